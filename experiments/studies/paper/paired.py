"""Differences between two models over the splits that they share."""

import numpy as np
import pandas as pd

from ...output.labels import COUNTERPARTS
from ...settings.metrics import direction
from ...stats.significance import Difference, over_splits, paired_t_test

COLUMNS = ["dataset", "model", "counterpart", "metric", "difference", "low", "high", "n_splits", "better", "partial"]
COLUMNS += ["low_here", "high_here"]


def on_these_samples(gaps: pd.Series) -> Difference:
    """Run the plain paired t-test, which holds only for this dataset: given the data, its splits are independent."""
    values = gaps.dropna().to_numpy(float)
    test = paired_t_test(values)
    if len(values) > 1 and np.isnan(test.p):
        # Differences that are all equal have no variance to test against, so the sign test stands in.
        return test._replace(p=2 * 0.5 ** len(values))
    return test


def paired_differences(scores: pd.DataFrame) -> pd.DataFrame:
    """Tabulate each orthogonal model's score minus its counterpart's. `better` counts the splits that it wins.

    `low_here` and `high_here` bound the mean over all splits of this dataset. `low` and `high` bound it on new data.
    """
    rows = []
    for (dataset, metric), own in scores.groupby(["dataset", "metric"], sort=False):
        by_split = own.pivot(index="split", columns="model", values="value")
        for model, counterpart in COUNTERPARTS.items():
            if model in by_split and counterpart in by_split:
                gaps = by_split[model] - by_split[counterpart]
                here, new = on_these_samples(gaps), over_splits(gaps.to_numpy(float), own["train_fraction"].iloc[0])
                counts = len(gaps), np.count_nonzero(direction(metric) * gaps > 0)
                pair, partial = (dataset, model, counterpart, metric), own["partial"].iloc[0]
                rows.append((*pair, new.mean, new.low, new.high, *counts, partial, here.low, here.high))
    return pd.DataFrame(rows, columns=COLUMNS)


def with_paired_spread(curves: pd.DataFrame, scores: pd.DataFrame, along: str) -> pd.DataFrame:
    """Add `paired_std`, the standard deviation over splits of an orthogonal model's score minus its counterpart's."""
    point = ["dataset", "metric", along, "model"]
    ours = scores.assign(counterpart=scores["model"].map(COUNTERPARTS.get).astype(object))
    theirs = scores[[*point, "split", "value"]].rename(columns={"model": "counterpart", "value": "theirs"})
    both = ours.merge(theirs.astype({"counterpart": object}), on=["dataset", "metric", along, "split", "counterpart"])
    if both.empty:
        return curves.assign(paired_std=np.nan)
    spread = both.assign(paired_std=both["value"] - both["theirs"]).groupby(point)["paired_std"].std()
    return curves.join(spread, on=point)
