"""What each `experiment=` config makes: the paper's tables and figures, the report, comparisons, and explore."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from omva import InputError

from ..runner import Runner
from ..settings import Job
from . import figures, report, tables
from .robustness import robustness
from .study import Study

_OF_THE_PAPER: dict[str, Callable[[Study], list[Path]]] = {
    "table1": tables.sizes,
    "table2": partial(tables.results, task="multiclass"),
    "table3": tables.sizes,
    "table4": partial(tables.results, task="multilabel"),
    "figure1": figures.accuracy_against_k,
    "figure2": figures.accuracy_against_alpha,
    "figure3": figures.accuracy_against_training_size,
    "figure4": figures.metrics_against_k,
    "regularisation": figures.regularisation,
    "robustness": robustness,
    "report": lambda study: [report.write_report(study.results_dir)],
}


def run_experiment(job: Job, standard: Job, runner: Runner) -> list[Path]:
    name = job.experiment.name
    if name in ("compare", "suite"):
        from .compare import Comparison

        return Comparison(job, standard, runner).write()
    if name == "explore":
        from ..explore import explore

        return explore(job, standard)
    if name not in _OF_THE_PAPER:
        raise InputError(f"experiment.name={name} must be one of: compare, suite, explore, {', '.join(_OF_THE_PAPER)}.")
    return _OF_THE_PAPER[name](Study(job, standard, runner))
