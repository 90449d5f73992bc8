"""Every model against the paper's formulas, and against the known methods that it reduces to."""

from functools import partial

import numpy as np
import pytest
import textbook
from scipy import linalg, sparse
from sklearn.cross_decomposition import CCA
from sklearn.decomposition import PCA
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis

import omva
from omva.models.training import TrainingSet

SOLVERS = pytest.mark.parametrize("solver", ["dense", "loecg"])
SHAPES = pytest.mark.parametrize(
    "shape", [(80, (7, 9, 6)), (30, (7, 12, 6)), (25, (40, 9, 31))], ids=["tall", "narrow", "wide"]
)
MODELS = {
    "ogma": (omva.OGMA, "gma", textbook.osave),
    "omlda": (omva.OMLDA, "mlda", textbook.osave),
    "omvmda": (omva.OMvMDA, "mvmda", textbook.osave),
    "ohsic": (omva.OHSIC, "hsic", textbook.osave),
    "om2cca": (omva.OM2CCA, "m2cca", textbook.osave),
    "omcca": (omva.OMCCA, "mcca", textbook.osave),
    "gma": (omva.GMA, "gma", textbook.eigenvectors),
    "mlda": (omva.MLDA, "mlda", textbook.eigenvectors),
    "mlda_m": (partial(omva.MLDA, coupling="discriminant"), "mlda_m", textbook.eigenvectors),
    "mvmda": (omva.MvMDA, "mvmda", textbook.eigenvectors),
    "hsic_gev": (omva.HSICGEV, "hsic", textbook.eigenvectors),
    "mcca": (partial(omva.MCCA, label_view=True), "m2cca", textbook.eigenvectors),
}


@pytest.mark.slow
@SOLVERS
@SHAPES
@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("store", [np.asarray, sparse.csr_array])
def test_model_matches_the_papers_formulas(name, shape, solver, store):
    make, blocks, solve = MODELS[name]
    views, y = textbook.make_views(*shape)
    phi, psi = textbook.paper_blocks(blocks, views, y)
    model = make(3, solver=solver, tol=1e-11).fit([store(X) for X in views], y)
    expected = solve(phi, psi, 3)
    textbook.assert_same_columns(model.projections_, expected)
    if solve is textbook.osave:
        textbook.assert_orthonormal(model.projections_)
        assert model.objective_ == pytest.approx(textbook.objective(phi, psi, expected))
    scores = [(X - X.mean(axis=0)) / X.std(axis=0) @ P for X, P in zip(views, model.projections_, strict=True)]
    np.testing.assert_allclose(model.transform([store(X) for X in views]), np.hstack(scores), atol=1e-10)


@pytest.mark.parametrize("name", ["ogma", "gma"])
def test_singular_scatter_with_the_papers_epsilon(name):
    """The wide view's eigenvalues are about 1e9 times the others', and the narrow views' blocks are tiny."""
    make, blocks, solve = MODELS[name]
    views, y = textbook.make_views(25, (40, 9, 8))
    expected = solve(*textbook.paper_blocks(blocks, views, y, ridge=0), 4)
    textbook.assert_same_columns(make(4, ridge=0).fit(views, y).projections_, expected, atol=1e-3)


@SOLVERS
@pytest.mark.parametrize("name", ["ogma", "gma"])
def test_weakly_coupled_blocks_are_recovered(name, solver):
    make, blocks, solve = MODELS[name]
    views, y = textbook.make_views()
    expected = solve(*textbook.paper_blocks(blocks, views, y, alpha=1e-7), 4)
    textbook.assert_same_columns(make(4, alpha=1e-7, solver=solver).fit(views, y).projections_, expected, 1e-4)


@SOLVERS
def test_without_coupling_each_view_gets_its_own_best_directions(solver):
    views, y = textbook.make_views()
    for make in (omva.OGMA, omva.GMA):
        together = make(3, alpha=0, solver=solver, tol=1e-10).fit(views, y)
        for X, P in zip(views, together.projections_, strict=True):
            np.testing.assert_allclose(P, make(3).fit(X, y).projections_[0], atol=1e-5)


def test_every_copy_of_a_repeated_eigenvalue_is_found():
    views, y = textbook.make_views(20, (30, 40))
    phi, psi = textbook.paper_blocks("mlda", views, y, ridge=0)
    expected = linalg.eigvalsh(np.block(phi), linalg.block_diag(*psi))[::-1][:10]
    assert np.ptp(expected[:4]) < 1e-6
    np.testing.assert_allclose(omva.MLDA(10, ridge=0).fit(views, y).eigenvalues_, expected, atol=1e-4)


@SOLVERS
def test_two_view_mcca_gives_the_canonical_correlations(solver):
    (A, B), _ = textbook.make_views(widths=(7, 5))
    ours = omva.MCCA(3, ridge=0, solver=solver).fit_transform([A, B])
    theirs = np.hstack(CCA(3, tol=1e-14, max_iter=10_000).fit_transform(A, B))
    np.testing.assert_allclose(np.corrcoef(ours.T).diagonal(3), np.corrcoef(theirs.T).diagonal(3), atol=1e-7)


def test_one_view_gma_spans_the_lda_subspace():
    (X,), y = textbook.make_views(widths=(9,))
    ours = omva.GMA(4, ridge=0, scale=False).fit(X, y).projections_[0]
    theirs = LinearDiscriminantAnalysis().fit(X, y).scalings_
    assert linalg.subspace_angles(ours, theirs).max() < 1e-7


@SOLVERS
@pytest.mark.parametrize(("coupling", "blocks"), [("covariance", "mlda"), ("discriminant", "mlda_m")])
def test_mulda_features_are_uncorrelated_within_each_view(coupling, blocks, solver):
    views, y = textbook.make_views()
    model = omva.MULDA(4, coupling=coupling, solver=solver, tol=1e-11).fit(views, y)
    for s, X in enumerate(views):
        np.testing.assert_allclose(np.corrcoef(model.transform_view(X, s).T), np.eye(4), atol=1e-9)
    expected = textbook.osave(*textbook.paper_blocks(blocks, views, y), 4, [np.corrcoef(X.T) for X in views])
    textbook.assert_same_columns(model.projections_, expected)


@SOLVERS
@SHAPES
def test_pca_matches_scikit_learn(shape, solver):
    views, _ = textbook.make_views(*shape)
    model = omva.MultiViewPCA(4, scale=False, solver=solver, tol=1e-11).fit(views)
    for X, P in zip(views, model.projections_, strict=True):
        textbook.assert_same_columns([P], [PCA(4).fit(X).components_.T])


def test_occa_is_omcca_on_two_views():
    views, _ = textbook.make_views()
    np.testing.assert_array_equal(omva.OCCA().fit_transform(views[:2]), omva.OMCCA().fit_transform(views[:2]))
    with pytest.raises(omva.InputError, match="exactly 2"):
        omva.OCCA().fit(views)


@pytest.mark.parametrize("name", MODELS)
def test_columns_are_nested_in_k(name):
    views, y = textbook.make_views()
    small, large = (MODELS[name][0](k).fit(views, y).projections_ for k in (2, 4))
    np.testing.assert_allclose(np.vstack(small), np.vstack(large)[:, :2], atol=1e-6)


def test_sharing_factorisations_changes_nothing():
    views, y = textbook.make_views(25, (40, 9, 31))
    shared = TrainingSet(views, y)
    for make, _, _ in MODELS.values():
        for ridge in (0.1, 1.0):
            alone = make(3, ridge=ridge).fit(views, y).projections_
            np.testing.assert_array_equal(np.vstack(make(3, ridge=ridge).fit(shared).projections_), np.vstack(alone))


def test_refined_olda_reaches_the_global_trace_ratio_optimum():
    views, y = textbook.make_views(widths=(12,))
    ((between,),), (within,) = textbook.paper_blocks("gma", views, y)
    ratio = 0.0
    for _ in range(50):  # Newton's iteration on the ratio, which is known to converge to the global maximum
        P = linalg.eigh(between - ratio * within)[1][:, -3:]
        ratio = np.trace(P.T @ between @ P) / np.trace(P.T @ within @ P)
    assert omva.OLDA(3).fit(views, y).objective_ < 0.999 * ratio
    assert omva.OLDA(3, refine=True).fit(views, y).objective_ == pytest.approx(ratio, rel=1e-8)


@SHAPES
@pytest.mark.parametrize("name", ["ogma", "omlda", "omvmda", "ohsic", "omcca"])
def test_refinement_climbs_to_a_stationary_point(name, shape):
    make, blocks, _ = MODELS[name]
    views, y = textbook.make_views(*shape)
    phi, psi = textbook.paper_blocks(blocks, views, y)
    refined = make(3, refine=True).fit(views, y)
    textbook.assert_orthonormal(refined.projections_)
    assert refined.objective_ > make(3).fit(views, y).objective_
    assert refined.objective_ == pytest.approx(textbook.objective(phi, psi, refined.projections_))

    rng = np.random.default_rng(0)
    moves = [rng.normal(size=P.shape) for P in refined.projections_]
    ahead, behind = (
        textbook.objective(
            phi, psi, [linalg.polar(P + h * E)[0] for P, E in zip(refined.projections_, moves, strict=True)]
        )
        for h in (1e-6, -1e-6)
    )
    assert abs(ahead - behind) / 2e-6 < 1e-4 * refined.objective_


@pytest.mark.slow
def test_refinement_raises_the_objective_on_mfeat_by_a_fifth(real_data):
    folder = real_data("mfeat") / "mfeat"
    views = [np.loadtxt(folder / f"mfeat-{name}") for name in ("fac", "fou", "kar", "mor", "pix", "zer")]
    train = np.random.default_rng(0).permutation(2000)[:200]
    views, y = [X[train] for X in views], train // 200
    assert omva.OGMA(6, refine=True).fit(views, y).objective_ > 1.2 * omva.OGMA(6).fit(views, y).objective_


def test_auto_is_matrix_free_for_large_sparse_data_and_dense_refuses_it():
    from omva.scaling import ScaledView
    from omva.solvers.route import choose_solver

    X = sparse.eye_array(400_000, format="csr")
    assert choose_solver([ScaledView.learn(X, True)], 10, has_ridge=True) == "loecg"
    assert omva.OGMA().fit(*textbook.make_views()).solver_ == "dense"
    with pytest.raises(omva.InputError, match="solver='loecg'"):
        omva.OGMA(solver="dense").fit(X, np.arange(400_000) % 2)
