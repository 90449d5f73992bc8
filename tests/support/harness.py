"""Running the command line, and stand-ins for a user's datasets and models."""

import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import textbook
from sklearn.base import BaseEstimator, TransformerMixin

from omva import Dataset
from omva.experiments.settings import Model, Protocol, Source, packaged

ROOT = Path(__file__).resolve().parents[2]
ENVIRONMENT = os.environ | {"PYTHONPATH": os.pathsep.join([str(ROOT), str(Path(__file__).parent)]), "COLUMNS": "200"}


def command(results_dir, *arguments):
    return [sys.executable, str(ROOT / "run.py"), *arguments, f"results_dir='{results_dir}'"]


def run(results_dir, *arguments, status=0):
    """Run `python run.py` in a process of its own, and give all that it printed."""
    done = subprocess.run(
        command(results_dir, *arguments),
        env=ENVIRONMENT,
        cwd=results_dir.parent,
        capture_output=True,
        text=True,
        timeout=240,
    )
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr
    return done.stdout + done.stderr


def only(folder, name):
    (path,) = folder.rglob(name)
    return path


def wait_until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "timed out"
        time.sleep(0.05)


def source(n=120, multilabel=False, **fields):
    views, y = textbook.make_views(n)
    return Source(Dataset("toy", views, views[0][:, :4] > 5 if multilabel else y, **fields), "toy", in_paper=False)


def model(name, **fixed):
    return Model.from_config(packaged("model")[name] | fixed)


def protocol(**changes):
    settings = {"name": "paper", "n_splits": 3, "seed": 0, "train_fraction": 0.4, "k": (2, 4), "alpha": (0.1, 1.0)}
    return Protocol(**settings | {"ridge": (0.0,), "scale": None, "epsilon": 1e-8, "folds": 0} | changes)


class Gated(TransformerMixin, BaseEstimator):
    """Notes each fit in a folder. From the fifth on it waits while the folder holds a file called `closed`."""

    def __init__(self, gate):
        self.gate = gate

    def fit(self, views, y):
        Path(self.gate, f"fit-{os.getpid()}-{time.time_ns()}").touch()
        if len(list(Path(self.gate).glob("fit-*"))) > 4:
            wait_until(lambda: not Path(self.gate, "closed").exists())
        return self

    def transform(self, views):
        return views[0]


class FailsForLargeAlpha(TransformerMixin, BaseEstimator):
    def __init__(self, alpha=0.0):
        self.alpha = alpha

    def fit(self, views, y):
        return self

    def transform(self, views):
        return views[0] * (np.nan if self.alpha >= 1 else 1)


class FirstColumns(TransformerMixin, BaseEstimator):
    def __init__(self, width=2):
        self.width = width

    def fit(self, views, y):
        return self

    def transform(self, views):
        return [X[:, : self.width] for X in views]
