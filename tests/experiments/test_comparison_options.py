"""Metrics of one's own, run times, the plain paired test, and files with a row per sample."""

import re
import time
import warnings
from dataclasses import replace

import harness
import numpy as np
import pytest
from scipy import stats
from sklearn import metrics
from sklearn.decomposition import PCA
from sklearn.dummy import DummyClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.svm import SVC

import omva
from omva.experiments import compare, run
from omva.experiments.scoring import projection


@pytest.fixture(scope="module")
def data():
    clean = harness.source().data
    noisy = [X + np.random.default_rng(0).normal(size=X.shape) * 2 * X.std(0) for X in clean.views]
    return replace(clean, views=noisy, y=np.array(list("abcde"))[clean.y])


@pytest.mark.slow
@pytest.mark.parametrize("task", ["five classes", "two classes", "two labels"])
def test_functions_and_scorers_give_what_scikit_learn_gives(data, task):
    y = {"five classes": data.y, "two classes": data.y > "b", "two labels": 1 * np.c_[data.y > "b", data.y < "d"]}[task]
    data, auc = replace(data, y=y), metrics.get_scorer("roc_auc_ovr" if task == "five classes" else "roc_auc")
    loss = metrics.make_scorer(metrics.zero_one_loss, greater_is_better=False)
    own = [auc, loss, "sklearn.metrics.accuracy_score", lambda y_true, y_pred: np.mean(y_true == y_pred)]
    found = run(model=LogisticRegression, dataset=data, metrics=own, n_splits=1, train_fraction=0.5)
    model, test = found.refit(), found.split_rows()[1]
    views = [X[test] for X in data.views]
    predicted, probabilities = model.predict(views), model.predict_proba(views)
    probabilities = probabilities[:, 1] if task == "two classes" else probabilities
    assert found.summary.set_index("metric")["mean"].to_dict() == pytest.approx(
        {
            "roc_auc_score": metrics.roc_auc_score(y[test], probabilities, multi_class="ovr"),
            "neg_zero_one_loss": -metrics.zero_one_loss(y[test], predicted),
            "accuracy_score": metrics.accuracy_score(y[test], predicted),
            "lambda": np.mean(y[test] == predicted),
        }
    )


def test_a_metric_of_ones_own_drives_the_tuning(data):
    def share_of(label):
        return lambda y_true, y_pred: np.mean(y_pred == label)

    grids, own = {"d": {"constant": list("abc")}}, {"b": share_of("b"), "c": share_of("c")}
    found = compare({"d": DummyClassifier(strategy="constant")}, data, grids=grids, metrics=own, n_splits=2)
    assert found.scores["constant"].tolist() == found.scores["metric"].tolist()


def test_a_changed_function_gets_no_stored_score(data, tmp_path):
    def mean(value):
        keys = {"model": "all_features", "n_splits": 1, "results_dir": tmp_path}
        return run(dataset=data, metrics=[lambda y_true, y_pred: value], **keys).summary["mean"].item()

    assert [mean(1.0), mean(2.0)] == [1, 2]


@pytest.mark.parametrize(
    ("metric", "message"),
    [
        (lambda y_true, y_pred: np.nan, "must"),
        (lambda y_true, y_pred: y_pred, "must"),
        (lambda y: 1, "called with the true and the predicted labels"),
        ("acc", "must"),
    ],
)
def test_a_metric_that_gives_no_number_is_refused(data, metric, message):
    with pytest.raises(omva.InputError, match=message):
        run(model="all_features", dataset=data, metrics=[metric], n_splits=1)


class Clocked:
    """Moves a made-up clock on by 5 when it is fitted and by 2 when it predicts."""

    now = 0

    def fit(self, views, y):
        Clocked.now, self.label = Clocked.now + 5, y[0]
        return self

    def predict(self, views):
        Clocked.now += 2
        return np.full(len(views[0]), self.label)


def test_times_are_of_one_fit_that_shares_nothing(data, tmp_path, monkeypatch):
    keys = {"n_splits": 2, "k": 2, "alpha": 1, "protocol": "paper", "times": True, "n_jobs": 1}
    monkeypatch.setattr(time, "perf_counter", lambda: Clocked.now)
    times = compare([Clocked], data, **keys).tables["times"]
    assert times.to_dict("records") == [{"dataset": "toy", "model": "clocked", "fit_seconds": 5, "predict_seconds": 2}]

    made, original = [], projection.TrainingSet.__init__
    monkeypatch.setattr(projection.TrainingSet, "__init__", lambda *given: made.append(1) or original(*given))
    compare(["ogma", "gma"], data, **keys)
    assert len(made) == 4  # The scored fits share one on each split, and each timed fit has its own.


@pytest.mark.slow
def test_the_paired_test_is_scipys_and_the_best_mean_is_bold(data):
    methods = {"few": PCA(1), "many": PCA(8), "svm": SVC()}
    found = compare(methods, data, test="paired", split="random", train_fraction=0.3, n_splits=6)
    by_split = found.scores.pivot(index="split", columns="model", values="value")
    for row in found.tests.itertuples():
        assert row.p == pytest.approx(stats.ttest_rel(by_split[row.model], by_split["few"]).pvalue, rel=1e-5)
        assert (row.verdict == "better") == (row.p < 0.05)
    (bold,) = [line for line in repr(found).splitlines() if line.endswith("*")]
    assert bold.lower().startswith(by_split.mean().idxmax()) and "holds only for this dataset" in repr(found)


def test_a_winner_is_named_when_every_method_is_equally_optimistic():
    found = compare(["all_features", DummyClassifier], harness.source().data, protocol="paper")
    assert "ahead of every other method" in repr(found)


class Complains(harness.FirstColumns):
    def fit(self, views, y):
        warnings.warn("It is too easy.", stacklevel=1)
        return super().fit(views, y)


@pytest.mark.slow
@pytest.mark.usefixtures("without_drawing")
def test_repeated_warnings_about_fits_do_not_hide_a_failure_on_the_page(data, tmp_path):
    methods = {f"width {width}": Complains(width) for width in range(1, 8)}
    methods["broken"] = harness.FailsForLargeAlpha(alpha=1)
    found = compare(methods, data, n_splits=2, protocol="paper")
    found.save(tmp_path)
    page = (tmp_path / "comparison.html").read_text("utf-8")
    first, second = re.findall(r'<p class="warning">(.*?)</p>', page)
    assert "of broken failed" in first and "too easy" in second
    assert page.count("too easy") == 7 and "More warnings: 6" in page


def test_only_omvas_projections_are_held_to_the_narrowest_view(data):
    narrow = omva.Dataset("narrow", [data.views[0], data.views[1][:, :3]], data.y)
    largest = compare([PCA, "olda"], narrow, n_splits=2, protocol="paper").grid.groupby("model")["k"].max()
    assert largest.to_dict() == {"pca": sum(narrow.widths), "olda": 3}
    fixed = run("+model.n_components=5", model=PCA, dataset=narrow, k=2, n_splits=1)
    assert fixed.scores["k"].tolist() == [5] and any("its own k" in text for text in fixed.warnings)


def test_only_a_null_that_the_class_refuses_falls_back_to_the_default(data):
    keys = {"dataset": data, "n_splits": 1, "train_fraction": 0.5}
    found = run("+model.C=null", "+model.class_weight=null", model=SVC, **keys)
    assert [warning.subject for warning in found.warnings] == ["model.C"]
    assert found.summary["mean"].item() == run(model=SVC, **keys).summary["mean"].item()


@pytest.fixture
def test_rows(data):
    return run(experiment="export", dataset=data, n_splits=2).tables["splits"].query("part == 'test'")


def test_the_column_row_wins_over_invented_ids(data, test_rows, tmp_path):
    test_rows.assign(id=test_rows["row"] + 1, predicted=data.y[test_rows["row"]]).to_csv(tmp_path / "truth.csv")
    found = compare("all_features", data, predictions=[tmp_path / "truth.csv"], n_splits=2)
    assert found.summary["mean"].iloc[1] == 1


def test_a_column_of_true_classes_is_not_read_as_scores(data, tmp_path):
    binary = replace(data, y=1 * (data.y > "b"))
    rows = run(experiment="export", dataset=binary, n_splits=2).tables["splits"].query("part == 'test'")
    rows.assign(true=binary.y[rows["row"]], predicted=0).to_csv(tmp_path / "coin.csv", index=False)
    found = compare("all_features", binary, predictions=[tmp_path / "coin.csv"], n_splits=2, metrics="roc_auc")
    assert found.summary["status"].tolist() == ["complete", "skipped"]


@pytest.mark.slow
@pytest.mark.parametrize("has_row", [True, False])
def test_explores_held_out_predictions_join_a_comparison(data, tmp_path, has_row):
    keys = {"n_splits": 2, "metrics": "accuracy"}
    explored = run(experiment="explore", dataset=data, alone=False, **keys)
    table = explored.tables["held_out"]
    (table if has_row else table.drop(columns="row", errors="ignore")).to_csv(tmp_path / "held_out.csv", index=False)
    found = compare("all_features", data, predictions=[tmp_path / "held_out.csv"], **keys)
    assert found.summary["mean"].iloc[1] == pytest.approx(explored.summary["mean"].iloc[0])
    assert not found.warnings


def test_a_projection_leaves_out_only_the_values_of_k_that_are_too_large(data):
    found = compare([PCA, "olda"], data, n_splits=2, protocol="paper", k=[2, 9])
    assert found.grid.groupby("model")["k"].agg(list).to_dict() == {"pca": [2, 9], "olda": [2]}
    assert [warning.subject for warning in found.warnings if warning.kind == "settings"] == ["olda"]
