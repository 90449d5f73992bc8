"""Turn the training views and a model's blocks into an eigenproblem in which Psi is the identity."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, lapack

from ...errors import InputError
from ...scatter import IDENTITY, Blocks, Factor, Scatter
from .coupling import Coupling
from .reduction import EPS, Reduction
from .whitened import WhitenedPencil

# Earlier whitenings are kept for later fits while they take no more bytes than this.
_KEPT_BYTES = 2**27
# Single precision pays only where products outweigh Python's overhead, and must stay far from over- and underflow.
_SINGLE_FROM_ENTRIES = 80_000
_SINGLE_RANGE = 1e-12, 1e24
# A shift below this share of a view's mean variance may be all that tells eigenvalues apart.
_SMALL_SHIFT = 1e-4
# A shift below this share of a variance leaves the directions as they are.
_NEGLIGIBLE_SHIFT = 1e-7


class _Whitening(NamedTuple):
    whiteners: list[np.ndarray]
    factors: dict[tuple[Factor, ...], list[np.ndarray]]

    @property
    def nbytes(self) -> int:
        return sum(M.nbytes for matrices in (self.whiteners, *self.factors.values()) for M in matrices)


def _whitener(Psi: np.ndarray, shift: float, magnitude: np.ndarray) -> np.ndarray:
    """Return the lower triangular W with W (Psi + shift I) W^T = I. The shift is raised above Psi's rounding error."""
    if not len(Psi):
        return Psi
    for rounding in EPS * np.logspace(2, 8, 4):
        shifted = Psi + np.diag(np.maximum(shift, rounding * magnitude))
        L, failed = lapack.dpotrf(shifted.T, lower=True, overwrite_a=True)
        if not failed:
            return np.ascontiguousarray(lapack.dtrtri(L, lower=True, overwrite_c=True)[0])
    raise InputError("Psi has a negative eigenvalue. A model's psi must be positive semi-definite.")


class Whitenings:
    """Builds the pencils of one training set. Fits with the same Psi share its whitening."""

    def __init__(self, reduction: Reduction) -> None:
        self.reduction = reduction
        self._kept: dict[tuple[Scatter, tuple[float, ...]], _Whitening] = {}

    def _above_rounding(self, psi: Scatter, shifts: Sequence[float]) -> Sequence[float]:
        """Raise shifts that rounding would swallow, by one amount for all views, if that is negligible in each.

        Like epsilon, one amount favours no view or direction. Otherwise `_whitener` raises each coordinate's own.
        """
        variances = np.concatenate([space.gram.diagonal() for space in self.reduction.ranges])
        common = 100 * EPS * variances.max(initial=0.0) * sum(abs(weight) for _, weight in psi.terms)
        is_negligible = common < _NEGLIGIBLE_SHIFT * variances.min(initial=np.inf)
        return [max(shift, common) for shift in shifts] if is_negligible else shifts

    def _whitening(self, psi: Scatter, shifts: Sequence[float]) -> _Whitening:
        """Whiten each Psi_s, or reuse the result of an earlier fit."""
        kept, key = self._kept, (psi, tuple(shifts))
        if key in kept:
            return kept[key]
        while sum(whitening.nbytes for whitening in kept.values()) > _KEPT_BYTES:
            del kept[next(iter(kept))]
        whiteners, shifts = [], self._above_rounding(psi, shifts)
        for s, space in enumerate(self.reduction.ranges):
            Psi, magnitude = np.zeros_like(space.gram), np.zeros(len(space.gram))
            for factor, weight in psi.terms:
                F = None if factor == IDENTITY else self.reduction.factor(factor)[s]
                term = weight * (space.gram if F is None else F.T @ F)
                Psi += term
                magnitude += np.abs(term.diagonal())
            whiteners.append(_whitener(Psi, shifts[s], np.maximum(magnitude, EPS * space.gram.diagonal())))
        return kept.setdefault(key, _Whitening(whiteners, {}))

    def pencil(self, blocks: Blocks, shifts: Sequence[float], tol: float, rng: np.random.RandomState) -> WhitenedPencil:
        """Build the whitened eigenproblem of one model."""
        whiteners, whitened = self._whitening(blocks.psi, shifts)
        factors = tuple(dict(blocks.own.terms + blocks.cross.terms))
        if factors not in whitened:
            whitened[factors] = [
                np.ascontiguousarray(blas.dtrmm(1.0, W.T, F, side=1).T) if F.size else F.T
                for W, F in zip(whiteners, self.reduction.stacked(factors), strict=True)
            ]
        own, cross = self.reduction.row_weights(blocks.own, factors), self.reduction.row_weights(blocks.cross, factors)
        F = whitened[factors]
        single = _suits_single_precision(F, largest_weight=np.abs(np.r_[own, cross]).max(initial=0.0))
        has_small_shift = any(
            shift * len(space.gram) < _SMALL_SHIFT * space.gram.trace()
            for shift, space in zip(shifts, self.reduction.ranges, strict=True)
        )
        coupling = Coupling(own, cross, n_views=len(F))
        return WhitenedPencil(F, whiteners, coupling, tol, rng, single, shifts if has_small_shift else None)


def _suits_single_precision(factors: Sequence[np.ndarray], largest_weight: float) -> bool:
    """Whether products in single precision would save time, and would neither overflow nor underflow."""
    if sum(F.size for F in factors) < _SINGLE_FROM_ENTRIES:
        return False
    smallest, largest = _SINGLE_RANGE
    for F in factors:
        squares = np.vdot(F, F)
        sizes = (squares, largest_weight, largest_weight * squares)
        if F.size and not all(smallest < size < largest for size in sizes):
            return False
    return True
