"""Turn a learnt kernel into explicit features, so that a linear model can work on it."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

import numpy as np
from scipy import linalg
from scipy.linalg import blas, lapack

from ..scaling import row_chunks
from .kernels import BLOCK_ENTRIES, InnerProducts, Term
from .prepared import Prepared

#: How many times `ridge_basis` solves its system. Each solution adds a direction for each column of Y.
RIDGE_STEPS = 3


@dataclass
class KernelFeatures:
    """Maps a sample to its kernel values with the landmarks, times a basis.

    For a view that the sample lacks, it gets the landmarks' mean kernel values.
    """

    weights: dict[Term, float]
    means: dict[tuple[int, ...], np.ndarray]  # of the landmarks' own kernels, for each set of views in `weights`
    basis: np.ndarray  # (landmarks, features), orthonormal in the kernel's inner product

    @classmethod
    def learn(
        cls,
        weights: dict[Term, float],
        training: Prepared,
        is_landmark: np.ndarray,
        blocks: Iterable[tuple[slice, InnerProducts]],
        find_basis: Callable[[np.ndarray], np.ndarray],
    ) -> tuple["KernelFeatures", np.ndarray]:
        """Return the map and the training samples' features. `blocks` compares those samples with the landmarks."""
        parts, m = _by_views(weights), is_landmark.sum()
        K = np.zeros((len(training), m), dtype=np.float32 if training.single_precision else float)
        means = {views: np.zeros(m) for views in parts}
        for rows, block in blocks:
            for views, part in parts.items():
                kernel = block.kernel(part)
                kernel[~block.samples.have(views)] = 0.0
                means[views] += is_landmark[rows].astype(K.dtype) @ kernel
                K[rows] += kernel
        for views, mean in means.items():
            known = training.samples.have(views)
            mean /= max(1, known[is_landmark].sum())
            K[~known] += mean
        basis = find_basis(K)
        return cls(weights, means, basis), np.vstack([K[rows] @ basis for rows in row_chunks(len(K), m, BLOCK_ENTRIES)])

    def of(self, block: InnerProducts) -> np.ndarray:
        """Return the features of the samples in `block`."""
        K = np.zeros((len(block.samples), len(self.basis)))
        for views, part in _by_views(self.weights).items():
            kernel = block.kernel(part)
            kernel[~block.samples.have(views)] = self.means[views]
            K += kernel
        return K @ self.basis


def _by_views(weights: Mapping[Term, float]) -> dict[tuple[int, ...], dict[Term, float]]:
    """Group the kernels by the views that they use."""
    parts: dict[tuple[int, ...], dict[Term, float]] = {}
    for term, weight in weights.items():
        parts.setdefault(term.views, {})[term] = weight
    return parts


def _variance(K: np.ndarray) -> float:
    """Return the total variance of the features that a kernel matrix stands for."""
    return float(np.trace(K) / len(K) - K.mean())


def whole_basis(K: np.ndarray, is_landmark: np.ndarray, most: int) -> np.ndarray:
    """Return Nystroem's basis, with at most `most` directions.

    It comes from a pivoted Cholesky factorisation, which costs far less than an SVD.
    """
    own = K[is_landmark].astype(float, copy=False)
    L, pivots, rank, _ = lapack.dpstrf(own, tol=max(1e-5 * _variance(own), 1e-12 * own.max()), lower=True)
    width = min(rank, most)
    return triangle_as_basis(L[:width, :width], pivots[:width] - 1, len(own))


def triangle_as_basis(L: np.ndarray, pivots: np.ndarray, n_landmarks: int) -> np.ndarray:
    """Return the basis that has L^-T in the pivots' rows, where L L^T is the kernel among the pivots."""
    basis = np.zeros((n_landmarks, len(L)))
    if len(L):
        basis[pivots] = np.tril(lapack.dtrtri(L, lower=True)[0]).T
    return basis


def ridge_basis(K: np.ndarray, is_landmark: np.ndarray, Y: np.ndarray, ridge: float) -> np.ndarray:
    """Return a few directions that span the kernel ridge regression of Y, for this ridge and nearby ones.

    A discriminant's directions lie there too, so a model finds about what it would in the whole basis, whose
    factorisations take most of a large fit's time. They are the Krylov space of (K^T H K + ridge M)^-1 M, where H
    centres and M is the kernel among the landmarks.
    """
    M = K[is_landmark].astype(float, copy=False)
    if (variance := _variance(M)) < 1e-6 * np.trace(M) / len(M) or not variance:
        return np.zeros((len(M), 0))
    # This outweighs the rounding errors of single precision, and is small beside any ridge.
    M.flat[:: len(M) + 1] += 1e-3 * variance
    mean, Y = K.mean(axis=0, dtype=float), Y - Y.mean(axis=0)
    system, right = (ridge * M).T, np.zeros((len(M), Y.shape[1]))
    for rows in row_chunks(len(K), len(M), BLOCK_ENTRIES):
        centred = K[rows] - mean
        system = blas.dsyrk(1.0, centred.T, 1.0, system, lower=True, overwrite_c=True)
        right += centred.T @ Y[rows]
    # Samples that nearly coincide can still leave the system indefinite, which Cholesky's factorisation would refuse.
    np.copyto(system, system.T, where=np.tri(len(M), dtype=bool).T)
    factor = linalg.lu_factor(system, overwrite_a=True, check_finite=False)

    basis = np.zeros((len(M), 0))
    for _ in range(RIDGE_STEPS):
        new = linalg.lu_solve(factor, right, check_finite=False)
        right = M @ new
        size = np.vdot(new, right)
        new -= basis @ (basis.T @ right)
        right = M @ new
        squares, V = np.linalg.eigh(new.T @ right)
        V = V[:, squares > 1e-9 * size] / np.sqrt(squares[squares > 1e-9 * size])
        basis, right = np.hstack([basis, new @ V]), right @ V
    return basis
