"""The scatter matrices from which every model builds its Phi and Psi.

With centred views X_s of shape (n, d_s), each block in the paper is X_s^T K X_t for an n x n matrix K that
weights pairs of samples. A `Scatter` keeps K as a sum of terms w L L^T, so K itself is never formed.
The exception is a term from a neighbour graph, which is sparse and differs from view to view.
"""

import hashlib
from dataclasses import dataclass
from functools import reduce
from numbers import Integral
from operator import iadd
from typing import ClassVar, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from .errors import InputError
from .graph import neighbor_weights
from .scaling import ScaledView

__all__ = ["Blocks", "Scatter", "between_class", "covariance", "degree", "from_factor", "laplacian", "within_class"]


class Factor:
    """The matrix L of one term, or the identity. Factors with equal entries are equal, so they can key caches."""

    def __init__(self, L: np.ndarray | None) -> None:
        self.L = L
        self._key: object = None if L is None else (L.shape, hashlib.sha1(L.data).digest())

    def __hash__(self) -> int:
        return hash(self._key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Factor) and self._key == other._key

    def times(self, weight: float, T: np.ndarray, view: ScaledView | None) -> np.ndarray:
        """w L L^T T, as a new array."""
        return weight * T if self.L is None else self.L @ (weight * (self.L.T @ T))


class GraphFactor(Factor):
    """A term whose K is the Laplacian, or the degrees, of each view's own graph. It has no explicit L."""

    # A view's graphs last as long as the view does, so every fit to one training set shares them.
    _built: ClassVar[WeakKeyDictionary[ScaledView, dict[object, sparse.csr_array]]] = WeakKeyDictionary()

    def __init__(self, kind: str, n_neighbors: int, Y: np.ndarray | None) -> None:
        if not isinstance(n_neighbors, Integral) or isinstance(n_neighbors, bool) or n_neighbors < 1:
            raise InputError(f"n_neighbors must be a whole number of at least 1; got {n_neighbors!r}.")
        if Y is not None and (np.ndim(Y) != 2 or (np.count_nonzero(Y, axis=1) != 1).any()):
            raise InputError("A graph within classes needs an (n, c) indicator matrix with one class a sample.")
        super().__init__(None)
        self._n_neighbors: int = int(n_neighbors)
        self._classes: np.ndarray | None = None if Y is None else np.nonzero(Y)[1]
        self._graph: object = (self._n_neighbors, None if self._classes is None else self._classes.tobytes())
        self._key = (kind, self._graph)

    def matrix(self, view: ScaledView) -> sparse.csr_array:
        """K for this view."""
        built = self._built.setdefault(view, {})
        if self._key not in built:
            if self._classes is not None and len(self._classes) != view.shape[0]:
                raise InputError(
                    f"The graph's Y has {len(self._classes)} rows. It needs {view.shape[0]}, one a sample."
                )
            W = neighbor_weights(view, self._n_neighbors, self._classes)
            D = sparse.diags_array(W.sum(axis=1), format="csr")
            built |= {("degree", self._graph): D, ("laplacian", self._graph): D - W}
        return built[self._key]

    def times(self, weight: float, T: np.ndarray, view: ScaledView | None) -> np.ndarray:
        if view is None:
            raise InputError("A graph's scatter differs from view to view, so only a model's fit can multiply by it.")
        return weight * (self.matrix(view) @ T)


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
        return self.times(T, None)

    def times(self, T: np.ndarray, view: ScaledView | None) -> np.ndarray:
        """K T, with the graphs of this view."""
        if not self.terms:
            return np.zeros_like(T)
        return reduce(iadd, (factor.times(weight, T, view) for factor, weight in self.terms))


class _Blocks(NamedTuple):
    own: Scatter
    cross: Scatter
    psi: Scatter


class Blocks(_Blocks):
    """A model: Phi_ss is `own`, Phi_st is `cross` for s != t, and Psi_s is `psi`."""

    __slots__ = ()

    def __new__(cls, own: Scatter, cross: Scatter, psi: Scatter) -> "Blocks":
        if any(isinstance(factor, GraphFactor) for factor, _ in cross.terms):
            raise InputError(
                "cross holds a graph's scatter, but each view has its own graph and a pair of views has none. "
                "Use laplacian and degree in own and psi, and couple the views by covariance or from_factor."
            )
        return super().__new__(cls, own, cross, psi)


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


def laplacian(n_neighbors: int = 10, Y: np.ndarray | None = None) -> Scatter:
    """X_s^T (D_s - W_s) X_s, for the neighbour graph W_s of each scaled training view. For `own` and `psi` only.

    Two samples are joined if either is among the other's m = `n_neighbors` nearest, with weight 1 / (m + 1).
    Given the (n, c) class indicator matrix Y, neighbours are sought within each class. Where there are too few, m
    is all of them, so with enough neighbours this is `covariance()`, or `within_class(Y)`.
    """
    return Scatter(((GraphFactor("laplacian", n_neighbors, Y), 1.0),))


def degree(n_neighbors: int = 10, Y: np.ndarray | None = None) -> Scatter:
    """X_s^T D_s X_s, where the diagonal D_s holds the row sums of the graph that `laplacian` describes."""
    return Scatter(((GraphFactor("degree", n_neighbors, Y), 1.0),))
