"""Replace each value by its rank among the training values of its feature, keeping sparse data sparse."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse

# More rows would hardly move a rank, and every one of them is stored.
_REFERENCE_ROWS = 500
# Narrow or small whole numbers are more often codes, scores or ages, whose sum over a sample means nothing.
_FEWEST_COUNTED_FEATURES, _LEAST_TOP_COUNT = 20, 100
# Columns with this many non-zero values, on average, are searched one by one.
_LONG_COLUMN = 200


@dataclass
class Ranks:
    """The training values among which new values are ranked.

    Tied values get their mean rank. The rank of 0 is subtracted, so that a zero stays a zero. Rows of counts are
    first divided by their sums.
    """

    are_counts: bool
    #: The non-zero training values as column + i value, sorted. NumPy orders complex numbers by their real part
    #: first, so one search serves all columns.
    entries: np.ndarray
    zeros: np.ndarray  # how many training values of each column are 0

    @classmethod
    def learn(cls, X: Any) -> "Ranks":
        values = X.data if sparse.issparse(X) else X
        are_counts = bool(
            X.shape[1] >= _FEWEST_COUNTED_FEATURES
            and X.min() >= 0
            and X.max() >= _LEAST_TOP_COUNT
            and (values == np.round(values)).all()
        )
        rows = np.sort(np.random.RandomState(0).permutation(X.shape[0])[:_REFERENCE_ROWS])
        table, entries = _entries(X[rows], are_counts)
        return cls(are_counts, np.sort(entries), len(rows) - np.diff(table.indptr))

    def __call__(self, X: Any) -> Any:
        table, entries = _entries(X, self.are_counts)
        below = self._places(entries, table.indptr)
        not_above = below.copy()
        if len(self.entries):
            tied = self.entries.take(below, mode="clip") == entries
            not_above[tied] = np.searchsorted(self.entries, entries[tied], side="right")
        lengths = np.diff(table.indptr)
        place_of_zero = np.repeat(np.searchsorted(self.entries, np.arange(len(lengths))), lengths)
        # The zeros are not among the entries. Their mean rank has half of them on each side.
        zeros_passed = np.sign(table.data) * np.repeat(self.zeros, lengths)
        table.data = (below + not_above + zeros_passed) / 2 - place_of_zero
        return table.tocsr() if sparse.issparse(X) else table.toarray(order="C")

    def _places(self, entries: np.ndarray, bounds: np.ndarray) -> np.ndarray:
        """Count the training entries that come before each of these entries, whose columns begin at `bounds`."""
        if len(entries) < _LONG_COLUMN * len(bounds):
            return np.searchsorted(self.entries, entries)
        # Real values in order are found several times faster, which pays for a loop if the columns are long.
        starts = np.searchsorted(self.entries.real, np.arange(len(bounds)))
        values, places = self.entries.imag.copy(), np.repeat(starts[:-1], np.diff(bounds))
        for (first, last), (start, stop) in zip(pairwise(bounds), pairwise(starts), strict=True):
            column = entries.imag[first:last]
            order = np.argsort(column)
            places[first:last][order] += np.searchsorted(values[start:stop], column[order])
        return places


def _entries(X: Any, are_counts: bool) -> tuple[Any, np.ndarray]:
    """Return a copy of X that is stored by columns, and its non-zero values as the complex numbers column + i value."""
    table = sparse.csc_array(X, dtype=float, copy=True)
    table.eliminate_zeros()
    if are_counts:
        table.data /= np.bincount(table.indices, np.abs(table.data))[table.indices]
    return table, np.repeat(np.arange(X.shape[1]), np.diff(table.indptr)) + 1j * table.data
