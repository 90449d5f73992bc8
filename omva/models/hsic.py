"""Models that seek dependence on the labels, by the Hilbert-Schmidt independence criterion."""

import numpy as np

from ..scatter import Blocks, covariance, from_factor
from .weighted import WeightedEigenvectorModel, WeightedOrthogonalModel


def _hsic(Y: np.ndarray, alpha: float) -> Blocks:
    return Blocks(own=from_factor(Y), cross=alpha * covariance(), psi=covariance())


class OHSIC(WeightedOrthogonalModel):
    """Orthogonal HSIC: Phi_ss = X_s^T Y Y^T X_s, Phi_st = alpha C_st, Psi_s = C_ss. y may be a 0/1 matrix."""

    target = "multilabel"

    def blocks(self, Y: np.ndarray) -> Blocks:
        return _hsic(Y, self.alpha)


class HSICGEV(WeightedEigenvectorModel):
    """The leading eigenvectors of `OHSIC`'s blocks."""

    target = "multilabel"

    def blocks(self, Y: np.ndarray) -> Blocks:
        return _hsic(Y, self.alpha)
