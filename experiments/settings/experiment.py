"""An `experiment=` config. Each experiment has keys of its own, which it reads as the type that it needs."""

from dataclasses import dataclass
from typing import Any

from omva import InputError

from .values import Config, grid, whole_number


@dataclass(frozen=True)
class Experiment:
    name: str
    record: Config  # as it was composed

    @classmethod
    def from_config(cls, config: Config) -> "Experiment":
        return cls(str(config.get("name")), config)

    def has(self, key: str) -> bool:
        return self.record.get(key) is not None

    def _value(self, key: str) -> Any:
        """A dotted key reaches into a mapping."""
        value: Any = self.record
        for part in key.split("."):
            value = value.get(part) if isinstance(value, dict) else None
        return value

    def entries(self, key: str) -> list[Any]:
        entries = self._value(key)
        if not isinstance(entries, list) or not entries or len(set(map(str, entries))) < len(entries):
            raise InputError(f"experiment.{key}={entries} must be a list of different names, such as [a,b].")
        return entries

    def text(self, key: str) -> str | None:
        return None if self._value(key) is None else str(self._value(key))

    def numbers(self, key: str) -> tuple[float, ...]:
        return grid(f"experiment.{key}", self._value(key))

    def number(self, key: str) -> float:
        return grid(f"experiment.{key}", [self._value(key)])[0]

    def number_for(self, key: str, name: str) -> float | None:
        """The number that a mapping gives this name, if any."""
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
