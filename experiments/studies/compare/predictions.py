"""`experiment.predictions`: a method that ran elsewhere, checked against the splits and planned like any other."""

import re
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal

import numpy as np
import pandas as pd

from omva import InputError
from omva.internal.names import NameIndex, canonical
from omva.internal.samples import codes_of
from omva.internal.wording import counted, some

from ...engine.plan import Plan
from ...scoring import Fit
from ...scoring.adapters import ExternalPredictions
from ...scoring.split_data import usable_rows
from ...settings import Model, Protocol, Source
from ...settings.metrics import metric_named
from ...settings.recipe import Recipe
from ...settings.sheet import Sheet
from ...settings.splits import ALL_SAMPLES, Split
from ...warning_log import RunWarning, WarningKind

_SAME_SPLITS = "If it was made for other splits, compare with the keys of that export, or with split=PATH/splits.csv."
# R and MATLAB put an x before a heading that is a number, and people put what the column holds.
_PREFIX = re.compile(r"^(?:(?:p|prob|proba|probability|scores?|\.pred)[_.: ]|x)|^p\((.*)\)$", re.IGNORECASE)


# explore's held_out.csv has the true class as `label`, and export's splits.csv has `part`.
_NOT_SCORES = ["dataset", "split", "id", "row", "part", "label", "predicted"]
_BLANKS = ["", "na", "nan"]


def _class_headed(heading: str, headings: Sequence[str], classes: NameIndex) -> int | None:
    """Return the position of the class or label whose scores a column holds, if its heading names one."""
    # A column called `true` holds the true class. It stands for the class 1 only beside a column called `false`.
    if heading.casefold() == "true" and "false" not in map(str.casefold, headings):
        return None
    return next(
        (place for text in (heading, _PREFIX.sub(r"\1", heading)) if (place := classes.find(text)) is not None), None
    )


def _score_columns(sheet: Sheet, rows: pd.DataFrame, source: Source) -> tuple[dict[int, str], list[str]]:
    """Return the heading of each class or label that has scores, and the headings that name none.

    A column that is blank is in neither, as it may be another dataset's.
    """
    classes, columns, unread = NameIndex(source.class_names), dict[int, str](), []
    others = [
        name
        for name in rows.columns
        if name not in _NOT_SCORES or (name in classes.names and name in ("part", "label"))
    ]
    headings = [name for name in others if not rows[name].str.casefold().isin(_BLANKS).all()]
    for heading in headings:
        if (place := _class_headed(heading, headings, classes)) is None:
            unread.append(heading)
        elif columns.setdefault(place, heading) != heading:
            raise InputError(f"In {sheet.path}, {columns[place]} and {heading} both hold one class's scores. Keep one.")
    # Under the classes 0 and 1, the headings 1 and 2 would otherwise be read the wrong way round.
    misnumbered = any(_PREFIX.sub(r"\1", heading).isdigit() for heading in unread)
    one_is_enough = source.data.y.ndim == 1 and len(classes.names) == 2 and not misnumbered
    if 0 < len(columns) < len(classes.names) and not one_is_enough:
        lacking = next(name for place, name in enumerate(classes.names) if place not in columns)
        raise InputError(f"{sheet.path} has scores, but none for {lacking}. Give a column for each of: {classes}.")
    return columns, unread


def _scores(sheet: Sheet, rows: pd.DataFrame, columns: dict[int, str], count: int) -> np.ndarray:
    scores = np.empty((len(rows), count))
    for place, heading in columns.items():
        text = rows[heading].str.replace(",", ".").str.replace("\N{MINUS SIGN}", "-").str.upper()
        scores[:, place] = pd.to_numeric(text.replace({"TRUE": "1", "FALSE": "0"}), errors="coerce")
        if (bad := rows.index[np.isnan(scores[:, place])]).size:
            cell = rows.loc[bad[0], heading]
            raise InputError(f"On line {bad[0]} of {sheet.path}, the score {cell!r} for {heading} is not a number.")
    if len(columns) < count:  # Of two classes, one's score is enough.
        (place,) = columns
        scores[:, 1 - place] = -scores[:, place]
    return scores


def _label_sets(sheet: Sheet, cells: pd.Series, labels: NameIndex) -> np.ndarray:
    """Read the labels that each cell lists, separated by semicolons, bars, commas or spaces."""

    def parted(text: str) -> list[str]:
        if text in labels.names:
            return [text]
        for separator in [separator for separator in (";", r"\|", ",", r"\s+") if re.search(separator, text)] + ["$^"]:
            names = [name.strip() for name in re.split(separator, text) if name.strip()]
            if all(labels.find(name) is not None for name in names):
                return names
        return text.split(";")

    named = cells.map(parted).explode().dropna().rename("predicted")
    predicted = np.zeros((len(cells), len(labels.names)), int)
    np.add.at(predicted, (cells.index.get_indexer(named.index), sheet.places(named, labels, "one of the labels")), 1)
    if (twice := cells.index[(predicted > 1).any(axis=1)]).size:
        raise InputError(f"Line {twice[0]} of {sheet.path} predicts a label twice. List the labels by name, as in a;b.")
    return predicted == 1


def _test_order(sheet: Sheet, source: Source, split: Split, samples: np.ndarray) -> np.ndarray:
    """Return, for each sample that the split tests, its position among `samples`."""
    (train, test), ids = usable_rows(source.data, split), source.ids
    where = f"In {split} of {source.name}, {sheet.path}"
    if (twice := np.flatnonzero(np.bincount(samples) > 1)).size:
        raise InputError(f"{where} repeats sample {ids[twice[0]]}. Give one row for each test sample.")
    trained, missing = np.intersect1d(samples, np.setdiff1d(train, test)), np.setdiff1d(test, samples)
    faults = []
    if trained.size:
        faults.append(f"has {counted(trained.size, 'training sample')}, such as {ids[trained[0]]}")
    if missing.size:
        faults.append(f"is missing {missing.size} of the {test.size} test samples, such as {ids[missing[0]]}")
    if faults:
        remedy = _SAME_SPLITS if len(faults) == 2 else "Give one row for each test sample, and no other."
        raise InputError(f"{where} {', and '.join(faults)}. {remedy}")
    return pd.Index(samples).get_indexer(test)


def _clusters(sheet: Sheet, cells: pd.Series) -> np.ndarray:
    """Read the cluster of each row. Clusters may have any numbers or names."""
    if (blank := cells.index[cells.str.casefold().isin(_BLANKS)]).size:
        raise InputError(f"Line {blank[0]} of {sheet.path} has no cluster. For a sample that is noise, write -1.")
    values = [canonical(text) for text in cells]
    if all(isinstance(value, Decimal) and abs(value) < 2**31 and value % 1 == 0 for value in values):
        return np.array(list(map(int, values)))
    return codes_of(cells.to_numpy(object))


def _splits_of_rows(sheet: Sheet, rows: pd.DataFrame, protocol: Protocol) -> tuple[Protocol, np.ndarray]:
    """Return the protocol that the file follows, and the position among its splits of each row's split."""
    if protocol.split == ALL_SAMPLES:  # Every seed has the same samples, so the file may have any number of seeds.
        seeds = pd.factorize(rows["split"].map(canonical))[0] if "split" in rows else np.zeros(len(rows), int)
        return replace(protocol, n_splits=int(seeds.max()) + 1), seeds
    names = NameIndex(split.name or split.number for split in protocol.splits())
    try:
        return protocol, sheet.places(rows["split"], names, "one of")
    except InputError as error:
        raise InputError(f"{error} {_SAME_SPLITS}") from None


def plan(sheet: Sheet, source: Source, model: Model, protocol: Protocol) -> Plan | str:
    """Return the plan for the metrics that the file allows, or why there is none. A wrong file raises an InputError."""
    if (rows := sheet.rows_of(source)).empty:
        return sheet.lacks([source.name])
    protocol, split_of_row = _splits_of_rows(sheet, rows, protocol)
    splits, classes, samples = protocol.splits(), NameIndex(source.class_names), sheet.samples(rows, source)
    columns, unread = ({}, []) if protocol.clusters else _score_columns(sheet, rows, source)
    scores = _scores(sheet, rows, columns, len(classes.names)) if columns else None
    if protocol.clusters:
        predicted = _clusters(sheet, rows["predicted"])
    elif source.data.task == "multiclass":
        predicted = sheet.places(rows["predicted"], classes, f"a class of {source.name}")
    elif scores is not None and (rows["predicted"] == "").all() and 0 <= scores.min() <= scores.max() <= 1:
        predicted = scores >= 0.5
    else:
        predicted = _label_sets(sheet, rows["predicted"], classes)

    by_split = {}
    for place, split in enumerate(splits):
        if not (own := np.flatnonzero(split_of_row == place)).size:
            raise InputError(f"{sheet.path} is missing {split} of {source.name}. {_SAME_SPLITS}")
        own = own[_test_order(sheet, source, split, samples[own])]
        by_split[split.number] = predicted[own], None if scores is None else scores[own]

    rank = [metric.name for metric in protocol.own_metrics if metric.needs_scores]
    wanted = protocol.metrics_for(source.data.task)
    metrics = tuple(name for name in wanted if columns or not (metric_named(name).ranks or name in rank))
    if not metrics:
        return needs_scores(model)
    if protocol.clusters and (by_class := [name for name in metrics if not metric_named(name).scores_clusters]):
        return f"The file holds clusters, whose numbers are not classes, so {by_class[0]} would mean nothing."
    method = ExternalPredictions(Recipe(ExternalPredictions, {}), by_split)
    fit = Fit(method, False, (None,), splits[0], metrics, protocol.own_metrics, clusters=protocol.clusters)
    text = f"{sheet.path.name} has columns that name no class, and were not read: {some(unread)}."
    warnings = [RunWarning(text, WarningKind.READING, model.name)] if unread else []
    return Plan(source, model, replace(protocol, metrics=metrics), [fit], splits, warnings)


def needs_scores(model: Model) -> str:
    return f"This metric needs a column of scores for each class or label, and the file of {model.name} has none."
