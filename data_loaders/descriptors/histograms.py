"""Descriptors that count pixel codes: CENTRIST, LBP and the colour histogram.

Histograms sum to 1 before a square root is taken, so Euclidean distance is the Hellinger distance.
"""

import numpy as np
from skimage.feature import local_binary_pattern


def root_histograms(codes: np.ndarray, n_codes: int, cells: tuple[int, int] = (1, 1)) -> np.ndarray:
    """Join the root histograms of a 2-D array of codes over a grid of cells, row by row."""
    rows, columns = (np.arange(size) * n // size for size, n in zip(codes.shape, cells, strict=True))
    cell = rows[:, None] * cells[1] + columns
    counts = np.bincount((cell * n_codes + codes).ravel(), minlength=cells[0] * cells[1] * n_codes)
    return _root(counts.reshape(-1, n_codes)).ravel()


def centrist(grey: np.ndarray) -> np.ndarray:
    """Return the census-transform histogram (Wu and Rehg), without the codes 0 and 255: 254 values.

    A bit is set where the centre is at least its neighbour; the top left neighbour is the highest bit.
    """
    windows = np.lib.stride_tricks.sliding_window_view(grey, (3, 3))
    centre = windows[..., 1, 1]
    codes = np.zeros(centre.shape, np.uint8)
    for i, j in np.ndindex(3, 3):
        if (i, j) != (1, 1):
            codes = 2 * codes + (centre >= windows[..., i, j])
    return _root(np.bincount(codes.ravel(), minlength=256)[1:-1])


def lbp(grey: np.ndarray, cells: tuple[int, int]) -> np.ndarray:
    """Return histograms of uniform local binary patterns on 8 points at radius 1: 59 values per cell."""
    # The border is dropped because scikit-image compares it with zeros outside the image.
    codes = local_binary_pattern(grey, P=8, R=1, method="nri_uniform")[1:-1, 1:-1]
    return root_histograms(codes.astype(np.intp), 59, cells)


def colour_histogram(rgb: np.ndarray) -> np.ndarray:
    """Return the joint histogram of 8-bit red, green and blue at four levels each: 64 values, blue varying fastest."""
    red, green, blue = np.moveaxis(rgb // 64, -1, 0)
    return root_histograms(16 * red + 4 * green + blue, 64)


def _root(counts: np.ndarray) -> np.ndarray:
    return np.sqrt(counts / np.maximum(counts.sum(axis=-1, keepdims=True), 1))
