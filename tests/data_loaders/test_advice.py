"""Each refusal that suggests a key gives the right data once that key is set, and keys come before any guess."""

import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hydra.core.override_parser.overrides_parser import OverridesParser
from scipy.io import savemat

from omva import InputError
from omva.data_loaders.custom import load_custom

N = 12
rng = np.random.default_rng(0)
IDS = pd.Index([f"s{i}" for i in range(N)], name="sample")
X = pd.DataFrame(rng.normal(size=(N, 4)).round(3), IDS, ["G1", "G2", "G3", "G4"])
Y = pd.Series(["a", "b"] * 6, IDS, name="status")
ORDER = rng.permutation(N)
TAGS = 1000 + 7 * ORDER
SEX = list("mfx") * 4
ALL, BUT_S3 = np.arange(N), np.delete(np.arange(N), 3)
A, CODES = X.to_numpy(), np.arange(N) % 2
SQUARE = np.hstack([A, rng.random((N, N - 4))])


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def tables(view=X, labels=Y, **keys):
    for name, table in {"x.csv": view, "y.csv": labels}.items():
        content = table if isinstance(table, str | bytes) else table.to_csv()
        Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return {"views": ["x.csv"], "labels": "y.csv", **keys}


def workspace(**variables):
    savemat("study.mat", variables)
    return {"path": "study.mat"}


def arff(**keys):
    head = "".join(f"@attribute {name} real\n" for name in X) + "@attribute status {a,b}\n"
    Path("x.arff").write_text(head + "@data\n" + X.join(Y).to_csv(header=False, index=False))
    return {"path": "x.arff", **keys}


def with_cell(text):
    return X.astype(object).assign(G2=X.G2.astype(object).mask(IDS == "s3", text))


def suggested(message, key, number=0):
    """Return a key's value in the message, read as a shell and then Hydra would read it."""
    found = re.findall(rf"'dataset\.{key}=[^']*'|dataset\.{key}=[^\s,]*[^\s,.]", message)
    (override,) = OverridesParser.create().parse_overrides(shlex.split(found[number]))
    return override.value()


def assert_is_the_study(data, rows=ALL):
    assert np.array_equal(np.hstack(data.views)[:, :4], A[rows])
    assert pd.factorize(data.y)[0].tolist() == pd.factorize(Y.iloc[rows])[0].tolist()


# How to write the files, which of the suggested keys to take, and the samples that should then be read.
WITH_A_VALUE = {
    "a faulty cell as a mark": (lambda: tables(with_cell("<LOD"), missing="drop"), "missing_marks", BUT_S3),
    "a faulty column": (lambda: tables(X.assign(**{"body weight": "3 kg"})), "exclude", ALL),
    "a faulty feature in a row": (lambda: tables(X.assign(weight="3 kg").T), "exclude", ALL),
    "a faulty label": (
        lambda: tables(X, Y.map({"a": 0, "b": 1}).astype(object).mask(IDS == "s3", "tbd"), missing="drop"),
        "missing_marks",
        BUT_S3,
    ),
    "an empty cell": (lambda: tables(with_cell("")), "missing", BUT_S3),
    "a column that is no sample": (lambda: tables(X.T.assign(log2fc=0.5)), "exclude", ALL),
    "repeated controls": (lambda: tables(pd.concat([X, X[:2].set_axis(["QC", "QC"])])), "exclude", ALL),
    "repeated ids": (lambda: tables(X.rename({"s3": "s2"}), Y.rename({"s3": "s2"})), "id_column", ALL),
    "two columns of labels": (
        lambda: tables(X, Y.rename("Study Group").to_frame().assign(sex=SEX)),
        "label_column",
        ALL,
    ),
    "one heading twice": (
        lambda: tables(X, pd.concat([Y, pd.Series(SEX, IDS, name="status")], axis=1)),
        "label_column",
        ALL,
    ),
    "one heading twice, and named": (
        lambda: tables(X, pd.concat([Y, pd.Series(SEX, IDS, name="status")], axis=1), label_column="status"),
        "label_column",
        ALL,
    ),
    "numbers for a header": (
        lambda: tables("4,5,6,7\n" + X.to_csv(header=False, index=False), Y.to_csv(index=False)),
        "header",
        ALL,
    ),
    "two vectors of labels": (lambda: workspace(X=A, a=CODES, b=ALL % 3), "labels", ALL),
    "two cells of views": (lambda: workspace(P1=A, X1=A, X2=-A, fea1=-A, fea2=A, y=CODES), "views", ALL),
    "a square matrix": (lambda: workspace(X=SQUARE, y=CODES), "samples_in", ALL),
    "ids in two orders": (lambda: workspace(X=A, y=CODES, id=ALL, sample_id=ORDER), "exclude", ALL),
    "no widths": (arff, "views", ALL),
}


@pytest.mark.parametrize(("write", "key", "rows"), WITH_A_VALUE.values(), ids=WITH_A_VALUE)
def test_a_suggested_key_can_be_pasted(write, key, rows):
    keys = write()
    with pytest.raises(InputError) as refusal:
        load_custom(**keys)
    assert_is_the_study(load_custom(**keys | {key: suggested(str(refusal.value), key)}), rows)


# Here the message names the key, and the user knows the value.
WITHOUT_A_VALUE = {
    "a misspelt label column": (lambda: tables(label_column="stauts"), {"label_column": "status"}),
    "a misspelt id column": (lambda: tables(id_column="smaple"), {"id_column": "sample"}),
    "misspelt groups": (lambda: tables(X.assign(cage=ALL // 2), groups="cgae"), {"groups": "cage"}),
    "a misspelt covariate": (lambda: tables(X.assign(age=1.5), covariates=["aeg"]), {"covariates": ["age"]}),
    "a misspelt exclusion": (lambda: tables(X.assign(age=1.5), exclude=["aeg"]), {"exclude": ["age"]}),
    "two spellings": (
        lambda: tables(X, Y.rename("Status").to_frame().assign(STATUS=SEX), label_column="status"),
        {"label_column": "Status"},
    ),
    "ids in another column": (
        lambda: tables(
            X.rename(index="m{}".format).assign(tag=TAGS), Y.to_frame().assign(tag=TAGS)[::-1], id_column="sample"
        ),
        {"id_column": "tag"},
    ),
    "a measurement for labels": (
        lambda: tables(X, Y.to_frame().assign(age=ALL + 0.5), label_column="age"),
        {"label_column": "status"},
    ),
    "labels that are not found": (lambda: workspace(X=A, fold=CODES), {"labels": "fold"}),
    "a short view": (lambda: workspace(X1=A, X2=A[1:], y=CODES), {"views": ["X1"]}),
    "groups that are a matrix": (
        lambda: workspace(X=A, y=CODES, W=A, cage=ALL // 2) | {"groups": "W"},
        {"groups": "cage"},
    ),
    "wrong widths": (lambda: arff(views=[2, 3]), {"views": [2, 2]}),
    "no such attribute": (lambda: arff(views=[2, 2], labels="stauts"), {"labels": "status"}),
}


@pytest.mark.parametrize(("write", "remedy"), WITHOUT_A_VALUE.values(), ids=WITHOUT_A_VALUE)
def test_a_named_key_settles_the_matter(write, remedy):
    keys = write()
    with pytest.raises(InputError, match=rf"dataset\.{next(iter(remedy))}"):
        load_custom(**keys)
    assert_is_the_study(load_custom(**keys | remedy))


def test_numbers_that_may_be_ids_or_a_feature():
    view = X.assign(tag=ALL * 7 + 90).to_csv(index=False)
    with pytest.raises(InputError, match="does column tag") as refusal:
        load_custom(**tables(view))
    as_ids, as_feature = (suggested(str(refusal.value), "id_column", number) for number in (0, 1))
    assert load_custom(**tables(view, id_column=as_feature)).widths == [5]
    data = load_custom(**tables(view, Y.set_axis(ALL * 7 + 90)[::-1], id_column=as_ids))
    assert_is_the_study(data)
    assert data.widths == load_custom(**tables(view, exclude=["tag"])).widths == [4]


def test_missing_values_can_be_left_to_fill_in():
    with pytest.raises(InputError) as refusal:
        load_custom(**tables(with_cell("")))
    data = load_custom(**tables(with_cell(""), missing=suggested(str(refusal.value), "missing", 1)))
    np.testing.assert_array_equal(data.views[0], with_cell(np.nan).astype(float))


def test_a_sheet_can_be_named_as_the_refusal_shows():
    with pd.ExcelWriter("book.xlsx") as writer:
        X.to_excel(writer, sheet_name="rna")
        Y.to_excel(writer, sheet_name="labels")
    with pytest.raises(InputError) as refusal:
        load_custom(views=["book.xlsx"], labels="book.xlsx:labels")
    assert_is_the_study(load_custom(views=[str(refusal.value).split()[-1]], labels="book.xlsx:labels"))


@pytest.mark.parametrize("turn", [False, True])
@pytest.mark.parametrize("labels", [Y, Y.to_csv(index=False)], ids=["by id", "by position"])
def test_an_excluded_sample_is_not_checked(turn, labels):
    view = with_cell("failed")
    assert_is_the_study(load_custom(**tables(view.T if turn else view, labels, exclude=["s3"])), BUT_S3)


def test_exclude_takes_the_name_as_it_is_spelt():
    view = X.assign(CAT=1.5, Cat=2.5)
    assert load_custom(**tables(view, exclude=["Cat"])).feature_names == [[*X, "CAT"]]
    with pytest.raises(InputError, match="could be CAT or Cat"):
        load_custom(**tables(view, exclude=["cat"]))


def test_an_excluded_variable_has_no_role():
    assert load_custom(**workspace(a=A, tsne=A[:, :2], c=CODES, batch=ALL % 3), exclude=["tsne", "batch"]).widths == [4]


def test_a_covariate_that_two_views_disagree_on_is_refused():
    X.assign(batch=ALL % 3).to_csv("other.csv")
    with pytest.raises(InputError, match="each have a column batch"):
        load_custom(**tables(X.assign(batch=ALL // 4), views=["x.csv", "other.csv"], covariates=["batch"]))


def test_ids_that_do_not_match_are_shown_from_both_sides():
    view = pd.concat([X.T.add_prefix("iBAQ "), X.T.add_prefix("LFQ ")], axis=1)
    with pytest.raises(InputError, match=r"x\.csv \(G1, G2.*y\.csv \(s0, s1.*headings are iBAQ s0"):
        load_custom(**tables(view))
