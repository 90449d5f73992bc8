"""The record of a study: what was run, on which data and with which code. It is saved as JSON beside the scores."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypedDict, cast

from omva import InputError

from .files import write

FORMAT_VERSION = 1


class Record(TypedDict, total=False):
    """The fields of a record. Their names and types are released, so a field may be added but never changed."""

    format_version: int
    environment: dict[str, str]  # The versions of omva, Python and the numerical libraries.
    warnings: list[str]
    warning_details: list[dict[str, str]]  # The `kind` and the `subject` of each warning.
    protocol: dict[str, Any]
    data: dict[str, Any]  # The facts about one dataset or, in a study of several, those of each by name.

    # These belong to a study of several datasets.
    experiment: dict[str, Any]
    absent: dict[str, str]  # "not run" or "failed", by the name of the dataset.
    models: dict[str, Any]
    titles: dict[str, str]  # How readers see the models whose names the files have in lower case.

    # These belong to a study of one dataset.
    config: dict[str, Any]
    model: dict[str, Any]
    failed_fits: int
    fit_seconds: float
    warning_counts: dict[str, int]
    n_splits: int
    signal_p: float
    score: dict[str, Any]
    classifier: dict[str, Any]
    covariates: dict[str, str]  # "categorical" or "continuous", by the name of the covariate.
    absent_features: dict[str, str]  # "zero" or "mean", for each view that lacked some of the classifier's features.


def write_record(path: Path, record: Mapping[str, Any]) -> Path:
    """Save a record."""
    return write(path, json.dumps({"format_version": FORMAT_VERSION, **record}, indent=2, ensure_ascii=False) + "\n")


def read_record(path: Path) -> Record:
    """Read a record of any release, or raise an InputError that says what is wrong with the file."""
    try:
        record = json.loads(path.read_text("utf-8-sig"))
    except (OSError, ValueError) as error:
        raise InputError(f"{path} is damaged ({error}). Run its experiment again, or remove it.") from error
    if not isinstance(record, dict) or not isinstance(record.get("format_version"), int):
        raise InputError(f"{path} is not a record that omva wrote. Move it out of the folder of results.")
    if record["format_version"] > FORMAT_VERSION:
        raise InputError(f"{path} was written by a later omva. Upgrade, or run its experiment again.")
    return cast(Record, record)
