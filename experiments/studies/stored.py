"""Read back the results that studies left under results/. A damaged file gives a message, never a traceback."""

import struct
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from omva import InputError
from omva.internal.wording import listed

from ..output.files import read_csv
from ..output.record import Record, read_record

#: The folders of results/ that several studies share. Every other study has a folder to itself.
SHARED_FOLDERS = ("tables", "figures")
#: What Tables 1 and 3 say of each dataset.
SIZES = ["samples", "classes", "views", "widths"]
#: The columns that can tell one model's scores apart. In a table they only say which settings were chosen.
_AXES = ["k", "alpha", "ridge", "train_fraction", "max_iter", "noisy", "noise", "scale", "solver", "normalize_columns"]
_AXES += ["n_krylov", "sample_share", "step"]
_NAMES = ["dataset", "model", "metric"]
_NUMBERS = ["mean", "std", "n_splits", "value", "published", "difference"]


@contextmanager
def reading(*paths: Path) -> Iterator[None]:
    """Turn the errors that damaged results can cause, while they are read or used, into one that names the files."""
    try:
        yield
    except InputError:
        raise
    except (OSError, ValueError, LookupError, TypeError, AttributeError, ArithmeticError, struct.error) as error:
        reason = f"it lacks {error}" if isinstance(error, KeyError) else str(error).strip().partition("\n")[0]
        raise InputError(
            f"{' or '.join(map(str, paths))} is damaged, or was not written by omva ({reason}). "
            "Restore it from git, or run its experiment again."
        ) from error


class Artefact(NamedTuple):
    """One study's stored results."""

    files: "ResultFiles | None"
    table: pd.DataFrame  # the means or, for Tables 1 and 3, the sizes of the datasets
    scores: pd.DataFrame | None  # the score of each split; earlier releases did not keep them for figures
    record: Record


@dataclass(frozen=True)
class ResultFiles:
    """Where one study keeps its results. In a shared folder, the names of its files start with `stem`."""

    folder: Path
    stem: str | None = None

    @classmethod
    def of(cls, results_dir: Path, folder: str, stem: str) -> "ResultFiles":
        """Locate the study `stem`, which writes to this folder of results_dir."""
        return cls(results_dir / folder, stem if folder in SHARED_FOLDERS else None)

    def csv(self, table: str) -> Path:
        """Return the path of one of its tables, such as "summary" or "scores"."""
        if self.stem is None:
            return self.folder / f"{table}.csv"
        return self.folder / (f"{self.stem}.csv" if table == "summary" else f"{self.stem}_{table}.csv")

    @property
    def record(self) -> Path:
        return self.folder / f"{self.stem or 'record'}.json"

    @property
    def paths(self) -> list[Path]:
        """Those of its three main files that exist."""
        return [path for path in (self.csv("summary"), self.csv("scores"), self.record) if path.exists()]

    def read_record(self) -> Record:
        """Read the record, and check the fields that say what the results were made from."""
        if not self.record.exists():
            raise InputError(f"{self.record} is missing. Restore it from git, or run its experiment again.")
        record = read_record(self.record)
        with reading(self.record):
            fields = record["experiment"], record["protocol"], record["data"], record["absent"]
            if not all(isinstance(field, dict) for field in fields):
                raise TypeError("one of its main fields is not a mapping")
            for name, facts in record["data"].items():
                if not (isinstance(facts["samples"], int) and isinstance(facts["views"], dict) and "partial" in facts):
                    raise TypeError(f"it does not give the size of {name}")
        return record

    def read_table(self, name: str = "summary") -> pd.DataFrame:
        """Read a table of means or of scores, and check its columns."""
        with reading(path := self.csv(name)):
            if path.stem.startswith(("table1", "table3")):
                return _with_columns(read_csv(path, str), ["dataset", *SIZES])
            values = ["split", "value"] if name in ("scores", "history") else ["mean", "std", "n_splits"]
            table = _with_columns(read_csv(path), [*_NAMES, "partial", *values])
            if table[_NAMES].isna().to_numpy().any():
                raise ValueError("a row is cut short")
            for column in table.columns.intersection(_NUMBERS):
                table[column] = pd.to_numeric(table[column])
            if table.duplicated(identifying_columns(table)).any():
                raise ValueError("a row is repeated")
            return table

    def read(self) -> Artefact | None:
        """Read the study's results, or return None if it has not been run."""
        if not self.paths:
            return None
        record, table = self.read_record(), self.read_table()
        return Artefact(self, table, self.read_table("scores") if self.csv("scores").exists() else None, record)


def _with_columns(table: pd.DataFrame, required: list[str]) -> pd.DataFrame:
    if lacking := [name for name in required if name not in table]:
        raise ValueError(f"it has no column {listed(lacking)}")
    return table


def identifying_columns(table: pd.DataFrame) -> list[str]:
    """Return the columns that tell apart the rows of a table of means, or of scores by split."""
    key = [name for name in (*_NAMES, "split") if name in table]
    if table.duplicated(key).any():
        key += [name for name in _AXES if name in table]
    return key


def _described(column: str, value: Any) -> str:
    if pd.isna(value):
        return ""
    if column in _NAMES:
        return str(value)
    try:
        return f"{column}={float(str(value)):.10g}"
    except ValueError:
        return f"{column}={value}"


def row_labels(table: pd.DataFrame, columns: list[str]) -> pd.Index:
    """Describe each row by these columns, as in "mfeat ogma accuracy k=2", whatever types pandas gave them."""
    rows = table.reindex(columns=columns).itertuples(index=False)
    return pd.Index([" ".join(filter(None, map(_described, columns, row))) for row in rows], dtype=object)
