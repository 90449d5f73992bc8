"""Fits to degenerate data give a finite answer, or an error that names the cause."""

import warnings

import numpy as np
import pandas as pd
import pytest
import textbook
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse
from scipy.spatial.distance import pdist

import omva

MODELS = [
    omva.OGMA,
    omva.OMLDA,
    omva.OMvMDA,
    omva.OM2CCA,
    omva.OHSIC,
    omva.OLDA,
    omva.OMCCA,
    omva.GMA,
    omva.MLDA,
    omva.MULDA,
    omva.MvMDA,
    omva.MCCA,
    omva.HSICGEV,
    omva.MultiViewPCA,
]
(A, B, C), y = textbook.make_views(30, (7, 9, 6), classes=3)
noise = np.random.default_rng(1).normal(size=(30, 50))
AWKWARD = {
    "more features than samples": ([noise, B], y),
    "constant column": ([np.c_[A, np.full(30, 0.1)], B], y),
    "nearly constant column": ([np.c_[A, 1e6 + 1e-10 * noise[:, 0]], B], y),
    "duplicated columns": ([np.c_[A, A], B], y),
    "same view twice": ([A, A], y),
    "constant view": ([np.ones((30, 6)), B], y),
    "only constant views": ([np.ones((30, 6)), np.zeros((30, 6))], y),
    "k is the narrowest view": ([A, C], y),
    "rank below k": ([A[:, :2] @ noise[:2, :8], B], y),
    "class of one": ([A, B], np.r_[7, y[1:]]),
    "no within-class scatter": ([A[y], B[y]], y),
    "scales apart by 1e12": ([1e6 * A, 1e-6 * B], y),
    "huge view": ([1e12 * noise, B], y),
    "one huge column": ([noise * np.r_[1e10, np.ones(49)], B], y),
    "two samples": ([A[:2], B[:2]], np.array([0, 1])),
}


@pytest.mark.slow
@pytest.mark.parametrize("case", AWKWARD)
@pytest.mark.parametrize(
    "options",
    [{}, {"scale": False, "ridge": 0}, {"ridge": 0, "epsilon": 0}, {"solver": "loecg", "max_iter": 5}],
    ids=str,
)
def test_answer_is_finite_and_orthonormal(case, options):
    views, labels = AWKWARD[case]
    for make in MODELS:
        model = make(6)
        model.set_params(**{name: value for name, value in options.items() if name in model.get_params()})
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", UserWarning)
            warnings.simplefilter("error", RuntimeWarning)
            assert np.isfinite(model.fit_transform(views, labels)).all(), make
        np.testing.assert_allclose(np.linalg.norm(model.projections_[0], axis=0), 1)
        if not isinstance(model, omva.EigenvectorModel):
            textbook.assert_orthonormal(model.projections_)
        assert np.isfinite(getattr(model, "objective_", 0))


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("case", AWKWARD)
@pytest.mark.parametrize("make", [omva.OGMA, omva.OM2CCA])
def test_refinement_never_lowers_the_objective(case, make):
    plain, refined = (make(6, refine=refine).fit(*AWKWARD[case]) for refine in (False, True))
    textbook.assert_orthonormal(refined.projections_)
    assert refined.objective_ >= plain.objective_ * (1 - 1e-6)


@pytest.mark.parametrize("solver", ["dense", "loecg"])
def test_rank_below_k_warns_and_the_extra_columns_are_silent(solver):
    views, labels = AWKWARD["rank below k"]
    with pytest.warns(omva.RankWarning, match="View 0 has rank 2"):
        model = omva.OGMA(4, solver=solver).fit(views, labels)
    np.testing.assert_allclose(model.transform_view(views[0], 0)[:, 2:], 0, atol=1e-8)


@pytest.mark.parametrize("make", [omva.OHSIC, omva.HSICGEV])
def test_a_label_without_positives_changes_nothing(make):
    Y = noise[:, :4] > 0
    np.testing.assert_allclose(
        make().fit_transform([A, B], np.c_[Y, np.zeros(30)]), make().fit_transform([A, B], Y), atol=1e-6
    )


def test_with_a_ridge_the_units_of_a_view_do_not_matter():
    expected = omva.OGMA(scale=False, epsilon=0).fit([A, B], y).projections_
    for solver in ("dense", "loecg"):
        model = omva.OGMA(scale=False, epsilon=0, solver=solver).fit([1e6 * A, 1e-6 * B], y)
        textbook.assert_same_columns(model.projections_, expected)


@settings(max_examples=40, deadline=None, derandomize=True, database=None)
@given(st.sampled_from(MODELS), st.integers(0, 1000), st.sampled_from([(60, (7, 9)), (20, (30, 8))]))
def test_distances_ignore_order_and_constant_columns(make, seed, shape):
    views, labels = textbook.make_views(*shape, seed=seed)
    rng = np.random.default_rng(seed)
    rows = rng.permutation(len(labels))
    moved = [rng.permutation(np.c_[X, np.full(len(X), 3.3)], axis=1) for X in views]
    embedding = make(3).fit([X[rows] for X in moved], labels[rows]).transform(moved)
    np.testing.assert_allclose(pdist(embedding), pdist(make(3).fit_transform(views, labels)), atol=1e-5)


@pytest.mark.parametrize("store", [np.asarray, sparse.csc_matrix, pd.DataFrame])
@pytest.mark.parametrize(("value", "word"), [(np.nan, "NaN"), (-np.inf, "infinity")])
def test_a_bad_value_is_located(store, value, word):
    bad = B.copy()
    bad[4, 2] = value
    for call in (lambda X: omva.OGMA().fit(X, y), omva.OGMA().fit([A, B], y).transform):
        with pytest.raises(omva.InputError, match=f"View 1 has {word} at row 4, column 2"):
            call([A, store(bad)])


@pytest.mark.parametrize(
    ("model", "views", "labels", "complaint"),
    [
        (omva.OGMA(), [A, B], np.zeros(30), "only one class"),
        (omva.OGMA(), [A, B[1:]], y, r"\[30, 29\] rows"),
        (omva.OGMA(), [A, B], y[1:], "one label per sample"),
        (omva.OGMA(), [A, B], noise[:, 0], "continuous"),
        (omva.OGMA(), [A, B], np.r_[np.nan, y[1:]], "row 0"),
        (omva.OGMA(), [A, B], noise[:, :3] > 0, "OHSIC"),
        (omva.OGMA(), [A, B[:, 0]], y, "View 1"),
        (omva.OGMA(), [pd.DataFrame(A), pd.DataFrame(B)[::-1]], y, "different orders"),
        (omva.OGMA(8), [A, B], y, "view 0 has 7"),
        (omva.OGMA(alpha=-1), [A, B], y, "alpha"),
        (omva.OGMA(solver="lu"), [A, B], y, "auto, dense, loecg"),
        (omva.OGMA(views=[7, 8]), np.c_[A, B], y, "16 feature"),
        (omva.OGMA(views=[9, 7]), [A, B], y, "widths"),
        (omva.OGMA(views=[["a"], ["b"]]), A, y, "DataFrame"),
        (omva.MLDA(coupling="m"), [A, B], y, "discriminant"),
        (omva.OHSIC(), [A, B], noise[:, :3], "0 and 1"),
    ],
)
def test_fit_names_the_cause(model, views, labels, complaint):
    with pytest.raises(omva.InputError, match=complaint):
        model.fit(views, labels)


def test_transform_refuses_other_views():
    model = omva.OGMA().fit([A, B], y)
    with pytest.raises(omva.InputError, match="Got 1 view"):
        model.transform([A])
    with pytest.raises(omva.InputError, match="View 0 has 9 features, but had 7"):
        model.transform([B, A])
    with pytest.raises(omva.InputError, match="between 0 and 1"):
        model.transform_view(A, 2)
