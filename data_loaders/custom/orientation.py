"""Whether a table has its samples in rows or in columns: where its ids match the others', or else by their number."""

import re
from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from typing import NoReturn

from omva import InputError
from omva.internal.names import match_names
from omva.internal.text_tables import Grid
from omva.internal.wording import counted, some

from ..formats.variables import Matrix
from . import arrays
from .cells import counts_up, is_number
from .contents import Contents, Item
from .conversion import from_grid
from .header import recurs
from .ids import candidates
from .names import ROW_NUMBER_NAMES, is_id_name
from .options import Options
from .remarks import without_summary_rows
from .table import Table

_MOST_TITLE_ROWS = 10

Names = set[str]  # The cells of one row or column that may be ids


def orient(
    saved_views: list[Grid | Table], saved_labels: Grid | Table | None, options: Options
) -> tuple[list[Table], Table | None]:
    """Return the views and the label table, each with one row per sample."""
    # For a file with samples in columns, dataset.header says whether the first column holds the features' names.
    header = None if options.samples_in == "columns" else options.header
    views = [from_grid(view, header, options.missing_marks) if isinstance(view, Grid) else view for view in saved_views]
    sheet = None if saved_labels is None else without_summary_rows(_orient_labels(saved_labels, views, options))
    lines = {view: [*_id_columns(view), set(view.top)] for view in views}
    known = _id_columns(sheet) if sheet else []
    if sheet and not known:  # A view with as many rows as there are labels can supply the ids.
        known = [ids for view in views if len(view) == len(sheet) for ids in lines[view][:-1]]
    oriented = []
    for view in views:
        others = [names for other in views if other is not view for names in lines[other]]
        oriented.append(without_summary_rows(_orient_view(view, lines[view], sheet, known, others, options)))
    if sheet and isinstance(saved_labels, Grid) and options.header is None:
        sheet = _settle_lone_column(sheet, saved_labels, oriented, options)
    return oriented, sheet


def _orient_view(
    view: Table, lines: list[Names], sheet: Table | None, known: list[Names], others: list[Names], options: Options
) -> Table:
    """Turn a view if its samples are in columns.

    `lines` are its columns that could hold ids, and lastly its header. `known` are the labels' possible ids, and
    `others` are the lines of the other views.
    """
    if view.rows_are_samples and options.samples_in == "columns":
        view.warnings.append("dataset.samples_in does not apply, since AnnData keeps its samples in rows")
    if view.rows_are_samples or options.samples_in == "rows":
        return view
    n_labels = len(sheet) if sheet else None
    if sheet:
        sought = known
    elif len(lines) > 1:  # Without labels, the other views supply the ids, but only for a view that names its rows.
        sought = others
    else:
        sought = []
    *ids_down, ids_across = _shares(lines, [] if options.id_column is False else sought)
    # Numbers, and names such as X1, match by chance, so they cannot overrule a number of rows that fits.
    is_chance = len(view) == n_labels and all(is_number(heading.lstrip("X")) for heading in view.top[1:])
    is_chance = is_chance and not any(ids <= lines[-1] for ids in known)
    has_features_across = _known_share(view.top, options) > 0.5
    if ids_across > 2 * max(ids_down, default=0) and not is_chance and not has_features_across:
        return _turn(view, known, others, n_labels, options)
    if options.samples_in == "columns" or _has_known_features_down(view, options):
        return _turn(view, [], others, n_labels, options)
    if n_labels is None or any(ids_down):
        return view
    # A count that is nearly right is more likely a missing row than a coincidence of shapes.
    if abs(len(view) - n_labels) > 1 and view.width >= n_labels:
        with suppress(InputError):
            if len(turned := _turn(view, [], others, n_labels, options)) == n_labels:
                return turned
    if len(view) == n_labels == len(view.filled) - len(lines[:-1]) and not has_features_across:
        view.warnings.append(
            "it has as many columns as rows, and the rows were taken for the samples. "
            "If the columns are the samples, set dataset.samples_in=columns"
        )
    return view


def _known_share(names: Collection[str], options: Options) -> float:
    """Return the largest share of a trained classifier's view that these names cover. Numbers do not count."""
    words = [name for name in names if not is_number(name)] if options.known_features else []
    return max((len(match_names(words, known)) / len(known) for known in options.known_features if known), default=0)


def _has_known_features_down(view: Table, options: Options) -> bool:
    """Return whether a column holds the names of a trained classifier's features, and the header does not."""
    if not options.known_features:
        return False
    down = max((_known_share(view.column(c), options) for c in view.texts if not view.is_numeric(c)), default=0)
    across = _known_share(view.top, options)
    return down > 2 * across or (across < 0.5 and _starts_with_known_features(view, options))


def _starts_with_known_features(view: Table, options: Options) -> bool:
    """Return whether the first column has most of a classifier's view, whose names may be numbers such as masses."""
    first = view.texts.get(view.filled[0], [])
    is_known = (len(match_names(first, known)) > len(known) / 2 for known in options.known_features)
    return any(is_known) and not counts_up(first)


def _id_columns(table: Table) -> list[Names]:
    return [column.distinct for column in candidates(table) if not column.numbers_the_rows]


def _shares(lines: list[Names], known: list[Names]) -> list[float]:
    """Return, for each line, the largest share of a known set of ids that it holds.

    Loose matches are tried only if the exact ones are few.
    """

    def share(found: Collection[str], ids: Names) -> float:
        is_sure = 2 * len(found) > len(ids) or sum(not is_number(key) for key in found) > 1  # Numbers match by chance.
        return len(found) / len(ids) if is_sure else 0

    exact = [max((share(line & ids, ids) for ids in known), default=0) for line in lines]
    if max(exact, default=0) > 0.5:
        return exact
    return [
        max((share(match_names(line, ids, sample_ids=True).values(), ids) for ids in known), default=0)
        for line in lines
    ]


def _turn(view: Table, known: list[Names], others: list[Names], n_labels: int | None, options: Options) -> Table:
    """Make rows of a view's samples, leaving out the columns that describe its features."""
    if view.is_array:
        return view.turned(view.filled, None) if view.width > 1 else view
    ids = max((match_names(view.top, own, sample_ids=True) for own in known), key=len, default={})
    view = view.under_first_row() if ids and not view.names else view
    annotations = _feature_annotations(view, set(ids), others, options)
    samples = sorted(set(view.filled) - set(annotations))
    unwanted = {name if name in view.names else name.casefold() for name in options.exclude}
    excluded = [c for c in samples if view.name(c) in unwanted or view.name(c).casefold() in unwanted]
    # Labels without ids may count an excluded sample, which must then stay until the rows are paired.
    if excluded and (ids or len(samples) != n_labels):
        view.warnings.append(f"left out {some(map(view.title, excluded))}, as dataset.exclude says")
        samples = [c for c in samples if c not in excluded]
    if not samples:
        raise InputError(f"{view.source} has no column of numbers. Check the file and dataset.samples_in.")
    names_column = _feature_names_column(view, annotations, options)
    turned = view.turned(samples, names_column)
    if rest := [view.title(c) for c in annotations if c != names_column and not counts_up(view.column(c))]:
        turned.warnings.append(f"left out {counted(len(rest), 'column')} as describing the features ({some(rest)})")
    return turned


def _feature_annotations(view: Table, ids: Names, others: list[Names], options: Options) -> list[int]:
    """Return the columns that are not samples, in a table whose samples are columns. `ids` are the known samples."""
    top, first = view.top, view.filled[0]
    has_digit = [bool(re.search(r"\d", heading)) for heading in top]
    numbered = [c for c in view.filled if top[c] in ids or (has_digit[c] and not view.is_text(c))]
    worded = [c for c in view.filled if not has_digit[c] and top[c] not in ids and view.is_numeric(c)]
    are_samples_numbered = sum(has_digit[c] for c in numbered) > (len(ids) / 2 if ids else len(worded))

    def is_annotation(c: int) -> bool:
        """Return whether a column describes the features, rather than holds a sample."""
        if top[c] in ids:
            return False
        if (
            view.is_text(c)
            or (c == 0 and view.has_index)
            or (c == first and _starts_with_known_features(view, options))
        ):
            return True
        if c == first and options.header is not None:
            return options.header
        if not view.names:
            is_named = not is_number(top[c]) or (len(view) > 5 and counts_up(view.column(c)))
            return c == first and is_named and not view.has_index
        if (c == first and top[c] in ROW_NUMBER_NAMES) or (not has_digit[c] and is_id_name(top[c])):
            return True
        if has_digit[c]:
            return False
        if c not in worded and (ids or are_samples_numbered):  # It mixes numbers and words, as chromosomes do.
            return c < numbered[0] or c > numbered[-1]
        # Before a block of numbered samples, a bare word such as Length is no sample. After the block it may be a
        # pooled sample, which other views would have too.
        is_after = are_samples_numbered and c > numbered[-1] and not any(top[c] in line for line in others)
        return is_after or (are_samples_numbered and c < numbered[0])

    return list(filter(is_annotation, view.filled))


def _feature_names_column(view: Table, annotations: list[int], options: Options) -> int | None:
    """Return the annotation that names the features: the one that a trained classifier knows, or else the first.

    A column that only numbers the rows gives way to one of distinct words.
    """
    if not annotations:
        return None
    known = {name for names in options.known_features for name in names}
    n_known = {c: len(known.intersection(view.column(c))) for c in annotations} if known else {}
    if any(n_known.values()):
        return max(n_known, key=n_known.__getitem__)
    if not counts_up(view.column(annotations[0])):
        return annotations[0]
    words = (c for c in annotations[1:] if view.is_text(c) and len(set(view.column(c))) > len(view) / 2)
    return next(words, None if view.has_automatic_index else annotations[0])


def _orient_labels(saved: Grid | Table, views: list[Table], options: Options) -> Table:
    """Turn the labels if a row has the wanted name, or if they are wide and only their columns fit a view."""
    if isinstance(saved, Grid) and len(saved.rows) == 1 and len(saved.rows[0]) > max(2, len(set(saved.rows[0]))):
        return _transposed(saved.rows, saved.source, saved.warnings, options)
    table = from_grid(saved, options.header, options.missing_marks) if isinstance(saved, Grid) else saved
    if options.samples_in == "rows" or table.rows_are_samples:
        return table
    headings = {name.casefold() for name in table.names}
    absent = [name.casefold() for name in options.label_column if isinstance(name, str)]
    absent = [name for name in absent if name not in headings]
    row_names = [*(row[0] for row in table.header_rows), *table.column(0)] if absent else []
    is_row = bool(absent) and absent[0] in map(str.casefold, row_names)
    is_tall = table.width <= len(table) + 1
    fits_a_view = any(len(table) == len(view) for view in views)
    if not is_row and (is_tall or fits_a_view):
        return table
    lines = [ids for view in views for ids in (*_id_columns(view), set(view.top))]
    if not is_row and any(_shares(_id_columns(table), lines)):
        return table
    header_rows = table.header_rows or ([table.names] if table.names else [])
    rows = [*header_rows, *map(table.row, range(len(table)))]
    turned = _transposed(rows, table.source, saved.warnings, options)
    fits = any(len(turned) in (len(view), view.width, view.width - 1) for view in views)
    return turned if is_row or fits or any(_shares([set(table.top)], lines)) else table


def _transposed(rows: list[list[str]], source: str, warnings: list[str], options: Options) -> Table:
    columns = {number: list(column) for number, column in enumerate(zip(*rows, strict=True), 1) if any(column)}
    grid = Grid(source, list(columns.values()), list(columns), warnings=warnings)
    return replace(from_grid(grid, options.header, options.missing_marks), is_turned=True)


def _settle_lone_column(table: Table, grid: Grid, views: list[Table], options: Options) -> Table:
    """Read a file that holds only a column of labels again, now that the views show how many there should be.

    In such a file a title, a heading and a class look alike, and a missing label looks like a blank line.
    """
    n = len(views[0])
    if len(table.filled) > 1 or table.is_turned or len(table) == n:
        return table
    start = len(grid.rows) - n
    if start < 1:
        header_line = grid.row_numbers[grid.row_numbers.index(table.row_numbers[0]) - 1] if table.names else 0
        # One blank line at the very end is no sign of a sample.
        has_blank_labels = n - len(table) > 1 or table.row_numbers[-1] == grid.n_lines
        if grid.n_lines - header_line != n or not has_blank_labels:
            return table
        given = dict(zip(table.row_numbers, table.column(table.filled[0]), strict=True))
        lines = list(range(header_line + 1, grid.n_lines + 1))
        texts = {c: [given.get(line, "") if c in table.filled else "" for line in lines] for c in table.texts}
        return replace(table, texts=texts, row_numbers=lines)
    is_from_pandas = start == 1 and grid.rows[0] == ["0"] and any("0" in view.names[:2] for view in views)
    are_titles = start <= _MOST_TITLE_ROWS and not any(
        recurs(grid.rows, i) or is_number(grid.rows[i][0]) for i in range(start)
    )
    if is_from_pandas or are_titles:
        below_title = replace(grid, rows=grid.rows[start - 1 :], row_numbers=grid.row_numbers[start - 1 :])
        return from_grid(below_title, True, options.missing_marks)
    return table


def orient_arrays(contents: Contents, views: list[Item], n: int, samples_in: str | None) -> list[Item]:
    """Return the bare arrays whose `n` samples are in columns. A square one lies as the others do, if they agree."""
    views = [view for view in views if not isinstance(view.value, Matrix)]
    for view in views:
        contents.require_readable(view)
        if not arrays.is_numeric(view.value) or n not in view.shape or 0 in view.shape:
            contents.ask(
                f"{view} is not a numeric matrix with the {n} samples of the labels",
                "Correct it, or list the other views in dataset.views.",
            )
    in_columns = {view: view.shape[0] != n for view in views if len(set(view.shape)) == 2}
    votes = {samples_in == "columns"} if samples_in else set(in_columns.values())
    for view in views:
        if arrays.is_square(view.value) and not arrays.is_symmetric(view.value):
            if len(votes) != 1:
                ask_for_orientation(contents, view)
            in_columns[view] = True in votes
    return [view for view in views if in_columns.get(view)]


def ask_for_orientation(contents: Contents, item: Item) -> NoReturn:
    """Refuse a square array."""
    contents.ask(
        f"the shapes do not show whether the samples of {item.name} are its rows or its columns",
        "Give dataset.samples_in=rows or dataset.samples_in=columns.",
    )
