"""One table: its header, and its columns as text or as numbers."""

import math
import re
from dataclasses import dataclass, field, replace
from functools import cached_property
from statistics import mode
from typing import Any, NoReturn

import numpy as np
from scipy import sparse

from omva import InputError
from omva.internal.text_tables import Grid

from ..formats.bulk import GAPS, read_bulk
from . import arrays, cells
from .header import split_header
from .messages import as_key, some, tally
from .names import is_id_name

_NUMBER_WITH_UNIT = re.compile(r"[^\w\s]{0,2} ?[-+]?\d[\d.,]* ?\D{0,5}")
# What would not come back from a float as it was written: 007, or more than 15 digits.
_CODE = re.compile(r"^(0\d+|\d{16,})$", re.MULTILINE)


@dataclass(eq=False)
class Table:
    """Data under column names. `names` is empty if the file has no header.

    `texts` holds the columns' cells. An array's or a large file's numbers are kept in `numbers` instead, which
    ends with the last column but may lack the first. `header_rows` are the names with any rows of units.
    """

    source: str
    names: list[str]
    texts: dict[int, list[str]]
    row_numbers: list[int]
    width: int
    prefers_decimal_comma: bool = False
    guessed_encoding: str = ""
    numbers: Any = field(default_factory=lambda: np.empty((0, 0)))
    header_rows: list[list[str]] = field(default_factory=list)
    first_row: list[str] = field(default_factory=list)
    is_array: bool = False
    is_turned: bool = False
    id_column: int | None = None
    label_columns: list[int] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @classmethod
    def from_grid(cls, grid: Grid, header: bool | None, missing_marks: list[str]) -> "Table":
        """Find the header, and read what is below it."""
        names, span = split_header(grid, header, missing_marks)
        rows, row_numbers = grid.rows[span.stop :], grid.row_numbers[span.stop :]
        if grid.lines and not rows:
            return cls.from_grid(grid.whole(), header, missing_marks)
        if not rows:
            raise InputError(f"{grid.source} has a header but no data. Check that it was saved completely.")
        width = len(names) or mode(map(len, rows))
        table = cls(grid.source, names, {}, row_numbers, width, grid.prefers_decimal_comma, grid.guessed_encoding)
        if grid.lines:
            text_columns = _text_columns(rows, names, width)
            if text_columns is None or not (bulk := read_bulk(grid, span.stop, text_columns)):
                return cls.from_grid(grid.whole(), header, missing_marks)
            table.numbers, table.texts, table.row_numbers = bulk
        else:
            for number, row in zip(row_numbers, rows, strict=True):
                if any(row[width:]):
                    raise InputError(
                        f"{grid.source}, row {number}: {len(row)} cells where other rows have {width}. "
                        "Remove the extra ones, and put quotes around any text that holds the separator."
                    )
            table.texts = dict(enumerate(map(list, zip(*(_fitted(row, width) for row in rows), strict=True))))
        units = [i for i in span if not set(grid.rows[i]) <= {"", *names}]
        table.header_rows = [names] * bool(names) + [_fitted(grid.rows[i], width) for i in units]
        table.first_row, table.warnings = _fitted(rows[0], width), list(grid.warnings)
        table.notes.append(f"header, data from row {row_numbers[0]}" if names else "no header")
        above = [i for i in (*range(span.start), *units) if not set(grid.rows[i]) <= {"", *names}]
        if skipped := [f"{grid.row_numbers[i]} ({next(filter(None, grid.rows[i]))[:30]})" for i in above]:
            table.warnings.append(f"passed over row {some(skipped, 4)} as a title, a remark or units")
        table.blank(missing_marks)
        return table

    @classmethod
    def from_array(cls, source: str, value: Any, warnings: list[str]) -> "Table":
        """Take a matrix, which has neither ids nor a header."""
        value = sparse.csr_array(value) if sparse.issparse(value) else value
        n, width = value.shape
        table = cls(source, [], {}, list(range(1, n + 1)), width, is_array=True, notes=["an array"], warnings=warnings)
        if value.dtype.kind == "U":
            return replace(table, texts={0: value.ravel().tolist()})
        return replace(table, numbers=value.astype(float) if value.dtype.kind == "b" else value)

    def __len__(self) -> int:
        return len(self.row_numbers)

    def blank(self, missing_marks: list[str]) -> None:
        """Empty the cells that hold one of the user's marks. Numbers are left for later, as they may be ids."""
        marks = {mark for mark in missing_marks if not math.isfinite(cells.to_number(mark))}
        if found := marks and [cell for column in self.texts.values() for cell in column if cell in marks]:
            self.texts = {c: ["" if cell in marks else cell for cell in column] for c, column in self.texts.items()}
            self.warnings.append(f"read as missing: {tally(found)}")

    @property
    def top(self) -> list[str]:
        """The header, or else the first row: ids that are numbers do not look like a header."""
        return list(map(cells.tidy, self.names or self.first_row))

    @property
    def line(self) -> str:
        """What holds a sample in the file."""
        return "column" if self.is_turned else "row"

    @property
    def has_row_index(self) -> bool:
        """Whether the first column is the unnamed one that R and pandas write."""
        return bool(self.names) and self.names[self.filled[0]] in ("", "Unnamed: 0") and len(self.filled) > 1

    def under_first_row(self) -> "Table":
        """Return the table with its first row as the header."""
        texts = {c: column[1:] for c, column in self.texts.items()}
        return replace(
            self,
            names=self.first_row,
            header_rows=[self.first_row],
            texts=texts,
            numbers=self.numbers[1:],
            row_numbers=self.row_numbers[1:],
        )

    def turned(self, samples: list[int], names_column: int | None) -> "Table":
        """Return the table whose rows are the columns `samples`. Their headings become its first column."""
        names = [] if names_column is None else [self.name(names_column)] * bool(self.names) + self.column(names_column)
        columns = [[self.name(c) for c in samples]] if self.names else []
        written = (cell for c in samples for cell in self.texts.get(c, ()))
        if self.numbers.shape[1] and all(cells.is_missing(x) or math.isfinite(cells.to_number(x)) for x in written):
            numbers = self._numbers(samples, ".").T
        else:
            columns, numbers = columns + list(map(list, zip(*map(self.column, samples), strict=True))), np.empty((0, 0))
        turned = replace(self, names=names, texts=dict(enumerate(columns)), numbers=numbers, is_turned=True, notes=[])
        turned.row_numbers, turned.width = [c + 1 for c in samples], bool(self.names) + len(self)
        turned.warnings = list(self.warnings)
        return turned

    def column(self, index: int) -> list[str]:
        """Return a column's cells."""
        if index in self.texts:
            return self.texts[index]
        return list(map(_written, arrays.dense(self.numbers[:, [index - self.width]]).ravel().tolist()))

    def name(self, index: int) -> str:
        """Return a column's heading, which may be empty."""
        return self.names[index] if self.names else ""

    def title(self, index: int) -> str:
        """Return a column's heading, or else its number."""
        return self.name(index) or str(index + 1)

    def find(self, wanted: str | int) -> int | None:
        """Return the index of the column with this name, or this number counted from 1."""
        if wanted in self.names:
            return self.names.index(str(wanted))
        names = [name.casefold() for name in self.names]
        if str(wanted).casefold() in names:
            return names.index(str(wanted).casefold())
        return wanted - 1 if isinstance(wanted, int) and 0 < wanted <= self.width else None

    @cached_property
    def filled(self) -> list[int]:
        """The columns that have a heading or any value."""
        return [c for c in range(self.width) if self.name(c) or c not in self.texts or any(self.texts[c])]

    def is_text(self, index: int) -> bool:
        """Whether the column has words and no numbers, not even ones like 12% or 3 kg."""
        if index not in self.texts or any(map(cells.is_number, self.texts[index])):
            return False
        present = (cell for cell in self.texts[index] if cell in cells.DASHES or not cells.is_missing(cell))
        return not all(map(_NUMBER_WITH_UNIT.fullmatch, present))

    def matrix(self, columns: list[int]) -> np.ndarray:
        """Return the columns as numbers, with NaN for a missing value. Anything else is an error."""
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
        gaps = list(zip(*arrays.places(X, lambda values: ~np.isfinite(values)), strict=True))
        marks = [written[place][row] if place in written else _written(float(X[row, place])) for row, place in gaps]
        if faulty := [cell for cell in dict.fromkeys(marks) if not cells.is_missing(cell)]:
            row, place = gaps[marks.index(faulty[0])]
            self.refuse(row, columns[place], "a finite number" + " with a decimal comma" * (mark == ","), faulty)
        if any(marks):
            self.warnings.append(f"read as missing: {tally(filter(None, marks))}")
        return X

    def _numbers(self, columns: list[int], mark: str) -> Any:
        if min(columns) < (offset := self.width - self.numbers.shape[1]):
            return np.column_stack([cells.to_numbers(self.column(c), mark) for c in columns])
        for c in (c for c in columns if c in self.texts):
            self.numbers[:, c - offset] = cells.to_numbers(self.texts[c], mark)
        if len(columns) == self.numbers.shape[1] and columns == sorted(columns):
            return self.numbers
        return self.numbers[:, _as_slice([c - offset for c in columns])]

    def place(self, row: int, column: int) -> str:
        """Say where a cell is in the file."""
        heading = f" ({self.name(column)})" if self.name(column) else ""
        if self.is_turned:
            return f"{self.source}, column {self.row_numbers[row]}, feature {self.title(column)}"
        return f"{self.source}, row {self.row_numbers[row]}, column {column + 1}{heading}"

    def gap(self, row: int, column: int) -> str:
        """Say where a value is missing."""
        cell = self.texts[column][row] if column in self.texts else ""
        return f"{self.place(row, column)}: the cell {f'holds {cell!r}' if cell else 'is empty'}"

    def refuse(self, row: int, column: int, expected: str, faulty: list[str]) -> NoReturn:
        """Raise the error for a faulty cell, the first of the `faulty` texts."""
        raise InputError(
            f"{self.place(row, column)}: {faulty[0][:60]!r} is not {expected}. Correct it, or name its column in "
            f"dataset.exclude. Add what means no value to the marks, as in {as_key('missing_marks', faulty)}."
        )


def _as_slice(indices: list[int]) -> slice | list[int]:
    """Spare NumPy a copy if the indices are consecutive."""
    return slice(indices[0], indices[-1] + 1) if indices == list(range(indices[0], indices[-1] + 1)) else indices


def _fitted(row: list[str], width: int) -> list[str]:
    return row if len(row) == width else (row + [""] * width)[:width]


def _written(value: float) -> str:
    return "" if math.isnan(value) else str(value).removesuffix(".0")


def _text_columns(rows: list[list[str]], names: list[str], width: int) -> list[int] | None:
    """Return the columns to keep as text, or None if the table is not mostly plain numbers."""
    if any(len(row) != width for row in rows):
        return None
    found = []
    for index, column in enumerate(zip(*rows, strict=True)):
        joined = "\n".join(column)
        if "," in joined and any("," in cell and cells.is_number(cell) for cell in column):
            return None
        try:
            plain = [float(cell) for cell in column if cell not in GAPS]
        except ValueError:
            plain = []
        may_be_ids = index == 0 or (index < 5 and names and is_id_name(names[index]))
        if may_be_ids or not plain or "_" in joined or ("." not in joined and _CODE.search(joined)):
            found.append(index)
    return found if 2 * len(found) < width else None
