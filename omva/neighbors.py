"""Nearest neighbours in blocks, for a whole sequence of growing feature sets at once."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.linalg import blas

from .scaling import row_chunks

_BLOCK_ENTRIES = 2**15  # a block of distances stays in the cache while every stage updates it


def _staged_distances(
    train: np.ndarray, queries: np.ndarray, stages: Sequence[int]
) -> Iterator[tuple[int, slice, np.ndarray]]:
    """Yield (stage, rows, D): squared distances over the first stages[stage] columns, less a constant a row."""
    centre = train.mean(axis=0)
    train, queries = train - centre, queries - centre
    # Each stage adds |x|^2 - 2 x.q over its own columns: one product, once q has a column of ones.
    parts, ones = [], np.ones((len(queries), 1))
    for start, stop in zip([0, *stages[:-1]], stages, strict=True):
        X = train[:, start:stop]
        left = np.asfortranarray(np.column_stack([-2 * X, np.einsum("ij,ij->i", X, X)]))
        parts.append((left, np.concatenate([queries[:, start:stop], ones], axis=1)))
    for rows in row_chunks(len(queries), len(train), max(_BLOCK_ENTRIES, 64 * len(train))):
        D = np.zeros((len(train), rows.stop - rows.start), order="F")
        for stage, (left, right) in enumerate(parts):
            D = blas.dgemm(1.0, left, right[rows].T, beta=1.0, c=D, overwrite_c=True)
            yield stage, rows, D.T


def _smallest(D: np.ndarray, count: int) -> np.ndarray:
    """The columns of each row's `count` smallest entries; of equal entries, the first."""
    if count == 1:
        return D.argmin(axis=1)[:, None]
    D, rows = D.copy(), np.arange(len(D))
    nearest = np.empty((len(D), count), dtype=np.intp)
    for j in range(count):
        nearest[:, j] = D.argmin(axis=1)
        D[rows, nearest[:, j]] = np.inf
    return nearest


def nearest_neighbors(
    train: np.ndarray, queries: np.ndarray | None, stages: Sequence[int], count: int = 1
) -> np.ndarray:
    """Indices into `train`, of shape (stages, queries, count), using the first stages[i] columns in stage i.

    With `queries=None` the training samples are the queries, and none is its own neighbour.
    """
    asked = train if queries is None else queries
    nearest = np.empty((len(stages), len(asked), count), dtype=np.intp)
    for stage, rows, D in _staged_distances(train, asked, stages):
        if queries is None:
            np.fill_diagonal(D[:, rows], np.inf)
        nearest[stage, rows] = _smallest(D, count)
    return nearest
