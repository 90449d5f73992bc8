from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

from omva.data_loaders.custom import load_custom
from omva.errors import InputError

N = 12
rng = np.random.default_rng(0)
IDS = pd.Index([f"é{i}" for i in range(N)], name="mouse")
A = pd.DataFrame(rng.normal(size=(N, 3)).round(2), IDS, ["p", "q", "r"])
B = pd.DataFrame(rng.integers(0, 9, size=(N, 5)), IDS, list("stuvw"))
Y = pd.Series(["high fat", "café", "none"] * 4, IDS, name="diet")
CODES = np.tile([0, 1, 2], 4)
SHUFFLE = rng.permutation(N)
CSV, BARE = A.to_csv(lineterminator="\n"), A.to_csv(index=False, header=False, lineterminator="\n")


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def load(*views, labels=None, **keys):
    files = {f"v{number}.csv": view for number, view in enumerate(views, 1)}
    for name, content in {**files, "y.csv": Y.to_csv() if labels is None else labels}.items():
        Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_custom(views=list(files), labels="y.csv", **keys)


VIEWS = {
    "clean": CSV,
    "bare": BARE,
    "no header": A.to_csv(header=False),
    "no ids": A.to_csv(index=False),
    **{name: CSV.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")},
    "old Mac": CSV.replace("\n", "\r"),
    "tabs": A.to_csv(sep="\t"),
    "spaces": BARE.replace(",", "   "),
    "decimal commas": A.to_csv(sep=";", decimal=","),
    "quoted decimal commas": A.to_csv(decimal=","),
    "Excel's hint": "sep=|\n" + A.to_csv(sep="|"),
    "title": "Study 7, spring\n\n" + CSV,
    "padded title": "Study 7,,,\n,,,\n" + CSV + ",,,\n",
    "title and no header": "Study 7\n" + BARE,
    "units": CSV.replace("r\n", "r\n,mg,mg,%\n", 1),
    "blank lines": CSV.replace("\n", "\n \n"),
    "trailing separator": CSV.replace("\n", ",\n"),
    "R row names": CSV.removeprefix("mouse,"),
    "pandas index and ids": A.reset_index().to_csv(),
    "numbered columns": pd.DataFrame(A.values).to_csv(index=False),
    "wavelengths": A.set_axis([400, 402.5, 405], axis=1).to_csv(index_label="Sample ID"),
    "ids last": A.reset_index().iloc[:, [1, 2, 3, 0]].to_csv(index=False),
    "remarks": A.assign(remarks="checked").to_csv(),
    "samples in columns": A.T.to_csv(),
    "bare, samples in columns": A.T.to_csv(index=False, header=False),
}


@pytest.mark.parametrize("view", VIEWS.values(), ids=VIEWS)
def test_a_view_as_people_save_it(view):
    data = load(view)
    assert np.array_equal(data.views[0], A)
    assert data.y.tolist() == Y.tolist()


@pytest.mark.parametrize(
    ("view", "labels", "expected"),
    [
        (CSV, Y.to_csv(index=False), Y),
        (CSV, Y.to_csv(index=False, header=False), Y),
        (CSV, Y.to_csv(header=False), Y),
        (CSV, "Study 7\n\n" + Y.to_csv(index=False), Y),
        (CSV, "Study 7\n" + Y.to_csv(), Y),
        (CSV, Y.to_csv().replace("high fat", "high\u00a0fat ", 1), Y),
        (CSV, Y.iloc[SHUFFLE].to_csv(), Y),
        (CSV, pd.DataFrame({"sex": list("mf") * 6, "Class": Y}).to_csv(), Y),
        (CSV, pd.get_dummies(Y).to_csv(), Y),
        (BARE, ",".join(Y), Y),
        (BARE, "\n".join(f"{code:e}" for code in CODES), CODES),
        (BARE, "class\n" + "\n".join(map(str, CODES)), CODES),
        (VIEWS["numbered columns"], pd.Series(CODES).to_csv(index=False), CODES),
        (pd.DataFrame(A.values).to_csv(), pd.Series(CODES).to_csv(), CODES),
        (pd.DataFrame(A.values).to_csv(), pd.Series(Y.tolist()).to_csv(), Y),
        (CSV, (2 * (B > 4) - 1).to_csv(), B > 4),
    ],
)
def test_labels_as_people_save_them(view, labels, expected):
    data = load(view, labels=labels)
    assert np.array_equal(data.y, expected)
    assert np.array_equal(data.views[0], A)


@pytest.mark.parametrize("encoding", ["cp1251", "cp932", "gbk"])
def test_labels_in_other_scripts(encoding):
    words = {
        "cp1251": "контроль лечение",
        "cp932": "コントロール 治療したマウス",
        "gbk": "我们的对照组 这是实验组",
    }
    names = words[encoding].split() * 6
    assert load(BARE, labels="\n".join(names).encode(encoding)).y.tolist() == names


@pytest.mark.parametrize("header", [True, False])
@pytest.mark.parametrize("ids", [IDS, pd.Index(range(100, 100 + 7 * N, 7), name="mouse")])
def test_rows_are_matched_by_id(ids, header):
    a, b, y = (table.set_axis(ids) for table in (A, B, Y))
    data = load(*(t.to_csv(header=header) for t in (a, b.iloc[SHUFFLE])), labels=y[::-1].to_csv(header=header))
    assert [X.tolist() for X in data.views] == [A.values.tolist(), B.values.tolist()]
    assert data.y.tolist() == Y.tolist()


def test_numeric_ids_that_only_the_views_share():
    views = [table.set_axis(pd.Index(range(100, 100 + 7 * N, 7), name="mouse")).to_csv() for table in (A, B)]
    assert load(*views, labels=Y.to_csv(index=False)).widths == [3, 5]


def test_thousands_and_a_lone_column_of_decimal_commas():
    big = (A.abs() * 10_000 + 0.5).round(1)
    assert np.array_equal(load(big.map("{:,}".format).to_csv()).views[0], big)
    assert np.array_equal(load(A[["p"]].to_csv(index=False, sep=";", decimal=",")).views[0], A[["p"]])


def changed(value, row=1):
    table = A.astype(object)
    table.iloc[row, 1] = value
    return table


REFUSALS = {
    "empty cell": ([changed("").to_csv()], None, r"v1.csv, row 3, column 3 \(q\): the cell is empty"),
    "word": (["Title\n\n" + changed("low").to_csv()], None, r"row 5, column 3 \(q\): 'low'"),
    "infinity": ([changed("inf").to_csv()], None, "row 3, column 3"),
    "underscore": ([changed("1_2").to_csv()], None, "'1_2'"),
    "word in the first row": ([changed("low", 0).to_csv(header=False, index=False)], None, "row 1, column 2"),
    "units in cells": ([A.assign(q="3 kg").to_csv()], None, "'3 kg'"),
    "mixed marks": ([changed("1,5").to_csv()], None, "'1,5'"),
    "comma either way": ([B.assign(s="1,234").to_csv()], None, "decimals or thousands"),
    "extra cell": ([CSV.replace("é4,", "é4,1,")], None, "row 6: 5 cells"),
    "missing id": ([A.drop("é3").to_csv()], None, "v1.csv has no row for sample id é3"),
    "doubled id": ([CSV.replace("é3", "é2")], None, r"é2 appears more than once \(é2 in rows 4, 5"),
    "unknown order": ([CSV, B.iloc[SHUFFLE].to_csv()], Y.to_csv(index=False), "order is unknown"),
    "a label short": ([CSV], Y[1:].to_csv(index=False), "v1.csv has 12, y.csv has 11"),
    "a label over": ([BARE], "\n".join([*Y, "none"]), "y.csv has 13"),
    "missing label": ([CSV], Y.to_csv().replace("none", "NA", 1), r"y.csv, row 4, column 2 \(diet\)"),
    "two labellings": ([CSV], pd.DataFrame({"sex": list("mf") * 6, "diet": Y}).to_csv(), "label_column"),
    "numbers for names": (["400,410,420\n" + BARE], Y.to_csv(index=False), "dataset.header"),
    "header only": (["p,q,r\n"], None, "no data"),
    "binary": ([b"PK\x03\x04\x00\x01abc"], None, "not a text file"),
}


@pytest.mark.parametrize(("views", "labels", "message"), REFUSALS.values(), ids=REFUSALS)
def test_refusals(views, labels, message):
    with pytest.raises(InputError, match=message):
        load(*views, labels=labels)


def test_keys():
    labels = pd.DataFrame({"sex": list("mf") * 6, "diet": Y}).to_csv()
    assert load(CSV, labels=labels, label_column="diet").y.tolist() == Y.tolist()
    assert load(CSV, labels=Y[::-1].to_csv(), id_column=False).y.tolist() == Y[::-1].tolist()
    assert np.array_equal(load("400,410,420\n" + BARE, header=True).views[0], A)
    square = pd.DataFrame(rng.random((N, N)), columns=IDS, index=[f"gene{i}" for i in range(N)])
    assert np.array_equal(load(square.to_csv(), samples_in="columns").views[0], square.T)
    a, y = A.assign(tag=np.arange(N) * 5), Y.to_frame().assign(tag=np.arange(N) * 5)
    data = load(a.to_csv(index=False), labels=y[::-1].to_csv(index=False), id_column="tag")
    assert (data.widths, data.y.tolist()) == ([3], Y.tolist())


def test_a_label_column_in_a_view_is_no_feature(capsys):
    view = A.assign(**{"[b]class": CODES}).to_csv()
    assert np.array_equal(load(view, labels=view, label_column="[b]class").views[0], A)
    assert "left out [b]class" in capsys.readouterr().err


def test_workbooks():
    with pd.ExcelWriter("book.xlsx") as writer:
        A.to_excel(writer, sheet_name="a", startrow=2, startcol=1)
        Y.iloc[SHUFFLE].to_excel(writer, sheet_name="y")
        writer.sheets["a"]["A1"] = "Study 7"
    data = load_custom(views=["book.xlsx:a"], labels="book.xlsx:y")
    assert np.array_equal(data.views[0], A)
    assert (data.y.tolist(), data.view_names) == (Y.tolist(), ["a"])
    with pytest.raises(InputError, match="several sheets with data: a, y"):
        load_custom(views=["book.xlsx"], labels="book.xlsx:y")
    book = openpyxl.load_workbook("book.xlsx")
    book["a"]["E6"] = None
    book.save("book.xlsx")
    with pytest.raises(InputError, match=r"book.xlsx:a, row 6, column 5 \(r\)"):
        load_custom(views=["book.xlsx:a"], labels="book.xlsx:y")
