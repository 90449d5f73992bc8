"""Samples, each of which may lack some views, and the ways to pick among them."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from sklearn.model_selection import StratifiedGroupKFold, StratifiedKFold

from ..errors import InputError


@dataclass
class Samples:
    """Views, and an (n, v) table of which samples have which. An absent row holds zeros."""

    views: list[Any]
    present: np.ndarray

    @classmethod
    def of(cls, matrices: Sequence[Any], widths: Sequence[int]) -> "Samples":
        """From checked matrices, in which None or a row of NaN is an absent view."""
        n = next(X.shape[0] for X in matrices if X is not None)
        views, present = [], np.zeros((n, len(matrices)), dtype=bool)
        for s, X in enumerate(matrices):
            if X is None:
                views.append(sparse.csr_array((n, widths[s])))
                continue
            first = X[:, :1]
            present[:, s] = ~np.isnan(first.toarray() if sparse.issparse(X) else first)[:, 0]
            if not present[:, s].all():
                X = X.copy()
                np.nan_to_num(X.data if sparse.issparse(X) else X, copy=False)
            views.append(X)
        for row in np.flatnonzero(~present.any(axis=1))[:1]:
            raise InputError(f"Row {row} (counted from 0) is NaN or absent in every view. Drop that sample.")
        return cls(views, present)

    def __len__(self) -> int:
        return len(self.present)

    def __getitem__(self, rows: Any) -> "Samples":
        return Samples([X[rows] for X in self.views], self.present[rows])

    def have(self, views: tuple[int, ...]) -> np.ndarray:
        """Which samples have all of these views."""
        return np.asarray(self.present[:, views].all(axis=1))

    def only(self, kept: np.ndarray) -> "Samples":
        """The same samples, in the views that a mask keeps."""
        return Samples([self.views[s] for s in np.flatnonzero(kept)], self.present[:, kept])


def subsample(y: np.ndarray, size: int, rng: np.random.RandomState) -> np.ndarray:
    """At most `size` rows, in order: the classes in proportion, but a few of each before any has more."""
    if len(y) <= size:
        return np.arange(len(y))
    counts, order = np.bincount(y), np.lexsort((rng.random_sample(len(y)), y))
    place = np.empty(len(y))
    place[order] = np.arange(len(y)) - np.repeat(np.cumsum(counts) - counts, counts)
    few = 5
    return np.sort(np.argsort(np.where(place < few, place - few, place / counts[y]), kind="stable")[:size])


def inner_folds(y: np.ndarray, groups: np.ndarray | None, count: int, seed: int) -> list[tuple[np.ndarray, np.ndarray]]:
    """(training, held-out) rows. A sample is held out only if the training rows have its class and another."""
    count = min(count, np.bincount(y).max(), count if groups is None else len(np.unique(groups)))
    if count < 2:
        return []
    splitter = (StratifiedKFold if groups is None else StratifiedGroupKFold)(count, shuffle=True, random_state=seed)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The least populated class")
        folds = [(train, held[np.isin(y[held], y[train])]) for train, held in splitter.split(y, y, groups)]
    return [(train, held) for train, held in folds if len(held) and np.ptp(y[train])]
