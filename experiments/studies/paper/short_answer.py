"""The questions with which the report opens. Every answer is computed from the results that were found."""

from collections import Counter

import pandas as pd

from omva.internal.wording import counted, listed

from ..stored import Artefact
from . import agreement
from .claims import CLUSTERING, DISTANCES, EXPERIMENTAL, NOISE
from .findings import Finding, Findings
from .second_opinions import DEPENDS, FAILS_AS_TRIED, Judgement
from .solver_claims import SOLVER_CLAIMS
from .verdicts import Claim

#: How the verdicts are grouped when they are counted: the words for one claim and for several, and the verdicts.
_TALLIES = [
    ("holds or mostly holds", "hold or mostly hold", ["holds", "mostly holds"]),
    ("holds only in part", "hold only in part", ["holds in part", "mixed"]),
    ("does not hold with the settings tried", "do not hold with the settings tried", ["does not hold", FAILS_AS_TRIED]),
    (
        "depends on settings that the paper does not state",
        "depend on settings that the paper does not state",
        [DEPENDS],
    ),
    ("is undecided", "are undecided", ["undecided"]),
    ("could not be judged on the data at hand", "could not be judged on the data at hand", ["not judged", "not run"]),
]
_IN_A_SENTENCE = {"mixed": "has mixed support", "undecided": "is undecided"}


def _tally(judgements: list[Judgement]) -> str:
    """Count the verdicts, as in "3 hold only in part and 1 is undecided"."""
    counts = Counter(judgement.word for judgement in judgements)
    totals = [(sum(counts[word] for word in words), one, several) for one, several, words in _TALLIES]
    return listed(f"{total} {one if total == 1 else several}" for total, one, several in totals if total)


def main_tables(found: dict[str, Artefact]) -> list[pd.DataFrame]:
    """Return the means of those of Tables 2 and 4 that were run."""
    return [found[stem].table for stem in ("table2", "table4") if stem in found]


def _on_the_numbers(found: dict[str, Artefact]) -> list[Finding]:
    """Answer the questions on how well omva's numbers agree with the paper's."""
    tables = main_tables(found)
    agreements = agreement.agreements(tables)
    if not agreements:
        return []
    chosen = (
        f"omva chose {counted(len(agreement.CHOSEN), 'setting')} to approach the published numbers, so the matches are "
        f"not an independent test. They are: {'; '.join(agreement.CHOSEN)}."
    )
    return [
        Finding("What can be checked?", agreement.what_can_be_checked(tables)),
        Finding("How close are the numbers?", agreement.how_close(agreements)),
        Finding("Do the methods come in the same order?", agreement.same_order(agreements)),
        Finding("Which settings were chosen to match the paper?", chosen),
    ]


def _on_the_claims(judgements: dict[Claim, Judgement]) -> list[Finding]:
    sentences = []
    for subject, claims in (("its experiments", EXPERIMENTAL), ("its solvers", SOLVER_CLAIMS)):
        own = [judgements[claim] for claim in claims]
        if any(judgement.verdict.cases for judgement in own):
            sentences.append(f"Of {len(own)} claims about {subject}, {_tally(own)}.")
    return [Finding("Do the paper's claims hold?", " ".join(sentences))]


def _on_the_advantages(judgements: dict[Claim, Judgement]) -> list[Finding]:
    """Sum up the verdicts on noise, distances and clustering."""
    sentences = []
    for advantage, claims in (("tolerate noise", NOISE), ("preserve distances", DISTANCES), ("cluster", CLUSTERING)):
        verdicts = {setting: judgements[claim].verdict for setting, claim in claims.items()}
        words = {
            setting: _IN_A_SENTENCE.get(verdict.word, verdict.word)
            for setting, verdict in verdicts.items()
            if verdict.counts
        }
        if len(words) > 1 and len(set(words.values())) == 1:
            either_way = "with or without labels" if claims is CLUSTERING else "with or without a ridge"
            words = {either_way: next(iter(words.values()))}
        if words:
            outcome = ", and ".join(f"{word} {setting}" for setting, word in words.items())
            sentences.append(f"The claim that they {advantage} better {outcome}.")
    return [Finding("Do orthogonal projections have the other advantages that the paper names?", " ".join(sentences))]


def short_answer(found: dict[str, Artefact], judgements: dict[Claim, Judgement], findings: Findings) -> list[Finding]:
    """Answer each question for which there are results."""
    answers = [
        *_on_the_numbers(found),
        *_on_the_claims(judgements),
        Finding("Does orthogonality help?", findings.in_brief()),
        *_on_the_advantages(judgements),
    ]
    return [finding for finding in answers if finding.answer]
