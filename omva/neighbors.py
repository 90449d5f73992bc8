"""Nearest neighbours in blocks, for a whole sequence of growing feature sets at once."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.linalg import blas

from .scaling import row_chunks

_BLOCK_ENTRIES = 2**16  # a block of distances stays in the cache while every stage updates it
_ROUNDING = 1e-13  # squared distances that differ by less than this share of their terms are tied


def _staged_distances(
    train: np.ndarray, queries: np.ndarray, stages: Sequence[int]
) -> Iterator[tuple[int, slice, np.ndarray, np.ndarray]]:
    """Yield (stage, rows, D, q2): D + q2 are the squared distances over the first stages[stage] columns."""
    centre = train.mean(axis=0)
    train, queries = train - centre, queries - centre
    # Each stage adds |x|^2 - 2 x.q over its own columns: one product, once q has a column of ones.
    parts, ones, q2 = [], np.ones((len(queries), 1)), np.zeros(len(queries))
    for start, stop in zip([0, *stages[:-1]], stages, strict=True):
        X, Q = train[:, start:stop], queries[:, start:stop]
        left = np.asfortranarray(np.column_stack([-2 * X, np.einsum("ij,ij->i", X, X)]))
        q2 = q2 + np.einsum("ij,ij->i", Q, Q)
        parts.append((left, np.concatenate([Q, ones], axis=1), q2))
    for rows in row_chunks(len(queries), len(train), max(_BLOCK_ENTRIES, 64 * len(train))):
        D = np.zeros((len(train), rows.stop - rows.start), order="F")
        for stage, (left, right, q2) in enumerate(parts):
            D = blas.dgemm(1.0, left, right[rows].T, beta=1.0, c=D, overwrite_c=True)
            yield stage, rows, D.T, q2[rows]


def _smallest(D: np.ndarray, q2: np.ndarray, count: int) -> np.ndarray:
    """The columns of each row's `count` smallest entries; of entries that only rounding tells apart, the first."""
    D, rows = D if count == 1 else D.copy(), np.arange(len(D))
    nearest = np.empty((len(D), count), dtype=np.intp)
    for j in range(count):
        if j:
            D[rows, nearest[:, j - 1]] = np.inf
        nearest[:, j] = best = D.argmin(axis=1)
        least = D[rows, best]
        limit = least + _ROUNDING * (np.abs(least) + q2)
        # Ties are rare, and finding the runner-up costs a third of comparing every entry with the limit.
        D[rows, best] = np.inf
        tied = D[rows, D.argmin(axis=1)] <= limit
        D[rows, best] = least
        if tied.any():
            nearest[tied, j] = (D[tied] <= limit[tied, None]).argmax(axis=1)
    return nearest


def nearest_neighbors(
    train: np.ndarray, queries: np.ndarray | None, stages: Sequence[int], count: int = 1
) -> np.ndarray:
    """Indices into `train`, of shape (stages, queries, count), using the first stages[i] columns in stage i.

    With `queries=None` the training samples are the queries, and none is its own neighbour. Of training samples that
    are equally near to within rounding, the earlier comes first.
    """
    asked = train if queries is None else queries
    nearest = np.empty((len(stages), len(asked), count), dtype=np.intp)
    for stage, rows, D, q2 in _staged_distances(train, asked, stages):
        if queries is None:
            np.fill_diagonal(D[:, rows], np.inf)
        nearest[stage, rows] = _smallest(D, q2, count)
    return nearest
