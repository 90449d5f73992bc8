"""Predictions for a test set, and their metrics.

The metrics for classes equal scikit-learn's. They are written out because its checks of the input cost more than a fit.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.stats import rankdata
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.metrics import adjusted_rand_score, normalized_mutual_info_score
from sklearn.metrics.cluster import contingency_matrix
from sklearn.utils.metaestimators import available_if

from omva import InputError
from omva.metrics import multilabel_scores

from ..settings.metrics import OwnMetric


class _Replay(ClassifierMixin, BaseEstimator):
    """Stands in for a fitted classifier when a scorer asks it for what has already been predicted."""

    def __init__(self, classes: Any, predicted: np.ndarray, scores: Any) -> None:
        self.classes, self.predicted, self.scores = classes, predicted, scores
        self.classes_ = classes

    def predict(self, X: Any) -> np.ndarray:
        return self.predicted

    @available_if(lambda self: self.scores is not None and 0 <= self.scores.min() <= self.scores.max() <= 1)
    def predict_proba(self, X: Any) -> np.ndarray:
        return self.scores

    @available_if(lambda self: self.scores is not None)
    def decision_function(self, X: Any) -> np.ndarray:
        is_binary = self.predicted.ndim == 1 and len(self.classes) == 2
        return self.scores[:, 1] if is_binary else self.scores


def _own_value(metric: OwnMetric, truth: np.ndarray, replay: _Replay) -> float:
    """Call a user's metric, and check that it gives one finite number."""
    try:
        if metric.is_scorer:
            value = metric.code(replay, np.zeros((len(truth), 1)), truth.copy())
        else:
            value = metric.code(truth.copy(), replay.predicted.copy())
    except Exception as error:
        if metric.is_scorer:
            remedy = "Check that the options given to make_scorer suit these labels, and what the method can predict."
        else:
            remedy = (
                "It was called with the true and the predicted labels. If it needs options or probabilities, give "
                "them through scikit-learn's make_scorer."
            )
        cause = f"{type(error).__name__}: {str(error).rstrip('. ')}"
        raise InputError(f"The metric {metric.name} raised {cause}. {remedy}") from error
    if np.ndim(value) or np.asarray(value).dtype.kind not in "biuf" or not np.isfinite(value):
        raise InputError(f"The metric {metric.name} gave {value!r}. It must give one finite number.")
    return float(value)


@dataclass
class ClusterPredictions:
    """The clusters of a test set. Their numbers mean nothing, and the noise label -1 counts as one more cluster."""

    truth: np.ndarray  # Classes are numbered from 0.
    predicted: np.ndarray

    def cluster_accuracy(self) -> float:
        """Return the accuracy under the best one-to-one matching of clusters to classes."""
        counts = contingency_matrix(self.truth, self.predicted)
        return float(counts[linear_sum_assignment(counts, maximize=True)].sum() / len(self.truth))

    def nmi(self) -> float:
        return float(normalized_mutual_info_score(self.truth, self.predicted))

    def ari(self) -> float:
        return float(adjusted_rand_score(self.truth, self.predicted))

    def measure(self, metrics: Sequence[str]) -> dict[str, float]:
        return {name: getattr(self, name)() for name in metrics}

    def measure_own(self, metric: OwnMetric, classes: np.ndarray) -> float:
        """Apply a user's metric, unless its value depends on how the clusters are numbered."""
        clusters, codes = np.unique(self.predicted, return_inverse=True)
        if len(clusters) <= len(classes) and -1 not in clusters:
            renamed = classes[::-1][codes]
        else:  # A metric may well treat noise differently, so that label stays.
            renamed = np.where(self.predicted == -1, -1, codes + len(classes) + len(clusters))
        value, renumbered = (
            _own_value(metric, classes[self.truth], _Replay(classes, predicted, None))
            for predicted in (self.predicted, renamed)
        )
        if not np.isclose(value, renumbered):
            raise InputError(
                f"The metric {metric.name} reads the numbers of clusters as classes. Use cluster_accuracy."
            )
        return value


@dataclass
class ClassPredictions(ClusterPredictions):
    """A classifier's predictions for a test set. Classes are numbered from 0, and `scores` has a column for each."""

    scores: np.ndarray | None = None

    @cached_property
    def _counts(self) -> list[np.ndarray]:
        """For each class: the number of hits, of true members and of predicted members."""
        c = max(self.truth.max(), self.predicted.max()) + 1
        hits = self.truth[self.truth == self.predicted]
        return [np.bincount(labels, minlength=c) for labels in (hits, self.truth, self.predicted)]

    def accuracy(self) -> float:
        return float(np.mean(self.truth == self.predicted))

    def balanced_accuracy(self) -> float:
        hits, members, _ = self._counts
        return float(np.mean(hits[members > 0] / members[members > 0]))

    def f1_macro(self) -> float:
        hits, members, predicted = self._counts
        both = members + predicted
        return float(np.mean(2 * hits[both > 0] / both[both > 0]))

    def roc_auc(self) -> float:
        """Return the AUC of each class in the test set against the rest, averaged. Of two classes, use the second."""
        assert self.scores is not None
        classes = np.unique(self.truth) if self.scores.shape[1] > 2 else np.array([1])
        member = self.truth[:, None] == classes
        m = member.sum(axis=0)
        rank_sums = (rankdata(self.scores[:, classes], axis=0) * member).sum(axis=0)
        return float(np.mean((rank_sums - m * (m + 1) / 2) / (m * (len(member) - m))))

    def measure_own(self, metric: OwnMetric, classes: np.ndarray) -> float:
        """Apply a user's metric, which gets the classes under the dataset's own labels."""
        return _own_value(metric, classes[self.truth], _Replay(classes, classes[self.predicted], self.scores))


@dataclass
class LabelPredictions:
    """Predictions for a multi-label test set, as matrices with one column per label."""

    truth: np.ndarray
    scores: np.ndarray
    predicted: np.ndarray | None = None  # Without it, a score of 0.5 or more predicts its label.

    @cached_property
    def _values(self) -> dict[str, float]:
        if self.predicted is None:
            return multilabel_scores(self.truth, self.scores)
        # Scores that come with their own decisions may be infinite, and only their order counts.
        values = multilabel_scores(self.truth, rankdata(self.scores, axis=1))
        return values | {"hamming_loss": float(np.mean(self.predicted != self.truth))}

    def measure(self, metrics: Sequence[str]) -> dict[str, float]:
        return {name: self._values[name] for name in metrics}

    def measure_own(self, metric: OwnMetric, classes: np.ndarray) -> float:
        """Apply a user's metric, which gets 0/1 matrices."""
        predicted = self.scores >= 0.5 if self.predicted is None else self.predicted
        # scikit-learn's scorers would take exactly two labels for two classes, and drop a column of the scores.
        labels = np.arange(max(self.truth.shape[1], 3))
        return _own_value(metric, self.truth.astype(int), _Replay(labels, predicted.astype(int), self.scores))


Predictions = ClusterPredictions | LabelPredictions
#: A test set's predictions for each metric. They differ where a classifier weights its classes as the metric does.
PredictionsByMetric = dict[str, Predictions]
