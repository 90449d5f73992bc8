"""A dataset's config, and what loading it gives."""

import inspect
import shlex
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from omva import Dataset, InputError
from omva.internal.samples import indicator_matrix, sample_ids

from ..console import note
from .recipe import Scale
from .values import Config, as_list, grid, is_target, locate, packaged, safe_name, scales, whole_number


@dataclass(frozen=True)
class Source:
    """A loaded dataset, with the settings that the paper uses for it."""

    data: Dataset
    name: str
    in_paper: bool
    scale: Scale = True
    pca: int | None = None
    k: tuple[int, ...] | None = None
    keys: str = ""  # for a user's files: how a command line names them
    aliases: tuple[str, ...] = ()  # what a comparison or an export may have called them

    @property
    def class_sizes(self) -> np.ndarray:
        """The number of samples in each class, or with each label."""
        return indicator_matrix(self.data.y).sum(axis=0)

    @property
    def class_names(self) -> list[str]:
        """The names of the sorted classes, or of the labels. Labels without names are numbered from 0."""
        y = self.data.y
        return list(map(str, np.unique(y) if y.ndim == 1 else list(self.data.label_names) or range(y.shape[1])))

    @property
    def ids(self) -> list[str]:
        """The samples' ids as files of splits have them, which are row numbers from 0 if the data has none."""
        return sample_ids(self.data.sample_ids, len(self.data.y), first=0)

    @property
    def majority_rate(self) -> float | None:
        """The accuracy of always naming the commonest class."""
        return float(self.class_sizes.max() / len(self.data.y)) if self.data.y.ndim == 1 else None

    def record(self) -> dict[str, Any]:
        data = self.data
        return {
            "fingerprint": data.fingerprint,
            "samples": len(data.y),
            "views": dict(zip(data.view_names, data.widths, strict=True)),
            "partial": data.partial,
            "classes": len(self.class_sizes),
            "majority_rate": self.majority_rate,
            "groups": None if data.groups is None else len(np.unique(data.groups)),
        }


def own_name(data: Dataset) -> str:
    """Name a user's dataset, with a digest, since it may share its name with another or with one of the paper's."""
    return f"{safe_name(data.name)}-{data.fingerprint[:8]}"


def _check_values(data: Dataset) -> None:
    for name, X in zip(data.view_names, data.views, strict=True):
        values = X.data if sparse.issparse(X) else X
        if (bad := np.isinf(values) if data.impute else ~np.isfinite(values)).any():
            first = int(np.argmax(bad))
            row, column = (
                [axis[first] for axis in X.tocoo().coords] if sparse.issparse(X) else divmod(first, X.shape[1])
            )
            raise InputError(
                f"In {data.name}, {name} has {'NaN' if np.isnan(values.flat[first]) else 'infinity'} at row {row + 1}, "
                f"column {column + 1}. Fill it in or drop the sample."
            )


def _as_override(key: str, value: Any) -> str:
    text = f"[{','.join(map(str, value))}]" if isinstance(value, list) else str(value)
    return shlex.quote(f"dataset.{key}={text.lower() if isinstance(value, bool) else text}")


@dataclass(frozen=True)
class DatasetSettings:
    """How to load a dataset, and the settings that the paper uses for it."""

    name: str | None
    target: "str | Callable[..., Dataset] | Source"  # A loader, its import path, or data that is already loaded.
    arguments: dict[str, Any]
    scale: Scale = True
    pca: int | None = None
    k: tuple[int, ...] | None = None

    @classmethod
    def from_config(cls, config: Config) -> "DatasetSettings":
        arguments = dict(config)
        target, name, paper = arguments.pop("_target_"), arguments.pop("name", None), arguments.pop("paper", None) or {}
        scale = paper.get("scale", True)
        return cls(
            name,
            target,
            arguments,
            scale=scales("dataset.paper.scale", [bool(scale) if scale is None else scale])[0],
            pca=None if paper.get("pca") is None else whole_number("dataset.paper.pca", paper["pca"], 1),
            k=None if paper.get("k") is None else grid("dataset.paper.k", paper["k"], whole=True, least=1),
        )

    @property
    def first_file(self) -> str:
        """The file by which a user's dataset is named in a comparison. A path may be a training and a test file."""
        return str(as_list(self.arguments.get("path") or self.arguments.get("labels") or self.name)[0])

    def load(self, **offered: Any) -> Source:
        """Call the loader, with those of the offered arguments that it takes."""
        if isinstance(self.target, Source):
            _check_values(self.target.data)
            return replace(self.target, scale=self.scale, pca=self.pca, k=self.k)
        loader: Callable[..., Any] = locate(self.target, "dataset._target_")
        signature = inspect.signature(loader)
        arguments = {key: value for key, value in offered.items() if key in signature.parameters} | self.arguments
        try:
            signature.bind(**arguments)
        except TypeError as error:
            raise InputError(f"The dataset's keys do not fit {self.target}: {error}.") from error
        data = loader(**arguments)
        if not isinstance(data, Dataset):
            raise InputError(f"{self.target} returned {type(data).__name__}. A loader must return an omva.Dataset.")
        _check_values(data)
        if data.partial:
            note(f"Warning: {data.name} is partial ({data.partial}). Its results are marked so.")

        shipped = packaged("dataset").get(str(self.name), {})
        if is_target(shipped.get("_target_"), loader) and self.name != "custom":
            return Source(data, str(self.name), True, self.scale, self.pca, self.k)
        changed = [_as_override(key, value) for key, value in self.arguments.items() if shipped.get(key) != value]
        keys = " ".join(["dataset=custom", *changed]) if self.name == "custom" else ""
        file = Path(self.first_file)
        aliases = data.name, file.stem, file.name
        return Source(data, own_name(data), False, self.scale, self.pca, self.k, keys, aliases)
