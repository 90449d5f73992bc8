"""Rows and columns that are not data: remarks, totals and averages."""

import re
from collections.abc import Callable

import numpy as np

from omva.internal.wording import some

from . import cells
from .messages import as_key
from .table import Table

_REMARK = re.compile(r"#|%|//")
_SUMMARY = re.compile(r"(?i)((grand|column|col|row)[ _.]?)?(totals?|sums?|means?|averages?|avg|median):?")
_FURTHER_SUMMARY = re.compile(r"(?i)(sd|sem?|std|st(d|andard)?[ _.]?dev(iation)?|var(iance)?|cv|min|max|n|count)[.:]?")
# HTSeq and STAR list the reads that they assigned to no gene as if these were genes.
_UNASSIGNED = re.compile(
    r"__(no_feature|ambiguous|too_low_aQual|not_aligned|alignment_not_unique)"
    r"|N_(unmapped|multimapping|noFeature|ambiguous)"
)
_MOST_SUMMARY_ROWS = 10


def find_remarks(first_cells: list[str], other_cells: Callable[[int], list[str]], width: int) -> set[int]:
    """Return the rows below the header that are remarks. `other_cells` gives a row's cells after the first.

    A remark has no numbers, and either starts with #, % or //, or is a phrase on its own at the end of the file.
    """
    marked = [i for i, cell in enumerate(first_cells) if _REMARK.match(cell) and not cells.is_missing(cell)]
    if width == 1:  # In a list of labels, #1 or %high may be a class.
        marked = [i for i in marked if " " in first_cells[i] and first_cells.count(first_cells[i]) == 1]
    remarks = set()
    if len(marked) < len(first_cells) / 2:  # Otherwise they are ids, such as #1 and #2.
        remarks = {i for i in marked if not any(map(cells.is_number, other_cells(i)))}
    are_ids_phrases = sum(" " in cell for cell in first_cells) >= len(first_cells) / 2
    for i in reversed(range(len(first_cells))) if width > 1 and not are_ids_phrases else ():
        is_phrase = bool(re.search("[ :=]", first_cells[i])) and ":" not in first_cells[0]
        if i not in remarks and (not is_phrase or any(other_cells(i))):
            break
        remarks.add(i)
    return remarks


def without_summary_rows(table: Table) -> Table:
    """Leave out the first or last samples if they are named as totals or averages, or the last if it is the sum."""
    if not table.header_rows and not table.first_row and not table.has_index:
        return table
    names = table.column(table.filled[0]) if table.filled and table.filled[0] in table.texts else []
    rows = []
    for row in range(len(names) - 1, max(0, len(names) - 1 - _MOST_SUMMARY_ROWS), -1):
        if not (_SUMMARY.fullmatch(names[row]) or _FURTHER_SUMMARY.fullmatch(names[row])):
            break
        rows.append(row)
    if not any(_SUMMARY.fullmatch(names[row]) for row in rows):  # On their own, Max and N may well be samples.
        rows = []
    rows += [0] if len(names) > 2 and _SUMMARY.fullmatch(names[0]) else []
    rows = [row for row in rows if names.count(names[row]) == 1]  # A word that repeats is a class.
    described = [f"{table.row_numbers[row]} ({names[row]})" for row in sorted(rows)]
    if not rows and _ends_with_sum(table):
        rows, described = [len(table) - 1], [str(table.row_numbers[-1])]
    if not rows:
        return table
    table.warnings.append(f"left out {table.line} {some(described)} as a total or another summary of the samples")
    return table.without_rows(rows)


def _ends_with_sum(table: Table) -> bool:
    """Return whether the last row is the sum of the others, judged on a few columns of a text file or a sheet."""
    if len(table) < 6 or not table.first_row:
        return False
    X = np.column_stack([table.values(column) for column in table.filled[1:][-8:] or table.filled])
    X = X[:, (np.count_nonzero(np.nan_to_num(X[:-1]), axis=0) > 1) & np.isfinite(X[-1])]
    return X.shape[1] >= 3 and _is_close(X[-1], np.nansum(X[:-1], axis=0))


def _is_close(values: np.ndarray, expected: np.ndarray) -> bool:
    """Return whether the values are as expected, apart from the rounding of a saved table."""
    given = np.isfinite(values)
    return bool(np.abs(values - expected)[given].sum() <= 0.005 * np.abs(expected[given]).sum())


def summary_features(X: np.ndarray, names: list[str], warnings: list[str]) -> list[int]:
    """Return the features that are named as a total or an average and are one, or that count unassigned reads."""
    found = [j for j, name in enumerate(names) if _UNASSIGNED.fullmatch(name)]
    suspects = [j for j, name in enumerate(names) if _SUMMARY.fullmatch(name)]
    if suspects and isinstance(X, np.ndarray) and len(names) - len(suspects) > 1:
        others = np.delete(X, suspects, axis=1)
        totals, counts = np.nansum(others, axis=1), np.maximum(1, np.sum(~np.isnan(others), axis=1))
        found += [j for j in suspects if _is_close(X[:, j], totals) or _is_close(X[:, j], totals / counts)]
    if doubtful := [names[j] for j in suspects if j not in found and re.search("(?i)total|sum", names[j])]:
        warnings.append(f"kept {some(doubtful)} as a feature. If it is a total, set {as_key('exclude', doubtful)}")
    if found:
        warnings.append(f"left out {some(names[j] for j in found)} as a total, an average or unassigned reads")
    return found
