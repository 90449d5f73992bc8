"""What code produced a score."""

import ast
import hashlib
import inspect
import platform
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import omva

_LIBRARY = Path(omva.__file__).parent
_SCORING = [Path(__file__).with_name("baselines.py"), *sorted(Path(__file__).with_name("scoring").glob("*.py"))]


def _outline(node: Any) -> Any:
    """A syntax tree as plain lists. Unlike ast.dump and ast.unparse, it is the same in every version of Python."""
    if isinstance(node, list):
        return [_outline(item) for item in node]
    if not isinstance(node, ast.AST):
        return node
    if isinstance(node, ast.JoinedStr):
        return [_outline(part) for part in node.values if getattr(part, "value", None) != ""]
    fields = [(name, _outline(value)) for name, value in ast.iter_fields(node) if value not in (None, [])]
    return [type(node).__name__, fields]


def _digest(paths: list[Path]) -> str:
    """A digest of Python source that ignores comments, docstrings and layout."""
    digest = hashlib.sha256()
    for path in paths:
        tree = ast.parse(path.read_bytes())
        for node in ast.walk(tree):
            if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef) and ast.get_docstring(node):
                node.body[0] = ast.Pass()
        digest.update(ascii(_outline(tree)).encode())
    return digest.hexdigest()[:16]


@cache
def code_fingerprint() -> str:
    """Of the library, and of the part of the harness that turns a fit into scores."""
    library = [path for folder in (".", "models", "solvers") for path in sorted((_LIBRARY / folder).glob("*.py"))]
    return _digest([path for path in library if path.name != "__init__.py"] + _SCORING)


@cache
def estimator_fingerprint(estimator: type) -> str:
    """Its name and, for a class from elsewhere, the source files that define it and its bases."""
    files = set()
    for base in estimator.__mro__:
        module = inspect.getmodule(base)
        path = getattr(module, "__file__", None) or ""
        if path.endswith(".py") and base.__module__.split(".")[0] not in ("omva", "sklearn", "abc"):
            files.add(Path(path))
    return f"{estimator.__module__}.{estimator.__qualname__}" + (f"@{_digest(sorted(files))}" if files else "")


@cache
def numerical_versions() -> dict[str, str]:
    return {name: version(name) for name in ("numpy", "scipy", "scikit-learn")}


def environment() -> dict[str, str]:
    return {
        "omva": omva.__version__,
        "code": code_fingerprint(),
        "python": platform.python_version(),
        **numerical_versions(),
        "machine": f"{platform.system()} {platform.machine()}",
    }
