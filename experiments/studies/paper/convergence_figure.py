"""The figure of the solvers' convergence and cost: six panels for each dataset."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import NullLocator

from ...output import plotting
from ...output.labels import title
from .solver_measurements import PAPERS_ORDER

_PRODUCTS = "Matrix-vector products"


def described(model: str, ridge: float) -> str:
    """Name a model with its ridge, as in "OGMA with ridge 0.1"."""
    return f"{title(model)} with ridge {ridge:g}" if ridge else f"{title(model)} without a ridge"


def _curves(axes: Axes, rows: pd.DataFrame, *metrics: str) -> Iterator[tuple[pd.DataFrame, dict[str, Any]]]:
    """Yield the rows of each model and ridge, with the look of its line. Without a ridge the line is dashed."""
    for (model, ridge), own in rows[rows["metric"].isin(metrics)].groupby(["model", "ridge"], sort=False):
        look = plotting.style(axes, str(model)) | {
            "label": plotting.plain(described(own["model"].iloc[0], own["ridge"].iloc[0]))
        }
        yield own, look if ridge else look | {"linestyle": "--", "markerfacecolor": "white"}


def _residuals(axes: Axes, means: pd.DataFrame, history: pd.DataFrame) -> str:
    rows = history[(history["metric"] == "residual") & (history["model"] == history["model"].iloc[0])]
    rows = rows[rows["ridge"] == rows["ridge"].max()]
    by_order = rows.groupby("n_krylov")
    for number, (order, own) in enumerate(by_order):
        colour = colormaps["viridis"](0.9 * number / max(1, len(by_order) - 1))
        axes.semilogy(own["step"], own["value"], ".-", color=colour, markersize=3, label=f"Krylov order {order:g}")
    axes.set(xlabel=_PRODUCTS, ylabel="Relative residual")
    return f"LOECG on {described(rows['model'].iloc[0], rows['ridge'].iloc[0])}"


def _eigenvalue_errors(axes: Axes, means: pd.DataFrame, history: pd.DataFrame) -> str:
    order = min(history["n_krylov"].dropna(), key=lambda order: abs(order - PAPERS_ORDER))
    for own, look in _curves(axes, history[history["n_krylov"] == order], "eigenvalue_error"):
        axes.loglog(own["step"], own["value"].abs().clip(lower=1e-12), **look | {"marker": None})
    axes.set(xlabel=_PRODUCTS, ylabel="Relative error of the eigenvalue")
    return f"LOECG of order {order:g}, until it stops"


def _mark_values(axes: Axes, values: pd.Series) -> None:
    ticks = sorted(values.dropna().unique())
    axes.set_xticks(ticks, [f"{tick:g}" for tick in ticks])
    axes.xaxis.set_minor_locator(NullLocator())


def _products_by_order(axes: Axes, means: pd.DataFrame, history: pd.DataFrame) -> str:
    for own, look in _curves(axes, means, "products"):
        axes.loglog(own["n_krylov"], own["mean"], **look)
    _mark_values(axes, means["n_krylov"])
    axes.set(xlabel="Krylov order", ylabel=_PRODUCTS)
    return "the work for the first column"


def _dense_cost(axes: Axes, means: pd.DataFrame, history: pd.DataFrame) -> str:
    for own, look in _curves(axes, means, "dense_operations"):
        look["label"] = f"{title(own['model'].iloc[0])}, counted"
        axes.plot(own["k"], own["mean"] / 1e9, **look)
    for own, look in _curves(axes, means, "estimated_operations"):
        label = f"{title(own['model'].iloc[0])}, the paper's estimate"
        axes.plot(own["k"], own["mean"] / 1e9, ":", color=look["color"], label=label)
    _mark_values(axes, means["k"])
    axes.set(xlabel="$k$", ylabel="Operations (billions)", ylim=(0, None))
    return "cost with dense matrices"


def _sparse_cost(axes: Axes, means: pd.DataFrame, history: pd.DataFrame) -> str:
    for own, look in _curves(axes, means, "nonzeros", "sparse_operations"):
        table = own.pivot(index="sample_share", columns="metric", values="mean")
        nonzeros, operations = table["nonzeros"], table["sparse_operations"]
        axes.plot(nonzeros / 1e3, operations / 1e6, **look)
        proportional = nonzeros * operations.iloc[0] / nonzeros.iloc[0]
        axes.plot(nonzeros / 1e3, proportional / 1e6, ":", color=look["color"])
    axes.plot([], [], ":", color="dimgray", label="linear growth, for comparison")
    axes.set(xlabel="Nonzero entries (thousands)", ylabel="Operations (millions)", xlim=(0, None), ylim=(0, None))
    return "cost as samples are added"


def _objective(axes: Axes, means: pd.DataFrame, history: pd.DataFrame) -> str:
    for own, look in _curves(axes, history, "objective"):
        axes.plot(own["step"], own["value"], markevery=[0], **look)
    axes.set_xscale("symlog", linthresh=1, linscale=0.4)
    axes.set(xlabel="Steps of refinement (0 is OSAVE's answer)", ylabel="Share of the final objective")
    return "the trace-ratio objective"


_PANELS = [_residuals, _eigenvalue_errors, _products_by_order, _dense_cost, _sparse_cost, _objective]


def _draw(panel: Callable[..., str], means: pd.DataFrame, history: pd.DataFrame, axes: Axes) -> str:
    heading = f"{title(means['dataset'].iloc[0])}: {panel(axes, means, history)}"
    partial_data = next(iter(means["partial"].dropna()), "")
    axes.set_title(plotting.plain(heading + (f"\npartial: {partial_data}" if partial_data else "")), fontsize=10)
    axes.legend(fontsize=8, framealpha=0.7, edgecolor="none")
    plotting.tidy(axes)
    return heading


def convergence_panels(means: pd.DataFrame, history: pd.DataFrame) -> list[Callable[[Axes], str]]:
    """Return a function for each panel, which draws it on the given axes and returns its heading."""
    return [
        partial(_draw, panel, own, history[history["dataset"] == dataset])
        for dataset, own in means.groupby("dataset", sort=False)
        for panel in _PANELS
    ]


def convergence_figure(means: pd.DataFrame, history: pd.DataFrame) -> Figure:
    """Draw all panels in one figure, with two rows for each dataset."""
    if not (panels := convergence_panels(means, history)):
        figure, ((axes,),) = plotting.panels(1, 1, height=1)
        plotting.draw_absence(axes, "not run")
        return figure
    figure, grid = plotting.panels(len(panels) // 3, 3, width=4.2)
    for draw, axes in zip(panels, grid.flat, strict=True):
        draw(axes)
    return figure
