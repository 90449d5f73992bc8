"""Permutation tests of whether the views are related to the labels, and of which features are.

Both rest on the correlation of each feature's ranks with each class or label. Permutations give exact p-values where
the usual chi-squared ones are far too small: for a rare class, or a feature that is mostly zero.
"""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.stats import false_discovery_control, rankdata

from omva.internal.missing import has_view

from .permutations import NEGLIGIBLE, Design, is_known, label_matrix

N_PERMUTATIONS = 999
_BATCH_ENTRIES = 2_000_000  # in each array that a batch of permutations makes
_MOST_COPIED = 256  # features times their copies
_DECIMALS = 11  # statistics that agree this far are tied
_ENOUGH_HITS = 10  # this many permutations as extreme as the data settle a p-value (Besag and Clifford's rule)
_SMALL_Q = 0.01  # nor is a p-value refined once its q-value is below this


def _ranks(X: Any) -> Any:
    """Return each column's mid-ranks, divided by its length.

    In a sparse matrix they are shifted so that 0 stays 0.
    """
    if not sparse.issparse(X):
        ranks = pd.DataFrame(X).rank().to_numpy()
        return ranks / (1 + np.count_nonzero(X == X, axis=0))
    X = sparse.csc_array(X, dtype=float, copy=True)
    X.sum_duplicates()
    X.eliminate_zeros()
    stored = np.diff(X.indptr)
    column = np.repeat(np.arange(X.shape[1]), stored)
    zeros, negatives = (X.shape[0] - stored)[column], np.bincount(column, X.data < 0)[column]
    ranks = pd.Series(X.data).groupby(column).rank().to_numpy() + zeros * (X.data > 0)
    X.data = (ranks - negatives - (zeros + 1) / 2) / (1 + X.shape[0])
    return X


def _correlations(features: Any, known: np.ndarray | None, labels: np.ndarray) -> np.ndarray:
    """Correlate features in rows with labels (units, orders, c), giving an array (features, orders, c)."""
    flat = labels.reshape(len(labels), -1)
    r = features @ flat
    if known is not None:
        # Missing values may be associated with the class, so the labels' spread is over each feature's known values.
        r /= np.sqrt(np.maximum(known @ flat**2, NEGLIGIBLE))
    return r.reshape(len(r), *labels.shape[1:])


def _strengths(correlations: np.ndarray) -> np.ndarray:
    """Return each feature's strength: its squared correlation, averaged over the classes or labels."""
    return np.einsum("...c,...c->...", correlations, correlations) / correlations.shape[-1]


class RankedView:
    """One view's ranks, ready to be correlated with permuted labels.

    Only the samples that have the view and all the covariates take part, so a view's absence cannot pass for a signal
    in its features.
    """

    def __init__(self, X: Any, y: np.ndarray, groups: np.ndarray | None, covariates: Sequence[np.ndarray]) -> None:
        rows = np.flatnonzero(np.all([has_view(X), *map(is_known, covariates)], axis=0))
        Y = label_matrix(y)
        self.first_label = 1 if y.ndim == 1 and Y.shape[1] == 2 else 0  # of two classes, only the second is needed
        self.width, self.known = X.shape[1], None
        self.varies = np.zeros(self.width, dtype=bool)
        if len(rows) < 2:
            return
        self.design = Design(Y[rows], None if groups is None else groups[rows], [c[rows] for c in covariates])
        X = X[rows]
        if sparse.issparse(X) and np.isnan(X.data).any():
            X = X.toarray()
        features, squares = self._sparse(_ranks(X)) if sparse.issparse(X) else self._dense(_ranks(X))
        self.varies = (squares > NEGLIGIBLE) & self.design.labels.any()
        scale = sparse.diags_array(self.varies / np.sqrt(np.maximum(squares, NEGLIGIBLE)))
        self.features = scale @ features.T  # a row for each feature
        self.labels = np.ascontiguousarray(self.design.labels[:, self.first_label :])
        self.strengths = _strengths(self.correlations())

    def _sparse(self, ranks: Any) -> tuple[Any, np.ndarray]:
        """Return the units' ranks, and the sums of squares of their residuals.

        The labels are residuals already, so the ranks give the same products as their residuals would, and can stay
        sparse.
        """
        X, nuisance = self.design.average @ ranks, self.design.nuisance
        by_strata = (1 / nuisance.sizes) @ (nuisance.members.T @ X).power(2)
        return X, X.power(2).sum(axis=0) - by_strata - np.sum((X.T @ nuisance.basis) ** 2, axis=1)

    def _dense(self, ranks: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the residuals of the units' ranks, with 0 for a missing value, and their sums of squares."""
        average, nuisance, missing = self.design.average, self.design.nuisance, np.isnan(ranks)
        if not missing.any():
            X = nuisance.residuals(average @ ranks)
            return X, np.sum(X**2, axis=0)
        shares = average @ ~missing
        X = average @ np.nan_to_num(ranks) / np.maximum(shares, NEGLIGIBLE)
        known = (shares > 0).astype(float)
        counts = np.maximum(nuisance.members.T @ known, 1)
        # Alternating projections converge to each feature's least-squares fit over its own known values.
        for _ in range(30 if nuisance.basis.size else 1):
            X = known * (X - nuisance.basis @ (nuisance.basis.T @ X))
            X = known * (X - (nuisance.members.T @ X / counts)[nuisance.strata])
        self.known = known.T
        return X, np.sum(X**2, axis=0)

    def correlations(self) -> np.ndarray:
        """Return each feature's correlation with each of the true labels."""
        labels = self.design.permuted(self.labels, np.arange(len(self.labels))[:, None])
        return _correlations(self.features, self.known, labels)[:, 0]

    def _by_chance(self, features: Any, known: Any, count: int, rng: np.random.Generator) -> Iterator[np.ndarray]:
        """Yield the features' strengths under `count` permutations, in batches with one column for each."""
        batch = max(1, _BATCH_ENTRIES // (self.labels.shape[1] * max(features.shape)))
        for done in range(0, count, batch):
            labels = self.design.permuted(self.labels, self.design.orders(min(batch, count - done), rng))
            yield _strengths(_correlations(features, known, labels))

    def mean_and_largest(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """Return the mean and the largest strength, for the true labels and then for each permutation."""
        batches = chain([self.strengths[:, None]], self._by_chance(self.features, self.known, count, rng))
        return np.hstack([[batch.mean(axis=0), batch.max(axis=0)] for batch in batches])

    def share_as_strong(self, chosen: np.ndarray, count: int, rng: np.random.Generator) -> np.ndarray:
        """Return, for each chosen feature, the share of permutations under which it is at least as strong.

        At least `count` permutations are used. Permuting costs far more than correlating a few features, so the
        features are permuted too, and each copy is paired with each permutation of the labels. Any two such pairs are
        independent, so the share is just as precise.
        """
        features, known = self.features[chosen], None if self.known is None else self.known[chosen]
        copies = max(1, min(count // N_PERMUTATIONS, _MOST_COPIED // len(chosen)))
        if copies > 1:
            orders, units = self.design.orders(copies, rng), len(self.labels)
            residuals = self.design.nuisance.residuals(features.T @ np.eye(len(chosen)))
            features = self.design.permuted(residuals, orders).reshape(units, -1).T
            known = None if known is None else known.T[orders].reshape(units, -1).T
        observed, each = np.tile(self.strengths[chosen] - 10.0**-_DECIMALS, copies)[:, None], -(-count // copies)
        hits = sum(np.sum(batch >= observed, axis=1) for batch in self._by_chance(features, known, each, rng))
        return np.reshape(hits, (copies, -1)).mean(axis=0) / each


def ranked_views(
    views: Sequence[Any], y: np.ndarray, groups: np.ndarray | None = None, covariates: Sequence[np.ndarray] = ()
) -> list[RankedView]:
    """Prepare the views for both tests. A covariate holds measurements as numbers, or categories as text."""
    return [RankedView(X, y, groups, covariates) for X in views]


def signal_p(views: Sequence[RankedView], seed: int = 0, n_permutations: int = N_PERMUTATIONS) -> float:
    """Return the p-value of the hypothesis that no feature is related to the labels, or 1 if none can be tested.

    Each view gives two statistics: its features' mean strength, which finds many weak features, and their largest,
    which finds one strong one. The smallest p-value of those statistics is itself judged over the same permutations.
    Views with the same samples share their permutations, since they share the seed. Other views count as independent,
    which is conservative.
    """
    rows = [view.mean_and_largest(n_permutations, np.random.default_rng(seed)) for view in views if view.varies.any()]
    if not rows:
        return 1.0
    statistics = np.vstack(rows).round(_DECIMALS)
    smallest_p = rankdata(-statistics, method="max", axis=1).min(axis=0)
    # With many views, many permutations come first in one of them. The largest z-score settles such ties.
    spread = np.maximum(statistics.std(axis=1, keepdims=True), NEGLIGIBLE)
    z = ((statistics - statistics.mean(axis=1, keepdims=True)) / spread).max(axis=0)
    return float(np.mean((smallest_p < smallest_p[0]) | ((smallest_p == smallest_p[0]) & (z >= z[0] - 1e-6))))


class Markers(NamedTuple):
    """The test of each feature, view after view. One that cannot be tested has effect 0, and p and q of 1."""

    label: np.ndarray  # the number of the class or label that it is most associated with; of two classes, the second
    effect: np.ndarray  # the correlation of its ranks with that class or label
    p: np.ndarray
    q: np.ndarray  # Benjamini and Hochberg's, over all views


def _effects(view: RankedView) -> tuple[np.ndarray, np.ndarray]:
    """Return the class that each feature is most correlated with, and that correlation."""
    if not view.varies.any():
        return np.full(view.width, view.first_label), np.zeros(view.width)
    r = view.correlations()
    strongest = np.abs(r).argmax(axis=1)
    return view.first_label + strongest, r[np.arange(len(r)), strongest]


def markers(views: Sequence[RankedView], seed: int = 0) -> Markers:
    """Test every feature. The number of permutations doubles for as long as any feature's p-value is unsettled."""
    tested = np.concatenate([view.varies for view in views])
    starts = np.cumsum([0, *(view.width for view in views)])
    hits, drawn, q = np.zeros(len(tested)), np.zeros(len(tested)), np.ones(len(tested))
    unsettled, count, rng = tested.copy(), N_PERMUTATIONS, np.random.default_rng(seed)
    while q[unsettled].max(initial=0) > _SMALL_Q:
        for view, start in zip(views, starts, strict=False):
            if len(chosen := np.flatnonzero(unsettled[start : start + view.width])):
                hits[start + chosen] += count * view.share_as_strong(chosen, count, rng)
        drawn[unsettled] += count
        q[tested] = false_discovery_control(((1 + hits) / (1 + drawn))[tested])
        unsettled &= hits < _ENOUGH_HITS
        count = int(drawn.max()) + 1
    label, effect = map(np.concatenate, zip(*map(_effects, views), strict=True))
    return Markers(label, effect, (1 + hits) / (1 + drawn), q)
