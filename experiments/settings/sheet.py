"""A user's table with a row for each dataset, split and sample, as MATLAB, R, pandas or a spreadsheet wrote it."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from omva import InputError
from omva.internal.names import NameIndex, canonical, match_names
from omva.internal.samples import sample_ids
from omva.internal.text_tables import read_delimited

from .source import Source

_KNOWN_HEADINGS = ("dataset", "split", "id", "row", "part", "predicted")


def _table(path: Path, needed: list[str]) -> pd.DataFrame:
    """Return every cell as text, indexed by the number of its line. The file must have the `needed` columns."""
    grid = read_delimited(path, headings=needed).whole()
    header = grid.rows[0] if grid.rows else []
    header = [name.casefold() if name.casefold() in _KNOWN_HEADINGS else name for name in header]
    if not set(needed) <= set(header) or not {"id", "row"} & set(header):
        columns = ", ".join([*needed[:-1], "id (or row)", needed[-1]])
        raise InputError(f"{path} must be a CSV file whose first line names the columns {columns}.")
    if not (rows := dict(zip(grid.row_numbers[1:], grid.rows[1:], strict=True))):
        raise InputError(f"{path} has headings, but no rows.")
    has_one_more_column = all(len(cells) == len(header) + 1 for cells in rows.values())
    if has_one_more_column and any(cells[-1] for cells in rows.values()):
        header = ["", *header]  # R's write.table gives the row names no heading.
    for number, cells in rows.items():
        if len(cells) < len(np.trim_zeros(header, "b")) or any(cells[len(header) :]):
            raise InputError(
                f"Line {number} of {path} has {len(cells)} cells, and there are {len(header)} headings. "
                "Put quotes around any cell that holds the separator."
            )
    named = {name: place for place, name in enumerate(header) if name and not name.startswith("Unnamed: ")}
    if twice := [name for name in named if header.count(name) > 1]:
        raise InputError(f"{path} has two columns called {twice[0]}. Keep one.")
    return pd.DataFrame({name: [cells[place] for cells in rows.values()] for name, place in named.items()}, list(rows))


@dataclass(frozen=True)
class Sheet:
    """A file of splits or of predictions. Two sheets are equal if their contents are, wherever they lie."""

    sha256: str
    path: Path = field(repr=False, compare=False)
    table: pd.DataFrame = field(repr=False, compare=False)

    @classmethod
    def read(cls, name: str, *columns: str) -> "Sheet":
        """Read a file that has these columns, and `id` or `row`. Without a column `dataset`, it is for any dataset."""
        if not (path := Path(name).expanduser()).is_file():
            raise InputError(f"There is no file {path}. Give its path from the folder where the command is typed.")
        table = _table(path, list(columns))
        return cls(hashlib.sha256(path.read_bytes()).hexdigest(), path, table)

    def record(self) -> dict[str, str]:
        return {"file": str(self.path), "sha256": self.sha256}

    def rows_of(self, source: Source) -> pd.DataFrame:
        """Return its rows for this dataset, which may be none."""
        if "dataset" not in self.table:
            return self.table
        names = {canonical(name) for name in (source.name, *source.aliases)}
        spellings = [text for text in self.table["dataset"].unique() if canonical(text) in names]
        return self.table[self.table["dataset"].isin(spellings)]

    def lacks(self, names: Iterable[str]) -> str:
        """Say that it has no rows for these datasets, and which it does have."""
        found = NameIndex(self.table["dataset"].unique())
        return f"{self.path} has no rows for {' or '.join(names)}. Its dataset column has: {found}."

    def places(self, cells: pd.Series, known: NameIndex, what: str) -> np.ndarray:
        """Return the position of each cell among the known names. `what` says what it should have been."""
        found = {text: known.find(text) for text in dict.fromkeys(cells)}
        if unknown := [text for text, place in found.items() if place is None]:
            line = cells.index[cells.tolist().index(unknown[0])]
            raise InputError(f"On line {line} of {self.path}, {cells.name} {unknown[0]!r} is not {what}: {known}.")
        return np.array([found[text] for text in cells.tolist()], int)

    def samples(self, rows: pd.DataFrame, source: Source) -> np.ndarray:
        """Return the position in the dataset of the sample that each of these rows means.

        The column `row` says so without doubt, whereas invented ids count from 0 in some files and from 1 in others.
        """
        if "row" not in rows:
            return self._samples_by_id(rows, source)
        if "id" in rows and source.data.sample_ids and set(rows["id"]) <= set(source.ids):
            # The data's own ids still hold if its file has since been sorted in another order.
            return self._samples_by_id(rows, source)
        positions = NameIndex(range(len(source.data.y)))
        return self.places(rows["row"], positions, f"one of {source.data.name}'s row numbers, which count from 0")

    def _samples_by_id(self, rows: pd.DataFrame, source: Source) -> np.ndarray:
        # A held_out.csv from before the column `row` was added has these columns, and counts from 1.
        first = (
            1 if list(rows.columns[:4]) == ["id", "label", "split", "predicted"] and "0" not in set(rows["id"]) else 0
        )
        known = sample_ids(source.data.sample_ids, len(source.data.y), first=first)
        kind = "ids" if source.data.sample_ids else f"ids, which are row numbers from {first}"
        spellings = rows["id"].unique().tolist()
        matches = match_names(spellings, known, sample_ids=True)
        ids = rows["id"].map({text: matches.get(text, text) for text in spellings})
        return self.places(ids, NameIndex(known), f"one of {source.data.name}'s {kind}")
