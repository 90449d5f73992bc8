import pickle

import joblib
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn.datasets import load_wine, make_circles
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, DotProduct, WhiteKernel
from sklearn.utils.estimator_checks import parametrize_with_checks

import omva
from omva import InputError, MultiViewClassifier
from omva.classifier import candidates, evidence, kernels, tuning
from omva.classifier.features import KernelFeatures, feature_views
from omva.classifier.kernels import Landmarks, Preparations, Term
from omva.classifier.samples import Samples, inner_folds, subsample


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
    monkeypatch.setattr(tuning, "_SHUFFLED_ROWS", 1)
    monkeypatch.setattr(evidence, "_STEPS", 3)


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


def test_an_absent_view_is_like_training_without_it(fitted):
    rest = {name: TEST[name] for name in ("noise", "weak")}
    retrained = MultiViewClassifier().fit({name: TRAIN[name] for name in rest}, Y)
    assert fitted.score(rest, Y_TEST) > retrained.score(rest, Y_TEST) - 0.03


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


def test_class_weight_moves_the_boundary(quick):
    X = np.random.default_rng(0).normal(size=(400, 2)) + (y := np.arange(400) % 10 == 0)[:, None]
    recalls = [
        MultiViewClassifier(class_weight=w).fit(X[:150], y[:150]).predict(X[y]).mean() for w in (None, "balanced")
    ]
    assert recalls[1] > recalls[0] + 0.3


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


def test_past_the_bounds_it_works_on_landmarks_in_blocks(monkeypatch, quick):
    for module, name, value in [
        (candidates, "_LANDMARKS", 50),
        (candidates, "ONE_BLOCK", 40),
        (kernels, "ONE_BLOCK", 40),
    ]:
        monkeypatch.setattr(module, name, value)
    monkeypatch.setattr(tuning, "_TUNING_ROWS", 60)
    X, y = make_circles(400, noise=0.05, factor=0.5, random_state=0)
    model = MultiViewClassifier(views=[1, 1]).fit(X[:300], y[:300])
    assert len(model._fitted.landmarks.samples) == 50
    assert model.score(X[300:], y[300:]) > 0.97


def landmarks_of(views):
    samples = Samples.of(views, [X.shape[1] for X in views])
    return Landmarks(samples, Preparations(samples, np.arange(60) % 3, np.arange(60)))


def test_features_reproduce_the_textbook_kernel():
    train, test = ((X["weak"] - TRAIN["weak"].mean(axis=0)) / TRAIN["weak"].std(axis=0) for X in (TRAIN, TEST))
    expected = 2 * np.exp(-cdist(test, train) / np.sqrt(cdist(train, train, "sqeuclidean").mean())) + test @ train.T / 3
    landmarks = landmarks_of([TRAIN["weak"]])
    features = KernelFeatures(
        {Term((0,), "zscore", "exponential"): 2, Term((0,), "zscore", "linear"): 1}, landmarks, 60
    )
    (A,), (B,) = (
        feature_views([features], landmarks.compare(Samples.of([X], [3])), len(X), 1)
        for X in (TEST["weak"], TRAIN["weak"])
    )
    np.testing.assert_allclose(A @ B.T, expected, atol=1e-3)


def test_the_evidence_peaks_where_a_gaussian_process_says(monkeypatch):
    monkeypatch.setattr(evidence, "_STEPS", 200)
    terms, y = [Term((0,), "zscore", "linear")], np.arange(60) % 3
    mixture = evidence.CentredKernels(landmarks_of([TRAIN["weak"]]), terms).mixture(terms, y)
    X = (TRAIN["weak"] - TRAIN["weak"].mean(axis=0)) / TRAIN["weak"].std(axis=0) / np.sqrt(3)
    kernel = ConstantKernel() * DotProduct(0, "fixed") + WhiteKernel() + ConstantKernel(10, "fixed")
    signal, noise = np.exp(GaussianProcessRegressor(kernel, normalize_y=True).fit(X, np.eye(3)[y]).kernel_.theta)
    assert mixture.noise == pytest.approx(noise / signal, rel=0.01)


def test_subsamples_and_folds_keep_rare_classes():
    y = np.repeat([0, 1, 2], [900, 99, 1])
    assert list(np.bincount(y[subsample(y, 101, np.random.RandomState(0))])) == [90, 10, 1]
    assert sorted(np.concatenate([held for _, held in inner_folds(y, None, 4, 0)])) == list(range(999))


@pytest.mark.parametrize(
    ("settings", "arguments", "message"),
    [
        ({"model": omva.GMA}, (TRAIN, Y), "instance of one of omva's models"),
        ({"model": omva.OCCA()}, (TRAIN, Y), "exactly 2 views"),
        ({"class_weight": {"ash": -1}}, (TRAIN, Y), "class_weight"),
        ({}, (TRAIN, Y[1:]), "one class per sample"),
        ({}, (TRAIN, np.eye(60)), "label sets"),
        ({}, (TRAIN, Y, [1, 2]), "one group per sample"),
        ({}, (TRAIN | {"weak": np.full((60, 3), np.nan)}, Y), "View weak is NaN in every sample"),
        ({}, ([np.r_[np.full((1, 3), np.nan), TRAIN["weak"][1:]]], Y), "Row 0 .* every view"),
    ],
)
def test_bad_input_is_named(settings, arguments, message):
    with pytest.raises(InputError, match=message):
        MultiViewClassifier(**settings).fit(*arguments)
