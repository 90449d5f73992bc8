"""Project three views of handwritten digits into one space, and draw the held-out samples of each view there.

Run it as `python examples/common_space.py FOLDER`.
"""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from sklearn.model_selection import train_test_split

from omva import OGMA
from omva.experiments import load_dataset

DIGITS = [0, 1, 2, 4]


def main(folder: Path) -> None:
    """Fit OGMA to half of the samples of four digits, and save a picture of the other half."""
    data = load_dataset("digits")
    train, test = train_test_split(np.flatnonzero(np.isin(data.y, DIGITS)), test_size=0.5, random_state=0)
    model = OGMA(n_components=2, alpha=1).fit([view[train] for view in data.views], data.y[train])

    figure = Figure(figsize=(9, 3.2), layout="constrained")
    panels = figure.subplots(1, len(data.views))
    for s, axes in enumerate(panels):
        points = model.transform_view(data.views[s][test], s)
        for digit in DIGITS:
            axes.scatter(*points[data.y[test] == digit].T, s=8, label=f"digit {digit}")
        axes.set(title=f"{data.view_names[s]} ({data.views[s].shape[1]} features)", xlabel="Component 1")
    panels[0].set_ylabel("Component 2")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside right center", frameon=False, markerscale=2)

    folder.mkdir(parents=True, exist_ok=True)
    figure.savefig(folder / "common_space.png", dpi=120)


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "gallery"))
