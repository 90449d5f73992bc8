"""The scikit-learn interface of every model: its parameters, fitting, transforming views and naming the output."""

import inspect
import warnings
from abc import ABCMeta, abstractmethod
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, fields
from functools import lru_cache
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np
from sklearn import get_config
from sklearn.base import TransformerMixin, clone
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from ..errors import InputError, RankWarning
from ..inputs import capitalised
from ..loadings import loadings_table
from ..parameters import BackwardCompatibleEstimator, check_count, constructor_parameters
from ..scaling import ScaledView, Scaling, check_scaling, project
from ..solvers.operands import check_iteration_settings, check_solver
from ..solvers.route import choose_solver
from ..solvers.successive import completed
from ..views import ViewLayout
from ..views.columns import check_declared
from .training import TrainingSet

if TYPE_CHECKING:
    import pandas as pd

_HOW_TO_ADD_A_PARAMETER = (
    " To make a class attribute a parameter, give it a type, as in `beta: float = 1.0`, and put "
    "@dataclass(eq=False, repr=False, kw_only=True) above the class."
)


class _SignatureOfInit:
    """Gives a class the signature of its `__init__`. Before Python 3.11.4, an inherited `__new__` would hide that."""

    def __get__(self, instance: object, owner: Any) -> inspect.Signature:
        return _signature_without_self(owner.__init__)


@lru_cache  # A sweep builds thousands of models, and asks for each one's signature several times.
def _signature_without_self(method: Any) -> inspect.Signature:
    signature = inspect.signature(method)
    return signature.replace(parameters=list(signature.parameters.values())[1:])


@dataclass(eq=False, repr=False)
class MultiViewTransformer(TransformerMixin, BackwardCompatibleEstimator, metaclass=ABCMeta):
    """The base of every model: a linear map from each view to k columns.

    The fields of this dataclass and of its subclasses are the models' parameters.
    """

    #: Whether `fit_path` shares work with this class. A subclass with its own fit or transform gets False.
    supports_path: ClassVar[bool] = True

    n_components: int = 2
    _: KW_ONLY
    views: Any = None
    scale: Scaling = True
    solver: str = "auto"
    tol: float = 1e-8
    max_iter: int = 1000
    n_krylov: int = 10
    random_state: Any = 0

    #: The parameters that were passed to the constructor, `with_settings` or `set_params`, even at their defaults.
    #: A comparison keeps these fixed, and tunes the others.
    _given_parameters = frozenset[str]()
    __signature__ = _SignatureOfInit()

    def __new__(cls, *args: Any, **kwargs: Any) -> Self:
        # This is recorded here because a subclass's __init__ may not call its base's, or may pass it every default.
        model = super().__new__(cls)
        if args or kwargs:
            model._given_parameters = frozenset([*list(constructor_parameters(cls))[: len(args)], *kwargs])
        return model

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        if "supports_path" not in vars(cls) and any(
            inspect.getattr_static(cls, name) is not vars(MultiViewTransformer)[name]
            for name in ("fit", "transform", "transform_view")
        ):
            cls.supports_path = False

    @abstractmethod
    def _solve(self, data: TrainingSet) -> list[np.ndarray]:
        """Find the (d_s, k) projection of each view."""

    @property
    def nested(self) -> bool:
        """Whether the first j columns of each view are the fit at n_components=j."""
        return True

    @classmethod
    def setting_names(cls) -> set[str]:
        """Return the names that `with_settings` takes: the constructor's parameters, and those of its base class."""
        return {"n_components", "scale", *constructor_parameters(cls)}

    @classmethod
    def with_settings(cls, **settings: Any) -> Self:
        """Build a model with any of `setting_names`, even those, such as ridge, that its constructor does not list."""
        takes_any = any(p.kind is p.VAR_KEYWORD for p in inspect.signature(cls).parameters.values())
        if not takes_any and (unknown := sorted(set(settings) - cls.setting_names())):
            raise InputError(
                f"{cls.__name__} has no {unknown[0]} parameter. It has {', '.join(sorted(cls.setting_names()))}."
                + (_HOW_TO_ADD_A_PARAMETER if hasattr(cls, unknown[0]) else "")
            )
        listed = constructor_parameters(cls)
        model = cls(**{name: value for name, value in settings.items() if name in listed})
        model.__dict__.update({name: value for name, value in settings.items() if name not in listed})
        model._given_parameters = frozenset(settings)
        return model

    def set_params(self, **params: Any) -> Self:
        """Set parameters, as in scikit-learn. Any of `setting_names` is accepted."""
        unlisted = self.setting_names() - set(constructor_parameters(type(self)))
        super().set_params(**{name: value for name, value in params.items() if name not in unlisted})
        self.__dict__.update({name: value for name, value in params.items() if name in unlisted})
        self._given_parameters = self._given_parameters.union(params)
        return self

    def __sklearn_clone__(self) -> Self:
        # scikit-learn copies only what the constructor lists, and a subclass's may leave out `views` or `ridge`.
        copy: Self = super().__sklearn_clone__()
        unlisted = self._field_names() - set(constructor_parameters(type(self)))
        copy.__dict__.update({name: clone(value, safe=False) for name, value in vars(self).items() if name in unlisted})
        copy._given_parameters = self._given_parameters
        return copy

    def _field_names(self) -> set[str]:
        return {field.name for field in fields(self) if field.init}

    def check_settings(self, n_views: int) -> None:
        """Raise an InputError if a setting is invalid or the model cannot take this many views.

        A subclass with settings of its own extends this.
        """
        self._check_parameters_are_stored()
        check_count("n_components", self.n_components)
        check_scaling(self.scale)
        check_solver(self.solver)
        check_iteration_settings(self.tol, self.max_iter, self.n_krylov)

    def _check_parameters_are_stored(self) -> None:
        """Refuse a hand-written constructor that drops an argument, for which the default would be used in silence."""
        cls = type(self)
        for name in sorted(self._field_names() - set(vars(self))):
            if name in constructor_parameters(cls) and not isinstance(getattr(cls, name, None), property):
                raise InputError(
                    f"{cls.__name__}.__init__ takes {name} but does not store it. Add self.{name} = {name}."
                )

    def fit(self, X: Any, y: Any = None) -> Self:
        """Learn a projection for each view.

        Parameters
        ----------
        X : list or dict of matrices of shape (n, d_s), one matrix that `views` cuts up, a MuData or a TrainingSet
            A matrix is an array, DataFrame, sparse matrix or AnnData, with samples in rows. A dict's keys name the
            views. A MuData's modalities are its views, and y must be in the order of its `obs`.
        y : array of shape (n,) or (n, c)
            Class labels, or a 0/1 matrix for the multi-label models. Unsupervised models ignore it.

        Returns
        -------
        self
        """
        if not isinstance(X, TrainingSet):
            data = TrainingSet(X, y, views=self.views)
        elif y is not None:
            raise InputError("A TrainingSet holds its own labels. Pass y to TrainingSet, and not to fit.")
        else:
            data = X
            if self.views is not None:
                check_declared(self.views, data.layout.widths, data.layout.names)
        widths = data.layout.widths
        self.check_settings(len(widths))
        if self.n_components > min(widths):
            raise InputError(
                f"n_components={self.n_components} exceeds the narrowest view: "
                f"{data.layout.title(int(np.argmin(widths)))} has {min(widths)} feature(s). "
                f"Use n_components <= {min(widths)}, or leave that view out."
            )
        self.__dict__.pop("projections_", None)  # a fit that fails must not leave old projections with new names
        self._layout = data.layout
        self.projections_ = self._solve(data)
        scaled = data.problem(self.scale).views
        self.means_, self.scales_ = [view.mean for view in scaled], [view.scale for view in scaled]
        self._layout.describe(self)
        return self

    def _route(self, views: Sequence[ScaledView], has_ridge: bool) -> str:
        """Return the solver to use, which is chosen here if the user asked for "auto"."""
        return choose_solver(views, self.n_components, has_ridge) if self.solver == "auto" else self.solver

    def _in_features(self, P: np.ndarray, view: ScaledView, s: int) -> np.ndarray:
        """Put back the constant features, and complete the basis if the view's rank ran out."""
        full = np.zeros((len(view.mean), P.shape[1]))
        full[view.varying] = P
        if P.shape[1] < self.n_components:
            numbering = "" if self._layout.names else " (views count from 0)"
            warnings.warn(
                f"{capitalised(self._layout.title(s))} has rank {P.shape[1]} on the training data, which is below "
                f"k{numbering}. Its components beyond that rank are arbitrary directions. A lower k or more samples "
                "would avoid that.",
                RankWarning,
                stacklevel=2,
            )
        return completed(full, self.n_components)

    def _project(self, X: Any, s: int) -> np.ndarray:
        return project(X, self.means_[s], self.scales_[s], self.projections_[s])

    def transform(self, X: Any) -> np.ndarray:
        """Project every view, and join the results side by side.

        Parameters
        ----------
        X : views, in any form that `fit` takes
            They must have the features that `fit` saw.

        Returns
        -------
        ndarray of shape (n, v * k)
            The k columns of the first view, then those of the second, and so on.
        """
        check_is_fitted(self, "projections_")
        views, rows, _ = self._layout.read(X, self)
        fused = np.hstack([self._project(view, s) for s, view in enumerate(views)])
        output = getattr(self, "_sklearn_output_config", {}).get("transform", get_config()["transform_output"])
        if output == "pandas" and rows is not None:  # scikit-learn finds row labels only on a single DataFrame
            import pandas as pd

            return pd.DataFrame(fused, index=rows)
        return fused

    def transform_view(self, X: Any, view: Any) -> np.ndarray:
        """Project one view on its own.

        Parameters
        ----------
        X : matrix of shape (n, d_s)
            New samples of that view.
        view : str or int
            The view's name, or its position counted from 0.

        Returns
        -------
        ndarray of shape (n, k)
        """
        check_is_fitted(self, "projections_")
        s = self._layout.place(view)
        return self._project(self._layout.read_one(X, s), s)

    def loadings(self, X: Any) -> "pd.DataFrame":
        """Compute each feature's correlation with each component of its own view.

        Parameters
        ----------
        X : views, in any form that `fit` takes
            The samples over which the correlations are taken.

        Returns
        -------
        DataFrame
            Rows are labelled (view, feature), by name or else by position, and columns by component, from 0.
            A feature or component that is constant on X gets 0.
        """
        check_is_fitted(self, "projections_")
        views = self._layout.read(X, self).matrices
        return loadings_table(self._layout, views, [self._project(view, s) for s, view in enumerate(views)])

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        """Name the output columns, as in ``ogma_view0_1``, or ``ogma_gene_1`` for a view named gene."""
        check_is_fitted(self, "projections_")
        if input_features is not None:
            if len(input_features) != self.n_features_in_:
                raise InputError(f"input_features should have length equal to {self.n_features_in_}.")
            if not np.array_equal(input_features, getattr(self, "feature_names_in_", input_features)):
                raise InputError("input_features is not equal to feature_names_in_.")
        prefix, k = type(self).__name__.lower(), self.projections_[0].shape[1]
        views = self._layout.names or [f"view{s}" for s in self._layout.keys]
        return np.array([f"{prefix}_{view}_{j}" for view in views for j in range(k)], dtype=object)

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_columns" in state and "projections_" in state:  # pickled by the first release, 8a34b6f
            state = dict(state)
            state["_layout"] = ViewLayout(
                widths=[len(P) for P in state["projections_"]],
                columns=state.pop("_columns"),
                features=[names and list(map(str, names)) for names in state.pop("_names")],
                n_features=state["n_features_in_"],
            )
        super().__setstate__(state)

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "projections_")

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        return tags
