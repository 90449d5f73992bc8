"""CSV, TSV and similar text files, as rows of cells."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from statistics import mode

from omva.errors import InputError

from .reading import require_memory
from .text import read_text

# Commas come late, because a file separated by anything else may have decimal commas.
_SEPARATORS = ("\t", ";", ",", "|")
_BYTES_PER_CELL = 80  # A Python string, the pointer to it, and the number it becomes.
_REMARK = re.compile(r"^(?:# |#$|```).*", re.MULTILINE)
_NUMBER = re.compile(r"[-+]?[\d.,]+(?:[eE][-+]?\d+)?")


@dataclass
class Grid:
    """The rows of a file that are not blank, with the line or row number of each."""

    source: str
    rows: list[list[str]]
    row_numbers: list[int]
    prefers_decimal_comma: bool = False
    notes: list[str] = field(default_factory=list)


def read_delimited(path: Path) -> Grid:
    """Read a text table, working out its encoding and separator."""
    text, encoding = read_text(path)
    text = _REMARK.sub("", text)
    if declared := re.match(r'"?sep=(.)"?.*', text, re.IGNORECASE):  # Excel's hint
        separator, text = declared[1], text[declared.end() :]
    else:
        separator = _find_separator(text, path)
    if separator == " ":
        text = text.replace("\t", " ")
    n_cells = len(text) // 4 if separator == " " else text.count(separator) + text.count("\n")
    require_memory(_BYTES_PER_CELL * n_cells, f"Reading {path}")
    grid = Grid(str(path), [], [], prefers_decimal_comma=separator in (";", "\0"))
    if not encoding.startswith("utf"):
        grid.notes.append(f"not UTF-8, so read as {encoding}")
    for number, cells in _split(text, separator, path):
        grid.row_numbers.append(number)
        grid.rows.append(cells)
    return grid


def _split(text: str, separator: str, path: Path) -> Iterator[tuple[int, list[str]]]:
    lines = io.StringIO(text)
    reader = csv.reader(
        (line.strip() for line in lines) if separator == " " else lines,
        delimiter=separator,
        skipinitialspace=True,
    )
    number = 1
    try:
        for row in reader:
            if any(cells := [cell.strip() for cell in row]):
                yield number, cells
            number = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"{path}, row {number}: {error}. Look for a quotation mark left open.") from error


def _find_separator(text: str, path: Path) -> str:
    """Return the separator that splits most lines, or NUL, which splits none, for a single column."""
    lines = list(islice(filter(str.strip, io.StringIO(text)), 60))

    def split(separator: str) -> list[list[str]]:
        # Cut short, since under a wrong separator a long line is one field, over the csv module's limit.
        sample = (line[:10_000].rstrip("\n") for line in lines)
        return [next(csv.reader([line], delimiter=separator, skipinitialspace=True)) for line in sample]

    if not lines or _is_one_column_with_decimal_commas(lines):
        return "\0"
    for separator in _SEPARATORS:
        if mode(len(row) > 1 for row in reversed(split(separator))):
            return separator
    # Spaces separate numbers, or a sample's name from the rest, but not the words of a label.
    rows = [line.split() for line in lines]
    numeric = [bool(_NUMBER.fullmatch(cell)) for row in rows for cell in row[:100]]
    named = path.suffix.lower() != ".csv" and len({row[0] for row in rows}) == len(rows)
    return " " if mode(map(len, rows)) > 1 and (named or sum(numeric) > 0.6 * len(numeric)) else "\0"


def _is_one_column_with_decimal_commas(lines: list[str]) -> bool:
    header, *body = (line.strip() for line in lines)
    return (
        not re.search(r"[,;\t]", header)
        and any("," in line for line in body)
        and all(re.fullmatch(r"-?\d+(,\d+)?", line) for line in body)
    )
