"""The scatter matrices from which every model builds its Phi and Psi.

With centred views X_s of shape (n, d_s), each block in the paper is X_s^T K X_t for an n x n matrix K that
weights pairs of samples. A `Scatter` keeps K as a sum of terms w L L^T, so K itself is never formed.
The exception is a term from a neighbour graph, which is sparse and differs from view to view.
"""

import hashlib
from dataclasses import dataclass
from functools import reduce
from numbers import Real
from operator import iadd
from typing import ClassVar, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from .errors import InputError
from .graph import neighbor_weights
from .parameters import check_count
from .scaling import ScaledView

__all__ = ["Blocks", "Scatter", "between_class", "covariance", "degree", "from_factor", "laplacian", "within_class"]


_FOR_A_MATRIX = (
    "For X_s^T K X_t with K = L L^T, write from_factor(L): for K = Y @ Y.T, that is from_factor(Y). "
    "For matrices over the features, which you have computed yourself, call omva.osave."
)


class _NotAScatterError(InputError, TypeError):
    """Something else stands where a Scatter or a weight belongs. Python's operators raise TypeError for that."""


class Factor:
    """The matrix L of one term, or the identity. Factors with equal entries are equal, so they can key caches."""

    def __init__(self, L: np.ndarray | None) -> None:
        self.L = L
        self._key: object = None if L is None else (L.shape, hashlib.sha1(L.data).digest())

    def __hash__(self) -> int:
        return hash(self._key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Factor) and self._key == other._key

    def times(self, weight: float, T: np.ndarray, view: ScaledView | None) -> np.ndarray:
        """Return w L L^T T, as a new array."""
        return weight * T if self.L is None else self.L @ (weight * (self.L.T @ T))


class GraphFactor(Factor):
    """A term whose K is the Laplacian, or the degrees, of each view's own graph. It has no explicit L."""

    # A view's graphs last as long as the view does, so every fit to one training set shares them.
    _built: ClassVar[WeakKeyDictionary[ScaledView, dict[object, sparse.csr_array]]] = WeakKeyDictionary()

    def __init__(self, kind: str, n_neighbors: int, Y: np.ndarray | None) -> None:
        check_count("n_neighbors", n_neighbors)
        if Y is not None and (np.ndim(Y) != 2 or (np.count_nonzero(Y, axis=1) != 1).any()):
            raise InputError("A graph within classes needs an (n, c) indicator matrix with one class per sample.")
        super().__init__(None)
        self._n_neighbors: int = int(n_neighbors)
        self._classes: np.ndarray | None = None if Y is None else np.nonzero(Y)[1]
        self._graph: object = (self._n_neighbors, None if self._classes is None else self._classes.tobytes())
        self._key = (kind, self._graph)

    def matrix(self, view: ScaledView) -> sparse.csr_array:
        """Return K for this view."""
        built = self._built.setdefault(view, {})
        if self._key not in built:
            if self._classes is not None and len(self._classes) != view.shape[0]:
                raise InputError(
                    f"The graph's Y has {len(self._classes)} rows. It needs {view.shape[0]}, one per sample."
                )
            W = neighbor_weights(view, self._n_neighbors, self._classes)
            D = sparse.diags_array(W.sum(axis=1), format="csr")
            built |= {("degree", self._graph): D, ("laplacian", self._graph): D - W}
        return built[self._key]

    def times(self, weight: float, T: np.ndarray, view: ScaledView | None) -> np.ndarray:
        if view is None:
            raise InputError("A graph's scatter differs from view to view, so only a model's fit can multiply by it.")
        return weight * (self.matrix(view) @ T)


IDENTITY = Factor(None)


@dataclass(frozen=True)
class Scatter:
    """The blocks X_s^T K X_t for one weighting K of pairs of samples.

    Build one with `covariance`, `between_class`, `within_class`, `from_factor`, `laplacian` or `degree`. Scatters can
    be added, subtracted and multiplied by a number, and ``Scatter()`` is zero.
    """

    terms: tuple[tuple[Factor, float], ...] = ()

    # Makes NumPy leave `array + scatter` to the methods below, which explain the mistake.
    __array_ufunc__ = None

    def __add__(self, other: "Scatter") -> "Scatter":
        if isinstance(other, Real) and other == 0:  # sum() starts from 0
            return self
        if not isinstance(other, Scatter):
            raise _NotAScatterError(
                f"Only a Scatter can be added to a Scatter; got {type(other).__name__}. To add a multiple of the "
                f"identity to Psi, set the model's ridge or epsilon. {_FOR_A_MATRIX}"
            )
        weights = dict(self.terms)
        for factor, weight in other.terms:
            weights[factor] = weights.get(factor, 0.0) + weight
        return Scatter(tuple((factor, weight) for factor, weight in weights.items() if weight))

    __radd__ = __add__

    def __neg__(self) -> "Scatter":
        return -1.0 * self

    def __sub__(self, other: "Scatter") -> "Scatter":
        return self + -other

    def __rsub__(self, other: "Scatter") -> "Scatter":
        return -self + other

    def __mul__(self, scalar: float) -> "Scatter":
        try:
            multiplier = float(scalar)
        except (TypeError, ValueError):
            multiplier = np.nan
        if not np.isfinite(multiplier):
            got = repr(scalar) if np.isscalar(scalar) or scalar is None else type(scalar).__name__
            raise _NotAScatterError(
                f"A Scatter can be multiplied only by one finite number; got {got}. To weight the samples by a "
                "vector w, weight the rows of a factor, as in from_factor(w[:, None] * Y)."
            )
        return Scatter(tuple((factor, multiplier * weight) for factor, weight in self.terms if multiplier))

    __rmul__ = __mul__

    def __truediv__(self, scalar: float) -> "Scatter":
        return self * (1 / scalar)

    def __matmul__(self, T: np.ndarray) -> np.ndarray:
        """Return K T, for T with one row per sample."""
        return self.times(T, None)

    def times(self, T: np.ndarray, view: ScaledView | None) -> np.ndarray:
        """Return K T, with the graphs of this view."""
        if not self.terms:
            return np.zeros_like(T)
        return reduce(iadd, (factor.times(weight, T, view) for factor, weight in self.terms))


def _check_is_scatter(name: str, block: object) -> None:
    """Refuse a block that is no Scatter, and say what to write in its place."""
    if isinstance(block, Scatter):
        return
    if isinstance(block, list | tuple | dict):
        remedy = (
            "Give one Scatter, which serves for every view. For blocks that differ from view to view, compute the "
            "matrices and call omva.osave."
        )
    elif block is None or isinstance(block, Real):
        remedy = "Write Scatter() for a block of zeros. For Psi = I, write psi=Scatter() and set the model's epsilon=1."
    elif callable(block):
        remedy = "Call the function, as in covariance() or between_class(Y)."
    else:
        remedy = _FOR_A_MATRIX
    raise _NotAScatterError(f"In Blocks, {name} must be a Scatter; got {type(block).__name__}. {remedy}")


class _Blocks(NamedTuple):
    own: Scatter
    cross: Scatter
    psi: Scatter


class Blocks(_Blocks):
    """The definition of a model, as three scatters. The model makes Phi large relative to Psi.

    Parameters
    ----------
    own : Scatter
        Phi_ss, which each view makes large by itself.
    cross : Scatter
        Phi_st for s != t, which rewards agreement between two views.
    psi : Scatter
        Psi_s, which each view keeps small. It must be positive semi-definite.
    """

    __slots__ = ()

    def __new__(cls, own: Scatter, cross: Scatter, psi: Scatter) -> "Blocks":
        for name, block in zip(cls._fields, (own, cross, psi), strict=True):
            _check_is_scatter(name, block)
        if any(isinstance(factor, GraphFactor) for factor, _ in cross.terms):
            raise InputError(
                "cross holds a graph's scatter, but each view has its own graph and a pair of views has none. "
                "Use laplacian and degree in own and psi, and couple the views by covariance or from_factor."
            )
        return super().__new__(cls, own, cross, psi)


def covariance() -> Scatter:
    """Return the covariance C_st = X_s^T X_t. Like the class scatters, it is a sum over samples, without 1/n."""
    return Scatter(((IDENTITY, 1.0),))


def from_factor(L: ArrayLike) -> Scatter:
    """Return the scatter X_s^T L L^T X_t, for any matrix L with one row per sample."""
    if isinstance(L, Scatter):
        raise _NotAScatterError("from_factor takes a matrix, and this is already a Scatter. Use it as it is.")
    L = np.ascontiguousarray(L.toarray() if sparse.issparse(L) else L, dtype=float)  # type: ignore[union-attr]
    if L.ndim != 2:
        raise InputError(
            f"A factor must be a finite matrix with one row per sample; got shape {L.shape}. "
            "For a single column v, write from_factor(v[:, None])."
        )
    if not np.isfinite(L).all():
        raise InputError("A factor must be a finite matrix, but this one holds NaN or infinity.")
    return Scatter(((Factor(L), 1.0),))


def between_class(Y: np.ndarray) -> Scatter:
    """Return the between-class scatter S_b, from the (n, c) class indicator matrix Y."""
    if np.ndim(Y) != 2:
        raise InputError(
            f"A class scatter needs the (n, c) 0/1 matrix Y that `blocks` receives; got shape {np.shape(Y)}."
        )
    class_sizes = Y.sum(axis=0)
    # A label of multi-label data may have no sample in a training set. It then adds nothing.
    return from_factor(Y / np.sqrt(np.where(class_sizes == 0, 1, class_sizes)))


def within_class(Y: np.ndarray) -> Scatter:
    """Return the within-class scatter S_w = C - S_b, from the (n, c) class indicator matrix Y."""
    return covariance() - between_class(Y)


def laplacian(n_neighbors: int = 10, Y: np.ndarray | None = None) -> Scatter:
    """Return the scatter X_s^T (D_s - W_s) X_s, for the neighbour graph W_s of each scaled training view.

    Each view has its own graph, so this can be used in `own` and `psi`, but not in `cross`.

    Two samples are joined if either is among the other's m = `n_neighbors` nearest, with weight 1 / (m + 1).
    Given the (n, c) class indicator matrix Y, neighbours are sought within each class. Where there are too few, m
    is all of them, so with enough neighbours this is `covariance()`, or `within_class(Y)`.
    """
    return Scatter(((GraphFactor("laplacian", n_neighbors, Y), 1.0),))


def degree(n_neighbors: int = 10, Y: np.ndarray | None = None) -> Scatter:
    """Return the scatter X_s^T D_s X_s, where the diagonal D_s holds the degrees of the graph in `laplacian`."""
    return Scatter(((GraphFactor("degree", n_neighbors, Y), 1.0),))
