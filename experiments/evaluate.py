"""What a worker does: fit on one part of a split, and score the classifier on the other."""

import inspect
import threading
import time
import warnings
from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from sklearn.neighbors import NearestNeighbors
from threadpoolctl import ThreadpoolController

from omva import Dataset, InputError, MLkNN
from omva.metrics import multilabel_scores
from omva.mlknn import posterior_table, posteriors
from omva.models.pca import principal_axes
from omva.models.training import TrainingSet
from omva.models.transformer import MultiViewTransformer
from omva.neighbors import nearest_neighbors
from omva.scaling import ScaledView, project

from .baselines import AllFeatures
from .splits import Split

MLKNN = MLkNN()


class Fit(NamedTuple):
    """Everything, besides the data and the code, that decides a set of scores."""

    estimator: type
    parameters: dict[str, Any]
    scale: bool
    ks: tuple[int | None, ...]  # (None,) if the estimator has no n_components
    split: Split
    pca: int | None = None
    per_view: bool = False
    input: str = "views"


class Outcome(NamedTuple):
    scores: list[tuple[int | None, int | None, str, float]]  # view number, k, metric, value
    warnings: list[str]
    seconds: float
    error: str | None = None


def shares_factorisations(estimator: type) -> bool:
    """Whether this is one of the library's models, or a subclass that changes only its blocks."""
    return all(
        inspect.getattr_static(estimator, name, None) is inspect.getattr_static(MultiViewTransformer, name)
        for name in ("fit", "transform", "transform_view")
    )


def library_model(estimator: type, parameters: dict[str, Any]) -> Any:
    """Build the model. A subclass gets the protocol's settings even if its constructor does not list them."""
    listed = inspect.signature(estimator).parameters
    model = estimator(**{name: value for name, value in parameters.items() if name in listed})
    vars(model).update({name: value for name, value in parameters.items() if name not in listed})
    return model


class PreparedSplit:
    """The two parts of a split, and the factorisations that its fits share."""

    def __init__(self, data: Dataset, split: Split, pca: int | None) -> None:
        train, test = split.indices(data.y)
        views, self.test = [X[train] for X in data.views], [X[test] for X in data.views]
        self.y, self.y_test = data.y[train], data.y[test]
        if pca:
            for s, X in enumerate(views):
                views[s], self.test[s] = _principal_components(X, self.test[s], pca)
        self.training = TrainingSet(views, self.y)
        self._scaled: dict[bool, tuple[list[Any], list[Any]]] = {}

    def scaled(self, scale: bool) -> tuple[list[Any], list[Any]]:
        """The training and test views, z-scored or not. Sparse views are scaled but not centred."""
        if not scale:
            return self.training.views, self.test
        if scale not in self._scaled:
            learnt = self.training.problem(scale).views
            train, test = (
                [_standardised(X, view) for X, view in zip(part, learnt, strict=True)]
                for part in (self.training.views, self.test)
            )
            self._scaled[scale] = train, test
        return self._scaled[scale]


def _standardised(X: Any, view: ScaledView) -> Any:
    return X @ sparse.diags_array(1 / view.scale) if sparse.issparse(X) else (X - view.mean) / view.scale


def _principal_components(train: Any, test: Any, width: int) -> tuple[np.ndarray, np.ndarray]:
    """Both parts on the training part's principal axes. Columns beyond its rank are zero."""
    problem = TrainingSet([train], None).problem(scale=False)
    view, axes = problem.views[0], principal_axes(problem.reduction.ranges[0], width)
    P = np.zeros((train.shape[1], min(width, train.shape[1])))
    P[view.varying, : axes.shape[1]] = axes
    return project(train, view.mean, view.scale, P), project(test, view.mean, view.scale, P)


def _neighbors(train: Any, queries: Any, stages: Sequence[int], count: int) -> np.ndarray:
    if sparse.issparse(train):
        return NearestNeighbors(n_neighbors=count).fit(train).kneighbors(queries, return_distance=False)[None]
    return nearest_neighbors(train, queries, stages, count)


def _classify(part: PreparedSplit, train: Any, test: Any, stages: Sequence[int]) -> list[dict[str, float]]:
    """The metrics of 1-NN, or of ML-kNN for label sets, on the first stages[i] columns."""
    if not all(np.isfinite(Z.data if sparse.issparse(Z) else Z).all() for Z in (train, test)):
        raise InputError("The transformed features hold NaN or infinity.")
    if part.y.ndim == 1:
        nearest = _neighbors(train, test, stages, 1)[:, :, 0]
        return [{"accuracy": float(np.mean(part.y[found] == part.y_test))} for found in nearest]
    Y, Y_test = part.y == 1, part.y_test == 1
    inside, outside = (_neighbors(train, queries, stages, MLKNN.n_neighbors) for queries in (None, test))
    return [
        multilabel_scores(Y_test, posteriors(posterior_table(Y, own, MLKNN.smoothing), Y, found))
        for own, found in zip(inside, outside, strict=True)
    ]


def _score_library_model(fit: Fit, part: PreparedSplit, view_numbers: Sequence[int]) -> list[Any]:
    ks, rows = [k for k in fit.ks if k is not None], []
    model = library_model(fit.estimator, fit.parameters | {"scale": fit.scale})
    # Columns are found in order, so the fit at the largest k holds the others, unless refinement mixes them.
    for served in [[k] for k in ks] if getattr(model, "refine", False) else [ks]:
        model.n_components = max(served)
        model._fit_shared(part.training)
        train, test = (
            np.stack([model._project(X, s) for s, X in enumerate(views)], axis=2)
            for views in (part.training.views, part.test)
        )
        groups = [(number, [s]) for s, number in enumerate(view_numbers)] if fit.per_view else [(None, slice(None))]
        for number, views in groups:
            # Column 1 of every view, then column 2, and so on: each k is then a prefix.
            fused = [Z[:, :, views].reshape(len(Z), -1) for Z in (train, test)]
            stages = [k * fused[0].shape[1] // max(served) for k in served]
            for k, metrics in zip(served, _classify(part, fused[0], fused[1], stages), strict=True):
                rows += [(number, k, name, value) for name, value in metrics.items()]
    return rows


def _as_features(Z: Any, n: int) -> Any:
    Z = np.hstack(Z) if isinstance(Z, list | tuple) else Z
    Z = sparse.csr_array(Z) if sparse.issparse(Z) else np.asarray(Z, dtype=float)
    if Z.ndim != 2 or Z.shape[0] != n:
        raise InputError(f"transform gave shape {Z.shape} for {n} samples. It must give one row per sample.")
    return Z


def _score_outside_model(fit: Fit, part: PreparedSplit) -> list[Any]:
    def given(views: list[Any]) -> Any:
        # Always a copy, in case the transformer writes to its input.
        return AllFeatures().transform(views) if fit.input == "matrix" else [X.copy() for X in views]

    (train, test), rows = part.scaled(fit.scale), []
    for k in fit.ks:
        model = fit.estimator(**fit.parameters | ({} if k is None else {"n_components": k}))
        model.fit(given(train), part.y.copy())
        Z, Z_test = (_as_features(model.transform(given(views)), views[0].shape[0]) for views in (train, test))
        rows += [(None, k, name, value) for name, value in _classify(part, Z, Z_test, [Z.shape[1]])[0].items()]
    return rows


_worker = threading.local()
_blas = cache(ThreadpoolController)


def _prepared(data: Dataset, fit: Fit) -> PreparedSplit:
    """Tasks arrive split by split, so remembering the last one is enough."""
    key = (data.fingerprint, fit.split, fit.pca)
    if getattr(_worker, "key", None) != key:
        _worker.key = _worker.part = None
        _worker.part, _worker.key = PreparedSplit(data, fit.split, fit.pca), key
    return _worker.part


def evaluate(data: Dataset, fit: Fit) -> Outcome:
    """Score one fit. A failure is returned, not raised, so that the other fits go on."""
    start, scores, error = time.perf_counter(), [], None
    # One BLAS thread keeps workers from fighting over cores, and makes rounding the same for every n_jobs.
    with _blas().limit(limits=1), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        try:
            part = _prepared(data, fit)
            if shares_factorisations(fit.estimator):
                scores = _score_library_model(fit, part, data.view_numbers)
            else:
                scores = _score_outside_model(fit, part)
        except Exception as failure:
            error = str(failure) if isinstance(failure, InputError) else f"{type(failure).__name__}: {failure}"
    return Outcome(scores, sorted({str(warning.message) for warning in caught}), time.perf_counter() - start, error)


def evaluate_batch(data: Dataset, fits: dict[str, Fit]) -> dict[str, Outcome]:
    return {key: evaluate(data, fit) for key, fit in fits.items()}
