"""Where a table's data starts, below any title, column names and units."""

from itertools import takewhile
from statistics import mode

from omva import InputError
from omva.internal.text_tables import Grid

from .cells import DASHES, counts_up, is_missing, is_number
from .names import is_id_name

_SAMPLE = 50  # This many rows and columns are enough to tell names from data.


def split_header(grid: Grid, header: bool | None, missing_marks: list[str]) -> tuple[list[str], range]:
    """Return the column names, which are empty if there are none, and the rows between the titles and the data."""
    if not grid.rows:
        raise InputError(f"{grid.source} has no data. Check that it is the right file.")
    width = mode(len(row) for row in reversed(grid.rows))
    rows = [(row + [""] * width)[:width] for row in grid.rows[: 2 * _SAMPLE]]
    if words := {mark for mark in missing_marks if not is_number(mark)}:
        rows = [["NA" if cell in words else cell for cell in row] for row in rows]
    body = rows[len(rows) // 3 :]
    filled = [c for c in range(width) if any(row[c] for row in body)]
    numeric = [c for c in filled[:_SAMPLE] if 2 * sum(is_number(row[c]) for row in body) > len(body)]

    def is_title(row: list[str]) -> bool:
        """Return whether the row has only a few words, at the left. A header may lack its first cell."""
        cells = [row[c] for c in filled]
        is_short = 2 * sum(map(bool, cells)) <= len(cells) and not all(cells[1:])
        return not any(cells) or (is_short and _has_words(cells))

    def is_wording(row: list[str]) -> bool:
        """Return whether the row has mostly words in the columns where the data has numbers."""
        cells = [row[c] for c in numeric]
        return _has_words(cells) and 2 * sum(map(is_number, cells)) < len(cells)

    def is_units(row: list[str]) -> bool:
        """Return whether the row has only words or dashes. With a number or a numbered id it is a row of data."""
        has_id = filled[0] not in numeric and row[filled[0]][-1:].isdigit()
        if has_id or any(is_number(row[c]) for c in numeric):
            return False
        return is_wording(row) or (not _has_words(row) and not any(map(is_number, row)) and bool(DASHES & set(row)))

    # Lines that start with # are remarks if a header follows. Otherwise, as in QIIME, one of them is the header.
    first = len(list(takewhile(lambda row: row[0].startswith("#"), rows[:-1])))
    below = rows[first]
    if below[0].startswith("#") or not (first > 2 or is_wording(below) or _is_id_heading(below[0])):
        first = 0
    first += len(list(takewhile(is_title, rows[first:-1])))
    if header is False:
        return [], range(first, first)
    # R heads a numbered list of values with one cell, which looks like a title.
    if width == 2 and first and len(grid.rows[first - 1]) == 1 and counts_up([row[0] for row in rows[first:]]):
        return ["", *grid.rows[first - 1]], range(first, first)
    if numeric:
        units = takewhile(is_units, rows[first + 1 :])
        # The only numbers may be ids, which have no heading.
        is_over_ids = numeric == filled[:1] and not rows[first][filled[0]] and _has_words(rows[first])
        found = is_wording(rows[first]) or is_over_ids or _is_numbered_header(rows[first:], filled)
        count = 1 + len(list(units)) if found or header else 0
    else:
        count = 1 if header or not recurs(grid.rows, first) else 0
    if not count:
        return [], range(first, first)
    # Of several header rows, the names are the one with the fewest repeats, since units and groups repeat.
    names = max(grid.rows[first : first + count], key=lambda row: len(set(row)))
    if len(names) == width - 1 and filled[-1] == width - 1:  # R gives its row names no heading.
        names = ["", *names]
    return (names + [""] * width)[:width], range(first, first + count)


def recurs(rows: list[list[str]], index: int) -> bool:
    """Return whether a cell of this row comes again in its column, as a class does and a heading does not."""
    pairs = (pair for row in rows[index + 1 :] for pair in zip(rows[index], row, strict=False))
    return any(cell and cell == other for cell, other in pairs)


def _has_words(cells: list[str]) -> bool:
    return any(not is_number(cell) and not is_missing(cell) for cell in cells)


def _is_numbered_header(rows: list[list[str]], filled: list[int]) -> bool:
    """Return whether the first row is a header of numbers: pandas' 0, 1, 2, or wavelengths after an id heading."""
    corner, *rest = (rows[0][c] for c in filled)
    below = [row[filled[0]] for row in rows[1:]]
    if rest and counts_up([corner, *rest]):
        # In a table of small whole numbers, 0, 1, 2 may well be data.
        return len(rest) >= 5 or all(any("." in row[c] for row in rows[1:]) for c in filled)
    if not rest or len(set(rest)) < len(rest):
        return False
    if not corner:
        return counts_up(rest) or counts_up(below) or _has_words(below)
    return _is_id_heading(corner)


def _is_id_heading(cell: str) -> bool:
    return is_id_name(cell) and not any(map(str.isdigit, cell))
