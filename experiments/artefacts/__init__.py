"""The paper's tables and figures, and the report: one `experiment=` config each."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from omva import InputError

from ..console import out
from ..runner import Runner
from ..settings import Config
from . import figures, report, tables
from .study import Study

_EXPERIMENTS: dict[str, Callable[[Study], list[Path]]] = {
    "table1": tables.sizes,
    "table2": partial(tables.results, task="multiclass"),
    "table3": tables.sizes,
    "table4": partial(tables.results, task="multilabel"),
    "figure1": figures.accuracy_against_k,
    "figure2": figures.accuracy_against_alpha,
    "figure3": figures.accuracy_against_training_size,
    "figure4": figures.metrics_against_k,
    "regularisation": figures.regularisation,
    "report": lambda study: [report.write_report(study.results_dir)],
}


def run_experiment(config: Config, defaults: Config, runner: Runner) -> None:
    name = config["experiment"].get("name")
    if name not in _EXPERIMENTS:
        raise InputError(f"experiment.name={name} must be one of: {', '.join(_EXPERIMENTS)}.")
    paths = _EXPERIMENTS[name](Study(config, defaults, runner))
    out.print(f"Files in {paths[0].parent}: {', '.join(path.name for path in paths)}", soft_wrap=True)
