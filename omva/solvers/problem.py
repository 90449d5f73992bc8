"""Training views plus a model's blocks, as a pencil for either route."""

from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from functools import cached_property
from typing import Any

import numpy as np
from scipy.linalg import blas, lapack

from ..errors import InputError
from ..scaling import ScaledView
from ..scatter import IDENTITY, Blocks, Factor, Scatter
from .matrix_free import projected_pencil, scatter_diagonal
from .pencil import Pencil
from .reduction import EPS, Reduction
from .whitened import WhitenedPencil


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
        self._whitened_for: Any = None
        self._whiteners: list[np.ndarray] = []
        self._whitened: dict[tuple[Factor, ...], list[np.ndarray]] = {}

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

    def _whiten(self, psi: Scatter, shifts: Sequence[float]) -> None:
        if self._whitened_for == (psi, shifts):
            return
        whiteners = []
        for s, space in enumerate(self.reduction.ranges):
            Psi, magnitude = np.zeros_like(space.gram), np.zeros(len(space.gram))
            for factor, weight in psi.terms:
                F = None if factor == IDENTITY else self.reduction.factor(factor)[s]
                term = weight * (space.gram if F is None else F.T @ F)
                Psi += term
                magnitude += np.abs(term.diagonal())
            whiteners.append(_whitener(Psi, shifts[s], np.maximum(magnitude, EPS * space.gram.diagonal())))
        self._whitened_for, self._whiteners, self._whitened = (psi, shifts), whiteners, {}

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
        self._whiten(blocks.psi, shifts)
        factors = tuple(dict(blocks.own.terms + blocks.cross.terms))
        if factors not in self._whitened:
            self._whitened[factors] = [
                np.ascontiguousarray(blas.dtrmm(1.0, W.T, F, side=1).T) if F.size else F.T
                for W, F in zip(self._whiteners, self.stacked(factors), strict=True)
            ]
        own, cross = self.row_weights(blocks.own, factors), self.row_weights(blocks.cross, factors)
        v = len(self.views)
        others = 1 - np.eye(v)

        def mix(T: np.ndarray) -> np.ndarray:
            T = T.reshape(v, len(own))
            return (own * T + cross * (others @ T)).ravel()

        return WhitenedPencil(self._whitened[factors], self._whiteners, mix, tol, rng)

    def projected_pencil(
        self,
        blocks: Blocks,
        shifts: Sequence[float],
        tol: float,
        max_iter: int,
        rng: np.random.RandomState,
        printed: bool = False,
    ) -> AbstractContextManager[Pencil]:
        return projected_pencil(self.views, blocks, shifts, tol, max_iter, rng, printed)

    def covariance_times(self, reduced: bool) -> Callable[[int, np.ndarray], np.ndarray]:
        """(s, p) -> C_ss p, in range coordinates or in the features themselves."""
        if reduced:
            return lambda s, p: self.reduction.ranges[s].gram @ p
        return lambda s, p: self.views[s].transposed_times(self.views[s].times(p))
