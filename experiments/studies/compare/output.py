"""A comparison's tables, figures and page."""

from collections.abc import Iterator
from itertools import combinations
from pathlib import Path

import pandas as pd
from markupsafe import Markup
from matplotlib.figure import Figure

from ...engine.columns import PARAMETERS
from ...output import TextTable, picture, plotting, sensitivity, write_page
from ...output.files import write
from ...output.glossary import method_names
from ...output.labels import in_sentence, title
from ...settings import on_disk
from ...warning_log import RunWarning, WarningKind, from_fields
from ..folders import distinct_name
from . import figures, layouts, narrow_tables, wording
from .comparison import Comparison

#: An earlier comparison in the same folder may have had other metrics, parameters or datasets.
STALE = [
    *(f"{table}.csv" for table in ("ranks", "pairwise", "grid", "times")),
    *(f"figures/{kind}_*" for kind in ("scores", "critical_difference", "curves", "heat_map")),
]
_FORMATS = ("png", "pdf")
_PAGE_WIDTH = 160  # characters
_MOST_WARNINGS_SHOWN = 6


def tables(comparison: Comparison) -> dict[str, pd.DataFrame]:
    """Return the comparison's tables, by the names of their CSV files."""
    found = {"summary": comparison.summary, "scores": comparison.scores, "tests": comparison.tests}
    if rankings := comparison.rankings.values():
        ranks = [
            (ranking.metric, model, rank, ranking.means[model].mean(), len(ranking.means))
            for ranking in rankings
            for model, rank in ranking.ranks.items()
        ]
        found["ranks"] = pd.DataFrame(ranks, columns=["metric", "model", "mean_rank", "mean", "datasets"])
        found["pairwise"] = pd.concat([ranking.tests for ranking in rankings])
    optional = {"grid": comparison.grid, "times": comparison.times}
    return found | {name: table for name, table in optional.items() if table is not None}


def shown(comparison: Comparison) -> list[TextTable | str]:
    """Return what the terminal and a notebook show: the scores, the findings, and the times if there are any."""
    comparison = comparison.for_readers()
    times = [] if comparison.times is None else [layouts.times_table(comparison)]
    return [narrow_tables.for_terminal(comparison), "", *wording.findings(comparison), *times, ""]


def _datasets(comparison: Comparison) -> dict[str, list[str]]:
    """Return, for each metric, the datasets on which some method has a score."""
    by_metric = comparison.scored.groupby("metric", sort=False)["dataset"]
    return {metric: list(names) for metric, names in by_metric.unique().items()}


def _stem(folder: Path, kind: str, *names: str) -> Path:
    return folder / "figures" / on_disk("_".join([kind, *map(distinct_name, names)]))


def _heat_map_pairs(swept: list[str]) -> list[tuple[str, str]]:
    """Choose the pairs of parameters to draw for one method: every pair of its own, or else the first two of all."""
    own = [name for name in swept if name not in PARAMETERS]
    if len(own) >= 2:
        return list(combinations(own, 2))
    in_order = [*own, *(name for name in ("alpha", "ridge", "k", "scale") if name in swept)]
    return list(combinations(in_order[:2], 2))


def _sensitivity_figures(comparison: Comparison, folder: Path) -> Iterator[tuple[Path, Figure, str]]:
    """Yield the curves and heat maps of each dataset's first metric, each with its path and a description."""
    if comparison.grid is None or comparison.grid.empty:
        return
    everyone = list(comparison.summary["model"].unique())
    first_metrics = comparison.grid.groupby("dataset", sort=False)["metric"].first().unique()
    for metric in first_metrics:
        grid = comparison.grid[comparison.grid["metric"] == metric]
        swept = {model: sensitivity.swept_parameters(own) for model, own in grid.groupby("model", sort=False)}
        for name in sensitivity.swept_parameters(grid):
            rows = grid[grid["model"].isin([model for model in swept if name in swept[model]])]
            figure = sensitivity.curves(rows, name, everyone)
            yield _stem(folder, "curves", metric, name), figure, f"{title(metric)} against {name}"
        for model, names in swept.items():
            for x, y in _heat_map_pairs(names):
                figure = sensitivity.heat_map(grid[grid["model"] == model], x, y)
                description = f"The {in_sentence(metric)} of {title(model)} against {x} and {y}"
                yield _stem(folder, "heat_map", metric, model, x, y), figure, description


def _shown_and_folded_warnings(comparison: Comparison) -> tuple[list[RunWarning], list[RunWarning]]:
    """Divide the warnings into those that stand above the scores, and those that the reader has to unfold.

    Several methods often repeat one warning about their fits. Only the first such warning is shown, and it comes after
    the others, so that they cannot hide a failure or a problem with the data.
    """
    warnings = from_fields(comparison.record)
    from_fits = [warning for warning in warnings if warning.kind is WarningKind.FIT]
    others = [warning for warning in warnings if warning.kind is not WarningKind.FIT]
    shown = [*others, *from_fits[:1]][:_MOST_WARNINGS_SHOWN]
    return shown, [warning for warning in [*others, *from_fits] if warning not in shown]


def _write_page(folder: Path, comparison: Comparison, curves: list[Markup]) -> Path:
    """Write comparison.html. `curves` has the pictures of scores against settings, which are already drawn."""
    across = [
        {
            "sentence": wording.across_datasets(ranking),
            "diagram": picture(
                Path(f"{_stem(folder, 'critical_difference', metric)}.png"), "Critical-difference diagram"
            ),
            "table": layouts.pairwise_matrix(comparison, ranking),
        }
        for metric, ranking in comparison.rankings.items()
    ]
    panels = [
        picture(
            figures.scores(comparison, metric, [name]), f"{title(metric)} of each method on {comparison.name(name)}"
        )
        for metric, names in _datasets(comparison).items()
        for name in names
    ]
    shown_warnings, folded_warnings = _shown_and_folded_warnings(comparison)
    return write_page(
        folder / "comparison.html",
        Path(__file__).with_name("comparison.html.jinja"),
        wording.heading(comparison),
        findings=wording.findings(comparison),
        caption=wording.caption(comparison),
        tables=narrow_tables.fold(layouts.score_tables(comparison), _PAGE_WIDTH),
        shown_warnings=shown_warnings,
        folded_warnings=folded_warnings,
        notes=layouts.score_notes(comparison),
        method_names=method_names(comparison.summary["model"]),
        has_accuracy="accuracy" in comparison.metrics,
        across=across,
        panels=panels,
        unit="seed" if comparison.is_over_seeds else "split",
        curves=curves,
        times=None if comparison.times is None else layouts.times_table(comparison),
        reference=title(comparison.reference),
        tests=layouts.split_tests_table(comparison),
        settings=layouts.settings_table(comparison),
        data=layouts.data_table(comparison),
        record=comparison.record,
    )


def write_figures_and_page(comparison: Comparison, folder: Path) -> list[Path]:
    """Write the LaTeX table, every figure as PNG and PDF, and the page."""
    comparison = comparison.for_readers()
    paths = [write(folder / "table.tex", narrow_tables.tabular(comparison))]
    for metric, ranking in comparison.rankings.items():
        diagram = figures.critical_difference(ranking, set(ranking.means) <= set(comparison.optimistic))
        paths += plotting.save(diagram, _stem(folder, "critical_difference", metric), _FORMATS)
    for metric, names in _datasets(comparison).items():
        paths += plotting.save(figures.scores(comparison, metric, names), _stem(folder, "scores", metric), _FORMATS)
    curves = []
    for stem, figure, description in _sensitivity_figures(comparison, folder):
        png, pdf = plotting.save(figure, stem, _FORMATS)
        paths += [png, pdf]
        curves.append(picture(png, description))
    return [*paths, _write_page(folder, comparison, curves)]
