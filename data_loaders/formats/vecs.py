"""INRIA's binary matrices: little-endian, with each row stored as its length and then its values."""

from pathlib import Path

import numpy as np

from omva import InputError

from .plain import RESTORE, read_bytes

# The types of a row's length and of its values.
_TYPES = {".hvecs": ("<u2", "<u2"), ".fvec": ("<u4", "<f4")}


def read_vecs(path: Path, width: int) -> np.ndarray:
    """Read a ``.hvecs`` or ``.fvec`` file whose rows hold `width` values."""
    length_type, value_type = _TYPES[path.suffix]
    row = np.dtype([("length", length_type), ("values", value_type, (width,))])
    raw = read_bytes(path)
    rows = np.frombuffer(raw, row, count=len(raw) // row.itemsize)
    if (wrong := np.flatnonzero(rows["length"] != width)).size:
        raise InputError(
            f"{path}, row {wrong[0] + 1} declares {rows['length'][wrong[0]]} values, not {width}. {RESTORE}"
        )
    if not raw or len(raw) % row.itemsize:
        raise InputError(f"{path} is cut short in row {len(rows) + 1}. {RESTORE}")
    if (wrong := np.flatnonzero(~np.isfinite(rows["values"]).all(axis=1))).size:
        raise InputError(f"{path}, row {wrong[0] + 1} holds NaN or infinity. {RESTORE}")
    return rows["values"]
