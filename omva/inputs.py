"""Turning what users pass to an estimator into checked views and label matrices."""

from collections.abc import Sequence
from numbers import Integral
from typing import Any

import numpy as np
from scipy import sparse
from sklearn.utils import check_array, column_or_1d
from sklearn.utils.multiclass import type_of_target

from .errors import InputError
from .solvers.pencil import block_slices

Columns = slice | list[int]


def is_view_list(X: Any) -> bool:
    """Tell a list of matrices from one matrix given as a list of rows."""
    return isinstance(X, list | tuple) and any(sparse.issparse(view) or np.ndim(view) >= 2 for view in X[:32])


def column_names(X: Any) -> list[str] | None:
    names = list(getattr(X, "columns", []))
    return names if names and all(isinstance(name, str) for name in names) else None


def as_matrix(X: Any, min_samples: int = 1) -> Any:
    """A float array or CSR matrix, copied only if it must be. Finiteness is checked later, view by view."""
    X = check_array(
        X,
        accept_sparse="csr",
        dtype=[np.float64, np.float32],
        ensure_all_finite=False,
        ensure_min_samples=min_samples,
    )
    if sparse.issparse(X):
        X = sparse.csr_array(X, dtype=float)
        if not X.has_canonical_format:
            X = X.copy()
            X.sum_duplicates()
    return X


def check_finite(X: Any, s: int) -> None:
    values = X.data if sparse.issparse(X) else X
    with np.errstate(over="ignore", invalid="ignore"):
        if np.isfinite(values.sum()) or np.isfinite(values).all():
            return
    if sparse.issparse(X):
        entry = np.flatnonzero(~np.isfinite(values))[0]
        row, column = np.searchsorted(X.indptr, entry, side="right") - 1, X.indices[entry]
    else:
        row, column = np.argwhere(~np.isfinite(X))[0]
    kind = "NaN" if np.isnan(X[row, column]) else "infinity"
    raise InputError(
        f"View {s} has {kind} at row {row}, column {column} (all counted from 0). Impute it or drop the row."
    )


def as_view(X: Any, s: int, min_samples: int = 1) -> Any:
    try:
        X = as_matrix(X, min_samples)
    except ValueError as error:
        raise InputError(f"View {s} is not a matrix of numbers with one row per sample: {error}") from error
    check_finite(X, s)
    return X


def as_views(views: Sequence[Any], min_samples: int = 1) -> list[Any]:
    checked = [as_view(X, s, min_samples) for s, X in enumerate(views)]
    if len(set(lengths := [X.shape[0] for X in checked])) > 1:
        raise InputError(f"The views have {lengths} rows. Every view needs one row per sample, in one order.")
    indexes = [X.index for X in views if hasattr(X, "columns") and hasattr(X, "index")]
    for index in indexes[1:]:
        if not index.equals(indexes[0]) and set(index) == set(indexes[0]):
            raise InputError("The views list the same row labels in different orders. Align them with .loc first.")
    return checked


def view_columns(spec: Any, width: int, names: list[str] | None) -> list[Columns]:
    """The columns of each view in one matrix, from the estimator's `views` parameter."""
    if spec is None:
        return [slice(0, width)]
    if isinstance(spec, str) or not np.iterable(spec) or not len(spec := list(spec)):
        raise InputError(f"views must be a list of widths or a list of lists of columns; got {spec!r}.")
    if all(isinstance(entry, Integral) for entry in spec):
        widths = [width - sum(spec) - 1 if entry == -1 else int(entry) for entry in spec]
        if sum(widths) != width or min(widths) < 1 or sum(entry == -1 for entry in spec) > 1:
            raise InputError(
                f"views={spec} does not fit X, which has {width} feature(s). Give positive widths that add up to "
                "that; one may be -1 for the rest."
            )
        return list(block_slices(widths))

    positions: dict[Any, int] = {j: j for j in range(width)} | {name: j for j, name in enumerate(names or [])}
    for s, group in enumerate(spec):
        if isinstance(group, str) or not np.iterable(group) or not len(list(group)):
            raise InputError(f"views[{s}] must be a non-empty list of column names or positions; got {group!r}.")
        if unknown := [column for column in group if column not in positions]:
            hint = "" if names else ' Names need a DataFrame; in a Pipeline, use set_output(transform="pandas").'
            raise InputError(f"views[{s}] names columns that X does not have: {unknown[:5]}.{hint}")
    return [[positions[column] for column in group] for group in spec]


def as_label_matrix(Y: Any, name: str = "y") -> np.ndarray:
    """A boolean (n, c) matrix from one that holds 0/1 or -1/+1."""
    Y = check_array(Y.toarray() if sparse.issparse(Y) else Y, input_name=name)
    present = Y == 1
    if not ((present | (Y == 0)).all() or (present | (Y == -1)).all()):
        raise InputError(f"{name} must hold only 0 and 1, or only -1 and +1, with one column per label.")
    return present


def indicator_matrix(y: Any, n: int, model: str, multilabel: bool) -> np.ndarray:
    """The (n, c) 0/1 matrix Y of class labels or, if the model allows them, of label sets."""
    if y is None:
        raise InputError(f"{model} requires y to be passed, but the target y is None.")
    y = y.toarray() if sparse.issparse(y) else np.asarray(y)
    if y.ndim == 0 or len(y) != n:
        raise InputError(f"y has shape {y.shape} but X has {n} samples. Give one label per sample.")
    if y.ndim == 2 and y.shape[1] > 1:
        Y = as_label_matrix(y)
        if not multilabel and (Y.sum(axis=1) != 1).any():
            raise InputError(f"{model} needs one class per sample. For label sets use OHSIC or OM2CCA.")
        if (Y[0] == Y).all():
            raise InputError("Every sample has the same labels, which is only one class. Give at least two.")
        return (Y if multilabel else Y[:, Y.any(axis=0)]).astype(float)

    y = column_or_1d(y, warn=True)
    if y.dtype.kind in "fO" and (missing := [i for i, label in enumerate(y) if _is_missing(label)]):
        raise InputError(f"y has no label (NaN, infinity or None) at row {missing[0]}. Label or drop that sample.")
    if y.dtype.kind == "f" and type_of_target(y) == "continuous":
        raise InputError(f"Unknown label type: y is continuous, and {model} needs classes. Bin it first.")
    classes, codes = np.unique(y.astype(str) if y.dtype == object else y, return_inverse=True)
    if len(classes) < 2:
        raise InputError(f"y has only one class, {classes[0]}. {model} needs at least two.")
    return (codes[:, None] == np.arange(len(classes))).astype(float)


def _is_missing(label: Any) -> bool:
    if isinstance(label, float | np.floating):
        return not np.isfinite(label)
    return label is None or type(label).__name__ == "NAType"
