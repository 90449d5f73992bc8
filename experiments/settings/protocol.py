"""How models are compared: the splits, the shared grids, the scoring, and how a grid point is chosen."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, fields, replace
from functools import cached_property
from itertools import count
from pathlib import Path
from typing import Any

from omva import InputError

from .metrics import ANY_TASK, CLUSTER_METRICS, METRICS, OwnMetric, default_metrics, metric_named
from .model import finds_clusters
from .own_splits import own_splits, repeats_among
from .recipe import Recipe, Scale, parameter_names
from .sheet import Sheet
from .source import Source
from .splits import ALL_SAMPLES, KINDS, Noise, Split
from .values import Config, as_list, grid, locate, parameter, safe_name, scales, whole_number

PAPER_TRAIN_FRACTION = 0.1
_USUAL_TRAIN_FRACTION = 0.8
_PAPER_TOL = 1e-6


def _classifier(config: Config, seed: int, is_seeded: bool) -> Recipe | None:
    """Read the `classifier` config. None stands for the paper's nearest neighbours."""
    keys = {key: value for key, value in config.items() if key != "name"}
    if keys.get("_target_") is None:
        if keys := {key: value for key, value in keys.items() if value is not None}:
            raise InputError(
                f"classifier={config['name']} has no parameter {next(iter(keys))}. To set one, name a class, as in "
                "classifier=sklearn.neighbors.KNeighborsClassifier classifier.n_neighbors=5."
            )
        return None
    recipe = parameter(keys, "classifier")
    can_classify = hasattr(recipe.estimator, "fit") and hasattr(recipe.estimator, "predict")
    if not (can_classify or hasattr(recipe.estimator, "fit_predict")):
        raise InputError(
            f"classifier._target_={keys['_target_']} must be a class with fit and predict, or with fit_predict."
        )
    seeded = {"random_state": seed} if is_seeded and "random_state" in parameter_names(recipe.estimator) else {}
    return recipe._replace(parameters=seeded | recipe.parameters)


def _own_metric(entry: Any, name: str | None, taken: Collection[str]) -> OwnMetric:
    """Read a function, a scorer or the import path of either, and give it a name that no other metric has."""
    code = locate(entry, "metrics") if isinstance(entry, str) and "." in entry else entry
    if not callable(code):
        raise InputError(
            f"metrics has {entry}, and must be a list of some of: {', '.join(METRICS)}. It may also list a function "
            "f(y_true, y_pred), a scorer from make_scorer, or the import path of either."
        )
    if name is None and isinstance(entry, str):
        name = entry.rpartition(".")[2]
    elif name is None:
        function = getattr(code, "_score_func", code)
        name = getattr(getattr(function, "func", function), "__name__", type(function).__name__).strip("<>")
        name = f"neg_{name}" if getattr(code, "_sign", 1) < 0 else name
    name = f"own_{name}" if name in METRICS else name
    numbered = (name if number == 1 else f"{name}_{number}" for number in count(1))
    return OwnMetric(next(free for free in numbered if free not in taken), code)


def _metrics(value: Any) -> dict[str, Any]:
    """Read the key `metrics`, a list or a mapping from names to metrics, into the two fields of `Protocol`."""
    if value is None:
        return {}
    entries = value.items() if isinstance(value, Mapping) else [(None, entry) for entry in as_list(value)]
    if not entries:
        raise InputError(f"metrics is empty, and must be a list of some of: {', '.join(METRICS)}.")
    names, own = list[str](), list[OwnMetric]()
    for name, entry in entries:
        if isinstance(entry, str) and entry in METRICS:
            names.append(entry)
        else:
            own.append(_own_metric(entry, name and str(name), names))
            names.append(own[-1].name)
    return {"metrics": tuple(dict.fromkeys(names)), "own_metrics": tuple(own)}


@dataclass(frozen=True)
class Protocol:
    """The settings that every model in a study shares.

    Released folder names hold a digest of its repr. So a new field needs a default, and `repr=False`.
    """

    name: str
    n_splits: int
    seed: int
    train_fraction: float
    k: tuple[int, ...] | None
    alpha: tuple[float, ...]
    ridge: tuple[float, ...]
    scale: tuple[Scale, ...] | None  # None: the dataset's own setting
    epsilon: float
    folds: int  # 0: choose on the test scores, as the paper does
    split: str = field(default="random", repr=False)
    classifier: Recipe | None = field(default=None, repr=False)  # None: the paper's neighbours
    metrics: tuple[str, ...] | None = field(default=None, repr=False)  # None: the paper's
    tol: float = field(default=_PAPER_TOL, repr=False)  # for omva's own solvers
    noise: Noise | None = field(default=None, repr=False)
    n_repeats: int = field(default=1, repr=False)  # of kfold
    split_file: Sheet | None = field(default=None, repr=False)  # The split is then "file".
    own_splits: tuple[Split, ...] = field(default=(), repr=False)  # that file's, once the dataset is known
    own_metrics: tuple[OwnMetric, ...] = field(default=(), repr=False)  # Their names are among `metrics`.

    def __post_init__(self) -> None:
        if self.split == ALL_SAMPLES:
            return
        if not isinstance(self.train_fraction, float) or not 0 < self.train_fraction < 1:
            raise InputError(f"train_fraction={self.train_fraction} must lie between 0 and 1, such as 0.1.")
        if self.split not in KINDS and not self.split_file:
            raise InputError(f"split={self.split} must be one of: {', '.join(KINDS)}, or the path of a splits.csv.")

    @classmethod
    def from_config(cls, config: Config) -> "Protocol":
        """Read and check the keys that describe the splits, the grids and the scoring."""
        protocol, split, seed = config["protocol"], config["split"], whole_number("seed", config["seed"], 0)
        n_splits = whole_number("n_splits", config["n_splits"], 2 if split == "kfold" else 1)
        fraction = _USUAL_TRAIN_FRACTION if config["train_fraction"] is None else config["train_fraction"]
        if split == "kfold":
            fraction = min(1 - 1 / n_splits, 1 - 1e-9)
        elif split == ALL_SAMPLES:
            fraction = 1.0
        is_file = split not in KINDS and (Path(str(split)).suffix or Path(str(split)).is_file())
        return cls(
            name=safe_name(protocol["name"]),
            n_splits=1 if split == "given" else n_splits,
            seed=seed,
            train_fraction=fraction,
            k=None if config["k"] is None else grid("k", config["k"], whole=True, least=1),
            alpha=grid("alpha", config["alpha"]),
            ridge=grid("protocol.ridge", protocol["ridge"]),
            scale=None if protocol["scale"] is None else scales("protocol.scale", protocol["scale"]),
            epsilon=grid("protocol.epsilon", [protocol["epsilon"]])[0],
            folds=0 if protocol["folds"] is None else whole_number("protocol.folds", protocol["folds"], 2),
            split="file" if is_file else split,
            classifier=_classifier(config["classifier"], seed, is_seeded=split != ALL_SAMPLES),
            tol=grid("protocol.tol", [protocol.get("tol", _PAPER_TOL)])[0],
            n_repeats=whole_number("n_repeats", config.get("n_repeats", 1), 1) if split == "kfold" else 1,
            split_file=Sheet.read(split, "split", "part") if is_file else None,
            **_metrics(config["metrics"]),
        )

    @property
    def shared_grids(self) -> dict[str, tuple[Any, ...]]:
        """The values for any model that has such a parameter and none of its own. The costliest to change is first."""
        return {"ridge": self.ridge, "alpha": self.alpha, "epsilon": (self.epsilon,), "random_state": (self.seed,)}

    @cached_property
    def clusters(self) -> bool:
        """Whether features are clustered, rather than classified."""
        return self.classifier is not None and finds_clusters(self.classifier.estimator, self.classifier.parameters)

    @property
    def departures(self) -> list[tuple[str, Any]]:
        """The names and values of the fields that differ from their defaults, which are the paper's."""
        changed = [
            entry.name for entry in fields(self) if not entry.repr and getattr(self, entry.name) != entry.default
        ]
        return [(name, getattr(self, name)) for name in changed]

    @property
    def scores_like_the_paper(self) -> bool:
        return (self.split, self.classifier, self.train_fraction) == ("random", None, PAPER_TRAIN_FRACTION)

    @property
    def is_by_fraction(self) -> bool:
        return self.split in ("random", "stratified")

    def keys_without_effect(self) -> list[str]:
        """List the keys that this kind of split does not use."""
        if self.split == ALL_SAMPLES:
            return ["train_fraction", "n_repeats"]
        if self.split == "kfold":
            return ["train_fraction"]
        return ["n_repeats"] if self.is_by_fraction else ["train_fraction", "n_splits", "n_repeats"]

    def on(self, source: Source) -> "Protocol":
        """Return the protocol for one dataset. It differs only if a file gives each dataset its splits."""
        if not self.split_file or self.own_splits:
            return self
        splits = own_splits(self.split_file, source, self.seed)
        fraction = sum(split.train_fraction for split in splits) / len(splits)
        repeats = repeats_among(splits)
        return replace(
            self, own_splits=splits, n_splits=len(splits) // repeats, n_repeats=repeats, train_fraction=fraction
        )

    def splits(self) -> list[Split]:
        if self.split_file:
            assert self.own_splits, "A file's splits are known only after `on`."
            return list(self.own_splits)
        of, numbers = self.n_splits if self.split == "kfold" else 0, range(self.n_splits * self.n_repeats)
        return [Split(self.seed, number, self.train_fraction, kind=self.split, of=of) for number in numbers]

    def metrics_for(self, task: str) -> list[str]:
        """List the metrics that are reported for a dataset with this task."""
        names = self.metrics or (CLUSTER_METRICS if self.clusters else default_metrics(task))
        return [name for name in names if metric_named(name).task in (task, ANY_TASK)]

    def record(self) -> dict[str, Any]:
        """Return the protocol as a record shows it."""
        unlisted = ("noise", "own_splits", "own_metrics")
        values = {own.name: getattr(self, own.name) for own in fields(self) if own.name not in unlisted}
        if self.own_metrics:
            values["own_metrics"] = dict(self.own_metrics)
        return values | {
            "classifier": repr(self.classifier) if self.classifier else "neighbors",
            "split_file": self.split_file and self.split_file.record(),
        }
