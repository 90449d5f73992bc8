"""Take the projections' columns from an eigenproblem: by OSAVE (Algorithm 2), or as its leading eigenvectors."""

import warnings
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from sklearn.exceptions import ConvergenceWarning

from .pencil import Pencil


class Columns(NamedTuple):
    """The columns that were found for each view, and their eigenvalues.

    A column is one view's block of an eigenvector of B-norm 1. A view has fewer than k if its rank runs out.
    """

    directions: list[list[np.ndarray]]
    eigenvalues: list[float]


def successive_approximations(
    pencil: Pencil, k: int, normal: Callable[[int, np.ndarray], np.ndarray] = lambda s, p: p
) -> Columns:
    """Run OSAVE: take the top eigenvector, deflate each view by its block of it, and repeat.

    Later columns of view s are orthogonal to `normal(s, p)` for each earlier column p.
    """
    columns = Columns([[] for _ in pencil.blocks], [])
    while len(columns.eigenvalues) < k:
        waiting = pencil.live_views()
        if not waiting:
            break
        blocks: dict[int, np.ndarray] = {}
        values = []
        # Views that the top eigenvector leaves at zero are uncoupled from it, and get their own problem.
        while waiting:
            value, u = pencil.top(waiting)
            values.append(value)
            blocks |= pencil.accurate_blocks(value, u, waiting)
            waiting = [s for s in waiting if s not in blocks]
        columns.eigenvalues.append(values[0])
        for s, block in blocks.items():
            columns.directions[s].append(pencil.direction(s, block))
        if len(columns.eigenvalues) < k:
            pencil.deflate({s: normal(s, columns.directions[s][-1]) for s in blocks})
    _warn_if_unconverged(pencil)
    return columns


def leading_eigenvectors(pencil: Pencil, k: int, coupled: bool) -> Columns:
    """Find the top k generalised eigenvectors, and cut them into the views' blocks."""
    views = pencil.live_views()
    blocks: list[list[np.ndarray]] = [[] for _ in pencil.blocks]
    pairs = pencil.leading(k) if views else []
    for value, u in pairs:
        # Without coupling an eigenvector belongs to one view, and each view is better served by its own.
        found = pencil.accurate_blocks(value, u, views) if coupled else {}
        for s in views:
            block = found[s] if s in found else pencil.own_direction(s, blocks[s])
            if block is not None:
                blocks[s].append(block)
        # A view that had no column left to give drops out.
        most = max(map(len, blocks))
        views = [s for s in views if len(blocks[s]) == most]
    _warn_if_unconverged(pencil)
    directions = [pencil.directions(s, found) for s, found in enumerate(blocks)]
    return Columns(directions, [value for value, _ in pairs])


def _warn_if_unconverged(pencil: Pencil) -> None:
    if pencil.unconverged:
        warnings.warn(pencil.why_unconverged(), ConvergenceWarning, stacklevel=4)


def orthonormalised(P: np.ndarray) -> np.ndarray:
    """Orthonormalise the columns of P in order, as Gram-Schmidt would."""
    Q, R = np.linalg.qr(P)
    return Q * np.where(np.diag(R) < 0, -1.0, 1.0)


def completed(P: np.ndarray, k: int) -> np.ndarray:
    """Add unit columns orthogonal to P, and to each other, until there are k."""
    d, found = P.shape
    if found >= k:
        return P
    filler = np.random.default_rng(0).standard_normal((k - found, d)).T
    return np.c_[P, orthonormalised(np.c_[P, filler])[:, found:]]


def with_fixed_signs(projections: Sequence[np.ndarray], coupled: bool) -> list[np.ndarray]:
    """Make each column's largest entry positive. Coupled views flip together, following the first."""

    def signs(P: np.ndarray) -> np.ndarray:
        size = np.abs(P)
        # The first of several equally large entries, whichever of them rounding favours.
        rows = (size >= (1 - 1e-6) * size.max(axis=0)).argmax(axis=0)
        return np.where(P[rows, np.arange(P.shape[1])] < 0, -1.0, 1.0)

    return [P * signs(projections[0] if coupled else P) for P in projections]
