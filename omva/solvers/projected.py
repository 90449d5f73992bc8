"""The paper's route: products with A and B only, deflated by projection and solved by LOECG."""

from collections.abc import Callable, Sequence

import numpy as np

from .loecg import Products, estimate_norms, iterate
from .pencil import Pencil

# A view is used up when deflation leaves this little of a random vector in its range.
_USED_UP = 1e-10


def _without(Q: np.ndarray, x: np.ndarray) -> np.ndarray:
    """x without its part along the orthonormal rows of Q."""
    return x - (Q @ x) @ Q if len(Q) else x


def _extended(Q: np.ndarray, x: np.ndarray) -> np.ndarray:
    """Orthonormal rows that span x as well."""
    rest = _without(Q, _without(Q, x))
    length = np.linalg.norm(rest)
    return np.vstack([Q, rest / length]) if length > _USED_UP * np.linalg.norm(x) else Q


class ProjectedPencil(Pencil):
    """(Pi A Pi, Pi B Pi), where Pi removes the directions deflated so far.

    `draw` gives a random vector in the range that the answer must lie in.
    """

    def __init__(
        self,
        products: Products,
        draw: Callable[[], np.ndarray],
        sizes: Sequence[int],
        tol: float,
        max_iter: int,
        rng: np.random.RandomState,
    ) -> None:
        super().__init__(sizes, tol, rng)
        self._products, self._draw, self._max_iter = products, draw, max_iter
        self._normals = [np.empty((0, size)) for size in sizes]

    def _project(self, x: np.ndarray) -> np.ndarray:
        return np.concatenate([_without(Q, x[block]) for Q, block in zip(self._normals, self.blocks, strict=True)])

    def _search(self, views: Sequence[int], locked: np.ndarray | None = None) -> tuple[float, np.ndarray] | None:
        inside = self.mask(views)

        def restrict(x: np.ndarray) -> np.ndarray:
            x = inside * self._project(x)
            return x if locked is None else _without(locked, x)

        def products(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            Ax, Bx = self._products(x)  # x is restricted already
            return restrict(Ax), restrict(Bx)

        def undeflated(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            Ax, Bx = self._products(x)
            return inside * Ax, inside * Bx

        drawn = inside * self._draw()
        start = restrict(restrict(drawn))
        if np.linalg.norm(start) <= _USED_UP * np.linalg.norm(drawn):
            return None
        # Norms from before deflation, so that a problem reduced to rounding counts as solved.
        norms = estimate_norms(undeflated, drawn)
        result = iterate(products, start, norms, self.tol, self._max_iter, restrict=restrict)
        self.n_iter += result.n_iter
        if not result.converged:
            self.unconverged.append(result.residual)
        return result.eigenvalue, result.eigenvector

    def shifted(self, value: float, u: np.ndarray) -> np.ndarray:
        Au, Bu = self._products(self._project(u))
        return self._project(Au - value * Bu)

    def lengths(self, u: np.ndarray) -> np.ndarray:
        weighted = u * self._products(u)[1]
        return np.sqrt([max(weighted[block].sum(), 0.0) for block in self.blocks])

    def live_views(self) -> list[int]:
        drawn = self._draw()
        left = self._project(drawn)
        return [
            s
            for s, block in enumerate(self.blocks)
            if np.linalg.norm(left[block]) > 100 * _USED_UP * np.linalg.norm(drawn[block])
        ]

    def top(self, views: Sequence[int]) -> tuple[float, np.ndarray]:
        # Another draw is needed only if the first falls, by chance, almost wholly in the deflated space.
        while (pair := self._search(views)) is None:
            pass
        return pair

    def leading(self, k: int) -> list[tuple[float, np.ndarray]]:
        pairs: list[tuple[float, np.ndarray]] = []
        views, locked = self.live_views(), np.empty((0, self.blocks[-1].stop))
        while len(pairs) < k and (pair := self._search(views, locked)) is not None:
            pairs.append(pair)
            locked = _extended(locked, self._products(pair[1])[1])
        return pairs

    def own_direction(self, s: int, earlier: Sequence[np.ndarray]) -> np.ndarray | None:
        locked = np.empty((0, self.blocks[-1].stop))
        for block in earlier:
            u = np.zeros(self.blocks[-1].stop)
            u[self.blocks[s]] = block
            locked = _extended(locked, self._products(u)[1])
        pair = self._search([s], locked)
        return None if pair is None else pair[1][self.blocks[s]]

    def direction(self, s: int, block: np.ndarray) -> np.ndarray:
        p = _without(self._normals[s], block)
        return p / np.linalg.norm(p)

    def deflate(self, normals: dict[int, np.ndarray]) -> None:
        for s, normal in normals.items():
            self._normals[s] = _extended(self._normals[s], normal)
