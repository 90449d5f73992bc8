"""The omics studies and the multi-label datasets, against pandas, rdata and SciPy's reader of ARFF."""

from importlib.resources import files

import numpy as np
import pandas as pd
import pytest
import yaml
from scipy.io import arff

from omva import MissingDataError
from omva.data_loaders.catalogue import SOURCES
from omva.data_loaders.custom import load_custom
from omva.data_loaders.datasets import label_sets, omics


@pytest.mark.parametrize("name", [*omics.MEMBERS, *label_sets.MEMBERS])
def test_each_has_a_config_with_credit_and_a_download(name, tmp_path):
    text = files("omva.conf").joinpath(f"dataset/{name}.yaml").read_text("utf-8")
    config = yaml.safe_load(text)
    assert "Credit: " in text and all(remote.checksum for remote in SOURCES[name].remotes)
    load = getattr(omics if name in omics.MEMBERS else label_sets, config["_target_"].rpartition(".")[2])
    with pytest.raises(MissingDataError, match=f"omva-data {name} "):
        load(config["member"], tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "n", "n_classes", "n_groups"),
    [("autism", 44, 2, 0), ("ibd_families", 90, 3, 21), ("adenomas", 240, 3, 0), ("colorectal", 131, 2, 0)],
)
def test_the_microbiome_studies_are_as_pandas_reads_them(real_data, name, n, n_classes, n_groups):
    data = omics.load_omics(name, real_data("omics"))
    *views, sheet = omics.MEMBERS[name].paths(name, real_data("omics"))
    assert (len(data.y), len(set(data.y)), 0 if data.groups is None else len(set(data.groups))) == (
        n,
        n_classes,
        n_groups,
    )
    custom = load_custom(views=views, labels=sheet, label_column="Study.Group")
    for path, X, same, names in zip(views, data.views, custom.views, data.feature_names, strict=True):
        expected = pd.read_csv(path, sep="\t", index_col=0, float_precision="round_trip").loc[data.sample_ids]
        assert (
            np.array_equal(X, expected)
            and np.array_equal(same, expected)
            and names == list(expected.columns.str.strip())
        )
    labels = pd.read_csv(sheet, sep="\t", index_col="Sample").loc[data.sample_ids, "Study.Group"]
    assert data.y.astype(str).tolist() == labels.astype(str).str.strip().tolist()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "n", "n_views", "n_classes", "n_groups"),
    [
        ("prism", 155, 2, 3, 0),
        ("pregnancy", 51, 7, 3, 17),
        ("breast", 150, 3, 3, 0),
        ("liver", 64, 2, 4, 0),
        ("nci60", 58, 4, 8, 0),
        ("tara", 135, 2, 3, 67),
    ],
)
def test_the_studies_in_r_files(real_data, name, n, n_views, n_classes, n_groups):
    data = omics.load_omics(name, real_data("omics"))
    assert (len(data.y), len(data.views), len(set(data.y))) == (n, n_views, n_classes)
    assert (0 if data.groups is None else len(set(data.groups))) == n_groups
    assert ("classes in view" in " ".join(data.warnings)) == (name in ("breast", "nci60"))


@pytest.mark.filterwarnings("ignore:Missing constructor")
def test_prism_is_as_rdata_reads_it(real_data):
    import rdata

    data, saved = (
        omics.load_omics("prism", real_data("omics")),
        rdata.read_rda(real_data("omics") / "omics/PRISM.RData"),
    )
    for X, names in zip(data.views, data.feature_names, strict=True):
        assert np.array_equal(X.T, saved["PRISM"]["feature_table"].loc[names, data.sample_ids])
    assert data.y.tolist() == saved["PRISM"]["sample_metadata"].loc[data.sample_ids, "Diagnosis"].tolist()


@pytest.mark.parametrize(
    ("name", "shape", "widths"),
    [("birds", (645, 19), [153, 98, 8]), ("cal500", (502, 174), [16, 52]), ("yeast", (2417, 14), [79, 24])],
)
def test_the_multilabel_datasets(real_data, name, shape, widths):
    folder = real_data(label_sets.MEMBERS[name].folder)
    data = label_sets.load_label_set(name, folder)
    assert (data.y.shape, data.widths) == (shape, widths)
    if name == "cal500":
        saved = pd.DataFrame(arff.loadarff(folder / "label_sets/cal500/cal500.arff")[0])
        assert np.array_equal(data.views[1], saved.filter(like="MFCC"))
        assert np.array_equal(data.y, saved[data.label_names] == b"1")
