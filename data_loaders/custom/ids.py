"""Matching the rows of several tables by sample id."""

from collections import Counter

from omva.errors import InputError

from .messages import some
from .table import Table

_SHORTEST_RUN = 10  # Fewer consecutive numbers than this could be a feature.


def find_ids(views: list[Table], labels: Table | None, wanted: str | int | None) -> None:
    """Set each table's `id_column`: the `wanted` one, none if that is False, or else the evident one."""
    tables = [*views, labels] if labels else views
    if wanted is False:
        return
    if wanted is not None:
        for table in tables:
            table.id_column = table.find(wanted) if len(table.filled) > 1 else None
        if all(table.id_column is None for table in tables):
            raise InputError(f"No file has a column {wanted}. Correct dataset.id_column, or leave it out.")
    for table in tables:
        if table.id_column is None:
            table.id_column = _evident_ids(table, holds_labels=table is labels)
    # Whole numbers under an unknown heading, or none, are ids if another table has the same as ids.
    known = {key for table in tables if table.id_column is not None for key in table.keys(table.id_column)}
    # So are distinct whole numbers that head every view under one name.
    starts = {(view.name(view.filled[0]), frozenset(view.keys(view.filled[0]))) for view in views}
    if len(views) > 1 and len(starts) == 1:
        name, keys = starts.pop()
        known |= keys if name and len(keys) == len(views[0].rows) else set()
    for table in tables:
        first = table.filled[0]
        is_known = len(known.intersection(table.keys(first))) > 0.8 * len(table.rows)
        if table.id_column is None and is_known and table.could_identify(first):
            table.id_column = first


def _evident_ids(table: Table, holds_labels: bool) -> int | None:
    first = table.filled[0]
    if named := [c for c in table.named_ids() if not table.is_row_index(c)]:
        return max(named, key=lambda c: len(set(table.column(c))))
    texts = [c for c in table.filled if table.is_text(c) and table.could_identify(c)]
    if texts and (texts[0] == first or len(set(table.column(texts[0]))) == len(table.rows)):
        return texts[0]
    if table.could_identify(first) and (holds_labels or table.is_row_index(first) or _is_run(table, first)):
        return first
    return None


def _is_run(table: Table, index: int) -> bool:
    keys, n = set(table.keys(index)), len(table.rows)
    return n >= _SHORTEST_RUN and any(keys == set(map(str, range(start, start + n))) for start in (0, 1))


def row_orders(tables: list[Table], all_files: int) -> dict[Table, list[int]]:
    """Return, for each table with ids, its rows in the order of the first such table."""
    ids = {table: _checked_ids(table, table.id_column) for table in tables if table.id_column is not None}
    orders = {}
    for table, keys in ids.items():
        first, reference = next(iter(ids.items()))
        for lacks, has in ((table, first), (first, table)):
            present = set(ids[lacks])
            if missing := [key for key in ids[has] if key not in present]:
                encoding = "" if "".join(missing).isascii() else " If the ids look garbled, save as UTF-8."
                raise InputError(
                    f"{lacks.source} has no row for sample id {some(missing)}, which {has.source} has. "
                    "Give every file the same samples, or name the right column with dataset.id_column "
                    f"(false matches rows by position).{encoding}"
                )
        if keys != reference and len(ids) < all_files:
            raise InputError(
                f"{first.source} and {table.source} list the samples in different orders, and another file "
                "has no sample ids, so its order is unknown. Add the id column to every file."
            )
        place = {key: row for row, key in enumerate(keys)}
        orders[table] = [place[key] for key in reference]
    return orders


def _checked_ids(table: Table, index: int) -> list[str]:
    keys = table.keys(index)
    where = f"{table.source}, column {table.title(index)}"
    if "" in keys:
        raise InputError(f"{where}: row {table.row_numbers[keys.index('')]} has no sample id. Fill it in.")
    if doubled := [key for key, count in Counter(keys).items() if count > 1]:
        rows = [number for number, key in zip(table.row_numbers, keys, strict=True) if key == doubled[0]]
        raise InputError(
            f"{where}: sample id {some(doubled)} appears more than once ({doubled[0]} in rows {some(rows)}). "
            "Keep one row per sample, or name the right column with dataset.id_column."
        )
    table.notes.append(f"sample ids in column {table.title(index)}")
    return keys
