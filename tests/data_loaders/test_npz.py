"""NumPy's .npz and .npy files."""

import zipfile

import numpy as np
import pytest
from scipy import sparse

from omva.data_loaders.custom import load_custom
from omva.errors import InputError

X = np.random.default_rng(0).random((6, 3))
y = np.array([0, 1] * 3)


class Marker:
    """Leaves a file behind when unpickled."""

    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return self.path.touch, ()


def test_object_arrays_are_never_unpickled(tmp_path):
    objects = np.array([Marker(tmp_path / "ran")])
    for name in ("X", "y"):
        np.savez(tmp_path / "f.npz", **{"other": X, "batch": y, name: objects})
        with pytest.raises(InputError, match=rf"{name} is an object array.*np\.savez"):
            load_custom(tmp_path / "f.npz")
    np.savez(tmp_path / "f.npz", X=X, y=y, notes=objects)
    assert load_custom(tmp_path / "f.npz").widths == [3]
    assert not (tmp_path / "ran").exists()


def test_a_huge_declared_size_is_refused_unread(tmp_path):
    with zipfile.ZipFile(tmp_path / "f.npz", "w") as archive, archive.open("X.npy", "w") as file:
        header = {"descr": "|u1", "fortran_order": False, "shape": (10**7, 10**7)}
        np.lib.format.write_array_header_1_0(file, header)
    with pytest.raises(InputError, match=r"needs 800,000\.0 GB"):
        load_custom(tmp_path / "f.npz")


def test_unnamed_and_stacked_arrays(tmp_path):
    np.savez(tmp_path / "a.npz", X, 2 * X, y.astype("S"))
    np.savez(tmp_path / "b.npz", X=[X, 2 * X], y=y.astype(str))
    for name in ("a.npz", "b.npz"):
        data = load_custom(tmp_path / name)
        assert np.array_equal(data.views, [X, 2 * X])
        assert data.y.tolist() == ["0", "1"] * 3


def test_one_array_per_file(tmp_path):
    np.save(tmp_path / "a.npy", X.T)
    sparse.save_npz(tmp_path / "b.npz", sparse.csr_array(X))
    np.save(tmp_path / "y.npy", y)
    data = load_custom(views=[tmp_path / "a.npy", tmp_path / "b.npz"], labels=tmp_path / "y.npy")
    assert np.array_equal([data.views[0], data.views[1].toarray()], [X, X])
    assert np.array_equal(data.y, y)


def test_a_huge_array_that_is_not_used_cannot_stop_a_load(tmp_path):
    np.savez(tmp_path / "f.npz", X=X, y=y)
    with zipfile.ZipFile(tmp_path / "f.npz", "a") as archive, archive.open("images.npy", "w") as file:
        np.lib.format.write_array_header_1_0(file, {"descr": "|u1", "fortran_order": False, "shape": (10**7, 10**7)})
    data = load_custom(tmp_path / "f.npz")
    assert np.array_equal(data.views[0], X) and data.warnings == ["not used: images (too large)"]
