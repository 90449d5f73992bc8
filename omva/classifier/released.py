"""Classifiers that release f03dd03 pickled. They are converted as they are read, and go on predicting as they did."""

from typing import Any

import numpy as np

from ..internal.missing import feature_means
from .blend import Blend
from .candidates import Effort, FittedCandidates
from .cautions import UsualRange
from .features import KernelFeatures, triangle_as_basis
from .heads import Heads
from .predictor import PREPARATION_ROWS, Predictor, TrainingData
from .prepared import Prepared
from .projection import LinearMaps, Projection
from .samples import subsample
from .targets import Target


def upgraded(state: dict[str, Any]) -> dict[str, Any]:
    """The attributes of a fitted classifier, from those of that release."""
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
        "_usual_ranges": [UsualRange.learn(landmarks.samples, s) for s in range(len(known))],
        "_tunes_for_absent_views": False,
        "_refits": {},
        "class_weight_": state["_class_weights"],
    }


def _projection(maps: list[Any], model: Any, heads: Any) -> Projection:
    features = []
    for old in maps:
        weights = {term: float(weight) for part in old._parts.values() for term, weight in part.items()}
        n_landmarks = max(map(len, old._means.values()), default=0)
        features.append(KernelFeatures(weights, old._means, triangle_as_basis(old._triangle, old._pivots, n_landmarks)))
    return Projection(features, LinearMaps.of(model), Heads(heads._coefficients, heads._leading, heads._centroids))


def refitted(blend: Blend, model: Any, data: TrainingData, seed: int) -> Predictor:
    """For absent views, that release kept the blend and refitted its members. It had no ranks and no shortcuts."""
    rng = np.random.RandomState(seed)
    rows = subsample(data.target.strata, PREPARATION_ROWS, rng)
    prepared = Prepared.learn(data.samples, rows, ("zscore", "robust", "hellinger", "pareto", "whole_view"))
    bases = [
        "robust" if prepared.preparations["robust", s].variance else "whole_view"
        for s in range(len(data.samples.views))
    ]
    training, effort = prepared.with_relevance(data.target, rows, bases), Effort(whole_basis_up_to=np.inf)
    return Predictor(blend, FittedCandidates.learn(blend.members, model, training, data.target, effort, rng))
