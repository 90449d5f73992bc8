"""The two parts of a split, prepared with what the training part alone can tell."""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from sklearn.preprocessing import StandardScaler

from omva import BalanceViews, Dataset, MultiViewPCA, TrainingSet

from .splits import Split

#: The values of `scale` besides true and false, as methods of `BalanceViews`.
BALANCINGS = {"balanced": "zscore"} | {method: method for method in ("robust", "unit_rows", "hellinger", "pareto")}

Scale = bool | str


class Views(NamedTuple):
    train: list[Any]
    test: list[Any]


def filled_in(train: Any, test: Any) -> tuple[Any, Any]:
    """One view's two parts, with each NaN replaced by its feature's training mean, or by 0 if there is none."""

    def filled(X: Any, means: np.ndarray) -> Any:
        if not sparse.issparse(X):
            return np.where(np.isnan(X), means, X)
        X = X.copy()
        X.data = np.where(np.isnan(X.data), means[X.indices], X.data)
        return X

    zeroed = filled(train, np.zeros(train.shape[1]))
    # NaN is the one value that differs from itself.
    known = train.shape[0] - (train != train).sum(axis=0)
    means = zeroed.sum(axis=0) / np.maximum(known, 1)
    return filled(train, means), filled(test, means)


def _principal_components(train: Any, test: Any, width: int) -> tuple[np.ndarray, np.ndarray]:
    """Both parts on the training part's principal axes. Columns beyond its rank are zero."""
    n, d = train.shape
    pca = MultiViewPCA(min(width, d, n - 1), scale=False, solver="dense").fit([train])
    Z, Z_test = pca.transform_view(train, 0), pca.transform_view(test, 0)
    spread = Z.std(axis=0)
    informative, padding = spread > 1e-10 * spread.max(), ((0, 0), (0, min(width, d) - Z.shape[1]))
    return np.pad(Z * informative, padding), np.pad(Z_test * informative, padding)


def _standardised(train: Any, test: Any) -> tuple[Any, Any]:
    """Sparse views are scaled but not centred."""
    scaler = StandardScaler(with_mean=not sparse.issparse(train)).fit(train)
    return scaler.transform(train), scaler.transform(test)


def _views(pairs: Any) -> Views:
    return Views(*map(list, zip(*pairs, strict=True)))


class Parts:
    """One split of a dataset. It keeps each preparation, and the factorisations that its fits share."""

    def __init__(self, data: Dataset, split: Split, pca: int | None) -> None:
        self._data, (self._train, self._test) = data, split.rows(data)
        self.y, self.y_test = data.y[self._train], data.y[self._test]
        self.groups = None if data.groups is None else data.groups[self._train]
        pairs = [(X[self._train], X[self._test]) for X in data.views]
        if data.impute:
            pairs = [filled_in(*pair) for pair in pairs]
        if pca:
            pairs = [_principal_components(*pair, pca) for pair in pairs]
        self._views: dict[Scale, Views] = {False: _views(pairs)}
        self._training: dict[Scale, TrainingSet] = {}

    @cached_property
    def classes(self) -> np.ndarray:
        """Those of the whole dataset, sorted."""
        return np.unique(self._data.y)

    @cached_property
    def codes(self) -> tuple[np.ndarray, np.ndarray]:
        """Each training and each test sample's place in `classes`."""
        return np.searchsorted(self.classes, self.y), np.searchsorted(self.classes, self.y_test)

    def views(self, scale: Scale) -> Views:
        if scale not in self._views:
            train, test = self._views[False]
            if isinstance(scale, str):
                balance = BalanceViews(BALANCINGS[scale]).fit(train)
                self._views[scale] = Views(list(balance.transform(train)), list(balance.transform(test)))
            else:
                self._views[scale] = _views(map(_standardised, train, test))
        return self._views[scale]

    def training_set(self, scale: Scale) -> TrainingSet:
        if scale not in self._training:
            names, views = self._data.view_names, self.views(scale).train
            named = dict(zip(names, views, strict=True)) if len(set(names)) == len(names) else views
            self._training[scale] = TrainingSet(named, self.y)
        return self._training[scale]
