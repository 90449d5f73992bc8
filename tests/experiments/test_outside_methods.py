"""A method from elsewhere gets what its author gave it."""

import json
import logging
import random
import sys

import harness
import numpy as np
import pandas as pd
import pytest
from sklearn.base import BaseEstimator
from sklearn.decomposition import PCA
from sklearn.model_selection import GridSearchCV, GroupKFold
from sklearn.pipeline import make_pipeline
from sklearn.svm import SVC

import omva
from omva.experiments import compare, run
from omva.experiments.engine.summary import summarise
from omva.experiments.engine.sweep import run_sweeps
from omva.experiments.scoring.evaluate import evaluate
from omva.experiments.settings import Model

SEEN = []


class Spy:
    """Notes what each fit was given, and then runs `act`."""

    def __init__(self, depth=3, layers=None, width=1, scale="unset", inner=None, act="None"):
        self.settings = {"depth": depth, "layers": layers, "width": width, "scale": scale, "inner": inner}
        self.act = act

    def fit(self, views, y):
        SEEN.append(self.settings | {"spread": views[0].std(), "result": eval(self.act, globals(), self.settings)})
        return self

    def transform(self, views):
        return np.stack([X[:, : self.settings["width"]] for X in views])


class MCCA(BaseEstimator, Spy):
    def __init__(self):
        super().__init__()


def model(target=f"{__name__}.Spy", **keys):
    return Model.from_config({"_target_": target} | keys)


@pytest.fixture
def sweep(runner):
    def run(model, source=None, **changes):
        SEEN.clear()
        return run_sweeps(source or harness.source(), [model], harness.protocol(**changes), runner)[0]

    return run


def seen(key):
    return [fit[key] for fit in SEEN]


def test_null_arrives_as_none_and_each_fit_has_its_own_lists(sweep):
    sweep(model(depth=None, ridge=None, layers=[[8, 4]], act="layers[0].append(1) or len(layers[0])"))
    assert (seen("depth"), seen("result")) == ([None] * 4, [3] * 4)  # The first is the trial of the null.


def test_equal_values_of_different_types_are_different_points(sweep):
    done = sweep(model(grid={"depth": [1, 1.0, True]}))
    assert sorted(map(repr, seen("depth"))) == sorted(["1", "1.0", "True"] * 3)
    assert (done.scores["depth"].nunique(), summarise(done)["n_splits"].item()) == (3, 3)


@pytest.mark.parametrize("keys", [{}, {"grid": {"k": [2, 4]}}, {"grid": {"width": [2, 4]}}])
def test_k_sets_the_parameter_that_is_named(sweep, keys):
    done = sweep(model(k_parameter="width", **keys), n_splits=1, **({"k": None} if keys else {}))
    assert seen("width") == done.scores["k"].tolist() == [2, 4]


@pytest.mark.slow
def test_a_k_that_reaches_nothing_is_warned_of():
    def warnings(models, **keys):
        found = compare(models, harness.source().data, n_splits=2, protocol="paper", **keys).warnings
        return [warning for warning in found if warning.kind == "settings"]

    (text,) = warnings([omva.OLDA, SVC, Spy], k=2)
    assert "no effect on Spy" in text and "model.k_parameter" in text
    assert warnings([SVC], k=2) and not warnings([Spy])
    with pytest.raises(omva.InputError, match="Spy has no parameter rank"):
        model(k_parameter="rank")


@pytest.mark.parametrize(
    ("keys", "given", "z_scored"),
    [
        ({}, ["unset"], True),
        ({"scale": 0.5}, [0.5], True),
        ({"scale": False}, [False], False),
        ({"scale": "pareto"}, ["unset"], False),
        ({"grid": {"scale": [0, "auto"]}}, [0, "auto"], True),
    ],
)
def test_a_class_gets_its_own_scale(sweep, keys, given, z_scored):
    done = sweep(model(**keys), n_splits=1)
    assert sorted(seen("scale"), key=str) == given
    assert np.allclose(seen("spread"), 1) == z_scored
    assert "grid" not in keys or done.scores["model.scale"].tolist() == given


def test_the_seed_reaches_the_global_generators_and_inner_estimators(sweep):
    inner = {"_target_": "sklearn.tree.DecisionTreeClassifier"}
    spy = model(inner=inner, act="(random.random(), np.random.rand(), inner.random_state)")
    plan = sweep(spy, seed=5).plan
    draws = seen("result")
    assert len(set(draws)) == 3 and {draw[2] for draw in draws} == {5}
    for split in reversed(plan.protocol.splits()):
        random.seed(), np.random.seed()
        evaluate(plan.source.data, plan.fits(split)[0])
        assert SEEN[-1]["result"] == draws[split.number]
    sweep(spy, seed=6)
    assert not {draw[0] for draw in draws} & {draw[0] for draw in seen("result")}


def test_an_exit_inside_a_fit_is_a_failed_fit(sweep, runner):
    assert sweep(model(act="sys.exit(0)")).errors == {f"It called {sys.__name__}.exit(0).": 3}
    assert runner.failures == 3


@pytest.mark.parametrize("folds", [0, 2])
def test_grid_points_that_scikit_learn_refuses_are_left_out_with_the_reason(sweep, runner, folds):
    lda = model("sklearn.discriminant_analysis.LinearDiscriminantAnalysis", grid={"shrinkage": [0.5, None]})
    done = sweep(lda, k=(2, 5, 6), folds=folds)
    assert (done.scores["k"].tolist(), set(done.scores["shrinkage"]), runner.failures) == ([2] * 3, {"None"}, 0)
    assert any("k = 5, 6 is left out" in text and "n_components cannot be larger" in text for text in done.warnings)
    assert summarise(sweep(lda, k=(5, 6), folds=folds))["status"].item() == "failed"
    assert runner.failures == 1


def test_a_k_that_one_split_refuses_is_left_out_of_all(sweep):
    picky = model(k_parameter="width", act="int('no' if width == 4 and not SEEN[1:] and not SEEN.append({}) else 1)")
    assert sweep(picky).scores["k"].tolist() == [2] * 3


def test_a_pipeline_with_a_search_over_groups_equals_scikit_learns(sweep):
    search = {
        "_target_": "sklearn.model_selection.GridSearchCV",
        "estimator": {"_target_": "sklearn.svm.SVC"},
        "param_grid": {"C": [0.01, 1]},
        "cv": {"_target_": "sklearn.model_selection.GroupKFold", "n_splits": 2},
    }
    steps = [["pca", {"_target_": "sklearn.decomposition.PCA"}], ["search", search]]
    grid = {"search__estimator__kernel": ["linear", "rbf"]}
    piped = model("sklearn.pipeline.Pipeline", steps=steps, k_parameter="pca__n_components", scale=False, grid=grid)
    source = harness.source(groups=np.arange(120) // 3)
    done, data = sweep(piped, source, n_splits=1), source.data
    X, (train, test) = np.hstack(data.views), done.protocol.splits()[0].rows(data)
    assert len(done.rows) == 4
    for row in done.rows:
        search = GridSearchCV(SVC(kernel=row["search__estimator__kernel"]), {"C": [0.01, 1]}, cv=GroupKFold(2))
        expected = make_pipeline(PCA(row["k"]), search)
        expected.fit(X[train], data.y[train], gridsearchcv__groups=data.groups[train])
        assert row["value"] == expected.score(X[test], data.y[test])
    with pytest.raises(omva.InputError, match="'Cee'"):
        sweep(model("sklearn.pipeline.Pipeline", steps=steps, grid={"search__Cee": [1]}))


def test_a_class_named_like_one_of_the_papers_is_told_by_its_package(tmp_path):
    results = run(model=MCCA, dataset=harness.source().data, n_splits=1, results_dir=tmp_path)
    assert results.summary["model"].item() == f"{__name__.partition('.')[0]}.MCCA"
    assert results.folder.name.startswith("custom_mcca-")


def test_paths_are_read_from_where_the_command_was_typed_and_progress_is_shown(omva_command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    data = harness.source().data
    np.savez("study.npz", A=data.views[0], y=data.y, unread=np.arange(7))
    act = f'+model.act=\'{logging.__name__}.getLogger("omva.classifier").info("Fold 1 of 4")\''
    spy = ["model=custom", f"model._target_={__name__}.Spy", act, "k=2", "n_splits=1"]
    printed = omva_command(
        "hydra.job.chdir=true", "hydra.run.dir=away", "dataset=custom", "dataset.path=study.npz", *spy
    )
    assert "Fold 1 of 4" in printed
    assert pd.read_csv(harness.only(tmp_path, "summary.csv"))["status"].item() == "complete"
    warnings = json.loads(harness.only(tmp_path, "record.json").read_text("utf-8"))["warnings"]
    assert all(any(sign in text for text in warnings) for sign in ("unread", "no effect on Spy", "leaves only 12"))
