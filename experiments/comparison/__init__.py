"""What a comparison of methods leaves behind: one table, its tests, figures and a page."""

from .output import write_comparison

__all__ = ["write_comparison"]
