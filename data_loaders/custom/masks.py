"""Presence masks, which say that some all-zero rows of a view are samples that lack it."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from ..formats.variables import Variables
from . import arrays
from .draft import View
from .names import is_bookkeeping, natural_order


def apply_mask(variables: Variables, views: list[View]) -> list[str]:
    """Mark the absent samples of `views`, and return the names of the variables that say which they are.

    A mask is known by its effect: every row that it marks, with either of its values, is blank.
    """
    for names, marks in _candidates(variables, views[0].X.shape[0]):
        masked = [view for view in views if view.name not in names]
        if len(masked) != len(marks):
            continue
        blank = np.array([_is_blank(view.X) for view in masked])
        for absent in (~marks, marks):
            if absent.any() and blank[absent].all():
                for view, rows in zip(masked, absent, strict=True):
                    view.marked_absent = rows
                    view.first_gap = f"{' and '.join(names)} marks the absent samples"
                return names
    return []


def _candidates(variables: Variables, n: int) -> Iterator[tuple[list[str], np.ndarray]]:
    """Yield boolean (views, n) arrays: from one matrix, or from flags or sample numbers for each view."""
    series = defaultdict(list)
    for name in sorted(variables, key=natural_order):
        if not arrays.is_numeric(value := variables[name]):
            continue
        if arrays.is_vector(value) or value.size == 1:
            series[re.sub(r"\d+", "#", name)].append(name)
        elif value.ndim == 2 and n in value.shape and min(value.shape) <= len(variables) and arrays.is_indicator(value):
            yield [name], arrays.dense(value.T if value.shape[0] == n else value) > 0
    for names in series.values():
        vectors = [arrays.dense(variables[name]).ravel() for name in names]
        if len(names) > 1 and all(len(v) == n and arrays.is_indicator(v) for v in vectors):
            yield names, np.array(vectors) > 0
        elif len(names) > 1 and is_bookkeeping(names[0]):
            for start in (1, 0):
                yield names, np.array([np.isin(np.arange(start, start + n), v) for v in vectors])


def _is_blank(X: Any) -> np.ndarray:
    return np.asarray((abs(X) > 0).sum(axis=1)).ravel() == 0
