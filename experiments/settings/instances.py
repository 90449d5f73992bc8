"""Read the parameters that an estimator instance was given, so that the harness keeps them and tunes only the rest."""

import inspect
from contextlib import suppress
from typing import Any

from ..definitions import definition_of
from .recipe import Recipe, parameter_names

_NO_DEFAULT = inspect.Parameter.empty


def is_estimator(value: Any) -> bool:
    """Return whether a value is an instance, and not a class, that can be fitted."""
    return not isinstance(value, type) and (hasattr(value, "fit") or hasattr(value, "fit_predict"))


def default_values(kind: type) -> dict[str, Any]:
    """Return the default of each parameter of a class, and of its base classes."""
    defaults: dict[str, Any] = {}
    for base in reversed(kind.__mro__):
        with suppress(TypeError, ValueError):  # A class that is written in C may have no signature.
            defaults |= {name: parameter.default for name, parameter in inspect.signature(base).parameters.items()}
    return defaults


def _current_values(instance: Any) -> dict[str, Any] | None:
    """Return the parameters that would build this instance again, or None if they cannot be read from it."""
    kind = type(instance)
    with suppress(AttributeError, TypeError):
        if hasattr(instance, "setting_names"):
            return {name: getattr(instance, name) for name in sorted(parameter_names(kind))}
        if hasattr(instance, "get_params"):
            return instance.get_params(deep=False)
        values = {name: getattr(instance, name) for name in sorted(parameter_names(kind))}
        # A plain class may change its arguments before it stores them, or have had attributes set since.
        if definition_of(vars(kind(**values))).digest == definition_of(vars(instance)).digest:
            return values
    return None


def _is_default(value: Any, default: Any) -> bool:
    return value is default or (type(value) is type(default) and repr(value) == repr(default))


def with_recipes(value: Any) -> Any:
    """Copy a parameter's value with each estimator replaced by its recipe, however deep in lists and dicts it lies."""
    if type(value) is dict:
        return {name: with_recipes(entry) for name, entry in value.items()}
    if type(value) in (list, tuple):
        return type(value)(map(with_recipes, value))
    return recipe_of(value) if is_estimator(value) else value


def remembered_parameters(instance: Any) -> frozenset[str] | None:
    """Return the parameters that one of omva's models was given, or None for a class that does not remember them."""
    return getattr(instance, "_given_parameters", None)


def recipe_of(instance: Any) -> Recipe:
    """Return the instance's class, with the parameters that it was given.

    Those are the ones that differ from their defaults. omva's models also remember being given a default value.
    """
    kind, values = type(instance), _current_values(instance)
    if values is None:
        return Recipe(kind, {}, instance)
    defaults, remembered = default_values(kind), remembered_parameters(instance) or ()
    given = [
        name for name in values if name in remembered or not _is_default(values[name], defaults.get(name, _NO_DEFAULT))
    ]
    return Recipe(kind, {name: with_recipes(values[name]) for name in given})
