"""The `dataset.*` keys that settle what a file leaves open."""

from dataclasses import dataclass
from typing import Any

from omva.errors import InputError


@dataclass(frozen=True)
class Options:
    """See `load_custom`. None means "work it out"."""

    samples_in: str | None = None
    header: bool | None = None
    id_column: str | int | None = None
    label_column: Any = None

    def __post_init__(self) -> None:
        if self.samples_in not in (None, "rows", "columns"):
            raise InputError(f"dataset.samples_in is {self.samples_in!r}. Give rows or columns.")
        if self.header not in (None, True, False):
            raise InputError(f"dataset.header is {self.header!r}. Give true or false.")
        if self.id_column is True or not isinstance(self.id_column, str | int | None):
            raise InputError(f"dataset.id_column is {self.id_column!r}. Give a name, a number or false.")


def as_list(value: Any) -> list[Any]:
    """Let a key take one value or a list of them."""
    if value is None:
        return []
    return list(value) if hasattr(value, "__iter__") and not isinstance(value, str) else [value]
