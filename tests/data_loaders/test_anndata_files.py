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
