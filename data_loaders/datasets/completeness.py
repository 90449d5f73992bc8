"""What the loaders say when a dataset is absent or only part of it is there."""

import shlex
from pathlib import Path

from omva import InputError, MissingDataError


def missing(name: str, data_dir: Path, files: str, folder: Path) -> MissingDataError:
    """Return the error for an absent dataset. It names the command that fetches it, and the files that it needs."""
    return MissingDataError(
        f"Dataset {name} is not in {data_dir}. "
        f"Run `omva-data {name} --data-dir {shlex.quote(str(data_dir))}`, or put {files} in {folder}."
    )


def shortfall(**counts: tuple[int, int]) -> str:
    """Describe the (found, expected) counts that fall short, as in "2 of 7 views". Empty if none does."""
    return ", ".join(f"{found} of {full} {noun}" for noun, (found, full) in counts.items() if found < full)


def check_no_excess(found: int, expected: int, source: Path) -> None:
    """Refuse more samples than were published: a repeated one could be in both the training and the test set."""
    if found > expected:
        raise InputError(
            f"{source} holds {found} samples, but the published set has {expected}. "
            "Remove the additions, or load your own data with dataset=custom."
        )
