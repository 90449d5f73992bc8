"""The matrix M of A = F M F^T, which weighs each view's own scores and couples them to the other views'."""

from collections.abc import Sequence

import numpy as np
from scipy import linalg

from ..pencil import block_slices
from .lanczos import Operator


class Coupling:
    """A symmetric M with the blocks M_ss = diag(own) and M_st = diag(cross), for v views.

    Calling it multiplies one vector, or each row of a matrix, by M in that array's own precision.
    """

    def __init__(self, own: np.ndarray, cross: np.ndarray, n_views: int) -> None:
        self.own, self.cross = own, cross
        double = np.tile(own, n_views), np.tile(cross, n_views), 1 - np.eye(n_views)
        with np.errstate(over="ignore"):  # Weights that overflow are never used in single precision.
            single = tuple(M.astype(np.float32) for M in double)
        self._by_itemsize = {8: double, 4: single}

    def __call__(self, T: np.ndarray) -> np.ndarray:
        own, cross, other_views = self._by_itemsize[T.itemsize]
        if T.ndim == 1:
            G = other_views.dot(T.reshape(len(other_views), -1)).ravel()
        else:
            G = (other_views @ T.reshape(len(T), len(other_views), len(self.own))).reshape(T.shape)
        G *= cross
        G += own * T
        return G


def multiply_rows(mix: Operator, T: np.ndarray) -> np.ndarray:
    """Return T M, where `mix` multiplies one vector by M."""
    return mix(T) if isinstance(mix, Coupling) else np.array([mix(row) for row in T])


def explicit_matrix(factors: Sequence[np.ndarray], mix: Operator) -> np.ndarray:
    """Form F M F^T for F = blockdiag(factors), in the factors' precision."""
    if not isinstance(mix, Coupling):
        mixed = multiply_rows(mix, linalg.block_diag(*factors))
        columns = block_slices([F.shape[1] for F in factors])
        return np.vstack([F @ mixed[:, inner].T for F, inner in zip(factors, columns, strict=True)])
    A = _weighted_gram(np.vstack(factors), mix.cross)
    for F, block in zip(factors, block_slices([len(F) for F in factors]), strict=True):
        A[block, block] = _weighted_gram(F, mix.own)
    return A


def _weighted_gram(F: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Return F diag(weights) F^T. It is built from products of the form G G^T, which take half the work."""
    positive, negative = weighted_columns(F, weights), weighted_columns(F, -weights)
    gram: np.ndarray = positive @ positive.T
    if negative.size:
        gram -= negative @ negative.T
    return gram


def weighted_columns(F: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Return G with G G^T = F diag(max(weights, 0)) F^T, from the columns whose weight is positive."""
    kept = weights > 0
    return F.compress(kept, axis=1) * np.sqrt(weights[kept]).astype(F.dtype)
