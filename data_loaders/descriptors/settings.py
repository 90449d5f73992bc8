"""The settings with which an image set's features are extracted."""

from dataclasses import dataclass

# Part of the cache key. Raise it when a descriptor's values or the cache's layout change.
VERSION = 2


@dataclass(frozen=True)
class Settings:
    """The choices that differ between image sets. Cells are (rows, columns)."""

    lbp_cells: tuple[int, int]
    hog_cells: tuple[int, int]
    colour: bool
    n_words: int = 200
    seed: int = 0
