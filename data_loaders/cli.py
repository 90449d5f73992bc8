"""The `omva-data` command, which lists and downloads datasets."""

import argparse
import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import platformdirs
from rich.filesize import decimal

from omva import InputError

from .catalogue import PAPER, SOURCES, Remote, Status
from .console import console, tolerate_any_locale
from .download import download, download_size
from .offline import offline_by_environment


def main(argv: Sequence[str] | None = None) -> int:
    """List the datasets, or download those named. Return 1 if any download failed."""
    tolerate_any_locale()
    parser = _parser()
    arguments = parser.parse_intermixed_args(argv)
    data_dir = arguments.data_dir.expanduser()
    expanded = [PAPER if typed == "paper" else [typed] for typed in arguments.names]
    names = list(dict.fromkeys(name for group in expanded for name in group))
    if unknown := [name for name in names if name not in SOURCES]:
        parser.error(f"there is no download for {', '.join(unknown)}. Choose from {', '.join(SOURCES)} or paper.")
    if arguments.sizes and not names:
        parser.error("--sizes needs the names of datasets, as in `omva-data paper --sizes`.")

    print(f"Data folder: {data_dir}", flush=True)
    if not names:
        for name, source in SOURCES.items():
            print(_row(name, source.status(data_dir)))
        print(
            "Download with `omva-data NAME ...`, or the paper's twelve datasets with `omva-data paper`. "
            "digits needs no files, and a run fetches mfeat if it must."
        )
        return 0
    try:
        if arguments.sizes or "paper" in arguments.names:
            _show_sizes(names, data_dir)
        failed = [] if arguments.sizes else _download_each(names, data_dir)
    except KeyboardInterrupt:
        console.print("Interrupted. Any unfinished download was removed.")
        return 130
    if failed and len(names) > 1:
        console.print(f"{len(failed)} of the {len(names)} datasets could not be fetched: {' '.join(failed)}.")
    return 1 if failed else 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="omva-data",
        description="List the datasets as present, partial, missing or damaged, or download some.",
        epilog="With OMVA_OFFLINE=1 in the environment, nothing is fetched.",
    )
    parser.add_argument(
        "names",
        nargs="*",
        metavar="NAME",
        help=f"the datasets to download: paper for the paper's twelve, or any of {', '.join(SOURCES)}",
    )
    parser.add_argument(
        "--data-dir",
        type=Path,
        default=os.environ.get("OMVA_DATA") or platformdirs.user_cache_path("omva") / "data",
        help="where the datasets are kept; by default OMVA_DATA, or else the user's cache folder (now %(default)s)",
    )
    parser.add_argument("--sizes", action="store_true", help="show the size of each download, and fetch nothing")
    return parser


def _show_sizes(names: list[str], data_dir: Path) -> None:
    """Print how large each download is, as its publisher's server reports it."""
    lacking = [name for name in names if SOURCES[name].status(data_dir).state != "present"]
    remotes = list(dict.fromkeys(remote for name in lacking for remote in SOURCES[name].remotes))
    # All servers are asked at once, so that those that do not answer cost one wait between them.
    with ThreadPoolExecutor(max_workers=16) as pool:
        sizes = dict(zip(remotes, pool.map(download_size, remotes), strict=True))

    why_unknown = "OMVA_OFFLINE is set" if offline_by_environment() else "the server did not give it"
    first_to_need: dict[tuple[Remote, ...], str] = {}
    print("Download sizes:")
    for name in names:
        files = SOURCES[name].remotes
        if name not in lacking:
            text = "already here"
        elif first_to_need.setdefault(files, name) != name:
            text = f"the same download as {first_to_need[files]}"
        elif any(sizes[file] is None for file in files):
            text = f"size unknown: {why_unknown}"
        else:
            text = decimal(sum(sizes[file] or 0 for file in files))
        print(f"  {name:15}{text}")
    known = [size for size in sizes.values() if size is not None]
    if known:
        print(f"  {'total':15}{'' if len(known) == len(sizes) else 'at least '}{decimal(sum(known))}")
    print(flush=True)


def _download_each(names: list[str], data_dir: Path) -> list[str]:
    """Download every dataset that is not wholly present, carrying on after a failure. Return those that failed."""
    failed = []
    failed_downloads: dict[tuple[Remote, ...], str] = {}
    for name in names:
        source = SOURCES[name]
        status = source.status(data_dir)
        try:
            if status.state != "present":
                if source.remotes in failed_downloads:
                    raise InputError(f"It needs the same download as {failed_downloads[source.remotes]}.")
                status = download(source, data_dir)
        except InputError as error:
            console.print(f"{name}: {error}")
            failed_downloads.setdefault(source.remotes, name)
            failed.append(name)
        else:
            print(_row(name, status), flush=True)
    return failed


def _row(name: str, status: Status) -> str:
    return f"{name:15}{status.state:9}{status.detail}".rstrip()
