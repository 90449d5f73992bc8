"""Fit many models to one training set, sharing the work that they have in common."""

import pickle
from collections.abc import Iterable, Iterator
from copy import deepcopy
from typing import Any

from .errors import InputError
from .models.training import TrainingSet


def fit_path(models: Iterable[Any], X: Any, y: Any = None) -> Iterator[Any]:
    """Fit each model in place and yield it, sharing the work that depends only on the data.

    A model's result is what its own `fit` gives, whatever other models are fitted. Models are fitted one at a time,
    as they are asked for. Consecutive models that differ only in `alpha` share the most.

    Parameters
    ----------
    models : iterable of estimators
        Any mix of classes and settings. One without `supports_path` is fitted to a copy of the data, which is a
        list of views if X is a `TrainingSet`.
    X : views as in a model's `fit`, or a TrainingSet
        A `TrainingSet` keeps the shared work for later calls, and holds its own y.
    y : array of shape (n,) or (n, c), optional
        Class labels, or a 0/1 matrix with one column per label.

    Yields
    ------
    estimator
        Each model in turn, fitted.

    Examples
    --------
    >>> from sklearn.datasets import load_wine
    >>> from omva import OGMA, fit_path
    >>> X, y = load_wine(return_X_y=True)
    >>> models = [OGMA(3, alpha=alpha) for alpha in (0.1, 1, 10)]
    >>> [model.alpha for model in fit_path(models, [X[:, :6], X[:, 6:]], y)]
    [0.1, 1, 10]
    """
    if isinstance(X, TrainingSet) and y is not None:
        raise InputError("A TrainingSet holds its own labels. Pass y to TrainingSet, and not to fit_path.")
    return _fitted(models, X, y)


def _fitted(models: Iterable[Any], X: Any, y: Any) -> Iterator[Any]:
    data, cut_by = None, None
    for model in models:
        if not getattr(model, "supports_path", False):
            model.fit(*deepcopy((X.views, X.y) if isinstance(X, TrainingSet) else (X, y)))
        elif isinstance(X, TrainingSet):
            model.fit(X)
        else:
            if data is None or not _same_cut(model.views, cut_by):
                data, cut_by = TrainingSet(X, y, views=model.views), model.views
            model.fit(data)
        yield model


def _same_cut(a: Any, b: Any) -> bool:
    """Whether two values of `views` are equal. They are compared as bytes, since they may hold arrays."""
    return a is b or pickle.dumps(a) == pickle.dumps(b)
