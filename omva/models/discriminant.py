"""Models that separate classes: the paper's three orthogonal ones, their baselines, and OLDA for one view."""

from dataclasses import dataclass

import numpy as np

from ..errors import InputError
from ..scatter import Blocks, Scatter, between_class, covariance, from_factor, within_class
from ..solvers.pencil import Pencil
from ..solvers.problem import Problem
from ..solvers.successive import Columns, successive_approximations
from .base import EigenvectorModel, OrthogonalModel, ScatterModel, WeightedModel
from .docstrings import documented

_SHARMA = "Sharma, Kumar, Daume and Jacobs (2012). Generalized multiview analysis: a discriminative latent space."
_SUN = "Sun, Xie and Yang (2016). Multiview uncorrelated discriminant analysis."
_CAO = "Cao and others (2018). Generalized multi-view embedding for visual recognition and cross-modal retrieval."


class _GMAProblem(WeightedModel):
    """The Phi and Psi that GMA and OGMA share."""

    def blocks(self, Y: np.ndarray) -> Blocks:
        return Blocks(own=between_class(Y), cross=self.alpha * covariance(), psi=within_class(Y))


class _MLDAProblem(WeightedModel):
    """The Phi and Psi that MLDA, MULDA and OMLDA share."""

    def _coupling_scatter(self, Y: np.ndarray) -> Scatter:
        return covariance()

    def blocks(self, Y: np.ndarray) -> Blocks:
        return Blocks(own=between_class(Y), cross=self.alpha * self._coupling_scatter(Y), psi=covariance())


class _MvMDAProblem(ScatterModel):
    """The Phi and Psi that MvMDA and OMvMDA share."""

    def blocks(self, Y: np.ndarray) -> Blocks:
        averaging = Y / Y.sum(axis=0)
        class_means = from_factor(averaging - averaging.mean(axis=1, keepdims=True))
        return Blocks(own=class_means, cross=class_means, psi=within_class(Y))


@documented(_SHARMA)
@dataclass(eq=False, repr=False, kw_only=True)
class OGMA(_GMAProblem, OrthogonalModel):
    """Orthogonal generalised multi-view analysis, which separates the classes while keeping the views correlated.

    Its blocks are Phi_ss = S_b, Phi_st = alpha C_st and Psi_s = S_w.

    Examples
    --------
    >>> from sklearn.datasets import load_wine
    >>> from omva import OGMA
    >>> X, y = load_wine(return_X_y=True)
    >>> OGMA(n_components=3).fit_transform([X[:, :6], X[:, 6:]], y).shape
    (178, 6)
    """


@documented(_SHARMA)
@dataclass(eq=False, repr=False, kw_only=True)
class GMA(_GMAProblem, EigenvectorModel):
    """Generalised multi-view analysis, the counterpart of `OGMA` without orthogonality.

    It takes the leading eigenvectors of Phi_ss = S_b, Phi_st = alpha C_st and Psi_s = S_w.
    """


@documented(_SUN)
@dataclass(eq=False, repr=False, kw_only=True)
class OMLDA(_MLDAProblem, OrthogonalModel):
    """Orthogonal multi-view linear discriminant analysis, which is `OGMA` with the total scatter in place of S_w.

    Its blocks are Phi_ss = S_b, Phi_st = alpha C_st and Psi_s = C_ss.
    """


@documented(_SUN)
@dataclass(eq=False, repr=False, kw_only=True)
class MLDA(_MLDAProblem, EigenvectorModel):
    """Multi-view linear discriminant analysis, the counterpart of `OMLDA` without orthogonality.

    It takes the leading eigenvectors of Phi_ss = S_b, Phi_st = alpha C_st and Psi_s = C_ss.
    """

    coupling: str = "covariance"

    def check_settings(self, n_views: int) -> None:
        super().check_settings(n_views)
        if self.coupling not in ("covariance", "discriminant"):
            raise InputError(f"coupling must be 'covariance' or 'discriminant'; got {self.coupling!r}.")

    def _coupling_scatter(self, Y: np.ndarray) -> Scatter:
        return covariance() if self.coupling == "covariance" else from_factor(Y)


@documented(_SUN)
class MULDA(MLDA):
    """Multi-view uncorrelated LDA: `MLDA`, with each column uncorrelated with its view's earlier ones."""

    def _take_columns(self, pencil: Pencil, problem: Problem, blocks: Blocks) -> Columns:
        return successive_approximations(pencil, self.n_components, problem.covariance_times(self.solver_ == "dense"))


@documented(_CAO)
@dataclass(eq=False, repr=False, kw_only=True)
class OMvMDA(_MvMDAProblem, OrthogonalModel):
    """Orthogonal multi-view modular discriminant analysis, which spreads the class means apart in all views at once.

    Its blocks are Phi_st = X_s^T A X_t for all s and t, and Psi_s = S_w. Here A = Y Sigma^-1 H_c Sigma^-1 Y^T, where
    the diagonal matrix Sigma holds the class sizes and H_c centres the c classes.
    """


@documented(_CAO)
@dataclass(eq=False, repr=False, kw_only=True)
class MvMDA(_MvMDAProblem, EigenvectorModel):
    """Multi-view modular discriminant analysis: the leading eigenvectors of `OMvMDA`'s blocks.

    Phi has rank c - 1, so later columns are arbitrary vectors of its null space, fixed by `random_state`.
    """


@documented()
class OLDA(OrthogonalModel):
    """Orthogonal linear discriminant analysis of each view on its own.

    Its blocks are Phi_ss = S_b and Psi_s = S_w.
    """

    def blocks(self, Y: np.ndarray) -> Blocks:
        return Blocks(own=between_class(Y), cross=Scatter(), psi=within_class(Y))
