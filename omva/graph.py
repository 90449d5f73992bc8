"""Build the nearest-neighbour graph of a training view."""

import numpy as np
from scipy import sparse

from .neighbors import nearest_neighbors
from .scaling import ScaledView, row_chunks


def neighbor_weights(view: ScaledView, n_neighbors: int, classes: np.ndarray | None) -> sparse.csr_array:
    """Return the graph's weights W.

    Samples i and j are joined, with weight 1 / (m + 1), if either is among the other's m nearest in its class.
    m is `n_neighbors`, or all the others in a smaller class.
    """
    n = view.shape[0]
    X = view.sparse_and_offset[0] if view.is_sparse else view.dense
    classes = np.zeros(n) if classes is None else classes
    starts, ends, weights = [np.empty(0, dtype=int)], [np.empty(0, dtype=int)], [np.empty(0)]
    for label in np.unique(classes):
        members = np.flatnonzero(classes == label)
        count = min(n_neighbors, len(members) - 1)
        if count:
            if count == len(members) - 1:
                nearest = np.nonzero(~np.eye(len(members), dtype=bool))[1]
            else:
                nearest = nearest_neighbors(X[members], None, [X.shape[1]], count).ravel()
            starts.append(members.repeat(count))
            ends.append(members[nearest])
            weights.append(np.full(len(members) * count, 1 / (count + 1)))
    W = sparse.csr_array((np.concatenate(weights), (np.concatenate(starts), np.concatenate(ends))), shape=(n, n))
    return W.maximum(W.T)


def weighted_squares(view: ScaledView, K: sparse.csr_array) -> np.ndarray:
    """Return the diagonal of X^T K X."""
    if not view.is_sparse:
        return np.einsum("ij,ij->j", view.dense, K @ view.dense)
    X, offset = view.sparse_and_offset
    totals = K.sum(axis=1)
    squares = offset * (offset * totals.sum() - 2 * (X.T @ totals))
    for rows in row_chunks(X.shape[0], 1, entries=1024):
        squares += np.asarray(X[rows].multiply(K[rows] @ X).sum(axis=0)).ravel()
    return squares
