"""Find the largest eigenpairs of a symmetric operator, by the Lanczos method.

SciPy's ARPACK wrapper restarts, and judges convergence relative to each eigenvalue. The problems here are
solved thousands of times, can have a top eigenvalue of zero, and can span twelve orders of magnitude.
"""

from collections.abc import Callable, Sequence
from math import log, sqrt
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, get_blas_funcs, lapack

from ..history import Checkpoint

# An operator may reuse the array that it returns, and lets the caller write to it.
Operator = Callable[[np.ndarray], np.ndarray]

# Ritz values this far below the operator's norm are poorly resolved; a later run, after deflation, finds them.
RESOLVED = 1e-3
_ZERO = 1e-14
# At most this share of random starts lets `has_eigenvalue_above` overlook an eigenvalue.
_CHANCE_OF_MISSING = 1e-3


class RitzPairs(NamedTuple):
    """The approximate eigenpairs that one run of Lanczos found."""

    values: np.ndarray  # descending
    vectors: np.ndarray  # one per row
    n_products: int
    runner_up: np.ndarray  # the next Ritz vector, converged or not; zero if there is no useful one
    norm: float = 0.0  # roughly the operator's norm, apart from the locked vectors
    checkpoints: Sequence[Checkpoint] = ()  # of the last pair that was wanted


def _tridiagonal_eigenpairs(
    diagonal: np.ndarray, off: np.ndarray, first: int, last: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return a tridiagonal matrix's eigenpairs number `first` to `last`, where number 1 is the largest."""
    m = len(diagonal)
    if m == 1:
        return diagonal, np.ones((1, 1))
    found, values, blocks, splits, _ = lapack.dstebz(diagonal, off, 2, 0.0, 0.0, m + 1 - last, m + 1 - first, 0.0, "B")
    S = lapack.dstein(diagonal, off, values[:found], blocks, splits)[0]
    if found == 1:
        return values[:1], S
    descending = np.argsort(-values[:found], kind="stable")
    return values[descending], S[:, descending]


def _orthogonalise(w: np.ndarray, basis: np.ndarray) -> None:
    """Remove from w, in place, its part along the orthonormal rows of `basis`."""
    length = blas.snrm2 if w.itemsize == 4 else blas.dnrm2
    # Twice is not always enough: the locked eigenvalues can exceed the others by more than 1 / eps.
    for _ in range(5):
        overlaps = basis.dot(w)
        w -= overlaps.dot(basis)
        if length(w) >= length(overlaps):
            return


def lanczos(
    apply: Operator,
    start: np.ndarray,
    tol: float,
    *,
    count: int = 1,
    above: float = -np.inf,
    noise: float = 0.0,
    locked: np.ndarray | None = None,
    reorthogonalise: bool = True,
) -> RitzPairs:
    """Find the top eigenpair, and up to `count` - 1 more whose values exceed `above`, in the precision of `start`.

    The search is orthogonal to the rows of `locked`. An operator smaller than `noise` counts as zero. One run
    sees one copy of a repeated eigenvalue. One pair with nothing locked needs no reorthogonalisation (Paige).
    """
    first = 0 if locked is None else len(locked)
    size, order = len(start), len(start) - first
    axpy, dot, length = get_blas_funcs(("axpy", "dot", "nrm2"), dtype=start.dtype)
    Q = np.empty((first + min(order, 128) + 1, size), start.dtype)
    if locked is not None:
        Q[:first] = locked
        for _ in range(2):
            start = start - (locked @ start) @ locked
    Q[first] = start / sqrt(start @ start)
    q = previous = Q[first]
    diagonal, off = np.empty(order), np.empty(order)
    norm = beta = 0.0
    checkpoints: list[Checkpoint] = []
    resolved = max(RESOLVED, sqrt(tol))
    # A search that is to rule out eigenvalues above a bound must run for a while before its answer means anything.
    next_check = min(order, 2 * count + 6 if above == -np.inf else 24)
    last_check, last_residual = 0, 1.0

    for m in range(1, order + 1):
        w = axpy(previous, apply(q), size, -beta)
        diagonal[m - 1] = a = dot(q, w)
        w = axpy(q, w, size, -a)
        if reorthogonalise:
            _orthogonalise(w, Q[: first + m])
        off[m - 1] = beta = length(w)
        norm = max(norm, abs(a), beta)
        # Locked vectors leave a rounding error in `a` that is far above the noise of the deflated operator.
        if m == 1 and beta <= noise:
            value = a if abs(a) > noise else 0.0
            return RitzPairs(np.array([value]), q[None].astype(float), 1, np.zeros(size), 0.0, [(1, value, 0.0)])

        if m >= next_check or beta <= tol * norm:
            T = (diagonal[:m] / norm, off[: m - 1] / norm)
            wanted, lowest = min(count, m), max(above / norm, resolved)
            # The last pair converges last, so the others are not worth computing until it has.
            values, S = _tridiagonal_eigenpairs(*T, wanted, wanted)
            residual = beta * abs(S[-1, 0]) / (norm * max(1.0, values[0]))
            if wanted > 1 and (values[0] <= lowest or residual <= tol or m == order):
                values, S = _tridiagonal_eigenpairs(*T, 1, wanted)
                wanted = max(1, int(np.count_nonzero(values > lowest)))
                values, S = values[:wanted], S[:, :wanted]
                residual = beta * np.abs(S[-1]).max() / (norm * max(1.0, values[0]))
            checkpoints.append((m, values[-1] * norm, residual))
            # A pair that is clearly below `above` will be thrown away, so it need not be accurate.
            clearly_below = residual <= sqrt(tol) and (values[0] + 10 * residual) * norm < above
            if residual <= tol or clearly_below or m == order:
                break
            # Look again shortly before the residual should reach tol, if it keeps falling as it has.
            rate = max(log(last_residual / residual) / (m - last_check), 1e-3)
            steps_to_wait = min(int(0.8 * log(residual / tol) / rate), 10 + count // 4)
            next_check = min(order, m + 1 + steps_to_wait)
            last_check, last_residual = m, residual
        if first + m == len(Q):
            Q = np.concatenate([Q, np.empty_like(Q)])
        previous, q = q, np.multiply(w, 1 / beta, Q[first + m])

    basis, runner_up = Q[first : first + m], np.zeros(size)
    vectors = S.T.astype(Q.dtype).dot(basis).astype(float, copy=False)
    if values[-1] > resolved:
        # A power step costs nothing here. It clears what is left of tiny eigenvalues,
        # which undoing the whitening would magnify.
        vectors += (S[-1] / (values * norm))[:, None] * w
    lengths = np.sqrt(np.einsum("ij,ij->i", vectors, vectors))
    # The residual holds for a basis that is not orthogonal too, unless its combination cancels.
    if not reorthogonalise and (residual > tol or lengths[0] < 0.5):
        again = lanczos(apply, start, tol, noise=noise)
        return again._replace(n_products=m + again.n_products)
    vectors /= lengths[:, None]
    if count == 1 and m > 1:
        value, s = _tridiagonal_eigenpairs(*T, 2, 2)
        if value[0] > RESOLVED:
            runner_up[:] = s[:, 0].astype(Q.dtype).dot(basis)
    # Tiny values become exact zeros, so that rounding does not decide the order of null vectors.
    value_error = max(_ZERO, residual**2 / RESOLVED)
    if value_error < RESOLVED and abs(values[0]) <= value_error:
        values = np.zeros(1)
    return RitzPairs(values * norm, vectors, m, runner_up, norm, checkpoints)


def has_eigenvalue_above(apply: Operator, threshold: float, start: np.ndarray, locked: np.ndarray) -> tuple[bool, int]:
    """Test whether an eigenvalue orthogonal to the rows of `locked` exceeds `threshold`. Also return the products.

    This is cheaper than finding the top eigenvalue, as no eigenvector has to converge. Lanczos builds a tridiagonal
    T, and the pivots of threshold I - T are followed. A pivot that is not positive proves that there is such an
    eigenvalue. Until then each step multiplies its eigenvector's part of the Lanczos vector by at least pivot / beta.
    The Lanczos vectors are orthonormal, so the squares of these parts add up to at most 1. Enough growth therefore
    shows that the random `start` had next to no such part.
    """
    size = len(start)
    axpy, dot, length = get_blas_funcs(("axpy", "dot", "nrm2"), dtype=start.dtype)
    locked, q = locked.astype(start.dtype), start.copy()
    for _ in range(2):
        _orthogonalise(q, locked)
    q /= length(q)
    previous, beta, pivot = q, 0.0, np.inf
    # A random unit vector has a part of about 1 / sqrt(size) along each eigenvector.
    growth, squares, enough = 1.0, 1.0, size / _CHANCE_OF_MISSING**2
    for n_products in range(1, 2 * size + 1):
        w = axpy(previous, apply(q), size, -beta)
        alpha = dot(q, w)
        pivot = float(threshold) - alpha - beta * (beta / pivot)
        if not pivot > 0:
            break
        w = axpy(q, w, size, -alpha)
        _orthogonalise(w, locked)
        beta = length(w)
        growth = growth * pivot / beta if beta else np.inf
        squares += growth * growth
        if squares >= enough:
            return False, n_products
        previous, q = q, w * (1 / beta)
    return True, n_products


def conjugate_residuals(apply: Operator, shift: float, b: np.ndarray, tol: float) -> tuple[np.ndarray | None, int]:
    """Solve (shift I - A) x = b to a relative residual of `tol`. Return x and the number of products.

    x is None if shift I - A turns out not to be positive definite.
    """
    axpy, dot = get_blas_funcs(("axpy", "dot"), dtype=b.dtype)
    x, p, Mp, r = np.zeros_like(b), np.zeros_like(b), np.zeros_like(b), b.copy()
    size, enough, energy = len(b), tol**2 * dot(b, b), np.inf
    for m in range(1, size + 1):
        Mr = apply(r)
        Mr *= -1 / shift
        Mr += r
        last, energy = energy, dot(r, Mr)
        if not energy > 0:
            break
        p, Mp = axpy(p, r.copy(), size, energy / last), axpy(Mp, Mr.copy(), size, energy / last)
        step = energy / dot(Mp, Mp)
        x, r = axpy(p, x, size, step), axpy(Mp, r, size, -step)
        if dot(r, r) <= enough:
            return x / shift, m
    return None, m
