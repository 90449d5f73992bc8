"""The estimators read MuData and AnnData objects as views, and refuse other containers at once."""

import numpy as np
import pandas as pd
import pytest
import textbook
from scipy import sparse

import omva

VIEWS, LABELS = textbook.make_views(40, (7, 5))
NAMED = dict(zip(["rna", "protein"], VIEWS, strict=True))
SAMPLES = np.array([f"s{i}" for i in range(40)])
STORAGES = [np.asarray, sparse.csr_matrix]
pytestmark = pytest.mark.filterwarnings("ignore::FutureWarning")


def annotated(name, rows=slice(None), store=np.asarray):
    X = NAMED[name]
    features = pd.DataFrame(index=[f"{name}{j}" for j in range(X.shape[1])])
    return pytest.importorskip("anndata").AnnData(store(X[rows]), obs=pd.DataFrame(index=SAMPLES[rows]), var=features)


def study(protein_rows=slice(None), store=np.asarray):
    modalities = {"rna": annotated("rna"), "protein": annotated("protein", protein_rows, store)}
    return pytest.importorskip("mudata").MuData(modalities)


@pytest.mark.parametrize("store", STORAGES)
def test_modalities_are_named_views_matched_by_sample(store):
    data = study(slice(None, None, -1), store)
    model = omva.OGMA().fit(data, pd.Series(LABELS, data.obs_names))
    np.testing.assert_allclose(model.transform(data), omva.OGMA().fit_transform(NAMED, LABELS), atol=1e-6)
    np.testing.assert_allclose(model.transform(data[5:9]), model.transform(NAMED)[5:9])
    assert model.loadings(data).index[-1] == ("protein", "protein4")
    with pytest.raises(omva.InputError, match="different orders"):
        omva.OGMA().fit(data, pd.Series(LABELS, SAMPLES[::-1]))
    with pytest.raises(omva.InputError, match="different orders"):
        omva.OGMA().fit(dict(data.mod), LABELS)


@pytest.mark.parametrize("store", STORAGES)
def test_a_sample_that_a_modality_lacks_is_an_absent_view(store):
    data = study(slice(4, None), store)
    with pytest.raises(omva.InputError, match=r"protein lacks 4 samples \(s0, s1, s2 and 1 more"):
        omva.OGMA().fit(data, LABELS)
    classifier = omva.MultiViewClassifier().fit(NAMED, LABELS)
    found = classifier.predict_proba(data)
    np.testing.assert_allclose(found[:4], classifier.predict_proba({"rna": VIEWS[0][:4]}), atol=1e-5)
    np.testing.assert_allclose(found[4:], classifier.predict_proba(NAMED)[4:], atol=1e-5)


@pytest.mark.parametrize("store", STORAGES)
def test_one_anndata_is_one_matrix_whose_feature_names_are_checked(store):
    data = annotated("rna", store=store)
    model = omva.OGMA(views=[["rna0", "rna5"], ["rna1", "rna2"]]).fit(data, LABELS)
    expected = omva.OGMA().fit_transform([VIEWS[0][:, [0, 5]], VIEWS[0][:, [1, 2]]], LABELS)
    np.testing.assert_allclose(model.transform(data), expected, atol=1e-6)
    with pytest.raises(omva.InputError, match="names"):
        model.transform(data[:, ::-1])


@pytest.mark.filterwarnings("ignore:Variable names are not unique")
@pytest.mark.parametrize("store", STORAGES)
def test_features_may_share_a_name(store):
    data = annotated("rna", store=store)
    data.var_names = list("aabcdef")
    np.testing.assert_allclose(omva.OLDA().fit_transform([data], LABELS), omva.OLDA().fit_transform(VIEWS[0], LABELS))


def test_annotated_objects_in_the_wrong_place_are_refused():
    data = study()
    for X, y in [([data, data], LABELS), (NAMED, data), (NAMED, data["rna"])]:
        with pytest.raises(omva.InputError, match="cannot be read as an array"):
            omva.OGMA().fit(X, y)
    with pytest.raises(omva.InputError, match="takes one matrix"):
        omva.MLkNN().fit(data, LABELS)


class SlicesOfItself:
    def __len__(self):
        return 40

    def __getitem__(self, rows):
        return SlicesOfItself()


@pytest.mark.parametrize("X", [SlicesOfItself(), {"rna": SlicesOfItself()}, [SlicesOfItself()] * 2, "study.h5mu", 3])
@pytest.mark.parametrize("cls", [omva.OGMA, omva.MultiViewClassifier, omva.BalanceViews, omva.MLkNN])
def test_what_is_not_views_is_refused(cls, X):
    with pytest.raises(omva.InputError):
        cls().fit(X, LABELS)
