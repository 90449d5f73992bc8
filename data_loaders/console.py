"""Where progress and notes go. Standard output is kept for results."""

from rich.console import Console

# No markup or wrapping: messages quote paths and commands, which must stay as they are.
console = Console(stderr=True, markup=False, highlight=False, soft_wrap=True)
