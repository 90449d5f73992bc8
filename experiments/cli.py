"""The `omva` command, which is also `python run.py`."""

import difflib
import os
import sys

import hydra
from hydra.errors import HydraException, MissingConfigException
from omegaconf import DictConfig
from omegaconf.errors import OmegaConfBaseException

from omva import InputError

from .composition import defaults, plain
from .console import note
from .job import run_job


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
            if failures := run_job(plain(config), defaults):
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
