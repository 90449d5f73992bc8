"""The entry point of `dataset=custom`."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from omva import Dataset, InputError

from .draft import Draft
from .files import USAGE, from_files, from_one_file
from .matching import NoSharedIds
from .messages import announce
from .missing import to_dataset
from .names import without_part
from .options import Options, as_list
from .parts import join, pair_names


def load_custom(
    path: str | Path | Sequence[str | Path] | None = None,
    views: Any = None,
    labels: str | Path | int | Sequence[str | Path] | None = None,
    *,
    samples_in: str | None = None,
    header: bool | None = None,
    id_column: str | int | None = None,
    label_column: Any = None,
    groups: str | int | None = None,
    missing: str = "error",
    encoding: str | None = None,
    keep_unlabelled: bool = False,
    covariates: Sequence[str] | None = None,
    exclude: Sequence[str] | None = None,
    missing_marks: Sequence[str | float] | None = None,
    labelled: bool = True,
    known_features: Sequence[Sequence[str] | None] | None = None,
    known_classes: Sequence[Any] | None = None,
    known_missing_marks: Sequence[str | float] | None = None,
) -> Dataset:
    """Load a user's own data, and print to stderr how it was understood.

    Parameters
    ----------
    path : path, optional
        A .mat, .npz, .arff, .h5mu, .h5ad, .rds or .rda file that holds views and labels, or a training and a test file.
    views : list, optional
        Without `path`, a file per view, or a training and a test file. With it, names of variables, or
        widths that cut one matrix.
    labels : path, str or int, optional
        Without `path`, the file of labels, or a training and a test file. With it, the name of a variable or
        attribute; for ARFF also Mulan's XML file, or the number of label attributes at the end.
    samples_in : {"rows", "columns"}, optional
        Where the samples are, if the shapes do not show it.
    header : bool, optional
        Whether the tables have column names.
    id_column : str, int or False, optional
        The name or number, from 1, of the tables' column of sample ids. False matches rows by position.
    label_column : str, int or list, optional
        The column or columns of the label table to use.
    groups : str or int, optional
        The column, variable or attribute whose samples must stay on one side of a split.
    missing : {"error", "drop", "mean"}, default="error"
        Refuse missing data, keep only complete samples, or leave NaN for the harness to fill in from each
        training set. Labels are never filled in.
    encoding : str, optional
        The encoding of text files that are not UTF-8 and have no byte-order mark.
    keep_unlabelled : bool, default=False
        Return samples without a label in the dataset's `unlabelled`.
    covariates : list of str, optional
        Columns of the label table, such as a batch, that tests for signal must adjust for. They are never features.
    exclude : list of str, optional
        Names of columns, samples or variables to leave out.
    missing_marks : list, optional
        More texts or numbers that mean "no value".
    labelled : bool, default=True
        If false, read samples to predict: all are kept, with NaN for what they lack, and `y` is "" unless `labels`
        or `label_column` is given.
    known_features : list, optional
        For each view of a trained classifier, its features' names or None. They show which way round a table lies.
    known_classes : list, optional
        That classifier's classes. With them, the labels in `path` are read without being named, if one object or
        column evidently holds them.
    known_missing_marks : list, optional
        The `missing_marks` of the data that the classifier was trained on. They apply as well.

    Raises
    ------
    InputError
        If a file is missing, faulty or ambiguous.
    """
    options = Options(
        samples_in=samples_in,
        header=header,
        id_column=id_column,
        label_column=as_list(label_column),
        groups=groups,
        missing=missing,
        encoding=None if encoding is None else str(encoding),
        keep_unlabelled=keep_unlabelled,
        covariates=_texts(covariates),
        exclude=_texts(exclude),
        missing_marks=list(dict.fromkeys(_texts(missing_marks) + _texts(known_missing_marks))),
        labelled=labelled,
        known_features=list(map(_texts, as_list(known_features))),
        known_classes=_texts(known_classes),
    )
    if path is not None:
        if len(as_list(labels)) > 1:
            raise InputError(f"dataset.labels is the list {as_list(labels)}. With dataset.path, give one variable.")
        label = next(iter(as_list(labels)), None)
        label = label if label is None or isinstance(label, int) else str(label)
        files = [Path(file).expanduser() for file in _parts(path, "path")]
        drafts = [draft for file in files for draft in from_one_file(file, as_list(views), label, options)]
    elif views and (as_list(labels) or not labelled):
        drafts = _from_many_files(as_list(views), _parts(labels, "labels") if labels else [None], options)
    else:
        raise InputError(f"dataset=custom has no {'labels' if views else 'data'}. {USAGE}")
    if len(drafts) > 2:
        raise InputError(
            "dataset.path has two files, and one of them holds both a training and a test set. Give it alone."
        )
    draft = join(drafts.pop(0), drafts.pop()) if len(drafts) == 2 else drafts[0]  # Popping frees the two sets.
    if not labelled and labels is None and label_column is None and known_classes is None:
        draft.labels = np.full(len(draft.labels), "")
    dataset = to_dataset(draft, options)
    announce(dataset, draft.notes)
    return dataset


def _texts(value: Any) -> list[str]:
    return list(map(str, as_list(value)))


def _parts(value: Any, key: str) -> list[str]:
    """Return one file, or a training and a test file: as their names say, or else in the order given."""
    files = _texts(value)
    if not 1 <= len(files) <= 2:
        raise InputError(f"dataset.{key} has the list {files}. Give one file, or a training and a test file.")
    return list(next(iter(pair_names(files).values()), files))


def _from_many_files(views: list[Any], labels: Sequence[str | None], options: Options) -> list[Draft]:
    """Read a file for each view. Return one draft, or those of the training set and the test set."""
    pairs = pair_names(map(str, views))
    is_all_pairs = 2 * len(pairs) == len(views)
    files = [_parts(view, "views") for view in (pairs.values() if is_all_pairs else views)]
    if len(labels) == 1 and all(len(parts) == 1 for parts in files):
        return [from_files([name for (name,) in files], labels[0], options)]
    # A view with one file is absent from one of the two sets, and the file's name must say which it is in.
    train, test = (
        [parts[i] for parts in files if len(parts) == 2 or without_part(Path(parts[0]).name, part) is not None]
        for i, part in ((0, "train"), (-1, "test"))
    )
    if not train or not test or len(train) + len(test) != sum(map(len, files)):
        raise InputError(
            "With a training set and a test set, a view needs two files, or one whose name says train or test, as in "
            "'dataset.views=[[a_train.csv,a_test.csv],b_train.csv]' 'dataset.labels=[y_train.csv,y_test.csv]'. "
            "One label file with sample ids may serve both sets."
        )
    first = from_files(train, labels[0], options, "train")
    try:
        return [first, from_files(test, labels[-1], options, "test")]
    except NoSharedIds:
        if len(labels) == 2:
            raise
    # The one label file does not list the test samples, so it cannot show their layout either.
    return [first, from_files(test, None, replace(options, samples_in=first.samples_in, groups=None), "test")]
