"""Running the command's jobs through Hydra, whose launcher may put them in other processes."""

import difflib
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from dataclasses import dataclass
from io import StringIO
from itertools import takewhile
from pathlib import Path
from typing import Any, ClassVar, cast

import hydra
from hydra.core.hydra_config import HydraConfig
from hydra.errors import HydraException, MissingConfigException
from hydra.types import RunMode
from omegaconf import DictConfig, OmegaConf
from omegaconf.errors import OmegaConfBaseException

import omva

from .composition import defaults, plain
from .console import note, print_in_any_locale
from .keys import remedy, unread_keys
from .overrides import rewrite


@dataclass
class _Report:
    """How a job ended. Every launcher brings a job's result home by pickle, but hydra.main then drops it."""

    arrived: ClassVar[dict[int, "_Report"]] = {}

    number: int
    failed: bool = False
    out: str = ""  # what it printed, if the launcher hides that
    err: str = ""

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self.arrived[self.number] = self


@contextmanager
def _recorded(report: _Report) -> Iterator[None]:
    """Keep what a job prints, for the command to show. It goes to the launcher's own logs as well."""

    class Copy(StringIO):
        def __init__(self, log: Any) -> None:
            super().__init__()
            self._log = log

        def write(self, text: str) -> int:
            self._log.write(text)
            self._log.flush()
            return super().write(text)

        def fileno(self) -> int:
            return self._log.fileno()

    with redirect_stdout(Copy(sys.stdout)) as out, redirect_stderr(Copy(sys.stderr)) as err:
        yield
    report.out, report.err = out.getvalue(), err.getvalue()


def _explain(error: Exception) -> str:
    if isinstance(error, MissingConfigException) and error.options and error.missing_cfg_file:
        group, _, name = error.missing_cfg_file.rpartition("/")
        guesses = difflib.get_close_matches(name.lower(), error.options, n=1)
        guess = f" Did you mean {group}={guesses[0]}?" if guesses else ""
        return f"There is no {group} called {name}.{guess} Choose from: {', '.join(error.options)}."
    if isinstance(error, OSError):
        return f"{error}. Check that the path exists and can be written."
    text = (str(error) or str(error.__cause__)).strip()
    if absent := re.match(r"Could not override '([\w.]+)'.\nTo append", text):
        added = f" To pass it on as a parameter, write +{absent[1]}=..." if absent[1].startswith("model.") else ""
        text = f"There is no key {absent[1]} here. {remedy(absent[1], {})}{added}"
    return text + ("\nRun with --help to see every key." if isinstance(error, HydraException) else "")


def _show(error: Exception) -> None:
    """Print an error that the user can act on. Any other keeps its traceback."""
    # omva.InputError comes last, since naming it imports the library.
    foreseen = isinstance(error, OSError | OmegaConfBaseException | HydraException)
    if not (foreseen or isinstance(error, omva.InputError)):
        raise error
    note(f"Error: {_explain(error)}", "red")


def _succeeds(config: DictConfig) -> bool:
    try:
        unresolved = cast(dict[str, Any], OmegaConf.to_container(config))
        for key in unread_keys(unresolved):
            note(f"Warning: nothing reads {key}, so it has no effect. {remedy(key, unresolved)}")
        settings = plain(config)
        # Imported last, so that a mistake in the command is reported without waiting for scikit-learn.
        from .job import run_job

        if failures := run_job(settings, defaults):
            raise omva.InputError(f"{failures} fit(s) failed, for the reasons above.")
    except Exception as error:
        _show(error)
        return False
    return True


def _job(config: DictConfig) -> _Report:
    print_in_any_locale()
    job = HydraConfig.get()
    # So that _target_ can name a module in the current folder, as it can with `python run.py`.
    if job.runtime.cwd not in sys.path:
        sys.path.append(job.runtime.cwd)
    report = _Report(0 if OmegaConf.is_missing(job.job, "num") else job.job.num)
    if job.mode is RunMode.RUN or re.search("BasicLauncher|JoblibLauncher", job.launcher._target_):
        report.failed = not _succeeds(config)
    else:
        with _recorded(report):
            report.failed = not _succeeds(config)
    _Report.arrived[report.number] = report
    return report


def _sweep_folder(results_dir: Any) -> str:
    """Where Hydra keeps a multirun's own files. It cannot write below a name that holds `${`."""
    parts = Path(os.path.expanduser(str(results_dir)), "runs").parts
    return str(Path(*takewhile(lambda part: "${" not in part, parts)))


def launch(arguments: list[str]) -> int:
    """Run every job, and give the exit status. One job's error does not stop the others."""
    OmegaConf.register_new_resolver("omva.sweep_folder", _sweep_folder, replace=True)
    # Hydra then raises its errors to us, where it would print them with its search path.
    os.environ["HYDRA_FULL_ERROR"] = "1"
    _Report.arrived.clear()
    typed, sys.argv = sys.argv, [sys.argv[0], *rewrite(arguments)]
    try:
        hydra.main(config_path="../conf", config_name="config", version_base="1.3")(_job)()
    except Exception as error:
        _show(error)
        return 1
    finally:
        sys.argv = typed
        for _, report in sorted(_Report.arrived.items()):
            print(report.err, end="", file=sys.stderr, flush=True)
            print(report.out, end="", flush=True)
    return int(any(report.failed for report in _Report.arrived.values()))
