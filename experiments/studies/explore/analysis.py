"""Cross-validate the classifier through the engine, tabulate the results, and fit it to all labelled samples."""

import warnings
from collections.abc import Sequence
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
from omva.internal.samples import codes_of, indicator_matrix, sample_ids

from ...engine.plan import Plan, make_plans
from ...engine.summary import mean_over_splits
from ...engine.sweep import run_plans
from ...scoring.components import Components
from ...scoring.split_data import usable_rows
from ...settings import Kind, Model, Protocol, Source
from ...settings.metrics import metric_named
from ...stats.covariates import Covariate
from ...stats.held_out import allowing_for_more_training
from ...stats.permutations import is_known
from ...warning_log import RunWarning, WarningKind, WarningLog
from ..study import Study
from .classified import Classified, main_metric, probability_table
from .pictures import AXES
from .training_notes import TrainingNotes, digests

CHANCE = Model("chance", DummyClassifier, {"scale": False}, Kind.CLASSIFIER, input="matrix")
COMPONENTS = Model("components", Components, {"scale": False}, Kind.TRANSFORMER)
_PARALLEL_FROM = 1000  # With fewer samples, starting workers takes longer than the inner folds.


def feature_table(data: Dataset) -> pd.DataFrame:
    """Return a row for each feature, view after view, with its view and its name."""
    features: list[str] = []
    for names, width in zip(data.feature_names, data.widths, strict=True):
        features += names or [f"column {j + 1}" for j in range(width)]
    return pd.DataFrame({"view": np.repeat(data.view_names, data.widths), "feature": features})


def _as_view(covariate: Covariate) -> np.ndarray:
    """Return a covariate as features: its own values, or an indicator for each category."""
    if covariate.kind == "continuous":
        return covariate.values[:, None]
    return np.where(is_known(covariate.values)[:, None], indicator_matrix(covariate.values), np.nan)


def views_to_score_alone(data: Dataset, each_view: bool, covariates: Sequence[Covariate]) -> list[tuple[str, Any]]:
    """List, with their names, the single views that are scored, and the covariates as one more view."""
    views = list(zip(data.view_names, data.views, strict=True)) if each_view and len(data.views) > 1 else []
    return [*views, ("covariates", np.hstack(list(map(_as_view, covariates))))] if covariates else views


class Headline(NamedTuple):
    """The score that the verdict quotes, with a 95% interval for the score of a fit to all samples."""

    metric: str
    mean: float
    low: float
    high: float
    chance: float


def metrics_with_intervals(protocol: Protocol, task: str) -> list[str]:
    """List the protocol's metrics whose range is known, which an interval needs."""
    return [name for name in protocol.metrics_for(task) if not metric_named(name).scores_clusters]


class HeldOut:
    """The classifier's scores and predictions on held-out samples, beside chance and each view alone."""

    def __init__(
        self, study: Study, source: Source, model: Model, protocol: Protocol, alone: Sequence[tuple[str, Any]]
    ) -> None:
        self.source, self.data, self.present = source, source.data, presence(source.data.views)
        self.names, multilabel = np.array(source.class_names), self.data.task == "multilabel"
        # A reduction to fewer features would lose their names and missing values, and would not be saved.
        source = replace(source, pca=None)
        models = [model, CHANCE] if multilabel else [model, CHANCE, COMPONENTS]
        self.sweep, chance, *self._projections = study.run_plans(make_plans(source, models, protocol, keeps=True))
        for sweep in (self.sweep, chance, *self._projections):
            if sweep.failures:
                raise InputError(f"explore cannot go on, because a fit failed: {next(iter(sweep.errors))}")
        sweeps = [self.sweep, chance]

        # A dataset with the same labels and these fields gets the same splits.
        design = {field: getattr(self.data, field) for field in ("groups", "is_test", "sample_ids")}
        for name, X in alone:
            data = Dataset(self.data.name, [X], self.data.y, [name], impute=True, **design)
            sets = [rows for split in self.sweep.protocol.splits() for rows in usable_rows(data, split)]
            if any(len(np.unique(data.y[rows], axis=0)) < 2 for rows in sets):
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
        """The mean and standard deviation over the splits, for each model and metric."""
        scores = self.scores.assign(dataset=self.source.name)
        return mean_over_splits(scores, ["dataset", "model", "metric"]).assign(partial=self.data.partial)

    @cached_property
    def means(self) -> dict[str, float]:
        """The classifier's mean score, by metric."""
        own = self.summary[self.summary["model"] == self.sweep.model.name]
        return dict(zip(own["metric"], own["mean"].tolist(), strict=True))

    def _joined(self, name: str) -> np.ndarray:
        """Return one of the arrays that the classifier's fits kept, split after split."""
        return np.concatenate([kept[name] for kept in self.sweep.kept.values()])

    def _classified(self, decisions: str) -> Classified:
        """Return the held-out predictions. `decisions` names the kept array of predicted classes."""
        data, rows, probabilities = self.data, self._joined("test_rows"), self._joined("scores")
        if data.task == "multilabel":
            truth, predicted = data.y[rows] == 1, probabilities >= 0.5
        else:
            truth, predicted = codes_of(data.y)[rows], self._joined(decisions)
        ids = np.array(sample_ids(data.sample_ids, len(data.y), first=1))[rows]
        groups = None if data.groups is None else data.groups[rows]
        return Classified(self.names, ids, rows, groups, truth, predicted, probabilities)

    @cached_property
    def classified(self) -> Classified:
        """The held-out predictions, with the classes that were predicted for the first metric."""
        return self._classified("predicted")

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each time that a sample was held out, in the order of the samples."""
        found = self.classified
        columns = {
            "id": found.ids,
            "label": found.as_text(found.truth),
            "split": [number for number, kept in self.sweep.kept.items() for _ in kept["test_rows"]],
            "predicted": found.as_text(found.predicted),
        }
        table = pd.DataFrame(columns).join(probability_table(self.names, found.probabilities)).assign(row=found.rows)
        return table.sort_values("row", kind="stable", ignore_index=True)

    @cached_property
    def headline(self) -> Headline:
        """The main score, with its interval."""
        metric = main_metric(metrics_with_intervals(self.sweep.protocol, self.data.task))
        mean = self.means[metric]
        chance = float(self.summary.set_index(["model", "metric"]).loc[(CHANCE.name, metric), "mean"])
        found = self._classified(f"predicted for {metric}")
        low, high = found.interval(metric, mean, cross_validated=len(self.sweep.kept) > 1)
        train_share = len(self._joined("train_rows")) / len(self.sweep.kept) / len(self.data.y)
        low, high = allowing_for_more_training(low, high, chance, train_share, found.bounds(metric))
        return Headline(metric, mean, low, high, chance)

    def components(self, predictions: pd.DataFrame) -> dict[str, pd.DataFrame]:
        """Return the embedding and the loadings, if the data has classes.

        Each fold has components of its own. They are rotated to match those of all samples, so that the held-out
        samples of all folds can share one plot.
        """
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
            rotated = test @ orthogonal_procrustes(train, reference[kept["train_rows"]])[0]
            places.append(pd.DataFrame(rotated[:, :2], kept["test_rows"], AXES))
        # A sample that several splits held out is drawn once, as the first of them placed it.
        embedding = self.table.rename(columns={"id": "sample"}).drop_duplicates("row")
        embedding = embedding.join(pd.concat(places).groupby(level=0).first(), on="row")
        if len(predictions):
            new = pd.DataFrame(overall.transform(data.unlabelled.views)[:, :2], columns=AXES)
            embedding = pd.concat([embedding, predictions.assign(label="", split="").join(new)])
        embedding = embedding[["sample", "label", "split", "predicted", *AXES, "row"]].reset_index(drop=True)
        loadings = pd.DataFrame(overall.loadings()).rename(columns=lambda j: f"component_{j + 1}")
        return {"embedding": embedding, "loadings": feature_table(data).join(loadings)}


def _with_names(X: Any, names: Sequence[str] | None) -> Any:
    """Attach the features' names to a view, so that the classifier keeps them."""
    if names is None:
        return X
    if sparse.issparse(X):
        return pd.DataFrame.sparse.from_spmatrix(sparse.csc_matrix(X), columns=names)
    return pd.DataFrame(X, columns=names, copy=False)


def fit_to_all(held_out: HeldOut, n_jobs: int | None, log: WarningLog) -> MultiViewClassifier:
    """Fit the classifier to all labelled samples, and note in it what predict will need to know of this study."""
    sweep, data = held_out.sweep, held_out.data
    fit = sweep.plan.points[0]
    classifier = fit.build(fit.method.recipe, n_jobs=n_jobs or (-1 if len(data.y) >= _PARALLEL_FROM else 1))
    # Unless the user gave class weights, it must decide as the scored fits did, which is for the first metric.
    decides_for = fit.metrics[0] if classifier.class_weight is None and data.task == "multiclass" else None
    if decides_for and (rarity := metric_named(decides_for).rarity):
        classes, counts = np.unique(data.y, return_counts=True)
        classifier.class_weight = dict(zip(classes.tolist(), (counts**-rarity).tolist(), strict=True))
    views = list(map(_with_names, data.views, data.feature_names))
    named = dict(zip(data.view_names, views, strict=True))
    y = data.y if data.task == "multiclass" else pd.DataFrame(1 * (data.y == 1), columns=held_out.names.tolist())
    with warnings.catch_warnings(record=True, action="always", category=UserWarning) as caught:
        warnings.simplefilter("ignore", AbsenceWarning)  # The checks of the dataset have given this one.
        classifier.fit(named if len(named) == len(views) else views, y, groups=data.groups)
    texts = [str(warning.message) for warning in caught]
    log.add(RunWarning(text, WarningKind.FIT, sweep.model.name) for text in texts if text not in sweep.warning_counts)
    notes = TrainingNotes(
        cross_validated=held_out.means,
        decides_for=decides_for,
        missing_marks=list(data.missing_marks),
        sample_digests=digests(data.sample_ids),
        group_digests=digests(None if data.groups is None else np.unique(data.groups)),
    )
    notes.keep_in(classifier)
    return classifier.set_params(n_jobs=None)
