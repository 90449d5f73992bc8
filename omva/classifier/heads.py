"""Rules that turn fused projections into a score for each class."""

import numpy as np
from scipy import linalg
from sklearn.preprocessing import normalize

HEADS = ("least squares", "centroid", "cosine")


class Heads:
    """Every head, fitted to centred projections Z and class codes 0 to c - 1.

    The heads that measure distances use only the `leading` columns; later ones would add noise to them.
    """

    def __init__(self, Z: np.ndarray, y: np.ndarray, leading: np.ndarray, penalty: float) -> None:
        counts = np.bincount(y)
        sums = np.zeros((len(counts), Z.shape[1]))
        np.add.at(sums, y, Z)
        gram = Z.T @ Z + penalty * np.eye(Z.shape[1])
        self._coefficients = linalg.cho_solve(linalg.cho_factor(gram), sums.T)
        self._leading, self._centroids = leading, sums[:, leading] / counts[:, None]

    def scores(self, head: str, Z: np.ndarray) -> np.ndarray:
        """An (n, c) array of numbers of order 1, larger for likelier classes."""
        if head == "least squares":
            return Z @ self._coefficients
        if head == "cosine":
            return normalize(Z[:, self._leading]) @ normalize(self._centroids).T
        squares = (self._centroids**2).sum(axis=1)
        return (Z[:, self._leading] @ self._centroids.T - squares / 2) / (squares.mean() or 1.0)
