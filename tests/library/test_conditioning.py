"""LOECG is right, or warns, however ill-conditioned B is."""

import warnings

import numpy as np
import pytest
import textbook
from scipy import linalg, sparse
from scipy.sparse.linalg import aslinearoperator
from sklearn.exceptions import ConvergenceWarning

import omva
from omva.solvers.matrix_free import conditioning, products


def pencil(condition, seed, rotated, order=30, rank=30, gap=False):
    """A, B, their top eigenvalue and a basis of B's range. A is as small as B is, direction by direction."""
    rng = np.random.default_rng(seed)
    b = np.geomspace(1, 1 / condition, rank)
    if gap:  # only the last direction is small, and it alone holds the top eigenvalue
        b[:-1], M = rng.uniform(0.5, 1, rank - 1), np.diag(np.linspace(1, 2, rank))
    else:
        M = rng.normal(size=(rank, rank))
        M = M + M.T
    U = linalg.qr(rng.normal(size=(order, order)))[0][:, :rank] if rotated else np.eye(order, rank)
    root = U * np.sqrt(b)
    return root @ M @ root.T, root @ root.T, np.linalg.eigvalsh(M)[-1], U


def verdict(solve, expected):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = solve()
    if any(issubclass(w.category, ConvergenceWarning) for w in caught):
        return "warned"
    return "right" if np.allclose(found, expected, rtol=1e-4, atol=0) else "wrong"


def verdicts(solve):
    cases = [pencil(c, seed, rotated) for c in (1e4, 1e6, 1e8) for seed in range(4) for rotated in (False, True)]
    return [verdict(lambda A=A, B=B: solve(A, B), top) for A, B, top, _ in cases]


@pytest.fixture
def too_large_to_factorise(monkeypatch):
    for module in (conditioning, products):
        monkeypatch.setattr(module, "FACTORABLE", 0)


@pytest.mark.parametrize("wrap", [np.asarray, sparse.csr_array, aslinearoperator])
def test_24_ill_conditioned_pencils_are_solved(wrap):
    assert verdicts(lambda A, B: omva.loecg(wrap(A), wrap(B)).eigenvalue) == ["right"] * 24


@pytest.mark.usefixtures("too_large_to_factorise")
def test_products_alone_are_never_wrong_in_silence():
    found = verdicts(lambda A, B: omva.loecg(aslinearoperator(A), aslinearoperator(B), max_iter=30).eigenvalue)
    assert "wrong" not in found
    assert found[::2] == ["right"] * 12  # where B is diagonal


def test_the_printed_algorithm_is_kept_with_its_fault():
    b = np.geomspace(1, 1e-8, 20)
    A, B = np.diag(np.linspace(1, 2, 20) * b), np.diag(b)
    printed = omva.loecg(A, B, printed=True)
    assert printed.converged
    assert printed.eigenvalue < 1.9
    assert omva.osave([[A]], [B], 1, solver="loecg_printed", tol=1e-6).eigenvalues[0] < 1.9
    assert omva.loecg(A, B).eigenvalue == pytest.approx(2)


@pytest.mark.parametrize("large", [False, True])
@pytest.mark.parametrize("rank", [20, 30])
@pytest.mark.parametrize("condition", [1e3, 1e7, 1e10])
def test_a_top_eigenvector_hidden_in_one_small_direction_is_found(condition, rank, large, request):
    if large:
        request.getfixturevalue("too_large_to_factorise")
    A, B, top, U = pencil(condition, 0, rotated=True, rank=rank, gap=True)
    found = verdict(lambda: omva.loecg(A, B, max_iter=50).eigenvalue, top)
    assert found == "right" or (found == "warned" and large and condition > 1e3)
    if condition == 1e3:
        x = omva.loecg(A, B).eigenvector
        np.testing.assert_allclose(U @ (U.T @ x), x, atol=1e-7)


def test_a_singular_B_in_mixed_units_keeps_the_answer_in_its_range():
    A, B, top, U = pencil(10, 0, rotated=True, rank=20)
    units = np.geomspace(1e3, 1e-3, 30)[:, None]
    found = omva.loecg(units * A * units.T, units * B * units.T)
    assert found.eigenvalue == pytest.approx(top)
    Q = linalg.qr(units * U, mode="economic")[0]
    np.testing.assert_allclose(Q @ (Q.T @ found.eigenvector), found.eigenvector, atol=1e-7)


def test_a_B_whose_range_is_lost_in_rounding_gets_a_warning():
    A, B, _, _ = pencil(1e18, 0, rotated=True)
    with pytest.warns(ConvergenceWarning, match="multiple of the identity"):
        assert not omva.loecg(A, B, tol=1e-2).converged


@pytest.mark.usefixtures("too_large_to_factorise")
@pytest.mark.parametrize("condition", [1e2, 1e5])
def test_a_direction_damped_early_on_is_not_lost(condition):
    for seed in range(20):
        A, B, top, _ = pencil(condition, seed, rotated=True, rank=20, gap=True)
        assert omva.loecg(A, B).eigenvalue == pytest.approx(top)


@pytest.mark.parametrize("seed", range(10))
def test_columns_beyond_the_rank_of_phi_come_out_of_rounding_unharmed(seed):
    views, y = textbook.make_views(30, (9,), classes=3, seed=seed)
    found, dense = (omva.MvMDA(8, solver=solver).fit(views, y).eigenvalues_ for solver in ("loecg", "dense"))
    np.testing.assert_allclose(found, dense, atol=1e-10)


def test_the_models_keep_the_printed_algorithm():
    views, y = textbook.make_views()
    views = [X * np.geomspace(1e3, 1e-3, X.shape[1]) for X in views]
    printed, guarded, dense = (
        omva.OGMA(1, ridge=0, scale=False, solver=solver).fit(views, y).eigenvalues_[0]
        for solver in ("loecg_printed", "loecg", "dense")
    )
    assert printed < 0.99 * dense
    assert guarded == pytest.approx(dense)


@pytest.mark.parametrize("solver", ["dense", "loecg"])
def test_osave_does_not_depend_on_units_for_its_first_eigenvalue(solver):
    phi, psi = textbook.paper_blocks("gma", *textbook.make_views())
    top = linalg.eigvalsh(np.block(phi), linalg.block_diag(*psi))[-1]
    units = [np.diag(np.geomspace(1e5, 1e-5, len(P))) for P in psi]
    phi = [[S @ M @ T for M, T in zip(row, units, strict=True)] for row, S in zip(phi, units, strict=True)]
    found = omva.osave(phi, [S @ P @ S for P, S in zip(psi, units, strict=True)], 3, solver=solver)
    assert found.eigenvalues[0] == pytest.approx(top)
    textbook.assert_orthonormal(found.projections)


@pytest.mark.slow
@pytest.mark.parametrize("large", [False, True])
@pytest.mark.parametrize("model", [omva.OGMA, omva.GMA, omva.MULDA])
@pytest.mark.parametrize("kind", ["units", "rotated", "collinear"])
def test_models_without_a_ridge_match_the_dense_solver_or_warn(kind, model, large, request):
    if large:
        request.getfixturevalue("too_large_to_factorise")
    views, y = textbook.make_views()
    rng = np.random.default_rng(0)
    views = [X * np.geomspace(1e2, 1e-2, X.shape[1]) for X in views]
    if kind != "units":
        views = [
            X @ linalg.orth(rng.normal(size=(X.shape[1] + 3 * (kind == "collinear"), X.shape[1]))).T for X in views
        ]
    settings = {"ridge": 0, "epsilon": 0, "scale": False, "max_iter": 30}
    expected = model(3, solver="dense", **settings).fit(views, y).eigenvalues_
    found = verdict(lambda: model(3, solver="loecg", **settings).fit(views, y).eigenvalues_, expected)
    assert found == "right" or (found == "warned" and large and kind != "units")


@pytest.mark.parametrize("model", [omva.OGMA, omva.OMCCA, omva.MULDA])
def test_looking_ahead_changes_the_work_and_not_the_answer(model, monkeypatch):
    views, y = textbook.make_views(n=120, widths=(60, 150, 70))
    views[1] = sparse.csr_array(views[1] * (views[1] > 6))
    guessed, look_ahead = [], products.look_ahead
    monkeypatch.setattr(products, "_LOOK_AHEAD_ENTRIES", 0)
    monkeypatch.setattr(products, "WINDOW", 3)
    monkeypatch.setattr(products, "look_ahead", lambda *a: guessed.append(look_ahead(*a)) or guessed[-1])
    found = model(5, ridge=1, solver="loecg").fit(views, y)
    textbook.assert_same_columns(found.projections_, model(5, ridge=1, solver="dense").fit(views, y).projections_, 1e-5)
    # MULDA deflates in another inner product, so its guesses are dropped.
    assert [len(guesses.vectors) for guesses in guessed] == ([3] if model is omva.MULDA else [3, 2])
    if model is not omva.MULDA:
        assert found.n_iter_ <= sum(guesses.n_steps for guesses in guessed) + 5
