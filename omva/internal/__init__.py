"""Helpers that the library, the loaders and the harness share. They are not public, and may change in any release."""
