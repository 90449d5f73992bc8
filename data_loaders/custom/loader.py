"""The entry point of `dataset=custom`."""

from pathlib import Path
from typing import Any

from omva.dataset import Dataset
from omva.errors import InputError

from .files import ARRAY_READERS, from_files
from .layout import from_variables
from .messages import announce, some
from .options import Options, as_list
from .weka import from_arff

_USAGE = (
    "Give dataset.path=FILE for a .mat, .npz or .arff file, or a CSV, TSV or xlsx file per view, as in "
    "dataset.views=[a.csv,b.csv] dataset.labels=y.csv."
)


def load_custom(
    path: str | Path | None = None,
    views: Any = None,
    labels: str | Path | int | None = None,
    *,
    samples_in: str | None = None,
    header: bool | None = None,
    id_column: str | int | None = None,
    label_column: Any = None,
) -> Dataset:
    """Load a user's own data, and print to stderr how it was understood.

    Parameters
    ----------
    path : path, optional
        A .mat, .npz or .arff file that holds views and labels.
    views : list, optional
        Without `path`, a file per view. With it, names of variables, or widths that cut one matrix.
    labels : path, str or int, optional
        Without `path`, the file of labels. With it, the name of a variable or attribute; for ARFF also
        Mulan's XML file, or the number of label attributes at the end.
    samples_in : {"rows", "columns"}, optional
        Where the samples are, if the shapes do not show it.
    header : bool, optional
        Whether the tables have column names.
    id_column : str, int or False, optional
        The name or number, from 1, of the tables' column of sample ids. False matches rows by position.
    label_column : str, int or list, optional
        The column or columns of the label table to use.

    Raises
    ------
    InputError
        If a file is missing, faulty or ambiguous.
    """
    options = Options(samples_in, header, id_column, label_column)
    if isinstance(labels, list | tuple):
        raise InputError(f"dataset.labels is the list {list(labels)}. Give one file or variable.")
    if path is not None:
        dataset, notes = _from_one_file(Path(str(path)).expanduser(), as_list(views), labels, options)
    elif views and labels is not None:
        dataset, notes = from_files([str(view) for view in as_list(views)], str(labels), options)
    else:
        raise InputError(f"dataset=custom has no {'labels' if views else 'data'}. {_USAGE}")
    announce(dataset, notes)
    return dataset


def _from_one_file(path: Path, views: list[Any], labels: Any, options: Options) -> tuple[Dataset, list[str]]:
    if path.is_dir():
        files = some(sorted(file.name for file in path.iterdir()), 12) or "nothing"
        raise InputError(f"{path} is a folder, holding {files}. {_USAGE}")
    if not path.exists():
        raise InputError(f"There is no file {path.absolute()}. Check dataset.path.")
    suffix = path.suffix.lower()
    if suffix not in (".mat", ".npz", ".arff"):
        raise InputError(f"{path} is not a kind of file that dataset.path takes. {_USAGE}")
    for key in ("header", "id_column", "label_column"):
        if getattr(options, key) is not None:
            raise InputError(f"dataset.{key} is for tables, not for {path}. Leave it out.")
    labels = labels if labels is None or isinstance(labels, int) else str(labels)
    if suffix == ".arff":
        return from_arff(path, views, labels)
    name = None if labels is None else str(labels)
    return from_variables(path, ARRAY_READERS[suffix](path), views, name, options.samples_in)
