"""BalanceViews and KernelViews."""

import numpy as np
import pandas as pd
import pytest
import textbook
from scipy import sparse, stats
from scipy.spatial.distance import cdist
from sklearn.datasets import make_circles
from sklearn.linear_model import RidgeClassifier
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import RobustScaler, StandardScaler, normalize
from sklearn.utils.estimator_checks import parametrize_with_checks

import omva
from omva.preprocessing import BalanceViews, KernelViews

views, y = textbook.make_views()
MODELS = [omva.OGMA, omva.OMLDA, omva.OMvMDA, omva.GMA, omva.MLDA, omva.MULDA, omva.MvMDA, omva.MCCA, omva.OMCCA]
MODELS += [omva.OCCA, omva.OM2CCA, omva.OHSIC, omva.HSICGEV, omva.OLDA, omva.MultiViewPCA]


class Joined:
    """scikit-learn's checks expect one matrix back."""

    def transform(self, X):
        return np.hstack([Z.toarray() if sparse.issparse(Z) else Z for Z in super().transform(X)])


class JoinedBalance(Joined, BalanceViews):
    pass


class JoinedKernel(Joined, KernelViews):
    pass


@parametrize_with_checks([JoinedBalance(), JoinedBalance("robust"), JoinedBalance("hellinger"), JoinedKernel()])
def test_scikit_learn_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("method", ["zscore", "unit_rows", "hellinger", "logs", "ranks", "whole_view"])
def test_each_view_gets_total_variance_one_and_sparse_stays_sparse(method):
    counts = sparse.random_array((len(y), 30), density=0.2, random_state=0, format="csr")
    dense, still_sparse = BalanceViews(method).fit_transform([counts.toarray() * 1e3, counts])
    assert dense.var(axis=0).sum() == pytest.approx(1)
    assert still_sparse.nnz == counts.nnz
    np.testing.assert_allclose(still_sparse.toarray() - still_sparse.mean(axis=0), dense, atol=1e-12)


@pytest.mark.parametrize("step", [BalanceViews, KernelViews])
def test_a_pipeline_checks_row_labels_and_gives_tables(step):
    ids = [f"s{i}" for i in range(len(y))]
    tables, labels = [pd.DataFrame(X, ids) for X in views], pd.Series(y, ids)
    pipeline = make_pipeline(step(), omva.OGMA(2, scale=False))
    with pytest.raises(omva.InputError, match="different orders in X and y"):
        pipeline.fit(tables, labels[::-1])
    expected = pipeline.fit_transform(views, y)
    table = pipeline.set_output(transform="pandas").fit_transform(tables, labels)
    np.testing.assert_allclose(table.to_numpy(), expected, atol=1e-6)


def zscores(X):
    return StandardScaler().fit(X[:41]).transform(X)


@pytest.mark.parametrize(
    ("method", "prepare"),
    [
        ("zscore", zscores),
        ("robust", lambda X: zscores(np.arcsinh(RobustScaler().fit(X[:41]).transform(X)))),
        ("logs", lambda X: zscores(np.log(X + X[:41].min(axis=0)))),
        ("whole_view", lambda X: X),
        ("unit_rows", normalize),
        ("hellinger", lambda X: normalize(X**0.5)),
        ("pareto", lambda X: normalize(zscores(X**0.5) * (X[:41] ** 0.5).std(axis=0) ** 0.5)),
    ],
)
def test_preparations_match_scikit_learn_on_new_samples(method, prepare):
    X = np.abs(views[0])
    train, test = np.split(prepare(X), [41])
    expected = (test - train.mean(axis=0)) / train.var(axis=0).sum() ** 0.5
    np.testing.assert_allclose(BalanceViews(method).fit([X[:41]]).transform([X[41:]])[0], expected)


@pytest.mark.parametrize("store", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize("counts", [True, False])
@pytest.mark.parametrize("n", [60, 600])
def test_ranks_match_scipy_with_ties_zeros_and_negative_values(store, counts, n):
    rng = np.random.default_rng(0)
    X = np.floor(rng.lognormal(0, 3, size=(n, 25))) if counts else rng.integers(-3, 4, size=(n, 25)) / 2
    shares = normalize(X, "l1") if counts else X
    ranks = np.transpose([stats.percentileofscore(column[:41], column, kind="mean") for column in shares.T])
    expected = (ranks - ranks[:41].mean(axis=0)) / ranks[:41].var(axis=0).sum() ** 0.5
    found = sparse.csr_array(BalanceViews("ranks").fit([store(X[:41])]).transform([store(X)])[0]).toarray()
    np.testing.assert_allclose(found - found[:41].mean(axis=0), expected, atol=1e-12)


@pytest.mark.parametrize("store", [np.asarray, sparse.csr_array, lambda X: X + 1e7])
def test_inner_products_are_the_kernel(store):
    train, test = views[0][:40], views[0][40:]
    step = KernelViews(0.5).fit([store(train)])
    expected = np.exp(-0.5 * cdist(test, train, "sqeuclidean") / cdist(train, train, "sqeuclidean").mean())
    products = step.transform([store(test)])[0] @ step.transform([store(train)])[0].T
    np.testing.assert_allclose(products, expected, atol=1e-6)


def test_landmarks_bound_the_width():
    assert [Z.shape for Z in KernelViews(n_landmarks=9).fit_transform(views)] == [(len(y), 9)] * 3


@pytest.mark.parametrize("model", MODELS)
def test_every_model_separates_rings_after_a_kernel(model):
    rings, labels = make_circles(80, noise=0.03, factor=0.3, random_state=0)
    X, widths = (rings, [2]) if model is omva.OLDA else (np.c_[rings, 100 * rings[:, ::-1]], [2, 2])
    steps = BalanceViews(views=widths), KernelViews(n_landmarks=20), model(5, scale=False), RidgeClassifier(1e-3)
    search = GridSearchCV(make_pipeline(*steps), {"kernelviews__gamma": [1.0]}, cv=2, error_score="raise")
    assert search.fit(X, labels).best_score_ > 0.9


@pytest.mark.parametrize(
    ("step", "message"),
    [(BalanceViews("l2"), "method must be"), (KernelViews(0), "gamma"), (KernelViews(n_landmarks=0), "n_landmarks")],
)
def test_bad_settings_are_named(step, message):
    with pytest.raises(omva.InputError, match=message):
        step.fit(views)
