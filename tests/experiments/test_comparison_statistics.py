"""The tests, ranks, sentences and tables of a comparison, on made-up scores."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.spatial.distance import cdist
from sklearn.model_selection import StratifiedKFold

from omva.experiments.output.files import read_csv
from omva.experiments.output.glossary import method_names
from omva.experiments.results import Presentation, Results
from omva.experiments.settings.splits import Split
from omva.experiments.stats.significance import datasets_needed, holm, over_splits, wilcoxon
from omva.experiments.studies.compare import layouts, narrow_tables, output, wording
from omva.experiments.studies.compare.across import Ranking
from omva.experiments.studies.compare.comparison import Comparison


def comparison(values, metric="accuracy", samples=1000, split="kfold"):
    """From each dataset's and model's scores by split, or its reason for having none. The first is the reference."""
    summary, scores = [], []
    for dataset, by_model in values.items():
        for model, found in by_model.items():
            row = {"dataset": dataset, "model": model, "metric": metric, "partial": ""}
            if isinstance(found, str):
                summary.append(row | {"status": "skipped", "reason": found})
            else:
                scores += [row | {"split": i, "value": x, "train_fraction": 0.8} for i, x in enumerate(found)]
                summary.append(row | {"status": "complete", "mean": np.mean(found), "std": pd.Series(found).std()})
    facts = {
        "samples": samples,
        "views": {"a": 2},
        "fingerprint": "0",
        "partial": "",
        "majority_rate": 0.5,
        "classes": 2,
    }
    record = {
        "experiment": {"reference": summary[0]["model"]},
        "protocol": {"split": split, "n_splits": 5, "train_fraction": 0.1, "folds": 3, "seed": 0},
        "data": dict.fromkeys(values, facts),
        "environment": {},
    }
    columns = ["dataset", "model", "metric", "partial"]
    return Comparison(
        pd.DataFrame(summary, columns=[*columns, "status", "reason", "mean", "std"]),
        pd.DataFrame(scores, columns=[*columns, "split", "value", "train_fraction"]),
        record,
    )


def noisy(means, datasets=1, seed=0):
    rng = np.random.default_rng(seed)
    return {
        f"Caltech101-{i}" if i == 8 else f"data {i}": {
            model: rng.normal(mean, 0.01, 5) for model, mean in means.items()
        }
        for i in range(datasets)
    }


def test_the_corrected_t_test_is_scipys_with_a_larger_variance():
    gaps = np.random.default_rng(0).normal(0.3, 1, 10)
    plain = stats.ttest_1samp(gaps, 0)
    assert over_splits(gaps, 1.0)[1:] == pytest.approx([*plain.confidence_interval(), plain.pvalue])
    assert over_splits(gaps, 0.8).p == pytest.approx(2 * stats.t.sf(abs(plain.statistic) / np.sqrt(3.5), 9))


@pytest.mark.parametrize("seed", range(5))
def test_wilcoxon_is_scipys_exact_test_with_and_without_ties(seed):
    rng = np.random.default_rng(seed)
    gaps, tied = rng.normal(0.5, 1, 16), rng.integers(-2, 5, 8)
    assert wilcoxon(gaps) == pytest.approx(stats.wilcoxon(gaps, method="exact").pvalue)
    assert wilcoxon(tied) == pytest.approx(stats.wilcoxon(tied, method=stats.PermutationMethod()).pvalue)
    assert wilcoxon(0 * tied) == 1


def test_holm_gives_the_textbook_values():
    assert holm([0.01, 0.04, np.nan, 0.03, 0.005]) == pytest.approx([0.03, 0.06, np.nan, 0.06, 0.02], nan_ok=True)
    for tests in 1, 3, 171:
        n = datasets_needed(tests)
        assert tests * wilcoxon(np.ones(n)) < 0.05 <= tests * wilcoxon(np.ones(n - 1))


def equal_methods(rng, n=120, methods=3, width=4):
    """Five-fold accuracies of least-squares classifiers, each fitted to its own, equally telling, features."""
    y = rng.permutation(n) % 2
    views = rng.normal(size=(methods, n, width)) + 0.6 * (y[:, None] - 0.5)
    folds = list(StratifiedKFold(5).split(y, y))
    return {
        f"m{i}": [
            np.mean((X[test] @ np.linalg.lstsq(X[train], y[train] - 0.5)[0] > 0) == y[test]) for train, test in folds
        ]
        for i, X in enumerate(views)
    }


@pytest.mark.slow
def test_equal_methods_are_declared_different_about_as_rarely_as_the_level_allows():
    rng = np.random.default_rng(0)
    trials = [comparison({"d": equal_methods(rng)}, samples=120) for _ in range(100)]
    assert sum(trial.tests["verdict"].isin(["better", "worse"]).any() for trial in trials) <= 8
    assert sum(bool(trial.winners) for trial in trials) <= 5


@pytest.mark.parametrize("signal", [0, 0.6])
def test_repeats_of_a_kfold_do_not_make_equal_methods_differ(signal):
    rng, y, declared = np.random.default_rng(0), np.arange(60) % 2, 0
    folds = [Split(0, number, 0.8, kind="kfold", of=5).indices(y) for number in range(25)]
    for _ in range(200):
        # Each method is the nearest neighbour on features of its own.
        distances = [cdist(X, X) for X in rng.normal(size=(2, 60, 4)) + signal * y[:, None]]
        hits = [[np.mean(y[train][D[test][:, train].argmin(1)] == y[test]) for train, test in folds] for D in distances]
        declared += over_splits(np.subtract(*hits), 0.8, 60, 1, repeats=5).p < 0.05
    assert declared <= 12


def test_a_comparison_allows_for_its_repeats():
    values = {"d": {"a": np.random.default_rng(0).normal(0.8, 0.05, 25), "b": [0.75] * 25}}
    found = comparison(values)
    found.record["protocol"]["n_repeats"] = 5
    gaps = values["d"]["a"] - 0.75
    expected = 2 * stats.t.sf(gaps.mean() / np.sqrt((1 / 5 + 1 / 4) * gaps.var(ddof=1)), 20)
    assert found.tests["p"].item() == pytest.approx(expected)


@pytest.mark.parametrize(
    ("metric", "is_shown"),
    [("accuracy", False), ("one_error", False), ("hamming_loss", True), ("roc_auc", True), ("ranking_loss", True)],
)
def test_the_floor_under_a_difference_counts_the_metrics_own_decisions(metric, is_shown):
    gaps = np.array([0.011, 0.0097, 0.0093, 0.0113, 0.0113])
    found = comparison({"d": {"a": [0.5] * 5, "b": 0.5 + gaps}}, metric, samples=600)
    found.record["data"]["d"]["classes"] = 50
    assert (found.tests["p"].item() < 0.05) == is_shown
    # Told nothing of the metric, it counts samples only if the differences can be whole numbers of them.
    assert over_splits(gaps, 0.8, 600).p < 0.05 < over_splits(np.array([2, 1, 1, 1, 1]) / 120, 0.8, 600).p


def test_the_diagram_never_joins_a_pair_that_was_not_tested():
    ranking = comparison(noisy({"a": 0.7, "b@paper": 0.9, "c": 0.7}, 8)).rankings["accuracy"]
    assert list(ranking.tests["verdict"]) == ["not tested", "not tested", "no difference shown"]
    assert ranking.cliques == [(1, 2)]


def test_a_clear_lead_is_found_in_the_metrics_own_direction():
    values = noisy({"a": 0.7, "b": 0.9, "c": 0.5})
    gain, loss = comparison(values), comparison(values, "ranking_loss")
    assert (list(gain.tests["verdict"]), list(gain.winners.values())) == (["better", "worse"], ["b"])
    assert (list(loss.tests["verdict"]), list(loss.winners.values())) == (["worse", "better"], ["c"])


@pytest.mark.parametrize(
    ("values", "keywords"),
    [
        ({"a": [0.875] * 5, "b": [1.0] * 5}, {"samples": 40}),  # one sample in each fold
        ({"a": [0.9] * 5, "b": [0.9] * 5}, {}),
        ({"a": [0.5], "b": [0.9]}, {}),
        ({"a": [0.5, 0.5, 0.5], "b": [0.9, 0.9, 0.91]}, {"split": "given"}),
        ({"a": "too wide", "b": [0.9, 0.8]}, {}),
        ({"a": "too wide", "b": "too narrow"}, {}),
        (noisy({"a": 0.5, "b@paper": 0.9})["data 0"], {}),
    ],
)
def test_no_winner_is_called_without_evidence(values, keywords):
    found = comparison({"d": values}, **keywords)
    cells = [cell for row in layouts.score_tables(found)[0].rows for cell in row]
    assert not any(cell.bold or {"▲", "▼"} & set(cell.text) for cell in cells)
    assert "ahead" not in " ".join(wording.findings(found))


def test_five_datasets_give_ranks_but_no_winner_and_eight_give_one():
    means = {"a": 0.7, "b": 0.9, "c": 0.7}
    few, enough = (comparison(noisy(means, count)).rankings["accuracy"] for count in (5, 8))
    assert (few.ranks["b"], few.cliques, few.beaten_by("b")) == (1, [(0, 2)], [])
    assert "would take at least 7 datasets" in wording.across_datasets(few)
    assert (enough.cliques, sorted(enough.beaten_by("b"))) == ([(1, 2)], ["a", "c"])
    assert enough.ranks.sort_index().tolist() == pytest.approx(stats.rankdata(-enough.means, axis=1).mean(axis=0))
    assert not comparison(noisy(means, 4)).rankings


def test_ranks_leave_out_missing_cells_and_partial_data():
    values = noisy({"a": 0.7, "b": 0.9, "c": 0.7}, 7)
    for name in list(values)[:4]:
        values[name]["c"] = "needs two views"
    summary = comparison(values).summary
    summary.loc[summary["dataset"] == "data 6", "status"] = "partial"
    assert Ranking.of(summary, "accuracy").means.shape == (6, 2)


def test_a_difference_that_never_varies_is_not_blamed_on_too_few_splits():
    found = comparison({"d": {"a": [0.5, 0.7], "b": [0.6, 0.8]}})
    found.record["experiment"]["test"] = "paired"
    assert "the same amount on every split" in wording.key(found)
    assert "two splits or more" in wording.key(comparison({"d": {"a": [0.5], "b": [0.6]}}))


def test_a_page_explains_omvas_method_names_and_no_others():
    names = method_names(["ogma@paper", "ogma", "view_1", "view_2", "Mine"])
    assert [row[0].text for row in names.rows] == ["OGMA", "view-1, view-2, ..."]


def save_and_show(found, folder):
    shown, write = partial(output.shown, found), partial(output.write_figures_and_page, found)
    results = Results(found.record, output.tables(found), Presentation(folder, shown, write, stale=output.STALE))
    results.show()
    return results.save(folder)


@pytest.mark.slow
def test_the_files_keep_users_names_and_say_why_a_cell_is_empty(tmp_path, capsys):
    values = noisy({"ogma": 0.7, "=cmd()": 0.9, "<i>$x$": 0.7}, 5)
    values["data 0"]["_β"] = "needs <2> views"
    found = comparison(values)
    paths = save_and_show(found, tmp_path)
    assert sorted(paths) == sorted(path for path in tmp_path.rglob("*") if path.is_file())
    assert read_csv(tmp_path / "ranks.csv")["model"][0] == "=cmd()"
    page, printed = (tmp_path / "comparison.html").read_text("utf-8"), capsys.readouterr().out
    assert "<i>" not in page
    assert "(1) needs &lt;2&gt; views" in page
    assert page.count("src=") == page.count('src="data:') == 6
    assert all(text in printed for text in ("skipped (1)", "majority class", f"{found.summary['mean'][0]:.3f}"))

    found = comparison({"d": {"a": "failed"}})
    paths = save_and_show(found, tmp_path)
    assert sorted(paths) == sorted(path for path in tmp_path.rglob("*") if path.is_file())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("methods", "datasets", "place"), [(8, 3, "table"), (6, 6, "table"), (12, 9, "table*"), (19, 16, "table*")]
)
def test_the_tabular_fits_a_two_column_article(methods, datasets, place, typeset):
    names = ["ogma_classifier", "logistic", "Ours w/o reg_β", *(f"m{i}" for i in range(methods - 3))]
    tabular = narrow_tables.tabular(
        comparison(noisy(dict(zip(names, np.linspace(0.9, 0.3, methods), strict=True)), datasets))
    )
    assert rf"\begin{{{place}}}" in tabular.splitlines()[0]
    body = f"Text.\\begin{{{place}}}\\centering\\caption{{Scores}}\n{tabular}\\end{{{place}}}"
    log = typeset(rf"\documentclass[twocolumn]{{article}}\begin{{document}}{body}\end{{document}}")
    assert "Overfull" not in log
    assert "too large" not in log
