"""Finished fits, in SQLite: a write is all or nothing, even if the run is killed or another runs beside it."""

import hashlib
import json
import sqlite3
from collections.abc import Iterable
from pathlib import Path

from omva import Dataset, InputError

from .provenance import code_fingerprint, estimator_fingerprint, numerical_versions
from .scoring import Fit, Outcome

FORMAT_VERSION = 1


def describe(data: Dataset, fit: Fit) -> str:
    """Everything that a fit's scores depend on, as JSON."""
    settings = fit.description() | {"classes": [estimator_fingerprint(kind) for kind in fit.classes()]}
    origin = {"data": data.fingerprint, "code": code_fingerprint(), "versions": numerical_versions()}
    return json.dumps(settings | origin, sort_keys=True)


def _key(description: str) -> str:
    return hashlib.sha256(description.encode()).hexdigest()


class Store:
    """Maps the description of a fit to its outcome."""

    def __init__(self, path: Path) -> None:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            self._db = sqlite3.connect(path, timeout=120)
            with self._db:
                self._db.execute("BEGIN IMMEDIATE")
                found = self._db.execute("PRAGMA user_version").fetchone()[0]
                if not found:
                    self._db.execute("CREATE TABLE fits (key TEXT PRIMARY KEY, description TEXT, outcome TEXT)")
                    self._db.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
        except sqlite3.DatabaseError as error:
            raise InputError(f"Cannot open {path}: {error}. Move it aside, or set another results_dir.") from error
        if found > FORMAT_VERSION:
            self.close()
            raise InputError(f"{path} has format {found}, from a later omva. Upgrade, or set another results_dir.")

    def get(self, descriptions: Iterable[str]) -> dict[str, Outcome]:
        found = {}
        for description in descriptions:
            if row := self._db.execute("SELECT outcome FROM fits WHERE key = ?", [_key(description)]).fetchone():
                found[description] = Outcome.from_json(row[0])
        return found

    def put(self, outcomes: dict[str, Outcome]) -> None:
        """Keep those that succeeded."""
        rows = [(_key(text), text, done.to_json()) for text, done in outcomes.items() if not done.error]
        with self._db:
            self._db.executemany("INSERT OR REPLACE INTO fits VALUES (?, ?, ?)", rows)

    def close(self) -> None:
        self._db.close()
