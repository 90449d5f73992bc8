import ast
import importlib
import re

import harness
import pytest
from matplotlib.image import imread

import omva

EXAMPLES = harness.ROOT / "examples"
GALLERY = (harness.ROOT / "docs" / "gallery.md").read_text("utf-8")
SCRIPTS = sorted(path.stem for path in EXAMPLES.glob("*.py") if "def main(" in path.read_text("utf-8"))


def run_example(name, folder, capsys):
    """Run a script, check that it draws exactly the pictures that the gallery shows for it, and return its output."""
    importlib.import_module(f"examples.{name}").main(folder)
    shown = set(re.findall(rf"\(images/({name}\w*\.png)\)", GALLERY))
    assert shown and {path.name for path in folder.glob("*.png")} == shown
    for picture in shown:
        assert imread(folder / picture).std() > 0.02, f"{picture} is blank"
    return capsys.readouterr().out


def test_the_gallery_shows_every_script():
    assert set(re.findall(r"\(\.\./examples/(\w+)\.py\)", GALLERY)) >= set(SCRIPTS)


@pytest.mark.parametrize("path", sorted(EXAMPLES.glob("*.py")), ids=lambda path: path.name)
def test_examples_import_only_public_names(path):
    public = {"omva": omva, "omva.scatter": omva.scatter, "omva.experiments": omva.experiments}
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module.split(".")[0] in ("omva", "experiments", "data_loaders"):
            assert {name.name for name in node.names} <= set(public[node.module].__all__)


@pytest.mark.slow
def test_a_new_model_gets_all_its_tables_and_figures(tmp_path, capsys):
    run_example("new_method", tmp_path, capsys)
    for study, n_rows in ("main", 4 * 2), ("ablation", 3 * 2), ("clustering", 4 * 2 * 3):
        summary = omva.experiments.load_results(tmp_path / study).summary
        assert summary["mean"].notna().sum() == n_rows
        assert (tmp_path / study / "table.tex").is_file()
    times = omva.experiments.load_results(tmp_path / "main").tables["times"]
    assert (times["fit_seconds"] > 0).sum() == 4 * 2


def test_the_common_space_is_drawn(tmp_path, capsys):
    run_example("common_space", tmp_path, capsys)


@pytest.mark.slow
def test_retrieval_is_far_better_than_chance(tmp_path, capsys):
    precisions = re.findall(r"to \w+ (0\.\d+)", run_example("retrieval", tmp_path, capsys))
    assert len(precisions) == 8 and min(map(float, precisions)) > 0.3


@pytest.mark.slow
def test_a_ridge_helps_both_models(tmp_path, capsys):
    rows = re.findall(r"^([\d.]+) +([\d.]+) +([\d.]+)$", run_example("ridge", tmp_path, capsys), re.MULTILINE)
    accuracies = {float(ridge): (float(gma), float(ogma)) for ridge, gma, ogma in rows}
    assert all(after > before for before, after in zip(accuracies[0], accuracies[1], strict=True))


@pytest.mark.slow
def test_every_combination_of_views_is_classified(tmp_path, capsys):
    accuracies = re.findall(r"^([\d.]+) with", run_example("absent_views", tmp_path, capsys), re.MULTILINE)
    assert len(accuracies) == 7 and min(map(float, accuracies)) > 0.7


@pytest.mark.slow
def test_multi_label_data_gets_its_own_metrics(tmp_path, capsys):
    assert "Hamming loss" in run_example("multi_label", tmp_path, capsys)
