"""From a sweep's scores to one figure for each metric, beside the paper's."""

from collections import Counter
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..scoring import Fit
from ..settings.metrics import direction
from .columns import PARAMETERS, SUMMARY_COLUMNS, joined, parameter_columns
from .sweep import Sweep


@cache
def published() -> pd.DataFrame:
    """Return the paper's Tables 2 and 4, indexed by dataset, model and metric."""
    tables = [pd.read_csv(Path(__file__).with_name("published") / f"table{number}.csv") for number in (2, 4)]
    return pd.concat(tables).set_index(["dataset", "model", "metric"]).sort_index()


def published_sizes() -> pd.DataFrame:
    """Return the paper's Tables 1 and 3, as text, indexed by dataset."""
    return pd.read_csv(Path(__file__).with_name("published") / "sizes.csv", index_col="dataset", dtype=str)


def mean_over_splits(scores: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """Return the `mean`, `std` and `n_splits` of the values in each group of rows."""
    groups = scores.astype({"value": float}).groupby(by, sort=False, dropna=False)
    return groups["value"].agg(mean="mean", std="std", n_splits="size").reset_index()


def curves(scores: pd.DataFrame, along: str) -> pd.DataFrame:
    """Return the mean and standard deviation over splits at each value of `along`."""
    return mean_over_splits(scores, ["dataset", "model", "metric", along, "partial"])


def best_points(scores: pd.DataFrame, along: str | None = None) -> pd.DataFrame:
    """Select the scores at each model's best grid point by mean over splits, for each metric and value of `along`."""
    if scores.empty:
        return scores
    groups = ["dataset", "model", "metric", *([along] if along else [])]
    point = scores.groupby(list(dict.fromkeys(groups + parameter_columns(scores))), dropna=False, sort=False)
    merit = (point["value"].transform("mean") * scores["metric"].map(direction)).round(12)
    number = point.ngroup()
    winners = merit.groupby([scores[column] for column in groups], dropna=False).idxmax()
    return scores[number.isin(number[winners])]


def reported(sweep: Sweep) -> pd.DataFrame:
    """Return the score of each split that the protocol reports; none if a fit failed."""
    if sweep.failures:
        return sweep.scores.iloc[:0]
    return sweep.scores if sweep.protocol.folds else best_points(sweep.scores)


def grid_means(sweeps: Sequence[Sweep]) -> pd.DataFrame:
    """Return a row for each dataset, model, metric and grid point, with its mean over the splits.

    Under cross-validation these are the scores of the inner folds, so that nothing drawn from them sees a test set.
    """
    tables = []
    for sweep in sweeps:
        scores = sweep.inner_scores() if sweep.protocol.folds else sweep.scores
        if len(scores) and not sweep.failures:
            means = mean_over_splits(scores, ["dataset", "model", "metric", *parameter_columns(scores), "partial"])
            scored_on = "inner folds" if sweep.protocol.folds else "final scores"
            tables.append(means.replace({"model": sweep.view_titles}).assign(scored_on=scored_on))
    first, last = ["dataset", "model", "metric", *PARAMETERS], ["mean", "std", "n_splits", "scored_on", "partial"]
    grid = joined(tables, [*first, *last])
    return grid[[*grid.columns.drop(last), *last]].infer_objects()


def chosen_fit(sweep: Sweep, row_name: str, metric: str, split: int) -> Fit | None:
    """Return the fit, at its chosen k alone, whose score is reported for one split and metric."""
    scores = reported(sweep)
    found = scores.index[(scores["model"] == row_name) & (scores["metric"] == metric) & (scores["split"] == split)]
    if found.empty:
        return None
    return sweep.fits[found[0]]._replace(ks=(sweep.rows[found[0]]["k"],), metrics=(metric,))


def _comparable(sweep: Sweep) -> bool:
    data = sweep.source.data
    whole = not data.partial or (sweep.model.per_view and data.has_all_samples)
    return sweep.source.in_paper and whole and sweep.protocol.scores_like_the_paper


def _most_frequent(values: pd.Series) -> Any:
    """Return the most frequent value. Ties go to the smallest."""
    counts = Counter(values.dropna().tolist())
    return min(counts, key=lambda value: (-counts[value], isinstance(value, str), value), default=None)


def summarise(sweep: Sweep) -> pd.DataFrame:
    """Return one row for each metric. Under cross-validation, the parameters shown are the most frequent choices."""
    scores, data, rows = reported(sweep), sweep.source.data, []
    parameters = parameter_columns(scores)
    means = mean_over_splits(scores, ["model", "metric"]).set_index(["model", "metric"]).to_dict("index")
    for model in sweep.row_names:
        for metric in sweep.protocol.metrics_for(data.task):
            key = (sweep.source.name, model, metric)
            row: dict[str, Any] = dict(zip(SUMMARY_COLUMNS, key, strict=False), status="failed", partial=data.partial)
            if len(found := scores[(scores["model"] == model) & (scores["metric"] == metric)]):
                row |= means[model, metric]
                row |= {name: _most_frequent(found[name]) for name in parameters}
                row["status"] = "partial" if data.partial else "complete"
            if _comparable(sweep) and key in published().index:
                row["published"], row["published_std"] = published().loc[key]
                row["difference"] = row.get("mean", np.nan) - row["published"]
            rows.append(row | {"majority_rate": sweep.source.majority_rate if metric == "accuracy" else None})
    columns = dict.fromkeys([*SUMMARY_COLUMNS, *parameters, *([] if sweep.source.in_paper else ["majority_rate"])])
    return pd.DataFrame(rows, columns=list(columns)).astype({"k": "Int64", "n_splits": "Int64"})
