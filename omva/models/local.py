"""Models that keep neighbouring samples together, through the Laplacian of each view's own graph."""

from dataclasses import dataclass

import numpy as np

from ..parameters import check_count
from ..scatter import Blocks, Scatter, between_class, covariance, degree, laplacian
from .base import EigenvectorModel, OrthogonalModel, ScatterModel, WeightedModel
from .docstrings import documented


@dataclass(eq=False, repr=False, kw_only=True)
class _GraphModel(ScatterModel):
    """A model that uses the nearest-neighbour graph of each view."""

    n_neighbors: int = 10

    def check_settings(self, n_views: int) -> None:
        super().check_settings(n_views)
        check_count("n_neighbors", self.n_neighbors)


@documented("He and Niyogi (2003). Locality preserving projections.")
@dataclass(eq=False, repr=False, kw_only=True)
class LPP(_GraphModel, EigenvectorModel):
    """Locality preserving projection of each view on its own, which keeps neighbouring samples close.

    Its blocks are Phi_ss = X_s^T W_s X_s and Psi_s = X_s^T D_s X_s, where W_s is the view's neighbour graph and D_s
    holds its degrees. As W = D - L, this minimises the usual form of the Laplacian L. It is stated as a maximum so
    that the ridge holds back directions of little variance, which a minimum would favour.
    """

    target = None

    def blocks(self, Y: np.ndarray) -> Blocks:
        D = degree(self.n_neighbors)
        return Blocks(own=D - laplacian(self.n_neighbors), cross=Scatter(), psi=D)


@documented()
@dataclass(eq=False, repr=False, kw_only=True)
class LocalOGMA(_GraphModel, WeightedModel, OrthogonalModel):
    """A form of `OGMA` that keeps each sample close only to its nearest neighbours in its own class.

    Psi_s is X_s^T L_s X_s, where L_s is the Laplacian of that graph. A class may then consist of several clusters.
    With `n_neighbors` as large as every class, this is `OGMA`.
    """

    def blocks(self, Y: np.ndarray) -> Blocks:
        return Blocks(own=between_class(Y), cross=self.alpha * covariance(), psi=laplacian(self.n_neighbors, Y))
