"""GIST (Oliva and Torralba): mean Gabor magnitudes on a coarse grid."""

from functools import cache

import numpy as np
from scipy import fft

SIDE = 128
_SCALES, _ORIENTATIONS, _BLOCKS = 4, 8, 4
# A mirrored margin keeps the FFT's wrap-around from making edges.
_MARGIN = 16
_PADDED = SIDE + 2 * _MARGIN


def gist(grey: np.ndarray) -> np.ndarray:
    """Describe an 8-bit `SIDE` x `SIDE` image by 4 scales x 8 orientations x 4 x 4 blocks, in that order.

    Scales go from fine to coarse. Orientation j responds to waves travelling at j pi / 8 from the x axis.
    """
    image = _normalise_contrast(np.pad(grey.astype(np.float32), _MARGIN, mode="symmetric"))
    spectrum = fft.fft2(image)
    inside = slice(_MARGIN, -_MARGIN)
    block_mean = np.repeat(np.eye(_BLOCKS, dtype=np.float32), SIDE // _BLOCKS, axis=1) * (_BLOCKS / SIDE)
    # One filter at a time stays in the processor's cache, which beats one batched transform.
    magnitudes = (np.abs(fft.ifft2(spectrum * gabor)[inside, inside]) for gabor in _gabor_bank())
    return np.ravel([block_mean @ magnitude @ block_mean.T for magnitude in magnitudes])


def _normalise_contrast(image: np.ndarray) -> np.ndarray:
    """Take logarithms, subtract the local mean and divide by the local spread."""
    radius, _ = _frequencies()
    # Half gain at four cycles per image. The cap keeps the tail clear of slow subnormal numbers.
    low_pass = np.exp2(-np.minimum((radius * SIDE / 4) ** 2, 40))

    def smooth(array: np.ndarray) -> np.ndarray:
        return fft.ifft2(fft.fft2(array) * low_pass).real

    detail = np.log1p(image)
    detail -= smooth(detail)
    return detail / (0.2 + np.sqrt(np.abs(smooth(detail**2))))


@cache
def _frequencies() -> tuple[np.ndarray, np.ndarray]:
    """Return each Fourier coefficient's frequency, in cycles per pixel, and its direction."""
    f = fft.fftfreq(_PADDED).astype(np.float32)
    return np.hypot(f[:, None], f), np.arctan2(f[:, None], f)


@cache
def _gabor_bank() -> np.ndarray:
    """Return transfer functions that are Gaussian in frequency and in direction."""
    radius, angle = _frequencies()
    peaks = 0.3 / 1.85 ** np.arange(_SCALES)
    directions = np.pi * np.arange(_ORIENTATIONS) / _ORIENTATIONS
    turn = (angle - directions[:, None, None] + np.pi) % (2 * np.pi) - np.pi
    bank = np.exp(-3.5 * (radius / peaks[:, None, None, None] - 1) ** 2 - 2 * np.pi * turn**2)
    bank[bank < 1e-12] = 0  # subnormal numbers would slow the FFT
    return bank.reshape(-1, _PADDED, _PADDED).astype(np.float32)
