"""One look for every plot: a colour for each family of methods, and a solid line for the orthogonal member."""

from collections.abc import Sequence
from io import BytesIO
from numbers import Real
from pathlib import Path
from textwrap import fill
from typing import Any
from weakref import WeakKeyDictionary

import matplotlib
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, NullLocator, PercentFormatter

from .files import write
from .fonts import add_fallback_fonts, plain
from .labels import title

DPI = 120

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
COLOURS = ["black", _BLUE, _VERMILION, _GREEN, _PURPLE, _ORANGE, _SKY]
_SPARE_MARKERS = "*Xp<>hd"
_AXIS_LABELS = {
    "k": "$k$",
    "alpha": r"$\alpha$",
    "train_fraction": "Training fraction",
    "ridge": "Ridge",
    "max_iter": "Iterations per column",
    "split": "Split",
}
_MOST_BANDS = 2  # more of them add up to grey
_MOST_TICKS = 9

# Paul Tol's muted palette follows Okabe and Ito's when a comparison has many methods.
_OWN_COLOURS = [*COLOURS[1:], "black", "#882255", "#999933", "#332288", "#44AA99", "#117733", "#CC6677", "#888888"]
_OWN_MARKERS = "os^Dv<>PXph"

# For each figure, the methods that have no fixed look, in the order in which they were first drawn.
_others: WeakKeyDictionary[Any, list[str]] = WeakKeyDictionary()
# For each figure of a comparison, all the methods of that comparison.
_compared: WeakKeyDictionary[Any, list[str]] = WeakKeyDictionary()


class _NotebookFigure(Figure):
    """A figure that a notebook can show, although pyplot has never heard of it."""

    def _repr_png_(self) -> bytes:
        return render(self, "png")


def own_colour(place: int) -> str:
    """Return the colour of the method that has this place in a comparison."""
    return _OWN_COLOURS[place % len(_OWN_COLOURS)]


def give_each_its_own_colour(figure: Figure, models: Sequence[str]) -> None:
    """Colour the curves in this figure by each method's place in `models`, and not by its family."""
    _compared[figure] = list(models)


def style(axes: Axes, model: str) -> dict[str, Any]:
    """Return keywords for `plot` that are the same in every panel of a figure, and differ for any two methods in it."""
    if model in (compared := _compared.get(axes.figure, [])):
        number = compared.index(model)
        colour, line, marker = own_colour(number), "-", _OWN_MARKERS[number % len(_OWN_MARKERS)]
    elif model in _STYLES:
        colour, line, marker = _STYLES[model]
    else:
        others = _others.setdefault(axes.figure, [])
        if model not in others:
            others.append(model)
        number = others.index(model)
        colour, line = COLOURS[number % len(COLOURS)], "-."
        marker = _SPARE_MARKERS[number] if number < len(_SPARE_MARKERS) else f"${number + 1}$"
    solid, numbered = line == "-", marker.startswith("$")
    return {
        "color": colour,
        "linestyle": line,
        "marker": marker,
        "markersize": 9 if numbered else 6 if line == "-." else 4,
        "markeredgewidth": 0.3 if numbered else 1,
        "linewidth": 1.8 if solid else 1.2,
        "markerfacecolor": colour if solid or numbered else "white",
        "zorder": 3 if solid else 2,
    }


def panels(rows: int, columns: int, width: float = 4.0, height: float = 3.1) -> tuple[Figure, Any]:
    """Make a figure and its grid of axes. The sizes are one panel's, in inches."""
    figure = _NotebookFigure(figsize=(width * columns, height * rows + 0.3), layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False)


def tidy(axes: Axes, grid: Any = "both") -> None:
    axes.grid(axis=grid, alpha=0.25)
    axes.spines[["top", "right"]].set_visible(False)


def set_title(axes: Axes, name: str, partial: str | None = None) -> None:
    axes.set_title(plain(fill(name, 32) + ("\n" + fill(f"partial: {partial}", 36) if partial else "")), fontsize=10)


def is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and bool(np.isfinite(float(value)))


def tick_label(value: Any) -> str:
    if not is_number(value):
        return "none" if pd.isna(value) else plain(value)
    return f"{value:g}" if value == 0 or abs(value) >= 0.01 else f"{value:.3e}".replace(".000", "").replace("e-0", "e-")


def axis_label(parameter: str) -> str:
    return _AXIS_LABELS.get(parameter) or plain(parameter)


def _scale_axis(axes: Axes, along: str, values: list[float]) -> None:
    """Choose the scale and the ticks of the horizontal axis to suit the parameter's values."""
    positive = [value for value in values if value > 0]
    evenly_spaced = len(values) > 2 and np.allclose(np.diff(values, 2), 0, atol=1e-9 * values[-1])
    if along == "train_fraction":
        axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    elif along in ("k", "split") or values[0] < 0 or evenly_spaced or not positive or positive[-1] < 10 * positive[0]:
        axes.xaxis.set_major_locator(MaxNLocator("auto", integer=all(x % 1 == 0 for x in values), min_n_ticks=1))
    else:
        # Zero gets a place of its own, one decade below the smallest positive value.
        if values[0] == 0:
            axes.set_xscale("symlog", linthresh=positive[0])
        else:
            axes.set_xscale("log")
        ticks = values[:: -(-len(values) // _MOST_TICKS)]
        axes.set_xticks(ticks, list(map(tick_label, ticks)))
        axes.xaxis.set_minor_locator(NullLocator())


def draw_curves(axes: Axes, curves: pd.DataFrame, along: str) -> None:
    """Draw each model's mean over splits against `along`, whose values may be numbers, booleans or text.

    One or two curves get a band of one standard deviation. For more, its median is written below the axis.
    """
    values = curves[along].astype(object).tolist()
    numeric = all(map(is_number, values))
    categories = [] if numeric else list(dict.fromkeys(map(tick_label, values)))
    curves = curves.assign(position=[float(x) if numeric else categories.index(tick_label(x)) for x in values])
    count = curves["model"].nunique()
    for number, (model, own) in enumerate(curves.groupby("model", sort=False)):
        x, mean, std = own.sort_values("position")[["position", "mean", "std"]].to_numpy(float).T
        look: dict[str, Any] = style(axes, model) | {"label": plain(title(model))}
        if numeric and len(x) > 1:
            step = max(1, len(x) // 7)
            axes.plot(x, mean, markevery=(number % step, step), **look)
            if count <= _MOST_BANDS:
                axes.fill_between(x, mean - std, mean + std, color=look["color"], alpha=0.12, linewidth=0)
        else:  # nothing lies between two categories, so no line joins them
            x = x if numeric else x + 0.5 * ((number + 0.5) / count - 0.5)
            look["linestyle"] = "none"
            axes.plot(x, mean, **look)
            axes.vlines(x, mean - std, mean + std, color=look["color"], linewidth=1)
    if numeric and count > _MOST_BANDS and curves["std"].notna().any():
        spread = f"s.d. over splits: {curves['std'].median():.2g} (median)"
        axes.annotate(
            spread, (1, 0), (0, -36), "axes fraction", "offset points", ha="right", va="top", color="dimgray", size=8
        )
    axes.set(xlabel=axis_label(along), ylabel=plain(title(curves["metric"].iloc[0])))
    tidy(axes)
    if numeric:
        _scale_axis(axes, along, sorted(set(curves["position"])))
    else:
        slanted = sum(map(len, categories)) > 36
        axes.set_xticks(range(len(categories)), categories, rotation=30 * slanted, ha="right" if slanted else "center")
        axes.set_xlim(-0.5, len(categories) - 0.5)


def draw_absence(axes: Axes, reason: str) -> None:
    axes.text(0.5, 0.5, plain(reason), ha="center", va="center", color="dimgray", transform=axes.transAxes)
    axes.set(xticks=[], yticks=[])
    axes.spines[:].set_color("lightgray")


def _labelled_lines(figure: Figure) -> list[Line2D]:
    return [line for axes in figure.axes for line in axes.get_lines() if not str(line.get_label()).startswith("_")]


def _add_legend(figure: Figure, lines: list[Line2D]) -> None:
    """Add one legend below the panels, where it hides nothing. The figure grows to make room."""
    entries = {str(line.get_label()): line for line in lines}
    if not entries or figure.legends or any(axes.get_legend() for axes in figure.axes):
        return
    entry_width = 0.65 + 0.075 * max(map(len, entries))
    figure.set_figwidth(max(figure.get_figwidth(), entry_width))
    rows = -(-len(entries) // max(1, int(figure.get_figwidth() / entry_width)))
    columns = -(-len(entries) // rows)
    figure.set_figheight(figure.get_figheight() + 0.2 * rows + 0.1)
    look: dict[str, Any] = {"frameon": False, "handlelength": 3, "fontsize": 9, "columnspacing": 1}
    figure.legend(entries.values(), entries, loc="outside lower center", ncols=columns, **look)


def take_legend(figures: Sequence[Figure]) -> Figure:
    """Return one legend for several figures, as a figure of its own. They then get none."""
    lines = [line for figure in figures for line in _labelled_lines(figure)]
    legend = Figure(figsize=(4, 0.05), layout="constrained")
    _add_legend(legend, lines)
    for line in lines:
        line.set_label("_taken")
    return legend


def with_legend(figure: Figure) -> Figure:
    """Finish a figure: give it its legend, and the fonts that its text needs."""
    _add_legend(figure, _labelled_lines(figure))
    add_fallback_fonts(figure)
    return figure


def render(figure: Figure, suffix: str) -> bytes:
    """Return a figure as the bytes of a PNG or PDF file."""
    with_legend(figure)
    buffer = BytesIO()
    # Publishers refuse Type 3 fonts. Without a date, the same scores give the same file.
    with matplotlib.rc_context({"pdf.fonttype": 42}):
        figure.savefig(buffer, format=suffix, dpi=DPI, metadata={"CreationDate": None} if suffix == "pdf" else None)
    return buffer.getvalue()


def save(figure: Figure, stem: Path, formats: Sequence[str] = ("png",)) -> list[Path]:
    return [write(stem.with_name(f"{stem.name}.{suffix}"), render(figure, suffix)) for suffix in formats]
