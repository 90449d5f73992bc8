"""ML-kNN (Zhang and Zhou, 2007), with the conventions of their MATLAB package."""

from collections.abc import Iterator, Sequence
from typing import Any, Self

import numpy as np
from scipy import sparse
from sklearn.base import ClassifierMixin
from sklearn.neighbors import NearestNeighbors
from sklearn.utils import Tags, column_or_1d
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from .errors import InputError
from .inputs import as_label_array, as_label_matrix, as_matrix
from .internal.samples import indicator_matrix
from .neighbors import nearest_neighbors
from .parameters import BackwardCompatibleEstimator, check_count, check_non_negative
from .views import check_rows, row_labels
from .views.columns import check_names, column_names, plain_names
from .views.layout import is_several


def label_votes(Y: np.ndarray, neighbors: np.ndarray) -> np.ndarray:
    """Count how many of each sample's neighbours have each label."""
    Y = Y.astype(np.min_scalar_type(neighbors.shape[1]))
    votes = Y[neighbors[:, 0]]
    for column in neighbors.T[1:]:
        votes += Y[column]
    return votes


def posterior_table(Y: np.ndarray, neighbors: np.ndarray, smoothing: float) -> np.ndarray:
    """Estimate P(a sample has label j | m of its neighbours have it), at [j, m], from the training set."""
    (n, c), outcomes = Y.shape, neighbors.shape[1] + 1
    # Each sample and label falls in one cell of a table: has the label or not, which label, and how many votes.
    cells = (Y * c + np.arange(c)) * outcomes + label_votes(Y, neighbors)
    counts = np.bincount(cells.ravel(), minlength=2 * c * outcomes).reshape(2, c, outcomes)
    totals = counts.sum(axis=2, keepdims=True)
    prior = (smoothing + totals) / (2 * smoothing + n)
    absent, present = prior * (smoothing + counts) / (smoothing * outcomes + totals)
    return present / (absent + present)


def posteriors(table: np.ndarray, Y: np.ndarray, neighbors: np.ndarray) -> np.ndarray:
    """Look up each sample's posterior probability of each label."""
    return table.ravel()[label_votes(Y, neighbors) + table.shape[1] * np.arange(len(table))]


def mlknn_path(
    train: np.ndarray,
    Y: Any,
    queries: np.ndarray,
    stages: Sequence[int],
    *,
    n_neighbors: int = 10,
    smoothing: float = 1.0,
) -> Iterator[np.ndarray]:
    """Yield the posteriors of `MLkNN` on more and more of the columns, building the distances up only once.

    Parameters
    ----------
    train : matrix of shape (n, d)
        The training samples.
    Y : array of shape (n, c)
        Their labels, as 0 and 1.
    queries : matrix of shape (m, d)
        The samples to predict.
    stages : list of int
        Increasing numbers of columns. Sparse matrices can have only one stage, of all their columns.
    n_neighbors : int, default=10
        As in `MLkNN`.
    smoothing : float, default=1.0
        As in `MLkNN`.

    Yields
    ------
    ndarray of shape (m, c)
        The posteriors from the first ``stages[i]`` columns, for each i in turn.
    """
    _check_settings(n_neighbors, smoothing, train.shape[0])
    Y = as_label_matrix(Y, "Y")
    if len(Y) != train.shape[0]:
        raise InputError(f"Y has {len(Y)} rows but train has {train.shape[0]}. Give one row of labels per sample.")
    inside, outside = (_neighbors(train, asked, stages, n_neighbors) for asked in (None, queries))
    return (
        posteriors(posterior_table(Y, own, smoothing), Y, found) for own, found in zip(inside, outside, strict=True)
    )


def _neighbors(train: Any, queries: Any, stages: Sequence[int], count: int) -> np.ndarray:
    if not (sparse.issparse(train) or sparse.issparse(queries)):
        return nearest_neighbors(train, queries, stages, count)
    if list(stages) != [train.shape[1]]:
        raise InputError(f"Sparse matrices are searched on all their columns. Pass stages=[{train.shape[1]}].")
    search = NearestNeighbors(n_neighbors=count, algorithm="brute").fit(train)
    return search.kneighbors(queries, return_distance=False)[None]


def _check_settings(n_neighbors: int, smoothing: float, n: int) -> None:
    check_count("n_neighbors", n_neighbors)
    check_non_negative("smoothing", smoothing)
    if not smoothing:
        raise InputError("smoothing must be above 0, or unseen counts have no probability.")
    if n <= n_neighbors:
        raise InputError(
            f"n_neighbors={n_neighbors} needs more training samples than that; got n_samples={n}. Lower n_neighbors."
        )


class MLkNN(ClassifierMixin, BackwardCompatibleEstimator):
    """Multi-label k nearest neighbours: a Bayes rule for each label, given how many neighbours have it.

    A training sample is not its own neighbour. Given a vector of classes, it predicts the likeliest class.

    Parameters
    ----------
    n_neighbors : int, default=10
        How many of the nearest training samples are counted, by Euclidean distance.
    smoothing : float, default=1.0
        The Laplace smoothing of the counts.

    Attributes
    ----------
    classes_ : ndarray
        The classes, or for multi-label data each label's column number. For exactly two labels it has a row for each,
        with the two values that the label takes.
    n_features_in_ : int
        The number of columns that `fit` was given.
    feature_names_in_ : ndarray of str
        Their names, if all of them have one.

    References
    ----------
    Zhang and Zhou (2007). ML-KNN: a lazy learning approach to multi-label learning.

    Examples
    --------
    >>> from sklearn.datasets import make_multilabel_classification
    >>> from omva import MLkNN
    >>> X, Y = make_multilabel_classification(random_state=0)
    >>> MLkNN().fit(X, Y).predict_proba(X[:3]).shape
    (3, 5)
    """

    def __init__(self, n_neighbors: int = 10, *, smoothing: float = 1.0) -> None:
        self.n_neighbors = n_neighbors
        self.smoothing = smoothing

    def fit(self, X: Any, y: Any) -> Self:
        """Count labels among each training sample's neighbours. y is a 0/1 matrix or a vector of classes."""
        check_rows(row_labels(X), y)
        self._features = column_names(X)
        X, y = self._validated(X, y=None if y is None else as_label_array(y), multi_output=True, copy=True)
        _check_settings(self.n_neighbors, self.smoothing, X.shape[0])
        self._multilabel = y.ndim == 2 and y.shape[1] > 1
        if self._multilabel:
            self._Y, self.classes_ = as_label_matrix(y), np.arange(y.shape[1])
            self._label_values = np.array([-1 if y.min() < 0 else 0, 1]).astype(y.dtype)
            if y.shape[1] == 2:  # scikit-learn's scorers would take [0, 1] for the classes of one binary label
                self.classes_ = np.array([self._label_values] * 2)
        else:
            y = column_or_1d(y, warn=True)
            check_classification_targets(y)
            self.classes_ = np.unique(y)
            self._Y = indicator_matrix(y)
        self._X = X
        self._table = posterior_table(self._Y, self._neighbors(None), self.smoothing)
        return self

    def _validated(self, X: Any, **options: Any) -> Any:
        if is_several(X):
            raise InputError("MLkNN takes one matrix. Join the views, or put a model such as OHSIC before it.")
        X = X if plain_names(column_names(X)) else as_matrix(X, "X")
        try:
            return validate_data(self, X, accept_sparse="csr", dtype=float, **options)
        except ValueError as error:
            raise InputError(str(error)) from error

    def _neighbors(self, X: Any) -> np.ndarray:
        return _neighbors(self._X, X, [self._X.shape[1]], self.n_neighbors)[0]

    def predict_proba(self, X: Any) -> np.ndarray:
        """Return the posterior probability of each label, of shape (n, c)."""
        check_is_fitted(self)
        names, X = column_names(X), self._validated(X, reset=False)
        check_names("X", getattr(self, "_features", None), names)  # The first release did not record them.
        scores = posteriors(self._table, self._Y, self._neighbors(X))
        return scores if self._multilabel else scores / scores.sum(axis=1, keepdims=True)

    def predict(self, X: Any) -> np.ndarray:
        """Predict the labels whose posterior is at least 0.5, coded as in `fit`, or else the likeliest class."""
        scores = self.predict_proba(X)
        if self._multilabel:
            return self._label_values[(scores >= 0.5).astype(int)]
        return self.classes_[scores.argmax(axis=1)]

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.classifier_tags.multi_label = True
        return tags
