"""`experiment=compare` and `experiment=cluster`: run any methods on any data. The suites are such comparisons."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import pandas as pd

from omva import InputError
from omva.internal.wording import some

from ...console import note
from ...engine.columns import COLUMNS, SUMMARY_COLUMNS, joined
from ...engine.data_checks import check_data
from ...engine.plan import Plan, check_size
from ...engine.runner import Runner
from ...engine.summary import chosen_fit, grid_means, reported, summarise
from ...output.labels import title
from ...output.record import Record
from ...results import Presentation, Results
from ...scoring.evaluate import seconds_alone
from ...settings import DatasetSettings, Job, Kind, Protocol, Source
from ...settings.splits import ALL_SAMPLES
from ...warning_log import RunWarning, WarningKind
from ..folders import datasets_folder
from ..study import MultiDatasetStudy, check_told_apart
from . import entrants, output, predictions
from .comparison import TESTS, Comparison
from .entrants import Entrant

_COLUMNS = [*SUMMARY_COLUMNS, "reason"]
_TIME_COLUMNS = ["dataset", "model", "fit_seconds", "predict_seconds"]
# The sign of a function that scikit-learn means to be minimised.
_LOSS_ENDINGS = ("_loss", "_error", "_deviance")
_KEY_OF_UNLISTED_MODEL = (
    "A key that starts with `model.` describes the default model, OGMA, so OGMA was added to the comparison. To change "
    "a method that you listed, put the key in its entry, as in {model: NAME, input: matrix}."
)


class _Cell(NamedTuple):
    """The scores of one model on one dataset."""

    summary: pd.DataFrame
    scores: pd.DataFrame


class AnyDataStudy(MultiDatasetStudy):
    """A study whose datasets may be the user's own files, on any splits."""

    def __init__(self, job: Job, runner: Runner) -> None:
        super().__init__(job, runner)
        self.has_default_settings &= not (entrants.is_given("model", job) or entrants.is_given("dataset", job))

    def _listed(self, key: str) -> list[Any]:
        return self.settings.entries(key) if self.settings.has(key) else []

    @cached_property
    def datasets(self) -> dict[str, DatasetSettings]:
        return entrants.datasets(self._listed("datasets"), self.job)

    def protocol_on(self, source: Source, protocol: Protocol) -> Protocol:
        """Return the protocol with this dataset's own training fraction, or its own splits from a file."""
        fraction = self.settings.number_for("train_fraction_of", source.name)
        if fraction and protocol.is_by_fraction:
            return replace(protocol, train_fraction=fraction)
        return protocol.on(source)


class _CompareStudy(AnyDataStudy):
    def _entrants(self, key: str) -> list[Entrant]:
        entries = self.settings.entries(key)
        found = entrants.entrants(entries, self.job)
        if len(found) > len(entries) and "model" not in self.job.overrides.typed and found[0].model.name == "ogma":
            self.warnings.warn(WarningKind.SETTINGS, "model", _KEY_OF_UNLISTED_MODEL)
        check_told_apart([entrant.model for entrant in found])
        if any(entrant.protocol.folds and entrant.protocol.split == ALL_SAMPLES for entrant in found):
            raise InputError(
                "A clustering of all samples has no training set in which to choose settings, so it cannot take "
                "protocol=tuned. Leave that out, or cluster held-out samples with experiment=compare classifier=kmeans."
            )
        return found

    def _without_scores(self, dataset: str, model: str, metrics: Sequence[str], status: str, reason: str) -> _Cell:
        cell = {"dataset": dataset, "model": model, "status": status, "reason": reason}
        return _Cell(pd.DataFrame([cell | {"metric": metric} for metric in metrics], columns=_COLUMNS), pd.DataFrame())

    def _metrics(self, task: str) -> Sequence[str]:
        return self.protocol.metrics_for(task) or self.protocol.metrics or self.protocol.metrics_for("multiclass")

    def _skip(self, what: str, subject: str, reason: str) -> None:
        note(f"Skipped {what}: {reason}")
        self.problems.append(reason)
        self.warnings.add([RunWarning(f"Skipped {what}: {reason}", WarningKind.FAILURE, subject)], quietly=True)

    def _plans(self, source: Source, found: list[Entrant]) -> dict[str, Plan | str]:
        """Return each model's plan, or the reason why it does not fit this dataset."""
        bound = {protocol.name: protocol for _, _, protocol, _ in found}
        bound = {name: self.protocol_on(source, protocol) for name, protocol in bound.items()}
        if self.protocol.split_file:
            self.data[source.name]["n_repeats"] = bound[found[0].protocol.name].n_repeats
        for entrant in found:
            check_size(entrant.model, source, bound[entrant.protocol.name])
        try:
            self.warn_about(source, check_data(source, max(bound.values(), key=lambda protocol: protocol.folds)))
        except InputError as error:
            self._skip(title(source.name), source.name, str(error))
            return dict.fromkeys((entrant.model.name for entrant in found), str(error))
        plans: dict[str, Plan | str] = {}
        for _, model, protocol, sheet in found:
            if sheet:
                plan = predictions.plan(sheet, source, model, bound[protocol.name])
            else:
                try:
                    plan = Plan.make(source, model, bound[protocol.name])
                except InputError as error:
                    plan = str(error)
            if isinstance(plan, str):
                self._skip(f"{model.title or title(model.name)} on {title(source.name)}", model.name, plan)
            plans[model.name] = plan
        return plans

    def _cells(self, source: Source, plans: dict[str, Plan | str]) -> Iterator[_Cell]:
        metrics = self._metrics(source.data.task)
        sweeps = iter(self.run_plans([plan for plan in plans.values() if isinstance(plan, Plan)]))
        for name, plan in plans.items():
            if isinstance(plan, str):
                yield self._without_scores(source.name, name, metrics, "skipped", plan)
                continue
            sweep = next(sweeps)
            summary, titles = summarise(sweep).assign(reason=next(iter(sweep.errors), "")), sweep.view_titles
            yield _Cell(summary.replace({"model": titles}), reported(sweep).replace({"model": titles}))
            if lacking := [metric for metric in metrics if metric not in plan.points[0].metrics]:
                yield self._without_scores(source.name, name, lacking, "skipped", predictions.needs_scores(plan.model))

    def _times(self) -> pd.DataFrame:
        """Time each method alone, on the first split, with the settings that were chosen for the first metric."""
        rows = []
        for sweep in self.sweeps:
            fit = chosen_fit(sweep, sweep.row_names[0], sweep.plan.points[0].metrics[0], sweep.plan.splits[0].number)
            if fit and sweep.model.kind is not Kind.PREDICTIONS:
                seconds = seconds_alone(sweep.source.data, fit)
                rows.append((sweep.source.name, sweep.model.name, *(round(part, 5) for part in seconds)))
        return pd.DataFrame(rows, columns=_TIME_COLUMNS)

    def _record(self, everyone: list[Entrant], reference: str | None, summary: pd.DataFrame) -> Record:
        # Without a choice it is the first with scores. Of a model that scores each view, its first row stands for it.
        scored = set(summary.dropna(subset="mean")["model"])
        rows = sorted(summary["model"].unique(), key=lambda row: (row != reference, row not in scored))
        chosen = next(row for row in rows if row.startswith(reference or ""))
        return self.record(
            experiment={**self.settings.values, "reference": chosen},
            models={entrant.model.name: entrant.record() for entrant in everyone},
            titles={model.name: model.title for _, model, _, sheet in everyone if model.title and not sheet},
        )

    def _check_settings(self) -> None:
        if self.settings.has("test") and self.settings.text("test") not in TESTS:
            raise InputError(f"experiment.test={self.settings.text('test')} must be one of: {', '.join(TESTS)}.")
        for metric in self.protocol.own_metrics:
            if metric.name.endswith(_LOSS_ENDINGS) and not metric.is_scorer:
                remedy = "If smaller is better, give make_scorer(f, greater_is_better=False)."
                self.warnings.warn(
                    WarningKind.SETTINGS, metric.name, f"A larger {metric.name} counts as better. {remedy}"
                )

    def results(self) -> Results:
        """Check everything that can be refused, then run every plan."""
        self._check_settings()
        is_timed = self.settings.has("times") and self.settings.flag("times")
        listed = self._entrants("models") if self.settings.has("models") else []
        sources = {source.name: source for source in self.sources()}
        tasks = list(dict.fromkeys(source.data.task for source in sources.values()))
        by_task = {task: listed or self._entrants(f"default_models.{task}") for task in tasks}
        fitted = list({entrant.model.name: entrant for found in by_task.values() for entrant in found}.values())
        if fitted:
            self.warn_of_unused_keys([entrant.model for entrant in fitted])
        elsewhere = entrants.from_elsewhere(self._listed("predictions"), fitted, self.protocol)
        for *_, sheet in elsewhere:
            if sheet and sources and all(sheet.rows_of(source).empty for source in sources.values()):
                raise InputError(sheet.lacks(sources))
        everyone = fitted + elsewhere
        plans = {name: self._plans(source, by_task[source.data.task] + elsewhere) for name, source in sources.items()}
        if not any(isinstance(plan, Plan) for own in plans.values() for plan in own.values()):
            raise InputError(f"Nothing is left to compare. {some(dict.fromkeys(self.problems), 2, ' ')}")
        reference = entrants.reference_name(self.settings.text("reference"), everyone)

        cells: list[_Cell] = []
        for name in self.datasets:
            if name in sources:
                cells += self._cells(sources[name], plans[name])
            else:
                why = self._metrics(tasks[0]), self.absent[name], self.reasons[name]
                cells += [self._without_scores(name, entrant.model.name, *why) for entrant in everyone]
        summary = joined([cell.summary for cell in cells], [*_COLUMNS, "majority_rate"])
        summary = summary.astype({"k": "Int64", "n_splits": "Int64"})
        scores, record = joined([cell.scores for cell in cells], COLUMNS), self._record(everyone, reference, summary)

        # A suite is committed, and the grids of all its datasets would be too large for that.
        is_suite = self.settings.name not in ("compare", "cluster")
        grid, times = None if is_suite else grid_means(self.sweeps), self._times() if is_timed else None
        comparison = Comparison(summary, scores, record, grid, times)
        presentation = Presentation(
            self.results_dir / self.settings.name if is_suite else datasets_folder(self.job, [*self.datasets], record),
            shown=partial(output.shown, comparison),
            write=partial(output.write_figures_and_page, comparison),
            stale=output.STALE,
        )
        if is_suite:
            presentation = self.placed(presentation, summary)
        return Results(record, output.tables(comparison), presentation, self.sweeps)


def compare(job: Job, runner: Runner) -> Results:
    """Run a comparison of classifications or of clusterings."""
    return _CompareStudy(job, runner).results()
