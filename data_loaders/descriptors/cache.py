"""A cache of extracted image features, whose key is made from the images' bytes and the settings."""

import hashlib
import zipfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from filelock import FileLock

from omva import InputError, MissingDataError
from omva.internal.files import atomic_write

from ..console import console
from ..formats.plain import read_bytes
from .settings import VERSION, Settings

Views = dict[str, np.ndarray]


def cached_features(
    paths: Sequence[Path], settings: Settings, cache_dir: Path, n_jobs: int
) -> tuple[list[Path], Views]:
    """Return the images in row order, and their descriptors, extracting these only if they are not stored.

    Rows are ordered by a digest of each file, so that features and random splits are the same however
    a copy of the dataset names its files and folders.
    """
    digests = {path: hashlib.sha256(read_bytes(path)).hexdigest() for path in paths}
    ordered = sorted(paths, key=digests.__getitem__)
    key = hashlib.sha256(repr((VERSION, settings, sorted(digests.values()))).encode()).hexdigest()
    file = cache_dir / "descriptors" / f"v{VERSION}-{key[:32]}.npz"
    if (views := _read(file)) is not None:
        return ordered, views
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        # A second process waits here and then reads what the first one wrote.
        with FileLock(file.with_suffix(".lock")):
            if (views := _read(file)) is None:
                views = _extract(ordered, settings, n_jobs, file)
                _write(file, views)
    except OSError as error:
        raise InputError(
            f"Cannot store image features in {file.parent}: {error}. Set cache_dir to a writable folder."
        ) from error
    return ordered, views


def _extract(paths: Sequence[Path], settings: Settings, n_jobs: int, file: Path) -> Views:
    try:
        from .extract import extract
    except ModuleNotFoundError as error:
        if (error.name or "").partition(".")[0] not in ("PIL", "skimage"):
            raise
        raise MissingDataError(
            "Image features need Pillow and scikit-image. Run `pip install pillow scikit-image`."
        ) from error
    reason = "replacing the damaged" if file.exists() else "once; they will be kept in"
    console.print(f"Extracting features from {len(paths)} images, {reason} {file}")
    return extract(paths, settings, n_jobs)


def _read(file: Path) -> Views | None:
    """Return the stored views, or None if the file is absent or fails the zip format's checksums."""
    try:
        with file.open("rb") as stream, np.load(stream, allow_pickle=False) as stored:
            return {view: stored[view] for view in stored["views"].tolist()}
    except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
        return None


def _write(file: Path, views: Views) -> None:
    with atomic_write(file) as stream:
        np.savez(stream, **{"views": np.array(list(views)), **views})  # type: ignore[arg-type]
