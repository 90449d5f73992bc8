"""The `omva` command: its output, its errors and its exit status."""

import json

import harness
import numpy as np
import pandas as pd
import pytest
import textbook

from omva.experiments.settings import packaged

SMALL = ("dataset=digits", "n_splits=2", "k=[2,4]", "alpha=[0.1,1]")


def test_a_sweep_prints_a_table_and_leaves_its_files(omva_command, results):
    printed = omva_command(*SMALL)
    summary = pd.read_csv(harness.only(results, "summary.csv"))
    assert f"{summary['mean'].item():.4f}" in printed
    folder = harness.only(results, "scores.csv").parent
    assert {path.name for path in folder.glob("*.png")} == {"accuracy_vs_k.png", "accuracy_vs_alpha.png"}
    record = json.loads((folder / "record.json").read_text())
    assert (record["format_version"], record["config"]["n_splits"], len(record["data"]["fingerprint"])) == (1, 2, 64)


@pytest.mark.slow
@pytest.mark.parametrize(("model", "published"), [("ogma", 0.9609), ("omlda", 0.9571), ("omvmda", 0.9599)])
def test_mfeat_reproduces_the_paper(omva_command, results, real_data, model, published):
    assert str(published) in omva_command(f"model={model}", f"data_dir='{real_data('mfeat')}'")
    summary = pd.read_csv(results / "runs/paper/mfeat" / model / "summary.csv")
    assert summary["mean"].item() == pytest.approx(published, abs=0.012)


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted(set(packaged("model")) - {"custom"}))
def test_every_model_config_runs(omva_command, results, tmp_path, name):
    (A, B), y = textbook.make_views(200, (7, 9))
    np.savez(tmp_path / "study.npz", A=A, B=B, y=y)
    omva_command(f"model={name}", "dataset=custom", f"dataset.path='{tmp_path}/study.npz'", "n_splits=1", "alpha=1")
    assert (pd.read_csv(harness.only(results, "summary.csv"))["mean"] > 0.25).all()


@pytest.mark.slow
@pytest.mark.parametrize("name", ["LabelCoupledOGMA", "RandomProjections"])
def test_the_worked_examples_run(omva_command, results, name):
    omva_command(*SMALL, "model=custom", f"model._target_=examples.own_model.{name}")
    scores = pd.read_csv(harness.only(results, "scores.csv"))
    assert set(scores["model"]) == {name.lower()}
    by_k = scores.groupby("k")["value"].mean()
    assert by_k[4] > by_k[2] > 0.3


@pytest.mark.slow
def test_datasets_with_one_name_and_changed_settings_keep_their_own_folders(omva_command, results, tmp_path):
    for seed, ridge in [(0, 0), (1, 0), (1, 1)]:
        (A, B), y = textbook.make_views(100, (7, 9), seed=seed)
        np.savez(tmp_path / "mfeat.npz", A=A, B=B, y=y)
        printed = omva_command(
            "dataset=custom", f"dataset.path='{tmp_path}/mfeat.npz'", "n_splits=1", f"protocol.ridge={ridge}"
        )
    assert "leaves only 10 of 100 samples" in printed
    summaries = [pd.read_csv(path) for path in results.rglob("summary.csv")]
    assert len(summaries) == 3
    assert pd.concat(summaries)["published"].isna().all()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "remedy"),
    [
        ("model=ogmma", "Did you mean model=ogma?"),
        ("dataset=digit", "Did you mean dataset=digits?"),
        ("dataset=digits k=999", "or less"),
        ("dataset=digits k=[]", "whole number"),
        ("dataset=digits alpha=big", "must be a number"),
        ("dataset=digits train_fraction=10", "between 0 and 1"),
        ("dataset=digits train_fraction=0.0001", "Try train_fraction"),
        ("dataset=digits model=occa", "OMCCA"),
        ("dataset=digits model=gma model.refine=true", "no parameter refine"),
        ("dataset=digits model.solver=fast", "auto, dense, loecg"),
        ("dataset=ads data_dir=nowhere", "omva-data ads"),
        ("dataset=custom dataset.path=absent.mat", "absent.mat"),
        ("model=custom", "model._target_=..."),
        ("model=custom model._target_=no.Such", "cannot be imported"),
        ("nsplits=3", "The nearest key is n_splits."),
        ("ridge=0.1", "The nearest key is model.ridge or protocol.ridge."),
        ("times=true", "The nearest key is experiment.times."),
        ("dataset=custom dataset.views=[a.csv, b.csv]", "put quotes around any that has spaces or brackets"),
        ("experiment=predict dataset=digits", "No classifier was given"),
        ("dataset.path=a.mat", "dataset=custom"),
        ("parallel=dask", "parallel.address=..."),
        ("experiment=figure1 protocol=tuned", "protocol=paper"),
        ("experiment=table2 model.refine=true", "experiment.models"),
        ("experiment=table2 experiment.datasets=[digits,adds]", "Did you mean dataset=ads?"),
        ("experiment=report", "make tables"),
    ],
)
def test_a_mistake_gets_a_short_message_with_the_remedy(omva_command, arguments, remedy):
    printed = omva_command(*arguments.split(), status=1)
    assert remedy in printed
    assert len(printed.splitlines()) <= 4


def test_a_model_that_does_not_fit_the_task_is_refused(omva_command, real_data):
    printed = omva_command("dataset=emotions", f"data_dir='{real_data('emotions')}'", status=1)
    assert all(name in printed for name in ("multi-label", "ohsic", "om2cca", "view"))


@pytest.mark.slow
def test_a_failure_sets_the_exit_status_and_later_jobs_still_run(omva_command, results):
    targets = "model._target_=harness.FailsForLargeAlpha,omva.GMA"
    printed = omva_command("-m", "dataset=digits", "n_splits=1", "k=2", "model=custom", targets, status=1)
    assert "3 fits failed" in printed
    assert printed.count("NaN") == printed.count("3 fits, such as") == 1
    assert "again" not in printed
    assert sorted(pd.read_csv(path)["status"].item() for path in results.rglob("summary.csv")) == ["complete", "failed"]


def test_running_again_is_advised_for_a_failure_that_may_pass(omva_command, monkeypatch):
    def fit(self, views, y):
        raise MemoryError("no room")

    monkeypatch.setattr(harness.FailsForLargeAlpha, "fit", fit)
    printed = omva_command(*SMALL, "model=custom", "model._target_=harness.FailsForLargeAlpha", status=1)
    assert printed.count("no room") == printed.count("Running again") == 1


@pytest.mark.slow
@pytest.mark.parametrize("way", ["hydra.searchpath=[{}]", "--config-dir={}"])
def test_configs_in_a_folder_of_ones_own_serve_sweeps_and_experiments(omva_command, results, tmp_path, way):
    folder = tmp_path / "my configs (1)"
    (folder / "model").mkdir(parents=True)
    (folder / "model/ours.yaml").write_text("name: ours\n_target_: omva.GMA\n")
    small = (way.format(folder), "n_splits=1", "k=2", "alpha=1")
    assert "accuracy" in omva_command(*small, "dataset=digits", "model=ours")
    omva_command(*small, "experiment=table2", "experiment.datasets=[digits]", "experiment.models=[ours]")
    assert set(pd.read_csv(harness.only(results, "table2_scores.csv"))["model"]) == {"ours"}


@pytest.mark.slow
def test_a_plot_backend_that_jupyter_names_need_not_be_installed(results, monkeypatch):
    monkeypatch.setitem(harness.ENVIRONMENT, "MPLBACKEND", "module://not_installed.backend_inline")
    assert "accuracy_vs_k.png" in harness.run(results, "dataset=digits", "n_splits=1", "k=2", "alpha=1")
