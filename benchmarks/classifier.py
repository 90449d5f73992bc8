"""What `MultiViewClassifier` costs in time and memory."""

import pickle
import tempfile
from collections.abc import Generator, Iterator
from functools import partial
from pathlib import Path

import numpy as np
from sklearn.model_selection import GridSearchCV
from sklearn.svm import SVC

import omva

from . import synthetic
from .release import CHECKOUT, python_in, released_tree
from .scale import Cost
from .speed import Row, Split, faster, race, split

RELEASE = "f03dd03"  # The targets below are gains over this release.

# The same program runs on this code and on the release.
_FIT = """
import pickle, sys, time
from omva import MultiViewClassifier
from benchmarks.scale import _peak_gigabytes
with open(sys.argv[1], "rb") as file:
    train, y, test, y_test = pickle.load(file)
start = time.perf_counter()
model = MultiViewClassifier().fit(train, y)
print(time.perf_counter() - start, _peak_gigabytes(), model.score(test, y_test))
"""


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


def _fit_in(tree: Path, saved: Path) -> Cost:
    seconds, gigabytes, accuracy = map(float, python_in(tree, "-c", _FIT, str(saved)).split())
    return Cost(seconds, gigabytes, f"{accuracy:.3f}")


def _beside_release(work: str, data: Split, target: float | None) -> Generator[Row, None, tuple[Cost, Cost]]:
    """Fit this code and the release to the same data, each in a process of its own."""
    with tempfile.TemporaryDirectory() as folder:
        (saved := Path(folder, "data.pickle")).write_bytes(pickle.dumps(tuple(data)))
        theirs, ours = _fit_in(released_tree(RELEASE), saved), _fit_in(CHECKOUT, saved)
    check = f"accuracy {ours.check} against {theirs.check}"
    row = faster(f"MultiViewClassifier, {work}, against {RELEASE}", ours.seconds, theirs.seconds, target or 0, check)
    yield row if target else row._replace(target="", met=None)
    memory = f"{ours.gigabytes:.2f} GB against {theirs.gigabytes:.2f} GB"
    yield Row("its peak memory", memory, "no more", ours.gigabytes <= theirs.gigabytes, "")
    return ours, theirs


def scene15_against_release() -> Iterator[Row]:
    train, y, test, y_test = split("Scene15", 0.5, scaled=False)
    yield from _beside_release("2,000 samples of Scene15", Split([X[:2000] for X in train], y[:2000], test, y_test), 3)


def _tall(n: int) -> Split:
    views, y = synthetic.tall(n + 2000)
    return Split([X[:n] for X in views], y[:n], [X[n:] for X in views], y[n:])


def tall_data() -> Iterator[Row]:
    ours, theirs = yield from _beside_release("synthetic dense, 10,000 x 600", _tall(10_000), 3)
    ours_full, theirs_full = yield from _beside_release("synthetic dense, 100,000 x 600", _tall(100_000), None)
    growth, before = ours_full.seconds / ours.seconds, theirs_full.seconds / theirs.seconds
    measured = f"{growth:.1f}x the time, against {before:.1f}x"
    yield Row("so ten times the samples cost", measured, "no more", growth <= before, "")
