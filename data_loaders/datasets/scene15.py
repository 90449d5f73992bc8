"""The fifteen scene categories of Lazebnik, Schmid and Ponce, with features extracted from the images."""

from pathlib import Path

import numpy as np

from omva import Dataset, InputError

from ..descriptors.cache import cached_features
from ..descriptors.settings import Settings
from .completeness import check_no_excess, missing, shortfall
from .folders import find_images

# The published set. The paper reports 4310 images and does not say which it left out.
N_SAMPLES = 4485
N_CLASSES = 15
SETTINGS = Settings(lbp_cells=(3, 3), hog_cells=(3, 6), colour=False)


def load_scene15(data_dir: Path, cache_dir: Path, n_jobs: int = 1) -> Dataset:
    """Load ``data_dir/scene15``, which holds a folder per class, named or numbered, at any depth."""
    paths, lacking = _find(data_dir)
    paths, views = cached_features(paths, SETTINGS, cache_dir, n_jobs)
    return Dataset(
        "scene15",
        list(views.values()),
        np.array([path.parent.name for path in paths]),
        view_names=list(views),
        partial=lacking,
        has_all_samples=not lacking,
    )


def survey(data_dir: Path) -> str:
    """Return what is missing, as in "5 of 15 classes", or "" if nothing is. No image is opened."""
    return _find(data_dir)[1]


def _find(data_dir: Path) -> tuple[list[Path], str]:
    """Return the images, and what the set lacks."""
    folder = data_dir / "scene15"
    paths = find_images(folder)
    if not paths:
        raise missing("scene15", data_dir, "a folder of images per class", folder)
    classes = sorted({path.parent.name for path in paths})
    if len(classes) > N_CLASSES:
        raise InputError(
            f"{folder} has {len(classes)} folders of images, not {N_CLASSES}: {', '.join(classes)}. "
            "Remove those that are not classes."
        )
    check_no_excess(len(paths), N_SAMPLES, folder)
    return paths, shortfall(classes=(len(classes), N_CLASSES), images=(len(paths), N_SAMPLES))
