"""A composed config, checked and turned into plain objects."""

import inspect
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from importlib.resources import files
from pathlib import Path
from typing import Any

import yaml
from hydra.utils import get_object
from platformdirs import user_cache_path

from omva import Dataset, EigenvectorModel, InputError, OrthogonalModel
from omva.inputs import check_finite

from .console import note
from .evaluate import shares_factorisations

Config = Mapping[str, Any]


@cache
def packaged(group: str) -> dict[str, dict[str, Any]]:
    """The configs that ship in one group, by name."""
    paths = sorted((files("omva.conf") / group).iterdir(), key=lambda path: path.name)
    return {path.name.removesuffix(".yaml"): yaml.safe_load(path.read_text("utf-8")) for path in paths}


def safe_name(name: Any) -> str:
    """A name that is a plain folder name everywhere, and plain text in a spreadsheet."""
    return re.sub(r"[^\w.-]+", "_", str(name)).strip("_.-")[:60] or "unnamed"


def _locate(target: str, key: str) -> Any:
    try:
        return get_object(target)
    except (ImportError, ValueError) as error:
        cause = error.__cause__ or error
        raise InputError(
            f"{key}={target} cannot be imported ({cause}). Give module.Name, with the module installed or in the "
            "current folder."
        ) from error


def grid(name: str, value: Any, whole: bool = False, least: float = 0) -> tuple[Any, ...]:
    """One number or a list of them, sorted and without repeats."""
    values = value if isinstance(value, list | tuple) else [value]
    kind = int if whole else int | float
    if not values or not all(isinstance(x, kind) and not isinstance(x, bool) and least <= x < 1e300 for x in values):
        wanted = "whole number" if whole else "number"
        raise InputError(f"{name}={value} must be a {wanted} of at least {least:g}, or a list such as {name}=[2,4].")
    return tuple(sorted({x if whole else float(x) for x in values}))


def whole_number(name: str, value: Any, least: int) -> int:
    if not isinstance(value, int) or isinstance(value, bool) or value < least:
        raise InputError(f"{name}={value} must be a whole number of at least {least}.")
    return value


@dataclass(frozen=True)
class Protocol:
    """The splits, the grids, and how a grid point is chosen."""

    name: str
    n_splits: int
    seed: int
    train_fraction: float
    k: tuple[int, ...] | None
    alpha: tuple[float, ...]
    ridge: tuple[float, ...]
    scale: tuple[bool, ...] | None  # None: the dataset's own setting
    epsilon: float
    folds: int  # 0: choose on the test part, as the paper does

    def __post_init__(self) -> None:
        if not isinstance(self.train_fraction, float) or not 0 < self.train_fraction < 1:
            raise InputError(f"train_fraction={self.train_fraction} must lie between 0 and 1, such as 0.1.")

    @classmethod
    def from_config(cls, config: Config) -> "Protocol":
        protocol = config["protocol"]
        scale = protocol["scale"] if isinstance(protocol["scale"], list | None) else [protocol["scale"]]
        if scale is not None and not (scale and all(isinstance(flag, bool) for flag in scale)):
            raise InputError(f"protocol.scale={protocol['scale']} must be true, false or [true,false].")
        return cls(
            name=safe_name(protocol["name"]),
            n_splits=whole_number("n_splits", config["n_splits"], 1),
            seed=whole_number("seed", config["seed"], 0),
            train_fraction=config["train_fraction"],
            k=None if config["k"] is None else grid("k", config["k"], whole=True, least=1),
            alpha=grid("alpha", config["alpha"]),
            ridge=grid("protocol.ridge", protocol["ridge"]),
            scale=None if scale is None else tuple(dict.fromkeys(scale)),
            epsilon=grid("protocol.epsilon", [protocol["epsilon"]])[0],
            folds=0 if protocol["folds"] is None else whole_number("protocol.folds", protocol["folds"], 2),
        )


@dataclass(frozen=True)
class Model:
    """An estimator class, with the parameters that its config fixes."""

    name: str
    estimator: type
    fixed: dict[str, Any]
    per_view: bool = False
    input: str = "views"

    @cached_property
    def accepts(self) -> set[str]:
        classes = self.estimator.__mro__ if shares_factorisations(self.estimator) else [self.estimator]
        built = [cls for cls in classes if cls is self.estimator or cls in (OrthogonalModel, EigenvectorModel)]
        return {name for cls in built for name in inspect.signature(cls).parameters}

    @classmethod
    def from_config(cls, config: Config) -> "Model":
        fixed = {key: value for key, value in config.items() if value is not None}
        target, name = fixed.pop("_target_"), fixed.pop("name", None)
        estimator = _locate(target, "model._target_")
        if not (isinstance(estimator, type) and hasattr(estimator, "fit") and hasattr(estimator, "transform")):
            raise InputError(f"model._target_={target} must be a class with fit and transform.")
        # Another class must never be reported under the name, and beside the numbers, of one of the paper's.
        if name is None or packaged("model").get(name, {}).get("_target_", target) != target:
            name = estimator.__name__.lower()
            name = f"custom_{name}" if name in packaged("model") else name
        form = fixed.pop("input", "matrix" if estimator.__module__.startswith("sklearn.") else "views")
        if form not in ("views", "matrix"):
            raise InputError(f"model.input={form} must be views or matrix.")
        model = cls(safe_name(name), estimator, fixed, fixed.pop("per_view", False), form)

        if "n_components" in fixed:
            raise InputError(f"Set k={fixed['n_components']} in place of model.n_components.")
        takes_any = any(p.kind is p.VAR_KEYWORD for p in inspect.signature(estimator).parameters.values())
        if not takes_any and (unknown := sorted(set(fixed) - model.accepts - {"scale"})):
            known = ", ".join(sorted(model.accepts - {"n_components", "views"})) or "none"
            raise InputError(f"{estimator.__name__} has no parameter {unknown[0]}. Its parameters are: {known}.")
        return model


@dataclass(frozen=True)
class Source:
    """A loaded dataset, with the settings that the paper uses for it."""

    data: Dataset
    name: str
    in_paper: bool
    scale: bool = True
    pca: int | None = None
    k: tuple[int, ...] | None = None


def load_source(dataset: Config, config: Config) -> Source:
    arguments = dict(dataset)
    target, name, paper = arguments.pop("_target_"), arguments.pop("name", None), arguments.pop("paper", None) or {}
    loader = _locate(target, "dataset._target_")
    shared = {
        "data_dir": Path(str(config["data_dir"] or user_cache_path("omva") / "data")).expanduser(),
        "cache_dir": Path(str(config["cache_dir"] or user_cache_path("omva") / "cache")).expanduser(),
        "n_jobs": config["n_jobs"] or -1,
    }
    signature = inspect.signature(loader)
    arguments = {key: value for key, value in shared.items() if key in signature.parameters} | arguments
    try:
        signature.bind(**arguments)
    except TypeError as error:
        raise InputError(f"The dataset's keys do not fit {target}: {error}.") from error
    data = loader(**arguments)
    if not isinstance(data, Dataset):
        raise InputError(f"{target} returned {type(data).__name__}. A loader must return an omva.Dataset.")
    for s, X in enumerate(data.views):
        check_finite(X, s)
    if data.partial:
        note(f"Warning: {data.name} is partial ({data.partial}). Its results are marked so.")

    in_paper = name != "custom" and packaged("dataset").get(name, {}).get("_target_") == target
    return Source(
        data,
        # A user's files may share a name with each other, or with one of the paper's datasets.
        name=name if in_paper else f"{safe_name(data.name)}-{data.fingerprint[:8]}",
        in_paper=in_paper,
        scale=paper.get("scale", True),
        pca=None if paper.get("pca") is None else whole_number("dataset.paper.pca", paper["pca"], 1),
        k=None if paper.get("k") is None else grid("dataset.paper.k", paper["k"], whole=True, least=1),
    )
