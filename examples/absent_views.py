"""Train one classifier on three views, and predict new samples that have only some of them.

Run it as `python examples/absent_views.py FOLDER`.
"""

import sys
from itertools import combinations
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from sklearn.model_selection import train_test_split

from omva import MultiViewClassifier
from omva.experiments import load_dataset


def main(folder: Path) -> None:
    """Print the test accuracy with each combination of views, and save it as a picture."""
    data = load_dataset("digits")
    views = dict(zip(data.view_names, data.views, strict=True))
    train, test = train_test_split(np.arange(len(data.y)), train_size=100, stratify=data.y, random_state=0)
    classifier = MultiViewClassifier().fit({name: X[train] for name, X in views.items()}, data.y[train])

    accuracies = {}
    for count in 1, 2, 3:
        for present in combinations(views, count):
            # A view that is left out of the dict is absent.
            accuracy = classifier.score({name: views[name][test] for name in present}, data.y[test])
            accuracies[" + ".join(present)] = accuracy
            print(f"{accuracy:.3f} with {' + '.join(present)}")

    figure = Figure(figsize=(6, 3), layout="constrained")
    axes = figure.subplots()
    axes.bar_label(axes.barh(list(accuracies), list(accuracies.values())), fmt="%.3f", padding=-34, color="white")
    axes.set(xlim=(0, 1), xlabel="Test accuracy, after training on 100 digits", title="Views that the new samples have")

    folder.mkdir(parents=True, exist_ok=True)
    figure.savefig(folder / "absent_views.png", dpi=120)


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "gallery"))
