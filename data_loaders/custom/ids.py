"""Which column of each table holds the sample ids: the one that the files have in common."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from omva import InputError

from . import cells
from .header import counts_up
from .messages import some
from .names import is_id_name, is_subject_name
from .table import Table

# Fewer consecutive numbers than this, in any order or in rising order, could be a feature.
_SHORTEST_RUN, _SHORTEST_SERIES = 10, 6
_WHOLE = re.compile(r"0*(\d+?)(\.0+)?")
_NO_NAME = ("", "Unnamed: 0")
_ROW_NUMBER_NAMES = (*_NO_NAME, "X", "...1", "index", "row")  # as pandas and R call them


def to_keys(ids: list[str]) -> list[str]:
    """Make ids comparable. Spreadsheets turn 007 into 7 or 7.0, so these are the same."""
    return [whole[1] if (whole := _WHOLE.fullmatch(text)) else text for text in map(cells.tidy, ids)]


@dataclass(eq=False)
class Ids:
    """A column that may identify the samples."""

    table: Table
    index: int

    @property
    def name(self) -> str:
        """Its heading, which may be empty."""
        return self.table.name(self.index)

    @cached_property
    def keys(self) -> list[str]:
        """Its cells, in comparable form."""
        return to_keys(self.table.column(self.index))

    @cached_property
    def distinct(self) -> set[str]:
        """Its keys as a set."""
        return set(self.keys) - {""}

    @cached_property
    def is_possible(self) -> bool:
        """Whether it holds words or whole numbers, mostly distinct: a doubled id is still an id."""
        if len(self.table.filled) == 1 or len(set(self.keys)) <= 0.6 * len(self.keys):
            return False
        return 2 * sum(cells.is_number(key) and not key.isdecimal() for key in self.keys) < len(self.keys)

    @property
    def is_first(self) -> bool:
        """Whether no column comes before it, other than a row index."""
        filled = self.table.filled
        return self.index == filled[0] or (self.index == filled[1] and Ids(self.table, filled[0]).is_row_index)

    @property
    def is_row_index(self) -> bool:
        """Whether it is the unnamed first column that R and pandas write."""
        is_unnamed = bool(self.table.names) and self.name in _NO_NAME
        return is_unnamed and self.index == self.table.filled[0] and self.is_possible

    @property
    def is_text(self) -> bool:
        """Whether it holds words."""
        return self.table.is_text(self.index)

    @property
    def is_unique(self) -> bool:
        """Whether every sample has a value of its own."""
        return len(self.distinct) == len(self.keys)

    @property
    def is_serial(self) -> bool:
        """Whether it holds whole numbers that rise from row to row."""
        if len(self.keys) < _SHORTEST_SERIES or not all(map(str.isdecimal, self.keys)):
            return False
        return all(a < b for a, b in pairwise(map(int, self.keys)))

    @cached_property
    def counts_up(self) -> bool:
        """Whether it reads 0, 1, 2 or 1, 2, 3."""
        return counts_up(self.keys)

    @property
    def numbers_the_rows(self) -> bool:
        """Whether it tells no more than a row's position."""
        return self.name in _ROW_NUMBER_NAMES and self.counts_up

    @cached_property
    def is_named(self) -> bool:
        """Whether its heading says that it identifies. Among numbers, a plural is the gene IDS or a count of cases."""
        if not is_id_name(self.name) or not self.is_possible:
            return False
        is_plural = self.name.isalpha() and self.name[-1] in "sS" and self.name not in ("ids", "IDs")
        return not is_plural or self.index == self.table.filled[0] or self.is_text


def candidates(table: Table, headings: frozenset[str] = frozenset()) -> list[Ids]:
    """Return the columns that could be ids: the first, those of words, and those with a telling heading."""
    named = (c for c, name in enumerate(table.names) if name in headings or is_id_name(name))
    indices = {*table.filled[:2], *named, *filter(table.is_text, table.texts)}
    columns = [Ids(table, c) for c in sorted(indices)] if len(table.filled) > 1 else []
    return [
        c for c in columns if (c.is_first or c.name in headings or is_id_name(c.name) or c.is_text) and c.is_possible
    ]


def find_ids(views: list[Table], labels: Table | None, wanted: str | int | None, groups: str | int | None) -> list[Ids]:
    """Return the ids of each table that has any, and set its `id_column`.

    They are the `wanted` column, none if that is False, or else the one that matches the most other files.
    A table that matches no other file falls back on the look of its own columns.
    """
    tables = [*views, labels] if labels else views
    if wanted is False:
        return []
    given = {
        t: Ids(t, c) for t in tables if wanted is not None and len(t.filled) > 1 and (c := t.find(wanted)) is not None
    }
    if wanted is not None and not given:
        raise InputError(f"No file has a column {wanted}. Correct dataset.id_column, or leave it out.")

    def without_groups(found: list[Ids]) -> list[Ids]:
        return [c for c in found if c.name.casefold() != str(groups).casefold() or c.is_unique]

    evident = {t: given.get(t) or _evident(without_groups(candidates(t)), t is labels) for t in tables}
    headings = frozenset(ids.name for ids in evident.values() if ids and ids.name)
    options: dict[Table, list[Ids]] = {}
    for table, own in evident.items():
        others = [] if table in given else without_groups(candidates(table, headings))
        options[table] = (
            [own, *(c for c in others if c.index != own.index and not c.numbers_the_rows)] if own else others
        )

    def shared(a: Ids, b: Ids) -> int:
        return _shared(a, b, [c for c in (a, b) if c is not evident[c.table] and not c.is_text])

    def merit(a: Ids) -> tuple[int, bool, int, bool]:
        counts = [
            max((shared(a, b) for b in found if not _both_count(a, b)), default=0)
            for table, found in options.items()
            if table is not a.table
        ]
        return sum(map(bool, counts)), not a.is_row_index, sum(counts), a is evident[a.table]

    merits = {a: merit(a) for found in options.values() for a in found if not a.numbers_the_rows}
    best = max((a for a in merits if merits[a][0] or a is evident[a.table]), key=merits.__getitem__, default=None)
    chosen = []
    for table, found in options.items():
        matching = {a: count for a in found if best and (count := len(a.keys) + 1 if a is best else shared(a, best))}
        if ids := max(matching, key=lambda a: (not a.numbers_the_rows, matching[a]), default=evident[table]):
            table.id_column = ids.index
            if ids.numbers_the_rows and not matching:
                table.notes.append(f"column {table.title(ids.index)} only numbers the rows")
            else:
                _check(ids)
                chosen.append(ids)
    for table in views if chosen else ():
        if table.id_column is None or Ids(table, table.id_column).numbers_the_rows:
            _ask_about_numbers(table, next((ids for ids in chosen if ids.table is not table), chosen[0]))
    return chosen


def _both_count(a: Ids, b: Ids) -> bool:
    return (a.numbers_the_rows and b.counts_up) or (b.numbers_the_rows and a.counts_up)


def _shared(a: Ids, b: Ids, doubtful: list[Ids]) -> int:
    """Count the ids that two columns share, or return 0 if that could be chance.

    The `doubtful` columns are whole numbers with nothing else to show that they are ids.
    """
    count = len(a.distinct & b.distinct)
    is_same = a.distinct == b.distinct
    has_one_name = bool(a.name) and a.name == b.name
    if a.numbers_the_rows or b.numbers_the_rows:
        # R and pandas keep the row numbers of a table when they take some of its rows.
        other = b if a.numbers_the_rows else a
        is_subset = other.is_row_index and not other.counts_up and 2 * count > len(other.keys)
        return count * (is_same or (is_subset and other not in doubtful))
    if len(doubtful) == 2:
        return count * (is_same and a.is_unique and (has_one_name or a.is_serial or a.keys != b.keys))
    return count * (has_one_name or all(count > 0.8 * len(c.keys) for c in doubtful))


def _evident(found: list[Ids], holds_labels: bool) -> Ids | None:
    """Return the column that looks like ids by itself."""
    if named := [c for c in found if c.is_named and not c.is_row_index]:
        return max(named, key=lambda c: len(c.distinct))
    texts = [c for c in found if c.is_text]
    if texts and (texts[0].index == texts[0].table.filled[0] or texts[0].is_unique):
        return texts[0]
    for first in sorted((c for c in found if c.is_first), key=lambda c: c.numbers_the_rows):
        n, filled = len(first.keys), first.table.filled
        is_run = any(first.distinct == set(map(str, range(start, start + n))) for start in (0, 1))
        leads_labels = holds_labels and (first.index == filled[0] or (first.is_unique and len(filled) > 2))
        if leads_labels or first.is_row_index or (is_run and (n >= _SHORTEST_RUN or first.is_serial)):
            return first
    return None


def _check(ids: Ids) -> None:
    table, keys = ids.table, ids.keys
    where = table.source if table.is_turned else f"{table.source}, column {table.title(ids.index)}"
    line = "column" if table.is_turned else "row"
    if "" in keys:
        raise InputError(f"{where}: {line} {table.row_numbers[keys.index('')]} has no sample id. Fill it in.")
    if doubled := [key for key, count in Counter(keys).items() if count > 1]:
        rows = [number for number, key in zip(table.row_numbers, keys, strict=True) if key == doubled[0]]
        raise InputError(
            f"{where}: sample id {some(doubled)} appears more than once ({doubled[0]} in {line}s {some(rows)}). "
            f"Keep one {line} per sample, or name the right column with dataset.id_column."
        )
    is_header = table.is_turned and ids.index == 0
    table.notes.append(f"sample ids in {'the header' if is_header else f'column {table.title(ids.index)}'}")


def _ask_about_numbers(table: Table, known: Ids) -> None:
    """In a table without ids, do not take for a feature a column of distinct whole numbers that stands out."""
    shown = [Ids(table, c) for c in dict.fromkeys(table.filled[:50] + table.filled[-5:]) if c != table.id_column]
    whole = [c for c in shown if all(key.isdecimal() for key in c.keys)]
    for ids in (c for c in whole if len(shown) > 1 and c.is_unique):
        values = list(map(int, ids.keys))
        # Counts have neighbours of their kind, and sizes that vary.
        is_alone = 2 * sum(c.is_possible for c in whole) <= len(shown)
        is_regular = values == sorted(values) or (max(values) < 2 * min(values) and len(set(map(len, ids.keys))) == 1)
        is_known = len(ids.distinct & known.distinct) > 0.8 * len(table)
        if (ids.is_first and (is_alone or is_regular)) or ids.is_serial or is_known or is_subject_name(ids.name):
            title = table.title(ids.index)
            raise InputError(
                f"{table.source}: does column {title} ({some(ids.keys, 3)}) hold sample ids? "
                f"{known.table.source} has ids ({some(known.keys, 3)}), and no other column here does. "
                f"If so, use the same ids in every file and set dataset.id_column={title}, or remove the column. "
                "If it is a feature, add a column of ids, or set dataset.id_column=false to match rows by position."
            )
