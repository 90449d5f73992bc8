"""Which fits a sweep needs, and whether they make sense for the data."""

from itertools import product
from typing import Any

import numpy as np

from omva import InputError

from .console import note
from .evaluate import MLKNN, Fit, library_model, shares_factorisations
from .settings import Model, Protocol, Source, packaged
from .splits import Split, training_size

_MULTILABEL_K = (2, *range(5, 51, 5))


def k_grid(source: Source, protocol: Protocol) -> tuple[int, ...]:
    """The grid asked for, or the paper's, cut to what the data allows."""
    data = source.data
    widths = [min(width, source.pca or width) for width in data.widths]
    narrowest = min(widths)
    if ks := protocol.k or source.k:
        if ks[-1] > narrowest:
            raise InputError(
                f"k={ks[-1]} exceeds the narrowest view of {data.name}: {data.view_names[widths.index(narrowest)]} "
                f"has {narrowest} features. Use k={narrowest} or less."
            )
        return ks
    limit = min(narrowest, training_size(len(data.y), protocol.train_fraction) - 1)
    if data.task == "multilabel":
        limit = min(limit, data.y.shape[1])
        if limit >= 10:
            return tuple(k for k in _MULTILABEL_K if k <= limit)
    return tuple(range(2, min(limit, 30) + 1)) or (1,)


def check_sample_sizes(source: Source, protocol: Protocol) -> None:
    data, n = source.data, len(source.data.y)
    n_train = training_size(n, protocol.train_fraction)
    n_fit = n_train - -(-n_train // protocol.folds) if protocol.folds else n_train
    multilabel = data.task == "multilabel"
    classes = data.y.shape[1] if multilabel else len(np.unique(data.y))
    if not multilabel and classes < 2:
        raise InputError(f"{data.name} has only one class, so there is nothing to tell apart. Check its labels.")
    leaves = f"train_fraction={protocol.train_fraction:g} leaves only {n_train} of {n} samples to train on"
    advice = f"Try train_fraction={0.5 if protocol.train_fraction < 0.5 else 0.9:g}."
    if n_fit < (least := MLKNN.n_neighbors + 1 if multilabel else 2) or n_train < protocol.folds:
        raise InputError(f"{leaves}, and each fit needs at least {least}. {advice}")
    if n_train < (20 if multilabel else max(20, 2 * classes)):
        note(f"Note: {leaves}, for {classes} classes. Expect poor, noisy scores. {advice}")


def _fits_task(estimator: type, task: str) -> bool:
    return task == "multiclass" or getattr(estimator, "target", None) != "multiclass"


def check_model(model: Model, source: Source) -> None:
    data = source.data
    if not _fits_task(model.estimator, data.task):
        configs = {name: config for name, config in packaged("model").items() if name != "custom"}
        fitting = [
            name for name, config in configs.items() if _fits_task(Model.from_config(config).estimator, data.task)
        ]
        raise InputError(
            f"{model.name} needs one class per sample, and {data.name} is multi-label. "
            f"These models fit it: {', '.join(fitting)}."
        )
    if shares_factorisations(model.estimator):
        library_model(model.estimator, model.fixed)._check_settings(len(data.views))


def grid_fits(model: Model, source: Source, protocol: Protocol, split: Split) -> list[Fit]:
    """One fit for each point of the grids that the model has a parameter for. Each fit covers every k."""
    offered: dict[str, Any] = {
        "ridge": protocol.ridge,
        "alpha": protocol.alpha,
        "epsilon": [protocol.epsilon],
        "random_state": [protocol.seed],
    }
    grids = {name: values for name, values in offered.items() if name in model.accepts and name not in model.fixed}
    fixed = dict(model.fixed)
    scales = [fixed.pop("scale")] if "scale" in fixed else protocol.scale or [source.scale]
    ks = k_grid(source, protocol) if "n_components" in model.accepts else (None,)
    return [
        Fit(
            model.estimator,
            fixed | dict(zip(grids, point, strict=True)),
            scale,
            ks,
            split,
            source.pca,
            model.per_view,
            model.input,
        )
        for scale in scales
        for point in product(*grids.values())
    ]
