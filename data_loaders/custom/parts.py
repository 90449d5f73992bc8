"""Data that comes as a training set and a test set."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from omva import InputError
from omva.internal.wording import some

from . import arrays, labels
from .draft import Draft, View
from .names import without_part


def pair_names(names: Iterable[str]) -> dict[str, tuple[str, str]]:
    """Find the names that differ only in saying train or test. The keys are the names without that word."""
    names = list(names)
    train, test = ({without_part(name, part): name for name in names} for part in ("train", "test"))
    return {stem: (name, test[stem]) for stem, name in train.items() if stem is not None and stem in test}


def join(train: Draft, test: Draft) -> Draft:
    """Return the training samples, then the test samples."""
    pairs = _pair_views(train, test)
    for name, categories in train.categories.items():
        if test.categories.get(name, categories) != categories:
            raise _mismatch(f"values declared for {name}", some(categories), some(test.categories[name]))
    test_labels = test.labels
    if train.labels.dtype.kind != "U" and test_labels.dtype.kind == "U" and labels.is_blank(test_labels).all():
        test_labels = np.full((len(test_labels), *train.labels.shape[1:]), np.nan)
    if train.labels.ndim == 2 or test_labels.ndim == 2:
        if train.labels.shape[1:] != test_labels.shape[1:]:
            raise _mismatch("shape of the labels", train.labels.shape, test_labels.shape)
        test_labels = _in_order(test_labels, test.label_names, train.label_names, "labels")
    sizes = len(train.labels), len(test_labels)
    joined = f"joined {sizes[0]} training and {sizes[1]} test samples; split=given keeps this division"
    sample_ids = _join_ids(train.sample_ids, test.sample_ids, train.warnings)

    def join_facts(own: np.ndarray, other: np.ndarray | None) -> np.ndarray:
        return _join_values(own, np.full(sizes[1], "") if other is None else other)

    return replace(
        train,
        name=without_part(train.name, "train") or train.name,
        views=[_join_views(a, b) for a, b in pairs],
        labels=_join_values(train.labels, test_labels),
        notes=list(dict.fromkeys([*train.notes, *test.notes, joined])),
        warnings=train.warnings + test.warnings,
        first_missing_label=train.first_missing_label or test.first_missing_label,
        sample_ids=sample_ids,
        only_labelled=sorted({*train.only_labelled, *test.only_labelled} - {*(sample_ids or ())}),
        groups=None if train.groups is None else join_facts(train.groups, test.groups),
        is_test=np.repeat([False, True], sizes),
        annotations={name: join_facts(own, test.annotations.get(name)) for name, own in train.annotations.items()},
        headings=train.headings | test.headings,
    )


def _pair_views(train: Draft, test: Draft) -> list[tuple[View, View]]:
    """Pair the views by name, or in their order if the names differ. One set may lack some of the other's views."""
    a, b = ({view.name: view for view in part.views} for part in (train, test))
    if a.keys() <= b.keys() or b.keys() <= a.keys():
        return [(a.get(name) or _absent(b[name], train), b.get(name) or _absent(a[name], test)) for name in a | b]
    if len(a) != len(b) or any(list(a).index(name) != list(b).index(name) for name in a.keys() & b.keys()):
        raise _mismatch("views", some(a), some(b))
    return list(zip(train.views, test.views, strict=True))


def _absent(view: View, part: Draft) -> View:
    """Return a view like this one that none of the samples of `part` has."""
    X = arrays.pick(view.X, np.full(len(part.labels), -1))
    return View(
        view.name,
        X,
        view.feature_names,
        "only one of the training and test sets has this view",
        np.ones(len(part.labels), bool),
    )


def _mismatch(what: str, train: object, test: object) -> InputError:
    return InputError(f"The training and test sets differ in the {what}: {train} against {test}. Make them agree.")


def _in_order(X: Any, names: list[str] | None, wanted: list[str] | None, what: str) -> Any:
    """Return the test set's columns in the order of the training set's."""
    if not names or not wanted or names == wanted:
        return X
    place = {name: column for column, name in enumerate(names)}
    if sorted(place) != sorted(wanted):
        differing = [(a, b) for a, b in zip(wanted, names, strict=True) if a != b]
        raise _mismatch(f"column names of {what}", *map(some, zip(*differing, strict=True)))
    return X[:, [place[name] for name in wanted]]


def _join_views(train: View, test: View) -> View:
    name = without_part(train.name, "train") or train.name
    if train.X.shape[1] != test.X.shape[1]:
        raise _mismatch(f"number of features of {name}", train.X.shape[1], test.X.shape[1])
    blocks = [train.X, _in_order(test.X, test.feature_names, train.feature_names, name)]
    X = sparse.vstack(list(map(sparse.csr_array, blocks))) if any(map(sparse.issparse, blocks)) else np.vstack(blocks)
    absent = np.concatenate([train.missing()[0], test.missing()[0]])
    return View(name, X, train.feature_names, train.first_missing or test.first_missing, absent)


def _join_values(train: np.ndarray, test: np.ndarray) -> np.ndarray:
    is_text = "U" in (train.dtype.kind, test.dtype.kind)
    return np.concatenate([labels.as_text(part) if is_text else part for part in (train, test)])


def _join_ids(train: list[str] | None, test: list[str] | None, warnings: list[str]) -> list[str] | None:
    """Return the ids of both sets. If any id is in both, each is prefixed with its set."""
    if train is None or test is None:
        return None
    if not (repeated := sorted(set(train) & set(test))):
        return train + test
    warnings.append(
        f"the training and test sets both have sample id {some(repeated, 5)}. "
        "If these are the same samples, scores will be too high"
    )
    return [f"train {name}" for name in train] + [f"test {name}" for name in test]
