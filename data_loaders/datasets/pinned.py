"""Files that are published in a GitHub repository, and known by commit and checksum."""

import hashlib
from pathlib import Path
from typing import NamedTuple

from omva import InputError

from ..formats.plain import RESTORE, read_bytes
from .completeness import missing


class Pinned(NamedTuple):
    """Where a dataset's files are kept and published, and their SHA-256 checksums by file name.

    `folder` is under the data folder. `origin` is a folder on GitHub, written as owner/repository/commit/path.
    """

    folder: str
    origin: str
    checksums: dict[str, str]

    def paths(self, name: str, data_dir: Path) -> list[Path]:
        """Return the files of the dataset `name`, after checking that they are the published ones."""
        paths = [data_dir / self.folder / file for file in self.checksums]
        if absent := [path.name for path in paths if not path.is_file()]:
            raise missing(name, data_dir, " and ".join(absent), data_dir / self.folder)
        for path in paths:
            require_checksum(path, self.checksums[path.name])
        return paths


def require_checksum(path: Path, sha256: str) -> None:
    """Refuse any other version of a file, since different ones go by the same name."""
    if (found := hashlib.sha256(read_bytes(path)).hexdigest()) != sha256:
        raise InputError(
            f"{path} has the SHA-256 checksum {found}, not {sha256}. {RESTORE} "
            "To use another version, give dataset=custom."
        )
