"""Find coordinates in which a semi-definite B is well conditioned, or at least of known condition."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg
from scipy.sparse.linalg import LinearOperator

from ...errors import InputError

Map = Callable[[np.ndarray], np.ndarray]

EPS = np.finfo(float).eps
#: Up to this order, factorising an ill-conditioned B costs less than iterating on it.
FACTORABLE = 2000
_QUICK_STEPS = 100
# A probe whose vector has shrunk to this squared length has found no null space.
_SHRUNK_AWAY = 1e-8
# A diagonal entry this far below the largest is squared rounding, such as centring leaves of a constant feature.
_ZERO_DIAGONAL = (1e3 * EPS) ** 2


@dataclass(frozen=True)
class Coordinates:
    """A change of variables x = S u for a square S, which `lift` applies. `lower` applies S^T.

    `draw` gives a random u for which x is in the range of B. `smallest` estimates the least eigenvalue of S^T B S
    on that range, and is 0 if it could not be found.
    """

    lift: Map
    lower: Map
    draw: Callable[[], np.ndarray]
    smallest: float

    @classmethod
    def scaled(cls, scale: Any, draw: Callable[[], np.ndarray], smallest: float) -> "Coordinates":
        """Make coordinates that only scale the variables, by one number or by one each."""
        return cls(lambda u: scale * u, lambda x: scale * x, draw, smallest)

    @classmethod
    def whitened(
        cls, lift: Map, lower: Map, rank: int, order: int, rng: np.random.RandomState, smallest: float = 1.0
    ) -> "Coordinates":
        """Make coordinates from an S of only `rank` columns with S^T B S = I. The other coordinates stay zero."""

        def padded(u: np.ndarray) -> np.ndarray:
            return np.concatenate([u, np.zeros(order - rank)])

        return cls(
            lambda u: lift(u[:rank]), lambda x: padded(lower(x)), lambda: padded(rng.standard_normal(rank)), smallest
        )


def not_semi_definite(name: str) -> InputError:
    return InputError(f"{name} has a negative eigenvalue. It must be positive semi-definite.")


def _unit_scale(diagonal: np.ndarray) -> np.ndarray:
    """Return the factors that scale a matrix to a unit diagonal, with 0 for its empty rows."""
    filled = diagonal > _ZERO_DIAGONAL * diagonal.max(initial=0.0)
    return filled / np.sqrt(np.where(filled, diagonal, 1.0))


def range_whitener(B: np.ndarray, name: str) -> tuple[np.ndarray, bool]:
    """Return columns S that span the range of B with S^T B S = I, and whether a clear gap sets that range apart.

    The rank is judged with B scaled to a unit diagonal, so it does not depend on the variables' units.
    """
    if np.diag(B).min() < -1e-8 * np.diag(B).max():
        raise not_semi_definite(name)
    # Scaling makes B indefinite if a small row is only rounding. B is then taken as it stands.
    for scale in (_unit_scale(np.diag(B)), np.ones(len(B))):
        values, V = np.linalg.eigh(scale[:, None] * B * scale)
        if values[0] >= -1e-8 * values[-1]:
            break
    else:
        raise not_semi_definite(name)
    kept = values > max(len(B), 8) * EPS * values[-1]
    S = scale[:, None] * V[:, kept] / np.sqrt(values[kept])
    if kept.all() or not kept.any():
        return S, True
    span = np.divide(V[:, kept], scale[:, None], out=np.zeros_like(S), where=scale[:, None] > 0)
    # With its long rows first, QR keeps the short ones accurate.
    order = np.argsort(-np.abs(span).max(axis=1))
    Q = linalg.qr(span[order], mode="economic", pivoting=True)[0][np.argsort(order)]
    return Q @ (Q.T @ S), bool(values[kept][0] > 1e3 * max(len(B), 8) * EPS * values[-1])


class Probe(NamedTuple):
    """What `probe` learnt about B."""

    smallest: float  # B's least non-zero eigenvalue, or 0 if the steps ran out
    null_part: np.ndarray | None  # the probed vector's part in the null space, if B is singular


def probe(apply: Map, w: np.ndarray, steps: int, name: str) -> Probe:
    """Estimate B's least non-zero eigenvalue, by driving B w to zero with conjugate gradients.

    w must be standard normal, so that it has a part of about 1 along every eigenvector. Once w has shrunk to nothing,
    or B w to rounding, no small eigenvalue has been overlooked, and the least Ritz value stands for the least of them.
    """
    r = apply(w)
    p, squared, first = r, r @ r, r @ r
    alphas: list[float] = []
    betas: list[float] = []
    while w @ w >= _SHRUNK_AWAY and squared > (100 * EPS) ** 2 * first:
        Bp = apply(p)
        curvature = p @ Bp
        if curvature < -1e-8 * (p @ p) / min(alphas, default=np.inf):
            raise not_semi_definite(name)
        if len(alphas) == steps or not curvature > 0:
            return Probe(0.0, None)
        alphas.append(squared / curvature)
        w, r = w - alphas[-1] * p, r - alphas[-1] * Bp
        betas.append(r @ r / squared)
        p, squared = r + betas[-1] * p, r @ r
    smallest = np.inf
    if alphas:
        a, b = np.array(alphas), np.array(betas[:-1])
        diagonal, beside = 1 / a + np.r_[0.0, b / a[:-1]], np.sqrt(b) / a[:-1]
        smallest = max(0.0, linalg.eigvalsh_tridiagonal(diagonal, beside, select="i", select_range=(0, 0))[0])
    is_regular = w @ w < _SHRUNK_AWAY
    return Probe(float(smallest), None if is_regular else w)


def probed_coordinates(
    apply: Map, diagonal: np.ndarray, steps: int, rng: np.random.RandomState, name: str
) -> tuple[Coordinates, np.ndarray | None]:
    """Find coordinates for a B that is too large to factorise. Also return a random null vector, if it has any."""
    scale = _unit_scale(diagonal)

    def draw() -> np.ndarray:
        return (scale > 0) * rng.standard_normal(len(scale))

    found = probe(lambda u: scale * apply(scale * u), draw(), steps, name)
    if found.null_part is None and found.smallest:
        return Coordinates.scaled(scale, draw, found.smallest), None

    # Only one scale for all variables keeps a singular B's answer in its range.
    unit = 1 / np.sqrt(diagonal.max())
    found = probe(lambda u: unit**2 * apply(u), draw(), steps, name)

    def draw_in_range() -> np.ndarray:
        w = draw()
        null_part = probe(apply, w, steps, name).null_part if found.smallest else None
        return unit**2 * apply(w) if null_part is None else w - null_part

    smallest = min(found.smallest, unit**2 * diagonal[scale > 0].min())
    return Coordinates.scaled(unit, draw_in_range, smallest), found.null_part


def _estimated_diagonal(B: LinearOperator, rng: np.random.RandomState) -> np.ndarray:
    """Estimate an operator's diagonal, by Ruiz's scaling to rows of equal length, measured on random vectors."""
    diagonal = np.ones(B.shape[0])
    for _ in range(8):
        scale = _unit_scale(diagonal)
        rows = sum((scale * (B @ (scale * rng.choice([-1.0, 1.0], len(scale))))) ** 2 for _ in range(16))
        diagonal *= np.sqrt(rows / 16)
    return diagonal


def coordinates(B: Any, max_iter: int, rng: np.random.RandomState, name: str) -> Coordinates:
    """Find coordinates for an array, sparse matrix or operator B.

    Scaling is used if it is enough. Otherwise B is whitened if it is small enough to factorise, and probed if not.
    """
    order, is_operator = B.shape[0], isinstance(B, LinearOperator)
    diagonal = np.ones(order) if is_operator else np.asarray(B.diagonal(), dtype=float)
    scale = _unit_scale(diagonal)

    def draw() -> np.ndarray:
        return (scale > 0) * rng.standard_normal(order)

    if diagonal.min() < -1e-8 * diagonal.max():
        raise not_semi_definite(name)
    if not (B @ draw()).any():
        return Coordinates.scaled(0.0, lambda: np.zeros(order), np.inf)
    if is_operator:
        w = draw()
        scale = scale * np.sqrt(np.linalg.norm(w) / np.linalg.norm(B @ w))
    try:
        quick = probe(lambda u: scale * (B @ (scale * u)), draw(), _QUICK_STEPS, name)
    except InputError:  # perhaps only through scaling; the steps below settle it
        quick = Probe(0.0, None)
    if quick.null_part is None and quick.smallest > 1e-3:
        return Coordinates.scaled(scale, draw, quick.smallest)
    if order <= FACTORABLE:
        S, settled = range_whitener(dense(B), name)
        return Coordinates.whitened(S.__matmul__, S.T.__matmul__, S.shape[1], order, rng, float(settled))
    if is_operator:
        diagonal = _estimated_diagonal(B, rng)
    return probed_coordinates(B.__matmul__, diagonal, probe_steps(max_iter), rng, name)[0]


def probe_steps(max_iter: int) -> int:
    """Return the number of steps that a probe may take, which is about the products allowed for one eigenvector."""
    return 10 * max(max_iter, _QUICK_STEPS)


def dense(B: Any) -> np.ndarray:
    return B if isinstance(B, np.ndarray) else np.asarray(B @ np.eye(B.shape[0]))


def as_printed(B: Any, rng: np.random.RandomState) -> Coordinates:
    """Return the paper's own coordinates: nothing is scaled, and the start is B times a random vector."""
    return Coordinates.scaled(1.0, lambda: B @ rng.standard_normal(B.shape[0]), 0.0)
