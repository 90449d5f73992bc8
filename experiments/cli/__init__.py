"""The `omva` command, which is also `python run.py`. Imports wait until they are needed, so that help is quick."""

import gc
import sys
from contextlib import suppress
from pathlib import Path
from string import Template
from textwrap import fill

import omva

from ..composition.keys import choices
from ..console import note, print_in_any_locale


def _help() -> str:
    text = Template(Path(__file__).with_name("help.txt").read_text("utf-8"))
    indent = " " * 24
    lists = {group: ", ".join(choices(group)) for group in text.get_identifiers()}
    return text.substitute(
        {
            group: fill(names, 100, initial_indent=indent, subsequent_indent=indent).lstrip()
            for group, names in lists.items()
        }
    )


def _repair(paths: list[str]) -> int:
    from ..engine.store import repair

    try:
        if len(paths) != 1:
            raise omva.InputError("Name one store: omva --repair results/runs/store.sqlite")
        print(repair(Path(paths[0]).expanduser()))
    except (omva.InputError, OSError) as error:
        note(f"Error: {error}", "red")
        return 1
    return 0


def _status(arguments: list[str]) -> int:
    """Do what the arguments ask, and return the exit status."""
    if "--version" in arguments:
        print(f"omva {omva.__version__}")
        return 0
    if arguments[:1] == ["--repair"]:
        return _repair(arguments[1:])
    if {"--help", "-h"} & set(arguments):
        with suppress(BrokenPipeError):  # omva --help | head
            print(_help(), flush=True)
        if len(arguments) == 1:
            return 0
    from .launch import launch

    return launch(arguments)


def main() -> None:
    print_in_any_locale()
    # Full collections find nothing while the libraries are imported, and would take a seventh of a short run.
    gc.set_threshold(*gc.get_threshold()[:2], 100)
    try:
        sys.exit(_status(sys.argv[1:]))
    except KeyboardInterrupt:
        note("Stopped. Finished fits are stored; the same command resumes.")
        sys.exit(130)
