"""From a draft to a dataset: count what is missing, and deal with it as `dataset.missing` says."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np

from omva import Dataset, InputError
from omva.internal.samples import sample_ids
from omva.internal.wording import counted, some

from . import arrays, labels, leaks
from .cells import loses_digits, to_numbers
from .draft import Draft, View
from .messages import as_key
from .names import resolve
from .options import Options


@dataclass(eq=False)
class Unlabelled:
    """Samples that have views but no label."""

    views: list[Any]
    sample_ids: list[str]


def to_dataset(draft: Draft, options: Options) -> Dataset:
    """Return the samples that can be used, and warn of those that cannot. Samples to predict are all kept."""
    ids = np.array(sample_ids(draft.sample_ids, len(draft.labels), first=1))
    if draft.only_labelled:
        draft.warnings.append(f"ignored {_samples(draft.only_labelled)} that only the labels list")
    _blank_marks(draft, options.missing_marks)
    wanted = _exclude(draft, ids, options)
    if options.labelled:
        leaks.screen_features(draft)
        used, unlabelled = _choose(draft, ids, wanted, options)
        y = labels.to_labels(draft.labels[used], draft.label_source, draft.label_names)
        draft.warnings += labels.doubts(y, "labels") + labels.measurement_warnings(y)
    else:
        used, unlabelled = wanted, np.zeros_like(wanted)
        y = labels.as_text(draft.labels[used]) if draft.labels.ndim == 1 else draft.labels[used]
        draft.warnings += _survey(draft.views, ids, used)[2]
    impute = bool(_survey(draft.views, ids, used | unlabelled)[0].any())
    saved = {name: values[used] for name, values in draft.annotations.items()}
    annotations = {name: _typed(own, name in draft.categorical, options.missing_marks) for name, own in saved.items()}
    covariates = _covariates(draft, options.covariates) if options.labelled else []
    draft.warnings += [doubt for name in covariates for doubt in labels.doubts(annotations[name], name)]
    groups = None
    if options.labelled and draft.groups is not None:
        groups = leaks.checked_groups(draft.groups[used], ids[used], draft.notes)
    elif options.labelled:
        leaks.point_out_subjects(saved, y, draft)
    elif draft.groups is not None:  # A sample to predict may lack a group, as it may lack a label.
        groups = labels.as_text(draft.groups[used])
    set_aside = []
    for view in draft.views:  # One at a time, so that each is freed as it is copied.
        view.X = _with_nan(view) if impute else view.X
        if unlabelled.any():
            set_aside.append(arrays.pick(view.X, np.flatnonzero(unlabelled)).astype(float))
        view.X = arrays.pick(view.X, np.flatnonzero(used))
    return Dataset(
        draft.name,
        [view.X for view in draft.views],
        y,
        [view.name for view in draft.views],
        sample_ids=ids[used].tolist() if draft.sample_ids or not used.all() or not options.labelled else None,
        feature_names=[view.feature_names for view in draft.views],
        groups=groups,
        is_test=draft.is_test[used] if draft.is_test is not None and draft.is_test[used].any() else None,
        impute=impute,
        unlabelled=Unlabelled(set_aside, ids[unlabelled].tolist()) if set_aside else None,
        label_names=draft.label_names if y.ndim == 2 else (),
        annotations=annotations,
        covariates=covariates,
        missing_marks=options.missing_marks,
        warnings=list(dict.fromkeys(draft.warnings)),
    )


def _choose(draft: Draft, ids: np.ndarray, wanted: np.ndarray, options: Options) -> tuple[np.ndarray, np.ndarray]:
    """Return which of the wanted samples to learn from, and which to set aside without a label."""
    empty = [line for view in draft.views for line in _drop_empty_features(view)]
    incomplete, lacks_all, lines = _survey(draft.views, ids, wanted)
    lines, n, lacks_label = empty + lines, wanted.sum(), labels.is_blank(draft.labels) & wanted
    if lacks_label.any() and not options.keep_unlabelled:
        lines.append(f"labels: none for {_samples(ids[lacks_label])}; {draft.first_missing_label}".rstrip("; "))
    if lines and options.missing == "error":
        n_affected = n if empty else np.sum(incomplete | (lacks_label & (not options.keep_unlabelled)))
        remedies = ["Correct the files"]
        if n_complete := np.sum(wanted & ~incomplete & ~lacks_label):
            remedies.append(f"set dataset.missing=drop to keep the {counted(n_complete, 'complete sample')}")
        if incomplete.any():
            remedies.append("set dataset.missing=mean to fill in the views from each training set")
        if draft.sample_ids and 0 < lacks_label.sum() <= 5 and not options.keep_unlabelled:
            remedies.append(f"set {as_key('exclude', ids[lacks_label].tolist())} to leave out what has no label")
        report = "\n  ".join(
            [f"Data is missing for {n_affected} of {n} samples:", *lines, *dict.fromkeys(draft.warnings)]
        )
        raise InputError(f"{report}\n{', or '.join(remedies)}.")
    usable = wanted & ~(lacks_all if options.missing == "mean" else incomplete)
    used, unlabelled = usable & ~lacks_label, usable & lacks_label & options.keep_unlabelled
    if used.sum() < min(2, len(ids)):
        remedy = "Set dataset.missing=mean, or leave out the view that lacks most." if incomplete.any() else ""
        problem = f"Of {n} samples, {used.sum()} would be left with views and a label. {remedy}"
        raise InputError("\n  ".join([problem.strip(), *lines, *dict.fromkeys(draft.warnings)]))
    if lines:
        draft.warnings += [*lines, f"dataset.missing={options.missing}: {used.sum()} of {n} samples are left"]
    if unlabelled.any():
        draft.warnings.append(f"set aside without a label: {_samples(ids[unlabelled])}")
    return used, unlabelled


def _exclude(draft: Draft, ids: np.ndarray, options: Options) -> np.ndarray:
    """Forget the annotations that `dataset.exclude` names, and return which samples it does not name."""
    if not options.exclude:
        return np.ones(len(ids), bool)
    known = {*draft.annotations, *draft.headings, *ids.tolist()}
    names = {name: resolve(draft.aliases.get(name, name), known, "dataset.exclude") for name in options.exclude}
    if (unknown := [name for name, found in names.items() if found is None]) and options.labelled:
        raise InputError(
            f"dataset.exclude names {some(unknown)}, which is no column or sample in these files. Correct it."
        )
    is_unwanted = np.isin(ids, [name for name in names.values() if name and name not in draft.annotations])
    excluded = set(names.values()) - set(options.covariates)
    draft.annotations = {name: values for name, values in draft.annotations.items() if name not in excluded}
    if is_unwanted.any():
        draft.warnings.append(f"left out {_samples(ids[is_unwanted])} that dataset.exclude names")
    return ~is_unwanted


def _blank_marks(draft: Draft, marks: list[str]) -> None:
    """Turn the user's marks into missing values. Tables have already lost those that are words, but not -999."""
    numbers = to_numbers(marks, ".")
    for view in draft.views if np.isfinite(numbers).any() else ():
        X = arrays.dense(view.X, f"Marking the missing values of the sparse view {view.name}")
        if (marked := np.isin(X, numbers)).any():
            view.X = np.where(marked, np.nan, X)
            draft.warnings.append(f"{view.name}: read {counted(marked.sum(), 'value')} as missing ({some(marks)})")
    is_text = draft.labels.dtype.kind == "U"
    if (marked := np.isin(draft.labels, marks if is_text else numbers)).any():
        draft.labels = np.where(marked, "" if is_text else np.nan, draft.labels)
        draft.warnings.append(f"read {counted(marked.sum(), 'label')} as missing ({some(marks)})")


def _survey(views: list[View], ids: np.ndarray, wanted: np.ndarray) -> tuple[np.ndarray, np.ndarray, list[str]]:
    """Return which wanted samples lack something, which lack everything, and a line on each view that lacks values."""
    incomplete, lacks_all, lines = np.zeros(len(ids), bool), wanted.copy(), []
    for view in views:
        absent, rows, columns = view.missing()
        absent, rows, columns = absent & wanted, rows[wanted[rows]], columns[wanted[rows]]
        incomplete |= absent
        incomplete[rows] = True
        lacks_all &= absent
        facts = [f"absent for {_samples(ids[absent])}"] if absent.any() else []
        if len(rows):
            spread = f"{counted(len(np.unique(rows)), 'sample')} and {counted(len(np.unique(columns)), 'feature')}"
            facts.append(f"{counted(len(rows), 'value')} missing, in {spread}")
        if facts:
            lines.append(f"{view.name}: {'; '.join(filter(None, [*facts, view.first_missing]))}")
    return incomplete, lacks_all, lines


def _samples(ids: Collection[str]) -> str:
    return f"{counted(len(ids), 'sample')} ({some(ids, 5)})"


def _drop_empty_features(view: View) -> list[str]:
    """Leave out the features that no sample has, since they cannot be filled in. Return a line that names them."""
    absent, _, columns = view.missing()
    if absent.all():
        raise InputError(f"View {view.name} has no values at all. Leave it out of dataset.views.")
    empty = np.flatnonzero(np.bincount(columns, minlength=view.X.shape[1]) == np.sum(~absent)).tolist()
    names = some(view.feature_names[c] if view.feature_names else c + 1 for c in empty)
    view.drop(empty)
    if not empty:
        return []
    return [f"{view.name}: no sample has feature {names}, which dataset.missing=drop or mean leaves out"]


def _with_nan(view: View) -> Any:
    """Write NaN in the rows of absent samples. A sparse view with missing values becomes dense, as means fill it."""
    absent, rows, _ = view.missing()
    if not absent.any() and not len(rows):
        return view.X
    return np.where(absent[:, None], np.nan, arrays.dense(view.X, f"Filling in the sparse view {view.name}"))


def _typed(values: np.ndarray, is_categorical: bool, marks: list[str]) -> np.ndarray:
    """Return an annotation as numbers if every value is one, and as text if it holds categories or codes."""
    texts = labels.as_text(values)
    texts = np.where(np.isin(texts, marks), "", texts)
    numbers = to_numbers([text or "nan" for text in texts.tolist()], ".")
    are_all_numbers = np.array_equal(np.isfinite(numbers), texts != "")
    stay_distinct = len(np.unique(numbers)) == len(np.unique(texts)) and not loses_digits(numbers)
    return numbers if are_all_numbers and stay_distinct and not is_categorical else texts


def _covariates(draft: Draft, wanted: list[str]) -> list[str]:
    """Return the annotations that `dataset.covariates` names."""
    known = list(draft.annotations)
    names = {name: resolve(draft.aliases.get(name, name), known, "dataset.covariates") for name in wanted}
    if unknown := [name for name, found in names.items() if found is None]:
        choice = f"Choose from: {some(known, 20)}." if known else "Add it as a column beside the labels."
        raise InputError(f"dataset.covariates names {some(unknown)}, which is no column beside the labels. {choice}")
    return list(dict.fromkeys(filter(None, names.values())))
