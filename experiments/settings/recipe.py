"""Estimators and preparations that are yet to be built, in a form that can be stored and sent to a worker."""

import inspect
from collections.abc import Callable, Mapping
from copy import deepcopy
from pathlib import PurePath
from typing import Any, NamedTuple

import numpy as np

#: How the harness prepares the views: True for z-scores, False for not at all, or a key of `BALANCINGS`.
Scale = bool | str
#: Each other value of `scale`, with its method of `BalanceViews`.
BALANCINGS = {"balanced": "zscore"} | {
    method: method for method in ("robust", "unit_rows", "hellinger", "pareto", "logs", "ranks", "whole_view")
}


def import_path(code: Any) -> str:
    """Return the dotted name of a class or function."""
    return f"{code.__module__}.{code.__qualname__}"


def from_scikit_learn(estimator: Any) -> bool:
    """Return whether the class is scikit-learn's, or inherits its `fit` from one that is."""
    parts = estimator, getattr(estimator, "fit", None)
    return any(str(getattr(part, "__module__", "")).startswith("sklearn.") for part in parts)


def parameter_names(estimator: type) -> set[str]:
    """Return the names of the parameters that a class can be built with."""
    if hasattr(estimator, "setting_names"):
        return estimator.setting_names()
    return set(inspect.signature(estimator).parameters)


def map_recipes(value: Any, change: Callable[["Recipe"], Any]) -> Any:
    """Copy a parameter's value with each recipe changed, however deep in lists, tuples and dicts it lies."""
    if isinstance(value, Recipe):
        return change(value)
    if type(value) is dict:
        return {name: map_recipes(entry, change) for name, entry in value.items()}
    if type(value) in (list, tuple):
        return type(value)(map_recipes(entry, change) for entry in value)
    return value


class Recipe(NamedTuple):
    """A class and its parameters, any of which may hold recipes too. `step__name` is a parameter of a part."""

    estimator: type
    parameters: dict[str, Any]
    template: Any = None  # An instance to copy, if its parameters cannot be read from it.

    def build(self, offered: Mapping[str, Any] | None = None, /, **more: Any) -> Any:
        """Build a new estimator that shares nothing with another.

        `offered` has values, such as a seed, for every estimator in the recipe that takes them and was given none.
        """
        if self.template is not None:
            return deepcopy(self.template)
        values = self._taken(offered or {}) | deepcopy(self.parameters) | more
        values = map_recipes(values, lambda inner: inner.build(offered))
        of_parts = {name: values.pop(name) for name in list(values) if "__" in name}
        built = getattr(self.estimator, "with_settings", self.estimator)(**values)
        if of_parts:
            built.set_params(**of_parts)
        return built

    def _taken(self, offered: Mapping[str, Any]) -> dict[str, Any]:
        # A splitter has no fit, and refuses a seed unless it shuffles.
        if not offered or not (hasattr(self.estimator, "fit") or hasattr(self.estimator, "fit_predict")):
            return {}
        declared = inspect.signature(self.estimator).parameters
        taken = {name: value for name, value in offered.items() if name in declared}
        if "random_state" in taken and declared["random_state"].default is not None:
            del taken["random_state"]  # The class has chosen a seed of its own.
        if "n_clusters" in offered and self.estimator.__module__.startswith("sklearn.mixture"):
            taken["n_components"] = offered["n_clusters"]
        return taken

    def without(self, *names: str) -> "Recipe":
        """Return the recipe with these parameters left at their defaults."""
        return self._replace(parameters={name: value for name, value in self.parameters.items() if name not in names})

    def __repr__(self) -> str:
        return f"{self.estimator.__name__}({', '.join(f'{name}={value}' for name, value in self.parameters.items())})"


def plain_data(value: Any, name_of: Callable[[Any], str]) -> Any:
    """Convert a value to what JSON can hold. `name_of` gives the text that stands for a class or any other object."""
    if value is None or type(value) in (bool, int, float, str):
        return value
    if isinstance(value, Recipe):
        target = value.estimator if value.template is None else value.template
        return {"_target_": name_of(target)} | plain_data(value.parameters, name_of)
    if isinstance(value, Mapping):
        keys = [key if type(key) in (bool, int, float, str) else str(plain_data(key, name_of)) for key in value]
        return {key: plain_data(entry, name_of) for key, entry in zip(keys, value.values(), strict=True)}
    if isinstance(value, list | tuple):
        return [plain_data(entry, name_of) for entry in value]
    if isinstance(value, np.number | np.bool_):
        return value.item()
    return str(value) if isinstance(value, str | PurePath) else name_of(value)
