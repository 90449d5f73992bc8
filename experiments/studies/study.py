"""What all studies share: loading data, running sweeps, collecting warnings and building the record."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, cast

import pandas as pd

from omva import InputError, MissingDataError

from ..console import note
from ..engine.plan import Plan, make_plans
from ..engine.provenance import as_recorded, environment
from ..engine.runner import Runner
from ..engine.sweep import Sweep, run_plans
from ..output.labels import title
from ..output.record import FORMAT_VERSION, Record
from ..results import Presentation
from ..settings import DatasetSettings, Job, Kind, Model, Source
from ..settings.model import K, reserved_names
from ..settings.recipe import from_scikit_learn
from ..warning_log import RunWarning, WarningKind, WarningLog, as_fields
from .folders import variant_folder
from .shortfall import Shortfall
from .stored import ResultFiles

_MOST_FIT_WARNINGS_PRINTED = 3  # for each sweep
#: The general keys that give models their values, each with the parameter that it sets.
_SHARED_KEYS = {"alpha": "alpha", "protocol.ridge": "ridge", "protocol.scale": "scale", "protocol.epsilon": "epsilon"}


def make_record(warnings: Iterable[RunWarning], **fields: Any) -> Record:
    """Build a record from a study's own fields, its warnings and the versions of the code."""
    shared = as_fields(warnings) | {"environment": environment()}
    return cast(Record, {"format_version": FORMAT_VERSION} | as_recorded(fields) | shared)


def model_record(model: Model) -> dict[str, Any]:
    """Return a model's class, with the digest of its code, and the settings that the user gave it."""
    return as_recorded({"estimator": model.estimator if model.template is None else model.template} | model.record())


def check_told_apart(models: Sequence[Model]) -> None:
    """Refuse models that a table would show under one name."""
    titles = [title(model.name) for model in models]
    if twice := [shown for shown in titles if titles.count(shown) > 1]:
        raise InputError(f"Two models are called {twice[0]}. Give each config its own name.")


class Study:
    """One job while it runs. A study of one dataset uses this class as it is."""

    def __init__(self, job: Job, runner: Runner) -> None:
        self.job, self.runner = job, runner
        self.settings, self.protocol, self.results_dir = job.experiment, job.protocol, job.results_dir
        self.warnings = WarningLog()
        self.sweeps: list[Sweep] = []
        for key in job.overrides.changed(*self.protocol.keys_without_effect()):
            reason = "is not repeated as split=kfold is" if key == "n_repeats" else f"sets its own {key}"
            text = f"split={job.config['split']} {reason}, so {key}={job.config[key]} is not used."
            self.warnings.warn(WarningKind.SETTINGS, key, text)

    def warn_about(self, source: Source, warnings: Iterable[RunWarning], *, quietly: bool = False) -> None:
        """Keep warnings that concern one dataset, and print them unless `quietly`."""
        self.warnings.add(warnings, quietly=quietly)

    def _keep_warnings_of_loader(self, source: Source) -> None:
        # The loader has already printed them.
        texts = source.data.warnings
        self.warn_about(source, (RunWarning(text, WarningKind.READING, source.name) for text in texts), quietly=True)

    def load(self, **options: Any) -> Source:
        """Load the job's dataset. The loader gets those of the options that it takes."""
        source = self.job.load(**options)
        self._keep_warnings_of_loader(source)
        return source

    def warn_of_unused_keys(self, models: Sequence[Model]) -> None:
        """Warn of each general key that the user gave and that reaches no model, and of each model that k misses."""
        for key, parameter in _SHARED_KEYS.items():
            if self.job.overrides.gave(key) and not any(model.takes_from_protocol(parameter) for model in models):
                who = title(models[0].name) if len(models) == 1 else "each model"
                reason = f"{who} either lacks that parameter or has its own values."
                remedy = f"Leave it out, or put {parameter} in the grid of a model that takes it."
                self.warnings.warn(WarningKind.SETTINGS, key, f"{key} has no effect: {reason} {remedy}")
        reaches_another = any(model.takes_from_protocol(K) for model in models)
        for model in models if self.protocol.k else []:
            # Beside a model that has k, nobody expects it to reach a baseline or a model whose own k was given.
            is_omvas = model.estimator.__module__.startswith("omva.")
            is_shipped = is_omvas or model.name in reserved_names() or model.kind is Kind.CLUSTERER
            is_baseline = is_shipped or (model.predicts and from_scikit_learn(model.estimator))
            if model.takes_from_protocol(K) or ((is_baseline or model.has_k) and reaches_another):
                continue
            text = f"k={list(self.protocol.k or ())} has no effect on {model.title or model.name}"
            if model.has_k:
                text += ", which has its own k."
            else:
                text += "." if is_shipped else ". Name the parameter to sweep with model.k_parameter."
            self.warnings.warn(WarningKind.SETTINGS, model.name, text)

    def warn_that_it_ignores_the_protocol(self, *used: str) -> None:
        """Warn of each setting of the protocol that the user changed, apart from those that the study does use."""
        for key in sorted(self.job.overrides.protocol_fields - set(used)):
            self.warnings.warn(WarningKind.SETTINGS, key, f"{key} has no effect on experiment={self.settings.name}.")

    def run_plans(self, plans: Sequence[Plan]) -> list[Sweep]:
        """Run plans for one dataset, and keep the sweeps with all their warnings."""
        for plan in plans:
            self.warn_about(plan.source, plan.warnings)
        sweeps = run_plans(plans, self.runner) if plans else []
        for sweep in sweeps:
            self.warn_about(sweep.source, sweep.warnings[:_MOST_FIT_WARNINGS_PRINTED])
            self.warn_about(sweep.source, [*sweep.warnings, *sweep.failure_warnings], quietly=True)
        self.sweeps += sweeps
        return sweeps

    def record(self, **fields: Any) -> Record:
        """Build the record, with the study's own fields."""
        return make_record(self.warnings, **fields)


class MultiDatasetStudy(Study):
    """A study of the datasets that `experiment.datasets` lists. One that is absent does not stop the others."""

    def __init__(self, job: Job, runner: Runner) -> None:
        super().__init__(job, runner)
        self.absent: dict[str, str] = {}  # "not run" or "failed", by the name of the dataset
        self.reasons: dict[str, str] = {}  # why a dataset did not load
        self.problems: list[str] = []  # the messages about all that could not be run
        self.data: dict[str, Any] = {}  # the facts about each dataset that did
        self.has_default_settings = job.has_default_settings
        is_own_protocol = self.protocol.name in ("paper", "clustering")
        self.stem = self.settings.name if is_own_protocol else f"{self.settings.name}_{self.protocol.name}"

    @cached_property
    def datasets(self) -> dict[str, DatasetSettings]:
        """How to load each dataset, by its name in the tables."""
        configs = self.job.configs.named("dataset", self.settings.entries("datasets"))
        return {name: DatasetSettings.from_config(config) for name, config in configs.items()}

    def warn_about(self, source: Source, warnings: Iterable[RunWarning], *, quietly: bool = False) -> None:
        where = f"{title(source.name)}: " if len(self.datasets) > 1 else ""
        self.warnings.add((warning.introduced_by(where) for warning in warnings), quietly=quietly)

    def sources(self, task: str | None = None) -> Iterator[Source]:
        """Yield each dataset that loads, and note those that do not."""
        for name, dataset in self.datasets.items():
            try:
                source = self.job.load(dataset)
                if task not in (None, source.data.task):
                    raise InputError(f"{self.settings.name} is for {task} datasets, and {name} is not one.")
            except MissingDataError as error:
                self.absent[name], self.reasons[name] = "not run", "its files are absent"
                self.problems.append(str(error))
                note(f"Not run: {error}")
            except InputError as error:
                self.absent[name], self.reasons[name] = "failed", str(error)
                self.problems.append(str(error))
                self.runner.failures += 1
                note(f"Error: {error}", "red")
            else:
                source = replace(source, name=name, aliases=())
                self.data[name] = source.record()
                self._keep_warnings_of_loader(source)
                yield source

    def run(self, source: Source, models: Sequence[Model], **changes: Any) -> list[Sweep]:
        """Sweep the models over a dataset, under the protocol with these changes."""
        sweeps = self.run_plans(make_plans(source, models, replace(self.protocol, **changes)))
        if any(sweep.failures for sweep in sweeps):
            self.absent[source.name] = "failed"
        return sweeps

    def _differs_in_method(self, committed: ResultFiles) -> bool:
        """Tell whether the user chose another protocol or classifier than the committed files were made with."""
        try:
            before, now = committed.read_record()["protocol"], self.protocol.record()
        except InputError:
            return False
        groups = {"protocol": "name", "classifier": "classifier"}
        return any(self.job.overrides.gave(group) and before.get(key) != now[key] for group, key in groups.items())

    def placed(self, presentation: Presentation, summary: pd.DataFrame) -> Presentation:
        """Decide whether the results may go to `presentation.folder`, which is committed, or must go under runs/.

        They may only if the settings are the defaults, nothing failed, and the run had all the data that the committed
        files were made from. If it had less, what it shows is its `summary` beside the committed one.
        """
        elsewhere = variant_folder(self.job, self.stem)
        committed = ResultFiles(presentation.folder, presentation.stem)
        if not self.has_default_settings or self.runner.failures or self._differs_in_method(committed):
            return replace(presentation, folder=elsewhere)
        shortfall = Shortfall.find(committed, self.datasets, self.data) if self.job.saves else None
        if shortfall is None:
            return presentation
        explanation = shortfall.explanation(summary, elsewhere, self.job.data_dir)
        return replace(presentation, folder=elsewhere, shown=lambda: explanation)

    def record(self, **fields: Any) -> Record:
        shared = {"experiment": self.settings.values, "protocol": self.protocol.record()}
        return super().record(**shared | {"data": self.data, "absent": self.absent} | fields)
