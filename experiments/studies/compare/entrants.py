"""Read what `experiment.models` and `experiment.datasets` name: configs, import paths, files and Python objects."""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from sklearn.base import BaseEstimator, ClassifierMixin, is_classifier

from omva import InputError

from ...console import note
from ...output.labels import title
from ...scoring.adapters import ExternalPredictions
from ...settings import DatasetSettings, Job, Kind, Model, Protocol, Source, packaged
from ...settings.instances import is_estimator, recipe_of, remembered_parameters
from ...settings.model import K, reserved_names
from ...settings.sheet import Sheet
from ...settings.source import own_name
from ...settings.splits import ALL_SAMPLES
from ...settings.values import as_list, is_target, locate
from ..study import model_record


class NamedEntry(NamedTuple):
    """An entry of `experiment.models` under a name that the user chose for it in Python."""

    name: str
    entry: Any


class Entrant(NamedTuple):
    """One method in a comparison."""

    entry: str  # as it was typed
    model: Model
    protocol: Protocol
    sheet: Sheet | None = None  # the predictions of a method that ran elsewhere

    def record(self) -> dict[str, Any]:
        if self.sheet:
            return {"predictions": self.sheet.record()}
        facts = model_record(self.model)
        return {"estimator": facts.pop("estimator"), "protocol": self.protocol.name} | facts


def _as_variant(entry: Any) -> dict[str, Any]:
    """Write any entry as a mapping. It has either `_target_`, or `model`, which names the method that it varies."""
    if not isinstance(entry, Mapping):
        return {"model": entry}
    if "_target_" not in entry and "model" not in entry:
        raise InputError(
            f"The entry {dict(entry)} of experiment.models names no method. Add model: or _target_: to it."
        )
    return dict(entry)


def is_called(entry: Any, name: str) -> bool:
    """Return whether a name stands for this entry: as its own name, its config's or its class's."""
    if isinstance(entry, NamedEntry):
        return entry.name == name
    variant = _as_variant(entry)
    method = variant.get("name") or variant.get("_target_", variant.get("model"))
    if not isinstance(method, str):
        method = (method if isinstance(method, type) else type(method)).__name__
    return name.casefold() in (method.casefold(), method.rpartition(".")[2].casefold())


def with_grid(entry: Any, grid: dict[str, Any]) -> Any:
    """Return the entry with more parameters to sweep."""
    if isinstance(entry, NamedEntry):
        return entry._replace(entry=with_grid(entry.entry, grid))
    variant = _as_variant(entry)
    return variant | {"grid": variant.get("grid", {}) | grid}


def _class_config(target: Any) -> dict[str, Any]:
    """Return the config of a class, an instance or an import path that is listed by itself."""
    found = locate(target, "experiment.models")
    is_class = isinstance(found, type) and issubclass(found, ClassifierMixin)
    # A classifier that can also transform, as LDA can, is here to classify.
    classifies = is_class or (isinstance(found, BaseEstimator) and is_classifier(found))
    return {"_target_": target, "predicts": classifies or None}


def _varied(config: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Apply an entry's own keys to a config. A parameter that the entry sweeps is no longer fixed."""
    swept = changes.get("grid") or {}
    varied = {key: value for key, value in config.items() if key not in swept} | dict(changes)
    return varied | {"grid": {**(config.get("grid") or {}), **swept}} if swept else varied


def is_given(group: str, job: Job) -> bool:
    """Return whether the user asked for the job's own model or dataset, which is then added to the comparison."""
    is_default = job.config[group].get("name") == {"model": "ogma", "dataset": "mfeat"}[group]
    return group in job.overrides.typed or not is_default or bool(job.overrides.changed(group))


def _renamed(model: Model, name: str) -> Model:
    """Give a model the name that the user chose, unless tables would then take it for one of omva's."""
    namesake = reserved_names().get(name)
    if namesake and not is_target(namesake["_target_"], model.estimator):
        raise InputError(f"{name} is the name of one of omva's own models. Call yours something else.")
    return replace(model, name=name)


def _note_if_its_k_is_tuned(instance: Any, model: Model) -> None:
    """Tell the user of a k that they may have meant to fix. Only omva's models remember being given a default."""
    k = getattr(instance, model.k_parameter, None)
    if type(k) is int and model.takes_from_protocol(K) and remembered_parameters(instance) is None:
        note(
            f"{model.estimator.__name__} has {model.k_parameter}={k}, which is its default, so it is tuned. To keep "
            f"that value, give it the grid {{'{model.k_parameter}': [{k}]}}."
        )


class _Reader:
    """Turns the entries of `experiment.models` into entrants."""

    def __init__(self, job: Job, entries: list[Any]) -> None:
        self._job, self._options = job, job.configs.options("model")
        self._own = job.config["model"] if is_given("model", job) else None
        self.is_own_pending = self._own is not None  # `model=` was given, and no entry has named it yet.
        variants = [_as_variant(entry.entry if isinstance(entry, NamedEntry) else entry) for entry in entries]
        typed = [variant["model"] for variant in variants if "_target_" not in variant]
        names = [method.partition("@")[0] for method in typed if isinstance(method, str)]
        names = [name for name in names if name in self._options or "." not in name]
        self._configs = job.configs.named("model", list(dict.fromkeys(names)))

    def _config(self, method: Any) -> Mapping[str, Any]:
        if not isinstance(method, str):
            return _class_config(method)
        config, own = self._configs.get(method) or _class_config(method), self._own
        if own and (method in (own.get("name"), own["_target_"]) or config.get("_target_") == "???"):
            self.is_own_pending = False
            return own
        return config

    def entrant(self, entry: Any) -> Entrant:
        """Read one entry, in any of its forms."""
        if isinstance(entry, NamedEntry):
            found = self.entrant(entry.entry)
            return found._replace(entry=entry.name, model=_renamed(found.model, entry.name))
        job, changes = self._job, _as_variant(entry)
        method, protocol = None if "_target_" in changes else changes.pop("model"), ""
        if isinstance(method, str):
            method, _, protocol = method.partition("@")
        if isinstance(method, str) and method == "mcca" and job.protocol.split == ALL_SAMPLES:
            # That config is Table 4's, which adds the labels as a view. Without labels, MCCA is the ordinary one.
            changes = {"label_view": False} | changes
        config = changes if method is None else _varied(self._config(method), changes)
        model = Model.from_config(config, clustering=job.protocol.clusters)
        if isinstance(method, str) and "name" not in changes:
            label = method
        else:
            label = repr(recipe_of(method)) if is_estimator(method) else model.name
        if is_estimator(method) and model.estimator.__module__.startswith("omva.models") and "name" not in changes:
            model = replace(model, name=model.estimator.__name__)  # It is what it says, so it needs no package.
        if is_estimator(method) and not job.protocol.k:
            _note_if_its_k_is_tuned(method, model)
        if not protocol:
            return Entrant(label, model, job.protocol)
        other = Protocol.from_config({**job.config, "protocol": job.configs.named("protocol", [protocol])[protocol]})
        return Entrant(f"{label}@{protocol}", replace(model, name=f"{model.name}@{protocol}"), other)


def entrants(entries: list[Any], job: Job) -> list[Entrant]:
    """Read a list of methods.

    An entry is a config's name, an import path, a class, an instance, or a mapping that varies one of those or is a
    whole config. `NAME@paper` runs it under another protocol.
    """
    reader = _Reader(job, entries)
    found = [reader.entrant(entry) for entry in entries]
    if reader.is_own_pending:
        found.insert(0, Entrant(job.model.name, job.model, job.protocol))
    # Two classes of one name are told apart by their import paths, and two instances by their parameters.
    uses = Counter(title(entrant.model.name) for entrant in found)

    def told_apart(entrant: Entrant) -> Entrant:
        shares_its_name = uses[title(entrant.model.name)] > 1
        has_path_or_parameters = "." in entrant.entry or "(" in entrant.entry
        if shares_its_name and has_path_or_parameters:
            return entrant._replace(model=replace(entrant.model, name=entrant.entry))
        return entrant

    return list(map(told_apart, found))


def reference_name(wanted: str | None, found: list[Entrant]) -> str | None:
    """Return the name in the tables of the model that `experiment.reference` means."""
    for entry, model, *_ in found:
        if str(wanted).casefold() in (entry.casefold(), model.name.casefold(), title(model.name).casefold()):
            return model.name
    if wanted is None:
        return None
    raise InputError(f"experiment.reference={wanted} must be one of: {', '.join(entry for entry, *_ in found)}.")


def _first_file(path: Any) -> str:
    """Return a path, or the first of a training and a test file."""
    return str(as_list(path)[0])


def _file_names(files: list[str], taken: set[str]) -> list[str]:
    """Return the shortest form of each file's path that names nothing else."""
    forms = [(Path(file).stem, Path(file).name, file) for file in files]
    uses = Counter(form for own in forms for form in set(own))
    return [next((form for form in own if uses[form] == 1 and form not in taken), own[-1]) for own in forms]


def from_elsewhere(entries: list[Any], others: list[Entrant], protocol: Protocol) -> list[Entrant]:
    """Read files of predictions. One whose stem is another method's name is shown with its suffix."""
    files, names = list(map(str, entries)), {*reserved_names(), *(entrant.model.name for entrant in others)}
    # One clustering of all samples needs no column to say which seed it is.
    columns = ["predicted"] if protocol.split == ALL_SAMPLES else ["split", "predicted"]
    return [
        Entrant(file, Model(name, ExternalPredictions, {}, Kind.PREDICTIONS), protocol, Sheet.read(file, *columns))
        for file, name in zip(files, _file_names(files, {*names, *map(title, names)}), strict=True)
    ]


def is_a_file(entry: str, config_names: Collection[str]) -> bool:
    """Return whether an entry names a file, rather than a dataset's config."""
    return entry not in config_names and bool(Path(entry).suffix or Path(entry).exists())


def _loaded(source: Source, taken: Collection[str]) -> tuple[str, DatasetSettings]:
    """Return the name in the tables, and the settings, of a dataset that was given as an object."""
    is_free = source.data.name not in (*taken, *packaged("dataset"))
    name = source.name if source.in_paper else source.data.name if is_free else own_name(source.data)
    return name, DatasetSettings(name, source, {}, source.scale, source.pca, source.k)


def datasets(entries: list[Any], job: Job) -> dict[str, DatasetSettings]:
    """Return each dataset by its name in the tables: first what `dataset=` and its keys give, then the listed ones."""
    own, options = job.dataset, job.configs.options("dataset")
    typed = [_first_file(entry) for entry in entries if not isinstance(entry, Source)]
    files = [entry for entry in typed if is_a_file(entry, options)]
    configs = job.configs.named("dataset", list({"custom", *typed} - set(files)))
    named = {name: DatasetSettings.from_config(config) for name, config in configs.items()}

    found, for_files = {}, named["custom"]
    if isinstance(own.target, Source):
        found[_loaded(own.target, ())[0]] = own
    elif own.name != "custom":
        if not entries or is_given("dataset", job):
            found[str(own.name)] = own
    elif files and not own.arguments["path"] and not Path(_first_file(own.arguments["labels"])).is_file():
        for_files = own  # Its keys name no data of their own, so they say how to read the listed files.
    else:
        found[_file_names([own.first_file], set(options))[0]] = own
    file_names = dict(zip(files, _file_names(files, {*options, *found}), strict=True))
    for entry in entries:
        if isinstance(entry, Source):
            found.setdefault(*_loaded(entry, {*found, *file_names.values()}))
        elif (name := _first_file(entry)) in files:
            found[file_names[name]] = replace(for_files, arguments=for_files.arguments | {"path": entry})
        elif name not in found and not name == own.name == "custom":
            found[name] = named[name]
    return found
