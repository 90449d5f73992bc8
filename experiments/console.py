"""Results go to standard output; progress, notes and errors to standard error. Text is never read as markup."""

from rich.console import Console

out = Console(markup=False, highlight=False, emoji=False)
err = Console(stderr=True, markup=False, highlight=False, emoji=False)


def note(text: str, style: str = "yellow") -> None:
    err.print(text, style=style, soft_wrap=True)
