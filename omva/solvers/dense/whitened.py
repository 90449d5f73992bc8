"""Solve the eigenproblems of the dense solver, in coordinates in which B = I, so that each is an ordinary one."""

from collections.abc import Sequence
from math import sqrt

import numpy as np
from scipy.linalg import block_diag, orth

from ..history import Checkpoint, History
from ..pencil import Pencil, block_slices
from ..successive import orthonormalised
from .coupling import multiply_rows
from .factors import DeflatedFactor, DeflatedMatrix, Reflection
from .lanczos import RESOLVED, Operator, RitzPairs, conjugate_residuals, has_eigenvalue_above, lanczos
from .ties import TIED, TiedSpace, eigenspace, undiminished

# A is held as a product of two factors, so what deflation leaves of it is accurate far below eps ||A||.
_NOISE = 1e-20
# Products in single precision can be trusted down to this residual.
_SINGLE_TOL = 1e-6
# A baseline whose eigenvalues lie too far apart for `tol` is solved to this residual.
_FINE_TOL = 1e-10
# This share of a warm start is random, so that it finds the eigenvectors that the last search could not see.
_RANDOM_SHARE = 0.1
# A shift that makes up this share of a vector's squared B-norm separates its eigenvalue enough for Lanczos.
_SEPARATING_SHARE = 1e-3
# Eigenvalues this close, as a share of their size, count as one whose eigenspace can be deflated on its own.
_SAME_SPACE = 1e-6
# A vector that loses less than this share of its squared length to deflation keeps its eigenvalue, to rounding.
_UNCHANGED = 1e-13


class WhitenedPencil(Pencil):
    """The eigenproblem of A = F M F^T, where F = blockdiag(factors) and `mix` multiplies by the symmetric M.

    Each row of `factors[s]` and of `whiteners[s]` is one coordinate: a block u_s stands for the direction
    whiteners[s]^T u_s. With `single`, products are in single precision wherever `tol` can still be met.
    `small_shifts` are what was added to each Psi_s, if that is so little that eigenvalues may be tied.
    """

    def __init__(
        self,
        factors: Sequence[np.ndarray],
        whiteners: Sequence[np.ndarray],
        mix: Operator,
        tol: float,
        rng: np.random.RandomState,
        single: bool = False,
        small_shifts: Sequence[float] | None = None,
    ) -> None:
        super().__init__([len(F) for F in factors], tol, rng)
        self._dtype: type = np.float32 if single else np.float64
        self._factors = [DeflatedFactor(F, self._dtype) for F in factors]
        self._whiteners, self._mix, self._small_shifts = whiteners, mix, small_shifts
        self._inner = block_slices([F.shape[1] for F in factors])
        self._matrix: DeflatedMatrix | None = None
        self._n_products_before_factors = 0  # when the products last went back from the matrix to the factors
        self._norm = 0.0
        self._runner_up = np.zeros(self.blocks[-1].stop)
        self._tied_space: TiedSpace | None = None  # what deflation has left of the last repeated top eigenvalue

    @property
    def _tol_needs_double(self) -> bool:
        return self._dtype is np.float32 and self.tol < _SINGLE_TOL

    def _count_products(self, n_products: int) -> None:
        """Add to the cost. In this solver every step is one product."""
        self.n_iter += n_products
        self.n_products += n_products

    def _use_double(self) -> None:
        if self._dtype is np.float32:
            self._dtype, self._matrix = np.float64, None
            for factor in self._factors:
                factor.renew(np.float64)

    def _explicit_matrix_pays(self) -> bool:
        """Whether forming A would make products cheaper, and they have already cost as much as forming it."""
        order, n_scores = self.blocks[-1].stop, self._inner[0].stop
        n_products = self.n_products - self._n_products_before_factors
        return self._dtype is np.float32 and order <= 2 * n_scores and n_products > order / 8

    def _operator(self, views: Sequence[int]) -> Operator:
        """Return the product with A on these views' blocks alone, in the working precision."""
        if list(views) == self.live_views():
            if self._matrix is None and self._explicit_matrix_pays():
                self._matrix = DeflatedMatrix(self._factors, self._mix)
            if self._matrix is not None:
                return self._matrix.times
        blocks = block_slices([len(self._factors[s].rows) for s in views])
        x, product = np.empty((2, blocks[-1].stop), self._dtype)
        T, mix = np.zeros(self._inner[-1].stop, self._dtype), self._mix
        parts = [(self._factors[s].rows, block, self._inner[s]) for s, block in zip(views, blocks, strict=True)]
        to_scores = [(x[block].dot, F, T[inner]) for F, block, inner in parts]
        # The way back is in reverse order, so that the factors read last are still in the cache.
        from_scores = [(F.dot, inner, product[block]) for F, block, inner in reversed(parts)]

        def apply(u: np.ndarray) -> np.ndarray:
            x[:] = u
            for dot, F, out in to_scores:
                dot(F, out)
            G = mix(T)
            for dot, inner, out in from_scores:
                dot(G[inner], out)
            return product

        return apply

    def _exact_product(self, u: np.ndarray) -> np.ndarray:
        """Return A u in double precision, from the undeflated factors."""
        parts = list(zip(self._factors, self.blocks, self._inner, strict=True))
        G = self._mix(np.concatenate([factor.expand(u[block]) @ factor.F for factor, block, _ in parts]))
        return np.concatenate([factor.restrict(factor.F @ G[inner]) for factor, _, inner in parts])

    def _widened(self, U: np.ndarray, views: Sequence[int]) -> np.ndarray:
        """Extend vectors on these views' blocks with zeros for the other views."""
        full = np.zeros((*U.shape[:-1], self.blocks[-1].stop))
        full[..., self.mask(views) > 0] = U
        return full

    def _search(
        self,
        views: Sequence[int],
        count: int = 1,
        above: float = -np.inf,
        locked: np.ndarray | None = None,
        guess: np.ndarray | None = None,
        strictest_tol: float = 1.0,
        noise: float = _NOISE,
        negated: bool = False,
    ) -> RitzPairs:
        """Run Lanczos once on these views' blocks. With `negated` it finds the most negative eigenvalues."""
        order, apply = self.blocks[-1].stop, self._operator(views)
        size = sum(len(self._factors[s].rows) for s in views)
        inside = slice(None) if size == order else np.flatnonzero(self.mask(views))

        start = self.rng.standard_normal(size)
        if guess is not None:
            start += sqrt(size) / _RANDOM_SHARE * guess[inside]
        pairs = lanczos(
            (lambda u: -apply(u)) if negated else apply,
            start.astype(self._dtype, copy=False),
            _SINGLE_TOL if self._tol_needs_double else min(self.tol, strictest_tol),
            count=count,
            above=above,
            noise=noise * self._norm if size == order else 0.0,
            locked=locked,
            reorthogonalise=locked is not None or self._dtype is np.float64,
        )
        self._norm = max(self._norm, abs(pairs.values[0]))
        self._count_products(pairs.n_products)
        if size == order:
            return pairs
        return pairs._replace(
            vectors=self._widened(pairs.vectors, views), runner_up=self._widened(pairs.runner_up, views)
        )

    def _refined_by_newton(
        self, u: np.ndarray, views: Sequence[int], checkpoints: list[Checkpoint]
    ) -> tuple[float, np.ndarray] | None:
        """Take Newton steps from a single-precision eigenvector until it meets `tol`. Return None if they fail.

        Only the residuals need double precision. Each one is added to `checkpoints`.
        """
        n_products_at_start = self.n_products - checkpoints[-1][0]
        inside, apply = np.flatnonzero(self.mask(views)), self._operator(views)
        for _ in range(3):
            Au = self._exact_product(u)[inside]
            value = float(Au @ u[inside])
            residual = Au - value * u[inside]
            self._count_products(1)
            size = sqrt(residual @ residual)
            checkpoints.append((self.n_products - n_products_at_start, value, size / (abs(value) or 1.0)))
            if size <= self.tol * abs(value):
                return value, u
            if size > 100 * _SINGLE_TOL * value:
                break
            reduction = max(self.tol * value / size, 1e-3)
            step, products = conjugate_residuals(apply, value, (residual / size).astype(np.float32), reduction)
            self._count_products(products)
            if step is None:
                break
            u[inside] += size * step
            u /= sqrt(u @ u)
            if reduction > 1e-3 and _SINGLE_TOL * size * np.linalg.norm(step) <= self.tol:
                return value, u
        return None

    def shifted(self, value: float, u: np.ndarray) -> np.ndarray:
        apply = self._exact_product if self._tol_needs_double else self._operator(self.live_views())
        return apply(u) - value * u

    def lengths(self, u: np.ndarray) -> np.ndarray:
        return np.sqrt([u[block].dot(u[block]) for block in self.blocks])

    def live_views(self) -> list[int]:
        return [s for s, factor in enumerate(self._factors) if len(factor.rows)]

    def _may_be_tied(self, value: float, u: np.ndarray) -> bool:
        """Whether the shift is too small a part of this vector's B-norm to separate its eigenvalue from others."""
        if self._small_shifts is None or not value:
            return False
        directions = (self.direction(s, u[block]) for s, block in enumerate(self.blocks))
        share = sum(shift * p.dot(p) for shift, p in zip(self._small_shifts, directions, strict=True))
        return bool(share < _SEPARATING_SHARE)

    def _find_tied_space(self, value: float, views: Sequence[int], earlier: np.ndarray) -> TiedSpace | None:
        """Find the eigenvectors on these views whose eigenvalues are near `value`, apart from the rows of `earlier`."""
        factors = [factor.restrict(factor.F) if s in views else factor.F[:0] for s, factor in enumerate(self._factors)]
        U = eigenspace(factors, self._mix, value)
        if len(earlier) and len(U):
            overlaps = U @ earlier.T
            U = undiminished(overlaps)[0] @ (U - overlaps @ earlier)
        return self._problem_within(value, self._widened(U, views)).without_strays() if len(U) else None

    def _problem_within(self, value: float, U: np.ndarray) -> TiedSpace:
        """Restrict the eigenproblem to the span of U's orthonormal rows."""
        shifts = np.array(self._small_shifts)
        weights = shifts / shifts.max() if shifts.all() else np.ones_like(shifts)
        scores, squares = [], np.zeros((len(U), len(U)))
        for factor, whitener, block, weight in zip(self._factors, self._whiteners, self.blocks, weights, strict=True):
            undeflated = factor.expand(U[:, block].T).T
            scores.append(undeflated @ factor.F)
            P = undeflated @ whitener
            squares += weight * (P @ P.T)
        T = np.hstack(scores)
        return TiedSpace(value, U, T @ multiply_rows(self._mix, T).T, squares, shifts.max())

    def _with_tie_settled(
        self, value: float, u: np.ndarray, views: Sequence[int], locked: np.ndarray | None = None
    ) -> tuple[float, np.ndarray]:
        """Return this top eigenpair or, if its eigenvalue is repeated, the first of all the pairs that share it."""
        own = u[None, self.mask(views) > 0]
        locked = own[:0] if locked is None else locked
        if len(locked) + 1 >= own.size or not self._may_be_tied(value, u):
            return value, u
        start: np.ndarray = self.rng.standard_normal(own.size).astype(self._dtype)
        close = value - TIED * abs(value)
        is_repeated, n_products = has_eigenvalue_above(self._operator(views), close, start, np.vstack([locked, own]))
        self._count_products(n_products)
        space = self._find_tied_space(value, views, locked) if is_repeated else None
        if space is None:
            return value, u
        values, vectors = space.eigenpairs(1)
        if views == self.live_views() and not len(locked):
            self._tied_space = space._replace(value=values[0])
        return values[0], vectors[0]

    def top(self, views: Sequence[int]) -> tuple[float, np.ndarray]:
        # Whatever deflation leaves of the top eigenspace is the top eigenspace again, so it need not be sought.
        if (space := self._tied_space) is not None and views == self.live_views():
            values, vectors = space.eigenpairs(1)
            if space.value - values.min() < _SAME_SPACE * abs(space.value):
                return values[0], vectors[0]
            self._tied_space = None
        return self._with_tie_settled(*self._top_by_lanczos(views), views)

    def _top_by_lanczos(self, views: Sequence[int]) -> tuple[float, np.ndarray]:
        """Find the top eigenpair, starting near the runner-up of the last search."""
        found = self._search(views, guess=self._runner_up)
        self._runner_up = found.runner_up
        checkpoints = list(found.checkpoints)
        pair: tuple[float, np.ndarray] | None = found.values[0], found.vectors[0]
        if self._tol_needs_double:
            pair = self._refined_by_newton(found.vectors[0], views, checkpoints)
        if pair is None:
            self._use_double()
            found = self._search(views, guess=found.vectors[0])
            pair, checkpoints = (found.values[0], found.vectors[0]), list(found.checkpoints)
        self.history.append(History.from_checkpoints(checkpoints))
        return pair

    def leading(self, k: int) -> list[tuple[float, np.ndarray]]:
        """Return the k leading eigenpairs, with tied eigenvectors in a definite order."""
        values, vectors = self._leading_by_lanczos(k)
        is_near_next = np.abs(np.diff(values)) < TIED * np.abs(values[1:])
        tied = np.r_[is_near_next, False] | np.r_[False, is_near_next]
        pairs: list[tuple[float, np.ndarray]] = []
        while len(pairs) < min(k, len(vectors)):
            j = len(pairs)
            space = None
            if tied[j] and self._may_be_tied(values[j], vectors[j]):
                space = self._find_tied_space(values[j], self.live_views(), np.array([u for _, u in pairs]))
            if space is None:
                pairs.append((values[j], vectors[j]))
            else:
                pairs += zip(*space.eigenpairs(k - j), strict=False)
        return pairs[:k]

    def _leading_by_lanczos(self, k: int) -> tuple[np.ndarray, np.ndarray]:
        """Find at least the top k eigenvalues and their vectors, and the next pair if a search has seen it."""
        order = self.blocks[-1].stop
        # A "thin" A has so low a rank that some of the top k eigenvalues may be zero.
        is_thin = sum(min(factor.rows.shape) for factor in self._factors) + k <= order / 2
        if self._tol_needs_double or is_thin:
            self._use_double()
        # To tell a thin A's null space, the locked vectors must be exact, which costs only a few more products.
        # Where the views cancel each other, rounding still leaves eps ||A|| of it.
        strictest_tol, noise = (1e-12, 2e-16) if is_thin else (1.0, _NOISE)
        values, vectors = np.empty(0), np.empty((0, order))
        # One run can miss copies of a repeated eigenvalue, so search again until nothing larger turns up.
        while len(values) < order:
            kth = np.sort(values)[-k] if len(values) >= k else -np.inf
            count = k
            if 0 < len(values) < k:
                count = max(1, k - int(np.count_nonzero(values >= values[-1])))
            new = self._search(self.live_views(), count, kth, vectors, strictest_tol=strictest_tol, noise=noise)
            self.history.append(History.from_checkpoints(new.checkpoints))
            if self._dtype is np.float32 and len(values) + len(new.values) < k:
                # The rest may lie so far below these pairs that they would drown in their rounding errors.
                self._use_double()
                strictest_tol = _FINE_TOL
                continue
            if not is_thin and abs(max(new.values[0], kth)) < RESOLVED * new.norm:
                # Huge negative eigenvalues hide the next ones just as well, so they are locked too.
                self._use_double()
                strictest_tol = _FINE_TOL
                new = self._search(self.live_views(), k, locked=vectors, strictest_tol=strictest_tol, negated=True)
                new = new._replace(values=-new.values)
            elif len(values) >= k and new.values[0] <= kth + self.tol * abs(kth):
                values, vectors = np.r_[values, min(new.values[0], kth)], np.r_[vectors, new.vectors[:1]]
                break
            if is_thin and new.values[0] == 0 and len(values) < k:
                values, vectors = np.pad(values, (0, k - len(values))), self._with_null_vectors(vectors, k)
                break
            values, vectors = np.r_[values, new.values], np.r_[vectors, orthonormalised(new.vectors.T).T]
        descending = np.argsort(-values, kind="stable")
        return values[descending], vectors[descending]

    def _with_null_vectors(self, vectors: np.ndarray, k: int) -> np.ndarray:
        """Add random null vectors of A until there are k rows, given all those of positive eigenvalues."""
        # The range of A lies in that of F, where the negative eigenvalues are those of a small matrix.
        Z = block_diag(*[np.linalg.qr(factor.rows)[0] for factor in self._factors])
        ZF = Z.T @ block_diag(*[factor.rows for factor in self._factors])
        values, V = np.linalg.eigh(multiply_rows(self._mix, ZF) @ ZF.T)
        negative = Z @ V[:, values < -1e-12 * np.abs(values).max()]
        random = self.rng.standard_normal((k - len(vectors), len(Z)))
        return np.r_[vectors, orthonormalised(np.c_[vectors.T, negative, random.T]).T[-len(random) :]]

    def own_direction(self, s: int, earlier: Sequence[np.ndarray]) -> np.ndarray | None:
        locked = orth(np.transpose([u / np.linalg.norm(u) for u in earlier])).T if earlier else None
        if (0 if locked is None else len(locked)) == len(self._factors[s].rows):
            return None
        self._use_double()
        found = self._search([s], locked=locked)
        self.history.append(History.from_checkpoints(found.checkpoints))
        return self._with_tie_settled(found.values[0], found.vectors[0], [s], locked)[1][self.blocks[s]]

    def direction(self, s: int, block: np.ndarray) -> np.ndarray:
        return self._factors[s].expand(block).dot(self._whiteners[s])

    def directions(self, s: int, blocks: Sequence[np.ndarray]) -> list[np.ndarray]:
        if not blocks:
            return []
        return list(self._factors[s].expand(np.transpose(blocks)).T @ self._whiteners[s])

    def deflate(self, normals: dict[int, np.ndarray]) -> None:
        reflections = {s: self._factors[s].deflate(self._whiteners[s].dot(normal)) for s, normal in normals.items()}
        old_blocks, self.blocks = self.blocks, block_slices([len(factor.rows) for factor in self._factors])
        self._runner_up = _deflated_rows(self._runner_up[None], old_blocks, reflections)[0][0]
        if self._tied_space is not None:
            kept, lost = _deflated_rows(self._tied_space.basis, old_blocks, reflections)
            self._tied_space = self._surviving_space(self._tied_space, kept, lost)
        if not self.live_views():
            self._matrix = None  # Every view is used up, and BLAS refuses an empty matrix.
        if self._matrix is not None:
            self._matrix.deflate(reflections, old_blocks)
            if not self._matrix.is_accurate:
                self._matrix, self._n_products_before_factors = None, self.n_products

    def _surviving_space(self, space: TiedSpace, kept: np.ndarray, lost: np.ndarray) -> TiedSpace | None:
        """Return the part of a tied space that deflation leaves whole, given what its basis has kept and lost."""
        C, largest_loss = undiminished(lost)
        if not len(C):
            return None
        if largest_loss > _UNCHANGED:
            return self._problem_within(space.value, C @ kept)
        return space.combined(C, kept)


def _deflated_rows(
    U: np.ndarray, blocks: Sequence[slice], reflections: dict[int, Reflection]
) -> tuple[np.ndarray, np.ndarray]:
    """Return the rows of U in the coordinates that deflation keeps, and in those that it drops."""
    kept = [U[:, block] for block in blocks]
    dropped = np.empty((len(U), len(reflections)))
    for column, (s, reflection) in enumerate(reflections.items()):
        reflected = reflection.of_rows(kept[s])
        dropped[:, column], kept[s] = reflected[:, 0], reflected[:, 1:]
    return np.hstack(kept), dropped
