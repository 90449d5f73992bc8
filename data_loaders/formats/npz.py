"""NumPy's .npz and .npy files. Nothing is ever unpickled, since that can run any code."""

import math
import zipfile
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from scipy import sparse

from omva.internal.memory import require_memory
from omva.internal.text_files import reading

from .variables import Unreadable, Variables, flatten

_PICKLED = Unreadable(
    "an object array, which is not read because unpickling can run any code",
    "Save each view as a plain array, as in np.savez(file, X1=X1, X2=X2, y=y), with y.astype(str) for text "
    "labels; for sparse views, use scipy.io.savemat.",
)


def read_npz(path: Path) -> Variables:
    """Read the arrays of `np.savez`, or the one matrix of `scipy.sparse.save_npz`."""
    with reading(path, "a NumPy .npz file"), zipfile.ZipFile(path) as archive:
        members = {name.removesuffix(".npy"): name for name in archive.namelist() if name.endswith(".npy")}
        n_bytes = 0
        for member in members.values():
            with archive.open(member) as file:
                n_bytes += _declared_bytes(file)
        require_memory(n_bytes, str(path))
        if {"format", "shape", "data"} <= members.keys():
            matrix = sparse.load_npz(path)
            if hasattr(matrix, "check_format"):
                matrix.check_format(full_check=True)
            return dict(flatten("X", matrix))
        variables: Variables = {}
        for name, member in members.items():
            with archive.open(member) as file:
                variables.update(flatten(name, _read_array(file)))
        return variables


def read_npy(path: Path) -> Variables:
    """Read the array of `np.save`."""
    with reading(path, "a NumPy .npy file"), path.open("rb") as file:
        require_memory(_declared_bytes(file), str(path))
        return dict(flatten("X", _read_array(file)))


def _header(file: IO[bytes]) -> tuple[tuple[int, ...], np.dtype]:
    read = npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0
    shape, _, dtype = read(file)
    file.seek(0)
    return shape, dtype


def _declared_bytes(file: IO[bytes]) -> int:
    shape, dtype = _header(file)
    return math.prod(shape) * max(8, dtype.itemsize)


def _read_array(file: IO[bytes]) -> Any:
    return _PICKLED if _header(file)[1].hasobject else npy.read_array(file, allow_pickle=False)
