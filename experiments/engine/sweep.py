"""Run models over the splits and grids of a protocol, and collect their scores in one long table."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from omva import Dataset
from omva.internal.wording import counted

from ..console import note
from ..scoring import Fit, Outcome, Score
from ..settings import Model, Protocol, Source
from ..settings.metrics import direction
from ..settings.model import OWN_SCALE, K
from ..settings.splits import Split
from ..warning_log import RunWarning, WarningKind
from .columns import COLUMNS, PARAMETERS, column_for
from .plan import Plan, make_plans
from .runner import Runner

_MOST_WARNINGS = 10  # different ones that a sweep's fits pass on to its readers


def _cell(value: Any, rivals: Sequence[Any]) -> Any:
    """Return a setting as a table shows it. 1 and 1.0 differ to scikit-learn, so a grid with both becomes text."""
    numbers = [rival for rival in rivals if isinstance(rival, Real)]
    return value if isinstance(value, Real | str) and len(set(numbers)) == len(numbers) else str(value)


@dataclass
class Sweep:
    """One model's scores on one dataset. If any fit failed, `scores` is incomplete and must not be averaged."""

    plan: Plan
    rows: list[dict[str, Any]] = field(default_factory=list)
    fits: list[Fit] = field(default_factory=list)  # The fit behind each row.
    tried: list[tuple[Fit, list[Score]]] = field(default_factory=list)  # The means over each split's inner folds.
    errors: Counter[str] = field(default_factory=Counter)
    warning_counts: Counter[str] = field(default_factory=Counter)
    refusal: str | None = None  # The first reason that the model gave for leaving out a grid point.
    seconds: float = 0.0
    kept: dict[int, dict[str, np.ndarray]] = field(default_factory=dict)  # `Outcome.kept`, by the split's number
    _fractions: dict[Split, float] = field(default_factory=dict)  # The share of the samples that each split trains on.

    @property
    def source(self) -> Source:
        return self.plan.source

    @property
    def model(self) -> Model:
        return self.plan.model

    @property
    def protocol(self) -> Protocol:
        return self.plan.protocol

    @property
    def failures(self) -> int:
        return self.errors.total()

    @property
    def warnings(self) -> list[RunWarning]:
        """The warnings of its fits, the most frequent first."""
        name = self.model.title or self.model.name
        most_frequent = self.warning_counts.most_common(_MOST_WARNINGS)
        texts = [f"In {counted(count, 'fit')} of {name}: {text}" for text, count in most_frequent]
        if more := len(self.warning_counts) - len(texts):
            texts.append(f"The fits of {name} gave {counted(more, 'other warning')}.")
        return [RunWarning(text, WarningKind.FIT, self.model.name) for text in texts]

    @property
    def failure_warnings(self) -> list[RunWarning]:
        """Why its fits failed, if any did."""
        name, errors = self.model.title or self.model.name, self.errors.most_common(_MOST_WARNINGS)
        texts = [f"{counted(count, 'fit')} of {name} failed: {error}" for error, count in errors]
        return [RunWarning(text, WarningKind.FAILURE, self.model.name) for text in texts]

    def row_name(self, view: int | None) -> str:
        return self.model.name if view is None else f"{self.model.name}_{view}"

    @property
    def row_names(self) -> list[str]:
        views = self.source.data.view_numbers if self.model.per_view else [None]
        return [self.row_name(view) for view in views]

    @property
    def view_titles(self) -> dict[str, str]:
        """The titles of a user's named views that are scored one by one, such as "view gene" for `view_1`."""
        data = self.source.data
        if not self.model.per_view or self.source.in_paper:
            return {}
        titles = (f"{self.model.name} {name.removeprefix('view ')}" for name in data.view_names)
        return dict(zip(self.row_names, titles, strict=True)) if len(set(data.view_names)) == len(data.views) else {}

    @cached_property
    def _parameters(self) -> dict[str, str]:
        """The column of each parameter that the tables show."""
        names = dict.fromkeys([*PARAMETERS[1:], *self.model.grid])
        return {name: column_for(name) for name in names if name != K}

    def _table(self, rows: list[dict[str, Any]]) -> pd.DataFrame:
        scores = pd.DataFrame(rows, columns=list(dict.fromkeys([*COLUMNS, *self._parameters.values()])))
        return scores.astype({"k": "Int64", "value": float})

    @cached_property
    def scores(self) -> pd.DataFrame:
        """The scores on the test sets: of every grid point or, under cross-validation, of the chosen ones."""
        return self._table(self.rows)

    def inner_scores(self) -> pd.DataFrame:
        """Return the scores by which cross-validation chose: each split's mean over its folds, at every grid point."""
        return self._table([row for fit, scores in self.tried for row in self._rows(fit, scores)])

    def _rows(self, fit: Fit, scores: Sequence[Score]) -> list[dict[str, Any]]:
        """Convert one fit's scores to rows of the table of scores."""
        data, split, parameters = self.source.data, fit.split, fit.method.recipe.parameters
        settings = parameters | {"scale": fit.preparation, OWN_SCALE: parameters.get("scale")}
        if split not in self._fractions:
            # Groups, and the data's own test set, decide the fraction themselves.
            is_exact = split.parts or (data.groups is None and split.kind != "given")
            self._fractions[split] = split.train_fraction if is_exact else len(split.rows(data)[0]) / len(data.y)
        shared = {"dataset": self.source.name, "split": split.number, "train_fraction": self._fractions[split]}
        for name, column in self._parameters.items():
            if name in settings:
                shared[column] = _cell(settings[name], self.model.grid.get(name) or ())
        return [
            shared | {"model": self.row_name(view), "k": k, "metric": metric, "value": value, "partial": data.partial}
            for view, k, metric, value in scores
        ]

    def account(self, outcome: Outcome) -> None:
        """Count a fit's error, warnings and time."""
        self.errors.update([outcome.error] if outcome.error else [])
        self.warning_counts.update(outcome.warnings)
        self.refusal = self.refusal or outcome.refusal
        self.seconds += outcome.seconds

    def add(self, fit: Fit, outcome: Outcome, only: tuple[int | None, str] | None = None) -> None:
        """Take in a fit to a whole training set: all its scores, or only those of one view and metric."""
        self.account(outcome)
        if outcome.kept:
            self.kept.setdefault(fit.split.number, outcome.kept)
        rows = self._rows(fit, [score for score in outcome.scores if only in (None, (score.view, score.metric))])
        self.rows += rows
        self.fits += [fit] * len(rows)


class _Choice(NamedTuple):
    """The fit whose score a sweep reports for one row and metric of one split."""

    sweep: Sweep
    fit: Fit
    view: int | None
    metric: str


def _where_all_scored(outcomes: Sequence[Outcome]) -> list[Outcome]:
    """Drop from one grid point's outcomes any k that the model refused in one of them, as it has no fair mean."""
    ks = [{score.k for score in outcome.scores} for outcome in outcomes if not outcome.error]
    shared = set.intersection(*ks) if ks else set()
    return [outcome._replace(scores=[score for score in outcome.scores if score.k in shared]) for outcome in outcomes]


def _choose(sweep: Sweep, candidates: Sequence[Fit], by_fold: Sequence[Sequence[Outcome]]) -> list[_Choice]:
    """Choose the fit with the best mean over folds, for each metric. Ties go to the larger k, then to grid order."""
    best: dict[tuple[int | None, str], tuple[tuple[float, int], _Choice]] = {}
    for fit, folds in zip(candidates, map(_where_all_scored, zip(*by_fold, strict=True)), strict=True):
        means = np.mean([[score.value for score in outcome.scores] for outcome in folds], axis=0).round(12)
        scores = [score._replace(value=mean) for score, mean in zip(folds[0].scores, means.tolist(), strict=True)]
        sweep.tried.append((fit, scores))
        for score in scores:
            merit, row = (direction(score.metric) * score.value, score.k or 0), (score.view, score.metric)
            if row not in best or merit > best[row][0]:
                best[row] = merit, _Choice(sweep, fit._replace(ks=(score.k,)), *row)
    return [choice for _, choice in best.values()]


def _tune(data: Dataset, sweeps: list[Sweep], runner: Runner) -> list[_Choice]:
    """Choose each split's settings by cross-validation inside its training set."""
    grids = [(sweep, split, split.inner(sweep.protocol.folds)) for sweep in sweeps for split in sweep.plan.splits]
    outcomes = iter(
        runner.run(data, [fit for sweep, _, folds in grids for fold in folds for fit in sweep.plan.fits(fold)])
    )
    chosen = []
    for sweep, split, folds in grids:
        by_fold = [[next(outcomes) for _ in sweep.plan.points] for _ in folds]
        for outcome in (outcome for fold in by_fold for outcome in fold):
            sweep.account(outcome)
        if not sweep.failures:
            chosen += _choose(sweep, sweep.plan.fits(split), by_fold)
    return chosen


def _fail_if_refused(sweep: Sweep, runner: Runner) -> None:
    """Count a sweep as failed if the model refused so many grid points that some split has no score."""
    if not sweep.refusal or sweep.failures:
        return
    needed = len(sweep.plan.splits) * len(sweep.plan.points[0].metrics)
    if len({(row["split"], row["metric"]) for row in sweep.rows}) < needed:
        sweep.errors[sweep.refusal] += 1
        runner.failures += 1
        note(f"Failed on {sweep.source.data.name}: {sweep.model.name} has no setting left. {sweep.refusal}", "red")


def run_plans(plans: Sequence[Plan], runner: Runner) -> list[Sweep]:
    """Run plans for one dataset together, so that they share each split's factorisations."""
    sweeps, data = [Sweep(plan) for plan in plans], plans[0].source.data
    tuned = [sweep for sweep in sweeps if sweep.protocol.folds and sweep.plan.has_a_choice]
    chosen = _tune(data, tuned, runner)
    whole = [
        (sweep, [sweep.plan.fits(split) for split in sweep.plan.splits])
        for sweep in sweeps
        if not (sweep.protocol.folds and sweep.plan.has_a_choice)
    ]
    every_point = [fit for _, by_split in whole for fits in by_split for fit in fits]
    outcomes = iter(runner.run(data, [choice.fit for choice in chosen] + every_point))
    for (sweep, fit, view, metric), outcome in zip(chosen, outcomes, strict=False):
        sweep.add(fit, outcome, only=(view, metric))
    for sweep, by_split in whole:
        by_point = zip(*[[next(outcomes) for _ in fits] for fits in by_split], strict=True)
        for fits, scored in zip(by_split, zip(*map(_where_all_scored, by_point), strict=True), strict=True):
            for fit, outcome in zip(fits, scored, strict=True):
                sweep.add(fit, outcome)
    for sweep in sweeps:
        _fail_if_refused(sweep, runner)
    return sweeps


def run_sweeps(
    source: Source, models: Sequence[Model], protocol: Protocol, runner: Runner, keeps: bool = False
) -> list[Sweep]:
    """Check everything, then run everything."""
    return run_plans(make_plans(source, models, protocol, keeps), runner)
