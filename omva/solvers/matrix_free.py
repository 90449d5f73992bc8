"""Training views plus a model's blocks, as a pencil that only multiplies by the views."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import numpy as np

from ..graph import weighted_squares
from ..scaling import ScaledView
from ..scatter import Blocks, GraphFactor, Scatter
from .pencil import block_slices
from .projected import ProjectedPencil
from .threads import map_over

EPS = np.finfo(float).eps


def scatter_diagonal(view: ScaledView, scatter: Scatter) -> np.ndarray:
    """The diagonal of X^T K X."""
    diagonal = np.zeros(view.shape[1])
    for factor, weight in scatter.terms:
        if isinstance(factor, GraphFactor):
            diagonal += weight * weighted_squares(view, factor.matrix(view))
        else:
            diagonal += weight * (view.squares if factor.L is None else (view.weighted_sums(factor.L) ** 2).sum(axis=0))
    return diagonal


@contextmanager
def projected_pencil(
    views: Sequence[ScaledView],
    blocks: Blocks,
    shifts: Sequence[float],
    tol: float,
    max_iter: int,
    rng: np.random.RandomState,
    printed: bool = False,
    columns: int = 1,
) -> Iterator[ProjectedPencil]:
    n = views[0].shape[0]
    sizes = [view.shape[1] for view in views]
    slices = block_slices(sizes)
    # Scaling a whole view changes no direction, and keeps one view from swamping the residual.
    typical = np.array([view.squares.sum() / max(1, min(view.shape)) for view in views])
    units = 1 / np.sqrt(np.where(typical > 0, typical + shifts, 1.0))
    diagonal = np.maximum(shifts, 100 * EPS * typical) * units**2
    others = 1 - np.eye(len(views))

    def products(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        T = np.array(list(each(lambda s: units[s] * views[s].times(x[slices[s]]), range(len(views))))).T
        coupling = blocks.cross @ (T @ others)
        Ax, Bx = np.empty((2, len(x)))

        def back(s: int) -> None:
            for_A, for_B = blocks.own.times(T[:, s], views[s]) + coupling[:, s], blocks.psi.times(T[:, s], views[s])
            both = views[s].transposed_times(np.array([for_A, for_B]).T * units[s])
            Ax[slices[s]], Bx[slices[s]] = both[:, 0], both[:, 1] + diagonal[s] * x[slices[s]]

        list(each(back, range(len(views))))
        return Ax, Bx

    def draw() -> np.ndarray:
        return np.concatenate(
            [unit * view.transposed_times(rng.standard_normal(n)) for view, unit in zip(views, units, strict=True)]
        )

    with map_over(views) as each:
        yield ProjectedPencil(products, draw, sizes, tol, max_iter, rng)
