"""Missing values and absent views. A missing value is NaN, and a row that is NaN throughout is an absent view."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse


def missing_entries(X: Any) -> tuple[np.ndarray, np.ndarray]:
    """Return the rows and the columns of the NaN entries of a dense or sparse matrix."""
    if not sparse.issparse(X):
        rows, columns = np.nonzero(np.isnan(X))
        return rows, columns
    entries = X.tocoo()
    is_missing = np.isnan(entries.data)
    return entries.row[is_missing], entries.col[is_missing]


def has_view(X: Any) -> np.ndarray:
    """Return, for each sample, whether it has at least one value in this view."""
    if not sparse.issparse(X):
        return np.asarray(~np.isnan(X).all(axis=1))
    return np.asarray(np.bincount(missing_entries(X)[0], minlength=X.shape[0]) < X.shape[1])


def presence(views: Sequence[Any]) -> np.ndarray:
    """Return the boolean (n, v) table of which samples have which view."""
    return np.column_stack([has_view(X) for X in views])


def fill_missing(X: Any, values: np.ndarray, *, zero_absent_rows: bool = False) -> Any:
    """Replace each NaN by its feature's entry of `values`. X is not changed, and is copied only if it has a NaN.

    With `zero_absent_rows`, a sample that lacks the whole view gets zeros, which keeps a sparse matrix sparse.
    """
    rows, columns = missing_entries(X)
    if not len(rows):
        return X
    filled = X.copy()
    filled[rows, columns] = values[columns] * has_view(X)[rows] if zero_absent_rows else values[columns]
    return filled


def feature_means(X: Any) -> np.ndarray:
    """Return the mean of each feature's known values, or 0 for a feature that has none."""
    n_samples, n_features = X.shape
    n_known = n_samples - np.bincount(missing_entries(X)[1], minlength=n_features)
    return np.asarray(fill_missing(X, np.zeros(n_features)).sum(axis=0, dtype=float) / np.maximum(n_known, 1))
