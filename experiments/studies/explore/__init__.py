"""`experiment=explore`: classify one dataset, keep the classifier, and explain the result on one page."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from omva import Dataset, InputError, MultiViewClassifier
from omva.internal.samples import sample_ids

from ...console import note
from ...engine.runner import Runner
from ...output import TextTable
from ...results import Presentation, Results
from ...settings import Config, Job, Model, Protocol, packaged
from ...warning_log import WarningLog
from ..folders import explore_folder
from ..study import Study, model_record
from .analysis import HeldOut, feature_table, fit_to_all, metrics_with_intervals, views_to_score_alone
from .classified import prediction_table, save_figures
from .evidence import gather_evidence, read_covariates
from .page import figures_of, score_grid, verdict, write_report

__all__ = ["explore"]

_UNUSED_KEYS = ("classifier", "protocol", "k", "alpha")


def _classifier_config(job: Job) -> Config:
    """Return the shipped classifier's config, with the user's class weights. Refuse any key that it ignores."""
    chosen = dict(job.config["model"])
    weights = {"class_weight": chosen.pop("class_weight")} if "class_weight" in chosen else {}
    # Choosing another config of a group changes no key, so those are told by their names.
    choices = {"model": ("ogma", "ogma_classifier"), "classifier": ("neighbors",), "protocol": ("paper", "tuned")}
    for key, value in {"model": chosen, **{key: job.config[key] for key in _UNUSED_KEYS}}.items():
        changed = {own for own in job.overrides.defaults if own.partition(".")[0] == key} - {"model.class_weight"}
        if changed or (key in choices and value["name"] not in choices[key]):
            raise InputError(f"explore tunes its own classifier, so {key} would be ignored. Use experiment=compare.")
    return packaged("model")["ogma_classifier"] | weights


def _protocol(job: Job, data: Dataset) -> Protocol:
    """Return the job's protocol, with fewer folds than the default if a test set would otherwise have one class."""
    protocol = job.protocol
    if protocol.split == "kfold" and data.task == "multiclass" and not job.overrides.changed("n_splits"):
        for folds in range(protocol.n_splits, 1, -1):
            fewer = Protocol.from_config({**job.config, "n_splits": folds})
            if all(len(np.unique(data.y[split.rows(data)[1]])) > 1 for split in fewer.splits()):
                if folds < protocol.n_splits:
                    units = "samples" if data.groups is None else "groups"
                    note(f"Note: using {folds} folds, because a class has too few {units} for {protocol.n_splits}.")
                return replace(fewer, folds=0)
    return replace(protocol, folds=0)


def _predict_unlabelled(classifier: MultiViewClassifier, data: Dataset, log: WarningLog) -> pd.DataFrame:
    """Classify the samples that have no label. They are numbered after the labelled ones."""
    views, own_ids = ([], None) if data.unlabelled is None else (data.unlabelled.views, data.unlabelled.sample_ids)
    count = views[0].shape[0] if len(views) else 0
    ids = np.array(sample_ids(own_ids, count, first=len(data.y) + 1), dtype=str)
    table = prediction_table(classifier, list(views), ids, list(data.view_names), log)
    return table.assign(row=len(data.y) + np.arange(count))


def explore(job: Job, runner: Runner) -> Results:
    """Score the classifier on held-out samples, test for signal, and fit it to all labelled samples."""
    study, config = Study(job, runner), _classifier_config(job)
    features, alone = job.experiment.count("features"), job.experiment.flag("alone")
    source = study.load(keep_unlabelled=True)
    data, model = source.data, Model.from_config(config)
    covariates, protocol = read_covariates(job, data, study.warnings), _protocol(job, data)
    if protocol.metrics_for(data.task) and not metrics_with_intervals(protocol, data.task):
        usual = "balanced_accuracy" if data.task == "multiclass" else "average_precision"
        raise InputError(f"explore needs one of omva's metrics for its verdict. Add one, such as {usual}, to metrics.")
    held_out = HeldOut(study, source, model, protocol, views_to_score_alone(data, alone, covariates))
    note("Testing for signal, and fitting to all labelled samples", "dim")
    evidence = gather_evidence(source, covariates, job.protocol.seed, study.warnings)
    classifier = fit_to_all(held_out, job.n_jobs, study.warnings)

    views = {"view": data.view_names, "features": data.widths, "samples": held_out.present.sum(axis=0)}
    tables = {
        "summary": held_out.summary,
        "scores": held_out.scores,
        "held_out": held_out.table,
        "markers": feature_table(data).assign(**evidence.markers),
        "views": pd.DataFrame(views | {"importance": classifier.view_importances_}),
        "predictions": _predict_unlabelled(classifier, data, study.warnings),
    }
    tables |= held_out.components(tables["predictions"])
    record = study.record(
        model={"name": model.name} | model_record(model),
        n_splits=len(held_out.sweep.kept),
        signal_p=float(evidence.signal_p),
        score=held_out.headline._asdict(),
        covariates={covariate.name: covariate.kind for covariate in covariates},
        data=source.record(),
        config={**job.config, "model": job.config["model"] | config},
    )

    def shown() -> list[TextTable | str]:
        return [score_grid(held_out), *(f"The covariate {one}" for one in covariates), *verdict(held_out, evidence)]

    def write(folder: Path) -> list[Path]:
        classifier.save(folder / "classifier.omva")
        figures, path = figures_of(held_out, tables), folder / "report.html"
        write_report(path, held_out, evidence, classifier, tables, figures, record["warnings"], features)
        return [*save_figures(figures, folder), folder / "classifier.omva", path]

    presentation = Presentation(explore_folder(job, source), shown, write)
    return Results(record, tables, presentation, study.sweeps, classifier=classifier)
