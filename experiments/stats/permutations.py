"""Permute the labels so as to break their relation to the features, and keep the rest of a study's design."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse
from scipy.stats import rankdata

from omva.internal.samples import codes_of, group_codes, indicator_matrix

NEGLIGIBLE = 1e-9  # a sum of squares below this is rounding error
_LEAST_KEPT = 0.75  # finer strata must leave this share of the labels' variance, or the test would lose its power


def indicators(codes: np.ndarray) -> sparse.csr_array:
    """Return a sparse 0/1 matrix with one row per sample and one column per code."""
    return sparse.csr_array((np.ones(len(codes)), (np.arange(len(codes)), codes)))


def label_matrix(y: np.ndarray) -> np.ndarray:
    """Return the indicator matrix of the classes or labels, as floats."""
    return indicator_matrix(y).astype(float)


def is_known(column: np.ndarray) -> np.ndarray:
    """Return where a column of the label table has a value. A missing one is NaN, or empty text."""
    return ~np.isnan(column) if column.dtype.kind == "f" else column.astype(str) != ""


def is_continuous(column: np.ndarray) -> bool:
    """Return whether a column holds numbers with more than two values. `as_covariate` turns codes into text first."""
    return column.dtype.kind in "fiu" and len(np.unique(column[is_known(column)])) > 2


def levels(column: np.ndarray, continuous: bool) -> np.ndarray:
    """Number each value's category or, if continuous, its quantile bin. More samples get more bins."""
    if not continuous:
        return codes_of(column.astype(str))
    bins = np.ceil(np.sqrt(len(column)) / 2)
    return codes_of(np.ceil(rankdata(column) * bins / len(column)))


def _regressors(column: np.ndarray, continuous: bool) -> np.ndarray:
    """Return the columns that adjust for one covariate: its indicators, or a cubic in its ranks and itself."""
    if not continuous:
        return indicators(levels(column, False)).toarray()
    ranks = rankdata(column) / len(column) - 0.5
    return np.c_[ranks, ranks**2, ranks**3, (column - column.mean()) / column.std()]


class Nuisance:
    """What a test adjusts for: a mean for each stratum, and a least-squares fit to the columns of `regressors`."""

    def __init__(self, strata: np.ndarray, regressors: np.ndarray) -> None:
        self.strata, self.regressors = strata, regressors
        self.members, self.sizes = indicators(strata), np.bincount(strata)
        U, singular_values, _ = np.linalg.svd(self.centred(regressors), full_matrices=False)
        self.basis = U[:, singular_values**2 > NEGLIGIBLE]

    def centred(self, A: np.ndarray) -> np.ndarray:
        """Subtract each stratum's mean from the columns of A."""
        return A - (self.members.T @ A / self.sizes[:, None])[self.strata]

    def residuals(self, A: np.ndarray) -> np.ndarray:
        """Remove the strata's means and the regressors from the columns of A."""
        return self.centred(A) - self.basis @ (self.basis.T @ A)

    def divided_by(self, factor: np.ndarray, Y: np.ndarray) -> "Nuisance | None":
        """Divide each stratum by `factor`. Return None if that leaves too few labels that can be permuted."""
        finer = Nuisance(codes_of(np.c_[self.strata, factor]), self.regressors)
        before, after = (np.sum(nuisance.residuals(Y) ** 2) for nuisance in (self, finer))
        return finer if after >= _LEAST_KEPT * before - NEGLIGIBLE else None


class Design:
    """The units that a test counts, and the strata inside which their labels may move.

    A unit is a sample, except that a group with one label throughout is one unit, the mean of its samples. Such groups
    trade labels with each other. A group whose labels vary is a stratum, so it serves as its own control.

    Covariates are removed from labels and features by least squares, and also divide the strata as far as the data
    allows. With one categorical covariate the test is then exact. Otherwise it is the approximation in which the
    labels' residuals are permuted and the covariates removed from them again.

    `Y` is a `label_matrix`. The covariates have no missing values.
    """

    def __init__(self, Y: np.ndarray, groups: np.ndarray | None = None, covariates: Sequence[np.ndarray] = ()) -> None:
        first, strata = self._find_units(Y, group_codes(groups, len(Y)))
        Y, continuous = Y[first], [is_continuous(column) for column in covariates]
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
        # depends on its class, that would freeze the labels, so the larger groups give only their first samples.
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
        """Draw `count` permutations within the strata. Each is a column that says whose value each unit gets."""
        strata = self.nuisance.strata
        place = np.argsort(np.argsort(strata, kind="stable"))
        return np.argsort(strata + rng.random((count, len(strata))), axis=1).T[place]

    def permuted(self, residuals: np.ndarray, orders: np.ndarray) -> np.ndarray:
        """Permute the columns, remove the covariates again and scale to length 1: (units, orders, columns)."""
        A = np.take(residuals, orders, axis=0)
        if (basis := self.nuisance.basis).size:
            A -= np.tensordot(basis, np.tensordot(basis.T, A, 1), 1)
        return A / np.sqrt(np.maximum(np.einsum("uoc,uoc->oc", A, A), NEGLIGIBLE))
