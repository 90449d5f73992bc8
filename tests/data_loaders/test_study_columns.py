"""Files as studies come in: what is no feature, which rows belong together, and what the warnings say."""

import re
import shlex
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import yaml

from omva import InputError
from omva.data_loaders.custom import load_custom

N = 12
rng = np.random.default_rng(0)
IDS = pd.Index([f"P-{i}" for i in range(N)], name="sample")
A = pd.DataFrame(rng.normal(size=(N, 6)).round(3), IDS, list("pqrstu"))
Y = pd.Series(np.repeat(["case", "control"], 6), IDS, name="status")
IS_CASE = (Y == "case").astype(int)
SHUFFLE = rng.permutation(N)

pytestmark = pytest.mark.usefixtures("as_small_and_as_large")


def load(*views, labels=Y, **keys):
    files = {f"v{number}.csv": view for number, view in enumerate(views, 1)}
    for name, table in (files | ({} if labels is None else {"y.csv": labels})).items():
        Path(name).write_text(table if isinstance(table, str) else table.to_csv(), "utf-8")
    return load_custom(views=list(files), labels=None if labels is None else "y.csv", **keys)


def warns(data, pattern):
    return any(re.search(pattern, warning) for warning in data.warnings)


def advised(text):
    """The keys that a message tells the user to give."""
    (word,) = shlex.split(re.search(r"'dataset\.\w+=\[.*?\]'", text)[0])
    key, _, value = word.removeprefix("dataset.").partition("=")
    return {key: yaml.safe_load(value)}


def test_a_clean_study_has_no_warnings_and_keeps_its_annotations():
    sheet = Y.to_frame().assign(age=[np.nan, *range(11)], site=["x", "y", "NA"] * 4).iloc[SHUFFLE]
    data = load(A.assign(Age=1.5), labels=sheet, label_column="status", covariates=["age"])
    assert np.array_equal(data.views[0], A) and data.covariates == ["age"]
    np.testing.assert_array_equal(data.annotations["age"], [np.nan, *range(11)])
    assert (list(data.annotations)[-1], data.annotations["site"].tolist()) == ("site", ["x", "y", ""] * 4)
    assert load(A).warnings == []
    with pytest.raises(InputError, match=r"dataset.covariates names sex.*age, site"):
        load(A, labels=sheet, label_column="status", covariates=["sex"])


def test_multilabel_columns_keep_their_names():
    assert load(A, labels=(A > 0).astype(int).add_prefix("has_")).label_names == [f"has_{name}" for name in A]


@pytest.mark.parametrize(
    "column",
    [{"Idx": range(1, N + 1)}, {"order": 101 + SHUFFLE}, {"patient": 7 + SHUFFLE // 2}, {"Class": IS_CASE}],
    ids=str,
)
def test_what_is_certainly_no_feature_is_left_out(column):
    data = load(pd.concat([A.iloc[:, :3], pd.DataFrame(column, IDS), A.iloc[:, 3:]], axis=1))
    assert np.array_equal(data.views[0], A) and warns(data, f"left out.* {next(iter(column))}")


@pytest.mark.parametrize("values", [np.arange(N) ** 2, 3 - IS_CASE], ids=["rising", "fixed by the class"])
def test_what_may_be_no_feature_is_kept_until_the_advice_is_followed(values):
    data = load(view := A.assign(**{"the code": values}))
    assert data.widths == [7]
    assert np.array_equal(load(view, **advised(data.warnings[0])).views[0], A)


def test_a_view_of_ranks_is_not_taken_for_counters():
    data = load(A.rank())
    assert (data.widths, data.warnings) == ([6], [])


def test_exclude_takes_faulty_columns_and_samples_in_columns():
    assert np.array_equal(load(A.assign(weight="3 kg"), exclude=["Weight"]).views[0], A)
    assert np.array_equal(load(A.T.assign(QC1=0.5), exclude="QC1").views[0], A)
    assert np.array_equal(load(A.T.assign(Length=900), exclude="Length").views[0], A)
    with pytest.raises(InputError, match=r"dataset\.exclude names wieght"):
        load(A, exclude=["wieght"])


def test_subjects_in_a_view_can_be_the_groups():
    view = A.assign(patient=np.arange(N) // 2).iloc[SHUFFLE]
    assert warns(load(view), "dataset.groups=patient")
    assert load(view, groups="patient").groups.tolist() == list(map(str, SHUFFLE // 2))


DECIMALS = [f"{1 + i // 6}.{(1, 10, 2, 20, 3, 4)[i % 6]}" for i in range(N)]
SPELLINGS = {
    "decimals": (DECIMALS, DECIMALS),
    "R's dots": (IDS.str.replace("-", "."), IDS),
    "R's X": ([f"X{i}.a" for i in range(N)], [f"{i}-a" for i in range(N)]),
    "letter case": (IDS.str.lower(), IDS),
    "a longer barcode": (IDS + "-01A-11R", IDS + "-01"),
    "a shorter barcode": (IDS, IDS + "-01A"),
    "zeros": ([str(7 * i + 3) for i in range(N)], [f"{7 * i + 3:04}" for i in range(N)]),
}


@pytest.mark.parametrize("turn", [False, True])
@pytest.mark.parametrize(("own", "known"), SPELLINGS.values(), ids=SPELLINGS)
def test_ids_are_text_and_match_loosely_where_that_is_unique(own, known, turn):
    view = A.set_axis(pd.Index(own, name="specimen")).iloc[SHUFFLE]
    labels = Y.set_axis(pd.Index(known, name="specimen"))
    data = load(view.T.rename_axis("gene") if turn else view, labels=labels)
    assert np.array_equal(data.views[0], A.iloc[SHUFFLE]) and data.y.tolist() == Y.iloc[SHUFFLE].tolist()
    assert warns(data, "matched 12 sample ids") == (own is not known)


def test_an_exact_match_wins_over_a_loose_one():
    sheet = Y.rename_axis("PATIENT_ID").to_frame().assign(SAMPLE_ID=IDS + "-01")
    data = load(A.set_axis(IDS + "-01").T, labels=sheet, label_column="status")
    assert (data.sample_ids, data.warnings) == (list(IDS + "-01"), [])


def test_two_barcodes_of_one_patient_are_not_matched():
    view = A.set_axis([f"P-{i // 2}-{i % 2}1A" for i in range(N)])
    with pytest.raises(InputError, match=r"P-0-01A.*P-0, .*no sample id in common") as error:
        load(view)
    assert "false" not in str(error.value)


def test_rows_are_not_paired_by_position_against_a_shared_column():
    tubes = np.arange(N) // 2 + 0.5
    view, labels = A.assign(tube=tubes).iloc[SHUFFLE], Y.to_frame().assign(tube=tubes)
    with pytest.raises(InputError, match="list tube in different orders"):
        load(view.to_csv(index=False), labels=labels.to_csv(index=False), label_column="status")


def test_samples_of_another_pattern_are_no_annotation():
    view = pd.concat([pd.Series(900, A.columns, name="Length"), A.T], axis=1).assign(NEW_1=0.5, Pool=1.5)
    data = load(view, view.add_prefix("m", axis=0), keep_unlabelled=True)
    assert data.unlabelled.sample_ids == ["NEW_1", "Pool"] and warns(data, r"left out 1 column .*\(Length\)")


@pytest.mark.parametrize("classes", [["Het", "Null", "WT"], ["250.1", "250.10", "250.2"]], ids=str)
def test_classes_are_neither_merged_nor_lost(classes):
    assert load(A, labels=pd.Series(classes * 4, IDS, name="status")).y.tolist() == classes * 4


@pytest.mark.parametrize("mark", ["[Not Available]", "'--", "Unknown", "not reported"])
def test_marks_for_no_label(mark):
    labels = Y.mask(IDS.isin(["P-0", "P-11"]), mark)
    data = load(A, labels=labels, missing="drop")
    if mark in data.y:
        data = load(A, labels=labels, missing="drop", **advised(data.warnings[0]))
    assert data.y.tolist() == Y[1:-1].tolist() and warns(data, re.escape(f"'{mark}' (2)"))


def test_marks_for_no_value():
    view, expected = A.astype(object), A.to_numpy().copy()
    view.iloc[0, 1], view.iloc[11, 2], view.iloc[5, 5] = "<LOD", "n.d.", "-999.0"
    expected[[0, 11, 5], [1, 2, 5]] = np.nan
    with pytest.raises(InputError) as error:
        load(view, missing="mean")
    marks = [*advised(str(error.value))["missing_marks"], -999]
    for saved in (view, view.T):
        data = load(saved, missing="mean", missing_marks=marks)
        np.testing.assert_array_equal(data.views[0], expected)
        assert warns(data, r"'<LOD' \(1\)") and warns(data, "read 1 value as missing")


SHEET = Y.to_frame().assign(age=SHUFFLE + 40).to_csv(sep="\t")
PEAKS = pd.concat([Y, A], axis=1).T.rename_axis("Sample").to_csv()
GCT = A.T.assign(Description="na").iloc[:, [-1, *range(N)]].rename_axis("Name").to_csv(sep="\t")
LAYOUTS = {
    "cBioPortal": (
        A,
        "#Sample Id\tKind\tAge\n#A name.\tIts kind.\tYears.\n#STRING\tSTRING\tNUMBER\n#1\t1\t1\n" + SHEET,
    ),
    "one remark": ("#Made in May, by lab 2\n" + A.to_csv(), SHEET),
    "QIIME": (
        "# Constructed from biom file\n" + A.T.rename_axis("#OTU ID").to_csv(sep="\t"),
        SHEET.replace("sample", "#SampleID").replace("\n", "\n#q2:types\tcategorical\tnumeric\n", 1),
    ),
    "MetaboAnalyst": (PEAKS, PEAKS),
    "GCT 1.2": ("#1.2\n6\t12\n" + GCT, SHEET),
    "GCT 1.3": ("#1.3\n6\t12\t1\t1\n" + GCT.replace("\n", "\ndose\tna" + "\t5" * N + "\n", 1), SHEET),
}


@pytest.mark.parametrize(("view", "labels"), LAYOUTS.values(), ids=LAYOUTS)
def test_layouts_of_omics_tools(view, labels):
    data = load(view, labels=labels, label_column="status")
    assert np.array_equal(data.views[0], A) and data.y.tolist() == Y.tolist()
    assert (data.sample_ids, data.feature_names) == (list(IDS), [list(A)])


def test_long_format_is_named():
    with pytest.raises(InputError, match=r"long format.*pivot"):
        load(A.reset_index().melt("sample").to_csv(index=False))


@pytest.mark.parametrize("turn", [False, True])
def test_a_test_set_may_lack_a_view_or_the_labels(turn):
    for name, part in {"a_train": A[:9], "a_test": A[9:], "b_train": -A[:9]}.items():
        (part.T if turn else part).to_csv(f"{name}.csv")
    views = [["a_train.csv", "a_test.csv"], "b_train.csv"]
    Y.to_csv("y.csv")
    data = load_custom(views=views, labels="y.csv", missing="mean")
    assert np.array_equal(data.views[0], A) and np.array_equal(np.isnan(data.views[1]).all(axis=1), data.is_test)
    assert not warns(data, "only the labels list")
    IS_CASE[:9].to_csv("y.csv")
    data = load_custom(views=views, labels="y.csv", missing="mean", keep_unlabelled=True)
    assert data.y.tolist() == IS_CASE[:9].tolist() and np.array_equal(data.unlabelled.views[0], A[9:])


def test_merged_cells_and_formulas_without_values():
    pd.concat([Y, A], axis=1).to_excel("w.xlsx")
    book = openpyxl.load_workbook("w.xlsx")
    book.active.merge_cells("B2:B7")
    book.active.merge_cells("B8:B13")
    book.save("w.xlsx")
    assert load_custom(views=["w.xlsx"], labels="w.xlsx", label_column="status").y.tolist() == Y.tolist()
    book.active["D3"] = "=C3*2"
    book.save("w.xlsx")
    with pytest.raises(InputError, match=r"formulas .* D3.* no saved values"):
        load_custom(views=["w.xlsx"], labels="w.xlsx", label_column="status")


@pytest.mark.parametrize("turn", [False, True])
def test_samples_to_predict_are_all_kept(turn):
    a, b = A.assign(never=np.nan), A[2:].add_prefix("m")
    data = load(*(view.T if turn else view for view in (a, b.iloc[::-1])), labels=None, labelled=False)
    assert (data.y.tolist(), data.sample_ids, data.feature_names) == ([""] * N, list(IDS), [list(a), list(b)])
    np.testing.assert_array_equal(np.hstack(data.views), np.hstack([a, b.reindex(IDS)]))
    assert load(A, labels=Y[:3], labelled=False).y.tolist() == ["case"] * 3 + [""] * 9


@pytest.mark.parametrize("n", [1, 2, 5])
def test_a_few_samples_to_predict(n):
    np.savez("new.npz", X1=A[:n], X2=A[:n].iloc[:, :4])
    np.save("new.npy", A[:n])
    sources = [{"path": "new.npz"}, {"views": ["new.npy"], "samples_in": "rows"}]
    for data in [
        load(A[:n], -A[:n], labels=None, labelled=False),
        *(load_custom(**s, labelled=False) for s in sources),
    ]:
        assert np.array_equal(data.views[0], A[:n]) and data.y.tolist() == [""] * n


def test_a_word_among_a_covariates_numbers_is_pointed_out():
    sheet = Y.to_frame().assign(age=["about 40", -999, *range(30, 40)])
    data = load(A, labels=sheet, label_column="status", covariates="age")
    assert len(data.y) == N and warns(data, "age: the values are taken as categories")
    data = load(A, labels=sheet, label_column="status", covariates="age", missing_marks=["about 40", -999])
    np.testing.assert_array_equal(data.annotations["age"], [np.nan, np.nan, *range(30, 40)])
    assert warns(data, "age: no value for 2 samples")


def test_missing_labels_in_a_views_own_file_are_not_missing_features():
    sheet = A.assign(status=IS_CASE.mask(IDS.isin(["P-0", "P-11"])))
    data = load(sheet, labels=sheet, label_column="status", keep_unlabelled=True)
    assert np.array_equal(data.views[0], A[1:-1]) and data.unlabelled.sample_ids == ["P-0", "P-11"]


@pytest.mark.parametrize("turn", [False, True])
def test_features_that_share_a_name_are_all_kept(turn):
    view = A.set_axis(list("pqpqpr"), axis=1)
    view = view.T if turn else view
    for data in (load(view), load(view, labels=None, labelled=False, known_features=[list("pqr")])):
        assert np.array_equal(data.views[0], A) and data.feature_names == [["p", "q", "p.1", "q.1", "p.2", "r"]]
        assert warns(data, "the same name")
    assert load(view, exclude=["p.1"]).feature_names == [["p", "q", "q.1", "p.2", "r"]]


@pytest.mark.parametrize("form", ["{}", "map/{}.bam", "LFQ intensity {}"])
def test_a_few_samples_beside_many_annotations(form):
    notes = pd.DataFrame({"Chr": ["7", "7;7"] * 3, "Start": ["5", "5;9"] * 3, "Strand": "+", "Length": 900}, list(A))
    data = load(notes.join(A[4:8].rename(index=form.format).T).rename_axis("Geneid"), labels=Y[4:8])
    assert np.array_equal(data.views[0], A[4:8]) and data.sample_ids == list(IDS[4:8])


def test_row_numbers_do_not_displace_the_names_of_genes():
    view = A.T.rename_axis("gene").reset_index()
    assert load(view).feature_names == [list(A)]
    numbers = list("012345")  # A classifier that was trained on these still finds them.
    assert load(view, labelled=False, known_features=[numbers]).feature_names == [numbers]


@pytest.mark.parametrize("names", [list(A), ["7157", "672", "3423", "11", "4532", "999"]], ids=["symbols", "numbers"])
@pytest.mark.parametrize("n", [1, N])
def test_a_classifiers_features_show_which_way_round_a_table_lies(names, n):
    view = A[:n].set_axis(names, axis=1)
    for saved in (view, view.T.rename_axis("gene")):
        data = load(saved, labels=None, labelled=False, known_features=[None, names])
        assert np.array_equal(data.views[0], view) and data.sample_ids == list(IDS[:n])


def test_the_training_datas_missing_marks_apply_to_new_samples():
    marks = load(A, missing_marks=[-999]).missing_marks
    data = load(A.assign(p=-999), labels=None, labelled=False, known_missing_marks=marks)
    assert np.isnan(data.views[0][:, 0]).all()


def test_a_subset_with_leftover_row_numbers_is_not_matched_to_fresh_ones():
    kept = [0, 1, 2, 4, 5, 7, 8, 11]
    data = load(A.reset_index(drop=True).iloc[kept], labels=Y.iloc[kept].reset_index(drop=True))
    assert np.array_equal(data.views[0], A.iloc[kept]) and data.y.tolist() == Y.iloc[kept].tolist()
