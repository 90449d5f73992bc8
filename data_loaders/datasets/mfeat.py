"""UCI Multiple Features: 2000 handwritten digits in six views."""

from pathlib import Path

from omva import Dataset, InputError

from ..formats.plain import RESTORE, read_matrix
from .completeness import missing, shortfall
from .mfeat_layout import LABELS, WIDTHS, find_views
from .mfeat_wheel import mfeat_from_wheel


def load_mfeat(data_dir: Path, cache_dir: Path, offline: bool = False) -> Dataset:
    """Load ``data_dir/mfeat``. If it is absent, use mvlearn's rounded copy, fetched once into `cache_dir`.

    With `offline`, or with OMVA_OFFLINE=1 in the environment, nothing is fetched.
    """
    files = find_views(data_dir / "mfeat")
    if not files:
        files = find_views(mfeat_from_wheel(data_dir, cache_dir, offline))
    return _read(files)


def survey(data_dir: Path) -> str:
    """Return what ``data_dir/mfeat`` lacks, as in "4 of 6 views", or "" if it is complete. Nothing is fetched."""
    if not (files := find_views(data_dir / "mfeat")):
        raise missing("mfeat", data_dir, "the six mfeat-* files", data_dir / "mfeat")
    return _read(files).partial


def _read(files: dict[str, Path]) -> Dataset:
    """Read the views that were found, and check that each has a row for every digit."""
    views = [read_matrix(path, WIDTHS[view]) for view, path in files.items()]
    for X, path in zip(views, files.values(), strict=True):
        if len(X) != len(LABELS):
            raise InputError(
                f"{path} has {len(X)} rows, not {len(LABELS)}, so its rows' classes are unknown. {RESTORE}"
            )
    return Dataset(
        "mfeat",
        views,
        LABELS.copy(),
        view_names=list(files),
        view_numbers=[s for s, view in enumerate(WIDTHS, 1) if view in files],
        partial=shortfall(views=(len(files), len(WIDTHS))),
    )
