"""What a worker does: fit on one part of a split, and score on the other."""

import threading
import time
import warnings
from collections.abc import Iterator, Sequence
from functools import cache
from typing import Any

import numpy as np
from scipy import sparse
from threadpoolctl import ThreadpoolController

from omva import Dataset, InputError, RankWarning, fit_path

from ..baselines import side_by_side
from .fit import Fit, Outcome, Score
from .parts import Parts


def on_path(estimator: type) -> bool:
    """Whether the library fits this class with shared factorisations."""
    return getattr(estimator, "supports_path", False)


def _records(view: int | None, ks: Sequence[int | None], measured: list[dict[str, float]]) -> Iterator[Score]:
    for k, metrics in zip(ks, measured, strict=True):
        yield from (Score(view, k, name, value) for name, value in metrics.items())


def _path_scores(fit: Fit, parts: Parts, view_numbers: Sequence[int]) -> Iterator[Score]:
    ks = [k for k in fit.ks if k is not None]
    # These models z-score by themselves, which spares a copy and keeps sparse views sparse.
    preparation, settings = (False, {"scale": True}) if fit.scale is True else (fit.scale, {"scale": False})
    largest = fit.model.build(n_components=ks[-1], **settings)
    if largest.nested:
        models, serves = [largest], [ks]
    else:
        models, serves = [fit.model.build(n_components=k, **settings) for k in ks], [[k] for k in ks]

    groups = [(number, [s]) for s, number in enumerate(view_numbers)] if fit.per_view else [(None, slice(None))]
    for model, served in zip(fit_path(models, parts.training_set(preparation)), serves, strict=True):
        projected = [
            np.stack([model.transform_view(X, s) for s, X in enumerate(views)], axis=2)
            for views in parts.views(preparation)
        ]
        for number, views in groups:
            # Column 1 of every view, then column 2, and so on: each k is then a prefix.
            train, test = (Z[:, :, views].reshape(len(Z), -1) for Z in projected)
            stages = [k * train.shape[1] // served[-1] for k in served]
            yield from _records(number, served, fit.scorer.of_features(parts, train, test, stages))


def _as_features(Z: Any, n: int) -> Any:
    Z = side_by_side(Z) if isinstance(Z, list | tuple) else Z
    Z = side_by_side([Z]) if sparse.issparse(Z) else np.asarray(Z, dtype=float)
    if Z.ndim != 2 or Z.shape[0] != n:
        raise InputError(f"transform gave shape {Z.shape} for {n} samples. It must give one row per sample.")
    return Z


def _outside_scores(fit: Fit, parts: Parts) -> Iterator[Score]:
    def given(views: list[Any]) -> Any:
        # Always a copy, in case the model writes to its input.
        return side_by_side(views) if fit.input == "matrix" else [X.copy() for X in views]

    train, test = parts.views(fit.scale)
    for k in fit.ks:
        model = fit.model.build(**({} if k is None else {"n_components": k}))
        if fit.predicts:
            measured = [fit.scorer.of_classifier(model, parts, given(train), given(test))]
        else:
            model.fit(given(train), parts.y.copy())
            Z, Z_test = (_as_features(model.transform(given(views)), views[0].shape[0]) for views in (train, test))
            measured = fit.scorer.of_features(parts, Z, Z_test, [Z.shape[1]])
        yield from _records(None, [k], measured)


_worker = threading.local()
_blas = cache(ThreadpoolController)


def _parts(data: Dataset, fit: Fit) -> Parts:
    """Tasks arrive split by split, so remembering the last one is enough."""
    key = (data.fingerprint, tuple(data.view_names), fit.split, fit.pca)
    if getattr(_worker, "key", None) != key:
        _worker.key = _worker.parts = None
        with warnings.catch_warnings(action="ignore", category=RankWarning):  # PCA's spare columns are zeroed
            _worker.parts, _worker.key = Parts(data, fit.split, fit.pca), key
    return _worker.parts


def _complaint(failure: Exception, fit: Fit) -> str:
    if isinstance(failure, InputError):
        return str(failure)
    misread = fit.input == "views" and any(sign in str(failure) for sign in ("'list' object", "inhomogeneous", "dim 3"))
    hint = " (it was given a list of views; for one matrix, set model.input=matrix)" if misread else ""
    return f"{type(failure).__name__}: {failure}{hint}"


def evaluate(data: Dataset, fit: Fit) -> Outcome:
    """Score one fit. A failure is returned, not raised, so that the other fits go on."""
    start, scores, error = time.perf_counter(), [], None
    # One BLAS thread keeps workers from fighting over cores, and makes rounding the same for every n_jobs.
    with _blas().limit(limits=1), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        try:
            parts = _parts(data, fit)
            if on_path(fit.model.estimator) and not fit.predicts:
                scores = list(_path_scores(fit, parts, data.view_numbers))
            else:
                scores = list(_outside_scores(fit, parts))
        except Exception as failure:
            error = _complaint(failure, fit)
    return Outcome(scores, sorted({str(warning.message) for warning in caught}), time.perf_counter() - start, error)


def evaluate_batch(data: Dataset, fits: dict[str, Fit]) -> dict[str, Outcome]:
    return {key: evaluate(data, fit) for key, fit in fits.items()}
