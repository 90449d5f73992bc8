"""Plots of how a score depends on one parameter, as curves, or on two, as a heat map.

They are drawn from a table with a row for each dataset, model, metric and grid point. At each value that is drawn, the
parameters that are not drawn take their best values.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..engine.columns import parameter_columns
from ..settings.metrics import direction
from . import plotting
from .labels import title, with_arrow

_MOST_CELLS_LABELLED = 64
_MOST_TICKS = 12


def swept_parameters(grid: pd.DataFrame) -> list[str]:
    """List the parameters for which some model has several values on one dataset."""
    if grid.empty:
        return []
    counts = grid.groupby(["dataset", "model"])[parameter_columns(grid)].nunique().max()
    return [str(name) for name, count in counts.items() if count > 1]


def _best_at_each(grid: pd.DataFrame, drawn: list[str]) -> pd.DataFrame:
    """Select each model's best row for every value of the drawn parameters, in the grid's order."""
    rows = grid.dropna(subset=drawn).reset_index(drop=True)
    merit = rows["mean"] * rows["metric"].map(direction)
    best = merit.groupby([rows[name] for name in ("dataset", "model", *drawn)], sort=False).idxmax()
    return rows.loc[best]


def _panels(rows: pd.DataFrame, width: float, heading: str) -> tuple[Figure, list[tuple[Axes, pd.DataFrame]]]:
    """Make a figure with a titled panel for each dataset, and return each panel with that dataset's rows."""
    by_dataset = list(rows.groupby("dataset", sort=False))
    columns = min(len(by_dataset), 2 if len(by_dataset) == 4 else 3)
    figure, grid = plotting.panels(-(-len(by_dataset) // columns), columns, width=width if columns > 1 else 5.2)
    for axes, (name, own) in zip(grid.flat, by_dataset, strict=False):
        partial = own["partial"].iloc[0]
        plotting.set_title(axes, title(str(name)), partial if isinstance(partial, str) else None)
    for axes in grid.flat[len(by_dataset) :]:
        axes.remove()
    sources = {
        "inner folds": "Scores of the inner folds, which never see a test set",
        "final scores": "Scores as reported: choosing settings by them is optimistic",
    }
    source = "\n".join(sources[name] for name in rows["scored_on"].unique())
    figure.suptitle(plotting.plain(f"{heading}\n{source}" if heading else source), fontsize=9)
    return figure, [(axes, own) for axes, (_, own) in zip(grid.flat, by_dataset, strict=False)]


def curves(grid: pd.DataFrame, parameter: str, models: Sequence[str]) -> Figure:
    """Draw one metric against a parameter, with a curve for each model. Its place in `models` decides its colour."""
    figure, panels = _panels(_best_at_each(grid, [parameter]), 4.0, "")
    plotting.give_each_its_own_colour(figure, models)
    for axes, own in panels:
        plotting.draw_curves(axes, own, parameter)
    return plotting.with_legend(figure)


def _axis_values(column: pd.Series) -> list[Any]:
    values = list(dict.fromkeys(column.astype(object)))
    return sorted(values) if all(map(plotting.is_number, values)) else values


def _draw_heat_map(axes: Axes, rows: pd.DataFrame, x: str, y: str) -> None:
    """Draw the mean score for each pair of values of the parameters `x` and `y`."""
    xs, ys, metric = _axis_values(rows[x]), _axis_values(rows[y]), rows["metric"].iloc[0]
    means = np.full((len(ys), len(xs)), np.nan)
    for across, up, mean in rows[[x, y, "mean"]].itertuples(index=False):
        means[ys.index(up), xs.index(across)] = mean
    # Light is always better.
    image = axes.imshow(means, origin="lower", aspect="auto", cmap="viridis" if direction(metric) > 0 else "viridis_r")
    axes.figure.colorbar(image, ax=axes, label=plotting.plain(with_arrow(metric)))
    if means.size <= _MOST_CELLS_LABELLED and len(xs) <= 8:
        for (row, column), mean in np.ndenumerate(means):
            if not np.isnan(mean):
                is_light = np.mean(image.to_rgba(mean)[:3]) > 0.45
                colour = "black" if is_light else "white"
                axes.text(column, row, f"{mean:.3f}", ha="center", va="center", size=7, color=colour)
    for axis, values, name in (axes.xaxis, xs, x), (axes.yaxis, ys, y):
        step = -(-len(values) // _MOST_TICKS)
        axis.set_ticks(range(0, len(values), step), [plotting.tick_label(value) for value in values[::step]])
        axis.set_label_text(plotting.axis_label(name))
    if sum(len(plotting.tick_label(value)) for value in xs[:_MOST_TICKS]) > 30:
        axes.tick_params(axis="x", labelrotation=40)


def heat_map(grid: pd.DataFrame, x: str, y: str) -> Figure:
    """Draw one model's scores by one metric over two parameters."""
    figure, panels = _panels(_best_at_each(grid, [x, y]), 4.6, title(grid["model"].iloc[0]))
    for axes, own in panels:
        _draw_heat_map(axes, own, x, y)
    return plotting.with_legend(figure)
