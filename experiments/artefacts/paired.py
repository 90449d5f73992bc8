"""Differences between two models over the splits that they share."""

import numpy as np
import pandas as pd
from scipy import stats

from ..labels import COUNTERPARTS
from ..scoring.metrics import direction

COLUMNS = ["dataset", "model", "counterpart", "metric", "difference", "low", "high", "n_splits", "better", "partial"]


def interval(differences: np.ndarray, train_fraction: float) -> tuple[float, float]:
    """A 95% interval for the mean, with Nadeau and Bengio's (2003) allowance for overlapping splits.

    They take any two splits to be correlated by the test fraction. With 90% for testing that is cautious: the
    interval is about ten times as wide as it would be for ten independent splits.
    """
    n = len(differences)
    if n < 2:
        return np.nan, np.nan
    variance = (1 / n + (1 - train_fraction) / train_fraction) * differences.var(ddof=1)
    half = stats.t.ppf(0.975, n - 1) * np.sqrt(variance)
    return differences.mean() - half, differences.mean() + half


def paired_differences(scores: pd.DataFrame) -> pd.DataFrame:
    """Each orthogonal model minus its counterpart. `better` counts the splits on which it did better."""
    rows = []
    for (dataset, metric), own in scores.groupby(["dataset", "metric"], sort=False):
        by_split = own.pivot(index="split", columns="model", values="value")
        for model, counterpart in COUNTERPARTS.items():
            if model in by_split and counterpart in by_split:
                gaps = (by_split[model] - by_split[counterpart]).to_numpy()
                bounds = interval(gaps, own["train_fraction"].iloc[0])
                better = np.count_nonzero(direction(metric) * gaps > 0)
                partial = own["partial"].iloc[0]
                rows.append((dataset, model, counterpart, metric, gaps.mean(), *bounds, len(gaps), better, partial))
    return pd.DataFrame(rows, columns=COLUMNS)
