"""`experiment=predict`: apply a saved classifier to new samples and, if they have labels, score it."""

import hashlib
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import joblib
import numpy as np
import pandas as pd
from scipy import sparse

from omva import Dataset, InputError, MultiViewClassifier
from omva.internal.missing import presence
from omva.internal.samples import sample_ids
from omva.internal.wording import counted, listed, some

from ...engine.runner import Runner
from ...output import TextTable, write_page
from ...results import Presentation, Results
from ...settings import Job, Source
from ...warning_log import WarningKind, WarningLog
from ..explore.classified import SHARED_TEMPLATES, Classified, prediction_grid, prediction_table, save_figures
from ..explore.training_notes import TrainingNotes
from ..folders import predict_folder
from ..study import Study
from . import validation
from .matching import ABSENT_FEATURES, Filling, match_views, view_titles

__all__ = ["predict"]

# An earlier run on the same samples may have had labels, and this one not.
_ONLY_IF_SCORED = ("summary.csv", "scores.csv", "report.html", "roc.pdf", "confusion.pdf")
_NAME_A_CLASSIFIER = (
    "Name a file that explore wrote, as in experiment.classifier=results/runs/explore/NAME/classifier.omva."
)


def _open_classifier(job: Job) -> tuple[MultiViewClassifier, dict[str, str]]:
    """Return the classifier, and its path and digest. From Python it may also be an object, or explore's results."""
    given = job.experiment.values.get("classifier")
    if isinstance(given, Results):
        given = given.folder / "classifier.omva" if given.folder else given.classifier
    if isinstance(given, MultiViewClassifier):
        if not hasattr(given, "classes_"):
            raise InputError("The classifier is not fitted. Call its fit first, or give the results of explore.")
        return given, {"path": "", "sha256": hashlib.sha256(joblib.hash(given).encode()).hexdigest()}
    if given is None:
        raise InputError(f"No classifier was given. {_NAME_A_CLASSIFIER}")
    if not (path := Path(str(given)).expanduser()).is_file():
        raise InputError(f"There is no file {given}. {_NAME_A_CLASSIFIER}")
    classifier = MultiViewClassifier.load(path)
    with path.open("rb") as file:
        return classifier, {"path": str(path), "sha256": hashlib.file_digest(file, "sha256").hexdigest()}


def _filling(job: Job) -> Filling:
    """Read the two keys that say what stands in for absent values."""
    choice = job.experiment.text("absent_features") or "auto"
    if choice not in ABSENT_FEATURES:
        raise InputError(f"experiment.absent_features={choice} must be one of: {', '.join(ABSENT_FEATURES)}.")
    if not job.experiment.has("max_filled"):
        return Filling(choice)
    if (limit := job.experiment.number("max_filled")) > 1:
        raise InputError(f"experiment.max_filled={limit:g} must be a share between 0 and 1, such as 0.5.")
    return Filling(choice, limit)


def _with_unlabelled_samples(data: Dataset) -> Dataset:
    """Put back, after the others, the samples that `load_dataset` set aside for having no label."""
    if data.unlabelled is None:
        return data
    n_more = data.unlabelled.views[0].shape[0]
    views = [
        sparse.vstack([X, more]) if sparse.issparse(X) else np.vstack([X, more])
        for X, more in zip(data.views, data.unlabelled.views, strict=True)
    ]
    blanks = np.full(n_more, "")
    if data.task == "multilabel":
        y = np.vstack([data.y, np.full((n_more, data.y.shape[1]), np.nan)])
    else:
        y = np.r_[data.y.astype(str), blanks]
    ids = sample_ids(data.sample_ids, len(data.y), first=1)
    ids += sample_ids(data.unlabelled.sample_ids, n_more, first=len(data.y) + 1)
    groups = None if data.groups is None else np.r_[data.groups.astype(str), blanks]
    dropped: dict[str, Any] = {"unlabelled": None, "is_test": None, "annotations": {}, "covariates": ()}
    return replace(data, views=views, y=y, sample_ids=ids, groups=groups, **dropped)


def _with_training_marks(data: Dataset, notes: TrainingNotes, log: WarningLog) -> Dataset:
    """Blank the numbers that meant "no value" in training, in data that was loaded without knowing of them."""
    numbers = []
    for mark in set(notes.missing_marks) - set(data.missing_marks):
        with suppress(ValueError):
            numbers.append(float(mark))
    views = list(data.views)
    for s, X in enumerate(data.views if numbers else ()):
        if (is_marked := np.isin(X.data if sparse.issparse(X) else X, numbers)).any():
            views[s] = X.copy()
            (views[s].data if sparse.issparse(X) else views[s])[is_marked] = np.nan
            text = (
                f"In {data.view_names[s]}, omva read {counted(int(is_marked.sum()), 'value')} as missing, because "
                f"these marked a missing value in training: {some(notes.missing_marks)}."
            )
            log.warn(WarningKind.READING, data.view_names[s], text)
    return replace(data, views=views) if numbers else data


def _predictions(classifier: MultiViewClassifier, data: Dataset, views: list[Any], log: WarningLog) -> pd.DataFrame:
    """Classify each sample that has a value in some view that the classifier knows."""
    ids = np.array(sample_ids(data.sample_ids, len(data.y), first=1))
    is_usable = presence([X for X in views if X is not None]).any(axis=1)
    if not is_usable.any():
        raise InputError(f"No sample of {data.name} has a value in any view that the classifier knows.")
    if not is_usable.all():
        text = f"These samples have no view that the classifier knows, and are left out: {some(ids[~is_usable])}."
        log.warn(WarningKind.DATA, data.name, text)
    rows = np.flatnonzero(is_usable)
    views = [None if X is None else X[rows] for X in views]
    table = prediction_table(classifier, views, ids[rows], view_titles(classifier), log)
    return table.assign(in_training=classifier.flag_training_samples(views), row=rows)


def _score_tables(scores: pd.DataFrame, scored: Classified, source: Source) -> dict[str, pd.DataFrame]:
    """Lay out the scores with the columns that explore's files have. The cohort is the one split."""
    rows = scores.assign(dataset=source.name, model="classifier", std=np.nan, n_splits=1, partial=source.data.partial)
    rows = rows.assign(split=0, value=rows["mean"], samples=len(scored.rows))
    shared = ["dataset", "model", "metric", "mean", "std", "n_splits", "partial"]
    return {
        "summary": rows[[*shared, "low", "high", "chance", "cross_validated", "samples"]],
        "scores": rows[["model", "split", "metric", "value"]],
    }


def predict(job: Job, runner: Runner) -> Results:
    """Match the new data to the classifier, classify it, and score the samples that have labels."""
    (classifier, origin), filling = _open_classifier(job), _filling(job)
    study, notes = Study(job, runner), TrainingNotes.of(classifier)
    log = study.warnings
    source = study.load(
        labelled=False,
        known_features=classifier.view_features_,
        known_classes=classifier.classes_.tolist(),
        known_missing_marks=notes.missing_marks,
    )
    data = _with_training_marks(_with_unlabelled_samples(source.data), notes, log)
    views, absent_features = match_views(classifier, data, filling, log)
    predictions = _predictions(classifier, data, views, log)
    validation.warn_of_overlap(data, predictions, notes, log)
    scored = None
    if validation.has_labels(data):
        scored = validation.scored_samples(classifier, data, predictions, log)
        before_row = len(predictions.columns) - 1
        predictions.insert(before_row, "label", validation.labels_of(data, predictions["row"].to_numpy()))

    experiment = job.config["experiment"] | {"classifier": origin["path"]}
    fields = {
        "classifier": origin,
        "data": {key: source.record()[key] for key in ("fingerprint", "samples", "views", "partial")},
        "config": {"experiment": experiment, "dataset": job.config["dataset"]},
        "absent_features": absent_features,
    }
    folder = predict_folder(job, source, origin["sha256"])
    if scored is None:
        presentation = Presentation(folder, lambda: [prediction_grid(predictions)], stale=_ONLY_IF_SCORED)
        return Results(study.record(**fields), {"predictions": predictions}, presentation)

    metrics = validation.metrics_to_report(scored, job.protocol, notes, log)
    scores = validation.score_table(scored, classifier.classes_, metrics, job.protocol, notes)
    used = [name for name, X in zip(view_titles(classifier), views, strict=True) if X is not None]
    grid, verdict = validation.score_grid(scores, notes, len(used) < len(views)), validation.verdict(scores, scored)
    record = study.record(**fields, score=validation.main_score(scores))

    def shown() -> list[TextTable | str]:
        return [prediction_grid(predictions), grid, verdict]

    def write(folder: Path) -> list[Path]:
        page = write_page(
            folder / "report.html",
            Path(__file__).with_name("predict.html.jinja"),
            f"Validation on {data.name}",
            also_from=SHARED_TEMPLATES,
            classifier=Path(origin["path"]).name,
            cohort=data.name,
            data=record["data"],
            n_predicted=len(predictions),
            n_groups=None if scored.groups is None else len(np.unique(scored.groups)),
            views=listed(used),
            n_views=len(used),
            warnings=record["warnings"],
            verdict=verdict,
            scores=grid,
            recalls=validation.recall_grid(scored),
            is_binary=len(scored.names) == 2 and not scored.multilabel,
            **scored.page_values(),
        )
        return [*save_figures(scored.figures, folder), page]

    tables = {"predictions": predictions} | _score_tables(scores, scored, source)
    return Results(record, tables, Presentation(folder, shown, write, stale=_ONLY_IF_SCORED))
