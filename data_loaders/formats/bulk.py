"""Large text tables, parsed by pandas to exactly the values that Python's `float` gives."""

import csv
import io
from functools import cache
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from omva.internal.memory import require_memory
from omva.internal.text_tables import Grid

MISSING_MARKS = ("", "NA", "NaN", "nan", "N/A", "#N/A")
_CHUNK_CELLS = 250_000
_DIGITS_TO_ZERO = bytes.maketrans(b"123456789", b"000000000")


class Bulk(NamedTuple):
    """A table's numbers, its columns of text, and its line numbers. `numbers` has NaN where there is none."""

    numbers: np.ndarray
    texts: dict[int, list[str]]
    row_numbers: list[int]


def read_bulk(grid: Grid, start: int, text_columns: list[int]) -> Bulk | None:
    """Parse from row `start` on. Return None if a row is ragged or has a word among the numbers.

    Every column from a column of text to the nearer edge is kept as text too.
    """
    mark, width = grid.separator, len(grid.rows[start])
    numbered = islice(enumerate(grid.lines, 1), grid.row_numbers[start] - 1, None)
    kept = {number: line for number, line in numbered if line.lstrip(f"{mark} \t")}
    lines = list(kept.values())
    left = max((c + 1 for c in text_columns if 2 * c < width), default=0)
    right = min((c for c in text_columns if 2 * c >= width), default=width)
    if left >= right:
        return None
    require_memory(len(lines) * (24 * width + 80 * (width - right + left)), f"Reading {grid.source}")
    # Features usually outnumber samples, and this order keeps each sample's values together.
    numbers, margins = np.empty((len(lines), width), order="C" if width > len(lines) else "F"), list[list[str]]()
    numbers[:, :left] = numbers[:, right:] = np.nan
    step = max(1, _CHUNK_CELLS // width)
    try:
        for first in range(0, len(lines), step):
            cut = [_cut(line, mark, left, right, width) for line in lines[first : first + step]]
            margins += [cells for cells, _ in cut]
            # The chunk is parsed as one long column, since pandas is slow to set up many.
            raw = "\n".join([*(middle for _, middle in cut), ""]).encode().replace(mark.encode(), b"\n")
            numbers[first : first + step, left:right] = _parse(raw).reshape(len(cut), right - left)
    except (ValueError, csv.Error):
        return None
    columns = map(list, zip(*margins, strict=True))
    return Bulk(numbers, dict(zip([*range(left), *range(right, width)], columns, strict=True)), list(kept))


def _cut(line: str, mark: str, left: int, right: int, width: int) -> tuple[list[str], str]:
    """Return the cells outside the columns from `left` up to `right`, and the text of those inside."""
    line = " ".join(line.split()) if mark == " " else line
    if line.count(mark) == width - 1:
        *before, rest = line.split(mark, left)
        middle, *after = rest.rsplit(mark, width - right)
        if '"' not in middle and all(cell.count('"') % 2 == 0 for cell in before + after):
            return [_cells(cell, mark)[0] if '"' in cell else cell.strip() for cell in before + after], middle
    cells = _cells(line, mark)
    if len(cells) != width or line.count('"') % 2:
        raise ValueError("The rows are ragged.")
    return cells[:left] + cells[right:], mark.join(cells[left:right])


def _cells(line: str, mark: str) -> list[str]:
    return [cell.strip() for cell in next(csv.reader([line], delimiter=mark, skipinitialspace=True))]


def _parse(raw: bytes) -> np.ndarray:
    """Parse one number per line."""

    def parse(**options: Any) -> np.ndarray:
        missing = {"keep_default_na": False, "na_values": MISSING_MARKS, "skip_blank_lines": False}
        # The separator is one that text does not hold, so a decimal comma is an error here.
        return pd.read_csv(io.BytesIO(b"x\n" + raw), sep="\x01", dtype=float, **missing, **options).to_numpy()

    numbers = parse()
    if not _pandas_rounds_correctly() and _may_be_misrounded(raw, numbers):
        return parse(float_precision="round_trip")
    return numbers


@cache
def _pandas_rounds_correctly() -> bool:
    """Return whether pandas parses numbers exactly. Older versions drop the digits after the 17th."""
    hard = ["0.000000000012345678901234567", "0.30000000000000004441", "8.533e-68", "9007199254740993.5"]
    return pd.read_csv(io.StringIO("\n".join(hard)), header=None)[0].tolist() == list(map(float, hard))


def _may_be_misrounded(raw: bytes, numbers: np.ndarray) -> bool:
    """Return whether any number is hard to parse exactly: it has over 15 digits, or a very large or small exponent."""
    sizes = np.abs(numbers)
    is_extreme = ((sizes > 1e22) | ((sizes < 1e-8) & (sizes > 0))).any()
    return bool(is_extreme) or b"0" * 16 in raw.translate(_DIGITS_TO_ZERO, b".")
