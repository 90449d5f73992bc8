"""Estimators' parameters: listing them, checking their values, and supplying those that an old pickle lacks."""

import inspect
from numbers import Integral
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator

from .errors import InputError


def constructor_parameters(cls: type) -> dict[str, inspect.Parameter]:
    """Return the named parameters of a class's constructor, without ``*args`` and ``**kwargs``."""
    parameters = inspect.signature(cls).parameters.values()
    return {p.name: p for p in parameters if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)}


class BackwardCompatibleEstimator(BaseEstimator):
    """An estimator that goes on working when it is loaded from a pickle of an earlier release.

    A parameter that was added after the pickle was made gets its default. So the default of a new parameter must
    give the behaviour that the estimator had before.
    """

    def __setstate__(self, state: dict[str, Any]) -> None:
        parameters = constructor_parameters(type(self))
        defaults = {name: p.default for name, p in parameters.items() if p.default is not p.empty}
        super().__setstate__(defaults | state)


def check_count(name: str, value: Any) -> None:
    """Raise an InputError unless the value is a whole number of at least 1."""
    if not isinstance(value, Integral) or isinstance(value, bool) or int(value) < 1:
        raise InputError(f"{name} must be a whole number of at least 1; got {value!r}.")


def check_non_negative(name: str, value: Any) -> None:
    """Raise an InputError unless the value is a finite number of at least 0."""
    if not isinstance(value, int | float | np.number) or not 0 <= float(value) < np.inf:
        raise InputError(f"{name} must be a finite number of at least 0; got {value!r}.")


def check_flag(name: str, value: Any) -> None:
    """Raise an InputError unless the value is True or False."""
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{name} must be True or False; got {value!r}.")
