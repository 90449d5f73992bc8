"""A model's config: its class, its name, what kind of method it is, what it fixes and what it sweeps."""

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from enum import Enum
from functools import cached_property
from typing import Any

from sklearn.base import ClassifierMixin, ClusterMixin

from omva import InputError

from .instances import is_estimator, recipe_of
from .recipe import Recipe, from_scikit_learn, import_path, parameter_names
from .values import (
    Config,
    as_list,
    check_parameters,
    grid,
    is_scale,
    is_target,
    locate,
    packaged,
    parameter,
    scales,
    takes_any_parameter,
)

#: The key of k in a model's grid, whatever its class calls that parameter.
K = "n_components"
#: The key of a class's own parameter `scale`. The key "scale" is the harness's preparation of the views.
OWN_SCALE = "model.scale"
_HARNESS_KEYS = ("_target_", "name", "input", "predicts", "per_view", "follows_metric", "k_parameter")
# Every model's config has these keys, so for them null means "not given".
_OFFERED = {"ridge", "epsilon", "scale", "refine", "solver", "tol", "max_iter", "grid"}
# Users' classes had these names before omva's configs did, and they keep them.
_NAMES_ANYONE_MAY_USE = {"kmeans", "spectral", "elastic_net"}


class Kind(Enum):
    """How a method gets from the views to predictions. Each kind has one adapter, in the package `scoring`."""

    PROJECTION = "one of omva's projections, which share factorisations and give every k in one fit"
    TRANSFORMER = "any other class whose features are classified or clustered"
    CLASSIFIER = "a class that predicts by itself"
    CLUSTERER = "a class that finds clusters by itself"
    PREDICTIONS = "a file of predictions that were made elsewhere"


def reserved_names() -> dict[str, dict[str, Any]]:
    """Return the shipped configs whose names no other class may take, by name."""
    return {name: config for name, config in packaged("model").items() if name not in _NAMES_ANYONE_MAY_USE}


def name_with_package(estimator: type) -> str:
    """Return a name such as sklearn.SVC."""
    return f"{estimator.__module__.partition('.')[0]}.{estimator.__name__}"


def _name(name: Any, estimator: type) -> str:
    """Choose the model's name. Another class is never reported under the name, or beside the numbers, of omva's."""
    name, reserved = "" if name is None else " ".join(str(name).split()), reserved_names()
    namesake = reserved.get(re.sub(r"^view_\d+$", "view", name.lower()), {})
    if name and (not namesake or is_target(namesake["_target_"], estimator)):
        return name
    return name_with_package(estimator) if estimator.__name__.lower() in reserved else estimator.__name__.lower()


def _is_projection(estimator: type) -> bool:
    return getattr(estimator, "supports_path", False)


def _swept_values(name: str, value: Any) -> tuple[Any, ...] | None:
    key = f"model.grid.{name}"
    if value is None:
        return None
    if name == "scale":
        return scales(key, value)
    if name == K:
        return grid(key, value, whole=True, least=1)
    if not (values := [parameter(entry, key) for entry in as_list(value)]):
        raise InputError(f"{key} is empty. Give the values to try, such as {key}=[1,16].")
    return tuple({repr(entry): entry for entry in values}.values())


def _parameters(
    estimator: type, keys: Config, given: Config, k_parameter: str
) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return the values that are fixed, and those that are swept. `given` has the parameters of an instance."""
    keys, accepts, is_projection = dict(keys), parameter_names(estimator), _is_projection(estimator)
    # A class may have a parameter of its own that is called grid, or k.
    swept = dict(keys.pop("grid")) if isinstance(keys.get("grid"), Mapping) else {}
    if "k" in swept and "k" not in accepts:
        swept[k_parameter] = swept.pop("k")

    def takes_none(key: str) -> bool:
        """Return whether a null reaches the class. For omva's projections it stands for the protocol's values."""
        is_parameter = key in accepts or "__" in key or takes_any_parameter(estimator)
        return is_parameter and key not in _OFFERED and key not in swept and not is_projection

    fixed = {key: value for key, value in keys.items() if value is not None or takes_none(key)}
    swept = {key: value for key, value in swept.items() if key not in fixed}
    # A null asks for the protocol's values, which only a class with that parameter can take.
    swept = {key: value for key, value in swept.items() if value is not None or key in accepts}
    check_parameters(estimator, ({*fixed, *swept} | ({k_parameter} - {K})) - {"scale"})
    for values in fixed, swept:
        scalings = [] if values.get("scale") is None else as_list(values["scale"])
        if "scale" in accepts and not is_projection and not all(map(is_scale, scalings)):
            values[OWN_SCALE] = values.pop("scale")
    for key, value in given.items():
        if swept.get(key) is None:
            swept.pop(key, None)
            fixed.setdefault(OWN_SCALE if key == "scale" and not is_projection else key, value)

    # A fixed k is a grid of one value, so that the tables show it. PCA's "mle" or 0.95 is an ordinary parameter.
    if type(fixed.get(k_parameter)) is int:
        swept[k_parameter] = fixed.pop(k_parameter)
    if k_parameter in swept:
        swept[K] = swept.pop(k_parameter)
    if "scale" in fixed:
        scales("model.scale", [fixed["scale"]])
    fixed = {key: parameter(value, f"model.{key}") for key, value in fixed.items()}
    return fixed, {key: _swept_values(key, value) for key, value in swept.items()}


def _as_built(estimator: type, fixed: dict[str, Any]) -> Any:
    """Build a pipeline or a search, which has only the methods of what it holds. Return any other class as it is."""
    if from_scikit_learn(estimator):
        with suppress(TypeError, ValueError):  # A parameter that is wrong or missing is reported with the plan.
            built = Recipe(estimator, {key: fixed[key] for key in fixed if key in parameter_names(estimator)}).build()
            if any(hasattr(built, method) for method in ("transform", "predict", "fit_predict")):
                return built
    return estimator


def finds_clusters(estimator: type, fixed: dict[str, Any]) -> bool:
    """Return whether what a class predicts are the numbers of clusters, rather than classes."""
    built = _as_built(estimator, fixed)
    if not hasattr(built, "fit_predict") or issubclass(estimator, ClassifierMixin):
        return False
    is_declared = issubclass(estimator, ClusterMixin) or from_scikit_learn(estimator)
    return is_declared or not hasattr(built, "predict") or "n_clusters" in parameter_names(estimator)


def _kind(estimator: type, fixed: dict[str, Any], predicts: bool | None, clustering: bool) -> Kind:
    """Decide the kind of method. A class that can both transform and predict transforms, unless told otherwise."""
    built = _as_built(estimator, fixed)
    if clustering and predicts is not False and hasattr(built, "fit_predict"):
        return Kind.CLUSTERER
    if predicts is None:
        predicts = not hasattr(built, "transform")
    if predicts and finds_clusters(estimator, fixed):
        return Kind.CLUSTERER
    needed = "predict" if predicts else "transform"
    if not hasattr(estimator, needed):
        raise InputError(f"model.predicts={predicts} does not fit {import_path(estimator)}, which has no {needed}.")
    if predicts:
        return Kind.CLASSIFIER
    return Kind.PROJECTION if _is_projection(estimator) else Kind.TRANSFORMER


def _recipe(target: Any) -> Recipe:
    """Return the class that `model._target_` names, with the parameters that it was given if it is an instance."""
    if isinstance(target, str) and target == "???":
        raise InputError("This model has no class. Add model._target_=... to the command.")
    found = locate(target, "model._target_")
    recipe = recipe_of(found) if is_estimator(found) else Recipe(found, {})
    can_fit = hasattr(found, "fit") and any(hasattr(recipe.estimator, method) for method in ("transform", "predict"))
    if not isinstance(recipe.estimator, type) or not (can_fit or hasattr(found, "fit_predict")):
        raise InputError(
            f"model._target_={target} must be a class with fit, and with transform or predict; or with fit_predict."
        )
    return recipe


@dataclass(frozen=True)
class Model:
    """A method, as the user described it."""

    name: str  # This is what readers see, and may be any text.
    estimator: type
    fixed: dict[str, Any]
    kind: Kind
    per_view: bool = False  # Each view's projection is scored on its own.
    input: str = "views"  # It gets a list of "views", or one "matrix" that holds them side by side.
    grid: dict[str, tuple[Any, ...] | None] = field(default_factory=dict)  # None stands for the protocol's values.
    follows_metric: bool = False  # It weights its classes as each metric asks.
    k_parameter: str = K
    template: Any = None  # An instance that is copied for each fit, if its parameters cannot be read from it.

    @cached_property
    def accepts(self) -> set[str]:
        """The parameters that the harness may set."""
        return parameter_names(self.estimator) if self.template is None else set()

    @property
    def predicts(self) -> bool:
        """Whether it gives classes or clusters by itself, so that no classifier follows it."""
        return self.kind not in (Kind.PROJECTION, Kind.TRANSFORMER)

    @property
    def title(self) -> str | None:
        """The class's name as its author spelt it, if the model has no other name. Files have it in lower case."""
        namesake = packaged("model").get(self.name)
        is_shipped = namesake is not None and is_target(namesake["_target_"], self.estimator)
        is_named_after_class = self.name == self.estimator.__name__.lower()
        return self.estimator.__name__ if is_named_after_class and not is_shipped else None

    @property
    def has_k(self) -> bool:
        """Whether the harness sets its number of components."""
        if self.k_parameter in self.fixed:
            return False
        if K in self.grid or self.k_parameter != K:
            return True
        # In scikit-learn's classifiers and clusterers, n_components is not a number of features to keep.
        return K in self.accepts and not (self.predicts and from_scikit_learn(self.estimator))

    def takes_from_protocol(self, name: str) -> bool:
        """Return whether a parameter gets the protocol's values, as the model has none of its own for it."""
        if name == K:
            return self.has_k and not self.grid.get(K)
        is_parameter = name == "scale" or (name in self.accepts and name != self.k_parameter)
        return is_parameter and name not in self.fixed and not self.grid.get(name)

    def record(self) -> dict[str, Any]:
        """Return the settings that the user gave it."""
        swept = {name: list(values) for name, values in self.grid.items() if values}
        named_k = {} if self.k_parameter == K else {"k_parameter": self.k_parameter}
        return self.fixed | named_k | ({"grid": swept} if swept else {})

    @classmethod
    def from_config(cls, config: Config, *, clustering: bool = False) -> "Model":
        """Read a model's config, whose `_target_` is an import path, a class or an instance.

        With `clustering`, a class that can both cluster and transform, as KMeans can, is taken to cluster.
        """
        keys = dict(config)
        own = {key: value for key in _HARNESS_KEYS if (value := keys.pop(key, None)) is not None}
        estimator, given, template = _recipe(own.get("_target_", "???"))
        k_parameter = str(own.get("k_parameter", K))
        fixed, swept = _parameters(estimator, keys, given, k_parameter)
        if template is not None and (settings := {*fixed, *swept} - {"scale"}):
            raise InputError(
                f"{min(settings)} cannot be set on this {estimator.__name__}, which does not keep each argument of its "
                "constructor as an attribute of the same name. Make it do so, or give the class instead of an instance."
            )
        kind = _kind(estimator, fixed, None if "predicts" not in own else bool(own["predicts"]), clustering)
        if own.get("per_view") and kind is not Kind.PROJECTION:
            raise InputError(
                f"model.per_view needs one of omva's projections, and {import_path(estimator)} is not. Leave it out."
            )
        if k_parameter != K and kind is Kind.PROJECTION:
            raise InputError("model.k_parameter is for other classes than omva's projections. Leave it out.")
        form = own.get("input", "matrix" if from_scikit_learn(estimator) else "views")
        if form not in ("views", "matrix"):
            raise InputError(f"model.input={form} must be views or matrix.")
        return cls(
            name=_name(own.get("name"), estimator),
            estimator=estimator,
            fixed=fixed,
            kind=kind,
            per_view=bool(own.get("per_view")),
            input=form,
            grid=swept,
            follows_metric=bool(own.get("follows_metric")),
            k_parameter=k_parameter,
            template=template,
        )
