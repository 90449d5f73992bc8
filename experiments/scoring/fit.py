"""The unit of work, and what comes back from it."""

import json
from typing import Any, NamedTuple

from .parts import Scale
from .recipe import Recipe
from .scorer import Scorer
from .splits import Split


class Fit(NamedTuple):
    """Everything, besides the data and the code, that decides a set of scores."""

    model: Recipe
    scale: Scale
    ks: tuple[int | None, ...]  # (None,) if the model has no k
    split: Split
    scorer: Scorer
    pca: int | None = None
    per_view: bool = False
    input: str = "views"
    predicts: bool = False  # it classifies by itself

    def _recipes(self) -> list[Recipe]:
        return [self.model, *([self.scorer.classifier] if self.scorer.classifier else [])]

    def classes(self) -> list[type]:
        return [kind for recipe in self._recipes() for kind in recipe.classes()]

    def description(self) -> dict[str, Any]:
        model, *classifier = (recipe.description() for recipe in self._recipes())
        scorer = {"metrics": self.scorer.metrics, "classifier": classifier}
        return self._asdict() | {"model": model, "split": self.split._asdict(), "scorer": scorer}

    def batch_key(self) -> tuple[Any, ...]:
        """Fits with one key run together, and keys in order. A grid's first parameter is its costliest to change."""
        first = repr(next(iter(self.model.parameters.items()), None))
        return self.split, str(self.scale), first, self.model.estimator.__qualname__

    def __str__(self) -> str:
        model = self.model._replace(parameters=self.model.parameters | {"scale": self.scale})
        return f"{model}{'' if self.ks == (None,) else f', k up to {self.ks[-1]}'}, {self.split}"


class Score(NamedTuple):
    view: int | None  # its number, if views are scored one by one
    k: int | None
    metric: str
    value: float


class Outcome(NamedTuple):
    scores: list[Score]
    warnings: list[str]
    seconds: float
    error: str | None = None

    def to_json(self) -> str:
        return json.dumps(self._asdict())

    @classmethod
    def from_json(cls, text: str) -> "Outcome":
        fields = json.loads(text)
        return cls(**fields | {"scores": [Score(*score) for score in fields["scores"]]})
