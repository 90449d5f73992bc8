"""Multiply large sparse views in parallel, since SciPy runs each sparse product on one core."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any

from ...internal.threads import allowed_blas_threads, limit_threads
from ...scaling import ScaledView

_WORTHWHILE_NONZEROS = 1_000_000


@contextmanager
def map_over(views: Sequence[ScaledView]) -> Iterator[Callable[..., Iterator[Any]]]:
    """Provide a `map` for work on each view. For large sparse views it uses the threads that BLAS is allowed."""
    if sum(view.X.nnz for view in views if view.is_sparse) < _WORTHWHILE_NONZEROS:
        yield map
        return
    n_threads = min(allowed_blas_threads(), len(views))
    with limit_threads(1), ThreadPoolExecutor(n_threads) as pool:
        yield pool.map
