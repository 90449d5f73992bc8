"""The scaled training views, and what both solvers need to know of them."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from ..scaling import ScaledView
from ..scatter import IDENTITY, Factor, Scatter
from .dense.reduction import Reduction
from .dense.whitening import Whitenings
from .matrix_free import scatter_diagonal


class Problem:
    """Scaled training views, with the factorisations that later fits can reuse."""

    def __init__(self, views: Sequence[ScaledView]) -> None:
        self.views = list(views)

    @cached_property
    def reduction(self) -> Reduction:
        return Reduction(self.views)

    @cached_property
    def whitenings(self) -> Whitenings:
        return Whitenings(self.reduction)

    def shifts(self, psi: Scatter, ridge: float, epsilon: float, reduced: bool) -> list[float]:
        """Return the amount that `ridge` and `epsilon` add to the diagonal of each Psi_s.

        With `reduced`, the traces are taken from the dense solver's factors, which is cheaper if that solver is used.
        """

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

    def covariance_times(self, reduced: bool) -> Callable[[int, np.ndarray], np.ndarray]:
        """Return the function (s, p) -> C_ss p. With `reduced`, p is in the coordinates of the dense solver."""
        if reduced:
            return lambda s, p: self.reduction.ranges[s].gram @ p
        return lambda s, p: self.views[s].transposed_times(self.views[s].times(p))
