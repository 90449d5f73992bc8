"""Fetch a dataset into the data folder. It appears there, by one rename, only after every check has passed."""

import hashlib
import shutil
import tempfile
from itertools import count
from pathlib import Path
from string import punctuation
from time import sleep
from urllib.parse import quote

import requests
import urllib3
from rich.progress import BarColumn, DownloadColumn, Progress, TimeRemainingColumn

from omva import InputError

from .catalogue import Publication, Remote, Status
from .console import console
from .offline import offline_by_environment
from .unpack import is_archive, require_tool, unpack

_TIMEOUT_SECONDS = 60
_SIZE_TIMEOUT_SECONDS = 10
_WAITS_SECONDS = (2, 5, 15)
_BUSY = (429, 503)
# The errors of `requests` are OSErrors. A redirect to a malformed address gives a ValueError.
_TRANSFER_ERRORS = (OSError, ValueError, urllib3.exceptions.HTTPError)


class _Session(requests.Session):
    """A session that asks for files as they are stored, and follows redirects in any character encoding."""

    def __init__(self) -> None:
        super().__init__()
        self.headers["Accept-Encoding"] = "identity"

    def get_redirect_target(self, resp: requests.Response) -> str | None:
        """Return the new address with its bytes escaped. `requests` itself fails on bytes that are not UTF-8."""
        if not resp.is_redirect:
            return None
        return quote(resp.headers["location"], safe=punctuation, encoding="latin-1")


def download(source: Publication, data_dir: Path) -> Status:
    """Download, check and unpack `source`. Files already in its folder are moved aside, never deleted."""
    target = data_dir / source.folder
    files = " and ".join(f"{remote.file_name} from {remote.url}" for remote in source.remotes)
    by_hand = f"fetch {files} yourself and unpack into {target}"
    if offline_by_environment():
        raise InputError(f"Nothing was fetched, because OMVA_OFFLINE is set. Unset it, or {by_hand}.")
    try:
        data_dir.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=f".{target.name}-", dir=data_dir) as scratch:
            status = _stage(source, Path(scratch))
            staged = Path(scratch) / source.folder
            if source.shares_folder:
                target.mkdir(parents=True, exist_ok=True)
                for file in list(staged.iterdir()):
                    _install(file, target / file.name)
            else:
                _install(staged, target)
    except OSError as error:
        raise InputError(f"Cannot write to {data_dir}: {error}. Give another folder with --data-dir.") from error
    except InputError as error:
        raise InputError(f"{error} Nothing was installed. Try again, or {by_hand}.") from error
    return status


def download_size(remote: Remote) -> int | None:
    """Ask the server for a file's size in bytes, without fetching the file. Return None if no server tells."""
    if offline_by_environment():
        return None
    with _Session() as session:
        for url in (remote.url, *remote.mirrors):
            # Some servers refuse HEAD. They get a GET, which is closed once its headers have arrived.
            for method in ("HEAD", "GET"):
                try:
                    with session.request(method, url, stream=True, timeout=_SIZE_TIMEOUT_SECONDS) as reply:
                        length = reply.headers.get("Content-Length", "").partition(",")[0].strip()
                        if reply.ok and length.isdecimal() and int(length) > 0:
                            return int(length)
                except _TRANSFER_ERRORS:
                    break
    return None


def _stage(source: Publication, scratch: Path) -> Status:
    """Lay the dataset out in `scratch` as in a data folder, and check that it reads."""
    folder = scratch / source.folder
    folder.mkdir(parents=True)
    for remote in source.remotes:
        file = scratch / remote.file_name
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
    """Put one file, or its contents if it is an archive, in `folder`. A failure leaves nothing there."""
    encoding = _fetch(url, file)
    # Some servers label a stored .tar.gz as "Content-Encoding: gzip", and others really compress what they send.
    # The header cannot tell the two apart, but the checksum can. Without one, a tar archive opens in either form.
    is_as_published = checksum is not None and _checksum(file, checksum) == checksum
    if encoding and not is_as_published:
        _decode(file, encoding)
    if checksum and not is_as_published and (found := _checksum(file, checksum)) != checksum:
        algorithm, expected = checksum.split(":")
        raise InputError(f"{file.name} has the {algorithm} checksum {found.partition(':')[2]}, not {expected}.")

    if not is_archive(file.name):
        file.rename(folder / file.name)
        return
    console.print(f"Unpacking {file.name}")
    with tempfile.TemporaryDirectory(dir=file.parent) as draft:
        unpack(file, Path(draft), keep)
        for entry in list(Path(draft).iterdir()):
            entry.rename(folder / entry.name)


def _fetch(url: str, file: Path) -> str:
    """Save the bytes exactly as the server sends them, and return the Content-Encoding that it declares."""
    columns = "{task.description}", BarColumn(), DownloadColumn(), TimeRemainingColumn()
    try:
        with _Session() as session, _request(session, url) as reply:
            reply.raise_for_status()
            with file.open("wb") as stream, Progress(*columns, console=console) as progress:
                # urllib3 reads the length, even if its header is repeated, and raises if the body falls short of it.
                task = progress.add_task(file.name[:40], total=reply.raw.length_remaining)
                for chunk in reply.raw.stream(2**16, decode_content=False):
                    progress.advance(task, stream.write(chunk))
            return reply.headers.get("Content-Encoding", "")
    except _TRANSFER_ERRORS as error:
        raise InputError(f"The download of {file.name} failed: {error}.") from error


def _request(session: requests.Session, url: str) -> requests.Response:
    """Ask for a file. While the server says that it is busy, wait and ask again, a few times."""
    for default_wait in _WAITS_SECONDS:
        reply = session.get(url, stream=True, timeout=_TIMEOUT_SECONDS)
        if reply.status_code not in _BUSY:
            return reply
        reply.close()
        requested_wait = reply.headers.get("Retry-After", "")
        wait = min(int(requested_wait), _TIMEOUT_SECONDS) if requested_wait.isdecimal() else default_wait
        console.print(f"The server is busy (status {reply.status_code}). Trying again in {wait} s.")
        sleep(wait)
    return session.get(url, stream=True, timeout=_TIMEOUT_SECONDS)


def _decode(file: Path, encoding: str) -> None:
    """Undo a Content-Encoding in place. If the file is not encoded as the server said, leave it as it is."""
    decoded = file.with_name(f"{file.name}.decoded")
    try:
        with file.open("rb") as saved, decoded.open("wb") as stream:
            reader = urllib3.HTTPResponse(saved, headers={"Content-Encoding": encoding}, preload_content=False)
            shutil.copyfileobj(reader, stream)
    except urllib3.exceptions.DecodeError:
        decoded.unlink()
    else:
        decoded.replace(file)


def _checksum(file: Path, like: str) -> str:
    """Return the file's checksum as "algorithm:hex digits", by the same algorithm as `like`."""
    algorithm = like.partition(":")[0]
    with file.open("rb") as saved:
        return f"{algorithm}:{hashlib.file_digest(saved, algorithm).hexdigest()}"


def _install(staged: Path, target: Path) -> None:
    """Rename `staged` to `target`, after moving aside whatever is there."""
    if target.is_symlink() or target.exists():
        names = (target.with_name(f"{target.name}.old{n}") for n in count(1))
        aside = next(name for name in names if not name.exists())
        target.rename(aside)
        console.print(f"Moved the earlier files to {aside}")
    staged.rename(target)
