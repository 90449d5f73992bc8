"""Compute loadings: each feature's correlation with each component of its view."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from .errors import InputError
from .scaling import ScaledView
from .views import ViewLayout

if TYPE_CHECKING:
    import pandas as pd

# A component that only completes a basis is rounding error on the training data, about this far below the others.
_NEGLIGIBLE = 1e-12


def correlations(X: Any, Z: np.ndarray) -> np.ndarray:
    """Return the (d, k) correlations of X's columns with Z's, or 0 where either is constant. Sparse X stays sparse."""
    if len(Z) < 2:
        raise InputError("Loadings are correlations, so they need at least two samples.")
    view, components = ScaledView.learn(X, True), ScaledView.learn(Z, True)
    spread = components.scale[components.varying]
    real = spread > _NEGLIGIBLE * spread.max(initial=0)
    found = np.zeros((X.shape[1], Z.shape[1]))
    if len(view.varying) and real.any():
        found[np.ix_(view.varying, components.varying[real])] = view.weighted_sums(components.dense[:, real]).T
    return np.clip(found / len(Z), -1, 1)


def loadings_table(layout: ViewLayout, views: Sequence[Any], components: Sequence[np.ndarray]) -> "pd.DataFrame":
    """Return the loadings, with one row for each (view, feature) and one column for each component."""
    import pandas as pd

    owners = [key for key, width in zip(layout.keys, layout.widths, strict=True) for _ in range(width)]
    features = [name for names, d in zip(layout.features, layout.widths, strict=True) for name in names or range(d)]
    levels = [pd.Index(labels, tupleize_cols=False) for labels in (owners, features)]
    values = np.vstack([correlations(X, Z) for X, Z in zip(views, components, strict=True)])
    index = pd.MultiIndex.from_arrays(levels, names=["view", "feature"])
    return pd.DataFrame(values, index).rename_axis(columns="component")
