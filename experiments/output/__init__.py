"""Tables and pages. Whatever a user has named stays text in each of them, and is never read as markup."""

from .grid import Cell, TextTable, with_spread
from .page import picture, write_page

__all__ = ["Cell", "TextTable", "picture", "with_spread", "write_page"]
