"""Sweeps in real processes: in parallel, killed, side by side, and on a Dask cluster on loopback."""

import json
import signal
import socket
import sqlite3
import subprocess
import sys
from contextlib import closing

import harness
import pytest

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

    def launch(command):
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        started.append(subprocess.Popen(command, env=harness.ENVIRONMENT, cwd=tmp_path, **quiet))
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


def test_two_parallel_runs_at_once_give_the_serial_scores(omva_command, results, tmp_path, start):
    shared = tmp_path / "shared"
    runs = [start(harness.command(shared, *SMALL, "n_jobs=2")) for _ in range(2)]
    omva_command(*SMALL)
    assert [run.wait(240) for run in runs] == [0, 0]
    assert scores(shared) == scores(results)
    assert stored(shared) == 8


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


def test_a_dask_cluster_gives_the_local_scores_even_if_a_worker_is_killed(omva_command, results, tmp_path, start, gate):
    distributed = pytest.importorskip("distributed")
    dask, info = [sys.executable, "-m", "dask"], tmp_path / "scheduler.json"
    loopback = [
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
        "--scheduler-file",
        str(info),
    ]
    start([*dask, "scheduler", "--port", "0", *loopback])
    harness.wait_until(lambda: info.exists() and info.read_text().strip().endswith("}"))
    address = json.loads(info.read_text())["address"]
    workers = [start([*dask, "worker", "--nthreads", "1", "--no-nanny", *loopback]) for _ in range(2)]
    with distributed.Client(address) as client:
        client.wait_for_workers(2, timeout=120)
    cluster = ("parallel=dask", f"parallel.address={address}")

    harness.run(tmp_path / "plain", *SMALL, *cluster)
    omva_command(*SMALL)
    assert scores(tmp_path / "plain") == scores(results)

    folder, arguments = gate
    run = start(harness.command(tmp_path / "disturbed", *arguments, *cluster))
    harness.wait_until(lambda: len(list(folder.glob("fit-*"))) >= 5)
    held = max(folder.glob("fit-*"), key=lambda path: path.name.split("-")[2])
    (victim,) = (worker for worker in workers if held.name.startswith(f"fit-{worker.pid}-"))
    victim.kill()
    victim.wait()
    (folder / "closed").unlink()
    assert run.wait(240) == 0
    omva_command(*arguments)
    assert scores(tmp_path / "disturbed") == harness.only(results, "gated*/scores.csv").read_bytes()


def test_an_unreachable_scheduler_is_a_clear_error(omva_command):
    pytest.importorskip("distributed")
    with socket.socket() as reserved:  # ours, and not listening
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        printed = omva_command(*SMALL, "parallel=dask", f"parallel.address={address}", "parallel.timeout=1", status=1)
    assert f"No Dask scheduler answered at {address}" in printed
