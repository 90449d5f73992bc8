"""Check the row labels of pandas objects. Rows are paired by position, so their labels must not say otherwise."""

import warnings
from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np

from ..errors import InputError
from ..internal.wording import some
from .annotated import LabelledSparseMatrix


def _are_row_numbers(index: Any) -> bool:
    return index.dtype.kind in "iu" and np.array_equal(index, np.arange(len(index)))


def row_labels(X: Any) -> Any:
    """Return the pandas index of a table or Series, or None if its rows have no labels."""
    return X.index if hasattr(X, "iloc") or isinstance(X, LabelledSparseMatrix) else None


def _compare(first_title: str, first: Any, second_title: str, second: Any, strict: bool) -> None:
    """Refuse two indexes that list different samples, or the same samples in different orders.

    If one has only row numbers, rows are paired by position with a warning. With `strict`, that is still refused if
    the other has the same numbers in another order.
    """
    if len(first) != len(second) or first.equals(second):
        return
    first_labels, second_labels = [str(label) for label in first], [str(label) for label in second]
    if first_labels == second_labels:
        return
    only_in_first = sorted(set(first_labels) - set(second_labels))
    only_in_second = sorted(set(second_labels) - set(first_labels))
    is_reordered = not only_in_first and not only_in_second
    # Cross-validation passes a selection of the default row numbers, which only their type tells from names.
    only_one_has_integers = (first.dtype.kind in "iu") != (second.dtype.kind in "iu")
    numbers_meet_names = only_one_has_integers and set(first_labels).isdisjoint(second_labels)
    one_has_no_names = numbers_meet_names or _are_row_numbers(first) or _are_row_numbers(second)
    both = f"{first_title} and {second_title}"
    if one_has_no_names and not (strict and is_reordered):
        warnings.warn(
            f"The row labels of {both} differ, and one has only row numbers, so rows are paired by "
            "position. If that is right, give both the same index or pass arrays.",
            UserWarning,
            stacklevel=4,
        )
    elif is_reordered:
        raise InputError(f"The same row labels come in different orders in {both}. Align them with .loc first.")
    else:
        sides = [(first_title, only_in_first), (second_title, only_in_second)]
        examples = "; ".join(f"only {title} has {some(labels, 3)}" for title, labels in sides if labels)
        raise InputError(
            f"The row labels of {both} differ: {examples}. Keep the samples that both have, with "
            ".align(join='inner', axis=0), or pass arrays to pair rows by position."
        )


def common_rows(views: Sequence[Any], titles: Sequence[str]) -> Any:
    """Check that the views' row labels agree, and return them, or None if no view has any."""
    labelled = [(title, row_labels(X)) for title, X in zip(titles, views, strict=True) if row_labels(X) is not None]
    for first, second in combinations(labelled, 2):
        _compare(*first, *second, strict=True)
    # Real names are preferred to row numbers.
    return min((index for _, index in labelled), key=_are_row_numbers, default=None)


def check_rows(rows: Any, other: Any, title: str = "y", of: str = "X") -> None:
    """Check that `other`, if it is a pandas object, lists the samples that `rows` does."""
    if rows is not None and hasattr(other, "iloc"):
        _compare(of, rows, title, other.index, strict=False)
