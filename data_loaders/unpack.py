"""Unpack zip, tar and RAR archives, and those inside them, without trusting their contents.

Every format passes through `_Writer`, which makes nothing but ordinary files inside the target folder.
"""

import lzma
import re
import shutil
import stat
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Generator, Sequence
from contextlib import closing
from fnmatch import fnmatchcase
from pathlib import Path, PureWindowsPath
from subprocess import DEVNULL, PIPE, Popen, run
from typing import IO

from omva import InputError

_SUFFIXES = (".zip", ".rar", ".tar", ".tar.gz", ".tgz", ".tar.bz2", ".tar.xz")
_MAX_DEPTH = 3
_MAX_BYTES = 10 * 10**9
_CHUNK = 2**20
_DAMAGE = (zipfile.BadZipFile, tarfile.TarError, zlib.error, lzma.LZMAError, EOFError, RuntimeError, OSError)
# Warnings from starting up: the locale is not installed, or the dynamic linker has a remark.
_NOT_ABOUT_THE_ARCHIVE = re.compile(r"Failed to set default locale|setlocale|no version information available|ld\.so")

# Each entry's name, and its content if it is an ordinary file. Folders are not listed.
_Entries = Generator[tuple[str, IO[bytes] | None], None, None]


def is_archive(name: str) -> bool:
    """Tell from a file's name whether `unpack` can open it."""
    return name.lower().endswith(_SUFFIXES)


def unpack(archive: Path, folder: Path, keep: Sequence[str] = ("*",)) -> None:
    """Write the files whose names match a pattern in `keep`. An inner archive is replaced by its contents."""
    _Writer(keep).unpack(archive, folder, depth=1)


def require_tool(name: str) -> None:
    """Fail now, before a long download, if an archive of this name could not be unpacked here."""
    if name.lower().endswith(".rar"):
        _find_bsdtar()


class _Writer:
    """Writes the wanted files of an archive and of those inside it, up to one limit on their total size."""

    def __init__(self, keep: Sequence[str]) -> None:
        self.keep = keep
        self.written = 0

    def unpack(self, archive: Path, folder: Path, depth: int) -> None:
        """Unpack an archive, and the archives inside it, into `folder`."""
        if depth > _MAX_DEPTH:
            raise InputError(f"{archive.name} is nested more than {_MAX_DEPTH} archives deep.")
        read = {".zip": _zip_entries, ".rar": _rar_entries}.get(archive.suffix.lower(), _tar_entries)
        inner = set()
        try:
            with closing(read(archive)) as entries:
                for name, content in entries:
                    # Windows' rules are the stricter: both slashes separate, and a drive is an anchor.
                    path = PureWindowsPath(name)
                    if content is None or path.anchor or ".." in path.parts or ":" in name:
                        raise InputError(
                            f"{archive.name} is unsafe: {name!r} is a link, a device or outside its folder."
                        )
                    if self._wanted(path):
                        target = folder.joinpath(*path.parts)
                        self._write(content, target, archive)
                        if is_archive(target.name):
                            inner.add(target)
        except _DAMAGE as error:
            reason = str(error).partition("\n")[0].rstrip(":.")
            raise InputError(f"{archive.name} cannot be unpacked: {reason}.") from error
        for target in sorted(inner):
            self.unpack(target, target.parent, depth + 1)
            target.unlink()

    def _wanted(self, path: PureWindowsPath) -> bool:
        if "__MACOSX" in path.parts or path.name.startswith("._"):
            return False
        return is_archive(path.name) or any(fnmatchcase(path.name, pattern) for pattern in self.keep)

    def _write(self, content: IO[bytes], target: Path, archive: Path) -> None:
        target.parent.mkdir(parents=True, exist_ok=True)
        with target.open("wb") as file:
            while chunk := content.read(_CHUNK):
                self.written += len(chunk)
                if self.written > _MAX_BYTES:
                    raise InputError(f"{archive.name} unpacks to more than {_MAX_BYTES / 1e9:g} GB.")
                file.write(chunk)


def _zip_entries(archive: Path) -> _Entries:
    with zipfile.ZipFile(archive) as file:
        for entry in file.infolist():
            if not entry.is_dir():
                with file.open(entry) as content:
                    yield entry.filename, None if stat.S_ISLNK(entry.external_attr >> 16) else content


def _tar_entries(archive: Path) -> _Entries:
    with tarfile.open(archive) as file:
        yield from _members(file)


def _members(file: tarfile.TarFile) -> _Entries:
    for entry in file:
        if not entry.isdir():
            yield entry.name, file.extractfile(entry) if entry.isfile() else None
    # A compressed stream's checksum is at its very end, after the last entry.
    while file.fileobj and file.fileobj.read(_CHUNK):
        pass


def _rar_entries(archive: Path) -> _Entries:
    """Have bsdtar rewrite the archive as a tar stream, so that it writes no file itself."""
    command = [_find_bsdtar(), "-cf", "-", f"@{archive.absolute()}"]
    with tempfile.TemporaryFile() as log:
        with (
            Popen(command, stdin=DEVNULL, stdout=PIPE, stderr=log) as tool,
            tarfile.open(fileobj=tool.stdout, mode="r|") as file,
        ):
            yield from _members(file)
        log.seek(0)
        # Any complaint about the archive counts: bsdtar may fill a damaged entry with zeros and end with status 0.
        lines = log.read().decode(errors="replace").splitlines()
        complaint = "\n".join(line for line in lines if not _NOT_ABOUT_THE_ARCHIVE.search(line)).strip()
        if complaint or tool.returncode:
            raise tarfile.ReadError(complaint or f"bsdtar ended with status {tool.returncode}")


def _find_bsdtar() -> str:
    # On macOS and Windows it goes by the name tar.
    for tool in filter(None, map(shutil.which, ("bsdtar", "tar"))):
        if b"bsdtar" in run([tool, "--version"], capture_output=True).stdout:
            return tool
    raise InputError("Unpacking a RAR archive needs bsdtar (on Debian and Ubuntu, in libarchive-tools).")
