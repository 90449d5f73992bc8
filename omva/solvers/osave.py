"""OSAVE, the paper's Algorithm 2, for blocks Phi and Psi that a user has computed."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, cast

import numpy as np
from scipy import sparse
from sklearn.utils import check_random_state

from ..errors import InputError, RankWarning
from ..parameters import check_count
from .dense.whitened import WhitenedPencil
from .history import History, SolverResult
from .matrix_free.conditioning import as_printed, coordinates, dense, range_whitener
from .matrix_free.projected import ProjectedPencil
from .operands import (
    as_operand,
    check_iteration_settings,
    check_solver,
    check_symmetric,
    check_transposes,
)
from .pencil import Pencil, block_slices
from .route import check_dense_solver_fits
from .successive import completed, orthonormalised, successive_approximations, with_fixed_signs


@dataclass(frozen=True)
class OSAVEResult(SolverResult):
    """The projections that `osave` found, and how it converged.

    Attributes
    ----------
    projections : list of ndarray of shape (d_s, k)
        Each view's projection, with orthonormal columns.
    eigenvalues : ndarray
        The top eigenvalue of each deflated problem.
    n_iter : int
        The number of LOECG iterations, or of the dense solver's Lanczos steps, over all columns.
    converged : bool
        Whether every eigenvector reached `tol`.
    n_products : int
        The number of vectors that were multiplied by both Phi and Psi, over all columns.
    history : list of History
        The arrays `eigenvalues`, `residuals` and `n_products` of each search for an eigenvector. LOECG makes one
        search for each column if the views are coupled.
    """

    projections: list[np.ndarray]
    eigenvalues: np.ndarray
    n_iter: int
    converged: bool

    history = cast(Sequence[History], ())


def _checked_blocks(phi: Sequence[Sequence[Any]], widths: list[int]) -> list[list[Any]]:
    """Check the shapes and the symmetry of Phi, and return its blocks with zeros in place of None."""
    v = len(widths)
    if len(phi) != v or any(len(row) != v for row in phi):
        raise InputError(f"psi has {v} blocks, so phi must be a {v} x {v} nested list of blocks.")
    blocks = [[sparse.csr_array((d, e)) for e in widths] for d in widths]
    for s, t in np.ndindex(v, v):
        if phi[s][t] is not None:
            blocks[s][t] = as_operand(phi[s][t], f"phi[{s}][{t}]")
        if blocks[s][t].shape != (widths[s], widths[t]):
            raise InputError(f"phi[{s}][{t}] must have shape {(widths[s], widths[t])}; got {blocks[s][t].shape}.")
    for s, t in zip(*np.triu_indices(v), strict=True):
        check_transposes(blocks[s][t], blocks[t][s], f"phi[{s}][{t}] must be the transpose of phi[{t}][{s}]")
    return blocks


def osave(
    phi: Sequence[Sequence[Any]],
    psi: Sequence[Any],
    n_components: int,
    *,
    solver: str = "auto",
    tol: float = 1e-8,
    max_iter: int = 1000,
    n_krylov: int = 10,
    random_state: Any = 0,
) -> OSAVEResult:
    """Find orthonormal projections by successive approximations via eigenvectors (the paper's Algorithm 2).

    Parameters
    ----------
    phi : v x v nested list of arrays, sparse matrices or LinearOperators
        ``phi[s][t]`` has shape (d_s, d_t) and is the transpose of ``phi[t][s]``. None is a block of zeros.
    psi : list of v arrays, sparse matrices or LinearOperators
        Symmetric positive semi-definite. The columns of view s lie in the range of ``psi[s]``.
    n_components : int
        The number k of columns for each view.
    solver : {"auto", "dense", "loecg", "loecg_printed"}, default="auto"
        "auto" is "dense" when every ``psi[s]`` is an array. "loecg" needs the range of each ``phi[s][t]`` to lie
        in that of ``psi[s]``; adding a small multiple of the identity to ``psi[s]`` ensures that.
        "loecg_printed" is LOECG exactly as the paper states it, which is `loecg` with ``printed=True``.
    tol : float, default=1e-8
        The relative residual of each eigenvector.
    max_iter : int, default=1000
        The largest number of LOECG iterations for each column.
    n_krylov : int, default=10
        The order of the Krylov space that LOECG builds in each iteration. The dense solver does not use it.
    random_state : int, RandomState or None, default=0
        Seeds the starting vectors.

    Returns
    -------
    OSAVEResult
        With `projections`, `eigenvalues`, `n_iter`, `converged`, `n_products` and `history`.

    Examples
    --------
    >>> import numpy as np
    >>> from omva import osave
    >>> osave([[np.diag([1.0, 3.0, 2.0])]], [np.eye(3)], 2).eigenvalues.round(6)
    array([3., 2.])
    """
    check_solver(solver)
    check_count("n_components", n_components)
    check_iteration_settings(tol, max_iter, n_krylov)
    psi = [as_operand(Psi, f"psi[{s}]") for s, Psi in enumerate(psi)]
    widths = [Psi.shape[0] for Psi in psi]
    for s, Psi in enumerate(psi):
        check_symmetric(Psi, f"psi[{s}]", widths[s])
    if n_components > min(widths, default=0):
        raise InputError(f"n_components={n_components} exceeds the narrowest of the views {widths}. Lower it.")
    phi = _checked_blocks(phi, widths)
    slices, rng = block_slices(widths), check_random_state(random_state)

    def apply_A(x: np.ndarray) -> np.ndarray:
        return np.concatenate([sum(Phi @ x[t] for Phi, t in zip(row, slices, strict=True)) for row in phi])

    def apply_B(x: np.ndarray) -> np.ndarray:
        return np.concatenate([Psi @ x[s] for Psi, s in zip(psi, slices, strict=True)])

    pencil: Pencil
    if solver == "dense" or (solver == "auto" and all(isinstance(Psi, np.ndarray) for Psi in psi)):
        check_dense_solver_fits(4 * 8 * sum(d**2 for d in widths))
        whiteners = [np.ascontiguousarray(range_whitener(dense(Psi), f"psi[{s}]")[0].T) for s, Psi in enumerate(psi)]
        pencil = WhitenedPencil(whiteners, whiteners, apply_A, tol, rng, small_shifts=[0.0] * len(psi))
    else:
        printed = solver == "loecg_printed"
        spaces = [
            as_printed(Psi, rng) if printed else coordinates(Psi, max_iter, rng, f"psi[{s}]")
            for s, Psi in enumerate(psi)
        ]
        pencil = ProjectedPencil(
            lambda x: (apply_A(x), apply_B(x)), spaces, widths, tol, max_iter, n_krylov, rng, printed
        )

    directions, eigenvalues = successive_approximations(pencil, n_components)
    projections = []
    for s, (found, d) in enumerate(zip(directions, widths, strict=True)):
        if len(found) < n_components:
            message = f"psi[{s}] has rank {len(found)}, below n_components. Its columns beyond that rank are arbitrary."
            warnings.warn(message, RankWarning, stacklevel=2)
        projections.append(orthonormalised(completed(np.reshape(found, (-1, d)).T, n_components)))
    projections = with_fixed_signs(projections, coupled=True)
    result = OSAVEResult(projections, np.array(eigenvalues), pencil.n_iter, not pencil.unconverged)
    return result.with_records(n_products=pencil.n_products, history=pencil.history)
