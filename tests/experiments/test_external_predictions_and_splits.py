"""Exported data, predictions that come back, and the user's own splits."""

import json
from dataclasses import replace

import harness
import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.io import loadmat
from sklearn import metrics
from sklearn.neighbors import KNeighborsClassifier

import omva
from omva.experiments.engine.data_checks import check_data
from omva.experiments.engine.sweep import run_plans, run_sweeps
from omva.experiments.scoring.adapters import ExternalPredictions
from omva.experiments.settings import Kind, Model, Source
from omva.experiments.settings.sheet import Sheet
from omva.experiments.studies.compare import predictions

KFOLD = harness.protocol(split="kfold", n_splits=3, train_fraction=2 / 3, metrics=("accuracy", "roc_auc"))
IDS = [f"{100000 + 7 * row}" for row in range(120)]


@pytest.mark.slow
def test_exported_files_come_back_with_the_score_of_omvas_own_neighbours(omva_command, results, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    data, rng = harness.source().data, np.random.default_rng(0)
    views = [X + 2 * X.std() * rng.normal(size=X.shape) for X in data.views[:2]]
    np.savez("study.npz", A=views[0], B=views[1], y=np.array(list("aäc日e"))[data.y], unread=np.arange(7))
    keys = ["experiment.datasets=[study.npz]", "n_splits=3", "n_repeats=2"]
    omva_command("experiment=export", *keys)
    mat, rows = loadmat(harness.only(results, "study.mat"), squeeze_me=True), []
    X, splits = np.hstack(mat["X"]), pd.read_csv(harness.only(results, "splits.csv"))
    assert np.array_equal(X, np.hstack(views))
    for split, train, test in zip(mat["split"], mat["train"], mat["test"], strict=True):
        train, test = train.astype(int) - 1, test.astype(int) - 1
        assert splits.query(f"split == {split} and part == 'test'")["id"].tolist() == test.tolist()
        predicted = KNeighborsClassifier(1).fit(X[train], mat["Y"][train]).predict(X[test])
        rows += [("study", split, *row) for row in zip(mat["id"][test], predicted, strict=True)]
    pd.DataFrame(rows[::-1], columns=["dataset", "split", "id", "predicted"]).to_csv("mine.csv")

    own_splits = f"split={harness.only(results, 'splits.csv')}"
    assert "6 splits from" in omva_command("dataset=custom", "dataset.path=study.npz", "model=all_features", own_splits)
    models = ["experiment.models=[all_features]", "experiment.predictions=[mine.csv]", "protocol.scale=false"]
    omva_command("experiment=compare", *keys, *models, "metrics=[accuracy,roc_auc]")
    folder = harness.only(results, "comparison.html").parent
    scores = pd.read_csv(folder / "scores.csv").query("metric == 'accuracy'").pivot(index="split", columns="model")
    assert scores["value", "mine"].tolist() == scores["value", "all_features"].tolist()
    assert len(scores) == 6 and scores["value", "mine"].nunique() > 3
    assert pd.read_csv(folder / "summary.csv")["status"].tolist() == ["complete"] * 3 + ["skipped"]
    page = (folder / "comparison.html").read_text("utf-8")
    assert "did not see how that method was tuned" in page and "3 folds, repeated 2 times" in page
    for record in results.rglob("record.json"):
        (warning,) = json.loads(record.read_text("utf-8"))["warnings"]
        assert "unread" in warning and warning in page


def answers(source):
    """Random predictions and scores for each test row."""
    rng, tables = np.random.default_rng(0), []
    for split in KFOLD.splits():
        test = split.rows(source.data)[1]
        table = pd.DataFrame(rng.random((len(test), len(source.class_names))), columns=source.class_names)
        known = {"dataset": "toy", "split": split.number, "id": np.array(source.ids)[test]}
        tables.append(table.assign(**known, predicted=table.idxmax(axis=1)).set_index(test))
    return pd.concat(tables)


@pytest.fixture
def score(runner, tmp_path):
    def run(source, table, protocol=KFOLD, **options):
        table.to_csv(tmp_path / "mine.csv", **{"index": False} | options)
        sheet, model = (
            Sheet.read(str(tmp_path / "mine.csv"), "split", "predicted"),
            Model("mine", ExternalPredictions, {}, Kind.PREDICTIONS),
        )
        (sweep,) = run_plans([predictions.plan(sheet, source, model, protocol)], runner)
        return sweep.scores.groupby("metric")["value"].mean().to_dict()

    return run


@pytest.mark.parametrize(
    ("change", "options"),
    [
        (lambda table: table.sample(frac=1, random_state=0), {}),
        (lambda table: table.astype(dict.fromkeys(["split", "id", "predicted"], float)), {"quoting": 1}),
        (lambda table: table.astype({"id": float}), {"sep": ";", "decimal": ",", "encoding": "utf-8-sig"}),
        (lambda table: table.replace({"id": {"100000": "1e+05"}}), {"index": True, "lineterminator": "\r\n"}),
        (lambda table: table, {"index": True, "index_label": False, "sep": " ", "quoting": 2}),
        (lambda table: table.rename(columns=lambda name: f"X{name}" if name.isdigit() else name.upper()), {}),
        (lambda table: table.rename(columns=lambda name: f"p({name})" if name.isdigit() else name), {}),
        (lambda table: table.drop(columns="dataset"), {"sep": "\t", "encoding": "utf-16"}),
    ],
)
def test_predictions_get_scikit_learns_scores_however_they_were_saved(score, change, options):
    source = harness.source(sample_ids=IDS)
    table, expected = answers(source), []
    for _, own in table.groupby("split"):
        y = source.data.y[own.index]
        auc = metrics.roc_auc_score(np.eye(5)[y], own[source.class_names])
        expected.append({"accuracy": metrics.accuracy_score(y, own["predicted"].astype(int)), "roc_auc": auc})
    assert score(source, change(table), **options) == pytest.approx(pd.DataFrame(expected).mean().to_dict())


def test_an_edited_file_is_scored_afresh_and_one_score_serves_two_classes(score):
    source = Source(replace(harness.source().data, y=np.arange(120) % 2 == 0), "toy", in_paper=False)
    table = answers(source).drop(columns="True")
    truth = source.data.y[table.index]
    assert score(source, table)["accuracy"] < 0.7
    perfect = table.assign(predicted=np.where(truth, "TRUE", "FALSE"), **{"False": 1.0 - truth})
    assert score(source, perfect) == {"accuracy": 1, "roc_auc": 1}


def test_label_sets_come_back_with_and_without_scores(score):
    source = harness.source(multilabel=True, label_names=["sea", "sky", "red car", "tree"])
    table, protocol = answers(source), replace(KFOLD, metrics=("hamming_loss", "ranking_loss"))
    Y, scores = source.data.y[table.index], table[source.class_names]
    table["predicted"] = [";".join(scores.columns[row > 0.7]) for row in scores.to_numpy()]
    hamming = metrics.hamming_loss(Y, scores > 0.7)
    found = score(source, table, protocol)
    assert found["hamming_loss"] == pytest.approx(hamming) and 0.3 < found["ranking_loss"] < 0.7
    assert score(source, table.drop(columns=source.class_names), protocol) == pytest.approx({"hamming_loss": hamming})
    assert score(source, table.assign(predicted="", **dict(zip(scores, Y.T, strict=True))), protocol) == dict.fromkeys(
        found, 0
    )


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda table: table[1:], "missing 1 of the 40 test samples"),
        (lambda table: pd.concat([table, table[:1]]), "repeats sample"),
        (lambda table: pd.concat([table, table[:1].assign(split=1)]), "1 training sample"),
        (lambda table: table.assign(predicted="cat"), "line 2 .* 'cat' is not a class"),
        (lambda table: table.assign(split=np.arange(120) % 3), "made for other splits"),
        (lambda table: table.assign(split=table["split"] + 1), "'3' is not one of: 0, 1, 2"),
        (lambda table: table[table["split"] < 2], "missing split 2"),
        (lambda table: table.assign(id=table.index + 1), "'120' is not .* row numbers from 0"),
        (lambda table: table.drop(columns="3"), "none for 3"),
        (lambda table: table.assign(**{"3": table["3"].where(table["split"] > 0)}), "is not a number"),
        (lambda table: table.drop(columns="id"), "names the columns split, id .or row., predicted"),
    ],
)
def test_wrong_predictions_are_refused_with_the_cause(score, change, cause):
    with pytest.raises(omva.InputError, match=cause):
        score(harness.source(), change(answers(harness.source())))


def from_file(tmp_path, rows, **changes):
    pd.DataFrame(rows, columns=["split", "id", "part"]).to_csv(tmp_path / "splits.csv", index=False)
    return harness.protocol(split="file", split_file=Sheet.read(str(tmp_path / "splits.csv"), "part"), **changes)


def test_folds_from_a_file_score_as_the_folds_themselves_tuning_included(runner, tmp_path):
    source = harness.source(sample_ids=IDS, groups=np.arange(120) // 2)
    source = replace(source, data=replace(source.data, views=[sparse.csr_array(X.round()) for X in source.data.views]))
    rows = [
        (split.number, IDS[row], part)
        for split in KFOLD.splits()
        for part, own in zip(("train", "test"), split.rows(source.data), strict=True)
        for row in sorted(own)
    ]
    protocols = replace(KFOLD, folds=2), from_file(tmp_path, rows, folds=2, metrics=KFOLD.metrics)
    drawn, listed = (run_sweeps(source, [harness.model("ogma")], own, runner)[0].scores for own in protocols)
    pd.testing.assert_frame_equal(listed, drawn)


def test_a_file_that_repeats_a_kfold_is_known_as_such(tmp_path):
    rows = [(split, row, "test" if row % 3 == split % 3 else "train") for split in range(6) for row in range(120)]
    assert [from_file(tmp_path, rows[:end]).on(harness.source()).n_repeats for end in (720, 480, 360)] == [2, 1, 1]


def test_a_files_splits_may_be_named_leave_samples_out_and_part_a_group(tmp_path):
    rows = [("Fold B", row, "Train" if row < 61 else "TEST") for row in range(100)]
    source, protocol = harness.source(groups=np.arange(120) // 2), from_file(tmp_path, rows, folds=2)
    (split,) = protocol.on(source).splits()
    assert [sorted(own) for own in split.rows(source.data)] == [list(range(61)), list(range(61, 100))]
    assert all(sorted(np.concatenate(fold.rows(source.data))) == list(range(61)) for fold in split.inner(2))
    torn, unused = check_data(source, protocol)
    assert "1 group of toy, such as 30, in both sets" in torn and "leaves 20 of the 120" in unused


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ((1, 0, "test"), "sample 0 is in both parts"),
        ((1, 0, "train"), "listed twice"),
        ((1, 99, "validation"), "line 4 .* not one of: train, test"),
        ((2, 0, "train"), "split 2 .* no sample is in the part test"),
    ],
)
def test_wrong_splits_are_refused_with_the_cause(tmp_path, row, cause):
    with pytest.raises(omva.InputError, match=cause):
        from_file(tmp_path, [(1, 0, "train"), (1, 1, "test"), row]).on(harness.source())


def test_each_repeat_is_a_new_kfold_and_the_first_is_the_only_one_without_repeats():
    data = harness.source().data
    tests = [split.rows(data)[1].tolist() for split in replace(KFOLD, n_repeats=2).splits()]
    assert tests[:3] == [split.rows(data)[1].tolist() for split in KFOLD.splits()]
    assert sorted(np.concatenate(tests[3:])) == list(range(120)) and len(set(map(frozenset, tests))) == 6
