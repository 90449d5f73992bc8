"""Guess several of OSAVE's next columns together, for views whose products are expensive.

A product with ten vectors costs far less than ten products, and one column's search space holds the near rivals
that slow down the others. So each view keeps a small basis: its columns, their last steps and their residuals.
OSAVE is solved exactly in those bases, again and again, as LOBPCG does for eigenvectors. LOECG then starts from
each guess and applies its own rule, which usually takes no further iteration.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg

from ...scaling import ScaledView
from ...scatter import Blocks
from ..pencil import block_slices

WINDOW = 10
_MOST_STEPS = 400
_UNCOUPLED = 1e-6  # a view's block this much shorter than another's is too inexact to deflate


class Guesses(NamedTuple):
    """Guesses at the next eigenvectors, and what they cost."""

    vectors: list[np.ndarray]
    n_steps: int = 0
    n_products: int = 0


def _small_osave(
    A: np.ndarray, B: np.ndarray, sizes: list[int], count: int
) -> tuple[np.ndarray, np.ndarray, list[np.ndarray]]:
    """Run OSAVE on small explicit matrices.

    Return the eigenvalues, the length of each view's block in each eigenvector, and each view's unit columns.
    """
    S = np.linalg.inv(np.linalg.cholesky(B))
    M, slices = S @ A @ S.T, block_slices(sizes)
    lowest = -2 * np.linalg.norm(M)
    values, lengths, P = np.empty(count), np.empty((len(sizes), count)), np.empty((len(M), count))
    member = np.repeat(np.eye(len(sizes)), sizes, axis=0)
    normals = np.empty((len(M), 0))
    for j in range(count):
        value, z = linalg.eigh(M, subset_by_index=[len(M) - 1] * 2, check_finite=False)
        if not len(value):  # LAPACK can come back empty from a cluster
            value, z = (part[..., -1:] for part in np.linalg.eigh(M))
        parts = member * (S.T @ z)
        values[j], lengths[:, j] = value[0], np.linalg.norm(parts, axis=0)
        if not lengths[:, j].min() > _UNCOUPLED * lengths[:, j].max():
            return values[:j], lengths[:, :j], [P[block, :j] for block in slices]
        P[:, j] = parts @ (1 / lengths[:, j])
        # Project each view's new constraint out of M, and give it an eigenvalue below all others.
        Q = S @ parts
        for _ in range(2):
            Q -= normals @ (normals.T @ Q)
        Q /= np.linalg.norm(Q, axis=0)
        normals, MQ = np.c_[normals, Q], M @ Q
        half = Q @ (MQ - Q @ (Q.T @ MQ + lowest * np.eye(len(sizes))) / 2).T
        M = M - half - half.T
    return values, lengths, [P[block] for block in slices]


def _orthonormal(R: np.ndarray) -> np.ndarray:
    """Return nearly orthonormal columns that span R, leaving out directions that are only rounding."""
    G = R.T @ R
    scale = 1 / np.sqrt(np.where(G.diagonal() > 0, G.diagonal(), 1.0))
    values, V = np.linalg.eigh(scale[:, None] * G * scale)
    return R @ (scale[:, None] * V[:, values > 1e-8] / np.sqrt(values[values > 1e-8]))


class _Basis:
    """One view's search space W, orthogonal to the rows of `normals`, and its scores T = unit X W."""

    def __init__(self, view: ScaledView, unit: float, normals: np.ndarray, count: int) -> None:
        self.view, self.unit, self._normals = view, unit, normals
        self._W, self._T = (np.empty((3 * count, length)) for length in reversed(view.shape))
        self.size = 0

    @property
    def W(self) -> np.ndarray:
        return self._W[: self.size].T

    @property
    def T(self) -> np.ndarray:
        return self._T[: self.size].T

    def orthogonal_part(self, R: np.ndarray) -> np.ndarray:
        for Q in (self._normals.T, self.W):
            if Q.size:
                R -= Q @ (Q.T @ R)
        return R

    def extend(self, R: np.ndarray) -> np.ndarray:
        """Add columns that are already orthogonal to the basis, and return their scores."""
        R = _orthonormal(self.orthogonal_part(_orthonormal(R)))
        T = self.unit * self.view.times(R)
        new = slice(self.size, self.size + R.shape[1])
        self._W[new], self._T[new], self.size = R.T, T.T, new.stop
        return T

    def shrink(self, C: np.ndarray) -> None:
        """Replace W by W C."""
        for M in (self._W, self._T):
            M[: C.shape[1]] = C.T @ M[: self.size]
        self.size = C.shape[1]


def look_ahead(
    views: Sequence[ScaledView],
    blocks: Blocks,
    units: Sequence[float],
    shifts: Sequence[float],
    normals: Sequence[np.ndarray],
    count: int,
    tol: float,
    max_steps: int,
    rng: np.random.RandomState,
    map_views: Callable[..., Iterator[Any]],
) -> Guesses:
    """Guess up to `count` successive eigenvectors. View s is scaled by units[s], as is shifts[s]."""
    bases = [_Basis(*arguments, count) for arguments in zip(views, units, normals, strict=True)]
    everywhere = range(len(bases))
    R = [b.orthogonal_part(b.view.transposed_times(rng.standard_normal((b.view.shape[0], count)))) for b in bases]
    A = B = np.empty((0, 0))

    def residuals(s: int) -> np.ndarray:
        basis, T = bases[s], scores[s]
        residual_scores = blocks.own.times(T, basis.view) + blocks.cross @ (total - T)
        residual_scores -= blocks.psi.times(T, basis.view) * values[active]
        R = basis.view.transposed_times(basis.unit * residual_scores)
        R -= basis.W[:, active] * (shifts[s] * values * lengths[s])[active]
        return basis.orthogonal_part(R)

    active, steps, n_products = slice(0, count), 0, 0
    while steps < min(max_steps, _MOST_STEPS):
        steps += 1
        old = [basis.size for basis in bases]
        added = list(map_views(_Basis.extend, bases, R))
        n_products += max(T.shape[1] for T in added)
        sizes = [basis.size for basis in bases]
        if min(sizes) < count:
            return Guesses([], steps, n_products)
        A, B = _extended_pencil(A, B, bases, old, added, blocks, shifts)
        values, lengths, columns = _small_osave(A, B, sizes, count)
        if len(values) < count:
            return Guesses([], steps, n_products)

        # Keep the new columns and the old ones, which came first in the basis.
        kept = [np.linalg.qr(np.c_[P, np.eye(len(P), count)])[0] for P in columns]
        for C, P in zip(kept, columns, strict=True):
            C[:, :count] = P
        list(map_views(_Basis.shrink, bases, kept))
        C = linalg.block_diag(*kept)
        A, B = C.T @ A @ C, C.T @ B @ C

        # An eigenvalue near or below 0 competes with the views' null spaces, and is left to LOECG.
        wanted = int(np.count_nonzero(values > 1e-6 * abs(values[0])))
        active = slice(active.start, wanted)
        if active.start >= wanted:
            break
        scores = [np.multiply(b.T[:, active], lengths[s, active], order="C") for s, b in enumerate(bases)]
        total = sum(scores)
        R = list(map_views(residuals, everywhere))
        # The bound is a little below what LOECG's rule will ask.
        # Each eigenvector has x^T B x = 1, so ||B x|| >= 1 / ||x||.
        size = np.linalg.norm(lengths[:, active], axis=0)
        scale = np.minimum(1 / size, 10 * min(shifts) * size)
        allowed = values[active] * np.maximum(0.8 * tol * scale, 1e-13 * size)
        unsettled = np.flatnonzero(sum(np.einsum("ij,ij->j", r, r) for r in R) > allowed**2)
        if not len(unsettled):
            break
        active, R = slice(active.start + unsettled[0], wanted), [r[:, unsettled[0] :] for r in R]
    vectors = [np.concatenate([b.W[:, j] * lengths[s, j] for s, b in enumerate(bases)]) for j in range(wanted)]
    return Guesses(vectors, steps, n_products)


def _extended_pencil(
    A: np.ndarray,
    B: np.ndarray,
    bases: list[_Basis],
    old: list[int],
    added: list[np.ndarray],
    blocks: Blocks,
    shifts: Sequence[float],
) -> tuple[np.ndarray, np.ndarray]:
    """Extend the projections of A and B by rows and columns for what each basis has gained."""
    slices = block_slices([basis.size for basis in bases])
    known = np.concatenate([np.arange(size) + block.start for size, block in zip(old, slices, strict=True)])
    pencil = np.zeros((2, slices[-1].stop, slices[-1].stop))
    pencil[:, known[:, None], known] = A, B
    fresh = np.setdiff1d(np.arange(slices[-1].stop), known)
    coupling = blocks.cross @ np.hstack(added)
    for basis, T, block, shift in zip(bases, added, slices, shifts, strict=True):
        new = slice(block.stop - T.shape[1], block.stop)
        pencil[0][block, fresh] = basis.T.T @ coupling
        pencil[:, block, new] = [basis.T.T @ scatter.times(T, basis.view) for scatter in (blocks.own, blocks.psi)]
        pencil[1, new, new] += shift * np.eye(T.shape[1])
    pencil[:, fresh] = pencil[:, :, fresh].transpose(0, 2, 1)
    return pencil[0], pencil[1]
