"""Prepare each view in several ways, such as z-scores and ranks.

The preparations that need no labels are learnt once, and all the inner folds share them.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from scipy import sparse, stats

from ..preparations import Preparation
from ..scaling import ScaledView
from .samples import Samples
from .targets import Target

#: The preparations whose kernels are weighted by the marginal likelihood.
WEIGHED_METHODS = ("zscore", "robust", "hellinger", "pareto", "ranks")

# Below this share of non-zeros a view is kept sparse and uncentred, however it was stored.
_MOSTLY_ZERO = 0.25

#: The name of a preparation, and the position of a view.
Key = tuple[str, int]


@dataclass
class Relevance:
    """A preparation that weights each feature by how far its association with the target exceeds chance.

    It is applied to the z-scores of another preparation, `base`. The result is not rescaled, so a view with few
    relevant features counts for little.
    """

    base: str
    weights: np.ndarray
    variance: float

    @classmethod
    def learn(cls, base: str, X: Any, target: Target) -> "Relevance":
        n, d = X.shape
        weights = np.zeros(d)
        if target.varies and len((view := ScaledView.learn(X, True)).varying):
            U, sizes, _ = np.linalg.svd(target.Y - target.Y.mean(axis=0), full_matrices=False)
            if (rank := (sizes > 1e-8).sum()) < n - 1:
                # Each feature's R^2 on the target, and the R^2 that few features of pure noise would reach.
                explained = (view.weighted_sums(U[:, :rank]) ** 2).sum(axis=0) / n
                by_chance = stats.beta.isf(0.5 / np.sqrt(len(explained)), rank / 2, (n - 1 - rank) / 2)
                weights[view.varying] = np.sqrt(np.maximum(explained - by_chance, 0.0))
                return cls(base, weights / view.scale, float(weights @ weights))
        return cls(base, weights, 0.0)

    def __call__(self, X: Any) -> Any:
        return X @ sparse.diags_array(self.weights) if sparse.issparse(X) else X * self.weights.astype(X.dtype)


@dataclass
class Prepared:
    """Samples, with the preparations that were learnt from a training set. Each is applied when first needed."""

    samples: Samples
    preparations: dict[Key, Preparation | Relevance]
    single_precision: bool = False
    # Each prepared matrix with the rows of it that are these samples, so that a selection of rows copies none.
    _matrices: dict[Key, tuple[Any, np.ndarray]] = field(default_factory=dict)

    @classmethod
    def learn(
        cls, samples: Samples, rows: np.ndarray, methods: Sequence[str] = (*WEIGHED_METHODS, "logs")
    ) -> "Prepared":
        """Learn the preparations that need no labels from these rows."""
        preparations: dict[Key, Preparation | Relevance] = {}
        for s, view in enumerate(samples.views):
            # A view that none of the rows has is all zeros, so it gets variance 0.
            X = view[rows[samples.present[rows, s]] if samples.present[rows, s].any() else rows]
            mostly_zero = bool((X != 0).sum() < _MOSTLY_ZERO * X.shape[0] * X.shape[1])
            for method in methods:
                # The z-scores of a rare feature are huge in the samples that it was learnt from, and 0 in new ones.
                left_out = mostly_zero and method in ("zscore", "robust")
                preparations[method, s] = Preparation.learn(method, 0 * X if left_out else X, mostly_zero)
        return cls(samples, preparations)

    def with_relevance(self, target: Target, rows: np.ndarray, bases: Sequence[str] | None = None) -> "Prepared":
        """Add the preparation "relevant", which is learnt from the labels of these rows."""
        relevant: dict[Key, Preparation | Relevance] = {}
        chosen = self[rows]
        for s, base in enumerate(bases or ["ranks"] * len(self.samples.views)):
            known = np.flatnonzero(chosen.samples.present[:, s])
            relevant["relevant", s] = Relevance.learn(base, chosen.matrix((base, s))[known], target[rows[known]])
        return replace(self, preparations=self.preparations | relevant, _matrices=dict(self._matrices))

    def __len__(self) -> int:
        return len(self.samples)

    def __getitem__(self, rows: Any) -> "Prepared":
        matrices = {key: (X, own[rows]) for key, (X, own) in self._matrices.items()}
        return replace(self, samples=self.samples[rows], _matrices=matrices)

    def matrix(self, key: Key) -> Any:
        """Return one view in one preparation."""
        if key not in self._matrices:
            preparation, s = self.preparations[key], key[1]
            source = self.matrix((preparation.base, s)) if isinstance(preparation, Relevance) else self.samples.views[s]
            X = preparation(source)
            self._matrices[key] = X.astype(np.float32, copy=False) if self.single_precision else X, np.arange(len(self))
        X, rows = self._matrices[key]
        return X if np.array_equal(rows, np.arange(X.shape[0])) else X[rows]

    def prepare_all(self) -> None:
        """Apply every preparation now, so that selections of the rows need not each do so."""
        for key in self.preparations:
            self.matrix(key)

    @property
    def any_sparse(self) -> bool:
        return any(isinstance(one, Preparation) and one.sparse for one in self.preparations.values())
