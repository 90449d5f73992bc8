"""The tables and curves that experiments left in the results folder, read back."""

import json
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from omva import InputError

from ..output.files import read_csv
from ..output.record import FORMAT_VERSION, Record


class Artefact(NamedTuple):
    path: Path | None  # of its CSV
    table: pd.DataFrame
    scores: pd.DataFrame | None  # of each split, where they are kept
    record: Record


def _read(path: Path, scores_path: Path, record_path: Path) -> Artefact | None:
    if not (path.is_file() and record_path.is_file()):
        return None
    try:
        record = json.loads(record_path.read_text("utf-8"))
        if record["format_version"] <= FORMAT_VERSION:
            table = read_csv(path, dtype=str if path.stem in ("table1", "table3") else None)
            return Artefact(path, table, read_csv(scores_path) if scores_path.is_file() else None, record)
    except (ValueError, KeyError) as error:
        raise InputError(f"{path} or a file beside it is damaged ({error}). Run that experiment again.") from error
    raise InputError(f"{record_path} was written by a later omva. Upgrade, or run that experiment again.")


def read_artefact(folder: Path, stem: str) -> Artefact | None:
    return _read(folder / f"{stem}.csv", folder / f"{stem}_scores.csv", folder / f"{stem}.json")


def read_comparison(folder: Path) -> Artefact | None:
    return _read(folder / "summary.csv", folder / "scores.csv", folder / "record.json")
