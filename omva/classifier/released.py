"""Convert classifiers that earlier releases pickled, as they are read, so that they predict as they did."""

from typing import Any, NamedTuple

import numpy as np

from ..internal.missing import feature_means
from .blend import Blend
from .candidates import Effort, FittedCandidates
from .features import KernelFeatures, triangle_as_basis
from .heads import Heads
from .predictor import PREPARATION_ROWS, Predictor, TrainingData
from .prepared import Prepared
from .projection import LinearMaps, Projection
from .samples import subsample
from .targets import Target


class UsualRange(NamedTuple):
    """Pickles of release ff989a9 hold these, under the module's old name `cautions`. They are read and dropped."""

    centre: np.ndarray
    spread: np.ndarray
    bounds: np.ndarray


def upgraded(state: dict[str, Any]) -> dict[str, Any]:
    """Return the attributes of a fitted classifier, given those that any release pickled."""
    if "_fitted" in state:
        state = _from_f03dd03(state)
    return {"notes_": {}} | {name: value for name, value in state.items() if name != "_usual_ranges"}


def _from_f03dd03(state: dict[str, Any]) -> dict[str, Any]:
    """Convert the attributes of a classifier that release f03dd03 pickled."""
    state = dict(state)
    old, blend, (samples, y) = vars(state.pop("_fitted")), state.pop("_blend"), state["_training"]
    columns = np.arange(len(state["classes_"]))
    landmarks = Prepared(old["landmarks"].samples, old["landmarks"].preparations._learnt)
    projections = {key: _projection(*projection) for key, projection in old["_projections"].items()}
    fitted = FittedCandidates(landmarks, old["mixtures"], projections, np.isin(columns, old["_classes"]))
    known = [X[have] for X, have in zip(landmarks.samples.views, landmarks.samples.present.T, strict=True)]
    return state | {
        "_predictor": Predictor(blend._replace(calibration=np.pad(blend.calibration, ((0, 0), (0, 1)))), fitted),
        "_training": TrainingData(samples, Target(y[:, None] == columns, False), np.arange(len(y))),
        "_means": [feature_means(X) for X in known],
        "_tunes_for_absent_views": False,
        "class_weight_": state["_class_weights"],
    }


def _projection(maps: list[Any], model: Any, heads: Any) -> Projection:
    features = []
    for old in maps:
        weights = {term: float(weight) for part in old._parts.values() for term, weight in part.items()}
        n_landmarks = max(map(len, old._means.values()), default=0)
        features.append(KernelFeatures(weights, old._means, triangle_as_basis(old._triangle, old._pivots, n_landmarks)))
    return Projection(features, LinearMaps.of(model), Heads(heads._coefficients, heads._leading, heads._centroids))


def refit_without_tuning(blend: Blend, model: Any, data: TrainingData, seed: int) -> Predictor:
    """Refit for absent views as release f03dd03 did: keep the blend, and fit its members again.

    That release had no preparation by ranks, and took no shortcuts on large data.
    """
    rng = np.random.RandomState(seed)
    rows = subsample(data.target.strata, PREPARATION_ROWS, rng)
    prepared = Prepared.learn(data.samples, rows, ("zscore", "robust", "hellinger", "pareto", "whole_view"))
    bases = [
        "robust" if prepared.preparations["robust", s].variance else "whole_view"
        for s in range(len(data.samples.views))
    ]
    training, effort = prepared.with_relevance(data.target, rows, bases), Effort(whole_basis_up_to=np.inf)
    return Predictor(blend, FittedCandidates.learn(blend.members, model, training, data.target, effort, rng))
