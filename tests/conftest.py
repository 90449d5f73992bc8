import os
import re
import shutil
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest
from matplotlib.figure import Figure

from omva.experiments import cli
from omva.experiments.engine.runner import Runner
from omva.experiments.engine.store import Store
from omva.experiments.output import plotting
from omva.internal import text_tables

# Many tests change the working directory, so a relative path is resolved before any of them runs.
DATA_DIR = Path(os.environ["OMVA_DATA"]).resolve() if os.environ.get("OMVA_DATA") else None


@pytest.fixture(scope="session")
def real_data():
    """Give a function from a source's folder name to the data folder; it skips if that source is absent."""

    def data_dir_with(source):
        if not DATA_DIR or not (DATA_DIR / source).exists():
            pytest.skip(f"needs {source} under OMVA_DATA")
        return DATA_DIR

    return data_dir_with


@pytest.fixture(params=["small", "as if large"])
def as_small_and_as_large(tmp_path, monkeypatch, request):
    """Run a test twice in a scratch folder. Large files take a faster route, which must give the same answers."""
    monkeypatch.chdir(tmp_path)
    if request.param == "as if large":
        monkeypatch.setattr(text_tables, "_LARGE", 0)
        monkeypatch.setattr(text_tables, "_HEAD", 9)


@pytest.fixture
def typeset(tmp_path):
    """Give a function that compiles a LaTeX document and returns the log. It skips if TeX lacks what that needs."""

    def compiles(document):
        (tmp_path / "t.tex").write_text(document, "utf-8")
        command = ["pdflatex", "-halt-on-error", "t.tex"]
        return subprocess.run(command, cwd=tmp_path, stdin=subprocess.DEVNULL, capture_output=True).returncode == 0

    def log_of(document):
        if not shutil.which("pdflatex"):
            pytest.skip("needs pdflatex")
        packages = "".join(re.findall(r"\\usepackage.*?\{.*?\}", document))
        if not compiles(rf"\documentclass{{article}}{packages}\begin{{document}}Text\end{{document}}"):
            pytest.skip(f"needs a TeX that can load: {packages or 'article'}")
        is_sound, log = compiles(document), (tmp_path / "t.log").read_text("latin-1")
        assert is_sound, log
        return log

    return log_of


@pytest.fixture
def without_drawing(monkeypatch):
    """Save a blank picture in place of each figure. Drawing takes most of the time of a run on a small dataset.

    Do not use it in a test that compares whole pages or files, since any two pictures would then be equal.
    """
    blank = {suffix: plotting.render(Figure(figsize=(1, 1)), suffix) for suffix in ("png", "pdf")}
    monkeypatch.setattr(plotting, "render", lambda figure, suffix: blank[suffix])


@pytest.fixture
def runner(tmp_path):
    with closing(Store(tmp_path / "store.sqlite")) as store:
        yield Runner(store)


@pytest.fixture
def results(tmp_path):
    return tmp_path / "results"


@pytest.fixture
def omva_command(results, monkeypatch, capsys):
    """The command line, inside this process. It gives all that was printed."""

    def run(*arguments, status=0):
        monkeypatch.setattr(sys, "argv", ["omva", *arguments, f"results_dir='{results}'", "n_jobs=1"])
        monkeypatch.setattr(sys, "path", list(sys.path))
        monkeypatch.setenv("HYDRA_FULL_ERROR", "1")
        with pytest.raises(SystemExit) as stopped:
            cli.main()
        printed = "".join(capsys.readouterr())
        assert stopped.value.code == status, printed
        return printed

    return run
