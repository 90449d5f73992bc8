"""Check column names, and work out which columns of one matrix an estimator's `views` gives to each view."""

from collections import Counter
from collections.abc import Hashable, Mapping, Sized
from numbers import Integral
from typing import Any

import numpy as np

from ..errors import InputError
from ..internal.wording import some
from ..solvers.pencil import block_slices

ColumnSelection = slice | list[int]
Names = list[Any] | None


def column_names(X: Any) -> Names:
    """Return a table's column labels, of any type. NaN becomes None, which equals itself."""
    names = [None if isinstance(name, float) and np.isnan(name) else name for name in getattr(X, "columns", [])]
    return names or None


def plain_names(names: Names) -> Names:
    """Return the names if they are distinct strings, which are all that scikit-learn records, or else None."""
    plain = names and all(isinstance(name, str) for name in names) and len(set(names)) == len(names)
    return names if plain else None


def are_numbers(names: list[Any]) -> bool:
    """Whether these are the labels that pandas gives to columns without names."""
    return names == list(range(len(names)))


def check_names(title: str, fitted: Names, given: Names) -> None:
    """Refuse column names that differ from those in `fit`. Default column numbers are not compared with names."""
    if fitted is None or given is None or fitted == given:
        return
    if (are_numbers(fitted) or are_numbers(given)) and set(fitted) != set(given):
        return
    j = next(j for j, (a, b) in enumerate(zip(fitted, given, strict=True)) if a != b)
    raise InputError(
        f"The column names of {title} differ from those in fit: {given[j]!r} stands where {fitted[j]!r} stood. "
        "Pass the same columns, in the same order."
    )


def _is_flag(entry: Any) -> bool:
    return isinstance(entry, bool | np.bool_)


def _is_integer(entry: Any) -> bool:
    return isinstance(entry, Integral) and not _is_flag(entry)


def _is_list(group: Any) -> bool:
    return isinstance(group, Sized) and not isinstance(group, str) and np.iterable(group)


def _groups_by_key(spec: Any) -> dict[Any, Any]:
    if isinstance(spec, set) or not _is_list(spec) or not len(spec):
        raise InputError(f"views must be a list or dict of widths, or of lists of columns; got {spec!r}.")
    return dict(spec) if isinstance(spec, Mapping) else dict(enumerate(spec))


def _by_width(widths: list[int], width: int) -> list[ColumnSelection]:
    rest = width - sum(entry for entry in widths if entry != -1)
    filled = [int(rest if entry == -1 else entry) for entry in widths]
    if sum(filled) != width or min(filled) < 1 or widths.count(-1) > 1:
        raise InputError(
            f"views={widths} does not fit X, which has {width} feature(s). Give positive widths that add up to "
            "that; one may be -1 for the rest."
        )
    return list(block_slices(filled))


def _by_position(key: Any, group: Any, width: int, names: Names) -> list[int] | None:
    """Return the positions that a slice or a boolean mask selects, or None for a list of names or positions."""
    if isinstance(group, slice) and all(end is None or _is_integer(end) for end in (group.start, group.stop)):
        chosen = list(range(width)[group])
    elif not _is_list(group) or not all(isinstance(entry, Hashable) for entry in group):
        chosen = []
    elif any(map(_is_flag, group)):
        if not all(map(_is_flag, group)) or len(group) != width:
            raise InputError(f"views[{key!r}] is a mask, so it needs True or False for each of X's {width} columns.")
        if hasattr(group, "iloc") and names and list(group.index) != names and not are_numbers(list(group.index)):
            raise InputError(f"The mask views[{key!r}] is not labelled by X's columns, in their order. Reindex it.")
        chosen = np.flatnonzero(list(group)).tolist()
    elif len(group) == width > 2 and set(group) <= {0, 1}:
        raise InputError(f"views[{key!r}] looks like a mask of 0 and 1. Make it True and False, with astype(bool).")
    elif len(group):
        return None
    else:
        chosen = []
    if not chosen:
        raise InputError(f"views[{key!r}] must be a non-empty list of column names or positions; got {group!r}.")
    return chosen


def _column_positions(listed: list[Any], width: int, names: Names) -> dict[Any, int]:
    """Map each column that `views` may list to its position. Its integers are all names, or all positions."""
    by_name = {name: j for j, name in enumerate(names or [])}
    integers = [entry for entry in listed if _is_integer(entry)]
    if not all(entry in by_name for entry in integers):
        return by_name | {j: j for j in range(width)}
    could_be_positions = all(0 <= entry < width for entry in integers)
    if could_be_positions and any(by_name[entry] != entry for entry in integers):
        raise InputError(
            "The integers in views= could be X's column names or positions, and the two differ. For names, make "
            "them strings in both, with X.rename(columns=str); for positions, pass X.to_numpy()."
        )
    return by_name


def view_columns(spec: Any, width: int, names: Names) -> list[ColumnSelection]:
    """Return the columns of each view in one matrix."""
    if spec is None:
        return [slice(0, width)]
    groups = _groups_by_key(spec)
    if all(map(_is_integer, groups.values())):
        return _by_width(list(groups.values()), width)
    placed = {key: _by_position(key, group, width, names) for key, group in groups.items()}
    positions = _column_positions([entry for key in groups if not placed[key] for entry in groups[key]], width, names)
    counts = Counter(names or [])
    for key, group in groups.items():
        if placed[key]:
            continue
        if unknown := [column for column in group if column not in positions]:
            hint = "" if names else ' Names need a DataFrame; in a Pipeline, use set_output(transform="pandas").'
            raise InputError(f"views[{key!r}] names columns that X does not have: {some(map(repr, unknown), 5)}.{hint}")
        if repeated := [column for column in group if counts[column] > 1]:
            raise InputError(f"X has several columns named {repeated[0]!r}. Rename them, or give views= as widths.")
    return [placed[key] or [positions[column] for column in group] for key, group in groups.items()]


def check_declared(spec: Any, widths: list[int], keys: Names) -> None:
    """Check that views which come separately are the ones that `views` describes."""
    groups = _groups_by_key(spec)
    if keys and isinstance(spec, Mapping):
        if set(keys) != set(groups):
            raise InputError(f"views= names {list(groups)}, but the views are {keys}. Leave views=None.")
        groups = {key: groups[key] for key in keys}

    def declared_width(group: Any) -> Any:
        if isinstance(group, slice):
            return -1
        if not _is_list(group):
            return group
        is_mask = all(map(_is_flag, group))
        return sum(group) if is_mask else len(group)

    declared = [declared_width(group) for group in groups.values()]
    if len(declared) != len(widths) or any(a not in (b, -1) for a, b in zip(declared, widths, strict=True)):
        raise InputError(f"views= gives widths {declared}, but the views have {widths}. Leave views=None.")
