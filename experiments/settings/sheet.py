"""A user's table with a row for each dataset, split and sample, as MATLAB, R, pandas or a spreadsheet wrote it."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
import pandas as pd

from omva import InputError
from omva.internal.names import NameIndex, canonical, match_names
from omva.internal.text_tables import read_delimited

from .source import Source

Places = NameIndex
loosely = canonical


def _table(path: Path, needed: list[str]) -> pd.DataFrame:
    """Return every cell as text, indexed by the number of its line. The file must have the `needed` columns."""
    grid = read_delimited(path, headings=needed).whole()
    header = grid.rows[0] if grid.rows else []
    header = [name.casefold() if name.casefold() in ("dataset", "predicted", *needed) else name for name in header]
    if not set(needed) <= set(header):
        raise InputError(f"{path} must be a CSV file whose first line names the columns {', '.join(needed)}.")
    if not (rows := dict(zip(grid.row_numbers[1:], grid.rows[1:], strict=True))):
        raise InputError(f"{path} has headings, but no rows.")
    if all(len(cells) == len(header) + 1 for cells in rows.values()) and any(cells[-1] for cells in rows.values()):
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
    """It is known by its content, so that an edited file is another, wherever it lies."""

    sha256: str
    path: Path = field(repr=False, compare=False)
    table: pd.DataFrame = field(repr=False, compare=False)

    @classmethod
    def read(cls, name: str, *columns: str) -> "Sheet":
        """The file must have `split`, `id` and these columns. Without `dataset`, it is for any dataset."""
        if not (path := Path(name).expanduser()).is_file():
            raise InputError(f"There is no file {path}. Give its path from the folder where the command is typed.")
        table = _table(path, ["split", "id", *columns])
        return cls(hashlib.sha256(path.read_bytes()).hexdigest(), path, table)

    def record(self) -> dict[str, str]:
        return {"file": str(self.path), "sha256": self.sha256}

    def rows_of(self, source: Source) -> pd.DataFrame:
        """Its rows for this dataset, which may be none."""
        if "dataset" not in self.table:
            return self.table
        names = {canonical(name) for name in (source.name, *source.aliases)}
        spellings = [text for text in self.table["dataset"].unique() if canonical(text) in names]
        return self.table[self.table["dataset"].isin(spellings)]

    def lacks(self, names: Iterable[str]) -> str:
        """Why it has no rows for these datasets."""
        found = NameIndex(self.table["dataset"].unique())
        return f"{self.path} has no rows for {' or '.join(names)}. Its dataset column has: {found}."

    def places(self, cells: pd.Series, known: NameIndex, what: str) -> np.ndarray:
        """The place of each cell among the known names. `what` says what it should have been."""
        found = {text: known.find(text) for text in dict.fromkeys(cells)}
        if unknown := [text for text, place in found.items() if place is None]:
            line = cells.index[cells.tolist().index(unknown[0])]
            raise InputError(f"On line {line} of {self.path}, {cells.name} {unknown[0]!r} is not {what}: {known}.")
        return np.array([found[text] for text in cells.tolist()], int)

    def samples(self, rows: pd.DataFrame, source: Source) -> np.ndarray:
        """The dataset's row that each of these rows means."""
        kind = "ids" if source.data.sample_ids else "ids, which are row numbers from 0"
        spellings = rows["id"].unique().tolist()
        matches = match_names(spellings, source.ids, sample_ids=True)
        ids = rows["id"].map({text: matches.get(text, text) for text in spellings})
        return self.places(ids, NameIndex(source.ids), f"one of {source.data.name}'s {kind}")
