"""Retrieve across views: given the top half of a digit, find bottom halves that show the same digit.

The two halves share no pixel, so they can be compared only after both are projected into the common space.
Run it as `python examples/retrieval.py FOLDER`.
"""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from sklearn.datasets import load_digits
from sklearn.metrics import average_precision_score
from sklearn.metrics.pairwise import cosine_similarity
from sklearn.model_selection import train_test_split

from omva import GMA, MCCA, OGMA, OMCCA


def mean_average_precision(similarity: np.ndarray, y: np.ndarray) -> float:
    """Score the ranking in each row of similarities. An item is relevant if it has the class of the query."""
    return float(np.mean([average_precision_score(y == label, row) for label, row in zip(y, similarity, strict=True)]))


def plot_matches(images: np.ndarray, y: np.ndarray, similarity: np.ndarray, n_matches: int = 5) -> Figure:
    """Draw the first query of each digit, and under it the bottom halves that are most similar to it."""
    figure = Figure(figsize=(8, 3.2), layout="constrained")
    panels = figure.subplots(1 + n_matches, 10, subplot_kw={"xticks": [], "yticks": []})
    for digit in range(10):
        query = np.flatnonzero(y == digit)[0]
        panels[0, digit].imshow(images[query, :4], cmap="Greys")
        panels[0, digit].set_title(str(digit))
        for rank, match in enumerate(np.argsort(-similarity[query])[:n_matches], start=1):
            panels[rank, digit].imshow(images[match, 4:], cmap="Blues" if y[match] == digit else "Oranges")
    for rank, axes in enumerate(panels[:, 0]):
        axes.set_ylabel(f"Match {rank}" if rank else "Query", rotation=0, ha="right", va="center")
    figure.supxlabel("A blue match is from the same digit as the query, and an orange one is not.", size="medium")
    return figure


def main(folder: Path) -> None:
    """Print four models' mean average precision in both directions, and save a picture of OGMA's matches."""
    digits = load_digits()
    top, bottom = np.hsplit(digits.data, 2)
    train, test = train_test_split(np.arange(len(top)), test_size=400, random_state=0)
    y = digits.target[test]

    similarities = {}
    print("Mean average precision. A random ranking gets about 0.1.")
    # Retrieval needs the views to agree, so the supervised models get a larger alpha than their default of 0.1.
    for model in MCCA(9), OMCCA(9), GMA(9, alpha=1), OGMA(9, alpha=1):
        model.fit([top[train], bottom[train]], digits.target[train])
        similarity = cosine_similarity(model.transform_view(top[test], 0), model.transform_view(bottom[test], 1))
        name = type(model).__name__
        similarities[name] = similarity
        down, up = mean_average_precision(similarity, y), mean_average_precision(similarity.T, y)
        print(f"{name:6} top to bottom {down:.2f}, bottom to top {up:.2f}")

    folder.mkdir(parents=True, exist_ok=True)
    plot_matches(digits.images[test], y, similarities["OGMA"]).savefig(folder / "retrieval.png", dpi=120)


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "gallery"))
