"""The Reuters collection's line format: a class name, then ``index:value`` pairs counted from 1.

scikit-learn's svmlight reader would do, but it needs numeric classes and does not name a faulty line.
"""

import re
from collections.abc import Collection
from pathlib import Path

import numpy as np
from scipy import sparse

from omva import InputError

from .plain import RESTORE, read_lines

# Six digits hold any of the vocabularies, and stop a damaged index from claiming gigabytes.
_PAIR = r"[1-9]\d{0,5}:[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?"
_PAIRS = re.compile(rf"(?:{_PAIR}(?: |$))*+", re.ASCII)


def read_bag_of_words(path: Path, classes: Collection[str], min_width: int) -> tuple[sparse.csr_array, np.ndarray]:
    """Return the documents, at least `min_width` columns wide, and their class names."""
    labels, rows = [], []
    for number, line in read_lines(path).items():
        label, *pairs = line.split()
        where = f"{path}, line {number}"
        if label not in classes:
            raise InputError(f"{where} starts with {label[:30]!r}, not one of {', '.join(classes)}. {RESTORE}")
        labels.append(label)
        rows.append(_parse_pairs(pairs, where))
    indices, values = np.concatenate(rows).T
    starts = np.cumsum([0, *map(len, rows)])
    shape = len(rows), max(min_width, int(indices.max(initial=0)))
    matrix = sparse.csr_array((values.copy(), indices.astype(np.int64) - 1, starts), shape=shape)
    matrix.sort_indices()
    return matrix, np.array(labels)


def _parse_pairs(pairs: list[str], where: str) -> np.ndarray:
    text = " ".join(pairs)
    if not _PAIRS.fullmatch(text):
        bad = next(pair for pair in pairs if not _PAIRS.fullmatch(pair))
        raise InputError(f"{where}: {bad[:30]!r} is not index:value with an index from 1 to 999999. {RESTORE}")
    row = np.array(text.replace(":", " ").split(), dtype=float).reshape(-1, 2)
    if not np.isfinite(row).all():
        raise InputError(f"{where} holds a value too large for floating point. {RESTORE}")
    if len(set(row[:, 0].tolist())) < len(row):
        raise InputError(f"{where} gives an index twice. {RESTORE}")
    return row
