"""Samples, each of which may lack some views, and the ways to pick among them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse

from ..errors import InputError
from ..internal.missing import fill_missing, has_view
from ..internal.samples import codes_of
from .targets import Target


@dataclass
class Samples:
    """Views, and an (n, v) table of which samples have which. What an absent row holds is never used."""

    views: list[Any]
    present: np.ndarray

    @classmethod
    def of(cls, matrices: Sequence[Any], means: Sequence[np.ndarray]) -> "Samples":
        """From checked matrices. None or a row of NaN is an absent view; any other NaN gets its feature's mean."""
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
        """Which samples have all of these views."""
        return np.asarray(self.present[:, views].all(axis=1))

    def only(self, kept: np.ndarray) -> "Samples":
        """The same samples, in the views that a mask keeps."""
        return Samples([self.views[s] for s in np.flatnonzero(kept)], self.present[:, kept])


def subsample(strata: np.ndarray, size: int, rng: np.random.RandomState) -> np.ndarray:
    """At most `size` rows, in order: the strata in proportion, but a few of each before any has more."""
    n = len(strata)
    if n <= size:
        return np.arange(n)
    counts, order = np.bincount(strata), np.lexsort((rng.random_sample(n), strata))
    place = np.empty(n)
    place[order] = np.arange(n) - np.repeat(np.cumsum(counts) - counts, counts)
    few = 5
    return np.sort(np.argsort(np.where(place < few, place - few, place / counts[strata]), kind="stable")[:size])


def inner_folds(target: Target, groups: np.ndarray, count: int, seed: int) -> list[tuple[np.ndarray, np.ndarray]]:
    """(training, held-out) rows. A sample is held out only if the training rows have its class and another.

    The groups are dealt out like cards, one stratum after another. scikit-learn's splitters would refuse label sets
    and small classes, and their folds change between its versions, as would a saved classifier's predictions.
    """
    strata, groups = target.strata, codes_of(groups)
    rarest_first = np.argsort(np.bincount(strata)[strata], kind="stable")
    stratum_of_group = strata[rarest_first[np.unique(groups[rarest_first], return_index=True)[1]]]
    if not target.multilabel:
        # With more folds than any class has groups, each fold would lack some class.
        count = min(count, max(2, np.bincount(stratum_of_group).max()))
    dealt = np.lexsort((np.random.RandomState(seed).random_sample(len(stratum_of_group)), stratum_of_group))
    fold_of_sample = (np.argsort(dealt) % count)[groups]
    folds = []
    for fold in range(count):
        train, held = np.flatnonzero(fold_of_sample != fold), np.flatnonzero(fold_of_sample == fold)
        if not target.multilabel:
            held = held[np.isin(strata[held], strata[train])]
        if len(held) and target[train].varies:
            folds.append((train, held))
    return folds
