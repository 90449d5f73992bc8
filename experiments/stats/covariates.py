"""Decide whether a column of the label table holds categories or measurements.

The tests take text for categories and numbers for measurements. But batches are often numbered, and a smooth curve
through plate numbers does not remove the plates' effects, which then pass for signal. The opposite mistake only costs
power. So whole numbers that could be codes are taken for categories.
"""

import re
from typing import Literal, NamedTuple

import numpy as np

from omva import InputError
from omva.internal.samples import group_codes

from .permutations import is_known

Kind = Literal["categorical", "continuous"]

# Any numbers are categories if, on average, this many subjects share each value.
_SUBJECTS_PER_CATEGORY = 3
# Whole numbers could be codes if they have at most this many distinct values per subject.
_DISTINCT_SHARE_OF_CODES = 0.8
# These are commonly recorded in whole numbers, and are never codes.
_MEASUREMENTS = {"age", "bmi", "height", "weight"}


class Covariate(NamedTuple):
    """A column as the tests must take it: text with "" for a missing value, or floats with NaN."""

    name: str
    values: np.ndarray
    kind: Kind
    reason: str
    is_in_doubt: bool = False

    def __str__(self) -> str:
        if self.kind == "continuous":
            return f"{self.name} is treated as continuous, because {self.reason}."
        n_categories = len(np.unique(self.values[is_known(self.values)]))
        return f"{self.name} is treated as categorical, with {n_categories} categories, because {self.reason}."


def as_covariate(
    name: str, column: np.ndarray, groups: np.ndarray | None = None, declared: Kind | None = None
) -> Covariate:
    """Return the column as categories or as measurements. `declared` is what the user said that it is."""
    if declared == "continuous":
        return Covariate(name, _as_numbers(name, column), declared, "you said so")
    if declared == "categorical":
        return Covariate(name, _as_text(column), declared, "you said so")
    if column.dtype.kind not in "fiu":
        return Covariate(name, _as_text(column), "categorical", "it is stored as text or as categories")

    known = is_known(column)
    values, subjects = column[known], group_codes(groups, len(column))[known]
    n_distinct, n_subjects = len(np.unique(values)), len(np.unique(np.column_stack([subjects, values]), axis=0))
    if n_distinct <= max(2, n_subjects / _SUBJECTS_PER_CATEGORY):
        return Covariate(name, _as_text(column), "categorical", "many samples share each of its values")
    if (values != np.round(values)).any():
        reason = "it holds fractions"
    elif n_distinct > _DISTINCT_SHARE_OF_CODES * n_subjects:
        reason = "few samples share a value"
    elif _MEASUREMENTS & set(re.findall("[a-z]+", name.lower())):
        reason = "its name is that of a measurement"
    else:
        return Covariate(name, _as_text(column), "categorical", "its whole numbers could be codes", is_in_doubt=True)
    return Covariate(name, column.astype(float), "continuous", reason)


def _as_text(column: np.ndarray) -> np.ndarray:
    return np.where(is_known(column), column.astype(str), "")


def _as_numbers(name: str, column: np.ndarray) -> np.ndarray:
    try:
        return np.where(is_known(column), column.astype(str), "nan").astype(float)
    except ValueError as error:
        raise InputError(
            f"The covariate {name} cannot be continuous, because it holds text ({error}). "
            "Take it out of experiment.continuous."
        ) from error
