"""What `MultiViewClassifier` costs in time and memory, and what an absent view costs it in accuracy."""

import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import numpy as np
from sklearn.model_selection import GridSearchCV
from sklearn.svm import SVC

import omva

from . import synthetic
from .scale import Cost, _peak_gigabytes
from .speed import Row, race, split


def against_grid_search() -> Iterator[Row]:
    data = split("Scene15", 0.1)
    X, X_test = np.hstack(data.train), np.hstack(data.test)
    grid = {"C": [0.1, 1, 10, 100], "gamma": [factor / X.shape[1] for factor in (0.1, 1, 10)]}
    (ours, model), (theirs, search) = race(
        partial(omva.MultiViewClassifier().fit, data.train, data.y),
        partial(GridSearchCV(SVC(), grid, cv=3).fit, X, data.y),
        repeats=3,
    )
    yield Row(
        f"MultiViewClassifier, Scene15's {len(X)} samples, against a 12-point, 3-fold GridSearchCV(SVC())",
        f"{ours / theirs:.2f}x the time ({ours:.3g} s against {theirs:.3g} s)",
        "at most 2x",
        ours <= 2 * theirs,
        f"accuracy {model.score(data.test, data.y_test):.3f} against {search.score(X_test, data.y_test):.3f}",
    )


def absent_views() -> Iterator[Row]:
    for name in ("mfeat", "Scene15", "Caltech101-20"):
        train, y, test, y_test = split(name, 0.1)
        whole, absent, retrained = omva.MultiViewClassifier().fit(train, y), [], []
        for s in range(len(train)):
            absent.append(whole.score([*test[:s], None, *test[s + 1 :]], y_test))
            without = omva.MultiViewClassifier().fit(train[:s] + train[s + 1 :], y)
            retrained.append(without.score(test[:s] + test[s + 1 :], y_test))
        gaps = np.subtract(absent, retrained)
        yield Row(
            f"MultiViewClassifier, {name} 10%, each view absent in turn, against retraining without it",
            f"mean accuracy {np.mean(absent):.3f} against {np.mean(retrained):.3f}",
            "within 0.01",
            bool(gaps.mean() >= -0.01),
            f"the worst view's difference is {gaps.min():+.3f}",
        )


def _fit_tall(n: int) -> Cost:
    views, y = synthetic.tall(n + 2000)
    start = time.perf_counter()
    model = omva.MultiViewClassifier().fit([X[:n] for X in views], y[:n])
    seconds = time.perf_counter() - start
    return Cost(seconds, _peak_gigabytes(), f"accuracy {model.score([X[n:] for X in views], y[n:]):.3f} on new rows")


def tall_data() -> Iterator[Row]:
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        full, tenth = pool.map(_fit_tall, [100_000, 10_000])
    met = full.seconds <= 300 and full.gigabytes <= 4
    yield Row("MultiViewClassifier, synthetic dense, 100,000 x 600", str(full), "300 s, 4 GB", met, full.check)
    yield Row("the same with a tenth of the samples", str(tenth), "", None, tenth.check)
    yield Row("so ten times the samples cost", full.since(tenth), "", None, "")
