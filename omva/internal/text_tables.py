"""Reading a user's CSV, TSV or similar text file as rows of cells."""

import csv
import re
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path
from statistics import mode

from ..errors import InputError
from .memory import require_memory
from .text_files import plain_name, read_text

# Commas come late, because a file separated by anything else may have decimal commas.
_SEPARATORS = ("\t", ";", ",", "|")
_BYTES_PER_CELL = 80  # A Python string, the pointer to it, and the number it becomes.
_ONE_COLUMN = "\0"  # A separator that splits no line
# Comments, Markdown's fences, QIIME's row of types, and the descriptions in a GEO series matrix.
_REMARK = re.compile(r"# |##|#$|```|#q2:|![A-Za-z]+_\w+")
_GCT_START = re.compile(r"#1\.[23]\s*\n\d+\s+\d+(?:[ \t]+\d+[ \t]+(\d+))?")
_NUMBER = re.compile(r"[-+]?[\d.,]+(?:[eE][-+]?\d+)?")
_LARGE = 100_000  # A file of this many cells is split into strings only if that proves necessary.
_HEAD = 30  # This many rows are enough to show a large file's layout.


@dataclass
class Grid:
    """The rows of a file that are not blank, with the line or row number of each.

    For a large file, `rows` are only the first ones, and `lines` holds the whole text.
    """

    source: str
    rows: list[list[str]]
    row_numbers: list[int]
    prefers_decimal_comma: bool = False
    warnings: list[str] = field(default_factory=list)
    guessed_encoding: str = ""
    n_lines: int = 0
    lines: list[str] = field(default_factory=list)
    separator: str = ","

    def whole(self) -> "Grid":
        """Return the grid with all of its rows."""
        if not self.lines:
            return self
        width = max(map(len, self.rows), default=1)
        require_memory(_BYTES_PER_CELL * len(self.lines) * width, f"Reading {self.source}")
        rows = dict(_split(self.lines, self.separator, self.source))
        return replace(self, rows=list(rows.values()), row_numbers=list(rows), lines=[])


def read_delimited(path: Path, encoding: str | None = None, headings: Collection[str] = ()) -> Grid:
    """Read a text table, working out its encoding and separator.

    `headings` are lower-case names that the first row should have. They settle the separator.
    """
    text, found_encoding = read_text(path, encoding)
    lines = text.removesuffix("\n").split("\n")
    remarks = _blank_remarks(lines)
    warnings = _blank_gct_preamble(text, lines)
    if declared := re.match(r'"?sep=(.)', text, re.IGNORECASE):  # Excel's hint
        separator, lines[0] = declared[1], ""
    else:
        separator = (headings and _separator_for(headings, lines, str(path))) or _find_separator(lines, path)
    _restore_header(remarks, lines, separator, str(path))
    if remarks:
        index, line = next(iter(remarks.items()))
        others = f" and {len(remarks) - 1} more like it" if len(remarks) > 1 else ""
        warnings.append(f"ignored the remark on line {index + 1} ({' '.join(line[:40].split())}){others}")
    head = dict(islice(_split(lines, separator, str(path)), _HEAD))
    grid = Grid(
        str(path),
        rows=list(head.values()),
        row_numbers=list(head),
        prefers_decimal_comma=separator in (";", _ONE_COLUMN),
        warnings=warnings,
        n_lines=len(lines),
        lines=lines,
        separator=separator,
    )
    if not found_encoding.startswith("utf") and not encoding:
        grid.guessed_encoding = found_encoding
        grid.warnings.append(f"not UTF-8, so read as {found_encoding} (dataset.encoding overrides this guess)")
    width = len(grid.rows[-1]) if grid.rows else 0
    is_large = width > 2 and width * len(lines) >= _LARGE
    return grid if is_large else grid.whole()


def _blank_remarks(lines: list[str]) -> dict[int, str]:
    """Empty the lines that are remarks, which keeps the numbers of the other lines. Return them by their index."""
    remarks = {index: line for index, line in enumerate(lines) if _REMARK.match(line)}
    for index in remarks:
        lines[index] = ""
    return remarks


def _restore_header(remarks: dict[int, str], lines: list[str], separator: str, source: str) -> None:
    """Put back a header that was written as a remark: it stands right above a row of numbers, and is as wide."""
    if not remarks or separator in (" ", _ONE_COLUMN):
        return
    number, first_row = next(_split(lines, separator, source), (0, []))
    index = number - 2  # The line above it
    if not remarks.get(index, "").startswith("# ") or not first_row[0]:
        return
    _, header = next(_split([remarks[index][2:]], separator, source), (0, []))
    n_numbers = sum(bool(_NUMBER.fullmatch(cell)) for cell in first_row)
    if len(header) == len(first_row) > 2 and n_numbers > len(first_row) / 2:
        lines[index] = remarks.pop(index)[2:]


def _blank_gct_preamble(text: str, lines: list[str]) -> list[str]:
    """Empty a GCT file's version, its sizes, and the rows that describe its samples. Return a warning on those rows."""
    if not (start := _GCT_START.match(text)):
        return []
    n_descriptions = int(start[1] or 0)
    for index in range(min(len(lines), 3 + n_descriptions)):
        if index != 2:  # The header
            lines[index] = ""
    if not n_descriptions:
        return []
    return [f"left out the {n_descriptions} rows below the header, which describe the samples"]


def _split(lines: list[str], separator: str, source: str) -> Iterator[tuple[int, list[str]]]:
    """Yield the line number and the cells of each row that is not blank."""
    reader = csv.reader(
        (line.replace("\t", " ").strip() if separator == " " else line + "\n" for line in lines),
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
        raise InputError(f"{source}, row {number}: {error}. Look for a quotation mark left open.") from error


def _find_separator(all_lines: list[str], path: Path) -> str:
    """Return the separator that splits most lines."""
    lines = list(islice(filter(str.strip, all_lines), 60))

    def split(separator: str) -> list[list[str]]:
        # Cut short, since under a wrong separator a long line is one field, over the csv module's limit.
        sample = (re.sub(r'"[^"]*"', "quoted", line[:10_000]) for line in lines)
        return [next(csv.reader([line], delimiter=separator, skipinitialspace=True)) for line in sample]

    if not lines or _is_one_column_with_decimal_commas(lines):
        return _ONE_COLUMN
    for separator in _SEPARATORS:
        if mode(len(row) > 1 for row in reversed(split(separator))):
            return separator
    # Spaces separate numbers, or a sample's name from the rest, but not the words of a label.
    rows = [re.findall(r'(?:"[^"]*")+|\S+', line) for line in lines]
    numeric = [bool(_NUMBER.fullmatch(cell)) for row in rows for cell in row[:100]]
    starts_with_names = plain_name(path).suffix.lower() != ".csv" and len({row[0] for row in rows}) == len(rows)
    is_mostly_numbers = sum(numeric) > 0.6 * len(numeric)
    return " " if mode(map(len, rows)) > 1 and (starts_with_names or is_mostly_numbers) else _ONE_COLUMN


def _separator_for(headings: Collection[str], lines: list[str], source: str) -> str | None:
    """Return the separator under which the first row has these lower-case headings, if there is one."""
    for separator in (*_SEPARATORS, " "):
        _, first_row = next(_split(lines, separator, source), (0, []))
        if set(headings) <= set(map(str.casefold, first_row)):
            return separator
    return None


def _is_one_column_with_decimal_commas(lines: list[str]) -> bool:
    """Return whether every line below the first is a single number, written as 1,5."""
    header, *body = (line.strip() for line in lines)
    return (
        not re.search(r"[,;\t]", header)
        and any("," in line for line in body)
        and all(re.fullmatch(r"-?\d+(,\d+)?", line) for line in body)
    )
