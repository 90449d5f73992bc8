"""The dense solver's short cuts, on data large enough to take them, against the textbook solution."""

from functools import partial

import numpy as np
import pytest
import textbook
from scipy import linalg
from sklearn.base import clone

import omva
from omva.solvers.dense.coupling import Coupling
from omva.solvers.dense.factors import DeflatedMatrix
from omva.solvers.dense.lanczos import has_eigenvalue_above
from omva.solvers.dense.ties import eigenspace
from omva.solvers.dense.whitened import WhitenedPencil
from omva.solvers.successive import successive_approximations

VIEWS, Y = textbook.make_views(180, (185, 110, 190))
WIDE = textbook.make_views(180, (185, 200, 190))[0]


@pytest.fixture
def precisions(monkeypatch):
    """The precision of each search."""
    seen, search = [], omva.solvers.dense.whitened.lanczos

    def recorded(apply, start, *arguments, **keywords):
        seen.append(start.dtype.name)
        return search(apply, start, *arguments, **keywords)

    monkeypatch.setattr(omva.solvers.dense.whitened, "lanczos", recorded)
    return seen


@pytest.mark.parametrize(
    ("make", "blocks", "solve"),
    [
        (omva.OGMA, "gma", textbook.osave),
        (omva.OMLDA, "mlda", textbook.osave),
        (omva.MLDA, "mlda", textbook.eigenvectors),
    ],
)
def test_single_precision_meets_every_tolerance(make, blocks, solve, precisions):
    expected = solve(*textbook.paper_blocks(blocks, VIEWS, Y), 3)
    textbook.assert_same_columns(make(3, tol=1e-6).fit(VIEWS, Y).projections_, expected, atol=1e-4)
    assert set(precisions) == {"float32"}
    for tol in (1e-8, 1e-12):
        textbook.assert_same_columns(make(3, tol=tol).fit(VIEWS, Y).projections_, expected, atol=100 * tol)


@pytest.mark.parametrize("make", [omva.OGMA, omva.GMA])
def test_small_eigenvalues_survive_single_precision_beneath_huge_ones(make, precisions, monkeypatch):
    single = make(12, ridge=0, tol=1e-6).fit(VIEWS, Y).eigenvalues_
    assert precisions[0] == "float32"
    monkeypatch.setattr(omva.solvers.dense.whitening, "_SINGLE_FROM_ENTRIES", np.inf)
    double = make(12, ridge=0, tol=1e-10).fit(VIEWS, Y).eigenvalues_
    assert double[0] > 1e8 * double[-1]
    np.testing.assert_allclose(single, double, rtol=1e-3)


@pytest.mark.parametrize("tol", [1e-6, 1e-8])
def test_huge_negative_eigenvalues_do_not_hide_the_next_ones(tol):
    views, y = textbook.make_views(120, (119, 119, 60, 40))
    phi, psi = textbook.paper_blocks("gma", views, y, alpha=100, ridge=0)
    expected = linalg.eigvalsh(np.block(phi), linalg.block_diag(*psi))[::-1]
    assert expected[-1] < -1e8 * expected[11]
    found = omva.GMA(12, alpha=100, ridge=0, tol=tol).fit(views, y).eigenvalues_
    np.testing.assert_allclose(found, expected[:12], rtol=1e-3)


@pytest.mark.parametrize("unit", [1, 1e3])
@pytest.mark.parametrize(
    ("make", "blocks", "solve", "classes"),
    [
        (omva.OMLDA, "mlda", textbook.osave, 12),
        (omva.OHSIC, "hsic", textbook.osave, 12),
        (omva.OM2CCA, "m2cca", textbook.osave, 12),
        (omva.OMCCA, "mcca", textbook.osave, 2),
        (omva.OMvMDA, "mvmda", textbook.osave, 12),
        (omva.MCCA, "mcca", textbook.eigenvectors, 2),
        (omva.MLDA, "mlda", textbook.eigenvectors, 3),
        (omva.HSICGEV, "hsic", textbook.eigenvectors, 3),
        (omva.GMA, "gma", textbook.eigenvectors, 2),
    ],
)
def test_what_only_epsilon_decides_is_decided_as_by_a_larger_one(make, blocks, solve, classes, unit):
    """In large units epsilon is below rounding. The textbook can resolve 1e-5, which has nearly the same answer."""
    views, y = textbook.make_views(24, (40, 30, 50), classes)
    epsilon = 1e-4 if blocks == "gma" else 1e-5  # the rounding of its huge eigenvalues must not hide the rest
    expected = solve(*textbook.paper_blocks(blocks, views, y, ridge=0, epsilon=epsilon), 5)
    model = make(5, ridge=0, scale=False, tol=1e-6).fit([unit * X / X.std(axis=0) for X in views], y)
    # Large units leave the label view as it is, so epsilon then weighs on it more than on the others.
    if unit == 1 or blocks != "m2cca":
        textbook.assert_same_columns(model.projections_, expected, atol=5e-3)
    again = clone(model).set_params(random_state=1).fit([unit * X / X.std(axis=0) for X in views], y)
    textbook.assert_same_columns(again.projections_, model.projections_, atol=1e-5)


@pytest.mark.parametrize(("name", "alpha"), [("mlda", 0.01), ("mlda", 3.0), ("mlda_m", 0.01), ("gma", 3.0)])
def test_every_repeated_eigenvalue_gets_its_whole_eigenspace(name, alpha):
    """These have both kinds of tie: scores that all wide views share, and contrasts between the classes."""
    views, y = textbook.make_views(30, (40, 35, 50, 45, 6))
    Y = np.eye(y.max() + 1)[y]
    Q = [linalg.orth(X - X.mean(axis=0)).T for X in views]
    if name == "gma":  # Whitening by a nearly singular Psi stretches the directions of the class means.
        Q = [(np.eye(len(F)) + 10 * (F @ Y) @ (F @ Y).T / len(y)) @ F for F in Q]
    between, other = Y / np.sqrt(Y.sum(axis=0)), Y if name == "mlda_m" else np.eye(len(y))
    own, cross = np.repeat([[1.0, 0.0], [0.0, alpha]], [Y.shape[1], other.shape[1]], axis=1)
    factors = [F @ np.hstack([between, other]) for F in Q]
    A = np.block([[F * (own if F is G else cross) @ G.T for G in factors] for F in factors])
    values, vectors = linalg.eigh(A)
    repeated = [value for value in values[:-1][np.diff(values) < 1e-9] if abs(value) > 1e-6]
    assert repeated
    for value in {round(value, 7) for value in repeated}:
        expected = vectors[:, np.abs(values / value - 1) < 1e-5]
        found = eigenspace(factors, Coupling(own, cross, len(views)), value)
        np.testing.assert_allclose(found.T @ found, expected @ expected.T, atol=1e-6)


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize(("second", "is_found"), [(1.0, True), (1 - 1e-4, False), (0.6, False)])
def test_a_second_copy_of_the_top_eigenvalue_is_told_from_a_near_one(second, is_found, dtype):
    spectrum = np.r_[1.0, second, np.linspace(-1, second - 0.001, 298)].astype(dtype)
    for seed in range(20):
        start = np.random.default_rng(seed).standard_normal(300).astype(dtype)
        assert has_eigenvalue_above(spectrum.__mul__, 1 - 1e-5, start, np.eye(1, 300))[0] == is_found


@pytest.mark.parametrize("alpha", [1e-3, 10])
def test_the_explicit_matrix_of_tall_views_follows_deflation(alpha, monkeypatch):
    views, y = textbook.make_views(400, (100, 90, 110))
    products, times = [], DeflatedMatrix.times
    monkeypatch.setattr(DeflatedMatrix, "times", lambda self, u: products.append(1) or times(self, u))
    model = omva.OMLDA(8, alpha=alpha, tol=1e-6).fit(views, y)
    assert len(products) > model.n_products_ / 2
    expected = textbook.osave(*textbook.paper_blocks("mlda", views, y, alpha=alpha), 8)
    textbook.assert_same_columns(model.projections_, expected, atol=2e-3)


@pytest.mark.parametrize("model", [omva.OGMA, omva.OMLDA, omva.MULDA])
def test_deflation_may_use_up_every_tall_view(model, monkeypatch):
    # Whether the explicit matrix lasts until the final column is otherwise a matter of chance.
    monkeypatch.setattr("omva.solvers.dense.factors._REFORM_BELOW", 0)
    independent, y = textbook.make_views(400, (70,) * 5)
    views = [np.hstack([X, X[:, :5]]) for X in independent]
    with pytest.warns(UserWarning, match="rank 70"):
        beyond_rank = model(73, tol=1e-6, random_state=0).fit(views, y).projections_
    at_rank = model(70, tol=1e-6, random_state=0).fit(views, y).projections_
    textbook.assert_same_columns([P[:, :70] for P in beyond_rank], at_rank, atol=1e-6)


@pytest.mark.parametrize("widths", [(40, 30), (40, 30, 50, 35, 12)])
@pytest.mark.parametrize("seed", [0, 1])
def test_rounding_does_not_order_ties_where_huge_terms_cancel(widths, seed):
    """With alpha = 1, GMA's terms of size 1 / epsilon cancel on the differences between wide views."""
    views, y = textbook.make_views(24, widths, 3)
    expected = textbook.eigenvectors(*textbook.paper_blocks("gma", views, y, alpha=1, ridge=0, epsilon=1e-3), 6)
    model = omva.GMA(6, alpha=1, ridge=0, epsilon=1e-10, tol=1e-6, random_state=seed).fit(views, y)
    textbook.assert_same_columns(model.projections_, expected, atol=5e-3)


def test_ties_are_settled_in_single_precision_and_within_uncoupled_views(precisions):
    expected = textbook.osave(*textbook.paper_blocks("mlda", WIDE, Y, ridge=0, epsilon=1e-5), 2)
    textbook.assert_same_columns(omva.OMLDA(2, ridge=0, tol=1e-6).fit(WIDE, Y).projections_, expected, atol=1e-3)
    assert precisions[0] == "float32"
    for make, solve in (omva.OMLDA, textbook.osave), (omva.MLDA, textbook.eigenvectors):
        expected = solve(*textbook.paper_blocks("mlda", WIDE[1:2], Y, ridge=0, epsilon=1e-5), 3)
        textbook.assert_same_columns(make(3, alpha=0, ridge=0).fit(WIDE, Y).projections_[1:2], expected, atol=1e-3)


@pytest.mark.parametrize("alpha", [1e-2, 1e-4, 1e-6])
def test_a_search_beneath_huge_eigenvalues_finds_no_ghosts(alpha):
    """The 12 directions without scatter within classes have Phi / epsilon; all the others are of alpha's size."""
    views, y = textbook.make_views(180, (250, 300, 280))
    expected = omva.GMA(12, alpha=alpha, ridge=0, tol=1e-12).fit(views, y).eigenvalues_
    found = omva.GMA(12, alpha=alpha, ridge=0, tol=1e-6).fit(views, y).eigenvalues_
    np.testing.assert_allclose(found, expected, rtol=1e-3)


@pytest.mark.parametrize(("alpha", "unit"), [(1e30, 1.0), (0.1, 1e-25)])
def test_sizes_beyond_single_precision_give_the_same_columns(alpha, unit):
    fit = partial(omva.OMLDA, 2, scale=False, tol=1e-6)
    extreme = fit(alpha=alpha).fit([unit * X for X in VIEWS], Y)
    moderate = fit(alpha=min(alpha, 1e9)).fit([max(unit, 1e-10) * X for X in VIEWS], Y)
    textbook.assert_same_columns(extreme.projections_, moderate.projections_, atol=1e-3)


@pytest.mark.parametrize("seed", range(5))
def test_a_warm_start_does_not_hide_a_repeated_eigenvalue(seed):
    rng = np.random.RandomState(seed)
    spectrum = np.r_[1.0, 1.0, 1.0, 1 - 1e-4, 1 - 2e-4, rng.uniform(0, 0.5, 95)]
    F = linalg.qr(rng.normal(size=(100, 100)))[0] * np.sqrt(spectrum)
    pencil = WhitenedPencil([F], [np.eye(100)], np.copy, 1e-8, rng, single=True)
    np.testing.assert_allclose(successive_approximations(pencil, 5).eigenvalues, spectrum[:5], atol=1e-7)


@pytest.mark.parametrize(
    ("make", "blocks"), [(omva.MvMDA, "mvmda"), (partial(omva.MLDA, alpha=1, coupling="discriminant"), "mlda_m")]
)
def test_null_vectors_are_true_ones_and_rounding_does_not_choose_them(make, blocks):
    views, y = textbook.make_views(60, (30, 40, 35))
    phi, psi = textbook.paper_blocks(blocks, views, y, alpha=1)
    A, B = np.block(phi), linalg.block_diag(*psi)
    model = make(10, tol=1e-6).fit(views, y)
    np.testing.assert_allclose(model.eigenvalues_, linalg.eigvalsh(A, B)[::-1][:10], atol=1e-9)
    for j in range(4, 10):
        # Each view's block was scaled to length 1, so some combination of the blocks must be a null vector.
        singular = linalg.svdvals(A @ linalg.block_diag(*[P[:, [j]] for P in model.projections_]))
        assert singular[-1] < 1e-11 * linalg.norm(A)
    nudged = make(10, tol=1e-6).fit([X * (1 + 1e-13) for X in views], y)
    textbook.assert_same_columns(nudged.projections_, model.projections_)


def test_a_loose_tolerance_beyond_the_rank_of_phi():
    (X,), y = textbook.make_views(120, (150,), classes=40)
    ((between,),), (within,) = textbook.paper_blocks("gma", [X], y, ridge=0.03)
    expected = linalg.eigvalsh(between, within)[::-1][:49]
    found = omva.GMA(49, ridge=0.03, tol=1e-3).fit(X, y).eigenvalues_
    np.testing.assert_allclose(found, expected, atol=1e-3 * expected[0])


def test_a_fit_does_not_depend_on_what_shared_its_training_set():
    makes = (omva.OGMA, omva.MULDA, omva.MLDA, omva.OMvMDA)
    path = [make(3, ridge=ridge, tol=tol) for tol in (1e-6, 1e-8) for make in makes for ridge in (0.1, 1.0)]
    for model in omva.fit_path(path, VIEWS, Y):
        alone = type(model)(**model.get_params()).fit(VIEWS, Y)
        np.testing.assert_array_equal(np.vstack(model.projections_), np.vstack(alone.projections_))
