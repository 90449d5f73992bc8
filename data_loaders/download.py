"""Fetch a dataset into the data folder. It appears there, by one rename, only after every check."""

import tempfile
from dataclasses import dataclass
from itertools import count
from pathlib import Path

import pooch
from rich.progress import BarColumn, DownloadColumn, Progress, TaskID, TimeRemainingColumn

from omva import InputError

from .catalogue import Publication, Remote, Status
from .console import console
from .unpack import is_archive, require_tool, unpack

_TIMEOUT_SECONDS = 60


def download(source: Publication, data_dir: Path) -> Status:
    """Download, check and unpack `source`. Files already in its folder are moved aside, never deleted."""
    target = data_dir / source.folder
    try:
        data_dir.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=f".{source.folder}-", dir=data_dir) as scratch:
            status = _stage(source, Path(scratch))
            staged = Path(scratch) / source.folder
            if source.shares_folder:
                target.mkdir(exist_ok=True)
                for file in list(staged.iterdir()):
                    _install(file, target / file.name)
            else:
                _install(staged, target)
    except OSError as error:
        raise InputError(f"Cannot write to {data_dir}: {error}. Give another folder with --data-dir.") from error
    except InputError as error:
        files = " and ".join(f"{_file_name(remote)} from {remote.url}" for remote in source.remotes)
        raise InputError(
            f"{error} Nothing was installed. Try again, or fetch {files} yourself and unpack into {target}."
        ) from error
    return status


def _file_name(remote: Remote) -> str:
    return remote.name or remote.url.rpartition("/")[2]


def _stage(source: Publication, scratch: Path) -> Status:
    """Lay the dataset out in `scratch` as in a data folder."""
    folder = scratch / source.folder
    folder.mkdir()
    for remote in source.remotes:
        file = scratch / _file_name(remote)
        require_tool(file.name)
        *earlier, last = remote.url, *remote.mirrors
        for url in earlier:
            try:
                _obtain(url, remote.checksum, file, folder, source.keep)
                break
            except InputError as error:
                console.print(f"{error} Trying another address.")
        else:
            _obtain(last, remote.checksum, file, folder, source.keep)
    # Most publishers give no checksum, so the files must also read as the dataset.
    status = source.status(scratch)
    if status.state in ("missing", "damaged"):
        raise InputError(f"The download does not hold the expected files. {status.detail}".strip())
    return status


def _obtain(url: str, checksum: str | None, file: Path, folder: Path, keep: tuple[str, ...]) -> None:
    """Put one file, or its contents, in `folder`. A failure leaves nothing there."""
    _fetch(url, checksum, file)
    if not is_archive(file.name):
        file.rename(folder / file.name)
        return
    console.print(f"Unpacking {file.name}")
    with tempfile.TemporaryDirectory(dir=file.parent) as draft:
        unpack(file, Path(draft), keep)
        for entry in list(Path(draft).iterdir()):
            entry.rename(folder / entry.name)


def _fetch(url: str, checksum: str | None, file: Path) -> None:
    columns = "{task.description}", BarColumn(), DownloadColumn(), TimeRemainingColumn()
    with Progress(*columns, console=console) as progress:
        bar = _Bar(progress, progress.add_task(file.name[:40], total=None))
        downloader = pooch.HTTPDownloader(progressbar=bar, chunk_size=2**16, timeout=_TIMEOUT_SECONDS)
        try:
            downloader(url, str(file), None)
        except OSError as error:  # which the errors of `requests` are too
            raise InputError(f"The download of {file.name} failed: {error}.") from error
    if checksum:
        algorithm, expected = checksum.split(":")
        if (found := pooch.file_hash(str(file), algorithm)) != expected:
            raise InputError(f"{file.name} has the {algorithm} checksum {found}, not {expected}.")


def _install(staged: Path, target: Path) -> None:
    if target.is_symlink() or target.exists():
        names = (target.with_name(f"{target.name}.old{n}") for n in count(1))
        aside = next(name for name in names if not name.exists())
        target.rename(aside)
        console.print(f"Moved the earlier files to {aside}")
    staged.rename(target)


@dataclass
class _Bar:
    """A rich progress bar with the part of tqdm's interface that pooch calls."""

    progress: Progress
    task: TaskID
    total: int = 0

    def update(self, n_bytes: int) -> None:
        self.progress.update(self.task, total=self.total or None, advance=n_bytes)

    def reset(self) -> None:
        self.progress.reset(self.task)

    def close(self) -> None:
        self.progress.refresh()
