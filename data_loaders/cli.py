"""The `omva-data` command."""

import argparse
import os
from collections.abc import Sequence
from pathlib import Path

import platformdirs

from omva import InputError

from .catalogue import SOURCES, Status
from .console import console, tolerate_any_locale
from .download import download


def main(argv: Sequence[str] | None = None) -> int:
    """List the datasets, or download those named. Return 1 if any download failed."""
    tolerate_any_locale()
    parser = argparse.ArgumentParser(
        prog="omva-data",
        description="List the datasets as present, partial, missing or damaged, or download some.",
    )
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"to download: {', '.join(SOURCES)}")
    parser.add_argument(
        "--data-dir",
        type=Path,
        default=os.environ.get("OMVA_DATA") or platformdirs.user_cache_path("omva") / "data",
        help="default: OMVA_DATA, else the user's cache folder; now %(default)s",
    )
    arguments = parser.parse_intermixed_args(argv)
    data_dir = arguments.data_dir.expanduser()
    if unknown := [name for name in arguments.names if name not in SOURCES]:
        parser.error(f"there is no download for {', '.join(unknown)}. Choose from {', '.join(SOURCES)}.")

    if not arguments.names:
        rows = [_row(name, source.status(data_dir)) for name, source in SOURCES.items()]
        hint = "Download with `omva-data NAME ...`. digits needs no files; a run fetches mfeat if it must."
        print(f"Data folder: {data_dir}", *rows, hint, sep="\n")
        return 0
    console.print(f"Data folder: {data_dir}")
    try:
        succeeded = [_obtain(name, data_dir) for name in arguments.names]
    except KeyboardInterrupt:
        console.print("Interrupted. The unfinished download was removed.")
        return 130
    return 0 if all(succeeded) else 1


def _obtain(name: str, data_dir: Path) -> bool:
    status = SOURCES[name].status(data_dir)
    if status.state != "present":
        try:
            status = download(SOURCES[name], data_dir)
        except InputError as error:
            console.print(f"{name}: {error}")
            return False
    print(_row(name, status))
    return True


def _row(name: str, status: Status) -> str:
    return f"{name:15}{status.state:9}{status.detail}".rstrip()
