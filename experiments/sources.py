"""The source of each module as this process loaded it. The file may have been saved again since."""

import ast
import inspect
import os
import sys
from collections.abc import Iterator, Sequence
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from importlib.util import find_spec
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

import psutil

import omva

_STANDARD_LIBRARY = Path(os.__file__).parent

_sources: dict[str, bytes] = {}  # by module name
_promised: set[str] = set()  # read before their import, which must then run what was read


def decides_scores(name: str) -> bool:
    """Whether a module is the library's, or in the part of the harness that turns a fit into scores."""
    top, *rest = name.split(".")
    if top != "omva" or not rest:
        return False
    if rest[0] == "experiments":
        return rest[1:2] in (["scoring"], ["baselines"])
    return rest[0] not in ("conf", "data_loaders")


def is_users_own(name: str, path: str) -> bool:
    """Whether a module is neither installed nor identified in some other way."""
    if name.partition(".")[0] in ("omva", "numpy", "scipy", "sklearn"):
        return False
    return not ({"site-packages", "dist-packages"} & set(Path(path).parts) or _STANDARD_LIBRARY in Path(path).parents)


class _RecordingLoader(SourceFileLoader):
    """Never runs cached bytecode, which misses an edit that keeps the file's size within the same second."""

    def get_code(self, fullname: str) -> CodeType:
        if fullname not in _promised:
            _sources[fullname] = self.get_data(self.path)
        _promised.discard(fullname)
        return compile(_sources[fullname], self.path, "exec", dont_inherit=True)


class _Watcher:
    @staticmethod
    def find_spec(name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        for finder in sys.meta_path[sys.meta_path.index(_Watcher) + 1 :]:
            if hasattr(finder, "find_spec") and (spec := finder.find_spec(name, path, target)):
                file = spec.origin or ""
                if type(spec.loader) is SourceFileLoader and (decides_scores(name) or is_users_own(name, file)):
                    spec.loader = _RecordingLoader(name, file)
                return spec
        return None


def watch_imports() -> None:
    """From now on, keep the source of omva's and the user's modules as they are imported."""
    sys.meta_path.insert(0, _Watcher)


def locate(name: str) -> ModuleSpec | None:
    """Where a module is, without importing it or its package."""
    if name in sys.modules:
        return getattr(sys.modules[name], "__spec__", None)
    package = name.rpartition(".")[0]
    if not package:
        return find_spec(name)
    folders = getattr(locate(package), "submodule_search_locations", None)
    # The bare name, since a namespace package would look for its parent among the imported modules.
    return PathFinder.find_spec(name.rpartition(".")[2], list(folders)) if folders else None


def _nested(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _nested(constant)


def _constants(body: list[ast.stmt], owner: Any) -> Iterator[tuple[ast.expr | None, Any]]:
    """Each assigned value and default argument as it is written, beside the one in memory."""
    for node in body:
        if isinstance(node, ast.Assign | ast.AnnAssign):
            name = ast.unparse(node.targets[0] if isinstance(node, ast.Assign) else node.target)
            yield node.value, getattr(owner, name, None)
        elif isinstance(node, ast.ClassDef):
            yield from _constants(node.body, getattr(owner, node.name, None))
        elif isinstance(node, ast.FunctionDef):
            defaults = getattr(getattr(owner, node.name, None), "__defaults__", None) or ()
            yield from zip(node.args.defaults, defaults, strict=False)


def _agrees(module: ModuleType, source: bytes) -> bool:
    """Whether the module's functions, methods and plain constants are those of this source."""
    try:
        tree = ast.parse(source)
    except SyntaxError:
        return False
    members = list(vars(module).values())
    members += [member for cls in members if isinstance(cls, type) for member in vars(cls).values()]
    codes = [getattr(inspect.unwrap(member), "__code__", None) for member in members if inspect.isfunction(member)]
    own = {code for code in codes if code and code.co_filename == module.__file__}
    return own <= set(_nested(compile(tree, "", "exec", dont_inherit=True))) and all(
        written.value == loaded
        for written, loaded in _constants(tree.body, module)
        if isinstance(written, ast.Constant) and written.value is not None and isinstance(loaded, int | float | str)
    )


def _may_be_stale(module: ModuleType, path: str) -> bool:
    status = os.stat(path)
    # The start is known only to the second.
    saved_since_start = max(status.st_mtime, status.st_ctime) > psutil.Process().create_time() - 1
    return saved_since_start and isinstance(module.__loader__, SourceFileLoader)


def loaded_source(name: str, path: str) -> bytes:
    """The source that this process has run for a module, or will run when it imports it."""
    if name not in _sources:
        source = Path(path).read_bytes()
        if name not in sys.modules:
            _promised.add(name)
        # Installed, or imported before the watch began, as by a Dask worker's earlier tasks.
        elif _may_be_stale(sys.modules[name], path) and not _agrees(sys.modules[name], source):
            raise omva.InputError(
                f"{path} has changed since it was imported, so its scores cannot be stored. Start again."
            )
        _sources[name] = source
    return _sources[name]
