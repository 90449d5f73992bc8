"""Shuffles of the labels that break their relation to the features and keep all the rest of a study's design."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse
from scipy.stats import rankdata

from omva.internal.samples import codes_of, group_codes, indicator_matrix

NEGLIGIBLE = 1e-9  # a sum of squares below this is rounding error
_LEAST_KEPT = 0.75  # finer strata must leave this share of the labels' variance, or the test would lose its power


def indicators(codes: np.ndarray) -> sparse.csr_array:
    """A 0/1 matrix with a row for each sample and a column for each code."""
    return sparse.csr_array((np.ones(len(codes)), (np.arange(len(codes)), codes)))


def label_matrix(y: np.ndarray) -> np.ndarray:
    """A 0/1 column for each label of a label set, or for each class in sorted order."""
    return indicator_matrix(y).astype(float)


def is_known(column: np.ndarray) -> np.ndarray:
    """Where a column of the label table has a value: a gap is NaN among numbers, and empty among texts."""
    return ~np.isnan(column) if column.dtype.kind == "f" else column.astype(str) != ""


def is_continuous(column: np.ndarray, groups: np.ndarray | None) -> bool:
    """Numbers are categories, as plate numbers are, if on average three subjects or more share each value."""
    if column.dtype.kind not in "fiu":
        return False
    subjects = group_codes(groups, len(column))
    return len(np.unique(column)) > max(2, len(np.unique(np.c_[subjects, column], axis=0)) / 3)


def levels(column: np.ndarray, continuous: bool) -> np.ndarray:
    """Each value's category, or its quantile bin. More samples can show finer differences, so they get more bins."""
    if not continuous:
        return codes_of(column.astype(str))
    bins = np.ceil(np.sqrt(len(column)) / 2)
    return codes_of(np.ceil(rankdata(column) * bins / len(column)))


def _regressors(column: np.ndarray, continuous: bool) -> np.ndarray:
    if not continuous:
        return indicators(levels(column, False)).toarray()
    ranks = rankdata(column) / len(column) - 0.5
    return np.c_[ranks, ranks**2, ranks**3, (column - column.mean()) / column.std()]


class Nuisance:
    """What a test allows for: a mean for each stratum, and a least-squares fit to the columns of `regressors`."""

    def __init__(self, strata: np.ndarray, regressors: np.ndarray) -> None:
        self.strata, self.regressors = strata, regressors
        self.members, self.sizes = indicators(strata), np.bincount(strata)
        U, singular_values, _ = np.linalg.svd(self.centred(regressors), full_matrices=False)
        self.basis = U[:, singular_values**2 > NEGLIGIBLE]

    def centred(self, A: np.ndarray) -> np.ndarray:
        return A - (self.members.T @ A / self.sizes[:, None])[self.strata]

    def residuals(self, A: np.ndarray) -> np.ndarray:
        return self.centred(A) - self.basis @ (self.basis.T @ A)

    def divided_by(self, factor: np.ndarray, Y: np.ndarray) -> "Nuisance | None":
        """The same with each stratum divided by `factor`, or None if too little of the labels would be left to move."""
        finer = Nuisance(codes_of(np.c_[self.strata, factor]), self.regressors)
        before, after = (np.sum(nuisance.residuals(Y) ** 2) for nuisance in (self, finer))
        return finer if after >= _LEAST_KEPT * before - NEGLIGIBLE else None


class Design:
    """The units that a test counts, and the strata inside which their labels may move.

    A unit is a sample, except that a group with one label throughout is one unit, the mean of its samples. Such groups
    trade labels with each other. A group whose labels vary is a stratum, so it serves as its own control.

    Covariates are removed from labels and features by least squares, and also divide the strata as far as the data
    allows. With one categorical covariate the test is then exact. Otherwise it is the approximation in which the
    labels' residuals are shuffled and the covariates removed from them again.

    `Y` is a `label_matrix`. The covariates have no gaps.
    """

    def __init__(self, Y: np.ndarray, groups: np.ndarray | None = None, covariates: Sequence[np.ndarray] = ()) -> None:
        first, strata = self._find_units(Y, group_codes(groups, len(Y)))
        Y, continuous = Y[first], [is_continuous(column, groups) for column in covariates]
        regressors = np.hstack([np.empty((self.average.shape[1], 0)), *map(_regressors, covariates, continuous)])
        self.nuisance = Nuisance(strata, self.average @ regressors)
        for column, is_number in sorted(zip(covariates, continuous, strict=True), key=lambda pair: pair[1]):
            self.nuisance = self.nuisance.divided_by(levels(column[first], is_number), Y) or self.nuisance

        self.labels = self.nuisance.residuals(Y)
        self.is_fixed = np.sum(self.labels**2, axis=0) < NEGLIGIBLE
        for column in (column[first] for column, is_number in zip(covariates, continuous, strict=True) if is_number):
            # A class that lies wholly beyond a threshold differs from the rest only by the regression's misfit.
            self.is_fixed |= np.count_nonzero(np.diff(Y[np.argsort(column)], axis=0), axis=0) == 1
        self.labels[:, self.is_fixed] = 0

    def _find_units(self, Y: np.ndarray, groups: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Set `average`, the matrix that takes samples to units. Return each unit's first sample and its stratum."""
        samples = np.arange(len(Y))
        varies = (np.bincount(np.unique(np.c_[groups, codes_of(Y)], axis=0)[:, 0]) > 1)[groups]
        units = codes_of(np.where(varies, len(Y) + samples, groups))
        _, first, sizes = np.unique(units, return_index=True, return_counts=True)
        coarse = Nuisance(codes_of(np.where(varies, groups, -1)[first]), np.empty((len(first), 0)))

        # A mean of more samples is less noisy, so only means of equally many may trade labels. Where a group's size
        # goes with its class, that would freeze the labels, so the larger groups give only their first samples.
        for most in np.unique(sizes)[::-1]:
            if by_size := coarse.divided_by(np.minimum(sizes, most), Y[first]):
                break
        assert by_size is not None  # at the smallest size, the strata are not divided at all
        order = np.argsort(units, kind="stable")
        used = order[samples - (np.cumsum(sizes) - sizes)[units[order]] < most]
        weights = 1 / np.minimum(sizes, most)[units[used]]
        self.average: Any = sparse.csr_array((weights, (units[used], used)), shape=(len(first), len(Y)))
        return first, by_size.strata

    def orders(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """A column for each of `count` shuffles, which says whose value each unit gets."""
        strata = self.nuisance.strata
        place = np.argsort(np.argsort(strata, kind="stable"))
        return np.argsort(strata + rng.random((count, len(strata))), axis=1).T[place]

    def shuffled(self, residuals: np.ndarray, orders: np.ndarray) -> np.ndarray:
        """The columns in each order, rid of the covariates again and of length 1, as (units, orders, columns)."""
        A = np.take(residuals, orders, axis=0)
        if (basis := self.nuisance.basis).size:
            A -= np.tensordot(basis, np.tensordot(basis.T, A, 1), 1)
        return A / np.sqrt(np.maximum(np.einsum("uoc,uoc->oc", A, A), NEGLIGIBLE))
