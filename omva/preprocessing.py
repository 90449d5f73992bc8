"""Preprocessing steps to put before a model. Each takes views and returns views."""

from abc import ABCMeta, abstractmethod
from numbers import Real
from typing import Any, Self

import numpy as np
from scipy import sparse
from sklearn.kernel_approximation import Nystroem
from sklearn.utils import Tags, TransformerTags, check_random_state
from sklearn.utils.validation import check_is_fitted

from .errors import InputError
from .parameters import BackwardCompatibleEstimator, check_count
from .preparations import METHODS, Preparation
from .scaling import ScaledView, row_chunks
from .views import check_rows, read_views


def _total_variance(X: Any) -> float:
    """Return the sum of the features' variances, which is half the mean squared distance between samples."""
    return float(ScaledView.learn(X, False).squares.sum() / X.shape[0])


class _ViewByView(BackwardCompatibleEstimator, metaclass=ABCMeta):
    """A transformer of each view on its own. It is not a TransformerMixin, because `set_output` cannot wrap a list."""

    views: Any

    @abstractmethod
    def _learn(self, views: list[Any]) -> None: ...

    @abstractmethod
    def _map(self, X: Any, s: int) -> Any: ...

    def fit(self, X: Any, y: Any = None) -> Self:
        """Learn from a list or dict of views, or from one matrix that `views` cuts up.

        Nothing is learnt from y. Its row labels are checked here, because the next step sees none in X.
        """
        matrices, rows, layout = read_views(X, self.views)
        check_rows(rows, y)
        self._learn(matrices)
        self._layout = layout
        layout.describe(self)
        return self

    def transform(self, X: Any) -> Any:
        """Transform each view, and return a list of matrices, or a dict if the views have names."""
        check_is_fitted(self)
        mapped = [self._map(view, s) for s, view in enumerate(self._layout.read(X, self).matrices)]
        return dict(zip(self._layout.names, mapped, strict=True)) if self._layout.names else mapped

    def fit_transform(self, X: Any, y: Any = None) -> Any:
        """Fit, and transform the same views."""
        return self.fit(X, y).transform(X)

    def set_output(self, *, transform: str | None = None) -> Self:
        """Change nothing, so that a Pipeline can set the output of its other steps."""
        return self

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.transformer_tags = TransformerTags()
        return tags


class BalanceViews(_ViewByView):
    """Prepare each view and give it total variance 1, so that wide views do not swamp narrow ones.

    Give the model that follows ``scale=False``, or it will scale each feature again.

    Parameters
    ----------
    method : str, default="zscore"
        How each view is prepared.

        - "zscore": every feature gets the same variance.
        - "robust": the same, after arcsinh has drawn in the tails of a dense view's features.
        - "unit_rows": every sample gets the same length, which suits text.
        - "hellinger": the same, after square roots if the view has no negative value, which suits counts.
        - "pareto": as "hellinger", but between those two steps each feature is centred and divided by the square
          root of its standard deviation.
        - "logs": z-scores, after log(1 + x / the feature's least positive value) if the view has no negative value.
        - "ranks": each value becomes its rank among the training values of its feature, which suits abundances
          that span orders of magnitude and are often zero. Rows of counts are first divided by their sums. A view
          holds counts if it has 20 features or more, of whole numbers from 0 up to 100 or beyond.
        - "whole_view": the view is divided by one number, so its features keep their relative sizes.

        A dense view ends up centred. A sparse view stays sparse, so it is never centred.
    views : list of int, or list of lists of columns, optional
        How to cut one matrix into views, as in `OrthogonalModel`.

    Attributes
    ----------
    n_features_in_ : int
        The number of features in all views.

    Examples
    --------
    >>> from sklearn.datasets import load_wine
    >>> from omva import BalanceViews
    >>> X, y = load_wine(return_X_y=True)
    >>> [round(float(view.var(axis=0).sum()), 6) for view in BalanceViews(views=[3, 10]).fit_transform(X)]
    [1.0, 1.0]
    """

    def __init__(self, method: str = "zscore", *, views: Any = None) -> None:
        self.method = method
        self.views = views

    def _learn(self, views: list[Any]) -> None:
        if self.method not in list(METHODS):
            raise InputError(f"method must be one of {', '.join(METHODS)}; got {self.method!r}.")
        self._preparations = [Preparation.learn(self.method, X, sparse.issparse(X)) for X in views]

    def _map(self, X: Any, s: int) -> Any:
        return self._preparations[s](X)


class KernelViews(_ViewByView):
    """Replace each view by features whose inner products are its kernel exp(-gamma d^2 / mean d^2).

    Any model that follows becomes its own kernel version. Give it ``scale=False``.

    Parameters
    ----------
    gamma : float, default=0.7
        Relative to the mean squared distance between the view's training samples, so it has no units.
    n_landmarks : int, default=2000
        Up to this many training samples the kernel is exact. Past it, this many are drawn as the landmarks of
        Nystroem's approximation, and no n x n matrix is formed.
    views : list of int, or list of lists of columns, optional
        How to cut one matrix into views, as in `OrthogonalModel`.
    random_state : int, RandomState or None, default=0
        Seeds the draw of landmarks, which all views share.

    Attributes
    ----------
    maps_ : list of sklearn.kernel_approximation.Nystroem
        The map of each view.
    n_features_in_ : int
        The number of features in all views.

    Examples
    --------
    >>> from sklearn.datasets import load_wine
    >>> from sklearn.pipeline import make_pipeline
    >>> from omva import OGMA, BalanceViews, KernelViews
    >>> X, y = load_wine(return_X_y=True)
    >>> make_pipeline(BalanceViews(views=[6, 7]), KernelViews(), OGMA(3, scale=False)).fit_transform(X, y).shape
    (178, 6)
    """

    maps_: list[Nystroem]
    _centres: list[Any]

    def __init__(
        self, gamma: float = 0.7, *, n_landmarks: int = 2000, views: Any = None, random_state: Any = 0
    ) -> None:
        self.gamma = gamma
        self.n_landmarks = n_landmarks
        self.views = views
        self.random_state = random_state

    def _learn(self, views: list[Any]) -> None:
        if not isinstance(self.gamma, Real) or not 0 < float(self.gamma) < np.inf:
            raise InputError(f"gamma must be a positive number; got {self.gamma!r}.")
        check_count("n_landmarks", self.n_landmarks)
        seed = check_random_state(self.random_state).randint(2**31 - 1)
        count = min(self.n_landmarks, views[0].shape[0])
        # Distances come from inner products, which lose the digits that a large mean takes up.
        self._centres = [None if sparse.issparse(X) else X.mean(axis=0, dtype=float) for X in views]
        self.maps_ = []
        for s, X in enumerate(views):
            mean_squared_distance = 2 * _total_variance(X) or 1.0
            kernel_map = Nystroem(gamma=self.gamma / mean_squared_distance, n_components=count, random_state=seed)
            self.maps_.append(kernel_map.fit(self._centred(X, s)))

    def _centred(self, X: Any, s: int) -> Any:
        if self._centres[s] is None:
            return X.astype(float)
        return (X.toarray() if sparse.issparse(X) else X) - self._centres[s]

    def _map(self, X: Any, s: int) -> np.ndarray:
        features = np.empty((X.shape[0], len(self.maps_[s].normalization_)))
        for rows in row_chunks(*features.shape):
            features[rows] = self.maps_[s].transform(self._centred(X[rows], s))
        return features
