"""What a dataset says about its samples: their ids, their groups and their classes."""

from collections.abc import Sequence

import numpy as np


def sample_ids(given: Sequence[str] | None, n_samples: int, *, first: int) -> list[str]:
    """Return the samples' own ids or, if they have none, their row numbers counted from `first`.

    Two numberings are released: files of splits count from 0, and files of predictions from 1. The column `row`,
    which always counts from 0, is the safe way to join such files.
    """
    return [str(name) for name in given or range(first, first + n_samples)]


def codes_of(values: np.ndarray) -> np.ndarray:
    """Number the distinct values, or the distinct rows of a matrix, from 0 in sorted order."""
    values = np.asarray(values)
    if values.dtype == object:
        values = values.astype(str)
    return np.unique(values, axis=0 if values.ndim > 1 else None, return_inverse=True)[1].ravel()


def group_codes(groups: np.ndarray | None, n_samples: int) -> np.ndarray:
    """Number each sample's group from 0. Without groups, every sample is a group of its own."""
    return np.arange(n_samples) if groups is None else codes_of(groups)


def indicator_matrix(y: np.ndarray) -> np.ndarray:
    """Return a boolean (n, c) matrix with one column per class, in sorted order, or per label of multi-label data."""
    if y.ndim == 2:
        return np.asarray(y == 1)
    codes = np.unique(y, return_inverse=True)[1]
    return np.asarray(codes[:, None] == np.arange(codes.max(initial=-1) + 1))
