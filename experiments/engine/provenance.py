"""Identify the code that produced a score: the code that this process has loaded, whatever the files now hold.

A fit is stored under the code that it can reach through imports, so an edit elsewhere leaves its scores valid.
"""

import ast
import hashlib
import json
import platform
import re
import sys
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import omva

from ..definitions import definition_of, is_importable
from ..scoring import Fit
from ..scoring.evaluate import evaluate
from ..settings import Source
from ..settings.recipe import import_path, plain_data
from ..sources import files_behind, imported_names, note_imports, source_of

_NUMERICAL = {"numpy": "numpy", "scipy": "scipy", "scikit-learn": "sklearn"}
_DECIDES_SCORES = re.compile(r"omva\.(experiments\.(settings|scoring)|(?!experiments|data_loaders|conf|moved))")


def _outline(node: Any) -> Any:
    """Convert a syntax tree to plain lists, which unlike ast.dump are the same in every version of Python."""
    if isinstance(node, list):
        return [_outline(item) for item in node]
    if not isinstance(node, ast.AST):
        return node
    if isinstance(node, ast.JoinedStr):
        return [_outline(part) for part in node.values if getattr(part, "value", None) != ""]
    fields = [(name, _outline(value)) for name, value in ast.iter_fields(node) if value not in (None, [])]
    return [type(node).__name__, fields]


@cache
def _source_digest(source: bytes) -> bytes:
    """Return a digest of Python source that ignores comments, docstrings and layout."""
    try:
        tree = ast.parse(source)
    except SyntaxError:
        return hashlib.sha256(source).digest()
    for node in ast.walk(tree):
        if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef) and ast.get_docstring(node):
            del node.body[0]
    return hashlib.sha256(ascii(_outline(tree)).encode()).digest()


def _digest(files: Mapping[str, str]) -> str:
    """Return a digest of modules, given by name and path. It does not depend on where they are installed."""
    digests = (name.encode() + _source_digest(source_of(name, files[name])) for name in sorted(files))
    return hashlib.sha256(b"".join(digests)).hexdigest()[:16]


@cache
def _scoring_files() -> dict[str, str]:
    """Return the library's modules, and those of the harness that turn a fit into scores."""
    files = {}
    for package, folder in (("omva", Path(omva.__file__).parent), ("omva.experiments", Path(__file__).parents[1])):
        for path in folder.rglob("*.py"):
            parts = path.relative_to(folder).with_suffix("").parts
            name = ".".join([package, *parts]).removesuffix(".__init__")
            # Editors and notebooks leave copies under names that cannot be imported.
            if _DECIDES_SCORES.match(name) and all(part.isidentifier() for part in parts):
                files[name] = str(path)
    return files


def code_fingerprint() -> str:
    """Return a digest of all of omva's code that can affect a score."""
    note_imports()
    return _digest(_scoring_files())


def _omva_modules_named(name: str) -> Iterator[str]:
    """Yield the module that defines an imported name, or every module if the name is `omva` itself."""
    files, parts = _scoring_files(), name.split(".")
    if name in ("omva", "omva.*"):
        yield from files
    elif parts[0] == "omva" and len(parts) == 2 and callable(member := getattr(omva, parts[1], None)):
        yield from {member.__module__} & files.keys()
    else:
        packages = (".".join(parts[:length]) for length in range(len(parts), 1, -1))
        if module := next((package for package in packages if package in files), None):
            yield module


@cache
def _imports_in(name: str, path: str, source: bytes) -> frozenset[str]:
    return frozenset(imported_names(source, name if Path(path).stem == "__init__" else name.rpartition(".")[0]))


def _imports_of(files: Mapping[str, str]) -> set[str]:
    """Return all the names that these modules import."""
    return {imported for name, path in files.items() for imported in _imports_in(name, path, source_of(name, path))}


@cache
def _omva_code_behind(names: frozenset[str]) -> str:
    """Return a digest of the modules of omva that these imported names lead to, directly or through others."""
    files, reached, waiting = _scoring_files(), dict[str, str](), set(names)
    while waiting:
        new = {
            module: files[module] for name in waiting for module in _omva_modules_named(name) if module not in reached
        }
        reached |= new
        waiting = _imports_of(new)
    return _digest(reached)


def _defining_modules(code: Any) -> set[str]:
    return {base.__module__ for base in getattr(code, "__mro__", [code])}  # A function has no bases.


@cache
def _outside_files(code: Any) -> dict[str, str]:
    """Return the modules of a class and its bases, and all that they import from its package or the user's files."""
    known = ("omva", "sklearn", "abc", "typing", "builtins")
    outside = {name for name in _defining_modules(code) if name.partition(".")[0] not in known}
    return files_behind(outside, code.__module__.partition(".")[0])


def source_fingerprint(code: Any) -> str:
    """Identify a class or function by its name and, if it is from elsewhere, by its source and its version."""
    note_imports()
    name = import_path(code)
    package = code.__module__.partition(".")[0]
    if files := _outside_files(code):
        name += f"@{_digest(files)}"
    version = None if package in ("omva", "sklearn") else getattr(sys.modules.get(package), "__version__", None)
    return f"{name}=={version}" if version else name


def _is_as_in_its_files(code: Any) -> bool:
    """Return whether a worker that imports this class or function would get the code that this process has."""
    if not (hasattr(code, "__qualname__") and is_importable(code)):
        return False
    note_imports()
    try:
        return all(source_of(name, path) == Path(path).read_bytes() for name, path in _outside_files(code).items())
    except (omva.InputError, OSError):
        return False


class Identity(NamedTuple):
    """What identifies a class, a function or any other value among a fit's settings."""

    name: str  # This is what a record shows.
    imports: frozenset[str] = frozenset()  # The names that it imports, through which it may reach omva's code.
    in_files: bool = False  # A worker can import it, and check that it got the same code.
    own_modules: frozenset[str] = frozenset()  # Otherwise, these modules of the user's must be sent to a worker.
    can_be_sent: bool = True


def identify(value: Any) -> Identity:
    """Identify a value by its source files if they describe it, and otherwise by what is in memory."""
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        content = repr((value.dtype.str, value.shape)).encode() + value.tobytes()
        return Identity(f"array@{hashlib.sha256(content).hexdigest()[:16]}")
    if _is_as_in_its_files(value):
        imports = _defining_modules(value) | _imports_of(_outside_files(value))
        return Identity(source_fingerprint(value), frozenset(imports), in_files=True)
    definition = definition_of(value)
    name = f"{import_path(value if hasattr(value, '__qualname__') else type(value))}@{definition.digest}"
    # A file that is imported inside a function is not in memory yet, and a worker may hold an older copy of it.
    late = _own_files_behind(definition.imported_late)
    name += "".join(definition_of(sys.modules.get(module) or Path(path).read_bytes()).digest for module, path in late)
    imports = {*definition.installed, *definition.imported_late, *(["omva"] if late else [])}
    return Identity(name, frozenset(imports), own_modules=definition.own, can_be_sent=not late)


def _own_files_behind(names: Iterable[str]) -> list[tuple[str, str]]:
    """List the user's modules that these names lead to, with their paths."""
    return sorted(files_behind(names, read=lambda name, path: Path(path).read_bytes()).items())


def as_recorded(value: Any) -> Any:
    """Convert settings to what JSON can hold, with each class, function and array identified."""
    return plain_data(value, lambda other: other.name if isinstance(other, Source) else identify(other).name)


def numerical_versions() -> dict[str, str]:
    return {name: import_module(module).__version__ for name, module in _NUMERICAL.items()}


def loaded_code(named: Iterable[Any] = ()) -> dict[str, str]:
    """Identify this process's omva, its numerical libraries, and these classes and functions.

    Two processes that agree on all of them give the same scores.
    """
    own = {import_path(code): source_fingerprint(code) for code in named}
    return {"omva": code_fingerprint(), **numerical_versions(), **own}


class CodeInUse:
    """Describes fits for the store, and remembers the classes and functions that they use."""

    def __init__(self) -> None:
        code_fingerprint()
        self._identities: dict[int, tuple[Any, Identity]] = {}  # The value is kept, so that its id stays its own.
        self._shared = {"scoring": self._name_of(evaluate), **numerical_versions()}

    def _name_of(self, value: Any) -> str:
        if id(value) not in self._identities:
            self._identities[id(value)] = value, identify(value)
        identity = self._identities[id(value)][1]
        return f"{identity.name} with omva {_omva_code_behind(identity.imports)}"

    def describe(self, data: omva.Dataset, fit: Fit) -> str:
        """Return, as JSON, everything that a fit's scores depend on."""
        settings = plain_data(fit.description(), self._name_of)
        return json.dumps(settings | {"data": data.fingerprint, "code": self._shared})

    @property
    def in_files(self) -> list[Any]:
        """The classes and functions that a worker imports."""
        return [value for value, identity in self._identities.values() if identity.in_files]

    @property
    def own_modules(self) -> set[str]:
        """The user's modules that are sent to a worker as they are in memory."""
        return {module for _, identity in self._identities.values() for module in identity.own_modules}

    @property
    def can_be_sent(self) -> bool:
        """Whether a worker would be sure to run the same code as this process."""
        return all(identity.can_be_sent for _, identity in self._identities.values())


def environment() -> dict[str, str]:
    """Return the versions of everything that a record's scores were computed with."""
    return {
        "omva": omva.__version__,
        "code": code_fingerprint(),
        "python": platform.python_version(),
        **numerical_versions(),
        "machine": f"{platform.system()} {platform.machine()}",
    }
