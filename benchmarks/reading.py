"""Reading a large table, against pandas. Each read runs in a new process, so that the peak memory is its own."""

import contextlib
import io
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd

from omva.data_loaders.custom import load_custom

from .scale import _peak_gigabytes
from .speed import Row

N_GENES, N_SAMPLES = 10_000, 1_000


def _with_omva(folder: Path) -> np.ndarray:
    with contextlib.redirect_stderr(io.StringIO()):
        return load_custom(views=[folder / "genes.csv"], labels=folder / "labels.csv").views[0]


def _with_pandas(folder: Path) -> np.ndarray:
    return pd.read_csv(folder / "genes.csv", index_col=0).to_numpy()


def _timed(read: Callable[[Path], np.ndarray], folder: Path) -> tuple[float, float]:
    """Return the best processor time of two reads, and the process's peak memory."""
    times = []
    for _ in range(2):
        start = time.process_time()
        read(folder)
        times.append(time.process_time() - start)
    return min(times), _peak_gigabytes()


def _in_new_process(read: Callable[[Path], np.ndarray], folder: Path) -> tuple[float, float]:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_timed, read, folder).result()


def large_table() -> Iterator[Row]:
    """A synthetic expression table with three decimals, with the samples in columns and in rows."""
    X = np.random.default_rng(0).gamma(2, 3, (N_SAMPLES, N_GENES)).round(3)
    samples, genes = [f"S{i}" for i in range(N_SAMPLES)], [f"G{j}" for j in range(N_GENES)]
    for place, values, index, header in (("columns", X.T, genes, samples), ("rows", X, samples, genes)):
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch)
            line = "%s" + ",%.3f" * len(header) + "\n"
            with (folder / "genes.csv").open("w") as file:
                file.write(",".join(["", *header]) + "\n")
                file.writelines(line % (name, *row.tolist()) for name, row in zip(index, values, strict=True))
            pd.Series(np.arange(N_SAMPLES) % 2, samples, name="label").to_csv(folder / "labels.csv")
            (seconds, peak), (rival, _) = (_in_new_process(read, folder) for read in (_with_omva, _with_pandas))
            is_exact = np.array_equal(_with_omva(folder), X)
        yield Row(
            f"synthetic CSV, {N_GENES:,} genes by {N_SAMPLES:,} samples in {place}, against pandas.read_csv",
            f"{seconds / rival:.1f}x the time ({seconds:.2f} s against {rival:.2f} s), {peak:.2f} GB",
            "at most 3x and 0.5 GB",
            is_exact and seconds <= 3 * rival and peak <= 0.5,
            "every value exact" if is_exact else "VALUES DIFFER",
        )
