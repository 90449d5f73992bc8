"""Which column of each table holds the sample ids: the one that the tables have in common."""

import re
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from omva import InputError
from omva.internal.names import match_names
from omva.internal.wording import some

from . import cells
from .messages import as_key
from .names import ROW_NUMBER_NAMES, is_subject_name
from .options import Options
from .table import Table

SHORTEST_RUN = 10  # Fewer consecutive numbers than this, in any order, could be a feature.
SHORTEST_SERIES = 6  # So could fewer rising numbers than this.

_is_whole = re.compile(r"\d{1,99}(\.0+)?").fullmatch


@dataclass(eq=False)
class Column:
    """A column that may identify the samples. Its cells are text, however much they look like numbers."""

    table: Table
    index: int

    def __post_init__(self) -> None:
        table = self.table
        self.name = table.name(self.index)
        self.keys = list(map(cells.tidy, table.column(self.index)))
        self.distinct = set(self.keys) - {""}
        self.is_unique = len(self.distinct) == len(self.keys)
        self.is_text = table.is_text(self.index)
        # A column with a few repeated ids still holds the ids, and the repeats are reported.
        self.is_mostly_distinct = len(set(self.keys)) > 0.6 * len(self.keys)
        #: Its values, if all are whole numbers.
        self.whole = [int(key.partition(".")[0]) for key in self.keys] if all(map(_is_whole, self.keys)) else []
        self.rises = len(self.whole) >= SHORTEST_SERIES and all(a < b for a, b in pairwise(self.whole))
        self.counts_up = cells.counts_up(list(map(str, self.whole)))
        self.numbers_the_rows = self.name in ROW_NUMBER_NAMES and self.counts_up
        #: Whether it is the first column without a heading, which R and pandas write.
        self.is_row_names = table.has_row_names and self.index == table.filled[0] and self.is_mostly_distinct
        self.is_first = self.index in _first_columns(table)

    @cached_property
    def has_fractions(self) -> bool:
        """Whether it looks like a measurement."""
        return 2 * sum(cells.is_number(key) and not _is_whole(key) for key in self.keys) >= len(self.keys)

    @property
    def is_named(self) -> bool:
        """Whether its heading says that it holds ids. Over numbers, a plural is the gene IDS or a count of cases."""
        if self.index not in self.table.headed_as_ids or (self.has_fractions and not self.is_first):
            return False
        is_plural = self.name.isalpha() and self.name[-1] in "sS" and self.name not in ("ids", "IDs")
        return not is_plural or self.index == self.table.filled[0] or self.is_text

    def matches(self, other: "Column") -> int:
        """Count the ids that the two columns have in common, under any spelling."""
        return len(match_names(self.distinct, other.distinct, sample_ids=True))


def _first_columns(table: Table) -> list[int]:
    """Return the first column and, if that holds R's or pandas' row names, the next."""
    return table.filled[: 2 if table.has_row_names else 1]


def candidates(table: Table, headings: frozenset[str] = frozenset()) -> list[Column]:
    """Return the columns that could be ids: the first, those of words, and those with a telling heading."""
    if table.id_column is not None:
        return [Column(table, table.id_column)]
    if table.is_array or len(table.filled) == 1:
        return []
    named = [c for c, name in enumerate(table.names) if name in headings] if headings else []
    indices = {*_first_columns(table), *named, *table.headed_as_ids, *filter(table.is_text, table.texts)}
    found = [column for c in sorted(indices) if (column := Column(table, c)).is_mostly_distinct]
    if not table.has_index:
        return found
    # Text such as 3.10 may be an id, but a number that the file stores as a fraction is a measurement.
    return [column for column in found if column.index in table.texts or column.is_named or not column.has_fractions]


def find_ids(views: list[Table], sheet: Table | None, group_heading: str, options: Options) -> None:
    """Set each table's `id_column`: as the options say, or else to the one that matches the most other tables.

    A table that matches no other goes by the look of its own columns.
    """
    tables = [*views, sheet] if sheet else views
    if options.id_column is not None:
        _apply_id_column(tables, options.id_column)
    other_roles = {str(name).casefold() for name in (*options.label_column, *options.covariates)}
    not_features = {name.casefold() for name in (group_heading, *options.exclude) if name}

    def possible(table: Table, headings: frozenset[str] = frozenset()) -> list[Column]:
        found = [column for column in candidates(table, headings) if column.name.casefold() not in other_roles]
        return [column for column in found if column.is_unique or column.name.casefold() not in not_features]

    # An excluded column still pairs the rows if it matches another table, but is never taken for ids by its look.
    evident = {
        table: _evident([column for column in possible(table) if column.name not in options.exclude], table is sheet)
        for table in tables
    }
    headings = frozenset(column.name for column in evident.values() if column and column.name)
    columns = {table: possible(table, headings) for table in tables}
    for table, own in evident.items():
        if own:  # Beside evident ids, neither the row numbers nor a measurement is a rival.
            rivals = (c for c in columns[table] if c.index != own.index and not c.numbers_the_rows)
            columns[table] = [own, *(c for c in rivals if own.whole or c.name in headings or not c.has_fractions)]

    def shared(a: Column, b: Column) -> int:
        """Count the shared ids. An exact match counts twice, so that a sample's barcode wins over its patient's."""
        count = _count_shared(a, b, doubtful=[c for c in (a, b) if c is not evident[c.table] and not c.is_text])
        return count and count + len(a.distinct & b.distinct)

    def merit(a: Column) -> tuple[int, bool, int, bool]:
        """Rank a column first by the number of other tables that it matches."""
        counts = [
            max((shared(a, b) for b in columns[table] if not (b.numbers_the_rows and a.counts_up)), default=0)
            for table in tables
            if table is not a.table
        ]
        return sum(map(bool, counts)), a.is_text or not a.is_row_names, sum(counts), a is evident[a.table]

    merits = {a: merit(a) for found in columns.values() for a in found if not a.numbers_the_rows}
    best = max((a for a in merits if merits[a][0] or a is evident[a.table]), key=merits.__getitem__, default=None)
    chosen = []
    for table, found in columns.items():
        scores = {}
        if best:
            # The best column outscores any other column of its own table.
            scores = {a: 2 * len(a.keys) + 1 if a is best else shared(a, best) for a in found}
        matching = [a for a in scores if scores[a]]
        column = max(matching, key=lambda a: (not a.numbers_the_rows, scores[a]), default=evident[table])
        if column and (matching or not column.numbers_the_rows):
            _check(column, options.exclude, is_confirmed=len({table.source for table in tables}) > 1)
            table.id_column = column.index
            chosen.append(column)
        elif best and not best.table.rows_are_samples:
            table.id_column = None  # AnnData's default index 0, 1, 2 is no match for another file's ids.
    if best and options.id_column is None:
        _check_row_numbers(best, chosen, tables)
    for table in views if chosen else ():
        if table.id_column is None and not table.is_array:
            _ask_about_numbers(table, chosen[0], ignored=not_features | other_roles)


def _apply_id_column(tables: list[Table], wanted: str | int) -> None:
    """Give the column that `dataset.id_column` names to every table that has it."""
    with_columns = [table for table in tables if len(table.filled) > 1 and not table.is_array]
    found = {table: table.find(wanted, "dataset.id_column") for table in with_columns}
    if all(index is None for index in found.values()):
        raise InputError(f"No file has a column {wanted}. Correct dataset.id_column, or leave it out.")
    for table, index in found.items():
        if index in table.filled:
            table.id_column = index


def _count_shared(a: Column, b: Column, doubtful: list[Column]) -> int:
    """Count the ids that two columns share, or return 0 if that could be chance.

    The `doubtful` columns are numbers with nothing else to show that they are ids.
    """
    count = a.matches(b)
    are_same_set = count == len(a.distinct) == len(b.distinct)
    have_one_name = bool(a.name) and a.name == b.name
    if a.numbers_the_rows or b.numbers_the_rows:
        # R and pandas keep the row numbers of a table when they take some of its rows.
        numbering, other = (a, b) if a.numbers_the_rows else (b, a)
        is_subset = other.is_row_names and not other.counts_up and other not in doubtful
        is_subset = is_subset and len(other.keys) != len(numbering.keys) and 2 * count > len(other.keys)
        is_sure = are_same_set or is_subset
    elif len(doubtful) == 2:
        is_telling = (have_one_name and a.table.source != b.table.source) or a.rises or a.keys != b.keys
        is_sure = are_same_set and a.is_unique and is_telling
    else:
        is_sure = have_one_name or all(count > 0.8 * len(column.keys) for column in doubtful)
    return count if is_sure else 0


def _evident(found: list[Column], holds_labels: bool) -> Column | None:
    """Return the column that looks like ids without comparison to another table."""
    if named := [c for c in found if c.index == c.table.id_column or (c.is_named and not c.is_row_names)]:
        return max(named, key=lambda c: len(c.distinct))
    texts = [c for c in found if c.is_text]
    if texts and (texts[0].index == texts[0].table.filled[0] or texts[0].is_unique):
        return texts[0]
    for first in sorted((c for c in found if c.is_first), key=lambda c: c.numbers_the_rows):
        table = first.table
        is_padded = bool(first.whole) and any(re.match(r"0\d", key) for key in first.keys)
        if table.has_row_names:
            precedes_labels = first.is_unique and len(table.filled) > 2
        else:  # The vectors in an R list come in no particular order.
            precedes_labels = not table.has_index or table.is_turned
        if first.is_row_names or is_padded or (holds_labels and precedes_labels and not first.has_fractions):
            return first
        is_run = cells.counts_up(list(map(str, sorted(first.whole))))
        if is_run and (len(first.keys) >= SHORTEST_RUN or first.rises):
            return first
    return None


def _check(column: Column, exclude: list[str], is_confirmed: bool) -> None:
    """Refuse ids that are missing or repeated, and note where the ids are. Only a second file can confirm a guess."""
    table, keys = column.table, column.keys
    where = table.source if table.is_turned else f"{table.source}, column {table.title(column.index)}"
    if "" in keys:
        raise InputError(f"{where}: {table.line} {table.row_numbers[keys.index('')]} has no sample id. Fill it in.")
    if repeated := [key for key, count in Counter(keys).items() if count > 1 and key not in exclude]:
        rows = [number for number, key in zip(table.row_numbers, keys, strict=True) if key == repeated[0]]
        raise InputError(
            f"{where}: sample id {some(repeated)} appears more than once ({repeated[0]} in {table.line}s {some(rows)})."
            f" Keep one {table.line} per sample, name the right column in dataset.id_column, or leave these samples out"
            f" with {as_key('exclude', repeated)}. If every table lists the samples in the same order, "
            "dataset.id_column=false pairs them by position."
        )
    place = "the header" if table.is_turned and column.index == 0 else f"column {table.title(column.index)}"
    is_evident = column.is_named or column.is_text or table.is_turned or column.index == table.id_column
    if not is_evident and (column.has_fractions or not (is_confirmed or column.is_row_names)):
        remedy = "" if is_confirmed else ". If it is one, set dataset.id_column=false"
        table.warnings.append(f"took {place} for the sample ids, so it is not a feature{remedy}")
    else:
        table.notes.append(f"sample ids in {place}")


def _check_row_numbers(best: Column, chosen: list[Column], tables: list[Table]) -> None:
    """Do not silently pair shuffled numbers with a table whose rows merely count 1, 2, 3, or have no names.

    After `x[order, ]`, R keeps the old row numbers. The other table may be in the old order or in the new one.
    """
    if not best.whole or best.whole == sorted(best.whole):
        return
    numbers = f"{best.table.source} has its rows numbered {some(best.keys, 3)}"
    for column in chosen:
        table = column.table
        if not column.numbers_the_rows or len(table) != len(best.keys) or table.rows_are_samples:
            continue
        if table.has_automatic_index:
            raise InputError(
                f"{numbers}, and {table.source} has no row names. If its rows are in the same order, set "
                f"dataset.id_column=false. If they are in the order of those numbers, set "
                f"{as_key('id_column', best.table.title(best.index))}."
            )
        table.warnings.append(
            f"its row numbers were taken for sample ids, since {numbers}. If the rows are in the same order "
            "already, set dataset.id_column=false"
        )
    for table in tables if best.is_row_names else ():
        if table.id_column is None:
            table.warnings.append(f"it has no sample ids, so its rows were paired by position, although {numbers}")


def _ask_about_numbers(table: Table, known: Column, ignored: set[str]) -> None:
    """Refuse a view without ids if a column of distinct numbers stands out, since it may not be a feature."""
    shown = [Column(table, c) for c in dict.fromkeys(table.filled[:50] + table.filled[-5:])]
    shown = [column for column in shown if not column.numbers_the_rows]
    n_whole = sum(bool(column.whole) and column.is_mostly_distinct for column in shown)
    for column in shown if len(shown) > 1 else ():
        if not column.is_unique or column.name.casefold() in ignored:
            continue
        looks_like_ids = column.matches(known) > 0.8 * len(table)
        if values := column.whole:
            # Counts vary in size, and have other counts beside them.
            is_regular = max(values) < 2 * min(values) and len(set(map(len, column.keys))) == 1
            stands_out = column.is_first and (2 * n_whole <= len(shown) or is_regular or values == sorted(values))
            looks_like_ids = looks_like_ids or stands_out or column.rises or is_subject_name(column.name)
        if looks_like_ids:
            title = table.title(column.index)
            raise InputError(
                f"{table.source}: does column {title} ({some(column.keys, 3)}) hold sample ids? "
                f"{known.table.source} has ids ({some(known.keys, 3)}), and no other column here does. "
                f"If so, use the same ids in every file and set {as_key('id_column', title)}, or remove the column. "
                "If it is a feature, add a column of ids, or set dataset.id_column=false to match rows by position."
            )
