import logging
import pickle
import warnings
from functools import partial

import joblib
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.spatial.distance import cdist
from scipy.special import expit
from sklearn.datasets import load_wine, make_circles
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, DotProduct, WhiteKernel
from sklearn.kernel_ridge import KernelRidge
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.metrics import balanced_accuracy_score, get_scorer, log_loss, roc_auc_score
from sklearn.metrics.pairwise import rbf_kernel
from sklearn.utils.estimator_checks import parametrize_with_checks
from threadpoolctl import threadpool_info, threadpool_limits

import omva
from omva import DataWarning, InputError, MultiViewClassifier
from omva.classifier import candidates, evidence, kernels, predictor, tuning
from omva.classifier.features import KernelFeatures, ridge_basis, whole_basis
from omva.classifier.kernels import InnerProducts, Term, compare
from omva.classifier.prepared import Prepared
from omva.classifier.samples import Samples, inner_folds, subsample
from omva.classifier.targets import Target


def make(n, seed):
    """A strong view, a weak one and noise."""
    rng, y = np.random.default_rng(seed), np.arange(n) % 3
    views = {name: rng.normal(size=(n, d)) for name, d in [("strong", 4), ("weak", 3), ("noise", 30)]}
    views["strong"][:, :3] += 3.5 * np.eye(3)[y]
    views["weak"] += 1.5 * np.eye(3)[y]
    return views, np.array(["ash", "elm", "oak"])[y]


(TRAIN, Y), (TEST, Y_TEST) = make(60, 0), make(300, 1)


@pytest.fixture(scope="module")
def fitted():
    return MultiViewClassifier().fit(TRAIN, Y)


@pytest.fixture
def quick(monkeypatch):
    """Less tuning, for tests that are not about accuracy."""
    monkeypatch.setattr(tuning, "_FOLDS", 2)
    monkeypatch.setattr(evidence, "_STEPS", 3)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:No sample can be held out")
@parametrize_with_checks([MultiViewClassifier()])
def test_scikit_learn_checks(estimator, check, quick):
    check(estimator)


def test_it_is_accurate_and_calibrated(fitted):
    accuracy = fitted.score(TEST, Y_TEST)
    assert accuracy > 0.96
    assert fitted.predict_proba(TEST).max(axis=1).mean() == pytest.approx(accuracy, abs=0.04)


def test_it_says_what_it_chose_and_which_views_matter(fitted):
    strong, weak, noise = fitted.view_importances_
    assert strong > 0.3 > weak > abs(noise)
    assert pd.DataFrame(fitted.cv_results_).share.sum() == pytest.approx(1)
    assert "OGMA" in fitted.describe()
    assert "view strong" in fitted.describe()


def test_shuffled_labels_score_chance_without_confidence():
    model = MultiViewClassifier().fit(TRAIN, np.random.default_rng(0).permutation(Y))
    assert model.score(TEST, np.random.default_rng(1).permutation(Y_TEST)) == pytest.approx(1 / 3, abs=0.08)
    assert model.predict_proba(TEST).max(axis=1).mean() < 0.5


def test_without_the_useful_views_it_is_the_classifier_of_the_rest(fitted):
    absent = fitted.predict_proba({"noise": TEST["noise"]})
    alone = MultiViewClassifier().fit([TRAIN["noise"]], Y).predict_proba([TEST["noise"]])
    np.testing.assert_allclose(absent, alone, atol=1e-9)
    assert log_loss(Y_TEST, absent) < 1.1 * np.log(3)


def test_every_way_to_mark_a_view_absent_agrees_sample_by_sample(fitted):
    absent = fitted.predict_proba([None, TEST["weak"], TEST["noise"]])
    np.testing.assert_array_equal(fitted.predict_proba({"weak": TEST["weak"], "noise": TEST["noise"]}), absent)
    odd = (np.arange(300) % 2 == 1)[:, None]
    holes = TEST | {"strong": np.where(odd, np.nan, TEST["strong"])}
    expected = np.where(odd, absent, fitted.predict_proba(TEST))
    np.testing.assert_allclose(fitted.predict_proba(holes), expected, atol=1e-9)
    np.testing.assert_allclose(pickle.loads(pickle.dumps(fitted)).predict_proba(holes), expected, atol=1e-9)
    assert np.isnan(holes["strong"]).any()


def test_a_model_of_two_views_still_predicts_from_one():
    model = MultiViewClassifier(omva.OCCA()).fit([TRAIN["strong"], TRAIN["weak"]], Y)
    assert model.score([TEST["strong"], None], Y_TEST) > 0.93
    with pytest.raises(InputError, match="Every view is absent"):
        model.predict([None, None])


def test_it_learns_from_samples_of_which_none_is_complete():
    holes = {
        name: np.where((np.arange(60) // 3 % 3 == s)[:, None], np.nan, X) for s, (name, X) in enumerate(TRAIN.items())
    }
    model = MultiViewClassifier().fit(holes, Y)
    assert model.score(TEST, Y_TEST) > 0.93
    assert model.score({"strong": TEST["strong"]}, Y_TEST) > 0.93


def test_groups_keep_twins_from_looking_like_signal(quick):
    rng, groups = np.random.default_rng(0), np.repeat(np.arange(20), 4)
    X = rng.normal(size=(20, 10))[groups] + 0.01 * rng.normal(size=(80, 10))
    leaky, grouped = (MultiViewClassifier().fit(X, groups % 2, groups=given) for given in (None, groups.astype(str)))
    assert leaky.view_importances_[0] > 0.3
    assert grouped.view_importances_[0] < 0.1


def test_tiny_classes_and_narrow_or_constant_views(quick):
    y = np.array([0, 1, 1, 2, 2, 3, 3, 3, 4, 5, 5])
    views = [np.eye(6)[y] + 0.01 * np.random.default_rng(0).normal(size=(11, 6)), y[:, None] % 2, np.ones((11, 2))]
    model = MultiViewClassifier().fit(views, y)
    np.testing.assert_array_equal(model.predict(views), y)
    assert model.view_importances_[2] == pytest.approx(0)
    assert np.isfinite(model.predict_proba([None, None, views[2]])).all()


def test_one_sample_a_class_is_fitted_untuned():
    with pytest.warns(UserWarning, match="nothing was tuned"):
        model = MultiViewClassifier().fit([np.eye(4), np.eye(4)], list("abcd"))
    assert list(model.predict([np.eye(4), np.eye(4)])) == list("abcd")


@pytest.mark.parametrize("class_of_group", [[0, 1, 0, 1], [0, 0, 0, 0, 1, 1], [0, 1, 0, 1, 0, 1]], ids=str)
def test_a_deciding_view_is_important_however_few_the_groups(class_of_group):
    rng, groups = np.random.default_rng(0), np.repeat(np.arange(len(class_of_group)), 10)
    y = np.array(class_of_group)[groups]
    views = [rng.normal(size=(len(y), 5)) + 3 * y[:, None], rng.normal(size=(len(y), 5))]
    importances = MultiViewClassifier().fit(views, y, groups).view_importances_
    np.testing.assert_allclose(importances, [2 * y.var(), 0], atol=0.08)


def test_balanced_weights_only_multiply_and_serve_balanced_accuracy(quick):
    X = np.random.default_rng(0).normal(size=(3000, 2)) + (y := np.arange(3000) % 10 == 0)[:, None]
    plain, balanced = (MultiViewClassifier(class_weight=w).fit(X[:200], y[:200]) for w in (None, "balanced"))
    weighted = plain.predict_proba(X) / [0.9, 0.1]
    np.testing.assert_allclose(balanced.predict_proba(X), weighted / weighted.sum(axis=1, keepdims=True))
    np.testing.assert_allclose(balanced.class_weight_, [1 / 1.8, 5])
    best_possible = balanced_accuracy_score(y, X.sum(axis=1) > 1)
    assert balanced_accuracy_score(y, balanced.predict(X)) > best_possible - 0.03


def test_weights_may_be_keyed_by_digits_in_text(quick):
    model = MultiViewClassifier(class_weight={"0": 1, "1": 5}).fit(TRAIN["weak"], np.array(["0", "1"] * 30))
    assert list(model.class_weight_) == [1, 5]


@pytest.mark.slow
@pytest.mark.parametrize("store", [np.asarray, sparse.csr_array])
def test_scattered_missing_values_get_the_training_mean(store, quick):
    train, test = TRAIN["strong"].copy(), TEST["strong"].copy()
    train[[3, 9, 20], [0, 0, 2]] = test[:, 1] = np.nan
    filled_train, filled_test = (np.where(np.isnan(X), np.nanmean(train, axis=0), X) for X in (train, test))
    expected = MultiViewClassifier().fit(filled_train, Y).predict_proba(filled_test)
    np.testing.assert_allclose(
        MultiViewClassifier().fit(store(train), Y).predict_proba(store(test)), expected, atol=1e-5
    )
    assert np.isnan(train).sum() == 3


def test_a_view_of_one_class_is_warned_of_and_not_refused(quick):
    views = {"strong": TRAIN["strong"], "assay": np.where((Y == "elm")[:, None], TRAIN["weak"], np.nan)}
    with pytest.warns(DataWarning, match="absence of view assay is associated with the class: .* class elm"):
        model = MultiViewClassifier().fit(views, Y)
    with pytest.warns(DataWarning, match="only view assay, which only one class had in training"):
        np.testing.assert_allclose(model.predict_proba({"assay": TEST["weak"]}), 1 / 3)


@pytest.mark.parametrize("change", [lambda X: 10 * X, lambda X: X / 10, lambda X: X + 8], ids=["up", "down", "shift"])
def test_a_view_in_other_units_is_named(fitted, change):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        fitted.predict(TEST)
        fitted.predict(TEST | {"noise": change(TEST["noise"])})
    assert [(one.category, str(one.message)[:13]) for one in caught] == [(DataWarning, "In view noise")]


def test_ranks_find_signal_among_abundances():
    rng, y = np.random.default_rng(0), np.arange(400) % 2
    logs = rng.normal(size=(400, 200)) + 0.8 * y[:, None] * (np.arange(200) < 10)
    X = np.where(logs > 0.7, np.exp(10 * logs), 0.0)
    assert roc_auc_score(y[100:], MultiViewClassifier().fit(X[:100], y[:100]).predict_proba(X[100:])[:, 1]) > 0.82


def test_logarithms_find_signal_under_larger_factors_that_are_unrelated():
    rng, y = np.random.default_rng(1), np.arange(660) % 2
    unrelated = rng.normal(size=(660, 5)) @ rng.normal(size=(5, 300))
    X = np.exp(rng.normal(size=(660, 300)) + unrelated + 0.25 * y[:, None] * rng.normal(size=300))
    found = MultiViewClassifier().fit(X[:60], y[:60]).predict_proba(X[60:])[:, 1]
    rival = LogisticRegression().fit(np.log(X[:60]), y[:60]).decision_function(np.log(X[60:]))
    assert roc_auc_score(y[60:], found) > roc_auc_score(y[60:], rival) - 0.02


def make_multilabel_data(n):
    """Four labels that follow one view with known probabilities, one that is never on, and one that always is."""
    rng = np.random.default_rng(0)
    signal, noise = rng.normal(size=(n, 4)), rng.normal(size=(n, 10))
    truth = np.c_[expit(3 * signal - [0, 1, 2, 3]), np.zeros(n), np.ones(n)]
    return signal, noise, (rng.random(truth.shape) < truth).astype(int), truth


@pytest.mark.slow
def test_multilabel_data_gets_calibrated_probabilities():
    signal, noise, labels, truth = make_multilabel_data(1200)
    table = pd.DataFrame(labels[:200], columns=list("abcdef"))
    model = MultiViewClassifier().fit([signal[:200], sparse.csr_array(noise[:200])], table, np.arange(200) // 2)
    for views in ([signal[200:], noise[200:]], [signal[200:], None]):
        found = model.predict_proba(views)
        assert np.abs(found - truth[200:]).mean(axis=0).max() < 0.08
        np.testing.assert_array_equal(model.predict(views), found >= 0.5)
    assert model.score(views, labels[200:]) == ((found >= 0.5) == labels[200:]).all(axis=1).mean()
    assert list(model.classes_) == list("abcdef")
    assert model.view_importances_[0] > 0.1 > 0.01 > abs(model.view_importances_[1])


@pytest.mark.parametrize("scorer", ["roc_auc", "average_precision", "f1_macro"])
def test_scikit_learns_scorers_take_two_labels(scorer, quick):
    signal, _, labels, _ = make_multilabel_data(60)
    model = MultiViewClassifier().fit(signal, labels[:, :2])
    assert list(model.classes_) == [0, 1]
    assert get_scorer(scorer)(model, signal, labels[:, :2]) > 0.7


def test_labels_on_noise_get_their_frequencies():
    _, noise, labels, _ = make_multilabel_data(1200)
    found = MultiViewClassifier().fit(noise[:200], labels[:200]).predict_proba(noise[200:])
    assert roc_auc_score(labels[200:, :4], found[:, :4]) == pytest.approx(0.5, abs=0.03)
    assert np.abs(found - labels[:200].mean(axis=0)).mean() < 0.03


@pytest.mark.slow
@pytest.mark.parametrize("model", [omva.GMA(), omva.OMvMDA(), omva.OLDA(), omva.OMCCA(), omva.MultiViewPCA()], ids=str)
def test_other_models_project(model, quick):
    X, y = load_wine(return_X_y=True)
    assert MultiViewClassifier(model, views=[6, 7]).fit(X[::3], y[::3]).score(X[1::3], y[1::3]) > 0.85
    assert not hasattr(model, "projections_")


def test_the_model_is_what_projects(quick):
    class Blind(omva.OGMA):
        def transform(self, X):
            return 0 * super().transform(X)

    assert MultiViewClassifier(Blind()).fit(TRAIN, Y).score(TEST, Y_TEST) == pytest.approx(1 / 3)


def test_storage_and_processes_change_nothing(quick):
    views = [np.where(TRAIN["noise"] > 1, TRAIN["noise"], 0), TRAIN["weak"]]
    expected = MultiViewClassifier().fit(views, Y).predict_proba(views)
    with joblib.parallel_config("threading"):
        model = MultiViewClassifier(n_jobs=2).fit([sparse.csr_array(X) for X in views], Y)
    np.testing.assert_allclose(model.predict_proba(views), expected, atol=1e-4)


def test_a_small_fit_uses_one_thread_whatever_is_allowed(quick):
    seen = []

    class Spy(omva.OGMA):
        def blocks(self, Y):
            seen.extend(one["num_threads"] for one in threadpool_info() if one["user_api"] == "blas")
            return super().blocks(Y)

    with threadpool_limits(2):
        allowed = threadpool_info()
        MultiViewClassifier(Spy()).fit(TRAIN["weak"], Y)
        assert threadpool_info() == allowed
    assert set(seen) <= {1}


def test_a_large_fit_takes_its_shortcuts_and_reports_progress(monkeypatch, quick, caplog):
    monkeypatch.setattr(candidates, "_MOST_LANDMARKS", 510)
    monkeypatch.setattr(kernels, "BLOCK_ENTRIES", 100_000)
    monkeypatch.setattr(tuning, "_TUNING_ROWS", 100)
    monkeypatch.setattr(predictor, "PREPARATION_ROWS", 600)
    X, y = make_circles(1200, noise=0.05, factor=0.5, random_state=0)
    with caplog.at_level(logging.INFO, "omva"):
        model = MultiViewClassifier(views=[1, 1]).fit(X[:1000], y[:1000])
    assert len(model._predictor.fitted.landmarks) == 510
    assert model.score(X[1000:], y[1000:]) > 0.99
    assert "inner fold 2 of 2" in caplog.text


def prepared(X):
    return Prepared.learn(Samples([X], np.ones((len(X), 1), bool)), np.arange(len(X)))


def test_features_reproduce_the_textbook_kernel():
    train, test = ((X["weak"] - TRAIN["weak"].mean(axis=0)) / TRAIN["weak"].std(axis=0) for X in (TRAIN, TEST))
    expected = 2 * np.exp(-cdist(test, train) / np.sqrt(cdist(train, train, "sqeuclidean").mean())) + test @ train.T / 3
    landmarks, every = prepared(TRAIN["weak"]), np.ones(60, bool)
    weights = {Term((0,), "zscore", "exponential"): 2, Term((0,), "zscore", "linear"): 1}
    basis = partial(whole_basis, is_landmark=every, most=60)
    features, B = KernelFeatures.learn(weights, landmarks, every, compare(landmarks, landmarks), basis)
    [A] = [features.of(block) for _, block in compare(prepared(TEST["weak"]), landmarks)]
    np.testing.assert_allclose(A @ B.T, expected, atol=1e-3)


@pytest.mark.parametrize(("ridge", "tolerance"), [(1.0, 0.002), (0.35, 0.03), (2.8, 0.03)])
def test_the_ridge_basis_holds_kernel_ridge_regression(ridge, tolerance):
    K, targets = rbf_kernel(TEST["weak"]), np.eye(3)[np.arange(300) % 3] - 1 / 3
    features = K @ ridge_basis(K.astype(np.float32), np.ones(300, bool), targets, 1.0)
    centred = K - K.mean(axis=0) - K.mean(axis=1, keepdims=True) + K.mean()
    expected = KernelRidge(ridge, kernel="precomputed").fit(centred, targets).predict(centred)
    assert features.shape == (300, 6)
    assert np.std(Ridge(ridge).fit(features, targets).predict(features) - expected) < tolerance * expected.std()


def test_the_evidence_peaks_where_a_gaussian_process_says(monkeypatch):
    monkeypatch.setattr(evidence, "_STEPS", 200)
    terms, y, landmarks = [Term((0,), "zscore", "linear")], np.arange(60) % 3, prepared(TRAIN["weak"])
    mixture = evidence.CentredKernels(InnerProducts(landmarks, landmarks), terms).mixture(terms, np.eye(3)[y])
    X = (TRAIN["weak"] - TRAIN["weak"].mean(axis=0)) / TRAIN["weak"].std(axis=0) / np.sqrt(3)
    kernel = ConstantKernel() * DotProduct(0, "fixed") + WhiteKernel() + ConstantKernel(10, "fixed")
    signal, noise = np.exp(GaussianProcessRegressor(kernel, normalize_y=True).fit(X, np.eye(3)[y]).kernel_.theta)
    assert mixture.noise == pytest.approx(noise / signal, rel=0.01)


def test_subsamples_and_folds_keep_rare_classes():
    y = np.repeat([0, 1, 2], [900, 99, 1])
    assert list(np.bincount(y[subsample(y, 101, np.random.RandomState(0))])) == [90, 10, 1]
    folds = inner_folds(Target(np.eye(3, dtype=bool)[y], False), np.arange(1000), 4, 0)
    assert sorted(np.concatenate([held for _, held in folds])) == list(range(999))
    assert [np.sum(y[held] == 0) for _, held in folds] == [225] * 4


@pytest.mark.parametrize(
    ("settings", "arguments", "message"),
    [
        ({"model": omva.GMA}, (TRAIN, Y), "instance of one of omva's models"),
        ({"model": omva.OCCA()}, (TRAIN, Y), "exactly 2 views"),
        ({"class_weight": {"ash": -1}}, (TRAIN, Y), "class_weight"),
        ({}, (TRAIN, Y[1:]), "one class per sample"),
        ({"class_weight": {"fir": 2}}, (TRAIN, Y), "'fir', which is not a class"),
        ({"class_weight": "balanced"}, (TRAIN, np.eye(60)), "class_weight is for classes"),
        ({"model": omva.GMA()}, (TRAIN, np.tri(60)), "multi-label data"),
        ({}, (TRAIN, 2 * np.eye(60)), "only 0 and 1"),
        ({}, ([np.r_[[[np.nan, np.inf, 0]], TRAIN["weak"][1:]]], Y), "infinity at row 0, column 1"),
        ({}, (TRAIN, Y, [1, 2]), "one group per sample"),
        ({}, (TRAIN | {"weak": np.full((60, 3), np.nan)}, Y), "View weak is NaN in every sample"),
        ({}, ([np.r_[np.full((1, 3), np.nan), TRAIN["weak"][1:]]], Y), "Row 0 .* every view"),
    ],
)
def test_bad_input_is_named(settings, arguments, message):
    with pytest.raises(InputError, match=message):
        MultiViewClassifier(**settings).fit(*arguments)
