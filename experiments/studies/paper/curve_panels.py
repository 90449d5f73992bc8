"""Draw a table of curves as panels: side by side in one figure, or one by one for a page."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...output import plotting
from ...output.labels import title

_NOT_AXES = ["dataset", "model", "metric", "partial", "mean", "std", "n_splits", "paired_std"]
_PANEL_WIDTHS = {1: 5.0, 2: 5.0, 3: 4.0}  # in inches, by the number of panels in a row


class Panel(NamedTuple):
    """The curves of all models on one dataset and metric, against the parameter `along`."""

    dataset: str
    along: str
    curves: pd.DataFrame

    def draw(self, axes: Axes) -> None:
        plotting.set_title(axes, title(self.dataset), next(iter(self.curves["partial"].dropna()), ""))
        plotting.draw_curves(axes, self.curves, self.along)

    def alone(self) -> Figure:
        figure, ((axes,),) = plotting.panels(1, 1, height=2.9)
        self.draw(axes)
        return figure


def panels_of(curves: pd.DataFrame) -> list[Panel]:
    """Return a panel for each dataset, swept parameter and metric that has curves."""
    return [
        Panel(dataset, along, own)
        for dataset, rows in curves.groupby("dataset", sort=False)
        for along in rows.columns.difference(_NOT_AXES, sort=False)
        for _, own in rows.dropna(subset=along).groupby("metric", sort=False)
    ]


def whole_figure(curves: pd.DataFrame, absent: Mapping[str, str]) -> Figure:
    """Draw all panels in one figure. A dataset with several gets a row to itself, and an absent one is only named."""
    panels = panels_of(curves)
    absences = "; ".join(f"{title(name)}: {reason}" for name, reason in absent.items())
    if not panels:
        figure, ((axes,),) = plotting.panels(1, 1, height=1)
        plotting.draw_absence(axes, absences.replace("; ", "\n") or "not run")
        return figure
    per_dataset = len(panels) // curves["dataset"].nunique()
    if per_dataset > 1:
        columns = per_dataset
    elif len(panels) == 4:
        columns = 2
    else:
        columns = min(3, len(panels))
    figure, grid = plotting.panels(math.ceil(len(panels) / columns), columns, width=_PANEL_WIDTHS.get(columns, 3.3))
    for axes, panel in zip(grid.flat, panels, strict=False):
        panel.draw(axes)
    for axes in grid.flat[len(panels) :]:
        axes.remove()
    if absences:
        figure.suptitle(plotting.plain(absences), x=0.995, ha="right", fontsize=9, color="dimgray")
    return figure
