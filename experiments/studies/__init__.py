"""What a job can do. A study asks the engine for scores and `stats` for tests, and returns them as `Results`."""

from collections.abc import Callable
from contextlib import closing
from pathlib import Path
from typing import NamedTuple

from filelock import FileLock

from omva import InputError

from ..engine.provenance import code_fingerprint
from ..engine.runner import Runner
from ..engine.store import Store
from ..results import Results, save_where_the_command_does
from ..settings import Job, packaged
from ..settings.splits import ALL_SAMPLES

_COMPARISONS = ("compare", "suite", "suite_labels", "suite_omics", "suite_held_out_clusters")
_CLUSTERINGS = ("cluster", "suite_clusters")


class Finished(NamedTuple):
    """What came of one job."""

    results: Results
    files: list[Path]  # It is empty unless the job saves.
    failures: int  # The number of fits, or of datasets, that failed.


def _study_for(job: Job) -> Callable[[Job, Runner], Results]:
    """Return the function that runs the job's experiment. Only that one is imported, to keep a short sweep quick."""
    name = job.experiment.name if job.config.get("experiment") else None
    if (job.protocol.split == ALL_SAMPLES) != (name in _CLUSTERINGS):
        raise InputError(
            f"split={ALL_SAMPLES} fits and scores the same samples, without labels. It is the split of "
            "experiment=cluster, and of nothing else. To cluster held-out samples, use classifier=kmeans."
        )
    if name is None:
        from .one_model import sweep_one_model

        return sweep_one_model
    if name in (*_COMPARISONS, *_CLUSTERINGS):
        from .compare import compare

        return compare
    if name == "export":
        from .export import export

        return export
    if name == "explore":
        from .explore import explore

        return explore
    if name == "predict":
        from .predict import predict

        return predict
    if name == "verify":
        from .verify import verify

        return verify
    from .paper import STUDIES, paper

    if name not in STUDIES:
        raise InputError(f"experiment.name={name} must be one of: {', '.join(packaged('experiment'))}.")
    return paper


def run_study(job: Job) -> Finished:
    """Run a job on the store in its results_dir, and save its results there. A job that does not save uses memory."""
    code_fingerprint()  # This reads omva's source now, so that it may be edited while the data loads.
    study, runs = _study_for(job), job.results_dir / "runs"
    with closing(Store(runs / "store.sqlite" if job.saves else None)) as store:
        runner = Runner(store, job.n_jobs, job.config["parallel"])
        results = study(job, runner)
    if not job.saves:
        return Finished(results, [], runner.failures)
    with FileLock(runs / ".lock"):  # Two runs that share a folder must not leave it with some files of each.
        return Finished(results, save_where_the_command_does(results), runner.failures)
