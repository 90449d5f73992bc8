"""List the config keys that exist, so that a misspelt one is never ignored in silence."""

import difflib
import re
from collections.abc import Collection, Iterator, Mapping
from functools import cache
from pathlib import Path
from typing import Any

import yaml

CONF = Path(__file__).resolve().parents[2] / "conf"

# Keys anywhere else go to a class or a loader, which refuses those that it does not take.
_CHECKED = ("", "protocol", "parallel", "experiment", "dataset.paper")
_MOST_SUGGESTED = 3


@cache
def shipped(name: str) -> dict[str, Any]:
    """Read one of omva's own config files, such as `protocol/paper`."""
    return yaml.safe_load((CONF / f"{name}.yaml").read_text("utf-8"))


def choices(group: str) -> list[str]:
    return sorted(path.stem for path in (CONF / group).glob("*.yaml"))


def _paths(node: Mapping[Any, Any], above: str = "") -> Iterator[str]:
    for name, value in node.items():
        yield f"{above}{name}"
        if isinstance(value, Mapping):
            yield from _paths(value, f"{above}{name}.")


def _group_keys(group: str, name: str | None = None) -> set[str]:
    """Return the keys of one config in a group or, if the name is not one of omva's, those of all its configs."""
    names = [name] if name in choices(group) else choices(group)
    configs = [shipped(f"{group}/{name}") for name in names]
    # A config that also sets other keys has its own under the group's name.
    return {group, *(key for config in configs for key in _paths(config.get(group, config), f"{group}."))}


def _real_keys(config: Mapping[str, Any]) -> set[str]:
    keys = set(_paths({key: value for key, value in shipped("config").items() if key not in ("defaults", "hydra")}))
    keys |= _group_keys("protocol") | _group_keys("dataset") | {"classifier", "model.name", "model._target_"}
    for group in ("experiment", "parallel"):
        chosen = config.get(group)
        keys |= _group_keys(group, chosen.get("name") if isinstance(chosen, Mapping) else None)
    return keys


def _nearest(key: str, keys: Collection[str]) -> list[str]:
    """Return the most similar keys. A near spelling in the same group wins over the same name in another group."""
    parent, _, name = key.lower().rpartition(".")

    def likeness(other: str) -> tuple[bool, float]:
        other_parent, _, other_name = other.rpartition(".")
        ratio = difflib.SequenceMatcher(None, name, other_name).ratio()
        if other_parent == parent:
            return ratio >= 0.75, ratio + 0.2
        return False, ratio

    most_alike = max(map(likeness, keys))
    nearest = [other for other in sorted(keys) if likeness(other) == most_alike]
    # A key of an experiment works only in that experiment, so it is offered only if no other key is as near.
    return [other for other in nearest if not other.startswith("experiment.")] or nearest


def remedy(key: str, config: Mapping[str, Any]) -> str:
    """Say what the user may have meant by a key that the config lacks."""
    group = key.partition(".")[0]
    owners = [f"{group}={name}" for name in choices(group) if key in _group_keys(group, name)]
    if owners and len(owners) < len(choices(group)):
        return f"It belongs to {', '.join(owners[:4])}{' and others' if owners[4:] else ''}."
    return f"The nearest key is {' or '.join(_nearest(key, _real_keys(config) - {key})[:_MOST_SUGGESTED])}."


def unread_keys(config: Mapping[str, Any]) -> list[str]:
    """List the keys that nothing reads. A key that an unresolved interpolation refers to counts as read."""
    real = _real_keys(config)
    interpolated = re.findall(r"\$\{(?:oc\.\w+:)?\.*([\w.-]+)", repr(config))
    return [
        key
        for key in _paths(config)
        if key not in real
        and key.rpartition(".")[0] in _CHECKED
        and not any(f"{used}.".startswith(f"{key}.") or key.endswith(f".{used}") for used in interpolated)
    ]
