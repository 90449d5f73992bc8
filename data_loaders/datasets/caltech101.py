"""The two subsets of Caltech101 that multi-view papers use, with features extracted from the images."""

from pathlib import Path

import numpy as np

from omva import Dataset, InputError

from ..descriptors.cache import cached_features
from ..descriptors.settings import Settings
from .completeness import check_no_excess, missing, shortfall
from .folders import find_images

_SEVEN = ("Faces", "Motorbikes", "dollar_bill", "garfield", "snoopy", "stop_sign", "windsor_chair")
_THIRTEEN_MORE = (
    "Leopards", "binocular", "brain", "camera", "car_side", "ferry", "hedgehog",
    "pagoda", "rhino", "stapler", "water_lilly", "wrench", "yin_yang",
)  # fmt: skip
CLASSES = {7: _SEVEN, 20: _SEVEN + _THIRTEEN_MORE}
N_SAMPLES = {7: 1474, 20: 2386}
SETTINGS = Settings(lbp_cells=(4, 5), hog_cells=(5, 8), colour=True)


def load_caltech101(n_classes: int, data_dir: Path, cache_dir: Path, n_jobs: int = 1) -> Dataset:
    """Load 7 or 20 classes from ``data_dir/caltech101``. Both share one extraction of features."""
    paths, lacking = _find(n_classes, data_dir)
    paths, views = cached_features(paths, SETTINGS, cache_dir, n_jobs)
    y = np.array([path.parent.name for path in paths])
    rows = np.isin(y, CLASSES[n_classes])
    return Dataset(
        f"caltech101_{n_classes}",
        [X[rows] for X in views.values()],
        y[rows],
        view_names=list(views),
        partial=lacking,
        has_all_samples=not lacking,
    )


def survey(n_classes: int, data_dir: Path) -> str:
    """Return what is missing, as in "5 of 7 classes", or "" if nothing is. No image is opened."""
    return _find(n_classes, data_dir)[1]


def _find(n_classes: int, data_dir: Path) -> tuple[list[Path], str]:
    """Return the images of all 20 classes, and what the chosen subset lacks."""
    if n_classes not in CLASSES:
        raise InputError(f"Caltech101 has no subset of {n_classes} classes. Set n_classes to 7 or 20.")
    folder = data_dir / "caltech101"
    paths = find_images(folder, CLASSES[20])
    y = [path.parent.name for path in paths if path.parent.name in CLASSES[n_classes]]
    if not y:
        raise missing(f"caltech101_{n_classes}", data_dir, "the folder 101_ObjectCategories", folder)
    check_no_excess(len(y), N_SAMPLES[n_classes], folder)
    return paths, shortfall(classes=(len(set(y)), n_classes), images=(len(y), N_SAMPLES[n_classes]))
