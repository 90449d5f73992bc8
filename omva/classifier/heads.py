"""The heads: rules that turn projected samples into a score for each class or label."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from .targets import Target

HEADS = ("least squares", "centroid", "cosine")


@dataclass
class Heads:
    """What the three heads learnt: least squares, nearest centroid and cosine similarity.

    The last two use only the `leading` columns, because later columns would add noise to a distance.
    """

    coefficients: np.ndarray
    leading: np.ndarray
    centroids: np.ndarray

    @classmethod
    def learn(cls, Z: np.ndarray, target: Target, leading: np.ndarray, penalty: float) -> "Heads":
        """Fit every head to the centred projections Z."""
        sums = target.Y.T @ Z
        gram = Z.T @ Z + penalty * np.eye(Z.shape[1])
        centroids = sums[:, leading] / np.maximum(target.Y.sum(axis=0), 1)[:, None]
        if target.multilabel:
            # Each label is in units of its own spread, since the same gain in probability says more about a rare one.
            sums /= np.sqrt(target.frequencies * (1 - target.frequencies))[:, None]
        return cls(linalg.cho_solve(linalg.cho_factor(gram), sums.T), leading, centroids)

    def scores(self, head: str, Z: np.ndarray) -> np.ndarray:
        """Return an (n, c) array of scores of order 1, which are larger for likelier classes or labels."""
        if head == "least squares":
            return Z @ self.coefficients
        if head == "cosine":
            return _unit_rows(Z[:, self.leading]) @ _unit_rows(self.centroids).T
        squares = (self.centroids**2).sum(axis=1)
        return (Z[:, self.leading] @ self.centroids.T - squares / 2) / (squares.mean() or 1.0)


def _unit_rows(Z: np.ndarray) -> np.ndarray:
    lengths = np.linalg.norm(Z, axis=1, keepdims=True)
    return Z / np.where(lengths > 1e-14, lengths, 1.0)
