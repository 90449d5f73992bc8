"""The nearest-neighbour graph of a training view."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import sparse

from .scaling import ScaledView, row_chunks

# Distances this close count as equal, so that rounding does not choose among equally near samples.
_TIED = 1e-10


def _nearest(X: Any, count: int) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Pairs (i, j) in which row j is one of the `count` nearest to row i. Of equally near rows, the first."""
    n = X.shape[0]
    squares = np.asarray((X.multiply(X) if sparse.issparse(X) else X * X).sum(axis=1)).ravel()
    transposed = X.T.tocsr() if sparse.issparse(X) else X.T
    for rows in row_chunks(n, n):
        inner = X[rows] @ transposed
        D = squares[rows, None] + squares - 2 * (inner.toarray() if sparse.issparse(inner) else inner)
        np.fill_diagonal(D[:, rows], np.inf)
        last = np.partition(D, count - 1, axis=1)[:, [count - 1]]
        slack = _TIED * np.abs(last) + 1e-4 * _TIED * squares[rows, None]
        nearer, tied = last - slack > D, np.abs(D - last) <= slack
        i, j = np.nonzero(nearer | (tied & (tied.cumsum(axis=1) <= count - nearer.sum(axis=1, keepdims=True))))
        yield i + rows.start, j


def neighbor_weights(view: ScaledView, n_neighbors: int, classes: np.ndarray | None) -> sparse.csr_array:
    """W, which joins i and j if either is among the other's m nearest in its class, with weight 1 / (m + 1).

    m is `n_neighbors`, or all the others in a smaller class.
    """
    n = view.shape[0]
    X = view._uncentred[0] if view.is_sparse else view.dense
    classes = np.zeros(n) if classes is None else classes
    starts, ends, weights = [np.empty(0, dtype=int)], [np.empty(0, dtype=int)], [np.empty(0)]
    for label in np.unique(classes):
        members = np.flatnonzero(classes == label)
        if count := min(n_neighbors, len(members) - 1):
            for i, j in _nearest(X[members], count):
                starts.append(members[i])
                ends.append(members[j])
                weights.append(np.full(len(i), 1 / (count + 1)))
    W = sparse.csr_array((np.concatenate(weights), (np.concatenate(starts), np.concatenate(ends))), shape=(n, n))
    return W.maximum(W.T)


def weighted_squares(view: ScaledView, K: sparse.csr_array) -> np.ndarray:
    """The diagonal of X^T K X."""
    if not view.is_sparse:
        return np.einsum("ij,ij->j", view.dense, K @ view.dense)
    X, offset = view._uncentred
    totals = K.sum(axis=1)
    squares = offset * (offset * totals.sum() - 2 * (X.T @ totals))
    for rows in row_chunks(X.shape[0], 1, entries=1024):
        squares += np.asarray(X[rows].multiply(K[rows] @ X).sum(axis=0)).ravel()
    return squares
