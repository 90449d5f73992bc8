"""From a draft to a dataset: count what is missing, and deal with it as `dataset.missing` says."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

import numpy as np

from omva import Dataset, InputError

from . import arrays, labels, leaks
from .cells import to_numbers
from .draft import Draft, View
from .messages import count, some
from .options import Options


@dataclass(eq=False)
class Unlabelled:
    """Samples that have views but no label."""

    views: list[Any]
    sample_ids: list[str]


def to_dataset(draft: Draft, options: Options) -> Dataset:
    """Return the samples that can be used, and warn of those that could not. Samples to predict are all kept."""
    ids = np.array(draft.sample_ids or [str(row) for row in range(1, len(draft.labels) + 1)])
    if draft.only_labelled:
        draft.warnings.append(f"passed over {_samples(draft.only_labelled)} that only the labels list")
    _blank_marks(draft, options.missing_marks)
    wanted = _exclude(draft, ids, options)
    if options.labelled:
        leaks.screen_features(draft)
        used, unlabelled = _choose(draft, ids, wanted, options)
        y = labels.to_labels(draft.labels[used], draft.label_source, draft.label_names)
        draft.warnings += labels.doubts(y, "labels")
    else:
        used, unlabelled = wanted, np.zeros_like(wanted)
        y = labels.as_text(draft.labels[used]) if draft.labels.ndim == 1 else draft.labels[used]
        draft.warnings += _survey(draft.views, ids, used)[2]
    impute = bool(_survey(draft.views, ids, used | unlabelled)[0].any())
    others = {name: values[used] for name, values in draft.others.items()}
    annotations = {name: _numbers_or_texts(values, options.missing_marks) for name, values in others.items()}
    covariates = _covariates(options.covariates, list(others)) if options.labelled else []
    draft.warnings += [doubt for name in covariates for doubt in labels.doubts(annotations[name], name)]
    groups = None
    if options.labelled and draft.groups is not None:
        groups = leaks.checked_groups(draft.groups[used], ids[used], draft.notes)
    elif options.labelled:
        leaks.point_out_subjects(others, y, draft.warnings)
    set_aside = []
    for view in draft.views:  # One at a time, so that each is freed as it is copied.
        view.X = _with_nan(view) if impute else view.X
        set_aside += [arrays.pick(view.X, np.flatnonzero(unlabelled)).astype(float)] if unlabelled.any() else []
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
        lines.append(f"labels: none for {_samples(ids[lacks_label])}; {draft.first_label_gap}".rstrip("; "))
    if lines and options.missing == "error":
        n_affected = n if empty else np.sum(incomplete | (lacks_label & (not options.keep_unlabelled)))
        remedies = ["Correct the files"]
        if n_complete := np.sum(wanted & ~incomplete & ~lacks_label):
            remedies.append(f"set dataset.missing=drop to keep the {count(n_complete, 'complete sample')}")
        if incomplete.any():
            remedies.append("set dataset.missing=mean to fill in the views from each training part")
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
    """Forget the columns that `dataset.exclude` names, and return which samples it does not name."""
    columns = {name.casefold() for name in draft.others}
    unknown = [
        name for name in options.exclude if name.casefold() not in columns and name not in {*ids, *draft.headings}
    ]
    if unknown and options.labelled:
        raise InputError(f"dataset.exclude names {some(unknown)}, which heads no column in these files. Correct it.")
    excluded = {name.casefold() for name in options.exclude} - {name.casefold() for name in options.covariates}
    draft.others = {name: values for name, values in draft.others.items() if name.casefold() not in excluded}
    # Where samples are in columns, a column's heading is a sample's id.
    unwanted = np.isin(ids, [name for name in options.exclude if name.casefold() not in columns])
    if unwanted.any():
        draft.warnings.append(f"left out {_samples(ids[unwanted])} that dataset.exclude names")
    return ~unwanted


def _blank_marks(draft: Draft, marks: list[str]) -> None:
    """Tables have lost the marks that are words. A number such as -999 may stand in any file, in any spelling."""
    numbers = to_numbers(marks, ".")
    for view in draft.views if np.isfinite(numbers).any() else ():
        X = arrays.dense(view.X, f"Marking the gaps of the sparse view {view.name}")
        if (marked := np.isin(X, numbers)).any():
            view.X = np.where(marked, np.nan, X)
            draft.warnings.append(f"{view.name}: read {count(marked.sum(), 'value')} as missing ({some(marks)})")
    is_text = draft.labels.dtype.kind == "U"
    if (marked := np.isin(draft.labels, marks if is_text else numbers)).any():
        draft.labels = np.where(marked, "" if is_text else np.nan, draft.labels)
        draft.warnings.append(f"read {count(marked.sum(), 'label')} as missing ({some(marks)})")


def _survey(views: list[View], ids: np.ndarray, wanted: np.ndarray) -> tuple[np.ndarray, np.ndarray, list[str]]:
    """Return which wanted samples lack something, which lack everything, and a line on each view with gaps."""
    incomplete, lacks_all, lines = np.zeros(len(ids), bool), wanted.copy(), []
    for view in views:
        absent, rows, columns = view.gaps()
        absent, rows, columns = absent & wanted, rows[wanted[rows]], columns[wanted[rows]]
        incomplete |= absent
        incomplete[rows] = True
        lacks_all &= absent
        facts = [f"absent for {_samples(ids[absent])}"] if absent.any() else []
        if len(rows):
            spread = f"{count(len(np.unique(rows)), 'sample')} and {count(len(np.unique(columns)), 'feature')}"
            facts.append(f"{count(len(rows), 'value')} missing, in {spread}")
        if facts:
            lines.append(f"{view.name}: {'; '.join(filter(None, [*facts, view.first_gap]))}")
    return incomplete, lacks_all, lines


def _samples(ids: Collection[str]) -> str:
    return f"{count(len(ids), 'sample')} ({some(ids, 5)})"


def _drop_empty_features(view: View) -> list[str]:
    """A feature that no sample has cannot be filled in, and would leave no sample complete."""
    absent, _, columns = view.gaps()
    if absent.all():
        raise InputError(f"View {view.name} has no values at all. Leave it out of dataset.views.")
    empty = np.flatnonzero(np.bincount(columns, minlength=view.X.shape[1]) == np.sum(~absent)).tolist()
    names = some(view.feature_names[c] if view.feature_names else c + 1 for c in empty)
    view.drop(empty)
    return [f"{view.name}: no sample has feature {names}, which dataset.missing=drop or mean leaves out"] * bool(empty)


def _with_nan(view: View) -> Any:
    """Write NaN in the rows of absent samples. Means are not zero, so a sparse view with gaps becomes dense."""
    absent, rows, _ = view.gaps()
    if not absent.any() and not len(rows):
        return view.X
    return np.where(absent[:, None], np.nan, arrays.dense(view.X, f"Filling in the sparse view {view.name}"))


def _numbers_or_texts(values: np.ndarray, marks: list[str]) -> np.ndarray:
    """Return numbers if every value is one, and no two codes would become the same number."""
    texts = labels.as_text(values)
    texts = np.where(np.isin(texts, marks), "", texts)
    numbers = to_numbers([text or "nan" for text in texts.tolist()], ".")
    is_numeric = np.array_equal(np.isfinite(numbers), texts != "") and len(np.unique(numbers)) == len(np.unique(texts))
    return numbers if is_numeric else texts


def _covariates(wanted: list[str], known: list[str]) -> list[str]:
    spelt = {name.casefold(): name for name in known}
    # MuData puts the modality before a column's name.
    wanted = [name if name.casefold() in spelt else name.rpartition(":")[2] for name in wanted]
    if unknown := [name for name in wanted if name.casefold() not in spelt]:
        choice = f"Choose from: {some(known, 20)}." if known else "Add it as a column beside the labels."
        raise InputError(f"dataset.covariates names {some(unknown)}, which is no column beside the labels. {choice}")
    return list(dict.fromkeys(name if name in known else spelt[name.casefold()] for name in wanted))
