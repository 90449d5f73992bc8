"""The baselines that the paper lacks and scikit-learn does not have ready. The harness scales their views."""

from typing import Any, Self

import numpy as np
from sklearn import neighbors
from sklearn.base import BaseEstimator, ClassifierMixin, ClusterMixin, TransformerMixin
from sklearn.cluster import SpectralClustering
from sklearn.kernel_ridge import KernelRidge
from sklearn.linear_model import ElasticNet
from sklearn.metrics.pairwise import euclidean_distances, pairwise_distances
from sklearn.utils.class_weight import compute_sample_weight
from sklearn.utils.metaestimators import available_if

from omva.internal.samples import indicator_matrix

from .refitted import side_by_side

_L1_RATIO = 0.5


class AllFeatures(TransformerMixin, BaseEstimator):
    """Projects nothing, and returns the views side by side."""

    def fit(self, views: list[Any], y: Any = None) -> Self:
        return self

    def transform(self, views: list[Any]) -> Any:
        return side_by_side(views)


class NearestCentroid(neighbors.NearestCentroid):
    """scikit-learn's nearest centroid, with scores from the distances by which it predicts.

    Its own probabilities divide each feature by its spread within classes. With few samples they rank far worse than it
    classifies, and with many features they round to 0 and 1.
    """

    @available_if(lambda _: False)
    def predict_proba(self, X: Any) -> Any:
        """Hide the probabilities of the base class."""

    def decision_function(self, X: Any) -> np.ndarray:
        """Return how much nearer each centroid is than the nearest other, in squared distances between centroids."""
        distances = pairwise_distances(X, self.centroids_, metric=self.metric) ** 2
        nearest, second = np.sort(distances, axis=1).T[:2, :, None]
        unit = np.mean(pairwise_distances(self.centroids_, metric=self.metric) ** 2) or 1.0
        return (np.where(distances == nearest, second, nearest) - distances) / unit


class MeanKernelRidge(ClassifierMixin, BaseEstimator):
    """`KernelRidge` on class indicators, with the mean of the views' kernels exp(-gamma d^2 / mean d^2)."""

    def __init__(self, alpha: float = 0.1, gamma: float = 0.7, class_weight: dict[Any, float] | None = None) -> None:
        self.alpha = alpha
        self.gamma = gamma
        self.class_weight = class_weight

    def _kernel(self, distances: list[np.ndarray]) -> np.ndarray:
        pairs = zip(distances, self.mean_distances_, strict=True)
        return np.mean([np.exp(-self.gamma * D / mean) for D, mean in pairs], axis=0)

    def fit(self, views: list[Any], y: np.ndarray) -> Self:
        self.views_, distances = views, [euclidean_distances(X, squared=True) for X in views]
        self.mean_distances_ = [D.mean() or 1.0 for D in distances]
        self.classes_ = np.unique(y)
        targets = 2.0 * indicator_matrix(y) - 1
        weights = compute_sample_weight(self.class_weight, y) if self.class_weight else None
        self.intercept_ = np.average(targets, axis=0, weights=weights)
        self.ridge_ = KernelRidge(alpha=self.alpha, kernel="precomputed")
        self.ridge_.fit(self._kernel(distances), targets - self.intercept_, weights)
        return self

    def decision_function(self, views: list[Any]) -> np.ndarray:
        distances = [euclidean_distances(X, seen, squared=True) for X, seen in zip(views, self.views_, strict=True)]
        return self.ridge_.predict(self._kernel(distances)) + self.intercept_

    def predict(self, views: list[Any]) -> np.ndarray:
        return self.classes_[self.decision_function(views).argmax(axis=1)]


class ElasticNetClassifier(ClassifierMixin, BaseEstimator):
    """`ElasticNet` on class indicators, as `RidgeClassifier` is `Ridge` on them, with equal L1 and L2 penalties.

    `strength` is the penalty as a share of the least one that would remove every feature, so that one grid suits any
    dataset.
    """

    def __init__(self, strength: float = 0.1, class_weight: dict[Any, float] | None = None) -> None:
        self.strength = strength
        self.class_weight = class_weight

    def fit(self, views: list[Any], y: np.ndarray) -> Self:
        X, self.classes_, targets = side_by_side(views), np.unique(y), 2.0 * indicator_matrix(y) - 1
        self.is_binary_ = y.ndim == 1 and len(self.classes_) == 2
        targets = targets[:, 1:] if self.is_binary_ else targets
        weights = compute_sample_weight(self.class_weight, y) if self.class_weight else np.ones(len(y))
        residuals = (targets - np.average(targets, axis=0, weights=weights)) * weights[:, None] / weights.sum()
        removes_all = np.abs(X.T @ residuals).max() / _L1_RATIO
        self.net_ = ElasticNet(self.strength * removes_all or 1.0, l1_ratio=_L1_RATIO, tol=1e-3, max_iter=5000)
        self.net_.fit(X, targets, weights)
        return self

    def decision_function(self, views: list[Any]) -> np.ndarray:
        scores = self.net_.predict(side_by_side(views)).reshape(views[0].shape[0], -1)
        return np.c_[-scores, scores] if self.is_binary_ else scores

    def predict(self, views: list[Any]) -> np.ndarray:
        return self.classes_[self.decision_function(views).argmax(axis=1)]


class SummedGraphSpectral(ClusterMixin, BaseEstimator):
    """scikit-learn's spectral clustering, on the sum of the views' nearest-neighbour graphs."""

    def __init__(self, n_clusters: int = 8, n_neighbors: int = 10, random_state: int | None = None) -> None:
        self.n_clusters = n_clusters
        self.n_neighbors = n_neighbors
        self.random_state = random_state

    def fit(self, views: list[Any], y: None = None) -> Self:
        n_neighbors = min(self.n_neighbors, views[0].shape[0] - 1)
        graph: Any = sum(neighbors.kneighbors_graph(X, n_neighbors) for X in views)
        clustering = SpectralClustering(self.n_clusters, affinity="precomputed", random_state=self.random_state)
        self.labels_ = clustering.fit_predict((graph + graph.T) / 2)
        return self
