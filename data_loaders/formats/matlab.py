"""MATLAB files: up to version 7 through SciPy, and 7.3, which is HDF5, through h5py."""

import io
import math
import struct
import warnings
import zlib
from itertools import chain, repeat
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse
from scipy.io import matlab

from omva.internal.memory import require_memory
from omva.internal.text_files import reading

from .variables import Budget, Unreadable, Variables, to_variables

_OBJECT = Unreadable(
    "a MATLAB object, such as a string, categorical or table",
    "In MATLAB, convert it with cellstr, double or table2array, and save again.",
)
_NUMERIC_CLASSES = ("double", "single", "logical", "int", "uint")
_HDF5_SIGNATURE = b"\x89HDF"


def read_matlab(path: Path, notes: list[str] | None = None) -> Variables:
    """Read every variable, with the shape that MATLAB shows for it. Warnings are added to `notes`."""
    with reading(path, "a MATLAB file", "It may be damaged or cut short; save it again with save -v7."):
        with path.open("rb") as file:
            head = file.read(516)
        if _HDF5_SIGNATURE in (head[:4], head[512:]):
            return to_variables(_read_hdf5(path).items())
        sizes, n_stray = _measure_variables(path, head)
        if n_stray and notes is not None:
            notes.append(f"{path}: ignored {n_stray} stray bytes after the last complete variable")
        source = io.BytesIO(path.read_bytes()[:-n_stray]) if n_stray else path
        return to_variables(_read_classic(path, source, sizes).items())


def _measure_variables(path: Path, head: bytes) -> tuple[list[int], int]:
    """Return the unpacked bytes of each variable in a version 5 to 7 file, and the number of stray bytes after them.

    Each variable starts with its type and its length, so none has to be read.
    """
    order = {b"IM": "<", b"MI": ">"}.get(head[126:128])
    if order is None or 0 in head[:4]:  # Version 4 has no header, and SciPy recognises it by a zero here.
        return [], 0
    plain, compressed = (struct.pack(f"{order}I", kind) for kind in (14, 15))

    def length_in(tag: bytes) -> int:
        return struct.unpack(f"{order}I", tag.ljust(8, b"\0")[4:])[0]

    sizes: list[int] = []
    end, position = path.stat().st_size, 128
    with path.open("rb") as file:
        while position < end:
            file.seek(position)
            tag = file.read(8)
            if not any(tag) or not (plain.startswith(tag[:4]) or compressed.startswith(tag[:4])):
                return sizes, end - position if sizes else 0
            position += 8 + length_in(tag)
            inner_tag = zlib.decompressobj().decompress(file.read(1024), 8) if tag[:4] == compressed else tag
            sizes.append(length_in(inner_tag))
    if position > end:
        raise EOFError("it ends inside a variable")
    return sizes, 0


def _read_classic(path: Path, source: Path | io.BytesIO, sizes: list[int]) -> dict[str, Any]:
    """Read a file of version 7 or earlier. `sizes` are the unpacked bytes of its variables, if they are known."""
    try:
        declared = matlab.whosmat(source)
    except TypeError:  # SciPy cannot list a file that holds an object, though it can load the rest.
        declared = []
        require_memory(sum(sizes), f"Reading {path}")
    budget, too_large = Budget(), {}
    for (name, shape, kind), size in zip(declared, chain(sizes, repeat(0)), strict=False):
        is_dense = kind not in ("sparse", "logical")  # whosmat calls a sparse logical matrix "logical".
        n_bytes = max(size, 8 * math.prod(shape)) if is_dense else size
        if unreadable := budget.take(n_bytes, () if kind in ("cell", "struct") else shape):
            too_large[name] = unreadable
    wanted = [name for name, _, _ in declared if name not in too_large] if too_large else None
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", matlab.MatReadWarning)  # It warns that all objects get the name "None".
        contents = matlab.loadmat(source, variable_names=wanted)
    variables = {name: value for name, value in contents.items() if not name.startswith("__")}
    return {_true_name(name, value): _from_scipy(value) for name, value in variables.items()} | too_large


def _true_name(name: str, value: Any) -> str:
    """Return a variable's name. SciPy keeps that of an object inside its value."""
    if isinstance(value, matlab.MatlabOpaque) and "s0" in (value.dtype.names or ()):
        return value["s0"].item().decode()
    return name


def _from_scipy(value: Any) -> Any:
    """Return a value that SciPy loaded as an array, with each struct as a dict."""
    if sparse.issparse(value):
        return _checked(sparse.csc_array(value))
    if type(value) is not np.ndarray:
        return _OBJECT
    if value.dtype.names is None and value.dtype != object:
        return value
    items = value.ravel(order="F")
    if fields := value.dtype.names:
        return _cell([{field: _from_scipy(item[field]) for field in fields} for item in items])
    return _cell([np.empty(0) if item is None else _from_scipy(item) for item in items])


def _read_hdf5(path: Path) -> dict[str, Any]:
    """Read a file of version 7.3."""
    import h5py

    with h5py.File(path, "r", locking=False) as file:
        budget = Budget()
        return {name: _from_hdf5(node, budget) for name, node in file.items() if not name.startswith("#")}


def _from_hdf5(node: Any, budget: Budget) -> Any:
    """Return a value of a version 7.3 file as an array, or as a dict if it is a struct."""
    kind = _matlab_class(node)
    if kind and not kind.startswith((*_NUMERIC_CLASSES, "char", "cell", "struct", "canonical empty")):
        return _OBJECT
    if "MATLAB_sparse" in node.attrs:
        return budget.take(8 * sum(part.size for part in node.values())) or _sparse_from_hdf5(node)
    if not hasattr(node, "shape"):
        return _struct_from_hdf5(node, budget)
    if node.attrs.get("MATLAB_empty"):  # An empty array stores its dimensions in place of data.
        return np.empty(0)
    if too_large := budget.take(8 * node.size, node.shape[::-1]):
        return too_large
    if node.dtype.metadata and "vlen" in node.dtype.metadata:
        return np.array(node.asstr()[()], dtype=str)
    # MATLAB writes column by column, so HDF5 shows every array transposed.
    array = np.asarray(node[()]).T
    if array.dtype == object:
        return _cell([_from_hdf5(node.file[reference], budget) for reference in array.ravel(order="F")])
    if kind == "char":
        return np.array([row.astype("<u2").tobytes().decode("utf-16-le", "replace") for row in array])
    return array


def _sparse_from_hdf5(group: Any) -> Any:
    starts = group["jc"][()].ravel()
    shape = (int(group.attrs["MATLAB_sparse"]), len(starts) - 1)
    if "data" not in group:  # An all-zero matrix stores no values.
        return sparse.csc_array(shape)
    values, rows = group["data"][()].ravel(), group["ir"][()].ravel()
    if values.dtype.names:
        return Unreadable("a complex matrix", "Save it as real numbers.")
    return _checked(sparse.csc_array((values, rows.astype(np.int64), starts.astype(np.int64)), shape=shape))


def _struct_from_hdf5(group: Any, budget: Budget) -> Any:
    """Return a struct as a dict, or an array of structs as a cell of dicts."""
    fields = {name: _from_hdf5(node, budget) for name, node in group.items()}
    # In an array of structs, each field is a classless list of references with one entry per struct.
    if fields and all(
        not _matlab_class(group[name]) and getattr(value, "dtype", None) == np.dtype(object)
        for name, value in fields.items()
    ):
        return _cell([dict(zip(fields, row, strict=True)) for row in zip(*fields.values(), strict=True)])
    return fields


def _matlab_class(node: Any) -> str:
    kind = node.attrs.get("MATLAB_class", "")
    return kind.decode() if isinstance(kind, bytes) else kind


def _checked(matrix: Any) -> Any:
    matrix.check_format(full_check=True)  # An index out of range would crash SciPy later.
    return matrix


def _cell(items: list[Any]) -> np.ndarray:
    """Return the items as a cell: a flat array of objects."""
    return np.fromiter(items, dtype=object, count=len(items))
