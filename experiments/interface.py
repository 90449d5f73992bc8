"""The Python interface. It builds the same job as the command line does, and runs the same studies."""

import random
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from os import PathLike, fspath
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from hydra.errors import HydraException
from omegaconf.errors import OmegaConfBaseException

from omva import Dataset, InputError
from omva.internal.wording import some

from .composition.configs import GROUPS, Configs, Request, apart_from_other_applications, explain, quoted
from .composition.overrides import rewrite
from .results import Results
from .scoring.evaluate import forget_shared_work
from .settings import Job, Source, packaged
from .settings.source import own_name
from .settings.values import as_list
from .studies import run_study
from .studies.compare.entrants import NamedEntry, is_a_file, is_called, with_grid
from .warning_log import WarningKind

# For each dataset that `load_dataset` returned: its fingerprint then, and the other fields of its `Source`.
_loaded: WeakKeyDictionary[Dataset, tuple[str, dict[str, Any]]] = WeakKeyDictionary()


@contextmanager
def _as_a_guest() -> Iterator[None]:
    """Leave the caller's process as it was found, and raise every error of the user's as an InputError."""
    generators = random.getstate(), np.random.get_state()  # Each fit seeds these.
    try:
        with apart_from_other_applications():
            yield
    except (HydraException, OmegaConfBaseException, OSError) as error:
        raise InputError(explain(error)) from error
    finally:
        random.setstate(generators[0])
        np.random.set_state(generators[1])
        forget_shared_work()


def _as_in_a_config(value: Any) -> Any:
    """Convert paths, tuples, ranges and NumPy's numbers to the texts, lists and numbers that a config holds."""
    if isinstance(value, PathLike):
        return fspath(value)
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if type(value) in (list, tuple, range):
        return [_as_in_a_config(entry) for entry in value]
    return {key: _as_in_a_config(entry) for key, entry in value.items()} if type(value) is dict else value


def _as_source(data: Dataset) -> Source:
    """Return a dataset with the settings that it was loaded with, or as the user's own if it has been changed."""
    fresh = replace(data)  # A dataset remembers its fingerprint, and its arrays may have been edited since.
    fingerprint, fields = _loaded.get(data, (None, {}))
    if fresh.fingerprint == fingerprint:
        return Source(fresh, **fields)
    return Source(fresh, own_name(fresh), in_paper=False, aliases=(fresh.name,))


def _choice_and_keys(group: str, value: Any, configs: Configs) -> tuple[str | None, dict[str, Any]]:
    """Split what was given for a config group into the name of a config, and the values of some of its keys."""
    options = configs.options(group)
    if group == "dataset" and isinstance(value, Dataset):
        source = _as_source(value)
        return source.name if source.in_paper else "custom", {"_target_": source}
    if isinstance(value, Mapping):
        keys = dict(value)
        if keys.get("name") in options and "_target_" not in keys:
            return keys.pop("name"), keys
        is_custom = group == "dataset" or (group == "model" and "_target_" in keys)
        return ("custom" if is_custom else None), keys
    if group == "dataset" and (isinstance(value, list) or is_a_file(str(value), options)):
        return "custom", {"path": value}
    is_an_object = not isinstance(value, str) or ("." in value and value not in options)
    if group == "model" and is_an_object:
        return "custom", {"_target_": value}
    if group == "classifier" and is_an_object:
        return None, {"name": None, "_target_": value}
    if is_an_object:
        raise InputError(f"{group}={value!r} must be one of: {', '.join(options)}.")
    return value, {}


def _request(overrides: Sequence[Any], keys: Mapping[str, Any]) -> Request:
    """Compose the config from strings, as on the command line, and from keyword arguments."""
    keys = {key: _as_in_a_config(value) for key, value in keys.items() if not (key in GROUPS and value is None)}
    if not all(isinstance(override, str) for override in overrides):
        raise InputError('Give settings as keywords, such as k=[2, 4], or as strings, such as "protocol.ridge=0.1".')
    folders = keys.pop("config_dir", None) or []
    configs = Configs.in_folders(*([folders] if isinstance(folders, str) else folders))
    if flags := [override for override in overrides if override.startswith("-") or "=" not in override.lstrip("~")]:
        raise InputError(
            f"{flags[0]} is not of the form key=value. In place of --config-dir, pass config_dir=FOLDER, and in place "
            "of -m, call run in a loop."
        )
    is_prediction = keys.get("experiment") == "predict" or "experiment=predict" in overrides
    if is_prediction and "classifier" in keys:  # There it means the saved file, and not the config group.
        keys["experiment.classifier"] = keys.pop("classifier")
    choices, values = list[str](), dict[str, Any]()
    for key, value in keys.items():
        if key in GROUPS or key == "parallel":
            choice, own = _choice_and_keys(key, value, configs)
            choices += [f"{key}={quoted(choice)}"] if choice else []
            values |= {f"{key}.{name}": entry for name, entry in own.items()}
        else:
            values[key] = value
    # These keys have no default, so Hydra needs some value for them until the real one is set.
    choices += [f"{key}=null" for key in ("model._target_", "parallel.address") if key in values]
    request = configs.request(*choices, *rewrite(list(overrides)))
    # An experiment's own keys, such as `test` and `times`, need no prefix.
    own_keys = set(request.config.get("experiment") or ()) - set(request.config)
    return request.with_values({f"experiment.{key}" if key in own_keys else key: own for key, own in values.items()})


def _run(request: Request) -> Results:
    saves = "results_dir" in request.typed and request.config["results_dir"] is not None
    if not saves:  # The report still reads the default folder.
        request = request._replace(config=request.config | {"results_dir": request.defaults["results_dir"]})
    finished = run_study(Job.from_request(request, saves=saves))
    results = finished.results
    if finished.failures and "mean" in results.summary and results.summary["mean"].isna().all():
        reasons = [warning for warning in results.warnings if warning.kind is WarningKind.FAILURE]
        raise InputError(f"Nothing has a score. {some(reasons, 3, ' ')}")
    return results


def run(*overrides: str, **keys: Any) -> Results:
    """Do anything that the `omva` command can do, and return its results.

    Parameters
    ----------
    *overrides : str
        Settings as they are typed on the command line, such as "protocol.ridge=[0.1,1]".
    **keys
        Any top-level key of the command, or any key of the experiment. `model` and `classifier` may also be an
        estimator, a class or an import path. `dataset` may also be a `Dataset`, a file, or a dict of the keys of
        `dataset=custom`. `config_dir` names a folder of your own configs. Nothing is written unless `results_dir` is
        given.

    Returns
    -------
    Results

    Raises
    ------
    omva.InputError
        If the data or the settings cannot be used, or if no fit succeeded. A fit that fails beside others that succeed
        is reported in `Results.warnings`, and in the column `status` of the summary.

    Examples
    --------
    >>> from omva.experiments import run
    >>> results = run(model="ogma", dataset="digits", k=[2, 4], alpha=0.1, n_splits=2)
    >>> results.summary[["model", "k"]].to_dict("records")
    [{'model': 'ogma', 'k': 4}]
    """
    with _as_a_guest():
        request = _request(overrides, keys)
        lists = {"models": _model_entries, "datasets": _dataset_entries}
        given = {key: read for key, read in lists.items() if (request.config.get("experiment") or {}).get(key)}
        entries = {f"experiment.{key}": read(request.config["experiment"][key], request) for key, read in given.items()}
        return _run(request.with_values(entries)._replace(typed=request.typed))


def _model_entries(models: Any, request: Request) -> list[Any]:
    """Convert one method, a list of them, or a dict of them by name, to the entries of `experiment.models`."""
    if isinstance(models, Mapping) and "_target_" not in models:
        return [NamedEntry(str(name), entry) for name, entry in models.items()]
    return models if type(models) is list else [models]


def _dataset_entries(datasets: Any, request: Request) -> list[Any]:
    """Convert one dataset, or a list of them, to the entries of `experiment.datasets`."""
    entries = []
    for entry in datasets if isinstance(datasets, list) else [datasets]:
        if isinstance(entry, Mapping):
            entry = load_dataset(entry, **{key: request.config[key] for key in ("data_dir", "cache_dir")})
        if not isinstance(entry, Dataset) and not all(isinstance(part, str | int) for part in as_list(entry)):
            raise InputError(
                f"A dataset must be a name, a file or an omva.Dataset, and not {type(entry).__name__}. For arrays, "
                "give omva.Dataset(name, views, y)."
            )
        entries.append(_as_source(entry) if isinstance(entry, Dataset) else entry)
    return entries


def _with_grids(entries: list[Any], grids: Mapping[str, Mapping[str, Any]]) -> list[Any]:
    """Give each grid to the one entry that has its name."""
    entries = list(entries)
    for name, grid in grids.items():
        places = [place for place, entry in enumerate(entries) if is_called(entry, str(name))]
        given_names = [entry.name for entry in entries if isinstance(entry, NamedEntry)]
        if not places and given_names:
            raise InputError(f"grids has {name!r}, but no model has that name. Use one of: {', '.join(given_names)}.")
        if len(places) != 1 or not isinstance(grid, Mapping):
            raise InputError(
                f"grids has {name!r}, which must be the name of one model, with a dict of the values to try. To name "
                "the models, give them as a dict: compare({'Ours': Mine()}, data, grids={'Ours': {'beta': [1, 10]}})."
            )
        entries[places[0]] = with_grid(entries[places[0]], _as_in_a_config(dict(grid)))
    return entries


def compare(
    models: Any, datasets: Any, *overrides: str, grids: Mapping[str, Mapping[str, Any]] | None = None, **keys: Any
) -> Results:
    """Compare methods on the same splits of some datasets, and test their differences.

    This is `experiment=compare`. By default it uses stratified 5-fold cross-validation, and each method chooses its
    settings inside each training set. With `experiment="cluster"` it compares clusterings instead.

    Parameters
    ----------
    models : dict, list or one method
        A method is an estimator, a class, the name of a config such as "ogma", or an import path. A dict's keys are
        the names in the tables. The first method is the one that the others are tested against.

        An estimator keeps the parameters that it was given. If it leaves `n_components`, `alpha` or `ridge` at the
        default, they are tuned. omva can tell that a default value was given on purpose only in its own models and
        their subclasses. To hold a default in another class, give it a grid of one value.
    datasets : list or one dataset
        A dataset is a `Dataset`, the name of a config such as "digits", a file, or a dict of the keys of
        `dataset=custom`.
    *overrides : str
        Settings as they are typed on the command line.
    grids : dict, optional
        The values to try for each parameter, by the name of the model: `{"Ours": {"beta": [0.1, 1]}}`.
    **keys
        Any top-level key of the command, such as `n_splits`, `metrics` or `n_jobs`, or any key of the experiment, such
        as `test`, `times`, `reference` or `predictions`. Nothing is written unless `results_dir` is given.

    Returns
    -------
    Results

    Examples
    --------
    >>> from omva import OGMA
    >>> from omva.experiments import compare
    >>> methods = {"Ours": OGMA(8, alpha=0.1, ridge=0.1, scale=True), "No projection": "all_features"}
    >>> compare(methods, "digits", n_splits=2).summary["model"].tolist()
    ['Ours', 'No projection']
    """
    keys = {"experiment": "compare"} | keys
    with _as_a_guest():
        request = _request(overrides, keys)
        entries = _with_grids(_model_entries(_as_in_a_config(models), request), grids or {})
        data = _dataset_entries(_as_in_a_config(datasets), request)
        return _run(request.with_values({"experiment.models": entries, "experiment.datasets": data}))


def load_dataset(dataset: Any = None, /, **keys: Any) -> Dataset:
    """Load one of omva's datasets by name, or your own from files.

    Parameters
    ----------
    dataset : str, Path or dict, optional
        A name such as "digits" or "msrc_v1", or a file that holds the views and the labels.
    **keys
        `data_dir`, `cache_dir`, `offline` and `config_dir`, as for the command, and any key of `dataset=custom`, such
        as `views=["gene.csv", "lipid.csv"]` and `labels="diet.csv"`. For new samples that have no labels, add
        `labelled=False`.

    Returns
    -------
    omva.Dataset
        It has `views`, a list of matrices with one row per sample, and the labels `y`.

    Examples
    --------
    >>> from omva.experiments import load_dataset
    >>> data = load_dataset("digits")
    >>> len(data.views), len(data.y)
    (3, 1797)
    """
    general: dict[str, Any] = {
        key: keys.pop(key) for key in ("data_dir", "cache_dir", "offline", "n_jobs", "config_dir") if key in keys
    }
    if isinstance(dataset, Mapping):
        dataset, keys = None, {**dataset, **keys}
    if dataset is None and not keys:
        raise InputError(f"Name a file or a dataset, such as {some(packaged('dataset'), 5)}.")
    with _as_a_guest():
        own = {f"dataset.{key}": value for key, value in keys.items()}
        job = Job.from_request(_request((), {"dataset": dataset or "custom", **general, **own}), saves=False)
        source = job.load(keep_unlabelled=True)
    _loaded[source.data] = source.data.fingerprint, {key: own for key, own in vars(source).items() if key != "data"}
    return source.data
