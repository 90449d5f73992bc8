"""Training and test parts. They depend on the seed and the split's number alone, so every model gets the same."""

from typing import NamedTuple

import numpy as np


def training_size(n: int, fraction: float) -> int:
    return int(fraction * n + 1e-9)


class Split(NamedTuple):
    """One random split or, if `folds` is set, one cross-validation fold inside its training part."""

    seed: int
    number: int
    train_fraction: float
    fold: int = 0
    folds: int = 0

    def indices(self, y: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The rows to fit on, and the rows to score."""
        order = np.random.default_rng([self.seed, self.number]).permutation(len(y))
        train, test = np.split(order, [training_size(len(y), self.train_fraction)])
        if self.folds:
            # Dealing the samples out class by class stratifies as far as each class's size allows.
            dealt = train[np.argsort(y[train], kind="stable")] if y.ndim == 1 else train
            test = dealt[self.fold :: self.folds]
            train = np.setdiff1d(train, test)
        return np.sort(train), np.sort(test)
