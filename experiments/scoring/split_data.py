"""The training and test sets of one split, prepared with what the training set alone can tell."""

import inspect
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from scipy import sparse
from sklearn.model_selection import GridSearchCV, RandomizedSearchCV
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import StandardScaler

from omva import BalanceViews, Dataset
from omva.internal.missing import feature_means, fill_missing, presence

from ..settings.recipe import BALANCINGS, Recipe, Scale
from ..settings.splits import ALL_SAMPLES, Noise, Split
from .noise import with_noise


class TrainAndTest(NamedTuple):
    """A list of views for each set."""

    train: list[Any]
    test: list[Any]


def usable_rows(data: Dataset, split: Split) -> tuple[np.ndarray, np.ndarray]:
    """Return the split's training and test rows. A sample that has no view at all is neither fitted nor scored."""
    train, test = split.rows(data)
    has_a_view = np.asarray(presence(data.views).any(axis=1)) if data.impute else np.ones(len(data.y), bool)
    return train[has_a_view[train]], test[has_a_view[test]]


class FillWithMeans:
    """Replaces each missing value by its feature's training mean."""

    def fit(self, views: list[Any]) -> Self:
        self.means_ = [feature_means(X) for X in views]
        return self

    def transform(self, views: list[Any]) -> list[Any]:
        return [fill_missing(X, means) for X, means in zip(views, self.means_, strict=True)]


class Standardise:
    """Turns each feature into z-scores. Sparse views are scaled but not centred."""

    def fit(self, views: list[Any]) -> Self:
        self.scalers_ = [StandardScaler(with_mean=not sparse.issparse(X)).fit(X) for X in views]
        return self

    def transform(self, views: list[Any]) -> list[Any]:
        return [scaler.transform(X) for scaler, X in zip(self.scalers_, views, strict=True)]


def _groups_for(model: Any, groups: np.ndarray) -> dict[str, np.ndarray]:
    """Return the arguments of `fit` by which an estimator that tunes itself keeps each group together too."""
    if isinstance(model, Pipeline):
        steps = [(name, step) for name, step in model.steps if hasattr(step, "fit")]
        return {f"{name}__{key}": groups for name, step in steps for key in _groups_for(step, groups)}
    searches = isinstance(model, GridSearchCV | RandomizedSearchCV) or "Group" in type(getattr(model, "cv", 0)).__name__
    return {"groups": groups} if searches or "groups" in inspect.signature(model.fit).parameters else {}


def unsupervised_call(method: Any, X: Any) -> Any:
    """Call `fit` or `fit_predict` without labels. A method that insists on a second argument gets None."""
    try:
        inspect.signature(method).bind(X)
    except TypeError:
        return method(X, None)
    return method(X)


class SplitData:
    """One split of a dataset. It keeps each preparation of the views, so that the fits to this split can share it."""

    def __init__(
        self, data: Dataset, split: Split, reduction: Recipe | None = None, noise: Noise | None = None
    ) -> None:
        train, test = usable_rows(data, split)
        test = test[: noise.test_samples] if noise else test
        self.dataset, self.train_rows, self.test_rows = data, train, test
        # When all samples are clustered, the training set is the test set, so a fit must not see its labels.
        self.is_supervised = split.kind != ALL_SAMPLES
        self.y: Any = data.y[train] if self.is_supervised else None
        self.groups = data.groups[train] if self.is_supervised and data.groups is not None else None
        self.y_test = data.y[test]
        self.seconds: dict[str, float] = defaultdict(float)  # The time spent on each activity: see `timing`.
        self.shared: dict[Any, Any] = {}  # An adapter may keep work here for later fits.

        self._first_steps: list[Any] = [FillWithMeans()] if data.impute else []
        self._first_steps += [reduction.build()] if reduction else []
        views = raw = TrainAndTest([X[train] for X in data.views], [X[test] for X in data.views])
        for step in self._first_steps:
            views = self._learn(step, views)
        if noise:
            views = TrainAndTest(*with_noise(*views, noise, split))
        #: The views with their missing values still in them, unless a reduction or noise has replaced them.
        self.unfilled = views if reduction or noise else raw
        self._views: dict[Scale, TrainAndTest] = {False: views}
        self._scalers: dict[Scale, Any] = {}

    @contextmanager
    def timing(self, activity: str) -> Iterator[None]:
        """Add the time of a block to `seconds["fit"]` or `seconds["predict"]`."""
        start = time.perf_counter()
        yield
        self.seconds[activity] += time.perf_counter() - start

    def _learn(self, step: Any, views: TrainAndTest) -> TrainAndTest:
        """Fit a step of preparation to the training set, and apply it to both sets."""
        with self.timing("fit"):
            train = list(step.fit(views.train).transform(views.train))
        with self.timing("predict"):
            return TrainAndTest(train, list(step.transform(views.test)) if self.is_supervised else train)

    @cached_property
    def classes(self) -> np.ndarray:
        """The classes of the whole dataset, sorted."""
        return np.unique(self.dataset.y)

    @cached_property
    def train_codes(self) -> np.ndarray:
        """Each training sample's position in `classes`."""
        return np.searchsorted(self.classes, self.y)

    @cached_property
    def test_codes(self) -> np.ndarray:
        """Each test sample's position in `classes`."""
        return np.searchsorted(self.classes, self.y_test)

    def views(self, scale: Scale) -> TrainAndTest:
        """Return the views under one preparation."""
        if scale not in self._views:
            self._scalers[scale] = BalanceViews(BALANCINGS[scale]) if isinstance(scale, str) else Standardise()
            self._views[scale] = self._learn(self._scalers[scale], self._views[False])
        return self._views[scale]

    def steps(self, scale: Scale) -> list[Any]:
        """Return the fitted steps that turn raw views into those of `views(scale)`."""
        self.views(scale)
        return self._first_steps + ([] if scale is False else [self._scalers[scale]])

    def named(self, views: list[Any]) -> Any:
        """Return the views as a dict, so that the library's messages can name them."""
        names = self.dataset.view_names
        return dict(zip(names, views, strict=True)) if len(set(names)) == len(names) else views

    def fit(self, model: Any, X: Any, y: np.ndarray | None = None) -> Any:
        """Fit an estimator to the training set's labels, or to `y` in their place. It gets copies of them."""
        with self.timing("fit"):
            if not self.is_supervised:
                unsupervised_call(model.fit, X)
            else:
                groups = {} if self.groups is None else _groups_for(model, self.groups.copy())
                model.fit(X, (self.y if y is None else y).copy(), **groups)
        return model
