"""Limit the threads of the numerical libraries.

Threads gain little on small matrices, and wait for each other when other programs use the cores. Their number also
decides the order of sums, and so the last digits of a result.
"""

from contextlib import AbstractContextManager
from functools import cache
from typing import Any

from threadpoolctl import ThreadpoolController


@cache
def _libraries() -> ThreadpoolController:
    """Find the loaded libraries, only once, because the search takes longer than a small fit."""
    # Only libraries that are loaded can be found. SciPy brings its own BLAS, and scikit-learn brings OpenMP.
    import scipy.linalg  # noqa: F401
    import sklearn  # noqa: F401

    return ThreadpoolController()


def limit_threads(count: int | None = 1, *, blas_only: bool = True) -> AbstractContextManager[Any]:
    """Return a context in which BLAS, and OpenMP too unless `blas_only`, uses `count` threads. None sets no limit."""
    return _libraries().limit(limits=count, user_api="blas" if blas_only else None)


def allowed_blas_threads() -> int:
    """Return the number of threads that BLAS may use now."""
    return min((library["num_threads"] for library in _libraries().select(user_api="blas").info()), default=1)
