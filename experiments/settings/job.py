"""One job: what to run, on which data, and which of its settings the user chose."""

from collections.abc import Iterator
from dataclasses import dataclass, fields
from functools import cached_property
from pathlib import Path
from typing import Any

from platformdirs import user_cache_path

from omva import InputError

from ..composition.configs import Configs, Request
from .experiment import Experiment
from .model import Model
from .protocol import Protocol
from .recipe import plain_data
from .source import DatasetSettings, Source
from .values import Config

#: The default of a key that the user added.
NO_DEFAULT = object()


def _is_within(key: str, other: str) -> bool:
    return key == other or key.startswith(f"{other}.")


def _changed_keys(config: Config, defaults: Config, above: str = "") -> Iterator[tuple[str, Any]]:
    """Yield each dotted key whose value differs from its default, with that default."""
    for key in {**defaults, **config}:
        value, default = config.get(key, NO_DEFAULT), defaults.get(key, NO_DEFAULT)
        if isinstance(value, dict) and isinstance(default, dict):
            yield from _changed_keys(value, default, f"{above}{key}.")
        elif plain_data(value, lambda other: f"object {id(other)}") != default:
            yield f"{above}{key}", default


@dataclass(frozen=True)
class Overrides:
    """Which settings are the user's. Choosing a config of a group, as in `protocol=tuned`, changes none."""

    typed: frozenset[str]  # The dotted keys that the user gave, even if with their default values.
    defaults: dict[str, Any]  # The default of each dotted key whose value was changed.
    protocol_fields: frozenset[str]  # The fields of `Protocol` that those changes affect.

    def gave(self, key: str) -> bool:
        """Return whether the user gave this key, or one below it."""
        return any(_is_within(typed, key) for typed in self.typed)

    def changed(self, *keys: str) -> list[str]:
        """Return those of the keys whose values differ from their defaults."""
        return [key for key in keys if any(_is_within(changed, key) for changed in self.defaults)]


@dataclass(frozen=True)
class Job:
    """Everything that a study needs to know, whether it came from the command line or from Python."""

    config: Config  # As it was composed, for the record.
    configs: Configs  # Where the models and datasets that it names are found.
    overrides: Overrides
    protocol: Protocol
    dataset: DatasetSettings
    results_dir: Path
    data_dir: Path
    cache_dir: Path
    n_jobs: int | None
    saves: bool  # If not, it writes no file, and stores its fits in memory.

    @classmethod
    def from_request(cls, request: Request, *, saves: bool = True) -> "Job":
        """Check the composed config, and work out which of its values the user changed."""
        config = request.config
        if not isinstance(config["n_jobs"], int | None) or config["n_jobs"] == 0:
            raise InputError(f"n_jobs={config['n_jobs']} must be a number of processes, or -1 for one on each core.")
        if not isinstance(config.get("offline", False), bool):
            raise InputError(f"offline={config['offline']} must be true or false.")
        protocol, default = Protocol.from_config(config), Protocol.from_config(request.defaults)
        affected = [own.name for own in fields(Protocol) if getattr(protocol, own.name) != getattr(default, own.name)]
        return cls(
            config=config,
            configs=request.configs,
            overrides=Overrides(request.typed, dict(_changed_keys(config, request.defaults)), frozenset(affected)),
            protocol=protocol,
            dataset=DatasetSettings.from_config(config["dataset"]),
            results_dir=Path(str(config["results_dir"])).expanduser(),
            data_dir=Path(str(config["data_dir"] or user_cache_path("omva") / "data")).expanduser(),
            cache_dir=Path(str(config["cache_dir"] or user_cache_path("omva") / "cache")).expanduser(),
            n_jobs=config["n_jobs"],
            saves=saves,
        )

    @cached_property
    def experiment(self) -> Experiment:
        """The experiment's own settings. A job without an experiment is a sweep of one model."""
        return Experiment.from_config(self.config, self.overrides.typed)

    @cached_property
    def model(self) -> Model:
        """The model that `model=` names."""
        return Model.from_config(self.config["model"], clustering=self.protocol.clusters)

    @property
    def has_default_settings(self) -> bool:
        """Whether the protocol and the experiment are just as their configs have them."""
        changed = self.overrides.protocol_fields or self.overrides.changed("experiment")
        return not changed and self.experiment.values == self.experiment.as_composed

    def load(self, dataset: DatasetSettings | None = None, **options: Any) -> Source:
        """Load the job's dataset, or another from the same folders. A loader gets the options that it takes."""
        shared = {
            "data_dir": self.data_dir,
            "cache_dir": self.cache_dir,
            "n_jobs": self.n_jobs or -1,
            "offline": self.config.get("offline", False),
        }
        return (dataset or self.dataset).load(**shared, **options)
