"""The nearest-neighbour search, against direct computation."""

import numpy as np
import pytest
from scipy import sparse
from scipy.spatial.distance import cdist
from sklearn.neighbors import NearestNeighbors

from omva import nearest_neighbors


@pytest.mark.parametrize("count", [1, 10])
def test_staged_neighbours_match_scikit_learn(count):
    train, queries = np.split(1e6 + np.random.default_rng(0).normal(size=(900, 12)), [400])
    for asked in (queries, None):
        for width, found in zip([2, 5, 12], nearest_neighbors(train, asked, [2, 5, 12], count), strict=True):
            search = NearestNeighbors(n_neighbors=count, algorithm="kd_tree").fit(train[:, :width])
            np.testing.assert_array_equal(found, search.kneighbors(None if asked is None else asked[:, :width])[1])


@pytest.mark.parametrize("count", [1, 10])
@pytest.mark.parametrize("unit", [1e-9, 1.0, 1e9])
def test_a_tie_goes_to_the_earlier_row_whatever_the_rounding(count, unit):
    rng = np.random.default_rng(0)
    exact = rng.random((500, 12)) < 0.15  # many equal rows, and many different ones that are equally far
    rotated = exact @ np.linalg.qr(rng.normal(size=(12, 12)))[0]
    rounded = unit * rotated * (1 + 2e-16 * rng.normal(size=rotated.shape))
    distances = cdist(exact, exact[:200], "hamming")
    np.fill_diagonal(distances[:200], np.inf)
    for queries, D in [(rounded[200:], distances[200:]), (None, distances[:200])]:
        found = nearest_neighbors(rounded[:200], queries, [5, 12], count)[-1]
        np.testing.assert_array_equal(found, np.argsort(D, axis=1, kind="stable")[:, :count])


def test_a_slightly_nearer_row_is_no_tie():
    train = np.array([[1.0 + 1e-11], [1.0], [-7.0]])
    assert nearest_neighbors(train, np.zeros((1, 1)), [1], 2).ravel().tolist() == [1, 0]


@pytest.mark.parametrize("count", [1, 10])
def test_sparse_rows_follow_the_same_rule(count):
    exact = np.random.default_rng(0).random((200, 12)) < 0.15
    distances = cdist(exact, exact, "hamming") + np.diag(np.full(200, np.inf))
    found = nearest_neighbors(sparse.csr_array(0.1 * exact), None, [5, 12], count)[-1]
    np.testing.assert_array_equal(found, np.argsort(distances, axis=1, kind="stable")[:, :count])
