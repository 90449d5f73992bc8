"""Doing what one job asks: a sweep, or an experiment."""

from collections.abc import Callable
from contextlib import closing
from pathlib import Path

from .console import note, out
from .run_folder import folder_name, show, write_run
from .runner import Runner
from .settings import Config, Job, on_disk
from .store import Store
from .summary import summarise
from .sweep import run_sweeps


def _one_sweep(job: Job, standard: Job, runner: Runner) -> list[Path]:
    model, source = job.model, job.load()
    if model.predicts and job.protocol.classifier:
        note(f"Warning: {model.name} predicts by itself, so classifier= is not used.")
    (sweep,) = run_sweeps(source, [model], job.protocol, runner)
    summary = summarise(sweep)
    show(sweep, summary)
    folder = job.results_dir / on_disk(f"runs/{job.protocol.name}/{source.name}/{folder_name(job, standard)}")
    return write_run(sweep, summary, folder, job.config)


def run_job(config: Config, defaults: Callable[[], Config]) -> int:
    """Give the number of fits that failed. `defaults` composes the same choice in each group, with no override."""
    job, standard = Job.from_config(config), Job.from_config(defaults())
    for key in job.changes(standard, *job.protocol.keys_without_effect()):
        note(f"Warning: split={job.protocol.split} sets its own {key}, so {key}={config[key]} is not used.")
    with closing(Store(job.results_dir / "runs" / "store.sqlite")) as store:
        runner = Runner(store, job.n_jobs, config["parallel"])
        if "experiment" in config:
            from .artefacts import run_experiment

            paths = run_experiment(job, standard, runner)
        else:
            paths = _one_sweep(job, standard, runner)
    out.print(f"Files in {paths[0].parent}: {', '.join(path.name for path in paths)}", soft_wrap=True)
    return runner.failures
