"""The dense route: coordinates in which B = I, so that each step is an ordinary symmetric eigenproblem."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.linalg import blas, orth

from .lanczos import RitzPairs, lanczos
from .pencil import Pencil, block_slices

# A is held as a product of two factors, so what deflation leaves of it is accurate far below eps ||A||.
_NOISE = 1e-20


def _drop_direction(M: np.ndarray, reflector: np.ndarray) -> np.ndarray:
    """Reflect the rows of M in place, and drop the first."""
    if M.size:
        M = blas.dger(-2.0, reflector @ M, reflector, a=M.T, overwrite_a=True).T
    return M[1:]


class WhitenedPencil(Pencil):
    """A = F M F^T with F = blockdiag(factors), where `mix` applies the symmetric M.

    Each row of `factors[s]` and of `whiteners[s]` is one working coordinate: a block u_s stands for the
    direction whiteners[s]^T u_s. Deflation removes a coordinate, so a used direction can never come back.
    """

    def __init__(
        self,
        factors: Sequence[np.ndarray],
        whiteners: Sequence[np.ndarray],
        mix: Callable[[np.ndarray], np.ndarray],
        tol: float,
        rng: np.random.RandomState,
    ) -> None:
        super().__init__([len(F) for F in factors], tol, rng)
        self._factors, self._whiteners, self._mix = list(factors), list(whiteners), mix
        self._shared = set(range(len(factors)))  # views whose arrays still belong to the caller
        self._inner = block_slices([F.shape[1] for F in factors])
        self._norm = 0.0

    def _apply(self, u: np.ndarray) -> np.ndarray:
        T, product = np.empty(self._inner[-1].stop), np.empty(len(u))
        for F, block, inner in zip(self._factors, self.blocks, self._inner, strict=True):
            np.dot(u[block], F, out=T[inner])
        G = self._mix(T)
        # In reverse, so that the factors read last are still in the cache.
        for s in reversed(range(len(self.blocks))):
            np.dot(self._factors[s], G[self._inner[s]], out=product[self.blocks[s]])
        return product

    def _search(
        self, views: Sequence[int], count: int = 1, above: float = -np.inf, locked: np.ndarray | None = None
    ) -> RitzPairs:
        inside = np.flatnonzero(self.mask(views))
        order = self.blocks[-1].stop

        def widen(U: np.ndarray) -> np.ndarray:
            full = np.zeros((*U.shape[:-1], order))
            full[..., inside] = U
            return full

        pairs = lanczos(
            self._apply if len(inside) == order else lambda u: self._apply(widen(u))[inside],
            self.rng.standard_normal(len(inside)),
            self.tol,
            count=count,
            above=above,
            noise=_NOISE * self._norm if len(inside) == order else 0.0,
            locked=locked,
        )
        self._norm = max(self._norm, abs(pairs.values[0]))
        self.n_iter += pairs.n_products
        return pairs._replace(vectors=widen(pairs.vectors))

    def shifted(self, value: float, u: np.ndarray) -> np.ndarray:
        return self._apply(u) - value * u

    def lengths(self, u: np.ndarray) -> np.ndarray:
        return np.sqrt([u[block] @ u[block] for block in self.blocks])

    def live_views(self) -> list[int]:
        return [s for s, F in enumerate(self._factors) if len(F)]

    def top(self, views: Sequence[int]) -> tuple[float, np.ndarray]:
        values, vectors, _ = self._search(views)
        return values[0], vectors[0]

    def leading(self, k: int) -> list[tuple[float, np.ndarray]]:
        order = self.blocks[-1].stop
        values, vectors = np.empty(0), np.empty((0, order))
        # One run can miss copies of a repeated eigenvalue, so search again until nothing larger turns up.
        while len(values) < order:
            kth = np.sort(values)[-k] if len(values) >= k else -np.inf
            count = max(1, k - int(np.count_nonzero(values >= values[-1]))) if 0 < len(values) < k else k
            new = self._search(self.live_views(), count, kth, vectors)
            if len(values) >= k and new.values[0] <= kth + self.tol * abs(kth):
                break
            values, vectors = np.r_[values, new.values], np.r_[vectors, new.vectors]
        return [(values[j], vectors[j]) for j in np.argsort(-values, kind="stable")[:k]]

    def own_direction(self, s: int, earlier: Sequence[np.ndarray]) -> np.ndarray | None:
        locked = orth(np.transpose([u / np.linalg.norm(u) for u in earlier])).T if earlier else None
        if (0 if locked is None else len(locked)) == len(self._factors[s]):
            return None
        return self._search([s], locked=locked).vectors[0, self.blocks[s]]

    def direction(self, s: int, block: np.ndarray) -> np.ndarray:
        p = block @ self._whiteners[s]
        return p / np.linalg.norm(p)

    def deflate(self, normals: dict[int, np.ndarray]) -> None:
        for s, normal in normals.items():
            if s in self._shared:
                self._shared.remove(s)
                self._factors[s], self._whiteners[s] = self._factors[s].copy(), self._whiteners[s].copy()
            # The Householder reflection that turns the constraint into "the first coordinate is zero".
            reflector = self._whiteners[s] @ normal
            reflector[0] += np.copysign(np.linalg.norm(reflector), reflector[0])
            reflector /= np.linalg.norm(reflector)
            self._factors[s] = _drop_direction(self._factors[s], reflector)
            self._whiteners[s] = _drop_direction(self._whiteners[s], reflector)
        self.blocks = block_slices([len(F) for F in self._factors])
