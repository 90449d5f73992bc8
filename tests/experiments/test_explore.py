"""`experiment=explore`, from files to its page, its tables and its classifier."""

import json
import os
import re
import shutil
import subprocess

import harness
import numpy as np
import pandas as pd
import pytest
from markupsafe import escape
from scipy import sparse
from sklearn.metrics import balanced_accuracy_score, silhouette_score

from omva import Dataset, MultiViewClassifier
from omva.experiments.engine import runner as engine
from omva.experiments.output.files import read_csv
from omva.experiments.scoring.components import Components
from omva.experiments.studies.explore.pictures import AXES

NAMES = np.array(["<b>lean</b>", "=fat", r"$\oil$"])
QUICK = ("n_splits=2", "experiment.alone=false")


@pytest.fixture
def explore(omva_command, results):
    """Run it, and give what it printed with what it wrote."""

    def run(*keys):
        printed = omva_command("experiment=explore", *keys)
        folder = max(results.glob("runs/explore/*/record.json"), key=lambda path: path.stat().st_mtime_ns).parent
        written = {path.stem: read_csv(path) for path in folder.glob("*.csv")}
        record, page = (folder.joinpath(name).read_text("utf-8") for name in ("record.json", "report.html"))
        return written | {"printed": printed, "folder": folder, "record": json.loads(record), "page": page}

    return run


def files(folder, views, sheet, ids=None):
    """Write a table for each view and one for the labels, and give the keys that name them."""
    sheet = pd.DataFrame(sheet)
    ids = pd.Index(ids or [f"m{i}" for i in range(len(sheet))], name="sample")
    for name, X in views.items():
        pd.DataFrame(X, ids).add_prefix(name[0]).dropna(how="all").to_csv(folder / f"{name}.csv")
    sheet.set_axis(ids).to_csv(folder / "sheet.csv")
    paths = ",".join(f"'{folder}/{name}.csv'" for name in views)
    column = ["dataset.label_column=label"] if "label" in sheet else []
    return ["dataset=custom", f"dataset.views=[{paths}]", f"dataset.labels='{folder}/sheet.csv'", *column]


@pytest.mark.slow
def test_from_csv_files_to_the_page(explore, tmp_path):
    rng, y = np.random.default_rng(0), np.arange(42) % 3
    gene = rng.normal(size=(42, 6)) + 8 * (y[:, None] == [9, 9, 2, 9, 1, 9])
    labels, ids = np.r_[[""] * 3, NAMES[y[3:]]], [f"=m{i}<i>" for i in range(42)]
    labels[3] = NAMES[1]  # This sample is mislabelled.
    keys = files(tmp_path, {"gene": gene, "noise": rng.normal(size=(42, 1))}, {"label": labels}, ids)
    run = explore(*keys, "n_splits=3")
    assert "more than luck" in run["printed"]

    means = run["summary"].set_index(["metric", "model"])["mean"]
    assert means["balanced_accuracy", "chance"] == pytest.approx(1 / 3)
    assert min(means["accuracy"][["ogma_classifier", "gene alone"]]) > 0.85 > 0.6 > means["accuracy", "noise alone"]
    score = run["record"]["score"]
    assert 0.6 < score["low"] < score["mean"] == pytest.approx(means["balanced_accuracy", "ogma_classifier"])
    assert run["views"].set_index("view")["importance"].idxmax() == "gene"
    assert list(run["markers"].query("q <= 0.05 and effect > 0")["feature"]) == ["g2", "g4"]
    assert run["predictions"][["sample", "predicted"]].to_numpy().tolist() == [[ids[i], NAMES[i]] for i in range(3)]
    kept = MultiViewClassifier.load(run["folder"] / "classifier.omva")
    assert kept.view_features_[0] == [f"g{j}" for j in range(6)]

    held_out = run["held_out"]
    assert held_out[["id", "label"]].to_numpy().tolist() == np.c_[ids, labels][3:].tolist()
    right = held_out["label"] == held_out["predicted"]
    assert right.groupby(held_out["split"]).mean().mean() == pytest.approx(means["accuracy", "ogma_classifier"])
    assert held_out.filter(like="p(").sum(axis=1).to_numpy() == pytest.approx(1)
    assert silhouette_score(run["embedding"].set_index("sample").loc[ids, AXES], y) > 0.5
    strength = run["loadings"].set_index(["view", "feature"]).loc["gene", AXES].abs().max(axis=1)
    assert set(strength.nlargest(2).index) == {"g2", "g4"}

    assert list(held_out["row"]) == list(range(39))
    assert list(run["predictions"]["row"]) == [39, 40, 41]
    assert list(run["embedding"].sort_values("row")["sample"]) == ids[3:] + ids[:3]
    assert {run[name].columns[-1] for name in ("held_out", "predictions", "embedding")} == {"row"}
    assert {path.stem for path in run["folder"].glob("*.pdf")} == {"roc", "confusion", "samples"}
    assert {"classifier", "protocol", "k", "alpha"} < set(run["record"]["config"])
    assert "p(truth)</th></tr></thead><tbody><tr><td>=m3&lt;i&gt;" in run["page"]
    assert "&lt;b&gt;lean" in run["page"]
    assert not any(markup in run["page"] for markup in ("<b>lean", "<i>"))
    for path in run["folder"].glob("*.csv"):
        assert not pd.read_csv(path, dtype=str, header=None).fillna("").stack().str.startswith("=").any()


@pytest.mark.slow
@pytest.mark.usefixtures("without_drawing")
def test_noise_shows_no_signal_no_marker_and_no_separation(explore, tmp_path):
    rng, y = np.random.default_rng(0), np.arange(60) % 3
    views = [rng.normal(size=(60, 150)), rng.normal(size=(60, 80))]
    assert silhouette_score(Components().fit(views, y).transform(views), y) > 0.5  # as the training samples would
    run = explore(*files(tmp_path, dict(zip("ab", views, strict=True)), {"label": y}), *QUICK)
    assert silhouette_score(run["embedding"][AXES], y) < 0.02
    assert run["record"]["score"]["low"] < 1 / 3 < run["record"]["score"]["high"]
    assert run["record"]["signal_p"] > 0.05
    assert "do not show" in run["page"]
    assert "None of 150 features pass" in run["page"]


@pytest.mark.slow
def test_compare_gives_the_same_score_when_views_are_absent(explore, omva_command, results, tmp_path):
    rng, y = np.random.default_rng(0), np.arange(40) % 2
    assay = np.where(((y == 1) | (np.arange(40) == 0))[:, None], rng.normal(size=(40, 4)), np.nan)
    keys = files(tmp_path, {"gene": rng.normal(size=(40, 5)) + y[:, None], "assay": assay}, {"label": y})
    keys += ["dataset.missing=mean", "n_splits=2", "metrics=[accuracy,roc_auc]"]
    run = explore(*keys)
    omva_command("experiment=compare", "experiment.models=[ogma_classifier]", *keys)
    columns, compared = ["split", "metric", "value"], read_csv(harness.only(results / "runs/compare", "scores.csv"))
    ours = run["scores"].query("model == 'ogma_classifier'")
    assert sorted(ours[columns].to_numpy().tolist()) == sorted(compared[columns].to_numpy().tolist())
    assert set(run["scores"]["model"]) == {"ogma_classifier", "chance", "gene alone"}
    assert "no score for assay alone" in run["page"]
    assert any("assay" in text and "is associated with the class" in text for text in run["record"]["warnings"])
    assert list(run["views"]["samples"]) == [40, 21]


@pytest.mark.slow
def test_a_stopped_run_resumes_and_keeps_its_warnings(explore, omva_command, tmp_path, monkeypatch):
    rng, subject = np.random.default_rng(0), np.arange(40) // 5
    sheet = {"label": subject % 2, "subject": [f"P{s}" for s in subject]}
    keys, done, evaluate = [*files(tmp_path, {"a": rng.normal(size=(40, 3))}, sheet), *QUICK], [], engine.evaluate_batch

    def stopping(data, batch, code):
        if len(done) == 3 and stops:
            raise KeyboardInterrupt
        done.extend(batch)
        return evaluate(data, batch, code)

    monkeypatch.setattr(engine, "evaluate_batch", stopping)
    stops = True
    omva_command("experiment=explore", *keys, status=130)
    stops = False
    resumed, stored = explore(*keys), explore(*keys)
    assert len(done) == len(set(done)) == 6  # These are the classifier, chance and the components, on two splits.
    assert stored["page"] == resumed["page"]
    (warning,) = [text for text in stored["record"]["warnings"] if "looks like" in text]
    assert escape(warning) in stored["page"]


def few_subjects():
    rng, groups = np.random.default_rng(0), np.arange(36) // 6
    views = [rng.normal(size=(36, 5)) + 6 * (groups[:, None] % 2) for _ in range(2)]
    views[0][2, 1] = views[1][1::6] = np.nan
    names = [None, list("abcde")]
    return Dataset(
        "few", [views[0], sparse.csr_array(views[1])], groups % 2, groups=groups, impute=True, feature_names=names
    )


@pytest.mark.slow
def test_three_subjects_a_class_get_three_folds_and_stay_whole(explore, monkeypatch):
    monkeypatch.setattr(harness, "few_subjects", few_subjects, raising=False)
    run = explore("dataset=digits", "dataset._target_=harness.few_subjects", "experiment.alone=false")
    assert run["record"]["n_splits"] == 3
    assert (run["held_out"].groupby(np.arange(36) // 6)["split"].nunique() == 1).all()
    assert run["record"]["score"]["mean"] == 1 > 0.6 > run["record"]["score"]["low"]
    assert "With only 6 groups" in run["printed"]


@pytest.mark.slow
@pytest.mark.usefixtures("without_drawing")
def test_a_batch_is_named_before_the_verdict_and_can_be_adjusted_for(explore, tmp_path):
    rng, y = np.random.default_rng(0), np.arange(60) % 2
    batch = np.where(np.arange(60) < 8, 1 - y, y)
    sheet = {"label": y, "batch": np.array(["B1", "B2"])[batch], "age": rng.normal(size=60), "ward": y + 1}
    keys = [*files(tmp_path, {"a": rng.normal(size=(60, 8)) + 2 * batch[:, None]}, sheet), *QUICK]
    unaware, aware, fixed = (
        explore(*keys, f"dataset.covariates={names}") for names in ("null", "[batch,age]", "[ward]")
    )
    assert unaware["page"].index("dataset.covariates=[batch]") < unaware["page"].index("more than luck")
    assert "The cause may be batch." in unaware["printed"]
    assert unaware["record"]["signal_p"] < 0.01 < 0.05 < aware["record"]["signal_p"]
    assert unaware["markers"]["q"].max() < 0.05 < aware["markers"]["q"].min()
    assert aware["summary"].query("model == 'covariates alone'")["mean"].min() > 0.75
    assert "cannot be told apart" in fixed["page"]
    assert len({run["folder"] for run in (unaware, aware, fixed)}) == 3


@pytest.mark.slow
@pytest.mark.usefixtures("without_drawing")
def test_the_first_metric_and_class_weights_reach_the_decisions(explore, tmp_path):
    rng, y = np.random.default_rng(0), 1 * (np.arange(120) < 14)
    X = rng.normal(size=(120, 3)) + 0.8 * y[:, None]
    keys = [*files(tmp_path, {"a": X}, {"label": y}), *QUICK]
    runs = [explore(*keys, key) for key in ("seed=0", "metrics=[balanced_accuracy]", "+model.class_weight=balanced")]
    held_out = [balanced_accuracy_score(y, run["held_out"]["predicted"]) for run in runs]
    kept = [MultiViewClassifier.load(run["folder"] / "classifier.omva").predict([X]).astype(int).sum() for run in runs]
    assert held_out[0] < held_out[1] == pytest.approx(held_out[2]) == runs[0]["record"]["score"]["mean"]
    assert kept[0] < kept[1] == kept[2]
    assert runs[2]["record"]["model"]["class_weight"] == "balanced"
    assert runs[2]["record"]["config"]["model"]["_target_"] == "omva.MultiViewClassifier"


@pytest.mark.slow
def test_multilabel_data(explore, tmp_path):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(60, 5))
    sheet = {"calm": 1 * (X[:, 0] > 0), "loud": 1 * (X[:, 1] > 0.5), "sad": 1 * (X[:, 2] > 0)}
    run = explore(*files(tmp_path, {"a": X}, sheet), "dataset.label_column=[calm,loud,sad]", *QUICK)
    assert list(run["held_out"].columns) == ["id", "label", "split", "predicted", "p(calm)", "p(loud)", "p(sad)", "row"]
    assert run["markers"].query("q <= 0.05")[["feature", "label"]].sum(axis=1).tolist() == ["a0calm", "a1loud", "a2sad"]
    score = run["record"]["score"]
    assert (score["metric"], score["low"] > score["chance"]) == ("average_precision", True)


@pytest.mark.slow
@pytest.mark.parametrize("key", ["model=gma", "model.ridge=1", "k=3", "classifier=svm"])
def test_keys_that_would_be_ignored_are_refused(omva_command, key):
    assert "would be ignored" in omva_command("experiment=explore", "dataset=custom", key, status=1)


@pytest.mark.slow
@pytest.mark.usefixtures("without_drawing")
def test_numbered_plates_are_categories_unless_the_user_says_otherwise(explore, omva_command, tmp_path):
    rng = np.random.default_rng(1)
    plate = rng.permutation(np.arange(56) % 20)
    sheet = {"label": 1 * (rng.random(56) < rng.choice([0.15, 0.85], 20)[plate]), "plate": plate + 1}
    X = rng.normal(size=(56, 100)) + rng.normal(size=(20, 100))[plate]
    keys = [*files(tmp_path, {"a": X}, sheet), *QUICK, "dataset.covariates=[plate]"]
    safe, curve = explore(*keys), explore(*keys, "experiment.continuous=[plate]")
    assert safe["record"]["signal_p"] > 0.05 > curve["record"]["signal_p"]
    for text in (safe["printed"], safe["page"]):
        assert "plate is treated as categorical, with 20 categories" in text
        assert "experiment.continuous=[plate]" in text
    assert (curve["record"]["covariates"], curve["folder"] != safe["folder"]) == ({"plate": "continuous"}, True)
    assert "not a covariate" in omva_command("experiment=explore", *keys, "experiment.categorical=[site]", status=1)


@pytest.mark.slow
@pytest.mark.usefixtures("without_drawing")
def test_a_column_that_regroups_the_labels_is_not_blamed_and_can_be_left_out(explore, tmp_path):
    y = np.arange(30) % 3
    sheet = {"label": y, "broad": np.where(y > 0, "ill", "well")}
    keys = [*files(tmp_path, {"a": np.random.default_rng(0).normal(size=(30, 3)) + 3 * y[:, None]}, sheet), *QUICK]
    printed = explore(*keys)["printed"]
    assert "dataset.exclude=[broad]" in printed
    assert "cause may be" not in printed
    assert not any("column broad" in text for text in explore(*keys, "dataset.exclude=[broad]")["record"]["warnings"])


@pytest.mark.parametrize("store", [np.asarray, sparse.csr_array])
def test_new_samples_of_skewed_abundances_spread_over_the_plot(store):
    rng, y = np.random.default_rng(0), np.arange(120) % 3
    X = rng.lognormal(0, 3, (120, 300)) * (rng.random((120, 300)) < np.where(np.arange(300) < 30, 0.6, 0.04))
    X[:, :20] *= np.where(y[:, None] == np.arange(20) // 10, 50, 1)
    Z = Components().fit([store(X[:60])], y[:60]).transform([store(X[60:])])
    assert (np.ptp(np.quantile(Z, [0.1, 0.9], axis=0), axis=0) > 0.3 * np.ptp(Z, axis=0)).all()


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("chromium"), reason="needs chromium")
def test_long_names_do_not_push_a_tables_columns_off_the_page(explore, tmp_path):
    rng, y = np.random.default_rng(0), np.arange(30) % 2
    keys = files(tmp_path, {name: rng.normal(size=(30, 4)) + 3 * y[:, None] for name in "abc"}, {"label": y})
    for name in "abc":
        table = pd.read_csv(tmp_path / f"{name}.csv", index_col=0)
        table.add_prefix("Mediterraneibacter_species_KCTC_").to_csv(tmp_path / f"{name}.csv")
    probe = """<script>document.title = 'cut tables: ' + [...document.querySelectorAll('.scroll')]
        .filter(box => box.querySelector('table') && box.scrollWidth > box.clientWidth + 2).length</script>"""
    (page := tmp_path / "page.html").write_text(explore(*keys, *QUICK)["page"] + probe, "utf-8")
    flags = ["--headless", "--disable-gpu", "--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]
    flags += [f"--user-data-dir={tmp_path}/browser", "--window-size=1100,900", "--dump-dom"]
    flags += ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    shown = subprocess.run(["chromium", *flags, page.as_uri()], capture_output=True, text=True, timeout=120).stdout
    assert re.findall(r"<title>cut tables: (\d+)", shown) == ["0"]
