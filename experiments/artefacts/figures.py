"""Figures 1 to 4, and the study of regularisation. Each leaves the curves that it draws as a CSV."""

from dataclasses import replace
from pathlib import Path
from textwrap import fill

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from omva import InputError

from .. import plotting
from ..columns import COLUMNS, joined
from ..files import write_csv
from ..labels import title
from ..scoring.metrics import default_metrics
from ..settings import grid, whole_number
from ..summary import best_points, curves
from ..sweep import Sweep
from .study import Study


def _scores(sweeps: list[Sweep]) -> pd.DataFrame:
    return joined([sweep.scores for sweep in sweeps if not sweep.failures], COLUMNS)


def _best_curves(study: Study, sweeps: list[Sweep], along: str) -> pd.DataFrame:
    scores = _scores(sweeps).dropna(subset=along)
    return curves(scores if study.protocol.folds else best_points(scores, along), along)


def _require_whole_grid(study: Study) -> None:
    if study.protocol.folds:
        raise InputError(
            f"{study.settings['name']} draws test scores over a whole grid, which cross-validation never computes. "
            "Use protocol=paper, with protocol.ridge if you want a ridge."
        )


def _draw(study: Study, axes: Axes, name: str, drawn: pd.DataFrame, along: str) -> None:
    partial = study.data.get(name, {}).get("partial")
    axes.set_title(title(name) + ("\n" + fill(f"partial: {partial}", 44) if partial else ""), fontsize=10)
    own = drawn[drawn["dataset"] == name]
    if name in study.absent or own.empty:
        plotting.draw_absence(axes, study.absent.get(name, "not run"))
    else:
        plotting.draw_curves(axes, own, along)


def _finish(study: Study, figure: Figure, drawn: pd.DataFrame) -> list[Path]:
    images = plotting.save(figure, study.path("figures"), ("png", "pdf"))
    return [*images, write_csv(study.path("figures", ".csv"), drawn), study.write_record("figures")]


def _panel_per_dataset(study: Study, sweeps: list[Sweep], along: str) -> list[Path]:
    drawn, names = _best_curves(study, sweeps, along), study.settings["datasets"]
    columns = min(3, len(names))
    figure, panels = plotting.panels(-(-len(names) // columns), columns, width=4.0 if columns == 3 else 5.0)
    for axes, name in zip(panels.flat, names, strict=False):
        _draw(study, axes, name, drawn, along)
    for axes in panels.flat[len(names) :]:
        axes.remove()
    return _finish(study, figure, drawn)


def accuracy_against_k(study: Study) -> list[Path]:
    _require_whole_grid(study)
    return _panel_per_dataset(study, [s for source in study.sources("multiclass") for s in study.run(source)], "k")


def accuracy_against_alpha(study: Study) -> list[Path]:
    _require_whole_grid(study)
    alpha = grid("experiment.alpha", study.settings["alpha"])
    sweeps = [sweep for source in study.sources("multiclass") for sweep in study.run(source, alpha=alpha)]
    return _panel_per_dataset(study, sweeps, "alpha")


def accuracy_against_training_size(study: Study) -> list[Path]:
    fractions = grid("experiment.train_fractions", study.settings["train_fractions"])
    sweeps = [
        sweep
        for source in study.sources("multiclass")
        for fraction in fractions
        for sweep in study.run(source, train_fraction=fraction)
    ]
    return _panel_per_dataset(study, sweeps, "train_fraction")


def metrics_against_k(study: Study) -> list[Path]:
    _require_whole_grid(study)
    drawn = _best_curves(study, [sweep for source in study.sources("multilabel") for sweep in study.run(source)], "k")
    names, metrics = study.settings["datasets"], default_metrics("multilabel")
    figure, panels = plotting.panels(len(names), len(metrics), width=3.3)
    for row, name in zip(panels, names, strict=True):
        for axes, metric in zip(row, metrics, strict=True):
            _draw(study, axes, name, drawn[drawn["metric"] == metric], "k")
    return _finish(study, figure, drawn)


def regularisation(study: Study) -> list[Path]:
    _require_whole_grid(study)
    settings = study.settings
    alpha, ridge = grid("experiment.alpha", settings["alpha"]), grid("experiment.ridge", settings["ridge"])
    caps = grid("experiment.max_iter", settings["max_iter"], whole=True, least=1)
    n_splits = min(study.protocol.n_splits, whole_number("experiment.max_iter_splits", settings["max_iter_splits"], 1))
    ridged, capped = [], []
    for source in study.sources("multiclass"):
        ridged += study.run(source, alpha=alpha, ridge=ridge)
        for cap in caps:
            models = [
                replace(model, fixed=model.fixed | {"solver": "loecg", "max_iter": cap}) for model in study.models
            ]
            sweeps = study.run(source, models, alpha=alpha, n_splits=n_splits)
            capped.append(_scores(sweeps).assign(max_iter=cap))

    by_cap = best_points(joined(capped, [*COLUMNS, "max_iter"]), "max_iter")
    drawn = {"ridge": _best_curves(study, ridged, "ridge"), "max_iter": curves(by_cap, "max_iter")}
    figure, panels = plotting.panels(len(settings["datasets"]), 2, width=5.0)
    for row, name in zip(panels, settings["datasets"], strict=True):
        for axes, (along, own) in zip(row, drawn.items(), strict=True):
            _draw(study, axes, name, own, along)
    return _finish(study, figure, pd.concat(drawn.values(), ignore_index=True))
