"""One look for every plot: a colour for each family of methods, and a solid line for the orthogonal member."""

from collections.abc import Sequence
from io import BytesIO
from pathlib import Path
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullLocator, PercentFormatter

from .files import write
from .labels import title

# Okabe and Ito's palette, which readers with colour-blindness can tell apart.
_BLUE, _VERMILION, _GREEN, _PURPLE, _ORANGE, _SKY = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"
_STYLES = {
    "ogma": (_BLUE, "-", "o"),
    "gma": (_BLUE, "--", "o"),
    "omlda": (_VERMILION, "-", "s"),
    "mlda": (_VERMILION, "--", "s"),
    "mlda_m": (_VERMILION, ":", "x"),
    "omvmda": (_GREEN, "-", "^"),
    "mvmda": (_GREEN, "--", "^"),
    "mulda": (_PURPLE, "--", "D"),
    "mulda_m": (_PURPLE, ":", "x"),
    "om2cca": (_SKY, "-", "v"),
    "mcca": (_SKY, "--", "v"),
    "ohsic": (_ORANGE, "-", "P"),
    "hsic_gev": (_ORANGE, "--", "P"),
}
_VIEW_COLOURS = ["black", _BLUE, _VERMILION, _GREEN, _PURPLE, _ORANGE, _SKY]
_AXIS_LABELS = {
    "k": "$k$",
    "alpha": r"$\alpha$",
    "train_fraction": "Training fraction",
    "ridge": "Ridge",
    "max_iter": "LOECG iterations per column",
    "split": "Split",
}


def _style(model: str) -> dict[str, Any]:
    colour, line, marker = _STYLES.get(model, ("black", "-.", "."))
    if model.startswith("view_") and model[5:].isdigit():
        colour = _VIEW_COLOURS[(int(model[5:]) - 1) % len(_VIEW_COLOURS)]
    solid = line == "-"
    return {
        "color": colour,
        "linestyle": line,
        "marker": marker,
        "markersize": 4,
        "linewidth": 1.8 if solid else 1.2,
        "markerfacecolor": colour if solid else "white",
        "zorder": 3 if solid else 2,
    }


def panels(rows: int, columns: int, width: float = 4.0) -> tuple[Figure, Any]:
    figure = Figure(figsize=(width * columns, 3.1 * rows + 0.7), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False)


def draw_curves(axes: Axes, curves: pd.DataFrame, along: str) -> None:
    """Each model's mean over splits against `along`, in a band of one standard deviation."""
    opacity = min(0.15, 0.4 / curves["model"].nunique())
    for model, own in curves.groupby("model", sort=False):
        curve = own.set_index(along)[["mean", "std"]].sort_index().fillna(0)
        x, style = curve.index.to_numpy(float), _style(model)
        axes.plot(x, curve["mean"], label=title(model), markevery=max(1, len(x) // 7), **style)
        low, high = curve["mean"] - curve["std"], curve["mean"] + curve["std"]
        axes.fill_between(x, low, high, color=style["color"], alpha=opacity, linewidth=0)
    axes.set(xlabel=_AXIS_LABELS[along], ylabel=title(curves["metric"].iloc[0]))
    axes.grid(alpha=0.25)
    axes.spines[["top", "right"]].set_visible(False)

    values = sorted(curves[along].unique())
    if along in ("k", "split"):
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    elif along == "train_fraction":
        axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    else:
        # Zero gets a place of its own, one decade below the smallest positive value.
        if values[0] == 0:
            axes.set_xscale("symlog", linthresh=values[1] if len(values) > 1 else 1)
        else:
            axes.set_xscale("log")
        axes.set_xticks(values, [f"{x:g}" if x == 0 or x >= 0.01 else f"{x:.0e}".replace("e-0", "e-") for x in values])
        axes.xaxis.set_minor_locator(NullLocator())


def draw_absence(axes: Axes, reason: str) -> None:
    axes.text(0.5, 0.5, reason, ha="center", va="center", color="dimgray", transform=axes.transAxes)
    axes.set(xticks=[], yticks=[])
    axes.spines[:].set_color("lightgray")


def save(figure: Figure, stem: Path, formats: Sequence[str] = ("png",)) -> list[Path]:
    """Put one legend below the panels, where it hides nothing, and write the figure."""
    lines = {str(line.get_label()): line for axes in figure.axes for line in axes.get_lines()}
    lines = {label: line for label, line in lines.items() if not label.startswith("_")}
    if lines:
        columns = min(len(lines), int(figure.get_figwidth() / 1.3))
        figure.legend(lines.values(), lines, loc="outside lower center", ncols=columns, frameon=False, handlelength=3)
    paths = []
    for suffix in formats:
        buffer = BytesIO()
        # Without a date, the same scores give the same file.
        figure.savefig(buffer, format=suffix, dpi=120, metadata={"CreationDate": None} if suffix == "pdf" else None)
        paths.append(write(stem.with_name(f"{stem.name}.{suffix}"), buffer.getvalue()))
    return paths
