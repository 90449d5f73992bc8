"""Worked examples, which the tests run. docs/gallery.md shows their pictures."""
