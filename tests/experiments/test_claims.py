"""The verdicts on the paper's claims, on scores that are made up to meet or to miss each criterion."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from omva.experiments.studies.paper.claims import CLUSTERING, EXPERIMENTAL, GROUPS, NOISE
from omva.experiments.studies.paper.verdicts import VARIED, judge
from omva.experiments.studies.stored import Artefact

WOBBLE = np.array([-2, -1, 0, 0, 1, 2]) / 1000


def claim(words):
    return next(claim for claim in EXPERIMENTAL if words in claim.text)


def artefact(means, metric="accuracy"):
    """From (dataset, model, mean). Models wobble over splits in turn with and against each other."""
    rows = [
        (dataset, model, split, mean + (-1) ** number * wobble, "few" if dataset == "part" else None)
        for number, (dataset, model, mean) in enumerate(means)
        for split, wobble in enumerate(WOBBLE)
    ]
    scores = pd.DataFrame(rows, columns=["dataset", "model", "split", "value", "partial"]).assign(metric=metric)
    by_row = scores.groupby(["dataset", "model", "metric", "partial"], dropna=False)["value"]
    return Artefact(None, by_row.agg(mean="mean", std="std", n_splits="size").reset_index(), scores, {})


@pytest.mark.parametrize(
    ("gaps", "word"),
    [
        ([1, 1, 1], "holds"),
        ([1, 1, -1], "mostly holds"),
        ([1, 0, 0], "holds in part"),
        ([1, -1, 0], "mixed"),
        ([0.002, 0.002, 0.002], "undecided"),
        ([-1, 0, 0], "does not hold"),
        ([], "not judged"),
    ],
)
def test_verdicts_follow_the_scores_and_leave_out_noise_and_partial_data(gaps, word):
    means = [("part", "ogma", 0.1), ("part", "gma", 0.9)]
    for number, gap in enumerate(gaps):
        means += [(f"d{number}", "ogma", 0.5 + gap / 10), (f"d{number}", "gma", 0.5)]
    found = artefact(means)
    assert judge(claim("its counterpart"), found).word == word
    assert judge(claim("its counterpart"), found._replace(scores=None)).word == word
    assert judge(claim("its counterpart"), None).word == "not run"


def test_best_means_better_than_every_row_of_the_table():
    found = artefact([("d", "ohsic", 0.3), ("d", "all_features", 0.2), ("d", "mcca", 0.4)], "one_error")
    assert judge(claim("HSIC-GEV or OHSIC is best"), found).word == "does not hold"


@pytest.mark.parametrize(
    ("clean", "noisy", "word"), [(0.9, 0.8, "holds"), (0.9, 0.3, "does not hold"), (0.2, 0.2, "undecided")]
)
def test_a_model_with_nothing_to_lose_does_not_count_as_tolerating_noise(clean, noisy, word):
    levels = [artefact([("d", "ogma", ours), ("d", "gma", theirs)]) for ours, theirs in ((clean, 0.9), (noisy, 0.5))]
    scores = pd.concat([level.scores.assign(noise=noise) for noise, level in enumerate(levels)])
    scores["value"] += scores["noise"] * scores["split"] * (scores["model"] == "gma") / 1000
    found = levels[0]._replace(scores=scores.assign(ridge=0, noisy="test"))
    assert judge(NOISE["without a ridge"], found).word == word


def figure(source, values, curves):
    """Make a figure from {(dataset, model): scores}, where the scores have a row for each value and split columns."""
    along = VARIED[source]
    rows = [
        (dataset, model, value, split, score)
        for (dataset, model), by_value in curves.items()
        for value, by_split in zip(values, by_value, strict=True)
        for split, score in enumerate(by_split)
    ]
    scores = pd.DataFrame(rows, columns=["dataset", "model", along, "split", "value"]).assign(metric="accuracy")
    by_point = scores.groupby(["dataset", "model", "metric", along])["value"]
    means = by_point.agg(mean="mean", std="std", n_splits="size").reset_index().assign(partial=None)
    return Artefact(None, means, scores, {})


K, ALPHA, FRACTIONS = [2, 10, 20, 30], [1e-5, 0.01, 1, 100], [0.1, 0.6]


@pytest.mark.parametrize(
    ("words", "values", "means", "word"),
    [
        ("saturates", K, {"ogma": [0.5, 0.8, 0.9, 0.905]}, "holds"),
        ("saturates", K, {"ogma": [0.5, 0.8, 0.85, 0.9]}, "does not hold"),
        ("drops after", K, {"mvmda": [0.5, 0.9, 0.85, 0.8]}, "holds"),
        ("drops after", K, {"mvmda": [0.5, 0.9, 0.9, 0.89]}, "does not hold"),
        ("near alpha", ALPHA, {"gma": [0.8, 0.9, 0.8, 0.8]}, "holds"),
        ("near alpha", ALPHA, {"gma": [0.8, 0.8, 0.8, 0.9]}, "does not hold"),
        ("near alpha", ALPHA, {"gma": [0.8, 0.8, 0.8001, 0.8]}, "undecided"),
        ("at every k", K, {"ogma": [0.9] * 4, "gma": [0.8] * 4}, "holds"),
        ("at every k", K, {"ogma": [0.9] * 4, "gma": [0.8, 0.8, 0.8, 0.95]}, "does not hold"),
        ("stays behind", FRACTIONS, {"gma": [0.8, 0.9], "mvmda": [0.8, 0.85]}, "holds"),
        ("stays behind", FRACTIONS, {"gma": [0.8, 0.9], "mvmda": [0.8, 0.89]}, "does not hold"),
    ],
)
def test_claims_about_curves_follow_their_shape(words, values, means, word):
    rng = np.random.default_rng(0)
    curves = {("ads", model): [mean + rng.permutation(WOBBLE) for mean in own] for model, own in means.items()}
    assert judge(claim(words), figure(claim(words).source, values, curves)).word == word


def test_a_rise_on_every_split_counts_although_the_splits_differ_widely():
    start = np.linspace(0.75, 0.95, 10)
    found = figure("figure3", FRACTIONS, {("ads", "gma"): [start, start + np.tile([0.03, 0.05], 5)]})
    assert judge(claim("more training data"), found).word == "holds"
    assert judge(claim("more training data"), found._replace(scores=None)).word == "undecided"


def test_the_paired_test_is_scipys_and_errs_at_its_stated_rate():
    rng = np.random.default_rng(0)
    scores = rng.normal(0.8, 0.05, (1000, 1, 10)) + rng.normal(0, 0.01, (1000, 2, 10))
    found = figure("figure3", FRACTIONS, {("ads", f"m{n:04}"): own for n, own in enumerate(scores)})
    decided = [case.outcome != "undecided" for case in judge(claim("more training data"), found).cases]
    assert decided == list(stats.ttest_rel(scores[:, 0], scores[:, 1], axis=1).pvalue < 0.05)
    assert 0.03 < np.mean(decided) < 0.07


@pytest.mark.parametrize(("winners", "word"), [(["ogma", "omlda", "omvmda"], "holds"), (["ogma"] * 3, "mixed")])
def test_each_model_must_win_on_some_dataset(winners, word):
    models = ["ogma", "omlda", "omvmda"]
    means = [(f"d{n}", model, 0.5 + 0.1 * (model == best)) for n, best in enumerate(winners) for model in models]
    assert judge(claim("best on some dataset"), artefact(means)).word == word


def test_every_claim_of_the_paper_says_where_it_is_made():
    places = {claim.where for group in GROUPS for claim in group.claims} - {"Not a claim of the paper"}
    assert all(re.search(r"(Sections?|Table|Figure) \d", where) for where in places)


@pytest.mark.parametrize(
    ("datasets", "gain", "word"),
    [(8, 0.1, "holds"), (8, -0.1, "does not hold"), (8, 0, "undecided"), (4, 0.1, "undecided")],
)
def test_clustering_is_judged_across_datasets_only(datasets, gain, word):
    rng = np.random.default_rng(0)
    means = [
        (f"d{number}", model + suffix, rng.normal(0.5, 0.01) + gain * (model == "omcca"))
        for number in range(datasets)
        for model in ("omcca", "mcca")
        for suffix in ("", "_no_ridge")
    ]
    found = artefact(means, "nmi")
    found.table["status"] = "complete"
    assert judge(CLUSTERING["without labels"], found).word == word
