"""Read views from a list, a dict of named views, a MuData, or one matrix that is cut into columns."""

from .layout import ViewLayout, read_views
from .rows import check_rows, row_labels

__all__ = ["ViewLayout", "check_rows", "read_views", "row_labels"]
