"""`make verify`: whether today's code still gives the committed scores.

Each study runs again on a sample of its datasets, models and grids, with an empty store. So a sample checks all that
lies between the data and the CSV: the fits, the choice of settings and the averaging.
"""

import json
import random
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from omva import InputError, MissingDataError

from ..composition.configs import Request
from ..console import note, out
from ..engine.runner import Runner
from ..output import Grid
from ..output.files import read_csv
from ..output.record import Record
from ..results import Presentation, Results
from ..settings import DatasetSettings, Job
from . import run_study

# These columns tell a study's scores apart. In a table they hold what was chosen, which ties may change.
_AXES = ["k", "alpha", "ridge", "train_fraction", "max_iter", "noisy", "noise", "scale", "solver", "normalize_columns"]


def _scores_beside(record: Path) -> Path:
    """Each split's scores where they are kept, and otherwise the means."""
    by_split = record.with_name("scores.csv" if record.stem == "record" else f"{record.stem}_scores.csv")
    return by_split if by_split.is_file() else record.with_suffix(".csv")


def moved_by(committed: pd.DataFrame, fresh: pd.DataFrame) -> pd.Series:
    """How far each fresh score is from the committed one, on average over splits. It is NaN if there is none."""
    key = [name for name in ("dataset", "model", "metric", "split") if name in committed]
    if committed.duplicated(key).any():
        key += [name for name in _AXES if name in committed]
    value = "value" if "value" in committed else "mean"
    both = fresh.merge(committed, "left", key, suffixes=("", "_before")).fillna(dict.fromkeys(key, ""))
    gaps = both[value].astype(float) - both[f"{value}_before"].astype(float)
    return gaps.groupby([both[name] for name in key if name != "split"]).agg(lambda own: abs(own.to_numpy()).mean())


def _sampled_job(job: Job, record: Record, scored: pd.DataFrame, results_dir: str) -> Job:
    study, protocol = record["experiment"], record["protocol"]
    rng = random.Random(f"{job.protocol.seed} {study['name']} {protocol['name']}")
    sample = {key: [rng.choice(entries)] for key, entries in study.items() if isinstance(entries, list) and entries}
    dataset = rng.choice(list(scored["dataset"].unique()))
    models = [name for name in study["models"] if name in set(scored.loc[scored["dataset"] == dataset, "model"])]
    models = rng.sample(models, min(job.experiment.count("models_drawn"), len(models)))
    config = job.configs.compose(f"experiment={study['name']}", f"protocol={protocol['name']}")
    config["experiment"] |= sample | {"datasets": [dataset], "models": models, "reference": None}
    # A model marked @paper picks its settings on the mean of all splits.
    if protocol["folds"] and protocol.get("split") != "kfold" and "@" not in str(models):
        config["n_splits"] = min(config["n_splits"], job.experiment.count("tuned_splits"))
    places = {key: job.config[key] for key in ("data_dir", "cache_dir", "n_jobs")}
    config |= places | {"results_dir": results_dir}
    # The sample counts as the default settings, so that its files have the names of the committed ones.
    return Job.from_request(Request(config, config, frozenset(), job.configs))


def _fingerprints(job: Job, names: list[str]) -> dict[str, str]:
    """Of those datasets that are here."""
    found = {}
    for name, config in job.configs.named("dataset", names).items():
        try:
            found[name] = job.load(DatasetSettings.from_config(config)).data.fingerprint
        except MissingDataError:
            continue
    return found


def verify(job: Job, runner: Runner) -> Results:
    tolerance, largest = job.experiment.number("tolerance"), job.experiment.number("largest")
    paths = [path for path in sorted(job.results_dir.glob("*/*.json")) if path.parent.name != "runs"]
    records = {path: json.loads(path.read_text("utf-8")) for path in paths}
    records = {path: record for path, record in records.items() if record["experiment"].get("models")}
    wanted = {
        (name, facts["fingerprint"])
        for record in records.values()
        for name, facts in record["data"].items()
        if facts["samples"] * sum(facts["views"].values()) <= largest
    }
    here = _fingerprints(job, sorted(dict(wanted)))
    lacking = sorted({name + " (other data here)" * (name in here) for name, _ in wanted - here.items()})

    caption = f"A sample of the scores in {job.results_dir}, refitted. Each may move by {tolerance:g}."
    grid, failed = Grid(caption, ["Study", "Dataset", "Models", "Scores", "Largest move", ""]), 0
    for path, record in records.items():
        scores = _scores_beside(path).relative_to(job.results_dir)
        datasets = [name for name, facts in record["data"].items() if here.get(name) == facts["fingerprint"]]
        committed = read_csv(job.results_dir / scores, str)
        if (scored := committed[committed["dataset"].isin(datasets)]).empty:
            grid.add(str(scores), "-", "-", "0", "-", "not run")
            continue
        note(f"Verifying {scores}", "dim")
        with TemporaryDirectory() as scratch:
            sample = _sampled_job(job, record, scored, scratch)
            if run_study(sample).failures:
                raise InputError(f"Fits behind {scores} now fail, for the reasons above.")
            moves = moved_by(committed, read_csv(sample.results_dir / scores, str))
        failed += not (holds := len(moves) and (moves <= tolerance).all())
        drawn = (", ".join(sample.experiment.entries(key)) for key in ("datasets", "models"))
        grid.add(str(scores), *drawn, str(len(moves)), f"{moves.max(skipna=False):.4f}", "same" if holds else "MOVED")
    grid.show()
    out.print(f"Datasets lacking: {', '.join(lacking) or 'none'}.", soft_wrap=True)
    if failed:
        raise InputError(f"Scores have moved in {failed} of the studies. If that is meant, regenerate those.")
    if all(row[-1].text == "not run" for row in grid.rows):
        raise InputError(f"Nothing in {job.results_dir} could be verified. `make data` says how to get the datasets.")
    return Results({}, {}, Presentation(job.results_dir, has_record=False))
