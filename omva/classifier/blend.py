"""From the candidates' held-out scores to probabilities, and to each candidate's share of the blend."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import log_softmax, softmax

from .candidates import Candidate, FittedCandidates
from .kernels import Comparison

#: (sharpness, weight of the log prior) where nothing could be held out.
UNCALIBRATED = np.array([10.0, 0.0])


def probabilities(scores: np.ndarray, calibration: np.ndarray, log_prior: np.ndarray) -> np.ndarray:
    """softmax(a scores + b log prior), for (candidates, n, c) scores and one row (a, b) for each candidate."""
    a, b = calibration.T[:, :, None, None]
    return softmax(a * scores + b * log_prior, axis=-1)


def calibrate(scores: np.ndarray, y: np.ndarray, log_prior: np.ndarray) -> np.ndarray:
    """The (a, b) of least log loss for one candidate. As in Platt scaling, soft targets keep them finite."""
    n, c = scores.shape
    targets = np.full((n, c), 1 / (n + 2) / c)
    targets[np.arange(n), y] += 1 - 1 / (n + 2)
    spread = scores.std(axis=1).mean()
    unit = spread if spread > 1e-12 else 1.0
    scores = scores / unit

    def loss(ab: np.ndarray) -> tuple[float, np.ndarray]:
        logs = log_softmax(ab[0] * scores + ab[1] * log_prior, axis=1)
        error = np.exp(logs) - targets
        gradient = [np.vdot(error, scores), error.sum(axis=0) @ log_prior + (ab[1] - 0.5) / 2]
        return (-np.vdot(targets, logs) + (ab[1] - 0.5) ** 2 / 4) / n, np.array(gradient) / n

    found = minimize(loss, [1.0, 0.5], jac=True, method="L-BFGS-B", bounds=[(1e-2, None), (None, None)], tol=1e-7)
    return found.x / [unit, 1.0]


def shares(likelihoods: np.ndarray, picks: int = 10) -> np.ndarray:
    """Pick candidates greedily, with repeats, by the log loss of their mean (Caruana et al., 2004).

    `likelihoods` is (candidates, n): the probability that each gave to each held-out sample's class.
    """
    counts, total = np.zeros(len(likelihoods)), np.full(likelihoods.shape[1], 1e-6)
    for _ in range(picks):
        best = np.log(total + likelihoods).sum(axis=1).argmax()
        counts[best] += 1
        total += likelihoods[best]
    return counts / picks


class Blend(NamedTuple):
    """The chosen candidates, with the share and the calibration of each."""

    members: list[Candidate]
    shares: np.ndarray
    calibration: np.ndarray
    log_prior: np.ndarray

    def probabilities(self, fitted: FittedCandidates, comparison: Comparison) -> np.ndarray:
        scores = fitted.scores(comparison, self.members)
        return np.tensordot(self.shares, probabilities(scores, self.calibration, self.log_prior), axes=1)
