"""The form in which readers return a file of several objects: a flat dict of arrays and tables, by name.

The second matrix in the MATLAB cell `X` of the struct `data` is named `data.X.2`. Unlike `X{2}`, such a name needs no
quoting on a command line.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from omva.internal.memory import TooLargeError, require_memory
from omva.internal.names import make_distinct

Key = tuple[str, ...]  # The names of the lists that hold an object, and then its own
Variables = dict[str, Any]  # Each value is a numeric or text array, a sparse matrix, or Unreadable.

_MOST_STACKED_VIEWS = 10


@dataclass(frozen=True)
class Unreadable:
    """An object that was not read, which is an error only if it is needed. Its shape is empty if unknown."""

    kind: str
    remedy: str
    shape: tuple[int, ...] = ()


class Budget:
    """Counts the memory that a file's objects take, so that one that is too large does not stop the others."""

    def __init__(self) -> None:
        self.used = 0.0

    def take(self, n_bytes: float, shape: tuple[int, ...] = ()) -> Unreadable | None:
        """Count an object of `n_bytes`. If it does not fit, return what stands in its place."""
        try:
            require_memory(self.used + n_bytes, "Reading it")
        except TooLargeError as error:
            return Unreadable("too large", str(error), shape)
        self.used += n_bytes
        return None


@dataclass(frozen=True)
class Matrix:
    """A dense or sparse matrix with the names of its rows and columns, either of which may be empty."""

    values: Any
    index: list[str]
    columns: list[str]
    categories: dict[str, list[str]] = field(default_factory=dict)  # For each column that holds indices of categories

    @property
    def shape(self) -> tuple[int, int]:
        """The numbers of rows and columns."""
        return self.values.shape

    def to_frame(self) -> pd.DataFrame:
        """Return a dense matrix as a data frame."""
        return pd.DataFrame(self.values, self.index or None, self.columns or None)


def to_variables(saved: Iterable[tuple[str, Any]]) -> Variables:
    """Return the arrays inside a file's named objects, under distinct dotted names."""
    found = [pair for name, value in saved for pair in _flatten(name, value)]
    names = make_distinct(name for name, _ in found)
    return {name: value for name, (_, value) in zip(names, found, strict=True)}


def _flatten(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """Yield the arrays in `value`, where a dict is a struct and an object array is a cell."""
    if isinstance(value, Unreadable):
        yield name, value
    elif isinstance(value, dict):
        for field_name, item in value.items():
            yield from _flatten(f"{name}.{field_name}", item)
    elif value.dtype == object:
        yield from _flatten_cell(name, list(value.ravel(order="F")))
    elif value.dtype.kind not in "biufUS":
        yield name, Unreadable(f"an array of {value.dtype.name}", "Save it as real numbers or text.")
    elif sparse.issparse(value):
        yield name, value
    elif value.dtype.kind == "S":
        yield name, np.char.decode(value, "utf-8", "backslashreplace")
    elif (stack := _as_stack(value)) is not None:
        yield from _flatten_cell(name, list(stack))
    else:
        yield name, value.squeeze() if value.ndim > 2 else value


def _flatten_cell(name: str, items: list[Any]) -> Iterator[tuple[str, Any]]:
    """Yield a cell's arrays, numbered from 1."""
    if len(items) == 1:
        yield from _flatten(name, items[0])
    elif all(isinstance(item, np.ndarray) and item.size <= 1 and item.dtype.kind in "biufU" for item in items):
        # A cell with one word or number in each entry is a vector.
        blank = "" if any(item.dtype.kind == "U" for item in items) else np.nan
        yield name, np.array([item.item() if item.size else blank for item in items])
    else:
        for number, item in enumerate(items, 1):
            yield from _flatten(f"{name}.{number}", item)


def _as_stack(value: np.ndarray) -> np.ndarray | None:
    """Return a 3-D array with its few matrices along the first axis, or None if it is no stack of views.

    Views of equal width are often stacked: along the first axis in NumPy, and along the last in MATLAB.
    """
    if value.ndim == 3 and 1 < (count := min(value.shape)) <= _MOST_STACKED_VIEWS:
        axis = value.shape.index(count)
        if axis != 1 and value.shape.count(count) == 1:
            return np.moveaxis(value, axis, 0)
    return None
