"""What the columns of a table hold, beside the ids: features, labels, or other facts about the samples."""

import re
from collections import Counter, defaultdict

import numpy as np

from omva import InputError
from omva.internal.names import make_distinct
from omva.internal.wording import counted, some

from . import arrays, cells, labels
from .draft import Draft, View
from .ids import Column
from .messages import as_key, tally
from .names import is_subject_name, label_rank, words
from .options import Options
from .remarks import summary_features
from .table import Table


def find_groups(tables: list[Table], wanted: str | int | None) -> tuple[Table, int] | None:
    """Return the table and the column of the groups. The label table is searched first, and then the views."""
    if wanted is None:
        return None
    with_exact_name = [table for table in tables if wanted in table.names]
    holders = with_exact_name or [table for table in tables if table.find(wanted, "dataset.groups") is not None]
    table = (holders or tables)[-1]
    return table, _require_column(table, wanted, "dataset.groups")


def require_one_meaning(heading: str, rows: dict[Table, np.ndarray], sheet: Table | None) -> None:
    """Refuse the name of the groups or of a covariate if it heads columns that disagree.

    The keys are documented to name a column of the label table, so that one is taken, with a warning.
    """
    found = {table: table.find(heading) for table in rows if heading in table.names}
    values = {table: values_of(table, index, rows[table]) for table, index in found.items() if index is not None}
    if len(values) < 2:
        return
    *others, last = values
    if differing := [table for table in others if not labels.same_labels(values[table], values[last])]:
        if last is not sheet:
            raise InputError(
                f"{differing[0].source} and {last.source} each have a column {heading}, and they differ. "
                "Rename one of them."
            )
        last.warnings.append(f"took {heading} from here, and not the different column in {differing[0].source}")


def values_of(table: Table, column: int, rows: np.ndarray) -> np.ndarray:
    """Return a column as text for each sample, with "" where it has no value."""
    texts = ["" if cells.is_missing(cell) else cells.tidy(cell) for cell in table.column(column)]
    if table.prefers_decimal_comma:
        texts = [text.replace(",", ".") if cells.is_number(text) else text for text in texts]
    # A spreadsheet may have turned some of the 007 into 7 or 7.0.
    return arrays.pick(np.array([re.sub(r"^0*(\d+?)(\.0+)?$", r"\1", text) for text in texts]), rows)


def _require_column(table: Table, wanted: str | int, key: str) -> int:
    if (index := table.find(wanted, key)) is None:
        choices = some(map(table.title, table.filled), 20)
        raise InputError(f"{table.source} has no column {wanted}. Set {key} to one of: {choices}.")
    return index


def _used(draft: Draft, rows: np.ndarray, options: Options) -> np.ndarray:
    """Return a table's rows for the samples that are kept. Faults in its other rows do not matter."""
    return rows[~np.isin(draft.sample_ids, options.exclude)] if draft.sample_ids and options.exclude else rows


def _first_missing(draft: Draft, table: Table, rows: np.ndarray, values: np.ndarray, columns: list[int]) -> str:
    """Say where the first of the samples' `values` is missing in the file."""
    if draft.sample_ids and (rows < 0).any():
        return f"{table.source} has no {table.line} for sample id {draft.sample_ids[np.argmax(rows < 0)]}"
    own_rows, places = arrays.entries_where(values, labels.is_blank if values.dtype.kind == "U" else np.isnan)
    used = np.flatnonzero(np.isin(own_rows, rows))
    return table.describe_missing(own_rows[used[0]], columns[places[used[0]]]) if len(used) else ""


# Features


def _identifies(table: Table, index: int) -> bool:
    """Return whether a column names the samples, as its place or its heading shows."""
    name = table.name(index)
    if index == table.id_column or (index == 0 and table.has_index):
        return True
    if table.is_array or len(table.filled) == 1:
        return False
    if not (index == table.filled[0] or index in table.headed_as_ids or is_subject_name(name)):
        return False
    column = Column(table, index)
    is_row_number = column.numbers_the_rows and (bool(name) or len(table) > 5)
    return column.is_row_names or is_row_number or (column.is_named and column.is_mostly_distinct)


def _holds_subjects(table: Table, index: int) -> bool:
    """Return whether a column is headed as subjects or codes are, such as patient or site_id, and is no measurement."""
    name = table.name(index)
    is_code = index in table.headed_as_ids and len(words(name)) > 1 and words(name)[-1] == "id"
    return (is_subject_name(name) or is_code) and not Column(table, index).has_fractions


def add_view(
    draft: Draft, name: str, table: Table, rows: np.ndarray, sheet: Table | None, group_heading: str, options: Options
) -> None:
    """Add a table's features. A column of subjects, groups or a covariate becomes an annotation instead."""
    candidates = [c for c in table.filled if c != table.id_column]
    if sheet and (sheet.source, sheet.is_turned) == (table.source, table.is_turned) and not table.is_array:
        candidates = [c for c in candidates if c not in sheet.label_columns]
    names = table.distinct_titles(candidates)
    keyed = {heading.casefold() for heading in (group_heading, *options.covariates) if heading}
    excluded = set(options.exclude)
    draft.headings.update(names.values() if table.names else ())
    left_out, columns = defaultdict(list), []
    for c in candidates:
        heading = table.name(c)
        is_subject = _holds_subjects(table, c)
        if (heading.casefold() in keyed or is_subject) and heading not in draft.annotations:
            _add_annotation(draft, heading, table, c, rows)
        is_excluded = heading and (heading in excluded or names[c] in excluded)
        if heading.casefold() in keyed or is_excluded:
            reason = "that a key names"
        elif is_subject or _identifies(table, c):
            reason = "of ids or subjects"
        elif table.is_text(c):
            reason = "of words, which can be features only as columns of 0 and 1"
        else:
            columns.append(c)
            continue
        is_index = c == 0 and table.has_index
        if heading or not (is_index or Column(table, c).numbers_the_rows):
            left_out[reason].append(table.title(c))
    if not columns:
        raise InputError(
            f"{table.source} has no column of features; its data starts with {table.column(0)[0][:60]!r}. "
            "A view needs a row of numbers per sample, separated by commas, semicolons or tabs."
        )
    for reason, found in left_out.items():
        table.warnings.append(f"left out {counted(len(found), 'column')} {reason}: {some(found)}")
    if renamed := [names[c] for c in columns if names[c] != table.title(c)]:
        table.warnings.append(f"some features have the same name, so the repeats are called {some(renamed)}")
    if coded := [names[c] for c in columns if c in table.categorical]:
        table.warnings.append(f"used as numbers, although the file stores them as categories: {some(coded)}")
    X = table.matrix(columns, _used(draft, rows, options))
    feature_names = [names[c] for c in columns] if table.names else None
    view = View(name, arrays.pick(X, rows), feature_names, _first_missing(draft, table, rows, X, columns), rows < 0)
    known = {feature for features in options.known_features for feature in features}
    if feature_names and not known.issuperset(feature_names):
        view.drop(summary_features(view.X, feature_names, table.warnings))
    draft.views.append(view)


def _add_annotation(draft: Draft, name: str, table: Table, column: int, rows: np.ndarray) -> None:
    draft.annotations[name] = values_of(table, column, rows)
    if column in table.categorical:
        draft.categorical.add(name)


def add_annotations(draft: Draft, sheet: Table, rows: np.ndarray, views: list[Table]) -> None:
    """Add the label table's other columns, except those that are features because the file is also a view."""
    same_file = (view for view, table in zip(draft.views, views, strict=True) if table.source == sheet.source)
    features = {name for view in same_file for name in view.feature_names or ()}
    columns = sheet.filled[1:] if sheet.has_row_names else sheet.filled
    for c, name in sorted(sheet.distinct_titles(columns).items()):
        if c not in (*sheet.label_columns, sheet.id_column) and name not in features:
            _add_annotation(draft, name, sheet, c, rows)


# Labels


def add_labels(draft: Draft, sheet: Table, rows: np.ndarray, group_heading: str, options: Options) -> None:
    """Add the labels in the columns that the user named, or else in the only ones that can be labels."""
    columns = [_require_column(sheet, name, "dataset.label_column") for name in options.label_column]
    taken = [
        sheet.aliases.get(name, name).casefold() for name in (group_heading, *options.covariates, *options.exclude)
    ]
    sheet.label_columns = columns = columns or _find_label_columns(sheet, taken)
    saved = _read_labels(sheet, columns, _used(draft, rows, options))
    draft.labels, draft.label_source = arrays.pick(saved, rows), sheet.source
    draft.label_names = make_distinct(map(sheet.title, columns)) if sheet.names else []
    draft.first_missing_label = _first_missing(draft, sheet, rows, saved, columns)
    if sheet.id_column is not None:
        without_views = np.delete(sheet.column(sheet.id_column), rows[rows >= 0]).tolist()
        draft.only_labelled = [name for name in without_views if name not in options.exclude]
        draft.headings.update(without_views)


def _find_label_columns(table: Table, taken: list[str]) -> list[int]:
    """Return the one column whose values repeat, or all the columns of a 0/1 matrix. Refuse any other table."""
    columns = [c for c in table.filled if not _identifies(table, c) and table.title(c).casefold() not in taken]
    if len(columns) == 1 or table.is_array:
        return columns
    values = {c: set(table.column(c)) for c in columns}
    binary = [c for c in columns if _is_binary(values[c])]
    repeating = [c for c in columns if 1 < len(values[c]) < len(table)]
    informative = [c for c in columns if len(values[c]) != 1 and not is_subject_name(table.name(c))]
    if len(binary) > 1 and set(informative) <= set(binary):
        return binary
    if len(repeating) == 1:
        return repeating
    if len(named := [c for c in repeating if label_rank(table.name(c)) == 2]) == 1:
        table.warnings.append(f"took column {table.title(named[0])} for the labels, by its heading alone")
        return named
    if len(not_subjects := [c for c in repeating if not is_subject_name(table.name(c))]) == 1:
        return not_subjects
    choices = [table.title(c) for c in repeating or columns or table.filled]
    likeliest = min(repeating, key=lambda c: len(values[c])) if repeating else table.filled[-1]
    example = table.title(likeliest) if choices.count(table.title(likeliest)) == 1 else str(likeliest + 1)
    raise InputError(
        f"{table.source}: the labels could be in any of the columns {some(choices, 20)}. "
        f"Choose one, as in {as_key('label_column', example)}, or list the columns of a 0/1 matrix."
    )


def _is_binary(values: set[str]) -> bool:
    present = (cell for cell in values if not cells.is_missing(cell))
    return all(cells.to_number(cell.replace(",", ".")) in (-1, 0, 1) for cell in present)


def _read_labels(table: Table, columns: list[int], used_rows: np.ndarray) -> np.ndarray:
    """Return the labels in these columns, as numbers if they all are, with NaN or "" where one is missing."""
    if len(table.filled) > 1:
        table.notes.append(f"labels in column {some(map(table.title, columns))}")
    texts = table.column(columns[0])
    saved = labels.blank_missing(texts)
    given = np.flatnonzero(saved != "").tolist()
    worded = [row for row in given if not cells.is_number(texts[row])]
    if len(columns) == 1 and not set(worded) & set(used_rows.tolist()):  # Other samples' words do not matter.
        given, worded = sorted(set(given) - set(worded)), []
    if len(columns) > 1 or not worded:
        numbers = labels.by_sample(table.matrix(columns, used_rows), len(table), table.source)
        are_distinct = numbers.ndim == 2 or len(set(numbers[given])) == len(set(saved[given]))
        if are_distinct and not cells.loses_digits(numbers):
            return numbers
        # Only long codes, and fractions such as 250.1 and 250.10, can be different classes with one value.
        if (numbers[given] % 1 == 0).all() and not cells.loses_digits(numbers):
            table.warnings.append(f"labels that are equal as numbers are one class: {tally(saved[given])}")
            return numbers
    if marks := [text for text, label in zip(texts, saved, strict=True) if text and not label]:
        table.warnings.append(f"read as no label: {tally(marks)}; if that is a class, give it another name")
    for row in worded:
        if "\n" in texts[row] or (len(worded) == 1 and len(given) > 1):
            table.refuse(row, columns[0], "a label", [texts[row]])
    _refuse_broken_characters(table, columns[0], saved.tolist())
    return saved


def _refuse_broken_characters(table: Table, column: int, texts: list[str]) -> None:
    """Refuse a label with a byte in another encoding, which would split its class in two."""
    counts = Counter(texts)
    ascii_part = {text: re.sub(r"[^\0-\x7f]", "", text) for text in counts}
    twins = Counter(ascii_part.values())
    for text in sorted(counts, key=counts.__getitem__):
        is_suspect = "\ufffd" in text or (table.guessed_encoding == "cp1252" and not text.isascii())
        is_split = bool(ascii_part[text]) and twins[ascii_part[text]] > 1
        is_stray = re.search(r"\\x[89a-f][\da-f]", text) or ("\ufffd" in text and counts[text] == 1)
        if is_stray or (is_suspect and is_split):
            raise InputError(
                f"{table.place(texts.index(text), column)}: the label '{text}' has a broken character. "
                "Type it again and save the file as UTF-8, or give the file's encoding in dataset.encoding."
            )
