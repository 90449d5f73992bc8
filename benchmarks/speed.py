"""Time omva against rivals that do the same work, and compare their answers."""

import os
import time
from collections.abc import Callable, Iterator
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from platformdirs import user_cache_path
from scipy import linalg, sparse
from scipy.sparse.linalg import lobpcg
from sklearn.neighbors import KNeighborsClassifier
from sklearn.preprocessing import StandardScaler

import omva
from omva.data_loaders.datasets.ads import load_ads
from omva.data_loaders.datasets.caltech101 import load_caltech101
from omva.data_loaders.datasets.mfeat import load_mfeat
from omva.data_loaders.datasets.scene15 import load_scene15
from omva.neighbors import nearest_neighbors

from .explicit import explicit_ogma, ogma_matrices

DATA_DIR = Path(os.environ.get("OMVA_DATA") or user_cache_path("omva") / "data")


class Row(NamedTuple):
    """One line of the printed table. `met` is None where there is no target."""

    work: str
    measured: str
    target: str
    met: bool | None
    check: str


class Split(NamedTuple):
    train: list[np.ndarray]
    y: np.ndarray
    test: list[np.ndarray]
    y_test: np.ndarray


def race(
    *rivals: Callable[[], Any], repeats: int = 7, clock: Callable[[], float] = time.perf_counter
) -> list[tuple[float, Any]]:
    """Return each rival's best time and its result. They take turns, so that a slow spell affects them all."""
    times: list[list[float]] = [[] for _ in rivals]
    results: list[Any] = [None] * len(rivals)
    for _ in range(repeats):
        for i, rival in enumerate(rivals):
            start = clock()
            results[i] = rival()
            times[i].append(clock() - start)
    return [(min(taken), result) for taken, result in zip(times, results, strict=True)]


def faster(work: str, ours: float, theirs: float, target: float, check: str) -> Row:
    measured = f"{theirs / ours:.2f}x as fast ({ours:.3g} s against {theirs:.3g} s)"
    return Row(work, measured, f"{target:g}x", theirs / ours >= target, check)


@cache
def split(name: str, fraction: float, scaled: bool = True) -> Split:
    """Load a dataset and split it once. With `scaled`, the features are z-scored."""
    folders = {"data_dir": DATA_DIR, "cache_dir": user_cache_path("omva") / "cache"}
    data = {
        "mfeat": partial(load_mfeat, **folders),
        "Ads": partial(load_ads, data_dir=DATA_DIR),
        "Scene15": partial(load_scene15, n_jobs=-1, **folders),
        "Caltech101-7": partial(load_caltech101, n_classes=7, n_jobs=-1, **folders),
        "Caltech101-20": partial(load_caltech101, n_classes=20, n_jobs=-1, **folders),
    }[name]()
    train, test = np.split(np.random.default_rng(0).permutation(len(data.y)), [int(fraction * len(data.y))])
    views = [StandardScaler().fit(X[train]).transform(X) if scaled else X for X in data.views]
    return Split([X[train] for X in views], data.y[train], [X[test] for X in views], data.y[test])


def fused(views: list[np.ndarray], projections: list[np.ndarray]) -> np.ndarray:
    """Project the views and join them: column 1 of every view, then column 2, and so on."""
    return np.stack([X @ P for X, P in zip(views, projections, strict=True)], axis=2).reshape(len(views[0]), -1)


def against_explicit() -> Iterator[Row]:
    data = split("Scene15", 0.1)
    ((ours, model),) = race(lambda: omva.OGMA(30, ridge=0).fit(data.train, data.y))
    ((theirs, projections),) = race(lambda: explicit_ogma(data.train, data.y, 30, model.alpha), repeats=1)
    A, B = ogma_matrices(data.train, data.y, model.alpha)
    exact = linalg.eigvalsh(A, B, subset_by_index=[len(A) - 1] * 2)[0]
    accuracy = [
        KNeighborsClassifier(1).fit(fused(data.train, P), data.y).score(fused(data.test, P), data.y_test)
        for P in (model.projections_, projections)
    ]
    check = (
        f"accuracy {accuracy[0]:.3f} against {accuracy[1]:.3f}; "
        f"top eigenvalue within {abs(model.eigenvalues_[0] / exact - 1):.0e} of LAPACK's"
    )
    yield faster("OGMA, Scene15 10%, k = 30, against Algorithms 1 and 2 on explicit matrices", ours, theirs, 300, check)


def against_floor() -> Iterator[Row]:
    """Time whole fits against the floor, which is the least work that a dense solver could do."""
    data = split("Scene15", 0.1)

    def floor() -> None:
        for X in data.train:
            np.linalg.eigh(X @ X.T if X.shape[1] > len(X) else X.T @ X)

    for make, target in [(omva.OGMA, 5), (omva.OMLDA, 4), (omva.MULDA, 8)]:
        model = make(30, ridge=0)
        (ours, _), (least, _) = race(partial(model.fit, data.train, data.y), floor, clock=time.process_time)
        yield Row(
            f"{type(model).__name__}, Scene15 10%, k = 30, processor time, "
            "against one Gram matrix and one eigendecomposition per view",
            f"{ours / least:.1f}x the time ({ours:.3g} s against {least:.3g} s)",
            f"at most {target}x",
            ours / least <= target,
            f"{model.n_products_ / 30:.0f} products per column",
        )


def against_cca_zoo() -> Iterator[Row]:
    from cca_zoo.linear import MCCA

    for name, fraction, k in [("mfeat", 0.9, 6), ("Caltech101-20", 0.1, 30), ("Scene15", 0.1, 30)]:
        views, shrinkage = split(name, fraction).train, 0.1
        # (1 - c) C / (n - 1) + c I is a multiple of C + epsilon I.
        epsilon = (len(views[0]) - 1) * shrinkage / (1 - shrinkage)
        (ours, model), (theirs, peer) = race(
            partial(omva.MCCA(k, ridge=0, epsilon=epsilon, scale=False).fit, views),
            partial(MCCA(k, shrinkage=shrinkage).fit, list(views)),
        )
        cosines = [
            np.abs((P * W).sum(axis=0)) / np.linalg.norm(W, axis=0)
            for P, W in zip(model.projections_, peer.weights_, strict=True)
        ]
        check = f"every column's cosine within {max(1 - np.min(cosines), 1e-16):.0e} of 1"
        yield faster(f"MCCA, {name} {fraction:.0%}, k = {k}, against cca-zoo", ours, theirs, 3, check)


def against_lobpcg() -> Iterator[Row]:
    n, rng = 100_000, np.random.default_rng(0)
    S = sparse.random_array((n, n), density=5 / n, rng=rng, data_sampler=rng.standard_normal)
    A = sparse.csr_array(S + S.T)
    B = sparse.diags_array([-np.ones(n - 1), rng.uniform(3, 6, n), -np.ones(n - 1)], offsets=[-1, 0, 1], format="csr")

    def residual(value: float, x: np.ndarray) -> float:
        """Measure the residual as lobpcg does."""
        return float(np.linalg.norm(A @ x - value * (B @ x)) / np.sqrt(x @ (B @ x)))

    found = omva.loecg(A, B, tol=1e-8)
    reached, start = residual(found.eigenvalue, found.eigenvector), rng.normal(size=(n, 1))
    (ours, _), (theirs, (values, vectors)) = race(
        lambda: omva.loecg(A, B, tol=1e-8), lambda: lobpcg(A, start.copy(), B, tol=reached, maxiter=5000), repeats=3
    )
    check = (
        f"residual {reached:.0e} against {residual(values[0], vectors[:, 0]):.0e}; "
        f"eigenvalues differ by {abs(values[0] - found.eigenvalue):.0e}"
    )
    yield faster("loecg, sparse pencil of order 100,000, against SciPy's lobpcg", ours, theirs, 1, check)


def against_scikit_learn() -> Iterator[Row]:
    data = split("Scene15", 0.1)
    projections = omva.OGMA(30).fit(data.train, data.y).projections_
    train, test = fused(data.train, projections), fused(data.test, projections)
    stages = [len(projections) * k for k in range(2, 31)]
    (ours, predicted), (theirs, expected) = race(
        lambda: data.y[nearest_neighbors(train, test, stages)[:, :, 0]],
        lambda: [KNeighborsClassifier(1).fit(train[:, :m], data.y).predict(test[:, :m]) for m in stages],
    )
    check = f"{np.count_nonzero(predicted != expected)} of {predicted.size:,} predictions differ"
    yield faster("1-NN, Scene15, k = 2 to 30, against scikit-learn once per k", ours, theirs, 5, check)
