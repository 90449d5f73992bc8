"""A dataset in the making: the views and labels side by side, with no sample left out yet."""

from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse

from omva import InputError
from omva.internal.wording import some

from . import arrays


@dataclass
class View:
    """A view with NaN for a missing value. `first_missing` says where the file has one."""

    name: str
    X: Any
    feature_names: list[str] | None = None
    first_missing: str = ""
    marked_absent: np.ndarray | None = None  # The samples that lack this view, whatever their rows hold

    def missing(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return which samples lack this view, and the rows and columns of the other missing values."""
        rows, columns = arrays.entries_where(self.X, np.isnan)
        absent = np.bincount(rows, minlength=self.X.shape[0]) == self.X.shape[1]
        if self.marked_absent is not None:
            absent |= self.marked_absent
        return absent, rows[~absent[rows]], columns[~absent[rows]]

    def drop(self, columns: list[int]) -> None:
        """Leave out these features."""
        if columns:
            kept = np.delete(np.arange(self.X.shape[1]), columns)
            self.X = (sparse.csr_array(self.X) if sparse.issparse(self.X) else self.X)[:, kept]
            self.feature_names = self.feature_names and [self.feature_names[c] for c in kept]


@dataclass
class Draft:
    """A dataset before its missing values are dealt with. Its vectors have NaN or "" where a value is missing."""

    name: str
    views: list[View]
    labels: np.ndarray
    label_source: str = ""
    label_names: list[str] = field(default_factory=list)
    first_missing_label: str = ""  # Where the file first lacks a label
    sample_ids: list[str] | None = None
    groups: np.ndarray | None = None
    is_test: np.ndarray | None = None
    annotations: dict[str, np.ndarray] = field(default_factory=dict)  # Other facts about each sample
    categorical: set[str] = field(default_factory=set)  # The annotations that the file stores as categories
    subjects: set[str] = field(default_factory=set)  # The annotations whose values look like subjects' numbers
    aliases: dict[str, str] = field(default_factory=dict)  # Other names for annotations
    only_labelled: list[str] = field(default_factory=list)  # The ids that only the label table has
    headings: set[str] = field(default_factory=set)  # Every name in the files that `dataset.exclude` could give
    samples_in: str | None = None  # "rows" or "columns", if the views agree
    categories: dict[str, list[str]] = field(default_factory=dict)  # For each feature that holds indices of categories
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def cut(self, widths: list[int], source: str) -> None:
        """Cut the one view into several, of these widths."""
        if len(self.views) > 1:
            found = some(view.name for view in self.views)
            raise InputError(f"{source}: widths cut one matrix, but there are {found}. Give names in dataset.views.")
        whole = self.views[0]
        X, names = whole.X, whole.feature_names
        if not all(type(width) is int and width > 0 for width in widths) or sum(widths) != X.shape[1]:
            raise InputError(
                f"{source} has {X.shape[1]} features, but dataset.views is {widths}. "
                f"Give each view's width, in order, so that they add up to {X.shape[1]}."
            )
        X = X.tocsr() if sparse.issparse(X) else X
        spans = pairwise(np.cumsum([0, *widths]))
        self.views = [
            replace(whole, name=f"features {a + 1}-{b}", X=X[:, a:b], feature_names=names and names[a:b])
            for a, b in spans
        ]
