"""Every version of MATLAB's file format."""

import struct
from pathlib import Path

import h5py
import numpy as np
import pytest
from scipy import io, sparse

from omva.data_loaders.custom import load_custom
from omva.data_loaders.formats.matlab import read_matlab
from omva.data_loaders.formats.variables import Unreadable
from omva.errors import InputError
from omva.internal import memory

A = np.arange(6.0).reshape(2, 3)


def put(group, name, value):
    """Store a value as MATLAB 7.3 does. A list is a cell and a dict a struct."""
    if isinstance(value, dict):
        node, kind = group.create_group(name), "struct"
        for field, item in value.items():
            put(node, field, item)
    elif isinstance(value, list):
        refs = group.file.require_group("#refs#")
        items = [[put(refs, f"{name}{len(refs)}", item).ref] for item in value]
        node, kind = group.create_dataset(name, data=items, dtype=h5py.ref_dtype), "cell"
    elif isinstance(value, str):
        node, kind = group.create_dataset(name, data=[[ord(c)] for c in value], dtype="u2"), "char"
    elif sparse.issparse(value):
        node, kind = group.create_group(name), "double"
        node.attrs["MATLAB_sparse"] = np.uint64(value.shape[0])
        node["jc"] = value.indptr.astype("u8")
        if value.nnz:
            node["data"], node["ir"] = value.data, value.indices.astype("u8")
    else:
        kind = "logical" if value.dtype == bool else "double"
        node = group.create_dataset(name, data=value.T.astype("u1" if kind == "logical" else float))
    node.attrs["MATLAB_class"] = np.bytes_(kind)
    return node


def for_scipy(value):
    if isinstance(value, dict):
        return {field: for_scipy(item) for field, item in value.items()}
    return np.fromiter(map(for_scipy, value), object) if isinstance(value, list) else value


@pytest.mark.parametrize("version", ["5", "7", "7.3"])
def test_every_version_gives_the_same_variables(tmp_path, version):
    path = tmp_path / "f.mat"
    contents = {
        "data": {"X": [A, sparse.csc_array(A.T)], "names": ["é", "bb", "c"]},
        "flags": A > 2,
        "zeros": sparse.csc_array((2, 4)),
    }
    if version == "7.3":
        with h5py.File(path, "w", userblock_size=512) as file:
            for name, value in contents.items():
                put(file, name, value)
    else:
        io.savemat(path, for_scipy(contents), do_compression=version == "7")
    found = read_matlab(path)
    assert {name: (v.toarray() if sparse.issparse(v) else v).tolist() for name, v in found.items()} == {
        "data.X.1": A.tolist(),
        "data.X.2": A.T.tolist(),
        "data.names": ["é", "bb", "c"],
        "flags": [[0, 0, 0], [1, 1, 1]],
        "zeros": [[0] * 4] * 2,
    }
    assert sparse.issparse(found["data.X.2"])


def test_struct_arrays_and_objects_in_7_3(tmp_path):
    with h5py.File(tmp_path / "f.mat", "w", userblock_size=512) as file:
        del put(file, "view", {"data": [A, A.T]})["data"].attrs["MATLAB_class"]
        put(file, "y", A).attrs["MATLAB_class"] = np.bytes_("categorical")
    found = read_matlab(tmp_path / "f.mat")
    assert np.array_equal(found["view.2.data"], A.T)
    assert isinstance(found["y"], Unreadable)


def element(kind, data):
    return struct.pack("<II", kind, len(data)) + data + bytes(-len(data) % 8)


def test_an_object_in_version_5_keeps_its_name_and_spares_the_rest(tmp_path):
    io.savemat(path := tmp_path / "f.mat", {"A": A})
    saved = path.read_bytes()
    texts = b"".join(element(1, text) for text in (b"y", b"MCOS", b"string"))
    path.write_bytes(saved + element(14, element(6, struct.pack("<II", 17, 0)) + texts + saved[128:]))
    found = read_matlab(path)
    assert np.array_equal(found["A"], A)
    assert isinstance(found["y"], Unreadable)


def test_a_huge_declared_size_in_version_5(tmp_path):
    io.savemat(path := tmp_path / "f.mat", {"A": A})
    path.write_bytes(path.read_bytes().replace(struct.pack("<ii", 2, 3), struct.pack("<ii", 10**7, 10**7)))
    with pytest.raises(InputError, match=r"needs 800,000\.0 GB"):
        load_custom(path)


def test_a_file_that_matlab_itself_wrote_in_both_versions():
    folder = Path(io.matlab.__file__).parent / "tests" / "data"
    if not folder.is_dir():
        pytest.skip("this SciPy comes without its test files")
    old, new = (read_matlab(folder / f"test{kind}_7.4_GLNX86.mat") for kind in ("double", "hdf5"))
    assert np.array_equal(old["testdouble"], new["testdouble"])


def test_a_huge_variable_is_refused_unread_only_if_it_is_needed(tmp_path):
    with h5py.File(tmp_path / "f.mat", "w", userblock_size=512) as file:
        file.create_dataset("big", shape=(10**13, 6), dtype=float, chunks=(10, 6))
        put(file, "small", A.reshape(6, 1) * [1, 2])
        put(file, "y", np.array([[1.0, 2] * 3]))
    with pytest.raises(InputError, match=r"big is too large.* needs 480,000\.0 GB .* limit"):
        load_custom(tmp_path / "f.mat")
    assert load_custom(tmp_path / "f.mat", "small").widths == [2]


@pytest.mark.parametrize("length", [0, 20, 150, 200])
def test_a_cut_file_is_refused(tmp_path, length):
    io.savemat(path := tmp_path / "f.mat", {"A": A})
    path.write_bytes(path.read_bytes()[:length])
    with pytest.raises(InputError, match="again"):
        read_matlab(path)


@pytest.mark.parametrize("compress", [False, True])
@pytest.mark.parametrize("stray", [b"\n", bytes(64), b"left over from a longer file"])
def test_stray_bytes_are_noted_and_a_cut_last_variable_is_not_passed_over(tmp_path, compress, stray):
    io.savemat(path := tmp_path / "f.mat", {"A": A}, do_compression=compress)
    first = path.stat().st_size
    io.savemat(path, {"A": A, "B": -A}, do_compression=compress)
    saved = path.read_bytes()
    path.write_bytes(saved + stray)
    assert np.array_equal(read_matlab(path, notes := [])["B"], -A)
    assert f"ignored {len(stray)} stray bytes" in notes[0]
    for length in (first + 2, first + 8, len(saved) - 1):
        path.write_bytes(saved[:length])
        with pytest.raises(InputError, match="ends inside a variable"):
            read_matlab(path)


def test_a_compressed_cell_is_measured_before_it_is_unpacked(tmp_path, monkeypatch):
    io.savemat(path := tmp_path / "f.mat", for_scipy({"X": [np.zeros((500, 500)), A], "A": A}), do_compression=True)
    monkeypatch.setattr(memory, "memory_limit", lambda: 10**6)
    found = read_matlab(path)
    assert found["X"].kind == "too large" and np.array_equal(found["A"], A)
