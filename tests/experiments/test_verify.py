"""`make verify` on a small table of its own, since the committed ones change with any change to the scores."""

import os
import re
import shutil
import subprocess
import sys

import harness
import numpy as np
import pytest
from threadpoolctl import threadpool_info

import omva
from omva.scatter import within_class


@pytest.fixture
def committed(omva_command, results):
    omva_command("experiment=table2", "experiment.datasets=[digits]", "experiment.models=[mvmda]")
    shutil.move(harness.only(results, "table2.csv").parent, results / "tables")


@pytest.mark.slow
def test_it_passes_until_a_scatter_matrix_is_wrong(omva_command, committed, monkeypatch):
    assert "same" in omva_command("experiment=verify")
    # The first sample counts in the second one's class.
    monkeypatch.setattr(omva.models.discriminant, "within_class", lambda Y: within_class(np.r_[Y[1:2], Y[1:]]))
    printed = omva_command("experiment=verify", status=1)
    assert "MOVED" in printed and "OPENBLAS_CORETYPE=Haswell" in printed


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("make") or sys.platform != "linux", reason="needs make, on Linux")
@pytest.mark.parametrize("target", ["tables", "verify"])
def test_make_computes_and_verifies_with_the_same_blas_routines_on_every_processor_that_has_them(target):
    if not {library.get("architecture") for library in threadpool_info()} & {"Haswell", "SkylakeX"}:
        pytest.skip("needs OpenBLAS and a processor with AVX2")
    script = "import numpy, threadpoolctl; print(threadpoolctl.threadpool_info())"
    command = ["make", "--silent", "--old-file=.venv/installed", target, f"RUN='{sys.executable}' -c '{script}'"]
    environment = {name: value for name, value in os.environ.items() if name != "OPENBLAS_CORETYPE"}
    assert "'Haswell'" in subprocess.check_output(command, cwd=harness.ROOT, env=environment, text=True)


@pytest.mark.slow
def test_it_names_what_it_lacks_and_never_passes_on_nothing(omva_command, results):
    shutil.copytree(harness.ROOT / "results/tables", results / "tables")
    printed = omva_command("experiment=verify", "data_dir=nowhere", "experiment.largest=1e5", status=1)
    assert "Datasets lacking: emotions." in printed
    assert "Nothing in" in printed


def copy_committed(results, folder, pattern):
    (results / folder).mkdir(parents=True)
    for path in (harness.ROOT / "results" / folder).glob(pattern):
        shutil.copy(path, results / folder)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("folder", "pattern", "edited"),
    [
        *(("tables", "table2*", f"table2{name}") for name in (".csv", ".md", ".tex", "_comparison.md", "_paired.csv")),
        ("tables", "table4_tuned*", "table4_tuned.csv"),
        ("figures", "robustness*.[cj]*", "robustness.csv"),
        ("readings", "*.[cj]*", "summary.csv"),
        *(("suite_omics", "*.*", name) for name in ("summary.csv", "table.tex", "ranks.csv")),
    ],
)
def test_an_edited_mean_is_found_without_any_data(omva_command, results, folder, pattern, edited):
    copy_committed(results, folder, pattern)
    path = results / folder / edited
    path.write_text(re.sub(r"0\.(\d{3})", r"1.\1", path.read_text("utf-8"), count=1), "utf-8")
    printed = omva_command("experiment=verify", "experiment.largest=1", status=1)
    assert "edited or out of date" in printed
    assert str(path) in printed


DAMAGE = {
    "empty": lambda text: "",
    "cut short": lambda text: text[: len(text) // 2],
    "another kind of file": lambda text: "[1, 2]",
    "a column renamed": lambda text: re.sub("mean|value|environment|samples", "other", text),
    "text for a number": lambda text: re.sub(r"0\.9\d+|2000", '"many"', text),
    "written twice": lambda text: text + text.partition("\n")[2],
}


@pytest.mark.slow
@pytest.mark.parametrize("name", ["table2.csv", "table2_scores.csv", "table2.json"])
@pytest.mark.parametrize("damage", DAMAGE)
def test_verify_and_the_report_name_a_damaged_file(omva_command, results, name, damage):
    copy_committed(results, "tables", "table2[._]*")
    path = results / "tables" / name
    path.write_text(DAMAGE[damage](path.read_text("utf-8")), "utf-8")
    for experiment in ("verify", "report"):
        assert name in omva_command(f"experiment={experiment}", "data_dir=nowhere", "offline=true", status=1)


@pytest.mark.slow
def test_foreign_files_are_ignored(omva_command, committed, results):
    (results / "mine").mkdir()
    for name in ("mine/record.json", "tables/notes.json", "tables/table2 copy.json", "tables/._table2.json"):
        (results / name).write_text("not JSON")
    assert "same" in omva_command("experiment=verify")
    omva_command("experiment=report")
