"""Two more checks of each claim: under other interpretations of the paper, and on the paper's own numbers.

An interpretation is one choice of the settings that the paper does not state. Both checks compare means alone, as the
paper does: the interpretations have too few splits for a test, and the paper does not give its scores by split.
"""

from collections import Counter
from dataclasses import dataclass
from itertools import product

import pandas as pd

from omva.internal.wording import counted, listed

from ...engine.summary import published
from ...output.labels import title
from ..stored import Artefact
from .claims import EXPERIMENTAL
from .readings import CHOICES, nearness
from .verdicts import VARIED, Claim, Verdict, judge

DEPENDS = "depends on unstated settings"
FAILS_AS_TRIED = "fails with omva's settings"
#: The experiments that are repeated under each interpretation, and whether they measure accuracy.
_REPEATED = {"table2": True, "figure1": True, "figure2": True, "table4": False, "figure4": False}


def _by_means(claim: Claim, rows: pd.DataFrame) -> Verdict:
    is_accuracy = rows["metric"] == "accuracy"
    rows = rows[is_accuracy if _REPEATED[claim.source] else ~is_accuracy]
    return judge(claim, Artefact(None, rows, None, {}), by_means=True)


def on_published_numbers(verdict: Verdict) -> str:
    """Judge a claim on the paper's own tables: on all its datasets, and on those that omva's verdict counts."""
    if verdict.claim.source not in ("table2", "table4"):
        return ""  # The paper's figures give no numbers.
    rows = published().reset_index().assign(partial=None)
    everywhere = _by_means(verdict.claim, rows)
    text = str(everywhere)
    here = _by_means(verdict.claim, rows[rows["dataset"].map(title).isin(verdict.datasets)])
    if here.cases and here.word != everywhere.word:
        text += f". On our datasets alone: {here.word}"
    return text


@dataclass(frozen=True)
class AcrossReadings:
    """Under how many interpretations a claim holds, and which settings decide that."""

    holding: int
    readings: int
    deciding: dict[str, list[str]]  # for each dataset on which the plausible interpretations disagree

    def __str__(self) -> str:
        sentences = [f"by the means alone, it holds under {self.holding} of {self.readings}"]
        for name, choices in self.deciding.items():
            sentences.append(f"Among the plausible ones for {title(name)}, the verdict changes with {listed(choices)}")
        return ". ".join(sentences)


def _deciding(holds: dict[tuple[str, ...], bool]) -> list[str]:
    """Name the settings that differ between the most similar interpretations that disagree."""
    disagreeing = [(a, b) for a, b in product(holds, holds) if holds[a] and not holds[b]]
    differences = [{name for name, x, y in zip(CHOICES, a, b, strict=True) if x != y} for a, b in disagreeing]
    smallest = [names for names in differences if len(names) == min(map(len, differences))]
    return [words for name, words in CHOICES.items() if any(name in names for names in smallest)]


def across_readings(claim: Claim, readings: Artefact | None, curves: pd.DataFrame | None) -> AcrossReadings | None:
    """Judge a claim under each interpretation. `curves` has their means against k and alpha."""
    if readings is None or claim.source not in _REPEATED or claim.across_datasets:
        return None
    rows = readings.table
    if along := VARIED.get(claim.source):
        if curves is None or along not in curves:
            return None
        rows = curves.dropna(subset=along)
    verdicts = [_by_means(claim, own) for _, own in rows.groupby(list(CHOICES))]
    if not any(verdict.cases for verdict in verdicts):
        return None
    # An interpretation is plausible if it comes close to the published numbers, or is the one that omva uses.
    plausible = nearness(readings.table).query("fits or is_default")[["dataset", *CHOICES]]
    deciding = {}
    for dataset, own in rows.merge(plausible).groupby("dataset", sort=False):
        holds = {reading: _by_means(claim, part).holds for reading, part in own.groupby(list(CHOICES))}
        if choices := _deciding(holds):
            deciding[dataset] = choices
    return AcrossReadings(sum(verdict.holds for verdict in verdicts), len(verdicts), deciding)


@dataclass(frozen=True)
class Judgement:
    """All that the report says of one claim."""

    verdict: Verdict
    readings: AcrossReadings | None

    @property
    def word(self) -> str:
        """The verdict that the report shows first. It is weakened if it may rest on one of omva's guesses."""
        if self.verdict.counts and self.readings and self.readings.deciding:
            return DEPENDS
        if self.readings is None and self.verdict.claim in EXPERIMENTAL and self.verdict.word == "does not hold":
            return FAILS_AS_TRIED
        return self.verdict.word

    @property
    def published(self) -> str:
        return on_published_numbers(self.verdict)


def what_readings_show(judgements: list[Judgement], readings: Artefact) -> str:
    """Say how many claims depend on the interpretation, and how close the best interpretation comes."""
    judged = [judgement.readings for judgement in judgements if judgement.readings and judgement.verdict.counts]
    depending = [{choice for choices in found.deciding.values() for choice in choices} for found in judged]
    deciders = Counter(choice for choices in depending for choice in sorted(choices)).most_common()
    interpretations = counted(readings.table.groupby(list(CHOICES)).ngroups, "interpretation")
    text = (
        f"{counted(len(judged), 'claim')} could be judged under {interpretations} of the settings that the paper does "
        f"not state. The verdict depends on those settings for {sum(map(bool, depending))} of them, counting every "
        "group of claims in Section 1."
    )
    if deciders:
        counts = listed(f"{choice} for {count}" for choice, count in deciders)
        text += f" A claim can depend on several settings, and these matter: {counts}."
    closest = nearness(readings.table).groupby("dataset")["gap"].min()
    if gaps := [f"{gap:.3f} on {title(str(name))}" for name, gap in closest.items()]:
        text += f" Under the closest interpretation, the mean gap to the published numbers is {listed(gaps)}."
    return text
