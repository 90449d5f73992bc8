"""Orthogonal multi-view analysis (Wang, Zhang, Shen and Li) as scikit-learn estimators."""

import time
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Any

from .moved import keep_old_paths

__version__ = "0.4.0"

# None of omva's modules was loaded before this moment, so the harness can trust any file of omva's that is older.
_first_imported = time.time()

keep_old_paths()

# In a checkout, omva.data_loaders, omva.experiments and omva.conf sit beside this folder.
_checkout = Path(__file__).resolve().parent.parent
if (_checkout / "run.py").is_file() and (_checkout / "data_loaders").is_dir():
    __path__.append(str(_checkout))

if TYPE_CHECKING:
    from .public import *  # noqa: F403
else:
    # The names in public.py load on first use, as scikit-learn takes seconds to import and `omva --help` needs none.

    def __getattr__(name: str) -> Any:
        if name.isidentifier() and not name.startswith("_") and find_spec(f"{__name__}.{name}"):
            return import_module(f"{__name__}.{name}")
        if name == "__all__" or not name.startswith("_"):
            public = import_module(f"{__name__}.public")
            globals().update({key: getattr(public, key) for key in ["__all__", *public.__all__]})
        if name not in globals():
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return globals()[name]

    def __dir__() -> list[str]:
        return sorted({*__getattr__("__all__"), *globals()})
