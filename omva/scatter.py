"""The scatter matrices from which every model builds its Phi and Psi.

With centred views X_s of shape (n, d_s), each block in the paper is X_s^T K X_t for an n x n matrix K that
weights pairs of samples. A `Scatter` keeps K as a sum of terms w L L^T, so K itself is never formed.
"""

import hashlib
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .errors import InputError

__all__ = ["Blocks", "Scatter", "between_class", "covariance", "from_factor", "within_class"]


class Factor:
    """The matrix L of one term, or the identity. Factors with equal entries are equal, so they can key caches."""

    def __init__(self, L: np.ndarray | None) -> None:
        self.L = L
        self._key = None if L is None else (L.shape, hashlib.sha1(L.data).digest())

    def __hash__(self) -> int:
        return hash(self._key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Factor) and self._key == other._key


IDENTITY = Factor(None)


@dataclass(frozen=True)
class Scatter:
    """The blocks X_s^T K X_t for one K. Scatters add, subtract and scale; ``Scatter()`` is zero."""

    terms: tuple[tuple[Factor, float], ...] = ()

    def __add__(self, other: "Scatter") -> "Scatter":
        weights = dict(self.terms)
        for factor, weight in other.terms:
            weights[factor] = weights.get(factor, 0.0) + weight
        return Scatter(tuple((factor, weight) for factor, weight in weights.items() if weight))

    def __sub__(self, other: "Scatter") -> "Scatter":
        return self + -1.0 * other

    def __mul__(self, scalar: float) -> "Scatter":
        return Scatter(tuple((factor, float(scalar) * weight) for factor, weight in self.terms if scalar))

    __rmul__ = __mul__

    def __matmul__(self, T: np.ndarray) -> np.ndarray:
        """K T, for T with one row per sample."""
        product = np.zeros_like(T)
        for factor, weight in self.terms:
            product += weight * (T if factor.L is None else factor.L @ (factor.L.T @ T))
        return product


class Blocks(NamedTuple):
    """A model: Phi_ss is `own`, Phi_st is `cross` for s != t, and Psi_s is `psi`."""

    own: Scatter
    cross: Scatter
    psi: Scatter


def covariance() -> Scatter:
    """C_st = X_s^T X_t. It is a sum over samples, without 1/n, like the class scatters."""
    return Scatter(((IDENTITY, 1.0),))


def from_factor(L: ArrayLike) -> Scatter:
    """X_s^T L L^T X_t, for any L of shape (n, q)."""
    L = np.ascontiguousarray(L, dtype=float)
    if L.ndim != 2 or not np.isfinite(L).all():
        raise InputError(f"A factor must be a finite matrix with one row per sample; got shape {L.shape}.")
    return Scatter(((Factor(L), 1.0),))


def between_class(Y: np.ndarray) -> Scatter:
    """S_b, from the (n, c) class indicator matrix Y."""
    return from_factor(Y / np.sqrt(Y.sum(axis=0)))


def within_class(Y: np.ndarray) -> Scatter:
    """S_w = C - S_b, from the (n, c) class indicator matrix Y."""
    return covariance() - between_class(Y)
