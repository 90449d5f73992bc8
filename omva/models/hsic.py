"""Models that seek dependence on the labels, by the Hilbert-Schmidt independence criterion."""

from dataclasses import dataclass

import numpy as np

from ..scatter import Blocks, covariance, from_factor
from .base import EigenvectorModel, OrthogonalModel, WeightedModel
from .docstrings import documented

_GRETTON = "Gretton and others (2005). Measuring statistical dependence with Hilbert-Schmidt norms."


class _HSICProblem(WeightedModel):
    """The Phi and Psi that OHSIC and HSICGEV share."""

    target = "multilabel"

    def blocks(self, Y: np.ndarray) -> Blocks:
        return Blocks(own=from_factor(Y), cross=self.alpha * covariance(), psi=covariance())


@documented(_GRETTON)
@dataclass(eq=False, repr=False, kw_only=True)
class OHSIC(_HSICProblem, OrthogonalModel):
    """Orthogonal projections that depend most on the labels, by the Hilbert-Schmidt independence criterion.

    Its blocks are Phi_ss = X_s^T Y Y^T X_s, Phi_st = alpha C_st and Psi_s = C_ss.
    """


@documented(_GRETTON)
@dataclass(eq=False, repr=False, kw_only=True)
class HSICGEV(_HSICProblem, EigenvectorModel):
    """The counterpart of `OHSIC` without orthogonality, solved as one generalised eigenvalue problem.

    It takes the leading eigenvectors of Phi_ss = X_s^T Y Y^T X_s, Phi_st = alpha C_st and Psi_s = C_ss.
    """
