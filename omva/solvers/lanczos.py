"""The largest eigenpairs of a symmetric operator, by Lanczos with full reorthogonalisation.

SciPy's ARPACK wrapper restarts, and judges convergence relative to each eigenvalue. The problems here are
solved thousands of times, can have a top eigenvalue of zero, and can span twelve orders of magnitude.
"""

from collections.abc import Callable
from math import sqrt
from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh_tridiagonal, lapack

# Ritz values this far below the operator's norm are poorly resolved; a later run, after deflation, finds them.
_RESOLVED = 1e-3


class RitzPairs(NamedTuple):
    values: np.ndarray  # descending
    vectors: np.ndarray  # one per row
    n_products: int


def _top_of_tridiagonal(diagonal: np.ndarray, off: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    m = len(diagonal)
    if m == 1:
        return diagonal, np.ones((1, 1))
    if count > 1:
        values, vectors = eigh_tridiagonal(diagonal, off, check_finite=False)
        return values[::-1][:count], vectors[:, ::-1][:, :count]
    # The commonest call by far, so it skips SciPy's argument checks.
    _, values, blocks, splits, _ = lapack.dstebz(diagonal, off, 2, 0.0, 0.0, m, m, 0.0, "B")
    return values[:1], lapack.dstein(diagonal, off, values[:1], blocks, splits)[0]


def lanczos(
    apply: Callable[[np.ndarray], np.ndarray],
    start: np.ndarray,
    tol: float,
    *,
    count: int = 1,
    above: float = -np.inf,
    noise: float = 0.0,
    locked: np.ndarray | None = None,
) -> RitzPairs:
    """Find the top eigenpair, and up to `count` - 1 more whose values exceed `above`.

    The search is orthogonal to the rows of `locked`. An operator smaller than `noise` counts as zero. One run
    sees one copy of a repeated eigenvalue.
    """
    first = 0 if locked is None else len(locked)
    order = len(start) - first
    Q = np.empty((first + min(order, 128) + 1, len(start)))
    if locked is not None:
        Q[:first] = locked
        for _ in range(2):
            start = start - (locked @ start) @ locked
    Q[first] = start / np.linalg.norm(start)
    diagonal, off = np.empty(order), np.empty(order)
    norm, next_check = 0.0, min(order, 2 * count + 4)

    for m in range(1, order + 1):
        j = first + m - 1
        w = apply(Q[j])
        diagonal[m - 1] = a = Q[j] @ w
        w -= a * Q[j]
        if m > 1:
            w -= off[m - 2] * Q[j - 1]
        basis = Q[: j + 1]
        before = w @ w
        w -= (basis @ w) @ basis
        if (after := w @ w) < 0.5 * before:
            w -= (basis @ w) @ basis
            after = w @ w
        off[m - 1] = beta = sqrt(after)
        norm = max(norm, abs(a), beta)
        # Locked vectors leave a rounding error in `a` that is far above the noise of the deflated operator.
        if m == 1 and beta <= noise:
            return RitzPairs(diagonal[:1], Q[j : j + 1], 1)

        if m >= next_check or beta <= tol * norm:
            values, S = _top_of_tridiagonal(diagonal[:m] / norm, off[: m - 1] / norm, count)
            wanted = max(1, np.count_nonzero(values > max(above / norm, _RESOLVED)))
            values, S = values[:wanted] * norm, S[:, :wanted]
            residual = beta * np.abs(S[-1]).max() / max(norm, values[0])
            # A pair that is clearly below `above` will be thrown away, so it need not be accurate.
            hopeless = residual <= sqrt(tol) and values[0] + 10 * residual * norm < above
            if residual <= tol or hopeless or m == order:
                break
            next_check = min(order, m + (2 if residual < 30 * tol else 6) + count // 2)
        if j + 1 == len(Q):
            Q = np.concatenate([Q, np.empty_like(Q)])
        np.multiply(w, 1 / beta, out=Q[j + 1])

    vectors = S.T @ Q[first : j + 1]
    if values[-1] > _RESOLVED * norm:
        # A free power step. It clears what is left of tiny eigenvalues, which undoing the whitening magnifies.
        vectors += np.outer(S[-1] / values, w)
        vectors /= np.linalg.norm(vectors, axis=1, keepdims=True)
    return RitzPairs(values, vectors, m)
