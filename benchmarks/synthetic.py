"""Synthetic data with the shapes of datasets that are too large to ship."""

import numpy as np
from scipy import sparse

from omva import Dataset

REUTERS_WIDTHS = (21_531, 24_892, 34_251, 15_506, 11_547)
INRIA_WIDTHS = (100, 300, 1000, 512, 100, 300, 1000)


def sparse_text(n: int, widths: tuple[int, ...], classes: int = 6) -> tuple[list[sparse.csr_array], np.ndarray]:
    """Documents of about 85 distinct words a view. Words follow Zipf's law, tilted by class and by a shared topic."""
    rng = np.random.default_rng(0)
    y, topic = rng.integers(classes, size=n), rng.integers(8, size=n)
    views = []
    for d in widths:
        zipf = 1 / (np.arange(d) + 50.0)
        class_tilt, topic_tilt = np.exp(0.7 * rng.normal(size=(classes, d))), np.exp(0.5 * rng.normal(size=(8, d)))
        words = np.empty((n, 90), dtype=np.int32)
        for c, t in np.ndindex(classes, 8):
            rows, weights = np.flatnonzero((y == c) & (topic == t)), zipf * class_tilt[c] * topic_tilt[t]
            words[rows] = rng.choice(d, size=(len(rows), 90), p=weights / weights.sum())
        X = sparse.csr_array((np.ones(words.size), words.ravel(), np.arange(n + 1, dtype=np.int32) * 90), (n, d))
        X.sum_duplicates()
        X.data = np.log1p(X.data) * np.log(1 + n / np.bincount(X.indices)[X.indices])  # tf-idf
        views.append(X)
    return views, y


def tall(n: int, widths: tuple[int, ...] = (200, 200, 200), classes: int = 10) -> tuple[list[np.ndarray], np.ndarray]:
    """Gaussian classes, written in place so that making them needs no more memory than holding them."""
    rng = np.random.default_rng(0)
    y = rng.integers(classes, size=n)
    views = [rng.standard_normal((n, d)) for d in widths]
    for X in views:
        means = 0.2 * rng.normal(size=(classes, X.shape[1]))
        for start in range(0, n, 10_000):
            X[start : start + 10_000] += means[y[start : start + 10_000]]
    return views, y


def espgame_shaped(n: int = 20_770, labels: int = 268) -> Dataset:
    """Seven views and about 4.7 labels a sample, all driven by 40 hidden factors."""
    rng = np.random.default_rng(0)
    hidden = rng.normal(size=(n, 40))
    affinity = hidden @ rng.normal(size=(40, labels)) / 4 + rng.gumbel(size=(n, labels))
    affinity -= np.log(np.arange(labels) + 5)
    Y = affinity > np.quantile(affinity, 1 - 4.7 / labels)
    views = [hidden @ rng.normal(size=(40, d)) / 6 + 2 * rng.normal(size=(n, d)) for d in INRIA_WIDTHS]
    return Dataset("synthetic_espgame", views, Y.astype(np.int8), partial="synthetic")
