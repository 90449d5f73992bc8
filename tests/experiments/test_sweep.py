"""Sweeps against plain scikit-learn pipelines, and which of their fits are reused."""

import sqlite3
from dataclasses import replace

import harness
import numpy as np
import pandas as pd
import pytest
from sklearn.decomposition import PCA
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import omva
from omva.experiments.engine import provenance, workers
from omva.experiments.engine.plan import k_grid
from omva.experiments.engine.store import Store
from omva.experiments.engine.summary import summarise
from omva.experiments.engine.sweep import run_sweeps
from omva.experiments.settings import Model
from omva.experiments.settings.splits import Split

TUNED = harness.protocol(name="tuned", ridge=(0.1, 10.0), scale=(True, False), folds=3)


def sweep(runner, model, source=None, protocol=None):
    return run_sweeps(source or harness.source(), [model], protocol or harness.protocol(), runner)[0]


def accuracy(transformer, data, train, test):
    X = np.hstack(data.views)
    pipeline = make_pipeline(transformer, KNeighborsClassifier(1))
    return pipeline.fit(X[train], data.y[train]).score(X[test], data.y[test])


@pytest.fixture
def computed(monkeypatch):
    """The fits that were really run."""
    fits, evaluate = [], workers.evaluate
    monkeypatch.setattr(workers, "evaluate", lambda data, fit: fits.append(fit) or evaluate(data, fit))
    return fits


@pytest.mark.slow
@pytest.mark.parametrize("refine", [False, True])
def test_scores_equal_a_plain_pipeline_fitted_for_each_k(runner, refine):
    data = harness.source().data
    scores = sweep(runner, harness.model("ogma", refine=refine)).scores
    assert len(scores) == 12
    for row in scores.itertuples():
        model = omva.OGMA(row.k, views=data.widths, alpha=row.alpha, ridge=0, refine=refine)
        assert row.value == accuracy(model, data, *Split(0, row.split, 0.4).indices(data.y))


def test_an_outside_transformer_is_scaled_and_fitted_for_each_k(runner):
    data = harness.source().data
    for row in sweep(runner, Model.from_config({"_target_": "sklearn.decomposition.PCA"})).scores.itertuples():
        model = make_pipeline(StandardScaler(), PCA(row.k))
        assert row.value == accuracy(model, data, *Split(0, row.split, 0.4).indices(data.y))


def test_pca_is_learnt_on_the_training_set(runner):
    source = replace(harness.source(), pca=4, scale=False)
    for row in sweep(runner, harness.model("all_features"), source).scores.itertuples():
        train, test = Split(0, row.split, 0.4).indices(source.data.y)
        Z = np.hstack([PCA(4).fit(X[train]).transform(X) for X in source.data.views])
        assert row.value == KNeighborsClassifier(1).fit(Z[train], source.data.y[train]).score(
            Z[test], source.data.y[test]
        )


def test_label_sets_are_scored_with_mlknn_and_views_keep_their_numbers(runner):
    source = harness.source(multilabel=True, view_numbers=[1, 3, 7])
    scores = sweep(runner, harness.model("view"), source).scores
    assert set(scores["model"]) == {"view_1", "view_3", "view_7"}
    X, Y = source.data.views[1], source.data.y
    train, test = Split(0, 0, 0.4).indices(Y)
    pipeline = make_pipeline(StandardScaler(), PCA(2), omva.MLkNN()).fit(X[train], Y[train])
    ours = scores.query("model == 'view_3' and split == 0 and k == 2").set_index("metric")["value"].to_dict()
    assert ours == pytest.approx(omva.metrics.multilabel_scores(Y[test], pipeline.predict_proba(X[test])))


def test_the_summary_takes_the_best_mean_for_each_metric(runner):
    done = sweep(runner, harness.model("ohsic"), harness.source(multilabel=True))
    means = done.scores.groupby(["metric", "k", "alpha"])["value"].mean()
    summary = summarise(done).set_index("metric")["mean"]
    assert summary["average_precision"] == pytest.approx(means["average_precision"].max())
    assert summary["coverage"] == pytest.approx(means["coverage"].min())


def test_partial_data_is_compared_only_where_that_is_fair(runner):
    def published(model, **fields):
        source = replace(harness.source(200, True, partial="few", **fields), name="corel5k", in_paper=True)
        summary = summarise(sweep(runner, harness.model(model), source, harness.protocol(train_fraction=0.1)))
        assert set(summary["status"]) == {"partial"}
        return summary["published"].notna().all()

    assert published("view")
    assert not published("view", has_all_samples=False)
    assert not published("concat")


def test_tuning_picks_the_best_cross_validated_point(runner):
    data = harness.source().data
    (row,) = sweep(runner, harness.model("omvmda"), protocol=replace(TUNED, n_splits=1)).scores.itertuples()

    def validated(k, ridge, scale):
        model = omva.OMvMDA(k, views=data.widths, ridge=ridge, scale=scale)
        return np.mean([accuracy(model, data, *Split(0, 0, 0.4, fold, 3).indices(data.y)) for fold in range(3)])

    best = max(validated(k, ridge, scale) for k in TUNED.k for ridge in TUNED.ridge for scale in TUNED.scale)
    assert validated(row.k, row.ridge, row.scale) == pytest.approx(best)


@pytest.mark.parametrize("multilabel", [False, True])
def test_test_labels_do_not_change_the_tuned_choices(runner, computed, multilabel):
    source, protocol = harness.source(multilabel=multilabel), replace(TUNED, n_splits=1)
    y = source.data.y.copy()
    _, test = Split(0, 0, 0.4).indices(y)
    y[test] = np.random.default_rng(0).permutation(y[test])
    shuffled = replace(source, data=omva.Dataset("toy", source.data.views, y))
    before, after = (sweep(runner, harness.model("ohsic"), given, protocol).scores for given in (source, shuffled))
    pd.testing.assert_frame_equal(before.drop(columns="value"), after.drop(columns="value"))
    assert not np.allclose(before["value"], after["value"])
    assert sum(not fit.split.folds for fit in computed) <= len(before) + len(after)


def test_folds_partition_the_training_set_whatever_the_class_sizes():
    y = np.r_[np.zeros(60), np.ones(30), np.arange(2, 12)]
    train, test = Split(0, 0, 0.3).indices(y)
    folds = [Split(0, 0, 0.3, fold, 3).indices(y) for fold in range(3)]
    assert sorted(np.r_[train, test]) == list(range(100))
    assert sorted(np.concatenate([held for _, held in folds])) == sorted(train)
    assert all(sorted(np.r_[fit, held]) == sorted(train) for fit, held in folds)
    assert np.ptp([np.count_nonzero(y[held] == 0) for _, held in folds]) <= 1


def test_training_rows_are_unsorted_and_hold_two_classes():
    y = np.arange(40) // 20
    parts = [Split(0, number, 0.1).indices(y)[0] for number in range(50)]
    assert all(len(set(y[train])) == 2 for train in parts)
    assert {y[train[0]] for train in parts} == {0, 1}


def test_the_default_k_grid_fits_the_data():
    assert k_grid(harness.source(), harness.protocol(k=None), harness.model("ogma")) == (2, 3, 4, 5, 6)
    assert k_grid(harness.source(multilabel=True), harness.protocol(k=None), harness.model("ogma")) == (2, 3, 4)
    assert k_grid(harness.source(10), harness.protocol(k=None), harness.model("ogma")) == (2, 3)


def test_only_new_work_is_computed(runner, computed, monkeypatch):
    models = [harness.model("ogma"), harness.model("mvmda")]

    def new_fits(source=None, models=models, **changes):
        computed.clear()
        run_sweeps(source or harness.source(), models, harness.protocol(**changes), runner)
        return len(computed)

    assert new_fits() == 9
    assert new_fits(models=models[::-1]) == 0
    assert new_fits(n_splits=4) == 3
    assert new_fits(alpha=(0.1, 5.0)) == 3
    assert new_fits(seed=1) == 9
    changed = harness.source()
    changed.data.views[0][0, 0] += 1
    assert new_fits(changed) == 9
    monkeypatch.setattr(provenance, "_omva_code_behind", lambda names: "other code")
    assert new_fits() == 9


def test_a_failed_fit_is_reported_not_stored_and_never_averaged_over(runner, computed, capsys):
    failing = Model.from_config({"_target_": "harness.FailsForLargeAlpha"})
    for attempted in (6 + 3, 3):
        computed.clear()
        bad, good = run_sweeps(harness.source(), [failing, harness.model("concat")], harness.protocol(), runner)
        assert len(computed) == attempted
    assert "3 fits, such as FailsForLargeAlpha(alpha=1.0), scale=True, split 0" in capsys.readouterr().err
    assert summarise(bad)["status"].tolist() == ["failed"]
    assert summarise(bad)["mean"].isna().all()
    assert summarise(good)["n_splits"].tolist() == [3]


def test_a_store_from_the_future_or_damaged_is_left_alone(tmp_path):
    later, damaged = tmp_path / "later", tmp_path / "damaged"
    connection = sqlite3.connect(later)
    connection.execute("PRAGMA user_version = 99")
    connection.close()
    damaged.write_text("not a database" * 100)
    for path, complaint in [(later, "later omva"), (damaged, "Move it aside")]:
        before = path.read_bytes()
        with pytest.raises(omva.InputError, match=complaint):
            Store(path)
        assert path.read_bytes() == before
