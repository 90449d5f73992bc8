"""Project kernel features with one of omva's models, and fit the heads to the result."""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from sklearn.base import clone

from ..errors import InputError, RankWarning
from ..path import fit_path
from .features import KernelFeatures
from .heads import Heads
from .targets import Target

# A few directions can tell many classes apart, but a rare label is lost unless it has its own.
_MOST_FOR_CLASSES, _MOST_FOR_LABELS = 128, 300
_TOL = 1e-3


@dataclass
class LinearMaps:
    """The means and projection matrices of a fitted model, as plain arrays."""

    means: list[np.ndarray]
    projections: list[np.ndarray]

    @classmethod
    def of(cls, model: Any) -> Any:
        """Extract them from a model. A model that has its own `transform` is returned as it is."""
        return cls(model.means_, model.projections_) if model.supports_path else model

    def transform(self, views: Sequence[np.ndarray]) -> np.ndarray:
        return np.hstack([(X - mean) @ P for X, mean, P in zip(views, self.means, self.projections, strict=True)])


class Projection(NamedTuple):
    """The maps to kernel features, the fitted model that projects those, and the heads that score the result."""

    maps: list[KernelFeatures]
    model: Any
    heads: Heads

    def transform(self, features: Sequence[np.ndarray]) -> np.ndarray:
        return np.asarray(self.model.transform(padded(features, len(self.heads.leading) // len(self.maps))))


def accepts_n_views(model: Any, n_views: int) -> bool:
    """Return whether the model can be fitted to this many views."""
    try:
        model.check_settings(n_views)
    except InputError:
        return False
    return True


def padded(features: Sequence[np.ndarray], least_width: int) -> list[np.ndarray]:
    """Add columns of zeros to any view that is narrower than the number of components."""
    return [F if F.shape[1] >= least_width else np.pad(F, ((0, 0), (0, least_width - F.shape[1]))) for F in features]


def project(
    model: Any, features: list[np.ndarray], target: Target, ridges: list[float], whole: bool
) -> Iterator[tuple[Any, Heads]]:
    """Fit the model at each ridge, and the heads after it. `whole` says that the features span the whole kernel."""
    c = target.Y.shape[1]
    discriminants = min(c, _MOST_FOR_LABELS) if target.multilabel else min(max(1, c - 1), _MOST_FOR_CLASSES)
    # Orthogonal columns span the discriminant directions only with a few to spare.
    k = max(1, min(discriminants + min(discriminants + 2, 10), max(F.shape[1] for F in features)))
    views = padded(features, k)
    models = [clone(model) for _ in ridges]
    for fresh, ridge in zip(models, ridges, strict=True):
        settings = {"n_components": k, "views": None, "scale": False, "ridge": ridge, "tol": _TOL}
        if not whole:
            # A model's ridge is relative to its features' mean variance, which is far larger in a few chosen ones.
            settings |= {"ridge": 0.0, "epsilon": ridge / len(views), "solver": "dense"}
        vars(fresh).update({name: value for name, value in settings.items() if hasattr(fresh, name)})
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RankWarning)
        models = list(fit_path(models, views, target.Y if target.multilabel else target.strata))
    for fitted, ridge in zip(models, ridges, strict=True):
        maps = LinearMaps.of(fitted)
        Z = np.asarray(maps.transform(views))
        leading = np.arange(Z.shape[1]) % k < (discriminants if fitted.nested else k)
        yield maps, Heads.learn(Z, target, leading, ridge)
