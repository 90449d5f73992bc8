"""Whether a file has its samples in rows or in columns: where its ids match the others', or else by count."""

import re
from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace

from omva import InputError
from omva.internal.text_tables import Grid

from .cells import counts_up, is_number
from .header import recurs
from .ids import candidates
from .matching import pair
from .messages import count, some
from .names import ROW_NUMBER_NAMES, is_id_name
from .options import Options
from .table import Table

_MOST_TITLE_ROWS = 10


def orient(saved_views: list[Grid | Table], saved_labels: Grid | Table | None, options: Options) -> list[Table]:
    """Return a table per file, each with a row per sample. The labels, if any, come last."""
    # For a file with samples in columns, dataset.header speaks of its first column.
    header = None if options.samples_in == "columns" else options.header
    views = [Table.from_grid(v, header, options.missing_marks) if isinstance(v, Grid) else v for v in saved_views]
    labels = None if saved_labels is None else _read_labels(saved_labels, views, options)
    known = _id_columns(labels) if labels else []
    if labels and not known:  # A view that has the labels' length can speak for them.
        known = [ids for view in views if len(view) == len(labels) for ids in _id_columns(view)]
    lines = {view: [*_id_columns(view), set(view.top)] for view in views}

    def turn(view: Table) -> Table:
        if view.id_column is not None or options.samples_in == "rows":
            return view
        others = [ids for other in views if other is not view for ids in lines[other]]
        *features_down, features_across = _shares(lines[view], list(map(set, options.known_features)))
        if max(features_down, default=0) > 2 * features_across:
            return _turn(view, known, others, options)
        # Without labels the other views speak, but only for a view that names its rows.
        sought = known if labels else others if len(lines[view]) > 1 else []
        *down, across = _shares(lines[view], [] if options.id_column is False else sought)
        # Numbers, and names such as X1, match by chance, so they cannot overrule a length that fits.
        is_numbering = all(is_number(heading.lstrip("X")) for heading in view.top[1:])
        is_chance = (
            is_numbering and labels and len(view) == len(labels) and not any(ids <= lines[view][-1] for ids in known)
        )
        is_across = across > 2 * max(down, default=0) and not is_chance
        if options.samples_in == "columns" or is_across:
            return _turn(view, known if is_across else [], others, options)
        # A count that is nearly right is more likely a missing row than a coincidence of shapes.
        if labels and not any(down) and abs(len(view) - len(labels)) > 1 and view.width >= len(labels):
            with suppress(InputError):
                if len(turned := _turn(view, [], others, options)) == len(labels):
                    return turned
        return view

    views = [turn(view) for view in views]
    if labels and isinstance(saved_labels, Grid) and options.header is None:
        labels = _settle_lone_column(labels, saved_labels, views, options)
    return [*views, labels] if labels else views


def _id_columns(table: Table) -> list[set[str]]:
    return [column.distinct for column in candidates(table) if not column.numbers_the_rows]


def _shares(lines: list[set[str]], known: list[set[str]]) -> list[float]:
    """Return the largest part of a known set of ids that each line holds. Loose matches count if exact ones are few."""

    def share(found: Collection[str], ids: set[str]) -> float:
        # A few numbers may be there by chance.
        is_sure = 2 * len(found) > len(ids) or sum(not is_number(key) for key in found) > 1
        return len(found) / len(ids) if is_sure else 0

    exact = [max((share(line & ids, ids) for ids in known), default=0) for line in lines]
    if max(exact, default=0) > 0.5:
        return exact
    return [max((share(pair(line, ids).values(), ids) for ids in known), default=0) for line in lines]


def _turn(view: Table, known: list[set[str]], others: list[set[str]], options: Options) -> Table:
    """Make rows of a view's samples, leaving out the columns that describe its features."""
    if view.is_array:
        return view.turned(view.filled, None) if view.width > 1 else view
    ids = max((pair(set(view.top), ids) for ids in known), key=len, default={})
    view = view.under_first_row() if ids and not view.names else view
    top, first = view.top, view.filled[0]
    has_digit = [bool(re.search(r"\d", heading)) for heading in top]
    numbered = [c for c in view.filled if top[c] in ids or (has_digit[c] and not view.is_text(c))]

    def is_annotation(c: int) -> bool:
        if top[c] in ids:
            return False
        if view.is_text(c):
            return True
        if c == first and options.header is not None:
            return options.header
        if not view.names:
            return c == first and (not is_number(top[c]) or (len(view) > 5 and counts_up(view.column(c))))
        if (c == first and top[c] in ROW_NUMBER_NAMES) or (is_id_name(top[c]) and not has_digit[c]):
            return True
        # Beside a block of numbered samples, a bare word such as Length is none. After it, other views may have it.
        if has_digit[c] or 2 * sum(has_digit) <= len(has_digit) or not numbered:
            return False
        return c < numbered[0] or (c > numbered[-1] and not any(top[c] in line for line in others))

    annotation = list(filter(is_annotation, view.filled))
    if not (samples := sorted(set(view.filled) - set(annotation))):
        raise InputError(f"{view.source} has no column of numbers. Check the file and dataset.samples_in.")
    turned = view.turned(samples, names_column=annotation[0] if annotation else None)
    if rest := [view.title(c) for c in annotation[1:]]:
        turned.warnings.append(f"left out {count(len(rest), 'column')} as describing the features ({some(rest)})")
    return turned


def _read_labels(saved: Grid | Table, views: list[Table], options: Options) -> Table:
    """Turn the labels if a row has the wanted name, or if they are wide and only their columns fit a view."""
    if isinstance(saved, Grid) and len(saved.rows) == 1 and len(saved.rows[0]) > max(2, len(set(saved.rows[0]))):
        return _transposed(saved.rows, saved.source, saved.warnings, options)
    table = Table.from_grid(saved, options.header, options.missing_marks) if isinstance(saved, Grid) else saved
    if options.samples_in == "rows" or table.id_column is not None:
        return table
    wanted = next((name for name in options.label_column if isinstance(name, str) and table.find(name) is None), None)
    row_names = [*(row[0] for row in table.header_rows), *table.column(0)] if wanted else []
    is_row = str(wanted).casefold() in map(str.casefold, row_names)
    if not is_row and (table.width <= len(table) + 1 or any(len(table) == len(view) for view in views)):
        return table
    lines = [ids for view in views for ids in (*_id_columns(view), set(view.top))]
    if not is_row and any(_shares(_id_columns(table), lines)):
        return table
    rows = [*table.header_rows, *map(list, zip(*map(table.column, range(table.width)), strict=True))]
    turned = _transposed(rows, table.source, saved.warnings, options)
    fits = any(len(turned) in (len(view), view.width, view.width - 1) for view in views)
    return turned if is_row or fits or any(_shares([set(table.top)], lines)) else table


def _transposed(rows: list[list[str]], source: str, warnings: list[str], options: Options) -> Table:
    columns = {n: list(column) for n, column in enumerate(zip(*rows, strict=True), 1) if any(column)}
    grid = Grid(source, list(columns.values()), list(columns), warnings=warnings)
    return replace(Table.from_grid(grid, options.header, options.missing_marks), is_turned=True)


def _settle_lone_column(table: Table, grid: Grid, views: list[Table], options: Options) -> Table:
    """In a lone column a title, a heading and a class look alike, and a blank label looks like a blank line.

    So the views' length decides.
    """
    n = len(views[0])
    if len(table.filled) > 1 or table.is_turned or len(table) == n:
        return table
    start = len(grid.rows) - n
    if start < 1:
        above = grid.row_numbers[-len(table) - 1] if table.names else 0
        # One blank line at the very end is no sign of a sample.
        if grid.n_lines - above == n and (n - len(table) > 1 or table.row_numbers[-1] == grid.n_lines):
            given = dict(zip(table.row_numbers, table.column(table.filled[0]), strict=True))
            lines = list(range(above + 1, grid.n_lines + 1))
            texts = {c: [given.get(line, "") * (c in table.filled) for line in lines] for c in table.texts}
            return replace(table, texts=texts, row_numbers=lines)
        return table
    from_pandas = start == 1 and grid.rows[0] == ["0"] and any("0" in view.names[:2] for view in views)
    are_words = not any(recurs(grid.rows, i) or is_number(grid.rows[i][0]) for i in range(min(start, _MOST_TITLE_ROWS)))
    if from_pandas or (are_words and start <= _MOST_TITLE_ROWS):
        below_title = replace(grid, rows=grid.rows[start - 1 :], row_numbers=grid.row_numbers[start - 1 :])
        return Table.from_grid(below_title, True, options.missing_marks)
    return table
