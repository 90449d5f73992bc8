"""Where progress and notes go. Standard output is kept for results."""

import io
import sys

from rich.console import Console

# No markup or wrapping: messages quote paths and commands, which must stay as they are.
console = Console(stderr=True, markup=False, highlight=False, soft_wrap=True, force_jupyter=False)


def tolerate_any_locale() -> None:
    """Have standard output escape what its encoding lacks, as standard error does."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
