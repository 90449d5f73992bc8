"""One table: its header, and its columns as text or as numbers."""

import math
import re
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NoReturn

import numpy as np
from scipy import sparse

from omva import InputError
from omva.internal.names import make_distinct
from omva.internal.wording import counted, some

from . import arrays, cells
from .messages import as_key, tally
from .names import is_id_name, resolve

_NUMBER_WITH_UNIT = re.compile(r"[^\w\s]{0,2} ?[-+]?\d[\d.,]* ?\D{0,5}")


@dataclass(eq=False)
class Table:
    """Data under column names. `names` is empty if the file gives none.

    `texts` holds the cells of each column. The numbers of an array or a large file are kept in `numbers` instead,
    which ends with the last column but may lack the first.
    """

    source: str
    names: list[str]
    texts: dict[int, list[str]]
    row_numbers: list[int]  # Where each row is in the file, for messages
    width: int
    prefers_decimal_comma: bool = False
    guessed_encoding: str = ""
    numbers: Any = field(default_factory=lambda: np.empty((0, 0)))
    header_rows: list[list[str]] = field(default_factory=list)  # A text file's names, and any rows of units
    first_row: list[str] = field(default_factory=list)  # A text file's first row of data
    is_array: bool = False
    has_index: bool = False  # The first column is kept for the names of the rows, and is blank if they have none.
    has_automatic_index: bool = False  # These names are only R's default numbering, which the file does not store.
    rows_are_samples: bool = False  # The format says so.
    categorical: set[int] = field(default_factory=set)  # The columns that the file stores as categories
    aliases: dict[str, str] = field(default_factory=dict)  # Other names for columns, such as MuData's rna:status
    is_turned: bool = False
    id_column: int | None = None
    label_columns: list[int] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.row_numbers)

    @cached_property
    def top(self) -> list[str]:
        """The header, or else the first row, since ids that are numbers do not look like a header."""
        return list(map(cells.tidy, self.names or self.first_row)) or [""] * self.width

    @property
    def line(self) -> str:
        """What holds one sample in the file: a "row" or a "column"."""
        return "column" if self.is_turned else "row"

    @cached_property
    def filled(self) -> list[int]:
        """The columns that have a heading or any value."""
        return [c for c in range(self.width) if self.name(c) or c not in self.texts or any(self.texts[c])]

    @cached_property
    def headed_as_ids(self) -> set[int]:
        """The columns whose heading suggests ids, such as "Sample ID"."""
        return {c for c, name in enumerate(self.names) if is_id_name(name)}

    @property
    def has_row_names(self) -> bool:
        """Whether the first column is the one without a heading, in which R and pandas write the rows' names."""
        if len(self.filled) < 2:
            return False
        return (
            self.names[self.filled[0]] in ("", "Unnamed: 0") if self.names else self.has_index and self.filled[0] == 0
        )

    def name(self, index: int) -> str:
        """Return a column's heading, which may be empty."""
        return self.names[index] if self.names else ""

    def title(self, index: int) -> str:
        """Return a column's heading, or else its number."""
        return self.name(index) or str(index + 1)

    def distinct_titles(self, columns: list[int]) -> dict[int, str]:
        """Return a different title for each of these columns. A number never displaces a real heading."""
        ordered = sorted(columns, key=lambda c: not self.name(c))
        return dict(zip(ordered, make_distinct(map(self.title, ordered)), strict=True))

    def find(self, wanted: str | int, key: str = "") -> int | None:
        """Return the column with this heading, or with this number from 1. `key` is the one that the user gave."""
        heading = resolve(self.aliases.get(str(wanted), str(wanted)), self.names, f"In {self.source}, {key or 'a key'}")
        if heading is None:
            return wanted - 1 if isinstance(wanted, int) and 0 < wanted <= self.width else None
        first, *others = (c for c, name in enumerate(self.names) if name == heading)
        if any(self.column(c) != self.column(first) for c in others):
            remedy = f"give its number, as in {key}={first + 1}" if key else "remove it"
            raise InputError(
                f"{self.source} has several columns called {heading} (numbers {some(c + 1 for c in (first, *others))}),"
                f" and they differ. Rename one, or {remedy}."
            )
        return first

    def column(self, index: int) -> list[str]:
        """Return a column's cells as text."""
        return self.texts[index] if index in self.texts else list(map(_as_cell, self.values(index).tolist()))

    def values(self, index: int) -> np.ndarray:
        """Return a column as numbers, with NaN for each cell that is none."""
        if index in self.texts:
            return cells.to_numbers(self.texts[index], "," if self.prefers_decimal_comma else ".")
        return arrays.dense(self.numbers[:, [index - self.width]]).ravel()

    def row(self, index: int) -> list[str]:
        """Return a row's cells as text."""
        return [
            self.texts[c][index] if c in self.texts else _as_cell(float(self.numbers[index, c - self.width]))
            for c in range(self.width)
        ]

    def is_text(self, index: int) -> bool:
        """Return whether the column has words and no numbers, not even ones like 12% or 3 kg."""
        if index not in self.texts or any(map(cells.is_number, self.texts[index])):
            return False
        present = (cell for cell in self.texts[index] if cell in cells.DASHES or not cells.is_missing(cell))
        return not all(map(_NUMBER_WITH_UNIT.fullmatch, present))

    def is_numeric(self, index: int) -> bool:
        """Return whether every cell of the column is a number or missing."""
        return all(cells.is_number(cell) or cells.is_missing(cell) for cell in self.texts.get(index, ()))

    def blank(self, missing_marks: list[str]) -> None:
        """Empty the cells that hold one of the user's marks. Numbers are left for later, as they may be ids."""
        marks = {mark for mark in missing_marks if not math.isfinite(cells.to_number(mark))}
        if found := marks and [cell for column in self.texts.values() for cell in column if cell in marks]:
            self.texts = {c: ["" if cell in marks else cell for cell in column] for c, column in self.texts.items()}
            self.warnings.append(f"read as missing: {tally(found)}")
        infinities = [number for number in map(cells.to_number, marks) if math.isinf(number)]
        stored = self.numbers.data if sparse.issparse(self.numbers) else self.numbers
        if infinities and (is_marked := np.isin(stored, infinities)).any():
            stored[is_marked] = np.nan
            self.warnings.append(f"read as missing: {counted(is_marked.sum(), 'infinite value')}")

    def without_rows(self, rows: list[int]) -> "Table":
        """Return the table without these rows."""
        kept = np.delete(np.arange(len(self)), rows).tolist()
        return replace(
            self,
            texts={c: [column[row] for row in kept] for c, column in self.texts.items()},
            numbers=arrays.pick(self.numbers, np.array(kept)) if self.numbers.shape[1] else self.numbers,
            row_numbers=[self.row_numbers[row] for row in kept],
        )

    def under_first_row(self) -> "Table":
        """Return the table with its first row as the header."""
        return replace(self.without_rows([0]), names=self.first_row, header_rows=[self.first_row])

    def turned(self, samples: list[int], names_column: int | None) -> "Table":
        """Return the table whose rows are the columns `samples`, and whose header is the column `names_column`.

        The samples' headings, if they have any, become its first column.
        """
        names = [] if names_column is None else self.column(names_column)
        columns = []
        if self.names:
            names = [] if names_column is None else [self.name(names_column), *names]
            columns.append([self.name(c) for c in samples])
        width = len(columns) + len(self)
        written = (cell for c in samples for cell in self.texts.get(c, ()))
        if self.numbers.shape[1] and all(cells.is_missing(x) or math.isfinite(cells.to_number(x)) for x in written):
            numbers = self._numbers(samples, ".").T
        else:
            numbers = np.empty((0, 0))
            columns += map(list, zip(*map(self.column, samples), strict=True))
        turned = replace(self, names=names, texts=dict(enumerate(columns)), numbers=numbers, width=width, notes=[])
        turned.row_numbers, turned.warnings = [c + 1 for c in samples], list(self.warnings)
        turned.is_turned, turned.has_index, turned.has_automatic_index = True, bool(self.names), False
        turned.id_column, turned.categorical = None, set()
        return turned

    def matrix(self, columns: list[int], used_rows: np.ndarray) -> Any:
        """Return the columns as numbers, with NaN for a missing value. Any other text in `used_rows` is an error."""
        written = {place: self.texts[c] for place, c in enumerate(columns) if c in self.texts}
        mark = cells.decimal_mark(list(written.values()), self.prefers_decimal_comma and not self.numbers.shape[1])
        if mark is None:
            row, place = min((r, place) for place, column in written.items() for r, x in enumerate(column) if "," in x)
            raise InputError(
                f"{self.place(row, columns[place])}: in {written[place][row]!r} the comma could mark decimals "
                "or thousands. Save the file with decimal points and no thousands separators."
            )
        if mark == ",":
            self.notes.append("decimal commas")
        X = self._numbers(columns, mark)
        rows, places = arrays.entries_where(X, lambda values: ~np.isfinite(values))
        is_used = np.isin(rows, used_rows)
        entries = list(zip(rows[is_used].tolist(), places[is_used].tolist(), strict=True))
        texts = [written[place][row] if place in written else _as_cell(float(X[row, place])) for row, place in entries]
        if faulty := [cell for cell in dict.fromkeys(texts) if not cells.is_missing(cell)]:
            row, place = entries[texts.index(faulty[0])]
            expected = "a finite number with a decimal comma" if mark == "," else "a finite number"
            self.refuse(row, columns[place], expected, faulty)
        if any(texts):
            self.warnings.append(f"read as missing: {tally(filter(None, texts))}")
        return X

    def _numbers(self, columns: list[int], mark: str) -> Any:
        """Return the columns as numbers, without checking them. Copies are avoided where possible."""
        offset = self.width - self.numbers.shape[1]
        if min(columns) < offset:
            return np.column_stack([cells.to_numbers(self.column(c), mark) for c in columns])
        for c in (c for c in columns if c in self.texts):
            self.numbers[:, c - offset] = cells.to_numbers(self.texts[c], mark)
        if len(columns) == self.numbers.shape[1] and columns == sorted(columns):
            return self.numbers
        if columns == list(range(columns[0], columns[-1] + 1)):
            return self.numbers[:, columns[0] - offset : columns[-1] + 1 - offset]
        return self.numbers[:, [c - offset for c in columns]]

    def place(self, row: int, column: int) -> str:
        """Say where a cell is in the file."""
        if self.is_turned:
            return f"{self.source}, column {self.row_numbers[row]}, feature {self.title(column)}"
        heading = f" ({self.name(column)})" if self.name(column) else ""
        return f"{self.source}, row {self.row_numbers[row]}, column {column + 1}{heading}"

    def describe_missing(self, row: int, column: int) -> str:
        """Say where a value is missing, and what the cell holds."""
        cell = self.texts[column][row] if column in self.texts else ""
        return f"{self.place(row, column)}: the cell {f'holds {cell!r}' if cell else 'is empty'}"

    def refuse(self, row: int, column: int, expected: str, faulty: list[str]) -> NoReturn:
        """Raise the error for a faulty cell, which holds the first of the `faulty` texts."""
        names = [self.name(column)] if column not in self.label_columns else []
        names += [self.texts[0][row]] if self.is_turned and self.has_index and 0 in self.texts else []
        exclusions = [f"To leave out {name}, set {as_key('exclude', [name])}." for name in names if name]
        raise InputError(
            f"{self.place(row, column)}: {faulty[0][:60]!r} is not {expected}. Correct it or, if it means that there "
            f"is no value, set {as_key('missing_marks', faulty)}. {' '.join(exclusions)}".strip()
        )


def _as_cell(value: float) -> str:
    """Write a number as a table would, with nothing for NaN."""
    return "" if math.isnan(value) else str(value).removesuffix(".0")
