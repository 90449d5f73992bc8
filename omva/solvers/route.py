"""Choose between the dense solver and LOECG, by estimated time and memory."""

from collections.abc import Sequence

from ..errors import InputError
from ..internal.memory import memory_limit, total_memory
from ..scaling import ScaledView

# Rough rates, in operations a second, of matrix-matrix, matrix-vector and sparse products. Only ratios matter.
_MATRIX_RATE, _VECTOR_RATE, _SPARSE_RATE = 30e9, 5e9, 1.5e9
_ALWAYS_DENSE_SECONDS = 5.0


def is_tall(views: Sequence[ScaledView]) -> bool:
    """Whether the Gram matrix of all features is a smaller description of the data than the samples are."""
    return views[0].shape[0] > 1.5 * sum(view.shape[1] for view in views)


def check_dense_solver_fits(n_bytes: float) -> None:
    """Refuse the dense solver if it needs more memory than the machine has."""
    memory = total_memory()
    if n_bytes > memory:
        raise InputError(
            f"The dense solver needs about {n_bytes / 2**30:.0f} GiB and this machine has {memory / 2**30:.0f}. "
            "Use solver='loecg' without refine, or fewer samples or features."
        )


def _dense_shape(views: Sequence[ScaledView]) -> tuple[int, list[int]]:
    """Return the number of rows that the dense solver keeps, and a bound on each view's rank."""
    ranks = [min(view.shape) for view in views]
    return (sum(ranks) if is_tall(views) else views[0].shape[0]), ranks


def dense_bytes(views: Sequence[ScaledView]) -> int:
    """Estimate the memory that the dense solver needs."""
    rows, ranks = _dense_shape(views)
    return 8 * sum(3 * rows * r + 3 * r**2 for r in ranks)


def _dense_seconds(views: Sequence[ScaledView], k: int) -> float:
    """Estimate the time of the dense solver: one factorisation, and about 60 products for each column."""
    rows, ranks = _dense_shape(views)
    n, total_rank = views[0].shape[0], sum(ranks)
    factorising = (n + rows) * total_rank**2 if is_tall(views) else sum((2 * n + r) * r**2 for r in ranks)
    one_product = 4 * rows * total_rank
    return factorising / _MATRIX_RATE + 60 * k * one_product / _VECTOR_RATE


def _loecg_seconds(views: Sequence[ScaledView], k: int, has_ridge: bool) -> float:
    """Estimate the time of LOECG, each of whose products passes over the views three times."""
    one_pass = sum(
        2 * view.X.nnz / _SPARSE_RATE if view.is_sparse else 2 * view.X.size / _VECTOR_RATE for view in views
    )
    # Without a ridge B is nearly singular, and LOECG needs many times more products.
    products_per_column = 500 if has_ridge else 15_000
    return products_per_column * k * 3 * one_pass


def choose_solver(views: Sequence[ScaledView], k: int, has_ridge: bool) -> str:
    """Return "dense" if that solver fits in memory and is quick, or quicker than LOECG. Otherwise return "loecg"."""
    fits_in_memory = dense_bytes(views) <= memory_limit()
    is_quick_enough = _dense_seconds(views, k) <= max(_loecg_seconds(views, k, has_ridge), _ALWAYS_DENSE_SECONDS)
    return "dense" if fits_in_memory and is_quick_enough else "loecg"
