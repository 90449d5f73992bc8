"""Cross-validate inside the training set, to choose the blend and to measure each view's importance."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from sklearn.utils.parallel import Parallel, delayed

from ..internal.threads import limit_threads
from .blend import Blend, calibrate, calibrated, shares
from .candidates import SMALL_FIT, Candidate, Effort, FittedCandidates
from .importances import permutation_importances
from .kernels import compare
from .prepared import Prepared
from .samples import inner_folds, subsample
from .targets import Target, to_probabilities

_FOLDS = 4
_TUNING_ROWS = 1500
_FOLD_EFFORT = Effort(evidence_rows=SMALL_FIT)


class Tuning(NamedTuple):
    """What the cross-validation found."""

    blend: Blend
    results: dict[str, Any]  # a column for each setting and score, a row for each candidate
    importances: np.ndarray
    n_held_out: int


def _fit_fold(
    candidates: list[Candidate], model: Any, training: Prepared, target: Target, held: Prepared, seed: int
) -> tuple[FittedCandidates, np.ndarray]:
    """Fit the candidates to one fold's training rows. Return them, and their scores for the held-out rows."""
    with limit_threads(1):
        training = training.with_relevance(target, np.arange(len(target)))
        fitted = FittedCandidates.learn(candidates, model, training, target, _FOLD_EFFORT, np.random.RandomState(seed))
        return fitted, np.hstack([fitted.scores(block, candidates) for _, block in compare(held, fitted.landmarks)])


def tune(
    candidates: list[Candidate],
    model: Any,
    prepared: Prepared,
    target: Target,
    groups: np.ndarray,
    seed: int,
    n_jobs: int | None,
    report: Callable[[str], None],
) -> Tuning:
    """Cross-validate the candidates, calibrate them, and choose their shares of the blend.

    If no sample can be held out, the first candidate is taken, and every score is 0 or NaN.
    """
    prior_logits, rng = target.prior_logits, np.random.RandomState(seed)
    rows = subsample(target.strata, max(_TUNING_ROWS, 3 * target.Y.shape[1]), rng)
    prepared, target = prepared[rows], target[rows]
    folds = inner_folds(target, groups[rows], _FOLDS, seed)
    results: dict[str, Any] = {name: [getattr(one, name) for one in candidates] for name in Candidate._fields}
    if not folds:
        unknown = np.full(len(candidates), np.nan)
        results |= {"accuracy": unknown, "log_loss": unknown, "share": np.eye(len(candidates))[0]}
        return Tuning(Blend.untuned(candidates[0], target), results, np.zeros(len(prepared.samples.views)), 0)

    prepared.prepare_all()
    fits, fold_scores = [], []
    for fitted, held_out_scores in Parallel(n_jobs, return_as="generator")(
        delayed(_fit_fold)(candidates, model, prepared[train], target[train], prepared[held], seed)
        for train, held in folds
    ):
        fits.append(fitted)
        fold_scores.append(held_out_scores)
        report(f"tried {len(candidates)} candidates on inner fold {len(fits)} of {len(folds)}")

    scores, truth = np.hstack(fold_scores), target[np.concatenate([held for _, held in folds])]
    # The frequency of a rare label in all the rows would tell whether a held-out row has it.
    priors = np.vstack(
        [
            np.tile(target[train].prior_logits if target.multilabel else prior_logits, (len(held), 1))
            for train, held in folds
        ]
    )
    calibration = np.array([calibrate(own, truth, priors) for own in scores])
    predicted = to_probabilities(calibrated(scores, calibration, priors), target.multilabel)
    likelihoods = truth.likelihoods(predicted).reshape(len(candidates), -1)
    results["accuracy"] = np.array([truth.accuracy(own) for own in predicted])
    results["log_loss"] = -np.log(np.maximum(likelihoods, 1e-15)).mean(axis=1)
    results["share"] = share = shares(likelihoods)
    chosen = np.flatnonzero(share)
    blend = Blend([candidates[j] for j in chosen], share[chosen], calibration[chosen], prior_logits, target.multilabel)

    importances = [
        permutation_importances(blend, fitted, prepared, target, held, rng)
        for fitted, (_, held) in zip(fits, folds, strict=True)
    ]
    return Tuning(blend, results, np.average(importances, axis=0, weights=[len(held) for _, held in folds]), len(truth))
