"""The paper's claims about its solvers, and their criteria. They rest on `experiment=convergence`."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from .convergence_figure import described
from .criteria import FLAT
from .solver_measurements import NEGLIGIBLE, PAPERS_ORDER
from .verdicts import Case, Cases, Claim, Evidence, whether

_MOST_EXTRA_PRODUCTS = 1.5
_EIGENVALUE_ERROR = 0.01
_COST_FACTOR = 2
_STEEPEST_SLOPE = 1.25
_LEAST_OBJECTIVE_SHARE = 0.9


def _means(evidence: Evidence, along: str, *metrics: str) -> Iterator[tuple[str, pd.DataFrame]]:
    """Yield the name of each model and ridge, with its means by `along` and a column for each metric."""
    rows = evidence.rows[evidence.rows["metric"].isin(metrics)]
    for _, own in rows.groupby(["model", "ridge"], sort=False):
        name = described(own["model"].iloc[0], own["ridge"].iloc[0])
        yield name, own.pivot(index=along, columns="metric", values="mean").sort_index()


def _fewer_iterations(evidence: Evidence) -> Cases:
    for name, means in _means(evidence, "n_krylov", "iterations", "converged"):
        counts = means.loc[means["converged"] == 1, "iterations"]
        if len(counts) > 1:
            text = ", ".join(f"{count:.0f} iterations at order {order:g}" for order, count in counts.items())
            yield Case(f"{name}, {text}", whether(counts.is_monotonic_decreasing and counts.nunique() > 1))


def _ten_is_good(evidence: Evidence) -> Cases:
    for name, means in _means(evidence, "n_krylov", "products", "converged"):
        counts = means.loc[means["converged"] == 1, "products"]
        if PAPERS_ORDER in counts:
            text = (
                f"{name}, {counts[PAPERS_ORDER]:.0f} products, against {counts.min():.0f} at order {counts.idxmin():g}"
            )
            yield Case(text, whether(counts[PAPERS_ORDER] <= _MOST_EXTRA_PRODUCTS * counts.min()))
        elif PAPERS_ORDER in means.index:
            yield Case(f"{name} did not always converge at this order", "false" if len(counts) else "undecided")


def _share_of_eigenvalue(name: str, share: float, excuse: str = "") -> Case:
    text = f"{name} stops at a value that is {share:.2%} of the exact eigenvalue"
    return Case(text, whether(abs(share - 1) <= _EIGENVALUE_ERROR), excuse)


def _tolerance_is_adequate(evidence: Evidence) -> Cases:
    for name, means in _means(evidence, "n_krylov", "eigenvalue_share", "converged"):
        if PAPERS_ORDER in means.index:
            own = means.loc[PAPERS_ORDER].to_dict()
            excuse = "" if own["converged"] == 1 else "tolerance not reached"
            yield _share_of_eigenvalue(name, own["eigenvalue_share"], excuse)


def _on_singular_B(evidence: Evidence) -> Iterator[tuple[str, pd.Series]]:
    for name, means in _means(evidence, "ridge", "outside_range", "singular_eigenvalue_share", "distance_from_null"):
        yield name, means.iloc[0]


def _range_assumption_holds(evidence: Evidence) -> Cases:
    for name, means in _on_singular_B(evidence):
        outside = means["outside_range"]
        yield Case(f"{name}, the part outside is {outside:.1g} of the whole", whether(outside <= NEGLIGIBLE))


def _singular_B_does_not_matter(evidence: Evidence) -> Cases:
    for name, means in _on_singular_B(evidence):
        if "singular_eigenvalue_share" in means:
            yield _share_of_eigenvalue(name, means["singular_eigenvalue_share"])


def _shift_gives_a_null_vector(evidence: Evidence) -> Cases:
    for name, means in _on_singular_B(evidence):
        distance = means["distance_from_null"]
        yield Case(f"{name}, the larger of the two ratios is {distance:.1g}", whether(distance <= NEGLIGIBLE))


def _cost_is_as_estimated(evidence: Evidence) -> Cases:
    for name, means in _means(evidence, "k", "dense_operations", "estimated_operations"):
        ratios = means["dense_operations"] / means["estimated_operations"]
        text = f"{name}, {ratios.min():.2f} to {ratios.max():.2f} times the estimate"
        yield Case(text, whether(ratios.between(1 / _COST_FACTOR, _COST_FACTOR).all()))


def _cost_is_linear_in_nonzeros(evidence: Evidence) -> Cases:
    for name, means in _means(evidence, "sample_share", "nonzeros", "sparse_operations"):
        if len(means) > 1:
            slope = np.polyfit(np.log(means["nonzeros"]), np.log(means["sparse_operations"]), 1)[0]
            yield Case(f"{name}, the slope is {slope:.2f}", whether(slope <= _STEEPEST_SLOPE))


def _objective_is_nearly_reached(evidence: Evidence) -> Cases:
    for name, means in _means(evidence, "k", "objective_share"):
        share = means["objective_share"].min()
        yield Case(f"{name} reaches {share:.0%}", whether(share >= _LEAST_OBJECTIVE_SHARE))


def _approximation_is_as_accurate(evidence: Evidence) -> Cases:
    for name, means in _means(evidence, "k", "accuracy", "refined_accuracy"):
        before, after = means["accuracy"].iloc[0], means["refined_accuracy"].iloc[0]
        yield Case(f"{name}, {before:.4f}, and {after:.4f} after refinement", whether(after - before <= FLAT))


_COMMENT_3, _COST = "Section 4, comment 3", "Section 5, the estimate of complexity"
SOLVER_CLAIMS = [
    Claim(
        "A larger Krylov order makes LOECG converge in fewer iterations",
        _COMMENT_3,
        "convergence",
        _fewer_iterations,
        "True if the mean number of iterations for the first column falls, and never rises, as the order grows. Only "
        "orders that converged on every split are taken.",
    ),
    Claim(
        f"A Krylov order of {PAPERS_ORDER} is usually good",
        _COMMENT_3,
        "convergence",
        _ten_is_good,
        f"True if it needs at most {_MOST_EXTRA_PRODUCTS} times as many matrix-vector products as the best order that "
        'was tried. "Usually" is taken to mean two thirds of the cases.',
        share=2 / 3,
    ),
    Claim(
        "A tolerance of 0.000001 is often more than adequate",
        _COMMENT_3,
        "convergence",
        _tolerance_is_adequate,
        f"True if LOECG then stops within {_EIGENVALUE_ERROR:.0%} of the exact top eigenvalue. "
        '"Often" is taken to mean half of the cases.',
        share=1 / 2,
    ),
    Claim(
        "Adding a tiny multiple of the identity to a singular B is likely to give a useless eigenvector",
        "Section 4",
        "convergence",
        _shift_gives_a_null_vector,
        "The paper says that the top eigenvector x then likely falls into the null spaces of A and B. True if "
        f"|Ax| / |A| and |Bx| / |B| are both below {NEGLIGIBLE:f} for x of length 1, when x comes from either LAPACK "
        'or LOECG. "Likely" is taken to mean half of the cases.',
        share=1 / 2,
    ),
    Claim(
        "The range of A often lies in the range of B, as the paper assumes",
        "Section 5",
        "convergence",
        _range_assumption_holds,
        f"Only a singular B is taken. True if the part of A outside the range of B is below {NEGLIGIBLE:f} of the "
        'whole, in the Frobenius norm. "Often" is taken to mean half of the cases.',
        share=1 / 2,
    ),
    Claim(
        "Under that assumption, LOECG needs no regularisation of a singular B",
        "Sections 4 and 5",
        "convergence",
        _singular_B_does_not_matter,
        f"True if LOECG, with nothing added to B, comes within {_EIGENVALUE_ERROR:.0%} of the exact top eigenvalue on "
        "the range of B.",
    ),
    Claim(
        "With dense matrices, OSAVE costs about 2 m k n_kry d² operations",
        _COST,
        "convergence",
        _cost_is_as_estimated,
        "Here m is the mean number of iterations per column, n_kry the Krylov order and d the number of features. The "
        "matrix-vector products are counted, and each is charged as it would cost with dense matrices. True if the "
        f"total is within a factor of {_COST_FACTOR} of the estimate at every k. The estimate does not predict m.",
    ),
    Claim(
        "Without forming the matrices, the cost is linear in the data's nonzero entries",
        _COST,
        "convergence",
        _cost_is_linear_in_nonzeros,
        "One product is linear in the nonzeros by construction, so what is tested is that the number of products does "
        "not grow as samples are added. True if the operations in all products, plotted against the nonzeros on "
        f"logarithmic axes, have a slope of at most {_STEEPEST_SLOPE}.",
    ),
    Claim(
        "OSAVE approximately solves the trace-ratio problem",
        "Sections 3.2 and 5",
        "convergence",
        _objective_is_nearly_reached,
        f"True if OSAVE reaches {_LEAST_OBJECTIVE_SHARE:.0%} of the objective that a gradient method then reaches from "
        "its answer. The global maximum may be higher still.",
    ),
    Claim(
        "In practice, the approximate solution is as good as an accurate one",
        "Section 5",
        "convergence",
        _approximation_is_as_accurate,
        f"True if that gradient method raises the mean accuracy of 1-NN by at most {FLAT}.",
    ),
]
