"""One training set, shared by many fits."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..scaling import ScaledView
from ..solvers.problem import Problem


class TrainingSet:
    """Checked views and labels. Every model fitted to the same instance reuses its factorisations."""

    def __init__(self, views: Sequence[Any], y: Any) -> None:
        self.views, self.y = list(views), y
        self._problems: dict[tuple[bool, bool], Problem] = {}

    def problem(self, scale: bool, label_view: np.ndarray | None = None) -> Problem:
        key = (bool(scale), label_view is not None)
        if key not in self._problems:
            if label_view is None:
                views = [ScaledView.learn(X, bool(scale)) for X in self.views]
            else:
                views = [*self.problem(scale).views, ScaledView.learn(label_view, False)]
            self._problems[key] = Problem(views)
        return self._problems[key]
