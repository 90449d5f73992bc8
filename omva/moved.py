"""Modules that have moved since a release. Imports, pickles and `_target_` keys may go on using the old path."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

#: An old package, a new one, and the modules that went from one to the other under the same name.
_MOVED = [
    ("solvers", "solvers.dense", "factors lanczos reduction whitened"),
    ("solvers", "solvers.matrix_free", "conditioning loecg lookahead projected stopping threads"),
    ("data_loaders", "data_loaders.datasets", "ads caltech101 completeness digits emotions folders inria"),
    ("data_loaders", "data_loaders.datasets", "mfeat mfeat_layout mfeat_wheel reuters scene15 suite"),
    ("experiments", "experiments.cli", "launch"),
    ("experiments", "experiments.composition", "overrides keys"),
    ("experiments.scoring", "experiments.settings", "splits recipe"),
    ("experiments", "experiments.scoring", "baselines"),
    ("experiments", "experiments.engine", "plan runner workers store provenance sweep summary columns"),
    ("experiments.comparison", "experiments.stats", "significance"),
    ("experiments", "experiments.output", "files fonts plotting labels"),
    ("experiments.display", "experiments.output", "grid latex page"),
    ("experiments.artefacts", "experiments.studies", "study stored"),
    ("experiments", "experiments.studies", "explore"),
    (
        "experiments.artefacts",
        "experiments.studies.paper",
        "claims curve_panels figures findings layouts paired report robustness tables verdicts",
    ),
    ("experiments.artefacts", "experiments.studies.compare", "entrants"),
    ("experiments.comparison", "experiments.studies.compare", "across figures layouts output wording"),
    ("experiments.explore", "experiments.studies.explore", "analysis page pictures"),
]
#: Modules that were also renamed or merged: the old path, then the new.
_RENAMED: dict[str, str] = {
    "classifier.cautions": "classifier.released",
    "classifier.threads": "internal.threads",
    "models.weighted": "models.base",
    "data_loaders.custom.subjects": "data_loaders.custom.leaks",
    "data_loaders.custom.layout": "data_loaders.custom.roles",
    "data_loaders.custom.containers": "data_loaders.custom.contents",
    "data_loaders.custom.sheet": "data_loaders.custom.columns",
    "data_loaders.formats.text": "internal.text_files",
    "data_loaders.formats.delimited": "internal.text_tables",
    "experiments.explore.components": "experiments.scoring.components",
    "experiments.explore.samples": "experiments.scoring.split_data",
    "experiments.stats.shuffles": "experiments.stats.permutations",
    "experiments.run_folder": "experiments.studies.one_model",
    "experiments.comparison.results": "experiments.studies.compare.comparison",
    "experiments.adequacy": "experiments.engine.data_checks",
    "experiments.comparison.folding": "experiments.studies.compare.narrow_tables",
    "experiments.artefacts.compare": "experiments.studies.compare",
    "experiments.display": "experiments.output",
    "experiments.artefacts": "experiments.studies",
    "experiments.comparison": "experiments.studies.compare",
}
NEW_PATHS = {f"omva.{old}": f"omva.{new}" for old, new in _RENAMED.items()} | {
    f"omva.{old}.{name}": f"omva.{new}.{name}" for old, new, names in _MOVED for name in names.split()
}


class _OldPaths:
    """Gives the moved module itself under its old path, so that each class exists only once."""

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if name in NEW_PATHS else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(NEW_PATHS[module.__name__])


def keep_old_paths() -> None:
    """Make the old module paths importable."""
    # This finder goes first, or a module of a renamed package would be found in its new folder and run twice.
    sys.meta_path.insert(0, _OldPaths())
