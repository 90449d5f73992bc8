"""Training and test sets. They depend on the seed and the split's number alone, so every model gets the same."""

import hashlib
from typing import Any, NamedTuple

import numpy as np

from omva import Dataset
from omva.internal.samples import group_codes

KINDS = ("random", "stratified", "kfold", "given")
#: The kind of split in which a method is fitted to all samples, without their labels, and scored on the same samples.
ALL_SAMPLES = "all"
TRAIN, TEST = 1, 2


def training_size(n: int, fraction: float) -> int:
    return int(fraction * n + 1e-9)


class Noise(NamedTuple):
    """Gaussian noise for the training and test sets, in standard deviations of each feature."""

    train: float
    test: float
    test_samples: int  # Only this many test samples are scored.
    neighbors: int  # Without noise, `neighbors_kept` follows this many neighbours of each test sample.


class _Units:
    """The units that a split keeps together: the groups or, without groups, the samples."""

    def __init__(self, y: np.ndarray, groups: np.ndarray | None) -> None:
        self.of_row = group_codes(groups, len(y))
        self.sizes = np.bincount(self.of_row)
        # A group counts as its rarest class, so that stratifying spreads the rare classes.
        labels, counts = np.unique(y if y.ndim == 1 else np.zeros(len(y)), return_inverse=True, return_counts=True)[1:]
        rarest_first = np.lexsort((labels, counts[labels], self.of_row))
        self.classes = labels[rarest_first[np.cumsum(self.sizes) - self.sizes]]

    def rows(self, units: np.ndarray) -> np.ndarray:
        """Return the units' rows, unit after unit."""
        place = np.full(len(self.sizes), -1)
        place[units] = np.arange(len(units))
        order = np.argsort(place[self.of_row], kind="stable")
        return order[len(order) - self.sizes[units].sum() :]

    def stratified_fold(self, units: np.ndarray, fold: int, n_folds: int) -> tuple[np.ndarray, np.ndarray]:
        """Return the training and the held-out units of one fold, stratified as far as each class's size allows."""
        held = units[np.argsort(self.classes[units], kind="stable")][fold::n_folds]
        return units[~np.isin(units, held)], held

    def interleaved(self, units: np.ndarray) -> np.ndarray:
        """Reorder the units so that every prefix has the classes in proportion, after one unit of each."""
        classes, progress = self.classes[units], np.zeros(len(units))
        for label in np.unique(classes):
            own = np.flatnonzero(classes == label)
            progress[own[1:]] = (np.arange(1, len(own)) + 0.5) / len(own)
        return units[np.argsort(progress, kind="stable")]

    def cut(self, units: np.ndarray, fraction: float) -> tuple[np.ndarray, np.ndarray]:
        """Return the prefix whose size is nearest to this fraction of the rows, and the rest."""
        sizes = np.r_[0, np.cumsum(self.sizes[units])[:-1]]
        train, test = np.split(units, [np.abs(sizes - training_size(len(self.of_row), fraction)).argmin()])
        if len(set(self.classes[train])) == 1:
            # A handful of samples can all be of one class, and nothing can be learnt from that.
            for other in np.flatnonzero(self.classes[test] != self.classes[train[0]])[:1]:
                train[-1], test[other] = test[other], train[-1]
        return train, test


class Split(NamedTuple):
    """One split or, if `folds` is set, one cross-validation fold inside its training set."""

    seed: int
    number: int
    train_fraction: float
    fold: int = 0
    folds: int = 0
    kind: str = "random"
    of: int = 0  # Under kfold, the number of folds. Higher numbers belong to its repeats.
    name: str = ""  # what a user's file calls it
    parts: bytes = b""  # From a user's file, a byte for each sample: TRAIN, TEST, or 0 for neither.

    def indices(
        self, y: np.ndarray, groups: np.ndarray | None = None, is_test: np.ndarray | None = None
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the rows to fit on, and the rows to score.

        They stay in random order. A tie between neighbours goes to the earlier row, so in a file sorted by class,
        as Ads is, file order would hand every tie to the first class.
        """
        if self.kind == ALL_SAMPLES:  # A method that looks at the order of the rows must learn nothing from it.
            shuffled = np.random.default_rng([self.seed, self.number]).permutation(len(y))
            return shuffled, shuffled
        units = _Units(y, groups)
        if self.kind == "kfold":
            draw = self.number // self.of  # The folds of one repeat share an order.
        elif self.parts:
            draw = 0  # A file's splits take the order of the first k-fold, so that exported folds keep their scores.
        else:
            draw = self.number
        rng, parts = np.random.default_rng([self.seed, draw]), np.frombuffer(self.parts, np.uint8)
        order = rng.permutation(len(units.sizes))
        if self.kind == "kfold":
            train, test = units.stratified_fold(order, self.number % self.of, self.of)
        elif self.parts:
            train, test = (order[np.isin(order, units.of_row[parts == part])] for part in (TRAIN, TEST))
        elif self.kind == "given":
            tested = np.isin(order, units.of_row[is_test])
            train, test = order[~tested], order[tested]
        elif self.kind == "stratified":
            train, test = map(rng.permutation, units.cut(units.interleaved(order), self.train_fraction))
        else:
            train, test = units.cut(order, self.train_fraction)
        if self.folds:
            train, test = units.stratified_fold(train, self.fold, self.folds)
        train, test = units.rows(train), units.rows(test)
        if self.parts:  # A file need not keep a group whole.
            train, test = train[parts[train] == TRAIN], test[parts[test] == (TRAIN if self.folds else TEST)]
        return train, test

    def rows(self, data: Dataset) -> tuple[np.ndarray, np.ndarray]:
        return self.indices(data.y, data.groups, data.is_test)

    @property
    def own_seed(self) -> int:
        """A seed that differs for every split and fold."""
        return int(np.random.SeedSequence([self.seed, self.number, self.fold]).generate_state(1)[0])

    @property
    def random_state(self) -> int:
        """The seed that estimators get. Where all splits have the same samples, it is what tells them apart."""
        return self.own_seed if self.kind == ALL_SAMPLES else self.seed

    def inner(self, folds: int) -> list["Split"]:
        return [self._replace(fold=fold, folds=folds) for fold in range(folds)]

    def description(self) -> dict[str, Any]:
        return self._asdict() | {"parts": hashlib.sha256(self.parts).hexdigest() if self.parts else None}

    def __str__(self) -> str:
        if self.kind == ALL_SAMPLES:
            return f"seed {self.name or self.number}"
        return f"split {self.name or self.number}" + (f", fold {self.fold}" if self.folds else "")
