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
        """The rows to fit on, and the rows to score.

        They stay in random order. A tie between neighbours goes to the earlier row, so in a file sorted by class,
        as Ads is, file order would hand every tie to the first class.
        """
        order = np.random.default_rng([self.seed, self.number]).permutation(len(y))
        train, test = np.split(order, [training_size(len(y), self.train_fraction)])
        if y.ndim == 1 and (y[train] == y[train[0]]).all():
            # A handful of samples can all be of one class, and nothing can be learnt from that.
            other = np.argmax(y[test] != y[train[0]])
            train[-1], test[other] = test[other], train[-1]
        if self.folds:
            # Dealing the samples out class by class stratifies as far as each class's size allows.
            dealt = train[np.argsort(y[train], kind="stable")] if y.ndim == 1 else train
            test = dealt[self.fold :: self.folds]
            train = train[~np.isin(train, test)]
        return train, test
