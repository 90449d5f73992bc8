"""The matrix A in the coordinates that deflation has left, as one factor for each view or as a whole."""

from collections.abc import Sequence
from itertools import combinations_with_replacement
from math import copysign, sqrt
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, lapack

from ..pencil import block_slices
from .coupling import explicit_matrix
from .lanczos import Operator

# In single precision a factor keeps the rounding errors that it got while it was large. So it is computed afresh
# once deflation has shrunk its sum of squares to this share.
_RENEW_BELOW = 1e-2
# Likewise an explicit matrix is given up once deflation has shrunk its norm to this share.
_REFORM_BELOW = 0.25


class Reflection(NamedTuple):
    """The Householder reflection I - tau h h^T, which turns a constraint into the first coordinate."""

    h: np.ndarray
    tau: float

    def of_rows(self, U: np.ndarray) -> np.ndarray:
        """Reflect each row of U."""
        return U - (self.tau * U.dot(self.h))[:, None] * self.h


class DeflatedFactor:
    """One view's factor F of A, in the coordinates that deflation has left.

    `rows` is Z^T F, where the orthonormal columns of Z span what the constraints so far allow. Z is a product of
    Householder reflections, each of which turns a constraint into "the first coordinate is zero". That coordinate is
    dropped, so a used direction can never come back. F is shared, and is never written to.
    """

    def __init__(self, F: np.ndarray, dtype: type) -> None:
        self.F = F
        self._dropped = 0
        self._reflectors, self._tau = np.zeros((32, len(F))), np.zeros(32)  # as LAPACK's QR stores them, transposed
        self.renew(dtype)

    def renew(self, dtype: type) -> None:
        """Compute `rows` afresh, in this precision."""
        self.rows: np.ndarray = np.array(self.restrict(self.F), dtype, order="C")
        self._squares = self._renewed_squares = float(np.vdot(self.rows, self.rows))

    def _reflect(self, C: np.ndarray, transpose: str) -> np.ndarray:
        j = self._dropped
        if not j or not C.size:
            return C
        return lapack.dormqr("L", transpose, self._reflectors[:j].T, self._tau[:j], C, C.size // len(C))[0]

    def expand(self, u: np.ndarray) -> np.ndarray:
        """Return Z u."""
        x = np.zeros((len(self.F), *u.shape[1:]))
        x[self._dropped :] = u
        return self._reflect(x, "N")

    def restrict(self, x: np.ndarray) -> np.ndarray:
        """Return Z^T x."""
        return self._reflect(x, "T")[self._dropped :]

    def deflate(self, normal: np.ndarray) -> Reflection:
        """Add the constraint normal^T Z u = 0, and return the reflection that turns it into the first coordinate."""
        j, normal = self._dropped, self.restrict(normal)
        if j == len(self._tau):
            self._reflectors, self._tau = np.pad(self._reflectors, ((0, j), (0, 0))), np.pad(self._tau, (0, j))
        length, first = blas.dnrm2(normal), float(normal[0])
        h = np.divide(normal, first + copysign(length, first), self._reflectors[j, j:])
        h[0] = 1.0
        self._tau[j] = tau = 1 + abs(first) / length
        self._dropped += 1

        rows, single = self.rows, self.rows.dtype == np.float32
        if rows.size:
            ger, rounded = (blas.sger, h.astype(np.float32)) if single else (blas.dger, h)
            rows = ger(-tau, rounded.dot(rows), rounded, a=rows.T, overwrite_a=True).T
        self.rows = rows[1:]
        if single:
            self._squares -= blas.sdot(rows[0], rows[0])
            if self._squares < _RENEW_BELOW * self._renewed_squares:
                self.renew(np.float32)
        return Reflection(h, tau)


class DeflatedMatrix:
    """A = F M F^T as one explicit matrix in single precision, which follows the deflation of the factors.

    Where there are more samples than coordinates, a product with it is several times cheaper than one with the
    factors. Only its lower triangle is stored.
    """

    def __init__(self, factors: Sequence[DeflatedFactor], mix: Operator) -> None:
        self._A = np.triu(explicit_matrix([factor.rows for factor in factors], mix)).T  # in Fortran order, for BLAS
        self._first_norm = self._norm()

    def _norm(self) -> float:
        return float(blas.snrm2(self._A.ravel(order="F")))

    @property
    def is_accurate(self) -> bool:
        """Whether the rounding errors that it got when it was formed are still small beside what is left of it."""
        return self._norm() >= _REFORM_BELOW * self._first_norm

    def times(self, u: np.ndarray) -> np.ndarray:
        """Return A u."""
        return blas.ssymv(1.0, self._A, u, lower=True)

    def deflate(self, reflections: dict[int, Reflection], blocks: Sequence[slice]) -> None:
        """Apply each view's reflection to both sides of A, and drop the first coordinate of its block."""
        # The reflections act on separate blocks, so together they are I - H H^T, and A becomes A - H W^T - W H^T.
        H = np.zeros((len(self._A), len(reflections)), np.float32, order="F")
        for column, (s, (h, tau)) in enumerate(reflections.items()):
            H[blocks[s], column] = sqrt(tau) * h
        AH = np.column_stack([self.times(h) for h in H.T])
        W = AH - H @ (H.T @ AH) / 2
        A = blas.ssyr2k(-1.0, H, W, beta=1.0, c=self._A, lower=True, overwrite_c=True)

        old = [slice(block.start + 1, block.stop) if s in reflections else block for s, block in enumerate(blocks)]
        new = block_slices([block.stop - block.start for block in old])
        self._A = np.zeros((new[-1].stop, new[-1].stop), np.float32, order="F")
        for t, s in combinations_with_replacement(range(len(blocks)), 2):
            self._A[new[s], new[t]] = A[old[s], old[t]]
