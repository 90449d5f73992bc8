"""A saved classifier of each format version still opens, and predicts as it did.

Running this file writes one for the present version. Do so only when the version has risen.
"""

import json
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from omva import DataWarning, MultiViewClassifier
from omva.classifier.storage import VERSION

FOLDER = Path(__file__).with_name("saved_classifiers")


def synthetic_study(n, seed):
    rng, y = np.random.RandomState(seed), np.arange(n) % 3
    genes = pd.DataFrame(rng.normal(size=(n, 3)) + 2 * np.eye(3)[y], columns=["TP53", "EGFR", "MYC"])
    counts = rng.randint(1, 500, size=(n, 21)) * (rng.random_sample((n, 21)) < 0.1 + 0.3 * np.tile(np.eye(3)[y], 7))
    return {"genes": genes, "taxa": sparse.csr_array(counts)}, np.array(["=A", "b", "ç"])[y]


def predictions(model):
    return {"all": model.predict_proba(synthetic_study(4, 1)[0])}


@pytest.mark.parametrize("version", range(1, VERSION + 1))
def test_it_opens_and_predicts_as_it_did(version):
    model = MultiViewClassifier.load(FOLDER / f"version{version}.omva")
    assert (model.view_names_, model.view_features_) == (["genes", "taxa"], [["TP53", "EGFR", "MYC"], None])
    assert list(model.classes_) == ["=A", "b", "ç"]
    found, expected = predictions(model), json.loads((FOLDER / f"version{version}.json").read_text())
    np.testing.assert_allclose(found["all"], expected["all"], atol=1e-10)


@pytest.mark.slow
@pytest.mark.parametrize("version", range(1, VERSION + 1))
def test_a_refit_for_an_absent_view_is_as_good_as_a_fresh_fit(version):
    """The installed omva makes the refit, so its exact numbers may change."""
    (train, y), (new, truth) = synthetic_study(18, 0), synthetic_study(300, 2)
    fresh = MultiViewClassifier().fit({"genes": train["genes"]}, y).score({"genes": new["genes"]}, truth)
    model = MultiViewClassifier.load(FOLDER / f"version{version}.omva")
    assert model.score({"genes": new["genes"]}, truth) > max(0.7, fresh - 0.03)


@pytest.mark.parametrize("suffix", ["omva", "pickle"])
def test_a_classifier_of_one_view_from_ff989a9_predicts_as_it_did_and_checks_new_samples(suffix, tmp_path):
    """That release kept no training set for a single view. It was fitted to the genes of `synthetic_study(18, 0)`."""
    path = FOLDER / f"one_view_ff989a9.{suffix}"
    model = MultiViewClassifier.load(path) if suffix == "omva" else pickle.loads(path.read_bytes())
    model.save(tmp_path / "again.omva")
    genes, expected = synthetic_study(4, 1)[0]["genes"], json.loads(path.with_suffix(".json").read_text())
    for one in (model, MultiViewClassifier.load(tmp_path / "again.omva")):
        np.testing.assert_allclose(one.predict_proba(genes.to_numpy()), expected, atol=1e-10)
        with pytest.warns(DataWarning, match="far from the training samples"):
            one.predict(10 * genes.to_numpy())


if __name__ == "__main__":
    fitted = MultiViewClassifier().fit(*synthetic_study(18, 0))
    fitted.save(FOLDER / f"version{VERSION}.omva")
    listed = {name: found.tolist() for name, found in predictions(fitted).items()}
    (FOLDER / f"version{VERSION}.json").write_text(json.dumps(listed) + "\n")
