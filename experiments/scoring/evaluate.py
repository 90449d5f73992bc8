"""What a worker does: run one fit, and return its scores, its warnings or its error."""

import threading
import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from omva import Dataset
from omva.internal.absence import AbsenceWarning
from omva.internal.threads import limit_threads

from .fit import Fit, Outcome, Scored, describe_failure
from .split_data import SplitData

_worker = threading.local()
# The global generators belong to the process, so the threads of a Dask worker must take turns.
_one_fit_at_a_time = threading.RLock()


@contextmanager
def _alone_on_one_thread() -> Iterator[None]:
    """Use one thread, which keeps workers from fighting over cores and makes rounding the same for every n_jobs."""
    with _one_fit_at_a_time, limit_threads(1, blas_only=False):
        yield


def _new_split_data(data: Dataset, fit: Fit) -> SplitData:
    return SplitData(data, fit.split, fit.reduction, fit.noise)


def _shared_split_data(data: Dataset, fit: Fit) -> SplitData:
    """Return the prepared split. Fits arrive split by split, so remembering the last one is enough."""
    key = (data.fingerprint, tuple(data.view_names), data.impute, fit.split, fit.reduction, fit.noise)
    if getattr(_worker, "key", None) != key:
        forget_shared_work()
        _worker.split_data, _worker.key = _new_split_data(data, fit), key
    return _worker.split_data


def forget_shared_work() -> None:
    """Free the memory of the last split's views and factorisations."""
    _worker.key = _worker.split_data = None


def evaluate(data: Dataset, fit: Fit) -> Outcome:
    """Score one fit. A failure is returned, not raised, so that the other fits go on."""
    scored, error, kept = Scored([], {}), None, None
    with _alone_on_one_thread(), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        warnings.simplefilter("ignore", AbsenceWarning)  # The checks of the whole dataset give this one, once.
        start = time.perf_counter()
        try:
            split_data = _shared_split_data(data, fit)
            scored = fit.method.score(fit, split_data)
            if fit.keeps:
                kept = {name: values for name, values in scored.arrays.items() if isinstance(values, np.ndarray)}
                kept |= {"train_rows": split_data.train_rows, "test_rows": split_data.test_rows}
        except (Exception, SystemExit) as failure:
            error = describe_failure(failure)
    messages = sorted({str(warning.message) for warning in caught})
    return Outcome(scored.scores, messages, time.perf_counter() - start, error, kept, scored.refusal)


def seconds_alone(data: Dataset, fit: Fit) -> tuple[float, float]:
    """Time the fitting and the prediction of one fit that shares nothing with any other, its preparation included."""
    with _alone_on_one_thread(), warnings.catch_warnings(action="ignore"):  # The scored fit has already warned.
        split_data = _new_split_data(data, fit)
        fit.method.score(fit, split_data)
    return split_data.seconds["fit"], split_data.seconds["predict"]


def refit(data: Dataset, fit: Fit) -> Any:
    """Fit once more, and return an estimator that takes the raw views."""
    with _alone_on_one_thread():
        return fit.method.refit(fit, _new_split_data(data, fit)).simplest()
