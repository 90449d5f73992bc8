"""`experiment=predict`: new files are matched to a saved classifier, and a cohort with labels is scored."""

import json

import harness
import numpy as np
import pandas as pd
import pytest
from scipy import sparse, stats
from sklearn.metrics import balanced_accuracy_score, hamming_loss, recall_score, roc_auc_score

from omva import Dataset, InputError, MultiViewClassifier
from omva.experiments import load_dataset, load_results, run
from omva.experiments.output.files import read_csv


def draw(n, seed):
    rng, y = np.random.default_rng(seed), np.arange(n) % 2
    ids = pd.Index([f"=s{i}" for i in range(n)], name="sample")
    tables = {name: pd.DataFrame(rng.normal(size=(n, 8)) + y[:, None], ids) for name in ("gene", "lipid")}
    return {name: table.add_prefix(name) for name, table in tables.items()}, np.array(["=case", "control"])[y]


NEW = draw(12, seed=1)[0]


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path, classifier = tmp_path_factory.mktemp("saved") / "study.omva", MultiViewClassifier().fit(*draw(40, seed=0))
    classifier.save(path)
    return path, classifier


@pytest.fixture
def predict(omva_command, results, tmp_path, saved):
    def run(views, status=0):
        for name, table in views.items():
            table.to_csv(tmp_path / f"{name}.csv")
        paths = ",".join(f"'{tmp_path}/{name}.csv'" for name in views)
        keys = f"experiment.classifier='{saved[0]}'", "dataset=custom", f"dataset.views=[{paths}]"
        printed = omva_command("experiment=predict", *keys, status=status)
        if status:
            return printed
        table = read_csv(path := harness.only(results, "predictions.csv")).set_index("sample")
        assert list(table.columns) == ["predicted", "p(=case)", "p(control)", "outlier", "in_training", "row"]
        assert ",=" not in path.read_text().replace("\n", ",")
        warnings = json.loads(path.with_name("record.json").read_text())["warnings"]
        return table.loc[NEW["gene"].index].filter(like="p(").to_numpy(), " ".join(warnings)

    return run


def test_views_features_and_samples_match_by_name_in_any_order(predict, saved):
    views = {"lipid": NEW["lipid"].iloc[::-1, ::-1].assign(spare=1.5), "other": NEW["gene"] * 2, "gene": NEW["gene"]}
    probabilities, warnings = predict(views)
    assert probabilities == pytest.approx(saved[1].predict_proba(NEW))
    assert "ignored: spare" in warnings
    assert "ignored: other" in warnings


def test_a_renamed_file_is_known_by_its_features_and_a_view_may_be_absent(predict, saved):
    probabilities, warnings = predict({"march": NEW["lipid"]})
    assert probabilities == pytest.approx(saved[1].predict_proba({"lipid": NEW["lipid"]}))
    assert "lack gene" in warnings


def test_a_missing_feature_is_named_and_filled_in(predict, saved):
    probabilities, warnings = predict(NEW | {"gene": NEW["gene"].drop(columns="gene3")})
    assert probabilities == pytest.approx(saved[1].predict_proba(NEW | {"gene": NEW["gene"].assign(gene3=np.nan)}))
    assert "features: gene3." in warnings


def test_a_table_with_features_in_rows_is_turned(predict, saved):
    probabilities, _ = predict({"second_cohort": NEW["gene"].T})
    assert probabilities == pytest.approx(saved[1].predict_proba({"gene": NEW["gene"]}))


def test_features_decide_which_view_a_file_is_and_match_under_other_spellings(predict, saved):
    respelt = NEW["gene"].rename(columns=lambda name: name.upper().replace("GENE", "GENE."))
    probabilities, warnings = predict({"lipid": respelt, "gene": NEW["lipid"]})
    assert probabilities == pytest.approx(saved[1].predict_proba(NEW))
    assert "GENE.0 for gene0" in warnings


def test_other_units_get_a_warning(predict):
    assert "In view gene, 100% of the new samples lie far" in predict(NEW | {"gene": NEW["gene"] * 1000})[1]


@pytest.mark.slow
def test_what_cannot_be_matched_is_refused(predict, omva_command):
    assert "gene5, gene6, gene7. That is too many" in predict({"gene": NEW["gene"].iloc[:, :5]}, status=1)
    assert "knows the views gene, lipid" in predict({"other": NEW["gene"].add_prefix("x")}, status=1)
    assert "a file that explore wrote" in omva_command("experiment=predict", "dataset=custom", status=1)


def test_sparse_features_match_by_name_too(saved, omva_command, results, monkeypatch):
    gene = NEW["gene"].iloc[:, :0:-1]
    data = Dataset("thin", [sparse.csr_array(gene.to_numpy())], np.full(12, ""), ["gene"], feature_names=[gene.columns])
    monkeypatch.setattr(harness, "thin", lambda: data, raising=False)
    omva_command(
        "experiment=predict", f"experiment.classifier='{saved[0]}'", "dataset=digits", "dataset._target_=harness.thin"
    )
    expected = saved[1].predict_proba({"gene": NEW["gene"].assign(gene0=np.nan)})
    assert read_csv(harness.only(results, "predictions.csv")).iloc[:, 2:4].to_numpy() == pytest.approx(expected)


def cohort(views, y=None, **fields):
    """Make a dataset of tables, with their names of samples and features."""
    first = next(iter(views.values()))
    fields = {"sample_ids": list(first.index), "impute": True} | fields
    names = [list(table.columns) for table in views.values()]
    y = np.full(len(first), "") if y is None else y
    return Dataset("cohort", list(map(np.array, views.values())), y, list(views), feature_names=names, **fields)


def applied(classifier, data, **keys):
    results = run(experiment="predict", classifier=classifier, dataset=data, **keys)
    return results, results.tables["predictions"], " ".join(results.warnings)


@pytest.fixture(scope="module")
def abundances():
    rng, y = np.random.default_rng(0), np.array(["ill", "well"] * 30)
    X = rng.lognormal(size=(60, 40)) * (rng.random((60, 40)) < 0.5)
    X[y == "well", :15] = 0
    taxa = pd.DataFrame(X).add_prefix("taxon")
    return MultiViewClassifier().fit({"taxa": taxa[:40]}, y[:40]), taxa[41::2]


def test_a_taxon_that_is_not_listed_is_zero(abundances):
    classifier, healthy = abundances
    for new in (healthy, healthy[:1]):
        results, table, warnings = applied(classifier, cohort({"taxa": new.loc[:, new.any()]}))
        assert table.filter(like="p(").to_numpy() == pytest.approx(classifier.predict_proba({"taxa": new}))
        assert (results.record["absent_features"], "taken to be zero" in warnings) == ({"taxa": "zero"}, True)
    with pytest.raises(InputError, match=r"too many to fill in.*absent_features=zero"):
        applied(classifier, cohort({"taxa": healthy.iloc[:, 15:]}), absent_features="mean")


def test_zeros_do_not_hide_names_that_are_written_another_way(abundances):
    classifier, healthy = abundances
    renamed = cohort({"taxa": healthy.rename(columns=lambda name: name if name > "taxon7" else f"s__{name}")})
    with pytest.raises(InputError, match=r"It has these instead: s__taxon0.*absent_features=zero"):
        applied(classifier, renamed)
    assert len(applied(classifier, renamed, absent_features="zero")[1]) == len(healthy)


def test_zeros_do_not_turn_an_absent_view_into_a_present_one(saved):
    gene = NEW["gene"].iloc[:, 1:].copy()
    gene.iloc[0] = np.nan
    _, table, _ = applied(saved[0], cohort(NEW | {"gene": gene}), absent_features="zero")
    assert table.filter(like="p(").to_numpy()[0] == pytest.approx(saved[1].predict_proba({"lipid": NEW["lipid"]})[0])


def test_the_limit_on_means_counts_empty_cells_with_absent_features(saved):
    new = cohort(NEW | {"gene": NEW["gene"].iloc[:, 2:].assign(gene7=np.nan)})
    with pytest.raises(InputError, match=r"38% of the view.*max_filled=1"):
        applied(saved[0], new)
    assert len(applied(saved[0], new, max_filled=1)[1]) == 12


@pytest.mark.slow
@pytest.mark.parametrize("names", [lambda d: range(d), lambda d: [f"V{j + 1}" for j in range(d)]], ids=["pandas", "R"])
def test_features_that_are_only_numbered_match_only_if_equally_many(names):
    X = np.random.default_rng(0).normal(size=(12, 8))
    classifier = MultiViewClassifier().fit({"rna": pd.DataFrame(X, columns=names(8))}, np.arange(12) % 2)
    with pytest.raises(InputError, match="7 features, and the classifier was trained on 8"):
        applied(classifier, cohort({"rna": pd.DataFrame(X[:, 1:], columns=names(7))}))


def test_far_samples_are_flagged(saved):
    gene = NEW["gene"].copy()
    gene.iloc[2:4] *= 1000
    _, table, warnings = applied(saved[0], cohort(NEW | {"gene": gene}))
    assert list(table.query("outlier")["row"]) == [2, 3]
    assert "=s2, =s3" in warnings


@pytest.mark.slow
def test_a_labelled_cohort_is_scored_as_scikit_learn_would(saved, tmp_path):
    views, y = draw(60, seed=2)
    y[:9], labels = y[1:10].copy(), np.r_[y[1:10], y[9:]].astype(object)
    labels[-3:] = ["", "<b>other", "CONTROL"]
    results, table, warnings = applied(saved[0], cohort(views, labels), metrics=["balanced_accuracy", "roc_auc"])
    assert list(table.columns[-2:]) == ["label", "row"]
    kept = ~table["row"].isin([57, 58])
    summary, truth, table = results.summary.set_index("metric"), y[kept], table[kept]
    expected = [balanced_accuracy_score(truth, table["predicted"]), roc_auc_score(truth, table["p(control)"])]
    assert list(summary["mean"]) == pytest.approx(expected)
    assert ((summary["low"] < summary["mean"]) & (summary["mean"] < summary["high"])).all()
    assert summary[["chance", "samples"]].to_numpy().tolist() == [[0.5, 58]] * 2
    assert "never saw these classes, so their samples are predicted but not scored: <b>other (1)" in warnings

    assert {"report.html", "roc.pdf", "confusion.pdf"} < {path.name for path in results.save(tmp_path)}
    page = (tmp_path / "report.html").read_text("utf-8")
    assert f"{expected[0]:.3f}" in page
    assert f"<td>{recall_score(truth, table['predicted'], pos_label='control'):.3f}</td>" in page
    assert "<b>other" not in page
    assert list(load_results(tmp_path).summary["mean"]) == pytest.approx(expected)
    applied(saved[0], cohort(views))[0].save(tmp_path)
    assert not (tmp_path / "report.html").exists()


def test_a_users_metric_gets_the_classes_as_they_were_in_training():
    views, y = draw(12, seed=4)[0], np.arange(12) % 2
    results, table, _ = applied(MultiViewClassifier().fit(views, y), cohort(NEW, y), metrics=[recall_score])
    assert results.record["score"]["mean"] == recall_score(y, table["predicted"].astype(int))
    assert results.record["score"]["low"] is None


@pytest.mark.slow
def test_repeated_samples_of_a_group_do_not_narrow_the_interval(saved, omva_command, results, tmp_path):
    views, y = draw(30, seed=3)
    y[:6] = y[1:7].copy()
    rows, ids = np.repeat(np.arange(30), 4), pd.Index([f"n{i}" for i in range(120)], name="sample")
    views["gene"].iloc[rows].set_axis(ids).to_csv(tmp_path / "gene.csv")
    pd.DataFrame({"status": y[rows], "donor": rows}, ids).to_csv(tmp_path / "sheet.csv")
    keys = [f"dataset.views=['{tmp_path}/gene.csv']", f"dataset.labels='{tmp_path}/sheet.csv'", "dataset.groups=donor"]
    omva_command("experiment=predict", f"experiment.classifier='{saved[0]}'", "dataset=custom", *keys)
    accuracy = read_csv(harness.only(results, "summary.csv")).set_index("metric").loc["accuracy"]
    of_thirty = stats.binomtest(round(30 * accuracy["mean"]), 30).proportion_ci(method="wilson")
    assert (accuracy["low"], accuracy["high"]) == pytest.approx(tuple(of_thirty), abs=0.02)


def test_a_cohort_of_one_class_gets_only_the_scores_that_are_defined(saved, tmp_path):
    results, _, warnings = applied(saved[0], cohort({k: X[::2] for k, X in NEW.items()}, np.full(6, "=case")))
    assert list(results.summary["metric"]) == ["accuracy"]
    assert "not defined: Balanced accuracy and ROC AUC" in warnings
    assert "roc.pdf" not in {path.name for path in results.save(tmp_path)}


def test_labels_are_matched_by_name_in_multilabel_data(tmp_path):
    X = pd.DataFrame(np.random.default_rng(0).normal(size=(60, 4)), columns=list("wxyz"))
    Y = 1 * (X[["w", "x", "y"]] > 0).set_axis(["calm", "loud", "sad"], axis=1)
    classifier, new = MultiViewClassifier().fit({"audio": X[:30]}, Y[:30]), Y[30:][["sad", "calm"]].assign(fast=1)
    results, _, warnings = applied(classifier, cohort({"audio": X[30:]}, new.to_numpy(), label_names=list(new)))
    expected = hamming_loss(Y[30:][["calm", "sad"]], classifier.predict({"audio": X[30:]})[:, [0, 2]])
    assert results.summary.set_index("metric").loc["hamming_loss", "mean"] == pytest.approx(expected)
    assert "not scored: fast" in warnings
    assert "not scored: loud" in warnings
    assert tmp_path / "report.html" in results.save(tmp_path)


@pytest.mark.slow
def test_from_explore_to_predict_with_repeated_names_marks_and_reused_samples(tmp_path):
    rng, y = np.random.default_rng(0), np.arange(44) % 2
    ids = pd.Index([f"S{i}" for i in range(44)], name="id")
    X = pd.DataFrame(rng.normal(5, 1, (44, 5)).round(3), ids, ["TP53", "MYC", "TP53", "EGFR", "KRAS"])
    X.iloc[:, 2] += 4 * y
    X.iloc[[3, 40], 1] = -999
    labels = pd.Series(np.array(["no", "yes"])[y], ids, name="status")
    for name, rows in (("first", slice(30)), ("second", slice(28, 44))):
        X[rows].to_csv(tmp_path / f"{name}.csv")
    labels[:30].to_csv(tmp_path / "first_labels.csv")
    labels[28:43].to_csv(tmp_path / "second_labels.csv")
    first, second = (
        {"views": [tmp_path / f"{n}.csv"], "labels": tmp_path / f"{n}_labels.csv"} for n in ("first", "second")
    )
    explored = run(
        experiment="explore", dataset=first | {"missing_marks": [-999], "missing": "mean"}, n_splits=2, n_jobs=1
    )
    assert explored.tables["markers"].query("q < 0.01")["feature"].tolist() == ["TP53.1"]
    expected = explored.classifier.predict_proba([X[28:].replace(-999, np.nan).to_numpy()])
    explored.classifier.save(tmp_path / "classifier.omva")

    for classifier, data in ((tmp_path / "classifier.omva", second), (explored, load_dataset(second))):
        results, table, warnings = applied(classifier, data)
        assert table.filter(like="p(").to_numpy() == pytest.approx(expected)
        assert list(table.query("in_training")["sample"]) == ["S28", "S29"]
        assert "2 of the 16 samples were also in the training set" in warnings
        assert results.record["score"]["cross_validated"] == explored.record["score"]["mean"]
    assert list(applied(explored, second | {"exclude": ["S28", "S29"]})[1]["sample"]) == list(ids[30:])
    rerun = cohort({"first": X[:4].replace(-999, 5) + 0.01})
    assert "have the id of a sample in the training set" in applied(explored, rerun)[2]
