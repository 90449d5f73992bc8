"""The graph scatters, and the models of the paper's background section, against explicit matrices."""

import numpy as np
import pytest
import textbook
from scipy import linalg, sparse
from sklearn.cross_decomposition import PLSSVD
from sklearn.neighbors import kneighbors_graph
from sklearn.preprocessing import scale

import omva
from omva import LPP, LocalOGMA, MvPLS, OMvPLS, scatter

SOLVERS = pytest.mark.parametrize("solver", ["dense", "loecg"])
SHAPES = pytest.mark.parametrize(("n", "widths"), [(80, (7, 9, 6)), (40, (7, 60, 12))], ids=["tall", "wide"])


def graph(X, count, y=None):
    y, W = np.zeros(len(X)) if y is None else y, np.zeros((len(X), len(X)))
    for label in np.unique(y):
        rows = np.flatnonzero(y == label)
        m = min(count, len(rows) - 1)
        W[np.ix_(rows, rows)] = kneighbors_graph(X[rows], m).toarray() / (m + 1) if m else 0
    return np.maximum(W, W.T)


def with_ridge(Psi, n):
    return Psi + (1e-8 + 0.1 * np.trace(Psi) / min(n - 1, len(Psi))) * np.eye(len(Psi))


def local_blocks(views, y, count):
    phi, psi = textbook.paper_blocks("gma", views, y)[0], []
    for X in map(scale, views):
        W = graph(X, count, y)
        psi.append(with_ridge(X.T @ (np.diag(W.sum(axis=1)) - W) @ X, len(X)))
    return phi, psi


@SOLVERS
@pytest.mark.parametrize("model", [MvPLS, OMvPLS])
def test_pls_of_two_views_is_scikit_learns(model, solver):
    views = textbook.make_views()[0][:2]
    peer, ours = PLSSVD(4).fit(*views), model(4, solver=solver).fit(views)
    textbook.assert_same_columns(ours.projections_, [peer.x_weights_, peer.y_weights_])
    np.testing.assert_allclose(ours.eigenvalues_, linalg.svdvals(scale(views[0]).T @ scale(views[1]))[:4])


@SOLVERS
@SHAPES
@pytest.mark.parametrize(("model", "solve"), [(MvPLS, textbook.eigenvectors), (OMvPLS, textbook.osave)])
def test_pls_of_three_views_in_very_different_units(model, solve, n, widths, solver):
    views = [
        (X - X.mean(axis=0)) * unit for X, unit in zip(textbook.make_views(n, widths)[0], (1e7, 1e6, 1e6), strict=True)
    ]
    phi = [[S.T @ T * (S is not T) for T in views] for S in views]
    ours = model(3, scale=False, solver=solver).fit(views)
    textbook.assert_same_columns(ours.projections_, solve(phi, [np.eye(d) for d in widths], 3))


@SOLVERS
@SHAPES
def test_lpp_solves_each_views_own_eigenproblem(n, widths, solver):
    views = textbook.make_views(n, widths)[0]
    for X, P in zip(map(scale, views), LPP(3, n_neighbors=5, solver=solver).fit(views).projections_, strict=True):
        W = graph(X, 5)
        expected = textbook.eigenvectors([[X.T @ W @ X]], [with_ridge(X.T * W.sum(axis=1) @ X, n)], 3)
        textbook.assert_same_columns([P], expected)


def test_lpp_without_a_ridge_minimises_the_laplacian():
    X = scale(textbook.make_views()[0][0])
    W = graph(X, 10)
    D = np.diag(W.sum(axis=1))
    V = linalg.eigh(X.T @ (D - W) @ X, X.T @ D @ X)[1][:, :3]
    textbook.assert_same_columns(LPP(3, ridge=0).fit(X).projections_, [V / np.linalg.norm(V, axis=0)])


@SOLVERS
@SHAPES
@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_local_ogma_matches_the_explicit_deflation(form, n, widths, solver):
    views, y = textbook.make_views(n, widths)
    y[:3] = 7, 8, 8  # classes with no neighbour, and with too few
    views = [X * (X > 0) for X in views]
    phi, psi = local_blocks(views, y, 3)
    ours = LocalOGMA(4, n_neighbors=3, solver=solver).fit([form(X) for X in views], y)
    textbook.assert_same_columns(ours.projections_, textbook.osave(phi, psi, 4))
    assert ours.objective_ == pytest.approx(textbook.objective(phi, psi, ours.projections_))


def test_refining_local_ogma_raises_its_objective():
    views, y = textbook.make_views()
    plain, refined = (LocalOGMA(3, n_neighbors=3, refine=refine).fit(views, y) for refine in (False, True))
    assert refined.objective_ == pytest.approx(textbook.objective(*local_blocks(views, y, 3), refined.projections_))
    assert refined.objective_ > 1.01 * plain.objective_


def test_local_ogma_with_every_neighbour_is_ogma():
    views, y = textbook.make_views()
    local = LocalOGMA(3, n_neighbors=len(y)).fit(views, y)
    textbook.assert_same_columns(local.projections_, omva.OGMA(3).fit(views, y).projections_)


def test_tied_distances_give_one_graph_for_sparse_and_dense_views():
    X = (np.random.default_rng(0).random((60, 6)) < 0.3).astype(float)
    np.testing.assert_allclose(LPP().fit(sparse.csr_array(X)).projections_, LPP().fit(X).projections_, atol=1e-6)


def test_a_path_builds_each_views_graph_once(monkeypatch):
    built, build = [], scatter.neighbor_weights
    monkeypatch.setattr(scatter, "neighbor_weights", lambda *a: built.append(a) or build(*a))
    list(omva.fit_path([LocalOGMA(alpha=alpha, ridge=alpha) for alpha in (0.1, 1)], *textbook.make_views()))
    assert len(built) == 3


def test_graph_scatters_name_what_is_wrong():
    with pytest.raises(omva.InputError, match="own and psi"):
        scatter.Blocks(scatter.covariance(), scatter.laplacian(), scatter.covariance())
    with pytest.raises(omva.InputError, match="one class per sample"):
        scatter.laplacian(3, np.ones((4, 2)))
    with pytest.raises(omva.InputError, match="n_neighbors"):
        LPP(n_neighbors=0).fit(np.eye(4))
