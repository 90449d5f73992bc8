"""Models over the splits and grids of a protocol, as one long table of scores."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from .evaluate import Fit, Outcome
from .plan import check_model, check_sample_sizes, grid_fits
from .runner import Runner
from .settings import Model, Protocol, Source
from .splits import Split

PARAMETERS = ["k", "alpha", "ridge", "scale"]
COLUMNS = ["dataset", "model", "split", "train_fraction", *PARAMETERS, "metric", "value", "partial"]
METRICS = {
    "multiclass": ["accuracy"],
    "multilabel": ["hamming_loss", "ranking_loss", "one_error", "coverage", "average_precision"],
}


def direction(metric: str) -> int:
    """1 if higher is better, else -1."""
    return 1 if metric in ("accuracy", "average_precision") else -1


@dataclass
class Sweep:
    """One model's scores on one dataset. If any fit failed, `scores` is incomplete and must not be averaged."""

    source: Source
    model: Model
    protocol: Protocol
    rows: list[tuple[Any, ...]] = field(default_factory=list)
    failures: int = 0
    seconds: float = 0.0
    warnings: Counter[str] = field(default_factory=Counter)

    def row_name(self, view: int | None) -> str:
        return self.model.name if view is None else f"{self.model.name}_{view}"

    @property
    def row_names(self) -> list[str]:
        views = self.source.data.view_numbers if self.model.per_view else [None]
        return [self.row_name(view) for view in views]

    @property
    def scores(self) -> pd.DataFrame:
        scores = pd.DataFrame(self.rows, columns=COLUMNS)
        return scores.astype({"k": "Int64", "alpha": float, "ridge": float, "value": float})

    def account(self, outcome: Outcome) -> None:
        self.failures += bool(outcome.error)
        self.seconds += outcome.seconds
        self.warnings.update(outcome.warnings)

    def add(self, fit: Fit, scores: Sequence[tuple[Any, ...]]) -> None:
        split, point = fit.split, (fit.parameters.get("alpha"), fit.parameters.get("ridge"), fit.scale)
        name, partial = self.source.name, self.source.data.partial
        self.rows += [
            (name, self.row_name(view), split.number, split.train_fraction, k, *point, metric, value, partial)
            for view, k, metric, value in scores
        ]


def _choose(candidates: Sequence[Fit], by_fold: Sequence[Sequence[Outcome]]) -> dict[tuple[Any, str], Fit]:
    """For each row and metric, the fit with the best mean over folds. Ties go to the larger k, then grid order."""
    best: dict[tuple[Any, str], tuple[tuple[float, int], Fit, Any]] = {}
    for fit, folds in zip(candidates, zip(*by_fold, strict=True), strict=True):
        means = np.mean([[score[3] for score in outcome.scores] for outcome in folds], axis=0).round(12)
        for (view, k, metric, _), mean in zip(folds[0].scores, means.tolist(), strict=True):
            merit = (direction(metric) * mean, k or 0)
            if (view, metric) not in best or merit > best[view, metric][0]:
                best[view, metric] = merit, fit, k
    return {key: fit._replace(ks=(k,)) for key, (_, fit, k) in best.items()}


def _tune(sweeps: list[Sweep], grids: list[tuple[Sweep, list[Fit]]], runner: Runner) -> None:
    """Choose inside each training part, then score only that choice on the test part."""
    data, folds = sweeps[0].source.data, sweeps[0].protocol.folds
    inner = [
        fit._replace(split=fit.split._replace(fold=fold, folds=folds))
        for _, candidates in grids
        for fold in range(folds)
        for fit in candidates
    ]
    outcomes = iter(runner.run(data, inner))
    chosen = []
    for sweep, candidates in grids:
        by_fold = [[next(outcomes) for _ in candidates] for _ in range(folds)]
        for outcome in (outcome for fold in by_fold for outcome in fold):
            sweep.account(outcome)
        if not any(outcome.error for fold in by_fold for outcome in fold):
            chosen += [(sweep, key, fit) for key, fit in _choose(candidates, by_fold).items()]

    for (sweep, key, fit), outcome in zip(chosen, runner.run(data, [fit for *_, fit in chosen]), strict=True):
        sweep.account(outcome)
        sweep.add(fit, [score for score in outcome.scores if (score[0], score[2]) == key])


def run_sweeps(source: Source, models: Sequence[Model], protocol: Protocol, runner: Runner) -> list[Sweep]:
    check_sample_sizes(source, protocol)
    for model in models:
        check_model(model, source)
    sweeps = [Sweep(source, model, protocol) for model in models]
    splits = [Split(protocol.seed, number, protocol.train_fraction) for number in range(protocol.n_splits)]
    grids = [(sweep, grid_fits(sweep.model, source, protocol, split)) for sweep in sweeps for split in splits]
    if protocol.folds:
        _tune(sweeps, grids, runner)
    else:
        fits = [(sweep, fit) for sweep, candidates in grids for fit in candidates]
        for (sweep, fit), outcome in zip(fits, runner.run(source.data, [fit for _, fit in fits]), strict=True):
            sweep.account(outcome)
            sweep.add(fit, outcome.scores)
    return sweeps
