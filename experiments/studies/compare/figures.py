"""A comparison's figures. A method is told apart by its name beside its row, however many there are."""

from textwrap import fill

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from ...output import plotting
from ...output.labels import title, with_arrow
from .across import Ranking
from .comparison import Comparison

_ROW = 0.2  # inches for a line of text
_LONGEST_NAME = 26


def _label(model: str) -> str:
    return plotting.plain(fill(title(model), _LONGEST_NAME))


def _draw_scores(axes: Axes, comparison: Comparison, dataset: str, metric: str) -> None:
    """Draw one dataset's panel, with a row for each method."""
    by_split, facts = comparison.by_split[dataset, metric], comparison.facts(dataset)
    everyone = list(comparison.summary["model"].unique())
    for row, (model, values) in enumerate(by_split.items()):
        colour = plotting.own_colour(everyone.index(model))
        axes.plot(values, [row] * len(values), "|", color=colour, alpha=0.45, markersize=7)
        axes.plot(values.mean(), row, "o", color=colour, markersize=5)
    label = with_arrow(metric)
    if set(by_split) <= set(comparison.optimistic):
        label += "\noptimistic: settings chosen\non these scores"
    if metric == "accuracy" and (rate := facts.get("majority_rate")):
        # Far below every score, the line would squeeze the methods together.
        lowest, highest = by_split.min().min(), by_split.max().max()
        if lowest - rate <= max(highest - lowest, 0.02):
            axes.axvline(rate, color="dimgray", linestyle=":", linewidth=1.2)
        label += f"\nmajority class: {rate:.3f}"
    axes.set_yticks(range(by_split.shape[1]), list(map(_label, by_split)), fontsize=9)
    axes.set(ylim=(by_split.shape[1] - 0.4, -0.6), xlabel=plotting.plain(label))
    axes.xaxis.set_major_locator(MaxNLocator(4))
    plotting.set_title(axes, comparison.name(dataset), facts.get("partial"))
    plotting.tidy(axes)


def _panels_per_row(n_panels: int) -> int:
    """Choose a number of panels per row that leaves few empty places."""
    if n_panels in (3, 5, 6, 9):
        return 3
    return min(n_panels, 2) if n_panels <= 4 else 4


def scores(comparison: Comparison, metric: str, datasets: list[str]) -> Figure:
    """Draw a panel for each dataset, with a dot at each method's mean, and a tick for each split."""
    columns = _panels_per_row(len(datasets))
    names = [list(map(_label, comparison.by_split[dataset, metric])) for dataset in datasets]
    lines = max(len(labels) * max(label.count("\n") + 1 for label in labels) for labels in names)
    figure, panels = plotting.panels(-(-len(datasets) // columns), columns, height=_ROW * lines + 0.9)
    for axes, dataset in zip(panels.flat, datasets, strict=False):
        _draw_scores(axes, comparison, dataset, metric)
    for axes in panels.flat[len(datasets) :]:
        axes.remove()
    return figure


def critical_difference(ranking: Ranking, is_optimistic: bool = False) -> Figure:
    """Draw Demšar's diagram. A bar joins methods that the pairwise tests do not separate."""
    ranks, cliques = ranking.ranks, ranking.cliques
    count, half = len(ranks), -(-len(ranks) // 2)
    labels = [f"{_label(model)} ({rank:.1f})" for model, rank in ranks.items()]
    step = max(label.count("\n") for label in labels) * 0.7 + 1
    first_name = 0.5 * len(cliques) + 1
    depth = first_name + step * (half - 0.5)
    width = 2.4 + 2 * 0.065 * max(len(line) for label in labels for line in label.splitlines())
    figure, ((axes,),) = plotting.panels(1, 1, width=width, height=_ROW * depth + 0.4)
    margin = 0.04 * (count - 1)
    for place, (label, rank) in enumerate(zip(labels, ranks, strict=True)):
        is_left = place < half
        edge = 1 - margin if is_left else count + margin
        y = first_name + step * (place if is_left else count - 1 - place)
        axes.plot([rank, rank, edge], [0, y, y], color="dimgray", linewidth=0.8, clip_on=False)
        offset, side = (-3, "right") if is_left else (3, "left")
        axes.annotate(
            label,
            (edge, y),
            (offset, 0),
            textcoords="offset points",
            ha=side,
            va="center",
            size=8.5,
            annotation_clip=False,
        )
    for number, (first, last) in enumerate(cliques, 1):
        ends = [ranks.iloc[first] - margin / 4, ranks.iloc[last] + margin / 4]
        axes.plot(
            ends, [0.5 * number] * 2, color=plotting.COLOURS[1], linewidth=3, solid_capstyle="butt", clip_on=False
        )
    axes.set(xlim=(1, count), ylim=(depth, 0), yticks=[], xticks=range(1, count + 1, -(-count // 7)))
    axes.xaxis.tick_top()
    axes.spines[["left", "right", "bottom"]].set_visible(False)
    heading = f"{title(ranking.metric)}: mean rank over {len(ranking.means)} datasets"
    axes.set_title(plotting.plain(heading + ("\n(optimistic scores)" if is_optimistic else "")), fontsize=10)
    return figure
