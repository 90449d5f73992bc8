"""`experiment=explore`: classify one dataset, keep the classifier, and explain the result on one page."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from omva import Dataset, InputError

from ...console import note, out
from ...engine.provenance import environment, estimator_fingerprint
from ...engine.runner import Runner
from ...output.files import write_csv, write_record
from ...settings import Config, Job, Model, Protocol, on_disk, packaged, short_digest
from ..predict import prediction_table
from .analysis import HeldOut, feature_table, fit_to_all
from .evidence import Evidence
from .page import score_grid, verdict, write_report

__all__ = ["explore"]

_UNUSED_KEYS = ("classifier", "protocol", "k", "alpha")
_KEYS_OF_PLACE = ("dataset", "data_dir", "cache_dir", "results_dir", "n_jobs", "parallel")


def _classifier_config(job: Job, standard: Job) -> Config:
    """The shipped classifier, with the user's class weights. Any key that would be ignored is refused."""
    chosen = dict(job.config["model"])
    weights = {"class_weight": chosen.pop("class_weight")} if "class_weight" in chosen else {}
    # `standard` has the job's own choice from each config group, so those are told by their names.
    choices = {"model": ("ogma", "ogma_classifier"), "classifier": ("neighbors",), "protocol": ("paper", "tuned")}
    for key, value in {"model": chosen, **{key: job.config[key] for key in _UNUSED_KEYS}}.items():
        if value != standard.config[key] or (key in choices and value["name"] not in choices[key]):
            raise InputError(f"explore tunes its own classifier, so {key} would be ignored. Use experiment=compare.")
    return packaged("model")["ogma_classifier"] | weights


def _protocol(job: Job, standard: Job, data: Dataset) -> Protocol:
    """The job's, with fewer folds than the default if that is what puts two classes in every test part."""
    protocol = job.protocol
    if protocol.split == "kfold" and data.task == "multiclass" and not job.changes(standard, "n_splits"):
        for folds in range(protocol.n_splits, 1, -1):
            fewer = Protocol.from_config({**job.config, "n_splits": folds})
            if all(len(np.unique(data.y[split.rows(data)[1]])) > 1 for split in fewer.splits()):
                if folds < protocol.n_splits:
                    units = "samples" if data.groups is None else "groups"
                    note(f"Note: using {folds} folds, because a class has too few {units} for {protocol.n_splits}.")
                return replace(fewer, folds=0)
    return replace(protocol, folds=0)


def _folder(job: Job, standard: Job, name: str, data: Dataset) -> Path:
    """The dataset's name, with a digest of any changed settings, so that runs do not overwrite each other."""
    plain = job.results_dir / "runs" / "explore" / on_disk(name)
    changed = {key: job.config[key] for key in job.changes(standard, *standard.config) if key not in _KEYS_OF_PLACE}
    changed |= {"covariates": list(data.covariates)} if data.covariates else {}
    if list(changed) == ["n_splits"]:  # Scripts look for such a run in the plain folder, so it goes there if it can.
        record = plain / "record.json"
        if not record.exists() or json.loads(record.read_bytes())["config"]["n_splits"] == changed["n_splits"]:
            return plain
    return plain.with_name(f"{plain.name}-{short_digest(sorted(changed.items()))}") if changed else plain


def explore(job: Job, standard: Job, runner: Runner) -> list[Path]:
    config = _classifier_config(job, standard)
    features, alone = job.experiment.count("features"), job.experiment.flag("alone")
    source = job.load(keep_unlabelled=True)
    data, model = source.data, Model.from_config(config)
    held_out = HeldOut(source, model, _protocol(job, standard, data), runner, alone)
    note("Testing for signal, and fitting to all labelled samples", "dim")
    evidence = Evidence.of(source, job.protocol.seed)
    classifier, new, probabilities, fit_warnings = fit_to_all(held_out.sweep, job.n_jobs)

    warnings = held_out.warnings
    warnings += [text for text in dict.fromkeys(fit_warnings) if not any(text in said for said in warnings)]
    for text in warnings:
        if text not in (*data.warnings, *held_out.sweep.plan.notes):  # Those have been printed.
            note(f"Warning: {text}")
    score_grid(held_out).show()
    out.print(
        *(f"Warning: {text}" for text in evidence.warnings), *verdict(held_out, evidence), sep="\n", soft_wrap=True
    )
    warnings = [*evidence.warnings, *warnings]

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
    record = {
        "model": {"name": model.name, "estimator": estimator_fingerprint(model.estimator)} | model.record(),
        "n_splits": len(held_out.sweep.kept),
        "signal_p": evidence.signal_p,
        "score": held_out.headline._asdict(),
        "warnings": warnings,
        "data": source.record(),
        "environment": environment(),
        "config": {**job.config, "model": job.config["model"] | config},
    }
    folder = _folder(job, standard, source.name, data)
    paths = [write_report(folder / "report.html", held_out, evidence, classifier, tables, warnings, features)]
    classifier.save(folder / "classifier.omva")
    paths += [folder / "classifier.omva", *(write_csv(folder / f"{name}.csv", table) for name, table in tables.items())]
    return [*paths, write_record(folder / "record.json", record)]
