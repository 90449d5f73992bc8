"""What the report says of the suites on clustering, omics studies and multi-label data."""

from typing import Any

import pandas as pd

from omva.internal.wording import counted, listed

from ...output.labels import decimals, in_sentence, method, title
from ...settings.metrics import direction
from ..compare import layouts, wording
from ..compare.comparison import Comparison
from ..stored import Artefact
from .findings import in_text

CLUSTERING_SUITES = {name: wording.SUITE_HEADINGS[name] for name in ("suite_clusters", "suite_held_out_clusters")}
SUITES = {name: wording.SUITE_HEADINGS[name] for name in ("suite_omics", "suite_labels")}


def standing(means: pd.DataFrame, metric: str, ours: str) -> str:
    """Say where one method wins and loses. `means` has a row for each dataset and a column for each method."""
    sign, digits = direction(metric), decimals(metric)
    others = sign * means.drop(columns=ours)
    runner_up = others.mean().idxmax()
    leads = (sign * means[ours] - others.max(axis=1)).round(digits).sort_values()
    text = (
        f"Mean {in_sentence(metric)} is {means[ours].mean():.{digits}f} for {in_text(ours)}, and "
        f"{means[runner_up].mean():.{digits}f} for {in_text(runner_up)}, the best other method. "
        f"On {sum(leads >= 0)} of {counted(len(leads), 'dataset')}, {in_text(ours)} has the best score or shares it."
    )
    losses = [
        f"{title(name)} (by {-lead:.{digits}f}, to {title(others.loc[name].idxmax())})"
        for name, lead in leads.items()
        if lead < 0
    ]
    return f"{text} It loses on {listed(losses)}." if losses else text


def suite_section(artefact: Artefact) -> dict[str, Any]:
    """Gather the sentences and tables of one suite, for its first two metrics."""
    if artefact.scores is None:
        raise FileNotFoundError("scores.csv is missing beside it")
    comparison = Comparison(artefact.table, artefact.scores, artefact.record)
    metrics, sentences = comparison.metrics[:2], []
    for metric in metrics:
        rows = comparison.scored[comparison.scored["metric"] == metric]
        means = rows.pivot(index="dataset", columns="model", values="mean").dropna(axis="columns")
        if comparison.reference in means and means.shape[1] > 1:
            sentences.append(standing(means, metric, comparison.reference))
        if metric in comparison.rankings:
            sentences.append(wording.across_datasets(comparison.rankings[metric]))
    if (count := comparison.scored["dataset"].nunique()) <= 5:
        sentences.append(f"A test across {counted(count, 'dataset')} cannot reach significance, whatever the scores.")
    if set(comparison.scored["model"]) <= set(comparison.optimistic):
        sentences.append("These scores are optimistic, because every method's settings were picked on them.")
    return {
        "sentences": sentences,
        "method": method(artefact.record, artefact.scores),
        "tables": layouts.score_tables(comparison, spread=False)[: len(metrics)],
        "notes": layouts.score_notes(comparison),
    }
