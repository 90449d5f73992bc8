"""The report's findings across datasets, its short answer, and the page itself."""

import re
import shutil

import harness
import numpy as np
import pandas as pd
import pytest
from scipy.stats import kendalltau, wilcoxon

from omva.experiments.studies.paper import agreement
from omva.experiments.studies.paper.curve_panels import whole_figure
from omva.experiments.studies.paper.findings import Findings


def answers(effects, datasets=16, noise=0.01):
    six = ["ogma", "gma", "omlda", "mlda", "omvmda", "mvmda"]
    models = [*six, *(f"{model}@paper" for model in six), "ogma_classifier", "gma_classifier", "svm"]
    means = pd.DataFrame(np.random.default_rng(0).normal(0.7, noise, (datasets, len(models))), columns=models)
    findings = Findings(means.assign(**{model: means[model] + effect for model, effect in effects.items()}))
    return [answer for _, answer in findings.answers()]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("effects", "beginnings"),
    [
        ({}, ["No gain is shown.", "No gain is shown.", "No gain is shown.", "No method stands out"]),
        (
            {"gma@paper": -0.1, "mlda@paper": -0.1, "mvmda@paper": -0.1, "ogma": -0.1, "ogma_classifier": 0.1},
            [
                "Yes. OGMA beats GMA on 16 of 16 datasets, and the median difference is +",
                "No. OGMA beats GMA on 0 of 16 datasets, and the median difference is -",
                "Yes.",
                "Run the OGMA classifier",
            ],
        ),
        (
            {"ogma@paper": 0.5, "mlda@paper": 0.1, "gma_classifier": 0.1, "svm": 0.2},
            [
                "It depends on the model. OGMA beats GMA on 16 of 16",
                "No gain",
                "No.",
                "Run SVM: SVM and the GMA classifier are more",
            ],
        ),
    ],
)
def test_the_findings_put_any_outcome_into_words(effects, beginnings):
    assert [answer[: len(start)] for answer, start in zip(answers(effects), beginnings, strict=True)] == beginnings


def test_gains_that_only_the_correction_undoes_are_not_worded_as_no_gain():
    gaps = np.arange(1, 17) / 100 * np.where(np.isin(np.arange(16), [9, 13]), -1, 1)
    assert 0.05 / 7 < wilcoxon(gaps).pvalue < 0.05
    leaning = {f"{model}@paper": gaps for model in ("ogma", "omlda", "omvmda")}
    assert answers(leaning, noise=1e-4)[0].startswith("Probably, but the evidence is weak. Each gain is significant")


@pytest.mark.slow
def test_the_advice_agrees_with_the_answer_on_the_two_classifiers():
    inside = set()
    for lead in np.linspace(0, 0.03, 16):
        *_, answer, advice = answers({"ogma_classifier": 0.1, "gma_classifier": 0.1 + lead})
        assert answer.startswith("No. ") == advice.startswith("Run the GMA classifier:")
        inside.add(answer.startswith("No. "))
    assert inside == {True, False}


def test_five_datasets_settle_nothing():
    *questions, advice = answers({"ogma": 0.1, "ogma_classifier": 0.2}, datasets=5)
    assert all(answer.startswith("5 datasets cannot settle that") for answer in questions)
    assert advice == "Too few datasets were run to say."


def test_a_dataset_that_is_not_run_is_named_and_gets_no_panel():
    curves = pd.DataFrame(
        [{"dataset": "corel5k", "model": "ohsic", "metric": "coverage", "k": 2, "mean": 0.3, "std": 0.1}]
    )
    curves["partial"] = None
    figure = whole_figure(curves, {"pascal07": "not run"})
    assert (len(figure.axes), figure.get_suptitle()) == (1, "pascal07: not run")


def table(dataset, metric, rows):
    """Make a table from {model: (our mean, the published mean)}."""
    found = pd.DataFrame(rows, index=["mean", "published"]).T.rename_axis("model").reset_index()
    return found.assign(dataset=dataset, metric=metric, partial=None, difference=found["mean"] - found["published"])


def test_the_short_answer_names_close_and_distant_groups_and_leaves_out_other_features():
    none = {"all_features": (0.905, np.nan)}
    tables = [
        table("mfeat", "accuracy", none | {"ogma": (0.9, 0.903), "gma": (0.8, 0.9), "mlda": (0.95, 0.89)}),
        table("scene15", "accuracy", {"ogma": (0.7, 0.7)}),
    ]
    text = agreement.how_close(agreement.agreements(tables))
    assert "the proposed models on mfeat (within 0.0030 in accuracy)" in text
    assert "On mfeat, none of the 2 baselines is within 0.02" in text
    assert "1 of 3 on mfeat" in text
    assert "with no projection, is itself within 0.02 of 3 of the 3 published numbers on mfeat" in text
    assert "Scene15" not in text
    assert "features for mfeat. That covers 3 of the 389 numbers" in agreement.what_can_be_checked(tables)


def test_the_count_of_pairs_in_order_agrees_with_kendalls_tau():
    values = np.random.default_rng(0).random((9, 2))
    (found,) = agreement.agreements([table("ads", "accuracy", {f"m{n}": row for n, row in enumerate(values)})])
    kept, pairs = found.pairs_in_order
    assert 2 * kept / pairs - 1 == pytest.approx(kendalltau(*values.T).statistic)


@pytest.mark.slow
def test_the_page_opens_on_the_paper_and_every_link_within_it_leads_somewhere(omva_command, results):
    shutil.copytree(harness.ROOT / "results/tables", results / "tables")
    omva_command("experiment=report")
    page = (results / "report.html").read_text("utf-8")
    order = [page.index(text) for text in ("arXiv:2010.01632", 'id="short-answer"', 'id="contents"', 'id="claims"')]
    assert order == sorted(order)
    assert order[-1] < page.index("MultiViewClassifier")
    assert set(re.findall('href="#(.+?)"', page)) <= set(re.findall('id="(.+?)"', page))
