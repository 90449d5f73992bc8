"""Presence masks, which say that some all-zero rows of a view are samples that lack the view."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from . import arrays
from .contents import Item
from .names import is_bookkeeping, natural_order


class Mask(NamedTuple):
    """The arrays that form a mask, and a boolean (views, samples) array that is True where a view is absent."""

    items: list[Item]
    absent: np.ndarray


def find_mask(items: list[Item], views: dict[Item, Any], n: int) -> Mask | None:
    """Return the mask among a workspace's arrays, if there is one. `views` have their samples in rows.

    A mask is recognised by its effect: every row that it marks, with either of its two values, is all zero.
    """
    for members, marks in _candidates(items, n):
        masked = [X for view, X in views.items() if view not in members]
        if len(masked) != len(marks):
            continue
        is_zero = np.array([np.ravel((abs(X.reshape(n, -1)) > 0).sum(axis=1)) == 0 for X in masked])
        for absent in (~marks, marks):
            if absent.any() and is_zero[absent].all():
                return Mask(members, absent)
    return None


def _candidates(items: list[Item], n: int) -> Iterator[tuple[list[Item], np.ndarray]]:
    """Yield boolean (views, n) arrays: from one matrix, or from a vector of flags or sample numbers for each view."""
    series = defaultdict(list)
    for item in sorted(items, key=lambda item: natural_order(item.title)):
        value = item.value
        if not arrays.is_numeric(value):
            continue
        if arrays.is_vector(value) or value.size == 1:
            series[re.sub(r"\d+", "#", item.title)].append(item)
        elif value.ndim == 2 and n in value.shape and min(value.shape) <= len(items) and arrays.is_indicator(value):
            yield [item], arrays.dense(value.T if value.shape[0] == n else value) > 0
    for members in (members for members in series.values() if len(members) > 1):
        vectors = [arrays.dense(item.value).ravel() for item in members]
        if all(len(vector) == n and arrays.is_indicator(vector) for vector in vectors):
            yield members, np.array(vectors) > 0
        elif is_bookkeeping(members[0].title):
            for first in (1, 0):
                yield members, np.array([np.isin(np.arange(first, first + n), vector) for vector in vectors])
