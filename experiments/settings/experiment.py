"""An `experiment=` config. Each experiment has keys of its own, which it reads as the type that it needs."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from omva import InputError

from .values import Config, as_list, grid, whole_number

#: Some experiments have their own values for a general key. If the user gives the general key, it replaces them.
#: A mapping of exceptions for single datasets is then emptied.
_REPLACED_BY = {
    "alpha": "alpha",
    "ridge": "protocol.ridge",
    "scale": "protocol.scale",
    "n_splits": "n_splits",
    "max_iter_splits": "n_splits",
    "n_splits_of": "n_splits",
    "train_fractions": "train_fraction",
    "train_fraction_of": "train_fraction",
}


def _look_up(config: Config, key: str) -> Any:
    """Return the value of a dotted key, or None if it has none."""
    value: Any = config
    for part in key.split("."):
        value = value.get(part) if isinstance(value, dict) else None
    return value


def _replacement(own: Any, general: Any) -> Any:
    """Return the value of a general key, in the form that the experiment's own key has."""
    if isinstance(own, dict):
        return None
    if isinstance(own, list):
        return as_list(general)
    return general[0] if isinstance(general, list) and len(general) == 1 else general


def _has_repeats(entries: list[Any]) -> bool:
    texts = [str(entry) for entry in entries if isinstance(entry, str | int | float | list | dict)]
    return len(set(texts)) < len(texts)


@dataclass(frozen=True)
class Experiment:
    """The settings of an experiment. Each method reads one key, and refuses a value of the wrong type."""

    name: str
    values: Config  # These are the ones in effect.
    as_composed: Config  # These are the same, before the user's general keys replaced any.

    @classmethod
    def from_config(cls, config: Config, typed: Collection[str] = ()) -> "Experiment":
        """Read the experiment from a whole config. `typed` lists the keys that the user gave."""
        composed = config.get("experiment") or {"name": "sweep"}
        values = dict(composed)
        for key, general in _REPLACED_BY.items():
            is_typed_itself = any(f"{given}.".startswith(f"experiment.{key}.") for given in typed)
            if general in typed and values.get(key) is not None and not is_typed_itself:
                values[key] = _replacement(values[key], _look_up(config, general))
        return cls(str(composed.get("name")), values, composed)

    def has(self, key: str) -> bool:
        return self.values.get(key) is not None

    def _value(self, key: str) -> Any:
        return _look_up(self.values, key)

    def entries(self, key: str) -> list[Any]:
        entries = self._value(key)
        if not isinstance(entries, list) or not entries or _has_repeats(entries):
            raise InputError(f"experiment.{key}={entries} must be a list of different names, such as [a,b].")
        return entries

    def text(self, key: str) -> str | None:
        return None if self._value(key) is None else str(self._value(key))

    def numbers(self, key: str) -> tuple[float, ...]:
        return grid(f"experiment.{key}", self._value(key))

    def number(self, key: str) -> float:
        return grid(f"experiment.{key}", [self._value(key)])[0]

    def number_for(self, key: str, name: str) -> float | None:
        """Return the number that a mapping gives this name, if any."""
        value = (self._value(key) or {}).get(name)
        return None if value is None else grid(f"experiment.{key}.{name}", [value])[0]

    def counts(self, key: str) -> tuple[int, ...]:
        return grid(f"experiment.{key}", self._value(key), whole=True, least=1)

    def count(self, key: str) -> int:
        return whole_number(f"experiment.{key}", self._value(key), 1)

    def flag(self, key: str) -> bool:
        if not isinstance(value := self._value(key), bool):
            raise InputError(f"experiment.{key}={value} must be true or false.")
        return value
