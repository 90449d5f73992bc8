"""The unit of work, the adapter through which it reaches a method, and what comes back from it."""

import random
import sys
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np

from omva import Dataset, InputError

from ..settings.metrics import OwnMetric, metric_named
from ..settings.recipe import Recipe, Scale
from ..settings.splits import Noise, Split

if TYPE_CHECKING:
    from .refitted import Refitted
    from .split_data import SplitData


class Score(NamedTuple):
    """The value of one metric at one k."""

    view: int | None  # The view's number, if views are scored one by one.
    k: int | None
    metric: str
    value: float


class Outcome(NamedTuple):
    """What one fit gave.

    If the fit `keeps` its arrays, then `kept` has the dataset's `train_rows` and `test_rows`, and

    - from a transformer, their features `train` and `test`;
    - from a classifier, the test rows' `scores` for each class or label, which are probabilities if it has any, and the
      position of the class `predicted` for the first metric, and `predicted for METRIC` for each.
    """

    scores: list[Score]
    warnings: list[str]
    seconds: float
    error: str | None = None
    kept: dict[str, np.ndarray] | None = None
    refusal: str | None = None  # Why the model refused these settings, at some k or at all. That is not a failure.


def describe_failure(failure: BaseException) -> str:
    """Put an exception into one line."""
    if isinstance(failure, SystemExit):
        return f"It called sys.exit({'' if failure.code is None else repr(failure.code)})."
    text = str(failure) if isinstance(failure, InputError) else f"{type(failure).__name__}: {failure}"
    return " ".join([text, *getattr(failure, "__notes__", [])])


class Scored(NamedTuple):
    """What an adapter returns."""

    scores: list[Score]
    arrays: dict[str, Any]  # These are for `Outcome.kept`.
    refusal: str | None = None


@dataclass(frozen=True)
class Method(ABC):
    """An adapter, which hides from the engine how one kind of method is fitted and makes its predictions."""

    recipe: Recipe

    def with_parameters(self, **parameters: Any) -> Self:
        """Return the same method with some parameters set."""
        return replace(self, recipe=self.recipe._replace(parameters=self.recipe.parameters | parameters))

    @abstractmethod
    def check(self, fit: "Fit", data: Dataset) -> None:
        """Raise an InputError if the fit cannot work, without running it."""

    @abstractmethod
    def score(self, fit: "Fit", data: "SplitData") -> Scored:
        """Fit to the training set, and score the test set at each k."""

    @abstractmethod
    def refit(self, fit: "Fit", data: "SplitData") -> "Refitted":
        """Fit to the training set at the fit's last k, and return the estimator with the steps that precede it."""


class Fit(NamedTuple):
    """Everything, besides the data and the code, that decides a set of scores."""

    method: Method
    preparation: Scale
    ks: tuple[int | None, ...]  # It is (None,) if the model has no k.
    split: Split
    metrics: tuple[str, ...]
    own_metrics: tuple[OwnMetric, ...] = ()  # These define the names in `metrics` that are not omva's.
    classifier: Recipe | None = None  # It is fitted to the model's features. None stands for the paper's neighbours.
    clusters: bool = False  # The classifier is a clusterer, which sees only the test set's features.
    reduction: Recipe | None = None  # It narrows each view before anything else.
    noise: Noise | None = None
    keeps: bool = False  # The outcome keeps the model's output for each sample, at the last k.

    @property
    def needs_scores(self) -> bool:
        """Whether some metric needs a score for each class, and not just the predicted one."""
        own = [metric.name for metric in self.own_metrics if metric.needs_scores]
        return any(name in own or metric_named(name).needs_scores for name in self.metrics)

    def build(self, recipe: Recipe, /, wanted_clusters: int | None = None, **more: Any) -> Any:
        """Build an estimator, and seed the global generators, so that its draws do not depend on earlier fits."""
        seed = self.split.own_seed
        random.seed(seed)
        np.random.seed(seed)
        if torch := sys.modules.get("torch"):
            torch.manual_seed(seed)
        offered = {"random_state": self.split.random_state}
        return recipe.build(offered | ({"n_clusters": wanted_clusters} if wanted_clusters else {}), **more)

    def description(self) -> dict[str, Any]:
        """Return all its settings by name. Classes, functions and arrays are left for the caller to identify."""
        method = {"adapter": type(self.method)} | vars(self.method)
        return self._asdict() | {"method": method, "split": self.split.description()}

    def batch_key(self) -> tuple[Any, ...]:
        """Return a key that fits share if they should run together, and that sorts them to reuse the most work."""
        estimator, parameters, _ = self.method.recipe
        costliest_to_change = repr(next(iter(parameters.items()), None))
        return self.split, self.noise or (), str(self.preparation), costliest_to_change, estimator.__qualname__

    def __str__(self) -> str:
        ks = "" if self.ks == (None,) else f", k up to {self.ks[-1]}"
        return f"{self.method.recipe}, scale={self.preparation}{ks}, {self.split}"
