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
