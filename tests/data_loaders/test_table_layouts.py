"""Text tables and workbooks, in the many layouts in which people save them."""

import bz2
import gzip
import lzma
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

from omva.data_loaders.custom import load_custom
from omva.data_loaders.formats import bulk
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

pytestmark = pytest.mark.usefixtures("as_small_and_as_large")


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
    "dashes for units": CSV.replace("r\n", "r\n,-,-,-\n", 1),
    "full-width digits": CSV.translate({ord("."): "\uff0e", ord("3"): "\uff13"}).replace("é\uff13", "é3"),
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
    "quoted, under a title": "Study 7\n" + A.to_csv(quoting=2),
    "columns, names but no ids": A.T.to_csv(header=False),
    "columns, ids but no names": A.T.to_csv(index=False),
    "columns, numbered features": A.T.reset_index(drop=True).to_csv(),
    "columns, a symbol last": A.T.assign(symbol=["Aa", "Bb", "Cc"]).to_csv(),
    "columns, annotations first": pd.concat(
        [pd.DataFrame({"Chr": ["1", "X", "2"], "Length": [900, 1200, 70], "Strand": list("+-+")}, list("pqr")), A.T],
        axis=1,
    ).to_csv(sep="\t", index_label="Geneid"),
    "columns, numbers for genes": A.T.set_axis([7157, 672, 3423]).to_csv(index_label="entrez"),
    **{module.__name__: module.compress(CSV.encode()) for module in (gzip, bz2, lzma)},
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
        (CSV, Y.set_axis(range(1, N + 1)).to_csv(), Y),
        (A.reset_index(drop=True).to_csv(), Y.set_axis(range(1, N + 1)).to_csv(), Y),
        (A.set_axis(pd.Index(range(1, N + 1), name="id")).to_csv(), Y.reset_index(drop=True).to_csv(), Y),
        (A.set_axis(SHUFFLE).to_csv(), Y.set_axis(SHUFFLE).sort_index().to_csv(), Y),
        (A.set_axis(SHUFFLE).assign(id=IDS).to_csv(), Y.set_axis(SHUFFLE).sort_index().to_csv(), Y),
        (CSV, Y.iloc[SHUFFLE].to_frame().T.to_csv(), Y),
        (A.T.to_csv(), Y.iloc[SHUFFLE].to_frame().T.to_csv(), Y),
        (CSV, Y.replace({"none": "-", "café": "+"}).to_csv(), Y.replace({"none": "-", "café": "+"})),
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


@pytest.mark.parametrize("name", ["tag", "mouse", None])
def test_numeric_ids_count_for_more_than_row_numbers(name):
    a, b, y = (table.set_axis(pd.Index(range(100, 100 + 7 * N, 7), name=name)) for table in (A, B, Y))
    tables = [a, b.iloc[SHUFFLE], y[::-1]]
    *views, labels = ((table.reset_index() if name else table).to_csv() for table in tables)
    data = load(*views, labels=labels)
    assert np.array_equal(np.hstack(data.views), np.hstack([A, B]))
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
    "missing id": ([A.drop("é3").to_csv(), B.to_csv()], None, "v1.csv has no row for sample id é3"),
    "doubled id": ([CSV.replace("é3", "é2")], None, r"é2 appears more than once \(é2 in rows 4, 5"),
    "unknown order": ([CSV, B.iloc[SHUFFLE].to_csv()], Y.to_csv(index=False), "order is unknown"),
    "a label short": ([CSV], Y[1:].to_csv(index=False), "v1.csv has 12, y.csv has 11"),
    "a label over": ([BARE], "\n".join([*Y, "none"]), "y.csv has 13"),
    "missing label": ([CSV], Y.to_csv().replace("none", "NA", 1), r"y.csv, row 4, column 2 \(diet\)"),
    "two labellings": ([CSV], pd.DataFrame({"sex": list("mf") * 6, "diet": Y}).to_csv(), "label_column"),
    "numbers for names": (["400,410,420\n" + BARE], Y.to_csv(index=False), "dataset.header"),
    "other ids": ([CSV.replace("é", "m")], None, r"v1.csv \(m0, m1.* no sample id in common"),
    "dash": ([CSV], Y.to_csv().replace("none", "-", 1), r"row 4, column 2 \(diet\): the cell holds '-'"),
    "stray byte": ([CSV], Y.to_csv().encode().replace("fé".encode(), b"f\xe9", 1), r"row 3, column 2 .* broken"),
    "stray byte in ASCII": ([BARE], b"\n".join([b"ab", b"a\xffb", b"c"] + [b"ab", b"c", b"c"] * 3), "row 2, .* broken"),
    "numbers that may be ids": (
        [A.set_axis(pd.Index(1000 + 7 * SHUFFLE, name="tag")).to_csv()],
        None,
        "does column tag",
    ),
    "serial numbers last": ([A.assign(tag=np.arange(N) * 7 + 90).to_csv(index=False)], None, "does column tag"),
    "cut gzip": ([gzip.compress(CSV.encode())[:-20]], None, "cannot be read"),
    "a late word": ([changed("low", 11).to_csv()], None, r"row 13, column 3 \(q\): 'low'"),
    "a late infinity": ([changed("inf", 11).to_csv()], None, "row 13, column 3"),
    "a late extra cell": ([CSV.replace("é11,", "é11,1,")], None, "row 13: 5 cells"),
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


@pytest.mark.parametrize("ids", [IDS, pd.Index(range(100, 100 + 7 * N, 7), name="mouse")])
@pytest.mark.parametrize("turn", [False, True])
def test_a_label_sheet_may_hold_more_samples(ids, turn, capsys):
    a, b, y = (table.set_axis(ids) for table in (A, B, Y))
    views = [t.T.to_csv(index_label="gene") if turn else t.to_csv() for t in (a[3:], b[3:][::-1])]
    data = load(*views, labels=y.iloc[SHUFFLE].to_csv())
    assert [X.tolist() for X in data.views] == [A[3:].values.tolist(), B[3:].values.tolist()]
    assert (data.y.tolist(), data.sample_ids) == (Y[3:].tolist(), list(map(str, ids[3:])))
    assert data.feature_names == [list("pqr"), list("stuvw")]
    assert "ignored 3 samples" in capsys.readouterr().err


def test_ids_settle_a_square_table():
    square = pd.DataFrame(rng.random((N, N)), columns=IDS, index=[f"gene{i}" for i in range(N)])
    for saved in (square, square.T):
        assert np.array_equal(load(saved.to_csv()).views[0], square.T)


@pytest.mark.parametrize("gene", ["IDS", "Ids"])
@pytest.mark.parametrize("keys", [{}, {"id_column": 1}])
def test_a_gene_called_ids_is_a_feature(gene, keys):
    counts = pd.DataFrame(rng.permutation(5000)[: 3 * N].reshape(N, 3), IDS.rename(None), ["ACTB", gene, "MYC"])
    for saved in (counts.to_csv(), counts.T.to_csv(), counts.to_csv(index=False)):
        if not keys or saved.startswith(","):
            assert np.array_equal(load(saved, B.to_csv(), **keys).views[0], counts)


def test_the_encoding_key():
    names = ["淳淳", "control", "其他"] * 4
    labels = pd.Series(names, [f"m{i}" for i in range(N)]).to_csv().encode("gbk")
    assert load(BARE, labels=labels, encoding="gbk").y.tolist() == names
    with pytest.raises(InputError, match="Name an encoding"):
        load(BARE, encoding="chinese?x")


def test_thousands_points_beside_decimal_commas():
    text = A.assign(count="1.200", more="2.410.000").to_csv(sep=";", decimal=",")
    assert np.array_equal(load(text).views[0], A.assign(count=1200, more=2410000))


def without_three(form):
    if form == "no rows":
        return B[3:].to_csv()
    if form == "no columns":
        return B[3:].T.to_csv()
    gaps = B[3:].reindex(IDS)
    return {"NA": gaps.to_csv(na_rep="NA"), "empty": gaps.to_csv(), "empty columns": gaps.T.to_csv()}[form]


@pytest.mark.parametrize("form", ["no rows", "no columns", "NA", "empty", "empty columns"])
def test_missing_data_is_counted_dropped_or_left_to_fill(form, capsys):
    views = changed("", 10).to_csv(), without_three(form)
    message = r"(?s)4 of 12 samples.*v1: 1 value .*v2: absent for 3 samples \(é0, é1, é2\).*keep the 8 complete"
    with pytest.raises(InputError, match=message):
        load(*views)
    kept = [3, 4, 5, 6, 7, 8, 9, 11]
    data = load(*views, missing="drop")
    assert np.array_equal(np.hstack(data.views), np.hstack([A, B])[kept])
    assert (data.y.tolist(), data.sample_ids, data.impute) == (Y.iloc[kept].tolist(), IDS[kept].tolist(), False)
    assert "8 of 12 samples are left" in capsys.readouterr().err
    data = load(*views, missing="mean")
    assert data.impute
    np.testing.assert_array_equal(
        np.hstack(data.views), np.hstack([changed(np.nan, 10), B[3:].reindex(IDS)]).astype(float)
    )


def test_a_feature_that_no_sample_has():
    data = load(A.assign(never=np.nan).to_csv(), missing="drop")
    assert (len(data.y), data.feature_names) == (N, [list("pqr")])


GAPPED = Y.where(~IDS.isin(["é1", "é11"]))


@pytest.mark.parametrize(
    "labels",
    [
        GAPPED.to_csv(),
        GAPPED.dropna().iloc[::-1].to_csv(),
        GAPPED.to_csv(index=False),
        "\n".join(["diet", *GAPPED.fillna(""), ""]),
        GAPPED.map({"high fat": 0, "café": 1, "none": 2}).to_csv(),
    ],
)
def test_samples_without_a_label(labels):
    with pytest.raises(InputError, match=r"labels: none for 2 samples \(é1, é11\)"):
        load(CSV, labels=labels)
    assert load(CSV, labels=labels, missing="mean").unlabelled is None
    data = load(CSV, labels=labels, keep_unlabelled=True)
    assert np.array_equal(data.views[0], A.drop(["é1", "é11"]))
    assert pd.factorize(data.y)[0].tolist() == pd.factorize(GAPPED.dropna())[0].tolist()
    assert data.unlabelled.sample_ids == ["é1", "é11"]
    assert np.array_equal(data.unlabelled.views[0], A.iloc[[1, 11]])


def test_groups_follow_the_ids_and_are_pointed_out(capsys):
    cages = np.arange(N) // 2 + 50
    sheet = pd.DataFrame({"litter": cages, "diet": Y}).iloc[SHUFFLE].to_csv()
    assert load(CSV, labels=sheet).groups is None
    assert "dataset.groups=litter" in capsys.readouterr().err
    data = load(A.assign(litter=cages).to_csv(), labels=sheet, groups="litter")
    assert (data.groups.tolist(), data.widths, data.y.tolist()) == (list(map(str, cages)), [3], Y.tolist())
    load(CSV, labels=pd.DataFrame({"tank": cages, "sex": list("mf") * 6, "class": cages % 2}, IDS).to_csv())
    printed = capsys.readouterr().err
    assert "dataset.groups=tank" in printed and "groups=sex" not in printed
    with pytest.raises(InputError, match=r"no column cage. Set dataset.groups to one of: mouse, litter"):
        load(CSV, labels=sheet, groups="cage")


def test_training_and_test_files():
    for name, table in {"a": A, "b": B, "y": Y}.items():
        table[:8].to_csv(f"{name}_train.csv")
        (table[8:] if name == "y" else table.iloc[8:, ::-1]).to_csv(f"{name}_test.csv")
    Y.to_csv("y.csv")
    flat = ["a_test.csv", "a_train.csv", "b_train.csv", "b_test.csv"]
    for views, labels in [(flat, ["y_test.csv", "y_train.csv"]), ([flat[:2], flat[2:]], "y.csv")]:
        data = load_custom(views=views, labels=labels)
        assert np.array_equal(np.hstack(data.views), np.hstack([A, B]))
        assert (data.y.tolist(), data.view_names) == (Y.tolist(), ["a", "b"])
        assert data.is_test.tolist() == [False] * 8 + [True] * 4
    A[8:].rename(columns={"q": "z"}).to_csv("a_test.csv")
    with pytest.raises(InputError, match="column names of a"):
        load_custom(views=flat, labels="y.csv")


@pytest.mark.parametrize(("style", "decades"), [("%.3f", 5), ("%.14g", 6), ("%.6e", 60), ("%.17g", 3), ("%.20f", 9)])
def test_every_digit_counts(style, decades, monkeypatch):
    monkeypatch.setattr(bulk, "_CHUNK_CELLS", 1000)
    draw = np.random.default_rng(1)
    values = draw.normal(size=(N, 200)) * 10.0 ** draw.integers(-decades, decades, size=(N, 200))
    written = pd.DataFrame(values, IDS).add_prefix("g").map(lambda value: style % value)
    assert np.array_equal(load(written.to_csv()).views[0], written.map(float))


@pytest.mark.parametrize("sep", [",", "\t", " "])
def test_quoted_annotations_on_both_sides_of_a_wide_table(sep):
    genes = pd.DataFrame(rng.normal(size=(40, N)), [f"g{j}" for j in range(40)], IDS)
    genes.iloc[:, 3] = genes.iloc[35, 7] = np.nan
    notes = pd.DataFrame({"about": [f'a "kinase",{sep}type {j}' for j in range(40)]}, genes.index)
    text = pd.concat([notes, genes, notes.add_suffix("_too")], axis=1).to_csv(sep=sep, na_rep="NA", index_label="gene")
    data = load(
        text.replace("é", "m"), B.to_csv().replace("é", "m"), labels=Y.to_csv().replace("é", "m"), missing="mean"
    )
    np.testing.assert_array_equal(data.views[0], genes.T)
