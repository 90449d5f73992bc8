"""Checks for data on which the classifier runs, but on which its answer may mislead."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from .samples import Samples

# A view is judged on at most this many samples, evenly spaced, and only if fit saw at least that many.
_MOST_ROWS, _FEWEST_ROWS = 200, 10
# A sample is far if it lies outside the range of the training samples by more than this factor.
_MARGIN = 1.5


class UsualRange(NamedTuple):
    """How large the training samples of a view are, and how far they lie from their centre.

    Other units change the size. A shift, or other units in some features only, changes the distance.
    """

    centre: np.ndarray
    spread: np.ndarray
    bounds: np.ndarray  # the least and the greatest (size, distance)

    @classmethod
    def learn(cls, samples: Samples, s: int) -> "UsualRange":
        if len(X := _some_rows(samples, s)) < _FEWEST_ROWS:
            return cls(np.zeros(X.shape[1]), np.ones(X.shape[1]), np.array([[0.0, 0.0], [np.inf, np.inf]]))
        # Samples lie nearer to a centre that they helped to place than new ones will, so half of them are set aside.
        placing = X[np.random.RandomState(0).permutation(len(X))[: len(X) // 2]]
        spread = placing.std(axis=0)
        found = cls(placing.mean(axis=0), np.where(spread > 0, spread, np.inf), np.empty(0))
        measures = found._measure(X)
        return found._replace(bounds=np.array([measures.min(axis=0) / _MARGIN, measures.max(axis=0) * _MARGIN]))

    def _measure(self, X: np.ndarray) -> np.ndarray:
        # The arcsinh keeps one wild feature from deciding the distance.
        distances = np.sqrt((np.arcsinh((X - self.centre) / self.spread) ** 2).mean(axis=1))
        return np.column_stack([np.abs(X).mean(axis=1), distances])

    def share_outside(self, samples: Samples, s: int) -> float:
        """Of the samples that have view s, the share that is far from the training ones."""
        measures = self._measure(_some_rows(samples, s))
        return float(
            ((measures < self.bounds[0]) | (measures > self.bounds[1])).any(axis=1).sum() / max(1, len(measures))
        )


def _some_rows(samples: Samples, s: int) -> np.ndarray:
    rows = np.flatnonzero(samples.present[:, s])
    X = samples.views[s][rows[:: len(rows) // (_MOST_ROWS + 1) + 1]]
    return (X.toarray() if sparse.issparse(X) else X).astype(float)
