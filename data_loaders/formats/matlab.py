"""MATLAB files: up to version 7 through SciPy, and 7.3, which is HDF5, through h5py."""

import io
import math
import struct
import warnings
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse
from scipy.io import matlab

from omva.internal.memory import require_memory
from omva.internal.text_files import reading

from .variables import Unreadable, Variables, flatten

_OBJECT = Unreadable(
    "a MATLAB object, such as a string, categorical or table",
    "In MATLAB, convert it with cellstr, double or table2array, and save again.",
)
_NUMERIC_CLASSES = ("double", "single", "logical", "int", "uint")
_HDF5_SIGNATURE = b"\x89HDF"


def read_matlab(path: Path, notes: list[str] | None = None) -> Variables:
    """Read every variable, with the shape that MATLAB shows for it. Add to `notes` what was passed over."""
    with reading(path, "a MATLAB file", "It may be damaged or cut short; save it again with save -v7."):
        with path.open("rb") as file:
            head = file.read(516)
        if _HDF5_SIGNATURE in (head[:4], head[512:]):
            contents = _read_hdf5(path)
        elif stray := _count_stray_bytes(path, head):
            contents = _read_classic(path, io.BytesIO(path.read_bytes()[:-stray]))
            if notes is not None:
                notes.append(f"{path}: ignored {stray} stray bytes after the last complete variable")
        else:
            contents = _read_classic(path, path)
        return dict(pair for name, value in contents.items() for pair in flatten(name, value))


def _count_stray_bytes(path: Path, head: bytes) -> int:
    """Walk from variable to variable of a version 5 to 7 file, each of which starts with its type and length."""
    order = {b"IM": "<", b"MI": ">"}.get(head[126:128])
    if order is None or 0 in head[:4]:  # Version 4 has no header, and SciPy tells it by a zero here.
        return 0
    starts = [struct.pack(f"{order}I", kind) for kind in (14, 15)]  # a matrix, plain or compressed
    size, place = path.stat().st_size, 128
    with path.open("rb") as file:
        while place < size:
            file.seek(place)
            tag = file.read(8)
            if not any(start.startswith(tag[:4]) for start in starts) or not any(tag):
                return size - place if place > 128 else 0
            place += 8 + struct.unpack(f"{order}I", tag.ljust(8, b"\0")[4:])[0]
    if place > size:
        raise EOFError("it ends inside a variable")
    return 0


def _read_classic(path: Path, file: Path | io.BytesIO) -> dict[str, Any]:
    try:
        declared = matlab.whosmat(file)
    except TypeError:  # SciPy cannot list a file that holds an object, though it can load the rest.
        declared = []
    require_memory(8 * sum(math.prod(shape) for _, shape, kind in declared if _is_dense(kind)), str(path))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", matlab.MatReadWarning)  # Objects all get the name "None".
        contents = matlab.loadmat(file)
    return {
        _true_name(name, value): _from_scipy(value) for name, value in contents.items() if not name.startswith("__")
    }


def _is_dense(kind: str) -> bool:
    return kind not in ("sparse", "logical")  # whosmat calls a sparse logical matrix "logical".


def _true_name(name: str, value: Any) -> str:
    if isinstance(value, matlab.MatlabOpaque) and "s0" in (value.dtype.names or ()):
        return value["s0"].item().decode()
    return name


def _from_scipy(value: Any) -> Any:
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
    import h5py

    with h5py.File(path, "r", locking=False) as file:
        sizes: list[int] = []
        file.visititems(lambda _, node: sizes.append(math.prod(getattr(node, "shape", None) or ())))
        require_memory(8 * sum(sizes), str(path))
        return {name: _from_hdf5(node) for name, node in file.items() if not name.startswith("#")}


def _from_hdf5(node: Any) -> Any:
    kind = _matlab_class(node)
    if kind and not kind.startswith((*_NUMERIC_CLASSES, "char", "cell", "struct", "canonical empty")):
        return _OBJECT
    if "MATLAB_sparse" in node.attrs:
        return _sparse_from_hdf5(node)
    if not hasattr(node, "shape"):
        return _struct_from_hdf5(node)
    if node.attrs.get("MATLAB_empty"):  # Its data is only its dimensions.
        return np.empty(0)
    if node.dtype.metadata and "vlen" in node.dtype.metadata:
        return np.array(node.asstr()[()], dtype=str)
    # MATLAB writes column by column, so HDF5 shows every array transposed.
    array = np.asarray(node[()]).T
    if array.dtype == object:
        return _cell([_from_hdf5(node.file[reference]) for reference in array.ravel(order="F")])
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


def _struct_from_hdf5(group: Any) -> Any:
    fields = {name: _from_hdf5(node) for name, node in group.items()}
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
    return np.fromiter(items, dtype=object, count=len(items))
