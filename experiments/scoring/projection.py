"""The adapter for omva's own projections, whose fits share their factorisations and give every k at once."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from omva import Dataset, TrainingSet

from ..settings.recipe import Scale
from .classification import measured, predict_from_features
from .fit import Fit, Method, Score, Scored
from .noise import neighbors_kept
from .refitted import Refitted
from .split_data import SplitData


def _preparation(fit: Fit) -> Scale:
    """Return what the harness does to the views. The model z-scores by itself, which keeps sparse views sparse."""
    return False if fit.preparation is True else fit.preparation


@dataclass(frozen=True)
class OwnProjection(Method):
    """One of omva's projections, followed by the fit's classifier."""

    per_view: bool = False  # Each view's projection is scored on its own.

    def _build(self, fit: Fit, k: int | None) -> Any:
        return self.recipe.build(n_components=k, scale=fit.preparation is True)

    def _fitted(self, fit: Fit, data: SplitData, k: int | None) -> Any:
        key, views = (TrainingSet, _preparation(fit)), data.views(_preparation(fit)).train
        with data.timing("fit"):
            if key not in data.shared:
                data.shared[key] = TrainingSet(data.named(views), data.y)
            return self._build(fit, k).fit(data.shared[key])

    def check(self, fit: Fit, data: Dataset) -> None:
        self._build(fit, fit.ks[-1]).check_settings(len(data.views))

    def score(self, fit: Fit, data: SplitData) -> Scored:
        ks, scores = [k for k in fit.ks if k is not None], list[Score]()
        # The columns of a nested model at a smaller k are its first columns at a larger k.
        ks_by_fit = [ks] if self._build(fit, ks[-1]).nested else [[k] for k in ks]
        groups: list[tuple[int | None, Any]] = [(None, slice(None))]
        if self.per_view:
            groups = [(number, [s]) for s, number in enumerate(data.dataset.view_numbers)]

        views = data.views(_preparation(fit))
        for served in ks_by_fit:
            model = self._fitted(fit, data, served[-1])
            with data.timing("fit"):
                Z_train = _projected(model, views.train)
            with data.timing("predict"):
                Z_test = _projected(model, views.test) if data.is_supervised else Z_train
            for number, members in groups:
                # Column 1 of every view comes first, then column 2, and so on. Each k is then a prefix.
                train, test = (Z[:, :, members].reshape(len(Z), -1) for Z in (Z_train, Z_test))
                widths = [k * train.shape[1] // served[-1] for k in served]
                scores += measured(fit, data, served, predict_from_features(fit, data, train, test, widths), number)
            if fit.noise and not (fit.noise.train or fit.noise.test):
                shares = [
                    neighbors_kept(view, (Z_train[:, :, s], Z_test[:, :, s]), fit.noise.neighbors)
                    for s, view in enumerate(zip(*views, strict=True))
                ]
                scores.append(Score(None, served[-1], "neighbors_kept", float(np.mean(shares))))
        return Scored(scores, {"train": train, "test": test})

    def refit(self, fit: Fit, data: SplitData) -> Refitted:
        return Refitted(self._fitted(fit, data, fit.ks[-1]), data.steps(_preparation(fit)), data.dataset.view_names)


def _projected(model: Any, views: list[Any]) -> np.ndarray:
    """Project every view, into an array of shape (n, k, v)."""
    return np.stack([model.transform_view(X, s) for s, X in enumerate(views)], axis=2)
