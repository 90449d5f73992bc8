"""Arrange each table as the paper does, from a summary of the scores and the record of how they were made."""

import math
from typing import Any

import pandas as pd

from omva.internal.wording import listed

from ...output import Cell, TextTable, with_spread
from ...output.labels import COUNTERPARTS, data_notes, has_own_features, method, title, with_arrow
from ...output.record import Record
from ...settings.metrics import default_metrics, direction
from .paired import paired_differences

_BOLD = "Bold marks the best mean, whether or not its lead is statistically significant."
_PCA_ROWS = "view-1 is the PCA of the first view alone, and concat puts every view's PCA side by side."


def dataset_title(name: str, record: Record) -> str:
    """Return a dataset's title, with a dagger if only part of the dataset was used."""
    return title(name) + (" †" if record["data"].get(name, {}).get("partial") else "")


def _table_name(number: int, record: Record) -> str:
    return f"Table {number}, with every method tuned" if record["protocol"]["folds"] else f"Table {number}"


def _score_cells(rivals: pd.DataFrame) -> dict[str, Cell]:
    """Return each model's cell for one metric on one dataset, with the best in bold."""
    merit = (rivals["mean"].astype(float) * rivals["metric"].map(direction)).round(4)
    return {
        row["model"]: Cell(row["status"] if pd.isna(row["mean"]) else with_spread(row["mean"], row["std"]), best)
        for row, best in zip(rivals.to_dict("records"), merit == merit.max(), strict=True)
    }


def accuracy_table(summary: pd.DataFrame, record: Record) -> TextTable:
    """Arrange Table 2, with a row for each method and a column for each dataset."""
    columns = {name: _score_cells(rivals) for name, rivals in summary.groupby("dataset", sort=False)}
    caption = f"{_table_name(2, record)}. Accuracy of 1-NN, mean ± standard deviation. {method(record)}"
    grid = TextTable(
        caption, ["Method", *(dataset_title(name, record) for name in columns)], notes=[_BOLD, *data_notes(record)]
    )
    for model in summary["model"].unique():
        grid.add(title(model), *(cells.get(model, "not run") for cells in columns.values()))
    return grid


def multilabel_table(summary: pd.DataFrame, record: Record) -> TextTable:
    """Arrange Table 4, with a row for each dataset and method and a column for each metric."""
    metrics = default_metrics("multilabel")
    header = ["Dataset", "Method", *map(with_arrow, metrics)]
    caption = (
        f"{_table_name(4, record)}. The scores of ML-kNN, mean ± standard deviation, with settings chosen for each "
        f"metric. {method(record)}"
    )
    grid = TextTable(caption, header, notes=[_BOLD, _PCA_ROWS, *data_notes(record)])
    for name, own in summary.groupby("dataset", sort=False):
        if (own["status"] == "not run").all():
            grid.add(title(name), "all", *["not run"] * len(metrics))
            continue
        columns = [_score_cells(own[own["metric"] == metric]) for metric in metrics]
        for position, model in enumerate(own["model"].unique()):
            grid.add(
                "" if position else dataset_title(name, record), title(model), *(cells[model] for cells in columns)
            )
    return grid


def comparison_table(summary: pd.DataFrame, record: Record) -> TextTable:
    """Arrange Table 2 or Table 4 with the published number and the difference in each cell."""

    def compared(row: dict[str, Any]) -> str:
        ours = row["status"] if pd.isna(row["mean"]) else with_spread(row["mean"], math.nan)
        return ours if pd.isna(row["difference"]) else f"{ours} / {row['published']:.4f} / {row['difference']:+.4f}"

    one_metric = summary["metric"].nunique() == 1
    across, down = ("dataset", ["model"]) if one_metric else ("metric", ["dataset", "model"])
    summary = summary if one_metric else summary[summary["status"] != "not run"]
    names = list(summary[across].unique())
    notes = [
        "Only our number is shown where the paper has none, or where partial data would make it unfair to compare."
    ]
    notes += [f"{title(name)}: {reason}." for name, reason in record["absent"].items()]
    grid = TextTable(
        f"Ours / published / difference. {method(record)}",
        [*(["Method"] if one_metric else ["Dataset", "Method"]), *(dataset_title(name, record) for name in names)],
        notes=notes + data_notes(record),
    )
    if own_features := [title(name) for name in record["data"] if has_own_features(name)]:
        grid.notes.append(
            f"The image features of {listed(own_features)} are omva's own. Their differences from the paper are shown, "
            "but only the order of the methods can be compared."
        )
    if "scene15" in record["data"]:
        grid.notes.append("Scene15 has 4485 images where the paper has 4310.")
    for key, own in summary.groupby(down, sort=False):
        cells = {row[across]: compared(row) for row in own.to_dict("records")}
        grid.add(*(dataset_title(name, record) for name in key), *(cells.get(name, "not run") for name in names))
    return grid


def paired_table(paired: pd.DataFrame, record: Record) -> TextTable:
    """Arrange the differences between orthogonal models and their counterparts, with their intervals."""

    def bounds(low: float, high: float) -> Cell:
        if pd.isna(low):
            return Cell("-")
        excludes_zero = low > 0 or high < 0
        return Cell(f"{low:+.4f} to {high:+.4f}", low < high and excludes_zero)

    caption = (
        "Each orthogonal model minus its counterpart, on the same splits, with two 95% confidence intervals. "
        '"On this dataset" comes from a paired t-test, and reflects only the random splitting of these samples. '
        '"On new data" also reflects drawing another sample from the same population. '
        "It has Nadeau and Bengio's correction for splits that overlap, which is conservative when most samples are in "
        "the test set. Intervals in bold exclude zero. None is corrected for multiple comparisons. " + method(record)
    )
    header = ["Dataset", "Pair", "Metric", "Difference", "On this dataset", "On new data", "Better on"]
    grid = TextTable(caption, header, notes=data_notes(record))
    for row in paired.to_dict("records"):
        grid.add(
            dataset_title(row["dataset"], record),
            f"{title(row['model'])} - {title(row['counterpart'])}",
            title(row["metric"]),
            f"{row['difference']:+.4f}",
            bounds(row["low_here"], row["high_here"]),
            bounds(row["low"], row["high"]),
            f"{row['better']} of {row['n_splits']} splits",
        )
    return grid


def table_forms(summary: pd.DataFrame, scores: pd.DataFrame | None, record: Record) -> dict[str, TextTable]:
    """Arrange one of Tables 1 to 4 in each of its forms. A key is the suffix in the names of that form's files."""
    if "samples" in summary:
        return {"": sizes_table(summary, record)}
    arrange = accuracy_table if record["experiment"]["name"] == "table2" else multilabel_table
    forms = {"": arrange(summary, record), "_comparison": comparison_table(summary, record)}
    if scores is not None:
        forms["_paired"] = paired_table(paired_differences(scores), record)
    return forms


def robustness_table(curves: pd.DataFrame, record: Record) -> TextTable:
    """Arrange the robustness experiment's means over datasets, with a row for each ridge and pair of models."""
    curves = curves[curves["partial"].isna()]
    is_accuracy, is_noisy = curves["metric"] == "accuracy", curves["noise"] > 0
    columns = {
        "Accuracy, no noise": is_accuracy & ~is_noisy,
        "Noisy test samples": is_accuracy & is_noisy & (curves["noisy"] == "test"),
        "All samples noisy": is_accuracy & is_noisy & (curves["noisy"] == "all"),
        "Neighbours kept": curves["metric"] == "neighbors_kept",
    }
    means = pd.DataFrame(
        {name: curves[rows].groupby(["ridge", "model"])["mean"].mean() for name, rows in columns.items()}
    )
    datasets = ", ".join(map(title, curves["dataset"].unique()))
    levels = ", ".join(f"{level:g}" for level in sorted(curves.loc[is_noisy, "noise"].unique()))
    grid = TextTable(
        f"Each cell has an orthogonal model and then its counterpart. Nothing is tuned. The numbers are means over "
        f"{datasets}, and over Gaussian noise of {levels} standard deviations of each feature. "
        "The last column is the share of a "
        f"sample's {record['experiment']['neighbors']} nearest neighbours in a view that stay so in its projection. "
        "In Section 1, a verdict with a ridge rests on the mean over all the ridges above zero.",
        ["Pair", "Ridge", *columns],
    )
    for ridge, own in means.groupby("ridge"):
        for pair in COUNTERPARTS.items():
            if all((ridge, model) in own.index for model in pair):
                cells = (" / ".join(f"{own.loc[(ridge, model), name]:.3f}" for model in pair) for name in columns)
                grid.add(" / ".join(map(title, pair)), f"{ridge:g}", *cells)
    return grid


def sizes_table(sizes: pd.DataFrame, record: Record) -> TextTable:
    """Arrange Table 1 or Table 3, which give the size of each dataset."""
    number, kinds = ("1", "Classes") if record["experiment"]["name"] == "table1" else ("3", "Labels")
    header = ["Dataset", "Samples", kinds, "Views", "Features in each view"]
    caption = f"Table {number}. The datasets as loaded, with the paper's number in brackets where it differs."
    grid = TextTable(caption, header, notes=data_notes(record))
    for row in sizes.to_dict("records"):
        cells = []
        for name in ("samples", "classes", "views", "widths"):
            ours, theirs = ("" if pd.isna(row[key]) else str(row[key]) for key in (name, f"published_{name}"))
            ours = ours or row["status"]
            cells.append(ours if theirs in (ours, "") else f"{ours} ({theirs})")
        grid.add(dataset_title(row["dataset"], record), *cells)
    return grid
