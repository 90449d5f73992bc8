"""Results go to standard output; progress, notes and errors to standard error. Text is never read as markup."""

import codecs
import io
import logging
import os
import sys
from importlib.util import find_spec

from rich.console import Console

# In a notebook, rich would otherwise ask for widgets, and show each line in a box of its own.
out = Console(markup=False, highlight=False, emoji=False, force_jupyter=False)
err = Console(stderr=True, markup=False, highlight=False, emoji=False, force_jupyter=False)

_ASCII = {"±": "+/-", "\N{MINUS SIGN}": "-", "\N{EN DASH}": "-", "\N{MULTIPLICATION SIGN}": "x", "…": "..."}


def note(text: str, style: str = "yellow") -> None:
    err.print(text, style=style, soft_wrap=True)


class _Notes(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        note(record.getMessage(), "dim")


_NOTES = _Notes()


def show_library_progress() -> None:
    """Print what the library logs, such as how far a long fit of the classifier has got."""
    logger = logging.getLogger("omva")
    logger.addHandler(_NOTES)
    logger.setLevel(logging.INFO)


def _stand_in(error: UnicodeError) -> tuple[bytes, int]:
    assert isinstance(error, UnicodeEncodeError)
    character = error.object[error.start]
    # Python holds the bytes of a file name that the locale cannot decode as these surrogates.
    errors = "surrogateescape" if "\udc80" <= character <= "\udcff" else "backslashreplace"
    return _ASCII.get(character, character).encode("ascii", errors), error.start + 1


def print_in_any_locale() -> None:
    """Replace a character that the terminal's encoding lacks, rather than crash."""
    codecs.register_error("omva", _stand_in)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="omva")


def ignore_absent_plot_backend() -> None:
    """Import matplotlib without MPLBACKEND if that names a module which is not installed here.

    Jupyter sets the variable for the programs that it starts, even in other environments, where it would make
    importing matplotlib fail. omva draws only into files, so it needs no backend.
    """
    backend = os.environ.get("MPLBACKEND", "")
    if backend.startswith("module://") and not find_spec(backend.removeprefix("module://").partition(".")[0]):
        del os.environ["MPLBACKEND"]
        try:
            import matplotlib  # noqa: F401
        finally:
            os.environ["MPLBACKEND"] = backend
