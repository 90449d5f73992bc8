"""Rows are paired by position, so the row labels of pandas objects must not say otherwise."""

import warnings
from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np

from ..errors import InputError


def _are_row_numbers(index: Any) -> bool:
    return index.dtype.kind in "iu" and np.array_equal(index, np.arange(len(index)))


def _compare(first: str, a: Any, second: str, b: Any, strict: bool) -> None:
    """Refuse labels that disagree. Row numbers only get a warning, unless `strict` and the other side shuffles them."""
    if len(a) != len(b) or a.equals(b):
        return
    ours, theirs = ([str(label) for label in index] for index in (a, b))
    if ours == theirs:
        return
    only_ours, only_theirs = sorted(set(ours) - set(theirs)), sorted(set(theirs) - set(ours))
    reordered = not only_ours and not only_theirs
    # Cross-validation passes a selection of the default row numbers, which only their type tells from names.
    numbers_and_names = (a.dtype.kind in "iu") != (b.dtype.kind in "iu") and set(ours).isdisjoint(theirs)
    if (numbers_and_names or _are_row_numbers(a) or _are_row_numbers(b)) and not (strict and reordered):
        warnings.warn(
            f"The row labels of {first} and {second} differ, and one has only row numbers, so rows are paired by "
            "position. If that is right, give both the same index or pass arrays.",
            UserWarning,
            stacklevel=4,
        )
    elif reordered:
        raise InputError(
            f"The same row labels come in different orders in {first} and {second}. Align them with .loc first."
        )
    else:
        sides = [(first, only_ours), (second, only_theirs)]
        found = "; ".join(f"only {side} has {', '.join(labels[:3])}" for side, labels in sides if labels)
        raise InputError(
            f"The row labels of {first} and {second} differ: {found}. Keep the samples that both have, with "
            ".align(join='inner', axis=0), or pass arrays to pair rows by position."
        )


def common_rows(views: Sequence[Any], titles: Sequence[str]) -> Any:
    """The row labels on which the views agree, or None if they have none."""
    indexes = [(title, X.index) for title, X in zip(titles, views, strict=True) if hasattr(X, "iloc")]
    for first, second in combinations(indexes, 2):
        _compare(*first, *second, strict=True)
    return min((index for _, index in indexes), key=_are_row_numbers, default=None)


def check_rows(rows: Any, other: Any, title: str = "y", of: str = "X") -> None:
    """Check that `other`, if it is a pandas object, lists the samples that `rows` does."""
    if rows is not None and hasattr(other, "iloc"):
        _compare(of, rows, title, other.index, strict=False)
