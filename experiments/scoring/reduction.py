"""PCA of each view, which the paper applies to a very wide dataset before any method sees it."""

import warnings
from typing import Any, Self

import numpy as np

from omva import MultiViewPCA, RankWarning


class PrincipalComponents:
    """Projects each view on `width` principal axes of its training set. Columns beyond the view's rank are zero."""

    def __init__(self, width: int) -> None:
        self.width = width

    def fit(self, views: list[Any]) -> Self:
        self.models_, self.is_informative_ = [], []
        for X in views:
            n, d = X.shape
            with warnings.catch_warnings(action="ignore", category=RankWarning):
                pca = MultiViewPCA(min(self.width, d, n - 1), scale=False, solver="dense").fit([X])
            spread = pca.transform_view(X, 0).std(axis=0)
            self.models_.append(pca)
            self.is_informative_.append(spread > 1e-10 * spread.max())
        return self

    def transform(self, views: list[Any]) -> list[np.ndarray]:
        reduced = []
        for X, pca, is_informative in zip(views, self.models_, self.is_informative_, strict=True):
            spare = min(self.width, X.shape[1]) - len(is_informative)
            reduced.append(np.pad(pca.transform_view(X, 0) * is_informative, ((0, 0), (0, spare))))
        return reduced
