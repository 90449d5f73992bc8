"""The type that joins loaders to the harness."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from .errors import InputError


@dataclass(eq=False)
class Dataset:
    """Views of the same samples, with their labels.

    Parameters
    ----------
    name : str
        Shown in tables and used as a folder name.
    views : list of arrays or sparse matrices, each of shape (n, d_s)
    y : array of shape (n,) or (n, c)
        Class labels, or a 0/1 matrix for a multi-label task.
    view_names : list of str, optional
    view_numbers : list of int, optional
        Each view's place, from 1, in the complete dataset. Needed only when views are missing.
    partial : str, optional
        Why this is only part of the dataset. Every result from it carries this text.
    has_all_samples : bool, default=True
        If so, one-view results are comparable with published ones even when other views are missing.
    """

    name: str
    views: Sequence[Any]
    y: np.ndarray
    view_names: Sequence[str] = ()
    view_numbers: Sequence[int] = ()
    partial: str = ""
    has_all_samples: bool = True

    def __post_init__(self) -> None:
        self.views = [
            sparse.csr_array(X, dtype=float) if sparse.issparse(X) else np.ascontiguousarray(X, dtype=float)
            for X in self.views
        ]
        self.y = np.asarray(self.y)
        if self.y.dtype == object:
            self.y = self.y.astype(str)
        self.view_numbers = list(self.view_numbers) or list(range(1, len(self.views) + 1))
        self.view_names = list(self.view_names) or [f"view {s}" for s in self.view_numbers]
        if not self.views:
            raise InputError(f"Dataset {self.name} has no views. Give at least one.")
        for name, X in zip(self.view_names, self.views, strict=True):
            if X.ndim != 2 or X.shape[0] != len(self.y):
                raise InputError(
                    f"In dataset {self.name}, {name} has shape {X.shape} but there are {len(self.y)} labels. "
                    "Give each view one row per sample."
                )

    @property
    def task(self) -> str:
        """Either "multiclass" or "multilabel"."""
        return "multilabel" if self.y.ndim == 2 else "multiclass"

    @property
    def widths(self) -> list[int]:
        """The number of features in each view."""
        return [X.shape[1] for X in self.views]

    @cached_property
    def fingerprint(self) -> str:
        """A SHA-256 digest of the views and labels."""
        digest = hashlib.sha256(repr((self.widths, list(self.view_numbers))).encode())
        arrays = [self.y]
        for X in self.views:
            if sparse.issparse(X):
                X = X.sorted_indices()
                arrays += [X.data, X.indices.astype(np.int64), X.indptr.astype(np.int64)]
            else:
                arrays.append(X)
        for array in arrays:
            digest.update(repr((array.dtype.str, array.shape)).encode())
            digest.update(np.ascontiguousarray(array).view(np.uint8).data)
        return digest.hexdigest()
