"""Putting the views and the labels side by side: by sample id where they have ids, and otherwise by position."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from omva import InputError
from omva.internal.names import make_distinct
from omva.internal.text_tables import Grid
from omva.internal.wording import some

from ..formats.variables import Matrix
from . import arrays, columns, labels
from .contents import Contents, Item
from .conversion import from_item, vectors_beside
from .draft import Draft, View
from .ids import find_ids
from .matching import match_rows
from .names import is_bookkeeping, is_id_name, resolve
from .options import Options
from .orientation import orient
from .roles import Roles
from .table import Table


def from_roles(title: str, contents: Contents, parts: list[Roles]) -> list[Draft]:
    """Return a draft of the file, or of its training set and its test set, with a warning on what was not used."""
    used: set[tuple[str, ...]] = set()
    drafts = [(_from_arrays if contents.is_workspace else _from_objects)(title, roles, used) for roles in parts]
    named = {*parts[0].options.exclude, *parts[0].options.covariates}
    if contents.is_workspace:  # ARFF lists an attribute of subjects on its own, although it is also a feature.
        named.update(drafts[0].views[0].feature_names or ())
    unused = [item for item in contents.items if item.key not in used and item is not contents.declared_labels]
    if unused := [item for item in unused if item.name not in named]:
        drafts[0].warnings.append(f"not used: {some(unused)}")
    drafts[0].warnings[:0] = contents.warnings
    drafts[0].headings.update(item.name for item in contents.items)
    return drafts


def _from_objects(title: str, roles: Roles, used: set[tuple[str, ...]]) -> Draft:
    """Read the tables of an R, AnnData or MuData file as if each were a file of its own."""
    contents, label, options = roles.contents, roles.labels, roles.options
    names = [view.title for view in roles.views]
    if len(set(names)) < len(names):
        names = [view.name for view in roles.views]
    views = [from_item(contents, view, options) for view in roles.views]
    label_table = from_item(contents, label, options, for_labels=True) if label else None
    if label and isinstance(label.value, pd.Series):
        options = replace(options, label_column=[label.key[-1]])
    used.update(item.key for item in (*roles.views, *(vectors_beside(contents, label) if label else ())))
    return from_tables(title, names, list(views), label_table, options)


def from_tables(
    title: str, names: list[str], saved_views: list[Grid | Table], saved_labels: Grid | Table | None, options: Options
) -> Draft:
    """Return a draft from a table for each view and perhaps one of labels."""
    views, sheet = orient(saved_views, saved_labels, options)
    tables = [*views, sheet] if sheet else views
    headings = {name for table in tables for row in (table.names, *table.header_rows[:1]) for name in row}
    aliases = sheet.aliases if sheet else {}
    exclude = [resolve(aliases.get(name, name), headings, "dataset.exclude") or name for name in options.exclude]
    options = replace(options, exclude=exclude)
    groups = columns.find_groups(tables, options.groups)
    group_heading = groups[0].title(groups[1]) if groups else ""
    if options.id_column is not False:
        find_ids(views, sheet, group_heading, options)
    ids, rows = match_rows(views, sheet, check_order=options.id_column is not False)

    draft = Draft(
        title, [], np.full(len(rows[views[0]]), ""), sample_ids=ids or None, headings=headings, aliases=aliases
    )
    if sheet:
        columns.add_labels(draft, sheet, rows[sheet], group_heading, options)
    for name, table in zip(make_distinct(names), views, strict=True):
        columns.add_view(draft, name, table, rows[table], sheet, group_heading, options)
    if sheet:
        columns.add_annotations(draft, sheet, rows[sheet], views)
    for heading in filter(None, [group_heading, *options.covariates]):
        columns.require_one_meaning(heading, rows, sheet)
    if groups:
        draft.groups = columns.values_of(*groups, rows[groups[0]])
    draft.samples_in = arrays.samples_in(views, [view for view in views if view.is_turned])
    arrays.require_room([view.X for view in draft.views], some(view.source for view in views))

    for table in tables:
        notes = ["samples in columns", *table.notes] if table.is_turned else table.notes
        draft.notes.append(f"{table.source}: {'; '.join(notes)}")
        draft.warnings += [f"{table.source}: {warning}" for warning in table.warnings]
    has_ids = all(table.id_column is not None for table in tables)
    messages = draft.warnings if options.id_column is False else draft.notes
    messages.append(f"rows matched by {'sample id' if has_ids else 'position'}")
    return draft


def _from_arrays(title: str, roles: Roles, used: set[tuple[str, ...]]) -> Draft:
    """Pair the arrays of a MATLAB, NumPy or ARFF file by position."""
    contents, label, y = roles.contents, roles.labels, roles.y
    assert y is not None
    draft = Draft(title, [], y, samples_in=arrays.samples_in(roles.views, roles.turned))
    for item in roles.views:
        saved = item.value if isinstance(item.value, Matrix) else Matrix(item.value, [], [])
        X = (saved.values.T if item in roles.turned else saved.values).reshape(len(y), -1)
        where = contents.source if saved is item.value else f"{contents.source}: {item.name}"
        first_missing = arrays.first_missing(saved.values, where)
        draft.views.append(View(item.title, X, saved.columns or None, first_missing))
        draft.sample_ids = draft.sample_ids or saved.index or None
        draft.categories |= saved.categories
    arrays.require_room([view.X for view in draft.views], contents.source)
    masks = roles.mask.items if roles.mask else []
    for view, absent in zip(draft.views, roles.mask.absent if roles.mask else (), strict=False):
        view.marked_absent = absent
        view.first_missing = f"{' and '.join(item.name for item in masks)} marks the absent samples"
    if label:
        draft.label_source = f"{contents.source}: {label.name}"
        draft.label_names = getattr(label.value, "columns", [])
        draft.first_missing_label = arrays.first_missing(label.value, draft.label_source)
        draft.notes.append(f"labels: {label.name}")
    if roles.turned:
        draft.notes.append(f"samples are in columns in {some(item.name for item in roles.turned)}")
    taken = [*roles.views, *masks, *([label] if label else [])]
    copies = [item for item in contents.items if label and item.key[:-1] == label.key[:-1] and item.key[-1].isdigit()]
    taken += [item for item in copies if labels.repeats(item.value, y)]
    taken += _add_vectors(draft, contents, [item for item in contents.items if item not in taken], roles.options)
    used.update(item.key for item in taken)
    return draft


def _add_vectors(draft: Draft, contents: Contents, items: list[Item], options: Options) -> list[Item]:
    """Add the vectors that have a value per sample as ids, groups or annotations. Return the ids and the groups."""
    n = len(draft.labels)
    vectors = {
        item: labels.by_sample(item.value, n, item.name)
        for item in items
        if item.is_array and math.prod(item.shape) == n and n in item.shape
    }
    ids = [
        item
        for item, values in vectors.items()
        if is_id_name(item.title.rpartition(".")[2]) and not is_bookkeeping(item.title) and len(set(values)) == n
    ]
    for other in ids[1:]:
        first, second = vectors[ids[0]].tolist(), vectors[other].tolist()
        if first != second and set(first) == set(second):
            raise InputError(
                f"{contents.source}: {ids[0].name} and {other.name} list the same ids in different orders, but arrays "
                "are paired by position. Sort every array by id, and save the file again. If the arrays are in one "
                f"order already, set dataset.exclude={other.name}."
            )
    ids = [] if draft.sample_ids else ids[:1]
    if ids:
        draft.sample_ids = labels.as_text(vectors[ids[0]]).tolist()
        draft.notes.append(f"sample ids: {ids[0].name}")
    draft.annotations = {item.title: values for item, values in vectors.items() if item not in ids}
    draft.categorical = {name for name, values in draft.annotations.items() if values.dtype.kind == "U"}
    groups = [] if options.groups is None else contents.select(str(options.groups))
    if groups:
        contents.require_readable(groups[0])
        if len(groups) > 1 or groups[0] not in vectors:
            contents.ask(f"{options.groups} is not one value for each of {n} samples", "Correct dataset.groups.")
        draft.groups = vectors[groups[0]]
    return ids + groups
