"""Readers of file formats. They return arrays or named tables, and know nothing of particular datasets."""
