"""The `dataset.*` keys that settle what a file leaves open."""

import codecs
from dataclasses import dataclass, field
from typing import Any

from omva import InputError


@dataclass(frozen=True)
class Options:
    """The keys of `load_custom`, checked. None means "work it out from the files"."""

    samples_in: str | None = None
    header: bool | None = None
    id_column: str | int | None = None
    label_column: list[str | int] = field(default_factory=list)
    groups: str | int | None = None
    missing: str = "error"
    encoding: str | None = None
    keep_unlabelled: bool = False
    covariates: list[str] = field(default_factory=list)
    exclude: list[str] = field(default_factory=list)
    missing_marks: list[str] = field(default_factory=list)
    labelled: bool = True
    known_features: list[list[str]] = field(default_factory=list)  # A view without names has an empty list.
    known_classes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        if self.samples_in not in (None, "rows", "columns"):
            raise InputError(f"dataset.samples_in is {self.samples_in!r}. Give rows or columns.")
        if self.header not in (None, True, False):
            raise InputError(f"dataset.header is {self.header!r}. Give true or false.")
        if self.id_column is True or not isinstance(self.id_column, str | int | None):
            raise InputError(f"dataset.id_column is {self.id_column!r}. Give a name, a number or false.")
        if isinstance(self.groups, bool) or not isinstance(self.groups, str | int | None):
            raise InputError(f"dataset.groups is {self.groups!r}. Give the name of one column or variable.")
        if self.missing not in ("error", "drop", "mean"):
            raise InputError(f"dataset.missing is {self.missing!r}. Give error, drop or mean.")
        try:
            codecs.lookup(self.encoding or "utf-8")
        except LookupError:
            raise InputError(
                f"dataset.encoding is {self.encoding!r}. Name an encoding, such as cp1252, gbk or shift_jis."
            ) from None


def as_list(value: Any) -> list[Any]:
    """Return a key's value as a list, so that the key may be given one value or several."""
    if value is None:
        return []
    return list(value) if hasattr(value, "__iter__") and not isinstance(value, str) else [value]
