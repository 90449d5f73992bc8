"""What each release stored and promised still opens and works. pin.py made the folders beside this file."""

import importlib
import json
import pickle
import runpy
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import harness
import numpy as np
import pandas as pd
import pytest
from hydra.utils import get_object
from sklearn.base import clone

from omva.experiments import load_results
from omva.experiments.engine.store import Store

HERE = Path(__file__).parent
pin = runpy.run_path(str(HERE / "pin.py"))
pytestmark = [
    pytest.mark.parametrize("release", [path.parent for path in HERE.glob("*/surface.jsonl")], ids=lambda p: p.name),
    pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning"),
]


def promised(release, part):
    entries = map(json.loads, (release / "surface.jsonl").read_text().splitlines())
    return {name: value for kind, name, value in entries if kind == part}


def stored_fits(results):
    with closing(sqlite3.connect(results / "runs/store.sqlite")) as db:
        return dict(db.execute("SELECT description, outcome FROM fits"))


def test_every_call_still_binds(release):
    now = pin["signatures"]()
    for name, before in promised(release, "signatures").items():
        positional = [parameter for parameter in before if parameter[1] != "KEYWORD_ONLY"]
        assert now[name][: len(positional)] == positional, name
        assert all(parameter in now[name] for parameter in before), name
        assert not [new for new in now[name] if new not in before and "_empty" in new[2]], name


def test_every_config_key_still_exists(release):
    now = pin["config_keys"]()
    for file, keys in promised(release, "config").items():
        assert set(keys) <= set(now[file]), file


def test_every_import_path_and_target_still_resolves(release):
    paths = promised(release, "paths")
    # f03dd03 listed all its modules. Those that it offered are the ones with an alias, which ff989a9 lists.
    for name in paths.get("modules", []) if release.name != "f03dd03" else []:
        assert importlib.import_module(name)
    for target in paths.get("targets", []):
        assert callable(get_object(target))


def test_pickled_estimators_predict_and_refit_alike(release):
    views, y = pin["synthetic_views"]()
    frame = pd.concat(views, axis=1)
    given = {"views": views, "frame": frame, "array": frame.to_numpy(), "absent": [None, views[1]]}
    for model, method, form, expected in pickle.loads((release / "estimators.pickle").read_bytes()):
        found = getattr(model, method)(given[form])
        # The classifier's probabilities differ by up to 2e-7 from one kind of processor to another.
        tolerance = 1e-6 if method == "predict_proba" else 1e-9
        np.testing.assert_allclose(np.column_stack(found), np.column_stack(expected), atol=tolerance)
        if hasattr(model, "transform_view"):
            assert model.get_feature_names_out()[0] == f"{type(model).__name__.lower()}_view0_0"
            np.testing.assert_allclose(model.transform_view(views[1].to_numpy(), 1), expected[:, 2:], atol=1e-12)
            np.testing.assert_allclose(clone(model).fit_transform(given[form], y), expected, atol=1e-3)


def test_the_store_opens_whole(release, tmp_path):
    results = shutil.copytree(release / "results", tmp_path / "results")
    before = stored_fits(results)
    with closing(Store(results / "runs/store.sqlite")) as store:
        found = store.get(before)
    assert len(found) == len(before) > 50
    for description, outcome in found.items():
        assert [list(score) for score in outcome.scores] == json.loads(before[description])["scores"]


def test_every_run_folder_opens_whole(release):
    for record in (release / "results").rglob("*.json"):
        results = load_results(record.parent)
        assert results.record == json.loads(record.read_text("utf-8"))
        assert results.warnings == list(results.record.get("warnings", []))
        assert sorted(map(len, results.tables.values())) == sorted(
            len(pd.read_csv(path)) for path in record.parent.glob("*.csv")
        )
        assert repr(results) and isinstance(results._repr_html_(), str)
    sweep = load_results(release / "results/runs/paper/digits/ogma-09920f51")
    assert len(sweep.plot("k").axes[0].get_lines()) == 1
    assert sweep.grid["mean"].max() == pytest.approx(sweep.summary["mean"].item())


def field_types(record, above=""):
    """Return the JSON type of every field, by its dotted name. A null may stand for any type."""
    found = {}
    for name, value in record.items():
        is_number = isinstance(value, int | float) and not isinstance(value, bool)
        found[above + name] = "number" if is_number else type(value).__name__
        if isinstance(value, dict) and name not in ("warnings", "warning_counts"):  # Their keys are sentences.
            found |= field_types(value, f"{above}{name}.")
    return found


def assert_same_fields(release, old, new):
    before, now = (field_types(json.loads(path.read_text("utf-8"))) for path in (old, new))
    if release.name in pin["EARLY_COMMANDS"]:  # docs/upgrading.md describes this change.
        before.pop("warnings", None)
    for name, kind in before.items():
        assert name in now, f"{new} has lost {name}"
        assert "NoneType" in (kind, now[name]) or now[name] == kind, f"{name} in {new} has another type"


def assert_same_table(old_path, new_path):
    old, now = pd.read_csv(old_path), pd.read_csv(new_path)
    assert list(now.columns[: old.shape[1]]) == list(old.columns), new_path
    if "compare" in old_path.parts:  # The grids of the scikit-learn baselines may grow.
        old, now = (table[~table["model"].isin(["ridge", "kernel_ridge"])] for table in (old, now))
    if not {"explore", "predict"} & set(old_path.parts):  # The classifier may improve.
        pd.testing.assert_frame_equal(now.iloc[:, : old.shape[1]], old, atol=2e-3, check_dtype=False)


@pytest.mark.slow
@pytest.mark.usefixtures("without_drawing")
def test_the_same_commands_write_the_same_files_and_keep_the_store(release, omva_command, results, monkeypatch):
    monkeypatch.chdir(results.parent)
    (results / "runs").mkdir(parents=True)
    shutil.copy(release / "results/runs/store.sqlite", results / "runs")
    before = stored_fits(results)
    pin["write_study"](results.parent)
    for saved in release.glob("*.omva"):
        shutil.copy(saved, results.parent)
    for arguments in pin["EARLY_COMMANDS"].get(release.name, []):
        omva_command(*arguments)
    for arguments, folder in promised(release, "folders").items():
        assert pin["folder_written"](omva_command(*json.loads(arguments))) == folder
    assert before.items() <= stored_fits(results).items()
    for path in (release / "results").rglob("*.*"):
        new = results / path.relative_to(release / "results")
        if "compare" in new.parts and release.name == "f03dd03":  # docs/upgrading.md describes this change.
            new = harness.only(results / "runs/compare", path.name)
        assert new.is_file()
        if path.suffix == ".csv":
            assert_same_table(path, new)
        if path.suffix == ".json":
            assert_same_fields(release, path, new)


@pytest.mark.slow
def test_the_report_reads_the_released_tables(release, omva_command, results):
    shutil.copytree(harness.only(release / "results", "table2.csv").parent, results / "tables")
    omva_command("experiment=report")
    page = (results / "report.html").read_text("utf-8")
    assert all(f"{mean:.4f}" in page for mean in pd.read_csv(results / "tables/table2.csv")["mean"])
