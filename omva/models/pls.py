"""Multi-view partial least squares, which maximises the views' covariance where CCA maximises their correlation."""

from dataclasses import dataclass, field

import numpy as np

from ..scatter import Blocks, Scatter, covariance
from .base import EigenvectorModel, OrthogonalModel, ScatterModel
from .docstrings import documented


@dataclass(eq=False, repr=False, kw_only=True)
class _PLSProblem(ScatterModel):
    """The blocks that MvPLS and OMvPLS share: Phi_ss = 0, Phi_st = C_st and Psi_s = I, which enters as epsilon = 1."""

    target = None
    _view_count = (2, np.inf)

    ridge: float = field(default=0.1, init=False)  # It has no effect, as it is a share of a scatter that is zero.
    epsilon: float = field(default=1.0, init=False)

    @classmethod
    def setting_names(cls) -> set[str]:
        return super().setting_names() - {"ridge", "epsilon"}

    def blocks(self, Y: np.ndarray) -> Blocks:
        return Blocks(own=Scatter(), cross=covariance(), psi=Scatter())


@documented()
@dataclass(eq=False, repr=False, kw_only=True)
class MvPLS(_PLSProblem, EigenvectorModel):
    """Multi-view PLS: the leading eigenvectors of Phi_ss = 0, Phi_st = C_st.

    With two views it is scikit-learn's `PLSSVD`.
    """


@documented()
@dataclass(eq=False, repr=False, kw_only=True)
class OMvPLS(_PLSProblem, OrthogonalModel):
    """Orthogonal multi-view partial least squares, which maximises the covariance between the views.

    That is the sum of tr(P_s^T C_st P_t) over s != t, with orthonormal columns in each P_s. With two views it is
    `MvPLS`.
    """
