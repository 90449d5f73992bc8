"""A comparison in sentences. None of them says more than the tests do."""

from math import nan

from omva.internal.wording import counted, listed

from ...output import with_spread
from ...output.labels import in_sentence, method, title
from ...settings.metrics import direction
from ...stats.significance import LEVEL, datasets_needed
from .across import BETTER, FEWEST_DATASETS, UNDECIDED, WORSE, Ranking
from .comparison import Comparison

MARKS = {BETTER: "▲", WORSE: "▼"}
_MOST_DATASETS_NAMED = 4


def caption(comparison: Comparison) -> str:
    """Say what the table of scores holds, and how the scores were obtained."""
    unit = "seeds" if comparison.is_over_seeds else "splits"
    return f"Mean ± standard deviation over {unit}. {method(comparison.record, comparison.scores)}"


def key(comparison: Comparison) -> str:
    """Say what the marks in the table of scores mean."""
    reference = title(comparison.reference)
    if comparison.is_over_seeds:
        return (
            "Seeds on one dataset say nothing about new data, so differences are tested only across datasets, when "
            f"there are at least {FEWEST_DATASETS}."
        )
    if comparison.tests["p"].isna().all():
        if comparison.tests.empty:
            return f"Nothing is tested: no dataset has scores of both {reference} and another method."
        return "Nothing is tested split by split: that needs two splits or more, as split=kfold gives."
    if comparison.is_paired:
        return (
            f"▲ better and ▼ worse than {reference}, by a plain paired t-test at the {LEVEL:.0%} level, with no "
            "correction for the number of tests. The splits share their samples, so a mark speaks of this dataset "
            "alone, and not of new data."
        )
    return (
        f"▲ better and ▼ worse than {reference}, by a paired t-test that is corrected for overlapping splits, at the "
        f"{LEVEL:.0%} level after Holm's correction over each metric's table. No mark means that no difference is "
        "shown, not that there is none."
    )


def cautions(comparison: Comparison) -> list[str]:
    notes = []
    models = comparison.scored.groupby("dataset", sort=False)["model"].agg(set)
    untested = [comparison.name(name) for name, own in models.items() if comparison.reference not in own]
    if untested and len(comparison.tests):
        notes.append(f"{title(comparison.reference)} has no score on {listed(untested)}, so nothing is marked there.")
    if comparison.optimistic and comparison.record["protocol"]["folds"]:
        notes.append(
            "A method marked @paper runs as in the paper, with no ridge and the settings that did best on the test "
            "sets. That is optimistic, so it is never declared better than a tuned method."
        )
    if comparison.from_elsewhere:
        how = "that method was" if len(comparison.from_elsewhere) == 1 else "those methods were"
        kept_out = "labels" if comparison.is_over_seeds else "test samples"
        notes.append(
            f"The predictions of {listed(map(title, comparison.from_elsewhere))} were made elsewhere. omva did not see "
            f"how {how} tuned, nor whether the {kept_out} were kept out of training."
        )
    skewed = [
        comparison.name(name)
        for name, facts in comparison.record["data"].items()
        if facts.get("majority_rate") and facts["majority_rate"] >= min(0.75, 3 / facts["classes"])
    ]
    if skewed and "accuracy" in comparison.metrics and "balanced_accuracy" not in comparison.metrics:
        notes.append(
            f"Classes are uneven in {listed(skewed)}, so accuracy says little about the rare ones. "
            "Add 'metrics=[balanced_accuracy,accuracy]'."
        )
    return notes


def _on_one_dataset(comparison: Comparison, dataset: str, metric: str) -> str:
    means = comparison.by_split[dataset, metric].mean()
    merit = (direction(metric) * means).round(9)
    best = list(merit.index[merit == merit.max()])
    partial = " (partial data)" if comparison.facts(dataset).get("partial") else ""
    verb = "has" if len(best) == 1 else "share"
    best_mean = with_spread(means[best[0]], nan, 3)  # It is rounded as in the table.
    if len(means) == 1:
        return f"On {comparison.name(dataset)}{partial}, only {title(best[0])} has a score: {best_mean}."
    text = (
        f"On {comparison.name(dataset)}{partial}, {listed(map(title, best))} {verb} the best mean "
        f"{in_sentence(metric)}, {best_mean}"
    )
    rate = comparison.facts(dataset).get("majority_rate")
    if metric == "accuracy" and rate and round(means.max() - rate, 3) <= 0:
        return f"{text}, which is no better than always predicting the largest class ({rate:.3f})."
    if comparison.is_over_seeds:
        return f"{text}. That is optimistic, as the settings were chosen on these scores."
    if (dataset, metric) in comparison.winners:
        where = " on this dataset" if comparison.is_paired else ""
        return f"{text}, and the tests put it ahead of every other method{where}."
    if best[0] in comparison.optimistic and not set(means.index) <= set(comparison.optimistic):
        return f"{text}, but its settings were chosen on the test scores, so it is not compared with tuned methods."
    return f"{text}, but no method is shown to beat all the others."


def _against_reference(comparison: Comparison, metric: str) -> str:
    tests = comparison.tests[comparison.tests["metric"] == metric]
    tests = tests[tests["verdict"].isin([BETTER, WORSE, UNDECIDED])]
    if tests.empty:
        return ""
    reference, parts = title(comparison.reference), []
    for verdict in MARKS:
        found = tests[tests["verdict"] == verdict].groupby("model", sort=False)["dataset"].agg(list)
        places = [
            comparison.name(datasets[0]) if len(datasets) == 1 else f"{len(datasets)} datasets" for datasets in found
        ]
        names = [
            title(model) + (f" ({place})" if tests["dataset"].nunique() > 1 else "")
            for model, place in zip(found.index, places, strict=True)
        ]
        if names:
            parts.append(f"{verdict.capitalize()} than {reference}, split by split: {listed(names)}.")
    undecided = sum(tests["verdict"] == UNDECIDED)
    if not parts:
        parts = [f"Split by split, no method is shown to differ from {reference} ({counted(undecided, 'test')})."]
    elif undecided:
        parts.append(f"Of {len(tests)} tests, {undecided} {'shows' if undecided == 1 else 'show'} no difference.")
    if undecided and not comparison.is_paired and comparison.scores["train_fraction"].mean() < 0.5:
        parts.append(
            "With most samples in the test sets, which overlap, these tests find only very large gaps. For tests "
            "that speak of each dataset alone, use experiment.test=paired."
        )
    return " ".join(parts)


def across_datasets(ranking: Ranking) -> str:
    ranks = ranking.ranks
    best = list(ranks.index[ranks == ranks.iloc[0]])
    text = (
        f"Over {len(ranking.means)} datasets, {listed(map(title, best))} {'has' if len(best) == 1 else 'share'} the "
        f"best mean rank by {in_sentence(ranking.metric)}, {ranks.iloc[0]:.2f} among {len(ranks)} methods."
    )
    if ranking.has_too_few_datasets:
        return (
            f"{text} No test across so few datasets can reach the {LEVEL:.0%} level: {len(ranks)} methods need at "
            f"least {datasets_needed(len(ranking.tests))}."
        )
    beaten = [model for model in ranks.index if model in ranking.beaten_by(best[0])]
    if not beaten:
        return f"{text} Wilcoxon tests do not show {title(best[0])} to be better than any other."
    rest = [model for model in ranks.index[1:] if model not in beaten]
    if not rest:
        whom = "every other"
    elif len(rest) < len(beaten):
        whom = f"all but {listed(map(title, rest))}"
    else:
        whom = f"{listed(map(title, beaten))} only"
    return f"{text} Wilcoxon tests show {title(best[0])} to be better than {whom}."


def findings(comparison: Comparison) -> list[str]:
    """Sum the comparison up in a few sentences, by each dataset's first metric."""
    first: dict[str, str] = {}
    for dataset, metric in zip(comparison.scored["dataset"], comparison.scored["metric"], strict=True):
        first.setdefault(dataset, metric)
    sentences = []
    for metric in dict.fromkeys(first.values()):
        datasets = [dataset for dataset in first if first[dataset] == metric]
        if metric in comparison.rankings:
            sentences.append(across_datasets(comparison.rankings[metric]))
        if len(datasets) <= _MOST_DATASETS_NAMED or metric not in comparison.rankings:
            sentences += [_on_one_dataset(comparison, dataset, metric) for dataset in datasets]
        sentences.append(_against_reference(comparison, metric))
    return [sentence for sentence in sentences if sentence] or ["No method has a score."]
