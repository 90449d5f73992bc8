"""Numbers as people and spreadsheets write them."""

import math
import re
import unicodedata
from contextlib import suppress

import numpy as np

DASHES = {"-", "--", "---", "\u2013", "\u2014", "\u2212"}
_MISSING = {"", "na", "n/a", "n.a.", "nan", "<na>", "null", "?", ".", "'--", *DASHES}
# A spreadsheet's errors, and the marks of TCGA and cBioPortal
_MARK = re.compile(r"#(N/A|[A-Z/0]+[!?])|(?i:\[(not \w+|unknown|discrepancy|pending)\])")
_TRUTH = {"true": 1.0, "false": 0.0}
_WORDS = {*_TRUTH, "inf", "infinity"}
_TO_ASCII = {0x2212: ord("-")} | {0xFF00 + code: 0x20 + code for code in range(1, 0x5F)}  # minus, full-width forms
_SPACES = " '\u00a0\u2019\u202f"
_COMMA_GROUPS = re.compile(rf"[-+]?[1-9]\d{{0,2}}([,{_SPACES}]\d{{3}})+(\.\d*)?")
_POINT_GROUPS = re.compile(rf"[-+]?[1-9]\d{{0,2}}([.{_SPACES}]\d{{3}})+(,\d*)?")
_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234 may have a thousands separator or a decimal comma.


def tidy(cell: str) -> str:
    """Remove the differences that cannot be seen: kinds of space, and ways of composing an accent."""
    composed = cell if cell.isascii() else unicodedata.normalize("NFC", cell).replace("\u200b", "")
    return " ".join(composed.split())


def is_missing(cell: str) -> bool:
    """Return whether the cell is empty, a usual mark for "no value", or a spreadsheet error such as #DIV/0!."""
    return cell.lower() in _MISSING or bool(_MARK.fullmatch(cell))


def is_number(cell: str) -> bool:
    """Return whether the cell is a number under either decimal mark."""
    if cell[:1].isalpha() and cell.lower() not in _WORDS:  # Most names are settled here, quickly.
        return False
    return not (math.isnan(to_number(cell, ".")) and math.isnan(to_number(cell, ",")))


def to_number(cell: str, mark: str = ".") -> float:
    """Return the cell's value, or NaN if it is no number under this decimal mark."""
    cell = cell if cell.isascii() else cell.translate(_TO_ASCII)
    if (_COMMA_GROUPS if mark == "." else _POINT_GROUPS).fullmatch(cell):
        cell = re.sub(rf"[^-+\d{mark}]", "", cell)
    if "_" in cell or (mark == "," and "." in cell):  # Python would read 1_2 as 12.
        return math.nan
    try:
        return float(cell.replace(mark, "."))
    except ValueError:
        return _TRUTH.get(cell.lower(), math.nan)


def to_numbers(cells: list[str], mark: str) -> np.ndarray:
    """Apply `to_number` to many cells, quickly if they are plain numbers."""
    line = "\n".join(cells)
    if "_" not in line and (mark == "." or "." not in line):
        with suppress(ValueError):
            plain = cells if mark == "." else [cell.replace(",", ".") for cell in cells]
            return np.array(plain, dtype=float)
    return np.array([to_number(cell, mark) for cell in cells])


def loses_digits(numbers: np.ndarray) -> bool:
    """Return whether any of these numbers is so large that a float may have rounded it, if it was a whole number."""
    return bool((np.abs(numbers[np.isfinite(numbers)]) >= 2**53).any())


def counts_up(cells: list[str]) -> bool:
    """Return whether the cells read 0, 1, 2 or 1, 2, 3."""
    return bool(cells) and any(cells == [str(i) for i in range(start, start + len(cells))] for start in (0, 1))


def may_have_thousands_points(sample: list[str]) -> bool:
    """Return whether these cells look like counts written as 3.101 for 3101, beside smaller ones such as 640."""
    numbers = [cell for cell in sample if re.fullmatch(r"[\d.]+", cell) and is_number(cell)]
    pointed = [cell for cell in numbers if "." in cell]
    whole = [int(cell) for cell in numbers if "." not in cell]
    return len(pointed) >= 5 and all(map(_EITHER.fullmatch, pointed)) and 100 <= max(whole, default=0) < 1000


def decimal_mark(columns: list[list[str]], prefer_comma: bool) -> str | None:
    """Return the mark that most unambiguous cells use, or None if commas could mean either."""
    commas = [
        cell for column in columns if "," in "".join(column) for cell in column if "," in cell and is_number(cell)
    ]
    if not commas:
        return "."
    points = [cell for column in columns for cell in column if "." in cell and is_number(cell)]
    votes = {
        mark: sum(not _EITHER.fullmatch(c) and not math.isnan(to_number(c, mark)) for c in commas + points)
        for mark in ".,"
    }
    if votes["."] != votes[","]:
        return max(votes, key=votes.__getitem__)
    return "," if prefer_comma and not points else None
