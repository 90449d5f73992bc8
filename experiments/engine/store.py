"""Finished fits, in SQLite: a write is all or nothing, even if the run is killed or another runs beside it."""

import hashlib
import json
import shlex
import sqlite3
import time
import zlib
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from io import BytesIO
from pathlib import Path
from zipfile import BadZipFile

import numpy as np

from omva import InputError

from ..scoring import Outcome, Score

#: Step i takes a store from format i to format i + 1.
_MIGRATIONS = [
    "CREATE TABLE IF NOT EXISTS fits (key TEXT PRIMARY KEY, description TEXT, outcome TEXT)",
    "ALTER TABLE fits ADD COLUMN kept BLOB",
]
FORMAT_VERSION = len(_MIGRATIONS)


def _packed(outcome: Outcome) -> tuple[str, bytes | None]:
    """Return the outcome as JSON, and its arrays in NumPy's format."""
    fields, buffer = outcome._asdict(), BytesIO()
    if (kept := fields.pop("kept")) is not None:
        np.savez_compressed(buffer, **kept)
    if fields["refusal"] is None:
        del fields["refusal"]
    return json.dumps(fields), buffer.getvalue() or None


def _unpacked(text: str, kept: bytes | None = None) -> Outcome:
    fields = json.loads(text)
    arrays = dict(np.load(BytesIO(kept), allow_pickle=False)) if kept else None
    return Outcome(**fields | {"scores": [Score(*score) for score in fields["scores"]], "kept": arrays})


def _key(description: str) -> str:
    return hashlib.sha256(description.encode()).hexdigest()


def _failure(path: Path, error: Exception) -> InputError:
    """Say what went wrong with a store, and what to do about it."""
    name = getattr(error, "sqlite_errorname", "")
    if name.startswith(("SQLITE_BUSY", "SQLITE_LOCKED")):
        remedy = "Close the other program that has it open, and run again."
    elif name.startswith(("SQLITE_FULL", "SQLITE_IOERR", "SQLITE_READONLY", "SQLITE_CANTOPEN", "SQLITE_PERM")):
        remedy = (
            "Check that its folder can be written and the disk has room, and run again; or set another results_dir."
        )
    else:
        return InputError(
            f"{path} is damaged ({error}), and was left as it is. Move it aside to start afresh, or keep the fits "
            f"that can still be read with `omva --repair {shlex.quote(str(path))}`."
        )
    return InputError(f"Cannot use {path}: {error}. The fits stored so far are kept. {remedy}")


_DAMAGE = (sqlite3.Error, ValueError, TypeError, KeyError, EOFError, BadZipFile, zlib.error)


class Store:
    """Maps the description of a fit to its outcome. Without a path, it lasts only as long as this object."""

    def __init__(self, path: Path | None) -> None:
        if path is None:
            path = Path(":memory:")  # This is SQLite's name for a database that has no file.
        else:
            path.parent.mkdir(parents=True, exist_ok=True)
        self._path = path
        with self._explained():
            self._db = sqlite3.connect(path, timeout=120)
            if self._version() < FORMAT_VERSION:
                with self._db:
                    self._db.execute("BEGIN IMMEDIATE")
                    # Another run may have taken some of these steps while this one waited for the lock.
                    for step in _MIGRATIONS[self._version() :]:
                        self._db.execute(step)
                        self._db.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
            found = self._version()
        if found > FORMAT_VERSION:
            self.close()
            raise InputError(f"{path} has format {found}, from a later omva. Upgrade, or set another results_dir.")

    def _version(self) -> int:
        return self._db.execute("PRAGMA user_version").fetchone()[0]

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except _DAMAGE as error:
            raise _failure(self._path, error) from error

    def get(self, descriptions: Iterable[str]) -> dict[str, Outcome]:
        found = {}
        for description in descriptions:
            with self._explained():
                query = self._db.execute("SELECT * FROM fits WHERE key = ?", [_key(description)])
                if row := query.fetchone():
                    # A damaged index can lead to another fit's row.
                    if row[1] != description:
                        raise ValueError("a fit is filed under another's key")
                    found[description] = _unpacked(*row[2:])
        return found

    def put(self, outcomes: dict[str, Outcome]) -> None:
        """Store those outcomes that have scores and no error."""
        succeeded = {text: outcome for text, outcome in outcomes.items() if outcome.scores and not outcome.error}
        rows = [(_key(text), text, *_packed(outcome)) for text, outcome in succeeded.items()]
        with self._explained(), self._db:
            self._db.executemany("INSERT OR REPLACE INTO fits VALUES (?, ?, ?, ?)", rows)

    def close(self) -> None:
        self._db.close()


def _readable(path: Path) -> Iterator[tuple[str, Outcome]]:
    """Yield the fits that can be read. They are read row by row, since a scan stops at the first damaged page."""
    with closing(sqlite3.connect(path, timeout=120)) as db:
        db.execute("PRAGMA writable_schema = ON")  # lets a file that was cut short open
        # No row is shorter than its key, which bounds the row numbers.
        for number in range(path.stat().st_size // len(_key(""))):
            with suppress(*_DAMAGE):
                for key, description, *outcome in db.execute("SELECT * FROM fits WHERE rowid = ?", [number]):
                    if key == _key(str(description)):
                        yield description, _unpacked(*outcome)


def repair(path: Path) -> str:
    """Replace a store by the fits that can be read from it. The damaged file is kept beside it."""
    if not path.is_file():
        raise InputError(f"There is no file {path}. Name the store, such as results/runs/store.sqlite.")
    fits, stamp = dict(_readable(path)), time.time_ns()
    if not fits:
        raise InputError(f"No fit can be read from {path}. If it is a store, move it aside to start a new one.")
    draft, kept = (path.with_name(f"{path.name}.{kind}-{stamp}") for kind in ("new", "damaged"))
    try:
        with closing(Store(draft)) as store:
            store.put(fits)
        path.rename(kept)
        draft.rename(path)
    finally:
        draft.unlink(missing_ok=True)
    return f"{path} now holds the {len(fits)} fits that could be read. The damaged file is {kept}."
