"""Labels as saved, with NaN or "" where one is missing, and the classes that they stand for."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from omva import InputError
from omva.internal.wording import counted, some

from . import arrays
from .cells import DASHES, counts_up, is_missing, is_number, tidy, to_number
from .messages import as_key

_MAY_MEAN_NO_VALUE = re.compile(
    r"(?i)\[.*\]|<.*>|not[ _]\w+|unk(nown)?|und(etermined|efined)|un(assigned|labell?ed)|missing( ?data)?|refused"
    r"|n[./]?d\.?|null|(?-i:None)|nil|na[nt]?|-9+|99+"
)
_MANY_CLASSES = 10  # More numbered classes than this are suspect, unless they count up from 0 or 1.


def by_sample(value: Any, n: int, where: str) -> np.ndarray:
    """Return saved labels as a vector, or as an indicator matrix with `n` rows."""
    value = arrays.dense(value)
    if arrays.is_vector(value) or value.size == 1:
        return blank_missing(value.ravel().tolist()) if value.dtype.kind == "U" else value.ravel()
    if not arrays.is_indicator(value) or value.ndim != 2:
        raise InputError(
            f"{where} cannot be labels. Give one class per sample, or a matrix of 0 and 1, or of -1 and +1."
        )
    return value if len(value) == n else value.T


def blank_missing(texts: Sequence[str]) -> np.ndarray:
    """Tidy words, and turn each mark for "no value" into ""."""
    texts = [tidy(text) for text in texts]
    classes = {text for text in set(texts) if not is_missing(text)}
    # A dash is a class of its own beside "+", or beside a single other class.
    kept = classes | DASHES if len(classes) == 1 or classes & {"+", "++"} else classes
    if not all(map(is_number, classes)):  # Spelt as names, these are a genotype and an element.
        kept = kept | {"Null", "Na"}
    return np.array([text if text in kept else "" for text in texts])


def is_blank(saved: np.ndarray) -> np.ndarray:
    """Return for each sample whether its label is missing."""
    return saved == "" if saved.dtype.kind == "U" else np.isnan(saved).reshape(len(saved), -1).any(axis=1)


def as_text(saved: np.ndarray) -> np.ndarray:
    """Return the values as text, with whole numbers written without ".0"."""
    if saved.dtype.kind == "U":
        return saved
    return np.where(is_blank(saved), "", [str(value).removesuffix(".0") for value in saved.tolist()])


def to_labels(saved: np.ndarray, where: str, column_names: Sequence[str] = ()) -> np.ndarray:
    """Return class labels, or a 0/1 matrix if samples may have several labels. None may be missing."""
    y = _collapsed(saved, column_names)
    if y.ndim == 2:
        return y
    if y.dtype.kind != "U" and (y % 1 == 0).all() and np.abs(y).max() < 2.0**63:
        y = y.astype(np.int64)
    n_classes = len(np.unique(y))
    if n_classes == 1:
        raise InputError(f"{where} puts every sample in class {y[0]}. Give labels with at least two classes.")
    if y.dtype.kind == "f":  # Fractions are more likely to be measurements.
        most_classes = len(y) / 2
    elif len(y) >= 20:
        most_classes = 0.75 * len(y)
    else:
        most_classes = len(y) - 1
    if n_classes > most_classes:
        raise InputError(
            f"{where} has {n_classes} different values for {len(y)} samples, so they are not classes. "
            "Choose other labels with dataset.labels or dataset.label_column, or group the values into classes."
        )
    # scikit-learn takes fractions for a regression target. Text is made no wider than it needs to be.
    return y.astype(str) if y.dtype.kind == "f" else np.array(y.tolist())


def measurement_warnings(y: np.ndarray) -> list[str]:
    """Return a warning if the labels look like a measurement, such as an age, rather than like classes."""
    classes = np.unique(y).tolist() if y.ndim == 1 else []
    if len(classes) <= 5 or not all(is_number(str(value)) for value in classes):
        return []
    are_codes = counts_up(list(map(str, sorted(classes, key=lambda value: to_number(str(value))))))
    if len(classes) <= len(y) / 2 and (are_codes or len(classes) <= _MANY_CLASSES):
        return []
    return [
        f"labels: the {len(classes)} different numbers ({some(classes, 4)}) are taken as classes, with no order among "
        "them. If they are measurements, such as ages or days, group them into a few classes first"
    ]


def doubts(values: np.ndarray, what: str) -> list[str]:
    """Return warnings on labels or a covariate: values that are spelt alike, may mean "no value", or occur once."""
    counts = Counter(as_text(values).tolist()) if values.ndim == 1 else Counter()
    texts = sorted(set(counts) - {""})
    plain = [unicodedata.normalize("NFKC", text).casefold().rstrip(".") for text in texts]
    plain = [str(to_number(text)) if is_number(text) else text for text in plain]
    twins, found = Counter(plain), []
    if alike := [text for text, key in zip(texts, plain, strict=True) if twins[key] > 1]:
        found.append(f"{some(alike)} differ only in letter case or spelling, and are kept apart")
    vague = list(filter(_MAY_MEAN_NO_VALUE.fullmatch, texts))
    # 99 is an ordinary value if there are others near it.
    numbers = np.array([to_number(text) for text in texts])
    if vague := [text for text in vague if np.sum(np.abs(numbers - to_number(text)) < 5) < 2]:
        found.append(
            f"{some(vague)} is kept as a value. If it means that there is none, set {as_key('missing_marks', vague)}"
        )
    if values.dtype.kind == "U" and (lone := [text for text in texts if counts[text] == 1]):
        found.append(f"the values are taken as categories, and only one sample has {some(lone, 5)}")
    if counts[""]:
        found.append(f"no value for {counted(counts[''], 'sample')}")
    return [f"{what}: {text}" for text in found]


def _collapsed(saved: np.ndarray, column_names: Sequence[str] = ()) -> np.ndarray:
    """Turn a one-hot matrix into a vector, and any other into 0 and 1."""
    if saved.ndim == 1:
        return saved
    present = saved > 0
    if (present.sum(axis=1) == 1).all():
        names = np.array(column_names) if column_names else np.arange(1, present.shape[1] + 1)
        return names[present.argmax(axis=1)]
    return present.astype(np.int64)


def repeats(value: Any, y: np.ndarray) -> bool:
    """Return whether a saved vector or 0/1 matrix holds the same labels as `y`."""
    could_be_labels = arrays.is_vector(value) or (arrays.is_indicator(value) and value.ndim == 2)
    is_array = isinstance(value, np.ndarray) or arrays.is_numeric(value)
    return is_array and could_be_labels and len(y) in value.shape and same_labels(y, by_sample(value, len(y), ""))


def same_labels(a: np.ndarray, b: np.ndarray) -> bool:
    """Return whether two sets of labels, where both are given, are equal apart from what the classes are called."""
    if len(a) != len(b):
        return False
    given = ~(is_blank(a) | is_blank(b))
    a, b = _collapsed(a[given]), _collapsed(b[given])
    if a.ndim == 2 or a.shape != b.shape:
        return np.array_equal(a, b)
    return len(set(zip(a, b, strict=True))) == len(set(a)) == len(set(b))
