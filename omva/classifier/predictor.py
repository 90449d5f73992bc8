"""Fit to one set of views: prepare them, tune, and fit the chosen blend to all the samples."""

import logging
from contextlib import AbstractContextManager
from typing import Any, NamedTuple

import numpy as np

from ..internal.threads import limit_threads
from .blend import Blend
from .candidates import SMALL_FIT, Effort, FittedCandidates, all_candidates
from .kernels import compare
from .prepared import Prepared
from .samples import Samples, subsample
from .targets import Target
from .tuning import Tuning, tune

PREPARATION_ROWS = 10_000
_LONG_FIT_SAMPLES = 1000
_MOST_SAMPLES_FOR_ONE_THREAD = 1500

_logger = logging.getLogger("omva.classifier")


def _threads_for(n_samples: int) -> AbstractContextManager[Any]:
    """Limit BLAS to one thread for kernels among few samples. Larger ones get as many as the user allows."""
    return limit_threads(1 if n_samples <= _MOST_SAMPLES_FOR_ONE_THREAD else None)


class TrainingData(NamedTuple):
    """Samples, with their targets and their groups."""

    samples: Samples
    target: Target
    groups: np.ndarray  # a whole number for each sample

    def rows(self, rows: np.ndarray) -> "TrainingData":
        return TrainingData(self.samples[rows], self.target[rows], self.groups[rows])

    def only(self, views: np.ndarray) -> "TrainingData":
        """Keep the views that a mask marks, and the samples that have any of them."""
        samples = self.samples.only(views)
        return self._replace(samples=samples).rows(np.flatnonzero(samples.present.any(axis=1)))


class Predictor(NamedTuple):
    """A blend whose members are fitted."""

    blend: Blend
    fitted: FittedCandidates

    def probabilities(self, samples: Samples) -> np.ndarray:
        """Return the (n, c) probabilities of the samples, without class weights."""
        landmarks = self.fitted.landmarks
        with _threads_for(min(len(samples), len(landmarks))):
            blocks = compare(Prepared(samples, landmarks.preparations), landmarks)
            return np.vstack([self.blend.probabilities(self.fitted, block) for _, block in blocks])


def train(model: Any, data: TrainingData, seed: int, n_jobs: int | None) -> tuple[Predictor, Tuning]:
    """Return the fitted predictor, and what the cross-validation found."""
    samples, target, groups = data

    def report(step: str) -> None:
        level = logging.INFO if len(samples) >= _LONG_FIT_SAMPLES else logging.DEBUG
        _logger.log(level, "Classifier on %d samples: %s.", len(samples), step)

    candidates, rng = all_candidates(model, len(samples.views), target), np.random.RandomState(seed)
    rows = subsample(target.strata, PREPARATION_ROWS, rng)
    with limit_threads(1):
        report("preparing the views")
        prepared = Prepared.learn(samples, rows)
        # Single precision halves a large fit's time. Sparse views are not centred, so they would lose too many digits.
        prepared.single_precision = len(samples) > SMALL_FIT and not prepared.any_sparse
        if len(rows) == len(samples):
            prepared.prepare_all()
        tuning = tune(candidates, model, prepared, target, groups, seed, n_jobs, report)
    with _threads_for(len(samples)):
        report(f"fitting the {len(tuning.blend.members)} chosen candidates to all samples")
        training = prepared.with_relevance(target, rows)
        fitted = FittedCandidates.learn(tuning.blend.members, model, training, target, Effort(), rng)
    # Predictions are made in double precision, so that a sample's does not depend on the others beside it.
    fitted.landmarks = Prepared(fitted.landmarks.samples, fitted.landmarks.preparations)
    return Predictor(tuning.blend, fitted), tuning
