"""Checks on single config values, and the configs that ship."""

import hashlib
import inspect
import logging
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from importlib.resources import files
from typing import Any

import yaml
from hydra.utils import get_object

from omva import InputError

from ..sources import importing
from .instances import is_estimator, recipe_of, with_recipes
from .recipe import BALANCINGS, Recipe, Scale, parameter_names

Config = Mapping[str, Any]


@cache
def packaged(group: str) -> dict[str, dict[str, Any]]:
    """Return the configs that ship in one group, by name."""
    paths = sorted((files("omva.conf") / group).iterdir(), key=lambda path: path.name)
    return {path.name.removesuffix(".yaml"): yaml.safe_load(path.read_text("utf-8")) for path in paths}


def safe_name(name: Any) -> str:
    """Reduce a name to characters that are safe in a folder's name and in a spreadsheet."""
    return re.sub(r"[^\w.-]+", "_", str(name)).strip("_.-")[:60] or "unnamed"


def on_disk(name: str) -> str:
    """Encode a folder's name so that the folder can be made under any locale."""
    return os.fsdecode(name.encode(errors="surrogateescape"))


def short_digest(*settings: Any) -> str:
    return hashlib.sha256(repr(settings).encode()).hexdigest()[:8]


def as_list(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value]


def grid(name: str, value: Any, whole: bool = False, least: float = 0) -> tuple[Any, ...]:
    """Check one number or a list of them, and return them sorted and without repeats."""
    values, kind = as_list(value), int if whole else int | float
    if not values or not all(isinstance(x, kind) and not isinstance(x, bool) and least <= x < 1e300 for x in values):
        wanted = "whole number" if whole else "number"
        raise InputError(f"{name}={value} must be a {wanted} of at least {least:g}, or a list such as {name}=[2,4].")
    return tuple(sorted({x if whole else float(x) for x in values}))


def whole_number(name: str, value: Any, least: int) -> int:
    if not isinstance(value, int) or isinstance(value, bool) or value < least:
        raise InputError(f"{name}={value} must be a whole number of at least {least}.")
    return value


def is_scale(value: Any) -> bool:
    return isinstance(value, bool) or value in list(BALANCINGS)


def scales(name: str, value: Any) -> tuple[Scale, ...]:
    values = as_list(value)
    if not values or not all(map(is_scale, values)):
        raise InputError(f"{name}={value} must be true, false, {', '.join(BALANCINGS)}, or a list like [true,false].")
    return tuple(dict.fromkeys(values))


@contextmanager
def _without_hydras_log() -> Iterator[None]:
    """Stop Hydra from logging a failed import, which omva reports in its own words."""
    log = logging.getLogger("hydra.utils")
    was_disabled, log.disabled = log.disabled, True
    try:
        yield
    finally:
        log.disabled = was_disabled


def locate(target: Any, key: str) -> Any:
    """Import what a dotted path names. An object that was given from Python is returned as it is."""
    if not isinstance(target, str | int | float):
        return target
    try:
        with importing(str(target)), _without_hydras_log():
            return get_object(str(target))
    except InputError:
        raise
    except (ImportError, ValueError) as error:
        cause = error.__cause__ or error
        raise InputError(
            f"{key}={target} cannot be imported ({cause}). Give module.Name, with the module installed or in the "
            "current folder."
        ) from error


def is_target(shipped: str | None, code: Any) -> bool:
    """Return whether a shipped config's `_target_` is this class or function, under whatever path it was found."""
    return shipped not in (None, "???") and get_object(str(shipped)) is code


def takes_any_parameter(estimator: type) -> bool:
    return any(p.kind is p.VAR_KEYWORD for p in inspect.signature(estimator).parameters.values())


def check_parameters(estimator: type, names: Iterable[str]) -> None:
    """Refuse a name that the class does not take. A part's, such as `svc__C`, is checked when it is built."""
    own = {name for name in names if "__" not in name or not hasattr(estimator, "set_params")}
    if not takes_any_parameter(estimator) and (unknown := sorted(own - parameter_names(estimator))):
        known = ", ".join(sorted(parameter_names(estimator) - {"views"})) or "none"
        raise InputError(f"{estimator.__name__} has no parameter {unknown[0]}. Its parameters are: {known}.")


def parameter(value: Any, key: str) -> Any:
    """Convert a parameter's value, in which an estimator, or a mapping with a `_target_`, becomes a recipe."""
    if type(value) is list:
        return [parameter(entry, key) for entry in value]
    if type(value) is not dict:
        return with_recipes(value)
    parameters = {name: parameter(entry, f"{key}.{name}") for name, entry in value.items() if name != "_target_"}
    if "_target_" not in value:
        return parameters
    found = locate(value["_target_"], f"{key}._target_")
    recipe = recipe_of(found) if is_estimator(found) else Recipe(found, {})
    check_parameters(recipe.estimator, parameters)
    return recipe._replace(parameters=recipe.parameters | parameters)
