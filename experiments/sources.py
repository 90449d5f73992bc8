"""Read the source code that this process runs. Scores are stored under it, so the two must never differ.

A module's file is read once. If it was saved after the module may have been imported, the file cannot say which
version runs, and `source_of` refuses it. Such code is identified by what is in memory instead: see definitions.py.
"""

import ast
import os
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import cache_from_source, find_spec, resolve_name
from pathlib import Path
from typing import Any

import psutil

import omva

_STANDARD_LIBRARY = Path(os.__file__).parent


@dataclass
class _Import:
    spec: Any  # Reloading a module gives it a new one.
    not_before: float
    last_seen: float  # When the module was last known not to have been reloaded.
    source: bytes | None = None


_imports: dict[str, _Import] = {}
_last_look: float = psutil.Process().create_time()


def _loaded_spec(name: str) -> Any:
    """Return a loaded module's spec. Only a plain module is asked, since asking a lazy one would load it."""
    module = sys.modules.get(name)
    return getattr(module, "__spec__", None) if type(module) is type(sys) else None


def note_imports() -> None:
    """Date each new module: it was imported after the last call. So call this just before importing a model."""
    global _last_look
    now = time.time()
    for name in sys.modules.keys() - _imports.keys():
        not_before = max(_last_look, omva._first_imported) if name.startswith("omva.") else _last_look
        _imports[name] = _Import(_loaded_spec(name), not_before, _last_look)
    _last_look = now


def source_of(name: str, path: str) -> bytes:
    """Return the source that this process runs for a module, or would run if it imported it now."""
    if (imported := _imports.get(name)) is None:
        return Path(path).read_bytes()
    now = time.time()
    if name in sys.modules and (spec := _loaded_spec(name)) is not imported.spec:
        imported = _imports[name] = _Import(spec, imported.last_seen, now)
    imported.last_seen = now
    if imported.source is None:
        source = Path(path).read_bytes()
        # A time in the future comes from a file server's clock, and says nothing.
        if imported.not_before < os.stat(path).st_ctime <= time.time():
            raise omva.InputError(
                f"{path} has changed since it was imported, so omva cannot tell which code runs. Start Python again."
            )
        imported.source = source
    return imported.source


def is_users_own(name: str, path: str) -> bool:
    """Return whether a module is one of the user's own files, rather than part of an installed package."""
    if name.partition(".")[0] in ("omva", "numpy", "scipy", "sklearn"):
        return False
    return not ({"site-packages", "dist-packages"} & set(Path(path).parts) or _STANDARD_LIBRARY in Path(path).parents)


def _spec(name: str) -> ModuleSpec | None:
    """Find where a module is, without importing it or its package."""
    if name in sys.modules:
        return getattr(sys.modules[name], "__spec__", None)
    package, _, own_name = name.rpartition(".")
    if not package:
        return find_spec(name)
    folders = getattr(_spec(package), "submodule_search_locations", None)
    # With its full name, a namespace package would look for its parent among the imported modules.
    return PathFinder.find_spec(own_name, list(folders)) if folders else None


def imported_names(source: bytes, package: str) -> Iterator[str]:
    """Yield every name that may be a module which this source imports, inside functions too."""
    with suppress(SyntaxError):
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom) and node.level <= len(package.split(".") if package else []):
                module = resolve_name("." * node.level + (node.module or ""), package)
                yield from (f"{module}.{alias.name}" for alias in node.names)


def files_behind(
    modules: Iterable[str], package: str = "", read: Callable[[str, str], bytes] = source_of
) -> dict[str, str]:
    """Return the paths of these modules, and of all that they import from `package` or from the user's own files."""
    named, files, seen = set(modules), {}, {""}
    waiting = set(named)
    while waiting := waiting - seen:
        seen.add(name := waiting.pop())
        parent, path = name.rpartition(".")[0], getattr(_spec(name), "origin", None) or ""
        waiting.add(parent)
        if path.endswith(".py") and Path(path).is_file():
            if name.partition(".")[0] == package or is_users_own(name, path):
                files[name] = path
                waiting.update(imported_names(read(name, path), name if Path(path).stem == "__init__" else parent))
            elif name in named and package:
                files[name] = path
    return files


@contextmanager
def importing(target: str) -> Iterator[None]:
    """Wrap the import of `module.Name`, so that the user's files behind it may be edited from then on."""
    note_imports()
    files = files_behind([target], read=lambda name, path: Path(path).read_bytes())
    new = {name: path for name, path in files.items() if name not in sys.modules}
    for path in new.values():
        # Cached bytecode misses an edit that keeps the file's size and time.
        with suppress(OSError):
            os.unlink(cache_from_source(path))
    yield
    note_imports()
    for name, path in new.items():
        source_of(name, path)
