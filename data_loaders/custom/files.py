"""A dataset from one table per view and one of labels."""

import re
from pathlib import Path

import numpy as np

from omva import InputError
from omva.internal.text_files import plain_name
from omva.internal.text_tables import Grid, read_delimited

from ..formats.matlab import read_matlab
from ..formats.npz import read_npy, read_npz
from ..formats.variables import Unreadable, Variables
from ..formats.xlsx import read_xlsx
from . import arrays, containers, sheet
from .draft import Draft
from .ids import find_ids
from .matching import match_rows
from .messages import some
from .names import without_part
from .options import Options
from .orientation import orient
from .table import Table


def read_arrays(path: Path, warnings: list[str]) -> Variables:
    """Read a .mat, .npz or .npy file."""
    suffix = path.suffix.lower()
    return read_matlab(path, warnings) if suffix == ".mat" else read_npz(path) if suffix == ".npz" else read_npy(path)


def from_files(view_files: list[str], label_file: str | None, options: Options, part: str = "") -> Draft:
    """Read the files. If they are the "train" or the "test" `part`, the views are named without that word."""
    saved = {name: _read(name, options) for name in view_files}
    names = [_short_name(name, part) for name in [*view_files, *filter(None, [label_file])]]
    title = "-".join([*names[: len(view_files)][:3], *names[len(view_files) :], *map(str, options.label_column[:1])])
    view_names = names[: len(view_files)] if len(set(names[: len(view_files)])) == len(view_files) else view_files
    labels = _read(label_file, options, for_labels=True) if label_file else None
    return from_tables(title, view_names, [saved[name] for name in view_files], labels, options)


def from_tables(
    title: str, names: list[str], saved: list[Grid | Table], saved_labels: Grid | Table | None, options: Options
) -> Draft:
    """Match the tables' rows: by sample id where they have ids, else by position."""
    tables = orient(saved, saved_labels, options)
    views, labels = tables[: len(names)], None if saved_labels is None else tables[-1]
    groups = sheet.group_heading(tables, options.groups)
    if options.id_column is not False:
        find_ids(views, labels, groups, options)
    ids, rows = match_rows(views, labels, check_order=options.id_column is not False)
    draft = Draft(title, [], np.full(len(rows[0]), ""), "", [], sample_ids=ids or None)
    if labels:
        sheet.add_labels(draft, labels, rows[-1], groups, options)
        if labels.id_column is not None:
            draft.only_labelled = np.delete(labels.column(labels.id_column), rows[-1][rows[-1] >= 0]).tolist()
    for name, table, order in zip(names, views, rows, strict=False):
        sheet.add_view(draft, name, table, order, groups, options)
    if labels:
        sheet.add_annotations(draft, labels, rows[-1], views)
    draft.groups = draft.others[groups] if groups else None
    draft.samples_in = f"{views[0].line}s" if len({view.line for view in views}) == 1 else None
    arrays.require_room([view.X for view in draft.views], some(view.source for view in views))
    for table in tables:
        draft.headings.update(table.names, *table.header_rows[:1])
        draft.notes.append(f"{table.source}: {'; '.join(['samples in columns'] * table.is_turned + table.notes)}")
        draft.warnings += [f"{table.source}: {warning}" for warning in table.warnings]
    has_ids = all(table.id_column is not None for table in tables)
    matched = f"rows matched by {'sample id' if has_ids else 'position'}"
    (draft.warnings if options.id_column is False else draft.notes).append(matched)
    return draft


def _split_member(name: str) -> tuple[Path, str | None]:
    """Tell a file from the sheet or object that is named after a colon."""
    match = re.fullmatch(r"(.+?\.(?:xls[xm]|h5mu|rds|rda|rdata)):(.+)", name, re.IGNORECASE)
    return Path(match[1] if match else name).expanduser(), match[2] if match else None


def _short_name(name: str, part: str) -> str:
    path, member = _split_member(name)
    short = member or plain_name(path).stem
    return (part and without_part(short, part)) or short


def _read(name: str, options: Options, for_labels: bool = False) -> Grid | Table:
    path, member = _split_member(name)
    suffix = path.suffix.lower()
    if suffix in (".xlsx", ".xlsm"):
        return read_xlsx(path, member)
    if suffix in containers.SUFFIXES:
        return containers.read_member(path, member, options, for_labels)
    if suffix in (".xls", ".ods", ".numbers", ".arff", ".pkl", ".zip", ".biom", ".loom", ".h5", ".parquet"):
        how = "with `biom convert --to-tsv`" if suffix == ".biom" else "as CSV or .xlsx"
        raise InputError(f"{path}: a {suffix} file cannot be a view or labels. Save it {how}.")
    if suffix not in (".mat", ".npz", ".npy"):
        return read_delimited(path, options.encoding)
    warnings: list[str] = []
    variables = read_arrays(path, warnings)
    if len(variables) != 1:
        raise InputError(
            f"{path} holds {some(variables) or 'nothing'}, not one array. For a file with both views and "
            "labels, use dataset.path; otherwise save one array per file."
        )
    (value,) = variables.values()
    if isinstance(value, Unreadable):
        raise InputError(f"{path} holds {value.kind}. {value.remedy}")
    if not arrays.is_numeric(value) and not (for_labels and arrays.is_vector(value)):
        raise InputError(f"{path} holds no matrix of numbers. Save one, or give a vector of text in dataset.labels.")
    is_one_sample = not options.labelled and options.samples_in == "rows" and not for_labels
    if value.ndim == 1 or (arrays.is_vector(value) and not is_one_sample):
        value = value.reshape(-1, 1)
    return Table.from_array(name, arrays.dense(value) if for_labels else value, warnings)
