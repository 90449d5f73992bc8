"""Write text and CSV files, and read those CSV files back."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

from omva.internal.files import atomic_write


def write(path: Path, content: str | bytes) -> Path:
    """Write a file, and the folders that it lies in, so that a reader or a crash never sees half of it."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with atomic_write(path) as file:
        # Under an ASCII locale, an argument's other characters arrive as surrogates.
        file.write(content.encode(errors="surrogateescape") if isinstance(content, str) else content)
    return path


def _is_formula(text: str) -> bool:
    """Return whether a spreadsheet would run the text as a formula. A number or a bare sign is harmless."""
    text = text.lstrip("'").lstrip()
    return text.startswith(("=", "+", "-", "@")) and not re.fullmatch(r"[+-]([\d.]+([eE][+-]?\d+)?)?", text)


def _guard(value: Any) -> Any:
    return f"'{value}" if isinstance(value, str) and _is_formula(value) else value


def _unguard(value: Any) -> Any:
    return value.removeprefix("'") if isinstance(value, str) and _is_formula(value) else value


def _map_text(table: pd.DataFrame, change: Callable[[Any], Any]) -> pd.DataFrame:
    table = table.rename(columns=change)
    for position, (_, column) in enumerate(table.items()):
        if column.dtype.kind in "OU" and any(change(value) is not value for value in column):
            table.isetitem(position, column.astype(object).map(change))
    return table


def write_csv(path: Path, table: pd.DataFrame) -> Path:
    """Write a table. Text that a spreadsheet would run as a formula gets an apostrophe, which `read_csv` removes."""
    return write(path, _map_text(table, _guard).to_csv(index=False, float_format="%.10g", lineterminator="\n"))


def read_csv(path: Path, dtype: Any = None) -> pd.DataFrame:
    """Read what `write_csv` wrote. Only an empty cell is missing, and a model called NA or 007 keeps its name."""
    names = dict.fromkeys(["dataset", "model", "counterpart", "id", "sample"], str)
    return _map_text(pd.read_csv(path, dtype=dtype or names, keep_default_na=False, na_values=[""]), _unguard)
