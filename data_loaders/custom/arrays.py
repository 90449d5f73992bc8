"""Questions about arrays as they were saved, dense or sparse."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from scipy import sparse

from omva import InputError
from omva.internal.memory import require_memory


def is_numeric(value: Any) -> bool:
    """Return whether this is a vector or matrix of numbers."""
    return hasattr(value, "dtype") and value.dtype.kind in "biuf" and value.ndim in (1, 2)


def is_vector(value: Any) -> bool:
    """Return whether this is a row or column, of numbers or text, with several entries."""
    lengths = [length for length in getattr(value, "shape", ()) if length != 1]
    return len(lengths) == 1 and lengths[0] > 1


def is_square(value: Any) -> bool:
    """Return whether this is a matrix with as many rows as columns."""
    return len(value.shape) == 2 and value.shape[0] == value.shape[1]


def is_symmetric(value: Any) -> bool:
    """Return whether this is a symmetric matrix of numbers, as a graph or a kernel is."""
    if not is_numeric(value) or not is_square(value):
        return False
    X = value.astype(float, copy=False)
    largest = abs(X).max()
    return bool(np.isfinite(largest) and abs(X - X.T).max() <= 1e-10 * largest)


def is_indicator(value: Any) -> bool:
    """Return whether this holds only 0 and 1, or only -1 and +1, apart from missing values."""
    if not is_numeric(value):
        return False
    entries = value.data if sparse.issparse(value) else value
    return any(((entries == 1) | (entries == other) | np.isnan(entries)).all() for other in (0, -1))


def dense(value: Any, what: str = "The label matrix") -> np.ndarray:
    """Return `value` as an ordinary array."""
    if not sparse.issparse(value):
        return value
    require_memory(8.0 * value.shape[0] * value.shape[-1], what)
    return value.toarray()


def entries_where(X: Any, test: Callable[[np.ndarray], np.ndarray]) -> tuple[np.ndarray, ...]:
    """Return the rows and the columns of the stored entries that pass `test`."""
    if not sparse.issparse(X):
        passed = test(X.reshape(len(X), -1))
        return np.nonzero(passed if passed.any() else passed[:0])  # `any` is much faster than `nonzero`.
    entries = sparse.coo_array(X.reshape(X.shape[0], -1) if test(X.data).any() else (1, 1))
    return tuple(index[test(entries.data)] for index in entries.coords)


def pick(values: Any, rows: np.ndarray) -> Any:
    """Return these rows. For row -1, a dense array gives NaN or ""; what a sparse one gives must not be used."""
    if np.array_equal(rows, np.arange(values.shape[0])):
        return values
    if sparse.issparse(values):
        return sparse.csr_array(values)[rows]
    picked = values[rows] if values.dtype.kind in "Uf" or (rows >= 0).all() else values[rows].astype(float)
    if (rows < 0).any():
        picked[rows < 0] = "" if values.dtype.kind == "U" else np.nan
    return picked


def first_missing(value: Any, where: str) -> str:
    """Say where the first NaN is in the array as saved, or return "" if there is none. Infinity is an error."""
    if not is_numeric(value) or np.isfinite(value.data if sparse.issparse(value) else value).all():
        return ""
    rows, columns = entries_where(value, np.isinf)
    if len(rows):
        raise InputError(
            f"{where} has infinity at row {rows[0] + 1}, column {columns[0] + 1}, counting from 1 "
            f"({len(rows)} in all). Correct such values, or replace them by NaN and set dataset.missing."
        )
    rows, columns = entries_where(value, np.isnan)
    return f"{where} has NaN at row {rows[0] + 1}, column {columns[0] + 1}"


def require_room(views: Sequence[Any], where: str) -> None:
    """Refuse views that would be over the memory limit as 64-bit floats."""
    # Fitting keeps vectors as long as a sparse view is wide, however few values it stores.
    n_bytes = sum(16 * (X.nnz + sum(X.shape)) if sparse.issparse(X) else 8 * X.size for X in views)
    require_memory(n_bytes, where)


def samples_in(views: Sequence[Any], turned: Sequence[Any]) -> str | None:
    """Return "rows" or "columns" if all the views have their samples there, given those that were `turned`."""
    if not turned:
        return "rows"
    return "columns" if len(turned) == len(views) else None
