"""Other interpretations of the paper, and how they change a verdict."""

from itertools import product

import harness
import numpy as np
import pandas as pd
import pytest

from omva.experiments.output.files import read_csv
from omva.experiments.studies.compare.across import pairwise_tests
from omva.experiments.studies.paper.claims import EXPERIMENTAL, GROUPS
from omva.experiments.studies.paper.second_opinions import (
    DEPENDS,
    Judgement,
    across_readings,
    on_published_numbers,
)
from omva.experiments.studies.paper.suites import standing
from omva.experiments.studies.paper.verdicts import Case, Verdict
from omva.experiments.studies.stored import Artefact


def claim(words):
    return next(claim for claim in EXPERIMENTAL if words in claim.text)


@pytest.mark.slow
def test_each_choice_reaches_the_models_that_have_it_and_no_others(omva_command, results, real_data):
    models = "experiment.models=[concat,hsic_gev,ohsic,ogma]"
    small = ("experiment.scale=[whole_view]", "experiment.solver=[exact,loecg_printed]", "n_splits=2", "k=4", "alpha=1")
    data = (f"data_dir='{real_data('emotions')}'", "experiment.datasets=[emotions]")
    omva_command("experiment=readings", models, *small, *data)
    summary = read_csv(harness.only(results, "summary.csv")).query("metric == 'average_precision'")
    assert summary.groupby("model")["mean"].nunique().to_dict() == {"concat": 1, "hsic_gev": 2, "ohsic": 2}
    omva_command("model=ohsic", "dataset=emotions", "model.solver=loecg_printed", *small[2:], data[0])
    alone = read_csv(harness.only(results / "runs/paper", "summary.csv")).set_index("metric")["mean"]
    printed = summary.query("model == 'ohsic' and solver == 'loecg_printed'")["mean"]
    assert printed.tolist() == pytest.approx([alone["average_precision"]] * 2, abs=1e-3)


def readings(ohsic):
    """The paper has OHSIC at 0.6 and HSIC-GEV at 0.595. Ours is `ohsic(scale, solver)`, and 0.595."""
    rows = [
        {"scale": scale, "solver": solver, "is_default": (scale, solver) == ("a", "exact"), "model": model}
        | {"mean": mean, "difference": mean - published}
        for scale, solver in product("ab", ["exact", "printed"])
        for model, mean, published in [("ohsic", ohsic(scale, solver), 0.6), ("hsic_gev", 0.595, 0.595)]
    ]
    shared = {"dataset": "emotions", "metric": "average_precision", "normalize_columns": True, "partial": None}
    return Artefact(None, pd.DataFrame(rows).assign(**shared), None, {})


@pytest.mark.parametrize(
    ("ohsic", "text"),
    [
        (lambda scale, solver: 0.6, "holds under 4 of 4"),
        (
            lambda scale, solver: 0.6 if solver == "printed" else 0.59,
            "holds under 2 of 4. Among the plausible ones for emotions, the verdict changes with the solver",
        ),
        (lambda scale, solver: 0.6 if scale == "a" else 0.3, "holds under 2 of 4"),  # The others do not fit the paper.
        (
            lambda scale, solver: 0.6 if scale == "b" else 0.3,
            "holds under 2 of 4. Among the plausible ones for emotions, the verdict changes with the scaling",
        ),
    ],
)
def test_a_verdict_gives_way_only_to_readings_that_fit_the_paper(ohsic, text):
    found = across_readings(claim("OHSIC beats"), readings(ohsic), None)
    assert str(found) == f"by the means alone, it {text}"
    assert (Judgement(Verdict(claim("OHSIC beats"), [Case("", "true")], []), found).word == DEPENDS) == (
        "verdict changes" in text
    )


def test_a_claim_is_not_called_false_before_other_readings_are_tried():
    paper, tuned = claim("every training size"), GROUPS[-1].claims[0]
    words = [Judgement(Verdict(one, [Case("", "false")], ["Ads"]), None).word for one in (paper, tuned)]
    assert words == ["fails with omva's settings", "does not hold"]


def test_the_paper_is_judged_on_its_own_numbers():
    assert on_published_numbers(Verdict(claim("OHSIC beats"), [], ["emotions"])) == (
        "mixed (30 cases on 6 datasets: 16 true, 3 undecided and 11 false). On our datasets alone: holds"
    )
    assert "alone: does not hold" in on_published_numbers(Verdict(claim("together beat PCA"), [], ["emotions"]))


def test_a_verdict_names_the_one_dataset_that_it_hangs_on():
    gaps = np.r_[np.arange(1, 8) / 100, -0.3]
    means = pd.DataFrame({"a": 0.5 + gaps, "b": 0.5, "c": 0.1 + gaps / 9}, index=[*"stuvwxy", "outlier"])
    tests = pairwise_tests(means, [("a", "b"), ("b", "c")], "accuracy")
    assert tests[["verdict", "hinges_on"]].to_numpy().tolist() == [["no difference shown", "outlier"], ["better", ""]]


def test_a_suite_names_its_losses():
    means = pd.DataFrame({"ours": [0.1, 0.4], "theirs": [0.2, 0.25]}, index=["won", "lost"])
    assert standing(means, "one_error", "ours").endswith(
        "On 1 of 2 datasets, ours has the best score or shares it. It loses on lost (by 0.150, to theirs)."
    )
    assert standing(means / 500, "hamming_loss", "ours").endswith("It loses on lost (by 0.0003, to theirs).")
