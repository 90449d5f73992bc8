"""One `experiment=` config: its datasets and models, the sweeps it ran, and where its files go."""

from collections.abc import Iterator
from dataclasses import asdict, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import hydra
import pandas as pd
from omegaconf import OmegaConf

from omva import InputError
from omva.errors import MissingDataError

from ..console import note
from ..files import write_record
from ..provenance import environment
from ..run_folder import data_record, short_digest
from ..runner import Runner
from ..settings import Config, Model, Protocol, Source, load_source
from ..sweep import Sweep, run_sweeps


def _group_configs(group: str, names: list[str]) -> dict[str, Any]:
    """Several choices from one config group. They are composed together, as each call to Hydra is slow."""
    composed = hydra.compose(overrides=[f"+{group}@choice{i}={str(name)!r}" for i, name in enumerate(names)])
    return {name: OmegaConf.to_container(composed[f"choice{i}"], resolve=True) for i, name in enumerate(names)}


def joined(tables: list[pd.DataFrame], columns: list[str]) -> pd.DataFrame:
    tables = [table for table in tables if len(table)]
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=columns)


class Study:
    def __init__(self, config: Config, defaults: Config, runner: Runner) -> None:
        self.config, self.runner = config, runner
        self.settings = config["experiment"]
        self.protocol = Protocol.from_config(config)
        self.results_dir = Path(config["results_dir"])
        self.absent: dict[str, str] = {}  # dataset -> "not run" or "failed"
        self.data: dict[str, Any] = {}
        for key in {"datasets", "models"} & set(self.settings):
            if not isinstance(names := self.settings[key], list) or not names or len(set(names)) < len(names):
                raise InputError(f"experiment.{key}={names} must be a list of different names, such as [a,b].")
        if config["model"] != defaults["model"] or config["dataset"] != defaults["dataset"]:
            raise InputError(
                "An experiment lists its own models and datasets, so model.* and dataset.* keys would be ignored. "
                "Use experiment.models=[...], experiment.datasets=[...] and protocol.* keys."
            )
        self.is_standard = (self.protocol, self.settings) == (Protocol.from_config(defaults), defaults["experiment"])
        name = self.settings["name"]
        self.stem = name if self.protocol.name == "paper" else f"{name}_{self.protocol.name}"

    def path(self, kind: str, suffix: str = "") -> Path:
        """Only the standard settings, with no failure, write to the tables and figures that are committed."""
        if self.is_standard and not self.runner.failures:
            return self.results_dir / kind / f"{self.stem}{suffix}"
        variant = f"{self.stem}-{short_digest(self.protocol, self.settings)}"
        return self.results_dir / "runs" / "experiments" / variant / f"{self.stem}{suffix}"

    @cached_property
    def models(self) -> list[Model]:
        return [Model.from_config(config) for config in _group_configs("model", self.settings["models"]).values()]

    def sources(self, task: str | None = None) -> Iterator[Source]:
        """Each dataset that loads. One that does not is noted, and the rest go on."""
        for name, dataset in _group_configs("dataset", self.settings["datasets"]).items():
            try:
                source = load_source(dataset, self.config)
                if task not in (None, source.data.task):
                    raise InputError(f"{self.settings['name']} is for {task} datasets, and {name} is not one.")
            except MissingDataError as error:
                self.absent[name] = "not run"
                note(f"Not run: {error}")
            except InputError as error:
                self.absent[name] = "failed"
                self.runner.failures += 1
                note(f"Error: {error}", "red")
            else:
                source = replace(source, name=name)
                self.data[name] = data_record(source)
                yield source

    def run(self, source: Source, models: list[Model] | None = None, **changes: Any) -> list[Sweep]:
        """Sweep the models over a dataset, under the protocol with these changes."""
        sweeps = run_sweeps(source, models or self.models, replace(self.protocol, **changes), self.runner)
        if any(sweep.failures for sweep in sweeps):
            self.absent[source.name] = "failed"
        return sweeps

    @property
    def record(self) -> dict[str, Any]:
        return {
            "experiment": self.settings,
            "protocol": asdict(self.protocol),
            "data": self.data,
            "absent": self.absent,
            "environment": environment(),
        }

    def write_record(self, kind: str) -> Path:
        return write_record(self.path(kind, ".json"), self.record)
