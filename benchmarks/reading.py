"""Time the reading of large files, against pandas, mudata and the last release.

Each read has a new process, and so its own peak memory.
"""

import contextlib
import gc
import io
import json
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from importlib.util import find_spec
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.io import savemat

from omva.data_loaders.custom import load_custom

from .release import CHECKOUT, RELEASE, python_in, released_tree
from .scale import _peak_gigabytes
from .speed import DATA_DIR, Row

N_GENES, N_SAMPLES = 10_000, 1_000
N_CELLS, N_CELL_GENES, GENES_A_CELL = 50_000, 20_000, 1_000


def _with_omva(folder: Path) -> np.ndarray:
    with contextlib.redirect_stderr(io.StringIO()):
        return load_custom(views=[folder / "genes.csv"], labels=folder / "labels.csv").views[0]


def _with_pandas(folder: Path) -> np.ndarray:
    return pd.read_csv(folder / "genes.csv", index_col=0).to_numpy()


def _timed(read: Callable[[Path], Any], folder: Path) -> tuple[float, float]:
    """Return the best processor time of two reads, and the process's peak memory."""
    times = []
    for _ in range(2):
        start = time.process_time()
        read(folder)
        times.append(time.process_time() - start)
        gc.collect()
    return min(times), _peak_gigabytes()


def _in_new_process(read: Callable[[Path], Any], folder: Path) -> tuple[float, float]:
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_timed, read, folder).result()


def _write_table(folder: Path, samples_in: str) -> np.ndarray:
    """Write a synthetic expression table with three decimals, and its labels. Return its values."""
    X = np.random.default_rng(0).gamma(2, 3, (N_SAMPLES, N_GENES)).round(3)
    samples, genes = [f"S{i}" for i in range(N_SAMPLES)], [f"G{j}" for j in range(N_GENES)]
    values, index, header = (X, samples, genes) if samples_in == "rows" else (X.T, genes, samples)
    line = "%s" + ",%.3f" * len(header) + "\n"
    with (folder / "genes.csv").open("w") as file:
        file.write(",".join(["", *header]) + "\n")
        file.writelines(line % (name, *row.tolist()) for name, row in zip(index, values, strict=True))
    pd.Series(np.arange(N_SAMPLES) % 2, samples, name="label").to_csv(folder / "labels.csv")
    return X


def large_table() -> Iterator[Row]:
    """Read a large CSV file, with the samples in columns and in rows, against pandas."""
    for place in ("columns", "rows"):
        with tempfile.TemporaryDirectory() as scratch:
            folder = Path(scratch)
            X = _write_table(folder, place)
            (seconds, peak), (rival, _) = (_in_new_process(read, folder) for read in (_with_omva, _with_pandas))
            is_exact = np.array_equal(_with_omva(folder), X)
        yield Row(
            f"synthetic CSV, {N_GENES:,} genes by {N_SAMPLES:,} samples in {place}, against pandas.read_csv",
            f"{seconds / rival:.1f}x the time ({seconds:.2f} s against {rival:.2f} s), {peak:.2f} GB",
            "at most 3x and 0.5 GB",
            is_exact and seconds <= 3 * rival and peak <= 0.5,
            "every value exact" if is_exact else "VALUES DIFFER",
        )


def _write_cells(folder: Path) -> None:
    import anndata
    import mudata

    rng, step = np.random.default_rng(0), N_CELL_GENES // GENES_A_CELL
    genes = rng.integers(0, step, (N_CELLS, GENES_A_CELL), np.int32) + np.arange(0, N_CELL_GENES, step, dtype=np.int32)
    counts = rng.integers(1, 9, genes.size, np.int8).astype(np.float32)
    X = sparse.csr_matrix((counts, genes.ravel(), np.arange(0, genes.size + 1, GENES_A_CELL)), (N_CELLS, N_CELL_GENES))
    rna, protein = anndata.AnnData(X), anndata.AnnData(rng.random((N_CELLS, 30), np.float32))
    for name, part in (("gene", rna), ("protein", protein)):
        part.obs_names = [f"cell{i}" for i in range(N_CELLS)]
        part.var_names = [f"{name}{j}" for j in range(part.n_vars)]
    study = mudata.MuData({"rna": rna, "protein": protein})
    study.obs["type"] = rng.choice(["B", "T", "NK"], N_CELLS)
    study.write(folder / "cells.h5mu")


def _cells_with_omva(folder: Path) -> None:
    with contextlib.redirect_stderr(io.StringIO()):
        load_custom(folder / "cells.h5mu", label_column="type")


def _cells_with_mudata(folder: Path) -> None:
    import mudata

    mudata.read_h5mu(folder / "cells.h5mu")


def large_container() -> Iterator[Row]:
    """Read synthetic sparse counts of single cells, against mudata. Without the extra `omics`, there is no row."""
    if not find_spec("mudata"):
        return
    with tempfile.TemporaryDirectory() as scratch:
        _in_new_process(_write_cells, Path(scratch))
        (_, peak), (_, rival) = (
            _in_new_process(read, Path(scratch)) for read in (_cells_with_omva, _cells_with_mudata)
        )
    yield Row(
        f"synthetic sparse .h5mu, {N_CELLS:,} cells by {N_CELL_GENES:,} genes, against mudata.read_h5mu",
        f"{peak / rival:.2f}x the memory ({peak:.2f} GB against {rival:.2f} GB)",
        "at most 2x",
        peak <= 2 * rival,
        "values are compared in the tests",
    )


# This runs under each version of omva, and prints the least processor time of three reads and the data's fingerprint.
_TIMING_SCRIPT = """
import json, sys, time
from omva.data_loaders.custom import load_custom

keys, times = json.loads(sys.argv[1]), []
for _ in range(3):
    start = time.process_time()
    data = load_custom(**keys)
    times.append(time.process_time() - start)
print(json.dumps([min(times), data.fingerprint]))
"""


def _files_to_read(folder: Path) -> Iterator[tuple[str, dict[str, Any]]]:
    """Yield a description and the keys of each file. Real files are used if they are there."""
    for place in ("columns", "rows"):
        X = _write_table(folder, place)
        keys: dict[str, Any] = {"views": [folder / "genes.csv"], "labels": folder / "labels.csv"}
        yield f"synthetic CSV, {N_GENES:,} genes by {N_SAMPLES:,} samples in {place}", keys
    savemat(folder / "study.mat", {"X1": X, "X2": X[:, :500].T, "y": np.arange(N_SAMPLES) % 2})
    yield "the same values in a .mat file", {"path": folder / "study.mat"}
    if find_spec("mudata"):
        _in_new_process(_write_cells, folder)
        yield f"synthetic sparse .h5mu of {N_CELLS:,} cells", {"path": folder / "cells.h5mu", "label_column": "type"}
    omics = DATA_DIR.resolve() / "omics"
    if (study := omics / "KIM_ADENOMAS_2020").is_dir():
        keys = {"views": [study / "genera.tsv", study / "mtb.tsv"], "labels": study / "metadata.tsv"}
        yield "the adenomas study's three TSV files", keys | {"label_column": "Study.Group"}
    if (omics / "PRISM.RData").is_file() and find_spec("rdata"):
        yield "PRISM.RData", {"path": omics / "PRISM.RData", "label_column": "Diagnosis"}


def _time_in(tree: Path, keys: dict[str, Any]) -> tuple[float, str]:
    """Return the least processor time that the code in `tree` takes to read these files, and the data's fingerprint."""
    seconds, fingerprint = json.loads(python_in(tree, "-c", _TIMING_SCRIPT, json.dumps(keys, default=str)))
    return seconds, fingerprint


def against_release() -> Iterator[Row]:
    """Read each kind of file with this code and with the last release. Up to 5% slower counts as noise."""
    with tempfile.TemporaryDirectory() as scratch:
        for work, keys in _files_to_read(Path(scratch)):
            # The versions take turns, so that a busy moment on the machine does not fall on one alone.
            rounds = [[_time_in(tree, keys) for tree in (CHECKOUT, released_tree())] for _ in range(3)]
            (ours, fingerprint), (theirs, released) = map(min, zip(*rounds, strict=True))
            yield Row(
                f"Reading {work}, against {RELEASE}",
                f"{ours / theirs:.2f}x the time ({ours:.3f} s against {theirs:.3f} s)",
                "at most 1.05x",
                fingerprint == released and ours <= 1.05 * theirs,
                "the same fingerprint" if fingerprint == released else "FINGERPRINTS DIFFER",
            )
