"""Turn what users pass to an estimator into checked matrices and label matrices."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import sparse
from sklearn.utils import check_array, column_or_1d
from sklearn.utils.multiclass import type_of_target

from .errors import InputError
from .internal.samples import indicator_matrix

_DEEPEST_NESTING = 5


class _NotNumbersError(InputError, TypeError):
    """A matrix has entries that are neither text nor numbers, for which scikit-learn expects a TypeError."""


def capitalised(text: str) -> str:
    return text[:1].upper() + text[1:]


def _refuse_endless_nesting(X: Any, title: str) -> None:
    """Refuse an object whose items are objects of its own kind, as a MuData's are.

    NumPy takes whatever has a length and items for nested lists, and would descend into such an object for ever.
    """
    item = X
    for _ in range(_DEEPEST_NESTING):
        is_nested = hasattr(type(item), "__len__") and hasattr(type(item), "__getitem__")
        is_array = hasattr(item, "__array__") or sparse.issparse(item)
        if hasattr(type(item), "obs_names"):  # an AnnData or MuData, whose items are slow to make
            break
        if not is_nested or is_array or isinstance(item, str | bytes | Mapping):
            return
        try:
            item = item[0]
        except (LookupError, TypeError, NotImplementedError):
            return
    raise InputError(
        f"{capitalised(title)} is a {type(X).__name__} that cannot be read as an array. Pass arrays, DataFrames or "
        "sparse matrices, with one row per sample."
    )


def as_matrix(X: Any, title: str, min_samples: int = 1) -> Any:
    """Return X as a float array or CSR matrix, copied only if it must be. `check_finite` is a separate step."""
    if type(X) is np.ndarray and X.dtype == float and X.ndim == 2 and len(X) >= min_samples and X.size:
        return X
    _refuse_endless_nesting(X, title)
    try:
        if np.ma.isMaskedArray(X):
            X = np.ma.filled(X.astype(float), np.nan)
        if hasattr(X, "iloc") and hasattr(X, "columns") and not X.columns.is_unique:
            X = X.set_axis(range(X.shape[1]), axis=1)  # scikit-learn refuses repeated names, as genes often have.
        dtypes = getattr(X, "dtypes", []) if hasattr(X, "columns") else [getattr(X, "dtype", None)]
        if any(getattr(dtype, "kind", None) in ("M", "m") for dtype in dtypes):
            raise ValueError("it holds dates or durations. Convert them to a unit of your choice.")
        X = check_array(
            np.asarray(X) if isinstance(X, np.matrix) else X,
            accept_sparse="csr",
            dtype=[np.float64, np.float32],
            ensure_all_finite=False,
            ensure_min_samples=min_samples,
        )
    except (ValueError, TypeError) as error:
        kind = _NotNumbersError if isinstance(error, TypeError) else InputError
        raise kind(f"{capitalised(title)} is not a matrix of numbers with one row per sample: {error}") from error
    if sparse.issparse(X):
        X = sparse.csr_array(X, dtype=float)
        if not X.has_canonical_format:
            X = X.copy()
            X.sum_duplicates()
    return X


def check_finite(X: Any, title: str | int, allow_nan: bool = False) -> None:
    """Refuse infinity, and NaN unless it is allowed."""
    values = X.data if sparse.issparse(X) else X
    with np.errstate(over="ignore", invalid="ignore"):
        # One NaN or infinity spoils a total, and a dot product is the quickest total to take.
        if np.isfinite(np.vdot(values, values) if values.flags.c_contiguous else values.sum()):
            return
    if sparse.issparse(X):
        entries = np.flatnonzero(~np.isfinite(values))
        rows, columns, bad = np.searchsorted(X.indptr, entries, side="right") - 1, X.indices[entries], values[entries]
    else:
        rows, columns = np.nonzero(~np.isfinite(X))
        bad = X[rows, columns]
    refused = np.isinf(bad) if allow_nan else np.ones(len(bad), dtype=bool)
    if refused.any():
        i = refused.argmax()
        subject = capitalised(title) if isinstance(title, str) else f"View {title}"
        value = "NaN" if np.isnan(bad[i]) else "infinity"
        raise InputError(
            f"{subject} has {value} at row {rows[i]}, column {columns[i]} (counted from 0). Impute it or drop the row."
        )


def as_label_matrix(Y: Any, name: str = "y") -> np.ndarray:
    """Return a boolean (n, c) matrix from one that holds 0/1 or -1/+1."""
    complaint = (
        f"{name} must hold only 0 and 1, or only -1 and +1, with one column per label. "
        "scikit-learn's MultiLabelBinarizer makes that from lists of labels."
    )
    try:
        Y = check_array(as_label_array(Y, name), input_name=name)
    except (ValueError, TypeError) as error:
        raise InputError(f"{complaint} {error}") from error
    present = Y == 1
    if not ((present | (Y == 0)).all() or (present | (Y == -1)).all()):
        raise InputError(complaint)
    return present


def as_label_array(y: Any, name: str = "y") -> np.ndarray:
    """Return y as an array, and refuse it if a label is missing or is itself a list."""
    if sparse.issparse(y):
        return y.toarray()
    _refuse_endless_nesting(y, name)
    if np.ma.is_masked(y):
        y = np.where(y.mask, np.array(None), y.data)
    # NumPy would turn a NaN in a list of strings into the class "nan".
    labels = np.array(y, dtype=object) if isinstance(y, list | tuple) else np.asarray(y)
    if labels.ndim and labels.dtype.kind in "fOM":
        flat = labels.ravel()
        if labels.dtype == object and any(isinstance(label, list | tuple | set | np.ndarray) for label in flat):
            raise InputError(
                f"{name} holds lists of labels. Pass a 0/1 matrix with one column per label: "
                f"sklearn.preprocessing.MultiLabelBinarizer().fit_transform({name})."
            )
        missing = list(map(_is_missing, flat)) if labels.dtype == object else ~np.isfinite(flat)
        if np.any(missing):
            entry = np.argmax(missing)
            raise InputError(
                f"{name} has no label (NaN, infinity or None) at row {entry * len(labels) // labels.size}. "
                "Label or drop that sample."
            )
    return np.asarray(y)


def checked_indicators(y: Any, n: int, model: str, multilabel: bool) -> np.ndarray:
    """Check a model's y, and return it as the (n, c) 0/1 matrix Y. `multilabel` allows several labels per sample."""
    if y is None:
        raise InputError(f"{model} requires y to be passed, but the target y is None.")
    y = as_label_array(y)
    if y.ndim not in (1, 2) or len(y) != n:
        raise InputError(f"y has shape {y.shape} but X has {n} samples. Give one label per sample.")
    if y.ndim == 2 and y.shape[1] > 1:
        Y = as_label_matrix(y)
        if not multilabel and (Y.sum(axis=1) != 1).any():
            raise InputError(
                f"{model} needs one class per sample. For multi-label data use OHSIC or OM2CCA, or set "
                'target = "multilabel" in a model of your own.'
            )
        if (Y[0] == Y).all():
            raise InputError("Every sample has the same labels, which is only one class. Give at least two.")
        return (Y if multilabel else Y[:, Y.any(axis=0)]).astype(float)

    y = column_or_1d(y, warn=True)
    if y.dtype.kind == "f" and type_of_target(y) == "continuous":
        raise InputError(f"Unknown label type: y is continuous, and {model} needs classes. Bin it first.")
    Y = indicator_matrix(y.astype(str) if y.dtype == object else y)
    if Y.shape[1] < 2:
        raise InputError(f"y has only one class, {y[0]}. {model} needs at least two.")
    return Y.astype(float)


def _is_missing(label: Any) -> bool:
    if isinstance(label, float | np.floating):
        return not np.isfinite(label)
    return label is None or type(label).__name__ in ("NAType", "NaTType")
