"""The record of how a search for an eigenvector converged, and what it cost."""

from collections.abc import Sequence
from typing import NamedTuple, Self

import numpy as np

#: One look at a search's progress: the products so far, the estimate of the eigenvalue, and the relative residual.
Checkpoint = tuple[int, float, float]


class History(NamedTuple):
    """The progress of one search for an eigenvector, with one entry each time that the residual was measured.

    LOECG measures it at the starting vector and after every iteration. The dense solver does so every few steps.

    Attributes
    ----------
    n_products : ndarray of int
        The number of products since the search began. One product multiplies one vector by both A and B.
    eigenvalues : ndarray
        The estimate of the eigenvalue.
    residuals : ndarray
        The relative residual, which is compared with `tol`.
    """

    n_products: np.ndarray
    eigenvalues: np.ndarray
    residuals: np.ndarray

    @classmethod
    def from_checkpoints(cls, checkpoints: Sequence[Checkpoint]) -> Self:
        n_products, eigenvalues, residuals = np.array(checkpoints, dtype=float).reshape(-1, 3).T
        return cls(n_products.astype(int), eigenvalues, residuals)


class SolverResult:
    """A base for the solvers' results, which adds the cost of finding them.

    The cost is not a field of the dataclass, so that code which unpacks `dataclasses.astuple(result)` keeps working.
    """

    n_products: int = 0

    def with_records(self, **records: object) -> Self:
        """Attach `n_products` and `history` to this frozen result, and return it."""
        vars(self).update(records)
        return self
