"""`experiment=export`: each dataset and its splits, in files that MATLAB, Octave and R open."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.io.matlab import MatWriteError

from omva import InputError
from omva.internal.wording import some

from ..engine.data_checks import check_data
from ..engine.runner import Runner
from ..output.files import write
from ..output.matlab import mat_file
from ..results import Presentation, Results
from ..scoring.split_data import usable_rows
from ..settings import Job, Source, on_disk
from ..settings.splits import Split
from .compare import AnyDataStudy
from .folders import datasets_folder, distinct_name


def _values(values: np.ndarray) -> np.ndarray | list[str]:
    return values if values.dtype.kind in "biuf" else values.astype(str).tolist()


def _mat_file(source: Source, splits: list[Split]) -> bytes:
    """Return a .mat file with the dataset and its splits."""
    data, parts = source.data, [usable_rows(source.data, split) for split in splits]
    variables = {
        "dataset": source.name,
        "X": list(data.views),
        "view_names": list(map(str, data.view_names)),
        "Y": _values(data.y if data.y.ndim == 1 else data.y == 1),
        "classes": source.class_names,
        "id": source.ids,
        "split": [str(split.name or split.number) for split in splits],
        "train": [train + 1 for train, _ in parts],
        "test": [test + 1 for _, test in parts],
    }
    try:
        return mat_file(variables | ({} if data.groups is None else {"groups": _values(data.groups)}))
    except (MatWriteError, OverflowError) as error:
        raise InputError(f"{source.name} is too large for a .mat file ({error}). Export fewer views.") from error


def _splits_table(source: Source, splits: list[Split]) -> pd.DataFrame:
    ids = np.array(source.ids)
    return pd.concat(
        pd.DataFrame(
            {"dataset": source.name, "split": split.name or split.number, "id": ids[rows], "part": part, "row": rows}
        )
        for split in splits
        for part, rows in zip(("train", "test"), usable_rows(source.data, split), strict=True)
    )


def _write_mat_files(exported: list[tuple[Source, list[Split]]], folder: Path) -> list[Path]:
    return [
        write(folder / on_disk(f"{distinct_name(source.name)}.mat"), _mat_file(source, splits))
        for source, splits in exported
    ]


def export(job: Job, runner: Runner) -> Results:
    """Gather the splits of each dataset. Saving them also writes each dataset as a .mat file."""
    study, exported = AnyDataStudy(job, runner), []
    for source in study.sources():
        # The other method tunes itself, so only the outer splits must be possible.
        protocol = replace(study.protocol_on(source, job.protocol), folds=0)
        study.warn_about(source, check_data(source, protocol))
        exported.append((source, protocol.splits()))
    if not exported:
        raise InputError(f"Nothing is left to export. {some(study.problems, 2, ' ')}")
    record, splits = study.record(), pd.concat(_splits_table(*entry) for entry in exported)
    folder = datasets_folder(job, list(study.datasets), record)
    return Results(record, {"splits": splits}, Presentation(folder, write=partial(_write_mat_files, exported)))
