"""A comparison's scores, and what the tests make of them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ...engine.columns import TEST_COLUMNS
from ...output.labels import title
from ...output.record import Record
from ...settings import packaged
from ...settings.metrics import direction, metric_named
from ...settings.splits import ALL_SAMPLES
from ...stats.significance import DECIMALS, LEVEL, Difference, over_splits, paired_t_test
from .across import Ranking, with_verdicts

#: The values of `experiment.test`.
TESTS = ("corrected", "paired")


@dataclass(frozen=True)
class Comparison:
    """The tables of a comparison.

    `summary` has a row for each dataset, model and metric, with a `status` and a `reason` where there is no mean.
    `scores` has the reported score of each split. Each method is tested against `record["experiment"]["reference"]`.
    """

    summary: pd.DataFrame
    scores: pd.DataFrame
    record: Record
    grid: pd.DataFrame | None = None
    times: pd.DataFrame | None = None

    @property
    def is_paired(self) -> bool:
        """Whether its tests are plain paired t-tests, whose conclusions hold only for each dataset."""
        return self.record["experiment"].get("test") == "paired"

    @property
    def is_over_seeds(self) -> bool:
        """Whether its splits are only seeds on the same samples, which say nothing about new data."""
        return self.record["protocol"].get("split") == ALL_SAMPLES

    @property
    def reference(self) -> str:
        return self.record["experiment"]["reference"]

    @cached_property
    def metrics(self) -> list[str]:
        return list(self.summary["metric"].unique())

    @cached_property
    def scored(self) -> pd.DataFrame:
        return self.summary[self.summary["mean"].notna()]

    @cached_property
    def optimistic(self) -> list[str]:
        """The methods whose settings were chosen on test scores."""
        shared, models = self.record["protocol"], self.record.get("models", {})

        def is_optimistic(model: str) -> bool:
            protocol = models.get(model, {}).get("protocol") or model.rpartition("@")[2]
            if protocol == shared.get("name") or protocol not in packaged("protocol"):
                return not shared["folds"]
            return not packaged("protocol")[protocol]["folds"]

        return list(filter(is_optimistic, self.summary["model"].unique()))

    @cached_property
    def from_elsewhere(self) -> list[str]:
        """The methods of which omva saw only the predictions."""
        return [name for name, facts in self.record.get("models", {}).items() if "predictions" in facts]

    def for_readers(self) -> "Comparison":
        """Return the same comparison, with each outside class spelt as its author spelt it."""
        titles, record = self.record.get("titles", {}), self.record
        models = {titles.get(name, name): facts for name, facts in record.get("models", {}).items()}
        experiment = record["experiment"] | {"reference": titles.get(self.reference, self.reference)}
        tables = {name: getattr(self, name) for name in ("summary", "scores", "grid", "times")}
        retitled = {name: table.replace({"model": titles}) for name, table in tables.items() if table is not None}
        return replace(self, record=record | {"models": models, "experiment": experiment}, **retitled)

    def facts(self, dataset: str) -> dict[str, Any]:
        return self.record["data"].get(dataset, {})

    def name(self, dataset: str) -> str:
        return self.facts(dataset).get("title") or title(dataset)

    @cached_property
    def by_split(self) -> dict[tuple[str, str], pd.DataFrame]:
        """For each dataset and metric, splits by methods. A method whose mean is not reported is left out."""
        keys = ["dataset", "metric", "model"]
        scores = self.scores.merge(self.scored[keys], on=keys) if len(self.scores) else self.scores
        return {
            key: own.pivot(index="split", columns="model", values="value").astype(float)[own["model"].unique()]
            for key, own in scores.groupby(["dataset", "metric"], sort=False)
        }

    def _gaps(self, dataset: str, metric: str, model: str, counterpart: str) -> np.ndarray:
        by_split = self.by_split[dataset, metric]
        return (by_split[model] - by_split[counterpart]).dropna().to_numpy().round(DECIMALS)

    def _test(self, dataset: str, metric: str, gaps: np.ndarray) -> Difference:
        if self.record["protocol"].get("split") == "given":  # however often it is run, that is one split
            return Difference(gaps.mean())
        if self.is_paired:
            return paired_t_test(gaps)
        fraction = self.scores.loc[self.scores["dataset"] == dataset, "train_fraction"].mean()
        repeats = self.record["protocol"].get("n_repeats", 1)
        samples, labels = self.facts(dataset).get("samples"), self.facts(dataset).get("classes")
        if metric_named(metric).counts is None:  # It is no share of decisions, so no binomial error bounds it.
            samples = None
        decisions = metric_named(metric).decisions(samples * (1 - fraction), labels) if samples and labels else None
        return over_splits(gaps, fraction, samples, decisions, self.facts(dataset).get("n_repeats", repeats))

    def _tests_of(self, metric: str) -> pd.DataFrame:
        rows = []
        for (dataset, its_metric), by_split in self.by_split.items():
            if its_metric == metric and self.reference in by_split and not self.is_over_seeds:
                for model in by_split.columns.drop(self.reference):
                    gaps = self._gaps(dataset, metric, model, self.reference)
                    counts = len(gaps), sum(direction(metric) * gaps > 0), sum(direction(metric) * gaps < 0)
                    rows.append((dataset, metric, model, self.reference, *counts, *self._test(dataset, metric, gaps)))
        tests = pd.DataFrame(rows, columns=TEST_COLUMNS[:-2])
        return with_verdicts(tests, direction(metric) * tests["difference"] > 0, self.optimistic, not self.is_paired)

    @cached_property
    def tests(self) -> pd.DataFrame:
        """Each method minus the reference, split by split. All the tests of one metric are one family."""
        families = [self._tests_of(metric) for metric in self.metrics]
        return pd.concat([tests for tests in families if len(tests)] or families[:1], ignore_index=True)

    def _can_be_named_best(self, model: str, rivals: Sequence[str]) -> bool:
        """Return whether a method is free of an advantage that some rival lacks: settings chosen on test scores."""
        return model not in self.optimistic or set(rivals) <= set(self.optimistic)

    @cached_property
    def winners(self) -> dict[tuple[str, str], str]:
        """By dataset and metric, the method that the tests put ahead of every other.

        A corrected test must pass at the level of the strictest test in its metric's table.
        """
        winners = {}
        for (dataset, metric), by_split in self.by_split.items() if not self.is_over_seeds else ():
            family = sum(table.shape[1] - 1 for (_, its_metric), table in self.by_split.items() if its_metric == metric)
            level = LEVEL if self.is_paired else LEVEL / max(family, 1)
            best = (direction(metric) * by_split.mean()).idxmax()
            rivals = list(by_split.columns.drop(best))
            tests = (self._test(dataset, metric, self._gaps(dataset, metric, best, rival)) for rival in rivals)
            if rivals and self._can_be_named_best(best, rivals) and all(test.p < level for test in tests):
                winners[dataset, metric] = best
        return winners

    @property
    def bolds_best_mean(self) -> bool:
        """Whether its table has the best means in bold, as papers do, rather than the winners of the tests."""
        return self.is_paired or self.is_over_seeds

    @cached_property
    def in_bold(self) -> set[tuple[str, str, str]]:
        """The dataset, metric and model of each cell that the table has in bold."""
        if not self.bolds_best_mean:
            return {(*column, model) for column, model in self.winners.items()}
        cells = set()
        for (dataset, metric), by_split in self.by_split.items():
            eligible = [model for model in by_split if self._can_be_named_best(model, list(by_split))]
            merit = (direction(metric) * by_split[eligible].mean()).round(DECIMALS)
            cells |= {(dataset, metric, model) for model in merit.index[merit == merit.max()]}
        return cells

    @cached_property
    def rankings(self) -> dict[str, Ranking]:
        found = {metric: Ranking.of(self.summary, metric, self.optimistic) for metric in self.metrics}
        return {metric: ranking for metric, ranking in found.items() if ranking}
