"""Tests of a difference between two methods: over the splits of one dataset, and across datasets."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

LEVEL = 0.05
DECIMALS = 9  # scores that agree this far are equal: a CSV keeps ten digits


class Difference(NamedTuple):
    """A mean with its 95% interval and two-sided p-value, which are NaN where there is no test."""

    mean: float
    low: float = np.nan
    high: float = np.nan
    p: float = np.nan


def t_test(mean: float, variance: float, n: int) -> Difference:
    """Run Student's test for a mean of `n` values, from the variance of that mean."""
    if n < 2 or np.isnan(variance):
        return Difference(mean)
    if variance == 0:
        return Difference(mean, mean, mean, np.nan if mean else 1.0)
    error = np.sqrt(variance)
    half = stats.t.ppf(1 - LEVEL / 2, n - 1) * error
    return Difference(mean, mean - half, mean + half, 2 * stats.t.sf(abs(mean) / error, n - 1))


def paired_t_test(gaps: ArrayLike) -> Difference:
    """Run Student's plain paired test, which treats the splits as independent, and so holds for only one dataset."""
    gaps = np.asarray(gaps, dtype=float).round(DECIMALS)
    if len(gaps) < 2:
        return Difference(float(gaps.mean()))
    return t_test(float(gaps.mean()), gaps.var(ddof=1) / len(gaps) if np.ptp(gaps) else 0.0, len(gaps))


def _can_count_samples(gaps: np.ndarray, tested: float) -> bool:
    """Return whether the differences are all equal, or each a whole number of samples out of about `tested`."""
    counts = gaps[:, None] * np.arange(max(1, int(tested) - 1), int(tested) + 3)
    return not np.ptp(gaps) or bool((np.abs(counts - counts.round()) < 1e-4).any(axis=1).all())


def over_splits(
    gaps: ArrayLike, train_fraction: float, samples: int | None = None, decisions: float | None = None, repeats: int = 1
) -> Difference:
    """Run the paired t-test, with Nadeau and Bengio's (2003) correction for splits that share their samples.

    They take any two splits to be correlated by the test fraction. With 90% for testing that is cautious: the
    interval is about ten times as wide as it would be for ten independent splits.

    The `repeats` of a k-fold test no new sample. So each adds k - 1 degrees of freedom to the variance, but the mean
    still counts as one of k splits. Counting every fold, as Bouckaert and Frank (2004) do, declared equal methods
    different in up to 14% of simulated comparisons.

    A few small test sets can give the same difference by luck. But two methods whose scores differ by d disagree on at
    least that share of a test set's m decisions, so the variance of d is at least d (1 - d) / m. Given `samples`, a
    z-test at that variance must agree. A sample has `decisions` of them: one for accuracy, one per label for Hamming
    loss, and one for each pair that a ranking puts in order. If that is not given, it is taken to be one,
    provided that the differences are all equal or can be whole numbers of samples.
    """
    gaps = np.asarray(gaps, dtype=float).round(DECIMALS)
    n, mean = len(gaps) // repeats, float(gaps.mean())
    if n < 2:
        return Difference(mean)
    share = 1 / n + (1 - train_fraction) / train_fraction
    test = t_test(mean, share * gaps.var(ddof=1) if np.ptp(gaps) else 0.0, repeats * (n - 1) + 1)
    tested = max(1, (samples or 0) * (1 - train_fraction))
    if not samples or not (decisions or _can_count_samples(gaps, tested)):
        return test
    m = tested * (decisions or 1)
    error = np.sqrt(share * max(abs(mean) * (1 - abs(mean)) / m, 1 / m**2))
    half = max(test.high - mean, stats.norm.ppf(1 - LEVEL / 2) * error)
    return Difference(mean, mean - half, mean + half, np.fmax(test.p, 2 * stats.norm.sf(abs(mean) / error)))


def signed_ranks(gaps: ArrayLike) -> np.ndarray:
    """Return the ranks of the differences by size, with their signs. Zeros are left out."""
    gaps = np.asarray(gaps, dtype=float).round(DECIMALS)
    gaps = gaps[gaps != 0]
    return np.sign(gaps) * stats.rankdata(np.abs(gaps))


def wilcoxon(gaps: ArrayLike) -> float:
    """Return the two-sided p-value of the signed-rank test. Unlike SciPy's, it stays exact and quick with ties."""
    doubled = np.rint(2 * signed_ranks(gaps)).astype(int)
    chance = np.zeros(np.abs(doubled).sum() + 1)  # of each sum of the positive ranks, when every sign is a coin toss
    chance[0] = 1
    for rank in np.abs(doubled):
        chance[rank:] += chance[:-rank].copy()
        chance /= 2
    smaller = min(doubled[doubled > 0].sum(), -doubled[doubled < 0].sum())
    return min(1.0, 2 * float(chance[: smaller + 1].sum()))


def holm(p: ArrayLike) -> np.ndarray:
    """Adjust p-values so that the chance of any false finding among them is at most the level. NaN is no test."""
    adjusted = np.array(p, dtype=float)
    order = np.argsort(adjusted)[: np.count_nonzero(~np.isnan(adjusted))]
    adjusted[order] = np.minimum(1, np.maximum.accumulate(adjusted[order] * np.arange(len(order), 0, -1)))
    return adjusted


def datasets_needed(tests: int) -> int:
    """Return the fewest datasets on which a method that always wins can pass one of this many corrected tests."""
    return int(np.log2(2 * tests / LEVEL)) + 1
