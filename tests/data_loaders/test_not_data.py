"""Remarks, totals, subject numbers and measurements are not read as features, samples or classes."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from omva import InputError
from omva.data_loaders.custom import load_custom

N = 24
rng = np.random.default_rng(0)
IDS = pd.Index([f"s{i}" for i in range(N)], name="sample")
X = pd.DataFrame(rng.integers(1, 500, (N, 14)), IDS, [f"G{j}" for j in range(14)])
Y = pd.Series(["a", "b"] * (N // 2), IDS, name="status")
CSV, TURNED = X.to_csv(), X.T.rename_axis("gene").to_csv()
WITH_TOTAL = pd.concat([X, X.sum().to_frame("Total").T])

pytestmark = pytest.mark.usefixtures("as_small_and_as_large")


def load(view, labels=Y, **keys):
    for name, table in {"x.csv": view, "y.csv": labels}.items():
        Path(name).write_text(table if isinstance(table, str) else table.to_csv())
    return load_custom(views=["x.csv"], labels="y.csv", **keys)


EXTRAS = {
    "a footer": (CSV + "\nSource: lab 2\n", "Source: lab 2"),
    "a padded footer": (TURNED + "Source: lab 2" + "," * N + "\n", "Source: lab 2"),
    "a remark between rows": (CSV.replace("s15,", "#second batch\ns15,"), "#second batch"),
    "a remark at the top": ("# made in May\n" + CSV, "made in May"),
    "GEO's descriptions": ("!Series_title,x\n" + TURNED + "!series_matrix_table_end\n", "!Series_title"),
    "a row of totals": (WITH_TOTAL, "Total"),
    "a column of totals": (WITH_TOTAL.T, "Total"),
    "totals without a name": (WITH_TOTAL.to_csv(index=False), "row 26"),
    "means and deviations": (pd.concat([X, X.agg(["mean", "std"])]), "std"),
    "a total as a feature": (X.assign(Total=X.sum(axis=1)), "Total"),
    "a total below the genes": (X.assign(Sum=X.sum(axis=1)).T, "Sum"),
    "unassigned reads": (X.assign(__no_feature=9000 + rng.permutation(N) * 3).T, "__no_feature"),
    "subject numbers": (X.assign(RANDSID=rng.integers(10**8, 10**9, 8)[np.arange(N) % 8]), "dataset.groups=RANDSID"),
    "site codes": (X.assign(site_id=np.arange(N) % 3), "site_id"),
}


@pytest.mark.parametrize(("view", "named"), EXTRAS.values(), ids=EXTRAS)
def test_what_is_not_data_is_left_out_with_a_warning(view, named):
    data = load(view)
    assert np.array_equal(data.views[0], X) and data.y.tolist() == Y.tolist()
    assert any(named in warning for warning in data.warnings)


def test_data_that_only_looks_like_those_is_kept():
    ids = pd.Index([f"#{i}" for i in range(N - 1)] + ["Max"], name="sample")
    view = X.assign(mean=rng.random(N), dose=1000 * (1 + np.arange(N) % 6), year=2001 + np.arange(N) % 7)
    data = load(view.set_axis(ids), Y.set_axis(ids))
    assert np.array_equal(data.views[0], view) and data.warnings == []


def test_a_header_that_is_written_as_a_remark_still_gives_the_ids():
    data = load("# " + X[::-1].T.rename_axis("gene").to_csv())
    assert np.array_equal(data.views[0], X[::-1]) and data.y.tolist() == Y[::-1].tolist()


def test_points_that_may_separate_thousands_are_pointed_out():
    counts = (X * 9).map(lambda count: f"{count:,}".replace(",", "."))
    assert "separates thousands" in load(counts).warnings[0]
    assert load((X / 7 + 1).map("{:.3f}".format)).warnings == []


def test_infinity_can_be_declared_missing():
    view = X.astype(float).mask(X.iloc[20, 5] == X, -np.inf)
    with pytest.raises(InputError, match=r'missing_marks=\["-inf"\]'):
        load(view)
    np.testing.assert_array_equal(load(view, missing="mean", missing_marks=["-inf"]).views[0], view[view > 0])


def test_a_total_in_the_label_table_is_no_sample():
    assert load(X.to_csv(index=False), Y.to_csv() + "Total,24\n").y.tolist() == Y.tolist()


def test_measurements_are_not_taken_for_classes_in_silence():
    def labelled(values):
        return load(X, pd.Series(values, IDS, name="age"))

    with pytest.raises(InputError, match="22 different values for 24 samples"):
        labelled(40 + np.arange(N) % 22)
    assert "measurements" in labelled(40 + np.arange(N) % 12 * 3).warnings[0]
    assert labelled(1 + np.arange(N) % 12).warnings == []


@pytest.mark.parametrize("mark", ["None", "-9", "999"])
def test_a_label_that_may_mean_none_is_pointed_out(mark):
    codes = Y.map({"a": "1", "b": "2"}).mask(np.arange(N) < 4, mark)
    assert f"{mark} is kept as a value" in load(X, codes).warnings[0]
    assert len(load(X, codes, missing_marks=[mark], missing="drop").y) == N - 4


def test_labels_that_a_float_cannot_tell_apart_stay_apart():
    codes = pd.Series(10**17 + np.arange(N) % 2, IDS, name="status")
    assert load(X, codes).y.tolist() == list(map(str, codes))


def test_the_label_column_of_a_file_without_a_header_is_no_feature():
    Path("all.csv").write_text((X / 8).assign(code=np.arange(N) % 2).to_csv(header=False, index=False))
    assert np.array_equal(load_custom(views=["all.csv"], labels="all.csv", label_column=15).views[0], X / 8)


def test_counts_in_the_first_column_are_not_taken_for_ids_in_silence():
    Path("all.csv").write_text(X.join(Y).to_csv(index=False))
    keys = {"views": ["all.csv"], "labels": "all.csv", "label_column": "status"}
    assert "took column G0 for the sample ids" in load_custom(**keys).warnings[0]
    assert np.array_equal(load_custom(**keys, id_column=False).views[0], X)
