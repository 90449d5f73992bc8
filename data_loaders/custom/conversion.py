"""Making a `Table` from the rows of a text file, or from an array, a matrix or a data frame."""

import re
from dataclasses import replace
from statistics import mode
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from omva import InputError
from omva.internal.memory import require_memory
from omva.internal.text_tables import Grid
from omva.internal.wording import some

from ..formats.bulk import MISSING_MARKS, read_bulk
from ..formats.variables import Matrix
from . import cells
from .contents import Contents, Item
from .header import split_header
from .names import is_id_name
from .options import Options
from .remarks import find_remarks
from .table import Table

# These would not come back from a float as they were written: 007, or a number of more than 15 digits.
_CODE = re.compile(r"^(0\d+|\d{16,})$", re.MULTILINE)
_SAMPLE = 20  # This many rows and columns are enough to show how a file writes its numbers.
_BYTES_PER_LINE = 100  # What a table keeps for each row and column, even if a sparse matrix has no value there


def from_grid(grid: Grid, header: bool | None, missing_marks: list[str]) -> Table:
    """Find the header of a text file or a sheet, and read the data below it."""
    names, span = split_header(grid, header, missing_marks)
    rows, row_numbers = grid.rows[span.stop :], grid.row_numbers[span.stop :]
    if not rows and not grid.lines:
        raise InputError(f"{grid.source} has a header but no data. Check that it was saved completely.")
    width = len(names) or mode(map(len, rows or [[]]))
    table = Table(grid.source, names, {}, row_numbers, width, grid.prefers_decimal_comma, grid.guessed_encoding)
    units = [i for i in span if not set(grid.rows[i]) <= {"", *names}]
    ignored = [i for i in range(span.start) if not set(grid.rows[i]) <= {"", *names}] + units
    if grid.lines:
        if not rows or not _read_large(table, grid, span.stop):
            return from_grid(grid.whole(), header, missing_marks)
    else:
        remarks = find_remarks([row[0] for row in rows], lambda i: rows[i][1:], width)
        ignored += [span.stop + i for i in sorted(remarks)]
        table.row_numbers = [number for i, number in enumerate(row_numbers) if i not in remarks]
        rows = [row for i, row in enumerate(rows) if i not in remarks]
        _read_small(table, rows)
    table.header_rows = [names, *(_padded(grid.rows[i], width) for i in units)] if names else []
    table.first_row, table.warnings = _padded(rows[0], width), list(grid.warnings)
    table.notes.append(f"header, data from row {table.row_numbers[0]}" if names else "no header")
    if ignored:
        starts = (f"{grid.row_numbers[i]} ({next(filter(None, grid.rows[i]))[:30]})" for i in ignored)
        table.warnings.append(f"ignored row {some(starts, 4)} as a title, a remark or units")
    sample = [cell for row in rows[:_SAMPLE] for cell in row[1:_SAMPLE]]
    if cells.may_have_thousands_points(sample) and not any("," in cell and cells.is_number(cell) for cell in sample):
        example = next(cell for cell in sample if "." in cell and cells.is_number(cell))
        table.warnings.append(
            f"the point in numbers such as {example} was read as a decimal point. If it separates thousands, save the "
            "file without it"
        )
    table.blank(missing_marks)
    return table


def _padded(row: list[str], width: int) -> list[str]:
    return row if len(row) == width else (row + [""] * width)[:width]


def _read_small(table: Table, rows: list[list[str]]) -> None:
    """Fill the table with every cell as text."""
    for number, row in zip(table.row_numbers, rows, strict=True):
        if any(row[table.width :]):
            raise InputError(
                f"{table.source}, row {number}: {len(row)} cells where other rows have {table.width}. "
                "Remove the extra ones, and put quotes around any text that holds the separator."
            )
    table.texts = dict(enumerate(map(list, zip(*(_padded(row, table.width) for row in rows), strict=True))))


def _read_large(table: Table, grid: Grid, start: int) -> bool:
    """Fill the table by the fast route. Return False unless the file is mostly plain numbers, without remarks."""
    head = grid.rows[start:]
    if any(len(row) != table.width for row in head):
        return False
    text_columns = []
    for index, column in enumerate(zip(*head, strict=True)):
        joined = "\n".join(column)
        if "," in joined and any("," in cell and cells.is_number(cell) for cell in column):
            return False
        try:
            plain_numbers = [float(cell) for cell in column if cell not in MISSING_MARKS]
        except ValueError:
            plain_numbers = []
        may_be_ids = index == 0 or (index < 5 and is_id_name(table.name(index)))
        has_codes = "_" in joined or ("." not in joined and _CODE.search(joined))
        if may_be_ids or has_codes or not plain_numbers:
            text_columns.append(index)
    if 2 * len(text_columns) >= table.width or not (bulk := read_bulk(grid, start, text_columns)):
        return False
    table.numbers, table.texts, table.row_numbers = bulk
    return not find_remarks(table.texts[0], lambda i: table.row(i)[1:], table.width)


def from_array(source: str, value: Any, warnings: list[str]) -> Table:
    """Return a bare matrix as a table, which has neither ids nor a header."""
    require_memory(_BYTES_PER_LINE * sum(value.shape), f"Reading {source}")
    value = sparse.csr_array(value) if sparse.issparse(value) else value
    n, width = value.shape
    table = Table(source, [], {}, list(range(1, n + 1)), width, is_array=True, notes=["an array"], warnings=warnings)
    if value.dtype.kind == "U":
        return replace(table, texts={0: value.ravel().tolist()})
    return replace(table, numbers=value.astype(float) if value.dtype.kind == "b" else value)


def from_item(contents: Contents, item: Item, options: Options, for_labels: bool = False) -> Table:
    """Return an object of an R, AnnData or MuData file as a table, whose first column holds its row names, if any."""
    contents.require_readable(item)
    value, source = item.value, f"{contents.source}:{item.name}"
    if isinstance(value, Matrix):
        table = _from_matrix(source, value)
    elif isinstance(value, pd.DataFrame):
        table = _from_frame(source, value, has_numbered_rows=True)
    else:
        vectors = vectors_beside(contents, item) if for_labels else [item]
        frame = pd.DataFrame({vector.key[-1]: _aligned(vector.value, value.index) for vector in vectors})
        table = _from_frame(source, frame.set_axis(value.index), has_numbered_rows=False)
    table.blank(options.missing_marks)
    if contents.declared_labels is not None:  # AnnData's rows are always the samples, and its index names them.
        table.rows_are_samples = True
        table.id_column = None if options.id_column is False else 0
    return table


def vectors_beside(contents: Contents, label: Item) -> list[Item]:
    """Return the labels and, if they are a vector, the other vectors in their list that describe the same samples."""
    if not isinstance(label.value, pd.Series):
        return [label]
    index = label.value.index

    def describes_samples(vector: pd.Series) -> bool:
        if isinstance(vector.index, pd.RangeIndex) or vector.index.equals(index):
            return len(vector) == len(index)
        return vector.index.is_unique and set(index) <= set(vector.index)

    in_same_list = (item for item in contents.items if item.key[:-1] == label.key[:-1])
    return [item for item in in_same_list if isinstance(item.value, pd.Series) and describes_samples(item.value)]


def _aligned(vector: pd.Series, index: pd.Index) -> Any:
    """Return a vector's values in the order of these names, or as they are if it has no names."""
    is_in_order = isinstance(vector.index, pd.RangeIndex) or vector.index.equals(index)
    return (vector if is_in_order else vector.loc[index]).array


def _from_matrix(source: str, matrix: Matrix) -> Table:
    if not matrix.index and not matrix.columns:
        return from_array(source, matrix.values, [])
    n, width = matrix.shape
    require_memory(_BYTES_PER_LINE * (n + width), f"Reading {source}")
    names = ["", *matrix.columns] if matrix.columns else []
    table = Table(source, names, {0: matrix.index or [""] * n}, list(range(1, n + 1)), width + 1, has_index=True)
    return replace(table, numbers=matrix.values, notes=["a matrix"])


def _from_frame(source: str, frame: pd.DataFrame, has_numbered_rows: bool) -> Table:
    """Convert a data frame. `has_numbered_rows` says that rows without names are known by their numbers, as in R."""
    names = [] if isinstance(frame.columns, pd.RangeIndex) else ["", *map(str, frame.columns)]
    row_numbers = list(range(1, len(frame) + 1))
    table = Table(source, names, {}, row_numbers, frame.shape[1] + 1, has_index=True, notes=["a data frame"])
    table.numbers, table.aliases = np.full(frame.shape, np.nan), frame.attrs.get("aliases", {})
    if not isinstance(frame.index, pd.RangeIndex):
        table.texts[0] = ["" if pd.isna(name) else str(name) for name in frame.index]
    else:
        table.has_automatic_index = has_numbered_rows
        table.texts[0] = list(map(str, row_numbers)) if has_numbered_rows else [""] * len(frame)
    for index, (_, column) in enumerate(frame.items(), 1):
        is_numeric = column.dtype.kind in "biuf"
        if is_numeric:
            table.numbers[:, index - 1] = column.to_numpy(float, na_value=np.nan)
        if not is_numeric or (column.dtype.kind in "iu" and cells.loses_digits(table.numbers[:, index - 1])):
            table.texts[index] = ["" if pd.isna(value) else str(value).strip() for value in column]
        if isinstance(column.dtype, pd.CategoricalDtype):
            table.categorical.add(index)
    return table
