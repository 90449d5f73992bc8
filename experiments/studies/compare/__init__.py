"""Compare any methods on any data: one table, its tests, figures and a page."""

from .study import AnyDataStudy, compare

__all__ = ["AnyDataStudy", "compare"]
