"""The scikit-learn side of every model: reading views, transforming them, and naming the output."""

import warnings
from abc import ABCMeta, abstractmethod
from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from sklearn import get_config
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, validate_data

from .. import inputs
from ..errors import InputError, RankWarning
from ..scaling import ScaledView, project
from ..solvers.operands import check_count, check_non_negative, check_solver, check_stopping_rule
from ..solvers.route import choose_solver
from ..solvers.successive import completed
from .training import TrainingSet


class MultiViewTransformer(TransformerMixin, BaseEstimator, metaclass=ABCMeta):
    """A linear map from each view to k columns."""

    n_components: int
    views: Any
    scale: bool
    solver: str
    tol: float
    max_iter: int
    random_state: Any

    @abstractmethod
    def _solve(self, data: TrainingSet) -> list[np.ndarray]:
        """The (d_s, k) projection of each view."""

    def fit(self, X: Any, y: Any = None) -> Self:
        """Learn a projection for each view.

        Parameters
        ----------
        X : list of matrices of shape (n, d_s), or one matrix that `views` cuts up
            Arrays, DataFrames or sparse matrices, with samples in rows.
        y : array of shape (n,) or (n, c)
            Class labels, or a 0/1 matrix for the multi-label models. Unsupervised models ignore it.
        """
        if inputs.is_view_list(X):
            views = inputs.as_views(X, min_samples=2)
            names = [inputs.column_names(view) for view in X]
            widths = [view.shape[1] for view in views]
            self._columns = inputs.view_columns(widths, sum(widths), None)
            if self.views is not None:
                self._check_declared_widths(widths)
            self.n_features_in_ = sum(widths)
            self.__dict__.pop("feature_names_in_", None)
        else:
            matrix, all_names = inputs.as_matrix(X, min_samples=2), inputs.column_names(X)
            validate_data(self, X if all_names else matrix, skip_check_array=True)
            self._columns = inputs.view_columns(self.views, matrix.shape[1], all_names)
            views = self._cut(matrix)
            names = [list(np.array(all_names)[columns]) if all_names else None for columns in self._columns]
        self._fit_shared(TrainingSet(views, y))
        self._names = names
        return self

    def _check_declared_widths(self, widths: list[int]) -> None:
        declared = [np.size(entry) if np.ndim(entry) else entry for entry in np.array(self.views, object, ndmin=1)]
        if len(declared) != len(widths) or any(a not in (b, -1) for a, b in zip(declared, widths, strict=True)):
            raise InputError(f"views= gives widths {declared}, but the views have {widths}. Leave views=None.")

    def _fit_shared(self, data: TrainingSet) -> Self:
        """Fit to checked views. The harness enters here, so that a split is factorised only once."""
        self._check_settings(len(data.views))
        widths = [X.shape[1] for X in data.views]
        if self.n_components > min(widths):
            raise InputError(
                f"n_components={self.n_components} exceeds the narrowest view: view {np.argmin(widths)} has "
                f"{min(widths)} feature(s). Use n_components <= {min(widths)}, or leave that view out."
            )
        self.projections_ = self._solve(data)
        scaled = data.problem(self.scale).views
        self.means_, self.scales_ = [view.mean for view in scaled], [view.scale for view in scaled]
        self._names = [None] * len(widths)
        return self

    def _check_settings(self, n_views: int) -> None:
        check_count("n_components", self.n_components)
        check_solver(self.solver)
        check_stopping_rule(self.tol, self.max_iter)
        for name, value in vars(self).items():
            if name in ("alpha", "ridge", "epsilon"):
                check_non_negative(name, value)
            if name in ("scale", "refine", "label_view") and not isinstance(value, bool | np.bool_):
                raise InputError(f"{name} must be True or False; got {value!r}.")

    def _route(self, views: Sequence[ScaledView], has_ridge: bool) -> str:
        return choose_solver(views, self.n_components, has_ridge) if self.solver == "auto" else self.solver

    def _in_features(self, P: np.ndarray, view: ScaledView, s: int) -> np.ndarray:
        """Put back the constant features, and complete the basis if the view's rank ran out."""
        full = np.zeros((len(view.mean), P.shape[1]))
        full[view.varying] = P / np.linalg.norm(P, axis=0)
        if P.shape[1] < self.n_components:
            warnings.warn(
                f"View {s} has rank {P.shape[1]} on the training data, which is below k (views count from 0). Its "
                "other columns only complete the basis. A lower k or more samples would avoid that.",
                RankWarning,
                stacklevel=2,
            )
        return completed(full, self.n_components)

    def _cut(self, matrix: Any) -> list[Any]:
        views = [matrix[:, columns] for columns in self._columns]
        for s, view in enumerate(views):
            inputs.check_finite(view, s)
        return views

    def _project(self, X: Any, s: int, names: list[str] | None = None) -> np.ndarray:
        if X.shape[1] != len(self.means_[s]):
            raise InputError(
                f"View {s} has {X.shape[1]} features, but had {len(self.means_[s])} in fit. "
                "Pass the same views, in the same order."
            )
        if names and self._names[s] and names != self._names[s]:
            raise InputError(f"View {s} has other column names than in fit, or another order. Match them.")
        return project(X, self.means_[s], self.scales_[s], self.projections_[s])

    def transform(self, X: Any) -> np.ndarray:
        """Project every view and join the results, view after view, into an (n, v * k) array."""
        check_is_fitted(self, "projections_")
        if inputs.is_view_list(X):
            if len(X) != len(self.projections_):
                raise InputError(
                    f"Got {len(X)} view(s), but fit saw {len(self.projections_)}. "
                    "Pass them all, or use transform_view for one."
                )
            views, names = inputs.as_views(X), [inputs.column_names(view) for view in X]
        else:
            if inputs.column_names(X):
                validate_data(self, X, reset=False, skip_check_array=True)
            matrix = inputs.as_matrix(X)
            if not inputs.column_names(X):
                validate_data(self, matrix, reset=False, skip_check_array=True)
            views, all_names = self._cut(matrix), inputs.column_names(X)
            names = [list(np.array(all_names)[columns]) if all_names else None for columns in self._columns]
        fused = np.hstack([self._project(view, s, names[s]) for s, view in enumerate(views)])
        return self._with_index(fused, X) if inputs.is_view_list(X) else fused

    def _with_index(self, fused: np.ndarray, views: Sequence[Any]) -> Any:
        """Keep the views' row labels in pandas output; scikit-learn finds them only on a single DataFrame."""
        output = getattr(self, "_sklearn_output_config", {}).get("transform", get_config()["transform_output"])
        frames = [X for X in views if hasattr(X, "iloc")]
        return type(frames[0])(fused, index=frames[0].index) if output == "pandas" and frames else fused

    def transform_view(self, X: Any, view: int) -> np.ndarray:
        """Project one view, counted from 0, to an (n, k) array."""
        check_is_fitted(self, "projections_")
        if not isinstance(view, int | np.integer) or not 0 <= view < len(self.projections_):
            raise InputError(f"view must be between 0 and {len(self.projections_) - 1}; got {view!r}.")
        return self._project(inputs.as_view(X, int(view)), int(view), inputs.column_names(X))

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """Name the output columns, as in ``ogma_view0_1``."""
        check_is_fitted(self, "projections_")
        if input_features is not None:
            if len(input_features) != self.n_features_in_:
                raise InputError(f"input_features should have length equal to {self.n_features_in_}.")
            if not np.array_equal(input_features, getattr(self, "feature_names_in_", input_features)):
                raise InputError("input_features is not equal to feature_names_in_.")
        prefix = type(self).__name__.lower()
        names = [f"{prefix}_view{s}_{j}" for s, P in enumerate(self.projections_) for j in range(P.shape[1])]
        return np.array(names, dtype=object)

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "projections_")

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags
