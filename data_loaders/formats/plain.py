"""Plain text as publishers ship it: one record per line, no header and no quoting."""

import codecs
from contextlib import suppress
from pathlib import Path

import numpy as np

from omva import InputError

RESTORE = "Restore the publisher's file."


def read_bytes(path: Path) -> bytes:
    """Read a file, reporting a failure as an `InputError`."""
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the file and its permissions.") from error


def read_lines(path: Path) -> dict[int, str]:
    """Return the lines that are not blank, stripped, by line number from 1."""
    raw = read_bytes(path)
    utf16 = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    # Valid content is ASCII, so a replaced byte fails later, where its line can be named.
    text = raw.decode("utf-16" if utf16 else "utf-8-sig", errors="replace")
    if "\0" in text:
        raise InputError(f"{path} is binary, or UTF-16 without a byte-order mark. {RESTORE}")
    lines = {number: line.strip() for number, line in enumerate(text.splitlines(), 1) if line.strip()}
    if not lines:
        raise InputError(f"{path} is empty. {RESTORE}")
    return lines


def parse_matrix(lines: dict[int, str], width: int, path: Path, delimiter: str | None = None) -> np.ndarray:
    """Turn numbered lines of `width` finite numbers into a matrix. `path` is for messages."""
    rows = list(lines.values())
    # NumPy parses integers five times as fast as floats, and much of this data is counts.
    # "n" is for nan and inf, which some versions of NumPy would cast to an integer.
    whole = not any(mark in row for row in rows for mark in ".eEnN")
    with suppress(ValueError):
        matrix = np.loadtxt(rows, np.int64 if whole else float, comments=None, delimiter=delimiter, ndmin=2)
        if matrix.shape == (len(lines), width) and np.isfinite(matrix).all():
            return matrix.astype(float, copy=False)
    # Only a damaged file pays for this second pass, which finds the place to report.
    for number, line in lines.items():
        fields = line.split(delimiter)
        for column, field in enumerate(fields, 1):
            if not _is_finite(field):
                raise InputError(
                    f"{path}, line {number}, column {column}: {field[:30]!r} is not a finite number. {RESTORE}"
                )
        if len(fields) != width:
            raise InputError(f"{path}, line {number} has {len(fields)} numbers, not {width}. {RESTORE}")
    raise InputError(f"{path} is not a table of numbers in {width} columns. {RESTORE}")


def read_matrix(path: Path, width: int) -> np.ndarray:
    """Read a table of numbers separated by white space."""
    return parse_matrix(read_lines(path), width, path)


def _is_finite(field: str) -> bool:
    try:
        return field.isascii() and bool(np.isfinite(float(field)))
    except ValueError:
        return False
