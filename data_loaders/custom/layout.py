"""Which variables of a MATLAB or NumPy file are the views, and which the labels."""

import re
from collections import defaultdict
from pathlib import Path
from typing import Any, NoReturn

import numpy as np
from scipy import sparse

from omva.dataset import Dataset
from omva.errors import InputError

from ..formats.variables import Unreadable, Variables
from . import arrays
from .messages import some
from .names import is_bookkeeping, is_view_name, label_rank, natural_order, words


def from_variables(
    path: Path, variables: Variables, views: list[Any], labels: str | None, samples_in: str | None
) -> tuple[Dataset, list[str]]:
    """Build a dataset from a file's variables. `views` holds names, or widths that cut a single matrix."""
    file = _File(path, variables)
    widths = views if all(isinstance(view, int) for view in views) else []
    view_names = [] if widths else [name for view in views for name in file.select(str(view))]
    file.refuse_unreadable(among_views=not view_names, among_labels=labels is None)

    pool = view_names or [name for name, value in variables.items() if _is_matrix(value)]
    candidates = file.label_candidates(pool, exclude=view_names)
    label_names = file.select(labels) if labels else _best_named(candidates, variables)
    if not label_names:
        file.ask("found no class labels that fit the matrices", "Name them with dataset.labels=NAME.")
    n, y = file.labels(label_names, pool, samples_in)

    if not view_names:
        # Other labels, or these again as a one-hot matrix, would give the answer away as a view.
        other_labels = [name for name in candidates if label_rank(name) or file.repeats_labels(name, y)]
        view_names = file.find_views(n, label_names[0], exclude=label_names + other_labels)
        # With no telling name, a 0/1 matrix that is not a view has as good a claim as a vector.
        rivals = [name for name in candidates if name not in (*view_names, *label_names, *other_labels)]
        if rivals and not labels and not label_rank(label_names[0]):
            file.ask_for_labels(label_names + rivals)
    matrices, turned = file.orient(view_names, n, samples_in)

    notes = [f"labels: {label_names[0]}"]
    if turned:
        notes.append(f"samples are in columns in {some(turned)}")
    if unused := [name for name in variables if name not in (*view_names, *label_names)]:
        notes.append(f"not used: {some(map(file.describe, unused))}")
    if widths and len(matrices) > 1:
        file.ask("widths cut one matrix, but several fit the labels", "Give names in dataset.views instead.")
    if widths:
        matrices, view_names = arrays.cut(matrices[0], widths, f"{path}: {view_names[0]}")
    elif len(matrices) == 1:
        notes.append("only one view; to cut it into several, give their widths as dataset.views=[W1,W2,...]")
    return Dataset(path.stem, matrices, y, view_names), notes


class _File:
    def __init__(self, path: Path, variables: Variables) -> None:
        self.path = path
        self.variables = variables

    def describe(self, name: str) -> str:
        value = self.variables[name]
        if isinstance(value, Unreadable):
            return f"{name} ({value.kind})"
        kind = " sparse" if sparse.issparse(value) else " text" if value.dtype.kind == "U" else ""
        return f"{name} ({' x '.join(map(str, value.shape)) or 1}{kind})"

    def ask(self, problem: str, remedy: str) -> NoReturn:
        listing = some(map(self.describe, self.variables), 40, "\n  ") or "nothing"
        remedies = [value.remedy for value in self.variables.values() if isinstance(value, Unreadable)]
        advice = " ".join(dict.fromkeys([remedy, *remedies]))
        raise InputError(f"{self.path}: {problem}. It holds:\n  {listing}\n{advice}")

    def ask_for_labels(self, names: list[str]) -> NoReturn:
        self.ask(f"the labels could be any of {some(names)}", f"Choose one, as in dataset.labels={names[0]}.")

    def select(self, wanted: str) -> list[str]:
        """Return the variable of this name, or those inside the cell or struct of this name."""
        wanted = re.sub(r"[{(](\d+)[})]", r".\1", wanted)  # MATLAB's own X{2} works too.
        names = [name for name in self.variables if f"{name}.".startswith(f"{wanted}.")]
        if not names:
            self.ask(f"there is no variable {wanted}", "Use these names in dataset.views and dataset.labels.")
        for name in names:
            self._require_readable(name)
        return names

    def refuse_unreadable(self, among_views: bool, among_labels: bool) -> None:
        """Do not settle for another variable when the obvious one cannot be read."""
        for name in self.variables:
            if (among_views and is_view_name(name)) or (among_labels and label_rank(name) == 2):
                self._require_readable(name)

    def _require_readable(self, name: str) -> None:
        if isinstance(value := self.variables[name], Unreadable):
            raise InputError(f"{self.path}: {name} is {value.kind}. {value.remedy}")

    def label_candidates(self, pool: list[str], exclude: list[str]) -> list[str]:
        names = [name for name, value in self.variables.items() if _could_be_labels(name, value)]
        fitting = [name for name in names if name not in exclude and self._sample_counts(name, pool)]
        if any(map(label_rank, fitting)):
            return fitting
        # A `y` of the wrong length is an error to report, not a reason to take some other vector.
        return [name for name in names if name not in exclude and label_rank(name) == 2] or fitting

    def _sample_counts(self, name: str, pool: list[str]) -> list[int]:
        """Return the lengths of this variable that the most matrices share."""
        shapes = [self.variables[other].shape for other in pool if other != name]
        lengths = dict.fromkeys(length for length in self.variables[name].shape if length > 1)
        support = {length: sum(length in shape for shape in shapes) for length in lengths}
        return [length for length, count in support.items() if count == max(support.values()) > 0]

    def labels(self, names: list[str], pool: list[str], samples_in: str | None) -> tuple[int, np.ndarray]:
        """Return the number of samples and the labels, on which all of `names` must agree."""
        found = []
        for name in names:
            value, counts = self.variables[name], self._sample_counts(name, pool)
            if not counts:
                self.ask(
                    f"no view has as many samples as the labels in {self.describe(name)}",
                    "Check dataset.labels and dataset.views.",
                )
            if not arrays.is_vector(value) and (len(counts) > 1 or _is_square(value)):
                if samples_in is None:
                    self._ask_for_orientation(name)
                value = value.T if samples_in == "columns" else value
                counts = [value.shape[0]]
            found.append(arrays.to_labels(value, counts[0], f"{self.path}: {name}"))
        if not all(arrays.same_labels(found[0], other) for other in found):
            self.ask_for_labels(names)
        return len(found[0]), found[0]

    def repeats_labels(self, name: str, y: np.ndarray) -> bool:
        try:
            return arrays.same_labels(y, arrays.to_labels(self.variables[name], len(y), name))
        except InputError:
            return False

    def find_views(self, n: int, label_name: str, exclude: list[str]) -> list[str]:
        other_part = {"train", "test"} - set(words(label_name))
        names = [
            name
            for name in self.variables
            if name not in exclude
            and not is_bookkeeping(name)
            and not (len(other_part) == 1 and other_part & set(words(name)))
        ]
        fitting = [name for name in names if _is_matrix(v := self.variables[name]) and n in v.shape]
        if not fitting:
            self.ask(f"no matrix has the {n} samples of {label_name}", "Name the views with dataset.views.")
        # A symmetric n x n matrix beside ordinary ones is a graph or kernel made from them.
        fitting = [name for name in fitting if not _is_symmetric(self.variables[name])] or fitting

        # A series is a cell, or X1, X2, ... It is taken whole, so that no view goes missing unnoticed.
        series = defaultdict(list)
        for name in names:
            is_text = getattr(self.variables[name], "dtype", np.dtype(float)).kind == "U"
            if not is_text and (re.search(r"\.\d+(\.|$)", name) or is_view_name(name)):
                series[re.sub(r"\d+", "#", name)].append(name)
        groups = [group for group in series.values() if len(group) > 1 and set(group) & set(fitting)]
        if len(groups) > 1:
            options = some(f"[{some(group, 6, ',')}]" for group in groups)
            self.ask(f"the views could be any of {options}", "Choose with dataset.views=[NAME,...].")
        if groups:
            return sorted(groups[0], key=natural_order)
        # Sorting makes the result independent of the file's version: 7.3 does not keep the order of saving.
        return sorted(fitting, key=natural_order)

    def orient(self, names: list[str], n: int, samples_in: str | None) -> tuple[list[Any], list[str]]:
        """Return the views with samples in rows, and the names of those that had them in columns."""
        for name in names:
            self._require_readable(name)
            if not arrays.is_numeric(value := self.variables[name]) or n not in value.shape or 0 in value.shape:
                self.ask(
                    f"{self.describe(name)} is not a numeric matrix with the {n} samples of the labels",
                    "Correct it, or list the other views in dataset.views=[NAME,...].",
                )
        values = {name: self.variables[name] for name in names}
        arrays.require_room(list(values.values()), str(self.path))
        in_columns = {name: X.shape[0] != n for name, X in values.items() if X.ndim == 2 and not _is_square(X)}
        # A square view follows the others, if they agree.
        votes = {samples_in == "columns"} if samples_in else set(in_columns.values())
        for name, X in values.items():
            arrays.require_finite(X, f"{self.path}: {name}")
            if _is_square(X) and not _is_symmetric(X):
                if len(votes) != 1:
                    self._ask_for_orientation(name)
                in_columns[name] = True in votes
        turned = [name for name in names if in_columns.get(name)]
        return [(X.T if name in turned else X).reshape(n, -1) for name, X in values.items()], turned

    def _ask_for_orientation(self, name: str) -> NoReturn:
        self.ask(
            f"the shapes do not show whether the samples of {name} are its rows or its columns",
            "Give dataset.samples_in=rows or dataset.samples_in=columns.",
        )


def _best_named(candidates: list[str], variables: Variables) -> list[str]:
    """Keep the candidates with the most telling names; among nameless ones, vectors come before matrices."""
    ranks = {name: (label_rank(name) or -(not arrays.is_vector(variables[name]))) for name in candidates}
    return [name for name in candidates if ranks[name] == max(ranks.values())]


def _could_be_labels(name: str, value: Any) -> bool:
    if isinstance(value, Unreadable) or is_bookkeeping(name):
        return False
    if not arrays.is_vector(value):
        if not _is_matrix(value) or is_view_name(name) or (not label_rank(name) and _is_square(value)):
            return False
        # Labels with gaps are still the labels, so that the error names the gap.
        allow_gaps = label_rank(name) and not sparse.issparse(value)
        return arrays.is_indicator(np.nan_to_num(value, nan=1) if allow_gaps else value)
    distinct = np.unique(arrays.dense(value))
    if len(distinct) == max(value.shape):
        return False
    is_discrete = value.dtype.kind != "f" or bool((distinct == np.round(distinct)).all())
    return label_rank(name) > 0 or (is_discrete and len(distinct) > 1)


def _is_matrix(value: Any) -> bool:
    return arrays.is_numeric(value) and value.ndim == 2 and min(value.shape) > 1


def _is_square(X: Any) -> bool:
    return X.ndim == 2 and X.shape[0] == X.shape[1]


def _is_symmetric(X: Any) -> bool:
    if not _is_square(X):
        return False
    X = X.astype(float, copy=False)
    largest = abs(X).max()
    return bool(np.isfinite(largest) and abs(X - X.T).max() <= 1e-10 * largest)
