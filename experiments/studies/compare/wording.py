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
#: The heading of each suite, on its own page and in the report.
SUITE_HEADINGS = {
    "suite": "Multi-class datasets",
    "suite_omics": "Omics studies",
    "suite_labels": "Multi-label datasets",
    "suite_clusters": "Clustering all samples, without labels",
    "suite_held_out_clusters": "Clustering new samples, after a supervised projection",
}
_MOST_DATASETS_NAMED = 4


def heading(comparison: Comparison) -> str:
    """Return the title of the comparison's page."""
    names = comparison.summary["dataset"].unique()
    where = comparison.name(names[0]) if len(names) == 1 else f"{len(names)} datasets"
    size = f"{counted(comparison.summary['model'].nunique(), 'method')} on {where}"
    suite = SUITE_HEADINGS.get(comparison.record["experiment"].get("name", ""))
    return f"{suite}: {size}" if suite else size


def caption(comparison: Comparison) -> str:
    """Say what the table of scores holds, and how the scores were obtained."""
    unit = "seeds" if comparison.is_over_seeds else "splits"
    return f"Mean ± standard deviation over {unit}. {method(comparison.record, comparison.scores)}"


def key(comparison: Comparison) -> str:
    """Say what the marks in the table of scores mean."""
    reference = title(comparison.reference)
    if comparison.is_over_seeds:
        return (
            "Seeds on one dataset say nothing about new data, so differences are tested only across datasets. That "
            f"takes at least {FEWEST_DATASETS} datasets, and more if there are many methods."
        )
    if comparison.tests["p"].isna().all():
        if comparison.tests.empty:
            return f"Nothing is tested: no dataset has scores of both {reference} and another method."
        has_an_interval = comparison.tests["low"].notna().any()
        if has_an_interval:
            return (
                f"Nothing is tested, because each method differs from {reference} by exactly the same amount on every "
                "split, which leaves no variance to test against. Use more splits."
            )
        return "Nothing is tested within a dataset: that needs two splits or more, as split=kfold gives."
    if comparison.is_paired:
        return (
            f"▲ better and ▼ worse than {reference}, by a plain paired t-test at the {LEVEL:.0%} level, with no "
            "correction for the number of tests. The splits share their samples, so a mark holds only for this "
            "dataset, and not for new data."
        )
    return (
        f"▲ better and ▼ worse than {reference}, by a paired t-test that is corrected for overlapping splits, at the "
        f"{LEVEL:.0%} level after Holm's correction for the number of tests of that metric. No mark means that no "
        "difference is shown, not that there is none."
    )


def cautions(comparison: Comparison) -> list[str]:
    """List what a reader must know so as not to misread the table of scores."""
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
    """Say which method has the best mean on a dataset, and whether the tests support its lead."""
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
    """Say which methods differ significantly from the reference, in the tests within each dataset."""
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
            parts.append(f"Significantly {verdict} than {reference} in {in_sentence(metric)}: {listed(names)}.")
    undecided = sum(tests["verdict"] == UNDECIDED)
    if not parts:
        where = " on any one dataset" if tests["dataset"].nunique() > 1 else ""
        parts = [
            f"In {in_sentence(metric)}, no method is shown to differ from {reference}{where} "
            f"({counted(undecided, 'test')})."
        ]
    elif undecided:
        parts.append(f"Of {len(tests)} differences, {undecided} {'is' if undecided == 1 else 'are'} not significant.")
    if undecided and not comparison.is_paired and comparison.scores["train_fraction"].mean() < 0.5:
        parts.append(
            "These tests are corrected for the overlap between splits, so with small training sets they detect only "
            "very large differences. For plain paired t-tests, whose conclusions hold only for these samples, use "
            'experiment.test=paired, or test="paired" in Python.'
        )
    return " ".join(parts)


def across_datasets(ranking: Ranking) -> str:
    """Say which method has the best mean rank, and which others the tests across datasets show it to beat."""
    ranks = ranking.ranks
    best = list(ranks.index[ranks == ranks.iloc[0]])
    text = (
        f"Over {len(ranking.means)} datasets, {listed(map(title, best))} {'has' if len(best) == 1 else 'share'} the "
        f"best mean rank by {in_sentence(ranking.metric)}, {ranks.iloc[0]:.2f} among {len(ranks)} methods."
    )
    if ranking.has_too_few_datasets:
        return (
            f"{text} No test across so few datasets can reach the {LEVEL:.0%} level after the correction for "
            f"{counted(len(ranking.tests), 'pair')} of methods. That would take at least "
            f"{datasets_needed(len(ranking.tests))} datasets."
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
