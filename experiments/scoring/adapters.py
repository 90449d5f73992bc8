"""The adapters for methods that are not omva's projections: transformers, classifiers, clusterers and files."""

import inspect
import warnings
from abc import abstractmethod
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from scipy import sparse

from omva import Dataset, InputError

from ..settings.recipe import Recipe, from_scikit_learn, map_recipes
from .classification import (
    ClassifierForEachMetric,
    MultiLabelClassifier,
    classify,
    cluster,
    clusters_wanted,
    measured,
    predict_from_features,
)
from .fit import Fit, Method, Score, Scored, describe_failure
from .metrics import ClassPredictions, ClusterPredictions, LabelPredictions, Predictions, PredictionsByMetric
from .refitted import Refitted, side_by_side
from .split_data import SplitData, TrainAndTest, unsupervised_call

# NumPy and scikit-learn say these things when they get a list of views in place of one matrix.
_SIGNS_OF_A_LIST = ("'list' object", "inhomogeneous", "dim 3")


def _has_outside_parts(recipe: Recipe) -> bool:
    """Return whether a pipeline or a search holds an estimator that is not scikit-learn's."""
    parts = list[Recipe]()
    map_recipes(recipe.parameters, parts.append)
    return any(not from_scikit_learn(part.estimator) or _has_outside_parts(part) for part in parts)


@dataclass(frozen=True)
class Estimator(Method):
    """Any class with scikit-learn's methods. It is built and fitted anew for each k."""

    joins_views: bool = False  # It gets one matrix with the views side by side, rather than a list.
    k_parameter: str = "n_components"
    # A model that handles absent views must see them, since rows of means would give away which views are absent.
    takes_missing_values: bool = False

    @abstractmethod
    def _predict(self, fit: Fit, data: SplitData, k: int | None) -> tuple[PredictionsByMetric, dict[str, Any]]:
        """Fit at one k, and return the test set's predictions with the arrays that an outcome may keep."""

    @abstractmethod
    def _fitted(self, fit: Fit, data: SplitData, k: int | None) -> Any:
        """Fit at one k, and return the estimator."""

    def _at(self, k: int | None) -> dict[str, Any]:
        return {} if k is None else {self.k_parameter: k}

    def _views(self, fit: Fit, data: SplitData) -> TrainAndTest:
        return data.unfilled if self.takes_missing_values else data.views(fit.preparation)

    def _input(self, data: SplitData, views: list[Any]) -> Any:
        """Return the views in the form that the class takes. They are always copies, in case it writes to them."""
        if self.joins_views:
            return side_by_side(views)
        copies = [X.copy() for X in views]
        return data.named(copies) if self.takes_missing_values else copies

    def _offered(self, data: Dataset) -> dict[str, Any]:
        """Return the parameters that the harness supplies if the class takes them."""
        return {}

    def check(self, fit: Fit, data: Dataset) -> None:
        if self.recipe.template is not None:
            return
        estimator, parameters = self.recipe.estimator, self.recipe.parameters | self._at(fit.ks[0])
        signature, own = inspect.signature(estimator), {name: None for name in parameters if "__" not in name}
        try:
            if not hasattr(estimator, "with_settings"):
                signature.bind(**{name: None for name in self._offered(data) if name in signature.parameters} | own)
        except TypeError as error:
            raise InputError(f"{estimator.__name__} cannot be built: {error}. Give it as +model.NAME=VALUE.") from error
        if len(own) < len(parameters):  # The parameters of its parts can be checked only by building it.
            try:
                self.recipe.build(self._offered(data), **self._at(fit.ks[0]))
            except (TypeError, ValueError) as error:
                raise InputError(f"{estimator.__name__} cannot be built: {error}") from error

    def _is_refusal(self, error: Exception, k: int | None, data: SplitData, has_scored: bool) -> bool:
        """Return whether an error only rules out these settings, rather than showing that the method is broken."""
        # A method that projects each view on its own may fail in any way once k exceeds a view's width.
        if has_scored and k is not None and k > min(X.shape[1] for X in data.unfilled.train):
            return True
        # This is how scikit-learn refuses a setting. From another class it is a failure, unless a smaller k worked.
        is_refusal = isinstance(error, ValueError | NotImplementedError) and not isinstance(error, InputError)
        return is_refusal and (has_scored or from_scikit_learn(self.recipe.estimator))

    def _advice_on_input(self, error: Exception) -> str | None:
        """Say how to pass the views in the other form, if their form may have caused the error."""
        if not self.joins_views and any(sign in str(error) for sign in _SIGNS_OF_A_LIST):
            given, wanted, form = "a list of views", "one matrix", "matrix"
        elif self.joins_views and from_scikit_learn(self.recipe.estimator) and _has_outside_parts(self.recipe):
            given, wanted, form = "one matrix with the views side by side", "a list of views", "views"
        else:
            return None
        return (
            f"(It was given {given}. If it needs {wanted}, set model.input={form}, or list it in a comparison as "
            f"{{'model': ..., 'input': '{form}'}}.)"
        )

    def score(self, fit: Fit, data: SplitData) -> Scored:
        scores, arrays, refused = list[Score](), dict[str, Any](), dict[int | None, Exception]()
        for k in fit.ks:
            try:
                predictions, arrays = self._predict(fit, data, k)
            except Exception as error:
                if advice := self._advice_on_input(error):
                    error.add_note(advice)
                if not self._is_refusal(error, k, data, has_scored=bool(scores)):
                    raise
                refused[k] = error
            else:
                scores += measured(fit, data, [k], [predictions])
        if not refused:
            return Scored(scores, arrays)
        reason = describe_failure(next(iter(refused.values())))
        ks = "" if None in refused else f" at k = {', '.join(map(str, refused))}"
        warnings.warn(f"{self.recipe}{ks} is left out: {reason}", stacklevel=1)
        return Scored(scores, arrays, reason)

    def refit(self, fit: Fit, data: SplitData) -> Refitted:
        steps = [] if self.takes_missing_values and not fit.reduction else data.steps(fit.preparation)
        return Refitted(self._fitted(fit, data, fit.ks[-1]), steps, data.dataset.view_names, self.joins_views)


def _as_features(Z: Any, n: int) -> Any:
    """Convert what `transform` returned, which may be a matrix for each view, to one matrix with n rows."""
    if isinstance(Z, list | tuple) or (getattr(Z, "ndim", 2) == 3 and Z.shape[1] == n):
        Z = side_by_side(list(Z))
    Z = side_by_side([Z]) if sparse.issparse(Z) else np.asarray(Z, dtype=float)
    if Z.ndim != 2 or Z.shape[0] != n:
        raise InputError(f"transform gave shape {Z.shape} for {n} samples. It must give one row per sample.")
    return Z


@dataclass(frozen=True)
class Transformer(Estimator):
    """A class with `fit` and `transform`, followed by the fit's classifier."""

    def _fitted(self, fit: Fit, data: SplitData, k: int | None) -> Any:
        model = fit.build(self.recipe, clusters_wanted(data) if fit.clusters else None, **self._at(k))
        return data.fit(model, self._input(data, self._views(fit, data).train))

    def _predict(self, fit: Fit, data: SplitData, k: int | None) -> tuple[PredictionsByMetric, dict[str, Any]]:
        model, views = self._fitted(fit, data, k), self._views(fit, data)
        with data.timing("fit"):
            train = test = _as_features(model.transform(self._input(data, views.train)), len(data.train_rows))
        if data.is_supervised:
            with data.timing("predict"):
                test = _as_features(model.transform(self._input(data, views.test)), len(data.test_rows))
        (predictions,) = predict_from_features(fit, data, train, test, [train.shape[1]])
        return predictions, {"train": train, "test": test}


@dataclass(frozen=True)
class Classifier(Estimator):
    """A class with `fit` and `predict`."""

    follows_metric: bool = False  # It weights its classes as each metric asks.

    def _fitted(self, fit: Fit, data: SplitData, k: int | None) -> Any:
        build, train = partial(fit.build, self.recipe, **self._at(k)), self._input(data, self._views(fit, data).train)
        if data.y.ndim == 2:
            return MultiLabelClassifier(build, data, train)
        return ClassifierForEachMetric(build, data, train, self.follows_metric).deciding_for(fit.metrics[0])

    def _predict(self, fit: Fit, data: SplitData, k: int | None) -> tuple[PredictionsByMetric, dict[str, Any]]:
        train, test = (self._input(data, views) for views in self._views(fit, data))
        build = partial(fit.build, self.recipe, **self._at(k))
        predictions = classify(fit, build, data, train, test, self.follows_metric)
        arrays = {name: getattr(predictions[fit.metrics[0]], name, None) for name in ("predicted", "scores")}
        return predictions, arrays | {f"predicted for {name}": own.predicted for name, own in predictions.items()}


@dataclass(frozen=True)
class Clusterer(Estimator):
    """A class with `fit_predict`. It clusters the test set, and never sees a label."""

    def _offered(self, data: Dataset) -> dict[str, Any]:
        return {"n_clusters": len(np.unique(data.y))}

    def _fitted(self, fit: Fit, data: SplitData, k: int | None) -> Any:
        model = fit.build(self.recipe, clusters_wanted(data), **self._at(k))
        unsupervised_call(model.fit_predict, self._input(data, self._views(fit, data).test))
        return model

    def _predict(self, fit: Fit, data: SplitData, k: int | None) -> tuple[PredictionsByMetric, dict[str, Any]]:
        model = fit.build(self.recipe, clusters_wanted(data), **self._at(k))
        predictions = cluster(fit, model, data, self._input(data, self._views(fit, data).test))
        return predictions, {"predicted": predictions[fit.metrics[0]].predicted}


@dataclass(frozen=True)
class ExternalPredictions(Method):
    """The predictions of a method that ran elsewhere."""

    #: By the number of the split: the class, labels or cluster of each test row, and its scores if the file has any.
    by_split: dict[int, tuple[np.ndarray, np.ndarray | None]] = field(default_factory=dict)

    def check(self, fit: Fit, data: Dataset) -> None:
        """Do nothing, as the file was checked when it was read."""

    def score(self, fit: Fit, data: SplitData) -> Scored:
        predicted, scores = self.by_split[fit.split.number]
        predictions: Predictions
        if fit.clusters:
            predictions = ClusterPredictions(data.test_codes, predicted)
        elif data.y_test.ndim == 1:
            predictions = ClassPredictions(data.test_codes, predicted, scores)
        else:
            predictions = LabelPredictions(data.y_test == 1, 1.0 * predicted if scores is None else scores, predicted)
        found = measured(fit, data, fit.ks, [dict.fromkeys(fit.metrics, predictions)])
        return Scored(list(found), {"predicted": predicted, "scores": scores})

    def refit(self, fit: Fit, data: SplitData) -> Refitted:
        raise InputError("That method ran elsewhere, and omva has only its predictions, so it cannot be refitted.")
