"""A dataset from one ARFF file."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from omva.dataset import Dataset
from omva.errors import InputError

from ..formats.arff import Arff, read_arff, xml_beside
from . import arrays
from .messages import some


def from_arff(path: Path, widths: list[Any], labels: str | int | None) -> tuple[Dataset, list[str]]:
    """Cut the features by `widths`. `labels` is Mulan's XML file, an attribute, or a count of last ones."""
    arff = read_arff(path)
    columns = _label_columns(arff, labels)
    names = [arff.attributes[column].name for column in columns]
    others = [column for column in range(len(arff.attributes)) if column not in columns]
    free_text = [column for column in others if arff.attributes[column].is_free_text]
    X = arff.numbers([column for column in others if column not in free_text])
    if not widths:
        raise InputError(
            f"{path} has {X.shape[1]} features and does not say how they form views. "
            f"Give the widths in order, as in dataset.views=[{X.shape[1] // 2},{(X.shape[1] + 1) // 2}]."
        )
    if len(columns) > 1:
        saved = arff.indicators(columns)
    else:
        saved = arrays.dense(arff.cells[:, columns]).ravel()
        if categories := arff.attributes[columns[0]].categories:
            saved = np.array(list(categories))[saved.astype(int)]
    y = arrays.to_labels(saved, X.shape[0], f"{path}: {some(names)}", names)
    views, view_names = arrays.cut(X, widths, str(path))
    notes = [f"labels: {some(names)}"]
    if free_text:
        notes.append(f"not used: {some(arff.attributes[column].name for column in free_text)}")
    return Dataset(path.stem, views, y, view_names), notes


def _label_columns(arff: Arff, labels: str | int | None) -> list[int]:
    names = [attribute.name for attribute in arff.attributes]
    columns = list(range(len(names)))
    if isinstance(labels, int) and 0 < labels < len(names):
        return columns[-labels:]
    if labels in names:
        return [names.index(str(labels))]
    if str(labels).lower().endswith(".xml"):
        return arff.mulan_labels(Path(str(labels)).expanduser())
    if labels is None:
        if xml := xml_beside(arff.path):
            return arff.mulan_labels(xml)
        if meka := re.search(r"-C (-?[1-9]\d*)", arff.relation):  # MEKA: the first C, or the last -C
            count = int(meka[1])
            return columns[:count] if count > 0 else columns[count:]
        # Weka puts the class last. After another 0/1 attribute, it may be one label of several.
        *_, before, last = [None, *(attribute.categories for attribute in arff.attributes)]
        if last and not (len(last) == 2 and before and len(before) == 2):
            return columns[-1:]
    problem = "does not say which attributes are labels" if labels is None else f"has no labels {labels!r}"
    raise InputError(
        f"{arff.path} {problem}. Set dataset.labels to Mulan's XML file, to the name of the class attribute, "
        f"or to the number of labels at the end. The last attributes are {some(names[-8:])}."
    )
