"""Read the views that an estimator is given, and check that later input holds the same ones as in `fit`."""

from collections.abc import Iterator, Mapping, Sequence, ValuesView
from dataclasses import dataclass
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from sklearn.utils.validation import validate_data

from ..errors import InputError
from ..inputs import as_matrix, capitalised, check_finite
from .annotated import LabelledSparseMatrix, anndata_as_table, is_anndata, is_mudata, mudata_as_views, without_labels
from .columns import ColumnSelection, Names, check_declared, check_names, column_names, plain_names, view_columns
from .rows import common_rows


class CheckedViews(NamedTuple):
    """Views that have been read: float arrays or CSR matrices, their row labels or None, and their layout."""

    matrices: list[Any]
    rows: Any
    layout: "ViewLayout"


def _title(names: Names, s: int) -> str:
    name = str(names[s] if names else s)
    return name if name.lower().startswith("view") else f"view {name}"


def _is_matrix(X: Any) -> bool:
    is_list_of_rows = isinstance(X, list | tuple) and len(X) > 0 and isinstance(X[0], list | tuple | np.ndarray)
    return is_list_of_rows or len(getattr(X, "shape", ())) >= 2


def _is_vector(X: Any, length: int) -> bool:
    return (isinstance(X, list | tuple) or hasattr(X, "shape")) and np.shape(X) == (length,)


def _separate(X: Any, allow_absent: bool) -> tuple[list[Any] | None, Names]:
    """Return the views and their names, or (None, None) if X is one matrix."""
    if is_mudata(X):
        X = mudata_as_views(X, allow_absent)
    if isinstance(X, Mapping) and not sparse.issparse(X):
        if not X:
            raise InputError("The dict of views is empty. Give at least one view.")
        return list(X.values()), list(X)
    if isinstance(X, Iterator) or len(getattr(X, "shape", ())) > 2:
        raise InputError("X must be one matrix, or a list or dict of matrices. If it holds the views, pass list(X).")
    if isinstance(X, np.ndarray) and X.dtype == object and X.size in X.shape:  # a MATLAB cell array
        X = list(X.flat)
    if isinstance(X, ValuesView):
        X = list(X)
    # A long list is one matrix given as rows, so its first few entries are enough to tell.
    if isinstance(X, list | tuple) and any(map(_is_matrix, X[:32])):
        return list(X), None
    return None, None


def is_several(X: Any) -> bool:
    """Whether X holds several views, as a list, a dict or a MuData."""
    return is_mudata(X) or _separate(X, allow_absent=True)[0] is not None


def _as_table(X: Any, min_samples: int) -> Any:
    """Return X in a form whose columns can be selected. Columns that no view uses may hold anything."""
    if is_anndata(X):
        return anndata_as_table(X, "The AnnData")
    may_hold_text = hasattr(X, "columns") or (type(X) is np.ndarray and X.dtype == object)
    if may_hold_text and len(X.shape) == 2 and X.shape[1]:
        return X
    return as_matrix(X, "X", min_samples)


def _cut(table: Any, columns: Sequence[ColumnSelection]) -> list[Any]:
    if isinstance(table, LabelledSparseMatrix):
        return [LabelledSparseMatrix(table.matrix[:, part], table.index, table.columns[part]) for part in columns]
    return [getattr(table, "iloc", table)[:, part] for part in columns]


def _check_views(
    views: list[Any], titles: list[str], min_samples: int, absent: bool
) -> tuple[list[Any], Any, list[Names]]:
    """Check views of the same samples. Return their matrices, their common row labels and their column names."""
    tables = [
        anndata_as_table(view, capitalised(title)) if is_anndata(view) else view
        for view, title in zip(views, titles, strict=True)
    ]
    matrices = [
        None if absent and table is None else as_matrix(without_labels(table), title, min_samples)
        for table, title in zip(tables, titles, strict=True)
    ]
    present = [(X, title) for X, title in zip(matrices, titles, strict=True) if X is not None]
    if not present:
        raise InputError("Every view is absent. Give at least one.")
    lengths = [X.shape[0] for X, _ in present]
    if len(set(lengths)) > 1:
        raise InputError(
            f"The views have {lengths} rows ({', '.join(title for _, title in present)}). "
            "Every view needs one row per sample, in one order."
        )
    for X, title in present:
        check_finite(X, title, allow_nan=absent)
    return matrices, common_rows(tables, titles), [column_names(table) for table in tables]


@dataclass(frozen=True)
class ViewLayout:
    """The names, widths and columns of a training set's views.

    Fitted estimators store it, so a new field needs a default.
    """

    widths: list[int]
    columns: list[ColumnSelection]  # where each view stands, if they come in one matrix
    features: list[Names]  # each view's column labels
    names: Names = None
    n_features: int = 0  # the number of columns of that one matrix
    all_features: Names = None  # their labels

    def title(self, s: int) -> str:
        """Return what messages call view s: "view gene" by its name, or "view 0" by its position."""
        return _title(self.names, s)

    @property
    def keys(self) -> list[Any]:
        """Each view's name, or its position if the views have no names."""
        return self.names or list(range(len(self.widths)))

    def place(self, view: Any) -> int:
        """Return the position of a view that is given by name or by position."""
        if self.names and view in self.names:
            return self.names.index(view)
        numbered = any(isinstance(name, Integral) for name in self.names or [])
        if isinstance(view, Integral) and 0 <= int(view) < len(self.widths) and not numbered:
            return int(view)
        allowed = f"one of {self.names}" if self.names else f"between 0 and {len(self.widths) - 1}"
        raise InputError(f"view must be {allowed}; got {view!r}.")

    def describe(self, estimator: Any) -> None:
        """Set scikit-learn's `n_features_in_` and `feature_names_in_`."""
        estimator.n_features_in_ = self.n_features
        if plain_names(self.all_features):
            estimator.feature_names_in_ = np.array(self.all_features, dtype=object)
        elif hasattr(estimator, "feature_names_in_"):
            del estimator.feature_names_in_

    def read(self, X: Any, estimator: Any, absent: bool = False) -> CheckedViews:
        """Read the views of new samples, and put them in the order that `fit` saw.

        With `absent`, a view may be None or left out of a dict, which gives None, and any value may be NaN.
        """
        parts, names = _separate(X, absent)
        if parts is None:
            parts = self._cut_one(X, estimator)
        elif names is not None:
            parts = self._by_name(dict(zip(names, parts, strict=True)), absent)
        elif len(parts) != len(self.widths):
            raise InputError(
                f"Got {len(parts)} view(s), but fit saw {len(self.widths)}. "
                + ("Pass None for an absent one." if absent else "Pass them all, or use transform_view for one.")
            )
        matrices, rows, features = _check_views(parts, [self.title(s) for s in range(len(parts))], 1, absent)
        for s, matrix in enumerate(matrices):
            if matrix is not None:
                self._check_columns(matrix, features[s], s)
        return CheckedViews(matrices, rows, self)

    def read_one(self, X: Any, s: int) -> Any:
        """Read new samples of view s alone."""
        (matrix,), _, (features,) = _check_views([X], [self.title(s)], 1, absent=False)
        self._check_columns(matrix, features, s)
        return matrix

    def _check_columns(self, matrix: Any, features: Names, s: int) -> None:
        if matrix.shape[1] != self.widths[s]:
            raise InputError(
                f"{capitalised(self.title(s))} has {matrix.shape[1]} features, but had {self.widths[s]} in fit. "
                "Pass the same views, in the same order."
            )
        check_names(self.title(s), self.features[s], features)

    def _by_name(self, X: Mapping[Any, Any], absent: bool) -> list[Any]:
        if not set(X) <= set(self.keys) or (len(X) < len(self.keys) and not absent):
            remedy = "Pass the same names." if self.names else "Pass a list, or fit on a dict too."
            raise InputError(f"Got the views {list(X)}, but fit saw {self.names or 'no names'}. {remedy}")
        return [X.get(key) for key in self.keys]

    def _cut_one(self, X: Any, estimator: Any) -> list[Any]:
        """Cut one matrix into the views that `fit` saw."""
        has_one_entry_per_view = isinstance(X, list | tuple) and len(X) == len(self.widths) and len(X) > 1
        if has_one_entry_per_view:
            if all(entry is None for entry in X):
                return list(X)
            if all(entry is None or _is_vector(entry, d) for entry, d in zip(X, self.widths, strict=True)):
                raise InputError("For one sample, give each view as a matrix of one row, as in X[[i]] or X.iloc[[i]].")
        table = _as_table(X, 1)
        is_one_view = table.shape[1] != self.n_features and table.shape[1] in self.widths
        hint = " Pass every view, in a list or dict." if is_one_view else ""
        # scikit-learn checks the number of columns and, if it is given a DataFrame, their names.
        stand_in = table
        if isinstance(table, LabelledSparseMatrix):
            stand_in = table.first_row()
        if not plain_names(column_names(table)):
            stand_in = np.empty((1, table.shape[1]))
        try:
            validate_data(estimator, stand_in, reset=False, skip_check_array=True)
        except ValueError as error:
            raise InputError(f"{error}{hint}") from error
        return _cut(table, self.columns)


def read_views(X: Any, views: Any = None, *, min_samples: int = 2, absent: bool = False) -> CheckedViews:
    """Read training views: a list, a dict of named views, a MuData, or one matrix that `views` cuts up.

    With `absent`, any value may be NaN.
    """
    parts, names = _separate(X, absent)
    table = None
    if parts is None:
        table = _as_table(X, min_samples)
        columns = view_columns(views, table.shape[1], column_names(table))
        parts = _cut(table, columns)
    if names is None and isinstance(views, Mapping) and len(views) == len(parts):
        names = list(views)
    titles = [_title(names, s) for s in range(len(parts))]
    for part, title in zip(parts, titles, strict=True):
        if part is None:
            raise InputError(f"{capitalised(title)} is None, but fit needs every view. Leave it out of X.")
    if len(set(titles)) < len(titles):
        raise InputError(f"Some of the views' names {names} read alike. Give each view a different name.")
    matrices, rows, features = _check_views(parts, titles, min_samples, absent)
    widths = [matrix.shape[1] for matrix in matrices]
    if table is None:
        if views is not None:
            check_declared(views, widths, names)
        columns = view_columns(widths, sum(widths), None)
    n_features = sum(widths) if table is None else table.shape[1]
    return CheckedViews(matrices, rows, ViewLayout(widths, columns, features, names, n_features, column_names(table)))
