"""Find a dataset's files, however deep in subfolders they are."""

import glob
import os
from collections.abc import Collection
from pathlib import Path

from omva import InputError


def find_file(folder: Path, name: str) -> Path | None:
    """Return the first file of this name under `folder`. Unlike `Path.rglob`, this follows links."""
    found = glob.glob(f"**/{name}", root_dir=folder, recursive=True)
    return folder / min(found) if found else None


def find_images(folder: Path, classes: Collection[str] | None = None) -> list[Path]:
    """List the images in the subfolders of `folder`, at any depth. An image's class is its parent's name.

    With `classes`, folders of other names are ignored.
    """
    found: dict[str, list[Path]] = {}
    for root, subfolders, names in os.walk(folder, followlinks=True):
        # Archives made on macOS hold a hidden twin of each file.
        subfolders[:] = sorted(name for name in subfolders if not name.startswith((".", "__MACOSX")))
        parent = Path(root)
        if parent == folder or (classes is not None and parent.name not in classes):
            continue
        images = [parent / name for name in sorted(names) if _is_image(name)]
        if images and parent.name in found:
            raise InputError(
                f"Class {parent.name} is in both {found[parent.name][0].parent} and {parent}. Remove one of the copies."
            )
        if images:
            found[parent.name] = images
    return [path for images in found.values() for path in images]


def _is_image(name: str) -> bool:
    return not name.startswith(".") and name.lower().endswith((".jpg", ".jpeg", ".png"))
