"""Solve the eigenproblems as the paper does: by LOECG, with deflation by projection and only products with A and B."""

from collections.abc import Callable, Sequence

import numpy as np

from ..pencil import Pencil
from .conditioning import Coordinates
from .loecg import iterate
from .lookahead import Guesses
from .stopping import GuardedRule, PrintedRule, Products

# Given each view's normals, it returns guesses at the next eigenvectors.
LookAhead = Callable[[Sequence[np.ndarray]], Guesses]

# A view is used up when deflation leaves this little of a random vector in its range.
_USED_UP = 1e-10


def _orthogonal_part(Q: np.ndarray, x: np.ndarray) -> np.ndarray:
    """Return x without its part along the orthonormal rows of Q."""
    return x - (Q @ x) @ Q if len(Q) else x


def _extended_basis(Q: np.ndarray, x: np.ndarray, negligible: float = _USED_UP) -> np.ndarray:
    """Extend the orthonormal rows of Q, so that they span x as well."""
    rest = _orthogonal_part(Q, _orthogonal_part(Q, x))
    length = np.linalg.norm(rest)
    return np.vstack([Q, rest / length]) if length > negligible * np.linalg.norm(x) else Q


class ProjectedPencil(Pencil):
    """The eigenproblem of (Pi A Pi, Pi B Pi), where the projection Pi removes the directions deflated so far.

    `products` acts on the views' own variables, and the pencil works in their `coordinates`.
    """

    def __init__(
        self,
        products: Products,
        coordinates: Sequence[Coordinates],
        sizes: Sequence[int],
        tol: float,
        max_iter: int,
        n_krylov: int,
        rng: np.random.RandomState,
        printed: bool = False,
        look_ahead: LookAhead | None = None,
    ) -> None:
        super().__init__(sizes, tol, rng)
        self._plain_products, self._coordinates = products, coordinates
        self._max_iter, self._n_krylov = max_iter, n_krylov
        self._printed, self._look_ahead = printed, look_ahead
        self._normals = [np.empty((0, size)) for size in sizes]
        self._guesses: list[np.ndarray] = []
        self._norm = 0.0  # of A, before deflation

    def _products(self, u: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        self.n_products += 1
        parts = list(zip(self._coordinates, self.blocks, strict=True))
        Ax, Bx = self._plain_products(np.concatenate([S.lift(u[block]) for S, block in parts]))
        Au, Bu = (np.concatenate([S.lower(y[block]) for S, block in parts]) for y in (Ax, Bx))
        return Au, Bu

    def _draw(self) -> np.ndarray:
        return np.concatenate([S.draw() for S in self._coordinates])

    def _project(self, x: np.ndarray) -> np.ndarray:
        return np.concatenate(
            [_orthogonal_part(Q, x[block]) for Q, block in zip(self._normals, self.blocks, strict=True)]
        )

    def _search(
        self, views: Sequence[int], locked: np.ndarray | None = None, guess: np.ndarray | None = None
    ) -> tuple[float, np.ndarray] | None:
        """Run LOECG on these views, orthogonally to the rows of `locked`. Return None if no direction is left."""
        inside = self.mask(views)

        def restrict(x: np.ndarray) -> np.ndarray:
            x = inside * self._project(x)
            return x if locked is None else _orthogonal_part(locked, x)

        def products(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            Ax, Bx = self._products(x)  # x is restricted already
            return restrict(Ax), restrict(Bx)

        def undeflated(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            Ax, Bx = self._products(x)
            return inside * Ax, inside * Bx

        drawn = inside * self._draw() if guess is None else guess
        start = restrict(restrict(drawn))
        if np.linalg.norm(start) <= _USED_UP * np.linalg.norm(drawn):
            return None
        # Both rules use norms from before deflation, so that a problem reduced to rounding counts as solved.
        smallest = min(self._coordinates[s].smallest for s in views)
        rule = (
            PrintedRule(self.tol, undeflated, drawn) if self._printed else GuardedRule(self.tol, smallest, self._norm)
        )
        result = iterate(products, start, rule, self._max_iter, self._n_krylov, restrict)
        self._norm = max(self._norm, rule.norms[0])
        self.n_iter += result.n_iter
        self.history.append(result.history)
        if not result.converged:
            self.unconverged.append(result.residual)
        return result.eigenvalue, result.eigenvector

    def why_unconverged(self) -> str:
        if self._printed:  # It is often stopped on purpose, so every fit of a sweep gets the same words.
            return f"The paper's LOECG stopped at max_iter={self._max_iter}, before it reached tol={self.tol:g}."
        return super().why_unconverged()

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
        pair = None
        if self._look_ahead is not None and len(views) == len(self.blocks):
            if not self._guesses:
                self._guesses, n_steps, n_products = self._look_ahead(self._normals)
                self.n_iter += n_steps
                self.n_products += n_products
            if self._guesses:
                pair = self._search(views, guess=self._guesses[0])
        # Another draw is needed only if the first falls, by chance, almost wholly in the deflated space.
        while pair is None:
            pair = self._search(views)
        return pair

    def leading(self, k: int) -> list[tuple[float, np.ndarray]]:
        pairs: list[tuple[float, np.ndarray]] = []
        views, locked = self.live_views(), np.empty((0, self.blocks[-1].stop))
        while len(pairs) < k:
            pair = self._search(views, locked)
            if pair is None:
                break
            pairs.append(pair)
            locked = _extended_basis(locked, self._products(pair[1])[1])
        return pairs

    def own_direction(self, s: int, earlier: Sequence[np.ndarray]) -> np.ndarray | None:
        locked = np.empty((0, self.blocks[-1].stop))
        for block in earlier:
            u = np.zeros(self.blocks[-1].stop)
            u[self.blocks[s]] = block
            locked = _extended_basis(locked, self._products(u)[1])
        pair = self._search([s], locked)
        return None if pair is None else pair[1][self.blocks[s]] / self.lengths(pair[1])[s]

    def direction(self, s: int, block: np.ndarray) -> np.ndarray:
        return self._coordinates[s].lift(_orthogonal_part(self._normals[s], block))

    def deflate(self, normals: dict[int, np.ndarray]) -> None:
        for s, normal in normals.items():
            self._normals[s] = _extended_basis(self._normals[s], self._coordinates[s].lower(normal), 1e-15)
        # The later guesses hold only if the first has just been deflated, in every view.
        guess, self._guesses = next(iter(self._guesses), None), self._guesses[1:]
        if guess is None or any(
            np.linalg.norm(_orthogonal_part(Q, guess[block])) >= 1e-3 * np.linalg.norm(guess[block])
            for Q, block in zip(self._normals, self.blocks, strict=True)
        ):
            self._guesses, self._look_ahead = [], None
