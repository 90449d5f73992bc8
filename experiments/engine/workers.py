"""Run fits here, in local processes or on Dask. A worker must run the code that its scores will be stored under."""

import os
import pickle
import socket
import threading
import time
import uuid
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError
from functools import lru_cache
from importlib import import_module
from queue import Empty, SimpleQueue
from typing import Any, NamedTuple

import cloudpickle
from joblib import Parallel, delayed, parallel_config

from omva import Dataset, InputError

from ..console import note, show_library_progress
from ..definitions import sent_whole
from ..scoring import Fit, Outcome
from ..scoring.evaluate import evaluate
from ..sources import note_imports
from .provenance import loaded_code

#: Fits that run together, by their descriptions.
Batch = dict[str, Fit]
#: A batch's outcomes, or a sentence on how the worker's code differs from the run's.
Answer = dict[str, Outcome] | str


class ExpectedCode(NamedTuple):
    """The code under which outcomes will be stored, and which a worker must therefore have."""

    named: list[Any]  # The classes and functions that it imports.
    versions: dict[str, str]  # What `loaded_code` must say of them.

    def difference(self) -> str | None:
        """Say how this process's code differs, if it does."""
        for name, found in loaded_code(self.named).items():
            if found != self.versions[name]:
                theirs, ours = (version.removeprefix(name) for version in (found, self.versions[name]))
                return f"{_this_process()} has another version of {name} ({theirs} there, {ours} here)"
        return None


_unpickled = lru_cache(maxsize=1)(pickle.loads)


def _this_process() -> str:
    return f"process {os.getpid()} on {socket.gethostname()}"


def evaluate_batch(data: Dataset, batch: Batch, code: ExpectedCode) -> Answer:
    """Run a batch. The code is checked after the fits too, since a model may import a file only when it runs."""
    if difference := code.difference():
        return difference
    outcomes = {description: evaluate(data, fit) for description, fit in batch.items()}
    return code.difference() or outcomes


def as_orders(batches: list[Batch], code: ExpectedCode, own_modules: Iterable[str]) -> list[bytes]:
    """Pickle each batch for a worker. Code that no file describes, such as a notebook's, travels with it."""
    with sent_whole(own_modules):
        return [cloudpickle.dumps((batch, code)) for batch in batches]


def evaluate_order(data: Dataset | bytes | None, order: bytes) -> Answer:
    """Run a pickled batch in a worker or, without data, only check the worker's code."""
    try:
        note_imports()
        batch, code = pickle.loads(order)
        if data is None:
            return code.difference() or {}
    except Exception as error:
        return f"{_this_process()} cannot load the code ({type(error).__name__}: {error})"
    return evaluate_batch(_unpickled(data) if isinstance(data, bytes) else data, batch, code)


def _start_worker(parent: int) -> None:
    """Make a local worker show its progress, and end when its run is killed, rather than idle on."""
    show_library_progress()

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def on_this_machine(data: Dataset, orders: list[bytes], n_jobs: int) -> Iterator[Answer]:
    """Run the orders in local processes, and yield their answers as they arrive."""
    loky = parallel_config("loky", inner_max_num_threads=1, initializer=_start_worker, initargs=(os.getpid(),))
    with loky, warnings.catch_warnings():
        # joblib replaces a worker whose memory has grown, and no work is lost. Work left after an error is expected.
        warnings.filterwarnings("ignore", r"A worker stopped while some jobs|\d+ tasks ")
        pool = Parallel(n_jobs, return_as="generator_unordered", batch_size=1)
        answers = pool(delayed(evaluate_order)(data, order) for order in orders)
        try:
            yield from answers
        except BrokenExecutor as error:
            raise InputError(
                "A worker died, perhaps for lack of memory. Finished fits are stored; run again with n_jobs=1."
            ) from error
        finally:
            answers.close()


def _portable_task() -> Callable[[bytes, bytes | None], Answer]:
    """Return the task as a local function, which travels whole, and so also reaches a worker that lacks omva."""
    module = __name__

    def fit(order: bytes, data: bytes | None) -> Any:
        try:
            evaluate_order = import_module(module).evaluate_order
        except Exception as error:
            return f"process {os.getpid()} on {socket.gethostname()} lacks this version of omva ({error})"
        return evaluate_order(data, order)

    return fit


def _accepted(answer: Answer) -> dict[str, Outcome]:
    if isinstance(answer, str):
        raise InputError(
            f"A Dask worker was refused: {answer}. Give every worker the same code and versions as here, and restart "
            "it, since a worker keeps the code that it first loaded."
        )
    return answer


def _connect(address: str, timeout: float) -> Any:
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError("parallel=dask needs Dask. Install it with: pip install 'dask[distributed]'") from error
    try:
        return Client(address, timeout=timeout, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answered at {address} within {timeout:g} s. Check parallel.address, or start one "
            "with `dask scheduler`."
        ) from error


def _as_finished(client: Any, futures: list[Any], patience: float) -> Iterator[Any]:
    finished: SimpleQueue[Any] = SimpleQueue()
    for future in futures:
        future.add_done_callback(finished.put)
    left, told = len(futures), False
    while left:
        try:
            yield finished.get(timeout=patience)
            left, told = left - 1, False
        except Empty:
            if not told and not client.nthreads():
                told = True
                note("The cluster has no worker left. Waiting for one; Ctrl-C stops, and finished fits are stored.")


def on_cluster(data: Dataset, orders: list[bytes], address: str, timeout: float) -> Iterator[Answer]:
    """Run the orders on a Dask cluster, and yield their answers as they arrive."""
    with _connect(address, timeout) as client:
        from distributed import KilledWorker

        try:
            client.wait_for_workers(1, timeout=timeout)
        except TimeoutError as error:
            raise InputError(f"The scheduler has no workers. Start one with `dask worker {address}`.") from error
        fit = _portable_task()
        try:
            # A worker that dies just now gives an exception in place of its answer. Every task checks again anyway.
            for answer in client.run(fit, orders[0], None, on_error="ignore").values():
                _accepted(answer)
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                # A task, unlike scattered data, stays with the scheduler and so outlives every worker.
                shared = client.submit(bytes, pickle.dumps(data), key=f"data-{uuid.uuid4().hex}")
                futures = client.map(fit, orders, [shared] * len(orders), pure=False)
            for future in _as_finished(client, futures, timeout):
                yield _accepted(future.result())
        except KilledWorker as error:
            raise InputError(
                "One batch of fits has killed several Dask workers, perhaps for lack of memory. Finished fits are "
                "stored; give the workers more memory and run again."
            ) from error
        except (CancelledError, OSError) as error:
            raise InputError(
                f"The connection to the Dask scheduler at {address} was lost. Finished fits are stored; the same "
                "command resumes."
            ) from error
