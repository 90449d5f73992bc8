"""Cross-validation inside the training set: it chooses the blend, and finds how much each view matters to it."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from sklearn.utils.parallel import Parallel, delayed

from .blend import UNCALIBRATED, Blend, calibrate, probabilities, shares
from .candidates import Candidate, FittedCandidates
from .samples import Samples, inner_folds, subsample

_FOLDS = 4
_TUNING_ROWS = 1500
_SHUFFLED_ROWS = 200  # a small set is shuffled several times, until this many rows have been scored


class Tuning(NamedTuple):
    blend: Blend
    results: dict[str, Any]  # a column for each setting and score, a row for each candidate
    importances: np.ndarray
    n_held_out: int


def _fit_fold(
    candidates: Sequence[Candidate], model: Any, train: Samples, y: np.ndarray, held: Samples, c: int, seed: int
) -> tuple[FittedCandidates, np.ndarray]:
    fitted = FittedCandidates(candidates, model, train, y, c, seed)
    return fitted, np.hstack([fitted.scores(block, candidates) for _, block in fitted.landmarks.compare(held)])


def _falls(blend: Blend, fitted: FittedCandidates, held: Samples, y: np.ndarray, repeats: int, seed: int) -> np.ndarray:
    """For each view, the probability that the true classes lose in all when its rows are shuffled."""
    rng, falls = np.random.RandomState(seed), np.zeros(len(held.views))
    mixed = rng.permutation(len(y))  # a block of sorted rows could hold just one class
    for rows, block in fitted.landmarks.compare(held[mixed]):
        n = len(block.samples)
        truth = np.arange(n), y[mixed][rows]
        intact = blend.probabilities(fitted, block)[truth].sum()
        for shift in rng.permutation(np.arange(1, n))[:repeats]:
            for s in range(len(falls)):
                broken = blend.probabilities(fitted, block.shuffled(s, np.roll(np.arange(n), shift)))
                falls[s] += (intact - broken[truth].sum()) / min(repeats, n - 1)
    return falls


def tune(
    candidates: list[Candidate],
    model: Any,
    samples: Samples,
    y: np.ndarray,
    groups: np.ndarray | None,
    seed: int,
    n_jobs: int | None,
) -> Tuning:
    """y holds class codes. With nothing to hold out, the first candidate is taken, and every score is 0 or NaN."""
    counts = np.bincount(y)
    log_prior = np.log(counts / len(y))
    rows = subsample(y, max(_TUNING_ROWS, 3 * len(counts)), np.random.RandomState(seed))
    folds = inner_folds(y[rows], None if groups is None else groups[rows], _FOLDS, seed)
    folds = [(rows[train], rows[held]) for train, held in folds]
    results: dict[str, Any] = {name: [getattr(one, name) for one in candidates] for name in Candidate._fields}
    if not folds:
        unknown = np.full(len(candidates), np.nan)
        results |= {"accuracy": unknown, "log_loss": unknown, "share": np.eye(len(candidates))[0]}
        blend = Blend(candidates[:1], np.ones(1), UNCALIBRATED[None], log_prior)
        return Tuning(blend, results, np.zeros(len(samples.views)), 0)

    with Parallel(n_jobs) as parallel:
        outcomes = parallel(
            delayed(_fit_fold)(candidates, model, samples[train], y[train], samples[held], len(counts), seed)
            for train, held in folds
        )
        scores, truth = np.hstack([part for _, part in outcomes]), np.concatenate([y[held] for _, held in folds])
        calibration = np.array([calibrate(own, truth, log_prior) for own in scores])
        predicted = probabilities(scores, calibration, log_prior)
        likelihoods = predicted[:, np.arange(len(truth)), truth]
        share = shares(likelihoods)
        chosen = np.flatnonzero(share)
        blend = Blend([candidates[j] for j in chosen], share[chosen], calibration[chosen], log_prior)
        repeats = min(5, -(-_SHUFFLED_ROWS // len(truth)))
        falls = parallel(
            delayed(_falls)(blend, fitted, samples[held], y[held], repeats, seed)
            for (fitted, _), (_, held) in zip(outcomes, folds, strict=True)
        )
    results["accuracy"] = (predicted.argmax(axis=2) == truth).mean(axis=1)
    results["log_loss"] = -np.log(np.maximum(likelihoods, 1e-15)).mean(axis=1)
    return Tuning(blend, results | {"share": share}, np.sum(falls, axis=0) / len(truth), len(truth))
