"""One job of the command line."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from platformdirs import user_cache_path

from omva import InputError

from .experiment import Experiment
from .model import Model
from .protocol import Protocol
from .source import DatasetSettings, Source
from .values import Config


@dataclass(frozen=True)
class Job:
    results_dir: Path
    data_dir: Path
    cache_dir: Path
    n_jobs: int | None
    protocol: Protocol
    dataset: DatasetSettings
    config: Config  # as it was composed, for the record

    @classmethod
    def from_config(cls, config: Config) -> "Job":
        if not isinstance(config["n_jobs"], int | None) or config["n_jobs"] == 0:
            raise InputError(f"n_jobs={config['n_jobs']} must be a number of processes, or -1 for one on each core.")
        return cls(
            Path(str(config["results_dir"])).expanduser(),
            Path(str(config["data_dir"] or user_cache_path("omva") / "data")).expanduser(),
            Path(str(config["cache_dir"] or user_cache_path("omva") / "cache")).expanduser(),
            config["n_jobs"],
            Protocol.from_config(config),
            DatasetSettings.from_config(config["dataset"]),
            config,
        )

    @cached_property
    def experiment(self) -> Experiment:
        return Experiment.from_config(self.config["experiment"])

    def changes(self, standard: "Job", *keys: str) -> list[str]:
        """Those of the top-level keys in which this job differs from the standard one."""
        return [key for key in keys if self.config[key] != standard.config[key]]

    @cached_property
    def model(self) -> Model:
        return Model.from_config(self.config["model"])

    def load(self, dataset: DatasetSettings | None = None, **options: Any) -> Source:
        """Load the job's dataset, or another from the same folders. A loader gets the options that it takes."""
        places = {"data_dir": self.data_dir, "cache_dir": self.cache_dir, "n_jobs": self.n_jobs or -1}
        return (dataset or self.dataset).load(**places, **options)
