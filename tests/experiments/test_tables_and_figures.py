"""The commands for the paper's tables and figures, on small settings."""

import shutil

import harness
import numpy as np
import pandas as pd
import pytest
from scipy import stats

from omva.experiments.engine.summary import curves
from omva.experiments.settings import packaged
from omva.experiments.studies.consistency import inconsistencies
from omva.experiments.studies.paper.paired import paired_differences, with_paired_spread
from omva.experiments.studies.stored import ResultFiles

SMALL = (
    "experiment.datasets=[digits,ads]",
    "experiment.models=[gma,ogma]",
    "n_splits=2",
    "k=[2,3]",
    "data_dir=nowhere",
)


@pytest.mark.slow
def test_a_one_off_table_marks_missing_data_and_spares_the_committed_tables(omva_command, results):
    omva_command("experiment=table2", *SMALL)
    assert not (results / "tables").exists()
    summary = pd.read_csv(harness.only(results, "table2.csv")).set_index(["dataset", "model"])
    assert summary.loc["ads", "mean"].isna().all()
    assert set(summary.loc["ads", "status"]) == {"not run"}
    markdown = harness.only(results, "table2.md").read_text("utf-8")
    assert f"**{summary['mean'].max():.4f}" in markdown
    assert (markdown.count("**"), markdown.count("not run")) == (2, 2)
    assert "fits to run" not in omva_command("experiment=figure1", *SMALL)


def test_a_table_takes_a_model_from_the_users_config_folder(omva_command, results, tmp_path):
    (folder := tmp_path / "my_conf/model").mkdir(parents=True)
    (folder / "mine.yaml").write_text("name: mine\n_target_: omva.GMA\n")
    settings = ["experiment.datasets=[digits]", "experiment.models=[mine,ogma,gma]", "n_splits=2", "k=2", "alpha=1"]
    omva_command("--config-dir", str(folder.parent), "experiment=table2", *settings)
    means = pd.read_csv(harness.only(results, "table2.csv")).set_index("model")["mean"]
    assert means["mine"] == means["gma"] != means["ogma"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "along", "values", "overrides"),
    [
        ("figure1", "k", [2, 3], ["alpha=1"]),
        ("figure2", "alpha", [1e-5, 1], ["experiment.alpha=[1e-5,1]"]),
        ("figure3", "train_fraction", [0.1, 0.2], ["alpha=1", "experiment.train_fractions=[0.1,0.2]"]),
        ("regularisation", "max_iter", [1, 2], ["experiment.ridge=[0,1]", "experiment.max_iter=[1,2]"]),
    ],
)
def test_a_figure_leaves_images_and_its_curves(omva_command, results, name, along, values, overrides):
    omva_command(f"experiment={name}", *SMALL, *overrides)
    assert harness.only(results, f"{name}.pdf").read_bytes().startswith(b"%PDF")
    curves = pd.read_csv(harness.only(results, f"{name}.csv")).dropna(subset=along)
    assert sorted(curves[along]) == sorted(values * 2)
    assert set(curves["n_splits"]) == {2}
    scores = pd.read_csv(harness.only(results, f"{name}_scores.csv"))
    by_point = scores.groupby(["model", along])["value"].mean()
    assert by_point.to_dict() == pytest.approx(curves.set_index(["model", along])["mean"].to_dict())
    files = ResultFiles(harness.only(results, f"{name}.csv").parent, name)
    assert inconsistencies(files, files.read()) == []


@pytest.mark.slow
@pytest.mark.parametrize(("typed", "n_splits"), [([], 10), (["n_splits=11"], 11), (["experiment.n_splits=11"], 11)])
def test_figure3_has_the_papers_ten_splits_or_as_many_as_are_asked_for(omva_command, results, typed, n_splits):
    small = ("experiment.datasets=[digits]", "experiment.models=[mvmda]", "experiment.train_fractions=[0.1]", "k=2")
    omva_command("experiment=figure3", *small, *typed)
    assert pd.read_csv(harness.only(results, "figure3.csv"))["n_splits"].tolist() == [n_splits]


@pytest.mark.slow
def test_with_only_emotions_every_experiment_ends_and_the_report_says_what_ran(
    omva_command, results, tmp_path, real_data
):
    shutil.copytree(real_data("emotions") / "emotions", tmp_path / "data/emotions")
    names = ["table3", "table4", "figure3", "figure4", "report"]
    omva_command("-m", f"experiment={','.join(names)}", f"data_dir='{tmp_path}/data'")
    view = pd.read_csv(results / "tables/table4.csv").query("model == 'view_1'").set_index("metric")
    assert (view.loc[["hamming_loss", "average_precision"], "difference"].abs() < 0.015).all()
    page = (results / "report.html").read_text("utf-8")
    assert f"{view.loc['coverage', 'mean']:.4f}" in page
    assert "Not run: Ads, Caltech101-7, Corel5k" in page
    assert page.count('src="data:') == page.count("src=") == 0


def test_experiments_name_only_configs_that_exist():
    for config in packaged("experiment").values():
        assert set(config.get("datasets", [])) <= set(packaged("dataset"))
        assert set(config.get("models", [])) <= set(packaged("model"))


def test_the_interval_is_students_and_then_widened_for_overlap():
    values = np.random.default_rng(0).normal(size=(2, 10))
    scores = pd.DataFrame({"model": np.repeat(["ogma", "gma"], 10), "split": [*range(10)] * 2, "value": values.ravel()})
    scores = scores.assign(dataset="d", metric="accuracy", train_fraction=0.5, partial="", k=2)
    paired, plain = paired_differences(scores).iloc[0], stats.ttest_rel(*values).confidence_interval()
    assert (paired["low_here"], paired["high_here"]) == pytest.approx(plain)
    assert paired["high"] - paired["low"] == pytest.approx(np.sqrt(11) * np.ptp(plain))
    spread = with_paired_spread(curves(scores, "k"), scores, "k")["paired_std"].tolist()
    assert spread == pytest.approx([np.std(values[0] - values[1], ddof=1), np.nan], nan_ok=True)


def test_differences_are_paired_by_split():
    rows = [("ohsic", 0, 1.0), ("ohsic", 1, 5.0), ("hsic_gev", 1, 6.0), ("hsic_gev", 0, 2.0)]
    scores = pd.DataFrame(rows, columns=["model", "split", "value"])
    scores = scores.assign(dataset="d", metric="coverage", train_fraction=0.1, partial="")
    assert paired_differences(scores)[["difference", "low", "high", "better"]].to_numpy().tolist() == [[-1, -1, -1, 2]]
