"""`split=splits.csv`: the user's own training and test sets."""

from collections.abc import Sequence
from decimal import Decimal

import numpy as np
import pandas as pd

from omva import InputError
from omva.internal.names import NameIndex, canonical

from .sheet import Sheet
from .source import Source
from .splits import TEST, TRAIN, Split


def _numbers(names: list[str]) -> list[int]:
    """Number the splits. Those that have numbers keep them, and others, such as Fold1, are counted from 0."""
    keys = list(map(canonical, names))
    if all(isinstance(key, Decimal) and 0 <= key < 2**31 and key % 1 == 0 for key in keys):
        return list(map(int, keys))
    return list(range(len(names)))


def repeats_among(splits: Sequence[Split]) -> int:
    """Return how often the splits repeat a k-fold, or 1 if they do not. Each repeat tests every sample once."""
    times = np.sum([np.frombuffer(split.parts, np.uint8) == TEST for split in splits], axis=0)
    most = int(times.max())
    return most if set(times) <= {0, most} and len(splits) % most == 0 else 1


def own_splits(sheet: Sheet, source: Source, seed: int) -> tuple[Split, ...]:
    """Read a dataset's splits from a file. A sample that a split does not list is in neither of its sets."""
    if (rows := sheet.rows_of(source)).empty:
        raise InputError(sheet.lacks(source.aliases[:1] or [source.name]))
    if (blank := rows.index[rows["split"] == ""]).size:
        raise InputError(f"Line {blank[0]} of {sheet.path} has no split. Give each row the number of its split.")
    samples = sheet.samples(rows, source)
    sides = np.array([TRAIN, TEST])[sheet.places(rows["part"], NameIndex(["train", "test"]), "one of")]
    split_of_row = pd.factorize(rows["split"].map(canonical))[0]
    names = list(rows["split"].groupby(split_of_row).first())
    splits = []
    for place, (name, number) in enumerate(zip(names, _numbers(names), strict=True)):
        own, where = split_of_row == place, f"In split {name} of {source.data.name} in {sheet.path}"
        train, test = (samples[own & (sides == side)] for side in (TRAIN, TEST))
        if (both := np.intersect1d(train, test)).size:
            raise InputError(f"{where}, sample {source.ids[both[0]]} is in both parts. Keep it in one.")
        if (twice := np.flatnonzero(np.bincount(samples[own]) > 1)).size:
            raise InputError(f"{where}, sample {source.ids[twice[0]]} is listed twice. List it once.")
        if not (len(train) and len(test)):
            raise InputError(f"{where}, no sample is in the part {'test' if len(train) else 'train'}. List both parts.")
        parts = np.zeros(len(source.data.y), np.uint8)
        parts[samples[own]] = sides[own]
        splits.append(Split(seed, number, len(train) / int(own.sum()), kind="file", name=name, parts=parts.tobytes()))
    return tuple(sorted(splits))
