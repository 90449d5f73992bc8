"""R's .rds and .rda files. Only their data is taken, and no code in them is ever run.

The package rdata parses them. Its own conversion to pandas is not used, because it loses the names of factors and of
text vectors, and a data frame's repeated columns.
"""

import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from omva.internal.memory import require_memory
from omva.internal.names import make_distinct
from omva.internal.text_files import read_unpacked, reading

from .reading import import_omics
from .variables import Key, Matrix, Unreadable

_VECTORS = ("LGL", "INT", "REAL", "STR")
_MATRIX_CLASSES = ("dgCMatrix", "dgRMatrix", "dgTMatrix", "dgeMatrix")
_SECONDS_PER_DAY = 86_400
_SAVE_TABLES = (
    "Save its tables in a list, as in saveRDS(list(rna = assay(x), samples = as.data.frame(colData(x))), file)."
)
_OTHER = Unreadable("an R object that is no matrix, data frame, vector or list", _SAVE_TABLES)


def read_r(path: Path) -> dict[Key, Any]:
    """Return the matrices, data frames and vectors, each under the names of the lists that hold it and its own.

    Rows and columns get only the names that the file gives. Those without have pandas' `RangeIndex`.
    """
    with reading(path, "an R data file"):
        import_omics("rdata.parser", path)
        content = read_unpacked(path)
    from .r_parser import parse

    remedy = f"If R can load the file, it holds an object that omva cannot parse. {_SAVE_TABLES}"
    with reading(path, "an R data file", remedy), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # rdata warns about the file's extension, which it is not told.
        top = parse(content, str(path))
        named = _pairs(top) if top.info.type.name == "LIST" else {path.stem: top}
        return dict(found for name, node in named.items() for found in _objects((name,), node))


def _objects(key: Key, node: Any) -> Iterator[tuple[Key, Any]]:
    """Yield the object in `node`, or those inside it. One that cannot be converted does not stop the others."""
    kind, attributes = node.info.type.name, _pairs(node.attributes)
    classes = _texts(attributes.get("class"))
    try:
        if isinstance(node.value, Unreadable):
            yield key, node.value
        elif kind == "VEC" and "data.frame" in classes:
            yield from _data_frame(key, node)
        elif kind == "VEC" and set(classes) <= {"list", "AsIs"}:  # A list of another class is a fitted model or such.
            for name, item in zip(_item_names(node), node.value, strict=True):
                yield from _objects((*key, name), item)
        elif kind in _VECTORS and len(_shape(node)) == 1:
            yield key, pd.Series(_values(node), _vector_names(node) or None)
        elif kind in _VECTORS and len(_shape(node)) == 2:
            values = np.asarray(_values(node)).reshape(_shape(node), order="F")
            matrix = Matrix(values, *_dimension_names(attributes.get("dimnames")))
            yield key, matrix.to_frame() if values.dtype == object else matrix
        elif classes and classes[0] in _MATRIX_CLASSES:
            yield key, Matrix(_matrix_values(classes[0], attributes), *_dimension_names(attributes["Dimnames"]))
        elif kind != "NILVALUE":
            yield key, _OTHER
    except (ValueError, TypeError, LookupError, OverflowError) as error:
        yield key, Unreadable(f"an R object that omva cannot convert ({error})", _SAVE_TABLES)


def _pairs(node: Any) -> dict[str, Any]:
    """Return a linked list of named objects, such as a workspace or an object's attributes, as a dict."""
    found = {}
    while node is not None and node.info.type.name == "LIST":
        symbol = node.tag.referenced_object or node.tag
        found[_text(symbol.value)], node = node.value
    return found


def _text(node: Any) -> Any:
    """Return one string, or None for NA."""
    try:
        return None if node.value is None else node.value.decode()
    except UnicodeDecodeError:
        return node.value.decode("cp1252", "backslashreplace")


def _texts(node: Any) -> list[str]:
    """Return the strings of an attribute such as `names`, or an empty list if it is absent."""
    return [_text(item) or "" for item in node.value] if node is not None and node.info.type.name == "STR" else []


def _shape(node: Any) -> tuple[int, ...]:
    dimensions = _pairs(node.attributes).get("dim")
    return (len(node.value),) if dimensions is None else tuple(dimensions.value)


def _item_names(node: Any) -> list[str]:
    """Return a distinct name for each item of a list. An item without a name gets its number, from 1."""
    names = _texts(_pairs(node.attributes).get("names")) or [""] * len(node.value)
    return make_distinct(name or number for number, name in enumerate(names, 1))


def _vector_names(node: Any) -> list[str]:
    """Return the names of a vector's entries. The results of tapply and table keep them in `dimnames`."""
    attributes = _pairs(node.attributes)
    return _texts(attributes["dimnames"].value[0] if "dimnames" in attributes else attributes.get("names"))


def _dimension_names(node: Any) -> tuple[list[str], list[str]]:
    return ([], []) if node is None else (_texts(node.value[0]), _texts(node.value[1]))


def _values(node: Any) -> Any:
    """Return a vector's values in the nearest type that pandas has. Dates become text."""
    if node.info.type.name == "STR":
        return np.array(list(map(_text, node.value)), object)
    attributes = _pairs(node.attributes)
    classes = _texts(attributes.get("class"))
    numbers = np.ma.filled(node.value.astype(float, copy=False), np.nan)
    if "integer64" in classes:  # These are stored in the bits of a float, and the lowest one means NA.
        whole = numbers.view(np.int64)
        is_missing = whole == np.iinfo(np.int64).min
        return np.where(is_missing, np.nan, whole) if "dim" in attributes else pd.arrays.IntegerArray(whole, is_missing)
    if "Date" in classes or "POSIXct" in classes:
        return np.array(list(map(_time, numbers * (_SECONDS_PER_DAY if "Date" in classes else 1))), object)
    if levels := _texts(attributes.get("levels")):
        return pd.Categorical(np.array([None, *levels], object)[np.nan_to_num(numbers).astype(int)])
    return _without_declared_missing(numbers, attributes)


def _time(seconds: float) -> str | None:
    """Write seconds since 1970 as a date and time. R allows dates that pandas does not, such as Inf."""
    if np.isnan(seconds):
        return None
    return str(np.datetime64(int(seconds), "s")).replace("T", " ") if abs(seconds) < 1e15 else str(seconds)


def _without_declared_missing(numbers: np.ndarray, attributes: dict[str, Any]) -> Any:
    """Apply what an import from SPSS or Stata declares: codes that mean "missing", and codes that are categories."""
    if "na_values" in attributes:
        numbers = np.where(np.isin(numbers, attributes["na_values"].value), np.nan, numbers)
    if "na_range" in attributes:
        low, high = attributes["na_range"].value
        numbers = np.where((low <= numbers) & (numbers <= high), np.nan, numbers)
    if "labels" in attributes and "haven_labelled" in _texts(attributes.get("class")):
        is_category = np.isin(numbers, attributes["labels"].value) | np.isnan(numbers)
        return pd.Categorical(numbers) if is_category.all() else numbers
    return numbers


def _matrix_values(kind: str, slots: dict[str, Any]) -> Any:
    """Return the values of a matrix from the package Matrix."""
    shape, values = tuple(slots["Dim"].value.tolist()), slots["x"].value
    if kind == "dgeMatrix":
        return values.reshape(shape, order="F")
    if kind == "dgTMatrix":
        require_memory(16.0 * shape[0], "Reading it")
        return sparse.coo_array((values, (slots["i"].value, slots["j"].value)), shape).tocsr()
    layout, indices = (sparse.csc_array, slots["i"]) if kind == "dgCMatrix" else (sparse.csr_array, slots["j"])
    X = layout((values, indices.value, slots["p"].value), shape)
    X.check_format(full_check=True)  # An index out of range would crash SciPy later.
    return X


def _data_frame(key: Key, node: Any) -> Iterator[tuple[Key, Any]]:
    """Yield a data frame. A column that is a matrix or a list is yielded as an object of its own."""
    attributes = _pairs(node.attributes)
    headings = _texts(attributes.get("names"))
    row_names = _values(attributes["row.names"])
    if row_names.dtype == object:
        index = pd.Index(row_names)
    elif np.isnan(row_names[:1]).any():  # R saves "n rows without names" as NA and n.
        index = pd.RangeIndex(abs(int(row_names[1])))
    else:
        index = pd.Index(row_names.astype(int))
    plain = {
        position: column
        for position, column in enumerate(node.value)
        if column.info.type.name in _VECTORS and _shape(column) in ((len(index),), (len(index), 1))
    }
    if isinstance(index, pd.RangeIndex):  # A tibble has no row names, but its columns keep theirs.
        names = next(filter(None, map(_vector_names, plain.values())), [])
        index = pd.Index(names) if len(set(names)) == len(index) else index
    frame = pd.DataFrame({position: _values(column) for position, column in plain.items()}, range(len(index)))
    yield key, frame.set_axis([headings[position] for position in plain], axis=1).set_axis(index)
    for position, (name, column) in enumerate(zip(_item_names(node), node.value, strict=True)):
        if position in plain:
            continue
        if column.info.type.name in _VECTORS or isinstance(column.value, Unreadable):
            yield from _objects((*key, name), column)
        else:
            yield (*key, name), Unreadable("a column of lists", "Give each column one value per row.")
