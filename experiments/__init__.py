"""Run comparisons and the paper's experiments from Python.

`load_dataset` reads a dataset, `compare` compares methods, and `run` does anything that the `omva` command can do.
The last two return a `Results`, and `load_results` opens one that was saved.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from .console import ignore_absent_plot_backend
from .sources import note_imports

__all__ = ["Results", "compare", "load_dataset", "load_results", "run"]

note_imports()
ignore_absent_plot_backend()

if TYPE_CHECKING:
    from .interface import compare, load_dataset, run
    from .results import Results
    from .saved_results import load_results
else:
    # These names load on first use, because `omva --help` imports this package and needs none of them.

    def __getattr__(name: str) -> Any:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        module = {"Results": "results", "load_results": "saved_results"}.get(name, "interface")
        return getattr(import_module(f"{__name__}.{module}"), name)

    def __dir__() -> list[str]:
        return sorted({*__all__, *globals()})
