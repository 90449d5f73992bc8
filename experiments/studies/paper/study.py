"""A study of the paper: it lists its own models and datasets, and keeps the paper's splits, classifier and metrics."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from pathlib import Path

import pandas as pd

from omva import InputError

from ...engine.runner import Runner
from ...output import TextTable
from ...results import Presentation, Results
from ...settings import Job, Model
from ...settings.values import Scale
from ...warning_log import WarningKind
from ..study import MultiDatasetStudy, check_told_apart


class PaperStudy(MultiDatasetStudy):
    """One of the paper's tables or figures, or a study of one of its claims."""

    def __init__(self, job: Job, runner: Runner) -> None:
        super().__init__(job, runner)
        name = self.settings.name
        if job.overrides.changed("model", "dataset"):
            raise InputError(
                "An experiment lists its own models and datasets, so model.* and dataset.* keys would be ignored. "
                "Use experiment.models=[...], experiment.datasets=[...] and protocol.* keys."
            )
        for group in sorted({"model", "dataset"} & job.overrides.typed):
            text = f"{group}= has no effect on {name}. Use experiment.{group}s=[...]."
            self.warnings.warn(WarningKind.SETTINGS, group, text)
        if changed := [key for key, _ in self.protocol.departures if key != "tol"]:
            raise InputError(
                f"{name} keeps the paper's splits, classifier and metrics, so it cannot take {changed[0]}=. "
                "Use experiment=compare for that."
            )

    @cached_property
    def models(self) -> list[Model]:
        """The models that `experiment.models` lists."""
        configs = self.job.configs.named("model", self.settings.entries("models"))
        models = [Model.from_config(config) for config in configs.values()]
        check_told_apart(models)
        self.warn_of_unused_keys(models)
        return models

    def only_scale(self, default: Scale) -> Scale:
        """Return the scaling for a study that tunes nothing: that of `protocol.scale` if it is given."""
        first, *others = self.protocol.scale or (default,)
        if others:
            raise InputError(f"{self.settings.name} tunes nothing, so give protocol.scale one value.")
        return first

    def results(
        self,
        kind: str,
        tables: Mapping[str, pd.DataFrame],
        write: Callable[[Path], list[Path]],
        shown: Sequence[TextTable | str] = (),
        parts: Sequence[Results] = (),
    ) -> Results:
        """Gather the study's results, which are saved in the folder `kind`, in files that start with its name."""
        presentation = Presentation(self.results_dir / kind, lambda: shown, write, self.stem, parts=parts)
        return Results(self.record(), tables, self.placed(presentation, tables["summary"]), self.sweeps)
