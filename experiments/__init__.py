"""Datasets and configs in; scores, tables, figures and the report out."""

from .sources import watch_imports

watch_imports()
