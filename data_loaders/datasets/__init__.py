"""Loaders of the named datasets, with one module for each publisher's files."""
