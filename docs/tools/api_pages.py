"""Let mkdocstrings see omva as a user of the installed package sees it.

mkdocstrings reads source files and imports nothing. That misses two things. In a checkout, omva.experiments and
omva.data_loaders lie beside omva/ and not inside it. And the models' docstrings are completed when they are imported.
"""

import inspect
import shutil
import tomllib
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import griffe
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.plugins import event_priority

ROOT = Path(__file__).resolve().parents[2]

_copies: list[TemporaryDirectory[str]] = []


@event_priority(100)  # It must run before mkdocstrings reads its own settings.
def on_config(config: MkDocsConfig) -> None:
    """Copy the packages into a temporary folder, laid out as in a wheel, for mkdocstrings to read."""
    _copies[:] = [TemporaryDirectory()]
    site_packages = Path(_copies[0].name)
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
    for package, folder in settings["tool"]["setuptools"]["package-dir"].items():
        copy = site_packages.joinpath(*package.split("."))
        shutil.copytree(ROOT / folder, copy, ignore=shutil.ignore_patterns("__pycache__"))
    config.plugins["mkdocstrings"].config.handlers["python"]["paths"] = [str(site_packages)]


class ModelsAsImported(griffe.Extension):
    """Give each model the docstring and the parameters that `help` shows."""

    def on_class(self, *, cls: griffe.Class, **_: Any) -> None:
        if not (cls.docstring and cls.path.startswith("omva.models.")):
            return
        model = griffe.dynamic_import(cls.path)
        cls.docstring.value = inspect.cleandoc(model.__doc__)
        cls.labels.discard("dataclass")
        if constructor := cls.members.get("__init__"):
            # griffe also lists an inherited field that a subclass has taken out of its constructor.
            accepted = inspect.signature(model.__init__).parameters
            constructor.parameters = griffe.Parameters(*(one for one in constructor.parameters if one.name in accepted))
