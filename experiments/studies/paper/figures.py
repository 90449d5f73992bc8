"""Figures 1 to 4, and the study of regularisation. Each leaves the curves that it draws as a CSV."""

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


def _best_curves(study: PaperStudy, scores: pd.DataFrame, along: str) -> pd.DataFrame:
    scores = scores.dropna(subset=along)
    scores = scores if study.protocol.folds else best_points(scores, along)
    return with_paired_spread(curves(scores, along), scores, along)


def _require_whole_grid(study: PaperStudy) -> None:
    if study.protocol.folds:
        raise InputError(
            f"{study.settings.name} draws test scores over a whole grid, which cross-validation never computes. "
            "Use protocol=paper, with protocol.ridge if you want a ridge."
        )


def _own_grids(study: PaperStudy) -> dict[str, tuple[float, ...]]:
    """The protocol's grids for which the experiment's config has values of its own."""
    return {name: study.settings.numbers(name) for name in study.protocol.shared_grids if study.settings.has(name)}


def _finish(study: PaperStudy, drawn: pd.DataFrame) -> Results:
    drawn = drawn[~drawn["dataset"].isin(list(study.absent))]

    def write(folder: Path) -> list[Path]:
        return plotting.save(whole_figure(drawn, study.absent), folder / study.stem, ("png", "pdf"))

    return study.results("figures", {"summary": drawn}, write)


def against(along: str, task: str, study: PaperStudy) -> Results:
    """Each metric against one parameter, at the best values of the others."""
    _require_whole_grid(study)
    grids = _own_grids(study)
    scores = _scores([sweep for source in study.sources(task) for sweep in study.run(source, study.models, **grids)])
    return _finish(study, _best_curves(study, scores, along))


def accuracy_against_training_size(study: PaperStudy) -> Results:
    fractions = study.settings.numbers("train_fractions")
    n_splits = min(study.protocol.n_splits, study.settings.count("n_splits"))
    sweeps = [
        sweep
        for source in study.sources("multiclass")
        for fraction in fractions
        for sweep in study.run(source, study.models, train_fraction=fraction, n_splits=n_splits)
    ]
    return _finish(study, _best_curves(study, _scores(sweeps), "train_fraction"))


def regularisation(study: PaperStudy, along: str = "ridge") -> Results:
    """Accuracy along one grid, solved to convergence; and without that grid, when the paper's LOECG is cut short."""
    _require_whole_grid(study)
    settings, grids = study.settings, _own_grids(study)
    caps = settings.counts("max_iter")
    n_splits = min(study.protocol.n_splits, settings.count("max_iter_splits"))
    other_grids = {name: values for name, values in grids.items() if name != along}
    converged, capped = [], []
    for source in study.sources("multiclass"):
        converged += study.run(source, study.models, **grids)
        for cap in caps:
            stopping = {"solver": "loecg_printed", "max_iter": cap}
            models = [replace(model, fixed=model.fixed | stopping) for model in study.models]
            capped.append(_scores(study.run(source, models, n_splits=n_splits, **other_grids)).assign(max_iter=cap))
    by_cap = joined(capped, [*COLUMNS, "max_iter"])
    drawn = [_best_curves(study, _scores(converged), along), _best_curves(study, by_cap, "max_iter")]
    return _finish(study, pd.concat(drawn, ignore_index=True))
