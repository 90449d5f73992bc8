"""Centre and scale views, without copying tall data or filling in sparse data."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np
from scipy import sparse

from .errors import InputError

#: True gives each feature a variance of 1, "whole_view" gives the view a total variance of 1, and False only centres.
Scaling = bool | Literal["whole_view"]

_CHUNK_ENTRIES = 2**21
# A spread of a few units in the last place is rounding, and scaling it up would turn noise into a feature.
_CONSTANT_BELOW = 16 * np.finfo(float).eps


def check_scaling(scale: Any) -> None:
    if not isinstance(scale, bool | np.bool_) and not (isinstance(scale, str) and scale == "whole_view"):
        raise InputError(f"scale must be True or False, or 'whole_view'; got {scale!r}.")


def row_chunks(n: int, width: int, entries: int = _CHUNK_ENTRIES) -> Iterator[slice]:
    """Cut n rows into slices of about `entries` numbers."""
    step = max(1, entries // max(1, width))
    return (slice(start, min(start + step, n)) for start in range(0, n, step))


def project(X: Any, mean: np.ndarray, scale: np.ndarray, P: np.ndarray) -> np.ndarray:
    """Return ((X - mean) / scale) P."""
    P = P / scale[:, None]
    if sparse.issparse(X):
        return X @ P - mean @ P
    return np.concatenate([(X[rows] - mean) @ P for rows in row_chunks(len(X), X.shape[1], entries=2**17)])


def _column_moments(X: Any) -> tuple[np.ndarray, np.ndarray]:
    """Return each column's mean and sum of squared deviations. Two passes keep a large mean from costing digits."""
    n, d = X.shape
    if sparse.issparse(X):
        mean = np.bincount(X.indices, X.data, d) / n
        zeros = n - np.bincount(X.indices, minlength=d)
        deviations = X.data - mean[X.indices]
        drift = np.bincount(X.indices, deviations, d) - zeros * mean
        squares = np.bincount(X.indices, deviations**2, d) + zeros * mean**2
    else:
        mean, drift, squares = X.mean(axis=0, dtype=float), np.zeros(d), np.zeros(d)
        for rows in row_chunks(n, d, entries=2**16):
            deviations = X[rows] - mean
            drift += deviations.sum(axis=0)
            squares += np.einsum("ij,ij->j", deviations, deviations)
    return mean + drift / n, np.maximum(squares - drift**2 / n, 0.0)


@dataclass(eq=False)
class ScaledView:
    """A training view, seen as its non-constant columns after centring and scaling."""

    X: Any
    mean: np.ndarray
    scale: np.ndarray
    varying: np.ndarray  # the positions of the columns that are not constant
    squares: np.ndarray  # the diagonal of C_ss

    @classmethod
    def learn(cls, X: Any, scaling: Scaling) -> "ScaledView":
        """Measure the means and scales of a training view."""
        with np.errstate(over="ignore", invalid="ignore"):
            mean, squares = _column_moments(X)
        if not np.isfinite(squares.sum()):
            raise InputError("A view holds values whose squares overflow. Divide it by a constant first.")
        spread = np.sqrt(squares / X.shape[0])
        varies = spread > _CONSTANT_BELOW * np.abs(mean)
        if scaling == "whole_view":
            scale = np.full(len(spread), np.linalg.norm(spread[varies]) or 1.0)
        else:
            scale = np.where(varies & scaling, spread, 1.0)
        return cls(X, mean, scale, np.flatnonzero(varies), (squares / scale**2)[varies])

    @property
    def shape(self) -> tuple[int, int]:
        return self.X.shape[0], len(self.varying)

    @property
    def is_sparse(self) -> bool:
        return sparse.issparse(self.X)

    @property
    def _columns(self) -> np.ndarray | slice:
        return slice(None) if len(self.varying) == self.X.shape[1] else self.varying

    def rows(self, rows: slice, out: np.ndarray | None = None) -> np.ndarray:
        """Return some rows, centred and scaled, as a dense array."""
        block = self.X[rows][:, self._columns]
        block = np.subtract(block.toarray() if self.is_sparse else block, self.mean[self._columns], out=out)
        block *= 1 / self.scale[self._columns]
        return block

    @cached_property
    def dense(self) -> np.ndarray:
        return self.rows(slice(None))

    @cached_property
    def sparse_and_offset(self) -> tuple[Any, np.ndarray]:
        """A sparse view after scaling, and the row whose subtraction would centre it."""
        X, scale = self.X[:, self.varying], self.scale[self.varying]
        offset = self.mean[self.varying] / scale
        X.data = X.data / scale[X.indices]
        # A column with no zeros is centred in place: that fills nothing in, and its mean may dwarf its spread.
        full = np.bincount(X.indices, minlength=X.shape[1]) == X.shape[0]
        if full.any():
            X.data -= (offset * full)[X.indices]
        return X, offset * ~full

    def times(self, P: np.ndarray) -> np.ndarray:
        """Return X P."""
        if not self.is_sparse:
            return self.dense @ P
        X, offset = self.sparse_and_offset
        return X @ P - offset @ P

    def transposed_times(self, T: np.ndarray) -> np.ndarray:
        """Return X^T T."""
        if not self.is_sparse:
            return (T.T @ self.dense).T
        return self.sparse_and_offset[0].T @ (T - T.mean(axis=0))

    def weighted_sums(self, L: np.ndarray) -> np.ndarray:
        """Return L^T X, without a dense copy of the view."""
        if self.is_sparse:
            return self.transposed_times(L).T
        return np.sum([L[rows].T @ self.rows(rows) for rows in row_chunks(*self.shape)], axis=0)

    def sample_gram(self) -> np.ndarray:
        """Return X X^T."""
        if not self.is_sparse:
            return self.dense @ self.dense.T
        X = self.sparse_and_offset[0]
        K = (X @ X.T).toarray()
        K -= K.mean(axis=0)
        K -= K.mean(axis=1, keepdims=True)
        return K
