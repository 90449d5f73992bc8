"""Algorithm 1: the locally optimal extended conjugate gradient method (LOECG)."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils import check_random_state

from ...errors import InputError
from ..history import Checkpoint, History, SolverResult
from ..operands import as_operand, check_iteration_settings, check_symmetric
from .conditioning import as_printed, coordinates, not_semi_definite
from .stopping import GuardedRule, PrintedRule, Products

_NEGLIGIBLE = 1e-12


@dataclass(frozen=True)
class LOECGResult(SolverResult):
    """The eigenpair that `loecg` found, and how it converged.

    Attributes
    ----------
    eigenvalue : float
        The largest eigenvalue.
    eigenvector : ndarray of shape (n,)
        Its eigenvector, of length 1, with its largest entry positive.
    n_iter : int
        The number of iterations.
    residual : float
        The last relative residual, which was compared with `tol`.
    converged : bool
        False if the iterations ran out, or if B is too ill-conditioned to rule out a larger eigenvalue.
    n_products : int
        The number of vectors that were multiplied by both A and B. It leaves out the checks of the input, and the
        products with B alone that estimate its condition beforehand.
    history : History
        The arrays `eigenvalues`, `residuals` and `n_products`, at the start and after each iteration.
    """

    eigenvalue: float
    eigenvector: np.ndarray
    n_iter: int
    residual: float
    converged: bool

    history = History.from_checkpoints([])


def _top_ritz_vector(A: np.ndarray, B: np.ndarray) -> np.ndarray:
    """Solve the projected problem, of up to n_krylov + 2 columns.

    The paper factorises B by Cholesky. An eigendecomposition can also leave out any direction that rounding has let
    into the null space of B.
    """
    scales, V = np.linalg.eigh((B + B.T) / 2)
    if scales[0] < -1e-8 * scales[-1]:
        raise not_semi_definite("B")
    kept = scales > 1e-14 * scales[-1]
    V = V[:, kept] / np.sqrt(scales[kept])
    z = V @ np.linalg.eigh(V.T @ ((A + A.T) / 2) @ V)[1][:, -1]
    return z / np.copysign(np.linalg.norm(z), z[0])


def _normalised(x: np.ndarray) -> np.ndarray:
    """Scale x to length 1, with its largest entry positive."""
    return x / np.copysign(np.linalg.norm(x), x[np.abs(x).argmax()])


def iterate(
    products: Products,
    x: np.ndarray,
    rule: GuardedRule | PrintedRule,
    max_iter: int,
    n_krylov: int,
    restrict: Callable[[np.ndarray], np.ndarray] | None = None,
) -> LOECGResult:
    """Run LOECG from x. `products` gives (A x, B x); `restrict` projects onto the subspace to search."""
    # Each row of W is a basis vector; the same rows of AW and BW hold its products.
    basis = np.empty((3, n_krylov + 2, len(x)))
    W, AW, BW = basis
    W[0] = x / np.linalg.norm(x)
    AW[0], BW[0] = products(W[0])
    start, step = basis[:, 0].copy(), None
    n_products = 1
    checkpoints: list[Checkpoint] = []

    def extend(m: int, w: np.ndarray, negligible: float) -> bool:
        """Make row m from the part of w that is orthogonal to the rows before it, if there is one."""
        nonlocal n_products
        length = np.linalg.norm(w)
        negligible = max(negligible, _NEGLIGIBLE * float(length))
        # A pass that removes most of w leaves rounding in every direction, so it is repeated.
        for _ in range(2):
            w = w - (W[:m] @ w) @ W[:m]
            w = w if restrict is None else restrict(w)
            length, before = np.linalg.norm(w), length
            if length > 0.1 * before:
                break
        if length <= negligible:
            return False
        np.multiply(w, 1 / length, out=W[m])
        AW[m], BW[m] = products(W[m])
        n_products += 1
        return True

    for n_iter in range(max_iter + 1):
        curvature = W[0] @ BW[0]
        if not curvature > 0:
            raise InputError("x^T B x is not positive. LOECG needs a finite, positive semi-definite, non-zero B.")
        rho = (W[0] @ AW[0]) / curvature
        residual, stop = rule.check(rho, AW[0], BW[0], n_iter)
        checkpoints.append((n_products, rho, residual))
        if stop or n_iter == max_iter:
            break

        m, scale = 1, rule.norms[0] + abs(rho) * rule.norms[1]
        while m <= n_krylov:
            # The first new vector is the residual, which is used however short it is.
            negligible = _NEGLIGIBLE * scale if m > 1 else 0.0
            if not extend(m, AW[m - 1] - rho * BW[m - 1], negligible):
                break
            m += 1
        # The last step spans what the previous iterate does, without the cancellation as the two converge.
        if step is not None and extend(m, step, 0.0):
            m += 1
        projections = W[:m] @ AW[:m].T, W[:m] @ BW[:m].T
        rule.observe(*projections)
        z = _top_ritz_vector(*projections)
        change = z[1:] @ basis[:, 1:m]
        basis[:, 0] = z[0] * basis[:, 0] + change
        step = change[0]
        curvature = W[0] @ BW[0]
        can_go_on = curvature > 0 and n_iter + 1 < max_iter
        if can_go_on and rule.wants_start_again(W[0] @ AW[0] / curvature, AW[0], BW[0]):
            basis[:, 0] += 0.1 * np.sqrt(curvature / (start[0] @ start[2])) * start
            basis[:, 0] /= np.linalg.norm(W[0])
            step = None

    # An answer with no part of the start in it grew out of rounding, outside the range that was to be searched.
    strayed = isinstance(rule, GuardedRule) and abs(W[0] @ start[0]) < _NEGLIGIBLE
    x = _normalised(W[0])
    converged = stop and not strayed and rule.trusts(products, rho, x)
    result = LOECGResult(float(rho), x, n_iter, residual, converged)
    return result.with_records(history=History.from_checkpoints(checkpoints))


def loecg(
    A: Any,
    B: Any = None,
    *,
    tol: float = 1e-6,
    max_iter: int = 1000,
    n_krylov: int = 10,
    random_state: Any = 0,
    printed: bool = False,
) -> LOECGResult:
    """Find the top eigenpair of A x = lambda B x with x in the range of B (the paper's Algorithm 1).

    Parameters
    ----------
    A, B : array, sparse matrix or LinearOperator, of shape (n, n)
        Symmetric. B is positive semi-definite and defaults to the identity. If B is singular, its range must
        contain that of A. A is used only through products with vectors. So is B, apart from its diagonal, unless
        it is ill-conditioned and of order at most 2,000: then it is factorised.
    tol : float, default=1e-6
        Stop when the relative residual is below this.
    max_iter : int, default=1000
        Stop, with a `ConvergenceWarning`, after this many iterations.
    n_krylov : int, default=10
        The order of the Krylov space built in each iteration.
    random_state : int, RandomState or None, default=0
        Seeds the starting vector.
    printed : bool, default=False
        Run LOECG exactly as the paper states it. If B is ill-conditioned, it can then stop at a wrong eigenvalue
        without a warning.

    Returns
    -------
    LOECGResult
        With `eigenvalue`, `eigenvector`, `n_iter`, `residual`, `converged`, `n_products` and `history`.

    Examples
    --------
    >>> import numpy as np
    >>> from omva import loecg
    >>> round(loecg(np.diag([1.0, 6.0, 0.0]), np.diag([1.0, 2.0, 0.0])).eigenvalue, 6)
    3.0
    """
    check_iteration_settings(tol, max_iter, n_krylov)
    A = as_operand(A, "A")
    n = A.shape[0]
    check_symmetric(A, "A", n)
    B = sparse.eye_array(n, format="csr") if B is None else as_operand(B, "B")
    check_symmetric(B, "B", n)
    rng = check_random_state(random_state)
    S = as_printed(B, rng) if printed else coordinates(B, max_iter, rng, "B")
    n_products = 0

    def products(u: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        nonlocal n_products
        n_products += 1
        x = S.lift(u)
        return S.lower(A @ x), S.lower(B @ x)

    start = S.draw()
    if not start.any():
        raise InputError("B is zero, so the problem has no eigenvalue. Give a non-zero B.")
    rule = PrintedRule(tol, products, start) if printed else GuardedRule(tol, S.smallest)
    result = iterate(products, start, rule, max_iter, n_krylov)
    if not result.converged:
        if result.n_iter == max_iter:
            message = (
                f"LOECG stopped after {result.n_iter} iterations with residual {result.residual:.1e}, above "
                f"tol={tol:g}. Raise max_iter, or add a multiple of the identity to B."
            )
        else:
            message = (
                "B is too ill-conditioned for LOECG to be sure of the top eigenvalue. "
                "Add a multiple of the identity to B."
            )
        warnings.warn(message, ConvergenceWarning, stacklevel=2)
    in_own_variables = replace(result, eigenvector=_normalised(S.lift(result.eigenvector)))
    return in_own_variables.with_records(n_products=n_products, history=result.history)
