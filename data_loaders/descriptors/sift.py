"""Dense SIFT and its two-level spatial pyramid (Lazebnik, Schmid and Ponce).

scikit-image's SIFT describes only the keypoints that it detects, so the dense form is written here.
"""

import numpy as np
from scipy import ndimage

from .histograms import root_histograms

# A patch is 4 x 4 bins of 4 pixels, and patches are one bin apart, so neighbours share their bins.
_BIN, _BINS_A_SIDE, _ORIENTATIONS = 4, 4, 8
# A patch whose norm is below this (about a quarter of a grey level per pixel) holds only rounding noise.
_FLAT = 16.0


def dense_sift(grey: np.ndarray) -> np.ndarray:
    """Describe 16-pixel patches every 4 pixels of an 8-bit image. The shape is (rows, columns, 128).

    A descriptor is 8 orientations x 4 x 4 bins, in that order. It has length 1, or 0 on a flat patch.
    """
    height, width = grey.shape
    bins = _bin_weights(height) @ _orientation_planes(grey) @ _bin_weights(width).T
    windows = np.lib.stride_tricks.sliding_window_view(np.moveaxis(bins, 0, -1), (_BINS_A_SIDE,) * 2, (0, 1))
    patches = windows.reshape(*windows.shape[:2], -1)
    # Lowe's clipping at 0.2 limits the weight of a few strong edges.
    return _unit(_unit(patches, _FLAT).clip(max=0.2), 0)


def spatial_pyramid(patches: np.ndarray, vocabulary: np.ndarray) -> np.ndarray:
    """Count each patch's nearest word over the image and over its quarters: 5 values per word."""
    closeness = patches.reshape(-1, patches.shape[-1]) @ vocabulary.T - 0.5 * np.sum(vocabulary**2, axis=1)
    words = closeness.argmax(axis=1).reshape(patches.shape[:2])
    whole, quarters = (root_histograms(words, len(vocabulary), (n, n)) for n in (1, 2))
    # The two levels have equal weight, as in the pyramid match kernel.
    return np.concatenate([whole, quarters / 2]) / np.sqrt(2)


def _orientation_planes(grey: np.ndarray) -> np.ndarray:
    """Share each pixel's gradient magnitude linearly between the two nearest orientations."""
    dy, dx = np.gradient(ndimage.gaussian_filter(grey.astype(np.float32), sigma=0.8))
    magnitude = np.sqrt(dx**2 + dy**2).ravel()
    position = np.arctan2(dy, dx).ravel() * (_ORIENTATIONS / (2 * np.pi))
    below = np.floor(position)
    share = magnitude * (position - below)
    plane, pixel = below.astype(np.intp), np.arange(grey.size)
    planes = np.zeros((_ORIENTATIONS, grey.size), np.float32)
    # Directions run from -pi to pi; negative indices wrap to the right planes.
    planes[plane, pixel] = magnitude - share
    planes[plane + 1, pixel] = share
    return planes.reshape(-1, *grey.shape)


def _bin_weights(size: int) -> np.ndarray:
    """Return the triangular weight of each pixel (column) in each bin (row), with the grid centred."""
    n_bins = size // _BIN
    centres = (size - 1) / 2 + _BIN * (np.arange(n_bins) - (n_bins - 1) / 2)
    return np.maximum(1 - np.abs(np.arange(size) - centres[:, None]) / _BIN, 0).astype(np.float32)


def _unit(patches: np.ndarray, floor: float) -> np.ndarray:
    norms = np.sqrt(np.einsum("...i,...i", patches, patches))[..., None]
    return patches / np.where(norms > floor, norms, np.inf)
