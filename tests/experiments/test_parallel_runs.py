"""Sweeps in real processes: in parallel, killed, side by side, and on a Dask cluster on loopback."""

import json
import os
import signal
import socket
import sqlite3
import subprocess
import sys
from contextlib import closing

import harness
import pandas as pd
import pytest

import omva
from omva.experiments.engine import runner

SMALL = ("dataset=digits", "n_splits=4", "k=[2,4]", "alpha=[0.1,1]")


def scores(results):
    return harness.only(results, "scores.csv").read_bytes()


def stored(results):
    with closing(sqlite3.connect(results / "runs/store.sqlite", timeout=60)) as store:
        return store.execute("SELECT count(*) FROM fits").fetchone()[0]


@pytest.fixture
def start(tmp_path):
    """Start processes that end with the test."""
    started = []

    def launch(command, log=os.devnull):
        with open(log, "w") as file:
            started.append(subprocess.Popen(command, env=harness.ENVIRONMENT, cwd=tmp_path, stdout=file, stderr=file))
        return started[-1]

    yield launch
    for process in started:
        process.kill()
        process.wait()


@pytest.fixture
def gate(tmp_path):
    """A folder that holds up the fifth fit and later ones, and the arguments of a sweep that obeys it."""
    folder = tmp_path / "gate"
    folder.mkdir()
    (folder / "closed").touch()
    return folder, (
        "dataset=digits",
        "n_splits=12",
        "model=custom",
        "model._target_=harness.Gated",
        f"+model.gate='{folder}'",
    )


@pytest.mark.slow
def test_two_parallel_runs_at_once_give_the_serial_scores(omva_command, results, tmp_path, start):
    shared = tmp_path / "shared"
    runs = [start(harness.command(shared, *SMALL, "n_jobs=2")) for _ in range(2)]
    omva_command(*SMALL)
    assert [run.wait(240) for run in runs] == [0, 0]
    assert scores(shared) == scores(results)
    assert stored(shared) == 8


@pytest.mark.slow
def test_a_killed_sweep_resumes(omva_command, results, tmp_path, start, gate):
    (folder, arguments), killed = gate, tmp_path / "killed"
    run = start(harness.command(killed, *arguments, "n_jobs=1"))
    harness.wait_until(lambda: len(list(folder.glob("fit-*"))) == 5)
    run.send_signal(signal.SIGKILL)
    run.wait()
    (folder / "closed").unlink()
    assert "8 fits to run, 4 already stored" in harness.run(killed, *arguments)
    omva_command(*arguments)
    assert scores(killed) == scores(results)


MINE = """
from sklearn.base import BaseEstimator, TransformerMixin
from omva.data_loaders.digits import load_digits

COLUMNS = 2


class Mine(TransformerMixin, BaseEstimator):
    def fit(self, views, y):
        return self

    def transform(self, views):
        return views[0][:, :COLUMNS]


def load_and_edit():
    source = open(__file__).read()
    open(__file__, "w").write(source.replace("COLUMNS = " + "2", "COLUMNS = 9"))
    return load_digits()
"""
OWN = ("dataset=digits", "n_splits=2", "model=custom", "model._target_=mine.Mine")


def mean(results):
    return pd.read_csv(harness.only(results, "summary.csv"))["mean"].item()


@pytest.mark.slow
@pytest.mark.parametrize("n_jobs", [1, 2])
def test_a_model_saved_while_the_data_loads_never_lends_its_scores_to_the_new_code(results, tmp_path, n_jobs):
    editing = (*OWN, "dataset._target_=mine.load_and_edit", f"n_jobs={n_jobs}")
    (tmp_path / "mine.py").write_text(MINE)
    harness.run(results, *editing)
    old = mean(results)
    assert "2 fits to run, 0 already stored" in harness.run(results, *editing)
    assert mean(results) > old + 0.1


class Cluster:
    """A Dask scheduler on loopback. It starts with no workers."""

    def __init__(self, start, info):
        self._start = start
        self._loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        self._loopback += ["--scheduler-file", str(info)]
        self.scheduler = start([sys.executable, "-m", "dask", "scheduler", "--port", "0", *self._loopback])
        harness.wait_until(lambda: info.exists() and info.read_text().strip().endswith("}"))
        self._address = json.loads(info.read_text())["address"]
        self.arguments = ("parallel=dask", f"parallel.address={self._address}", "parallel.timeout=60")

    def add_worker(self, *options):
        from distributed import Client

        with Client(self._address) as client:
            before = set(client.nthreads())
            alone = ["--nthreads", "1", "--no-nanny", *self._loopback, *options]
            worker = self._start([sys.executable, "-m", "dask", "worker", *alone])
            harness.wait_until(lambda: set(client.nthreads()) - before)
        return worker


@pytest.fixture
def cluster(start, tmp_path):
    pytest.importorskip("distributed")
    return Cluster(start, tmp_path / "scheduler.json")


def fitters(folder):
    return [int(path.name.split("-")[1]) for path in folder.glob("fit-*")]


@pytest.mark.slow
def test_one_dask_thread_does_the_fits_and_a_late_worker_takes_over_when_it_dies(
    omva_command, results, tmp_path, start, gate, cluster
):
    first = cluster.add_worker()
    omva_command(*SMALL, *cluster.arguments)
    on_cluster = scores(results)
    results.rename(tmp_path / "plain")
    omva_command(*SMALL)
    assert scores(results) == on_cluster

    folder, arguments = gate
    run = start(harness.command(tmp_path / "disturbed", *arguments, *cluster.arguments))
    harness.wait_until(lambda: len(fitters(folder)) == 5)
    assert set(fitters(folder)) == {first.pid}
    second = cluster.add_worker()
    first.kill()
    first.wait()
    (folder / "closed").unlink()
    assert run.wait(240) == 0
    assert set(fitters(folder)) == {first.pid, second.pid}
    omva_command(*arguments)
    assert scores(tmp_path / "disturbed") == harness.only(results, "gated*/scores.csv").read_bytes()


@pytest.mark.slow
def test_dask_workers_with_old_code_or_other_versions_are_refused_even_if_they_join_late(
    results, tmp_path, start, gate, cluster
):
    (tmp_path / "mine.py").write_text(MINE)
    first = cluster.add_worker()
    harness.run(results, *OWN, *cluster.arguments)
    (tmp_path / "mine.py").write_text(MINE.replace("COLUMNS = 2", "COLUMNS = 9"))
    assert "has another version of mine.Mine" in harness.run(results, *OWN, *cluster.arguments, status=1)
    assert stored(results) == 2

    (folder, arguments), log = gate, tmp_path / "log"
    run = start(harness.command(results, *arguments, *cluster.arguments), log)
    harness.wait_until(lambda: len(fitters(folder)) == 5)
    cluster.add_worker("--preload", "import scipy; scipy.__version__ += '.other'")
    first.kill()
    assert run.wait(240) == 1
    assert "has another version of scipy" in log.read_text()
    assert (set(fitters(folder)), stored(results)) == ({first.pid}, 2 + 4)


@pytest.mark.slow
@pytest.mark.parametrize("launcher", ["joblib", "submitit_local"])
def test_a_launchers_jobs_are_heard_and_set_the_exit_status(results, launcher):
    pytest.importorskip(f"hydra_plugins.hydra_{launcher.partition('_')[0]}_launcher")
    processes = ["hydra.launcher.n_jobs=2"] if launcher == "joblib" else []
    sweep = ("-m", f"hydra/launcher={launcher}", *processes, "dataset=digits", "n_splits=1", "alpha=1", "k=999,2")
    printed = harness.run(results, *sweep, status=1)
    assert printed.count("or less") == printed.count(f"{mean(results):.4f}") == 1


@pytest.mark.slow
def test_an_ascii_locale_prints_the_table_and_keeps_names(results, tmp_path):
    environment = harness.ENVIRONMENT | {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    command = harness.command(tmp_path / "résultats", *SMALL, "model.name=λ+")
    done = subprocess.run(command, env=environment, capture_output=True, timeout=240)
    assert done.returncode == 0, done.stderr
    assert b"+/-" in done.stdout
    assert "résultats".encode() in done.stdout
    assert "λ+".encode() in scores(tmp_path / "résultats")


def test_help_and_version_import_no_numerical_package():
    script = "import atexit, sys, run; atexit.register(lambda: print('numpy' in sys.modules)); run.main()"
    for flag, start in [("--version", f"omva {omva.__version__}\n"), ("--help", "omva learns ")]:
        printed = subprocess.check_output([sys.executable, "-c", script, flag], env=harness.ENVIRONMENT, text=True)
        assert printed.startswith(start)
        assert printed.endswith("False\n")


@pytest.mark.slow
def test_an_unreachable_scheduler_is_a_clear_error(omva_command):
    pytest.importorskip("distributed")
    with socket.socket() as reserved:  # ours, and not listening
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        printed = omva_command(*SMALL, "parallel=dask", f"parallel.address={address}", "parallel.timeout=1", status=1)
    assert f"No Dask scheduler answered at {address}" in printed


@pytest.mark.slow
def test_a_long_sweep_starts_workers_by_itself_and_a_short_one_does_not(tmp_path, monkeypatch):
    monkeypatch.setattr(runner, "effective_n_jobs", lambda n_jobs: 2)
    for worth_workers_after, has_workers in (1e9, False), (0, True):
        monkeypatch.setattr(runner, "_WORTH_WORKERS_SECONDS", worth_workers_after)
        (folder := tmp_path / str(has_workers)).mkdir()
        omva.experiments.run(model=harness.Gated(str(folder)), dataset="digits", n_splits=4)
        assert bool(set(fitters(folder)) - {os.getpid()}) == has_workers
