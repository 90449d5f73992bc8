"""The linear components behind explore's plot of the samples, and their loadings."""

import warnings
from typing import Any, Self

import numpy as np
import pandas as pd
from scipy import sparse

from omva import OGMA, BalanceViews, RankWarning
from omva.internal.missing import feature_means, fill_missing, presence

_MOST_COMPONENTS = 10
_RIDGE = 1.0  # It is strong, because the plot shows new samples.
# A view is skewed if this share of its features have a skewness above this.
_MANY_FEATURES, _LONG_TAIL = 0.1, 2.0


def _listed(views: Any) -> list[Any]:
    return list(views.values() if isinstance(views, dict) else views)


def _padded(X: Any, width: int) -> Any:
    """Add constant columns, so that one narrow view does not limit the number of components of the others."""
    if X.shape[1] >= width:
        return X
    return np.pad(X.toarray() if sparse.issparse(X) else X, ((0, 0), (0, width - X.shape[1])))


def _is_skewed(X: Any) -> bool:
    """Return whether many of a view's features have a long tail. Those of a sparse view are taken to have one."""
    if sparse.issparse(X):
        return True
    z = (X - X.mean(axis=0)) / np.maximum(X.std(axis=0), np.finfo(float).tiny)
    return bool(np.mean(np.abs((z**3).mean(axis=0)) > _LONG_TAIL) >= _MANY_FEATURES)


class Components:
    """OGMA's components, standardised and averaged over the views that a sample has.

    A view's weight is the share of its component's variance that lies between the classes. A skewed view, such as a
    table of abundances, is replaced by its ranks. Otherwise a few new samples would land far away, and all the others
    in one spot.
    """

    def __init__(self, random_state: int = 0) -> None:
        self.random_state = random_state

    def fit(self, views: Any, y: np.ndarray) -> Self:
        views = _listed(views)
        self._k = k = int(np.clip(len(np.unique(y)) - 1, 2, _MOST_COMPONENTS))
        self._train, self._means = views, [feature_means(X) for X in views]
        filled = map(fill_missing, views, self._means)
        self._rankers = [BalanceViews("ranks").fit([X]) if _is_skewed(X) else None for X in filled]
        # The z-scores of a rare word are huge, so sparse data keeps its own scale.
        scale = not any(map(sparse.issparse, views))
        self._model = OGMA(k, ridge=_RIDGE, scale=scale, random_state=self.random_state)
        with warnings.catch_warnings(action="ignore", category=RankWarning):  # Columns beyond the rank get weight 0.
            Z = self._model.fit_transform(self._prepared(views), y)
        spread = Z.std(axis=0).reshape(-1, k)
        self._spread = np.where(spread > 1e-8 * spread.max(axis=1, keepdims=True), spread, np.inf)
        between = pd.DataFrame(Z).groupby(y).transform("mean").to_numpy().var(axis=0)
        self._weights = between.reshape(-1, k) / self._spread**2
        return self

    def _prepared(self, views: Any) -> list[Any]:
        filled = list(map(fill_missing, _listed(views), self._means))
        ranked = [ranker.transform([X])[0] if ranker else X for X, ranker in zip(filled, self._rankers, strict=True)]
        return [_padded(X, self._k) for X in ranked]

    def transform(self, views: Any) -> np.ndarray:
        weights = presence(_listed(views))[:, :, None] * self._weights
        Z = self._model.transform(self._prepared(views)).reshape(weights.shape) / self._spread
        return (weights * Z).sum(axis=1) / np.maximum(weights.sum(axis=1), np.finfo(float).tiny)

    def loadings(self) -> np.ndarray:
        """Return the correlations of each feature, or its ranks, with its view's components, view after view."""
        table = self._model.loadings(self._prepared(self._train))
        return np.vstack([table.loc[s].to_numpy()[: X.shape[1]] for s, X in enumerate(self._train)])
