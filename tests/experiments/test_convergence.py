"""The measurements of the solvers' convergence and cost, and the experiment that draws them."""

import re
import shutil

import harness
import numpy as np
import pandas as pd
import pytest
from scipy import linalg

import omva
from omva.experiments.studies.paper.solver_measurements import Trial


def trial(estimator, widths, n=40):
    rng = np.random.default_rng(0)
    y = np.arange(2 * n) % 3
    data = omva.Dataset("made up", [rng.normal(size=(2 * n, d)) + y[:, None] * rng.normal(size=d) for d in widths], y)
    parameters = {"scale": False, "alpha": 0.1, "epsilon": 1e-8, "tol": 1e-6}
    return Trial(estimator, parameters, data, np.arange(n), np.arange(n, 2 * n), 2000)


def values(rows):
    return pd.DataFrame(rows).groupby("metric")["value"].last()


def test_the_explicit_matrices_have_the_models_eigenvalue():
    own = trial(omva.OGMA, [5, 7])
    model = omva.OGMA(1, ridge=0, scale=False).fit([X[:40] for X in own.data.views], own.data.y[:40])
    assert linalg.eigvalsh(*own.matrices())[-1] == pytest.approx(model.eigenvalues_[0])
    assert not list(own.singular_B())


def test_the_range_assumption_fails_for_a_singular_within_class_scatter_only():
    total, within = (values(trial(estimator, [50, 7]).singular_B()) for estimator in (omva.OMLDA, omva.OGMA))
    assert total["outside_range"] < 1e-10 < 0.01 < within["outside_range"]
    assert total["singular_eigenvalue_share"] == pytest.approx(1, abs=1e-3)
    assert "singular_eigenvalue_share" not in within


def test_an_iteration_costs_one_product_more_than_the_krylov_order():
    found = values(trial(omva.OMLDA, [30, 20]).krylov_orders(0.1, (4,)))
    assert found["converged"] == 1
    assert found["eigenvalue_share"] == pytest.approx(1)
    assert 5 * found["iterations"] <= found["products"] <= 5 * found["iterations"] + 10


@pytest.mark.slow
def test_the_experiment_is_drawn_judged_and_verified(omva_command, results):
    small = ("datasets=[digits]", "models=[omlda]", "n_krylov=[2,10]", "k=[1,2]", "n_splits=1", "ridge=[0.1]")
    omva_command("experiment=convergence", *(f"experiment.{setting}" for setting in small))
    shutil.move(harness.only(results, "convergence.pdf").parent, results / "figures")
    omva_command("experiment=report")
    page = (results / "report.html").read_text("utf-8")
    assert re.search(r"True\.</b> digits: OMLDA with ridge 0.1, 1\.\d+ to 1\.\d+ times the estimate", page, re.I)
    assert "same" in omva_command("experiment=verify")
