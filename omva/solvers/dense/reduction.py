"""Find orthonormal coordinates for the range of each training view, from the smaller of its two Gram matrices."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg
from scipy.linalg import lapack

from ...scaling import ScaledView, row_chunks
from ...scatter import Factor, GraphFactor, Scatter
from ..pencil import block_slices
from ..route import check_dense_solver_fits, dense_bytes, is_tall

EPS = np.finfo(float).eps
# X X^T loses the small columns of a view whose squared column lengths differ by more than this.
_GRADED = 1e8


@dataclass
class Range:
    """One view in the coordinates of an orthonormal basis V of its range."""

    gram: np.ndarray  # V^T C V
    samples: Callable[[], np.ndarray]  # computes X V
    lift: Callable[[np.ndarray], np.ndarray]  # applies V
    lower: Callable[[np.ndarray], np.ndarray]  # applies V^T


def _pivoted_cholesky(G: np.ndarray, tol: float) -> tuple[np.ndarray, np.ndarray]:
    """Return R of full column rank with R R^T = G, and the rows of R that form a lower triangle."""
    if not len(G):
        return np.empty((0, 0)), np.empty(0, dtype=int)
    L, pivots, rank, _ = lapack.dpstrf(G, tol=tol, lower=True)
    R = np.empty((len(G), rank))
    R[pivots - 1] = np.tril(L[:, :rank])
    return R, pivots[:rank] - 1


def _feature_factor(C: np.ndarray) -> np.ndarray:
    """Return R with R R^T = C. The rank is judged on correlations, so it does not depend on the features' units."""
    lengths = np.sqrt(np.diag(C))[:, None]
    return lengths * _pivoted_cholesky(C / lengths / lengths.T, 8 * max(len(C), 32) * EPS)[0]


def _in_basis(V: np.ndarray, gram: np.ndarray, samples: Callable[[], np.ndarray]) -> Range:
    return Range(gram, samples, lambda P: V @ P, lambda P: V.T @ P)


def _narrow_range(view: ScaledView, C: np.ndarray) -> Range:
    """Find the range of a view with fewer features than samples, from C = X^T X."""
    R = _feature_factor(C)
    if R.shape[1] == len(C):
        return Range(C, lambda: view.dense, lambda P: P, lambda P: P)
    V, T = linalg.qr(R, mode="economic", check_finite=False)
    return _in_basis(V, T @ T.T, lambda: view.times(V))


def _wide_range(view: ScaledView) -> Range:
    """Find the range of a view with at least as many features as samples, from X X^T."""
    n, d = view.shape
    if not view.is_sparse and view.squares.max() > _GRADED * view.squares.min():
        U, sigma, Vt = linalg.svd(view.dense, full_matrices=False, check_finite=False)
        rank = min(n - 1, np.count_nonzero(sigma > d * EPS * sigma[0]))
        return _in_basis(Vt[:rank].T, np.diag(sigma[:rank] ** 2), lambda: U[:, :rank] * sigma[:rank])

    # X = R V^T, where V = X[pivots]^T T^-T has d rows and is never formed.
    K = view.sample_gram()
    R, pivots = _pivoted_cholesky(K, 8 * max(n, 32) * EPS * K.diagonal().max())
    R, pivots = R[:, : n - 1], pivots[: n - 1]
    T = R[pivots]

    def lift(P: np.ndarray) -> np.ndarray:
        weights = np.zeros((n, P.shape[1]))
        weights[pivots] = linalg.solve_triangular(T, P, lower=True, trans="T", check_finite=False)
        return view.transposed_times(weights)

    return Range(R.T @ R, lambda: R, lift, lambda P: linalg.solve_triangular(T, view.times(P)[pivots], lower=True))


def _joint_gram(views: Sequence[ScaledView]) -> np.ndarray:
    """Return X^T X for all views side by side, without copying them whole."""
    blocks = block_slices([view.shape[1] for view in views])
    width = blocks[-1].stop
    C = np.zeros((width, width))
    for rows in row_chunks(views[0].shape[0], width):
        X = np.empty((rows.stop - rows.start, width))
        for view, block in zip(views, blocks, strict=True):
            view.rows(rows, out=X[:, block])
        C += X.T @ X
    return C


class Reduction:
    """All views in the coordinates of their ranges. One reduction serves every model, alpha and ridge."""

    def __init__(self, views: Sequence[ScaledView]) -> None:
        check_dense_solver_fits(dense_bytes(views))
        self._views = views
        self._blocks = block_slices([view.shape[1] for view in views])
        self._joint = _joint_gram(views) if is_tall(views) else None
        self._factors: dict[Factor, list[np.ndarray]] = {}
        self.ranges = [self._range(view, block) for view, block in zip(views, self._blocks, strict=True)]

    def _range(self, view: ScaledView, block: slice) -> Range:
        if self._joint is not None:
            return _narrow_range(view, self._joint[block, block])
        n, d = view.shape
        return _narrow_range(view, view.dense.T @ view.dense) if d < n else _wide_range(view)

    @cached_property
    def _samples(self) -> list[np.ndarray]:
        if self._joint is None:
            return [space.samples() for space in self.ranges]
        # Any rows with the same inner products will do, and these are fewer than the samples.
        R = _feature_factor(self._joint)
        return [space.lower(R[block]).T for space, block in zip(self.ranges, self._blocks, strict=True)]

    def _graph_factors(self, graph: GraphFactor) -> list[np.ndarray]:
        """Return each view's F_s with F_s^T F_s = X_s^T K_s X_s, padded to one height. F_s^T F_t means nothing."""
        roots = []
        for view, space in zip(self._views, self.ranges, strict=True):
            lengths = np.sqrt(space.gram.diagonal())
            X = space.samples() / lengths
            R = _pivoted_cholesky(X.T @ (graph.matrix(view) @ X), 8 * max(len(lengths), 32) * EPS)[0]
            roots.append(R.T * lengths)
        height = max(map(len, roots))
        return [np.pad(F, ((0, height - len(F)), (0, 0))) for F in roots]

    def factor(self, factor: Factor) -> list[np.ndarray]:
        """Return F_s for each view, such that F_s^T F_t is X_s^T L L^T X_t in range coordinates."""
        if isinstance(factor, GraphFactor):
            if factor not in self._factors:
                self._factors[factor] = self._graph_factors(factor)
            return self._factors[factor]
        L = factor.L
        if L is None:
            return self._samples
        if factor not in self._factors:
            self._factors[factor] = [
                L.T @ self._samples[s] if self._joint is None else space.lower(view.weighted_sums(L).T).T
                for s, (view, space) in enumerate(zip(self._views, self.ranges, strict=True))
            ]
        return self._factors[factor]

    def stacked(self, factors: Sequence[Factor]) -> list[np.ndarray]:
        """Return each view's factors in range coordinates, one above the other."""
        return [
            np.vstack([np.empty((0, len(space.gram))), *(self.factor(f)[s] for f in factors)])
            for s, space in enumerate(self.ranges)
        ]

    def row_weights(self, scatter: Scatter, factors: Sequence[Factor]) -> np.ndarray:
        """Return the weight that a scatter gives each row of `stacked(factors)`."""
        weights = dict(scatter.terms)
        heights = [len(self.factor(factor)[0]) for factor in factors]
        return np.repeat([weights.get(factor, 0.0) for factor in factors], heights)
