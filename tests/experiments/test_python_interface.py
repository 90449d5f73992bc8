"""`omva.experiments` from Python: the same scores as the command, with no trace left in the caller's process."""

import importlib
import logging
import os
import random
import shutil
import sys
from dataclasses import make_dataclass, replace

import harness
import hydra
import matplotlib
import numpy as np
import pandas as pd
import pytest
from hydra.core.config_store import ConfigStore
from sklearn.base import BaseEstimator
from sklearn.decomposition import PCA, TruncatedSVD
from sklearn.linear_model import LogisticRegression
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import omva
from omva import InputError
from omva.experiments import compare, load_dataset, load_results, run
from omva.experiments.output.files import read_csv
from omva.scatter import Blocks, between_class, covariance, within_class

QUICK = {"n_splits": 2, "k": [2, 3], "alpha": 0.1, "protocol": {"ridge": 0.1, "folds": 2}}


class Mine(omva.OrthogonalModel):
    def __init__(self, n_components=2, depth=1, beta=1.0, gamma=1.0):
        super().__init__(n_components)
        self.depth, self.beta, self.gamma = depth, beta, gamma

    def blocks(self, Y):
        cross = self.depth * self.beta * covariance()
        return Blocks(own=self.gamma * between_class(Y), cross=cross, psi=within_class(Y))


@pytest.fixture(scope="module")
def data():
    clean = harness.source().data
    noisy = [X + np.random.default_rng(0).normal(size=X.shape) * 2 * X.std(0) for X in clean.views]
    return replace(clean, views=noisy)


@pytest.fixture(scope="module")
def results_of_three(data):
    methods = {"Ours": Mine(depth=3), "OGMA": "ogma", "LR": LogisticRegression(C=5)}
    return compare(methods, data, grids={"Ours": {"beta": [0.1, 1], "gamma": [1, 10]}}, **QUICK)


@pytest.mark.slow
def test_scores_and_columns_equal_those_of_the_command(results_of_three, data, omva_command, results, tmp_path):
    np.savez(tmp_path / "toy.npz", **{f"X{s}": X for s, X in enumerate(data.views)}, y=data.y)
    ours = f"{{_target_:{__name__}.Mine,name:Ours,depth:3,grid:{{beta:[0.1,1],gamma:[1,10]}}}}"
    logistic = "{_target_:sklearn.linear_model.LogisticRegression,name:LR,C:5}"
    omva_command(
        "experiment=compare",
        f"experiment.models=[{ours},{{model:ogma,name:OGMA}},{logistic}]",
        f"experiment.datasets=[{tmp_path}/toy.npz]",
        *("n_splits=2", "k=[2,3]", "alpha=0.1", "protocol.ridge=0.1", "protocol.folds=2"),
    )
    typed = load_results(harness.only(results, "record.json").parent)
    for name in ("scores", "summary", "tests", "grid"):
        assert list(getattr(results_of_three, name)) == list(read_csv(typed.folder / f"{name}.csv"))
    np.testing.assert_allclose(results_of_three.scores["value"], typed.scores["value"], atol=1e-9)
    np.testing.assert_allclose(results_of_three.grid["mean"], typed.grid["mean"], atol=1e-9)
    figures = {path.name for path in (typed.folder / "figures").iterdir()}
    drawn = ["curves_accuracy_k", "curves_accuracy_beta", "curves_accuracy_gamma", "heat_map_accuracy_Ours_beta_gamma"]
    assert {f"{stem}.{suffix}" for stem in drawn for suffix in ("png", "pdf")} <= figures


@pytest.mark.slow
def test_the_grid_of_a_tuned_comparison_never_sees_a_test_set(data):
    def grid_and_scores(data):
        found = compare("ogma", data, **QUICK | {"split": "given", "n_splits": 1})
        return found.grid["mean"].tolist(), found.scores["value"].tolist()

    given = replace(data, is_test=np.arange(120) >= 80)
    spoilt = replace(given, views=[np.r_[X[:80], X[:79:-1]] for X in given.views])
    (grid, scores), (same_grid, other_scores) = grid_and_scores(given), grid_and_scores(spoilt)
    assert len(grid) == 4 and grid == same_grid and scores != other_scores


@pytest.mark.parametrize("model", ["Ours", "OGMA", "LR"])
def test_a_refitted_model_takes_raw_views_and_gives_the_reported_score(results_of_three, data, model):
    fitted, (train, test) = results_of_three.refit(model, "toy", split=1), results_of_three.split_rows(split=1)
    views = [X[test] for X in data.views]
    if model == "LR":
        predicted = fitted.predict(views)
        assert fitted.C == 5
    else:
        neighbour = KNeighborsClassifier(1).fit(fitted.transform([X[train] for X in data.views]), data.y[train])
        predicted = neighbour.predict(fitted.transform(views))
    row = results_of_three.scores.query("model == @model and split == 1").iloc[0]
    assert np.mean(predicted == data.y[test]) == row["value"]
    if model == "Ours":
        assert (fitted.depth, fitted.beta, fitted.gamma, fitted.n_components) == (3, row.beta, row.gamma, row.k)


@pytest.mark.parametrize("model", ["svm", "logistic"])
def test_a_refitted_baseline_decides_as_the_metric_asked(data, model):
    rare = replace(data, y=np.where(data.y == 0, "rare", "usual"))
    found = run(model=model, dataset=rare, metrics="balanced_accuracy", n_splits=1, train_fraction=0.6)
    test = found.split_rows()[1]
    hits = pd.Series(found.refit().predict([X[test] for X in rare.views]) == rare.y[test])
    assert hits.groupby(rare.y[test]).mean().mean() == pytest.approx(found.summary["mean"].item())


def test_plots_show_the_best_of_the_grid_at_each_value(results_of_three):
    ours = results_of_three.grid.query("model == 'Ours'")
    lines = {line.get_label(): line for line in results_of_three.plot("k").axes[0].get_lines()}
    np.testing.assert_allclose(lines["Ours"].get_ydata(), ours.groupby("k")["mean"].max())
    assert lines["Ours"].get_color() != lines["OGMA"].get_color()
    heat_map = results_of_three.plot("beta", "gamma", model="Ours")
    expected = ours.pivot_table("mean", "gamma", "beta", "max").to_numpy(float)
    np.testing.assert_allclose(heat_map.axes[0].images[0].get_array(), expected)
    assert heat_map._repr_png_().startswith(b"\x89PNG")
    with pytest.raises(InputError, match="The parameters are: k, "):
        results_of_three.plot("delta")


def test_users_names_stay_text_in_a_notebook(data):
    page = compare({"<b>x": "all_features"}, data, n_splits=2)._repr_html_()
    assert "<table>" in page and "&lt;b&gt;x" in page and "<b>x" not in page


def test_an_instance_keeps_its_parameters_even_where_they_are_the_defaults(data):
    methods = {
        "given": omva.OGMA(2, alpha=0.1, ridge=0.1),
        "open": omva.OGMA(),
        "pca": PCA(9),
        "piped": make_pipeline(StandardScaler(), LogisticRegression(C=0.001)),
    }
    found = compare(methods, data, n_splits=2, protocol={"name": "paper", "ridge": [1, 10]}, k=[3, 4], alpha=[1, 10])
    tried = found.grid.groupby("model")[["k", "alpha", "ridge"]].agg(lambda values: sorted(set(values.dropna())))
    assert tried.loc["given"].tolist() == [[2], [0.1], [0.1]]
    assert tried.loc["open"].tolist() == [[3, 4], [1, 10], [1, 10]]
    assert tried.loc["pca", "k"] == [9]
    assert found.refit("piped").estimator[-1].C == 0.001
    assert not hasattr(methods["given"], "projections_")


def test_an_instance_that_hides_its_parameters_is_copied(data):
    class Hidden:
        def __init__(self, n_components=5):
            self._width = n_components

        def fit(self, views, y):
            return self

        def transform(self, views):
            return views[0][:, : self._width]

    assert compare(Hidden(1), data, n_splits=2).refit().transform(data.views).shape == (120, 1)
    with pytest.raises(InputError, match="give the class instead"):
        compare({"h": Hidden(1)}, data, grids={"h": {"n_components": [1, 2]}})


def test_the_callers_process_is_left_as_it_was(data, tmp_path, monkeypatch):
    def state():
        loggers = [(list(logger.handlers), logger.level) for logger in (logging.root, logging.getLogger("omva"))]
        backend = dict.get(matplotlib.rcParams, "backend")
        return loggers, backend, os.getcwd(), dict(os.environ), random.getstate(), np.random.get_state()[1].tolist()

    monkeypatch.chdir(tmp_path)
    before, found = state(), compare("olda", data, **QUICK)
    found.plot("k")
    assert state() == before
    assert found.folder is None and not list(tmp_path.iterdir())


def test_it_works_inside_another_hydra_application(data, monkeypatch):
    store = ConfigStore.instance()
    monkeypatch.setattr(store, "repo", dict(store.repo))
    store.store("config", make_dataclass("Theirs", [("rate", float, 0.5)]))
    with hydra.initialize(config_path=None, version_base="1.2"):
        assert run("k=2", dataset=data, n_splits=1, alpha=1).summary["status"].item() == "complete"
        assert hydra.compose("config") == {"rate": 0.5}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("overrides", "keys", "remedy"),
    [
        ([], {"model": "ogmaa"}, "Did you mean model=ogma"),
        ([], {"n_split": 3}, "nearest key is n_splits"),
        (["protocol.rige=1"], {}, "nearest key is protocol.ridge"),
        (["k=[2"], {}, "omva --help"),
        (["-m", "k=2,3"], {}, "call run in a loop"),
        ([], {"dataset": "absent.mat"}, "absent.mat"),
        ([], {"dataset": "digits", "model": harness.FailsForLargeAlpha, "alpha": 1, "n_splits": 1}, "hold NaN"),
        ([], {"experiment": "compare", "datasets": [np.eye(3)]}, "omva.Dataset"),
        ([], {"experiment": "compare", "dataset": "digits", "test": "welch"}, "corrected, paired"),
    ],
)
def test_mistakes_raise_an_input_error_with_a_remedy(overrides, keys, remedy):
    with pytest.raises(InputError, match=remedy):
        run(*overrides, **keys)


def test_a_grid_for_an_unknown_name_is_refused_with_the_names_that_exist():
    with pytest.raises(InputError, match=r"no model has that name\. Use one of: Ours, GMA"):
        compare({"Ours": "ogma", "GMA": "gma"}, "digits", grids={"ours": {"alpha": [1]}})


def test_a_failed_import_is_reported_once(caplog):
    with pytest.raises(InputError, match="cannot be imported"):
        compare(["absent_module.Mine"], "digits")
    assert not caplog.records


CELL = """
import numpy as np
def first(views): return np.hstack(views)[:, -WIDTH:]
class InCell:
    def fit(self, views, y): return self
    def transform(self, views): return first(views) {operation}
"""


@pytest.mark.parametrize("n_jobs", [1, pytest.param(2, marks=pytest.mark.slow)])
@pytest.mark.usefixtures("without_drawing")
def test_a_class_from_a_cell_gets_stored_scores_only_while_it_is_unchanged(data, tmp_path, capsys, n_jobs):
    def score(operation="", width=6):
        cell = {"__name__": "__main__", "WIDTH": width}
        exec(CELL.format(operation=operation), cell)
        found = run(model=cell["InCell"], dataset=data, n_splits=2, results_dir=tmp_path, n_jobs=n_jobs)
        return found.summary["mean"].item(), "fits to run" in capsys.readouterr().err

    (first, _), again, edited, other_global = score(), score(), score("* 0"), score(width=20)
    assert again == (first, False)
    assert edited[1] and other_global[1] and len({first, edited[0], other_global[0]}) == 3


@pytest.mark.slow
def test_a_module_that_is_edited_and_reloaded_is_scored_as_it_now_is(data, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    means = []
    for operation in ("", "* 0"):
        (tmp_path / "reloaded.py").write_text("WIDTH = 6" + CELL.format(operation=operation))
        importlib.invalidate_caches()
        module = importlib.reload(importlib.import_module("reloaded"))
        found = run(model=module.InCell, dataset=data, n_splits=2, results_dir=tmp_path, n_jobs=2)
        means.append(found.summary["mean"].item())
    assert means[0] > means[1]


@pytest.mark.slow
def test_a_loaded_dataset_scores_as_its_name_does_until_it_is_edited():
    keys, digits = {"model": "all_features", "n_splits": 1}, load_dataset("digits")
    by_name = run(dataset="digits", **keys).scores
    pd.testing.assert_frame_equal(run(dataset=digits, **keys).scores, by_name)
    digits.views[0][:] = 0
    edited = run(dataset=digits, **keys).scores
    assert edited["dataset"].item() != "digits" and edited["value"].item() != by_name["value"].item()


def test_a_users_files_load_by_path_or_by_keys(data, tmp_path):
    np.savez(tmp_path / "toy.npz", A=data.views[0], y=data.y)
    pd.DataFrame(data.views[0]).add_prefix("f").to_csv(tmp_path / "a.csv", index=False)
    pd.DataFrame({"class": data.y}).to_csv(tmp_path / "y.csv", index=False)
    keys = {"views": [tmp_path / "a.csv"], "labels": str(tmp_path / "y.csv")}
    for loaded in load_dataset(tmp_path / "toy.npz"), load_dataset(**keys), load_dataset(keys):
        np.testing.assert_allclose(loaded.views[0], data.views[0])


def test_saved_results_open_again_and_can_be_saved_elsewhere(data, tmp_path):
    found = run(model="olda", dataset=data, n_splits=2, k=[2, 3])
    found.save(tmp_path / "first")
    load_results(tmp_path / "first").save(tmp_path / "second")
    loaded = load_results(str(tmp_path / "second"))
    assert {path.name for path in loaded.folder.iterdir()} == {path.name for path in found.folder.iterdir()}
    np.testing.assert_allclose(loaded.grid["mean"], found.grid["mean"])
    assert [(text, text.kind, text.subject) for text in loaded.warnings] == [
        (text, text.kind, text.subject) for text in found.warnings
    ]
    assert "splits" in {warning.kind for warning in loaded.warnings}
    with pytest.raises(InputError, match="Run the comparison again"):
        loaded.refit()


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("record.json", b"{", "is damaged"),
        ("record.json", b"[1]", "not a record"),
        ("record.json", b'{"format_version": 99}', "later omva"),
        ("scores.csv", b"\xff\x00", "is damaged"),
        ("summary.csv", b"a,b\n1,2", "is damaged"),
        ("notes.csv", b"\xff\x00", None),
    ],
)
def test_a_damaged_file_is_named_and_a_foreign_one_is_ignored(tmp_path, name, content, message):
    folder = harness.ROOT / "tests/release/ff989a9/results/runs/paper/digits/all_features"
    (shutil.copytree(folder, tmp_path / "run") / name).write_bytes(content)
    if message is None:
        assert len(load_results(tmp_path / "run").scores) == 1
    else:
        with pytest.raises(InputError, match=f"{name}.*{message}"):
            load_results(tmp_path / "run")


def test_a_general_key_replaces_the_experiments_own(data):
    found = run("experiment.models=[gma]", experiment="figure2", datasets=["digits"], alpha=[3, 7], k=2, n_splits=1)
    assert found.summary["alpha"].tolist() == [3, 7]


def test_a_key_that_reaches_no_model_is_warned_of(data):
    found = run(model="all_features", dataset=data, alpha=5, n_splits=1, train_fraction=0.5)
    assert [(warning.kind, warning.subject) for warning in found.warnings] == [("settings", "alpha")]


@pytest.mark.slow
def test_instances_in_a_list_are_named_by_class_and_told_apart_by_parameters(data):
    found = compare([omva.OLDA(2), omva.OGMA(2), omva.OGMA(3), "ogma"], data, **QUICK | {"protocol": "paper"})
    assert found.summary["model"].tolist() == ["OLDA", "OGMA(n_components=2)", "OGMA(n_components=3)", "ogma"]


@pytest.mark.slow
@pytest.mark.usefixtures("without_drawing")
def test_a_loaded_comparison_shows_what_it_showed_at_first(results_of_three, tmp_path):
    results_of_three.save(tmp_path)
    assert repr(load_results(tmp_path)) == repr(results_of_three)


@pytest.mark.slow
def test_the_advice_for_a_pipeline_that_needs_the_views_apart_works(data):
    class FirstView(BaseEstimator):
        def fit(self, views, y):
            self.width_ = views[0].shape[1]
            return self

        def transform(self, views):
            return views[0]

    pipeline = make_pipeline(FirstView(), LogisticRegression())
    failed = compare({"Ours": pipeline, "Plain": "all_features"}, data, n_splits=2)
    assert any("'input': 'views'" in warning for warning in failed.warnings)
    followed = compare({"Ours": {"model": pipeline, "input": "views"}}, data, n_splits=2)
    assert followed.summary["mean"].notna().all()


@pytest.mark.slow
def test_a_model_that_only_a_stray_key_brought_in_is_warned_of(data):
    strayed = compare(["all_features"], data, "model.ridge=1", **QUICK)
    assert any("OGMA was added" in warning for warning in strayed.warnings)
    listed = compare(["ogma"], data, "model.ridge=1", **QUICK)
    asked_for = compare(["all_features"], data, "model=ogma", **QUICK)
    assert not any("OGMA was added" in warning for warning in listed.warnings + asked_for.warnings)


@pytest.mark.slow
def test_a_default_k_that_is_tuned_is_noted_and_the_advice_fixes_it(data, capsys):
    compare({"SVD": TruncatedSVD(n_components=2)}, data, n_splits=2)
    assert "give it the grid {'n_components': [2]}" in capsys.readouterr().err
    fixed = compare({"SVD": TruncatedSVD(n_components=2)}, data, grids={"SVD": {"n_components": [2]}}, n_splits=2)
    assert set(fixed.grid["k"]) == {2}
    assert "its default" not in capsys.readouterr().err
