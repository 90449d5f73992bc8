"""Choosing which of a file's tables are the views and the labels, and whether they form a training and a test set.

This is the only place where that is decided, for every format. What the user names is obeyed. The rest is chosen only
if one choice fits, and otherwise the file is refused with the key that settles the matter.
"""

import re
from collections import defaultdict
from dataclasses import dataclass, field, replace
from statistics import mode
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from omva.internal.names import match_names
from omva.internal.wording import some

from ..formats.annotated import SAMPLE_TABLE
from ..formats.variables import Matrix, Unreadable
from . import arrays, labels
from .cells import is_number
from .contents import Contents, Item, stem
from .masks import Mask, find_mask
from .messages import as_key
from .names import is_bookkeeping, is_part_name, is_view_name, label_rank, natural_order, without_part
from .options import Options
from .orientation import ask_for_orientation, orient_arrays

USUAL_NAME = 2  # The `label_rank` of a name such as y or labels


@dataclass
class Roles:
    """The objects that make a dataset, or its training or test set.

    The last three fields are for a workspace, whose arrays are laid out here because their shapes are the only guide.
    """

    contents: Contents
    views: list[Item]
    labels: Item | None
    options: Options
    y: np.ndarray | None = None  # The labels, with one row per sample
    turned: list[Item] = field(default_factory=list)  # The views that have their samples in columns
    mask: Mask | None = None


def choose_roles(contents: Contents, views: list[str], label_name: str | None, options: Options) -> list[Roles]:
    """Return the roles for the whole file, or for its training set and its test set.

    `views` and `label_name` are the names that the user gave, if any.
    """
    contents = contents.only([item for item in contents.items if item.name not in options.exclude])
    parts = _split(contents, views, label_name, options)
    if len(parts) == 1:
        return [_choose(parts[0], views, label_name, options)]
    train, test = parts
    first = _choose(train, [name for name in views if train.find(name) or not test.find(name)], label_name, options)
    return [first, _choose_for_test_set(test, first, views)]


def choose_member(contents: Contents, name: str | None, options: Options, for_labels: bool) -> Item:
    """Return the one table to take from a file that is listed in `dataset.views` or `dataset.labels`."""
    items = contents.select(name) if name else contents.items
    if len(items) > 1 and for_labels:
        items = [item for item in items if _could_be_labels(item, contents, options)] or items
    elif len(items) > 1:
        items = [item for item in items if item in contents.numeric_tables()] or items
        items = [item for item in items if item is not contents.declared_labels]
    if len(items) > 1:
        example = f"{contents.source}:{items[0].name}"
        contents.ask("cannot tell which object to read", f"Name it after a colon, as in {example}.")
    return items[0]


def _names(items: list[Item]) -> list[str]:
    return [item.name for item in items]


# Training and test sets


def _split(contents: Contents, views: list[str], label_name: str | None, options: Options) -> list[Contents]:
    """Return the training and the test set if the file has both, or else the objects to choose from."""
    marked = [
        [item for item in contents.items if without_part(item.name, word) is not None] for word in ("train", "test")
    ]
    if not all(any(item.is_numeric_table for item in own) for own in marked):
        return [contents]
    halves = [contents.only([item for item in contents.items if item not in other]) for other in reversed(marked)]
    # A name such as y_train or data.test picks that half alone.
    halves = [half for half in halves if not views or any(map(half.find, views))]
    halves = [half for half in halves if not label_name or half.find(label_name)]
    if len(halves) < 2:
        return halves or [contents]
    unmarked = contents.only([item for item in halves[0].items if item in halves[1].items])
    if views:
        is_whole = all(item in unmarked.items for half in halves for name in views for item in half.find(name))
    else:
        named = unmarked.find(label_name) if label_name else _label_candidates(unmarked, [], options)
        named = [item for item in named if label_name or label_rank(item.title)]
        is_whole = any(_count_fitting(item, _data_tables(unmarked)) for item in named)
    parts = [_as_part(half, own, other) for half, own, other in zip(halves, marked, reversed(marked), strict=True)]
    has_labels = parts[0].find(label_name) if label_name else _label_candidates(parts[0], [], options)
    if is_whole or (not has_labels and (options.labelled or unmarked.numeric_tables())):
        return [contents]
    return parts


def _as_part(half: Contents, own: list[Item], other: list[Item]) -> Contents:
    """Return a training or test set, with "train" or "test" taken out of its titles."""
    paired = set(map(stem, _names(other)))
    # In a workspace, an array that has no twin in the other set cannot be told to belong to either.
    items = half.items
    if half.is_workspace:
        items = [item for item in items if item in own and stem(item.name) in paired]
    renamed = [item for item in own if half.is_workspace or not is_part_name(item.title)]
    return half.only([replace(item, title=stem(item.title)) if item in renamed else item for item in items])


def _choose_for_test_set(test: Contents, train: Roles, view_names: list[str]) -> Roles:
    """Follow the training set where the names agree, since a test set may be too small to show its own layout."""
    options, twins = train.options, {stem(item.name): item.name for item in test.items}
    views = [twins[stem(view.name)] for view in train.views if stem(view.name) in twins]
    train_stems = {stem(item.name) for item in train.contents.items}
    if test.is_workspace:
        options = replace(options, samples_in=options.samples_in or arrays.samples_in(train.views, train.turned))
    elif view_names or any(stem(item.name) not in train_stems for item in test.numeric_tables()):
        views = [name for name in view_names if test.find(name)]
    label_name = twins.get(stem(train.labels.name)) if train.labels else None
    if label_name is None and not _label_candidates(test, [], options):
        options = replace(options, labelled=False, label_column=[], groups=None)
    return _choose(test, views, label_name, options)


# Views and labels


def _choose(contents: Contents, view_names: list[str], label_name: str | None, options: Options) -> Roles:
    """Choose the views and the labels among a file's tables, keeping to any that the user named."""
    selections = [contents.select(name) for name in view_names]
    named = list(dict.fromkeys(item for selection in selections for item in selection))
    # A list in an R file holds labels and other things beside its views, so only its fitting tables are taken.
    required = named if contents.is_workspace else [selection[0] for selection in selections if len(selection) == 1]
    pool = [item for item in named if item in required or item.is_numeric_table] or contents.numeric_tables()
    _require_obvious_objects(contents, required, check_views=not named, check_labels=not label_name)

    keyed = [*options.covariates, *([] if options.groups is None else [str(options.groups)])]
    others = [item for name in keyed for item in contents.find(name)] if contents.is_workspace else []
    scope = contents.only([item for item in contents.items if item not in others])
    candidates = _label_candidates(scope, pool, options, exclude=required if contents.is_workspace else [])
    candidates = [item for item in candidates if item in named] or candidates
    chosen, options = _choose_labels(contents, candidates, label_name, pool, options)
    if contents.is_workspace:
        return _lay_out(Roles(contents, required, None, options), scope, chosen, candidates, pool, bool(label_name))

    label = chosen[0] if chosen else None
    if not pool or (named and pool[0] not in named):
        contents.ask("found no matrix or data frame of numbers", "Name the views with dataset.views.")
    other_cohorts = _other_cohorts(label, candidates, pool) if label else []
    fitting = [item for item in pool if item not in other_cohorts and _is_view_for(item, label, options)]
    # If none fits, the tables are taken all the same, so that the error says what is wrong with them.
    views = [item for item in pool if item in (*required, *fitting)] or [item for item in pool if item is not label]
    return Roles(contents, views or pool, label, options)


def _other_cohorts(label: Item, candidates: list[Item], pool: list[Item]) -> list[Item]:
    """Return the tables in other lists that have labels of their own, if the chosen labels have no sample names.

    Such a table may have the right number of rows by chance.
    """
    home = label.key[:-1]
    has_names = not isinstance(getattr(label.value, "index", None), pd.RangeIndex)
    if has_names or not any(item.key[:-1] == home and item is not label for item in pool):
        return []
    other_homes = {item.key[:-1] for item in candidates if isinstance(item.value, pd.Series)} - {home}
    return [item for item in pool if item.key[:-1] in other_homes]


def _require_obvious_objects(contents: Contents, required: list[Item], check_views: bool, check_labels: bool) -> None:
    """Do not settle for other objects when those named, or the obvious X and y, cannot be read."""
    for item in contents.items:
        is_obvious_view = is_view_name(item.title) if contents.is_workspace else contents.declared_labels is not None
        is_obvious_label = contents.is_workspace and label_rank(item.title) == USUAL_NAME
        if item in required or (check_views and is_obvious_view) or (check_labels and is_obvious_label):
            contents.require_readable(item)


def _is_view_for(item: Item, label: Item | None, options: Options) -> bool:
    """Return whether a table describes the labels' samples or, without labels, has a classifier's features."""
    if label is not None:
        is_label_matrix = isinstance(item.value, Matrix) and label_rank(item.title) == USUAL_NAME
        is_label_matrix = is_label_matrix and arrays.is_indicator(item.value.values)
        return item is not label and not is_label_matrix and _fits(item, label)
    names = _possible_ids(item.value)
    if not names or not options.known_features or not all(options.known_features):
        return True
    lacks_column_names = len(getattr(item.value, "columns", ())) == 0
    return lacks_column_names or any(match_names(names, known) for known in options.known_features)


def _choose_labels(
    contents: Contents, candidates: list[Item], label_name: str | None, pool: list[Item], options: Options
) -> tuple[list[Item], Options]:
    """Return the object of labels, and the options with its column filled in. A workspace may have several copies."""
    if label_name:
        best = contents.select(label_name)
        if len(best) > 1 and not contents.is_workspace:
            best = _most_likely(_label_candidates(contents.only(best), pool, options), pool)
    elif options.labelled or options.label_column:
        best = [contents.declared_labels] if contents.declared_labels else _most_likely(candidates, pool)
    elif found := _columns_of_known_classes(contents, pool, options.known_classes):
        (item, column), *rivals = found
        is_table = isinstance(item.value, pd.DataFrame)
        return ([], options) if rivals else ([item], replace(options, label_column=[column] if is_table else []))
    elif contents.is_workspace:
        evident = [item for item in _most_likely(candidates, pool) if label_rank(item.title)]
        return [contents.declared_labels] if contents.declared_labels else evident, options
    else:
        return [], options
    if not best:
        column_advice = "" if contents.is_workspace else ", and a data frame's column in dataset.label_column"
        contents.ask("found no class labels that fit the matrices", f"Name them in dataset.labels{column_advice}.")
    if len(best) > 1 and not contents.is_workspace:
        _ask_for_labels(contents, best)
    for item in best:
        contents.require_readable(item)
    return best, options


def _ask_for_labels(contents: Contents, items: list[Item]) -> NoReturn:
    contents.ask(
        f"the labels could be in any of {some(_names(items))}", f"Choose one, as in {as_key('labels', items[0].name)}."
    )


def _label_candidates(
    contents: Contents, pool: list[Item], options: Options, exclude: list[Item] | None = None
) -> list[Item]:
    """Return the objects that could be labels and that fit a table in `pool`, or by default any table."""
    pool = pool or _data_tables(contents)
    possible = [item for item in contents.items if item not in (exclude or ())]
    possible = [item for item in possible if _could_be_labels(item, contents, options)]
    fitting = [item for item in possible if _count_fitting(item, pool)]
    if not contents.is_workspace or any(label_rank(item.title) for item in fitting):
        return fitting
    # A `y` of the wrong length is an error to report, and no reason to take some other vector.
    return [item for item in possible if label_rank(item.title) == USUAL_NAME] or fitting


def _could_be_labels(item: Item, contents: Contents, options: Options) -> bool:
    """Return whether an object's values repeat as classes do, or its name or its columns say that it holds labels."""
    value, rank = item.value, label_rank(item.title)
    wanted = {name.casefold() for name in options.label_column if isinstance(name, str)}
    if contents.declared_labels is not None:
        return item is contents.declared_labels
    if isinstance(value, pd.DataFrame | pd.Series):
        frame = value.to_frame(item.key[-1]) if isinstance(value, pd.Series) else value
        if wanted:
            return wanted <= {str(name).casefold() for name in frame.columns}
        # Among many columns of numbers, some repeat by chance.
        columns = (column for _, column in frame.items() if column.dtype.kind == "O" or frame.shape[1] < 10)
        return rank == USUAL_NAME or any(1 < column.nunique() <= len(frame) / 2 for column in columns)
    if isinstance(value, Matrix):
        return not wanted and rank == USUAL_NAME and (1 in value.shape or arrays.is_indicator(value.values))
    if isinstance(value, Unreadable) or _is_bookkeeping(item, contents):
        return False
    if not arrays.is_vector(value):
        is_other_matrix = is_view_name(item.title) or (not rank and arrays.is_square(value))
        return item.is_numeric_table and not is_other_matrix and arrays.is_indicator(value)
    distinct = np.unique(arrays.dense(value))
    is_discrete = value.dtype.kind != "f" or np.array_equal(distinct, np.round(distinct), equal_nan=True)
    if len(distinct) >= max(value.shape):  # No value repeats.
        return False
    return rank > 0 or (is_discrete and np.sum(~labels.is_blank(distinct)) > 1)


def _most_likely(candidates: list[Item], pool: list[Item]) -> list[Item]:
    """Keep the candidates that tie for first place as the labels."""

    def merit(item: Item) -> tuple[int, bool, int, bool]:
        rank = label_rank(item.title)
        if item.is_array:  # Unless its name says otherwise, a 0/1 matrix is more likely a view than a vector is.
            return 0, True, rank, bool(rank) or arrays.is_vector(item.value)
        if isinstance(item.value, Matrix):  # It may be the same classes again, with one column per class.
            return _count_fitting(item, pool), False, rank, False
        # A table that fits few views describes their features, and one of numbers alone is likely a view itself.
        has_words = any(dtype.kind not in "biuf" for dtype in pd.DataFrame(item.value).dtypes)
        return _count_fitting(item, pool), True, rank, has_words

    merits = {item: merit(item) for item in candidates}
    return [item for item in candidates if merits[item] == max(merits.values())]


def _columns_of_known_classes(contents: Contents, pool: list[Item], classes: list[str]) -> list[tuple[Item, str]]:
    """Find the vectors and columns that hold a trained classifier's classes. Numbers count only under a usual name."""
    found = []
    for item in contents.items if classes else ():
        if isinstance(item.value, pd.DataFrame):
            columns = {str(name): column for name, column in item.value.items()}
        else:
            is_vector = isinstance(item.value, pd.Series | np.ndarray) and arrays.is_vector(item.value)
            columns = {item.title: pd.Series(np.ravel(item.value))} if is_vector else {}
        for name, column in columns.items():
            if label_rank(name) != USUAL_NAME and (column.dtype.kind != "O" or all(map(is_number, classes))):
                continue
            texts = column.dropna().astype(str)
            is_known = texts.isin(list(match_names(texts.unique(), classes)))
            if is_known.sum() > len(texts) / 2 and _count_fitting(item, pool):
                found.append((item, name))
    return found


def _count_fitting(label: Item, pool: list[Item]) -> int:
    """Count the tables that could describe the labels' samples. A data frame may hold both labels and features."""
    return sum(_fits(view, label) for view in pool if view is not label or isinstance(view.value, pd.DataFrame))


def _fits(view: Item, label: Item) -> bool:
    """Return whether a view's rows or columns have the labels' number, or some of their names."""
    if label.is_array:
        return any(length in view.shape for length in label.shape if length > 1)
    if label.shape[0] in view.shape or isinstance(view.value, Unreadable) or label.key == SAMPLE_TABLE:
        return True
    # R keeps the row numbers of a data frame when some of its rows are taken.
    is_frame_pair = isinstance(view.value, pd.DataFrame) and isinstance(label.value, pd.DataFrame)
    if is_frame_pair and _has_row_numbers(view.value) and label.value.index.dtype.kind == "i":
        label_rows = label.value.index if _has_row_numbers(label.value) else label.value.index + 1
        return bool(view.value.index.isin(label_rows).all())
    return len(match_names(_possible_ids(view.value), _possible_ids(label.value), sample_ids=True)) > 1


def _has_row_numbers(frame: pd.DataFrame) -> bool:
    """Return whether the file stores numbers as the names of a data frame's rows."""
    return frame.index.dtype.kind == "i" and not isinstance(frame.index, pd.RangeIndex)


def _possible_ids(value: Any) -> set[str]:
    """Return the names of an object's rows and columns, and the words in a data frame's first column."""
    first_column = value.iloc[:, 0] if isinstance(value, pd.DataFrame) and value.shape[1] else ()
    names = (*getattr(value, "index", ()), *getattr(value, "columns", ()), *first_column)
    return {name for name in names if isinstance(name, str)}


# Workspaces, where only names and shapes tell the arrays apart


def _is_bookkeeping(item: Item, contents: Contents) -> bool:
    """Return whether an array holds indices, masks or folds. One called `train` does, unless there is no other data."""
    if not contents.is_workspace or isinstance(item.value, Matrix):
        return False
    if is_part_name(item.title):
        return not all(is_part_name(other.title) for other in contents.numeric_tables())
    return is_bookkeeping(item.title)


def _data_tables(contents: Contents) -> list[Item]:
    return [item for item in contents.numeric_tables() if not _is_bookkeeping(item, contents)]


def _lay_out(
    roles: Roles, scope: Contents, copies: list[Item], candidates: list[Item], pool: list[Item], is_named: bool
) -> Roles:
    """Complete the roles in a workspace: count the samples, then find the views, their orientation and any mask."""
    contents, samples_in = roles.contents, roles.options.samples_in
    if copies:
        roles.labels, y = copies[0], _label_values(contents, copies, pool, samples_in)
    else:
        pool = pool or [item for item in contents.items if arrays.is_numeric(item.value)]
        y = np.full(_commonest_length(contents, pool, samples_in), "")
    roles.y, rivals = y, []
    if not roles.views:
        # Other labels, or these again with one column per class, would give the answer away if they were a view.
        other_labels = [item for item in candidates if label_rank(item.title) or labels.repeats(item.value, y)]
        rest = scope.only([item for item in scope.items if item not in (*copies, *other_labels)])
        roles.views = pool if len(y) == 1 else _find_views(rest, len(y), contents)
        rivals = [item for item in candidates if item in rest.items and item not in roles.views]
    roles.turned = orient_arrays(contents, roles.views, len(y), samples_in)
    oriented = {view: view.value.T if view in roles.turned else view.value for view in roles.views if view.is_array}
    roles.mask = find_mask([item for item in contents.items if item not in copies], oriented, len(y))
    masks = roles.mask.items if roles.mask else []
    roles.views = [view for view in roles.views if view not in masks]
    # Without a telling name, a vector has no better claim to be the labels than a 0/1 matrix that is not a view.
    rivals = [item for item in rivals if item not in masks]
    if rivals and copies and roles.options.labelled and not is_named and not label_rank(copies[0].title):
        _ask_for_labels(contents, copies + rivals)
    return roles


def _commonest_length(contents: Contents, pool: list[Item], samples_in: str | None) -> int:
    """Return the number of samples in a workspace without labels: the length that most arrays share."""
    if not pool:
        contents.ask("found no matrix", "Check dataset.path.")
    axes = {"rows": [0], "columns": [-1], None: [0, -1]}[samples_in]
    return mode(item.shape[axis] for axis in axes for item in pool)


def _label_values(contents: Contents, copies: list[Item], pool: list[Item], samples_in: str | None) -> np.ndarray:
    """Return the labels with one row per sample. If there are several copies, they must agree."""
    found = []
    for item in copies:
        value, where = item.value, f"{contents.source}: {item.name}"
        if item is contents.declared_labels:
            return labels.by_sample(value.values, value.shape[0], where)
        shapes = [other.shape for other in pool if other is not item]
        support = {length: sum(length in shape for shape in shapes) for length in item.shape if length > 1}
        lengths = [length for length, count in support.items() if count == max(support.values()) > 0]
        if not lengths:
            contents.ask(
                f"no view has as many samples as the labels in {item}", "Check dataset.labels and dataset.views."
            )
        if not arrays.is_vector(value) and (len(lengths) > 1 or arrays.is_square(value)):
            if samples_in is None:
                ask_for_orientation(contents, item)
            value = value.T if samples_in == "columns" else value
            lengths = [value.shape[0]]
        found.append(labels.by_sample(value, lengths[0], where))
    if not all(labels.same_labels(found[0], other) for other in found[1:]):
        _ask_for_labels(contents, copies)
    return found[0]


def _find_views(rest: Contents, n: int, contents: Contents) -> list[Item]:
    """Return the one cell or numbered series of matrices that fits `n` samples, or else all the matrices that do."""
    items = [item for item in rest.items if not _is_bookkeeping(item, contents)]
    fitting = [item for item in items if item.is_numeric_table and n in item.shape]
    if not fitting:
        contents.ask(f"no matrix has the labels' {n} samples", "Name the views with dataset.views.")
    # A symmetric n x n matrix beside ordinary ones is a graph or kernel that was made from them.
    fitting = [item for item in fitting if not arrays.is_symmetric(item.value)] or fitting

    # A series is a cell, or X1, X2 and so on. It is taken whole, so that no view goes missing unnoticed.
    series = defaultdict(list)
    for item in items:
        is_text = item.is_array and item.value.dtype.kind == "U"
        if not is_text and (re.search(r"\.\d+(\.|$)", item.title) or is_view_name(item.title)):
            series[re.sub(r"\d+", "#", item.title)].append(item)
    found = [members for members in series.values() if len(members) > 1 and set(members) & set(fitting)]
    if len(found) > 1:
        choices = [f"[{','.join(_names(members))}]" for members in found]
        contents.ask(f"the views could be any of {some(choices)}", f"Choose one, as in 'dataset.views={choices[0]}'.")
    # Sorting gives the same result for every version of the file: MATLAB 7.3 does not keep the order of saving.
    return sorted(found[0] if found else fitting, key=lambda item: natural_order(item.title))
