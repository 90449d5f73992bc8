"""The folder in which the command saves each kind of study.

These names are released, digests included, and scripts look for them. So the recipes are frozen: a new setting may
enter a digest only when it differs from its default.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from omva import InputError

from ..engine.provenance import as_recorded
from ..output.record import Record, read_record
from ..settings import Job, Model, Source, on_disk, safe_name, short_digest
from ..settings.job import NO_DEFAULT
from ..settings.model import name_with_package, reserved_names
from ..settings.source import own_name

# These keys say where and how a job runs, and not what it computes.
_KEYS_OF_PLACE = ("dataset", "data_dir", "cache_dir", "results_dir", "n_jobs", "parallel", "offline")
_ADDED_TO_COMPARE = {"test": "corrected", "times": False}
_ADDED_TO_EXPLORE = ("categorical", "continuous")
_ADDED_TO_PREDICT = ("absent_features", "max_filled")


def _in_runs(job: Job, *names: str) -> Path:
    return job.results_dir / "runs" / on_disk("/".join(names))


def distinct_name(name: str) -> str:
    """Return a name that is safe for a file or folder, with a digest added if it had to be altered."""
    safe = safe_name(name)
    return safe if safe == name else f"{safe}-{short_digest(name)}"


def model_folder(job: Job, source: Source, model: Model, digest: str = "") -> Path:
    """Return the folder of one model's sweep of one dataset."""
    class_name = model.estimator.__name__.lower()
    is_namesake = model.name == name_with_package(model.estimator) and class_name in reserved_names()
    name = f"custom_{class_name}" if is_namesake else distinct_name(model.name)
    return _in_runs(job, job.protocol.name, source.name, f"{name}-{digest}" if digest else name)


def sweep_folder(job: Job, source: Source) -> Path:
    """Return the model's folder, with a digest if any setting but n_splits was changed."""
    model = {key: value for key, value in job.config["model"].items() if value is not None or key in job.model.fixed}
    grid = model.pop("grid") if isinstance(model.get("grid"), dict) else {}
    own_grids = [(name, values) for name, values in grid.items() if values is not None]

    in_effect = {f"model.{key}" for key in model} | {f"model.grid.{name}" for name, _ in own_grids}
    is_model_changed = any(
        key.startswith("model.") and (default is not NO_DEFAULT or key in in_effect or key.count(".") > 1 + bool(grid))
        for key, default in job.overrides.defaults.items()
    )
    if not (is_model_changed or job.overrides.changed("dataset.paper") or job.overrides.protocol_fields - {"n_splits"}):
        return model_folder(job, source, job.model)
    settings = (
        replace(job.protocol, n_splits=1),
        sorted(as_recorded(model).items()),
        job.config["dataset"].get("paper"),
        *((name, as_recorded(values)) for name, values in own_grids),
        *job.protocol.departures,
    )
    return model_folder(job, source, job.model, short_digest(settings))


def variant_folder(job: Job, stem: str) -> Path:
    """Return the folder for a table, figure or suite that must not replace the committed one."""
    digest = short_digest(job.protocol, as_recorded(job.experiment.as_composed), *job.protocol.departures)
    return _in_runs(job, "experiments", f"{stem}-{digest}")


def datasets_folder(job: Job, datasets: Sequence[str], record: Record) -> Path:
    """Return the folder of a comparison or an export: its first datasets, and a digest of what decides its contents."""
    experiment = {
        key: value
        for key, value in record["experiment"].items()
        if key not in _ADDED_TO_COMPARE or value != _ADDED_TO_COMPARE[key]
    }
    # The digest is of a repr, and was released with the protocol's tuples, which a record turns into lists.
    tuples = {key: value for key, value in job.protocol.record().items() if isinstance(value, tuple)}
    settings: list[Any] = [experiment, record["protocol"] | tuples, record["data"]]
    settings += [record["models"]] if "models" in record else []
    return _in_runs(job, job.experiment.name, f"{safe_name('-'.join(datasets[:3]))}-{short_digest(settings)}")


def explore_folder(job: Job, source: Source) -> Path:
    """Return the dataset's folder, with a digest of any changed settings, so that runs do not overwrite each other."""
    plain = _in_runs(job, "explore", source.name)
    keys = [key for key in job.overrides.changed(*job.config) if key not in _KEYS_OF_PLACE]
    changed = {key: as_recorded(job.config[key]) for key in keys}
    for key in _ADDED_TO_EXPLORE if "experiment" in changed else ():
        if changed["experiment"].get(key) is None:
            changed["experiment"] = {name: value for name, value in changed["experiment"].items() if name != key}
    changed |= {"covariates": list(source.data.covariates)} if source.data.covariates else {}
    if list(changed) == ["n_splits"]:  # Scripts look for such a run in the plain folder, so it goes there if it can.
        if not (plain / "record.json").exists():
            return plain
        with suppress(InputError, KeyError, TypeError):
            if read_record(plain / "record.json")["config"]["n_splits"] == changed["n_splits"]:
                return plain
    return plain.with_name(f"{plain.name}-{short_digest(sorted(changed.items()))}") if changed else plain


def predict_folder(job: Job, source: Source, classifier_digest: str) -> Path:
    """Return the folder for one classifier's predictions of one dataset."""
    name, keys = source.name, job.dataset.arguments
    if job.dataset.name == "custom" and isinstance(job.dataset.target, str):
        # When this name was released, predict read no groups, and only those labels that a key named.
        has_named_labels = keys.get("labels") is not None or keys.get("label_column") is not None
        y = source.data.y if has_named_labels else np.full(len(source.data.y), "")
        name = own_name(replace(source.data, y=y, groups=None))
    name += f"-{classifier_digest[:8]}"
    added = [key for key in _ADDED_TO_PREDICT if job.overrides.changed(f"experiment.{key}")]
    if added:
        name += f"-{short_digest([(key, job.experiment.values[key]) for key in added])}"
    return _in_runs(job, "predict", name)
