"""Test the paper's claim that orthogonal projections tolerate noise and preserve distances better.

Each model is fitted to z-scored views, at k = classes - 1 or the narrowest view's width, and scored by 1-NN.
Noise goes into the test samples alone ("test"), or into the training samples too ("all"). `neighbors_kept` is the
share of a clean test sample's nearest training samples in a view that are still so in that view's projection,
averaged over the views. Every model sees the same samples and the same noise.

Where k reaches a view's rank, an orthogonal projection only rotates that view, and so keeps all its neighbours.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from pathlib import Path

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from omva import EigenvectorModel, InputError, OrthogonalModel

from ...engine.columns import joined
from ...engine.plan import make_plans
from ...engine.summary import mean_over_splits
from ...output import plotting
from ...output.labels import title
from ...results import Results
from ...settings import Experiment, Source
from ...settings.splits import Noise
from .study import PaperStudy

_POINT = ["dataset", "partial", "model", "k", "ridge", "noisy", "noise", "metric"]
_NOISY = {"test": "Noise in the test samples", "all": "Noise in the training and the test samples"}
_MOST_ENTRIES = 10**8  # noise fills in a sparse view


def _scores(study: PaperStudy, source: Source) -> Iterator[pd.DataFrame]:
    """Yield the scores of each model at each level of noise."""
    settings, data = study.settings, source.data
    test_samples, neighbors = settings.count("test_samples"), settings.count("neighbors")
    protocol = replace(
        study.protocol,
        n_splits=settings.count("n_splits"),
        k=study.protocol.k or (min(len(source.class_sizes) - 1, *data.widths),),
        alpha=(settings.number("alpha"),),
        ridge=settings.numbers("ridge"),
        scale=(study.only_scale(True),),
    )
    n = len(protocol.splits()[0].rows(data)[0])
    if n <= neighbors:
        raise InputError(f"{data.name} has {n} training samples. Lower experiment.neighbors or raise train_fraction.")
    if (n + test_samples) * sum(data.widths) > _MOST_ENTRIES:
        raise InputError(f"{data.name} is too large once noise fills it in. Leave it out of experiment.datasets.")
    for where, level in product(_NOISY, sorted({0.0, *settings.numbers("noise")})):
        noise = Noise(level if where == "all" else 0.0, level, test_samples, neighbors)
        for sweep in study.run_plans(make_plans(source, study.models, replace(protocol, noise=noise))):
            scores = sweep.scores.assign(noisy=where, noise=level)
            if not sweep.failures:
                yield scores if where == "test" else scores[scores["metric"] == "accuracy"]


def _draw_neighbors(axes: Axes, kept: pd.DataFrame, count: int) -> None:
    plotting.draw_curves(axes, kept.assign(ridge=[f"{ridge:g}" for ridge in kept["ridge"]]), "ridge")
    axes.set(ylabel=f"Share of {count} neighbours kept")
    for markers in axes.get_lines():  # the legend shows the curves, which have a line as well
        markers.set_label("_")


def _figure(curves: pd.DataFrame, settings: Experiment, where: str) -> Figure:
    """Draw a row for each dataset and a column for each ridge. With "test", one more column has the neighbours."""
    ridges = settings.numbers("ridge")
    datasets = curves[curves["noisy"] == where].groupby(["dataset", "partial"], sort=False)
    columns = len(ridges) + 1 if where == "test" else len(ridges)
    figure, panels = plotting.panels(max(1, len(datasets)), columns, 3.1, 2.6)
    figure.suptitle(_NOISY[where])
    for row, ((name, partial), own) in zip(panels, datasets, strict=False):
        heading = plotting.plain(title(name) + (" (partial)" if partial else ""))
        accuracy = own[own["metric"] == "accuracy"]
        for axes, ridge in zip(row, ridges, strict=False):
            plotting.draw_curves(axes, accuracy[accuracy["ridge"] == ridge], "noise")
            axes.set_title(f"{heading}, ridge {ridge:g}", fontsize=10)
            axes.set(xlabel="Noise", ylim=(accuracy["mean"].min() - 0.02, accuracy["mean"].max() + 0.02))
        if where == "test":
            _draw_neighbors(row[-1], own[own["metric"] == "neighbors_kept"], settings.count("neighbors"))
            row[-1].set_title(f"{heading}, no noise", fontsize=10)
    if curves.empty:
        for axes in panels.flat:
            plotting.draw_absence(axes, "not run")
    return figure


def robustness(study: PaperStudy) -> Results:
    """Score each model as noise is added, and measure how well it keeps each sample's neighbours."""
    if len(study.protocol.k or ()) > 1:
        raise InputError("robustness tunes nothing, so give k one value.")
    if study.protocol.folds:
        raise InputError("robustness tunes nothing. Leave out protocol=tuned, and set experiment.ridge instead.")
    for model in study.models:
        if not issubclass(model.estimator, OrthogonalModel | EigenvectorModel):
            raise InputError(f"robustness compares models with a Phi and a Psi, and {model.name} is not one.")
    tables = [scores for source in study.sources("multiclass") for scores in _scores(study, source)]
    columns = [*_POINT, "split", "value"]
    scores = joined([table[columns] for table in tables], columns)
    curves = mean_over_splits(scores, _POINT)

    def write(folder: Path) -> list[Path]:
        return [
            *plotting.save(_figure(curves, study.settings, "test"), folder / study.stem, ("png", "pdf")),
            *plotting.save(_figure(curves, study.settings, "all"), folder / f"{study.stem}_training", ("png", "pdf")),
        ]

    return study.results("figures", {"summary": curves, "scores": scores}, write)
