"""Reading the files that the keys name, each with the reader for its format."""

import re
from pathlib import Path
from typing import Any

from omva import InputError
from omva.internal.text_files import plain_name
from omva.internal.text_tables import Grid, read_delimited
from omva.internal.wording import some

from ..formats.annotated import SAMPLE_TABLE, read_annotated
from ..formats.matlab import read_matlab
from ..formats.npz import read_npy, read_npz
from ..formats.r import read_r
from ..formats.xlsx import read_xlsx
from . import arrays
from .assembly import from_roles, from_tables
from .contents import Contents
from .conversion import from_array, from_item
from .draft import Draft
from .names import without_part
from .options import Options
from .roles import choose_member, choose_roles
from .table import Table
from .weka import read_weka

USAGE = (
    "Give dataset.path=FILE for a .mat, .npz, .arff, .h5mu, .h5ad, .rds or .rda file, or a CSV, TSV or xlsx file per "
    "view, as in dataset.views=[a.csv,b.csv] dataset.labels=y.csv."
)
_ARRAYS = (".mat", ".npz", ".npy")
_ANNOTATED = (".h5ad", ".h5mu")
_R = (".rds", ".rda", ".rdata")
_NOT_READ = (".xls", ".ods", ".numbers", ".arff", ".pkl", ".zip", ".biom", ".loom", ".h5", ".parquet")


def from_one_file(path: Path, views: list[Any], labels: str | int | None, options: Options) -> list[Draft]:
    """Read the file in `dataset.path`. Return one draft, or those of its training set and its test set."""
    if path.is_dir():
        files = some(sorted(file.name for file in path.iterdir()), 12) or "nothing"
        raise InputError(f"{path} is a folder, holding {files}. {USAGE}")
    if not path.exists():
        raise InputError(f"There is no file {path.absolute()}. Check dataset.path.")
    is_arff, suffix = plain_name(path).suffix.lower() == ".arff", path.suffix.lower()
    if not is_arff and suffix not in (".mat", ".npz", *_ANNOTATED, *_R):
        raise InputError(f"{path} is not a kind of file that dataset.path takes. {USAGE}")
    for key in ("header", "id_column", "label_column") if is_arff or suffix in _ARRAYS else ():
        if getattr(options, key) not in (None, []):
            raise InputError(f"dataset.{key} is for tables, not for {path}. Leave it out.")
    widths = views if is_arff or all(isinstance(view, int) for view in views) else []
    contents = read_weka(path, widths, labels, options) if is_arff else _read_contents(path, options)
    label_name = None if labels is None or is_arff else str(labels)
    parts = choose_roles(contents, [] if widths else list(map(str, views)), label_name, options)
    drafts = from_roles(plain_name(path).stem, contents, parts)
    for draft in drafts:
        if widths:
            draft.cut(widths, str(path))
        elif len(draft.views) == 1:
            draft.notes.append("only one view; to cut it into several, give their widths as dataset.views=[W1,W2,...]")
    return drafts


def from_files(view_files: list[str], label_file: str | None, options: Options, part: str = "") -> Draft:
    """Read a file for each view, and one of labels. If `part` is "train" or "test", names lose that word."""
    views = [_read_table(name, options) for name in view_files]
    labels = _read_table(label_file, options, for_labels=True) if label_file else None
    names = [_short_name(name, part) for name in view_files]
    label_names = [_short_name(label_file, part)] if label_file else []
    title = "-".join([*names[:3], *label_names, *map(str, options.label_column[:1])])
    return from_tables(title, names if len(set(names)) == len(names) else view_files, views, labels, options)


def _read_contents(path: Path, options: Options) -> Contents:
    """Read a file that holds named objects."""
    suffix = path.suffix.lower()
    if suffix in _ANNOTATED:
        return Contents.of_objects(str(path), read_annotated(path, options.id_column or None), SAMPLE_TABLE)
    if suffix in _R:
        return Contents.of_objects(str(path), read_r(path))
    warnings: list[str] = []
    if suffix == ".mat":
        return Contents.of_variables(str(path), read_matlab(path, warnings), warnings)
    return Contents.of_variables(str(path), read_npz(path) if suffix == ".npz" else read_npy(path), warnings)


def _split_member(name: str) -> tuple[Path, str | None]:
    """Split "book.xlsx:Sheet2" into the file and the name of the sheet or object in it."""
    match = re.fullmatch(r"(.+?\.(?:xls[xm]|h5mu|rds|rda|rdata)):(.+)", name, re.IGNORECASE)
    return (Path(match[1]).expanduser(), match[2]) if match else (Path(name).expanduser(), None)


def _short_name(name: str, part: str) -> str:
    path, member = _split_member(name)
    short = member or plain_name(path).stem
    return (part and without_part(short, part)) or short


def _read_table(name: str, options: Options, for_labels: bool = False) -> Grid | Table:
    """Read the one table in a file, or the one that is named after a colon."""
    path, member = _split_member(name)
    suffix = path.suffix.lower()
    if suffix in (".xlsx", ".xlsm"):
        return read_xlsx(path, member)
    if suffix in _NOT_READ:
        how = "with `biom convert --to-tsv`" if suffix == ".biom" else "as CSV or .xlsx"
        raise InputError(f"{path}: a {suffix} file cannot be a view or labels. Save it {how}.")
    if suffix not in (*_ARRAYS, *_ANNOTATED, *_R):
        return read_delimited(path, options.encoding)
    contents = _read_contents(path, options)
    if not contents.is_workspace:
        return from_item(contents, choose_member(contents, member, options, for_labels), options, for_labels)
    if len(contents.items) != 1:
        raise InputError(
            f"{path} holds {some(contents.items) or 'nothing'}, not one array. For a file with both views and "
            "labels, use dataset.path; otherwise save one array per file."
        )
    contents.require_readable(contents.items[0])
    value = contents.items[0].value
    if not (arrays.is_numeric(value) or (for_labels and arrays.is_vector(value))) or 0 in value.shape:
        raise InputError(f"{path} holds no matrix of numbers. Save one, or give a vector of text in dataset.labels.")
    is_one_sample = not options.labelled and options.samples_in == "rows" and not for_labels
    if value.ndim == 1 or (arrays.is_vector(value) and not is_one_sample):
        value = value.reshape(-1, 1)
    return from_array(name, arrays.dense(value) if for_labels else value, contents.warnings)
