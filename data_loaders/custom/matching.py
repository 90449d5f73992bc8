"""Which rows of different tables are the same sample."""

from itertools import combinations

import numpy as np

from omva import InputError
from omva.internal.names import match_names
from omva.internal.wording import counted, some

from .cells import is_number, tidy
from .table import Table

Ids = dict[Table, list[str]]  # The ids of each table that has them


class NoSharedIds(InputError):
    """Two tables have ids, but of different samples."""


def match_rows(views: list[Table], sheet: Table | None, check_order: bool) -> tuple[list[str], dict[Table, np.ndarray]]:
    """Return the ids of the samples, and each table's row for each sample, or -1 if it has none.

    The samples are those that any view has. The list of ids is empty if no table has ids.
    """
    tables = [*views, sheet] if sheet else views
    ids = {table: list(map(tidy, table.column(table.id_column))) for table in tables if table.id_column is not None}
    labelled = ids.get(sheet, []) if sheet else []
    samples: dict[str, str] = {}  # For each sample, the id that the tables agree on and the id to show
    for view in (view for view in views if view in ids):
        matches = match_names(ids[view], labelled, sample_ids=True)
        matches |= match_names(set(ids[view]) - set(matches), set(samples) - set(labelled), sample_ids=True)
        if loose := [f"{own} as {matches[own]}" for own in ids[view] if matches.get(own, own) != own]:
            view.warnings.append(
                f"matched {counted(len(loose), 'sample id')} despite a difference in punctuation, letter case, zeros "
                f"or added text: {some(loose, 3)}"
            )
        for own in ids[view]:
            samples.setdefault(matches.get(own, own), own if is_number(own) else matches.get(own, own))
        ids[view] = [matches.get(own, own) for own in ids[view]]
    samples = samples or dict(zip(labelled, labelled, strict=True))
    _require_shared_ids(ids)
    if len(ids) < len(tables):
        _require_same_order(tables, ids, list(samples), check_order)
        _require_same_length(tables, ids, list(samples))
    rows = {table: np.arange(len(table)) for table in tables}
    for table, own_ids in ids.items():
        row_of = {own: row for row, own in enumerate(own_ids)}
        rows[table] = np.array([row_of.get(sample, -1) for sample in samples])
    return list(samples.values()), rows


def _require_shared_ids(ids: Ids) -> None:
    """Refuse a table that has no id in common with any other, and show a few ids from each side."""
    for table, own in ids.items():
        others = [other for other in ids if other is not table]
        if not others or not all(set(own).isdisjoint(ids[other]) for other in others):
            continue
        theirs = ids[others[-1]]
        advice = (
            "Check that the files describe the same samples, and use the same ids in every file. If another column "
            "holds the ids, name it in dataset.id_column."
        )
        if len(table.names) > 2 and not table.is_turned:
            # Headings that hold one of the other table's ids are the ones to show.
            headings = sorted(filter(None, table.names[1:]), key=lambda name: not any(x in name for x in theirs[:3]))
            advice += (
                f" If each column of {table.source} is a sample, its heading must be that sample's id. The headings "
                f"are {some(headings, 4)}."
            )
        if not "".join(own + theirs).isascii():
            advice += " If the ids look garbled, save the files as UTF-8."
        raise NoSharedIds(
            f"{table.source} ({some(own, 3)}) and {others[-1].source} ({some(theirs, 3)}) have no sample id in "
            f"common, even when spelling is ignored. {advice}"
        )


def _require_same_order(tables: list[Table], ids: Ids, samples: list[str], compare_columns: bool) -> None:
    """Refuse to pair a table without ids by position if anything casts doubt on the order."""
    position = {sample: row for row, sample in enumerate(samples)}
    disputes = []
    for table, own in ids.items():
        order = [position[sample] for sample in own if sample in position]
        if order != sorted(order):
            disputes.append((next(iter(ids)), table, "the samples"))
    for a, b in combinations(tables, 2) if compare_columns else ():
        both_have_ids = a in ids and b in ids
        if b is tables[-1] and not both_have_ids and min(a.width, b.width) < 1000:
            for name in sorted(set(a.names) & set(b.names) - {""}):
                if _is_reordered(a.column(a.names.index(name)), b.column(b.names.index(name))):
                    disputes.append((a, b, name))
    if disputes:
        a, b, what = disputes[0]
        raise InputError(
            f"{a.source} and {b.source} list {what} in different orders, and a table has no sample ids, so its "
            "order is unknown. Give every table a column with a different id for each sample."
        )


def _is_reordered(a: list[str], b: list[str]) -> bool:
    """Return whether two columns hold the same values in different orders. With few values that could be chance."""
    return len(set(a)) > 3 and a != b and sorted(a) == sorted(b)


def _require_same_length(tables: list[Table], ids: Ids, samples: list[str]) -> None:
    """Refuse to pair tables by position unless each has one row per sample."""
    without_ids = [table for table in tables if table not in ids]
    lengths = set(map(len, without_ids))
    if ids:
        known = set(samples)
        lengths |= {len(samples), sum(sample in known for sample in next(iter(ids.values())))}
    if len(lengths) == 1:
        return
    for table in without_ids if samples else ():
        for c in table.filled[:3]:
            values = set(table.column(c))
            ids_repeat = len(table) >= 2 * len(values)
            most_ids_are_known = len(values) > 2 * len(values - set(samples)) + 2
            if ids_repeat and most_ids_are_known:
                raise InputError(
                    f"{table.source} has several rows for each sample in column {table.title(c)}, as a table in long "
                    "format does. Give it one row per sample and a column per feature: in pandas with pivot, and "
                    "in R with pivot_wider."
                )
    sizes = some((f"{table.source} has {len(table)}" for table in tables), 20)
    raise InputError(
        f"The files differ in their number of samples: {sizes}. "
        "Give each one row per sample, or sample ids. If the samples are in columns, set dataset.samples_in=columns. "
        "If a first row was misjudged, give every file a header of words, or set dataset.header=true or false."
    )
