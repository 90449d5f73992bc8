"""What the report finds across many datasets: does orthogonality help, and what should a user run?

There are two families of Wilcoxon tests, each with Holm's correction. One has the seven pairs of QUESTIONS. The other
sets DEFAULT against each remaining method that is tuned on training data. No pair is in both families.
"""

import re
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import pandas as pd
from matplotlib.figure import Figure

from omva.internal.wording import counted, listed

from ...output import TextTable, plotting
from ...output.labels import COUNTERPARTS, title
from ...stats.significance import LEVEL, datasets_needed
from ..compare.across import BETTER, UNDECIDED, WORSE, dataset_means, full_block, mean_ranks, pairwise_tests
from ..stored import Artefact

DEFAULT = "ogma_classifier"
_DEFAULTS_COUNTERPART = "gma_classifier"
_SCIKIT_LEARN_BASELINES = ["kernel_ridge", "svm", "logistic", "ridge", "trees"]
_MOST_NAMED = 3
_PAIRS = [(model, COUNTERPARTS[model]) for model in ("ogma", "omlda", "omvmda")]


class Question(NamedTuple):
    """A question about orthogonality, and the pairs of methods whose comparison answers it."""

    text: str
    heading: str  # in the picture
    pairs: list[tuple[str, str]]


QUESTIONS = [
    Question(
        "Does orthogonality help without a ridge, as in the paper?",
        "Without a ridge",
        [(f"{model}@paper", f"{counterpart}@paper") for model, counterpart in _PAIRS],
    ),
    Question("Does it help when every method is tuned, with a ridge?", "Tuned, with a ridge", _PAIRS),
    Question("Does it help inside the classifier?", "Inside the classifier", [(DEFAULT, _DEFAULTS_COUNTERPART)]),
]


class Finding(NamedTuple):
    """A question with its answer, as the report shows it."""

    question: str
    answer: str


def in_text(model: str) -> str:
    """Return a method's name as it stands in a sentence."""
    name = title(model.removesuffix("@paper"))
    return f"the {name}" if name.endswith("classifier") else name


def _each_gain_passes_alone(tests: pd.DataFrame) -> bool:
    return bool(((tests["p"] <= LEVEL) & (tests["median"] > 0)).all())


def _answer(tests: pd.DataFrame, family: int) -> str:
    """Answer one question from its tests, which belong to a family of `family` tests."""
    verdicts, datasets = set(tests["verdict"]), tests["datasets"].max()
    if datasets < (needed := datasets_needed(family)):
        return (
            f"{counted(datasets, 'dataset')} cannot settle that, as the tests need {needed}. The orthogonal model has "
            f"the higher mean in {tests['better'].sum()} of {counted(tests['datasets'].sum(), 'comparison')}."
        )
    if BETTER in verdicts:
        sentences = ["Yes." if len(verdicts) == 1 else "It depends on the model."]
    elif WORSE in verdicts:
        sentences = ["No."]
    elif _each_gain_passes_alone(tests):
        sentences = [
            "Probably, but the evidence is weak. Each gain is significant on its own, but not after Holm's correction "
            f"for the {family} comparisons of an orthogonal model with its counterpart."
        ]
    else:
        sentences = ["No gain is shown."]
    conclusions = {BETTER: " That gain is significant.", WORSE: " That loss is significant.", UNDECIDED: ""}
    for test in tests.to_dict("records"):
        ours, hinges = in_text(test["model"]), test["hinges_on"].split(" or ")
        named = test["hinges_on"] if len(hinges) <= _MOST_NAMED else f"any one of {len(hinges)} datasets"
        sentences.append(
            f"{ours[0].upper()}{ours[1:]} beats {in_text(test['counterpart'])} on {test['better']} of "
            f"{test['datasets']} datasets, and the median difference is {100 * test['median']:+z.1f} percentage "
            f"points.{conclusions[test['verdict']]}"
        )
        if named:
            would = "would be" if test["verdict"] == UNDECIDED else "would no longer be"
            sentences.append(f"Without {named}, the difference {would} significant after the correction.")
    return " ".join(sentences)


@dataclass(frozen=True)
class Findings:
    """The tests across datasets, with their answers in words and as a picture."""

    means: pd.DataFrame  # accuracy, datasets by methods

    @classmethod
    def of(cls, found: dict[str, Artefact]) -> "Findings":
        """Take the means from the suite, or if that was not run, from the two forms of Table 2."""
        if "suite" in found:
            return cls(dataset_means(found["suite"].table, "accuracy"))
        tables = [
            dataset_means(found[stem].table, "accuracy").add_suffix(suffix)
            for stem, suffix in (("table2", "@paper"), ("table2_tuned", ""))
            if stem in found
        ]
        return cls(pd.concat(tables, axis="columns") if tables else pd.DataFrame())

    @cached_property
    def orthogonality(self) -> pd.DataFrame:
        return pairwise_tests(self.means, [pair for question in QUESTIONS for pair in question.pairs], "accuracy")

    @cached_property
    def _tuned(self) -> pd.DataFrame:
        return self.means[[model for model in self.means if not model.endswith("@paper")]]

    @cached_property
    def default_against_the_rest(self) -> pd.DataFrame:
        pairs = [(DEFAULT, model) for model in self._tuned if model not in (DEFAULT, _DEFAULTS_COUNTERPART)]
        return pairwise_tests(self.means, pairs, "accuracy")

    def ranks_table(self) -> TextTable:
        block = full_block(self._tuned)
        grid = TextTable(
            f"The methods tuned on training data, over {len(block)} datasets.", ["Method", "Mean rank", "Mean accuracy"]
        )
        for model, rank in mean_ranks(block, "accuracy").items():
            grid.add(title(model), f"{rank:.2f}", f"{block[model].mean():.4f}")
        return grid

    def _advice(self) -> str:
        """Say which method to run, from the tests of DEFAULT against the others."""
        tests, ranks = self.default_against_the_rest, mean_ranks(full_block(self._tuned), "accuracy")
        if DEFAULT not in ranks or tests["datasets"].max() < datasets_needed(len(tests)):
            return "Too few datasets were run to say."
        own = [test for family in (self.orthogonality, tests) for test in family.itertuples() if test.model == DEFAULT]
        beaten, better, level = (
            [str(test.counterpart) for test in own if test.verdict == verdict] for verdict in (BETTER, WORSE, UNDECIDED)
        )
        best, default = ranks.index[0], f"the {title(DEFAULT)} (MultiViewClassifier)"
        first = listed(map(in_text, ranks.index[ranks == ranks.iloc[0]]))
        ranking = f"The best mean rank, {ranks.iloc[0]:.1f} among {len(ranks)} methods, goes to {first}."
        if better:
            better.sort(key=lambda model: ranks.get(model, len(ranks)))
            verb = "is" if len(better) == 1 else "are"
            reason = f"{listed(map(in_text, better))} {verb} more accurate than {default}"
            return f"Run {in_text(better[0])}: {reason}. {ranking}"
        if not beaten:
            return f"No method stands out: {default} is not shown to differ from any other. {ranking}"
        choice = f"Run {default}" + (f" or {in_text(best)}" if best in level else "")
        wins = {test.counterpart: f"ahead on {test.better} of {test.datasets}" for test in own}
        undecided = listed(f"{in_text(model)} ({wins[model]})" for model in level) if level else ""
        if level:
            whom = f"{len(beaten)} of the {len(own)} others, and not shown to differ from {undecided}"
        else:
            whom = f"all {len(own)} others"
        return f"{choice}. The {title(DEFAULT)} is more accurate than {whom}. {ranking}"

    def in_brief(self) -> str:
        """Say in brief whether the paper's three models beat their counterparts, without and with tuning."""
        tests, sentences = self.orthogonality, []
        settings = ["Without a ridge, as in the paper,", "When every method is tuned, with a ridge,"]
        for setting, question in zip(settings, QUESTIONS, strict=False):
            own = tests[tests["model"].isin([model for model, _ in question.pairs])]
            if own.empty:
                continue
            fewest, most, datasets = own["better"].min(), own["better"].max(), own["datasets"].max()
            wins = str(most) if fewest == most else f"{fewest} to {most}"
            shown = [
                f"a {change} for {listed(map(in_text, own.loc[own['verdict'] == verdict, 'model']))}"
                for verdict, change in ((BETTER, "gain"), (WORSE, "loss"))
                if (own["verdict"] == verdict).any()
            ]
            if datasets < datasets_needed(len(tests)):
                outcome = "That is too few datasets for a test"
            elif shown:
                outcome = f"Tests across the datasets show {listed(shown)}"
            elif _each_gain_passes_alone(own):
                outcome = "Each gain is significant on its own, but not after correcting for multiple tests"
            else:
                outcome = "No difference is significant after correcting for multiple tests"
            sentences.append(
                f"{setting} each orthogonal model beats its counterpart on {wins} of {counted(datasets, 'dataset')}. "
                f"{outcome}."
            )
        return " ".join(sentences)

    def answers(self) -> list[Finding]:
        """Answer each question for which the methods were run."""
        tests, found = self.orthogonality, []
        for question in QUESTIONS:
            if len(own := tests[tests["model"].isin([model for model, _ in question.pairs])]):
                found.append(Finding(question.text, _answer(own, len(tests))))
        if len(self.default_against_the_rest):
            found.append(Finding("What should you run?", self._advice()))
        return found

    def figure(self) -> Figure | None:
        """Draw a row for each pair of methods, with the difference on each dataset and their median."""
        groups = [(question.heading, question.pairs, self.orthogonality) for question in QUESTIONS]
        groups.append(
            (
                f"{title(DEFAULT)} against",
                [(DEFAULT, model) for model in _SCIKIT_LEARN_BASELINES],
                self.default_against_the_rest,
            )
        )
        rows: list[tuple[str, dict | None]] = []
        for heading, pairs, tests in groups:
            own = [test for test in tests.to_dict("records") if (test["model"], test["counterpart"]) in pairs]
            if own:
                rows.append((heading, None))
            for test in own:
                names = [title(re.sub("(@paper|_classifier)$", "", test[side])) for side in ("model", "counterpart")]
                rows.append(
                    (
                        names[1] if test["counterpart"] in _SCIKIT_LEARN_BASELINES else " \N{MINUS SIGN} ".join(names),
                        test,
                    )
                )
        if not rows:
            return None
        figure, ((axes,),) = plotting.panels(1, 1, width=5.2, height=0.25 * len(rows) + 0.4)
        largest = 2.0
        for y, (_, test) in enumerate(rows):
            if test:
                gaps = 100 * (self.means[test["model"]] - self.means[test["counterpart"]]).dropna()
                colour = {BETTER: plotting.COLOURS[1], WORSE: plotting.COLOURS[2]}.get(test["verdict"], "dimgray")
                axes.plot(gaps, [y] * len(gaps), "o", color=colour, alpha=0.4, markersize=4, markeredgewidth=0)
                face = "white" if test["verdict"] == UNDECIDED else colour
                axes.plot(gaps.median(), y, "D", color="black", markerfacecolor=face, markersize=7)
                largest = max(largest, gaps.abs().max())
        axes.axvline(0, color="black", linewidth=0.8, zorder=1)
        axes.set_xscale("symlog", linthresh=3, linscale=0.7)
        ticks = [tick for tick in (-30, -10, -3, 0, 3, 10, 30) if abs(tick) <= max(3, largest)]
        axes.set_xticks(ticks, [f"{tick:+d}".replace("-", "\N{MINUS SIGN}") if tick else "0" for tick in ticks])
        axes.set_yticks(range(len(rows)), [label for label, _ in rows], fontsize=9.5)
        for label, (_, test) in zip(axes.get_yticklabels(), rows, strict=True):
            label.set_fontweight("normal" if test else "bold")
        axes.tick_params(axis="y", length=0)
        axes.minorticks_off()
        axes.set(
            ylim=(len(rows) - 0.4, -0.6),
            xlim=(-1.2 * largest, 1.2 * largest),
            xlabel="Difference in accuracy (percentage points)",
        )
        plotting.tidy(axes, grid="x")
        return figure
