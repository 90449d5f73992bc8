"""`experiment=compare`, and a model's own grid, from the command line."""

import json

import harness
import numpy as np
import pandas as pd
import pytest
import textbook

QUICK = ("k=[2,4]", "alpha=0.1", "protocol.ridge=0.1")
WIDTH = ("model=custom", "model._target_=harness.FirstColumns", "+model.grid.width=[1,16]")


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, widths in [("two.npz", (7, 9)), ("three.npz", (7, 9, 3)), ("other/two.npz", (8, 8))]:
        views, y = textbook.make_views(80, widths)
        (tmp_path / name).parent.mkdir(exist_ok=True)
        np.savez(tmp_path / name, y=y, **dict(zip(["gene", "lipid", "rna"], views, strict=False)))


def read(results, name):
    return pd.read_csv(harness.only(results, name))


@pytest.mark.slow
@pytest.mark.parametrize("protocol", ["paper", "tuned"])
def test_an_outside_parameter_is_swept_and_shown(omva_command, results, protocol):
    printed = omva_command("dataset=digits", "n_splits=2", *WIDTH, f"protocol={protocol}")
    assert "width" in printed
    assert read(results, "summary.csv")["width"].item() == 16
    assert set(read(results, "scores.csv")["width"]) == ({1, 16} if protocol == "paper" else {16})
    assert protocol == "tuned" or harness.only(results, "accuracy_vs_width.png")


@pytest.mark.slow
def test_configs_classes_and_files_meet_in_one_table(omva_command, results, files):
    lda = "sklearn.discriminant_analysis.LinearDiscriminantAnalysis"
    printed = omva_command(
        "experiment=compare",
        f"experiment.models=[occa,ogma,ogma@paper,view,concat,{lda},harness.FirstColumns]",
        "experiment.datasets=[two.npz,three.npz,other/two.npz,ads]",
        "experiment.reference=CONCAT",
        "protocol.folds=2",
        "data_dir=nowhere",
        *WIDTH,
        *QUICK,
    )
    summary = read(results, "summary.csv").set_index(["dataset", "model"])
    assert list(summary.index.unique("dataset")) == ["two.npz", "three", "other/two.npz", "ads"]
    assert set(summary.loc["two.npz", "status"]) == {"complete"}
    assert set(summary.loc["two.npz", "n_splits"]) == {5}
    assert {"view gene", "view lipid", "ogma@paper", "lineardiscriminantanalysis"} < set(summary.loc["two.npz"].index)
    assert summary.loc[("two.npz", "firstcolumns"), "width"] == 16
    assert summary["ridge"]["two.npz"][["ogma", "ogma@paper"]].tolist() == [0.1, 0]
    assert summary.loc["three", "status"][["occa", "ogma", "firstcolumns"]].tolist() == ["skipped"] + ["complete"] * 2
    assert "needs exactly 2 views" in summary.loc[("three", "occa"), "reason"]
    assert printed.index("needs exactly 2 views") < printed.index("fits to run")
    assert summary.loc[("three", "ogma"), "k"] == 2
    assert "three: ogma leaves out k=[4]" in printed
    assert set(summary.loc["ads", "status"]) == {"not run"}
    assert json.loads(harness.only(results, "record.json").read_text("utf-8"))["experiment"]["reference"] == "concat"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "datasets", "models"),
    [
        (["experiment.datasets=[two.npz]"], ["two"], ["gma"]),
        (["experiment.datasets=[two.npz,mfeat]"], ["two", "mfeat"], ["gma"]),
        (["experiment.datasets=[mfeat,two.npz]"], ["mfeat", "two"], ["gma"]),
        (["experiment.datasets=[two.npz]", "dataset=mfeat", "model=ogma"], ["mfeat", "two"], ["ogma", "gma"]),
        (["experiment.datasets=[two.npz,mfeat]", "dataset=mfeat", "model=gma"], ["mfeat", "two"], ["gma"]),
    ],
)
@pytest.mark.usefixtures("without_drawing")
def test_the_default_dataset_and_model_take_part_when_named(
    omva_command, results, files, real_data, arguments, datasets, models
):
    data = f"data_dir='{real_data('mfeat')}'"
    omva_command(
        "experiment=compare", "experiment.models=[gma]", "protocol=paper", "n_splits=2", data, *arguments, *QUICK
    )
    summary = read(results, "summary.csv")
    assert summary[["dataset", "model"]].to_numpy().tolist() == [[name, model] for name in datasets for model in models]
    assert set(summary["status"]) == {"complete"}


@pytest.mark.slow
def test_label_sets_get_their_own_default_models(omva_command, results, tmp_path):
    views, _ = textbook.make_views(60, (7, 9))
    np.savez(tmp_path / "sets.npz", A=views[0], B=views[1], Y=views[0][:, :3] > np.median(views[0][:, :3], axis=0))
    data = ("dataset=custom", f"dataset.path={tmp_path}/sets.npz")
    omva_command("experiment=compare", *data, "n_splits=2", "protocol=paper", *QUICK)
    summary = read(results, "summary.csv").query("metric == 'average_precision'").set_index("model")
    assert (summary.loc[["ohsic", "kernel_ridge"], "mean"] > 0.8).all()


@pytest.mark.slow
def test_names_are_the_users_and_never_the_papers(omva_command, results, real_data):
    for name in ("ogma+", "Ours", "Ours+"):
        printed = omva_command(*WIDTH, f"model.name='{name}'", "n_splits=1", f"data_dir='{real_data('mfeat')}'")
        assert name in printed and "0.9609" not in printed
    summaries = pd.concat(map(pd.read_csv, results.rglob("summary.csv")))
    assert sorted(summaries["model"]) == ["Ours", "Ours+", "ogma+"]


@pytest.mark.usefixtures("without_drawing")
def test_a_small_custom_dataset_is_told_the_command_to_use(omva_command, files):
    printed = omva_command("dataset=custom", "dataset.path=two.npz", "n_splits=1", *QUICK)
    assert "omva experiment=compare dataset=custom dataset.path=two.npz" in printed


@pytest.mark.slow
@pytest.mark.parametrize(
    ("argument", "remedy"),
    [
        ("experiment.models=[ogma,svn]", "svm"),
        ("experiment.models=[ogma,no.Such]", "cannot be imported"),
        ("experiment.reference=nobody", "must be one of"),
        ("n_splits=100000000", "limit for one sweep"),
    ],
)
def test_a_mistake_stops_a_comparison_before_any_fit(omva_command, argument, remedy):
    printed = omva_command("experiment=compare", "dataset=digits", argument, status=1)
    assert remedy in printed and "fits to run" not in printed


def test_an_experiment_of_the_paper_says_that_it_keeps_its_own_datasets(omva_command):
    arguments = ["experiment=table1", "experiment.datasets=[digits]"]
    assert "no effect" not in omva_command(*arguments)
    assert "dataset= has no effect on table1. Use experiment.datasets=" in omva_command(*arguments, "dataset=ads")
