"""Compare three projections on synthetic documents, each of which can have several topics.

Run it as `python examples/multi_label.py FOLDER`.
"""

import sys
from pathlib import Path

import numpy as np
from sklearn.datasets import make_multilabel_classification

from omva import Dataset
from omva.experiments import compare


def main(folder: Path) -> None:
    """Print the comparison, and save the curves of average precision over the number of components."""
    word_counts, topics = make_multilabel_classification(
        n_samples=400, n_features=120, n_classes=8, length=150, allow_unlabeled=False, random_state=0
    )
    # A y with one 0/1 column per label makes the task multi-label. ML-kNN then scores the projected views.
    data = Dataset("synthetic topics", np.hsplit(word_counts, 2), topics)

    results = compare(
        {"OHSIC": "ohsic", "OM2CCA": "om2cca", "PCA of each view": "concat"},
        data,
        "protocol.ridge=1",
        "protocol.scale=true",
        metrics=["average_precision", "hamming_loss"],
        k=[2, 4, 6, 8],
        alpha=0.1,
        n_splits=3,
    )
    results.show()

    folder.mkdir(parents=True, exist_ok=True)
    results.plot("k", metric="average_precision").savefig(folder / "multi_label.png", dpi=120)


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "gallery"))
