"""Decide when LOECG stops, and whether its answer can be trusted.

Throughout, x has length 1, rho is its Rayleigh quotient, and r = A x - rho B x is its residual.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.linalg import norm

Products = Callable[[np.ndarray], tuple[np.ndarray, np.ndarray]]

# Relative to the operators' norms, this much of a residual is rounding.
_ROUNDING = 1e-14
# Fresh products carry rounding that the updated residual does not. This much of it is allowed.
_ACCEPTABLE = 1e-4
# Beyond this condition number of B, a better eigenvector can hide in the rounding.
_WORST_CONDITION = 1e8


class PrintedRule:
    """The stopping rule of Algorithm 1 as the paper states it: ||r|| / (||A|| + |rho| ||B||) < tol.

    It cannot see the directions in which B is small.
    """

    def __init__(self, tol: float, products: Products, x: np.ndarray) -> None:
        self.tol, self.norms = tol, []
        # Three power steps each are enough, since the norms only scale the residual.
        for which in (0, 1):
            y, length = x, float(norm(x))
            for _ in range(3):
                if length > 0:
                    y = products(y / length)[which]
                    length = float(norm(y))
            self.norms.append(length)

    def observe(self, A: np.ndarray, B: np.ndarray) -> None:
        pass

    def check(self, rho: float, Ax: np.ndarray, Bx: np.ndarray, n_iter: int) -> tuple[float, bool]:
        scale = self.norms[0] + abs(rho) * self.norms[1]
        residual = float(norm(Ax - rho * Bx) / scale) if scale else 0.0
        return residual, residual < self.tol

    def wants_start_again(self, rho: float, Ax: np.ndarray, Bx: np.ndarray) -> bool:
        return False

    def trusts(self, products: Products, rho: float, x: np.ndarray) -> bool:
        return True


class GuardedRule:
    """A stopping rule that is safe for an ill-conditioned B: ||r|| / (|rho| min(||B x||, 10 mu)) < tol.

    mu is the smallest eigenvalue of B on its range. A better eigenvector along which B is as small as mu adds only
    about mu to r, so r must be small beside that. mu = 0 stands for unknown, and no answer is then trusted.
    `undeflated` is ||A|| before any deflation.
    """

    def __init__(self, tol: float, smallest: float, undeflated: float = 0.0) -> None:
        self.tol, self.norms = tol, [0.0, 0.0]
        self._smallest, self._noise = smallest, 0.1 * _ROUNDING * undeflated
        self._checked_up_to, self._last_length, self._asymmetry = -np.inf, np.inf, [0.0, 0.0]

    def observe(self, A: np.ndarray, B: np.ndarray) -> None:
        """Estimate the norms of A and B from their projections, and the products' rounding from their asymmetry."""
        self._raise_norms(np.abs(A).max(), np.abs(B).max())
        self._asymmetry = [float(norm(M - M.T)) for M in (A, B)]

    def _raise_norms(self, of_A: Any, of_B: Any) -> None:
        self.norms = [max(self.norms[0], float(of_A)), max(self.norms[1], float(of_B))]

    def _floor(self, rho: float) -> float:
        """Return the size of residual that is only rounding."""
        return _ROUNDING * (self.norms[0] + abs(rho) * self.norms[1])

    def check(self, rho: float, Ax: np.ndarray, Bx: np.ndarray, n_iter: int) -> tuple[float, bool]:
        """Return the relative residual, and whether to stop."""
        self._raise_norms(norm(Ax), norm(Bx))
        length, curvature = float(norm(Ax - rho * Bx)), float(norm(Bx))
        scale = abs(rho) * min(curvature, 10 * self._smallest or curvature)
        if length < self.tol * scale:
            return length / scale, True
        # Deflation can leave nothing of A but rounding. A few iterations tell that from a small true remainder.
        if length <= self._floor(rho) or (n_iter >= 3 and norm(Ax) <= self._noise):
            whole = self.norms[0] + abs(rho) * self.norms[1] + self._noise / _ROUNDING
            return (length / whole if whole else 0.0), True
        # Whitening magnifies rounding. Once that holds the residual up, `trusts` decides whether it is small enough.
        rounding = self._asymmetry[0] + abs(rho) * self._asymmetry[1]
        stalled = 0.9 * self._last_length < length < rounding
        self._last_length = length
        return (length / scale if scale else np.inf), stalled

    def wants_start_again(self, rho: float, Ax: np.ndarray, Bx: np.ndarray) -> bool:
        """Whether to mix some of the random start back into x, which is due each time rho settles on a new value.

        While rho is low, the iteration damps the directions in which B is small, even one that holds the top
        eigenvalue. Once rho has settled, it no longer damps any direction with a larger one.
        """
        if self.norms[1] < 10 * self._smallest or rho <= self._checked_up_to:
            return False
        settled = bool(norm(Ax - rho * Bx) < 0.01 * abs(rho) * norm(Bx))
        if settled:
            self._checked_up_to = rho + 0.01 * abs(rho)
        return settled

    def trusts(self, products: Products, rho: float, x: np.ndarray) -> bool:
        """Whether B's small directions stand clear of rounding, and fresh products confirm the residual."""
        if self.norms[1] > _WORST_CONDITION * self._smallest:
            return False
        Ax, Bx = products(x)
        allowed = max(2 * self.tol, _ACCEPTABLE) * abs(rho) * norm(Bx) + 100 * self._floor(rho) + 10 * self._noise
        return bool(norm(Ax - rho * Bx) <= allowed)
