"""Histograms of oriented gradients (Dalal and Triggs) on a fixed grid of cells."""

import numpy as np
from skimage import feature

# Images are resized to this square, which every grid in use divides evenly.
SIDE = 240


def hog(grey: np.ndarray, cells: tuple[int, int]) -> np.ndarray:
    """Return histograms of nine unsigned orientations in overlapping 2x2 blocks: 36 (rows - 1)(columns - 1) values."""
    return feature.hog(
        grey,
        orientations=9,
        pixels_per_cell=(grey.shape[0] // cells[0], grey.shape[1] // cells[1]),
        cells_per_block=(2, 2),
        block_norm="L2-Hys",
    )
