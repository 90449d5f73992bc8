"""Run the command's jobs through Hydra, whose launcher may put them in other processes."""

import atexit
import os
import re
import sys
from contextlib import chdir
from itertools import takewhile
from pathlib import Path
from typing import Any

import hydra
from hydra.core.hydra_config import HydraConfig
from hydra.errors import HydraException
from hydra.experimental.callback import Callback
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

import omva
from omva.internal.wording import counted

from ..composition.configs import Request, explain
from ..composition.overrides import rewrite
from ..console import note, out, print_in_any_locale, show_library_progress


class _JobFailed(Exception):
    """The job has printed why. Every launcher runs the other jobs, and then raises this in the command's process."""


class ShowLogs(Callback):
    """Prints the jobs' output when the command ends, since submitit sends it to files."""

    def on_multirun_start(self, config: DictConfig, **kwargs: Any) -> None:
        if folder := config.hydra.launcher.get("submitit_folder"):
            root = Path(folder.partition("%")[0])
            atexit.register(self._show, root, set(root.rglob("*_log.*")))

    def _show(self, root: Path, earlier: set[Path]) -> None:
        for log in sorted(set(root.rglob("*_log.*")) - earlier):
            text = re.sub(r"(?m)^submitit [A-Z]+ .*\n", "", log.read_text("utf-8", "replace"))
            print(text, end="", file=sys.stdout if log.suffix == ".out" else sys.stderr, flush=True)


def _show(error: Exception) -> None:
    """Print an error that the user can act on. Any other keeps its traceback."""
    # omva.InputError comes last, since naming it imports the library.
    foreseen = isinstance(error, OSError | OmegaConfBaseException | HydraException)
    if not (foreseen or isinstance(error, omva.InputError)):
        raise error
    note(f"Error: {explain(error)}", "red")


def _contents(folder: Path | None, files: list[Path]) -> str:
    """List a run's files by name. Those in a subfolder are listed as that subfolder."""
    names = (f"{path.parent.name}/" if path.parent.parent == folder else path.name for path in files)
    return ", ".join(dict.fromkeys(names))


def _run_and_print(request: Request) -> None:
    """Run one job, print its results, and list its files."""
    # These are imported last, so that a mistake in the command is reported without waiting for scikit-learn.
    from ..settings import Job
    from ..studies import run_study

    run = run_study(Job.from_request(request))
    run.results.show()
    if run.files:
        out.print(f"Files in {run.results.folder}: {_contents(run.results.folder, run.files)}", soft_wrap=True)
    if run.failures:
        raise omva.InputError(f"{counted(run.failures, 'fit')} failed, for the reasons above.")


def _job(config: DictConfig) -> None:
    """Run one config that Hydra has composed."""
    print_in_any_locale()
    show_library_progress()
    job = HydraConfig.get()
    # This lets _target_ name a module in the current folder, as it can with `python run.py`.
    if job.runtime.cwd not in sys.path:
        sys.path.append(job.runtime.cwd)
    try:
        # Paths mean what they did where the command was typed, even if hydra.job.chdir has left that folder.
        with chdir(job.runtime.cwd):
            _run_and_print(Request.of(config, job))
    except Exception as error:
        _show(error)
        raise (SystemExit(1) if job.mode is RunMode.RUN else _JobFailed()) from None


def _sweep_folder(results_dir: Any) -> str:
    """Return the folder for a multirun's own files. Hydra cannot write below a name that holds `${`."""
    parts = Path(os.path.expanduser(str(results_dir)), "runs").parts
    return str(Path(*takewhile(lambda part: "${" not in part, parts)))


def launch(arguments: list[str]) -> int:
    """Run every job, and give the exit status. One job's error does not stop the others."""
    OmegaConf.register_new_resolver("omva.sweep_folder", _sweep_folder, replace=True)
    # Hydra then raises its errors to us, where it would print them with its search path.
    os.environ["HYDRA_FULL_ERROR"] = "1"
    typed, sys.argv = sys.argv, [sys.argv[0], *rewrite(arguments)]
    try:
        hydra.main(config_path="../../conf", config_name="config", version_base="1.3")(_job)()
    except _JobFailed:
        return 1
    except Exception as error:
        _show(error)
        return 1
    finally:
        sys.argv = typed
    return 0
