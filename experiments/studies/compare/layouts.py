"""A comparison's tables."""

from typing import Any

import pandas as pd

from omva.internal.wording import listed

from ...engine.columns import parameter_columns
from ...output import Cell, TextTable, with_spread
from ...output.labels import data_notes, decimals, setting, title, with_arrow
from ...stats.significance import LEVEL
from . import wording
from .across import Ranking
from .comparison import Comparison


def p_value(p: float) -> str:
    """Format a p-value, without rounding it across the level of the tests."""
    if pd.isna(p):
        return "-"
    if p < 0.001:
        return "<0.001"
    rounds_up_to_level = p < LEVEL <= round(p, 3)
    return f"<{LEVEL}" if rounds_up_to_level else f"{p:.3f}"


def _dataset(comparison: Comparison, name: str) -> str:
    return comparison.name(name) + (" †" if comparison.facts(name).get("partial") else "")


def _reasons(comparison: Comparison) -> list[str]:
    rows = comparison.summary
    return [reason for reason in rows.loc[rows["mean"].isna(), "reason"].dropna().unique() if reason]


def score_notes(comparison: Comparison, bold: str = "Bold") -> list[str]:
    notes = [wording.key(comparison)]
    if comparison.bolds_best_mean:
        notes.append(f"{bold} marks the best mean, whether or not a test tells it from the others.")
    elif comparison.winners:
        notes.append(f"{bold} marks a method that is shown to be better than every other.")
    notes += [f"({number}) {reason}" for number, reason in enumerate(_reasons(comparison), 1)]
    return notes + data_notes(comparison.record) + wording.cautions(comparison)


def _rank_cells(model: str | None, ranking: Ranking | None) -> list[str]:
    """Return a row's cell in the column of mean ranks, or no cell if the table lacks that column."""
    if ranking is None:
        return []
    return [f"{ranking.ranks[model]:.2f}" if model in ranking.ranks else "-"]


def score_tables(comparison: Comparison, spread: bool = True) -> list[TextTable]:
    """Return a table of methods by datasets for each metric. One dataset gives one table, of methods by metrics."""
    summary, reasons = comparison.summary, _reasons(comparison)
    rows = {(row["dataset"], row["metric"], row["model"]): row for row in summary.to_dict("records")}
    verdicts = comparison.tests.set_index(["dataset", "metric", "model"])["verdict"].to_dict()

    def cell(dataset: str, metric: str, model: str) -> Cell:
        if (row := rows.get((dataset, metric, model))) is None:
            return Cell("-")
        if pd.isna(row["mean"]):
            reason = "" if pd.isna(row["reason"]) else row["reason"]
            return Cell(row["status"] + (f" ({reasons.index(reason) + 1})" if reason else ""))
        mark = wording.MARKS.get(verdicts.get((dataset, metric, model)), "")
        text = with_spread(row["mean"], row["std"] if spread else float("nan"), decimals(metric))
        return Cell(f"{text} {mark}".rstrip(), (dataset, metric, model) in comparison.in_bold)

    def table(header: list[str], columns: list[tuple[str, str]], ranking: Ranking | None = None) -> TextTable:
        grid = TextTable("", [*header, "Mean rank"] if ranking else header)
        for model in summary["model"].unique():
            if any((*column, model) in rows for column in columns):
                grid.add(title(model), *(cell(*column, model) for column in columns), *_rank_cells(model, ranking))
        rates = [
            comparison.facts(name).get("majority_rate") if metric == "accuracy" else None for name, metric in columns
        ]
        if any(rates):
            cells = [f"{rate:.3f}" if rate else "-" for rate in rates]
            grid.add("majority class", *cells, *_rank_cells(None, ranking))
        return grid

    if summary["dataset"].nunique() == 1:
        name, metrics = summary["dataset"].iloc[0], comparison.metrics
        return [table([_dataset(comparison, name), *map(with_arrow, metrics)], [(name, metric) for metric in metrics])]
    return [
        table(
            [with_arrow(metric), *(_dataset(comparison, name) for name in names)],
            [(name, metric) for name in names],
            comparison.rankings.get(metric),
        )
        for metric, names in summary.groupby("metric", sort=False)["dataset"].unique().items()
    ]


def split_tests_table(comparison: Comparison) -> TextTable:
    """Tabulate the test of each method against the reference, on each dataset."""
    if comparison.is_paired:
        how = "a plain paired t-test, which holds only for this dataset. The verdict rests on the uncorrected p-value."
    else:
        how = (
            "Nadeau and Bengio's corrected t-test. The verdict rests on the p-value after Holm's correction for the "
            "number of tests. The 95% intervals have no such correction."
        )
    grid = TextTable(
        f"Each method minus {title(comparison.reference)} on the same splits, by {how}",
        ["Method", "Dataset", "Metric", "Difference", "Interval", "Splits", "p", "Corrected p", "Verdict"],
    )
    for row in comparison.tests.to_dict("records"):
        grid.add(
            title(row["model"]),
            _dataset(comparison, row["dataset"]),
            with_arrow(row["metric"]),
            f"{row['difference']:+.4f}",
            "-" if pd.isna(row["low"]) else f"{row['low']:+.4f} to {row['high']:+.4f}",
            f"{row['better']} better, {row['worse']} worse, of {row['n_splits']}",
            p_value(row["p"]),
            p_value(row["p_holm"]),
            Cell(row["verdict"], row["verdict"] in wording.MARKS),
        )
    return grid


def pairs_table(tests: pd.DataFrame, caption: str) -> TextTable:
    """Tabulate tests across datasets, with one row for each pair of methods."""
    header = ["Method", "Against", "Datasets", "Mean difference", "Median", "p", "Corrected p", "Verdict"]
    grid = TextTable(caption, [*header, "Datasets whose removal changes the verdict"])
    for row in tests.to_dict("records"):
        grid.add(
            title(row["model"]),
            title(row["counterpart"]),
            f"{row['better']} better, {row['worse']} worse, of {row['datasets']}",
            f"{row['mean']:+.4f}",
            f"{row['median']:+.4f}",
            p_value(row["p"]),
            p_value(row["p_holm"]),
            Cell(row["verdict"], row["verdict"] in wording.MARKS),
            row["hinges_on"] or "-",
        )
    return grid


def pairwise_matrix(comparison: Comparison, ranking: Ranking) -> TextTable:
    """Tabulate the corrected p-value of every pair of methods, in order of rank."""
    models = list(ranking.ranks.index)
    grid = TextTable(
        f"Wilcoxon signed-rank tests of every pair: p-values after Holm's correction over all {len(ranking.tests)}. "
        "▲ the row's method is better than the column's; ▼ it is worse.",
        ["Method", "Mean rank", *(str(place) for place in range(2, len(models) + 1))],
    )
    tests = {(row["model"], row["counterpart"]): row for row in ranking.tests.to_dict("records")}

    def cell(row: dict[str, Any] | None) -> Cell:
        if row is None:
            return Cell("")
        mark = wording.MARKS.get(row["verdict"], "")
        return Cell(f"{p_value(row['p_holm'])} {mark}".rstrip(), bool(mark))

    for place, model in enumerate(models, 1):
        cells = (cell(tests.get((model, other))) for other in models[1:])
        grid.add(f"{place}. {title(model)}", f"{ranking.ranks[model]:.2f}", *cells)
    rows = comparison.summary[comparison.summary["metric"] == ranking.metric]
    left_out = [title(model) for model in rows["model"].unique() if model not in ranking.ranks]
    left_out += [comparison.name(name) for name in rows["dataset"].unique() if name not in ranking.means.index]
    if left_out:
        grid.notes.append(f"Left out of the ranks, as scores are missing or the data is partial: {listed(left_out)}.")
    return grid


def settings_table(comparison: Comparison) -> TextTable:
    """Tabulate the settings that each method chose most often."""
    grid = TextTable(
        "The most frequent choice of each setting over the splits.", ["Method", "Dataset", "Metric", "Settings"]
    )
    names = parameter_columns(comparison.scored)
    if "scale" in names and comparison.scored["scale"].notna().any():
        grid.notes.append(
            "scale is the preprocessing of the views. True means z-scores, False means none, and the manual's page "
            '"Methods in experiments" explains the other values.'
        )
    for row in comparison.scored.to_dict("records"):
        chosen = ", ".join(f"{name} = {setting(row[name])}" for name in names if not pd.isna(row[name]))
        grid.add(title(row["model"]), comparison.name(row["dataset"]), title(row["metric"]), chosen or "-")
    return grid


def times_table(comparison: Comparison) -> TextTable:
    assert comparison.times is not None
    grid = TextTable(
        "Seconds for one fit and one prediction, on the first split and one thread, with the chosen settings. The "
        "preparation of the views is included, the search for the settings is not, and nothing is shared or cached.",
        ["Method", "Dataset", "Fit", "Predict"],
    )
    for dataset, model, fit_seconds, predict_seconds in comparison.times.itertuples(index=False):
        grid.add(title(model), _dataset(comparison, dataset), f"{fit_seconds:.3g}", f"{predict_seconds:.3g}")
    return grid


def data_table(comparison: Comparison) -> TextTable:
    """Tabulate each dataset's size, views and checksum."""
    grid = TextTable(
        "", ["Dataset", "Samples", "Classes or labels", "Groups", "For training", "Views (features)", "SHA-256"]
    )
    if any(facts.get("groups") for facts in comparison.record["data"].values()):
        grid.notes.append("A group is a set of related samples, such as those of one patient. No split divides one.")
    fractions = comparison.scores.groupby("dataset")["train_fraction"].mean()
    for name, facts in comparison.record["data"].items():
        grid.add(
            _dataset(comparison, name),
            *(str(facts.get(count) or "-") for count in ("samples", "classes", "groups")),
            f"{fractions[name]:.0%}" if name in fractions and not comparison.is_over_seeds else "-",
            ", ".join(f"{view} ({width})" for view, width in facts["views"].items()),
            facts["fingerprint"][:16],
        )
    return grid
