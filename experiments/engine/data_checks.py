"""Check, before any fit, that a dataset is large and varied enough for a protocol's splits and metrics."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from omva import InputError, MLkNN
from omva.internal.absence import absence_warnings
from omva.internal.missing import presence
from omva.internal.samples import group_codes
from omva.internal.wording import counted

from ..settings import Protocol, Source
from ..settings.metrics import METRICS, metric_named
from ..settings.splits import ALL_SAMPLES
from ..warning_log import RunWarning, WarningKind

_RARE = 0.25  # of an average class's size
_MORE_DATA = "Merge or drop the smallest classes, or add samples."


class _Counter:
    """Counts the groups or, without groups, the samples."""

    def __init__(self, source: Source) -> None:
        data = source.data
        self.noun = "sample" if data.groups is None else "group"
        self.of_row = group_codes(data.groups, len(data.y))
        self.total = int(self.of_row.max()) + 1
        classes = np.unique(data.y).tolist() if data.y.ndim == 1 else []
        self.in_rarest_class = min((self.count(data.y == label) for label in classes), default=self.total)

    def count(self, rows: np.ndarray) -> int:
        return len(np.unique(self.of_row[rows]))

    def counted(self, count: int) -> str:
        return counted(count, self.noun)


def _leaves(protocol: Protocol, units: _Counter, train: np.ndarray) -> str:
    setting = f"train_fraction={protocol.train_fraction:g}" if protocol.is_by_fraction else f"split={protocol.split}"
    return f"{setting} leaves only {units.count(train)} of {units.counted(units.total)} to train on"


def _by_class(source: Source, protocol: Protocol) -> list[str]:
    return [name for name in protocol.metrics_for(source.data.task) if metric_named(name).by_class]


def _fault(source: Source, protocol: Protocol, units: _Counter) -> str | None:
    """Say why the scores would be meaningless, if they would."""
    data, by_class = source.data, _by_class(source, protocol)
    if protocol.split == "kfold" and units.total < protocol.n_splits:
        return f"{data.name} has {units.counted(units.total)}, too few for {protocol.n_splits} folds."
    least = MLkNN().n_neighbors + 1 if data.task == "multilabel" and protocol.classifier is None else 2
    ranking = [name for name in by_class if metric_named(name).needs_scores]
    for split in protocol.splits():
        whole, test = split.rows(data)
        for train, held in [fold.rows(data) for fold in split.inner(protocol.folds)] or [(whole, test)]:
            if len(train) < least or not len(held) or (data.y[train] == data.y[train[0]]).all():
                each = f"each of the {protocol.folds} inner folds" if protocol.folds else "each fit"
                needs = f"at least {least} samples, of two classes or more"
                return f"{_leaves(protocol, units, whole)}, and {each} needs {needs}."
            if ranking and protocol.folds and len(np.unique(data.y[held])) < 2 <= len(np.unique(data.y[test])):
                return (
                    f"An inner fold of {data.name}, used for tuning, has only one class, so {ranking[0]} is undefined."
                )
        if by_class and len(np.unique(data.y[test])) < 2:
            return f"A test set of {data.name} has only one class, so {by_class[0]} is undefined."
    return None


def _changes_to_try(protocol: Protocol, units: _Counter) -> Iterator[dict[str, Any]]:
    """Yield changes to the protocol that may mend a fault, the smallest first."""
    splits: list[dict[str, Any]] = [{}]
    folds = [count for count in (units.total, units.in_rarest_class, 2) if 2 <= count < protocol.n_splits]
    if protocol.split == "kfold":
        splits += [{"n_splits": count} for count in folds]
    elif protocol.is_by_fraction:
        splits += [{"train_fraction": share} for share in (0.5, 0.9) if share > protocol.train_fraction]
        splits += [{"split": "stratified"}, {"split": "kfold", "n_splits": min(max(units.in_rarest_class, 2), 5)}]
    metrics: list[dict[str, Any]] = [{}, {"metrics": ("accuracy",)}]
    for metric, split, tuning in product(metrics, splits, [{}, {"folds": 2}] if protocol.folds else [{}]):
        yield split | tuning | metric


def _or_cross_validate(source: Source, protocol: Protocol) -> str:
    command = f"omva experiment=compare {source.keys}" if source.keys else "experiment=compare"
    return f" Or cross-validate on all of it with: {command}" if protocol.is_by_fraction else ""


def _remedy(source: Source, protocol: Protocol, units: _Counter) -> str:
    """Advise a change of settings. Only settings that pass these same checks are advised."""
    by_class = source.data.task == "multiclass"
    rarest = f"The rarest class has {units.counted(units.in_rarest_class)}. " if by_class else ""
    for changes in _changes_to_try(protocol, units):
        if (by_class or "metrics" not in changes) and not _fault(source, replace(protocol, **changes), units):
            special = {"folds": "protocol.folds=2", "metrics": "'metrics=[accuracy]'"}
            keys = " ".join(special.get(key, f"{key}={value}") for key, value in changes.items())
            verb = "Lower n_splits: set" if protocol.split == "kfold" and "n_splits" in changes else "Try"
            alternative = _or_cross_validate(source, protocol) if "train_fraction" in changes else ""
            return f"{rarest}{verb} {keys}.{alternative}"
    return rarest + (_MORE_DATA if units.noun == "sample" else "Add groups, or check dataset.groups.")


def _check_given_parts(source: Source) -> None:
    data = source.data
    if data.is_test is None:
        raise InputError(f"split=given needs training and test sets, and {data.name} has none. Try split=kfold.")
    if data.groups is not None and (both := np.intersect1d(data.groups[data.is_test], data.groups[~data.is_test])).size:
        raise InputError(f"Group {both[0]} is in both the given sets of {data.name}. Use split=kfold to keep it whole.")


def _notes_on_splits(source: Source, protocol: Protocol, units: _Counter) -> Iterator[str]:
    """Yield a warning for each weakness of the splits, such as a very small training set."""
    data, classes = source.data, len(source.class_sizes)
    parts = [split.rows(data) for split in protocol.splits()]
    train = min((train for train, _ in parts), key=units.count)
    enough = 20 if units.noun == "sample" else 10
    if data.task == "multiclass":
        enough = max(enough, 2 * classes)
    if len(train) < 20 or units.count(train) < enough:
        advice = ""
        if protocol.is_by_fraction and protocol.train_fraction < 0.9:
            larger = 0.5 if protocol.train_fraction < 0.5 else 0.9
            advice = f" Try train_fraction={larger:g}.{_or_cross_validate(source, protocol)}"
        yield f"{_leaves(protocol, units, train)}, for {classes} classes. Expect poor, noisy scores.{advice}"
    has_a_rare_class = data.y.ndim == 1 and source.class_sizes.min() < _RARE * source.class_sizes.mean()
    if by_class := _by_class(source, protocol):
        if (fewest := min(len(np.unique(data.y[test])) for _, test in parts)) < classes:
            yield f"A test set of {data.name} has only {fewest} of {classes} classes, so {by_class[0]} omits some."
    elif has_a_rare_class and not source.in_paper and not protocol.clusters:
        yield (
            f"The rarest class of {data.name} has {source.class_sizes.min()} of {len(data.y)} samples, and always "
            f"predicting the largest scores {source.majority_rate:.3f}. Add metrics=[balanced_accuracy]."
        )
    if protocol.split_file and data.groups is not None:
        torn = np.unique(np.concatenate([np.intersect1d(data.groups[one], data.groups[other]) for one, other in parts]))
        if torn.size:
            yield (
                f"{protocol.split_file.path} puts {units.counted(torn.size)} of {data.name}, such as {torn[0]}, in "
                "both sets of a split. The scores will be too high for new groups; split=kfold keeps each whole."
            )
    if unused := len(data.y) - min(len(train) + len(test) for train, test in parts):
        yield f"A split leaves {unused} of the {len(data.y)} samples of {data.name} unused."


def _warnings_of_absence(source: Source) -> list[RunWarning]:
    data = source.data
    views = [name if name.startswith("view ") else f"view {name}" for name in data.view_names]
    found = absence_warnings(presence(data.views), data.y, data.groups, views, source.class_names)
    remedy = "dataset.missing=drop keeps only the complete samples."
    return [RunWarning(f"{warning} {remedy}", WarningKind.DATA, source.name) for warning in found]


def check_data(source: Source, protocol: Protocol) -> list[RunWarning]:
    """Raise an InputError if the scores would be meaningless. Return what their reader should be warned of."""
    data, protocol, units = source.data, protocol.on(source), _Counter(source)
    if data.task == "multiclass" and len(source.class_sizes) < 2:
        raise InputError(f"{data.name} has only one class, so there is nothing to tell apart. Check its labels.")
    if not protocol.metrics_for(data.task):
        if protocol.clusters:
            raise InputError(f"Clusters are scored against one class per sample, and {data.name} is multi-label.")
        fitting = ", ".join(name for name, metric in METRICS.items() if metric.task == data.task)
        raise InputError(f"None of the metrics fits {data.name}, which is {data.task}. Choose from: {fitting}.")
    if protocol.split == "given":
        _check_given_parts(source)
    if protocol.split == ALL_SAMPLES:
        texts = []
    elif fault := _fault(source, protocol, units):
        raise InputError(f"{fault} {_remedy(source, protocol, units)}")
    else:
        texts = list(_notes_on_splits(source, protocol, units))
    warnings = [RunWarning(text, WarningKind.SPLITS, source.name) for text in texts]
    return warnings + (_warnings_of_absence(source) if data.impute else [])
