"""Methods across datasets: mean ranks, and Wilcoxon tests with Holm's correction (Demšar 2006; Benavoli et al. 2016).

`means` always has a row for each dataset and a column for each method.
"""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from ...output.labels import title
from ...settings.metrics import direction
from ...stats.significance import DECIMALS, LEVEL, datasets_needed, holm, signed_ranks, wilcoxon

FEWEST_DATASETS = 5
BETTER, WORSE, UNDECIDED, UNTESTED = "better", "worse", "no difference shown", "not tested"
PAIR_COLUMNS = ["metric", "model", "counterpart", "datasets", "better", "worse", "mean", "median", "p"]


def with_verdicts(
    tests: pd.DataFrame, ahead: Iterable[bool], optimistic: Collection[str], is_corrected: bool = True
) -> pd.DataFrame:
    """Add Holm's p-value and a verdict to each test of one family. Unless `is_corrected`, the plain p-value decides.

    A method whose settings were chosen on test scores is never declared better than one whose settings were not.
    """

    def verdict(model: str, counterpart: str, p: float, is_ahead: bool) -> str:
        winner, loser = (model, counterpart) if is_ahead else (counterpart, model)
        if np.isnan(p) or (p < LEVEL and winner in optimistic and loser not in optimistic):
            return UNTESTED
        if p >= LEVEL:
            return UNDECIDED
        return BETTER if is_ahead else WORSE

    adjusted = holm(tests["p"])
    verdicts = map(verdict, tests["model"], tests["counterpart"], adjusted if is_corrected else tests["p"], ahead)
    return tests.assign(p_holm=adjusted, verdict=list(verdicts))


def dataset_means(summary: pd.DataFrame, metric: str) -> pd.DataFrame:
    """Return each method's mean on each dataset that is not partial."""
    rows = summary[(summary["metric"] == metric) & (summary["status"] == "complete")]
    means = rows.pivot(index="dataset", columns="model", values="mean").astype(float)
    return means.loc[list(rows["dataset"].unique()), list(rows["model"].unique())]


def _family(
    means: pd.DataFrame, pairs: list[tuple[str, str]], metric: str, optimistic: Collection[str]
) -> pd.DataFrame:
    """Test each pair that has scores on a common dataset, and correct over those tests."""
    # A large comparison makes thousands of tests, which are much quicker on arrays than on Series.
    scores = {model: means[model].to_numpy(float) for model in means}
    rows, ahead = [], []
    for model, counterpart in pairs:
        if model not in scores or counterpart not in scores:
            continue
        gaps = scores[model] - scores[counterpart]
        gaps = gaps[~np.isnan(gaps)]
        if len(gaps):
            ranks = signed_ranks(direction(metric) * gaps)
            counts = len(gaps), np.count_nonzero(ranks > 0), np.count_nonzero(ranks < 0)
            rows.append((metric, model, counterpart, *counts, gaps.mean(), np.median(gaps), wilcoxon(gaps)))
            ahead.append(ranks.sum() > 0)
    return with_verdicts(pd.DataFrame(rows, columns=PAIR_COLUMNS), ahead, optimistic)


def pairwise_tests(
    means: pd.DataFrame, pairs: Iterable[tuple[str, str]], metric: str, optimistic: Collection[str] = ()
) -> pd.DataFrame:
    """Test each pair, as one family, on the datasets that have both scores. A gap is model minus counterpart.

    `hinges_on` names the datasets without any one of which the verdict would be another.
    """
    pairs = list(pairs)
    tests = _family(means, pairs, metric, optimistic)
    without = {
        name: _family(means.drop(index=name), pairs, metric, optimistic).set_index(["model", "counterpart"])["verdict"]
        for name in means.index
    }
    hinges = [
        [
            title(str(name))
            for name, verdicts in without.items()
            if verdicts.get((model, counterpart), verdict) != verdict
        ]
        for model, counterpart, verdict in tests[["model", "counterpart", "verdict"]].to_numpy()
    ]
    return tests.assign(hinges_on=[" or ".join(names) for names in hinges])


def full_block(means: pd.DataFrame) -> pd.DataFrame:
    """Return the largest block of means in which every method has a score on every dataset, as ranks need."""
    blocks = [means[means[model].notna()].dropna(axis="columns") for model in means]
    blocks = [block for block in blocks if len(block) >= FEWEST_DATASETS and block.shape[1] > 1]
    return max(blocks, key=lambda block: (block.size, len(block)), default=pd.DataFrame())


def mean_ranks(means: pd.DataFrame, metric: str) -> pd.Series:
    """Return each method's mean rank, the best first. Equal scores share their ranks."""
    return (-direction(metric) * means.round(DECIMALS)).rank(axis="columns").mean().sort_values(kind="stable")


@dataclass(frozen=True)
class Ranking:
    metric: str
    means: pd.DataFrame
    ranks: pd.Series
    tests: pd.DataFrame  # of every pair, the better ranked first

    @classmethod
    def of(cls, summary: pd.DataFrame, metric: str, optimistic: Collection[str] = ()) -> "Ranking | None":
        means = full_block(dataset_means(summary, metric))
        if means.empty:
            return None
        ranks = mean_ranks(means, metric)
        return cls(metric, means, ranks, pairwise_tests(means, combinations(ranks.index, 2), metric, optimistic))

    @property
    def has_too_few_datasets(self) -> bool:
        return len(self.means) < datasets_needed(len(self.tests))

    def beaten_by(self, model: str) -> list[str]:
        tests = self.tests
        first = tests.loc[(tests["model"] == model) & (tests["verdict"] == BETTER), "counterpart"]
        second = tests.loc[(tests["counterpart"] == model) & (tests["verdict"] == WORSE), "model"]
        return [*first, *second]

    @property
    def cliques(self) -> list[tuple[int, int]]:
        """The first and last place of each longest run of methods in which every pair was tested, and none differs."""
        places = {model: place for place, model in enumerate(self.ranks.index)}
        unjoined = self.tests[self.tests["verdict"] != UNDECIDED]
        apart = [(places[a], places[b]) for a, b in zip(unjoined["model"], unjoined["counterpart"], strict=True)]
        runs: list[tuple[int, int]] = []
        for first in range(len(places)):
            last = min((b for a, b in apart if a >= first), default=len(places)) - 1
            if last > first and (not runs or last > runs[-1][1]):
                runs.append((first, last))
        return runs
