"""Rewrite a command line, as people type it, in Hydra's grammar. What Hydra already reads keeps its meaning."""

import os
import re
from collections.abc import Callable, Collection
from itertools import pairwise

from hydra.core.config_store import ConfigStore
from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.errors import HydraException
from omegaconf import OmegaConf

from .configs import GROUPS, quoted
from .keys import shipped

_FOLDERS = {"data_dir", "cache_dir", "results_dir"}
_PATHS = _FOLDERS | {"dataset.path", "dataset.views", "dataset.labels", "split", "hydra.searchpath"}
_PATHS |= {"experiment.datasets", "experiment.predictions"}
_ALWAYS_TEXT = _FOLDERS | {"dataset.path", "model.name"}
_LISTS = {"dataset.views", "experiment.datasets", "experiment.models", "experiment.predictions"}
# Keys whose values are names that the user chose: of files, columns, variables or models.
_NAMES = re.compile(r"(dataset|experiment)\.\w+|(model|classifier|protocol)\.name|dataset\.paper\.title")

_OVERRIDE = re.compile(r"(\+{0,2}|~(?=[^=]))([\w$][\w$./@-]*)(?:=(.*))?", re.DOTALL)
_FLAGS_WITH_VALUE = {"--config-dir", "-cd", "--config-path", "-cp", "--config-name", "-cn", "--package", "-p"}
_QUOTED = r"""'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*\""""
_TOKEN = re.compile(rf"(?<![^\[(,:])\s*(?:{_QUOTED})\s*(?![^\])}},])|\\[][(){{}},\\]|.", re.DOTALL)
_OPENER = {")": "(", "]": "[", "}": "{"}


def _hydra_reads(value: str) -> bool:
    try:
        OverridesParser.create().parse_override(f"key={value}")
    except HydraException:
        return False
    return True


def _exists(text: str) -> bool:
    return os.path.lexists(os.path.expanduser(text.strip()))


def _layout(text: str) -> tuple[dict[int, int], list[int]]:
    """Find the positions of the brackets that pair up, and of the commas outside brackets and quotes."""
    opened, pairs, commas = [], {}, []
    for token in _TOKEN.finditer(text):
        if token[0] in _OPENER.values():
            opened.append(token.start())
        elif token[0] == ",":
            commas.append(token.start())
        elif starts := [start for start in opened if text[start] == _OPENER.get(token[0])]:
            pairs[starts[-1]] = token.start()
            opened = [start for start in opened if start < starts[-1]]
    return pairs, [comma for comma in commas if not any(start < comma < end for start, end in pairs.items())]


def _items(text: str, is_file: Callable[[str], bool]) -> list[str]:
    """Split at commas, except where only the joined pieces name a file."""
    cuts = [-1, *_layout(text)[1], len(text)]
    pieces, items = [text[start + 1 : end] for start, end in pairwise(cuts)], []
    while pieces:
        runs = (n for n in range(len(pieces), 1, -1) if not all(map(is_file, pieces[:n])))
        count = next((n for n in runs if is_file(",".join(pieces[:n]))), 1)
        item = ",".join(pieces[:count]).strip()
        # The brackets of two files' names may pair up by chance.
        items += item.split(",") if all(map(is_file, item.split(","))) else [item]
        del pieces[:count]
    return items


class _Value:
    """Rewrites the value of one key that takes names."""

    def __init__(self, key: str, config_keys: Collection[str]) -> None:
        self._key, self._config_keys = key, config_keys

    def _is_file(self, text: str) -> bool:
        return self._key in _PATHS and _exists(text)

    def _interpolates(self, text: str) -> bool:
        """Return whether each ${...} starts with a key or a resolver. If not, it is part of a name."""
        found = re.findall(r"(?<!\\)\$\{\s*(?:([\w.-]+)\s*(:?)(?=.*\}))?", text)
        return all(
            OmegaConf.has_resolver(name) or name in ("now", "hydra")
            if colon
            else name.startswith(".") or name.partition(".")[0] in self._config_keys
            for name, colon in found
        )

    def _literal(self, text: str) -> str:
        return quoted(re.sub(r"(\\*)\$\{", r"\1\1\\${", text))

    def _one(self, text: str) -> str:
        """Return one value, quoted if Hydra would otherwise misread it."""
        if re.fullmatch(_QUOTED, text, re.DOTALL) and _hydra_reads(text):
            inside = OverridesParser.create().parse_override(f"key={text}").value()
            literal = "${" in text and (self._is_file(str(inside)) or not self._interpolates(text))
            return self._literal(str(inside)) if literal else text
        if text.lower() in ("", "null") or (self._key not in _ALWAYS_TEXT and re.fullmatch(r"\w+", text, re.ASCII)):
            return text
        if self._is_file(text):
            return self._literal(text)
        if self._key not in _FOLDERS | {"model.name"} and _layout(text)[0].get(0) == len(text) - 1:
            if text.startswith("["):
                return self._list(text[1:-1])
            entries = [item.partition(":") for item in _items(text[1:-1], self._is_file)]
            if text.startswith("{") and all(colon for _, colon, _ in entries):
                return "{" + ",".join(f"{name}:{self._one(value.strip())}" for name, _, value in entries) + "}"
        if not self._interpolates(text):
            return self._literal(text)
        # Hydra would read the folder 007 as 7, and the name [new] as a list.
        misread = self._key in _ALWAYS_TEXT and re.fullmatch(r"[\w.+-]+|\[.*\]|\{.*\}", text)
        return text if not misread and not _layout(text)[1] and _hydra_reads(text) else quoted(text)

    def _list(self, text: str) -> str:
        return f"[{','.join(map(self._one, _items(text, self._is_file)))}]"

    def rewritten(self, text: str, multirun: bool) -> str:
        items = _items(text, self._is_file)
        if multirun:
            return ",".join(map(self._one, items))
        # Without -m a comma cannot mean a sweep.
        return self._list(text) if len(items) > 1 and self._key in _LISTS else self._one(text.strip())


def _offer_classifiers(value: str) -> None:
    """Make each import path a choice of the group, so that it can be swept beside the named ones."""
    for target in re.findall(r"\w+(?:\.\w+)+", value):
        if not target.endswith(".yaml"):
            ConfigStore.instance().store(target, {"name": None, "_target_": target}, group="classifier")


def _as_utf8(name: str) -> str:
    """Decode a name as UTF-8, since an ASCII locale hands over its bytes undecoded."""
    return name.encode(errors="surrogateescape").decode(errors="replace")


def rewrite(arguments: list[str]) -> list[str]:
    """Return the rewritten overrides, and then the flags. Hydra refuses a flag between two overrides."""
    overrides: list[tuple[str, str, str | None]] = []
    flags: list[str] = []
    for before, argument in zip(["", *arguments], arguments, strict=False):
        match = _OVERRIDE.fullmatch(argument)
        if match and (match[1] == "~" or match[3] is not None) and before not in _FLAGS_WITH_VALUE:
            overrides.append((match[1], match[2], match[3]))
        else:
            flags.append(argument)
    given = {key: value for _, key, value in overrides}
    multirun = given.get("hydra.mode") == "MULTIRUN" or any(re.fullmatch(r"-m|--m[a-z]*", flag) for flag in flags)
    config_keys = {*shipped("config"), *GROUPS, *(key.partition(".")[0] for key in given)}
    # A primary config of the user's own may hold any key, and may lack a group.
    own_config = any(re.match(r"--config-[np]|-c[np]", flag) for flag in flags)

    rewritten = []
    for prefix, key, value in overrides:
        if value is None or prefix == "~":
            rewritten.append(f"{prefix}{key}" + ("" if value is None else f"={value}"))
            continue
        if key in GROUPS and not value.startswith("{"):
            prefix = prefix if own_config else ""
            if key == "classifier":
                _offer_classifiers(value)
        elif "/" in key or "@" in key or key.startswith("hydra."):
            pass
        elif prefix or re.match(r"model\.grid\b|classifier\.", key):
            prefix = "++"
        if key in _PATHS or _NAMES.fullmatch(key):
            if own_config:
                config_keys |= set(re.findall(r"\$\{(\w+)", value))
            value = _Value(key, config_keys).rewritten(value if key in _PATHS else _as_utf8(value), multirun)
        rewritten.append(f"{prefix}{key}={value}")
    if "classifier._target_" in given and "classifier.name" not in given:
        rewritten.append("++classifier.name=null")
    return rewritten + flags
