"""A run never replaces a committed table, figure, suite or report with one that was made from less."""

import json
import shutil

import harness
import pytest

from omva.experiments.studies.shortfall import Shortfall
from omva.experiments.studies.stored import ResultFiles


def facts(samples=100, views="ab", partial=""):
    return {"samples": samples, "views": dict.fromkeys(views, 5), "partial": partial}


@pytest.mark.parametrize(
    ("before", "now", "lacking"),
    [
        (facts(), facts(), None),
        (facts(), None, "absent"),
        (None, None, None),
        (None, facts(), None),
        (facts(60, partial="60 of 100"), facts(), None),
        (facts(60, partial="60 of 100"), facts(50, partial="50 of 100"), "50 samples, not 60"),
        (facts(), facts(views="a", partial="1 of 2 views"), "1 of 2 views"),
        (facts(views="a", partial="1 of 2 views"), facts(views="b", partial="1 of 2 views"), "without a"),
    ],
)
def test_what_counts_as_less(tmp_path, before, now, lacking):
    record = {"format_version": 1, "experiment": {}, "protocol": {}, "absent": {}}
    (tmp_path / "record.json").write_text(json.dumps(record | {"data": {"d": before} if before else {}}))
    found = Shortfall.find(ResultFiles(tmp_path), ["d"], {"d": now} if now else {})
    assert (found and found.lacking["d"]) == lacking


@pytest.mark.parametrize("text", ["", "[]", '{"format_version": 1, "data": 3}', '{"format_version": 99}'])
def test_only_a_complete_run_replaces_files_whose_record_is_damaged(tmp_path, text):
    (tmp_path / "record.json").write_text(text)
    assert "record.json" in Shortfall.find(ResultFiles(tmp_path), ["d", "e"], {"d": facts()}).damage
    assert Shortfall.find(ResultFiles(tmp_path), ["d"], {"d": facts()}) is None


def contents(results):
    return {path: path.read_bytes() for path in results.rglob("*.*") if "runs" not in path.relative_to(results).parts}


@pytest.mark.slow
def test_with_no_data_every_table_and_figure_is_spared(omva_command, results, tmp_path, monkeypatch):
    monkeypatch.setenv("OMVA_OFFLINE", "1")
    for folder in ("tables", "figures"):
        shutil.copytree(harness.ROOT / "results" / folder, results / folder)
    before, names = contents(results), "table1,table2,table3,table4,figure3,regularisation,robustness"
    printed = omva_command("-m", f"experiment={names}", f"data_dir='{tmp_path}'", f"cache_dir='{tmp_path}'")
    assert contents(results) == before
    assert printed.count("was not replaced") == 7
    assert "omva-data ads caltech101_7 --data-dir" in printed


@pytest.mark.slow
@pytest.mark.parametrize(("name", "stem"), [("table2", "tables/table2"), ("suite", "suite/summary")])
def test_recomputed_means_are_shown_beside_the_committed_ones(omva_command, results, tmp_path, name, stem):
    (folder := tmp_path / "conf/experiment").mkdir(parents=True)
    (folder / "small.yaml").write_text(f"name: {name}\ndatasets: [digits, ads]\nmodels: [mvmda]\nreference: null\n")
    command = ("--config-dir", str(folder.parent), "experiment=small", "data_dir=nowhere")
    omva_command(*command)
    # Make it look as if the committed files had been made with Ads as well.
    record_path = next((results / stem).parent.glob("*.json"))
    record = json.loads(record_path.read_text("utf-8"))
    record_path.write_text(json.dumps(record | {"data": record["data"] | {"ads": facts()}}))
    before = contents(results)

    printed = omva_command(*command)
    assert contents(results) == before
    mean = ResultFiles.of(results, stem.partition("/")[0], name).read_table()["mean"][0]
    assert f"MvMDA accuracy {mean:.4f} {mean:.4f} +0.0000 -" in " ".join(printed.split())
    assert harness.only(results / "runs/experiments", f"{stem.partition('/')[2]}.csv")


@pytest.mark.slow
def test_a_suite_is_not_replaced_by_one_under_another_protocol(omva_command, results, tmp_path):
    (folder := tmp_path / "conf/experiment").mkdir(parents=True)
    (folder / "small.yaml").write_text("name: suite\ndatasets: [digits]\nmodels: [all_features]\nreference: null\n")
    command = ("--config-dir", str(folder.parent), "experiment=small")
    omva_command(*command)
    before = contents(results)
    omva_command(*command, "protocol=tuned")
    assert contents(results) == before


@pytest.mark.slow
def test_a_report_is_not_replaced_by_one_with_fewer_results(omva_command, results):
    (results / "tables").mkdir(parents=True)
    for path in (harness.ROOT / "results/tables").glob("table[13].*"):
        shutil.copy(path, results / "tables")
    omva_command("experiment=report")
    for path in results.glob("tables/table3.*"):
        path.unlink()
    before = contents(results)
    assert "no longer there: table3" in omva_command("experiment=report")
    assert contents(results) == before
