"""A dataset from one ARFF file."""

import re
from pathlib import Path
from typing import Any

import numpy as np

from omva import InputError
from omva.internal.text_files import plain_name

from ..formats.arff import Arff, look_up, read_arff, xml_beside
from . import arrays
from .draft import Draft, View
from .labels import as_text, blank_missing, by_sample
from .messages import some
from .names import is_subject_name
from .options import Options


def from_arff(path: Path, widths: list[Any], labels: str | int | None, options: Options) -> Draft:
    """Cut the features by `widths`. `labels` is Mulan's XML file, an attribute, or a count of last ones."""
    arff = read_arff(path, options.encoding, allow_missing=True)
    all_names = [attribute.name for attribute in arff.attributes]
    if options.groups is not None and str(options.groups) not in all_names:
        raise InputError(
            f"{path} has no attribute {options.groups}. Set dataset.groups to one of {some(all_names, 20)}."
        )
    group = [] if options.groups is None else [all_names.index(str(options.groups))]
    lacks_labels = (
        not options.labelled
        and labels is None
        and len(all_names) - len(group) == sum(w for w in widths if isinstance(w, int))
    )
    columns = [] if lacks_labels else _label_columns(arff, labels)
    names = [all_names[column] for column in columns]
    others = [column for column in range(len(all_names)) if column not in columns + group]
    free_text = [column for column in others if arff.attributes[column].is_free_text]
    named = [column for column in others if all_names[column] in (*options.covariates, *options.exclude)]
    features = [column for column in others if column not in free_text + named]
    X = arff.numbers(features)
    if not widths:
        raise InputError(
            f"{path} has {X.shape[1]} features and does not say how they form views. "
            f"Give the widths in order, as in dataset.views=[{X.shape[1] // 2},{(X.shape[1] + 1) // 2}]."
        )
    views = [View(path.name, X, [all_names[column] for column in features])]
    source = f"{path}: {some(names)}"
    saved = _values(arff, columns[0]) if columns else np.full(X.shape[0], "")
    saved = arff.indicators(columns) if len(columns) > 1 else saved
    draft = Draft(
        plain_name(path).stem, views, by_sample(saved, len(saved), source), source, [f"labels: {some(names)}"]
    )
    draft.cut(widths, str(path))
    draft.label_names = names
    draft.groups = _values(arff, group[0]) if group else None
    draft.categories = {all_names[c]: list(found) for c in features if (found := arff.attributes[c].categories)}
    for name, values in ((all_names[column], _values(arff, column)) for column in free_text):
        if draft.sample_ids is None and len(set(values) - {""}) == len(values):
            draft.sample_ids = as_text(values).tolist()
            draft.notes.append(f"sample ids: {name}")
        else:
            draft.others[name] = values
    subjects = [c for c in features if is_subject_name(all_names[c])]
    draft.others |= {all_names[c]: _values(arff, c) for c in named + group + subjects}
    if unused := [name for name in draft.others if all_names.index(name) not in subjects + group]:
        draft.warnings.append(f"not used as features: {some(unused)}")
    if arff.has_weights:
        draft.warnings.append("instance weights are not used: every sample counts once")
    return draft


def _values(arff: Arff, column: int) -> np.ndarray:
    cells = arrays.dense(arff.cells[:, [column]]).ravel()
    categories = arff.attributes[column].categories
    return blank_missing(look_up(np.array(list(categories)), cells, "").tolist()) if categories else cells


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
