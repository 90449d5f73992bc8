"""The `omva` command, which is also `python run.py`."""

import difflib
import os
import sys
from contextlib import closing
from pathlib import Path
from typing import Any

import hydra
from hydra.errors import HydraException, MissingConfigException
from omegaconf import DictConfig
from omegaconf.errors import OmegaConfBaseException

from omva import InputError

from .composition import defaults, plain
from .console import note, out
from .run_folder import folder_name, show, write_run
from .runner import Runner
from .settings import Config, Model, Protocol, load_source
from .store import Store
from .summary import summarise
from .sweep import run_sweeps


def _one_sweep(config: Config, runner: Runner) -> None:
    standard = defaults()
    for settings in (config["model"], standard["model"]):
        settings.pop("grid", None) if not settings.get("grid") else None
    protocol, model = Protocol.from_config(config), Model.from_config(config["model"])
    source = load_source(config["dataset"], config)
    (sweep,) = run_sweeps(source, [model], protocol, runner)
    summary = summarise(sweep)
    show(sweep, summary)
    folder = Path(
        str(config["results_dir"]), "runs", protocol.name, source.name, folder_name(config, standard, model.name)
    )
    paths = write_run(sweep, summary, folder, config)
    out.print(f"Files in {folder}: {', '.join(path.name for path in paths)}", soft_wrap=True)


def _run(config: dict[str, Any]) -> int:
    """Do what one config asks, and count the fits that failed."""
    if not isinstance(config["n_jobs"], int | None) or config["n_jobs"] == 0:
        raise InputError(f"n_jobs={config['n_jobs']} must be a number of processes, or -1 for one on each core.")
    config["results_dir"] = os.path.expanduser(str(config["results_dir"]))
    with closing(Store(Path(config["results_dir"], "runs", "store.sqlite"))) as store:
        runner = Runner(store, config["n_jobs"], config["parallel"])
        if "experiment" in config:
            from .artefacts import run_experiment

            run_experiment(config, defaults(), runner)
        else:
            _one_sweep(config, runner)
    return runner.failures


def _explain(error: Exception) -> str:
    if isinstance(error, MissingConfigException) and error.options and error.missing_cfg_file:
        group, _, name = error.missing_cfg_file.rpartition("/")
        guesses = difflib.get_close_matches(name.lower(), error.options, n=1)
        guess = f" Did you mean {group}={guesses[0]}?" if guesses else ""
        return f"There is no {group} called {name}.{guess} Choose from: {', '.join(error.options)}."
    if isinstance(error, OSError):
        return f"{error}. Check that the path exists and can be written."
    hint = "\nRun with --help to see every key." if isinstance(error, HydraException) else ""
    return (str(error) or str(error.__cause__)).strip() + hint


def main() -> None:
    """Run every job of the command line. One job's error does not stop the others, but sets the exit status."""
    failed = False

    @hydra.main(config_path="../conf", config_name="config", version_base="1.3")
    def job(config: DictConfig) -> None:
        nonlocal failed
        try:
            if failures := _run(plain(config)):
                raise InputError(f"{failures} fit(s) failed. The rest are stored, so running again repeats only those.")
        except (InputError, OSError, OmegaConfBaseException, HydraException) as error:
            failed = True
            note(f"Error: {_explain(error)}", "red")

    # So that _target_ can name a module in the current folder, as it can with `python run.py`.
    sys.path.append(os.getcwd())
    # Hydra then raises its errors to us, where it would print them with its search path.
    os.environ["HYDRA_FULL_ERROR"] = "1"
    try:
        job()
    except (HydraException, OmegaConfBaseException, OSError) as error:
        failed = True
        note(f"Error: {_explain(error)}", "red")
    except KeyboardInterrupt:
        note("Stopped. Finished fits are stored; the same command resumes.")
        sys.exit(130)
    sys.exit(int(failed))
