"""Arrays as saved, turned into views and labels."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse

from omva.errors import InputError

from ..formats.reading import require_memory
from .cells import is_missing, tidy


def is_numeric(value: Any) -> bool:
    """Whether this is a vector or matrix of numbers."""
    return hasattr(value, "dtype") and value.dtype.kind in "biuf" and value.ndim in (1, 2)


def is_vector(value: Any) -> bool:
    """Whether this is a row or column, of numbers or text, with several entries."""
    return sum(length != 1 for length in getattr(value, "shape", ())) == 1 and max(value.shape) > 1


def is_indicator(value: Any) -> bool:
    """Whether this holds only 0 and 1, or only -1 and +1."""
    if not is_numeric(value):
        return False
    entries = value.data if sparse.issparse(value) else value
    return any(((entries == 1) | (entries == other)).all() for other in (0, -1))


def dense(value: Any) -> np.ndarray:
    """Return `value` as an ordinary array."""
    if not sparse.issparse(value):
        return value
    require_memory(8.0 * value.shape[0] * value.shape[-1], "The label matrix")
    return value.toarray()


def require_finite(value: Any, where: str) -> None:
    """Name the first NaN or infinity, by its place in the array as saved."""
    if np.isfinite(value.data if sparse.issparse(value) else value).all():
        return
    if sparse.issparse(value):
        entries = value.tocoo()
        places = np.column_stack(entries.coords)[~np.isfinite(entries.data)]
    else:
        places = np.argwhere(~np.isfinite(value.reshape(len(value), -1)))
    row, column = places[0] + 1
    raise InputError(
        f"{where} has NaN or infinity at row {row}, column {column}, counting from 1 ({len(places)} in all). "
        "Fill in such values, or remove those samples or features."
    )


def require_room(views: Sequence[Any], where: str) -> None:
    """Check the size that the views will have as 64-bit floats."""
    # Fitting keeps vectors as long as a sparse view is wide, however few values it stores.
    n_bytes = sum(16 * (X.nnz + sum(X.shape)) if sparse.issparse(X) else 8 * X.size for X in views)
    require_memory(n_bytes, where)


def cut(X: Any, widths: list[int], where: str) -> tuple[list[Any], list[str]]:
    """Cut one matrix into views of the given widths. Return them and their names."""
    if not all(type(width) is int and width > 0 for width in widths) or sum(widths) != X.shape[1]:
        raise InputError(
            f"{where} has {X.shape[1]} features, but dataset.views is {widths}. "
            f"Give each view's width, in order, so that they add up to {X.shape[1]}."
        )
    X = X.tocsr() if sparse.issparse(X) else X
    spans = list(pairwise(np.cumsum([0, *widths])))
    return [X[:, start:stop] for start, stop in spans], [f"features {a + 1}-{b}" for a, b in spans]


def to_labels(value: Any, n: int, where: str, column_names: Sequence[str] = ()) -> np.ndarray:
    """Return `n` class labels, or an (n, c) 0/1 matrix if samples may have several labels."""
    value = dense(value)
    if is_numeric(value):
        require_finite(value, where)
    if is_vector(value):
        return _classes(value.ravel(), where)
    if not is_indicator(value) or value.ndim != 2:
        raise InputError(
            f"{where} cannot be labels. Give one class per sample, or a matrix of 0 and 1, or of -1 and +1."
        )
    present = (value if len(value) == n else value.T) > 0
    if (present.sum(axis=1) == 1).all():
        names = np.array(column_names) if column_names else np.arange(1, present.shape[1] + 1)
        return _classes(names[present.argmax(axis=1)], where)
    return present.astype(np.int64)


def _classes(y: np.ndarray, where: str) -> np.ndarray:
    if y.dtype.kind == "U":
        y = np.array([tidy(label) for label in y.tolist()])
        if gaps := [place for place, label in enumerate(y, 1) if is_missing(label)]:
            raise InputError(f"{where} has no label for sample {gaps[0]}. Fill it in or remove that sample.")
    elif (y % 1 == 0).all() and np.abs(y).max() < 2.0**63:
        y = y.astype(np.int64)
    n_classes = len(np.unique(y))
    if n_classes == 1:
        raise InputError(f"{where} puts every sample in class {y[0]}. Give labels with at least two classes.")
    if n_classes == len(y) or (y.dtype.kind == "f" and n_classes > len(y) / 2):
        raise InputError(
            f"{where} has {n_classes} different values for {len(y)} samples, so they are not classes. "
            "Choose other labels with dataset.labels, or group the values into classes."
        )
    return y.astype(str) if y.dtype.kind == "f" else y  # scikit-learn takes fractions for a regression target.


def same_labels(a: np.ndarray, b: np.ndarray) -> bool:
    """Whether two sets of labels are equal apart from what the classes are called."""
    if a.ndim == 2 or a.shape != b.shape:
        return np.array_equal(a, b)
    return len(set(zip(a, b, strict=True))) == len(set(a)) == len(set(b))
