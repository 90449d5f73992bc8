"""Kernels between samples and landmarks, for every preparation, shape and set of views."""

from collections.abc import Callable, Iterator, Mapping
from copy import copy
from typing import Any, NamedTuple

import numpy as np
from sklearn.utils.extmath import row_norms, safe_sparse_dot

from ..preparations import Preparation
from ..scaling import row_chunks
from .samples import Samples

#: Functions of d^2 / mean d^2. The small constant keeps the root from magnifying the rounding error of d = 0.
SHAPES: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "gaussian": lambda D: np.exp(-D),
    "exponential": lambda D: np.exp(-np.sqrt(D + 1e-6)),
}

#: Up to this many landmarks, their comparison with themselves is one block, and is kept while fitting.
ONE_BLOCK = 1000

# Below this share of non-zeros a view is kept sparse and uncentred, however it was stored.
_MOSTLY_ZERO = 0.25


class Term(NamedTuple):
    """One kernel: "linear" or one of SHAPES, on some prepared views side by side."""

    views: tuple[int, ...]
    preparation: str
    shape: str


class Preparations:
    """The preparations of a training set, each learnt when it is first needed."""

    def __init__(self, samples: Samples, y: np.ndarray, rows: np.ndarray) -> None:
        self._source: Any = samples, y, rows
        self._learnt: dict[tuple[str, int], Preparation] = {}

    def __getitem__(self, key: tuple[str, int]) -> Preparation:
        if key not in self._learnt:
            (method, s), (samples, y, rows) = key, self._source
            # A view that no row has is all zeros, so it gets variance 0.
            rows = rows[samples.present[rows, s]] if samples.present[rows, s].any() else rows
            X = samples.views[s][rows]
            mostly_zero = (X != 0).sum() < _MOSTLY_ZERO * X.shape[0] * X.shape[1]
            # The z-scores of a rare feature are huge in the samples that it was learnt from, and 0 in new ones.
            left_out = mostly_zero and method in ("zscore", "robust")
            self._learnt[key] = Preparation(method, 0 * X if left_out else X, mostly_zero, y[rows])
        return self._learnt[key]

    def variance(self, term: Term) -> float:
        return sum(self[term.preparation, s].variance for s in term.views)

    def close(self) -> None:
        """Let go of the training set."""
        self._source = None


class Landmarks:
    """The training samples with which every sample is compared."""

    def __init__(self, samples: Samples, preparations: Preparations) -> None:
        self.samples, self.preparations = samples, preparations
        self._prepared: dict[tuple[str, int], Any] = {}
        self._own: Comparison | None = None

    def prepared(self, key: tuple[str, int]) -> Any:
        if key not in self._prepared:
            self._prepared[key] = self.preparations[key](self.samples.views[key[1]])
        return self._prepared[key]

    def compare(self, samples: Samples) -> Iterator[tuple[slice, "Comparison"]]:
        """Compare samples with the landmarks, a block of rows at a time."""
        if samples is self.samples and len(samples) <= ONE_BLOCK:
            self._own = self._own or Comparison(samples, self)
            yield slice(None), self._own
            return
        for rows in row_chunks(len(samples), len(self.samples), entries=ONE_BLOCK**2):
            yield rows, Comparison(samples[rows], self)

    def close(self) -> None:
        """Let go of what only fitting needs."""
        self._own = None
        self.preparations.close()

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_prepared": {}}


class Comparison:
    """Inner products of samples with landmarks. Each is computed once, for all the kernels that need it."""

    def __init__(self, samples: Samples, landmarks: Landmarks) -> None:
        self.samples, self._landmarks = samples, landmarks
        self._products: dict[tuple[str, int], tuple[np.ndarray, np.ndarray, np.ndarray]] = {}

    def _product(self, key: tuple[str, int]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        if key not in self._products:
            B = self._landmarks.prepared(key)
            own = self.samples is self._landmarks.samples
            A = B if own else self._landmarks.preparations[key](self.samples.views[key[1]])
            G = safe_sparse_dot(A, B.T, dense_output=True)
            self._products[key] = G, row_norms(A, squared=True), row_norms(B, squared=True)
        return self._products[key]

    def shuffled(self, s: int, order: np.ndarray) -> "Comparison":
        """As if view s had its rows in another order. It serves the kernels that were already asked for."""
        other = copy(self)
        other._products = {
            key: (G[order], a[order], b) if key[1] == s else (G, a, b) for key, (G, a, b) in self._products.items()
        }
        other.samples = Samples([], self.samples.present.copy())
        other.samples.present[:, s] = self.samples.present[order, s]
        return other

    def _kernel(self, term: Term, weight: float) -> np.ndarray:
        parts = [self._product((term.preparation, s)) for s in term.views]
        G, a, b = (sum(values[1:], values[0]) for values in zip(*parts, strict=True))
        variance = self._landmarks.preparations.variance(term)
        if term.shape == "linear":
            return G * (weight / variance)
        D = G * (-1 / variance)
        D += a[:, None] / (2 * variance)
        D += b / (2 * variance)
        return SHAPES[term.shape](np.maximum(D, 0.0, out=D)) * weight

    def kernel(self, weights: Mapping[Term, float]) -> np.ndarray:
        """A weighted sum of kernels on the same views. A landmark that lacks them stands at the others' mean."""
        (first, weight), *others = weights.items()
        K = self._kernel(first, weight)
        for term, weight in others:
            K += self._kernel(term, weight)
        known = self._landmarks.samples.have(first.views)
        if known.any() and not known.all():
            K[:, ~known] = K[:, known].mean(axis=1, keepdims=True)
        return K
