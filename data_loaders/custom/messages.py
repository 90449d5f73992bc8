"""Telling the user what was understood."""

import json
import re
import shlex
import sys
from collections import Counter
from collections.abc import Iterable

import numpy as np
from scipy import sparse

from omva import Dataset
from omva.internal.wording import counted, some


def tally(texts: Iterable[str]) -> str:
    """Name the commonest texts, each with its count."""
    return some((f"'{text}' ({number})" for text, number in Counter(texts).most_common()), 5)


def as_key(key: str, value: str | list[str]) -> str:
    """Write a key with a value, or with the first values of a list, so that it can be pasted into a command line."""
    is_plain = isinstance(value, str) and re.fullmatch(r"[A-Za-z_][\w.]*|\d+", value, re.ASCII)
    shown = value[:20] if isinstance(value, list) else value
    return shlex.quote(
        f"dataset.{key}={value if is_plain else json.dumps(shown, ensure_ascii=False, separators=(',', ':'))}"
    )


def announce(dataset: Dataset, notes: list[str]) -> None:
    """Print the dataset's shape, the choices made in reading it, and its warnings."""
    lines = [f"Read {dataset.name}: {len(dataset.y)} samples"]
    for number, (name, X) in enumerate(zip(dataset.view_names, dataset.views, strict=True), 1):
        n_zero = np.sum(X.count_nonzero(axis=1) == 0 if sparse.issparse(X) else ~X.any(axis=1))
        zeros = f", all zero for {counted(n_zero, 'sample')} (taken as real values)" if n_zero else ""
        storage = ", sparse" if sparse.issparse(X) else ""
        lines.append(f"view {number}: {name}, {X.shape[1]} features{storage}{zeros}")
    if dataset.task == "multilabel":
        lines.append(f"multi-label: {dataset.y.shape[1]} labels, {dataset.y.sum(axis=1).mean():.2f} per sample")
    elif (dataset.y.astype(str) != "").any():
        classes, counts = np.unique(dataset.y, return_counts=True)
        lines.append(f"{len(classes)} classes: {some(map('{} ({})'.format, classes, counts), 10)}")
    notes = [*notes, *(f"warning: {warning}" for warning in dataset.warnings)]
    encoding = getattr(sys.stderr, "encoding", None) or "utf-8"
    print("\n  ".join(lines + notes).encode(encoding, "backslashreplace").decode(encoding), file=sys.stderr)
