"""Draw the picture in docs/method.md. Run it from anywhere: python docs/tools/draw_method.py"""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from sklearn.datasets import load_wine

from omva import OGMA

PICTURE = Path(__file__).resolve().parents[1] / "images" / "method.png"
CLASS_STYLES = [("#0072b2", "o"), ("#e69f00", "s"), ("#009e73", "^")]


def draw_matrix(axes: Axes, matrix: np.ndarray, limit: float) -> None:
    """Show a matrix as coloured cells: blue for negative values and red for positive ones."""
    axes.imshow(matrix, cmap="RdBu_r", vmin=-limit, vmax=limit, aspect="auto", interpolation="nearest")
    axes.set(xticks=[], yticks=[])


def draw_sign(axes: Axes, sign: str) -> None:
    """Fill a panel with one mathematical sign."""
    axes.text(0.5, 0.5, sign, fontsize=22, ha="center", va="center")
    axes.set_axis_off()


def draw_samples(axes: Axes, Z: np.ndarray, y: np.ndarray) -> None:
    """Plot the samples on their two components, with a colour and a marker for each class."""
    for number, (colour, marker) in enumerate(CLASS_STYLES):
        axes.scatter(*Z[y == number].T, s=14, color=colour, marker=marker, alpha=0.8, label=f"class {number + 1}")
    axes.set(xlabel="component 1", ylabel="component 2", xlim=(-4.5, 4.5), ylim=(-4.5, 4.5), aspect="equal")


def main() -> None:
    X, y = load_wine(return_X_y=True)
    views = [X[:, :6], X[:, 6:]]
    model = OGMA(n_components=2).fit(views, y)

    figure = Figure(figsize=(8.5, 6.6), layout="constrained")
    rows = figure.subplots(2, 5, width_ratios=[3, 0.4, 1.1, 0.4, 4])
    for s, (data, times, projection, equals, samples) in enumerate(rows):
        n, d = views[s].shape
        draw_matrix(data, (views[s] - model.means_[s]) / model.scales_[s], limit=3)
        data.set(title=f"view {s + 1}: $X_{s + 1}$", xlabel=f"{d} features", ylabel=f"{n} samples, sorted by class")
        draw_sign(times, r"$\times$")
        draw_matrix(projection, model.projections_[s], limit=1)
        projection.set(title=f"projection: $P_{s + 1}$", xlabel="2 orthonormal\ncolumns", ylabel=f"{d} features")
        draw_sign(equals, "$=$")
        draw_samples(samples, model.transform_view(views[s], s), y)
        samples.set_title(f"common space: $Z_{s + 1}$")
    rows[0, -1].legend(loc="upper center", ncols=3, fontsize=8, frameon=False, handletextpad=0, columnspacing=0.6)
    figure.savefig(PICTURE, dpi=120)


if __name__ == "__main__":
    main()
