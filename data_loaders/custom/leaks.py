"""What would make scores too high: features that give the class away, and subjects on both sides of a split."""

import numpy as np
from scipy import sparse

from omva import InputError
from omva.internal.samples import codes_of
from omva.internal.wording import counted, some

from . import arrays, labels
from .cells import is_number
from .draft import Draft, View
from .ids import SHORTEST_RUN, SHORTEST_SERIES
from .messages import as_key
from .names import is_bookkeeping, is_subject_name, label_rank

_FIRST_ROWS = 30  # These rule out nearly every feature, so that a large view is not searched whole.


def screen_features(draft: Draft) -> None:
    """Leave out the columns that certainly number rows or subjects, or repeat the labels. Warn of those that may."""
    training = np.ones(len(draft.labels), bool) if draft.is_test is None else ~draft.is_test
    for view in (view for view in draft.views if not sparse.issparse(view.X)):
        if not len(rows := np.flatnonzero(training & ~view.missing()[0])):
            continue
        names = view.feature_names or [str(c + 1) for c in range(view.X.shape[1])]
        searches = {
            "number the rows": _counters(view, rows, names),
            "number the subjects": _subject_numbers(view, rows),
            "repeat the labels": _label_copies(view, rows, names, draft),
        }
        for c in searches["number the subjects"]:
            if view.feature_names:
                draft.annotations[names[c]] = labels.as_text(view.X[:, c])
                draft.subjects.add(names[c])
        left_out: list[int] = []
        for what, found in searches.items():
            certain = [c for c in found if found[c] and view.feature_names]
            left_out += certain
            if certain:
                draft.warnings.append(f"{view.name}: left out {some(names[c] for c in certain)}, found to {what}")
            if likely := [names[c] for c in found if c not in certain]:
                remedy = f"set {as_key('exclude', likely)}" if view.feature_names else "remove it from the file"
                draft.warnings.append(
                    f"{view.name}: {counted(len(likely), 'feature')} ({some(likely)}) may only {what}. If so, scores "
                    f"will be too high unless you {remedy}"
                )
        view.drop(left_out)


def _counters(view: View, rows: np.ndarray, names: list[str]) -> dict[int, bool]:
    """Find the columns of distinct whole numbers that are consecutive, rise, or are named so. Say which are certain."""
    head = np.sort(view.X[rows[:_FIRST_ROWS]].astype(float), axis=0)
    found = {}
    for c in np.flatnonzero((head % 1 == 0).all(axis=0) & (np.diff(head, axis=0) > 0).all(axis=0)).tolist():
        values = view.X[rows, c].astype(float)
        rises = len(rows) >= SHORTEST_SERIES and (values[1:] > values[:-1]).all()
        is_run = np.ptp(values) == len(rows) - 1 and (rises or len(rows) >= SHORTEST_RUN)
        if (is_run or rises or is_bookkeeping(names[c])) and len(np.unique(values)) == len(rows):
            found[c] = is_run
    # In a view of ranks every column is such a run.
    return {} if len(found) > 3 or len(found) == len(names) else found


def _subject_numbers(view: View, rows: np.ndarray) -> dict[int, bool]:
    """Find the columns of long whole numbers of which most values repeat. With six digits or more, one is certain.

    Measurements with so many digits hardly ever repeat, unless they are round numbers such as doses.
    """
    head = view.X[rows[:_FIRST_ROWS]]
    found = {}
    for c in np.flatnonzero((head >= 1000).all(axis=0)).tolist():
        if (head[:, c] % 1 != 0).any():
            continue
        values, counts = np.unique(view.X[rows, c].astype(float), return_counts=True)
        are_codes = (values % 1 == 0).all() and values[0] >= 1000 and np.mean(values % 10 == 0) < 0.5
        could_repeat_by_chance = values[-1] - values[0] < 10 * len(rows) and values[0] < 100_000
        if are_codes and len(values) >= 5 and np.mean(counts > 1) >= 0.5 and not could_repeat_by_chance:
            found[c] = bool(values[0] >= 100_000)
    # If there are many, whole rows repeat, or the view was measured once per subject.
    return {} if len(found) > 3 or len(found) == view.X.shape[1] else found


def _label_copies(view: View, rows: np.ndarray, names: list[str], draft: Draft) -> dict[int, bool]:
    """Find the columns that have one value per class. One is certainly a copy if it is also headed as labels are."""
    headings = {name.casefold() for name in draft.label_names}
    if len(draft.label_names) > 1 or draft.labels.ndim == 2:
        named = (c for c, name in enumerate(names) if name.casefold() in headings and not is_number(name))
        return {c: True for c in named if arrays.is_indicator(view.X[:, c])}
    rows = rows[~labels.is_blank(draft.labels[rows])]
    classes = codes_of(draft.labels[rows])
    # A quick first test: two samples of one class must have equal values, unless either is NaN.
    order = np.argsort(classes, kind="stable")
    pairs = np.flatnonzero(np.diff(classes[order]) == 0)[:_FIRST_ROWS]
    a, b = view.X[rows[order[pairs]]], view.X[rows[order[pairs + 1]]]
    found = {}
    for c in np.flatnonzero(~((a < b) | (a > b)).any(axis=0)).tolist():
        given = ~np.isnan(view.X[rows, c])
        values, own = view.X[rows[given], c], classes[given]
        if len(np.unique(values)) > 1 and len(set(zip(own, values, strict=True))) == len(set(own)):
            is_named = names[c].casefold() in headings or label_rank(names[c]) == 2
            if is_named or len(values) >= max(len(rows) / 2, 2 * len(set(own))):
                found[c] = is_named
    return found


def checked_groups(groups: np.ndarray, ids: np.ndarray, notes: list[str]) -> np.ndarray:
    """Return the groups as text. Every sample needs one, and there must be at least two."""
    groups = np.array(labels.as_text(groups).tolist())
    if (blank := labels.is_blank(groups)).any():
        raise InputError(f"dataset.groups has no value for sample {some(ids[blank])}. Give every sample a group.")
    if (n_groups := len(np.unique(groups))) == 1:
        raise InputError(f"dataset.groups puts every sample in the group {groups[0]}. Choose another column.")
    notes.append(f"{n_groups} groups, each kept on one side of every split")
    return groups


def point_out_subjects(annotations: dict[str, np.ndarray], y: np.ndarray, draft: Draft) -> None:
    """Warn of repeated values that are named as subjects, or that form many small sets of one class each."""
    classes = codes_of(y)
    for name, values in annotations.items():
        given = ~labels.is_blank(values)
        n, n_values = given.sum(), len(np.unique(values[given]))
        is_nested = len(set(zip(values[given], classes[given], strict=True))) == n_values
        is_many = 2 * (classes.max() + 1) < n_values <= n / 2 and n > 0.75 * len(y)
        if 1 < n_values < n and (is_subject_name(name) or name in draft.subjects or (is_nested and is_many)):
            draft.warnings.append(
                f"{name} looks like {n_values} subjects with several samples each. If so, scores will be "
                f"too high unless {as_key('groups', name)} keeps each subject's samples together"
            )
