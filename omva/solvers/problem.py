"""Training views plus a model's blocks, as a pencil for either route."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, lapack

from ..errors import InputError
from ..scaling import ScaledView
from ..scatter import IDENTITY, Blocks, Factor, Scatter
from .matrix_free import projected_pencil, scatter_diagonal
from .pencil import Pencil
from .reduction import EPS, Reduction
from .whitened import WhitenedPencil

# Earlier whitenings are kept for later fits while they take no more than this.
_KEPT_BYTES = 2**27
# Single precision pays only where products outweigh Python's overhead, and must stay far from over- and underflow.
_SINGLE_FROM_ENTRIES = 80_000
_SINGLE_RANGE = 1e-12, 1e24


class _Whitening(NamedTuple):
    whiteners: list[np.ndarray]
    factors: dict[tuple[Factor, ...], list[np.ndarray]]

    @property
    def nbytes(self) -> int:
        return sum(M.nbytes for matrices in (self.whiteners, *self.factors.values()) for M in matrices)


def _whitener(Psi: np.ndarray, shift: float, magnitude: np.ndarray) -> np.ndarray:
    """Lower triangular W with W (Psi + shift I) W^T = I. The shift is never less than Psi's rounding error."""
    if not len(Psi):
        return Psi
    for rounding in EPS * np.logspace(2, 8, 4):
        shifted = Psi + np.diag(np.maximum(shift, rounding * magnitude))
        L, failed = lapack.dpotrf(shifted.T, lower=True, overwrite_a=True)
        if not failed:
            return np.ascontiguousarray(lapack.dtrtri(L, lower=True, overwrite_c=True)[0])
    raise InputError("Psi has a negative eigenvalue. A model's psi must be positive semi-definite.")


class Problem:
    """Scaled training views, with the factorisations that later fits can reuse."""

    def __init__(self, views: Sequence[ScaledView]) -> None:
        self.views = list(views)
        self._whitenings: dict[tuple[Scatter, tuple[float, ...]], _Whitening] = {}

    @cached_property
    def reduction(self) -> Reduction:
        return Reduction(self.views)

    def shifts(self, psi: Scatter, ridge: float, epsilon: float, reduced: bool) -> list[float]:
        """What is added to the diagonal of each Psi_s."""

        def trace(factor: Factor, s: int) -> float:
            if factor == IDENTITY or not reduced:
                return scatter_diagonal(self.views[s], Scatter(((factor, 1.0),))).sum()
            F = self.reduction.factor(factor)[s]
            return np.vdot(F, F)

        shifts = []
        for s, view in enumerate(self.views):
            n, d = view.shape
            total = sum(weight * trace(factor, s) for factor, weight in psi.terms) if ridge else 0.0
            shifts.append(epsilon + ridge * max(total, 0.0) / max(1, min(n - 1, d)))
        return shifts

    def _whitening(self, psi: Scatter, shifts: Sequence[float]) -> _Whitening:
        kept, key = self._whitenings, (psi, tuple(shifts))
        if key in kept:
            return kept[key]
        while sum(whitening.nbytes for whitening in kept.values()) > _KEPT_BYTES:
            del kept[next(iter(kept))]
        whiteners = []
        for s, space in enumerate(self.reduction.ranges):
            Psi, magnitude = np.zeros_like(space.gram), np.zeros(len(space.gram))
            for factor, weight in psi.terms:
                F = None if factor == IDENTITY else self.reduction.factor(factor)[s]
                term = weight * (space.gram if F is None else F.T @ F)
                Psi += term
                magnitude += np.abs(term.diagonal())
            whiteners.append(_whitener(Psi, shifts[s], np.maximum(magnitude, EPS * space.gram.diagonal())))
        return kept.setdefault(key, _Whitening(whiteners, {}))

    def stacked(self, factors: Sequence[Factor]) -> list[np.ndarray]:
        """Each view's factors in range coordinates, one above the other."""
        return [
            np.vstack([np.empty((0, len(space.gram))), *(self.reduction.factor(f)[s] for f in factors)])
            for s, space in enumerate(self.reduction.ranges)
        ]

    def row_weights(self, scatter: Scatter, factors: Sequence[Factor]) -> np.ndarray:
        """The weight that a scatter gives each row of `stacked(factors)`."""
        weights = dict(scatter.terms)
        heights = [len(self.reduction.factor(factor)[0]) for factor in factors]
        return np.repeat([weights.get(factor, 0.0) for factor in factors], heights)

    def whitened_pencil(
        self, blocks: Blocks, shifts: Sequence[float], tol: float, rng: np.random.RandomState
    ) -> WhitenedPencil:
        whiteners, whitened = self._whitening(blocks.psi, shifts)
        factors = tuple(dict(blocks.own.terms + blocks.cross.terms))
        if factors not in whitened:
            whitened[factors] = [
                np.ascontiguousarray(blas.dtrmm(1.0, W.T, F, side=1).T) if F.size else F.T
                for W, F in zip(whiteners, self.stacked(factors), strict=True)
            ]
        own, cross = self.row_weights(blocks.own, factors), self.row_weights(blocks.cross, factors)
        v, F = len(self.views), whitened[factors]
        weight = np.abs(np.r_[own, cross]).max(initial=0.0)
        single = sum(F_s.size for F_s in F) >= _SINGLE_FROM_ENTRIES and all(
            _SINGLE_RANGE[0] < size < _SINGLE_RANGE[1]
            for squares in (np.vdot(F_s, F_s) for F_s in F if F_s.size)
            for size in (squares, weight, weight * squares)
        )
        double = np.tile(own, v), np.tile(cross, v), 1 - np.eye(v)
        by_size = {8: double, 4: tuple(M.astype(np.float32) for M in double) if single else double}

        def mix(T: np.ndarray) -> np.ndarray:
            own, cross, others = by_size[T.itemsize]
            G = others.dot(T.reshape(v, -1)).ravel()
            G *= cross
            G += own * T
            return G

        return WhitenedPencil(F, whiteners, mix, tol, rng, single)

    def projected_pencil(
        self,
        blocks: Blocks,
        shifts: Sequence[float],
        tol: float,
        max_iter: int,
        rng: np.random.RandomState,
        printed: bool = False,
        columns: int = 1,
    ) -> AbstractContextManager[Pencil]:
        return projected_pencil(self.views, blocks, shifts, tol, max_iter, rng, printed, columns)

    def covariance_times(self, reduced: bool) -> Callable[[int, np.ndarray], np.ndarray]:
        """(s, p) -> C_ss p, in range coordinates or in the features themselves."""
        if reduced:
            return lambda s, p: self.reduction.ranges[s].gram @ p
        return lambda s, p: self.views[s].transposed_times(self.views[s].times(p))
