"""Models that seek correlated views."""

from dataclasses import dataclass

import numpy as np

from ..parameters import check_flag
from ..scatter import Blocks, Scatter, covariance
from .base import EigenvectorModel, OrthogonalModel
from .docstrings import documented


@documented()
class OMCCA(OrthogonalModel):
    """Orthogonal multiset canonical correlation analysis, which makes all the views as correlated as it can.

    Its blocks are Phi_st = C_st for all s and t, and Psi_s = C_ss.
    """

    target = None
    _view_count = (2, np.inf)

    def blocks(self, Y: np.ndarray) -> Blocks:
        return Blocks(own=covariance(), cross=covariance(), psi=covariance())


@documented()
class OCCA(OMCCA):
    """Orthogonal canonical correlation analysis, which is `OMCCA` for exactly two views."""

    _view_count = (2, 2)


@documented()
class OM2CCA(OrthogonalModel):
    """Orthogonal multi-view multi-label CCA, which treats the labels as one more view.

    Its blocks are Phi_ss = 0, Phi_st = C_st and Psi_s = C_ss. The label view is centred, never scaled, and not part
    of the output. It drops out when its rank is used up.
    """

    target = "multilabel"

    def _labels_are_a_view(self) -> bool:
        return True

    def blocks(self, Y: np.ndarray) -> Blocks:
        return Blocks(own=Scatter(), cross=covariance(), psi=covariance())


@documented(
    "Nielsen (2002). Multiset canonical correlations analysis and multispectral, "
    "truly multitemporal remote sensing data."
)
@dataclass(eq=False, repr=False, kw_only=True)
class MCCA(EigenvectorModel):
    """Multiset canonical correlation analysis: the leading eigenvectors of Phi_st = C_st, Psi_s = C_ss.

    Phi_ss is 0, as is usual with a ridge. Without one, Phi_ss = C_ss gives the same eigenvectors. With
    `label_view` it is the counterpart of `OM2CCA`.
    """

    target = None
    _view_count = (2, np.inf)

    label_view: bool = False

    def check_settings(self, n_views: int) -> None:
        check_flag("label_view", self.label_view)
        super().check_settings(n_views)

    def _labels_are_a_view(self) -> bool:
        return bool(self.label_view)

    def blocks(self, Y: np.ndarray) -> Blocks:
        return Blocks(own=Scatter(), cross=covariance(), psi=covariance())
