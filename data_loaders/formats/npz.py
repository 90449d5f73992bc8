"""NumPy's .npz and .npy files. Nothing is ever unpickled, since that can run any code."""

import math
import zipfile
from pathlib import Path
from typing import IO

from numpy.lib import format as npy
from scipy import sparse

from omva.internal.text_files import reading

from .variables import Budget, Unreadable, Variables, to_variables

_PICKLED = Unreadable(
    "an object array, which is not read because unpickling can run any code",
    "Save each view as a plain array, as in np.savez(file, X1=X1, X2=X2, y=y), with y.astype(str) for text "
    "labels; for sparse views, use scipy.io.savemat.",
)


def read_npz(path: Path) -> Variables:
    """Read the arrays of `np.savez`, or the one matrix of `scipy.sparse.save_npz`."""
    with reading(path, "a NumPy .npz file"), zipfile.ZipFile(path) as archive:
        members = {name.removesuffix(".npy"): name for name in archive.namelist() if name.endswith(".npy")}
        is_sparse_matrix = {"format", "shape", "data"} <= members.keys()
        budget, arrays = Budget(), {}
        for name, member in members.items():
            with archive.open(member) as file:
                unreadable = _check_header(file, budget)
                if unreadable and is_sparse_matrix:
                    return {"X": unreadable}
                if not is_sparse_matrix:
                    arrays[name] = unreadable or npy.read_array(file, allow_pickle=False)
        if not is_sparse_matrix:
            return to_variables(arrays.items())
        matrix = sparse.load_npz(path)
        if hasattr(matrix, "check_format"):
            matrix.check_format(full_check=True)  # An index out of range would crash SciPy later.
        return to_variables([("X", matrix)])


def read_npy(path: Path) -> Variables:
    """Read the array of `np.save`."""
    with reading(path, "a NumPy .npy file"), path.open("rb") as file:
        return to_variables([("X", _check_header(file, Budget()) or npy.read_array(file, allow_pickle=False))])


def _check_header(file: IO[bytes], budget: Budget) -> Unreadable | None:
    """Return why an array cannot be read, if its header shows that it holds Python objects or is too large."""
    read_header = npy.read_array_header_1_0 if npy.read_magic(file) == (1, 0) else npy.read_array_header_2_0
    shape, _, dtype = read_header(file)
    if dtype.hasobject:
        return _PICKLED
    file.seek(0)
    return budget.take(math.prod(shape) * max(8, dtype.itemsize), shape)
