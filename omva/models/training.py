"""A training set that many fits can share."""

from typing import Any

import numpy as np

from ..inputs import checked_indicators
from ..scaling import ScaledView, Scaling
from ..solvers.problem import Problem
from ..views import check_rows, read_views


class TrainingSet:
    """Checked views and labels, which keep their factorisations for every model that is fitted to them.

    Parameters
    ----------
    X : list or dict of matrices, or one matrix
        As in a model's `fit`. The matrices are not copied, so do not change them while the set is in use.
    y : array of shape (n,) or (n, c), optional
        Class labels, or a 0/1 matrix with one column per label.
    views : list or dict, optional
        How to cut one matrix, as in a model's `views`.

    Attributes
    ----------
    views : list of arrays or sparse matrices
        The views, checked and cut.
    y : array or None
        The labels, as they were given.

    See Also
    --------
    fit_path : Fit many models to one training set.
    """

    def __init__(self, X: Any, y: Any = None, *, views: Any = None) -> None:
        self.views, self._rows, self.layout = read_views(X, views)
        self.y = y
        self._indicators: dict[bool, np.ndarray] = {}
        self._problems: dict[tuple[Scaling, bool], Problem] = {}

    def indicators(self, model: str, multilabel: bool) -> np.ndarray:
        """Return the 0/1 label matrix. It is checked only when asked for, since unsupervised models ignore y."""
        if multilabel not in self._indicators:
            check_rows(self._rows, self.y)
            self._indicators[multilabel] = checked_indicators(self.y, self.views[0].shape[0], model, multilabel)
        return self._indicators[multilabel].copy()

    def problem(self, scale: Scaling, label_view: np.ndarray | None = None) -> Problem:
        """Return the views at this scaling, with the factorisations that earlier fits have made."""
        key = (scale, label_view is not None)
        if key not in self._problems:
            if label_view is None:
                views = [ScaledView.learn(X, scale) for X in self.views]
            else:
                views = [*self.problem(scale).views, ScaledView.learn(label_view, False)]
            self._problems[key] = Problem(views)
        return self._problems[key]
