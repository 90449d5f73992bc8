"""The functions loecg and osave, against dense solutions."""

import numpy as np
import pytest
import textbook
from scipy import linalg, sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator
from sklearn.exceptions import ConvergenceWarning

from omva import InputError, RankWarning, loecg, osave

SOLVERS = pytest.mark.parametrize("solver", ["dense", "loecg"])


def random_pencil(order, rank, seed):
    """A and B with the same range, and an orthonormal basis of it."""
    rng = np.random.default_rng(seed)
    U = linalg.orth(rng.normal(size=(order, rank)))
    S = rng.normal(size=(rank, rank))
    return U @ (S + S.T) @ U.T, U * rng.uniform(0.1, 10, rank) @ U.T, U


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("rank", [1, 3, 11, 40, 60])
@pytest.mark.parametrize("shift", [0, 500])
def test_loecg_finds_the_top_pair_in_the_range_of_B(rank, shift, seed):
    A, B, U = random_pencil(60, rank, seed)
    A -= shift * B  # makes every eigenvalue negative, so the null space would win if it got in
    values, vectors = linalg.eigh(U.T @ A @ U, U.T @ B @ U)
    result = loecg(A, B, tol=1e-12)
    assert result.converged
    assert result.eigenvalue == pytest.approx(values[-1])
    np.testing.assert_allclose(U @ (U.T @ result.eigenvector), result.eigenvector, atol=1e-9)
    expected = U @ vectors[:, -1:]
    textbook.assert_same_columns([result.eigenvector[:, None]], [expected / np.linalg.norm(expected)])


def test_loecg_makes_one_product_per_basis_vector():
    A, B, _ = random_pencil(200, 200, 0)
    calls = []
    counted = LinearOperator(A.shape, lambda x: calls.append(1) or A @ x, dtype=float)
    result = loecg(counted, aslinearoperator(B), n_krylov=5)
    assert result.n_iter > 3
    assert len(calls) <= 6 * result.n_iter + 10


def test_loecg_warns_and_reports_when_it_stops_early():
    A, B, _ = random_pencil(200, 200, 0)
    with pytest.warns(ConvergenceWarning, match="max_iter"):
        result = loecg(A, B, max_iter=1)
    assert (result.n_iter, result.converged) == (1, False)
    assert result.residual > 1e-6


@pytest.mark.parametrize(
    ("A", "B", "complaint"),
    [
        (np.triu(np.ones((3, 3))), None, "symmetric"),
        (np.eye(3), np.eye(4), "shape"),
        (np.full((3, 3), np.nan), None, "NaN"),
        (np.eye(3), np.zeros((3, 3)), "zero"),
        (np.eye(3), -np.eye(3), "positive"),
    ],
)
def test_loecg_names_what_is_wrong(A, B, complaint):
    with pytest.raises(InputError, match=complaint):
        loecg(A, B)


@SOLVERS
@pytest.mark.parametrize("wrap", [np.asarray, sparse.csr_array, aslinearoperator])
def test_osave_matches_the_explicit_deflation(solver, wrap):
    phi, psi = textbook.paper_blocks("gma", *textbook.make_views())
    result = osave([[wrap(M) for M in row] for row in phi], [wrap(M) for M in psi], 5, solver=solver, tol=1e-10)
    textbook.assert_same_columns(result.projections, textbook.osave(phi, psi, 5))
    textbook.assert_orthonormal(result.projections)


@SOLVERS
def test_osave_with_singular_psi(solver):
    views, y = textbook.make_views()
    views[0] = views[0] @ np.random.default_rng(0).normal(size=(7, 20))
    phi, psi = textbook.paper_blocks("mlda", views, y, ridge=0, epsilon=0)
    result = osave(phi, psi, 4, solver=solver, tol=1e-11)
    textbook.assert_same_columns(result.projections, textbook.osave(phi, psi, 4))


@SOLVERS
def test_deflated_directions_do_not_win_over_negative_eigenvalues(solver):
    phi, psi = textbook.paper_blocks("gma", *textbook.make_views())
    for s, Psi in enumerate(psi):
        phi[s][s] = phi[s][s] - 50 * Psi
    result = osave(phi, psi, 6, solver=solver, tol=1e-12)
    assert (result.eigenvalues < 0).all()
    textbook.assert_same_columns(result.projections, textbook.osave(phi, psi, 6))


@SOLVERS
def test_osave_completes_a_view_of_low_rank(solver):
    low = np.diag([1.0, 0, 0])
    with pytest.warns(RankWarning, match=r"psi\[1\] has rank 1"):
        result = osave([[np.diag([3.0, 2, 1]), None], [None, low]], [np.eye(3), low], 3, solver=solver)
    textbook.assert_orthonormal(result.projections)
    np.testing.assert_allclose(np.abs(result.projections[0]), np.eye(3), atol=1e-7)


def test_osave_refuses_blocks_that_do_not_mirror_each_other():
    with pytest.raises(InputError, match="transpose"):
        osave([[np.eye(2), np.ones((2, 2))], [None, np.eye(2)]], [np.eye(2)] * 2, 1)
