"""Turn the training views and a model's blocks into an eigenproblem that only multiplies by the views."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from ...graph import weighted_squares
from ...scaling import ScaledView
from ...scatter import Blocks, GraphFactor, Scatter, covariance
from ..dense.reduction import Reduction
from ..pencil import block_slices
from .conditioning import EPS, FACTORABLE, Coordinates, not_semi_definite, probe_steps, probed_coordinates
from .lookahead import WINDOW, Guesses, look_ahead
from .projected import ProjectedPencil
from .threads import map_over

# A shift of this share of Psi's mean eigenvalue leaves LOECG nothing to gain from other coordinates.
_AMPLE_SHIFT = 0.005
_FACTORABLE_ENTRIES = 2**25
# Views with fewer stored entries are multiplied too quickly for looking ahead to pay.
_LOOK_AHEAD_ENTRIES = 500_000


def scatter_diagonal(view: ScaledView, scatter: Scatter) -> np.ndarray:
    """Return the diagonal of X^T K X."""
    diagonal = np.zeros(view.shape[1])
    for factor, weight in scatter.terms:
        if isinstance(factor, GraphFactor):
            diagonal += weight * weighted_squares(view, factor.matrix(view))
        else:
            diagonal += weight * (view.squares if factor.L is None else (view.weighted_sums(factor.L) ** 2).sum(axis=0))
    return diagonal


class _Metric(NamedTuple):
    """One view's block of B, which is X^T K X + shift I, and the coordinates to solve in.

    `unit` is the view's scale, if the coordinates only multiply the whole view by one number.
    """

    psi: Scatter
    shift: float
    coordinates: Coordinates
    unit: float | None


def _scaled_metric(view: ScaledView, psi: Scatter, shift: float, typical: float, rng: np.random.RandomState) -> _Metric:
    """Scale a whole view by one number, which changes no direction and keeps it from swamping the residual."""
    unit = 1 / np.sqrt(typical or 1.0)

    def draw() -> np.ndarray:
        return unit * view.transposed_times(rng.standard_normal(view.shape[0]))

    return _Metric(psi, shift, Coordinates.scaled(unit, draw, shift * unit**2), unit)


def _printed_metric(view: ScaledView, psi: Scatter, shift: float, rng: np.random.RandomState) -> _Metric:
    """Prepare a view for LOECG as the paper states it, which only scales the whole view."""
    typical = view.squares.sum() / max(1, min(view.shape))
    return _scaled_metric(view, psi, max(shift, 100 * EPS * typical), typical + shift if typical else 0.0, rng)


def _whitened_coordinates(view: ScaledView, psi: Scatter, shift: float, rng: np.random.RandomState) -> Coordinates:
    """Factorise a view's Psi, to get coordinates in which it is the identity."""
    space = Reduction([view]).ranges[0]
    X = space.samples()
    Psi = X.T @ psi.times(X, view) + shift * np.eye(X.shape[1])
    scale = 1 / np.sqrt(np.maximum(Psi.diagonal(), EPS * space.gram.diagonal()))
    values, V = np.linalg.eigh(scale[:, None] * Psi * scale)
    if values[0] < -1e-8 * abs(values[-1]):
        raise not_semi_definite("Psi")
    S = scale[:, None] * V / np.sqrt(np.maximum(values, EPS * values[-1]))
    return Coordinates.whitened(
        lambda u: space.lift((S @ u)[:, None])[:, 0],
        lambda x: space.lower(x[:, None])[:, 0] @ S,
        len(S),
        view.shape[1],
        rng,
    )


def _guarded_metric(view: ScaledView, psi: Scatter, shift: float, max_iter: int, rng: np.random.RandomState) -> _Metric:
    """Prepare a view for LOECG, with the cheapest coordinates in which its Psi is well conditioned."""
    rank = min(view.shape)
    if not rank:
        return _scaled_metric(view, psi, 1.0, 1.0, rng)
    diagonal = scatter_diagonal(view, psi)
    typical = max(diagonal.sum(), 0.0) / rank
    exceeds_rounding = shift > 100 * EPS * view.squares.max()
    if shift > _AMPLE_SHIFT * typical and (exceeds_rounding or not psi.terms):
        return _scaled_metric(view, psi, shift, typical + shift, rng)

    # B must exceed its own rounding error. A multiple of C sees to that, whatever the features' units.
    padded = psi if exceeds_rounding else psi + 100 * EPS * covariance()
    if rank <= FACTORABLE and rank * view.shape[0] <= _FACTORABLE_ENTRIES:
        return _Metric(padded, shift, _whitened_coordinates(view, padded, shift, rng), None)

    def apply(p: np.ndarray) -> np.ndarray:
        return view.transposed_times(psi.times(view.times(p), view))

    diagonal = np.maximum(diagonal, 100 * EPS * view.squares)
    found, null = probed_coordinates(apply, diagonal, probe_steps(max_iter), rng, "Psi")
    if found.smallest and null is None:
        return _Metric(padded, shift, found, None)
    # A null vector of Psi is harmless if it is also one of X. If not, only the shift holds B up there.
    if null is not None and np.sum(view.times(null) ** 2) <= 1e-12 * (null**2 @ view.squares):
        return _Metric(padded, shift, found, None)
    return _scaled_metric(view, padded, shift, typical + shift, rng)._replace(unit=None)


@contextmanager
def projected_pencil(
    views: Sequence[ScaledView],
    blocks: Blocks,
    shifts: Sequence[float],
    tol: float,
    max_iter: int,
    n_krylov: int,
    rng: np.random.RandomState,
    printed: bool = False,
    columns: int = 1,
) -> Iterator[ProjectedPencil]:
    """Provide the eigenproblem of these views and blocks, for LOECG to solve.

    `columns` is the number of OSAVE's steps to expect. It affects only the speed.
    """
    sizes = [view.shape[1] for view in views]
    slices, others = block_slices(sizes), 1 - np.eye(len(views))
    metrics = [
        _printed_metric(view, blocks.psi, shift, rng)
        if printed
        else _guarded_metric(view, blocks.psi, shift, max_iter, rng)
        for view, shift in zip(views, shifts, strict=True)
    ]
    units = [metric.unit for metric in metrics if metric.unit is not None]

    def products(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        T = np.array(list(map_views(lambda s: views[s].times(x[slices[s]]), range(len(views)))))
        coupling = blocks.cross @ (others @ T).T
        Ax, Bx = np.empty((2, len(x)))

        def multiply_back(s: int) -> None:
            view, metric, block = views[s], metrics[s], slices[s]
            for_A, for_B = blocks.own.times(T[s], view) + coupling[:, s], metric.psi.times(T[s], view)
            both = view.transposed_times(np.array([for_A, for_B]).T)
            Ax[block], Bx[block] = both[:, 0], both[:, 1] + metric.shift * x[block]

        list(map_views(multiply_back, range(len(views))))
        return Ax, Bx

    def guess(normals: Sequence[np.ndarray]) -> Guesses:
        count = min(WINDOW, columns - len(normals[0]))
        if count < 2 or min(min(view.shape) for view in views) < len(normals[0]) + 4 * count:
            return Guesses([])
        scaled_shifts = [metric.coordinates.smallest for metric in metrics]
        return look_ahead(views, blocks, units, scaled_shifts, normals, count, tol, 10 * max_iter, rng, map_views)

    looking_ahead_pays = (
        not printed
        and len(units) == len(views)
        and (len(views) == 1 or bool(blocks.cross.terms))
        and sum(view.X.size for view in views) >= _LOOK_AHEAD_ENTRIES
    )
    spaces = [metric.coordinates for metric in metrics]
    with map_over(views) as map_views:
        guesser = guess if looking_ahead_pays else None
        yield ProjectedPencil(products, spaces, sizes, tol, max_iter, n_krylov, rng, printed, guesser)
