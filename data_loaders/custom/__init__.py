"""A user's own files, with their layout worked out."""

from .loader import load_custom

__all__ = ["load_custom"]
