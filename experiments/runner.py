"""Running the fits that the store lacks, on this machine or on a Dask cluster."""

import os
import threading
import time
import warnings
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager
from typing import Any

from joblib import Parallel, delayed, parallel_config
from rich.progress import MofNCompleteColumn, Progress, TimeElapsedColumn

from omva import Dataset, InputError

from .console import err, note
from .scoring import Fit, Outcome, evaluate_batch
from .store import Store, describe

# Workers take seconds to start, so a sweep shorter than this is quicker without them.
_WORTH_WORKERS_SECONDS = 5.0


def _exit_with(parent: int) -> None:
    """Make a local worker end when its run is killed, rather than idle on."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _dask(address: str, timeout: float, data: Dataset) -> Iterator[None]:
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError("parallel=dask needs Dask. Install it with: pip install 'omva[dask]'") from error
    try:
        client = Client(address, timeout=timeout)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answered at {address} within {timeout:g} s. Check parallel.address, or start one "
            "with `dask scheduler`."
        ) from error
    with client:
        try:
            client.wait_for_workers(1, timeout=timeout)
        except TimeoutError as error:
            raise InputError(f"The scheduler has no workers. Start one with `dask worker {address}`.") from error
        _check_workers(client)
        with parallel_config(backend="dask", scatter=[data]):
            yield


def _check_workers(client: Any) -> None:
    """Scores are stored under this code's fingerprint, so the workers must run the same code."""

    def fingerprint() -> str:
        try:
            from omva.experiments.provenance import code_fingerprint
        except ImportError:
            return "none"
        return code_fingerprint()

    if others := [worker for worker, code in client.run(fingerprint).items() if code != fingerprint()]:
        raise InputError(f"The Dask worker {others[0]} lacks this version of omva. Install it there and restart it.")


def _batches(fits: dict[str, Fit]) -> list[dict[str, Fit]]:
    """Group the fits, and order the groups so that factorisations are reused."""
    batches: dict[Any, dict[str, Fit]] = defaultdict(dict)
    for description, fit in fits.items():
        batches[fit.batch_key()][description] = fit
    return [batches[key] for key in sorted(batches)]


class Runner:
    """Gives the outcome of each fit, from the store if it is there, storing each new one as it arrives."""

    def __init__(self, store: Store, n_jobs: int | None = 1, parallel: Mapping[str, Any] | None = None) -> None:
        self._store, self._n_jobs, self._parallel = store, n_jobs, parallel or {"name": "local"}
        self.failures = 0

    def _backend(self, data: Dataset) -> Any:
        if self._parallel["name"] == "dask":
            return _dask(str(self._parallel["address"]), self._parallel["timeout"], data)
        return parallel_config("loky", inner_max_num_threads=1, initializer=_exit_with, initargs=(os.getpid(),))

    def run(self, data: Dataset, fits: Sequence[Fit]) -> list[Outcome]:
        descriptions = [describe(data, fit) for fit in fits]
        outcomes = self._store.get(descriptions)
        missing = {text: fit for text, fit in zip(descriptions, fits, strict=True) if text not in outcomes}
        if missing:
            note(f"{data.name}: {len(missing)} fits to run, {len(outcomes)} already stored.", "dim")
            outcomes |= self._compute(data, missing)
        return [outcomes[description] for description in descriptions]

    def _finished(self, data: Dataset, batches: list[dict[str, Fit]]) -> Iterator[dict[str, Outcome]]:
        on_cluster = self._parallel["name"] == "dask"
        if self._n_jobs is None and not on_cluster:
            start, total = time.perf_counter(), len(batches)
            while batches:
                yield evaluate_batch(data, batches.pop(0))
                if (time.perf_counter() - start) * total / (total - len(batches)) > _WORTH_WORKERS_SECONDS:
                    break
        if not batches:
            return
        # n_jobs counts local processes. A cluster is always used whole.
        n_jobs = -1 if on_cluster else self._n_jobs or -1
        with self._backend(data), warnings.catch_warnings():
            # joblib replaces a worker whose memory has grown, and no work is lost.
            warnings.filterwarnings("ignore", "A worker stopped while some jobs")
            pool = Parallel(n_jobs, return_as="generator_unordered", batch_size=1)
            try:
                yield from pool(delayed(evaluate_batch)(data, batch) for batch in batches)
            except BrokenExecutor as error:
                raise InputError(
                    "A worker died, perhaps for lack of memory. Finished fits are stored; run again with n_jobs=1."
                ) from error

    def _compute(self, data: Dataset, fits: dict[str, Fit]) -> dict[str, Outcome]:
        outcomes: dict[str, Outcome] = {}
        columns = (*Progress.get_default_columns()[1:], MofNCompleteColumn(), TimeElapsedColumn())
        with Progress(*columns, console=err) as progress:
            bar = progress.add_task("", total=len(fits))
            for finished in self._finished(data, _batches(fits)):
                self._store.put(finished)
                outcomes |= finished
                progress.advance(bar, len(finished))
                for description, outcome in finished.items():
                    if outcome.error:
                        self.failures += 1
                        note(f"Failed on {data.name}: {fits[description]}: {outcome.error}", "red")
        return outcomes
