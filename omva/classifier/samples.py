"""Samples that may each lack some views, and the ways to choose subsets and folds of them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from ..errors import InputError
from ..internal.missing import fill_missing, has_view
from ..internal.samples import codes_of
from .targets import Target

_LEAST_PER_STRATUM = 5


@dataclass
class Samples:
    """The views, and an (n, v) table of which samples have which. The values in an absent row are never used."""

    views: list[Any]
    present: np.ndarray

    @classmethod
    def of(cls, matrices: Sequence[Any], means: Sequence[np.ndarray]) -> "Samples":
        """Build from checked matrices. None or a row of NaN is an absent view; any other NaN gets its mean."""
        n = next(X.shape[0] for X in matrices if X is not None)
        views, present = [], np.zeros((n, len(matrices)), dtype=bool)
        for s, (X, mean) in enumerate(zip(matrices, means, strict=True)):
            if X is None:
                views.append(sparse.csr_array((n, len(mean))))
                continue
            present[:, s] = has_view(X)
            views.append(fill_missing(X, mean, zero_absent_rows=True))
        if not (usable := present.any(axis=1)).all():
            raise InputError(
                f"Row {usable.argmin()} (counted from 0) is NaN or absent in every view. Drop that sample."
            )
        return cls(views, present)

    def __len__(self) -> int:
        return len(self.present)

    def __getitem__(self, rows: Any) -> "Samples":
        return Samples([X[rows] for X in self.views], self.present[rows])

    def have(self, views: tuple[int, ...]) -> np.ndarray:
        """Return, for each sample, whether it has all of these views."""
        return np.asarray(self.present[:, views].all(axis=1))

    def only(self, kept: np.ndarray) -> "Samples":
        """Return the same samples, with only the views that a mask marks."""
        return Samples([self.views[s] for s in np.flatnonzero(kept)], self.present[:, kept])


def subsample(strata: np.ndarray, size: int, rng: np.random.RandomState) -> np.ndarray:
    """Choose at most `size` rows, in order. Each stratum first gets a few rows, and then its proportion."""
    n = len(strata)
    if n <= size:
        return np.arange(n)
    counts, order = np.bincount(strata), np.lexsort((rng.random_sample(n), strata))
    rank_in_stratum = np.empty(n)
    rank_in_stratum[order] = np.arange(n) - np.repeat(np.cumsum(counts) - counts, counts)
    is_guaranteed = rank_in_stratum < _LEAST_PER_STRATUM
    priority = np.where(is_guaranteed, rank_in_stratum - _LEAST_PER_STRATUM, rank_in_stratum / counts[strata])
    return np.sort(np.argsort(priority, kind="stable")[:size])


def evenly_spaced(rows: np.ndarray, size: int) -> np.ndarray:
    """Return at most `size` of the rows, spread evenly from the first to the last."""
    return rows if len(rows) <= size else rows[np.linspace(0, len(rows) - 1, size).astype(int)]


def inner_folds(target: Target, groups: np.ndarray, count: int, seed: int) -> list[tuple[np.ndarray, np.ndarray]]:
    """Return the training rows and the held-out rows of each fold of the inner cross-validation.

    A sample is held out only if the training rows have its class and at least one other. The groups are assigned to the
    folds in turn, one stratum after another. scikit-learn's splitters are not used, because they refuse multi-label
    data and small classes, and their folds change between its versions.
    """
    strata, groups = target.strata, codes_of(groups)
    rarest_first = np.argsort(np.bincount(strata)[strata], kind="stable")
    stratum_of_group = strata[rarest_first[np.unique(groups[rarest_first], return_index=True)[1]]]
    if not target.multilabel:
        # With more folds than any class has groups, each fold would lack some class.
        count = min(count, max(2, np.bincount(stratum_of_group).max()))
    assignment_order = np.lexsort((np.random.RandomState(seed).random_sample(len(stratum_of_group)), stratum_of_group))
    fold_of_sample = (np.argsort(assignment_order) % count)[groups]
    folds = []
    for fold in range(count):
        train, held = np.flatnonzero(fold_of_sample != fold), np.flatnonzero(fold_of_sample == fold)
        if not target.multilabel:
            held = held[np.isin(strata[held], strata[train])]
        if len(held) and target[train].varies:
            folds.append((train, held))
    return folds
