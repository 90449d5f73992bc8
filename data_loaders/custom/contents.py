"""The named tables in one file, whatever its format, and how a user's name selects among them."""

import re
from collections import defaultdict
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import Any, NoReturn

import numpy as np
import pandas as pd
from scipy import sparse

from omva import InputError
from omva.internal.wording import some

from ..formats.variables import Key, Matrix, Unreadable
from . import arrays
from .names import without_part


@dataclass(eq=False)
class Item:
    """One object in a file: an array, a `Matrix`, a data frame, a series, or an `Unreadable`.

    `name` is what the user calls it. `title` is what it is called as a view, and hints at its role.
    """

    key: Key
    name: str
    title: str
    value: Any

    @property
    def shape(self) -> tuple[int, ...]:
        return self.value.shape

    @property
    def is_array(self) -> bool:
        """Whether it is a bare array, which cannot have names for its rows or columns."""
        return isinstance(self.value, np.ndarray) or sparse.issparse(self.value)

    @property
    def is_numeric_table(self) -> bool:
        """Whether it has rows and columns of numbers, as a view must."""
        if isinstance(self.value, pd.DataFrame):
            return any(dtype.kind in "biuf" for dtype in self.value.dtypes)
        if isinstance(self.value, Unreadable) or arrays.is_numeric(self.value):
            return len(self.shape) == 2 and min(self.shape) > 1
        return isinstance(self.value, Matrix)

    def __str__(self) -> str:
        if isinstance(self.value, Unreadable):
            return f"{self.name} ({self.value.kind})"
        is_text = self.is_array and self.value.dtype.kind == "U"
        kind = " sparse" if sparse.issparse(self.value) else " text" if is_text else ""
        return f"{self.name} ({' x '.join(map(str, self.shape)) or 1}{kind})"


@dataclass
class Contents:
    """The objects in a file, or in its training or test set.

    A workspace is a file of bare arrays, as MATLAB and NumPy save them. Its rows have no names, so they are paired by
    position, and it often holds indices, graphs and masks beside the views. `declared_labels` is the object that the
    format itself says describes the samples, such as AnnData's `obs`.
    """

    source: str
    items: list[Item]
    is_workspace: bool = False
    declared_labels: Item | None = None
    warnings: list[str] = field(default_factory=list)

    @classmethod
    def of_variables(cls, source: str, variables: dict[str, Any], warnings: list[str]) -> "Contents":
        """Return the contents of a MATLAB or NumPy file."""
        items = [Item(tuple(name.split(".")), name, name, value) for name, value in variables.items()]
        return cls(source, items, is_workspace=True, warnings=warnings)

    @classmethod
    def of_objects(cls, source: str, objects: dict[Key, Any], labels: Key | None = None) -> "Contents":
        """Return the contents of an R, AnnData or MuData file. In a file of one list, names start inside the list."""
        if not objects:
            raise InputError(f"{source} holds no data. Check that it is the right file.")
        is_one_list = len({key[0] for key in objects}) == 1 and all(len(key) > 1 for key in objects)
        start = 1 if is_one_list else 0
        items = [Item(key, ".".join(key[start:]), key[-1], value) for key, value in objects.items()]
        return cls(source, items, declared_labels=next((item for item in items if item.key == labels), None))

    def only(self, items: list[Item]) -> "Contents":
        """Return the same file with only these objects."""
        return replace(self, items=items)

    def numeric_tables(self) -> list[Item]:
        """Return the objects that could be views."""
        return [item for item in self.items if item.is_numeric_table and item is not self.declared_labels]

    def find(self, wanted: str) -> list[Item]:
        """Return the object of this name, or those inside the list, cell or struct of this name.

        The outer names and the word "train" or "test" may be left off, but a name spelt out in full comes first.
        """
        dotted = re.sub(r"[{(](\d+)[})]", r".\1", wanted).replace("$", ".")  # MATLAB's X{2} and R's x$a work too.
        found: dict[tuple[int, Key], list[Item]] = defaultdict(list)
        for item in self.items:
            for start, stop in combinations(range(len(item.key) + 1), 2):
                span = item.key[start:stop]
                is_full = start == 0 or ".".join(item.key[start:]) == item.name
                ways = [
                    is_full and "$".join(span) == wanted,
                    is_full and ".".join(span) == dotted,
                    is_full and stem(".".join(span)) == dotted,
                    ".".join(span) == dotted,
                ]
                if any(ways):
                    found[ways.index(True), item.key[:stop]].append(item)
        best_way = min((way for way, _ in found), default=None)
        best = {key: list(dict.fromkeys(items)) for (way, key), items in found.items() if way == best_way}
        if len(best) > 1:
            outer = ".".join(self.items[0].key).removesuffix(self.items[0].name)
            names = [".".join(key).removeprefix(outer) for key in best]
            self.ask(f"{wanted} could mean any of {some(names)}", f"Give the full name, as in {names[0]}.")
        return next(iter(best.values()), [])

    def select(self, wanted: str) -> list[Item]:
        """Return what `find` does, and refuse a name that selects nothing."""
        if not (items := self.find(wanted)):
            if self.is_workspace:
                self.ask(f"there is no variable {wanted}", "Use the names as they are listed here.")
            remedy = "Use these names in dataset.views and dataset.labels. A column is named in dataset.label_column."
            self.ask(f"there is no object {wanted}", remedy)
        return items

    def require_readable(self, item: Item) -> None:
        """Refuse an object that is needed but was not read, or that is empty."""
        if isinstance(item.value, Unreadable):
            raise InputError(f"{self.source}: {item.name} is {item.value.kind}. {item.value.remedy}")
        if not self.is_workspace and item.shape[0] == 0:
            raise InputError(f"{self.source}: {item.name} has no rows. Check that they were not all filtered out.")

    def ask(self, problem: str, remedy: str) -> NoReturn:
        """Refuse the file, and list its objects so that the user can name the right ones."""
        listing = some(self.items, 40, "\n  ") or "nothing"
        unread = [item for item in self.items if isinstance(item.value, Unreadable)]
        advice = [remedy, *(f"If {item.name} is needed: {item.value.remedy}" for item in unread[:2])]
        raise InputError(f"{self.source}: {problem}. It holds:\n  {listing}\n{' '.join(advice)}")


def stem(name: str) -> str:
    """Return a name without the word "train" or "test", so that the two sets' objects have the same one."""
    for part in ("train", "test"):
        if (rest := without_part(name, part)) is not None:
            # In the cell train = {X, Y}, nothing is left of a name but its number.
            return rest if rest[:1].isalpha() else f"part.{rest}".rstrip(".")
    return name
