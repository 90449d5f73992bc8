"""List the fits that a sweep needs, after checking that the model makes sense for the data."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product
from math import prod
from typing import Any

from sklearn.base import BaseEstimator
from sklearn.utils import get_tags

from omva import InputError, MultiViewClassifier

from ..scoring import Fit, Method
from ..scoring.adapters import Classifier, Clusterer, Transformer
from ..scoring.components import Components
from ..scoring.evaluate import evaluate
from ..scoring.projection import OwnProjection
from ..scoring.reduction import PrincipalComponents
from ..settings import Kind, Model, Protocol, Source, packaged
from ..settings.instances import default_values
from ..settings.metrics import metric_named
from ..settings.model import OWN_SCALE, K
from ..settings.recipe import Recipe, Scale
from ..settings.splits import ALL_SAMPLES, Split, training_size
from ..warning_log import RunWarning, WarningKind
from .data_checks import check_data

MOST_FITS = 500_000  # in one model's sweep of one dataset
_MULTILABEL_K = (2, *range(5, 51, 5))
_LARGEST_K = 30  # in the paper's grid for one class per sample


def _smallest_training_set(source: Source, protocol: Protocol) -> int:
    data = source.data
    if protocol.split == "random" and data.groups is None:
        return training_size(len(data.y), protocol.train_fraction)
    fitted = [fold for split in protocol.splits() for fold in split.inner(protocol.folds) or [split]]
    return min(len(fold.rows(data)[0]) for fold in fitted)


def k_grid(source: Source, protocol: Protocol, model: Model) -> tuple[int, ...]:
    """Return the values of k that were asked for, or else the default ones, cut to what the data allows."""
    data = source.data
    widths = [min(width, source.pca or width) for width in data.widths]
    narrowest = min(widths)
    # omva's projections give each view k columns. Any other method may find its k among all the features.
    is_per_view = hasattr(model.estimator, "supports_path")
    if ks := model.grid.get(K) or protocol.k or source.k:
        if is_per_view and ks[0] > narrowest:
            raise InputError(
                f"k={ks[0]} exceeds the narrowest view of {data.name}: {data.view_names[widths.index(narrowest)]} "
                f"has {narrowest} features. Use k={narrowest} or less."
            )
        return tuple(k for k in ks if k <= narrowest or not is_per_view)
    limit = min(narrowest if is_per_view else sum(widths), _smallest_training_set(source, protocol) - 1)
    if protocol.clusters:  # Each k costs a run of the clusterer, so only those near the number of classes are tried.
        c = len(source.class_sizes)
        candidates = {min(k, limit) for k in (c - 1, c, 2 * c)}
    elif data.task == "multilabel" and (limit := min(limit, data.y.shape[1])) >= 10:
        candidates = {k for k in _MULTILABEL_K if k <= limit}
    else:
        candidates = set(range(2, min(limit, _LARGEST_K) + 1)) or {1}
    if narrowest < min(candidates):  # An outside method that also works view by view then has a k that it can do.
        candidates.add(narrowest)
    return tuple(sorted(candidates))


def _warnings_of_k(source: Source, protocol: Protocol, model: Model, ks: Sequence[int | None]) -> list[RunWarning]:
    """Warn if some values of k that were asked for are too large for the model."""
    asked = (model.grid.get(K) or protocol.k or source.k or ()) if model.has_k else ()
    if not (left_out := [k for k in asked if k not in ks]):
        return []
    text = f"{model.title or model.name} leaves out k={left_out}, as its k cannot exceed the narrowest view's width."
    return [RunWarning(text, WarningKind.SETTINGS, model.name)]


def _axes(model: Model, source: Source, protocol: Protocol) -> dict[str, tuple[Any, ...]]:
    """Return the values of each parameter but k. The first changes most slowly, and ties go to the earlier point."""
    shared = {name: values for name, values in protocol.shared_grids.items() if name in model.accepts}
    axes = {"scale": protocol.scale or (source.scale,)} | shared
    axes.pop(model.k_parameter, None)
    if model.kind is Kind.PROJECTION and "tol" in model.accepts:  # In another class, tol means something else.
        axes["tol"] = (protocol.tol,)
    for name, values in model.grid.items():
        if name != K:
            if values is None and name not in axes:
                raise InputError(f"model.grid.{name} has no values. Give some, such as model.grid.{name}=[1,16].")
            axes[name] = values or axes[name]
    return axes | {name: (value,) for name, value in model.fixed.items()}


def check_size(model: Model, source: Source, protocol: Protocol) -> None:
    """Refuse an absurdly large sweep, by arithmetic alone, before its fits are listed."""
    points = prod(map(len, _axes(model, source, protocol).values()))
    if (count := protocol.n_splits * protocol.n_repeats * points * max(protocol.folds, 1)) > MOST_FITS:
        raise InputError(
            f"{model.name} would need {count:,} fits, and the limit for one sweep is {MOST_FITS:,}. "
            f"Lower n_splits={protocol.n_splits}, or thin out its grid of {points:,} points."
        )


def _fits_task(model: Model, task: str) -> bool:
    needs_classes = model.kind is Kind.CLUSTERER or getattr(model.estimator, "target", None) == "multiclass"
    return task == "multiclass" or not needs_classes


def _check_task(model: Model, source: Source) -> None:
    data = source.data
    if not _fits_task(model, data.task):
        configs = {name: config for name, config in packaged("model").items() if name != "custom"}
        fitting = [name for name, config in configs.items() if _fits_task(Model.from_config(config), data.task)]
        raise InputError(
            f"{model.name} needs one class per sample, and {data.name} is multi-label. "
            f"These models fit it: {', '.join(fitting)}."
        )


def _check_metrics(model: Model, fit: Fit) -> None:
    """Refuse a metric that needs something which the last step of the method cannot give."""
    recipe = fit.method.recipe if model.predicts else fit.classifier
    if recipe is None:
        return  # The paper's neighbours give whatever a metric needs.
    last_step, name = recipe.estimator, recipe.estimator.__name__
    if model.kind is Kind.CLUSTERER or fit.clusters:
        if by_class := [name for name in fit.metrics if not metric_named(name).scores_clusters]:
            raise InputError(
                f"{name} finds clusters, whose numbers are not classes, so {by_class[0]} would mean "
                "nothing. Use 'metrics=[cluster_accuracy,nmi,ari]'."
            )
        return
    ranking = [name for name in fit.metrics if fit._replace(metrics=(name,)).needs_scores]
    if ranking and not any(hasattr(last_step, method) for method in ("predict_proba", "decision_function")):
        raise InputError(f"{ranking[0]} needs predict_proba or decision_function, and {name} has neither.")


def _check_needs_no_labels(model: Model, source: Source, fit: Fit) -> None:
    """Refuse a model that says that it needs labels or, if it is not known to do without them, that fails so."""
    reason = "It needs labels, and a clustering of all samples gives it none."
    if model.kind is Kind.CLASSIFIER:
        raise InputError(reason)
    if model.kind is Kind.CLUSTERER:
        return
    built = fit.method.recipe.build(**({model.k_parameter: fit.ks[0]} if fit.ks[0] else {}))
    if isinstance(built, BaseEstimator) and get_tags(built).target_tags.required:
        raise InputError(f"{reason} To cluster held-out samples by it, use experiment=compare classifier=kmeans.")
    if model.kind is Kind.TRANSFORMER:
        trial = evaluate(source.data, fit._replace(ks=fit.ks[:1]))
        if not trial.scores:
            raise InputError(f"It may need labels. Fitted without them, it gave {trial.error or trial.refusal}")


def _method(model: Model, parameters: dict[str, Any]) -> tuple[Method, Scale]:
    """Return the adapter for one grid point, and the preparation of its views."""
    preparation = parameters.pop("scale")
    if OWN_SCALE in parameters:
        parameters["scale"] = parameters.pop(OWN_SCALE)
    if model.kind is Kind.PROJECTION:
        return OwnProjection(Recipe(model.estimator, parameters), model.per_view), preparation
    # If a config says true or false for a class that has a `scale` of its own, the class gets that value too.
    if isinstance(preparation, bool) and "scale" in model.accepts and not model.takes_from_protocol("scale"):
        parameters.setdefault("scale", preparation)

    handles_missing = preparation is False and issubclass(model.estimator, MultiViewClassifier | Components)
    shared = Recipe(model.estimator, parameters, model.template), model.input == "matrix", model.k_parameter
    if model.kind is Kind.CLASSIFIER:
        return Classifier(*shared, handles_missing, model.follows_metric), preparation
    return (Clusterer if model.kind is Kind.CLUSTERER else Transformer)(*shared, handles_missing), preparation


@dataclass(frozen=True)
class Plan:
    """One model's grid on one dataset: a fit for each point, which covers every k."""

    source: Source
    model: Model
    protocol: Protocol
    points: list[Fit]  # on the first split
    splits: list[Split]
    warnings: Sequence[RunWarning] = ()  # What the checks said of the data and the settings.

    @classmethod
    def make(cls, source: Source, model: Model, protocol: Protocol, keeps: bool = False) -> "Plan":
        """Plan a sweep, or raise an InputError if the model does not fit the data.

        With `keeps`, each `Outcome` has the model's output for each sample.
        """
        _check_task(model, source)
        axes, splits, points = _axes(model, source, protocol), protocol.splits(), []
        shared: dict[str, Any] = {
            "ks": k_grid(source, protocol, model) if model.has_k else (None,),
            "split": splits[0],
            "metrics": tuple(protocol.metrics_for(source.data.task)),
            "own_metrics": protocol.own_metrics,
            "classifier": None if model.predicts else protocol.classifier,
            "clusters": protocol.clusters and not model.predicts,
            "reduction": Recipe(PrincipalComponents, {"width": source.pca}) if source.pca else None,
            "noise": protocol.noise,
            "keeps": keeps,
        }
        for point in product(*axes.values()):
            points.append(fit := Fit(*_method(model, dict(zip(axes, point, strict=True))), **shared))
            fit.method.check(fit, source.data)
        _check_metrics(model, points[0])
        warnings = _warnings_of_k(source, protocol, model, shared["ks"])
        plan = _without_refused_nulls(cls(source, model, protocol, points, splits, warnings))
        if protocol.split == ALL_SAMPLES:
            _check_needs_no_labels(model, source, plan.points[0])
        return plan

    def fits(self, split: Split) -> list[Fit]:
        """List the fits of the whole grid to one split or fold."""
        fits = [fit._replace(split=split) for fit in self.points]
        if split.kind == ALL_SAMPLES and self.model.takes_from_protocol("random_state"):
            return [fit._replace(method=fit.method.with_parameters(random_state=split.random_state)) for fit in fits]
        return fits

    @property
    def has_a_choice(self) -> bool:
        """Whether there is more than one setting to choose from."""
        return len(self.points) * len(self.points[0].ks) > 1


def _nulls(recipe: Recipe | None, among: Sequence[str]) -> list[str]:
    """List those of a recipe's parameters that are None, though their default is something else."""
    if recipe is None:
        return []
    defaults = default_values(recipe.estimator)
    return [name for name in among if recipe.parameters.get(name, 0) is None and defaults.get(name, 0) is not None]


def _with_defaults(fit: Fit, keys: Sequence[tuple[str, str]]) -> Fit:
    """Return the fit with some parameters, each of the "model" or the "classifier", left at their defaults."""
    of_model, of_classifier = ([name for owner, name in keys if owner == own] for own in ("model", "classifier"))
    method = replace(fit.method, recipe=fit.method.recipe.without(*of_model))
    return fit._replace(method=method, classifier=fit.classifier and fit.classifier.without(*of_classifier))


def _without_refused_nulls(plan: Plan) -> Plan:
    """Let each fixed null that its class refuses fall back to the default, with a warning.

    A null means None to one class and is a mistake to another, and only a trial fit can tell which.
    """
    first = plan.points[0]._replace(ks=plan.points[0].ks[:1])
    nulls = [("model", name) for name in _nulls(first.method.recipe, list(plan.model.fixed))]
    if first.classifier:
        nulls += [("classifier", name) for name in _nulls(first.classifier, list(first.classifier.parameters))]

    def works(dropped: Sequence[tuple[str, str]]) -> bool:
        return bool(evaluate(plan.source.data, _with_defaults(first, dropped)).scores)

    if not nulls or works([]) or not works(nulls):
        return plan
    refused = [null for null in nulls if not works([other for other in nulls if other != null])] or nulls
    warnings = [
        RunWarning(
            f"{plan.model.title or plan.model.name} fails with {owner}.{name}=null, so the default is used.",
            WarningKind.SETTINGS,
            f"{owner}.{name}",
        )
        for owner, name in refused
    ]
    return replace(
        plan, points=[_with_defaults(fit, refused) for fit in plan.points], warnings=[*plan.warnings, *warnings]
    )


def make_plans(source: Source, models: Sequence[Model], protocol: Protocol, keeps: bool = False) -> list[Plan]:
    """Check the data, and plan every model on it. Raise an InputError if any of them cannot run."""
    protocol = protocol.on(source)
    for model in models:
        check_size(model, source, protocol)
    of_data = check_data(source, protocol)
    plans = [Plan.make(source, model, protocol, keeps) for model in models]
    return [replace(plan, warnings=[*of_data, *plan.warnings]) for plan in plans]
