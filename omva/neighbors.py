"""Find nearest neighbours for a whole sequence of growing feature sets, building the distances up only once."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import blas

from .errors import InputError
from .scaling import row_chunks

_BLOCK_ENTRIES = 2**17  # a block of distances stays in the cache while every stage updates it
_ROUNDING = 1e-13  # squared distances that differ by less than this share of their terms are tied

_DistanceBlocks = Iterator[tuple[int, slice, np.ndarray, np.ndarray]]


def _row_blocks(n_queries: int, n_train: int) -> Iterator[slice]:
    return row_chunks(n_queries, n_train, max(_BLOCK_ENTRIES, 64 * n_train))


def _dense_distances(train: np.ndarray, queries: np.ndarray, stages: Sequence[int]) -> _DistanceBlocks:
    """Yield (stage, rows, D, query_squares) for each block of queries and each stage.

    The squared distances over the first stages[stage] columns are D, plus `query_squares` in each of its rows.
    """
    # Each stage adds |x|^2 - 2 x.q over its own columns: one product, once q has a column of ones.
    parts, ones, query_squares = [], np.ones((len(queries), 1)), np.zeros(len(queries))
    for start, stop in zip([0, *stages[:-1]], stages, strict=True):
        X, Q = train[:, start:stop], queries[:, start:stop]
        left = np.asfortranarray(np.column_stack([-2 * X, np.einsum("ij,ij->i", X, X)]))
        query_squares = query_squares + np.einsum("ij,ij->i", Q, Q)
        parts.append((left, np.concatenate([Q, ones], axis=1), query_squares))
    for rows in _row_blocks(len(queries), len(train)):
        D = np.zeros((len(train), rows.stop - rows.start), order="F")
        for stage, (left, right, query_squares) in enumerate(parts):
            D = blas.dgemm(1.0, left, right[rows].T, beta=1.0, c=D, overwrite_c=True)
            yield stage, rows, D.T, query_squares[rows]


def _sparse_distances(train: Any, queries: Any, stages: Sequence[int]) -> _DistanceBlocks:
    """Yield what `_dense_distances` does, for sparse matrices."""
    train, queries = sparse.csr_array(train, dtype=float), sparse.csr_array(queries, dtype=float)
    for stage, stop in enumerate(stages):
        X, Q = train[:, :stop], queries[:, :stop]
        train_squares, query_squares = (X * X).sum(axis=1), (Q * Q).sum(axis=1)
        left = -2 * X.T.tocsr()
        for rows in _row_blocks(Q.shape[0], X.shape[0]):
            yield stage, rows, (Q[rows] @ left).toarray() + train_squares, query_squares[rows]


def _nearest_columns(D: np.ndarray, query_squares: np.ndarray, count: int) -> np.ndarray:
    """Return the columns of each row's `count` smallest entries, in order. Ties within rounding go to the first."""
    rows, nearest = np.arange(len(D)), np.empty((count, len(D)), dtype=np.intp)
    removed, best = np.empty(nearest.shape), D.argmin(axis=1)
    for j in range(count):
        nearest[j], removed[j] = best, D[rows, best]
        limit = removed[j] + _ROUNDING * (np.abs(removed[j]) + query_squares)
        D[rows, best] = np.inf
        # The next step needs the runner-up anyway, and only where that is within the limit can there be a tie.
        best = D.argmin(axis=1)
        tied = np.flatnonzero(D[rows, best] <= limit)
        if tied.size:
            first = (D[tied] <= limit[tied, None]).argmax(axis=1)
            earlier = first < nearest[j, tied]
            tied, first = tied[earlier], first[earlier]
            # In these rows, put the smallest entry back as the runner-up, and take the earlier one in its place.
            best[tied] = nearest[j, tied]
            D[tied, nearest[j, tied]] = removed[j, tied]
            nearest[j, tied] = first
            removed[j, tied] = D[tied, first]
            D[tied, first] = np.inf
    D[rows, nearest[::-1]] = removed[::-1]  # the next stage adds to these distances
    return nearest.T


def _first_copies(X: np.ndarray) -> np.ndarray:
    """Return the positions of the rows that repeat no earlier row, in order."""
    first_positions: dict[bytes, int] = {}
    for position, row in enumerate(X):
        first_positions.setdefault(row.tobytes(), position)
    return np.fromiter(first_positions.values(), dtype=np.intp)


def nearest_neighbors(train: Any, queries: Any, stages: Sequence[int], count: int = 1) -> np.ndarray:
    """Find each query's nearest training samples, by Euclidean distance over more and more of the columns.

    Of training samples that are equally near to within rounding, the earlier comes first.

    Parameters
    ----------
    train : array or sparse matrix of shape (n, d)
        The training samples.
    queries : array or sparse matrix of shape (m, d), or None
        The samples whose neighbours are wanted. With None they are the training samples, and none is its own
        neighbour.
    stages : list of int
        Increasing numbers of columns. Stage i uses the first ``stages[i]`` columns.
    count : int, default=1
        The number of neighbours.

    Returns
    -------
    ndarray of shape (len(stages), m, count)
        Row numbers in `train`, nearest first.

    Examples
    --------
    >>> import numpy as np
    >>> from omva import nearest_neighbors
    >>> train = np.array([[0.0, 9.0], [1.0, 0.0]])
    >>> nearest_neighbors(train, np.zeros((1, 2)), stages=[1, 2]).ravel().tolist()
    [0, 1]
    """
    asked = train if queries is None else queries
    if count > train.shape[0]:
        raise InputError(f"count={count} exceeds the {train.shape[0]} training samples. Lower it.")
    candidates = np.arange(train.shape[0])
    if sparse.issparse(train) or sparse.issparse(asked):
        blocks = _sparse_distances(train, asked, stages)
    else:
        # Distances come from inner products, which would lose the digits that a large mean takes up.
        centre = train.mean(axis=0)
        if count == 1 and queries is not None:
            # A copy of an earlier sample is never the nearest, and the ties that it causes are slow to settle.
            candidates = _first_copies(train)
        blocks = _dense_distances(train[candidates] - centre, asked - centre, stages)

    nearest = np.empty((len(stages), asked.shape[0], count), dtype=np.intp)
    for stage, rows, D, query_squares in blocks:
        if queries is None:
            np.fill_diagonal(D[:, rows], np.inf)
        nearest[stage, rows] = candidates[_nearest_columns(D, query_squares, count)]
    return nearest
