"""Splits, metrics, classifiers and baselines, against scikit-learn."""

import ast
from dataclasses import replace

import harness
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn import metrics
from sklearn.impute import SimpleImputer
from sklearn.kernel_ridge import KernelRidge
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.neighbors import KNeighborsClassifier, NearestCentroid
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler
from sklearn.svm import SVC

import omva
from omva.experiments.engine.summary import summarise
from omva.experiments.engine.sweep import run_sweeps
from omva.experiments.scoring.baselines import MeanKernelRidge
from omva.experiments.scoring.metrics import ClassPredictions
from omva.experiments.scoring.split_data import FillWithMeans
from omva.experiments.settings import Model, Source
from omva.experiments.settings.recipe import Recipe
from omva.experiments.settings.splits import Split

ALL = ("accuracy", "balanced_accuracy", "f1_macro", "roc_auc")
KFOLD = harness.protocol(name="tuned", split="kfold", n_splits=4, train_fraction=0.75, folds=3, ridge=(0.1,))


def sweep(runner, model, protocol, data=None):
    source = Source(data, "toy", in_paper=False) if data else harness.source()
    return run_sweeps(source, [model], protocol, runner)[0]


def expected_scores(y, predicted, probabilities):
    two = probabilities.shape[1] == 2
    return {
        "accuracy": metrics.accuracy_score(y, predicted),
        "balanced_accuracy": metrics.balanced_accuracy_score(y, predicted),
        "f1_macro": metrics.f1_score(y, predicted, average="macro"),
        "roc_auc": metrics.roc_auc_score(y, probabilities[:, 1] if two else probabilities, multi_class="ovr"),
    }


@pytest.mark.parametrize("classes", [2, 5])
@pytest.mark.parametrize("seed", range(5))
def test_metrics_equal_scikit_learns(classes, seed):
    rng = np.random.default_rng(seed)
    y, predicted = np.r_[:classes, rng.integers(classes, size=15)], rng.integers(classes - 1, size=15 + classes)
    tied = rng.integers(1, 4, size=(len(y), classes))
    tied = tied / tied.sum(axis=1, keepdims=True)
    assert ClassPredictions(y, predicted, tied).measure(ALL) == pytest.approx(expected_scores(y, predicted, tied))


@pytest.mark.parametrize("classifier", [None, LogisticRegression, NearestCentroid])
def test_a_sweep_equals_a_pipeline_for_each_classifier_and_metric(runner, classifier):
    data = harness.source().data
    data = replace(data, y=np.array(["b", "a", "d", "c", "e"])[data.y])
    protocol = harness.protocol(n_splits=1, alpha=(0.1,), metrics=ALL, classifier=classifier and Recipe(classifier, {}))
    scores = sweep(runner, harness.model("ogma"), protocol, data).scores
    X, (train, test) = np.hstack(data.views), protocol.splits()[0].rows(data)
    for k, own in scores.groupby("k"):
        head = classifier() if classifier else KNeighborsClassifier(1)
        pipeline = make_pipeline(omva.OGMA(k, views=data.widths, ridge=0), head).fit(X[train], data.y[train])
        expected = expected_scores(data.y[test], pipeline.predict(X[test]), pipeline.predict_proba(X[test]))
        assert own.set_index("metric")["value"].to_dict() == pytest.approx(expected, abs=1e-4)


def first_best(results):
    """GridSearchCV's own choice lets rounding in the mean break exact ties."""
    return int(results["mean_test_score"].round(12).argmax())


@pytest.mark.slow
@pytest.mark.parametrize("metric", ["accuracy", "f1_macro"])
def test_a_tuned_baseline_equals_grid_search_on_the_same_folds(runner, metric):
    data = harness.source().data
    data = replace(data, views=[X + np.random.default_rng(0).normal(size=X.shape) * 2 * X.std(0) for X in data.views])
    X, protocol = np.hstack(data.views), replace(KFOLD, n_splits=2, train_fraction=0.5, metrics=(metric,))
    joined = FunctionTransformer(lambda views: np.hstack(list(views)))
    pipeline = Pipeline([("a", omva.BalanceViews(views=data.widths)), ("join", joined), ("b", SVC())])
    grid = [
        {"a__method": [method], "b__kernel": [kernel], "b__C": [0.1, 1, 10, 100]}
        for method in ("zscore", "robust", "hellinger", "pareto", "logs", "ranks")
        for kernel in ("rbf", "linear")
    ]
    scores = sweep(runner, harness.model("svm", follows_metric=False), protocol, data).scores
    for split, row in zip(protocol.splits(), scores.itertuples(), strict=True):
        train, test = split.rows(data)
        place = np.argsort(np.r_[train, test])
        folds = [tuple(place[rows] for rows in fold.rows(data)) for fold in split.inner(3)]
        search = GridSearchCV(pipeline, grid, scoring=metric, cv=folds, refit=first_best).fit(X[train], data.y[train])
        assert (row.kernel, row.C) == (search.best_params_["b__kernel"], search.best_params_["b__C"])
        assert row.value == pytest.approx(search.score(X[test], data.y[test]))
        assert 0.3 < row.value < 1


def test_kernel_ridge_is_scikit_learns_on_the_mean_kernel():
    data = harness.source().data
    distances = [metrics.pairwise_distances(X, metric="sqeuclidean") for X in data.views]
    K = np.mean([np.exp(-0.7 * D / D[:80, :80].mean()) for D in distances], axis=0)
    targets = 2.0 * pd.get_dummies(data.y[:80]).to_numpy() - 1
    ridge = KernelRidge(0.1, kernel="precomputed").fit(K[:80, :80], targets - targets.mean(axis=0))
    ours = MeanKernelRidge().fit([X[:80] for X in data.views], data.y[:80])
    expected = ridge.predict(K[80:, :80]) + targets.mean(axis=0)
    np.testing.assert_allclose(ours.decision_function([X[80:] for X in data.views]), expected, atol=1e-8)


def test_kfold_tests_each_sample_once_and_stratifying_keeps_proportions():
    y = np.repeat([0, 1, 2], [70, 25, 5])
    tests = [Split(0, number, 0.8, kind="kfold", of=5).indices(y)[1] for number in range(5)]
    assert sorted(np.concatenate(tests)) == list(range(100))
    assert all(np.bincount(y[test]).tolist() == [14, 5, 1] for test in tests)
    trains = [Split(0, number, 0.2, kind="stratified").indices(y)[0] for number in range(5)]
    assert all(np.bincount(y[train]).tolist() == [14, 5, 1] for train in trains)
    assert len({frozenset(train) for train in trains}) == 5


@pytest.mark.parametrize("kind", ["random", "stratified", "kfold", "given"])
def test_no_group_is_on_both_sides_of_a_split_or_a_fold(kind):
    rng = np.random.default_rng(0)
    groups, y = rng.integers(20, size=100), rng.integers(3, size=100)
    split = Split(0, 1, 0.6, kind=kind, of=3)
    train, test = split.indices(y, groups, groups < 6)
    assert sorted(np.r_[train, test]) == list(range(100))
    assert 50 <= len(train) <= 80
    for fitted, held in [(train, test), *(fold.indices(y, groups, groups < 6) for fold in split.inner(3))]:
        assert len(held) and not set(groups[fitted]) & set(groups[held])
        assert set(fitted) <= set(train)


def test_on_noise_groups_give_chance_where_ignoring_them_does_not(runner):
    rng, subject = np.random.default_rng(0), np.repeat(np.arange(80), 5)
    views = [rng.normal(size=(80, 15))[subject] + 0.2 * rng.normal(size=(400, 15)) for _ in range(2)]
    data = omva.Dataset("noise", views, subject % 2)
    leaky, grouped = (
        summarise(sweep(runner, harness.model("ogma"), replace(KFOLD, k=(5, 10)), given))["mean"].item()
        for given in (data, replace(data, groups=subject))
    )
    assert leaky > 0.9
    assert grouped == pytest.approx(0.5, abs=0.12)


def test_on_noise_balanced_accuracy_is_a_half_with_rare_positives(runner):
    rng = np.random.default_rng(0)
    data = omva.Dataset("rare", [rng.normal(size=(800, 8)) for _ in range(2)], rng.permutation(800) < 40)
    plain = summarise(done := sweep(runner, harness.model("ogma"), KFOLD, data))
    assert any("balanced_accuracy" in text for text in done.plan.warnings)
    assert plain["majority_rate"].item() == 0.95 > plain["mean"].item() > 0.85
    balanced = summarise(sweep(runner, harness.model("ogma"), replace(KFOLD, metrics=("balanced_accuracy",)), data))
    assert balanced["mean"].item() == pytest.approx(0.5, abs=0.04)


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
def test_gaps_are_filled_from_the_training_set(form):
    rng = np.random.default_rng(0)
    X = np.where(rng.random((30, 6)) < 0.3, np.nan, rng.poisson(1, (30, 6)))
    X[:20, 0] = np.nan
    imputer = SimpleImputer(keep_empty_features=True).fit(X[:20])
    filled = [FillWithMeans().fit([form(X[:20])]).transform([form(rows)])[0] for rows in (X[:20], X[20:])]
    for ours, rows in zip(filled, (X[:20], X[20:]), strict=True):
        np.testing.assert_allclose(sparse.csr_array(ours).toarray(), imputer.transform(rows))


def test_a_given_split_is_the_files_own(runner):
    data = replace(harness.source().data, is_test=np.arange(120) >= 90)
    (row,) = sweep(runner, harness.model("all_features"), harness.protocol(split="given", n_splits=1), data).rows
    X, pipeline = np.hstack(data.views), make_pipeline(StandardScaler(), KNeighborsClassifier(1))
    assert (row["train_fraction"], row["value"]) == (0.75, pipeline.fit(X[:90], data.y[:90]).score(X[90:], data.y[90:]))


def test_a_parameter_may_share_its_name_with_a_column(runner):
    config = {"_target_": "sklearn.neighbors.KNeighborsClassifier", "grid": {"metric": ["cosine", "cityblock"]}}
    done = sweep(runner, Model.from_config(config), harness.protocol())
    assert set(done.scores["metric"]) == {"accuracy"}
    best = done.scores.groupby("model.metric")["value"].mean().idxmax()
    assert summarise(done)["model.metric"].item() == best


@pytest.mark.parametrize(
    ("n", "changes", "remedy"),
    [
        (40, {"train_fraction": 0.1, "folds": 3}, "experiment=compare"),
        (4, {"split": "kfold", "n_splits": 5}, "n_splits=4"),
        (40, {"split": "given"}, "split=kfold"),
        (40, {"split": "kfold", "n_splits": 40, "metrics": ("roc_auc",)}, "Lower n_splits"),
        (40, {"metrics": ("coverage",)}, "Choose from: accuracy"),
        (40, {"n_splits": 10**8}, "limit for one sweep"),
    ],
)
def test_what_cannot_work_is_refused_before_any_fit(n, changes, remedy):
    rng = np.random.default_rng(0)
    data = omva.Dataset("small", [rng.normal(size=(n, 5))], np.arange(n) % 2)
    with pytest.raises(omva.InputError, match=remedy):
        sweep(None, harness.model("ogma"), harness.protocol(**changes), data)


def test_the_harness_and_the_loaders_use_only_public_names_of_the_library():
    public = {"omva": {*omva.__all__, "__version__"}, "omva.metrics": omva.metrics.__all__}
    private = {
        name
        for kind in (omva.OGMA, omva.MLkNN, omva.TrainingSet, omva.Dataset)
        for base in kind.__mro__
        if base.__module__.startswith("omva")
        for name in vars(base)
        if name.startswith("_") and not name.startswith("__")
    }
    for path in [path for folder in ("experiments", "data_loaders") for path in (harness.ROOT / folder).rglob("*.py")]:
        for node in ast.walk(ast.parse(path.read_bytes())):
            if isinstance(node, ast.ImportFrom) and not node.level and node.module.split(".")[0] == "omva":
                if node.module.startswith("omva.internal."):  # This package is there for all three to share.
                    continue
                assert {name.name for name in node.names} <= set(public.get(node.module, ())), (path, node.module)
            if isinstance(node, ast.Attribute) and ast.unparse(node.value) != "self":
                assert node.attr not in private, (path, node.attr)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["logistic", "ridge", "svm", "trees", "kernel_ridge", "ogma_classifier"])
def test_with_a_rare_class_each_metric_gets_its_own_decision(runner, name):
    rng, y = np.random.default_rng(0), np.arange(400) < 32
    data = omva.Dataset("rare", [rng.normal(size=(400, 3)) + 0.7 * y[:, None] for _ in range(2)], y)
    protocol = harness.protocol(split="kfold", n_splits=2, alpha=(1.0,), metrics=("accuracy", "balanced_accuracy"))
    model = harness.model(name, grid={}, **({"min_samples_leaf": 3, "n_estimators": 50} if name == "trees" else {}))
    means = summarise(sweep(runner, model, protocol, data)).set_index("metric")["mean"]
    assert means["accuracy"] > 0.9
    assert means["balanced_accuracy"] > 0.68
