"""Find and order the eigenvectors of eigenvalues that only the shift on Psi's diagonal tells apart.

Without a ridge, views with more features than samples can all fit the same scores, so eigenvalues repeat. A shift
epsilon turns lambda into about lambda (1 - epsilon p^T p), and so puts the shortest p first. That difference is far
below Lanczos's tolerance, and can be below rounding. So the whole eigenspace is found, and ordered within itself.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import linalg
from scipy.linalg import lapack

from .coupling import Coupling, explicit_matrix, weighted_columns
from .lanczos import Operator

#: Eigenvalues that differ by less than this share are too close for Lanczos to separate their vectors.
TIED = 1e-5
# The search for an eigenspace takes in the eigenvalues that differ by less than this share.
_WINDOW = 10 * TIED
# A difference is accurate enough if its terms are at most this many times as large.
_LARGEST_CANCELLATION = 1e4
# A shift that moves the eigenvalues by less than this share is magnified to it, to stand clear of rounding.
_VISIBLE = 1e-8
# Eigenvalues that would differ by less than this share without the shift are equal, but for rounding.
_EQUAL = 1e-10
# A unit vector that loses more than this of its squared length to a projection does not survive it.
_LOST = 1e-3


def eigenspace(factors: Sequence[np.ndarray], mix: Operator, value: float) -> np.ndarray:
    """Return orthonormal rows that span the eigenvectors of A = F M F^T whose eigenvalues are near `value`.

    The sum of the views' ranks is the order of A. A problem of smaller order is solved in its place where possible.
    """
    if any(len(F) > 2 * F.shape[1] for F in factors):
        # The eigenvectors lie in the range of F, which for a factor with few columns is a small space.
        bases, triangles = zip(*(np.linalg.qr(F) for F in factors), strict=True)
        return eigenspace(triangles, mix, value) @ linalg.block_diag(*bases).T
    vectors = _from_coupled_scores(factors, mix, value) if isinstance(mix, Coupling) else None
    if vectors is None:
        vectors = _from_whole_matrix(factors, mix, value)
    return linalg.qr(vectors, mode="economic", check_finite=False)[0].T


def _root_of_identity_plus_gram(G: np.ndarray) -> np.ndarray:
    """Return the lower triangular L with L L^T = I + G G^T."""
    if not G.size:
        return np.eye(len(G))
    square = np.eye(len(G)) + G @ G.T
    L, failed = lapack.dpotrf(square.T, lower=True)
    if not failed and np.all(square.diagonal() < _LARGEST_CANCELLATION * L.diagonal() ** 2):
        return L
    # A pivot has cancelled, so rounding in G G^T may have swamped the identity. QR never forms that product.
    return np.asarray(np.linalg.qr(np.vstack([G.T, np.eye(len(G))]), mode="r")).T


def _solve_lower(L: np.ndarray, B: np.ndarray, transposed: bool = False) -> np.ndarray:
    """Return L^-1 B, or L^-T B."""
    if not B.size:
        return B
    return linalg.solve_triangular(L, B, lower=True, trans=int(transposed), check_finite=False)


def _near_null_space(S: np.ndarray) -> np.ndarray:
    """Return the eigenvectors of a symmetric matrix whose eigenvalues are within `_WINDOW` of zero."""
    return linalg.eigh(S, subset_by_value=(-_WINDOW, _WINDOW), overwrite_a=True, check_finite=False)[1]


def _from_coupled_scores(factors: Sequence[np.ndarray], mix: Coupling, value: float) -> np.ndarray | None:
    """Find the eigenvectors, as columns, from a matrix whose order is about the number of samples.

    A is blockdiag(F_s diag(own - cross) F_s^T) plus a coupling of low rank. Gather its negative terms in D and its
    positive terms in P, so that A / value - I = P P^T - D. Then D is block diagonal and positive definite, and the
    eigenvectors are D^-1 P t for each t with P^T D^-1 P t = t.

    Return None if that matrix would be no smaller than A, or if it would be too inaccurate.
    """
    shared, private = mix.cross / value, (mix.own - mix.cross) / value
    n_shared, n_private = int(np.sum(shared > 0)), int(np.sum(private > 0))
    order = n_shared + len(factors) * n_private
    if shared.min(initial=0.0) < 0 or not 0 < order < 0.8 * sum(map(len, factors)):
        return None

    K = np.zeros((order, order))  # P^T D^-1 P
    parts = []
    for s, F in enumerate(factors):
        # View s has entries in the columns of P that all views share, and in its own.
        columns = np.concatenate([np.arange(n_shared), n_shared + s * n_private + np.arange(n_private)])
        L = _root_of_identity_plus_gram(weighted_columns(F, -private))
        half = _solve_lower(L, np.hstack([weighted_columns(F, shared), weighted_columns(F, private)]))
        K[np.ix_(columns, columns)] += half.T @ half
        parts.append((L, half, columns))
    if K.diagonal().max() > _LARGEST_CANCELLATION:
        return None
    t = _near_null_space(K - np.eye(order))
    return np.vstack([_solve_lower(L, half @ t[columns], transposed=True) for L, half, columns in parts])


def _from_whole_matrix(factors: Sequence[np.ndarray], mix: Operator, value: float) -> np.ndarray:
    """Find the eigenvectors, as columns, as the null space of A / value - I.

    Other eigenvalues can be 1e12 times as large, and their rounding errors would hide that space. So it is sought in
    the coordinates L^T u, where L L^T = I + c F F^T shrinks those eigenvalues to about 100.
    """
    probe = np.random.default_rng(0).standard_normal(sum(F.shape[1] for F in factors))
    c = np.linalg.norm(mix(probe)) / np.linalg.norm(probe) / abs(100 * value)
    inverses = [_solve_lower(_root_of_identity_plus_gram(np.sqrt(c) * F), np.eye(len(F))) for F in factors]
    shrunk = [S @ F for S, F in zip(inverses, factors, strict=True)]
    shifted = explicit_matrix(shrunk, mix) / value - linalg.block_diag(*[S @ S.T for S in inverses])
    return linalg.block_diag(*inverses).T @ _near_null_space(shifted)


def undiminished(lost: np.ndarray) -> tuple[np.ndarray, float]:
    """Find the part of a space that survives a projection whole.

    Row i of `lost` holds the coordinates that the projection takes from the space's i-th orthonormal basis vector.
    Return C, which combines the projected basis vectors into an orthonormal basis of that part, and the largest
    share of its squared length that a vector in that part has lost.
    """
    combinations, singular_values, _ = np.linalg.svd(lost)
    losses = np.zeros(len(lost))
    losses[: len(singular_values)] = singular_values**2
    survives = losses < _LOST
    C = (combinations[:, survives] / np.sqrt(1 - losses[survives])).T
    return C, float(losses[survives].max(initial=0.0))


class TiedSpace(NamedTuple):
    """The eigenproblem within the span of some eigenvectors whose eigenvalues are all near `value`."""

    value: float
    basis: np.ndarray  # orthonormal rows
    A: np.ndarray  # in that basis
    squares: np.ndarray  # the quadratic form p^T p, in that basis
    shift: float

    def without_strays(self) -> "TiedSpace":
        """Drop the vectors whose eigenvalues are not near `value`.

        Where huge terms of A cancel, as in GMA with alpha = 1, `eigenspace` lets such vectors through. They lie in the
        null space of Psi, so their p is huge, and the little of them that rounding mixes into the true eigenvectors
        would decide their order. On that null space B is the shift times the identity. So each true p is orthogonal
        to each stray p, and imposing that undoes the mixing.
        """
        values, V = np.linalg.eigh(self.A)
        is_near = np.abs(values - self.value) < 2 * _WINDOW * abs(self.value)
        if is_near.all() or not is_near.any():
            return self
        squares = np.einsum("ij,ij->j", V, self.squares @ V)
        is_null = ~is_near & (squares > _LARGEST_CANCELLATION * squares[is_near].min())
        near, null = V[:, is_near], V[:, is_null]
        if is_null.any():
            overlaps = null.T @ self.squares
            near = np.linalg.qr(near - null @ np.linalg.solve(overlaps @ null, overlaps @ near))[0]
        space = self.combined(near.T, self.basis)
        if is_null.any() and np.ptp(values[is_near]) < _WINDOW * abs(self.value):
            # The same rounding has split the eigenvalues, by far more than the shift does.
            return space._replace(A=self.value * (np.eye(len(space.A)) - self.shift * space.squares))
        return space

    def combined(self, C: np.ndarray, basis: np.ndarray) -> "TiedSpace":
        """Return the problem within the rows of C `basis`, where `basis` is this space's own in any coordinates."""
        return self._replace(basis=C @ basis, A=C @ self.A @ C.T, squares=C @ self.squares @ C.T)

    def eigenpairs(self, count: int | None = None) -> tuple[np.ndarray, np.ndarray]:
        """Return all the eigenvalues, largest first, and the first `count` eigenvectors as rows."""
        unshifted = self.A + self.value * (self.shift * self.squares - np.eye(len(self.A)))
        if _is_multiple_of_identity(unshifted, _EQUAL * abs(self.value)):
            unshifted[:] = 0
        visible_shift = max(self.shift, _VISIBLE / self.squares.diagonal().min())
        V = np.linalg.eigh(unshifted - self.value * visible_shift * self.squares)[1].T[::-1]
        return np.einsum("ij,ij->i", V @ self.A, V), V[:count] @ self.basis


def _is_multiple_of_identity(S: np.ndarray, tolerance: float) -> bool:
    """Whether the eigenvalues of a symmetric matrix differ by less than `tolerance`."""
    # The Frobenius norm is an upper bound on each eigenvalue, and usually spares computing them.
    if np.linalg.norm(S - S.diagonal().mean() * np.eye(len(S))) < tolerance / 2:
        return True
    return bool(np.ptp(linalg.eigvalsh(S)) < tolerance)
