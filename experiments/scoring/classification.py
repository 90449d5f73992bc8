"""From a classifier, a clusterer or a model's features to predictions for the test set, and then to scores."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse
from scipy.special import expit
from sklearn.neighbors import NearestNeighbors
from sklearn.utils import get_tags

from omva import InputError, mlknn_path, nearest_neighbors
from omva.internal.samples import codes_of

from ..settings.metrics import metric_named
from .fit import Fit, Score
from .metrics import ClassPredictions, ClusterPredictions, LabelPredictions, Predictions, PredictionsByMetric
from .split_data import SplitData, unsupervised_call

#: A function that builds a new, unfitted estimator.
Builder = Callable[[], Any]


def measured(
    fit: Fit, data: SplitData, ks: Sequence[int | None], found: Iterable[PredictionsByMetric], view: int | None = None
) -> Iterator[Score]:
    """Yield the score of each metric, for the predictions at each k."""
    own = {metric.name: metric for metric in fit.own_metrics}
    for k, by_metric in zip(ks, found, strict=True):
        for name, predictions in by_metric.items():
            value = (
                predictions.measure_own(own[name], data.classes) if name in own else predictions.measure([name])[name]
            )
            yield Score(view, k, name, value)


def _neighbor_predictions(fit: Fit, data: SplitData, train: Any, test: Any, widths: Sequence[int]) -> list[Predictions]:
    """Apply the paper's classifier to every number of leading columns in one pass: 1-NN, or ML-kNN for many labels."""
    if data.y.ndim == 2:
        return [LabelPredictions(data.y_test == 1, scores) for scores in mlknn_path(train, data.y == 1, test, widths)]
    if sparse.issparse(train):
        nearest = NearestNeighbors(n_neighbors=1).fit(train).kneighbors(test, return_distance=False)[None]
    else:
        nearest = nearest_neighbors(train, test, widths)
    votes = np.eye(len(data.classes)) if fit.needs_scores else None
    return [
        ClassPredictions(data.test_codes, predicted, None if votes is None else votes[predicted])
        for predicted in data.train_codes[nearest[:, :, 0]]
    ]


def _class_scores(classifier: Any, X: Any, as_probabilities: bool = False) -> np.ndarray:
    """Return a classifier's probabilities or, if it has none, its decision function."""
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


def _class_codes(labels: Any, classes: np.ndarray) -> np.ndarray:
    labels = np.ravel(labels).tolist()
    positions = {label: position for position, label in enumerate(classes.tolist())}
    if unknown := set(labels) - set(positions):
        raise InputError(f"predict gave {unknown.pop()!r}, which is no class of the data. It must give labels like y.")
    return np.array([positions[label] for label in labels])


def _check_one_label_each(method: str, labels: np.ndarray, data: SplitData) -> None:
    if labels.shape != (n := len(data.y_test),):
        raise InputError(f"{method} gave {labels.size} labels for {n} samples. It must give one each.")


def _fits_all_labels_at_once(classifier: Any) -> bool:
    """Return whether scikit-learn takes a label matrix. Weights of the classes 0 and 1 hold for one label alone."""
    tags = get_tags(classifier)
    at_once = not tags.target_tags.single_output or (tags.classifier_tags and tags.classifier_tags.multi_label)
    return bool(at_once) and getattr(classifier, "class_weight", None) is None


def as_regressor_if_equal(classifier: Any) -> Any:
    """Swap extra trees for their regressor, which on 0/1 labels grows the same forest four times as quickly."""
    from sklearn.ensemble import ExtraTreesClassifier, ExtraTreesRegressor

    if type(classifier) is not ExtraTreesClassifier or classifier.criterion != "gini":
        return classifier
    settings = classifier.get_params() | {"criterion": "squared_error"}
    del settings["class_weight"]
    # Gini's impurity is twice the variance.
    settings |= {name: settings[name] / 2 for name in ("min_impurity_decrease", "ccp_alpha")}
    return ExtraTreesRegressor(**settings)


class MultiLabelClassifier:
    """A classifier, fitted to multi-label data. One of scikit-learn's is fitted to each label in turn if it must be."""

    def __init__(self, build: Builder, data: SplitData, train: Any) -> None:
        Y, classifier = (data.y == 1).astype(int), build()
        self._frequencies, varying = Y.mean(axis=0), np.flatnonzero(np.ptp(Y, axis=0))
        self._is_regressor = False
        #: Each fitted estimator, with the label or labels that it predicts.
        self.estimators_: list[tuple[Any, Any]]
        if not type(classifier).fit.__module__.startswith("sklearn."):
            self.estimators_ = [(data.fit(classifier, train, Y), np.arange(Y.shape[1]))]
        elif len(varying) > 1 and _fits_all_labels_at_once(classifier):
            chosen = as_regressor_if_equal(classifier)
            self._is_regressor = chosen is not classifier
            self.estimators_ = [(data.fit(chosen, train, Y[:, varying]), varying)]
        else:
            self.estimators_ = [(data.fit(build(), train, Y[:, label]), label) for label in varying]

    def predict_proba(self, X: Any) -> np.ndarray:
        """Return each label's probability. A label that no training sample has, or that all have, keeps that share."""
        first_view = next(iter(X.values() if isinstance(X, dict) else X)) if isinstance(X, dict | list) else X
        scores = np.tile(self._frequencies, (first_view.shape[0], 1))
        for estimator, labels in self.estimators_:
            found = estimator.predict(X) if self._is_regressor else _class_scores(estimator, X, as_probabilities=True)
            if found.ndim == 3:  # A forest gives a table for each label.
                found = found[:, :, 1].T
            scores[:, labels] = found if np.ndim(labels) else found[:, 1]
        return scores

    def predict(self, X: Any) -> np.ndarray:
        return (self.predict_proba(X) >= 0.5).astype(int)


class WeightedClassifier:
    """A classifier, fitted to decide as a metric asks: each class counts by its size to the power -rarity.

    If the classifier has probabilities, they are multiplied by the weights, which is the best decision. If not, the
    weights become its `class_weight`. `unweighted` gives the classifier as it is fitted without weights.
    """

    def __init__(self, build: Builder, data: SplitData, train: Any, rarity: float, unweighted: Builder) -> None:
        seen, counts = np.unique(data.train_codes, return_counts=True)
        self.classes_, self._weights = data.classes[seen], counts**-rarity / np.average(counts**-rarity, weights=counts)
        self._has_probabilities = hasattr(build(), "predict_proba")
        if self._has_probabilities:
            self.estimator = unweighted()
        else:  # It learns the positions of the classes, since scikit-learn mistakes a weight for "1" as one for 1.
            weighted = build().set_params(class_weight=dict(enumerate(self._weights)))
            self.estimator = data.fit(weighted, train, np.searchsorted(seen, data.train_codes))

    def predict(self, X: Any) -> np.ndarray:
        if not self._has_probabilities:
            return self.classes_[self.estimator.predict(X)]
        order = np.argsort(getattr(self.estimator, "classes_", self.classes_))
        return self.classes_[(_class_scores(self.estimator, X)[:, order] * self._weights).argmax(axis=1)]

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name == "estimator":  # Unpickling asks before any attribute is set.
            raise AttributeError(name)
        return getattr(self.estimator, name)


class ClassifierForEachMetric:
    """Fits a classifier to the training set, once for each way in which the metrics want it to decide."""

    def __init__(self, build: Builder, data: SplitData, train: Any, follows_metric: bool) -> None:
        self._build, self._data, self._train = build, data, train
        self._follows_metric = follows_metric and getattr(build(), "class_weight", None) is None
        self._fitted: dict[float, Any] = {}

    def unweighted(self) -> Any:
        """Return the classifier as it is fitted without weights."""
        if 0.0 not in self._fitted:
            self._fitted[0.0] = self._data.fit(self._build(), self._train)
        return self._fitted[0.0]

    def deciding_for(self, metric: str) -> Any:
        """Return the fitted classifier whose predictions are scored by this metric."""
        if not (rarity := metric_named(metric).rarity if self._follows_metric else 0.0):
            return self.unweighted()
        if rarity not in self._fitted:
            self._fitted[rarity] = WeightedClassifier(self._build, self._data, self._train, rarity, self.unweighted)
        return self._fitted[rarity]


def classify(
    fit: Fit, build: Builder, data: SplitData, train: Any, test: Any, follows_metric: bool = False
) -> PredictionsByMetric:
    """Fit a new classifier to the training set, and predict the test set for each metric."""
    if data.y.ndim == 2:
        labelled = MultiLabelClassifier(build, data, train)
        with data.timing("predict"):
            return dict.fromkeys(fit.metrics, LabelPredictions(data.y_test == 1, labelled.predict_proba(test)))

    classifiers, scores = ClassifierForEachMetric(build, data, train, follows_metric), None
    deciding = {name: classifiers.deciding_for(name) for name in fit.metrics}
    scoring = classifiers.unweighted() if fit.needs_scores or fit.keeps else None
    with data.timing("predict"):
        predicted = {}
        for classifier in deciding.values():
            if id(classifier) not in predicted:
                predicted[id(classifier)] = _class_codes(classifier.predict(test), data.classes)
                _check_one_label_each("predict", predicted[id(classifier)], data)
        if scoring is not None:
            # A class that the training set lacks has the same score for every sample.
            scores = np.zeros((len(data.y_test), len(data.classes)))
            columns = _class_codes(getattr(scoring, "classes_", np.unique(data.y)), data.classes)
            scores[:, columns] = _class_scores(scoring, test)
    return {name: ClassPredictions(data.test_codes, predicted[id(own)], scores) for name, own in deciding.items()}


def clusters_wanted(data: SplitData) -> int:
    """Return the number of clusters that a method is asked for, which is all that it learns from the labels."""
    return min(len(data.classes), len(data.y_test))


def cluster(fit: Fit, clusterer: Any, data: SplitData, test: Any) -> PredictionsByMetric:
    """Cluster the test set, without any labels."""
    with data.timing("predict" if data.is_supervised else "fit"):
        labels = np.ravel(unsupervised_call(clusterer.fit_predict, test))
    _check_one_label_each("fit_predict", labels, data)
    if labels.dtype.kind == "f" and not (np.isfinite(labels) & (labels == labels.round())).all():
        raise InputError("fit_predict gave NaN or fractions. It must give the number of each sample's cluster.")
    clusters = labels.astype(int) if labels.dtype.kind in "biuf" else codes_of(labels)
    return dict.fromkeys(fit.metrics, ClusterPredictions(data.test_codes, clusters))


def predict_from_features(
    fit: Fit, data: SplitData, train: Any, test: Any, widths: Sequence[int]
) -> Iterator[PredictionsByMetric]:
    """Classify or cluster the test set by a model's features, using each number of leading columns in turn."""
    if not all(np.isfinite(Z.data if sparse.issparse(Z) else Z).all() for Z in (train, test)):
        raise InputError("The transformed features hold NaN or infinity.")
    if fit.classifier is None:
        with data.timing("predict"):
            found = _neighbor_predictions(fit, data, train, test, widths)
        yield from (dict.fromkeys(fit.metrics, predictions) for predictions in found)
        return
    for width in widths:
        if fit.clusters:
            yield cluster(fit, fit.build(fit.classifier, clusters_wanted(data)), data, test[:, :width].copy())
        else:
            build = partial(fit.build, fit.classifier)
            yield classify(fit, build, data, train[:, :width].copy(), test[:, :width].copy())
