"""The paper's arrangement of each table, from summaries and a record of how they were made."""

from typing import Any

import pandas as pd

from ..display import Cell, Grid, with_spread
from ..labels import title
from ..scoring.metrics import default_metrics, direction

Record = dict[str, Any]


def dataset_title(name: str, record: Record) -> str:
    return title(name) + (" †" if record["data"].get(name, {}).get("partial") else "")


def data_notes(record: Record) -> list[str]:
    return [
        f"† {title(name)} is partial: {data['partial']}." for name, data in record["data"].items() if data["partial"]
    ]


def method(record: Record) -> str:
    protocol = record["protocol"]
    chosen = (
        f"Settings chosen by {protocol['folds']}-fold cross-validation inside each training part"
        if protocol["folds"]
        else "The grid point with the best mean test score, as in the paper, which is optimistic"
    )
    return f"{protocol['n_splits']} splits with {protocol['train_fraction']:.0%} for training. {chosen}."


def _score_cells(rivals: pd.DataFrame) -> dict[str, Cell]:
    """One metric on one dataset, by model, with the best in bold."""
    merit = (rivals["mean"].astype(float) * rivals["metric"].map(direction)).round(4)
    return {
        row["model"]: Cell(row["status"] if pd.isna(row["mean"]) else with_spread(row["mean"], row["std"]), best)
        for row, best in zip(rivals.to_dict("records"), merit == merit.max(), strict=True)
    }


def accuracy_table(summary: pd.DataFrame, record: Record) -> Grid:
    columns = {name: _score_cells(rivals) for name, rivals in summary.groupby("dataset", sort=False)}
    caption = f"Table 2. Accuracy of 1-NN, mean ± standard deviation. {method(record)}"
    grid = Grid(caption, ["Method", *(dataset_title(name, record) for name in columns)], notes=data_notes(record))
    for model in summary["model"].unique():
        grid.add(title(model), *(cells.get(model, "not run") for cells in columns.values()))
    return grid


def multilabel_table(summary: pd.DataFrame, record: Record) -> Grid:
    metrics = default_metrics("multilabel")
    header = ["Dataset", "Method", *(f"{title(name)} {'↑' if direction(name) > 0 else '↓'}" for name in metrics)]
    caption = f"Table 4. ML-kNN, mean ± standard deviation, with settings chosen for each metric. {method(record)}"
    grid = Grid(caption, header, notes=data_notes(record))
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


def comparison_table(summary: pd.DataFrame, record: Record) -> Grid:
    def number(value: float, spec: str = ".4f") -> str:
        return "-" if pd.isna(value) else format(value, spec)

    def compared(row: dict[str, Any]) -> str:
        ours = row["status"] if pd.isna(row["mean"]) else number(row["mean"])
        return ours if pd.isna(row["difference"]) else f"{ours} / {row['published']:.4f} / {row['difference']:+.4f}"

    one_metric = summary["metric"].nunique() == 1
    across, down = ("dataset", ["model"]) if one_metric else ("metric", ["dataset", "model"])
    summary = summary if one_metric else summary[summary["status"] != "not run"]
    names = list(summary[across].unique())
    notes = ["A figure stands alone where the paper has none, or where partial data would make the comparison unfair."]
    notes += [f"{title(name)}: {reason}." for name, reason in record["absent"].items()]
    grid = Grid(
        f"Ours / published / difference. {method(record)}",
        [*(["Method"] if one_metric else ["Dataset", "Method"]), *(dataset_title(name, record) for name in names)],
        notes=notes + data_notes(record),
    )
    if any(name.startswith(("caltech101", "scene15")) for name in record["data"]):
        grid.notes.append("The image features are omva's own, and Scene15 has 4485 images where the paper has 4310.")
    for key, own in summary.groupby(down, sort=False):
        cells = {row[across]: compared(row) for row in own.to_dict("records")}
        grid.add(*(dataset_title(name, record) for name in key), *(cells.get(name, "not run") for name in names))
    return grid


def paired_table(paired: pd.DataFrame, record: Record) -> Grid:
    caption = (
        "Each orthogonal model minus its counterpart, on the same splits. The 95% interval has Nadeau and Bengio's "
        "allowance for overlap, which is cautious when most samples are tested; bold ones exclude zero. "
        + method(record)
    )
    grid = Grid(caption, ["Dataset", "Pair", "Metric", "Difference", "Interval", "Better on"], notes=data_notes(record))
    for row in paired.to_dict("records"):
        bounds = "-" if pd.isna(row["low"]) else f"{row['low']:+.4f} to {row['high']:+.4f}"
        grid.add(
            dataset_title(row["dataset"], record),
            f"{title(row['model'])} - {title(row['counterpart'])}",
            title(row["metric"]),
            f"{row['difference']:+.4f}",
            Cell(bounds, row["low"] > 0 or row["high"] < 0),
            f"{row['better']} of {row['n_splits']} splits",
        )
    return grid


def sizes_table(sizes: pd.DataFrame, record: Record) -> Grid:
    number, kinds = ("1", "Classes") if record["experiment"]["name"] == "table1" else ("3", "Labels")
    header = ["Dataset", "Samples", kinds, "Views", "Features in each view"]
    caption = f"Table {number}. The datasets as loaded, with the paper's figure in brackets where it differs."
    grid = Grid(caption, header, notes=data_notes(record))
    for row in sizes.to_dict("records"):
        cells = []
        for name in ("samples", "classes", "views", "widths"):
            ours, theirs = ("" if pd.isna(row[key]) else str(row[key]) for key in (name, f"published_{name}"))
            ours = ours or row["status"]
            cells.append(ours if theirs in (ours, "") else f"{ours} ({theirs})")
        grid.add(dataset_title(row["dataset"], record), *cells)
    return grid
