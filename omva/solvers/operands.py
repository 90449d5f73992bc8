"""Check the matrices and settings that users hand to the solvers."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from ..errors import InputError
from ..parameters import check_count

SOLVERS = ("auto", "dense", "loecg", "loecg_printed")


def check_solver(solver: str) -> None:
    if solver not in SOLVERS:
        raise InputError(f"solver must be one of {', '.join(SOLVERS)}; got {solver!r}.")


def check_iteration_settings(tol: float, max_iter: int, n_krylov: int) -> None:
    check_count("max_iter", max_iter)
    check_count("n_krylov", n_krylov)
    if not isinstance(tol, float | np.floating) or not 0 < tol < 1:
        raise InputError(f"tol must lie between 0 and 1; got {tol!r}.")


def as_operand(M: Any, name: str) -> Any:
    """Return M as a real array, sparse matrix or LinearOperator."""
    if np.iscomplexobj(M):
        raise InputError(f"{name} is complex. Give a real matrix.")
    if not (sparse.issparse(M) or isinstance(M, LinearOperator)):
        M = np.asarray(M, dtype=float)
    if M.ndim != 2:
        raise InputError(f"{name} must be a matrix; got shape {M.shape}.")
    return M


def check_transposes(M: Any, N: Any, complaint: str) -> None:
    """Raise an InputError that starts with `complaint` unless M = N^T.

    The test uses random vectors, so it works for operators too.
    """
    rng = np.random.default_rng(0)
    x, y = rng.standard_normal(M.shape[0]), rng.standard_normal(M.shape[1])
    with np.errstate(invalid="ignore"):
        My, Nx = M @ y, N @ x
    if not (np.isfinite(My).all() and np.isfinite(Nx).all()):
        raise InputError(f"{complaint}, with finite entries. It holds NaN or infinity.")
    if abs(x @ My - y @ Nx) > 1e-6 * (np.linalg.norm(My) + np.linalg.norm(Nx)):
        raise InputError(f"{complaint}.")


def check_symmetric(M: Any, name: str, order: int) -> None:
    if M.shape != (order, order):
        raise InputError(f"{name} must have shape {(order, order)}; got {M.shape}.")
    check_transposes(M, M, f"{name} must be symmetric")
