"""An ARFF file as named tables: its features, the labels that Weka's conventions declare, and its other attributes."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from omva import InputError
from omva.internal.names import make_distinct
from omva.internal.wording import some

from ..formats.arff import Arff, look_up, read_arff, xml_beside
from ..formats.variables import Matrix
from . import arrays
from .contents import Contents, Item
from .labels import blank_missing
from .names import is_subject_name
from .options import Options


def read_weka(path: Path, widths: list[Any], labels: str | int | None, options: Options) -> Contents:
    """Read an ARFF file. `labels` is Mulan's XML file, the name of an attribute, or a number of last attributes."""
    arff = read_arff(path, options.encoding, allow_missing=True)
    names = make_distinct(attribute.name for attribute in arff.attributes)
    if options.groups is not None and str(options.groups) not in names:
        raise InputError(f"{path} has no attribute {options.groups}. Set dataset.groups to one of {some(names, 20)}.")
    keyed = {*options.covariates, *options.exclude, *([] if options.groups is None else [str(options.groups)])}
    features = [c for c, name in enumerate(names) if name not in keyed and not arff.attributes[c].is_free_text]
    has_only_features = len(features) == sum(width for width in widths if isinstance(width, int))
    lacks_labels = not options.labelled and labels is None and has_only_features
    label_columns = [] if lacks_labels else _label_columns(arff, labels)
    features = [c for c in features if c not in label_columns]
    if not widths:
        raise InputError(
            f"{path} has {len(features)} features and does not say how they form views. "
            f"Give the widths in order, as in 'dataset.views=[{len(features) // 2},{(len(features) + 1) // 2}]'."
        )
    # An attribute of subjects stays a feature, as the widths count it. It is also listed, so that it gets a warning.
    others = sorted({*range(len(names))} - {*features, *label_columns})
    vectors = {c: _values(arff, c) for c in others + [c for c in features if is_subject_name(names[c])]}
    is_distinct = {c: len(set(values) - {""}) == len(values) for c, values in vectors.items()}
    free_text = [c for c in others if arff.attributes[c].is_free_text and names[c] not in keyed]
    id_column = next((c for c in free_text if is_distinct[c]), None)
    ids = [] if id_column is None else vectors.pop(id_column).tolist()
    categories = {names[c]: list(found) for c in features if (found := arff.attributes[c].categories)}
    matrix = Matrix(arff.numbers(features), ids, [names[c] for c in features], categories)
    items = [Item((path.name,), path.name, path.name, matrix)]
    items += [Item((names[c],), names[c], names[c], values) for c, values in vectors.items()]
    contents = Contents(str(path), items, is_workspace=True)
    if label_columns:
        label_names = [names[c] for c in label_columns]
        y = arff.indicators(label_columns) if len(label_columns) > 1 else _values(arff, label_columns[0])[:, None]
        contents.declared_labels = Item((), some(label_names), "labels", Matrix(y, [], label_names))
    if arff.has_weights:
        contents.warnings.append("instance weights are not used: every sample counts once")
    return contents


def _values(arff: Arff, column: int) -> np.ndarray:
    """Return an attribute as numbers or, if it is nominal, as text."""
    cells = arrays.dense(arff.cells[:, [column]]).ravel()
    categories = arff.attributes[column].categories
    return blank_missing(look_up(np.array(list(categories)), cells, "").tolist()) if categories else cells


def _label_columns(arff: Arff, labels: str | int | None) -> list[int]:
    """Return the attributes that are labels: as the user says, or else by Mulan's, MEKA's or Weka's convention."""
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
        if meka := re.search(r"-C (-?[1-9]\d*)", arff.relation):  # In MEKA, -C 6 means the first six, -C -6 the last.
            count = int(meka[1])
            return columns[:count] if count > 0 else columns[count:]
        # Weka puts the class last. But a 0/1 attribute that follows another may be one label of several.
        *_, before, last = [None, *(attribute.categories for attribute in arff.attributes)]
        if last and not (len(last) == 2 and before and len(before) == 2):
            return columns[-1:]
    problem = "does not say which attributes are labels" if labels is None else f"has no labels {labels!r}"
    raise InputError(
        f"{arff.path} {problem}. Set dataset.labels to Mulan's XML file, to the name of the class attribute, "
        f"or to the number of labels at the end. The last attributes are {some(names[-8:])}."
    )
