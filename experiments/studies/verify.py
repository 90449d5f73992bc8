"""`make verify`: check that the committed results agree with each other, and that today's code still gives them.

First, every mean is checked against the scores of its splits. Then each study runs again on a sample of its datasets,
models and grids, with an empty store. That checks all that lies between the data and the CSV: the fits, the choice of
settings and the averaging.
"""

import random
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

from omva import InputError, MissingDataError
from omva.internal.wording import counted

from ..composition.configs import Request
from ..console import note
from ..engine.runner import Runner
from ..output import TextTable
from ..results import Presentation, Results
from ..settings import DatasetSettings, Job, packaged
from . import run_study
from .consistency import inconsistencies
from .stored import SHARED_FOLDERS, Artefact, ResultFiles, identifying_columns, reading, row_labels
from .study import Study

#: These studies choose a point on each curve by its mean. A near tie can flip that choice, which changes the scores of
#: single splits but hardly their mean, so the means are compared.
_COMPARED_BY_MEANS = ("figure1", "figure2", "figure3", "figure4", "regularisation")


def _stored_studies(results_dir: Path) -> list[ResultFiles]:
    """Find the files of each study in results_dir. A file that has no study's name is ignored."""
    candidates = []
    for name in packaged("experiment"):
        stems = [name, *(f"{name}_{protocol}" for protocol in packaged("protocol"))]
        candidates += [ResultFiles(results_dir / folder, stem) for folder in SHARED_FOLDERS for stem in stems]
        if name == "readings" or name.startswith("suite"):
            candidates.append(ResultFiles(results_dir / name))
    return sorted((files for files in candidates if files.paths), key=lambda files: files.record)


def _read_and_check(results_dir: Path) -> dict[ResultFiles, Artefact]:
    """Read every study's results. Raise one error that lists all damaged files and all numbers that disagree."""
    found, complaints = {}, []
    for files in _stored_studies(results_dir):
        try:
            if artefact := files.read():
                found[files] = artefact
                complaints += inconsistencies(files, artefact)
        except InputError as error:
            complaints.append(str(error))
    if complaints:
        raise InputError(
            "\n".join(
                [
                    f"The files in {results_dir} are damaged, edited or out of date.",
                    *complaints,
                    "Restore them from git, or run their experiments again and then `make report`.",
                ]
            )
        )
    return found


def moved_by(committed: pd.DataFrame, fresh: pd.DataFrame, relative: bool = False) -> pd.Series:
    """Return how far each fresh score is from the committed one, on average over splits, or NaN if there is none.

    With `relative`, a score above 1, which is a count, moves by a share of its committed value.
    """
    key, value = identifying_columns(committed), "value" if "value" in committed else "mean"
    fresh = fresh.dropna(subset=value)
    before = committed[value].set_axis(row_labels(committed, key)).reindex(row_labels(fresh, key))
    gaps = abs(fresh[value].to_numpy(float) - before.to_numpy(float))
    if relative:
        gaps /= before.abs().clip(lower=1).to_numpy(float)
    points = row_labels(fresh, [name for name in key if name != "split"])
    return pd.Series(gaps, points).groupby(level=0).agg(lambda own: own.mean(skipna=False))


def _model_name(entry: Any) -> str:
    """Return the name of an entry of `experiment.models`, which may be a mapping with settings."""
    return str(entry.get("name") or entry["model"]) if isinstance(entry, dict) else str(entry)


def _sampled_job(job: Job, artefact: Artefact, datasets: list[str], results_dir: str) -> Job:
    """Make a job that repeats a study on one dataset, a few models, and one entry of each of its other lists."""
    study, protocol = artefact.record["experiment"], artefact.record["protocol"]
    rng = random.Random(f"{job.protocol.seed} {study['name']} {protocol['name']}")
    sample = {key: [rng.choice(entries)] for key, entries in study.items() if isinstance(entries, list) and entries}
    dataset = rng.choice(datasets)
    scored = set(artefact.table.dropna(subset="mean").query("dataset == @dataset")["model"])
    models = [entry for entry in study["models"] if _model_name(entry) in scored]
    models = rng.sample(models, min(job.experiment.count("models_drawn"), len(models)))

    config = job.configs.compose(f"experiment={study['name']}", f"protocol={protocol['name']}")
    config["experiment"] |= sample | {"datasets": [dataset], "models": models, "reference": None}
    if "n_splits" in study:
        config["experiment"]["n_splits"] = study["n_splits"]
    if study["name"] == "convergence":  # Its largest ridge and k decide what else is measured, so they stay.
        config["experiment"] |= {"ridge": study["ridge"], "k": [max(study["k"])], "n_splits": 1}
    # Under cross-validation each split stands alone, unless a model marked @paper picks its settings on their mean.
    if protocol["folds"] and protocol.get("split") != "kfold" and "@" not in str(models):
        config["n_splits"] = min(config["n_splits"], job.experiment.count("tuned_splits"))
    config |= {key: job.config[key] for key in ("data_dir", "cache_dir", "n_jobs", "offline")}
    config["results_dir"] = results_dir
    # The sample counts as the default settings, so that its files have the names of the committed ones.
    return Job.from_request(Request(config, config, frozenset(), job.configs))


def _fingerprints(job: Job, names: list[str]) -> dict[str, str]:
    """Return the fingerprint of each of these datasets that is in the data folder."""
    found = {}
    for name, config in job.configs.named("dataset", names).items():
        try:
            found[name] = job.load(DatasetSettings.from_config(config)).data.fingerprint
        except MissingDataError:
            continue
    return found


def _refit(job: Job, files: ResultFiles, artefact: Artefact, datasets: list[str]) -> tuple[list[str], bool]:
    """Run a sample of one study again. Return its cells in the table of results, and whether its scores hold."""
    name = artefact.record["experiment"].get("name")
    if artefact.scores is None or name in _COMPARED_BY_MEANS:
        table, committed = "summary", artefact.table
    else:
        table, committed = "scores", artefact.scores
    note(f"Verifying {files.csv(table)}", "dim")
    with TemporaryDirectory() as scratch:
        with reading(files.record):
            sample = _sampled_job(job, artefact, datasets, scratch)
        run = run_study(sample)
    if run.failures:
        raise InputError(f"Fits behind {files.csv(table)} now fail, for the reasons above.")
    moves = moved_by(committed, run.results.tables[table], relative=name == "convergence")
    tolerance = job.experiment.number("solver_tolerance" if name == "convergence" else "tolerance")
    holds = len(moves) > 0 and bool((moves <= tolerance).all())
    models = ", ".join(map(_model_name, sample.experiment.entries("models")))
    return [sample.experiment.entries("datasets")[0], models, str(len(moves)), f"{moves.max(skipna=False):.4f}"], holds


def verify(job: Job, runner: Runner) -> Results:
    """Check the results in results_dir, and raise an InputError if any has been edited or has moved."""
    Study(job, runner).warn_that_it_ignores_the_protocol("seed")
    stored = {
        files: artefact for files, artefact in _read_and_check(job.results_dir).items() if "mean" in artefact.table
    }
    wanted: set[tuple[str, str]] = set()
    for files, artefact in stored.items():
        with reading(files.record):
            wanted |= {
                (name, facts["fingerprint"])
                for name, facts in artefact.record["data"].items()
                if facts["samples"] * sum(facts["views"].values()) <= job.experiment.number("largest")
            }
    here = _fingerprints(job, sorted({name for name, _ in wanted}))
    lacking = sorted({f"{name} (other data here)" if name in here else name for name, _ in wanted - here.items()})

    caption = (
        f"The means of {counted(len(stored), 'result')} in {job.results_dir} agree with their scores by split, where "
        f"those are kept. A sample of each was then refitted. "
        f"A score may move by {job.experiment.number('tolerance'):g}, and a measurement of the solvers by "
        f"{job.experiment.number('solver_tolerance'):.0%}."
    )
    grid = TextTable(caption, ["Study", "Dataset", "Models", "Scores", "Largest move", ""])
    grid.notes.append(f"Datasets lacking: {', '.join(lacking) or 'none'}.")
    outcomes = []
    for files, artefact in stored.items():
        study, facts = str(files.csv("summary").relative_to(job.results_dir)), artefact.record["data"]
        scored = artefact.table.dropna(subset="mean")["dataset"].unique()
        if datasets := [name for name in scored if name in facts and here.get(name) == facts[name]["fingerprint"]]:
            cells, holds = _refit(job, files, artefact, datasets)
            outcomes.append(holds)
            grid.add(study, *cells, "same" if holds else "MOVED")
        else:
            grid.add(study, "-", "-", "0", "-", "not run")
    if not outcomes:
        advice = "`make data` says how to get the datasets."
        raise InputError(f"Nothing in {job.results_dir} could be refitted. {advice}\n{grid.text()}")
    if not all(outcomes):
        advice = (
            "If you changed the code and meant this, regenerate those studies. If you did not, the cause may be "
            "rounding on another processor. On x86-64, set OPENBLAS_CORETYPE=Haswell to round as the committed results "
            "did; `make verify` does that on Linux."
        )
        raise InputError(f"Scores have moved in {outcomes.count(False)} of the studies. {advice}\n{grid.text()}")
    return Results({}, {}, Presentation(job.results_dir, lambda: [grid], has_record=False))
