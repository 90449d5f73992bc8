"""The fits that explore asks of the engine, the tables that it makes of them, and the one fit to all samples."""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.linalg import orthogonal_procrustes
from sklearn.dummy import DummyClassifier

from omva import Dataset, InputError, MultiViewClassifier
from omva.internal.absence import AbsenceWarning
from omva.internal.missing import presence

from ...engine.plan import Plan, make_plans
from ...engine.sweep import Sweep, run_plans
from ...scoring.components import Components
from ...scoring.metrics import ClassPredictions, LabelPredictions
from ...scoring.split_data import usable_rows
from ...settings import Kind, Model, Protocol, Source
from ...settings.metrics import METRICS, metric_named
from ...stats.held_out import allowing_for_more_training, score_interval
from ...stats.shuffles import indicators, is_continuous, is_known, levels
from ...warning_log import WarningKind
from ..predict import as_text, prediction_table, sample_ids
from ..study import Study

CHANCE = Model("chance", DummyClassifier, {"scale": False}, Kind.CLASSIFIER, input="matrix")
COMPONENTS = Model("components", Components, {"scale": False}, Kind.TRANSFORMER)
AXES = ["component_1", "component_2"]
_PARALLEL_FROM = 1000  # With fewer samples, starting workers takes longer than the inner folds.


def feature_table(data: Dataset) -> pd.DataFrame:
    own = zip(data.feature_names, data.widths, strict=True)
    features = [name for names, width in own for name in names or [f"column {j + 1}" for j in range(width)]]
    return pd.DataFrame({"view": np.repeat(data.view_names, data.widths), "feature": features})


def _as_view(column: np.ndarray, groups: np.ndarray | None) -> np.ndarray:
    if is_continuous(column):
        return column[:, None]
    return np.where(is_known(column)[:, None], indicators(levels(column, False)).toarray(), np.nan)


def _views_to_score_alone(data: Dataset, each_view: bool) -> Iterator[tuple[str, Any]]:
    if each_view and len(data.views) > 1:
        yield from zip(data.view_names, data.views, strict=True)
    if data.covariates:
        yield "covariates", np.hstack([_as_view(data.annotations[name], data.groups) for name in data.covariates])


class Headline(NamedTuple):
    """The score that the verdict quotes, with a 95% interval for the score of a fit to all samples."""

    metric: str
    mean: float
    low: float
    high: float
    chance: float


class HeldOut:
    """The classifier's scores and predictions on held-out samples, beside chance and each view alone."""

    def __init__(self, study: Study, source: Source, model: Model, protocol: Protocol, each_view: bool) -> None:
        self.source, self.data, self.present = source, source.data, presence(source.data.views)
        self.names, multilabel = np.array(source.class_names), self.data.task == "multilabel"
        # A projection to fewer features would lose their gaps and names, and the saved classifier would lack it.
        source = replace(source, pca=None)
        models = [model, CHANCE] if multilabel else [model, CHANCE, COMPONENTS]
        self.sweep, chance, *self._projections = study.run_plans(make_plans(source, models, protocol, keeps=True))
        for sweep in (self.sweep, chance, *self._projections):
            if sweep.failures:
                raise InputError(f"explore cannot go on, because a fit failed: {next(iter(sweep.errors))}")
        sweeps = [self.sweep, chance]

        # A dataset with the same labels and these fields gets the same splits.
        design = {field: getattr(self.data, field) for field in ("groups", "is_test", "sample_ids")}
        for name, X in _views_to_score_alone(self.data, each_view):
            data = Dataset(self.data.name, [X], self.data.y, [name], impute=True, **design)
            parts = [rows for split in self.sweep.protocol.splits() for rows in usable_rows(data, split)]
            if any(len(np.unique(data.y[rows], axis=0)) < 2 for rows in parts):
                text = f"There is no score for {name} alone: in some split its samples are of one class."
                study.warnings.warn(WarningKind.FAILURE, name, text)
                continue
            plan = Plan.make(replace(source, data=data), replace(model, name=f"{name} alone"), self.sweep.protocol)
            (sweep,) = run_plans([plan], study.runner)
            for error in sweep.errors:
                study.warnings.warn(WarningKind.FAILURE, name, f"There is no score for {name} alone: {error}")
            sweeps += [] if sweep.failures else [sweep]
        self.scores = pd.concat([sweep.scores[["model", "split", "metric", "value"]] for sweep in sweeps])

    @cached_property
    def summary(self) -> pd.DataFrame:
        by_model = self.scores.assign(dataset=self.source.name).groupby(["dataset", "model", "metric"], sort=False)
        summary = by_model["value"].agg(mean="mean", std="std", n_splits="count").reset_index()
        return summary.assign(partial=self.data.partial)

    def joined(self, name: str) -> np.ndarray:
        """One of the arrays that the classifier's fits kept, split after split."""
        return np.concatenate([kept[name] for kept in self.sweep.kept.values()])

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each time that a sample was held out, indexed by the sample's row."""
        rows, multilabel = self.joined("test_rows"), self.data.task == "multilabel"
        table = prediction_table(sample_ids(self.data)[rows], self.names, self.joined("scores"), multilabel)
        if not multilabel:
            table["predicted"] = self.names[self.joined("predicted")]
        table.insert(
            1, "label", as_text(self.names, self.data.y[rows]) if multilabel else self.data.y[rows].astype(str)
        )
        table.insert(2, "split", [number for number, kept in self.sweep.kept.items() for _ in kept["test_rows"]])
        return table.rename(columns={"sample": "id"}).set_axis(rows).sort_index(kind="stable")

    @cached_property
    def headline(self) -> Headline:
        data, metrics = self.data, self.sweep.protocol.metrics_for(self.data.task)
        metric = next((name for name in metrics if name in ("balanced_accuracy", "average_precision")), metrics[0])
        mean, chance = self.summary.loc[self.summary["metric"] == metric, "mean"].iloc[:2]
        rows, scores = self.joined("test_rows"), self.joined("scores")
        kind: Any
        if data.task == "multilabel":
            kind, arrays = LabelPredictions, [data.y[rows] == 1, scores]
        else:
            truth = np.unique(data.y, return_inverse=True)[1][rows]
            kind, arrays = ClassPredictions, [truth, self.joined(f"predicted for {metric}"), scores]
        # Coverage runs from -1 to the number of labels less 1, and every other metric from 0 to 1.
        least, span = (-1, len(self.names)) if metric == "coverage" else (0, 1)
        low, high = score_interval(
            (mean - least) / span,
            lambda kept: (kind(*(array[kept] for array in arrays)).measure([metric])[metric] - least) / span,
            samples=rows,
            groups=None if data.groups is None else data.groups[rows],
            classes=data.y[rows] if METRICS[metric].by_class else None,
            cross_validated=len(self.sweep.kept) > 1,
        )
        train_share = len(self.joined("train_rows")) / len(self.sweep.kept) / len(data.y)
        low, high = allowing_for_more_training(low, high, (chance - least) / span, train_share)
        return Headline(metric, mean, least + span * low, least + span * high, chance)

    def components(self, predictions: pd.DataFrame) -> dict[str, pd.DataFrame]:
        """The embedding and the loadings, if there are classes. Each fold's axes are turned to those of all samples."""
        if not self._projections:
            return {}
        data, places = self.data, []
        overall = Components(self.sweep.protocol.seed).fit(data.views, data.y)
        reference = overall.transform(data.views)
        for kept in self._projections[0].kept.values():
            # A fold that lacks a class has fewer components.
            train, test = (
                np.pad(Z, ((0, 0), (0, reference.shape[1] - Z.shape[1]))) for Z in (kept["train"], kept["test"])
            )
            turned = test @ orthogonal_procrustes(train, reference[kept["train_rows"]])[0]
            places.append(pd.DataFrame(turned[:, :2], kept["test_rows"], AXES))
        known = self.table.rename(columns={"id": "sample"})[["sample", "label", "split", "predicted"]]
        embedding = known.groupby(level=0).head(1).join(pd.concat(places).groupby(level=0).first())
        if len(predictions):
            new = pd.DataFrame(overall.transform(data.unlabelled.views)[:, :2], columns=AXES)
            embedding = pd.concat(
                [embedding, predictions[["sample", "predicted"]].assign(label="", split="").join(new)]
            )
        loadings = pd.DataFrame(overall.loadings()).rename(columns=lambda j: f"component_{j + 1}")
        return {"embedding": embedding, "loadings": feature_table(data).join(loadings)}


def _with_names(X: Any, names: Sequence[str] | None) -> Any:
    if names is None:
        return X
    if sparse.issparse(X):
        return pd.DataFrame.sparse.from_spmatrix(sparse.csc_matrix(X), columns=names)
    return pd.DataFrame(X, columns=names, copy=False)


def fit_to_all(sweep: Sweep, n_jobs: int | None) -> tuple[MultiViewClassifier, Sequence[str], np.ndarray, list[str]]:
    """The sweep's classifier, fitted to all labelled samples. Also the others' ids and probabilities, and warnings."""
    data, names, fit = sweep.source.data, sweep.source.class_names, sweep.plan.points[0]
    classifier = fit.build(fit.method.recipe, n_jobs=n_jobs or (-1 if len(data.y) >= _PARALLEL_FROM else 1))
    if classifier.class_weight is None and (rarity := metric_named(fit.metrics[0]).rarity):
        # It must decide as the scored fits did: for the first metric.
        classes, counts = np.unique(data.y, return_counts=True)
        classifier.class_weight = dict(zip(classes.tolist(), (counts**-rarity).tolist(), strict=True))
    views = list(map(_with_names, data.views, data.feature_names))
    named = dict(zip(data.view_names, views, strict=True))
    y = data.y if data.task == "multiclass" else pd.DataFrame(1 * (data.y == 1), columns=names)
    ids, probabilities = list[str](), np.empty((0, len(names)))
    with warnings.catch_warnings(record=True, action="always", category=UserWarning) as caught:
        warnings.simplefilter("ignore", AbsenceWarning)  # The checks of the dataset have given this one.
        classifier.fit(named if len(named) == len(views) else views, y, groups=data.groups)
        if data.unlabelled is not None and (count := data.unlabelled.views[0].shape[0]):
            ids = data.unlabelled.sample_ids or [str(len(data.y) + 1 + row) for row in range(count)]
            probabilities = classifier.predict_proba(list(data.unlabelled.views))
    return classifier.set_params(n_jobs=None), ids, probabilities, [str(warning.message) for warning in caught]
