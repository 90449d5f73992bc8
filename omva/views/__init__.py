"""Reading views: a list, a dict of named views, or one matrix to cut up."""

from .layout import ViewLayout, Views, read_views
from .rows import check_rows

__all__ = ["ViewLayout", "Views", "check_rows", "read_views"]
