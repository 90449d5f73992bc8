"""Which variables of a MATLAB file are taken for the views, the labels, and the training and test sets."""

import numpy as np
import pandas as pd
import pytest
from scipy import io, sparse

from omva.data_loaders.custom import load_custom
from omva.errors import InputError

N = 12
rng = np.random.default_rng(0)
A, B, SQUARE = rng.random((N, 5)), rng.random((N, 20)), rng.random((N, N))
WORDS = (rng.random((N, 7)) < 0.5).astype(np.uint8)
TAGS = (rng.random((N, 4)) < 0.5).astype(int)
y = np.tile([1, 2, 3], 4)
BATCH = np.repeat([1, 2], 6)
ONE_HOT = np.eye(3)[y - 1]


def cell(*items):
    return np.fromiter(items, object)


@pytest.fixture
def load(tmp_path):
    def load(variables, **keys):
        io.savemat(tmp_path / "study.mat", variables)
        return load_custom(tmp_path / "study.mat", **keys)

    return load


LAYOUTS = {
    "row cell": ({"X": cell(A, B), "Y": y}, [A, B]),
    "column cell": ({"q": cell(A.T, B.T)[:, None], "r": y[:, None]}, [A, B]),
    "mixed orientation": ({"X": cell(A, sparse.csc_array(B.T)), "gnd": y}, [A, B]),
    "nested cell": ({"X": cell(cell(A, B)), "truelabel": cell(y, y)}, [A, B]),
    "labels inside the cell": ({"all": cell(A, B, y)}, [A, B]),
    "struct": ({"study": {"colour": A, "shape": B, "truth": y}}, [A, B]),
    "struct per view": ({"v": cell({"data": A, "name": "a"}, {"data": B, "name": "b"}), "y": y}, [A, B]),
    "natural order": ({"x10": B, "x2": A, "y": y}, [A, B]),
    "square among rows": ({"X": cell(A, SQUARE), "y": y}, [A, SQUARE]),
    "square among columns": ({"X": cell(A.T, SQUARE.T), "y": y}, [A, SQUARE]),
    "kernels only": ({"K": cell(A @ A.T, B @ B.T), "y": y}, [A @ A.T, B @ B.T]),
    "one-feature view": ({"X": cell(A, BATCH), "y": y}, [A, BATCH[:, None]]),
    "binary view": ({"text": WORDS, "video": A, "z": y}, [WORDS, A]),
    "a view called Y": ({"X": A, "Y": B, "label": y}, [A, B]),
    "one-hot": ({"X": cell(A, B), "Y": ONE_HOT}, [A, B]),
    "signed one-hot in columns": ({"X": cell(A, B), "Y": 2 * ONE_HOT.T - 1}, [A, B]),
    "one-hot copy is no view": ({"a": A, "b": B, "gt": y, "T": ONE_HOT}, [A, B]),
    "stack": ({"X": np.dstack([A, 2 * A]), "y": y}, [A, 2 * A]),
    "distractors beside a cell": (
        {"X": cell(A, B), "W": cell(A @ A.T, B @ B.T), "Y": y, "batch": BATCH, "tsne": A[:, :2], "k": 3},
        [A, B],
    ),
    "distractors beside variables": (
        {"a": A, "b": B, "c": y, "S": A @ A.T, "train_idx": BATCH, "folds": TAGS, "no": np.arange(N)},
        [A, B],
    ),
    "class names": ({"X": cell(A, B), "labels": cell(*"abcde"), "Y": y}, [A, B]),
}


@pytest.mark.parametrize(("variables", "views"), LAYOUTS.values(), ids=LAYOUTS)
def test_layouts(load, variables, views):
    data = load(variables)
    assert [sparse.csr_array(X).toarray().tolist() for X in data.views] == [X.tolist() for X in views]
    assert data.y.tolist() == y.tolist()


@pytest.mark.parametrize("saved", [TAGS, TAGS.T, 2 * TAGS.T - 1, TAGS > 0, sparse.csc_array(TAGS)])
@pytest.mark.parametrize("name", ["target", "Q"])
def test_multi_label_matrices(load, saved, name):
    assert np.array_equal(load({"X": cell(A, WORDS), name: saved}).y, TAGS)


@pytest.mark.parametrize("wrap", [np.array, lambda names: cell(*names)])
def test_text_labels(load, wrap):
    names = ["cat", "horse", "ox"] * 4
    assert load({"X": cell(A, B), "species": wrap(names)}).y.tolist() == names


def with_nan(X, row, column):
    X = X.astype(float)
    X[row, column] = np.nan
    return X


REFUSALS = {
    "two labellings": ({"X": cell(A, B), "a": y, "b": BATCH}, r"(?s)any of a, b.*X\.2 \(12 x 20\).*labels=a"),
    "vector or matrix": ({"X": cell(A, B), "a": y, "b": TAGS}, "any of a, b"),
    "labels differ by view": ({"X": cell(A, B), "y": cell(y, BATCH)}, r"any of y\.1, y\.2"),
    "two cells": ({"P": cell(A, B), "Q": cell(B, A), "y": y}, r"(?s)\[Q\.1,Q\.2\].*dataset\.views"),
    "short view in a cell": ({"X": cell(A, B[1:]), "y": y}, r"X\.2 \(11 x 20\) is not"),
    "short numbered view": ({"X1": A, "X2": B[1:], "y": y}, r"X2 \(11 x 20\) is not"),
    "short labels": ({"X": cell(A, B), "y": y[1:], "b": BATCH}, r"as the labels in y \(1 x 11\)"),
    "all square": ({"X": cell(SQUARE, SQUARE), "y": y}, "samples_in"),
    "no labels": ({"X": cell(A, B), "y": A[:, 0]}, "no class labels"),
    "one class": ({"X": cell(A, B), "y": np.ones(N)}, "at least two classes"),
    "NaN": ({"X": cell(A, with_nan(B.T, 14, 2)), "y": y}, r"X\.2 has NaN .* row 15, column 3"),
    "sparse NaN": ({"X": sparse.csc_array(with_nan(A, 3, 1)), "y": y}, "row 4, column 2"),
    "NaN label": ({"X": A, "y": with_nan(y[:, None], 4, 0), "b": BATCH}, "y has NaN .* row 5"),
    "complex view": ({"X": cell(A, B * 1j), "y": y}, r"X\.2 is an array of complex"),
}


@pytest.mark.parametrize(("variables", "message"), REFUSALS.values(), ids=REFUSALS)
def test_refusals(load, variables, message):
    with pytest.raises(InputError, match=message):
        load(variables)


def test_keys_settle_what_is_ambiguous(load):
    variables = {"P": cell(A, B), "Q": cell(SQUARE, A), "a": y, "b": BATCH}
    assert load(variables, views="P", labels="a").widths == [5, 20]
    data = load(variables, views=["P{2}", "Q.1"], labels="b", samples_in="columns")
    assert np.array_equal(data.views[1], SQUARE.T)
    assert np.array_equal(data.y, BATCH)
    assert np.array_equal(load({"X": np.hstack([A, B]).T, "y": y}, views=[5, 20]).views[1], B)
    with pytest.raises(InputError, match="no variable c"):
        load(variables, labels="c")


def test_training_labels_take_only_training_views(load):
    data = load({"a_train": A, "a_test": B, "y_train": y, "y_test": BATCH}, labels="y_train")
    assert data.view_names == ["a_train"]


PARTS = {
    "variables": lambda part, rows: {f"x1_{part}": A[rows], f"x2_{part}": B[rows], f"gt_{part}": y[rows]},
    "camel case": lambda part, rows: {f"X{part.title()}": cell(A[rows].T, B[rows].T), f"Y{part.title()}": y[rows]},
    "short names": lambda part, rows: {f"X{part[:2]}": cell(A[rows], B[rows]), f"y{part[:2]}": y[rows]},
    "cells": lambda part, rows: {part: cell(A[rows].T, B[rows].T, y[rows])},
    "structs": lambda part, rows: {part: {"X": cell(A[rows], sparse.csc_array(B[rows])), "Y": ONE_HOT[rows]}},
}


@pytest.mark.parametrize("save", PARTS.values(), ids=PARTS)
def test_parts_are_joined(load, save):
    # With five test samples, A's test set is square.
    data = load(save("test", slice(7, None)) | save("train", slice(7)))
    assert [sparse.csr_array(X).toarray().tolist() for X in data.views] == [A.tolist(), B.tolist()]
    assert (data.y.tolist(), data.is_test.tolist()) == (y.tolist(), [False] * 7 + [True] * 5)


def test_a_lone_training_cell_and_a_whole_beside_its_parts(load):
    for keys in ({}, {"labels": "train.2"}):
        data = load({"train": cell(B.T, 2 * TAGS.T - 1)}, **keys)
        assert np.array_equal(data.views[0], B) and np.array_equal(data.y, TAGS)
    parts = PARTS["variables"]("train", slice(7)) | PARTS["variables"]("test", slice(7, None))
    assert load(parts | {"X": cell(A, B), "Y": y}).is_test is None
    assert load(parts, views=["x2"], labels="gt").views[0].shape == B.shape


PRESENT = np.ones((N, 2), int)
PRESENT[:2, 0] = PRESENT[2:5, 1] = 0


@pytest.mark.parametrize(
    "mask",
    [
        {"ind": PRESENT},
        {"W": PRESENT.T},
        {"gone": 1 - PRESENT},
        {"mask": cell(*PRESENT.T)},
        {"index": cell(*(np.flatnonzero(column) + 1 for column in PRESENT.T))},
    ],
)
def test_zero_rows_beside_a_mask_are_missing(load, mask):
    variables = {"colour": A * PRESENT[:, :1], "shape": sparse.csc_array(B * PRESENT[:, 1:]), "label": y} | mask
    with pytest.raises(InputError, match=r"(?s)5 of 12 samples.*colour: absent for 2 .*shape: absent for 3"):
        load(variables)
    data = load(variables, missing="drop")
    assert np.array_equal(data.views[1].toarray(), B[5:]) and np.array_equal(data.y, y[5:])
    data = load(variables, missing="mean")
    np.testing.assert_array_equal(data.views[1], np.where(PRESENT[:, 1:], B, np.nan))


def test_zero_rows_that_no_mask_explains_are_data(load, capsys):
    assert len(load({"X": cell(A * PRESENT[:, :1], B), "y": y, "mask": PRESENT[::-1]}).y) == N
    assert "all zero for 2 samples" in capsys.readouterr().err


def test_groups_ids_and_unlabelled_samples(load, capsys):
    variables = {
        "X": cell(A, B),
        "y": with_nan(y[:, None], 4, 0),
        "patient": np.arange(N) // 2,
        "ids": cell(*"abcdefghijkl"),
    }
    load(variables, missing="drop")
    assert "dataset.groups=patient" in capsys.readouterr().err
    data = load(variables, groups="patient", keep_unlabelled=True)
    assert "".join(data.groups) == "00112334455"
    assert ("".join(data.sample_ids), data.unlabelled.sample_ids) == ("abcdfghijkl", ["e"])


def test_it_says_what_it_understood(load, capsys):
    assert load({"X": cell(A, B.T), "Y": y, "batch": BATCH}).name == "study"
    out, err = capsys.readouterr()
    assert not out
    for fact in ("12 samples", "X.2, 20 features", "labels: Y", "in columns in X.2", "not used: batch"):
        assert fact in err


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "has no data"),
        ({"views": ["a.csv"]}, "has no labels"),
        ({"path": "absent.mat"}, "no file .*absent.mat"),
        ({"views": ["absent.csv"], "labels": "y.csv"}, "no file .*absent.csv"),
        ({"path": "."}, "is a folder"),
        ({"path": "x.mat", "samples_in": "cols"}, "rows or columns"),
    ],
)
def test_wrong_keys(keys, message):
    with pytest.raises(InputError, match=message):
        load_custom(**keys)


@pytest.mark.parametrize(
    ("file", "n", "widths", "n_classes"),
    [
        ("3-sources.mat", 169, [3560, 3631, 3068], 6),
        ("BBCSport.mat", 544, [3183, 3203], 5),
        ("MSRC_v1.mat", 210, [24, 576, 512, 256, 254], 7),
        ("Handwritten_fea.mat", 2000, [216, 76, 64, 6, 240, 47], 10),
    ],
)
def test_real_files(real_data, file, n, widths, n_classes):
    data = load_custom(real_data("community") / "community" / file)
    assert (len(data.y), data.widths, len(set(data.y))) == (n, widths, n_classes)


def test_nutrimouse_agrees_with_pandas(real_data):
    folder = real_data("community") / "community" / "nutrimouse"
    data = load_custom(views=[folder / "gene.csv", folder / "lipid.csv"], labels=folder / "diet.csv")
    assert np.allclose(data.views[0], pd.read_csv(folder / "gene.csv"))
    assert data.y.tolist() == pd.read_csv(folder / "diet.csv")["diet"].tolist()
    assert (data.name, data.view_names) == ("gene-lipid-diet", ["gene", "lipid"])
