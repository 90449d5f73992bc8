"""Identify code by what is in memory, for classes and functions that no file describes.

A class from a notebook's cell has no file, and one from a module that was edited may no longer match its file. Such an
object is identified by a digest of its bytecode, and of everything that the bytecode refers to: helper functions, base
classes, closures and the values of global variables. Installed packages are identified by name and version.
"""

import dis
import hashlib
import sys
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import reduce
from types import CodeType, FunctionType, ModuleType
from typing import Any, NamedTuple

import cloudpickle

from .sources import is_users_own

# Python fills these in by itself, some of them only when a class is first pickled.
_AUTOMATIC = {"__dict__", "__weakref__", "__doc__", "__slotnames__", "__firstlineno__", "_abc_impl"}


class Definition(NamedTuple):
    """What an object in memory consists of."""

    digest: str
    installed: frozenset[str]  # The installed modules that it refers to.
    own: frozenset[str]  # The user's modules that it refers to. The digest covers their contents.
    imported_late: frozenset[str]  # The names in import statements inside its functions.


def is_own_module(name: str) -> bool:
    """Return whether a loaded module is the running script or notebook, or one of the user's own files."""
    path = getattr(sys.modules.get(name), "__file__", None)
    return name == "__main__" or bool(path and is_users_own(name, path))


def is_importable(code: Any) -> bool:
    """Return whether importing a class or function by its name would give this very object."""
    try:
        found = reduce(getattr, code.__qualname__.split("."), sys.modules[code.__module__])
    except (AttributeError, KeyError):
        return False
    return found is code and code.__module__ != "__main__"


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    """Yield the instructions of a function, and of the functions and classes that are defined inside it."""
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _instructions(constant)


class _HashingFile:
    """A file that keeps only a digest of what is written to it."""

    def __init__(self) -> None:
        self.hash = hashlib.sha256()
        self.write = self.hash.update


class _Describer(cloudpickle.Pickler):
    """Pickles code without the file names, line numbers and random ids that differ from one session to the next."""

    def __init__(self, file: _HashingFile) -> None:
        super().__init__(file, protocol=4)
        self.installed, self.own, self.imported_late = set[str](), set[str](), set[str]()

    def persistent_id(self, value: Any) -> str | None:
        # Each process iterates over a set of strings in another order.
        if type(value) in (set, frozenset) and all(type(item) is str for item in value):
            return repr(sorted(value))
        return None

    def reducer_override(self, value: Any) -> Any:
        """Describe code, modules, functions and classes by what defines them, so that an edit changes the digest."""
        if isinstance(value, CodeType):
            names = value.co_names, value.co_varnames, value.co_freevars, value.co_argcount, value.co_kwonlyargcount
            return self._as_list(value.co_code, value.co_consts, value.co_exceptiontable, value.co_flags, *names)
        if isinstance(value, ModuleType):
            if self._is_installed(value.__name__):
                return self._as_list(value.__name__)
            return self._as_list({name: entry for name, entry in vars(value).items() if not name.startswith("__")})
        if not isinstance(value, type | FunctionType) or (
            self._is_installed(value.__module__) and is_importable(value)
        ):
            return super().reducer_override(value)
        if isinstance(value, FunctionType):
            return self._as_list(*self._parts_of_function(value))
        members = {name: member for name, member in vars(value).items() if name not in _AUTOMATIC}
        return self._as_list(value.__qualname__, value.__bases__, members if value.__module__ != "builtins" else None)

    def _is_installed(self, module: str) -> bool:
        """Note the module, and return whether its name is enough to identify it."""
        is_own = is_own_module(module)
        (self.own if is_own else self.installed).add(str(module))
        return not is_own

    def _parts_of_function(self, function: FunctionType) -> list[Any]:
        used, module = {}, ""
        for instruction in _instructions(function.__code__):
            if instruction.opname in ("LOAD_GLOBAL", "LOAD_NAME") and instruction.argval in function.__globals__:
                used[instruction.argval] = function.__globals__[instruction.argval]
            elif instruction.opname == "IMPORT_NAME":
                module = instruction.argval
                self.imported_late.add(module)
            elif instruction.opname == "IMPORT_FROM":
                self.imported_late.add(f"{module}.{instruction.argval}")
        defaults = function.__defaults__, function.__kwdefaults__
        return [function.__code__, defaults, function.__closure__, vars(function), used]

    @staticmethod
    def _as_list(*parts: Any) -> tuple[Any, ...]:
        """Reduce an object to a list of parts. The list is made before its items, so a part may refer back to it."""
        return list, (), None, iter(parts)


def definition_of(value: Any) -> Definition:
    """Describe any object. One that cannot be described gets a digest of its own, and so never a stored score."""
    file = _HashingFile()
    describer = _Describer(file)
    try:
        describer.dump(value)
    except Exception:  # Pickling runs the user's code, which may raise anything.
        file.write(uuid.uuid4().bytes)
    for package in sorted({name.partition(".")[0] for name in describer.installed} - {"omva"}):
        file.write(f"{package} {getattr(sys.modules.get(package), '__version__', '')}".encode())
    modules = describer.installed, describer.own - {"__main__"}, describer.imported_late - {""}
    return Definition(file.hash.hexdigest()[:16], *map(frozenset, modules))


@contextmanager
def sent_whole(modules: Iterable[str]) -> Iterator[None]:
    """Make cloudpickle send these modules' code as it is in memory, where a worker would import it from the files."""
    added = [sys.modules[name] for name in set(modules) - cloudpickle.list_registry_pickle_by_value()]
    for module in added:
        cloudpickle.register_pickle_by_value(module)
    try:
        yield
    finally:
        for module in added:
            with suppress(ValueError):
                cloudpickle.unregister_pickle_by_value(module)
