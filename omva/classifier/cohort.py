"""Compare a new cohort with the training samples: is it on the same scale, and is it really new?

A classifier answers just as confidently when a view comes in other units, or with another logarithm, and is then
wrong. Two tests look for that. One flags single samples that lie far outside the training samples. The other finds a
smaller change that the whole cohort shares. A third check finds samples that were also in the training set.

Everything here is worked out from the training samples that a classifier keeps, so nothing of it is saved, and a
classifier from an earlier release gets the same tests.
"""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Self

import numpy as np
from scipy import sparse, stats

from ..internal.samples import codes_of
from ..scaling import row_chunks
from .samples import Samples, subsample

#: A view is described by at most this many samples and features, which bounds the cost of the tests.
PROFILE_ROWS, _PROFILE_FEATURES = 300, 1000
# With fewer training samples than this, the usual range is not known and nothing is tested.
_FEWEST_ROWS = 10
# A sample is far out if it exceeds the range of the training samples by more than this factor.
_RANGE_FACTOR = 1.5

# A feature's usual level is known if it has at least this many non-zero training values.
_FEWEST_VALUES = 5
# A z-score counts for at most this much, so that a few wild features cannot decide a sample's level.
_LARGEST_Z = 3.0
# The chance, on each side, that sampling error alone takes a cohort's level past the limit.
_TAIL = 0.001
# A large cohort would show even a trivial shift. So the shift must also be this many standard deviations of a feature.
_SMALLEST_SHIFT = 0.1

# A view with no negative value and at least this share of zeros is taken for a table of counts or abundances.
_MANY_ZEROS = 0.2
# Equal values identify a sample only if at least this share of the training samples differ from each other.
_DISTINCT_SHARE = 0.9
_CHUNK_ENTRIES = 1_000_000


def is_abundance_table(X: Any) -> bool:
    """Return whether a view has no negative value and many zeros, as counts and abundances do."""
    n_entries = X.shape[0] * X.shape[1]
    return bool(n_entries and X.min() >= 0 and n_entries - (X != 0).sum() >= _MANY_ZEROS * n_entries)


@dataclass
class _UsualRange:
    """How large the training samples are, and how far they lie from their centre.

    Other units change the size. A shift, or other units in only some features, changes the distance.
    """

    centre: np.ndarray
    spread: np.ndarray
    lowest: np.ndarray  # the limits of (size, distance)
    highest: np.ndarray

    @classmethod
    def learn(cls, X: np.ndarray) -> Self:
        # Samples lie nearer to a centre that they helped to place than new ones will, so only half of them place it.
        half = X[np.random.RandomState(0).permutation(len(X))[: len(X) // 2]]
        centre, spread = half.mean(axis=0), half.std(axis=0)
        spread[spread == 0] = np.inf
        measures = _sizes_and_distances(X, centre, spread)
        return cls(centre, spread, measures.min(axis=0) / _RANGE_FACTOR, measures.max(axis=0) * _RANGE_FACTOR)

    def is_outside(self, X: np.ndarray) -> np.ndarray:
        measures = _sizes_and_distances(X, self.centre, self.spread)
        return np.asarray(((measures < self.lowest) | (measures > self.highest)).any(axis=1))


def _sizes_and_distances(X: np.ndarray, centre: np.ndarray, spread: np.ndarray) -> np.ndarray:
    # The arcsinh keeps one wild feature from deciding the distance.
    distances = np.sqrt((np.arcsinh((X - centre) / spread) ** 2).mean(axis=1))
    return np.column_stack([np.abs(X).mean(axis=1), distances])


@dataclass
class _UsualLevel:
    """The level of the training samples of each class. A sample's level is the mean z-score of its measured values.

    A class may be higher or lower than the rest in most features, and a cohort may hold only that class. So a cohort
    is shifted only if its mean level is above that of every class, or below that of every class.
    """

    centre: np.ndarray
    spread: np.ndarray  # NaN for a feature that takes no part
    class_means: np.ndarray
    class_variances: np.ndarray
    class_counts: np.ndarray  # of groups, since the samples of one subject are not independent
    degrees_of_freedom: int

    @classmethod
    def learn(cls, values: np.ndarray, classes: np.ndarray, groups: np.ndarray) -> Self | None:
        """Learn from a matrix with NaN for each value that was not measured. Return None if too few were."""
        lower, centre, upper = _quartiles(values)
        is_usable = (np.sum(~np.isnan(values), axis=0) >= _FEWEST_VALUES) & (upper > lower)
        spread = np.where(is_usable, (upper - lower) / 1.349, np.nan)  # the standard deviation, if it were normal
        levels = _levels(values, centre, spread)
        known = ~np.isnan(levels)
        if known.sum() < _FEWEST_ROWS:
            return None
        levels, classes, groups = levels[known], codes_of(classes[known]), groups[known]
        sizes = np.bincount(classes)
        if len(sizes) == len(levels):
            return None
        means = np.bincount(classes, levels) / sizes
        squares = np.bincount(classes, (levels - means[classes]) ** 2)
        # A small class may look tight by chance, so no class is given less than the pooled variance.
        variances = np.maximum(squares / np.maximum(sizes - 1, 1), squares.sum() / (len(levels) - len(sizes)))
        counts = np.bincount(np.unique(np.column_stack([classes, groups]), axis=0)[:, 0])
        return cls(centre, spread, means, variances, counts, max(2, counts.sum() - len(counts)))

    def direction(self, values: np.ndarray) -> int:
        """Return 1 if a cohort lies above every class, -1 if it lies below every class, and otherwise 0."""
        levels = _levels(values, self.centre, self.spread)
        levels = levels[~np.isnan(levels)]
        if not len(levels):
            return 0
        errors = np.sqrt(self.class_variances * (1 / self.class_counts + 1 / len(levels)))
        margins = stats.t.isf(_TAIL, self.degrees_of_freedom) * errors + _SMALLEST_SHIFT
        differences = levels.mean() - self.class_means
        if (differences > margins).all():
            return 1
        return -1 if (differences < -margins).all() else 0


def _quartiles(values: np.ndarray) -> np.ndarray:
    """Return the three quartiles of each column, ignoring NaN. It is far quicker than `np.nanquantile`."""
    last = np.maximum(np.sum(~np.isnan(values), axis=0) - 1, 0)
    places = np.outer([0.25, 0.5, 0.75], last)
    in_order = np.sort(values, axis=0)
    below, above = (np.take_along_axis(in_order, rounded(places).astype(int), 0) for rounded in (np.floor, np.ceil))
    return np.asarray(below + (above - below) * (places % 1))


def _levels(values: np.ndarray, centre: np.ndarray, spread: np.ndarray) -> np.ndarray:
    """Return each sample's mean z-score over its measured values, or NaN if it has none."""
    z = np.clip((values - centre) / spread, -_LARGEST_Z, _LARGEST_Z)
    counts = np.sum(~np.isnan(z), axis=1)
    return np.where(counts > 0, np.nansum(z, axis=1) / np.maximum(counts, 1), np.nan)


class ViewProfile:
    """What one view's training samples look like.

    Parameters
    ----------
    X : the training samples, with missing values filled in
    rows : those that have the view
    means : the values that were filled in, one for each feature
    classes, groups : a whole number for each row of X
    """

    def __init__(self, X: Any, rows: np.ndarray, means: np.ndarray, classes: np.ndarray, groups: np.ndarray) -> None:
        rng = np.random.RandomState(0)
        rows = rows[subsample(classes[rows], PROFILE_ROWS, rng)]
        X, classes, groups = X[rows], classes[rows], groups[rows]
        self.is_abundance_table = is_abundance_table(X)
        # The features that are least often zero say most about a sample's scale. Ties are broken at random.
        most_often_seen = np.lexsort((rng.random_sample(X.shape[1]), -np.ravel((X != 0).sum(axis=0))))
        self._columns = np.sort(most_often_seen[:_PROFILE_FEATURES])
        self._means = means[self._columns]
        self._range, self._size, self._value = None, None, None
        if len(rows) >= _FEWEST_ROWS:
            values = self._dense(X)
            self._range = _UsualRange.learn(values)
            self._size = _UsualLevel.learn(self._log_sizes(values), classes, groups)
            # Where there are both signs, a shift may leave the sizes as they were.
            if values.min() < 0:
                self._value = _UsualLevel.learn(self._measured(values), classes, groups)

    def _dense(self, X: Any) -> np.ndarray:
        chosen = X[:, self._columns]
        return np.asarray(chosen.toarray() if sparse.issparse(chosen) else chosen, dtype=float)

    def _measured(self, values: np.ndarray) -> np.ndarray:
        """Put NaN in place of zeros and of means that were filled in, since a change of scale moves neither."""
        return np.where((values == 0) | (values == self._means), np.nan, values)

    def _log_sizes(self, values: np.ndarray) -> np.ndarray:
        return np.log(np.abs(self._measured(values)))

    def is_far_out(self, X: Any) -> np.ndarray:
        """Return, for each sample, whether it lies far outside the training samples."""
        found = np.zeros(X.shape[0], dtype=bool)
        if self._range is not None:
            for rows in row_chunks(X.shape[0], X.shape[1], _CHUNK_ENTRIES):
                found[rows] = self._range.is_outside(self._dense(X[rows]))
        return found

    def cohort_difference(self, X: Any) -> str | None:
        """Say how these samples, taken together, differ in scale from the training samples, or return None."""
        if (share := self.is_far_out(X).mean()) > 0.5:
            return f"{share:.0%} of the new samples lie far from the training samples"
        values = self._dense(X)
        if self._value is not None and (direction := self._value.direction(self._measured(values))):
            return f"the new samples' values are {'higher' if direction > 0 else 'lower'} than in any training class"
        log_sizes = self._log_sizes(values)
        if self._size is not None and (direction := self._size.direction(log_sizes)):
            factor = np.exp(np.nanmedian(_quartiles(log_sizes)[1] - self._size.centre))
            return (
                f"the new samples' values are {'larger' if direction > 0 else 'smaller'} than in any training class "
                f"(typically {factor:.2f} times as large)"
            )
        return None


def also_in(samples: Samples, training: Samples) -> np.ndarray:
    """Return, for each sample, whether some training sample has the same values in every view that both have.

    If the views take few distinct values, different subjects can agree by chance. The training samples then repeat
    each other too, and nothing is flagged.
    """
    new_codes, training_codes = _row_codes(samples, training)
    found = np.zeros(len(samples), dtype=bool)
    for new_views in np.unique(samples.present, axis=0):
        rows = (samples.present == new_views).all(axis=1)
        for training_views in np.unique(training.present, axis=0):
            shared = new_views & training_views
            candidates = (training.present == training_views).all(axis=1)
            known = [tuple(codes) for codes in training_codes[candidates][:, shared]]
            distinct = set(known)
            if shared.any() and len(distinct) >= _DISTINCT_SHARE * len(known):
                found[rows] |= [tuple(codes) in distinct for codes in new_codes[rows][:, shared]]
    return found


def _row_codes(*sets: Samples) -> list[np.ndarray]:
    """Return an (n, v) table of numbers for each set of samples. Equal rows of a view get equal numbers."""
    numbers: dict[bytes, int] = {}
    tables = []
    for samples in sets:
        codes = np.empty(samples.present.shape, dtype=int)
        for s, view in enumerate(samples.views):
            for rows in row_chunks(len(samples), view.shape[1], _CHUNK_ENTRIES):
                codes[rows, s] = [numbers.setdefault(digest, len(numbers)) for digest in _row_digests(view[rows])]
        tables.append(codes)
    return tables


def _row_digests(X: Any) -> Iterator[bytes]:
    """Digest each row, however it is stored. Single precision hides the last digits, which a text file may round."""
    with np.errstate(over="ignore"):
        table = sparse.csr_array(X).astype(np.float32)
    table.eliminate_zeros()
    table.sort_indices()
    for start, stop in pairwise(table.indptr):
        columns, values = table.indices[start:stop].astype(np.int64), table.data[start:stop]
        yield hashlib.sha256(columns.tobytes() + values.tobytes()).digest()
