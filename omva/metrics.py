"""The five multi-label metrics, with the conventions of Zhang and Zhou's ML-kNN package.

Each takes a 0/1 matrix of true labels and a matrix of scores, both of shape (n, c). One-error, ranking loss and
average precision skip samples that have no label or every label.
"""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from .errors import InputError
from .inputs import as_label_matrix
from .scaling import row_chunks
from .views import check_rows, row_labels
from .views.columns import column_names

__all__ = ["average_precision", "coverage", "hamming_loss", "multilabel_scores", "one_error", "ranking_loss"]


class _Ranking:
    """Where each true label stands among its sample's scores. Only true labels are ranked, so no row is sorted."""

    def __init__(self, Y: Any, scores: Any) -> None:
        check_rows(row_labels(Y), scores, "the scores", of="Y")
        ours, theirs = column_names(Y) or [], column_names(scores) or []
        if ours != theirs and set(ours) == set(theirs):
            raise InputError("Y and the scores list their labels in different orders. Pass scores[Y.columns].")
        self.Y = Y if isinstance(Y, np.ndarray) and Y.dtype == bool else as_label_matrix(Y, "Y")
        self.scores = np.asarray(scores.toarray() if sparse.issparse(scores) else scores, dtype=float)
        if self.Y.ndim != 2 or self.scores.shape != self.Y.shape:
            raise InputError(f"Y has shape {self.Y.shape} and the scores {self.scores.shape}. Both must be (n, c).")
        if not np.isfinite(self.scores).all():
            raise InputError("The scores hold NaN or infinity. Give a finite score for every label.")
        self.samples, self.labels = np.nonzero(self.Y)
        self.counts = np.bincount(self.samples, minlength=len(self.Y))

    @cached_property
    def _standing(self) -> np.ndarray:
        """Three rows of counts, with one column for each true label of each sample.

        They are: the labels that are scored higher, the false labels that are scored no lower, and its rank from 1.
        """
        c = self.Y.shape[1]
        standing = np.empty((3, len(self.samples)), dtype=int)
        later = np.triu(np.ones((c, c), dtype=bool))

        def count(flags: np.ndarray) -> np.ndarray:
            return np.bitwise_count(np.packbits(flags, axis=1)).sum(axis=1, dtype=int)

        for part in row_chunks(len(self.samples), c, entries=2**16):
            samples, labels = self.samples[part], self.labels[part]
            rivals, own = self.scores[samples], self.scores[samples, labels][:, None]
            higher, tied = rivals > own, rivals == own
            n_higher = count(higher)
            standing[:, part] = (
                n_higher,
                count((higher | tied) & ~self.Y[samples]),
                n_higher + count(tied & later[labels]),
            )
        return standing

    def _mean_of_sums(self, values: np.ndarray, divisors: np.ndarray) -> float:
        """Add up the values of each sample's true labels, divide, and average over the samples that can be ranked."""
        sums = np.bincount(self.samples, values, minlength=len(self.Y))
        return float(np.mean(sums[self._rankable] / divisors[self._rankable]))

    @cached_property
    def _rankable(self) -> np.ndarray:
        """Whether each sample has both a true and a false label."""
        rankable = (self.counts > 0) & (self.counts < self.Y.shape[1])
        if not rankable.any():
            raise InputError("Every sample has no label or all of them, so there is no ranking to score.")
        return rankable

    def hamming_loss(self) -> float:
        return float(np.count_nonzero((self.scores >= 0.5) != self.Y) / self.Y.size)

    def ranking_loss(self) -> float:
        return self._mean_of_sums(self._standing[1], self.counts * (self.Y.shape[1] - self.counts))

    def one_error(self) -> float:
        hits = np.bincount(self.samples, self._standing[0] == 0, minlength=len(self.Y))
        return float(np.mean(hits[self._rankable] == 0))

    def coverage(self) -> float:
        deepest = np.zeros(len(self.Y), dtype=int)
        np.maximum.at(deepest, self.samples, self._standing[2])
        return float(deepest.mean() - 1)

    def average_precision(self) -> float:
        offsets = self.samples * (self.Y.shape[1] + 1)
        ranks = np.sort(offsets + self._standing[2]) - offsets
        true_so_far = np.arange(1, len(ranks) + 1) - (np.cumsum(self.counts) - self.counts)[self.samples]
        return self._mean_of_sums(true_so_far / ranks, self.counts)


def hamming_loss(Y: Any, scores: Any) -> float:
    """Return the share of wrong label decisions, where a score of 0.5 or more predicts the label. Lower is better."""
    return _Ranking(Y, scores).hamming_loss()


def ranking_loss(Y: Any, scores: Any) -> float:
    """Return the share of (true, false) label pairs in the wrong order. A tie counts as wrong. Lower is better."""
    return _Ranking(Y, scores).ranking_loss()


def one_error(Y: Any, scores: Any) -> float:
    """Return the share of samples with no true label among those scored highest. Lower is better."""
    return _Ranking(Y, scores).one_error()


def coverage(Y: Any, scores: Any) -> float:
    """Return the mean rank of a sample's last true label, less 1. Lower is better.

    A sample without labels counts as -1. In a tie the later label ranks first.
    """
    return _Ranking(Y, scores).coverage()


def average_precision(Y: Any, scores: Any) -> float:
    """Return the mean precision at each true label's rank. Higher is better.

    In a tie the later label ranks first.
    """
    return _Ranking(Y, scores).average_precision()


def multilabel_scores(Y: Any, scores: Any) -> dict[str, float]:
    """Return all five metrics by name, which is quicker than calling each."""
    ranking = _Ranking(Y, scores)
    names = ("hamming_loss", "ranking_loss", "one_error", "coverage", "average_precision")
    return {name: getattr(ranking, name)() for name in names}
