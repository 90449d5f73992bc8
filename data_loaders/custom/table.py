"""One table with a row per sample, and its ids, features or labels."""

import re
from dataclasses import dataclass, replace
from functools import cached_property
from statistics import mode
from typing import Any, NoReturn

import numpy as np

from omva.errors import InputError

from ..formats.delimited import Grid
from . import arrays, cells
from .header import split_header
from .messages import some
from .names import is_id_name, label_rank

_NUMBER_WITH_UNIT = re.compile(r"[^\w\s]{0,2} ?[-+]?\d[\d.,]* ?\D{0,5}")


@dataclass(eq=False)
class Table:
    """Data rows under column names. `names` is empty if the file has no header."""

    source: str
    names: list[str]
    rows: list[list[str]]
    row_numbers: list[int]
    prefers_decimal_comma: bool
    notes: list[str]
    is_turned: bool = False
    id_column: int | None = None

    @classmethod
    def from_grid(cls, grid: Grid, header: bool | None, turn: bool = False) -> "Table":
        """Find the header. With `turn`, the file has a column per sample."""
        if turn and len(grid.rows) == 1:
            return cls._turned(grid, grid.rows, header)
        names, start = split_header(grid, None if turn else header)
        rows, numbers = grid.rows[start:], grid.row_numbers[start:]
        if not rows:
            raise InputError(f"{grid.source} has a header but no data. Check that it was saved completely.")
        width = len(names) or mode(map(len, rows))
        for number, row in zip(numbers, rows, strict=True):
            if any(row[width:]):
                raise InputError(
                    f"{grid.source}, row {number}: {len(row)} cells where other rows have {width}. "
                    "Remove the extra ones, and put quotes around any text that holds the separator."
                )
        rows = [row if len(row) == width else (row + [""] * width)[:width] for row in rows]
        if turn:
            return cls._turned(grid, [names, *rows] if names else rows, header)
        notes = [*grid.notes, f"header, data from row {numbers[0]}" if names else "no header"]
        return cls(grid.source, names, rows, numbers, grid.prefers_decimal_comma, notes)

    @classmethod
    def _turned(cls, grid: Grid, rows: list[list[str]], header: bool | None) -> "Table":
        columns = {n: list(column) for n, column in enumerate(zip(*rows, strict=True), 1) if any(column)}
        table = cls.from_grid(replace(grid, rows=list(columns.values()), row_numbers=list(columns)), header)
        return replace(table, is_turned=True, notes=[*grid.notes, "samples in columns"])

    def column(self, index: int) -> list[str]:
        """Return a column's cells."""
        return [row[index] for row in self.rows]

    def name(self, index: int) -> str:
        """Return a column's heading, which may be empty."""
        return self.names[index] if self.names else ""

    def title(self, index: int) -> str:
        """Return a column's heading, or else its number."""
        return self.name(index) or str(index + 1)

    def find(self, wanted: str | int) -> int | None:
        """Return the index of the column with this name, or this number counted from 1."""
        names = [name.casefold() for name in self.names]
        if str(wanted).casefold() in names:
            return names.index(str(wanted).casefold())
        return wanted - 1 if isinstance(wanted, int) and 0 < wanted <= len(self.rows[0]) else None

    @cached_property
    def filled(self) -> list[int]:
        """The columns that have a heading or any value."""
        return [c for c in range(len(self.rows[0])) if self.name(c) or any(row[c] for row in self.rows)]

    def keys(self, index: int) -> list[str]:
        """Return a column as ids. Spreadsheets turn 007 into 7 or 7.0, so these are the same."""
        texts = map(cells.tidy, self.column(index))
        return [re.sub(r"^0*(\d+?)(\.0+)?$", r"\1", text) for text in texts]

    def could_identify(self, index: int) -> bool:
        """Whether the column holds words or whole numbers, mostly distinct: a doubled id is still an id."""
        keys = self.keys(index)
        fractions = sum(cells.is_number(key) and not key.isdecimal() for key in keys)
        return len(self.filled) > 1 and len(set(keys)) > 0.6 * len(keys) and 2 * fractions < len(keys)

    def is_text(self, index: int) -> bool:
        """Whether the column has words and no numbers, not even ones like 12% or 3 kg."""
        if any(cells.is_number(row[index]) for row in self.rows):
            return False
        present = [cell for cell in self.column(index) if not cells.is_missing(cell)]
        return not all(map(_NUMBER_WITH_UNIT.fullmatch, present))

    def is_row_index(self, index: int) -> bool:
        """Whether this is the unnamed first column that R and pandas write."""
        is_unnamed = bool(self.names) and self.name(index) in ("", "Unnamed: 0")
        return is_unnamed and index == self.filled[0] and self.could_identify(index)

    def named_ids(self) -> list[int]:
        """Return the columns whose heading and values both say that they identify samples."""
        return [c for c in self.filled if is_id_name(self.name(c)) and self.could_identify(c)]

    @property
    def content(self) -> list[int]:
        """The columns that do not merely identify samples."""
        ids = {self.id_column, *self.named_ids()}
        return [c for c in self.filled if c not in ids and not self.is_row_index(c)]

    def features(self) -> tuple[np.ndarray, list[str]]:
        """Return the numeric columns and their headings. Columns of words are left out, with a note."""
        content = self.content
        columns = [c for c in content if not self.is_text(c)]
        if not columns:
            raise InputError(
                f"{self.source} has no column of numbers; its data starts with {self.rows[0][0][:60]!r}. "
                "A view needs a row of numbers per sample, separated by commas, semicolons or tabs."
            )
        if unused := sorted(set(self.filled) - {*columns, self.id_column}):
            self.notes.append(f"left out text or id column {some(map(self.title, unused))}")
        return self._numbers(columns), [self.name(c) for c in columns]

    def labels(self, wanted: list[Any]) -> tuple[np.ndarray, list[str]]:
        """Return the labels, from the `wanted` columns if any are given, and those columns' headings."""
        columns = [self._require(name) for name in wanted] or self._label_columns()
        if len(self.filled) > 1:
            self.notes.append(f"labels in column {some(map(self.title, columns))}")
        saved: np.ndarray
        if len(columns) > 1 or all(map(cells.is_number, self.column(columns[0]))):
            saved = self._numbers(columns)
        else:
            texts = self.column(columns[0])
            mostly_numbers = sum(map(cells.is_number, texts)) == len(texts) - 1
            for row, text in enumerate(texts):
                if cells.is_missing(text) or "\n" in text or (mostly_numbers and not cells.is_number(text)):
                    self._refuse(row, columns[0], "a label")
            saved = np.array(texts)
        names = [self.name(c) for c in columns]
        return arrays.to_labels(saved, len(self.rows), self.source, names if all(names) else ()), names

    def _label_columns(self) -> list[int]:
        columns = self.content
        if len(columns) == 1:
            return columns
        binary = [c for c in columns if self._is_binary(c)]
        if len(binary) > 1 and all(c in binary or len(set(self.column(c))) == 1 for c in columns):
            return binary
        varied = [c for c in columns if 1 < len(set(self.column(c))) < len(self.rows)]
        for chosen in (varied, [c for c in varied if label_rank(self.name(c)) == 2]):
            if len(chosen) == 1:
                return chosen
        raise InputError(
            f"{self.source}: the labels could be in any of the columns "
            f"{some(map(self.title, self.filled), 20)}. "
            "Choose with dataset.label_column=NAME, or list the columns of a 0/1 matrix."
        )

    def _is_binary(self, index: int) -> bool:
        present = (cell for cell in set(self.column(index)) if not cells.is_missing(cell))
        return all(cells.to_number(cell.replace(",", ".")) in (-1, 0, 1) for cell in present)

    def _require(self, wanted: str | int) -> int:
        if (index := self.find(wanted)) is None:
            raise InputError(
                f"{self.source} has no column {wanted}. "
                f"Set dataset.label_column to one of: {some(map(self.title, self.filled), 20)}."
            )
        return index

    def _numbers(self, columns: list[int]) -> np.ndarray:
        rows = [[row[c] for c in columns] for row in self.rows]
        mark = cells.decimal_mark(rows, self.prefers_decimal_comma)
        if mark is None:
            row, place = next((r, c) for r, row in enumerate(rows) for c, x in enumerate(row) if "," in x)
            raise InputError(
                f"{self._place(row, columns[place])}: in {rows[row][place]!r} the comma could mark decimals "
                "or thousands. Save the file with decimal points and no thousands separators."
            )
        if mark == ",":
            self.notes.append("decimal commas")
        X = np.array([cells.to_numbers(row, mark) for row in rows])
        for row, place in np.argwhere(~np.isfinite(X)):
            self._refuse(row, columns[place], "a finite number" + " with a decimal comma" * (mark == ","))
        return X

    def _place(self, row: int, column: int) -> str:
        heading = f" ({self.name(column)})" if self.name(column) else ""
        if self.is_turned:
            return f"{self.source}, column {self.row_numbers[row]}, feature {self.title(column)}"
        return f"{self.source}, row {self.row_numbers[row]}, column {column + 1}{heading}"

    def _refuse(self, row: int, column: int, expected: str) -> NoReturn:
        cell = self.rows[row][column]
        problem = f"{cell[:60]!r} is not {expected}" if cell else "the cell is empty"
        raise InputError(f"{self._place(row, column)}: {problem}. Correct it, or remove that row or column.")
