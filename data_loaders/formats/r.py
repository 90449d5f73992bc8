"""R's .rds and .rda files. The rdata package parses them, and only their data is taken: no code is ever run.

Its own conversion would lose the names of factors and of text vectors, and a data frame's doubled columns.
"""

import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from omva.internal.memory import require_memory
from omva.internal.text_files import read_unpacked, reading

from .reading import import_omics
from .variables import Matrix, Unreadable

_VECTORS = ("LGL", "INT", "REAL", "STR")
_OTHER = Unreadable(
    "an R object that is no matrix, data frame, vector or list",
    "Save its tables in a list, as in saveRDS(list(rna = assay(x), samples = as.data.frame(colData(x))), file).",
)


def read_r(path: Path) -> dict[tuple[str, ...], Any]:
    """Return the matrices, data frames and vectors, each under the names of the lists that hold it and its own."""
    with reading(path, "an R data file"), warnings.catch_warnings():
        parser = import_omics("rdata.parser", path)
        warnings.simplefilter("ignore")  # rdata remarks on a file's ending.
        expanders = {kind: _with_limit(kind, expand, path) for kind, expand in parser.DEFAULT_ALTREP_MAP.items()}
        top = parser.parse_data(read_unpacked(path), altrep_constructor_dict=expanders).object
        named = _pairs(top) if top.info.type.name == "LIST" else {path.stem: top}
        return dict(found for name, node in named.items() for found in _objects((name,), node))


def _with_limit(kind: bytes, expand: Any, path: Path) -> Any:
    """R saves 1:n as its length, start and step, so that a tiny file can declare a huge vector."""

    def checked(state: Any) -> Any:
        require_memory(8 * state.value[0], f"Reading {path}")
        return expand(state)

    return checked if kind.startswith(b"compact_") else expand


def _pairs(node: Any) -> dict[str, Any]:
    """Return a linked list of named objects, such as a workspace or an object's attributes."""
    found = {}
    while node is not None and node.info.type.name == "LIST":
        symbol = node.tag.referenced_object or node.tag
        found[_text(symbol.value)], node = node.value
    return found


def _text(node: Any) -> Any:
    try:
        return None if node.value is None else node.value.decode()
    except UnicodeDecodeError:
        return node.value.decode("cp1252", "backslashreplace")


def _names(node: Any) -> list[str]:
    return [_text(item) or "" for item in node.value] if node is not None and node.info.type.name == "STR" else []


def _values(node: Any) -> np.ndarray:
    """Return texts with None, or numbers with NaN, for NA. Factors and dates give texts."""
    if node.info.type.name == "STR":
        return np.array(list(map(_text, node.value)), object)
    attributes = _pairs(node.attributes)
    classes, numbers = _names(attributes.get("class")), np.ma.filled(node.value.astype(float, copy=False), np.nan)
    if "integer64" in classes:  # Saved in the bits of a float, with the least integer for NA
        whole = numbers.view(np.int64)
        return np.where(whole == np.iinfo(np.int64).min, np.nan, whole)
    if "Date" in classes or "POSIXct" in classes:
        times = pd.to_datetime(numbers, unit="D" if "Date" in classes else "s")
        return np.array([None if pd.isna(time) else str(time) for time in times], object)
    if levels := _names(attributes.get("levels")):
        return np.array([None, *levels], object)[np.nan_to_num(numbers).astype(int)]
    return numbers


def _objects(key: tuple[str, ...], node: Any) -> Iterator[tuple[tuple[str, ...], Any]]:
    kind, attributes = node.info.type.name, _pairs(node.attributes)
    names, classes = _names(attributes.get("names")), _names(attributes.get("class"))
    if kind == "VEC" and "data.frame" in classes:
        yield key, _frame(node.value, names, attributes["row.names"])
    elif kind == "VEC" and set(classes) <= {"list", "AsIs"}:  # The parts of a fitted model are no data.
        for number, item in enumerate(node.value):
            is_named = names and names[number] and names.count(names[number]) == 1
            yield from _objects((*key, names[number] if is_named else str(number + 1)), item)
    elif kind in _VECTORS and len(shape := attributes["dim"].value if "dim" in attributes else ()) < 2:
        yield key, pd.Series(_values(node), names or pd.RangeIndex(1, len(node.value) + 1))
    elif kind in _VECTORS and len(shape) == 2:
        rows, columns = map(_names, attributes["dimnames"].value) if "dimnames" in attributes else ([], [])
        matrix = Matrix(_values(node).reshape(shape, order="F"), rows, columns)
        yield key, matrix.to_frame() if matrix.values.dtype == object else matrix
    elif classes == ["dgCMatrix"]:
        X = sparse.csc_array(tuple(attributes[slot].value for slot in "xip"), tuple(attributes["Dim"].value))
        X.check_format(full_check=True)
        yield key, Matrix(X, *map(_names, attributes["Dimnames"].value))
    elif kind != "NILVALUE":
        yield key, _OTHER


def _frame(columns: list[Any], names: list[str], row_names: Any) -> pd.DataFrame | Unreadable:
    if not all(node.info.type.name in _VECTORS for node in columns) or len({len(node.value) for node in columns}) != 1:
        return Unreadable("a data frame with a list or a matrix as a column", "Give each column one value a row.")
    frame = pd.DataFrame(dict(enumerate(map(_values, columns)))).set_axis(names, axis=1)
    index = _values(row_names)
    # R saves the plain numbers of n rows as NA and n.
    is_plain = index.dtype != object and np.isnan(index[:1]).any()
    return frame.set_axis(
        range(1, len(frame) + 1) if is_plain else index if index.dtype == object else index.astype(int)
    )
