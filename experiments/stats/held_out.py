"""A confidence interval for a score that was measured on held-out samples."""

from collections.abc import Callable

import numpy as np
from scipy import stats

from omva.internal.samples import codes_of

_MOST_BLOCKS = 100
# The folds of a cross-validation train on each other's test samples, so their errors are correlated. The jackknife
# cannot see that. It leaves the variance as it is for an easy problem, and about doubles it for one near chance.
_SHARED_TRAINING = 1.5


def _balanced_count(units: np.ndarray, classes: np.ndarray) -> float:
    """Return how many units, spread evenly over the classes, would make a mean over the classes as precise."""
    counts = np.bincount(np.unique(np.c_[codes_of(classes), units], axis=0)[:, 0])
    return float(len(counts) ** 2 / np.sum(1 / counts))


def score_interval(
    score: float,
    measure: Callable[[np.ndarray], float],
    samples: np.ndarray,
    groups: np.ndarray | None = None,
    classes: np.ndarray | None = None,
    cross_validated: bool = True,
) -> tuple[float, float]:
    """Return the 95% interval of a score between 0 and 1.

    It is Wilson's interval, for the number of trials that would give the variance that the jackknife finds. The arrays
    have an entry for each held-out prediction: its sample, which several splits may test; that sample's group; and, if
    the score is a mean over the classes, its class. `measure` scores the predictions that a mask keeps.
    """
    samples = codes_of(samples)
    units = samples if groups is None else codes_of(groups)
    strata = np.zeros(len(units)) if classes is None else classes
    if (count := min(_balanced_count(units, strata), units.max() + 1)) < 2:
        return 0.0, 1.0
    blocks = np.random.default_rng(0).permutation(units.max() + 1)[units] % _MOST_BLOCKS
    left_out = np.array([measure(blocks != block) for block in range(blocks.max() + 1)])
    variance = (len(left_out) - 1) * np.nanvar(left_out)

    # The added terms matter near a perfect score, where the variance is 0: each unit is then one trial.
    trials = (score * (1 - score) + 1 / count) / (variance + 1 / count**2)
    if classes is not None:
        # A rare class whose few samples are all right, or all wrong, shows no variance either. Hence this cap.
        # It can be looser under cross-validation, whose interval is widened below.
        most_trials_per_sample = 1.5 if cross_validated else 1.0
        trials = min(trials, most_trials_per_sample * _balanced_count(samples, classes))
    pull = stats.t.ppf(0.975, count - 1) ** 2 / trials * (_SHARED_TRAINING if cross_validated else 1)
    half = np.sqrt(pull * score * (1 - score) + pull**2 / 4)
    low, high = np.clip((score + pull / 2 + np.array([-half, half])) / (1 + pull), 0, 1)
    return float(low), float(high)


def allowing_for_more_training(
    low: float, high: float, chance: float, train_share: float, bounds: tuple[float, float] = (0, 1)
) -> tuple[float, float]:
    """Widen the interval of fits to a share of the samples, so that it holds the score of a fit to all of them.

    Far from a perfect score, the lead over chance grows about as the square root of the training size. Near one it
    hardly grows, so only the end that this moves outwards is moved.
    """
    grown_low, grown_high = np.clip(chance + (np.array([low, high]) - chance) / np.sqrt(train_share), *bounds)
    return min(low, float(grown_low)), max(high, float(grown_high))
