"""`experiment=convergence`: how the paper's solvers converge, and what they cost."""

import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd
from sklearn.exceptions import ConvergenceWarning

from omva import InputError, OrthogonalModel, RankWarning
from omva.internal.threads import limit_threads

from ...console import note
from ...engine.summary import mean_over_splits
from ...output import plotting
from ...output.labels import title
from ...results import Results
from ...settings import Model, Source
from .convergence_figure import convergence_figure
from .solver_measurements import Rows, Trial
from .study import PaperStudy

_POINT = ["dataset", "partial", "model", "metric", "ridge", "n_krylov", "k", "sample_share"]
_MOST_FEATURES = 5000  # A and B are formed as dense matrices of this order.


def _measurements(study: PaperStudy, trial: Trial) -> Rows:
    settings = study.settings
    ridges, narrowest = settings.numbers("ridge"), min(trial.data.widths)
    ks = sorted({min(k, narrowest) for k in study.protocol.k or settings.counts("k")})
    for ridge in ridges:
        yield from trial.krylov_orders(ridge, settings.counts("n_krylov"))
    # The cost and the refinement are measured where the problem is best conditioned.
    for k in ks:
        yield from trial.dense_cost(max(ridges), k)
    for share in settings.numbers("sample_shares"):
        yield from trial.sparse_cost(max(ridges), share)
    yield from trial.refinement(max(ridges), ks[-1])
    yield from trial.singular_B()


def _rows(study: PaperStudy, source: Source, model: Model) -> Iterator[dict[str, Any]]:
    settings, protocol, data = study.settings, study.protocol, source.data
    parameters = {"scale": study.only_scale(source.scale), "epsilon": protocol.epsilon, "tol": protocol.tol}
    if "alpha" in model.accepts:
        parameters["alpha"] = settings.number("alpha")
    note(f"Measuring the solvers on {title(model.name)} and {title(source.name)}", "dim")
    for split in replace(protocol, n_splits=settings.count("n_splits")).splits():
        trial = Trial(
            model.estimator, parameters | model.fixed, data, *split.rows(data), settings.count("max_products")
        )
        place = {"dataset": source.name, "partial": data.partial, "model": model.name, "split": split.number}
        yield from (place | row for row in _measurements(study, trial))


def convergence(study: PaperStudy) -> Results:
    """Measure the solvers on each dataset and model, and draw the figure."""
    if study.protocol.folds:
        raise InputError("convergence tunes nothing. Leave out protocol=tuned, and set experiment.ridge instead.")
    if not all(0 < share <= 1 for share in study.settings.numbers("sample_shares")):
        raise InputError("Each of experiment.sample_shares must be above 0 and at most 1.")
    for model in study.models:
        if not issubclass(model.estimator, OrthogonalModel):
            raise InputError(f"convergence measures OSAVE, which does not solve {model.name}. Use orthogonal models.")
    rows: list[dict[str, Any]] = []
    for source in study.sources("multiclass"):
        if sum(source.data.widths) > _MOST_FEATURES:
            raise InputError(f"{source.name} has over {_MOST_FEATURES} features. Leave it out of experiment.datasets.")
        # With one thread, rounding and so the counts do not depend on the number of cores.
        with limit_threads(1), warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)  # Whether LOECG converged is one of the measurements.
            warnings.simplefilter("ignore", RankWarning)
            rows += [row for model in study.models for row in _rows(study, source, model)]

    everything = pd.DataFrame(rows, columns=[*_POINT, "step", "split", "value"])
    scores = everything[everything["step"].isna()].drop(columns="step")
    history = everything[everything["step"].notna() & (everything["split"] == 0)]
    means = mean_over_splits(scores, _POINT)

    def write(folder: Path) -> list[Path]:
        return plotting.save(convergence_figure(means, history), folder / study.stem, ("png", "pdf"))

    return study.results("figures", {"summary": means, "scores": scores, "history": history}, write)
