"""`experiment=predict`: what a saved classifier says of new samples."""

import hashlib
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from omva import Dataset, InputError, MultiViewClassifier
from omva.internal.missing import presence

from ..engine.runner import Runner
from ..output import Grid
from ..results import Presentation, Results
from ..settings import Job
from ..warning_log import RunWarning, WarningKind
from .folders import predict_folder
from .study import Study

MOST_ROWS = 20  # of a table on a page or on the terminal
_MOST_MISSING = 0.25  # of a view's features. Means stand in for them, and pull every sample towards the average.


def sample_ids(data: Dataset) -> np.ndarray:
    return np.array(data.sample_ids or [str(row + 1) for row in range(len(data.y))])


def as_text(names: np.ndarray, Y: np.ndarray) -> list[str]:
    """Each row's label set."""
    return ["; ".join(names[row == 1]) for row in Y]


def prediction_table(ids: Any, names: np.ndarray, probabilities: np.ndarray, multilabel: bool) -> pd.DataFrame:
    names = names.astype(str)
    predicted = as_text(names, probabilities >= 0.5) if multilabel else names[probabilities.argmax(axis=1)]
    table = pd.DataFrame({"sample": ids, "predicted": predicted})
    return table.join(pd.DataFrame(probabilities, columns=[f"p({name})" for name in names]))


def prediction_grid(predictions: pd.DataFrame) -> Grid:
    caption = f"The first {MOST_ROWS} of {len(predictions)} samples." if len(predictions) > MOST_ROWS else ""
    grid = Grid(caption, ["Sample", "Predicted", "Highest probability"])
    for sample, predicted, *probabilities in predictions.head(MOST_ROWS).itertuples(index=False):
        grid.add(sample, predicted, f"{max(probabilities):.2f}")
    return grid


def _some(names: Sequence[Any] | np.ndarray) -> str:
    return ", ".join(map(str, names[:MOST_ROWS])) + (
        f" and {len(names) - MOST_ROWS} more" if len(names) > MOST_ROWS else ""
    )


def _numbered(names: Sequence[Any]) -> pd.MultiIndex:
    """Each name with its number among those that are spelt alike, so that repeated names match in their order."""
    texts = pd.Series(list(map(str, names)))
    return pd.MultiIndex.from_arrays([texts, texts.groupby(texts).cumcount()])


def _matching_views(classifier: MultiViewClassifier, data: Dataset) -> dict[int, int]:
    """For each of the classifier's views that the data has, its place in the data.

    A view is named after its file, which next month may be called something else. So one that matches no name is
    recognised by its features' names or, if either side has none, by its width, provided that only one view fits.
    """
    known = [name if isinstance(name, str) else f"view {name + 1}" for name in classifier.view_names_]
    places = {s: data.view_names.index(name) for s, name in enumerate(known) if name in data.view_names}

    def alike(s: int, t: int) -> bool:
        trained, given = classifier.view_features_[s], data.feature_names[t]
        if trained is None or given is None:
            return classifier.view_widths_[s] == data.widths[t]
        return len(set(map(str, trained)) & set(given)) > len(set(trained)) / 2

    spare = [t for t in range(len(data.views)) if t not in places.values()]
    pairs = [(s, t) for s in range(len(known)) if s not in places for t in spare if alike(s, t)]
    for s, t in pairs:
        if sum(s == other or t == place for other, place in pairs) == 1:
            places[s] = t
            warnings.warn(f"{data.view_names[t]} is taken to be the classifier's view {known[s]}.", stacklevel=1)
    if not places:
        raise InputError(
            f"The classifier knows the views {_some(known)}, and the data has {_some(data.view_names)}. "
            "Name each file or variable as its view was named in training."
        )
    if extra := [name for t, name in enumerate(data.view_names) if t not in places.values()]:
        warnings.warn(f"The classifier does not know these views, so they are ignored: {_some(extra)}.", stacklevel=1)
    if absent := [name for s, name in enumerate(known) if s not in places]:
        warnings.warn(f"The samples lack {_some(absent)}, so their other views classify them.", stacklevel=1)
    return places


def _matching_features(view: str, X: Any, given: Sequence[str] | None, trained: list[Any] | None, width: int) -> Any:
    """The view's columns in the order of training, with NaN for each that it lacks."""
    if given is None or trained is None:
        if X.shape[1] != width:
            raise InputError(
                f"{view} has {X.shape[1]} features, and the classifier was trained on {width}. Without names on both "
                "sides they cannot be matched. Give the same features in the same order."
            )
        if given or trained:
            warnings.warn(f"The features of {view} have names on one side only, so they match by order.", stacklevel=1)
        return X
    columns = _numbered(given).get_indexer(_numbered(trained))
    missing = [name for name, column in zip(trained, columns, strict=True) if column < 0]
    lacks = f"{view} lacks {len(missing)} of the classifier's {width} features: {_some(missing)}."
    if len(missing) > _MOST_MISSING * width:
        raise InputError(
            f"{lacks} That is too many to fill in. Check their names, or leave the view out. If the file has a sample "
            "in each column, add dataset.samples_in=columns."
        )
    if missing:
        warnings.warn(f"{lacks} Each gets its training mean.", stacklevel=1)
    if extra := [given[j] for j in np.setdiff1d(range(len(given)), columns)]:
        warnings.warn(f"{view} has {len(extra)} extra feature(s), which are ignored: {_some(extra)}.", stacklevel=1)
    gap = np.full((X.shape[0], 1), np.nan)  # It is the last column, which -1 picks.
    return (sparse.hstack([X, sparse.csr_array(gap)], format="csr") if sparse.issparse(X) else np.c_[X, gap])[
        :, columns
    ]


def _predictions(classifier: MultiViewClassifier, data: Dataset) -> pd.DataFrame:
    views = {
        s: _matching_features(
            data.view_names[t],
            data.views[t],
            data.feature_names[t],
            classifier.view_features_[s],
            classifier.view_widths_[s],
        )
        for s, t in _matching_views(classifier, data).items()
    }
    ids, usable = sample_ids(data), presence(list(views.values())).any(axis=1)
    if not usable.any():
        raise InputError(f"No sample of {data.name} has a value in any view that the classifier knows.")
    if not usable.all():
        warnings.warn(
            f"These samples have no view that it knows, and are left out: {_some(ids[~usable])}.", stacklevel=1
        )
    rows = np.flatnonzero(usable)
    given = [views[s][rows] if s in views else None for s in range(len(classifier.view_names_))]
    return prediction_table(ids[rows], classifier.classes_, classifier.predict_proba(given), classifier.multilabel_)


def predict(job: Job, runner: Runner) -> Results:
    if (name := job.experiment.text("classifier")) is None or not (path := Path(name).expanduser()).is_file():
        raise InputError(
            f"experiment.classifier={name or 'null'} must be a file that explore wrote, such as "
            "results/runs/explore/NAME/classifier.omva."
        )
    study = Study(job, runner)
    classifier, source = MultiViewClassifier.load(path), study.load(labelled=False)
    with warnings.catch_warnings(record=True, action="always", category=UserWarning) as caught:
        predictions = _predictions(classifier, source.data)
    study.warnings.add(RunWarning(str(warning.message), WarningKind.DATA, source.name) for warning in caught)

    digest = hashlib.sha256(path.read_bytes()).hexdigest()
    record = study.record(
        classifier={"path": str(path), "sha256": digest},
        data={key: source.record()[key] for key in ("fingerprint", "samples", "views", "partial")},
        config={key: job.config[key] for key in ("experiment", "dataset")},
    )
    presentation = Presentation(predict_folder(job, source, digest), lambda: [prediction_grid(predictions)])
    return Results(record, {"predictions": predictions}, presentation)
