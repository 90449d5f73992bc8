"""The paper's main claims, each cut into cases that the scores settle."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import pandas as pd

from ..labels import COUNTERPARTS, title
from ..scoring.metrics import direction

#: Scores within this of each other count as alike. It is about two of the paper's standard deviations.
MARGIN = 0.02
RULE = (
    "A claim holds if it is true in every case, mostly holds from two thirds of them, is mixed from one third, and "
    "otherwise does not hold. Cases compare means over splits. Partial datasets are shown but not counted."
)

Cases = Iterator[tuple[str, bool]]


class Claim(NamedTuple):
    text: str
    source: str  # the CSV that settles it
    cases: Callable[[pd.DataFrame], Cases]  # from one dataset's rows


@dataclass
class Verdict:
    claim: Claim
    counted: list[tuple[str, bool]]
    uncounted: list[tuple[str, bool]]
    datasets: list[str]  # those counted

    @property
    def word(self) -> str:
        if not self.counted:
            return "partial data only" if self.uncounted else "not run"
        share = sum(true for _, true in self.counted) / len(self.counted)
        return (
            "holds"
            if share == 1
            else "mostly holds"
            if share >= 2 / 3
            else "mixed"
            if share >= 1 / 3
            else "does not hold"
        )

    @property
    def tally(self) -> str:
        def count(cases: list[tuple[str, bool]]) -> str:
            return f"{sum(true for _, true in cases)} of {len(cases)}"

        where = self.datasets[0] if len(self.datasets) == 1 else f"{len(self.datasets)} datasets"
        parts = [f"{count(self.counted)} on {where}"] if self.counted else []
        return "; ".join(parts + ([f"partial data: {count(self.uncounted)}"] if self.uncounted else []))


def judge(claim: Claim, table: pd.DataFrame | None) -> Verdict:
    verdict = Verdict(claim, [], [], [])
    for dataset, own in [] if table is None else table.dropna(subset="mean").groupby("dataset", sort=False):
        is_partial = own["partial"].notna().any()
        name = title(dataset) + (" (partial)" if is_partial else "")
        cases = [(f"{name}: {text}", bool(true)) for text, true in claim.cases(own)]
        (verdict.uncounted if is_partial else verdict.counted).extend(cases)
        if cases and not is_partial:
            verdict.datasets.append(name)
    return verdict


def _reproduces(rows: pd.DataFrame) -> Cases:
    rows = rows[rows["metric"].isin(["accuracy", "average_precision"])].dropna(subset="difference")
    for row in rows.itertuples():
        yield f"{title(row.model)} {row.mean:.4f}, published {row.published:.4f}", abs(row.difference) <= MARGIN


def _beats(ours: list[str], theirs: list[str], rows: pd.DataFrame) -> Cases:
    """Whether the best of `ours` beats the best of `theirs`, on each metric. "view" stands for every view."""
    for metric, own in rows.groupby("metric", sort=False):
        merit = own.set_index("model")["mean"] * direction(metric)
        family = merit.index.str.replace(r"^view_\d+$", "view", regex=True)
        left, right = merit[family.isin(ours)], merit[family.isin(theirs)]
        if len(left) and len(right):
            text = f"{title(left.idxmax())} {abs(left.max()):.4f}, {title(right.idxmax())} {abs(right.max()):.4f}"
            yield text if metric == "accuracy" else f"{title(metric)}, {text}", left.max() > right.max()


def _each_beats(pairs: dict[str, list[str]], rows: pd.DataFrame) -> Cases:
    for model, rivals in pairs.items():
        yield from _beats([model], rivals, rows)


def _curves(rows: pd.DataFrame, along: str) -> pd.DataFrame:
    return rows.pivot(index=along, columns="model", values="mean").sort_index()


def _ahead_throughout(along: str, rows: pd.DataFrame) -> Cases:
    curves = _curves(rows, along)
    for model, counterpart in COUNTERPARTS.items():
        if model in curves and counterpart in curves:
            ahead = curves[model] > curves[counterpart]
            yield f"{title(model)} leads {title(counterpart)} at {ahead.sum()} of {len(ahead)} values", ahead.all()


def _improves(along: str, rows: pd.DataFrame) -> Cases:
    for metric, own in rows.groupby("metric", sort=False):
        for model, curve in _curves(own, along).items():
            first, last = curve.iloc[0], curve.iloc[-1]
            yield (
                f"{title(model)}, {title(metric).lower()} from {first:.4f} to {last:.4f}",
                direction(metric) * (last - first) > 0,
            )


def _robust_to_alpha(rows: pd.DataFrame) -> Cases:
    for model, curve in _curves(rows, "alpha").filter(["gma", "ogma"]).items():
        yield f"{title(model)} between {curve.min():.4f} and {curve.max():.4f}", curve.max() - curve.min() <= MARGIN


def _falls_with_alpha(rows: pd.DataFrame) -> Cases:
    for model, curve in _curves(rows, "alpha").filter(["mlda", "omlda"]).items():
        before, last = curve[curve.index <= 0.1].max(), curve.iloc[-1]
        yield f"{title(model)} from {before:.4f} to {last:.4f}", before - last > MARGIN


def _converge(rows: pd.DataFrame) -> Cases:
    last = _curves(rows, "train_fraction").drop(columns="mvmda", errors="ignore").iloc[-1]
    yield f"between {last.min():.4f} and {last.max():.4f} at {last.name:.0%}", last.max() - last.min() <= MARGIN


_ORTHOGONAL = ["ogma", "omlda", "omvmda"]
_BASELINES = ["gma", "mlda", "mvmda", "mulda", "mlda_m", "mulda_m"]
_PCA = ["view", "concat"]
_counterparts = partial(_each_beats, {model: [counterpart] for model, counterpart in COUNTERPARTS.items()})
_best_is_orthogonal = partial(_beats, _ORTHOGONAL, _BASELINES)
_joint_beats_pca = partial(_each_beats, dict.fromkeys(["mcca", "om2cca", "hsic_gev", "ohsic"], _PCA))
_hsic_is_best = partial(_beats, ["hsic_gev", "ohsic"], [*_PCA, "mcca", "om2cca"])

CLAIMS = {
    "Under the paper's protocol": [
        Claim(f"Table 2's accuracies come out within {MARGIN}", "table2", _reproduces),
        Claim("Each orthogonal model is more accurate than its counterpart", "table2", _counterparts),
        Claim("The most accurate method is an orthogonal one", "table2", _best_is_orthogonal),
        Claim("OGMA and OMLDA beat OMvMDA", "table2", partial(_each_beats, {"ogma": ["omvmda"], "omlda": ["omvmda"]})),
        Claim("Accuracy is higher at the largest k than at the smallest", "figure1", partial(_improves, "k")),
        Claim("Orthogonal models lead their counterparts at every k", "figure1", partial(_ahead_throughout, "k")),
        Claim(f"GMA and OGMA are robust to alpha, to within {MARGIN}", "figure2", _robust_to_alpha),
        Claim(f"MLDA and OMLDA lose more than {MARGIN} as alpha grows past 0.1", "figure2", _falls_with_alpha),
        Claim("Orthogonal models lead at every alpha", "figure2", partial(_ahead_throughout, "alpha")),
        Claim(
            "Accuracy is higher with the most training data than with the least",
            "figure3",
            partial(_improves, "train_fraction"),
        ),
        Claim("Orthogonal models lead at every training size", "figure3", partial(_ahead_throughout, "train_fraction")),
        Claim(f"With much training data, all but MvMDA come within {MARGIN}", "figure3", _converge),
        Claim(f"Table 4's average precisions come out within {MARGIN}", "table4", _reproduces),
        Claim("On label sets, joint methods beat PCA", "table4", _joint_beats_pca),
        Claim("On label sets, HSIC-GEV or OHSIC is best", "table4", _hsic_is_best),
        Claim("On label sets, the largest k beats the smallest", "figure4", partial(_improves, "k")),
    ],
    "When every method is tuned alike, on training data alone": [
        Claim("Each orthogonal model is more accurate than its counterpart", "table2_tuned", _counterparts),
        Claim("The most accurate method is an orthogonal one", "table2_tuned", _best_is_orthogonal),
        Claim(
            "Each orthogonal model beats using all features (not a claim of the paper)",
            "table2_tuned",
            partial(_each_beats, {model: ["all_features"] for model in _ORTHOGONAL}),
        ),
        Claim("On label sets, joint methods beat PCA", "table4_tuned", _joint_beats_pca),
        Claim("On label sets, HSIC-GEV or OHSIC is best", "table4_tuned", _hsic_is_best),
    ],
}
