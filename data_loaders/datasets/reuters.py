"""UCI Reuters RCV1/RCV2: English news stories and their translations into four languages."""

from pathlib import Path

import numpy as np

from omva import Dataset, InputError

from ..formats.bag_of_words import read_bag_of_words
from .completeness import check_no_excess, missing, shortfall
from .folders import find_file

N_SAMPLES = 18758
_CLASSES = ("C15", "CCAT", "E21", "ECAT", "GCAT", "M11")
# Each view's language code and its width in the paper. A file that uses later words widens its view.
_VIEWS = {
    "English": ("EN", 21531),
    "French": ("FR", 24892),
    "German": ("GR", 34251),
    "Italian": ("IT", 15506),
    "Spanish": ("SP", 11547),
}


def _find_views(folder: Path) -> dict[str, Path]:
    """Return the file of each view that is present, at any depth."""
    found = {view: find_file(folder, f"Index_EN-{code}") for view, (code, _) in _VIEWS.items()}
    return {view: path for view, path in found.items() if path}


def load_reuters(data_dir: Path) -> Dataset:
    """Load ``data_dir/reuters`` as sparse views. The paper's PCA is fitted later, on each training set."""
    folder = data_dir / "reuters"
    files = _find_views(folder)
    if not files:
        raise missing("reuters", data_dir, "the folder rcv1rcv2aminigoutte", folder)
    paths = list(files.values())
    views, labels = zip(*(read_bag_of_words(files[v], _CLASSES, _VIEWS[v][1]) for v in files), strict=True)
    y = labels[0]
    for path, other in zip(paths, labels, strict=True):
        if not np.array_equal(y, other):
            raise InputError(
                f"{paths[0]} ({len(y)} documents) and {path} ({len(other)}) differ in their sequence of "
                "classes, so they are not translations line by line. Restore the publisher's files."
            )
    check_no_excess(len(y), N_SAMPLES, paths[0])
    return Dataset(
        "reuters",
        views,
        y,
        view_names=list(files),
        view_numbers=[s for s, view in enumerate(_VIEWS, 1) if view in files],
        partial=shortfall(views=(len(files), len(_VIEWS)), documents=(len(y), N_SAMPLES)),
        has_all_samples=len(y) == N_SAMPLES,
    )
