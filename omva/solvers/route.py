"""Choosing between the dense route and LOECG, by estimated time and memory."""

from collections.abc import Sequence
from pathlib import Path

import psutil

from ..errors import InputError
from ..scaling import ScaledView

# Rough rates, in operations a second, of matrix-matrix, matrix-vector and sparse products. Only ratios matter.
_MATRIX_RATE, _VECTOR_RATE, _SPARSE_RATE = 30e9, 5e9, 1.5e9
_ALWAYS_DENSE_SECONDS = 5.0


def is_tall(views: Sequence[ScaledView]) -> bool:
    """Whether the Gram matrix of all features is a smaller description of the data than the samples are."""
    return views[0].shape[0] > 1.5 * sum(view.shape[1] for view in views)


def _memory() -> int:
    container_limit = Path("/sys/fs/cgroup/memory.max")
    limit = container_limit.read_text().strip() if container_limit.is_file() else ""
    return min(psutil.virtual_memory().total, int(limit) if limit.isdigit() else 2**63)


def require_memory(n_bytes: float) -> None:
    if n_bytes > (memory := _memory()):
        raise InputError(
            f"The dense route needs about {n_bytes / 2**30:.0f} GiB and this machine has {memory / 2**30:.0f}. "
            "Use solver='loecg' without refine, or fewer samples or features."
        )


def _dense_shape(views: Sequence[ScaledView]) -> tuple[int, list[int]]:
    """The rows that the dense route keeps, and a bound on each view's rank."""
    ranks = [min(view.shape) for view in views]
    return (sum(ranks) if is_tall(views) else views[0].shape[0]), ranks


def dense_bytes(views: Sequence[ScaledView]) -> int:
    rows, ranks = _dense_shape(views)
    return 8 * sum(3 * rows * r + 3 * r**2 for r in ranks)


def choose_solver(views: Sequence[ScaledView], k: int, has_ridge: bool) -> str:
    rows, ranks = _dense_shape(views)
    n, total = views[0].shape[0], sum(ranks)
    factorising = (n + rows) * total**2 if is_tall(views) else sum((2 * n + r) * r**2 for r in ranks)
    dense = factorising / _MATRIX_RATE + 60 * k * 4 * rows * total / _VECTOR_RATE
    one_pass = sum(
        2 * view.X.nnz / _SPARSE_RATE if view.is_sparse else 2 * view.X.size / _VECTOR_RATE for view in views
    )
    # Without a ridge B is nearly singular, and LOECG needs many times more products.
    loecg = (500 if has_ridge else 15_000) * k * 3 * one_pass
    fits = dense_bytes(views) <= _memory() / 2
    return "dense" if fits and dense <= max(loecg, _ALWAYS_DENSE_SECONDS) else "loecg"
