"""The operations that OSAVE and the baselines need from a pair of matrices (A, B), however it is stored."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from itertools import accumulate, pairwise

import numpy as np
from scipy.sparse.linalg import LinearOperator, minres

from ..errors import InputError
from .history import History

# A block this much shorter than the longest has lost digits; one below _ROUNDING has none left.
_SHORT = 1e-3
_ROUNDING = 1e-13


def block_slices(sizes: Sequence[int]) -> list[slice]:
    """Return the slices that cut a vector into consecutive blocks of these sizes."""
    return [slice(a, b) for a, b in pairwise(accumulate(sizes, initial=0))]


class Pencil(ABC):
    """The eigenproblem A u = lambda B u, with A = [Phi_st] and B = blockdiag(Psi_s). Such a pair is called a pencil.

    Each solver works in coordinates of its own, in which a vector u has one block for each view.
    """

    def __init__(self, sizes: Sequence[int], tol: float, rng: np.random.RandomState) -> None:
        self.blocks = block_slices(sizes)
        self.tol = tol
        self.rng = rng
        self.n_iter = 0
        self.n_products = 0
        self.history: list[History] = []  # one entry for each search for eigenvectors
        self.unconverged: list[float] = []  # the residual of each eigenvector that did not converge

    @abstractmethod
    def shifted(self, value: float, u: np.ndarray) -> np.ndarray:
        """Return (A - value B) u."""

    @abstractmethod
    def lengths(self, u: np.ndarray) -> np.ndarray:
        """Return the B-norm of each block of u."""

    @abstractmethod
    def live_views(self) -> list[int]:
        """Return the views whose directions deflation has not yet used up."""

    @abstractmethod
    def top(self, views: Sequence[int]) -> tuple[float, np.ndarray]:
        """Find the top eigenpair among vectors that are zero outside these views."""

    @abstractmethod
    def leading(self, k: int) -> list[tuple[float, np.ndarray]]:
        """Find the top k eigenpairs, or all of them if there are fewer."""

    @abstractmethod
    def own_direction(self, s: int, earlier: Sequence[np.ndarray]) -> np.ndarray | None:
        """Find view s's best block of B-norm 1 that is B-orthogonal to its `earlier` ones, if there is one."""

    @abstractmethod
    def direction(self, s: int, block: np.ndarray) -> np.ndarray:
        """Convert a block to a vector in view s's orthonormal coordinates."""

    @abstractmethod
    def deflate(self, normals: dict[int, np.ndarray]) -> None:
        """From now on, keep each of these views' directions orthogonal to its normal."""

    def why_unconverged(self) -> str:
        """Word the warning for eigenvectors that did not converge."""
        return (
            f"LOECG could not confirm an eigenvector to tol={self.tol:g}; its largest residual is "
            f"{max(self.unconverged):.0e}. Raise max_iter or the ridge, or use solver='dense'."
        )

    def directions(self, s: int, blocks: Sequence[np.ndarray]) -> list[np.ndarray]:
        """Apply `direction` to several blocks of view s."""
        return [self.direction(s, block) for block in blocks]

    def mask(self, views: Sequence[int]) -> np.ndarray:
        """Return a vector that is 1 in these views' blocks and 0 elsewhere."""
        inside = np.zeros(self.blocks[-1].stop)
        for s in views:
            inside[self.blocks[s]] = 1.0
        return inside

    def on_views(
        self, apply: Callable[[np.ndarray], np.ndarray], views: Sequence[int]
    ) -> Callable[[np.ndarray], np.ndarray]:
        """Restrict an operator to these views' blocks."""
        inside = self.mask(views)
        return lambda u: inside * apply(inside * u)

    def accurate_blocks(self, value: float, u: np.ndarray, views: Sequence[int]) -> dict[int, np.ndarray]:
        """Give each block of an eigenvector to full relative accuracy, leaving out those that are zero.

        The solver's error is relative to the whole vector, so it can swamp a block that is much shorter than the
        longest, and scaling that block to length 1 would magnify it. So the short blocks w are solved for from
        the others r: (A - value B)_ww u_w = -A_wr u_r. Together the blocks have B-norm 1.
        """
        lengths = self.lengths(u)
        if not 0 < lengths.max() < np.inf:
            raise InputError("The eigenproblem overflowed. Bring the data and alpha to a moderate size.")
        rounding, whole_length = _ROUNDING * lengths.max(), np.linalg.norm(lengths)
        short = list(views)
        found: dict[int, np.ndarray] = {}
        while short and lengths[short].max() > rounding:
            long_enough = _SHORT * lengths[short].max()
            found |= {s: u[self.blocks[s]] / whole_length for s in short if lengths[s] >= long_enough}
            short = [s for s in short if s not in found]
            if short:
                inside = self.mask(short)
                u = u * (1 - inside)
                u += self._solve_on(short, value, -inside * self.shifted(value, u))
                lengths = self.lengths(u)
        return found

    def _solve_on(self, views: Sequence[int], value: float, b: np.ndarray) -> np.ndarray:
        """Solve (A - value B) u = b within these views' blocks."""
        size = np.linalg.norm(b)
        if not size:
            return b
        apply = self.on_views(lambda u: self.shifted(value, u), views)
        system = LinearOperator((len(b), len(b)), apply, dtype=float)
        return size * minres(system, b / size, rtol=self.tol, maxiter=500)[0]
