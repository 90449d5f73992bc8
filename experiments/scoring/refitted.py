"""A fitted estimator together with the preparation that the harness gave its views."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from omva import InputError

_METHODS_THAT_TAKE_VIEWS = ("transform", "predict", "predict_proba", "decision_function", "fit_predict", "loadings")


def side_by_side(views: Sequence[Any]) -> Any:
    """Join the views into a new matrix, which is sparse if any view is."""
    if not any(map(sparse.issparse, views)):
        return np.hstack(views)
    X = sparse.hstack([sparse.csr_array(X) for X in views], format="csr")
    # scikit-learn's SVMs and trees refuse 64-bit indices.
    if max(X.nnz, *X.shape) < 2**31:
        X.indices, X.indptr = X.indices.astype(np.int32), X.indptr.astype(np.int32)
    return X


class Refitted:
    """Prepares raw views as the training set's were prepared, and hands them to `estimator`.

    It has the estimator's own methods and attributes.
    """

    def __init__(self, estimator: Any, steps: Sequence[Any], view_names: Sequence[str], joins: bool = False) -> None:
        self.estimator, self._steps, self._view_names, self._joins = estimator, steps, list(view_names), joins

    def simplest(self) -> Any:
        """Return the estimator alone if it takes the raw views as they are."""
        return self if self._steps or self._joins else self.estimator

    def prepare(self, views: Sequence[Any] | Mapping[str, Any]) -> Any:
        """Turn a list or a dict of raw views into the estimator's input."""
        names = self._view_names
        if isinstance(views, Mapping) and set(views) == set(names):
            views = [views[name] for name in names]
        if not isinstance(views, list | tuple) or len(views) != len(names):
            raise InputError(f"Give a list or a dict of the {len(names)} views: {', '.join(names)}.")
        prepared = [X if sparse.issparse(X) else np.asarray(X, dtype=float) for X in views]
        for step in self._steps:
            prepared = list(step.transform(prepared))
        return side_by_side(prepared) if self._joins else prepared

    def _call(self, method: Any, views: Any, *arguments: Any, **keywords: Any) -> Any:
        return method(self.prepare(views), *arguments, **keywords)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name == "estimator":  # Unpickling asks before any attribute is set.
            raise AttributeError(name)
        if name in ("fit", "fit_transform", "transform_view"):
            raise AttributeError(f"{name} would skip the preparation of the views. Use .prepare and .estimator.")
        found = getattr(self.estimator, name)
        return partial(self._call, found) if name in (*_METHODS_THAT_TAKE_VIEWS, "score") else found

    def __repr__(self) -> str:
        return f"Refitted({self.estimator!r})"
