"""Fetch a dataset into the data folder. It appears there, by one rename, only after every check."""

import tempfile
from dataclasses import dataclass
from itertools import count
from pathlib import Path

import pooch
from rich.progress import BarColumn, DownloadColumn, Progress, TaskID, TimeRemainingColumn

from omva.errors import InputError

from .catalogue import Remote, Source, Status
from .console import console
from .unpack import is_archive, require_tool, unpack

_TIMEOUT_SECONDS = 60


def download(source: Source, data_dir: Path) -> Status:
    """Download, check and unpack `source`. Files already in its folder are moved aside, never deleted."""
    target = data_dir / source.folder
    try:
        data_dir.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=f".{source.folder}-", dir=data_dir) as scratch:
            status = _stage(source, Path(scratch))
            _move_aside(target)
            (Path(scratch) / source.folder).rename(target)
    except OSError as error:
        raise InputError(f"Cannot write to {data_dir}: {error}. Give another folder with --data-dir.") from error
    except InputError as error:
        urls = " and ".join(remote.url for remote in source.remotes)
        raise InputError(
            f"{error} Nothing was installed. Try again, or fetch {urls} yourself and unpack into {target}."
        ) from error
    return status


def _stage(source: Source, scratch: Path) -> Status:
    """Lay the dataset out in `scratch` as in a data folder."""
    folder = scratch / source.folder
    folder.mkdir()
    for remote in source.remotes:
        file = scratch / remote.url.rpartition("/")[2]
        require_tool(file.name)
        _fetch(remote, file)
        if is_archive(file.name):
            console.print(f"Unpacking {file.name}")
            unpack(file, folder, source.keep)
        else:
            file.rename(folder / file.name)
    # Most publishers give no checksum, so the files must also read as the dataset.
    status = source.status(scratch)
    if status.state in ("missing", "damaged"):
        raise InputError(f"The download does not hold the expected files. {status.detail}".strip())
    return status


def _fetch(remote: Remote, file: Path) -> None:
    columns = "{task.description}", BarColumn(), DownloadColumn(), TimeRemainingColumn()
    with Progress(*columns, console=console) as progress:
        bar = _Bar(progress, progress.add_task(file.name[:40], total=None))
        downloader = pooch.HTTPDownloader(progressbar=bar, chunk_size=2**16, timeout=_TIMEOUT_SECONDS)
        try:
            downloader(remote.url, str(file), None)
        except OSError as error:  # which the errors of `requests` are too
            raise InputError(f"The download of {file.name} failed: {error}.") from error
    if remote.checksum:
        algorithm, expected = remote.checksum.split(":")
        if (found := pooch.file_hash(str(file), algorithm)) != expected:
            raise InputError(f"{file.name} has the {algorithm} checksum {found}, not {expected}.")


def _move_aside(folder: Path) -> None:
    if folder.is_symlink() or folder.exists():
        names = (folder.with_name(f"{folder.name}.old{n}") for n in count(1))
        aside = next(name for name in names if not name.exists())
        folder.rename(aside)
        console.print(f"Moved the earlier files to {aside}")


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
