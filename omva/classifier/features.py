"""A learnt kernel as explicit features, so that a linear model can work on it."""

from collections.abc import Iterable, Mapping

import numpy as np
from scipy.linalg import lapack, solve_triangular

from .kernels import Comparison, Landmarks, Term


class KernelFeatures:
    """At most `most` Nystroem features of a sum of kernels. A sample that lacks a view stands at that view's mean.

    A pivoted Cholesky factor finds the rank, at a small part of the cost of scikit-learn's SVD.
    """

    def __init__(self, weights: Mapping[Term, float], landmarks: Landmarks, most: int) -> None:
        self._parts: dict[tuple[int, ...], dict[Term, float]] = {}
        for term, weight in weights.items():
            self._parts.setdefault(term.views, {})[term] = weight
        m = len(landmarks.samples)
        K, self._means = np.zeros((m, m)), {views: np.zeros(m) for views in self._parts}
        for rows, block in landmarks.compare(landmarks.samples):
            for views, part in self._parts.items():
                kernel = block.kernel(part)
                kernel[~block.samples.have(views)] = 0.0
                self._means[views] += kernel.sum(axis=0)
                K[rows] += kernel
        for views, mean in self._means.items():
            known = landmarks.samples.have(views)
            mean /= max(1, known.sum())
            K[~known] += mean
        spread = np.trace(K) / m - K.mean()
        L, pivots, rank, _ = lapack.dpstrf(K, tol=max(1e-5 * spread, 1e-12 * K.max()), lower=True)
        self.width = int(min(rank, most))
        self._pivots, self._triangle = pivots[: self.width] - 1, np.tril(L[: self.width, : self.width])

    def of(self, block: Comparison) -> np.ndarray:
        if not self.width:
            return np.empty((len(block.samples), 0))
        K: np.ndarray = np.zeros(())
        for views, part in self._parts.items():
            term = block.kernel(part)
            term[~block.samples.have(views)] = self._means[views]
            term += K
            K = term
        return solve_triangular(self._triangle, K[:, self._pivots].T, lower=True, check_finite=False).T


def feature_views(
    maps: list[KernelFeatures], blocks: Iterable[tuple[slice, Comparison]], n: int, least_width: int
) -> list[np.ndarray]:
    """Each map's features of n samples. Columns of zeros pad a narrow one, which just runs out of directions."""
    views = [np.zeros((n, max(features.width, least_width))) for features in maps]
    for rows, block in blocks:
        for view, features in zip(views, maps, strict=True):
            view[rows, : features.width] = features.of(block)
    return views
