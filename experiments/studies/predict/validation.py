"""Score a classifier's predictions for a second cohort whose labels are known."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from omva import Dataset, InputError, MultiViewClassifier
from omva.internal.names import NameIndex, match_names
from omva.internal.samples import codes_of, sample_ids
from omva.internal.wording import counted, listed, some

from ...output import TextTable
from ...settings import Protocol
from ...settings.metrics import METRICS, metric_named
from ...warning_log import WarningKind, WarningLog
from ..explore.classified import MOST_ROWS, Classified, labels_as_text, main_metric
from ..explore.training_notes import TrainingNotes

_DEFAULT_METRICS = {
    "multiclass": ["accuracy", "balanced_accuracy", "roc_auc"],
    "multilabel": ["average_precision", "hamming_loss"],
}


def has_labels(data: Dataset) -> bool:
    """Return whether any sample has a label. The loader gives "" to a sample without one."""
    return bool(_is_labelled(data.y).any())


def _is_labelled(y: np.ndarray) -> np.ndarray:
    is_known = ~np.isnan(y) if y.dtype.kind == "f" else y.astype(str) != ""
    return np.asarray(is_known.reshape(len(y), -1).all(axis=1))


def labels_of(data: Dataset, rows: np.ndarray) -> list[str]:
    """Write the labels of these rows as text, which is empty for a sample without one."""
    if data.task == "multilabel":
        names = np.array(list(data.label_names) or range(data.y.shape[1])).astype(str)
        return labels_as_text(names, data.y[rows])
    return list(np.where(_is_labelled(data.y), data.y.astype(str), "")[rows].tolist())


def _class_positions(data: Dataset, rows: np.ndarray, names: np.ndarray, log: WarningLog) -> np.ndarray:
    """Return each sample's class as a position in `names`, or -1 if it has no label or one of another class."""
    labels, is_labelled, index = data.y[rows].astype(str), _is_labelled(data.y)[rows], NameIndex(names)
    found = {label: index.find(label) for label in np.unique(labels[is_labelled]).tolist()}
    positions = {label: position for label, position in found.items() if position is not None}
    if loose := [f"{label} for {names[j]}" for label, j in positions.items() if label != names[j]]:
        log.warn(WarningKind.READING, data.name, f"Labels that are spelt differently were matched: {some(loose)}.")
    if unseen := [f"{label} ({np.sum(labels == label)})" for label in found if label not in positions]:
        text = (
            f"The classifier never saw these classes, so their samples are predicted but not scored: {some(unseen)}. "
            f"It knows {some(names)}. If these are the same classes, write them as in training."
        )
        log.warn(WarningKind.DATA, data.name, text)
    return np.array([positions.get(label, -1) for label in labels.tolist()])


def _label_columns(data: Dataset, names: np.ndarray, log: WarningLog) -> np.ndarray:
    """Return, for each of the classifier's labels, its column of a multi-label y, or -1 if it has none."""
    given = list(map(str, data.label_names))
    matches = match_names(given, names.tolist())
    is_nameless = not given or names.tolist() == [str(j) for j in range(len(names))]
    if is_nameless and len(matches) < len(names):
        if data.y.shape[1] == len(names):
            return np.arange(len(names))
        raise InputError(
            f"{data.name} has {data.y.shape[1]} labels, and the classifier has {len(names)}. Without names on both "
            "sides they cannot be matched. Give the same labels in the same order."
        )
    if unseen := [name for name in given if name not in matches]:
        text = f"The classifier never saw these labels, which are not scored: {some(unseen)}."
        log.warn(WarningKind.DATA, data.name, text)
    column_of = {matches[name]: j for j, name in enumerate(given) if name in matches}
    if absent := [name for name in names if name not in column_of]:
        log.warn(WarningKind.DATA, data.name, f"{data.name} lacks these labels, which are not scored: {some(absent)}.")
    return np.array([column_of.get(name, -1) for name in names])


def _groups(data: Dataset, rows: np.ndarray) -> np.ndarray | None:
    """Return the groups of these rows. A sample without one is a group of its own."""
    if data.groups is None:
        return None
    groups = data.groups[rows]
    return np.where(_is_labelled(groups), codes_of(groups), len(rows) + np.arange(len(rows)))


def scored_samples(
    classifier: MultiViewClassifier, data: Dataset, predictions: pd.DataFrame, log: WarningLog
) -> Classified | None:
    """Pair the predictions with the true labels. Return None, with a warning, if no sample can be scored."""
    names, rows = classifier.classes_.astype(str), predictions["row"].to_numpy()
    probabilities, is_scored = predictions.filter(regex=r"^p\(").to_numpy(), _is_labelled(data.y)[rows]
    if classifier.multilabel_ != (data.task == "multilabel"):
        kinds = {True: "several labels per sample", False: "one class per sample"}
        text = (
            f"Nothing is scored, because the classifier predicts {kinds[classifier.multilabel_]}, and {data.name} has "
            f"{kinds[not classifier.multilabel_]}. Choose the labels with dataset.label_column, as in training."
        )
        log.warn(WarningKind.DATA, data.name, text)
        return None
    if not is_scored.all():
        unlabelled = predictions["sample"][~is_scored]
        log.warn(WarningKind.DATA, data.name, f"These samples have no label, and are not scored: {some(unlabelled)}.")
    if classifier.multilabel_:
        columns = _label_columns(data, names, log)
        names, probabilities = names[columns >= 0], probabilities[:, columns >= 0]
        truth, predicted = data.y[rows][:, columns[columns >= 0]] == 1, probabilities >= 0.5
        is_scored &= len(names) > 1
    else:
        truth, predicted = _class_positions(data, rows, names, log), probabilities.argmax(axis=1)
        is_scored &= truth >= 0
    if not is_scored.any():
        text = "Nothing is scored, because the labels of the cohort do not match those of the classifier."
        log.warn(WarningKind.DATA, data.name, text)
        return None
    ids, rows = predictions["sample"].to_numpy()[is_scored], rows[is_scored]
    return Classified(
        names, ids, rows, _groups(data, rows), truth[is_scored], predicted[is_scored], probabilities[is_scored]
    )


def warn_of_overlap(data: Dataset, predictions: pd.DataFrame, notes: TrainingNotes, log: WarningLog) -> None:
    """Warn of samples that were in the training set, or that have the id or the group of one that was."""
    ids, is_reused = predictions["sample"].to_numpy(), predictions["in_training"].to_numpy()
    if is_reused.any():
        text = (
            f"{is_reused.sum()} of the {len(ids)} samples were also in the training set, with the same values: "
            f"{some(ids[is_reused])}. Any score that includes them is too high. Leave them out with dataset.exclude."
        )
        log.warn(WarningKind.DATA, data.name, text)
    are_row_numbers = ids.tolist() == np.array(sample_ids(None, len(data.y), first=1))[predictions["row"]].tolist()
    if not are_row_numbers and (same_id := notes.knows_samples(ids) & ~is_reused).any():
        text = (
            f"These samples have the id of a sample in the training set, with other values: {some(ids[same_id])}. If "
            "they are the same samples, any score that includes them is too high."
        )
        log.warn(WarningKind.DATA, data.name, text)
    if data.groups is not None:
        groups = np.unique(data.groups[predictions["row"].to_numpy()[~is_reused]])
        if len(shared := groups[notes.knows_groups(groups)]):
            text = (
                f"These groups have the name of a group in the training set: {some(shared)}. If they are the same "
                "subjects, any score that includes them is too high."
            )
            log.warn(WarningKind.DATA, data.name, text)


def metrics_to_report(scored: Classified, protocol: Protocol, notes: TrainingNotes, log: WarningLog) -> list[str]:
    """Return the user's metrics or else the usual ones, and those that were cross-validated."""
    task = "multilabel" if scored.multilabel else "multiclass"
    if protocol.metrics:
        metrics = protocol.metrics_for(task)
    else:
        metrics = list(dict.fromkeys([*_DEFAULT_METRICS[task], *(m for m in notes.cross_validated if m in METRICS)]))
    if not metrics:
        raise InputError(f"None of the metrics fits {task} data. Leave out the key metrics, to get the usual ones.")
    present = scored.truth_matrix.any(axis=0)
    if scored.multilabel or present.all() or not (by_class := [m for m in metrics if metric_named(m).by_class]):
        return metrics
    titles = listed(metric_named(name).title for name in by_class)
    if present.sum() > 1:
        text = f"The cohort has no sample of {some(scored.names[~present])}, so that is left out of {titles}."
        log.warn(WarningKind.DATA, "metrics", text)
        return metrics
    text = f"Every scored sample is of class {scored.names[present][0]}, so these are not defined: {titles}."
    log.warn(WarningKind.DATA, "metrics", text)
    return [name for name in metrics if name not in by_class] or ["accuracy"]


def _by_chance(scored: Classified) -> Classified:
    """Return the predictions of a classifier that ignores the views, and knows only the cohort's frequencies."""
    frequencies = np.tile(scored.truth_matrix.mean(axis=0), (len(scored.truth), 1))
    predicted = frequencies >= 0.5 if scored.multilabel else frequencies.argmax(axis=1)
    return replace(scored, predicted=predicted, probabilities=frequencies)


def score_table(
    scored: Classified, classes: np.ndarray, metrics: list[str], protocol: Protocol, notes: TrainingNotes
) -> pd.DataFrame:
    """Return a row for each metric: its value, its 95% interval, chance, and the cross-validated score if known.

    A user's own metric gets the `classes` as they were in training. Like a metric for clusters, it has no interval,
    because its range is not known to be 0 to 1.
    """
    own = {metric.name: metric for metric in protocol.own_metrics}

    def measure(classified: Classified, name: str) -> float:
        if name in own:
            return classified.to_measure().measure_own(own[name], classes)
        return classified.to_measure().measure([name])[name]

    rows = []
    for name in metrics:
        value, low, high = measure(scored, name), np.nan, np.nan
        if not metric_named(name).scores_clusters:
            low, high = scored.interval(name, value, cross_validated=False)
        chance, earlier = measure(_by_chance(scored), name), notes.cross_validated.get(name, np.nan)
        rows.append((name, value, low, high, chance, earlier))
    return pd.DataFrame(rows, columns=["metric", "mean", "low", "high", "chance", "cross_validated"])


def _number(value: float) -> str:
    return "-" if np.isnan(value) else f"{value:.3f}"


def _range(low: float, high: float) -> str:
    return "-" if np.isnan(low) else f"{low:.3f} to {high:.3f}"


def score_grid(scores: pd.DataFrame, notes: TrainingNotes, lacks_views: bool) -> TextTable:
    """Show a `score_table`, with notes on how far its columns can be compared."""
    has_earlier = scores["cross_validated"].notna().any()
    grid = TextTable(
        "On the samples that have a label:",
        ["", "This cohort", "95% interval", "Chance", *(["Cross-validated"] if has_earlier else [])],
    )
    for row in scores.itertuples():
        cells = [metric_named(row.metric).title, _number(row.mean), _range(row.low, row.high), _number(row.chance)]
        grid.add(*cells, *([_number(row.cross_validated)] if has_earlier else []))
    grid.notes.append("Chance is the score of a guess that ignores the views, and knows only how common each label is.")
    if not has_earlier:
        grid.notes.append("The classifier holds no cross-validated score, because experiment=explore did not make it.")
        return grid
    views = ", which had views that this cohort lacks" if lacks_views else ""
    grid.notes.append(f"The cross-validated score is that of the training study{views}.")
    if notes.decides_for:
        decided, earlier = metric_named(notes.decides_for), scores.dropna(subset="cross_validated")["metric"]
        metrics = {name: metric_named(name) for name in earlier}
        others = {name: one for name, one in metrics.items() if one.rarity != decided.rarity and not one.needs_scores}
        if others:
            grid.notes.append(
                f"The saved classifier weights the classes so as to maximise {decided.title.lower()}. In "
                "cross-validation, the classes were weighted anew to suit each metric. So if the classes differ in "
                f"size, this cohort's {listed(one.title.lower() for one in others.values())} may be lower than the "
                "cross-validated score. To save a classifier for another metric, run explore again with that metric "
                f"first, as in 'metrics=[{next(iter(others))}]'."
            )
    return grid


def recall_grid(scored: Classified) -> TextTable:
    """Show, for each of the commonest classes or labels, the share of its samples for which it is predicted."""
    grid, counts = TextTable("", ["", "Samples", "Recall", "95% interval"]), scored.truth_matrix.sum(axis=0)
    for j in np.sort(np.argsort(-counts, kind="stable")[: min(MOST_ROWS, np.count_nonzero(counts))]):
        recall, low, high = scored.recall(j)
        grid.add(scored.names[j], str(counts[j]), _number(recall), _range(low, high))
    return grid


def main_score(scores: pd.DataFrame) -> dict[str, Any]:
    """Return the row of a `score_table` that the verdict quotes, with None for what is not known."""
    row = scores.set_index("metric", drop=False).loc[main_metric(scores["metric"].tolist())]
    return {str(name): None if pd.isna(value) else value for name, value in row.items()}


def verdict(scores: pd.DataFrame, scored: Classified) -> str:
    """State the main score in one sentence."""
    score = main_score(scores)
    text = f"{metric_named(score['metric']).title} on {counted(len(scored.rows), 'sample')} is {score['mean']:.3f}"
    if score["low"] is not None:
        text += f" (95% interval {_range(score['low'], score['high'])})"
    text += f", against {score['chance']:.3f} by chance"
    if score["cross_validated"] is not None:
        text += f" and {score['cross_validated']:.3f} in the training study's cross-validation"
    return f"{text}."
