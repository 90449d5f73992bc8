"""The paper's tables and figures, and the report that judges its claims."""

from collections.abc import Callable
from functools import partial

from ...engine.runner import Runner
from ...results import Results
from ...settings import Job
from . import figures, report, tables
from .convergence import convergence
from .readings import readings
from .robustness import robustness
from .study import PaperStudy

#: The function behind each `experiment.name`.
STUDIES: dict[str, Callable[[PaperStudy], Results]] = {
    "table1": tables.sizes,
    "table2": partial(tables.results, task="multiclass"),
    "table3": tables.sizes,
    "table4": partial(tables.results, task="multilabel"),
    "figure1": partial(figures.against, "k", "multiclass"),
    "figure2": partial(figures.against, "alpha", "multiclass"),
    "figure3": figures.accuracy_against_training_size,
    "figure4": partial(figures.against, "k", "multilabel"),
    "regularisation": figures.regularisation,
    "robustness": robustness,
    "readings": readings,
    "convergence": convergence,
    "report": report.report,
}


def paper(job: Job, runner: Runner) -> Results:
    """Run one of the paper's studies."""
    return STUDIES[job.experiment.name](PaperStudy(job, runner))
