"""The store of finished fits: damage, repair, a full disk and migration."""

import shlex
import shutil
import sqlite3
import sys
from contextlib import closing
from pathlib import Path

import harness
import numpy as np
import pytest
from sklearn.naive_bayes import GaussianNB

from omva import InputError
from omva.experiments import cli
from omva.experiments.engine.runner import Runner
from omva.experiments.engine.store import Store
from omva.experiments.engine.sweep import run_sweeps
from omva.experiments.settings import Model

SWEEP = ("dataset=digits", "n_splits=1", "k=2", "alpha=0.1")
PAGE = 4096


@pytest.fixture
def filled(omva_command, results):
    """A store's path, and 200 copies of a real outcome that are in it."""
    omva_command(*SWEEP)
    path = results / "runs/store.sqlite"
    with closing(sqlite3.connect(path)) as db:
        (description,) = db.execute("SELECT description FROM fits").fetchone()
    with closing(Store(path)) as store:
        outcome = store.get([description])[description]
        outcomes = {f"{description} {i}": outcome for i in range(200)}
        store.put(outcomes)
    return path, outcomes


@pytest.mark.slow
@pytest.mark.parametrize("damage", ["page", "cut", "text"])
def test_a_damaged_store_is_named_left_alone_and_can_be_repaired(filled, monkeypatch, damage):
    path, outcomes = filled
    content = bytearray(path.read_bytes())
    middle = content.index(list(outcomes)[100].encode()) // PAGE * PAGE
    if damage == "page":
        content[middle : middle + PAGE] = b"\xff" * PAGE
    elif damage == "cut":
        del content[-2 * PAGE :]
    else:
        content[content.index(b'"warnings"', middle)] = 0
    path.write_bytes(content)
    with pytest.raises(InputError, match="is damaged") as raised, closing(Store(path)) as store:
        store.get(outcomes)
    assert path.read_bytes() == content

    monkeypatch.setattr(sys, "argv", shlex.split(str(raised.value).split("`")[1]))
    with pytest.raises(SystemExit, match="0"):
        cli.main()
    with closing(Store(path)) as store:
        kept = store.get(outcomes)
    assert 180 < len(kept) < 200
    assert kept == {description: outcomes[description] for description in kept}
    assert [copy.read_bytes() for copy in path.parent.glob("*.damaged-*")] == [content]


def test_a_failed_write_names_the_file_and_loses_nothing(filled):
    path, outcomes = filled
    with closing(Store(path)) as store:
        store._db.execute("PRAGMA max_page_count = 1")  # SQLite's own full disk
        with pytest.raises(InputError, match="the disk has room") as raised:
            store.put({f"{description} more": outcome for description, outcome in outcomes.items()})
    assert str(path) in str(raised.value)
    with closing(Store(path)) as store:
        assert store.get(outcomes) == outcomes


def test_a_released_store_migrates_and_then_keeps_predictions(tmp_path):
    path = shutil.copy(harness.ROOT / "tests/release/f03dd03/results/runs/store.sqlite", tmp_path)
    with closing(sqlite3.connect(path)) as db:
        old = [description for (description,) in db.execute("SELECT description FROM fits")]
    source, protocol = harness.source(), harness.protocol(n_splits=2)
    model = Model.from_config({"_target_": "sklearn.naive_bayes.GaussianNB", "scale": False})
    for fits_in_store in (len(old), len(old) + 2):
        with closing(Store(Path(path))) as store:
            assert len(store.get(old)) == len(old)
            assert store._db.execute("SELECT count(*) FROM fits").fetchone() == (fits_in_store,)
            kept = run_sweeps(source, [model], protocol, Runner(store), keeps=True)[0].kept[1]
        X, y, (train, test) = np.hstack(source.data.views), source.data.y, protocol.splits()[1].rows(source.data)
        direct = GaussianNB().fit(X[train], y[train])
        assert (kept["test_rows"] == test).all() and (kept["predicted"] == direct.predict(X[test])).all()
        np.testing.assert_allclose(kept["scores"], direct.predict_proba(X[test]))
