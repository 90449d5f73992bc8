"""Which rows of different files are the same sample."""

from collections.abc import Collection
from itertools import combinations

import numpy as np

from omva import InputError
from omva.internal.names import match_names

from .cells import is_number, tidy
from .messages import count, some
from .table import Table


class NoSharedIds(InputError):
    """Two files have ids, but of different samples."""


def pair(own: Collection[str], known: Collection[str]) -> dict[str, str]:
    """Return for each sample id the known one that it stands for."""
    return match_names(own, known, sample_ids=True)


def match_rows(views: list[Table], labels: Table | None, check_order: bool) -> tuple[list[str], list[np.ndarray]]:
    """Return the ids of the samples, which are those of any view, and each table's row for each sample, or -1."""
    tables = [*views, labels] if labels else views
    keys = {table: list(map(tidy, table.column(table.id_column))) for table in tables if table.id_column is not None}
    labelled = keys.get(labels, []) if labels else []
    samples: dict[str, str] = {}
    for view in (view for view in views if view in keys):
        pairs = pair(keys[view], labelled)
        pairs |= pair(set(keys[view]) - set(pairs), set(samples) - set(labelled))
        if loose := [f"{key} as {pairs[key]}" for key in keys[view] if pairs.get(key, key) != key]:
            view.warnings.append(
                f"matched {count(len(loose), 'sample id')} that agree only up to punctuation, letter case, zeros "
                f"or a barcode's length: {some(loose, 3)}"
            )
        for key in keys[view]:
            samples.setdefault(pairs.get(key, key), key if is_number(key) else pairs.get(key, key))
        keys[view] = [pairs.get(key, key) for key in keys[view]]
    samples = samples or dict(zip(labelled, labelled, strict=True))
    _require_shared_ids(keys)
    if len(keys) < len(tables):
        _require_same_rows(tables, keys, list(samples), check_order)
    rows = []
    for table in tables:
        place = {key: row for row, key in enumerate(keys.get(table, ()))}
        rows.append(np.array([place.get(key, -1) for key in samples]) if place else np.arange(len(table)))
    return list(samples.values()), rows


def _require_shared_ids(keys: dict[Table, list[str]]) -> None:
    for table, own in keys.items():
        others = [other for other in keys if other is not table]
        if others and all(set(own).isdisjoint(keys[other]) for other in others):
            theirs = keys[others[-1]]
            garbled = "" if "".join(own + theirs).isascii() else " If they look garbled, save as UTF-8."
            raise NoSharedIds(
                f"{table.source} ({some(own, 3)}) and {others[-1].source} ({some(theirs, 3)}) have no sample id in "
                "common, and none that could stand for just one of the other's. Use the same ids in every file. "
                f"If another column holds them, name it with dataset.id_column.{garbled}"
            )


def _require_same_rows(
    tables: list[Table], keys: dict[Table, list[str]], samples: list[str], check_order: bool
) -> None:
    """A table without ids is paired by position, so nothing may cast doubt on its order."""
    place = {key: row for row, key in enumerate(samples)}
    orders = [(table, [place[key] for key in own if key in place]) for table, own in keys.items()]
    disputes = [(orders[0][0], table, "the samples") for table, order in orders if order != sorted(order)]
    for a, b in combinations(tables, 2) if check_order else ():
        if b is tables[-1] and not (a in keys and b in keys) and min(a.width, b.width) < 1000:
            shared = [(name, a.names.index(name), b.names.index(name)) for name in set(a.names) & set(b.names) - {""}]
            disputes += [(a, b, name) for name, i, j in shared if _is_reordered(a.column(i), b.column(j))]
    if disputes:
        a, b, what = disputes[0]
        raise InputError(
            f"{a.source} and {b.source} list {what} in different orders, and a file has no sample ids, so its "
            "order is unknown. Give every file a column with an id of its own for each sample."
        )
    lengths = {len(table) for table in tables if table not in keys}
    if len(lengths | ({len(samples), len(orders[0][0])} if orders else set())) == 1:
        return
    for table in (table for table in tables if table not in keys and samples):
        for c in table.filled[:3]:
            if len(table) >= 2 * len(ids := set(table.column(c))) > 2 * len(ids - set(samples)) * 2 + 4:
                raise InputError(
                    f"{table.source} has several rows for each sample in column {table.title(c)}, as a table in long "
                    "format does. Give it one row per sample and a column per feature: in pandas with pivot, and "
                    "in R with pivot_wider."
                )
    raise InputError(
        f"The files differ in their number of samples: {some((f'{t.source} has {len(t)}' for t in tables), 20)}. "
        "Give each one row per sample, or sample ids. If the samples are in columns, set dataset.samples_in=columns. "
        "If a first row was misjudged, give every file a header of words, or set dataset.header=true or false."
    )


def _is_reordered(a: list[str], b: list[str]) -> bool:
    """Columns of a few values, such as 0 and 1, can hold them equally often by chance."""
    return len(set(a)) > 3 and a != b and sorted(a) == sorted(b)
