"""Compute kernels between samples and landmarks, which are the training samples that a fit keeps."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from sklearn.utils.extmath import row_norms, safe_sparse_dot

from ..scaling import row_chunks
from .prepared import Key, Prepared
from .samples import Samples

#: Functions of d^2 / mean d^2. The small constant keeps the root from magnifying the rounding error of d = 0.
SHAPES: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "gaussian": lambda D: np.exp(-D),
    "exponential": lambda D: np.exp(-np.sqrt(D + 1e-6)),
}

#: Inner products are computed for about this many pairs of samples at a time.
BLOCK_ENTRIES = 1_300_000
# A kernel takes several passes over its entries, and this many stay in the processor's cache meanwhile.
_CACHED_ENTRIES = 30_000


class Term(NamedTuple):
    """Names one kernel: its views, how they are prepared, and its shape, which is linear or one of SHAPES."""

    views: tuple[int, ...]
    preparation: str
    shape: str

    def variance(self, prepared: Prepared) -> float:
        """Return the total variance of this kernel's prepared views in the training set."""
        return sum(prepared.preparations[self.preparation, s].variance for s in self.views)


def _kernel(shape: str, weight: float, G: np.ndarray, a: np.ndarray, b: np.ndarray, variance: float) -> np.ndarray:
    """Return a weighted kernel, given inner products G and the squared lengths a and b of its rows and columns."""
    if shape == "linear":
        return G * (weight / variance)
    D = G * (-1 / variance)
    D += a[:, None] / (2 * variance)
    D += b / (2 * variance)
    return SHAPES[shape](np.maximum(D, 0.0, out=D)) * weight


class InnerProducts:
    """The inner products of samples with landmarks. Each is computed once, for all the kernels that need it."""

    def __init__(self, prepared: Prepared, landmarks: Prepared) -> None:
        self.samples, self._prepared, self._landmarks = prepared.samples, prepared, landmarks
        self._products: dict[Key, tuple[np.ndarray, np.ndarray, np.ndarray]] = {}

    def _product(self, key: Key) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        if key not in self._products:
            A, B = self._prepared.matrix(key), self._landmarks.matrix(key)
            G = safe_sparse_dot(A, B.T, dense_output=True)
            self._products[key] = G, row_norms(A, squared=True), row_norms(B, squared=True)
        return self._products[key]

    def kernel(self, weights: Mapping[Term, float]) -> np.ndarray:
        """Return a weighted sum of kernels on the same views. A landmark that lacks them gets the others' mean."""
        first = next(iter(weights))
        products = {}
        for method in {term.preparation for term in weights}:
            parts = [self._product((method, s)) for s in first.views]
            products[method] = [sum(values[1:], values[0]) for values in zip(*parts, strict=True)]
        K = np.zeros_like(products[first.preparation][0], order="C")
        for rows in row_chunks(len(K), K.shape[1], _CACHED_ENTRIES):
            for term, weight in weights.items():
                G, a, b = products[term.preparation]
                K[rows] += _kernel(term.shape, weight, G[rows], a[rows], b, term.variance(self._landmarks))
        known = self._landmarks.samples.have(first.views)
        if known.any() and not known.all():
            K[:, ~known] = K[:, known].mean(axis=1, keepdims=True)
        return K


class Recombination(InnerProducts):
    """The inner products of made-up samples, which take each view s from the rows `rows[s]` of `source`."""

    def __init__(self, source: InnerProducts, rows: Sequence[np.ndarray]) -> None:
        self._source, self._rows, self._landmarks = source, rows, source._landmarks
        self.samples = Samples([], np.column_stack([source.samples.present[own, s] for s, own in enumerate(rows)]))

    def _product(self, key: Key) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        (G, a, b), rows = self._source._product(key), self._rows[key[1]]
        return G[rows], a[rows], b


def compare(prepared: Prepared, landmarks: Prepared) -> Iterator[tuple[slice, InnerProducts]]:
    """Prepare samples as the landmarks were prepared, and compare the two, a block of rows at a time."""
    for rows in row_chunks(len(prepared), len(landmarks), BLOCK_ENTRIES):
        yield rows, InnerProducts(replace(prepared[rows], preparations=landmarks.preparations), landmarks)


class Landmarks:
    """Only pickles of release f03dd03 name this class and `Preparations`. `released` converts what they hold."""


Preparations = Landmarks
