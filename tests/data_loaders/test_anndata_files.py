"""AnnData and MuData files. These tests need the extra `omics`, which `make test-lowest` installs."""

import h5py
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from omva import InputError
from omva.data_loaders.custom import load_custom

pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning", "ignore::UserWarning")


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


N = 12
rng = np.random.default_rng(0)
GENES = sparse.csr_matrix(rng.poisson(0.7, (N, 5)).astype(np.float32))
PROTEINS = rng.normal(size=(N, 3))
OBS = pd.DataFrame({"status": pd.Categorical(["ill", "well"] * 6), "donor": np.arange(N) // 2}, list("abcdefghijkl"))


def modality(X, obs):
    anndata = pytest.importorskip("anndata")
    return anndata.AnnData(X, obs.copy(), pd.DataFrame(index=[f"f{j}" for j in range(X.shape[1])]))


def test_anndata_stays_sparse():
    modality(GENES, OBS).write_h5ad("rna.h5ad")
    data = load_custom("rna.h5ad", label_column="status", groups="donor")
    assert sparse.issparse(data.views[0]) and np.array_equal(data.views[0].toarray(), GENES.toarray())
    assert (data.y.tolist(), data.sample_ids) == (list(OBS.status), list(OBS.index))
    assert (len(set(data.groups)), data.view_names, data.warnings) == (6, ["rna"], [])
    assert load_custom("rna.h5ad", [2, 3], label_column="status").widths == [2, 3]
    modality(PROTEINS[::-1], OBS[::-1]).write_h5ad("protein.h5ad")
    data = load_custom(views=["rna.h5ad", "protein.h5ad"], labels="rna.h5ad", label_column="status")
    assert np.array_equal(data.views[1], PROTEINS)


@pytest.mark.parametrize("column", ["status", "rna:status", "group"])
def test_mudata_with_samples_that_a_modality_lacks(column):
    mudata = pytest.importorskip("mudata")
    study = mudata.MuData({"rna": modality(GENES, OBS), "protein": modality(PROTEINS[:1:-1], OBS[["donor"]][:1:-1])})
    study.obs["group"] = OBS.status
    study.write("study.h5mu")
    with pytest.raises(InputError, match=r"protein: absent for 2 samples \(a, b\)"):
        load_custom("study.h5mu", label_column=column)
    data = load_custom("study.h5mu", label_column=column, covariates=["donor"], missing="mean")
    assert (data.view_names, data.y.tolist()) == (["rna", "protein"], list(OBS.status))
    assert sparse.issparse(data.views[0]) and np.array_equal(data.annotations["donor"], OBS.donor)
    np.testing.assert_array_equal(data.views[1], np.vstack([np.full((2, 3), np.nan), PROTEINS[2:]]))
    data = load_custom("study.h5mu", label_column=column, missing="drop")
    assert np.array_equal(data.views[0].toarray(), GENES[2:].toarray())
    assert load_custom("study.h5mu", "protein", labelled=False).sample_ids == list(OBS.index[:1:-1])


def test_a_declared_size_is_refused_before_reading():
    modality(PROTEINS, OBS).write_h5ad("a.h5ad")
    with h5py.File("a.h5ad", "a") as file:
        del file["X"]
        file.create_dataset("X", (10**7, 10**6), float, chunks=(10, 10))
    with pytest.raises(InputError, match=r"needs 80,000\.0 GB"):
        load_custom("a.h5ad")


def test_an_unused_layer_cannot_stop_a_load():
    modality(PROTEINS, OBS).write_h5ad("a.h5ad")
    with h5py.File("a.h5ad", "a") as file:
        file.create_dataset("layers/huge", (10**7, 10**6), float, chunks=(10, 10))
    assert np.array_equal(load_custom("a.h5ad", label_column="status").views[0], PROTEINS)


@pytest.mark.parametrize(
    ("X", "obs", "message"), [(PROTEINS[:0], OBS[:0], "no rows"), (PROTEINS.astype(str).astype(object), OBS, "text")]
)
def test_a_matrix_that_cannot_be_a_view(X, obs, message):
    modality(X, obs).write_h5ad("a.h5ad")
    with pytest.raises(InputError, match=message):
        load_custom("a.h5ad", label_column="status")


def test_repeated_barcodes_are_refused_until_paired_by_position():
    modality(PROTEINS, OBS.set_axis(list("abcdefefghij"))).write_h5ad("a.h5ad")
    with pytest.raises(InputError, match=r"dataset\.id_column=false"):
        load_custom("a.h5ad", label_column="status")
    data = load_custom("a.h5ad", label_column="status", id_column=False)
    assert np.array_equal(data.views[0], PROTEINS) and data.y.tolist() == list(OBS.status)


def test_a_column_of_obs_can_hold_the_ids():
    tubes = [f"tube{i}" for i in range(N)]
    modality(PROTEINS, OBS.assign(tube=tubes)).write_h5ad("a.h5ad")
    OBS.status.set_axis(pd.Index(tubes, name="tube"))[::-1].to_csv("y.csv")
    for keys in ({"views": ["a.h5ad"], "labels": "y.csv"}, {"path": "a.h5ad", "label_column": "status"}):
        data = load_custom(**keys, id_column="tube")
        assert (data.sample_ids, data.y.tolist()) == (tubes, list(OBS.status))


def test_the_default_index_is_not_matched_to_ids_that_count_from_one():
    modality(PROTEINS, OBS.set_axis(list(map(str, range(N))))).write_h5ad("a.h5ad")
    OBS.status.set_axis(pd.Index(range(1, N + 1), name="id")).to_csv("y.csv")
    assert load_custom(views=["a.h5ad"], labels="y.csv").y.tolist() == list(OBS.status)


@pytest.mark.parametrize("suffix", ["h5ad", "h5mu"])
def test_large_integers_and_categories_keep_their_type(suffix):
    rna = modality(PROTEINS, OBS.assign(donor=10**17 + OBS.donor, plate=pd.Categorical(np.arange(N) % 3), age=range(N)))
    (rna if suffix == "h5ad" else pytest.importorskip("mudata").MuData({"rna": rna})).write(f"a.{suffix}")
    data = load_custom(f"a.{suffix}", label_column="status", groups="donor")
    assert data.groups.tolist() == [str(10**17 + i // 2) for i in range(N)]
    assert (data.annotations["plate"].tolist(), data.annotations["age"].tolist()) == (list("012") * 4, list(range(N)))


def test_a_modalitys_column_is_not_shadowed_by_the_shared_one():
    mudata = pytest.importorskip("mudata")
    study = mudata.MuData({"rna": modality(GENES, OBS), "protein": modality(PROTEINS, OBS[[]])})
    study.obs["status"], study.obs["donor"] = ["x"] * 6 + ["z"] * 6, np.arange(N) % 2
    study.write("study.h5mu")
    data = load_custom("study.h5mu", label_column="rna:status", covariates=["rna:donor"])
    assert (data.y.tolist(), data.annotations[data.covariates[0]].tolist()) == (list(OBS.status), list(OBS.donor))
    assert set(load_custom("study.h5mu", label_column="status").y) == {"x", "z"}
    with pytest.raises(InputError, match="no column protein:status"):
        load_custom("study.h5mu", label_column="protein:status")
