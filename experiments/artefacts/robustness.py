"""The paper's untested claim: that orthogonal projections tolerate noise and preserve distances better.

Each model is fitted to z-scored views, at k = classes - 1 or the narrowest view's width, and scored by 1-NN.
Noise goes into the test samples alone ("test"), or into the training samples too ("all"). `neighbors_kept` is the
share of a clean test sample's nearest training samples in a view that are still so in that view's projection,
averaged over the views. Every model sees the same samples and the same noise.

Where k reaches a view's rank, an orthogonal projection only rotates that view, and so keeps all its neighbours.
"""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy import sparse
from sklearn.preprocessing import StandardScaler
from threadpoolctl import threadpool_limits

from omva import Dataset, EigenvectorModel, InputError, OrthogonalModel, TrainingSet, fit_path, nearest_neighbors

from .. import plotting
from ..columns import joined
from ..console import note
from ..files import write_csv
from ..labels import title
from ..scoring.splits import Split
from ..settings import Model
from .study import Study

_POINT = ["dataset", "partial", "model", "k", "ridge", "noisy", "noise", "metric"]
_NOISY = {"test": "Noise in the test samples", "all": "Noise in the training and the test samples"}
_MOST_ENTRIES = 10**8  # noise fills in a sparse view


@dataclass(frozen=True)
class Design:
    models: list[Model]
    epsilon: float
    alpha: float
    ridge: tuple[float, ...]
    noise: tuple[float, ...]
    neighbors: int
    splits: list[Split]
    test_samples: int

    @classmethod
    def from_study(cls, study: Study) -> "Design":
        settings = study.settings
        if study.protocol.folds:
            raise InputError("robustness tunes nothing. Leave out protocol=tuned, and set experiment.ridge instead.")
        for model in study.models:
            if not issubclass(model.estimator, OrthogonalModel | EigenvectorModel):
                raise InputError(f"robustness compares models with a Phi and a Psi, and {model.name} is not one.")
        return cls(
            models=study.models,
            epsilon=study.protocol.epsilon,
            alpha=settings.number("alpha"),
            ridge=settings.numbers("ridge"),
            noise=tuple(sorted({0.0, *settings.numbers("noise")})),
            neighbors=settings.count("neighbors"),
            splits=study.protocol.splits()[: settings.count("n_splits")],
            test_samples=settings.count("test_samples"),
        )


def _nearest(train: np.ndarray, test: np.ndarray, count: int) -> np.ndarray:
    return nearest_neighbors(train, test, [train.shape[1]], count)[0]


def neighbors_kept(before: np.ndarray, train: np.ndarray, test: np.ndarray) -> float:
    """The share of each test sample's neighbours `before` that are among as many nearest in these coordinates."""
    after = _nearest(train, test, before.shape[1])
    return float((before[:, :, None] == after[:, None, :]).any(axis=2).mean())


def _z_scored(X: Any, rows: np.ndarray, n_train: int) -> np.ndarray:
    """Some rows, by the moments of the first `n_train` of them. A missing value becomes the mean."""
    X = X[rows].toarray() if sparse.issparse(X) else X[rows]
    return np.nan_to_num(StandardScaler().fit(X[:n_train]).transform(X))


def _models(design: Design, k: int) -> Iterator[tuple[dict[str, Any], Any]]:
    for ridge, model in product(design.ridge, design.models):
        estimator: Any = model.estimator
        shared = {"n_components": k, "alpha": design.alpha, "ridge": ridge, "epsilon": design.epsilon}
        settings = {name: value for name, value in shared.items() if name in estimator.setting_names()}
        yield {"model": model.name, "k": k, "ridge": ridge}, estimator.with_settings(**model.fixed | settings)


def _split_scores(design: Design, data: Dataset, split: Split) -> Iterator[dict[str, Any]]:
    train, test = split.rows(data)
    n, rows = len(train), np.r_[train, test[: design.test_samples]]
    if n <= design.neighbors:
        raise InputError(f"{data.name} has {n} training samples. Lower experiment.neighbors or raise train_fraction.")
    if len(rows) * sum(data.widths) > _MOST_ENTRIES:
        raise InputError(f"{data.name} is too large once noise fills it in. Leave it out of experiment.datasets.")
    y, rng = data.y[rows], np.random.default_rng([split.seed, split.number, 1])
    clean = [_z_scored(X, rows, n) for X in data.views]
    draws = [rng.standard_normal(X.shape) for X in clean]
    noisy = {level: [X + level * E for X, E in zip(clean, draws, strict=True)] for level in design.noise}
    before = [_nearest(X[:n], X[n:], design.neighbors) for X in clean]
    k = min(len(np.unique(data.y)) - 1, *data.widths)

    for training_noise in design.noise:
        training = TrainingSet(dict(zip(data.view_names, [X[:n] for X in noisy[training_noise]], strict=True)), y[:n])
        points, models = zip(*_models(design, k), strict=True)
        for point, model in zip(points, fit_path(models, training), strict=True):
            Z = model.transform(training.views)
            for level in [training_noise] if training_noise else design.noise:
                Z_test = model.transform([X[n:] for X in noisy[level]])
                accuracy = float(np.mean(y[_nearest(Z, Z_test, 1)[:, 0]] == y[n:]))
                for where in ["all" if training_noise else "test"] if level else _NOISY:
                    yield point | {"noisy": where, "noise": level, "metric": "accuracy", "value": accuracy}
                if not level:
                    kept = map(neighbors_kept, before, np.hsplit(Z, len(clean)), np.hsplit(Z_test, len(clean)))
                    yield point | {"noisy": "test", "noise": level, "metric": "neighbors_kept", "value": fmean(kept)}


def _run_split(design: Design, data: Dataset, split: Split) -> tuple[pd.DataFrame, set[str]]:
    """The scores and the warnings. With one BLAS thread, rounding does not depend on the number of workers."""
    with threadpool_limits(1), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        scores = pd.DataFrame(_split_scores(design, data, split)).assign(split=split.number)
    return scores, {str(warning.message) for warning in caught}


def _draw_neighbors(axes: Axes, kept: pd.DataFrame, count: int) -> None:
    plotting.draw_curves(axes, kept.assign(ridge=[f"{ridge:g}" for ridge in kept["ridge"]]), "ridge")
    axes.set(ylabel=f"Share of {count} neighbours kept")
    for markers in axes.get_lines():  # the legend shows the curves, which have a line as well
        markers.set_label("_")


def _figure(curves: pd.DataFrame, design: Design, where: str) -> Figure:
    """A row for each dataset and a column for each ridge. Noise in the test samples comes with the neighbours."""
    datasets = curves[curves["noisy"] == where].groupby(["dataset", "partial"], sort=False)
    figure, panels = plotting.panels(max(1, len(datasets)), len(design.ridge) + (where == "test"), 3.1, 2.6)
    figure.suptitle(_NOISY[where])
    for row, ((name, partial), own) in zip(panels, datasets, strict=False):
        heading = plotting.plain(title(name) + (" (partial)" if partial else ""))
        accuracy = own[own["metric"] == "accuracy"]
        for axes, ridge in zip(row, design.ridge, strict=False):
            plotting.draw_curves(axes, accuracy[accuracy["ridge"] == ridge], "noise")
            axes.set_title(f"{heading}, ridge {ridge:g}", fontsize=10)
            axes.set(xlabel="Noise", ylim=(accuracy["mean"].min() - 0.02, accuracy["mean"].max() + 0.02))
        if where == "test":
            _draw_neighbors(row[-1], own[own["metric"] == "neighbors_kept"], design.neighbors)
            row[-1].set_title(f"{heading}, no noise", fontsize=10)
    for axes in panels.flat if curves.empty else []:
        plotting.draw_absence(axes, "not run")
    return figure


def robustness(study: Study) -> list[Path]:
    design, tables = Design.from_study(study), []
    for source in study.sources("multiclass"):
        runs = Parallel(study.job.n_jobs or -1)(
            delayed(_run_split)(design, source.data, split) for split in design.splits
        )
        tables += [scores.assign(dataset=source.name, partial=source.data.partial) for scores, _ in runs]
        for message in sorted({message for _, messages in runs for message in messages}):
            note(f"Warning on {title(source.name)}: {message}")
    columns = [*_POINT, "split", "value"]
    scores = joined(tables, columns)[columns]
    curves = scores.groupby(_POINT, sort=False)["value"].agg(mean="mean", std="std", n_splits="count").reset_index()
    return [
        *plotting.save(_figure(curves, design, "test"), study.path("figures"), ("png", "pdf")),
        *plotting.save(_figure(curves, design, "all"), study.path("figures", "_training"), ("png", "pdf")),
        write_csv(study.path("figures", ".csv"), curves),
        write_csv(study.path("figures", "_scores.csv"), scores),
        study.write_record("figures"),
    ]
