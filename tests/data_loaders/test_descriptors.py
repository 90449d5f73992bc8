"""Each descriptor on images whose answer is known."""

import numpy as np
import pytest

pytest.importorskip("skimage")

from omva.data_loaders.descriptors.gist import gist
from omva.data_loaders.descriptors.histograms import centrist, colour_histogram, lbp
from omva.data_loaders.descriptors.hog import hog
from omva.data_loaders.descriptors.sift import dense_sift, spatial_pyramid


def ramp(side, dx, dy):
    y, x = np.indices((side, side))
    values = dx * x + dy * y
    return (values - values.min()).astype(np.uint8)


def grating(frequency, angle):
    y, x = np.indices((128, 128))
    wave = np.cos(2 * np.pi * frequency * (x * np.cos(angle) + y * np.sin(angle)))
    return (128 + 40 * wave).astype(np.uint8)


def test_centrist_of_the_example_by_wu_and_rehg():
    image = np.array([[32, 64, 96], [32, 64, 96], [32, 32, 96]], np.uint8)
    np.testing.assert_array_equal(centrist(image), np.arange(1, 255) == 0b11010110)


def test_centrist_leaves_out_peaks_and_pits():
    image = np.zeros((3, 3), np.uint8)
    image[1, 1] = 9
    assert not centrist(image).any()
    assert not centrist(9 - image).any()


def test_lbp_finds_spots_in_their_own_cell():
    image = np.zeros((42, 52), np.uint8)
    image[[13, 16], [33, 37]] = 255
    shares = lbp(image, (4, 5)).reshape(4, 5, 59) ** 2
    # Pattern 0 has no neighbour as bright as the centre; pattern 57 has all eight.
    expected = np.zeros((4, 5, 59))
    expected[..., 57] = 1
    expected[1, 3, [0, 57]] = 0.02, 0.98
    np.testing.assert_allclose(shares, expected)


def test_colour_histogram_of_two_colours():
    image = np.full((4, 4, 3), (255, 64, 63), np.uint8)
    image[0] = 0, 0, 128
    expected = np.zeros(64)
    expected[[16 * 3 + 4 * 1, 2]] = 0.75, 0.25
    np.testing.assert_allclose(colour_histogram(image) ** 2, expected)


@pytest.mark.parametrize("cells", [(5, 8), (3, 6)])
@pytest.mark.parametrize(("dx", "dy", "orientation"), [(1, 0, 0), (-1, 0, 0), (0, 1, 4)])
def test_hog_of_a_ramp_has_one_orientation(cells, dx, dy, orientation):
    expected = np.zeros((cells[0] - 1, cells[1] - 1, 4, 9))
    expected[..., orientation] = 0.5
    np.testing.assert_allclose(hog(ramp(240, dx, dy), cells), expected.ravel(), atol=1e-6)


@pytest.mark.parametrize(("scale", "orientation"), [(0, 0), (1, 2), (2, 4), (3, 7)])
def test_gist_of_a_grating_peaks_at_its_scale_and_orientation(scale, orientation):
    energy = gist(grating(0.3 / 1.85**scale, orientation * np.pi / 8)).reshape(4, 8, 16).sum(axis=2)
    assert np.unravel_index(energy.argmax(), energy.shape) == (scale, orientation)


def test_gist_locates_a_texture():
    image = np.full((128, 128), 128, np.uint8)
    assert gist(image).max() < 1e-4
    image[:32, 64:96] = grating(0.3, 0)[:32, 64:96]
    assert gist(image).argmax() == 2


@pytest.mark.parametrize(("dx", "dy", "orientation"), [(2, 0, 0), (1, 1, 1), (0, 2, 2), (-2, 0, 4), (1, -1, 7)])
def test_sift_of_a_ramp_has_one_orientation(dx, dy, orientation):
    patches = dense_sift(ramp(64, dx, dy))
    assert patches.shape == (13, 13, 128)
    expected = np.zeros((8, 16))
    expected[orientation] = 0.25
    np.testing.assert_allclose(patches[6, 6], expected.ravel(), atol=1e-4)


def test_sift_shares_a_direction_between_the_last_and_first_orientations():
    totals = dense_sift(ramp(64, 2, -1))[6, 6].reshape(8, 16).sum(axis=1)
    assert np.flatnonzero(totals > 1e-3).tolist() == [0, 7]


def test_sift_is_zero_away_from_an_edge():
    image = np.zeros((32, 96), np.uint8)
    image[:, 48:] = 200
    norms = np.linalg.norm(dense_sift(image), axis=-1)
    np.testing.assert_allclose(norms[:, 10], 1, rtol=1e-5)
    assert not norms[:, np.r_[:7, 14:21]].any()


def test_pyramid_counts_nearest_words_by_quarter():
    vocabulary = np.array([[1.0, 0], [5, 0]])
    patches = np.full((4, 4, 2), (2.0, 0))
    patches[:2, 2:] = 4, 0
    expected = [3 / 8, 1 / 8, 1 / 8, 0, 0, 1 / 8, 1 / 8, 0, 1 / 8, 0]
    np.testing.assert_allclose(spatial_pyramid(patches, vocabulary) ** 2, expected)
