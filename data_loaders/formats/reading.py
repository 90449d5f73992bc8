"""Importing the optional libraries that read R, AnnData and MuData files."""

from importlib import import_module
from pathlib import Path
from typing import Any

from omva import MissingDataError


def import_omics(module: str, path: Path) -> Any:
    """Import a library of the `omics` extra, which reading `path` needs."""
    try:
        return import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise MissingDataError(
            f"Reading {path} needs {package}, from omva's extra `omics`. Run `pip install {package}`, or in "
            "omva's folder `pip install '.[omics]'`."
        ) from error
