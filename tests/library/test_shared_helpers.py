"""The helpers that the library, the loaders and the harness share."""

import numpy as np
import pytest
from scipy import sparse, stats
from threadpoolctl import threadpool_info

from omva.internal.absence import absence_warnings
from omva.internal.files import atomic_write
from omva.internal.missing import feature_means, fill_missing, presence
from omva.internal.threads import limit_threads

X = np.array([[1.0, np.nan, np.nan], [np.nan, np.nan, np.nan], [3.0, 4.0, np.nan], [0.0, 0.0, np.nan]])


@pytest.mark.parametrize("store", [np.array, sparse.csr_array])
def test_missing_values_get_their_features_mean(store):
    view = store(X)
    means = feature_means(view)
    np.testing.assert_allclose(means, [4 / 3, 2, 0])
    assert presence([view]).ravel().tolist() == [True, False, True, True]
    np.testing.assert_allclose(sparse.csr_array(fill_missing(view, means)).toarray(), np.where(X == X, X, means))
    assert fill_missing(view, means, zero_absent_rows=True)[[1]].sum() == 0
    assert np.isnan(view.sum())


def test_an_absence_is_warned_of_when_fishers_test_rejects():
    y = np.repeat(["healthy", "ill"], 20)
    warned = []
    for lacking in range(1, 15):
        present = np.arange(40)[:, None] >= lacking
        p = stats.fisher_exact([[lacking, 20 - lacking], [0, 20]]).pvalue
        warned.append(bool(absence_warnings(present, y, None, ["assay"], ["healthy", "ill"])))
        assert warned[-1] == (p < 0.01)
    assert set(warned) == {True, False}


def test_a_subjects_samples_count_once_in_the_test_of_absence():
    y, present = np.repeat([0, 1], 20), np.arange(40)[:, None] >= 20
    assert absence_warnings(present, y, None, ["assay"], [0, 1])[0].view == 0
    assert not absence_warnings(present, y, np.arange(40) // 10, ["assay"], [0, 1])


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    (path := tmp_path / "table.csv").write_text("old")
    with pytest.raises(KeyboardInterrupt), atomic_write(path) as file:
        file.write(b"half")
        raise KeyboardInterrupt
    assert [(one.name, one.read_text()) for one in tmp_path.iterdir()] == [("table.csv", "old")]


def test_the_thread_limit_holds_for_every_blas():
    with limit_threads(2), limit_threads(1):
        assert {one["num_threads"] for one in threadpool_info() if one["user_api"] == "blas"} == {1}
