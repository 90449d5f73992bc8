"""Compose configs with Hydra, without its global state, so that omva also works inside another Hydra application."""

import difflib
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, cast

from hydra import version
from hydra._internal.config_loader_impl import ConfigLoaderImpl
from hydra._internal.config_search_path_impl import ConfigSearchPathImpl
from hydra.core.config_store import ConfigStore
from hydra.core.override_parser.types import Quote, QuotedString
from hydra.core.plugins import Plugins
from hydra.core.utils import setup_globals
from hydra.errors import HydraException, MissingConfigException, OverrideParseException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import MissingMandatoryValue

import omva

from ..console import note
from .keys import CONF, remedy, unread_keys

GROUPS = ("dataset", "model", "protocol", "classifier", "experiment")


def quoted(text: str) -> str:
    """Quote a value so that Hydra reads it as text."""
    return QuotedString(text, Quote.single).with_quotes()


def _as_dict(config: DictConfig, *, resolve: bool = True, complete: bool = False) -> dict[str, Any]:
    """Convert a config to plain dicts and lists, without Hydra's own keys. A `complete` one may hold no `???`."""
    own = OmegaConf.masked_copy(config, [str(key) for key in config if key != "hydra"])
    try:
        return cast(dict[str, Any], OmegaConf.to_container(own, resolve=resolve, throw_on_missing=complete))
    except MissingMandatoryValue as error:
        raise omva.InputError(f"{error.full_key} has no default. Add {error.full_key}=... to the command.") from error


@dataclass(frozen=True)
class Configs:
    """The folders in which configs are looked up by name: omva's own, and any of the user's."""

    search_path: tuple[tuple[str, str], ...]  # Each entry is the name of a provider and a path, as Hydra lists them.
    primary: str = "config"

    @classmethod
    def in_folders(cls, *folders: str | Path) -> "Configs":
        """Return omva's configs, with those in the given folders."""
        paths = [Path(folder).expanduser().resolve() for folder in folders]
        if absent := [path for path in paths if not path.is_dir()]:
            raise omva.InputError(f"There is no folder {absent[0]}. Name a folder that holds model/ or dataset/.")
        own = [("command-line", f"file://{path}") for path in paths]
        return cls((("hydra", "pkg://hydra.conf"), ("main", f"file://{CONF}"), *own, ("schema", "structured://")))

    @cached_property
    def _loader(self) -> ConfigLoaderImpl:
        Plugins.instance()  # This registers the readers of file:// and pkg:// paths.
        search_path = ConfigSearchPathImpl()
        for provider, path in self.search_path:
            search_path.append(provider, path)
        return ConfigLoaderImpl(search_path)

    def _load(self, name: str | None, overrides: Sequence[str]) -> DictConfig:
        return self._loader.load_configuration(name, list(overrides), RunMode.RUN, from_shell=False)

    def options(self, group: str) -> list[str]:
        """List the names in a config group."""
        return self._loader.get_group_options(group)

    def named(self, group: str, names: Sequence[str]) -> dict[str, dict[str, Any]]:
        """Return several configs of one group, by name. They are composed together, as each call to Hydra is slow."""
        overrides = [f"+{group}@choice{i}={quoted(str(name))}" for i, name in enumerate(names)]
        composed = _as_dict(self._load(None, overrides))
        return {name: composed[f"choice{i}"] for i, name in enumerate(names)}

    def compose(self, *overrides: str) -> dict[str, Any]:
        """Return the config that a command with these overrides would have."""
        return _as_dict(self._load(self.primary, overrides))

    def request(self, *overrides: str) -> "Request":
        """Return what a command with these overrides asks for."""
        config = self._load(self.primary, overrides)
        return Request.of(config, config.hydra)


class Request(NamedTuple):
    """What the user asked for: a composed config, and what is needed to tell which of its values are theirs."""

    config: dict[str, Any]
    defaults: dict[str, Any]  # The config with the same choice in each group, and no other override.
    typed: frozenset[str]  # The dotted keys that the user gave, even if with their default values.
    configs: Configs

    @classmethod
    def of(cls, config: DictConfig, hydra: Any) -> "Request":
        """Read a config that Hydra composed. `hydra` is the node in which Hydra says how it did so."""
        unresolved = _as_dict(config, resolve=False)
        for key in unread_keys(unresolved):
            note(f"Warning: nothing reads {key}, so it has no effect. {remedy(key, unresolved)}")
        sources = tuple(
            (source.provider, f"{source.schema}://{source.path}") for source in hydra.runtime.config_sources
        )
        configs, chosen = Configs(sources, hydra.job.config_name), hydra.runtime.choices
        complete = _as_dict(config, complete=True)
        defaults = configs.compose(*(f"{group}={quoted(chosen[group])}" for group in GROUPS if chosen.get(group)))
        typed = frozenset(override.lstrip("+~").partition("=")[0] for override in hydra.overrides.task)
        return cls(complete, defaults, typed, configs)

    def with_values(self, values: Mapping[str, Any]) -> "Request":
        """Set dotted keys to Python objects, which an override cannot express. A key that does not exist is refused."""
        config = self.config
        for key, value in values.items():
            config = _with_value(config, key.split("."), value)
            is_in_a_group = "." not in key or key.partition(".")[0] in self.config
            if key in unread_keys(config) or not is_in_a_group:
                raise omva.InputError(f"There is no key {key} here. {remedy(key, self.config)}")
        return self._replace(config=config, typed=self.typed | set(values))


def _with_value(node: Any, path: list[str], value: Any) -> Any:
    """Return a copy of nested dicts in which the entry at `path` is `value`."""
    if not path:
        return value
    node = node if isinstance(node, dict) else {}
    return node | {path[0]: _with_value(node.get(path[0]), path[1:], value)}


@contextmanager
def apart_from_other_applications() -> Iterator[None]:
    """Hide the settings that another Hydra application keeps in globals, and put them back afterwards.

    Hydra would otherwise check omva's configs against that application's schemas of the same name, such as "config".
    """
    Plugins.instance()  # Hydra and its plugins store their own schemas when they are first imported.
    setup_globals()
    store, base = ConfigStore.instance(), version.VersionBase.instance()
    their_schemas, their_base = store.repo, base.version_base
    store.repo = {name: node for name, node in their_schemas.items() if name == "hydra" or name.startswith("_dummy")}
    version.setbase("1.3")
    try:
        yield
    finally:
        store.repo, base.version_base = their_schemas, their_base


def explain(error: Exception) -> str:
    """Reword an error of Hydra's or of the file system so that it names a remedy."""
    if isinstance(error, MissingConfigException) and error.options and error.missing_cfg_file:
        group, _, name = error.missing_cfg_file.rpartition("/")
        guesses = difflib.get_close_matches(name.lower(), error.options, n=1)
        guess = f" Did you mean {group}={guesses[0]}?" if guesses else ""
        return f"There is no {group} called {name}.{guess} Choose from: {', '.join(error.options)}."
    if isinstance(error, OSError):
        return f"{error}. Check that the path exists and can be written."
    text = (str(error) or str(error.__cause__)).strip()
    if isinstance(error, OverrideParseException):
        text = (
            f"A setting cannot be read ({text.splitlines()[0]}). Write each as key=value, and close its brackets. In "
            "a shell, put quotes around any that has spaces or brackets, as in 'k=[2, 4]'."
        )
    elif absent := re.match(r"Could not override '([\w.]+)'.\nTo append", text):
        added = f" To pass it on as a parameter, write +{absent[1]}=..." if absent[1].startswith("model.") else ""
        text = f"There is no key {absent[1]} here. {remedy(absent[1], {})}{added}"
    return text + ("\nRun omva --help to see every key." if isinstance(error, HydraException) else "")
