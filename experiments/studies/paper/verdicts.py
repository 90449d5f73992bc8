"""How a claim is judged: it is divided into cases, and each case is true, false or undecided."""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from omva.internal.wording import counted, listed

from ...output.labels import COUNTERPARTS, title
from ...settings.metrics import direction
from ...stats.significance import LEVEL, Difference, t_test
from ..stored import Artefact
from .paired import on_these_samples

#: Scores within this of each other count as alike. It is about two of the paper's standard deviations.
MARGIN = 0.02
#: The parameter that each of the paper's figures varies.
VARIED = {"figure1": "k", "figure2": "alpha", "figure3": "train_fraction", "figure4": "k"}

Outcome = Literal["true", "false", "undecided"]
#: One row of a table of means: a model's score on one metric, and in a figure at one value of its parameter.
Point = dict[Any, Any]


def settled(gain: Difference, level: float = LEVEL) -> Outcome:
    """Return "true" for a significant gain, "false" for a significant loss, and otherwise "undecided"."""
    if not gain.p < level:
        return "undecided"
    return "true" if gain.mean > 0 else "false"


def whether(is_true: bool) -> Outcome:
    return "true" if is_true else "false"


class Case(NamedTuple):
    """One instance of a claim, such as one pair of methods on one dataset."""

    text: str
    outcome: Outcome
    excuse: str = ""  # why it is not counted, if it is not


Cases = Iterator[Case]


@dataclass(frozen=True)
class Evidence:
    """What one experiment found on one dataset.

    `rows` has the means, and `scores` the score of each split where those were kept. `along` is the parameter that a
    figure varies. With `by_means`, nothing is tested, and any difference between two means counts.
    """

    dataset: str
    rows: pd.DataFrame
    scores: pd.DataFrame | None
    along: str | None = None
    by_means: bool = False

    @property
    def is_partial(self) -> bool:
        return bool(self.rows["partial"].notna().any())

    @cached_property
    def curves(self) -> dict[tuple[str, str], list[Point]]:
        """The points of each metric and model, in the order of `along`. In a table, each has one point."""
        rows = self.rows if self.along is None else self.rows.sort_values(self.along, kind="stable")
        curves: dict[tuple[str, str], list[Point]] = {}
        for point in rows.to_dict("records"):
            curves.setdefault((point["metric"], point["model"]), []).append(point)
        return curves

    def accuracy_curves(self, models: list[str]) -> dict[str, list[Point]]:
        """Return the accuracy curve of each of these models that was run."""
        return {model: self.curves["accuracy", model] for model in models if ("accuracy", model) in self.curves}

    @property
    def _key(self) -> list[str]:
        return ["metric", "model"] if self.along is None else ["metric", "model", self.along]

    @cached_property
    def _by_split(self) -> pd.DataFrame | None:
        return None if self.scores is None else self.scores.pivot(index="split", columns=self._key, values="value")

    def gain(self, first: Point, second: Point) -> Difference:
        """Test how much better one point is than another, in pairs wherever their scores are known by split."""
        sign = direction(first["metric"])
        mean = sign * (first["mean"] - second["mean"])
        if self.by_means:
            return Difference(mean, p=0.0 if round(mean, 9) else 1.0)
        if self._by_split is not None:
            ours, theirs = (self._by_split[tuple(point[name] for name in self._key)] for point in (first, second))
            return on_these_samples(sign * (ours - theirs))
        # Earlier releases kept only a figure's means, and the spread of each orthogonal model minus its counterpart.
        is_pair = COUNTERPARTS.get(first["model"]) == second["model"] and not np.isnan(first.get("paired_std", np.nan))
        variance = first["paired_std"] ** 2 if is_pair else first["std"] ** 2 + second["std"] ** 2
        return t_test(mean, variance / first["n_splits"], int(first["n_splits"]))


@dataclass(frozen=True)
class Claim:
    """A statement, where the paper makes it, and how it is judged.

    `source` names the experiment that settles it, and `criterion` says in words what `cases` computes. `cases` is
    called for each dataset, or once with a list of all complete datasets if the claim is `across_datasets`. `share` is
    the share of its cases that the paper says are true.
    """

    text: str
    where: str
    source: str
    cases: Callable[[Any], Cases]
    criterion: str
    share: float = 1.0
    across_datasets: bool = False


@dataclass
class Verdict:
    """A claim's cases, and the word that sums them up."""

    claim: Claim
    cases: list[Case]
    datasets: list[str]  # the titles of those that are counted

    @property
    def counts(self) -> Counter[str]:
        return Counter(case.outcome for case in self.cases if not case.excuse)

    @property
    def word(self) -> str:
        true, false, total = self.counts["true"], self.counts["false"], self.counts.total()
        if not total:
            return "not judged" if self.cases else "not run"
        if true / total >= self.claim.share:
            return "holds"
        if 3 * true >= 2 * total:
            return "mostly holds"
        if 3 * true >= total:
            return "mixed" if false else "holds in part"
        return "does not hold" if 3 * false >= total else "undecided"

    @property
    def holds(self) -> bool:
        return self.word in ("holds", "mostly holds")

    @property
    def tally(self) -> str:
        """Count the outcomes in words, as in "6 cases on 2 datasets: 5 true and 1 false"."""
        parts = []
        if self.counts:
            outcomes = [outcome for outcome in ("true", "undecided", "false") if self.counts[outcome]]
            where = self.datasets[0] if len(self.datasets) == 1 else counted(len(self.datasets), "dataset")
            counts = listed(f"{self.counts[outcome]} {outcome}" for outcome in outcomes)
            parts.append(f"{counted(self.counts.total(), 'case')} on {where}: {counts}")
        if excuses := [case.excuse for case in self.cases if case.excuse]:
            parts.append(f"{counted(len(excuses), 'case')} not counted: {listed(dict.fromkeys(excuses))}")
        return "; ".join(parts)

    def __str__(self) -> str:
        return f"{self.word} ({self.tally})" if self.cases else self.word


def judge(claim: Claim, artefact: Artefact | None, by_means: bool = False) -> Verdict:
    """Judge a claim on one experiment's results. Cases on partial data are listed but not counted."""
    if artefact is None:
        return Verdict(claim, [], [])
    scores, everything = artefact.scores, []
    for dataset, rows in artefact.table.dropna(subset="mean").groupby("dataset", sort=False):
        own_scores = None if scores is None else scores[scores["dataset"] == dataset]
        everything.append(Evidence(str(dataset), rows, own_scores, VARIED.get(claim.source), by_means))

    if claim.across_datasets:
        complete = [evidence for evidence in everything if not evidence.is_partial]
        return Verdict(claim, list(claim.cases(complete)), [title(evidence.dataset) for evidence in complete])
    verdict = Verdict(claim, [], [])
    for evidence in everything:
        cases = [
            Case(f"{title(evidence.dataset)}: {text}", outcome, "partial data" if evidence.is_partial else excuse)
            for text, outcome, excuse in claim.cases(evidence)
        ]
        verdict.cases += cases
        if any(not case.excuse for case in cases):
            verdict.datasets.append(title(evidence.dataset))
    return verdict
