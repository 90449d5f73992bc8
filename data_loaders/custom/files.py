"""A dataset from one file per view and one of labels."""

import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from omva.dataset import Dataset
from omva.errors import InputError

from ..formats.delimited import Grid, read_delimited
from ..formats.matlab import read_matlab
from ..formats.npz import read_npy, read_npz
from ..formats.variables import Unreadable
from ..formats.xlsx import read_xlsx
from . import arrays
from .cells import is_number
from .header import recurs
from .ids import find_ids, row_orders
from .messages import some
from .options import Options, as_list
from .table import Table

ARRAY_READERS = {".mat": read_matlab, ".npz": read_npz, ".npy": read_npy}
_MOST_TITLE_ROWS = 10


def from_files(views: list[str], labels: str, options: Options) -> tuple[Dataset, list[str]]:
    """Read the files and match their rows: by sample id where they have ids, else by position."""
    saved = {name: _read(name) for name in [*views, labels]}
    *view_parts, label_part = parts = _interpret([saved[name] for name in views], saved[labels], options)
    tables = [part for part in parts if isinstance(part, Table)]
    label_table = label_part if isinstance(label_part, Table) else None
    find_ids([table for table in tables if table is not label_table], label_table, options.id_column)

    features = [part.features() if isinstance(part, Table) else (part, []) for part in view_parts]
    orders = row_orders(tables, len(parts))
    if len({_length(part) for part in parts}) > 1:
        counts = some((f"{name} has {_length(p)}" for name, p in zip([*views, labels], parts, strict=True)), 20)
        raise InputError(
            f"The files differ in their number of samples: {counts}. Give each one row per sample. If a "
            "first row was misjudged, give every file a header of words, or set dataset.header=true or false."
        )

    def in_order(values: Any, part: Any) -> Any:
        return values[orders[part]] if isinstance(part, Table) and part in orders else values

    if label_table:
        y, label_names = label_table.labels(as_list(options.label_column))
    else:
        y, label_names = arrays.to_labels(label_part, _length(label_part), labels), []
    y = in_order(y, label_part)
    matrices = []
    for part, (X, headings) in zip(view_parts, features, strict=True):
        X = in_order(X, part)
        if copies := _label_copies(X, headings, y, label_names):
            part.notes.append(f"left out {some(headings[c] for c in copies)}, which repeats the labels")
            X = np.delete(X, copies, axis=1)
        matrices.append(X)
    arrays.require_room(matrices, some(views))

    notes = [f"{table.source}: {'; '.join(table.notes)}" for table in tables]
    notes.append(f"rows matched by {'sample id' if len(orders) == len(parts) else 'position'}")
    names = [_short_name(name) for name in views]
    title = "-".join([*names[:3], _short_name(labels), *map(str, as_list(options.label_column)[:1])])
    return Dataset(title, matrices, y, names if len(set(names)) == len(names) else views), notes


def _split_sheet(name: str) -> tuple[Path, str | None]:
    match = re.fullmatch(r"(.+\.xls[xm]):(.+)", name, re.IGNORECASE)
    return Path(match[1] if match else name).expanduser(), match[2] if match else None


def _short_name(name: str) -> str:
    path, sheet = _split_sheet(name)
    return sheet or path.stem


def _read(name: str) -> Any:
    """Return a grid of cells, or the one array in the file."""
    path, sheet = _split_sheet(name)
    suffix = path.suffix.lower()
    if suffix in (".xlsx", ".xlsm"):
        return read_xlsx(path, sheet)
    if suffix in (".xls", ".ods", ".numbers", ".arff", ".pkl", ".gz", ".zip"):
        raise InputError(f"{path}: a {suffix} file cannot be a view or labels. Save it as CSV or .xlsx.")
    if suffix not in ARRAY_READERS:
        return read_delimited(path)
    variables = ARRAY_READERS[suffix](path)
    if len(variables) != 1:
        raise InputError(
            f"{path} holds {some(variables) or 'nothing'}, not one array. For a file with both views and "
            "labels, use dataset.path; otherwise save one array per file."
        )
    (value,) = variables.values()
    if isinstance(value, Unreadable):
        raise InputError(f"{path} holds {value.kind}. {value.remedy}")
    if arrays.is_numeric(value):
        arrays.require_finite(value, name)
    elif not arrays.is_vector(value):
        raise InputError(f"{path} holds an array of shape {value.shape}. Save a vector or a numeric matrix.")
    return value.reshape(-1, 1) if arrays.is_vector(value) else value


def _interpret(views: list[Any], labels: Any, options: Options) -> list[Any]:
    """Return a table or array per file, each with a row per sample, and the labels last."""
    if any(not isinstance(view, Grid) and not arrays.is_numeric(view) for view in views):
        raise InputError("A file in dataset.views holds text, not numbers. Give labels in dataset.labels.")
    parts = [_part(view, options.header, turn=options.samples_in == "columns") for view in views]
    is_one_line = isinstance(labels, Grid) and len(labels.rows) == 1 and len(labels.rows[0]) > 2
    label_part = _part(labels, options.header, turn=is_one_line)
    if isinstance(label_part, Table) and options.header is None:
        label_part = _settle_label_header(label_part, labels, parts)
    if options.samples_in is None:
        n = _length(label_part)
        parts = [_turned_to_fit(part, view, n, options) for part, view in zip(parts, views, strict=True)]
    if options.samples_in != "rows":
        label_part = _turned_to_fit(label_part, labels, _length(parts[0]), options)
    return [*parts, label_part]


def _part(saved: Any, header: bool | None, turn: bool) -> Any:
    if isinstance(saved, Grid):
        return Table.from_grid(saved, header, turn)
    return saved.T if turn and saved.shape[1] > 1 else saved


def _length(part: Any) -> int:
    return len(part.rows) if isinstance(part, Table) else part.shape[0]


def _turned_to_fit(part: Any, saved: Any, n: int, options: Options) -> Any:
    """Turn a file if only its columns can be the `n` samples."""
    # A count that is nearly right is more likely a missing row than a coincidence of shapes.
    if abs(_length(part) - n) > 1 and (not isinstance(part, Table) or 0 <= len(part.filled) - n <= 1):
        with suppress(InputError):
            if _length(turned := _part(saved, options.header, turn=True)) == n:
                return turned
    return part


def _settle_label_header(table: Table, grid: Grid, views: list[Any]) -> Table:
    """In a lone column a title, a heading and a class look alike, so let the views' length decide."""
    start = len(grid.rows) - _length(views[0])
    if len(table.filled) > 1 or table.is_turned or start < 1 or len(table.rows) == _length(views[0]):
        return table
    headings = [view.names for view in views if isinstance(view, Table) and view.names]
    from_pandas = start == 1 and grid.rows[0] == ["0"] and any("0" in names[:2] for names in headings)
    above = range(min(start, _MOST_TITLE_ROWS))
    are_words = not any(recurs(grid.rows, i) or is_number(grid.rows[i][0]) for i in above)
    if from_pandas or (are_words and start <= _MOST_TITLE_ROWS):
        below_title = replace(grid, rows=grid.rows[start - 1 :], row_numbers=grid.row_numbers[start - 1 :])
        return Table.from_grid(below_title, header=True)
    return table


def _label_copies(X: Any, headings: list[str], y: np.ndarray, label_names: list[str]) -> list[int]:
    """Find label columns that a view repeats, since they would give the answer away."""
    columns = [c for c, heading in enumerate(headings) if heading and heading in label_names]
    if y.ndim == 1 and len(label_names) == 1:
        return [c for c in columns if arrays.same_labels(X[:, c], y)]
    return [c for c in columns if arrays.is_indicator(X[:, c]) and not is_number(headings[c])]
