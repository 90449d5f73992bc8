"""R's .rds and .rda files, as R itself saved them."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from omva import InputError
from omva.data_loaders.custom import load_custom
from omva.internal import memory

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning")
R = Path(__file__).parent / "r"
STUDY = R / "study.rda"
IDS = [f"s-{i}" for i in range(1, 9)]
RNA = np.sqrt(np.arange(1, 25)).reshape(8, 3)
STATUS = ["case", "contrôle"] * 4


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_r_matrices_and_data_frames_are_matched_by_name():
    views = ["rna", "counts", "cells", "lipid"]
    data = load_custom(STUDY, views, "samples", label_column="status", groups="donor", missing="mean")
    assert (data.sample_ids, data.y.tolist(), data.view_names) == (IDS, STATUS, views)
    assert np.array_equal(data.views[0], RNA)
    np.testing.assert_array_equal(data.views[1].T.ravel(), [np.nan, *(3 * np.arange(2, 17))])
    assert sparse.issparse(data.views[2]) and np.array_equal(data.views[2].toarray(), RNA * (RNA > 3))
    assert np.array_equal(data.views[3].T, [np.arange(1, 9) / 4, np.arange(8, 0, -1) / 8])
    assert data.feature_names[0] == ["g1", "g2", "g3"] and "".join(data.groups) == "11223344"
    np.testing.assert_array_equal(data.annotations["age"][:3], [np.nan, 31, 50])
    assert any("not used" in warning and "trap" in warning for warning in data.warnings)
    assert not Path("ran").exists()


def test_a_named_vector_of_labels_follows_its_names():
    assert load_custom(STUDY, "rna", "named").y.tolist() == STATUS


def test_r_objects_beside_other_files():
    pd.Series(STATUS, IDS, name="status")[::-1].to_csv("y.csv")
    data = load_custom(views=[R / "rna.rds", f"{STUDY}:lipid"], labels="y.csv")
    assert np.array_equal(data.views[0], RNA) and (data.widths, data.y.tolist()) == ([3, 2], STATUS)
    assert load_custom(views=[R / "rna.rds"], labels=f"{STUDY}:named").y.tolist() == STATUS
    with pytest.raises(InputError, match=r"(?s)rna \(3 x 8\).*study.rda:rna"):
        load_custom(views=[STUDY], labels="y.csv")


def test_the_parts_of_an_r_list_alone_and_together():
    train = load_custom(R / "parts.rds", "data.train")
    test = load_custom(R / "parts.rds", "data.test", labelled=False)
    assert (train.view_names, train.y.tolist()) == (["a", "b"], STATUS[:6])
    assert (test.view_names, test.y.tolist(), test.sample_ids) == (["a"], ["", ""], IDS[6:])
    both = load_custom(R / "parts.rds", missing="mean")
    assert np.array_equal(both.views[0], RNA) and both.y.tolist() == STATUS
    assert np.array_equal(np.isnan(both.views[1]).all(axis=1), both.is_test) and both.is_test.sum() == 2


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"views": "trap", "labels": "named"}, "trap is an R object that is no matrix"),
        ({"views": "dna"}, "no object dna"),
        ({"views": "rna"}, "labels could be in .*samples, named"),
    ],
)
def test_r_refusals(keys, message):
    with pytest.raises(InputError, match=message):
        load_custom(STUDY, **keys)


def test_a_cut_or_huge_r_file(monkeypatch):
    Path("cut.rda").write_bytes(STUDY.read_bytes()[:-40])
    with pytest.raises(InputError, match="cannot be read as an R data file"):
        load_custom("cut.rda")
    monkeypatch.setattr(memory, "memory_limit", lambda: 10**9)
    with pytest.raises(InputError, match=r"needs 16\.0 GB"):
        load_custom(R / "huge.rds")


@pytest.mark.parametrize(("file", "module"), [("a.rds", "rdata.parser"), ("a.h5ad", "anndata"), ("a.h5mu", "anndata")])
def test_without_the_extra(file, module, monkeypatch):
    monkeypatch.setitem(sys.modules, module, None)
    Path(file).write_bytes(b"x")
    with pytest.raises(InputError, match=r"pip install '\.\[omics\]'"):
        load_custom(file)


def test_breast_is_as_rdata_reads_it(real_data):
    import rdata

    path = real_data("omics") / "omics/breast.TCGA.rda"
    for part, saved in rdata.read_rda(path)["breast.TCGA"].items():
        data = load_custom(path, str(part))
        assert data.y.tolist() == list(saved.pop("subtype")) and data.view_names == list(saved)
        for X, names, expected in zip(data.views, data.feature_names, saved.values(), strict=True):
            assert np.array_equal(X, expected) and names == list(expected.dim_1.values)


def layout(name, **keys):
    return load_custom(next((R / "layouts").glob(f"{name}.*")), **keys)


def assert_rightly_paired(data):
    first_gene = sparse.csr_array(data.views[0]).toarray()[:, 0]
    assert data.y.tolist() == np.where(first_gene > 10, "case", "control").tolist()


@pytest.mark.parametrize(
    ("name", "keys", "n"),
    [
        ("shuffled_with_vector", {}, 12),
        ("shuffled_separately", {}, 12),
        ("shuffled_together", {"id_column": False}, 12),
        ("shuffled_alone", {"id_column": 1}, 12),
        ("subset_of_both", {}, 8),
        ("subset_of_the_view", {}, 8),
        ("tapply", {}, 12),
        ("genes_in_a_column", {}, 12),
        ("matrix_as_a_column", {}, 12),
        ("labels_twice", {}, 12),
        ("triplets", {}, 12),
        ("two_cohorts", {}, 12),
        ("two_cohorts", {"views": "second"}, 12),
        ("one_name_twice", {"views": "raw$rna"}, 12),
        ("other_objects", {}, 12),
        ("many_objects", {}, 12),
    ],
)
def test_every_sample_gets_its_own_label(name, keys, n):
    data = layout(name, **keys)
    assert_rightly_paired(data)
    assert (len(data.y), data.feature_names) == (n, [["g1", "g2", "g3"]])


@pytest.mark.parametrize("name", ["shuffled_together", "shuffled_alone"])
def test_leftover_row_numbers_beside_a_frame_without_row_names_are_ambiguous(name):
    with pytest.raises(InputError, match=r"has no row names.*dataset\.id_column=false.*dataset\.id_column=1"):
        layout(name)


def test_a_matrix_without_column_names_gets_none():
    data = layout("nameless_features")
    assert_rightly_paired(data)
    assert data.feature_names == [None]


def test_a_name_that_two_objects_have_is_refused():
    with pytest.raises(InputError, match=r"(?s)rna could mean any of raw\.rna, scaled\.rna.*as in raw\.rna"):
        layout("one_name_twice", views="rna")
    assert layout("one_name_twice", views="raw.rna").views[0].max() == 21.375


def test_a_factor_stays_categorical_and_follows_its_names():
    data = layout("annotations", covariates=["plate", "age"])
    assert data.annotations["plate"].tolist() == list("111222333444")
    assert data.annotations["age"].tolist() == list(range(21, 33))


def test_a_code_that_the_file_declares_missing_is_no_class():
    with pytest.raises(InputError, match=r"labels: none for 1 sample \(s1\)"):
        layout("spss")
    assert layout("spss", missing="drop").y.tolist() == [2, 1] * 5 + [2]


def test_an_unknown_compression_is_named():
    Path("a.rds").write_bytes(b"\x28\xb5\x2f\xfd" + bytes(20))
    with pytest.raises(InputError, match="compressed with zstd"):
        load_custom("a.rds")


def test_new_samples_are_found_by_a_classifiers_features_and_classes():
    known = {"labelled": False, "known_features": [["g1", "g2", "g3"]]}
    data = load_custom(STUDY, **known)
    assert (data.view_names, data.sample_ids) == (["rna", "cells"], IDS) and np.array_equal(data.views[0], RNA)
    assert_rightly_paired(layout("annotations", **known, known_classes=["case", "control"]))
    assert set(layout("annotations", **known, known_classes=["ill", "well"]).y) == {""}
