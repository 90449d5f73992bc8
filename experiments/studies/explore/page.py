"""Put explore's findings into words and tables, for the terminal and for its page."""

from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from omva import MultiViewClassifier
from omva.internal.wording import listed

from ...output import TextTable, picture, with_spread, write_page
from ...output.labels import title
from ...settings.metrics import metric_named
from ...stats.significance import LEVEL
from ..one_model import splits_text
from . import pictures
from .analysis import Headline, HeldOut
from .classified import prediction_grid
from .evidence import Associations

_FEW_GROUPS = 10


def score_grid(held_out: HeldOut) -> TextTable:
    """Show the mean score of all views together, of chance, and of each view alone."""
    metrics, sweep = list(held_out.summary["metric"].unique()), held_out.sweep
    grid = TextTable(
        f"On held-out samples: {splits_text(sweep)}.", ["", *(metric_named(name).title for name in metrics)]
    )
    for model, own in held_out.summary.groupby("model", sort=False):
        cells = {row.metric: with_spread(row.mean, row.std, 3) for row in own.itertuples()}
        grid.add("all views" if model == sweep.model.name else model, *(cells[metric] for metric in metrics))
    grid.notes.append("Mean ± standard deviation over the splits. Chance is a guess that ignores the views.")
    return grid


def _beats_chance(score: Headline) -> bool:
    """Return whether the score's whole interval is better than chance."""
    return score.low > score.chance if metric_named(score.metric).direction > 0 else score.high < score.chance


def verdict(held_out: HeldOut, evidence: Associations) -> tuple[str, str]:
    """Return two statements: whether the views are related to the labels, and how well they predict them."""
    data, score = held_out.data, held_out.headline
    adjusting = f", adjusting for {', '.join(data.covariates)}" if data.covariates else ""
    test = f"(permutation test{adjusting}: p = {evidence.signal_p:.3f})"
    if evidence.signal_p <= LEVEL:
        signal = f"The views are related to the labels by more than luck would explain {test}."
        if evidence.confounders:
            signal += f" The cause may be {' or '.join(evidence.confounders)}."
        if evidence.regroupings:
            signal += f" See the warning about {listed(evidence.regroupings)}."
    else:
        signal = f"These samples do not show that the views are related to the labels {test}."
        if data.groups is not None and (count := len(np.unique(data.groups))) <= _FEW_GROUPS:
            signal += f" With only {count} groups, even a strong relation may not show."
        elif not data.covariates and _beats_chance(score):
            signal += " The test takes one feature at a time, so it can miss a pattern that the classifier finds."
    prediction = (
        f"{metric_named(score.metric).title} on held-out samples is {score.mean:.3f} "
        f"(95% interval {score.low:.3f} to {score.high:.3f}), against {score.chance:.3f} by chance."
    )
    return signal, prediction + (" That score includes whatever the covariates explain." if data.covariates else "")


def _view_grid(views: pd.DataFrame) -> TextTable:
    """Show the views, the most important first."""
    grid = TextTable("", ["View", "Importance", "Features", "Samples"])
    for row in views.sort_values("importance", ascending=False, kind="stable").itertuples():
        grid.add(row.view, f"{row.importance:z.3f}", str(row.features), str(row.samples))
    return grid


def _marker_grids(markers: pd.DataFrame, count: int) -> dict[str, TextTable]:
    """Show, for each view, the features with the largest effects among those that pass the test."""
    grids = {}
    for view, own in markers.groupby("view", sort=False):
        passed = own[own["q"] <= LEVEL].sort_values("effect", key=np.abs, ascending=False)
        grids[view] = TextTable(
            f"{len(passed) or 'None'} of {len(own)} features pass.", ["Feature", "Direction", "Effect", "q"]
        )
        for row in passed.head(count).itertuples():
            direction = f"{'higher' if row.effect > 0 else 'lower'} in {row.label}"
            grids[view].add(row.feature, direction, f"{row.effect:+.2f}", "< 0.01" if row.q < 0.01 else f"{row.q:.3f}")
    return grids


def figures_of(held_out: HeldOut, tables: dict[str, pd.DataFrame]) -> dict[str, Figure]:
    """Draw the page's figures, and return them by the names of their files."""
    figures = dict(held_out.classified.figures)
    if "embedding" in tables:
        figures["samples"] = pictures.sample_plot(tables["embedding"], held_out.names)
    return figures


def write_report(
    path: Path,
    held_out: HeldOut,
    evidence: Associations,
    classifier: MultiViewClassifier,
    tables: dict[str, pd.DataFrame],
    figures: dict[str, Figure],
    warnings: list[str],
    n_markers: int,
) -> Path:
    """Write the page, which names at most `n_markers` markers of each view."""
    source = held_out.source
    return write_page(
        path,
        Path(__file__).with_name("explore.html.jinja"),
        f"Exploring {title(source.name) if source.in_paper else source.data.name}",
        data=source.record(),
        covariates=list(map(str, evidence.covariates)),
        warnings=warnings,
        has_signal=evidence.signal_p <= LEVEL,
        verdict=verdict(held_out, evidence),
        scores=score_grid(held_out),
        first_metric=metric_named(held_out.summary["metric"].iloc[0]).title.lower(),
        chosen=classifier.describe(),
        weighted=classifier.class_weight is not None,
        views=_view_grid(tables["views"]),
        samples=picture(figures["samples"], "Held-out samples on two components") if "samples" in figures else None,
        markers=_marker_grids(tables["markers"], n_markers),
        predictions=prediction_grid(tables["predictions"]),
        **held_out.classified.page_values(),
    )
