"""Evaluate the paper's trace-ratio objective, and climb it to one of its stationary points."""

import warnings
from collections.abc import Sequence

import numpy as np
from scipy.optimize import OptimizeResult, minimize
from sklearn.exceptions import ConvergenceWarning

from ..scaling import ScaledView
from ..scatter import Blocks
from .pencil import block_slices
from .problem import Problem

_STATIONARY = 1e-5  # the Riemannian gradient's length, relative to the objective
_ROUNDS, _STEPS_PER_ROUND = 100, 200


def objective(
    blocks: Blocks, scores: Sequence[np.ndarray], shifts: Sequence[float], views: Sequence[ScaledView]
) -> float:
    """Evaluate the objective from the scores X_s P_s.

    It is the sum over s and t of tr(P_s^T Phi_st P_t) / sqrt(tr(P_s^T Psi_s P_s) tr(P_t^T Psi_t P_t)).
    """
    total, summed = 0.0, np.zeros_like(scores[0])
    for T, shift, view in zip(scores, shifts, views, strict=True):
        rounding = np.finfo(float).eps * np.vdot(T, T)
        spread = max(np.vdot(T, blocks.psi.times(T, view)), rounding) + shift * T.shape[1]  # tr(P_s^T Psi_s P_s)
        if spread > 0:
            T = T / np.sqrt(spread)
            total += np.vdot(T, blocks.own.times(T, view)) + 2 * np.vdot(summed, blocks.cross @ T)
            summed += T
    return float(total)


class _Objective:
    """The objective as a function of unconstrained matrices M_s, whose polar factors are the P_s."""

    def __init__(self, problem: Problem, blocks: Blocks, shifts: Sequence[float], k: int) -> None:
        factors = tuple(dict(blocks.own.terms + blocks.cross.terms + blocks.psi.terms))
        # A view of rank below k gets coordinates that hold no data, for the columns that complete its basis.
        self.factors = [np.pad(F, ((0, 0), (0, max(0, k - F.shape[1])))) for F in problem.reduction.stacked(factors)]
        self.own, self.cross, self.psi = (problem.reduction.row_weights(block, factors)[:, None] for block in blocks)
        self.rows = block_slices([F.shape[1] for F in self.factors])
        self.shifts, self.k = k * np.asarray(shifts), k

    def polar(self, M: np.ndarray) -> list[tuple[np.ndarray, np.ndarray, np.ndarray]]:
        """Return, for each view, the polar factor P of its M, with M's singular values and right singular vectors."""
        parts = []
        for rows in self.rows:
            squares, V = np.linalg.eigh(M[rows].T @ M[rows])
            sigma = np.sqrt(squares)
            parts.append((M[rows] @ (V / sigma @ V.T), sigma, V))
        return parts

    def value_and_gradient(self, M: np.ndarray) -> tuple[float, np.ndarray]:
        """Return the objective at the polar factors of M, and its gradient with respect to M."""
        parts = self.polar(M)
        T = np.array([F @ P for F, (P, _, _) in zip(self.factors, parts, strict=True)])
        spreads = np.maximum((self.psi * T**2).sum(axis=(1, 2)), 0) + self.shifts
        roots = np.sqrt(np.where(spreads > 0, spreads, 1.0))[:, None, None]
        T /= roots
        phi_times_scores = self.own * T + self.cross * (T.sum(axis=0) - T)
        terms_by_view = (T * phi_times_scores).sum(axis=(1, 2), keepdims=True)
        score_gradients = 2 * (phi_times_scores - terms_by_view * self.psi * T) / roots

        # The chain rule, from the scores to P, and through the polar decomposition to M.
        gradient = np.empty_like(M)
        for F, rows, score_gradient, (P, sigma, V) in zip(self.factors, self.rows, score_gradients, parts, strict=True):
            G = F.T @ score_gradient
            inner = P.T @ G
            rotation = V @ (V.T @ (inner - inner.T) @ V / np.add.outer(sigma, sigma)) @ V.T
            gradient[rows] = (G - P @ inner) @ (V / sigma @ V.T) + P @ rotation
        return float(terms_by_view.sum()), gradient


def refine(
    problem: Problem, blocks: Blocks, shifts: Sequence[float], start: Sequence[np.ndarray], k: int
) -> tuple[list[np.ndarray], list[float]]:
    """Maximise the objective by L-BFGS, and return the projections and the objective before and after each step.

    `start` and the result are in range coordinates, with max(rank, k) rows and k orthonormal columns.
    """
    smooth_objective = _Objective(problem, blocks, shifts, k)
    P = np.vstack(start)
    value, gradient = smooth_objective.value_and_gradient(P)
    objectives = [value]
    losses: list[float] = []

    def loss(x: np.ndarray, unit: float) -> tuple[float, np.ndarray]:
        value, gradient = smooth_objective.value_and_gradient(x.reshape(P.shape))
        return -value / unit, gradient.ravel() / -unit

    def record(intermediate_result: OptimizeResult) -> None:
        losses.append(intermediate_result.fun)

    # Each round starts again on the manifold, where the parametrisation is well conditioned.
    for _ in range(_ROUNDS):
        if not value or np.linalg.norm(gradient) <= _STATIONARY * abs(value):
            break
        options = {"maxiter": _STEPS_PER_ROUND, "ftol": 0.0, "gtol": 0.1 * _STATIONARY / np.sqrt(P.size)}
        losses.clear()
        found = minimize(loss, P.ravel(), (abs(value),), jac=True, method="L-BFGS-B", callback=record, options=options)
        candidate = np.vstack([part[0] for part in smooth_objective.polar(found.x.reshape(P.shape))])
        new_value, new_gradient = smooth_objective.value_and_gradient(candidate)
        if not new_value > value:  # rounding hides any further rise
            break
        objectives += [-abs(value) * relative_loss for relative_loss in losses]
        P, value, gradient = candidate, new_value, new_gradient
    else:
        warnings.warn(
            "Refinement raised the objective but stopped short of a stationary point. A larger ridge helps.",
            ConvergenceWarning,
            stacklevel=4,
        )
    return [P[rows] for rows in smooth_objective.rows], objectives
