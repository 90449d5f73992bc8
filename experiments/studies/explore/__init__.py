"""`experiment=explore`: classify one dataset, keep the classifier, and explain the result on one page."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from omva import Dataset, InputError

from ...console import note
from ...engine.runner import Runner
from ...results import Presentation, Results
from ...settings import Config, Job, Model, Protocol, packaged
from ...warning_log import RunWarning, WarningKind
from ..folders import explore_folder
from ..predict import prediction_table
from ..study import Study, model_record
from .analysis import HeldOut, feature_table, fit_to_all
from .evidence import Evidence
from .page import score_grid, verdict, write_report

__all__ = ["explore"]

_UNUSED_KEYS = ("classifier", "protocol", "k", "alpha")


def _classifier_config(job: Job) -> Config:
    """The shipped classifier, with the user's class weights. Any key that would be ignored is refused."""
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
    """The job's, with fewer folds than the default if that is what puts two classes in every test set."""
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


def explore(job: Job, runner: Runner) -> Results:
    """Score the classifier on held-out samples, test for signal, and fit it to all labelled samples."""
    study, config = Study(job, runner), _classifier_config(job)
    features, alone = job.experiment.count("features"), job.experiment.flag("alone")
    source = study.load(keep_unlabelled=True)
    data, model = source.data, Model.from_config(config)
    held_out = HeldOut(study, source, model, _protocol(job, data), alone)
    note("Testing for signal, and fitting to all labelled samples", "dim")
    evidence = Evidence.of(source, job.protocol.seed)
    study.warnings.add(RunWarning(text, WarningKind.DATA, source.name) for text in evidence.warnings)
    classifier, new, probabilities, fit_warnings = fit_to_all(held_out.sweep, job.n_jobs)
    new_warnings = [text for text in fit_warnings if text not in held_out.sweep.warning_counts]
    study.warnings.add(RunWarning(text, WarningKind.FIT, model.name) for text in new_warnings)

    views = {"view": data.view_names, "features": data.widths, "samples": held_out.present.sum(axis=0)}
    tables = {
        "summary": held_out.summary,
        "scores": held_out.scores,
        "held_out": held_out.table,
        "markers": feature_table(data).assign(**evidence.markers),
        "views": pd.DataFrame(views | {"importance": classifier.view_importances_}),
        "predictions": prediction_table(new, classifier.classes_, probabilities, classifier.multilabel_),
    }
    tables |= held_out.components(tables["predictions"])
    record = study.record(
        model={"name": model.name} | model_record(model),
        n_splits=len(held_out.sweep.kept),
        signal_p=float(evidence.signal_p),
        score=held_out.headline._asdict(),
        data=source.record(),
        config={**job.config, "model": job.config["model"] | config},
    )

    def write(folder: Path) -> list[Path]:
        page = write_report(
            folder / "report.html", held_out, evidence, classifier, tables, record["warnings"], features
        )
        classifier.save(folder / "classifier.omva")
        return [page, folder / "classifier.omva"]

    presentation = Presentation(
        explore_folder(job, source), lambda: [score_grid(held_out), *verdict(held_out, evidence)], write
    )
    return Results(record, tables, presentation, study.sweeps)
