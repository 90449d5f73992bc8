"""Principal component analysis of each view on its own."""

import numpy as np
from scipy.linalg import eigh
from sklearn.utils import check_random_state

from ..scatter import Blocks, Scatter, covariance
from ..solvers.dense.reduction import Range
from ..solvers.history import History
from ..solvers.matrix_free import projected_pencil
from ..solvers.successive import orthonormalised, successive_approximations, with_fixed_signs
from .docstrings import ATTRIBUTES, documented
from .training import TrainingSet
from .transformer import MultiViewTransformer


def principal_axes(space: Range, k: int) -> np.ndarray:
    """Return the top k principal axes of a view, or as many as its rank allows."""
    rank = len(space.gram)
    V = eigh(space.gram, subset_by_index=(max(0, rank - k), rank - 1))[1] if rank else space.gram
    return orthonormalised(space.lift(V[:, ::-1]))


@documented()
class MultiViewPCA(MultiViewTransformer):
    """Principal component analysis of each view on its own.

    `transform` gives the baseline that the paper calls "concat", and `transform_view` its baselines of one view.
    """

    _attribute_entries = ATTRIBUTES

    def _solve(self, data: TrainingSet) -> list[np.ndarray]:
        problem, k = data.problem(self.scale), self.n_components
        self.solver_, self.n_iter_ = self._route(problem.views, has_ridge=True), 1
        self.n_products_ = 0
        self.history_: list[History] = []
        if self.solver_ == "dense":
            axes = [principal_axes(space, k) for space in problem.reduction.ranges]
        else:
            axes, rng = [], check_random_state(self.random_state)
            variance = Blocks(own=covariance(), cross=Scatter(), psi=Scatter())
            printed = self.solver_ == "loecg_printed"
            for view in problem.views:
                posed = projected_pencil(
                    [view], variance, [1.0], self.tol, self.max_iter, self.n_krylov, rng, printed, k
                )
                with posed as pencil:
                    found = successive_approximations(pencil, k).directions[0]
                axes.append(orthonormalised(np.reshape(found, (len(found), view.shape[1])).T))
                self.n_iter_ += pencil.n_iter
                self.n_products_ += pencil.n_products
                self.history_ += pencil.history
        projections = [self._in_features(P, problem.views[s], s) for s, P in enumerate(axes)]
        return with_fixed_signs(projections, coupled=False)
