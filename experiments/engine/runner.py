"""Run the fits that the store lacks, on this machine or on a Dask cluster."""

import re
import time
from collections import defaultdict
from collections.abc import Generator, Mapping, Sequence
from contextlib import closing
from pickle import PicklingError
from typing import Any

from joblib import effective_n_jobs
from rich.progress import MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

from omva import Dataset, InputError
from omva.internal.wording import counted

from ..console import err, note
from ..scoring import Fit, Outcome
from .provenance import CodeInUse, loaded_code
from .store import Store
from .workers import Answer, Batch, ExpectedCode, as_orders, evaluate_batch, on_cluster, on_this_machine

# Workers take seconds to start, so a sweep shorter than this is quicker without them.
_WORTH_WORKERS_SECONDS = 5.0
# Errors of the machine. Any other would come again with the same code and data.
_MAY_BE_TEMPORARY = re.compile(r"\w*(Memory|OS|IO|Timeout|Connection\w*|BrokenPipe)Error\b")
_FAILURES_SHOWN = 5


def _batches(fits: dict[str, Fit]) -> list[dict[str, Fit]]:
    """Group the fits, and order the groups so that factorisations are reused."""
    batches: dict[Any, dict[str, Fit]] = defaultdict(dict)
    for description, fit in fits.items():
        batches[fit.batch_key()][description] = fit
    return [batches[key] for key in sorted(batches)]


def _orders(batches: list[Batch], code: CodeInUse, expected: ExpectedCode) -> list[bytes] | None:
    """Pickle the batches for workers, or say why they must run in this process."""
    reason = "it imports one of your files inside a function, and a worker may hold an older copy"
    if code.can_be_sent:
        try:
            return as_orders(batches, expected, code.own_modules)
        except (PicklingError, TypeError) as error:
            reason = str(error)
    note(f"Your code cannot be sent to workers ({reason}), so these fits run in this process.")
    return None


def _show_failures(data: Dataset, failed: Mapping[str, list[Fit]]) -> None:
    """Print each distinct error once, the most frequent first."""
    errors = sorted(failed, key=lambda error: -len(failed[error]))
    for error in errors[:_FAILURES_SHOWN]:
        first, *others = failed[error]
        fits = f"{len(others) + 1} fits, such as " if others else ""
        note(f"Failed on {data.name}: {fits}{first}: {error}", "red")
    if rest := errors[_FAILURES_SHOWN:]:
        n_fits = sum(len(failed[error]) for error in rest)
        note(f"{n_fits} more failed, with {counted(len(rest), 'other error')}.", "red")
    if any(map(_MAY_BE_TEMPORARY.match, errors)):
        note("That may be temporary. Running again repeats only the failed fits; a smaller n_jobs needs less memory.")


class Runner:
    """Gives the outcome of each fit, from the store if it is there, storing each new one as it arrives."""

    def __init__(self, store: Store, n_jobs: int | None = 1, parallel: Mapping[str, Any] | None = None) -> None:
        self._store, self._n_jobs, self._parallel = store, n_jobs, parallel or {"name": "local"}
        self._wants_workers = bool(n_jobs)
        self.failures = 0

    def run(self, data: Dataset, fits: Sequence[Fit]) -> list[Outcome]:
        """Return the outcome of each fit, in order."""
        code = CodeInUse()
        descriptions = [code.describe(data, fit) for fit in fits]
        outcomes = self._store.get(descriptions)
        missing = {text: fit for text, fit in zip(descriptions, fits, strict=True) if text not in outcomes}
        if missing:
            note(f"{data.name}: {len(missing)} fits to run, {len(outcomes)} already stored.", "dim")
            outcomes |= self._compute(data, missing, code)
        return [outcomes[description] for description in descriptions]

    def _finished(self, data: Dataset, batches: list[Batch], code: CodeInUse) -> Generator[Answer, None, None]:
        """Run the batches in the place that suits them, and yield each answer as it arrives."""
        expected = ExpectedCode(code.in_files, loaded_code(code.in_files))
        if self._parallel["name"] == "dask" and (orders := _orders(batches, code, expected)):
            yield from on_cluster(data, orders, str(self._parallel["address"]), self._parallel["timeout"])
            return
        n_jobs, start = effective_n_jobs(self._n_jobs or -1), time.perf_counter()
        for done, batch in enumerate(batches):
            seconds_in_all = (time.perf_counter() - start) * len(batches) / max(done, 1)
            # Once started, the workers also serve the job's later sweeps.
            self._wants_workers |= seconds_in_all > _WORTH_WORKERS_SECONDS
            if n_jobs > 1 and self._wants_workers:
                if orders := _orders(batches[done:], code, expected):
                    yield from on_this_machine(data, orders, n_jobs)
                    return
                n_jobs = 1
            yield evaluate_batch(data, batch, expected)

    def _compute(self, data: Dataset, fits: Batch, code: CodeInUse) -> dict[str, Outcome]:
        """Run these fits with a progress bar, and store each outcome as it arrives."""
        outcomes: dict[str, Outcome] = {}
        failed: dict[str, list[Fit]] = defaultdict(list)
        columns = (*Progress.get_default_columns()[1:], MofNCompleteColumn(), TimeElapsedColumn())
        try:
            with (
                Progress(
                    *columns, TextColumn("{task.description}", "red"), console=err, refresh_per_second=2
                ) as progress,
                closing(self._finished(data, _batches(fits), code)) as arriving,
            ):
                bar = progress.add_task("", total=len(fits))
                for finished in arriving:
                    if isinstance(finished, str):
                        raise InputError(
                            f"The code has changed since this run began: {finished}. Its fits were refused. "
                            "Run again to score the code as it is now."
                        )
                    self._store.put(finished)
                    outcomes |= finished
                    for description, outcome in finished.items():
                        if outcome.error:
                            self.failures += 1
                            failed[outcome.error].append(fits[description])
                    count = sum(map(len, failed.values()))
                    progress.update(bar, advance=len(finished), description=f"{count} failed" if count else "")
        finally:
            _show_failures(data, failed)
        return outcomes
