"""Figures 1 to 4, and the study of regularisation. Each saves its curves, and their scores by split, as CSV files."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from omva import InputError

from ...engine.columns import COLUMNS, joined
from ...engine.summary import best_points, curves
from ...engine.sweep import Sweep
from ...output import plotting
from ...results import Results
from .curve_panels import whole_figure
from .paired import with_paired_spread
from .study import PaperStudy


def _scores(sweeps: list[Sweep]) -> pd.DataFrame:
    return joined([sweep.scores for sweep in sweeps if not sweep.failures], COLUMNS)


def _require_whole_grid(study: PaperStudy) -> None:
    if study.protocol.folds:
        raise InputError(
            f"{study.settings.name} draws test scores over a whole grid, which cross-validation never computes. "
            "Use protocol=paper, with protocol.ridge if you want a ridge."
        )


def _own_grids(study: PaperStudy) -> dict[str, tuple[float, ...]]:
    """Return the grids for which the experiment's config has its own values, in place of the protocol's."""
    return {name: study.settings.numbers(name) for name in study.protocol.shared_grids if study.settings.has(name)}


def _figure(study: PaperStudy, scores_along: dict[str, pd.DataFrame]) -> Results:
    """Make a figure with curves along each of these parameters, at the best values of the other parameters."""
    means, by_split = [], []
    for along, scores in scores_along.items():
        scores = scores[~scores["dataset"].isin(list(study.absent))].dropna(subset=along)
        best = scores if study.protocol.folds else best_points(scores, along)
        means.append(with_paired_spread(curves(best, along), best, along))
        by_split.append(best[["dataset", "model", "metric", along, "partial", "split", "value"]])
    drawn = pd.concat(means, ignore_index=True)

    def write(folder: Path) -> list[Path]:
        return plotting.save(whole_figure(drawn, study.absent), folder / study.stem, ("png", "pdf"))

    return study.results("figures", {"summary": drawn, "scores": pd.concat(by_split, ignore_index=True)}, write)


def against(along: str, task: str, study: PaperStudy) -> Results:
    """Draw each metric against one parameter, as Figures 1, 2 and 4 do."""
    _require_whole_grid(study)
    grids = _own_grids(study)
    sweeps = [sweep for source in study.sources(task) for sweep in study.run(source, study.models, **grids)]
    return _figure(study, {along: _scores(sweeps)})


def accuracy_against_training_size(study: PaperStudy) -> Results:
    """Draw Figure 3. Each split's larger training sets contain its smaller ones, so the sizes can be paired."""
    fractions, n_splits = study.settings.numbers("train_fractions"), study.settings.count("n_splits")
    sweeps = [
        sweep
        for source in study.sources("multiclass")
        for fraction in fractions
        for sweep in study.run(source, study.models, train_fraction=fraction, n_splits=n_splits)
    ]
    return _figure(study, {"train_fraction": _scores(sweeps)})


def regularisation(study: PaperStudy) -> Results:
    """Draw accuracy against the ridge, and without a ridge, against the iterations after which LOECG is stopped."""
    _require_whole_grid(study)
    grids, limits = _own_grids(study), study.settings.counts("max_iter")
    n_splits = study.settings.count("max_iter_splits")
    without_ridge = grids | {"ridge": (0.0,)}
    converged, stopped = [], []
    for source in study.sources("multiclass"):
        converged += study.run(source, study.models, **grids)
        for limit in limits:
            stopping = {"solver": "loecg_printed", "max_iter": limit}
            models = [replace(model, fixed=model.fixed | stopping) for model in study.models]
            sweeps = study.run(source, models, n_splits=n_splits, **without_ridge)
            stopped.append(_scores(sweeps).assign(max_iter=limit))
    return _figure(study, {"ridge": _scores(converged), "max_iter": joined(stopped, [*COLUMNS, "max_iter"])})
