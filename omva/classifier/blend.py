"""Turn the candidates' held-out scores into probabilities, and give each candidate its share of the blend."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import logsumexp, softmax

from .candidates import Candidate, FittedCandidates
from .kernels import InnerProducts
from .targets import Target, to_probabilities

# The prior on the shares is as strong as this many samples that favour all candidates equally.
_PRIOR_SAMPLES = 5.0
# A candidate with less than this fraction of the largest share is not worth fitting to all the samples.
_LEAST_SHARE = 0.2


class Blend(NamedTuple):
    """A weighted average of the chosen candidates' probabilities.

    Each member turns its scores into logits as a * scores + b * prior_logits + c.
    """

    members: list[Candidate]
    shares: np.ndarray
    calibration: np.ndarray  # a row (a, b, c) for each member
    prior_logits: np.ndarray
    multilabel: bool = False

    @classmethod
    def untuned(cls, member: Candidate, target: Target) -> "Blend":
        """Return a blend of one member with a fixed calibration, for when no sample can be held out."""
        calibration = np.array([[10.0, float(target.multilabel), 0.0]])
        return cls([member], np.ones(1), calibration, target.prior_logits, target.multilabel)

    def probabilities(self, fitted: FittedCandidates, products: InnerProducts) -> np.ndarray:
        """Return the (n, c) probabilities of the samples in `products`."""
        logits = calibrated(fitted.scores(products, self.members), self.calibration, self.prior_logits)
        return np.tensordot(self.shares, to_probabilities(logits, self.multilabel), axes=1)


def calibrated(scores: np.ndarray, calibration: np.ndarray, prior_logits: np.ndarray) -> np.ndarray:
    """Return the logits, given (candidates, n, c) scores and one row (a, b, c) for each candidate."""
    a, b, c = calibration.T[:, :, None, None]
    return a * scores + b * prior_logits + c


def calibrate(scores: np.ndarray, target: Target, prior_logits: np.ndarray) -> np.ndarray:
    """Return the (a, b, c) that minimise one candidate's log loss.

    As in Platt scaling, the targets are moved a little away from 0 and 1, which keeps the answer finite.
    """
    n_answers, n_outcomes = (scores.size, 2) if target.multilabel else scores.shape
    soft = target.Y + (1 / n_outcomes - target.Y) / (n_answers + 2)
    spread = scores.std() if target.multilabel else scores.std(axis=1).mean()
    unit = spread if spread > 1e-12 else 1.0
    terms = np.reshape(np.broadcast_arrays(scores / unit, prior_logits, 1.0), (3, -1))
    # A weak penalty settles b and c where the data cannot, as when all classes have the same size.
    start, penalty = np.array([1.0, 1.0 if target.multilabel else 0.5, 0.0]), np.array([0.0, 0.5, 0.5])

    def loss(abc: np.ndarray) -> tuple[float, np.ndarray]:
        logits = (abc @ terms).reshape(scores.shape)
        log_totals = np.logaddexp(0, logits) if target.multilabel else logsumexp(logits, axis=1, keepdims=True)
        value = log_totals.sum() - np.vdot(soft, logits) + penalty @ (abc - start) ** 2 / 2
        gradient = terms @ (np.exp(logits - log_totals) - soft).ravel() + penalty * (abc - start)
        return value / len(scores), gradient / len(scores)

    bounds = [(1e-2, None), (None, None), (None, None)]
    return minimize(loss, start, jac=True, method="L-BFGS-B", bounds=bounds, tol=1e-8).x / [unit, 1.0, 1.0]


def shares(likelihoods: np.ndarray) -> np.ndarray:
    """Return the weights that maximise the likelihood of the candidates' weighted mean.

    `likelihoods` has a row for each candidate, with the probability that it gave to each true held-out answer. A
    Dirichlet prior keeps the weights nearly equal when there are few samples.
    """
    likelihoods, prior_count = likelihoods + 1e-7, _PRIOR_SAMPLES / len(likelihoods)

    def loss(logits: np.ndarray) -> tuple[float, np.ndarray]:
        share = softmax(logits)
        blended = share @ likelihoods
        answers_explained = share * (likelihoods @ (1 / blended)) + prior_count
        value = -np.log(blended).sum() - prior_count * (logits - logsumexp(logits)).sum()
        return value, share * answers_explained.sum() - answers_explained

    share = softmax(minimize(loss, np.zeros(len(likelihoods)), jac=True, method="L-BFGS-B", tol=1e-12).x)
    share[share < _LEAST_SHARE * share.max()] = 0.0
    return share / share.sum()
