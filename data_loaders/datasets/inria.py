"""Five multi-label image sets, as the features that Guillaumin et al. computed at INRIA."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from omva import Dataset, InputError

from ..formats.plain import RESTORE, read_matrix
from ..formats.vecs import read_vecs
from .completeness import check_no_excess, missing, shortfall
from .folders import find_file


class _Set(NamedTuple):
    n_samples: int
    n_labels: int
    label_files: tuple[str, ...]  # The first that is present is used.


SETS = {
    "corel5k": _Set(4999, 260, ("annot.hvecs",)),
    "espgame": _Set(20770, 268, ("annot.hvecs",)),
    "iaprtc12": _Set(19627, 291, ("annot.hvecs",)),
    "mirflickr": _Set(25000, 38, ("classes.txt",)),
    "pascal07": _Set(9963, 20, ("classes.txt", "annot.hvecs")),
}
# The paper's seven descriptors, in its order, with their widths.
VIEWS = {
    "DenseHue.hvecs": 100,
    "DenseHueV3H1.hvecs": 300,
    "DenseSift.hvecs": 1000,
    "Gist.fvec": 512,
    "HarrisHue.hvecs": 100,
    "HarrisHueV3H1.hvecs": 300,
    "HarrisSift.hvecs": 1000,
}


def load_inria(collection: str, data_dir: Path) -> Dataset:
    """Load ``data_dir/collection``, training set first. A view that lacks either file is left out."""
    if collection not in SETS:
        raise InputError(f"There is no INRIA collection {collection!r}. Choose from {', '.join(SETS)}.")
    n_samples, n_labels, label_files = SETS[collection]
    folder = data_dir / collection
    label_paths = next(filter(None, (_parts(folder, name) for name in label_files)), [])
    files = {view: paths for view in VIEWS if (paths := _parts(folder, view))}
    if not (label_paths and files):
        wanted = f"{collection}_{{train,test}}_{' or '.join(label_files)} and the descriptor files"
        raise missing(collection, data_dir, wanted, folder)

    labels = [_read_labels(path, n_labels) for path in label_paths]
    Y = np.vstack(labels)
    check_no_excess(len(Y), n_samples, folder)
    return Dataset(
        collection,
        [_read_view(paths, VIEWS[view], labels) for view, paths in files.items()],
        Y,
        view_names=[Path(view).stem for view in files],
        view_numbers=[s for s, view in enumerate(VIEWS, 1) if view in files],
        partial=shortfall(views=(len(files), len(VIEWS)), images=(len(Y), n_samples)),
        has_all_samples=len(Y) == n_samples,
    )


def _parts(folder: Path, ending: str) -> list[Path]:
    """Return the training and test files, at any depth, or nothing unless both are there."""
    train, test = (find_file(folder, f"{folder.name}_{part}_{ending}") for part in ("train", "test"))
    return [train, test] if train and test else []


def _read_labels(path: Path, n_labels: int) -> np.ndarray:
    """Return a file's labels as a 0/1 matrix."""
    Y = read_matrix(path, n_labels) if path.suffix == ".txt" else read_vecs(path, n_labels)
    if (other := Y[~np.isin(Y, (-1, 0, 1))]).size:
        raise InputError(f"{path} holds the label {other[0]:g}; expected 1, and 0 or -1. {RESTORE}")
    return (Y == 1).astype(np.int8)


def _read_view(paths: list[Path], width: int, labels: list[np.ndarray]) -> np.ndarray:
    """Return a view's training and test rows, after checking their numbers against the labels."""
    parts = [read_vecs(path, width) for path in paths]
    for path, X, Y in zip(paths, parts, labels, strict=True):
        if len(X) != len(Y):
            raise InputError(f"{path} has {len(X)} rows, but its labels have {len(Y)}. {RESTORE}")
    return np.vstack(parts)
