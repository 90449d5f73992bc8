"""Datasets and configs in; scores, tables, figures and the report out."""
