"""What is to be predicted: one class per sample, or several labels. The rest of the classifier treats both alike."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import expit, logit, softmax
from sklearn.utils import column_or_1d
from sklearn.utils.multiclass import check_classification_targets

from ..errors import InputError
from ..inputs import as_label_array, as_label_matrix
from ..internal.samples import indicator_matrix


@dataclass
class Target:
    """A boolean (n, c) indicator matrix Y. Unless it is multi-label, each row has exactly one True."""

    Y: np.ndarray
    multilabel: bool

    def __len__(self) -> int:
        return len(self.Y)

    def __getitem__(self, rows: Any) -> "Target":
        return Target(self.Y[rows], self.multilabel)

    @property
    def varies(self) -> bool:
        """Whether the samples do not all have the same class or labels."""
        return bool((self.Y[:1] != self.Y).any())

    @property
    def strata(self) -> np.ndarray:
        """Each sample's class, or its rarest label. Folds and subsamples keep these in proportion."""
        rarest_first = np.argsort(self.Y.sum(axis=0), kind="stable")
        return np.where(self.Y.any(axis=1), rarest_first[self.Y[:, rarest_first].argmax(axis=1)], self.Y.shape[1])

    @property
    def frequencies(self) -> np.ndarray:
        """The frequency of each class or label. Half a sample is added where it would otherwise be 0 or 1."""
        counts = self.Y.sum(axis=0)
        return (counts + 0.5) / (len(self) + 1) if self.multilabel else np.maximum(counts, 0.5) / len(self)

    @property
    def prior_logits(self) -> np.ndarray:
        """The logits that give the frequencies."""
        return logit(self.frequencies) if self.multilabel else np.log(self.frequencies)

    def likelihoods(self, probabilities: np.ndarray) -> np.ndarray:
        """Pick each true answer's probability from (..., n, c): (..., n, 1), or (..., n, c) if multi-label."""
        if self.multilabel:
            return np.where(self.Y, probabilities, 1 - probabilities)
        return probabilities[..., self.Y, None]

    def accuracy(self, probabilities: np.ndarray) -> float:
        """Return the share of samples whose class is the most probable, or of single labels that are right."""
        if self.multilabel:
            return float(np.mean((probabilities >= 0.5) == self.Y))
        return float(np.mean(probabilities.argmax(axis=1) == self.Y.argmax(axis=1)))


def to_probabilities(logits: np.ndarray, multilabel: bool) -> np.ndarray:
    """Apply softmax to the logits of classes, or the logistic function to those of labels."""
    return expit(logits) if multilabel else softmax(logits, axis=-1)


def read_target(y: Any, n: int) -> tuple[Target, np.ndarray]:
    """Check y, and return it as a target with the name of each class or label."""
    labels = read_labels(y, n)
    if labels.ndim == 2:
        return Target(labels, True), np.array(getattr(y, "columns", range(labels.shape[1])))
    classes = np.unique(labels)
    if len(classes) < 2:
        raise InputError(f"y has only one class, {classes[0]}. MultiViewClassifier needs at least two.")
    return Target(indicator_matrix(labels), False), classes


def read_labels(y: Any, n: int) -> np.ndarray:
    """Check y, and return a vector of classes or, for multi-label data, a boolean matrix."""
    if y is None:
        raise InputError("MultiViewClassifier requires y to be passed, but the target y is None.")
    labels = as_label_array(y)
    if labels.ndim not in (1, 2) or len(labels) != n:
        raise InputError(
            f"y has shape {labels.shape} but X has {n} samples. Give one class per sample, or one row of 0 and 1."
        )
    if labels.ndim == 2 and labels.shape[1] != 1:
        return as_label_matrix(labels)
    labels = column_or_1d(labels, warn=True)
    if labels.dtype == object and not all(isinstance(label, str) for label in labels):
        labels = np.array(labels.tolist())
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The number of unique classes")
        check_classification_targets(labels)
    return labels


def read_class_weights(class_weight: Any, target: Target, classes: np.ndarray) -> np.ndarray:
    """Return a weight for each class. scikit-learn's function is not used, as it turns a class "1" into 1."""
    if class_weight is None:
        return np.ones(len(classes))
    if target.multilabel:
        raise InputError(
            "class_weight is for classes. With multi-label data, put your own thresholds on predict_proba."
        )
    if isinstance(class_weight, str) and class_weight == "balanced":
        return 1 / (len(classes) * target.frequencies)
    if not isinstance(class_weight, Mapping):
        raise InputError(f'class_weight must be "balanced" or a dict from classes to weights; got {class_weight!r}.')
    names = classes.tolist()
    # A key may name a class that this training set happens to lack, but not while it leaves another unweighted.
    unknown = [key for key in class_weight if key not in names]
    weights_every_class = set(names) <= set(class_weight)
    if unknown and not weights_every_class:
        raise InputError(f"class_weight names {unknown[0]!r}, which is not a class. The classes are {names}.")
    weights = np.array([class_weight.get(name, 1.0) for name in names], dtype=float)
    if not (np.isfinite(weights).all() and weights.min() >= 0 and weights.max() > 0):
        raise InputError(f"class_weight needs finite weights of 0 or more, not all 0; got {class_weight!r}.")
    return weights
