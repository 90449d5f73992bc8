"""The solvers and models record how they converged, and count their products."""

from dataclasses import astuple

import numpy as np
import pytest
import textbook
from scipy import linalg
from scipy.sparse.linalg import LinearOperator

import omva

VIEWS, Y = textbook.make_views()


def symmetric_pair(order=60):
    rng = np.random.default_rng(0)
    A = rng.normal(size=(order, order))
    return A + A.T, np.diag(rng.uniform(1, 3, order))


def counted(A, calls):
    def multiply(x):
        calls.append(1)
        return A @ x

    return LinearOperator(A.shape, multiply, dtype=float)


@pytest.mark.parametrize("printed", [False, True])
def test_loecg_records_each_iteration_and_counts_its_products(printed):
    A, B = symmetric_pair()
    calls = []
    found = omva.loecg(counted(A, calls), B, n_krylov=3, printed=printed)
    history = found.history
    assert found.n_products == len(calls) - 2  # Two products check that A is symmetric.
    assert len(history.eigenvalues) == len(history.residuals) == found.n_iter + 1
    assert (history.eigenvalues[-1], history.residuals[-1]) == (found.eigenvalue, found.residual)
    assert history.eigenvalues[-1] == pytest.approx(linalg.eigvalsh(A, B)[-1])
    assert set(np.diff(history.n_products)) == {3, 4}  # the Krylov vectors, and from the second iteration the last step


def test_results_unpack_as_they_did_without_a_history():
    A, B = symmetric_pair()
    assert len(astuple(omva.loecg(A, B))) == 5
    assert len(astuple(omva.osave([[A]], [B], 2))) == 4


def test_a_larger_krylov_space_gives_osave_the_same_answer_in_fewer_iterations():
    A, B = symmetric_pair()
    calls = []
    small = omva.osave([[counted(A, calls)]], [B], 2, solver="loecg", n_krylov=2)
    large = omva.osave([[A]], [B], 2, solver="loecg", n_krylov=15)
    np.testing.assert_allclose(small.projections, large.projections, atol=1e-6)
    assert large.n_iter < small.n_iter / 3
    assert small.n_products == len(calls) - 2


@pytest.mark.parametrize("cls", [omva.OGMA, omva.GMA, omva.MultiViewPCA])
def test_models_pass_on_the_krylov_order(cls):
    small, large = (cls(3, solver="loecg", n_krylov=order).fit(VIEWS, Y) for order in (1, 10))
    np.testing.assert_allclose(small.transform(VIEWS), large.transform(VIEWS), atol=1e-4)
    assert large.n_iter_ < small.n_iter_


@pytest.mark.parametrize("solver", ["dense", "loecg", "loecg_printed"])
def test_a_model_has_a_convergence_curve_for_each_column(solver):
    model = omva.OGMA(3, solver=solver).fit(VIEWS, Y)
    np.testing.assert_allclose([search.eigenvalues[-1] for search in model.history_], model.eigenvalues_)
    assert all(search.residuals[-1] <= model.tol for search in model.history_)
    assert 0 < sum(search.n_products[-1] for search in model.history_) <= model.n_products_


def test_refinement_records_a_rising_objective():
    plain, refined = (omva.OGMA(3, refine=refine).fit(VIEWS, Y) for refine in (False, True))
    assert list(plain.objective_history_) == [plain.objective_]
    assert len(refined.objective_history_) > 5
    np.testing.assert_allclose(refined.objective_history_[[0, -1]], [plain.objective_, refined.objective_])
    assert np.diff(refined.objective_history_).min() > -1e-12
