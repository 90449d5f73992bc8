"""Saving and loading a classifier."""

import hashlib
import io
import json
import os
import pickle
import zipfile
from copy import deepcopy

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.spatial.distance import cdist
from scipy.special import softmax

import omva
from omva import InputError, MultiViewClassifier
from omva.classifier import storage

rng, y = np.random.default_rng(0), np.array(["=1+1", "<b>é</b>"] * 12, dtype=object)
views = {
    "gene": pd.DataFrame(rng.normal(size=(24, 3)) + (y == y[0])[:, None], columns=["TP53", 7, ("a", "b")]),
    "words": sparse.random_array((24, 30), density=0.1, random_state=0, format="csr"),
}


@pytest.fixture(scope="module")
def fitted():
    return MultiViewClassifier(omva.GMA(alpha=0.5), class_weight={"=1+1": 2}).fit(views, y, np.arange(24) // 2)


@pytest.fixture
def saved(fitted, tmp_path):
    fitted.save(tmp_path / "study.omva")
    return tmp_path / "study.omva"


@pytest.mark.slow
def test_everything_survives(fitted, saved):
    loaded = MultiViewClassifier.load(str(saved))
    for given in (views, {"gene": views["gene"]}):
        np.testing.assert_allclose(loaded.predict_proba(given), fitted.predict_proba(given), atol=1e-12)
    assert list(loaded.predict(views)) == list(fitted.predict(views))
    assert loaded.view_names_ == ["gene", "words"]
    assert loaded.view_features_ == [["TP53", 7, ("a", "b")], None]
    assert loaded.view_widths_ == [3, 30]
    assert (repr(loaded), loaded.describe()) == (repr(fitted), fitted.describe())
    assert vars(loaded).keys() == vars(fitted).keys()


def test_multilabel_data_and_a_cut_table_survive(tmp_path):
    table = pd.DataFrame(np.random.default_rng(1).normal(size=(24, 4)), columns=list("abcd"))
    model = MultiViewClassifier(views={"x": table.columns[:2], "y": slice(2, 4)}).fit(table, table[["a", "c"]] > 0)
    model.save(tmp_path / "labels.omva")
    loaded = MultiViewClassifier.load(tmp_path / "labels.omva")
    np.testing.assert_allclose(loaded.predict_proba(table), model.predict_proba(table), atol=1e-12)
    assert loaded.multilabel_
    assert (list(loaded.classes_), list(loaded.feature_names_in_)) == (["a", "c"], list("abcd"))


def test_a_cut_or_altered_file_is_refused(saved):
    whole = saved.read_bytes()
    for place in [*np.linspace(0, len(whole) - 1, 40, dtype=int), *range(1, 40), *range(len(whole) - 100, len(whole))]:
        for damaged in (whole[:place], whole[:place] + bytes([whole[place] ^ 1]) + whole[place + 1 :]):
            saved.write_bytes(damaged)
            with pytest.raises(InputError, match=r"cut short or altered|not a saved classifier"):
                MultiViewClassifier.load(saved)


def test_a_file_that_was_edited_and_zipped_again_is_refused(saved):
    with zipfile.ZipFile(io.BytesIO(saved.read_bytes())) as old, zipfile.ZipFile(saved, "w") as new:
        assert json.loads(old.read("classifier.json"))["version"] == storage.VERSION
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"TP53", b"TP63"))
    with pytest.raises(InputError, match="altered"):
        MultiViewClassifier.load(saved)


def test_a_newer_file_a_pickle_and_no_file_are_named(fitted, saved, monkeypatch):
    with monkeypatch.context() as later:
        later.setattr(storage, "VERSION", 99)
        fitted.save(saved)
    with pytest.raises(InputError, match=r"version 99.*Upgrade omva"):
        MultiViewClassifier.load(saved)
    saved.write_bytes(pickle.dumps(fitted))
    with pytest.raises(InputError, match="a pickle is not read"):
        MultiViewClassifier.load(saved)
    with pytest.raises(InputError, match="Cannot read"):
        MultiViewClassifier.load(saved.with_name("other.omva"))


def test_an_interrupted_save_leaves_the_old_file_whole(fitted, saved, monkeypatch):
    def interrupt(_):
        raise KeyboardInterrupt

    before = saved.read_bytes()
    monkeypatch.setattr(os, "fsync", interrupt)
    with pytest.raises(KeyboardInterrupt):
        deepcopy(fitted).set_params(n_jobs=2).save(saved)
    assert [path.read_bytes() for path in saved.parent.iterdir()] == [before]


def test_a_model_of_the_users_own_is_refused(fitted, tmp_path):
    class Mine(omva.GMA):
        pass

    with pytest.raises(InputError, match="Mine, which cannot be saved"):
        deepcopy(fitted).set_params(model=Mine()).save(tmp_path / "mine.omva")
    assert not list(tmp_path.iterdir())


def rewritten(path, change, compression=zipfile.ZIP_STORED):
    """Change the header, and give the file a sound digest, as a later version of omva would."""
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(buffer := io.BytesIO(), "w", compression) as new:
        header = json.loads(old.read("classifier.json"))
        change(header)
        new.comment = bytes(64)
        for name in old.namelist():
            new.writestr(name, json.dumps(header) if name == "classifier.json" else old.read(name))
    body = buffer.getvalue()[:-64]
    path.write_bytes(body + hashlib.sha256(body).hexdigest().encode())
    return path


@pytest.mark.parametrize(
    "change",
    [
        lambda header: header["content"]["parameters"]["dict"].append(["later", 1]),
        lambda header: header["content"]["model"]["model"][1]["dict"].append(["later", 1]),
        lambda header: header["content"].update(model={"model": ["LaterModel", {"dict": []}]}),
        lambda header: header["structure"]["members"][0].update(head="later"),
        lambda header: header["structure"]["projections"][0]["parts"][0][0].update(shape="later"),
    ],
    ids=["parameter", "parameter of the model", "model", "head", "kernel"],
)
def test_a_part_that_a_later_version_added_is_refused(saved, change):
    MultiViewClassifier.load(rewritten(saved, lambda header: None))
    with pytest.raises(InputError, match=r"[lL]ater.*Upgrade omva"):
        MultiViewClassifier.load(rewritten(saved, change))


@pytest.mark.parametrize("limit", ["MAX_FILE_BYTES", "MAX_HEADER_BYTES"])
def test_the_size_limit_is_checked_before_anything_is_unpacked(fitted, saved, monkeypatch, limit):
    monkeypatch.setattr(storage, limit, 1000)
    with pytest.raises(InputError, match="size limit"):
        fitted.save(saved)
    monkeypatch.setattr(zipfile.ZipFile, "open", None)
    with pytest.raises(InputError, match="size limit"):
        MultiViewClassifier.load(saved)


def test_a_file_that_unpacks_to_more_than_its_size_is_not_unpacked(saved, monkeypatch):
    rewritten(saved, lambda header: header.update(notes="0" * 10**6), zipfile.ZIP_DEFLATED)
    monkeypatch.setattr(zipfile.ZipFile, "open", None)
    with pytest.raises(InputError, match="altered"):
        MultiViewClassifier.load(saved)


def test_notes_are_kept_and_must_be_plain(fitted, saved):
    model = deepcopy(fitted)
    model.notes_["score"] = {"auc": np.float32(0.5), "sites": ["Lyon"]}
    model.save(saved)
    assert MultiViewClassifier.load(saved).notes_ == {"score": {"auc": 0.5, "sites": ["Lyon"]}}
    model.notes_["code"] = print
    with pytest.raises(InputError, match="notes_ holds"):
        model.save(saved)


def test_the_documented_arrays_give_the_probabilities_without_omva(tmp_path):
    rng, classes = np.random.default_rng(0), np.arange(30) % 3
    train, new = ([rng.lognormal(size=(30, d)) + classes[:, None] for d in (4, 3)] for _ in range(2))
    model = MultiViewClassifier(class_weight={0: 2}).fit(train, classes)
    model.save(tmp_path / "study.omva")
    with np.load(tmp_path / "study.omva") as file:
        header, arrays = json.loads(file["classifier.json"]), dict(file)
    arrays |= {name: arrays[first] for name, first in header["same as"].items()}
    structure = header["structure"]
    steps = {(one["view"], one["method"]): one for one in structure["preparations"]}

    def folder(name):
        return {key.removeprefix(name): array for key, array in arrays.items() if key.startswith(name)}

    def unit_rows(X):
        return X / np.linalg.norm(X, axis=1, keepdims=True)

    def prepare(X, s, method):
        step, own = steps[s, method], folder(f"preparations/{s}/{method}/")
        if "base" in step:
            return prepare(X, s, step["base"]) * own["weights"]
        if "rank_values" in own:
            known = [own["rank_values"][own["rank_columns"] == j][:, None] for j in range(X.shape[1])]
            X = np.array([((k < x) + (k == x) / 2).sum(axis=0) for k, x in zip(known, X.T, strict=True)]).T
        X = np.log1p(X / own["log_units"]) if "log_units" in own else X
        X = np.sqrt(X) if step["root"] else X
        X = np.arcsinh((X - own["tail_centre"]) / own["tail_width"]) if "tail_centre" in own else X
        X = (X - own["offset"]) * own["weights"]
        return ((unit_rows(X) if step["unit rows"] else X) - own["centre"]) * step["factor"]

    def kernel(views, preparation, shape, weight):
        A = np.hstack([prepare(new[s], s, preparation) for s in views])
        B = np.hstack([prepare(arrays[f"landmarks/view/{s}"], s, preparation) for s in views])
        variance = sum(steps[s, preparation]["variance"] for s in views)
        D = cdist(A, B, "sqeuclidean") / (2 * variance)
        shapes = {"linear": A @ B.T / variance, "gaussian": np.exp(-D), "exponential": np.exp(-np.sqrt(D + 1e-6))}
        return weight * shapes[shape]

    total = 0
    for member, share, (a, b, c) in zip(
        structure["members"], arrays["blend/shares"], arrays["blend/calibration"], strict=True
    ):
        own, outputs = folder(f"projections/{member['projection']}/"), []
        for i, part in enumerate(structure["projections"][member["projection"]]["parts"]):
            F = sum((kernel(**one) for one in part), np.zeros((30, 30))) @ own[f"parts/{i}/basis"]
            F = np.pad(F, ((0, 0), (0, len(own[f"parts/{i}/mean"]) - F.shape[1])))
            outputs.append((F - own[f"parts/{i}/mean"]) @ own[f"parts/{i}/matrix"])
        Z, centroids = np.hstack(outputs), own["centroids"]
        squares = (centroids**2).sum(axis=1)
        scores = {
            "least squares": Z @ own["coefficients"],
            "centroid": (Z[:, own["leading"]] @ centroids.T - squares / 2) / squares.mean(),
            "cosine": unit_rows(Z[:, own["leading"]]) @ unit_rows(centroids).T,
        }[member["head"]]
        total += share * softmax(a * scores + b * arrays["blend/prior_logits"] + c, axis=1)
    total *= arrays["class_weights"]
    np.testing.assert_allclose(total / total.sum(axis=1, keepdims=True), model.predict_proba(new), atol=1e-8)
