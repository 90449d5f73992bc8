"""What the study of robustness does to a split, and the one metric that only it reports."""

from typing import Any

import numpy as np
from scipy import sparse
from sklearn.preprocessing import StandardScaler

from omva import nearest_neighbors

from ..settings.splits import Noise, Split


def with_noise(train: list[Any], test: list[Any], noise: Noise, split: Split) -> tuple[list[Any], list[Any]]:
    """Turn the views into z-scores, and add noise. Every model and every level of noise gets the same draws."""
    rng, noisy_train, noisy_test = np.random.default_rng([split.seed, split.number, 1]), [], []
    for pair in zip(train, test, strict=True):
        X, X_test = (X.toarray() if sparse.issparse(X) else X for X in pair)
        scaler = StandardScaler().fit(X)
        noisy_train.append(scaler.transform(X) + noise.train * rng.standard_normal(X.shape))
        noisy_test.append(scaler.transform(X_test) + noise.test * rng.standard_normal(X_test.shape))
    return noisy_train, noisy_test


def neighbors_kept(view: tuple[Any, Any], projection: tuple[Any, Any], count: int) -> float:
    """Return the share of a test sample's nearest training samples in a view that are still so in its projection."""
    before, after = (nearest_neighbors(train, test, [train.shape[1]], count)[0] for train, test in (view, projection))
    return float((before[:, :, None] == after[:, None, :]).any(axis=2).mean())
