"""Readers of file formats. They return arrays and know nothing of particular datasets."""
