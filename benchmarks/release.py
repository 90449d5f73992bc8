"""Time whole commands against the same commands of the last release, and compare their mean scores."""

import atexit
import io
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator, Sequence
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from .speed import DATA_DIR, Row, faster, race, split

RELEASE = "ff989a9"
CHECKOUT = Path(__file__).resolve().parent.parent


class NotRun(Exception):
    """A benchmark that cannot run here, and why."""


@cache
def released_tree(release: str = RELEASE) -> Path:
    """Unpack a release's files into a folder that lasts as long as this process."""
    try:
        archive = subprocess.run(["git", "archive", release], cwd=CHECKOUT, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError) as error:
        raise NotRun(f"It needs git, and a clone whose history holds {release}.") from error
    folder = Path(tempfile.mkdtemp(prefix="omva-release-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extraction_filter = getattr(tarfile, "data_filter", None)  # absent before Python 3.11.4
        files.extractall(folder)
    return folder


def python_in(tree: Path, *arguments: str) -> str:
    """Run Python on the code in `tree`, and return what it prints."""
    environment = os.environ | {"PYTHONPATH": str(tree), "OMVA_DATA": str(DATA_DIR.resolve())}
    done = subprocess.run([sys.executable, *arguments], cwd=tree, env=environment, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(f"python {' '.join(arguments)} failed in {tree}:\n{done.stderr}")
    return done.stdout


class Run(NamedTuple):
    """The processor time of one command, and the mean score of each row of the table that it wrote."""

    seconds: float
    means: pd.Series


def _processor_seconds_of_children() -> float:
    times = os.times()
    return times.children_user + times.children_system


def _run(tree: Path, table: str, overrides: list[str]) -> Run:
    """Run a command with nothing stored. It runs in one process, so that all its processor time is counted."""
    with tempfile.TemporaryDirectory() as folder:
        start = _processor_seconds_of_children()
        python_in(tree, "run.py", *overrides, "n_jobs=1", f"results_dir='{folder}'")
        seconds = _processor_seconds_of_children() - start
        (path,) = Path(folder).rglob(table)
        rows = pd.read_csv(path)
    keys = [column for column in ("dataset", "model", "train_fraction") if column in rows]
    return Run(seconds, rows.set_index(keys)["mean"])


def _side_by_side(table: str, overrides: list[str], repeats: int = 1) -> tuple[float, float, str]:
    """Run a command on this code and on the release in turn. Return both best times, and how the scores compare."""
    pairs = [[_run(tree, table, overrides) for tree in (CHECKOUT, released_tree())] for _ in range(repeats)]
    ours, theirs = (min(runs, key=lambda run: run.seconds) for runs in zip(*pairs, strict=True))
    moves = (ours.means.dropna() - theirs.means.dropna()).abs()
    check = f"{(moves == 0).sum()} of {len(moves)} means are equal, and all within {moves.max(skipna=False):.4f}"
    return ours.seconds, theirs.seconds, check


def no_slower(work: str, ours: float, theirs: float, check: str) -> Row:
    """Make the row for work that must not have slowed down. Two runs differ by a few percent, so that is allowed."""
    measured = f"{ours / theirs:.2f}x the time ({ours:.3g} s against {theirs:.3g} s)"
    return Row(f"{work}, against {RELEASE}", measured, "at most 1.05x", ours <= 1.05 * theirs, check)


def _require(*datasets: str) -> None:
    """Load datasets once, so that an absent one gives "not run" and neither side pays for the image descriptors."""
    for name in datasets:
        split(name, 0.1, scaled=False)


def default_sweep() -> Iterator[Row]:
    _require("mfeat")
    yield no_slower("`make run`, processor time", *_side_by_side("summary.csv", [], repeats=5))


def tuned_sweep() -> Iterator[Row]:
    _require("mfeat")
    timings = _side_by_side("summary.csv", ["protocol=tuned"], repeats=2)
    yield no_slower("`make run` with `protocol=tuned`, processor time", *timings)


def table2(n_splits: int) -> Iterator[Row]:
    _require("mfeat", "Ads", "Scene15", "Caltech101-7", "Caltech101-20")
    ours, theirs, check = _side_by_side("table2.csv", ["experiment=table2", f"n_splits={n_splits}"])
    yield faster(f"Table 2, {n_splits} of 10 splits, processor time, against {RELEASE}", ours, theirs, 1.5, check)


def figure3(n_splits: int, train_fractions: Sequence[float]) -> Iterator[Row]:
    _require("Ads", "Caltech101-7")
    overrides = [
        "experiment=figure3",
        f"n_splits={n_splits}",
        f"experiment.n_splits={n_splits}",
        f"experiment.train_fractions={list(train_fractions)}",
    ]
    ours, theirs, check = _side_by_side("figure3.csv", overrides)
    shares = ", ".join(f"{fraction:.0%}" for fraction in train_fractions)
    work = f"Figure 3 at {shares}, {n_splits} of 10 splits, processor time, against {RELEASE}"
    yield faster(work, ours, theirs, 1.5, check)


def start_up() -> Iterator[Row]:
    runs = (partial(python_in, tree, "run.py", "--help") for tree in (CHECKOUT, released_tree()))
    (ours, text), (theirs, _) = race(*runs)
    measured, check = f"{ours:.2f} s against {theirs:.2f} s", f"prints {len(text.splitlines())} lines"
    yield Row(f"`omva --help`, against {RELEASE}", measured, "0.5 s", ours <= 0.5, check)
