"""Put a view's features on a common scale before samples are compared."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from sklearn.utils.extmath import row_norms

from .ranks import Ranks
from .scaling import ScaledView

#: Each method divides a centred feature by this power of its standard deviation. With None it does not centre it.
METHODS = {
    "zscore": 1.0,
    "robust": 1.0,
    "unit_rows": None,
    "hellinger": None,
    "pareto": 0.5,
    "logs": 1.0,
    "ranks": 0.0,
    "whole_view": 0.0,
}


@dataclass
class Preparation:
    """One of the methods that `BalanceViews` describes, learnt for one view. The fields define its steps."""

    sparse: bool  # the view is never centred, however it is stored now or later
    root: bool  # whether square roots are taken
    tails: tuple[np.ndarray, np.ndarray] | None  # the medians and spreads by which arcsinh draws in the tails
    offset: np.ndarray  # subtracted from each feature
    weights: np.ndarray  # each feature is then multiplied by its weight
    unit_rows: bool  # whether each sample is then scaled to length 1
    centre: np.ndarray  # subtracted after that
    factor: float  # gives the view a total variance of 1
    variance: float  # the total variance of the prepared training view: 1, or 0 if it is constant
    ranks: Ranks | None = None
    log_units: np.ndarray | None = None  # x becomes log(1 + x / unit)

    @classmethod
    def learn(cls, method: str, X: Any, keep_sparse: bool) -> "Preparation":
        """Learn the steps of a method from a training view."""
        n, d = X.shape
        found = cls(
            sparse=keep_sparse,
            root=bool(method in ("hellinger", "pareto") and X.min() >= 0),
            tails=_median_and_spread(_copy(X, False)) if method == "robust" and not keep_sparse else None,
            offset=np.zeros(d),
            weights=np.ones(d),
            unit_rows=method in ("unit_rows", "hellinger", "pareto"),
            centre=np.zeros(d),
            factor=1.0,
            variance=0.0,
            ranks=Ranks.learn(X) if method == "ranks" else None,
            log_units=_least_positive(X) if method == "logs" and X.min() >= 0 else None,
        )
        values = found._transformed(X)
        view, power = ScaledView.learn(values, True), METHODS[method]
        if power is not None:
            found.offset, found.weights = view.mean, np.zeros(d)
            found.weights[view.varying] = view.scale[view.varying] ** -power
        prepared = ScaledView.learn(found._scaled(values), False)
        found.centre = prepared.mean
        # Rows of length 1 that agree up to rounding must not be scaled up into noise.
        rounding = 1e-20 if found.unit_rows else 0.0
        variance = float(prepared.squares.sum() / n)
        if variance > rounding:
            found.factor, found.variance = variance**-0.5, 1.0
        return found

    def __call__(self, X: Any) -> Any:
        return self._scaled(self._transformed(X))

    def _transformed(self, X: Any) -> Any:
        """Return a copy of X after the steps that change the shape of each feature's distribution."""
        X = _copy(X, self.sparse)
        if self.ranks is not None:
            X = self.ranks(X)
        values = X.data if self.sparse else X
        if self.log_units is not None:
            values /= self.log_units[X.indices] if self.sparse else self.log_units
            np.copysign(np.log1p(np.abs(values)), values, out=values)
        if self.root:
            np.copysign(np.sqrt(np.abs(values)), values, out=values)
        if self.tails is not None:
            X -= self.tails[0]
            X /= self.tails[1]
            np.arcsinh(X, out=X)
        return X

    def _scaled(self, X: Any) -> Any:
        """Shift and scale X in place, and return it."""
        if self.sparse:
            X.data *= self.weights[X.indices]
        else:
            X -= self.offset
            X *= self.weights
        lengths = row_norms(X) if self.unit_rows else np.ones(X.shape[0])
        lengths[lengths == 0] = 1.0
        if self.sparse:
            X.data *= np.repeat(self.factor / lengths, np.diff(X.indptr))
        else:
            X /= lengths[:, None]
            X -= self.centre
            X *= self.factor
        return X

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Load a pickle. In those of release f03dd03, the fields' names start with an underscore."""
        vars(self).update({name.lstrip("_"): value for name, value in state.items()})


def _copy(X: Any, keep_sparse: bool) -> Any:
    if keep_sparse:
        return sparse.csr_array(X, dtype=float, copy=True)
    return X.toarray() if sparse.issparse(X) else X.astype(float)


def _least_positive(X: Any) -> np.ndarray:
    """Return each feature's least positive value, which stands for the limit of detection, or 1 if it has none."""
    entries, least = sparse.coo_array(X), np.full(X.shape[1], np.inf)
    # Smaller values are zeros in all but name, and dividing by them could overflow.
    positive = entries.data > 1e-30
    np.minimum.at(least, entries.col[positive], entries.data[positive])
    return np.where(np.isfinite(least), least, 1.0)


def _median_and_spread(X: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return each feature's median, and its interquartile range or, if that is 0, its range."""
    least, lower, median, upper, most = np.sort(X, axis=0)[np.arange(5) * (len(X) - 1) // 4]
    # A range that is only rounding error gets an infinite width, so that the feature stays constant.
    noise = 1e-14 * np.abs(median)
    whole_range = np.where(most - least > noise, most - least, np.inf)
    return median, np.where(upper - lower > noise, upper - lower, whole_range)
