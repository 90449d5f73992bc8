"""A .mat file that MATLAB, Octave and R read alike."""

import struct
from collections.abc import Mapping
from io import BytesIO
from typing import Any

import numpy as np
from scipy import sparse
from scipy.io import savemat

# The codes of MathWorks' "MAT-File Format", level 5, for types of data and classes of arrays.
_INT8, _INT32, _UINT32, _MATRIX, _UTF16 = 1, 5, 6, 14, 17
_CELL, _CHAR = 1, 4


def _element(kind: int, content: bytes) -> bytes:
    return struct.pack("=II", kind, len(content)) + content + bytes(-len(content) % 8)


def _text_array(name: str, value: str | list[str]) -> bytes:
    """Encode a text, or a column of texts, as a MATLAB array in UTF-16.

    SciPy would write UTF-8, from which Octave drops one letter for each accent.
    """
    if isinstance(value, str):
        units = value.encode("utf-16", "replace")[2:]  # without the byte-order mark
        kind, shape, content = _CHAR, (1, len(units) // 2), _element(_UTF16, units)
    else:
        kind, shape, content = _CELL, (len(value), 1), b"".join(_text_array("", text) for text in value)
    header = _element(_UINT32, struct.pack("=II", kind, 0)) + _element(_INT32, struct.pack("=ii", *shape))
    return _element(_MATRIX, header + _element(_INT8, name.encode()) + content)


def _numbers(value: Any) -> Any:
    """Doubles, with which MATLAB computes. A list becomes a cell with one row."""
    if not isinstance(value, list):
        return sparse.csc_matrix(value) if sparse.issparse(value) else np.asarray(value, dtype=float)
    cell = np.empty((1, len(value)), object)
    for place, entry in enumerate(value):
        cell[0, place] = _numbers(entry)
    return cell


def mat_file(variables: Mapping[str, Any]) -> bytes:
    """Return the bytes of a .mat file that holds these variables.

    Each is a text, an array of numbers, or a list of either. A vector becomes a column.
    """
    texts = {
        name: value for name, value in variables.items() if isinstance(value, str | list) and isinstance(value[0], str)
    }
    numbers, file = {name: _numbers(value) for name, value in variables.items() if name not in texts}, BytesIO()
    savemat(file, numbers, do_compression=True, oned_as="column")
    return file.getvalue() + b"".join(_text_array(name, value) for name, value in texts.items())
