"""A classifier and its metrics: the one object that turns features, or a model's own predictions, into numbers."""

import inspect
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.special import expit
from sklearn.multiclass import OneVsRestClassifier
from sklearn.neighbors import NearestNeighbors

from omva import InputError, mlknn_path, nearest_neighbors

from .metrics import METRICS, ClassPredictions, LabelPredictions
from .parts import Parts
from .recipe import Recipe

Predictions = ClassPredictions | LabelPredictions


def _takes_label_sets(classifier: Any) -> bool:
    """Whether to give it the whole label matrix. scikit-learn's own are fitted label by label instead."""
    return not type(classifier).fit.__module__.startswith("sklearn.")


def _neighbor_predictions(parts: Parts, train: Any, test: Any, stages: Sequence[int], scores: bool) -> Iterator[Any]:
    """The paper's classifiers, for every stage in one pass: 1-NN, or ML-kNN for label sets."""
    if parts.y.ndim == 2:
        for posteriors in mlknn_path(train, parts.y == 1, test, stages):
            yield LabelPredictions(parts.y_test == 1, posteriors)
        return
    if sparse.issparse(train):
        nearest = NearestNeighbors(n_neighbors=1).fit(train).kneighbors(test, return_distance=False)[None]
    else:
        nearest = nearest_neighbors(train, test, stages)
    codes, truth = parts.codes
    for predicted in codes[nearest[:, :, 0]]:
        yield ClassPredictions(truth, predicted, np.eye(len(parts.classes))[predicted] if scores else None)


def _confidences(classifier: Any, X: Any, as_probabilities: bool = False) -> np.ndarray:
    if hasattr(classifier, "predict_proba"):
        scores = np.asarray(classifier.predict_proba(X), dtype=float)
    elif hasattr(classifier, "decision_function"):
        scores = np.asarray(classifier.decision_function(X), dtype=float)
        scores = np.c_[-scores, scores] if scores.ndim == 1 else scores
        scores = expit(scores) if as_probabilities else scores
    else:
        name = type(classifier).__name__
        raise InputError(f"These metrics rank the samples, so {name} needs predict_proba or decision_function.")
    if not np.isfinite(scores).all():
        raise InputError(f"{type(classifier).__name__} gave scores that hold NaN or infinity.")
    return scores


def _codes(labels: Any, parts: Parts) -> np.ndarray:
    labels = np.ravel(labels)
    places = {label: place for place, label in enumerate(parts.classes.tolist())}
    if unknown := set(labels.tolist()) - set(places):
        raise InputError(f"predict gave {unknown.pop()!r}, which is no class of the data. It must give labels like y.")
    return np.array([places[label] for label in labels.tolist()])


def _predictions(classifier: Any, parts: Parts, train: Any, test: Any, with_scores: bool) -> Predictions:
    if parts.y.ndim == 2 and not _takes_label_sets(classifier):
        classifier = OneVsRestClassifier(classifier)
    # A classifier that tunes itself must keep subjects together too.
    takes_groups = parts.groups is not None and "groups" in inspect.signature(classifier.fit).parameters
    y = (parts.y == 1).astype(int) if parts.y.ndim == 2 else parts.y.copy()
    classifier.fit(train, y, **({"groups": parts.groups} if takes_groups else {}))
    if parts.y.ndim == 2:
        return LabelPredictions(parts.y_test == 1, _confidences(classifier, test, as_probabilities=True))

    predicted, scores = _codes(classifier.predict(test), parts), None
    if len(predicted) != len(parts.y_test):
        raise InputError(
            f"predict gave {len(predicted)} labels for {len(parts.y_test)} samples. It must give one each."
        )
    if with_scores:
        # A class that training never saw has the same score for every sample.
        scores = np.zeros((len(predicted), len(parts.classes)))
        scores[:, _codes(getattr(classifier, "classes_", np.unique(parts.y)), parts)] = _confidences(classifier, test)
    return ClassPredictions(parts.codes[1], predicted, scores)


@dataclass(frozen=True)
class Scorer:
    metrics: tuple[str, ...]
    classifier: Recipe | None = None  # None: the paper's neighbours

    @property
    def _needs_scores(self) -> bool:
        return any(METRICS[name].needs_scores for name in self.metrics)

    def of_features(self, parts: Parts, train: Any, test: Any, stages: Sequence[int]) -> list[dict[str, float]]:
        """The metrics of the classifier on the first stages[i] columns."""
        if not all(np.isfinite(Z.data if sparse.issparse(Z) else Z).all() for Z in (train, test)):
            raise InputError("The transformed features hold NaN or infinity.")
        if self.classifier is None:
            said = _neighbor_predictions(parts, train, test, stages, self._needs_scores)
            return [predictions.measure(self.metrics) for predictions in said]
        return [
            self.of_classifier(self.classifier.build(), parts, train[:, :width].copy(), test[:, :width].copy())
            for width in stages
        ]

    def of_classifier(self, classifier: Any, parts: Parts, train: Any, test: Any) -> dict[str, float]:
        """The metrics of an unfitted classifier."""
        return _predictions(classifier, parts, train, test, self._needs_scores).measure(self.metrics)
