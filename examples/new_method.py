"""Take a new model to all the tables and figures that a paper about it would need.

Run it as `python examples/new_method.py FOLDER`. It prints the tables, and writes them and the figures into FOLDER.
"""

import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from sklearn.datasets import load_breast_cancer
from sklearn.manifold import TSNE

from omva import MCCA, Dataset, OrthogonalModel
from omva.experiments import Results, compare, load_dataset
from omva.scatter import Blocks, covariance, laplacian


@dataclass(eq=False, repr=False, kw_only=True)
class SmoothOMCCA(OrthogonalModel):
    """Orthogonal multiset CCA that also keeps each sample close to its nearest neighbours.

    `beta` weighs the agreement between views, and `gamma` the penalty for pulling neighbours apart.
    With beta = 1 and gamma = 0, this is `omva.OMCCA`.
    """

    target = None  # The model needs no labels, so it can also be used for clustering.

    beta: float = 1.0
    gamma: float = 10.0

    def blocks(self, Y: np.ndarray) -> Blocks:
        return Blocks(
            own=covariance(),
            cross=self.beta * covariance(),
            psi=covariance() + self.gamma * laplacian(n_neighbors=10),
        )


def small_datasets() -> list[Dataset]:
    """Return the first 400 of scikit-learn's digits and the first 200 of its tumours, each with three views."""
    digits = load_dataset("digits")
    X, y = load_breast_cancer(return_X_y=True)
    return [
        Dataset("digits400", [view[:400] for view in digits.views], digits.y[:400], view_names=digits.view_names),
        Dataset("tumours200", np.hsplit(X[:200], 3), y[:200], view_names=["mean", "error", "worst"]),
    ]


def plot_convergence(results: Results, data: Dataset) -> Figure:
    """Plot the objective of the first split's model while `refine=True` improves it."""
    train, _ = results.split_rows(data.name, split=0)
    model = results.refit("Ours", data.name, split=0).set_params(refine=True)
    model.fit([view[train] for view in data.views])

    figure = Figure(figsize=(4.5, 3.2), layout="constrained")
    axes = figure.subplots()
    axes.plot(model.objective_history_)
    axes.set(xlabel="Step of the refinement", ylabel="Trace-ratio objective", title=f"Convergence on {data.name}")
    return figure


def plot_held_out_samples(results: Results, data: Dataset) -> Figure:
    """Draw the first split's test samples in two dimensions, by t-SNE of their projected views."""
    _, test = results.split_rows(data.name, split=0)
    model = results.refit("Ours", data.name, split=0)
    points = TSNE(perplexity=15, random_state=0).fit_transform(model.transform([view[test] for view in data.views]))

    figure = Figure(figsize=(4.8, 3.8), layout="constrained")
    axes = figure.subplots()
    for digit in np.unique(data.y):
        across, up = points[data.y[test] == digit].T
        axes.scatter(across, up, s=14, label=str(digit))
    axes.set(xticks=[], yticks=[], title="Held-out digits, projected and drawn by t-SNE")
    figure.legend(loc="outside right center", frameon=False)
    return figure


def main(folder: Path) -> None:
    """Print the four tables, and save them and the four figures in a folder."""
    datasets = small_datasets()
    grid = {"beta": [0.1, 1, 10], "gamma": [0, 10, 100]}
    # Every method gets the same k and the same ridge. A real study would keep omva's larger default grids.
    shared = ["k=[2,4,6,10]", "protocol.ridge=0.1", "protocol.scale=true", "n_splits=3", "n_jobs=1"]

    rivals = {"OMCCA": "omcca", "MCCA": MCCA(), "No projection": "all_features"}
    results = compare({"Ours": SmoothOMCCA(), **rivals}, datasets, *shared, grids={"Ours": grid}, times=True)

    variants = {"Ours": SmoothOMCCA(), "No graph": SmoothOMCCA(gamma=0), "No agreement": SmoothOMCCA(beta=0)}
    grids = {"Ours": grid, "No graph": {"beta": grid["beta"]}, "No agreement": {"gamma": grid["gamma"]}}
    ablation = compare(variants, datasets, *shared, grids=grids)

    clusterers = {"Ours": SmoothOMCCA(), "OMCCA": "omcca", "k-means": "kmeans", "Spectral": "spectral"}
    # No grid is given here, so our model keeps its default beta and gamma.
    clustering = compare(clusterers, datasets, *shared, experiment="cluster")

    # The table of times is part of the main results.
    for name, study in ("main", results), ("ablation", ablation), ("clustering", clustering):
        study.show()
        study.save(folder / name)

    results.plot("k").savefig(folder / "new_method_curves.png", dpi=120)
    heat_map = results.plot("beta", "gamma", model="Ours", dataset="digits400")
    heat_map.savefig(folder / "new_method_heat_map.png", dpi=120)
    plot_convergence(results, datasets[0]).savefig(folder / "new_method_convergence.png", dpi=120)
    plot_held_out_samples(results, datasets[0]).savefig(folder / "new_method_samples.png", dpi=120)


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "gallery"))
