"""The type that joins loaders to the harness."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from .errors import InputError
from .internal.names import make_distinct


def _as_views(views: Sequence[Any], name: str) -> list[Any]:
    """Return each view as 64-bit floats, stored row by row."""
    try:
        return [
            sparse.csr_array(X, dtype=float) if sparse.issparse(X) else np.ascontiguousarray(X, dtype=float)
            for X in views
        ]
    except ValueError as error:
        raise InputError(
            f"The views of dataset {name} are not matrices of numbers ({error}). Give a list with one matrix per view, "
            "and leave out columns of text."
        ) from error


def _plain(values: Any) -> np.ndarray:
    """Return an array whose bytes are its values, so that it can be hashed."""
    values = np.asarray(values)
    return values.astype(str) if values.dtype == object else values


@dataclass(eq=False)
class Dataset:
    """Views of the same samples, with their labels.

    Parameters
    ----------
    name : str
        Shown in tables and used as a folder name.
    views : list of arrays or sparse matrices, each of shape (n, d_s)
        The samples' features, in the same order of rows in each view. A dict of them gives the views' names too.
    y : array of shape (n,) or (n, c)
        Class labels, or a 0/1 matrix for a multi-label task.
    view_names : list of str, optional
        What tables call each view. The default is "view 1", "view 2" and so on.
    view_numbers : list of int, optional
        Each view's place, from 1, in the complete dataset. Needed only when views are missing.
    partial : str, optional
        Why this is only part of the dataset. Every result from it carries this text.
    has_all_samples : bool, default=True
        If so, one-view results are comparable with published ones even when other views are missing.
    sample_ids : list of n str, optional
        What files of predictions call each sample.
    feature_names : list, optional
        For each view, a list of its features' names, or None. After construction it has an entry per view,
        and the repeats of a name are numbered: a, a.1, a.2.
    groups : array of shape (n,), optional
        Samples with the same value, such as a patient's, stay on one side of every split.
    is_test : boolean array of shape (n,), optional
        The data's own division into a training set (False) and a test set (True).
    impute : bool, default=False
        If so, the views hold NaN for missing values, to be filled in from each training set.
    unlabelled : object, optional
        Further samples, which have no label. It has `views` and `sample_ids`.
    label_names : list of c str, optional
        What each column of a multi-label `y` is called.
    annotations : dict of arrays of shape (n,), optional
        The label table's other columns, such as a batch or an age: floats with NaN, or texts with "" for no value.
        A column that the file stores as categories is text, even if the categories are numbers.
    covariates : list of str, optional
        Which of the annotations a test for signal must adjust for.
    warnings : list of str, optional
        What the reader left out, matched loosely or read as missing. Every result from the dataset repeats them.
    missing_marks : list of str, optional
        The texts and numbers that the user declared to mean "no value". A classifier keeps them for new samples.
    """

    name: str
    views: Sequence[Any]
    y: np.ndarray
    view_names: Sequence[str] = ()
    view_numbers: Sequence[int] = ()
    partial: str = ""
    has_all_samples: bool = True
    sample_ids: Sequence[str] | None = None
    feature_names: Sequence[Sequence[str] | None] = ()
    groups: np.ndarray | None = None
    is_test: np.ndarray | None = None
    impute: bool = False
    unlabelled: Any = None
    label_names: Sequence[str] = ()
    annotations: Mapping[str, np.ndarray] = field(default_factory=dict)
    covariates: Sequence[str] = ()
    warnings: Sequence[str] = ()
    missing_marks: Sequence[str] = ()

    def __post_init__(self) -> None:
        if isinstance(self.views, Mapping):
            self.view_names = list(self.view_names) or list(map(str, self.views))
            self.views = list(self.views.values())
        self.views = _as_views(self.views, self.name)
        self.y = _plain(self.y)
        self.view_numbers = list(self.view_numbers) or list(range(1, len(self.views) + 1))
        self.view_names = list(self.view_names) or [f"view {s}" for s in self.view_numbers]
        if not self.views:
            raise InputError(f"Dataset {self.name} has no views. Give at least one.")
        for key in ("view_numbers", "view_names"):
            if len(getattr(self, key)) != len(self.views):
                raise InputError(
                    f"Dataset {self.name} has {len(self.views)} views, but {key} is {getattr(self, key)}. "
                    "Give one entry per view."
                )
        for name, X in zip(self.view_names, self.views, strict=True):
            if X.ndim != 2 or X.shape[0] != len(self.y):
                raise InputError(
                    f"In dataset {self.name}, {name} has shape {X.shape} but there are {len(self.y)} labels. "
                    "Give each view one row per sample."
                )
        self._check_descriptions()

    def __setstate__(self, state: dict[str, Any]) -> None:
        # A pickle from version 0.1.0 lacks the later fields. The others fall back on the class's defaults.
        vars(self).update({"feature_names": [None] * len(state["views"]), "annotations": {}} | state)

    def _check_descriptions(self) -> None:
        """Convert what describes the samples and features to its documented type, and check its length."""
        self.sample_ids = None if self.sample_ids is None else list(map(str, self.sample_ids))
        self.groups = None if self.groups is None else _plain(self.groups)
        self.is_test = None if self.is_test is None else np.asarray(self.is_test, dtype=bool)
        self.annotations = {name: _plain(values) for name, values in self.annotations.items()}
        per_sample = [(name, getattr(self, name)) for name in ("sample_ids", "groups", "is_test")]
        for name, values in [*per_sample, *self.annotations.items()]:
            if values is not None and np.shape(values) != (len(self.y),):
                raise InputError(
                    f"In dataset {self.name}, {name} has shape {np.shape(values)} but there are {len(self.y)} "
                    "labels. Give one value per sample."
                )
        if unknown := [name for name in self.covariates if name not in self.annotations]:
            raise InputError(
                f"In dataset {self.name}, the covariate {unknown[0]} has no values. Add them to `annotations`."
            )
        given = self.feature_names or [None] * len(self.views)
        self.feature_names = [None if names is None else make_distinct(names) for names in given]
        if len(given) != len(self.views) or any(
            names is not None and len(names) != width for names, width in zip(given, self.widths, strict=True)
        ):
            raise InputError(
                f"In dataset {self.name}, feature_names does not fit views of {self.widths} features. "
                "For each view give a name per feature, or None."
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
        """A SHA-256 digest of the views and labels, and of any groups and division into training and test sets."""
        digest = hashlib.sha256(repr((self.widths, list(self.view_numbers))).encode())
        arrays = [self.y]
        for X in self.views:
            if sparse.issparse(X):
                X = X.sorted_indices()
                arrays += [X.data, X.indices.astype(np.int64), X.indptr.astype(np.int64)]
            else:
                arrays.append(X)
        for name in ("groups", "is_test"):
            if (values := getattr(self, name)) is not None:
                arrays += [np.array([name]), values]
        for array in arrays:
            digest.update(repr((array.dtype.str, array.shape)).encode())
            digest.update(np.ascontiguousarray(array).view(np.uint8).data)
        return digest.hexdigest()
