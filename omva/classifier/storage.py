"""A fitted classifier's file. It holds only text and numbers, so that reading it runs no code.

It is a zip archive. `classifier.json` has the format's name and version, and the content as a tree. A node of the
tree is a plain JSON value, or an object {kind: parts}: a container, an array in a `.npy` member, one of omva's
models with its settings, or one of the `_RECORDS` with its fields by name. The archive's comment, which ends the
file, is the SHA-256 of all bytes before it.

To keep old files readable, give a record's new field a default. Any other change to the fields or to their meaning
needs a higher `VERSION`, and a step in `read` that converts the older tree. tests/release holds a file of each version.
"""

import dataclasses
import hashlib
import io
import json
import os
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

import omva

from ..errors import InputError
from ..internal.files import atomic_write
from ..models.transformer import MultiViewTransformer
from ..preparations import Preparation
from ..ranks import Ranks
from ..views import ViewLayout
from .blend import Blend
from .candidates import Candidate, FittedCandidates
from .cautions import UsualRange
from .evidence import Mixture
from .features import KernelFeatures
from .heads import Heads
from .kernels import Term
from .predictor import Predictor, TrainingData
from .prepared import Prepared, Relevance
from .projection import LinearMaps, Projection
from .samples import Samples
from .targets import Target

FORMAT, VERSION = "omva classifier", 1

_CONTENTS = "classifier.json"
_DIGEST_LENGTH = 64

#: The name of each record in the file, which stays when its class is renamed or moved.
_RECORDS: dict[str, Any] = {
    "blend": Blend,
    "candidate": Candidate,
    "fitted candidates": FittedCandidates,
    "heads": Heads,
    "kernel features": KernelFeatures,
    "layout": ViewLayout,
    "linear maps": LinearMaps,
    "mixture": Mixture,
    "predictor": Predictor,
    "preparation": Preparation,
    "prepared": Prepared,
    "projection": Projection,
    "ranks": Ranks,
    "relevance": Relevance,
    "samples": Samples,
    "target": Target,
    "term": Term,
    "training data": TrainingData,
    "usual range": UsualRange,
}
_RECORD_NAMES = {record: name for name, record in _RECORDS.items()}


def write(path: str | os.PathLike[str], content: dict[str, Any]) -> None:
    """Write beside the path and then rename, so that an interruption leaves an older file whole."""
    members: dict[str, bytes] = {}
    tree = {name: _encoded(value, members) for name, value in content.items()}
    header = {"format": FORMAT, "version": VERSION, "written by": f"omva {omva.__version__}", "content": tree}
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.comment = bytes(_DIGEST_LENGTH)
        for name, data in ({_CONTENTS: json.dumps(header).encode()} | members).items():
            archive.writestr(zipfile.ZipInfo(name), data)
    body = buffer.getbuffer()[:-_DIGEST_LENGTH]

    target = Path(path).expanduser().resolve()
    if target.is_dir() or not target.parent.is_dir():
        raise InputError(f"Cannot save to {path}. Give a file's name, in a folder that exists.")
    with atomic_write(target, durable=True) as file:
        file.write(body)
        file.write(_digest(body))


def read(path: str | os.PathLike[str]) -> dict[str, Any]:
    try:
        data = Path(path).expanduser().read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read the classifier {path}: {error.strerror}.") from error
    if not data.startswith(b"PK") or _CONTENTS.encode() not in data:
        raise InputError(
            f"{path} is not a saved classifier. MultiViewClassifier.save writes one; a pickle is not read."
        )
    damaged = InputError(f"{path} was cut short or altered after it was saved. Copy it again, or save it afresh.")
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        header = json.loads(archive.read(_CONTENTS))
        is_newer = header["version"] > VERSION
    except Exception as error:  # zipfile raises errors of many kinds on a damaged archive.
        raise damaged from error
    if is_newer:
        raise InputError(
            f"{path} has format version {header['version']}, which is newer than this omva reads ({VERSION}). "
            "Upgrade omva."
        )
    if _digest(memoryview(data)[:-_DIGEST_LENGTH]) != data[-_DIGEST_LENGTH:]:
        raise damaged
    try:
        return {name: _decoded(node, archive) for name, node in header["content"].items()}
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise InputError(f"{path} holds a part that this omva does not know ({error}). Upgrade omva.") from error


def _digest(data: memoryview) -> bytes:
    return hashlib.sha256(data).hexdigest().encode()


def _own_models() -> dict[str, type[MultiViewTransformer]]:
    public = {name: getattr(omva, name) for name in dir(omva)}
    return {
        name: cls for name, cls in public.items() if isinstance(cls, type) and issubclass(cls, MultiViewTransformer)
    }


def _encoded(value: Any, members: dict[str, bytes]) -> Any:
    """The value as a node of the tree. Its arrays are added to `members`."""

    def each(parts: Any) -> list[Any]:
        return [_encoded(part, members) for part in parts]

    if isinstance(value, np.number | np.bool_):
        return value.item()
    if value is None or isinstance(value, str | int | float):
        return value
    if type(value) in _RECORD_NAMES:
        names = getattr(value, "_fields", None) or [field.name for field in dataclasses.fields(value)]
        fields = {name: _encoded(getattr(value, name), members) for name in names if not name.startswith("_")}
        return {_RECORD_NAMES[type(value)]: fields}
    if isinstance(value, MultiViewTransformer) and type(value) in _own_models().values():
        return {"model": each([type(value).__name__, value.get_params()])}
    if isinstance(value, list | range):
        return each(value)
    if isinstance(value, tuple):
        return {"tuple": each(value)}
    if isinstance(value, slice):
        return {"slice": each([value.start, value.stop, value.step])}
    if isinstance(value, Mapping):
        return {"dict": each(map(list, value.items()))}
    if sparse.issparse(value):
        return {"csr": each([(value.data, value.indices, value.indptr), value.shape])}
    if isinstance(value, np.random.RandomState):  # The seed that fit drew from it is saved.
        return None
    if hasattr(value, "__array__"):
        if (array := np.asarray(value)).dtype == object:
            return {"objects": each(array)}
        np.save(buffer := io.BytesIO(), array, allow_pickle=False)
        # An array is named by its content, so that one which is held twice is stored once.
        name = f"{_digest(buffer.getbuffer()).decode()[:24]}.npy"
        members[name] = buffer.getvalue()
        return {"array": name}
    raise InputError(
        f"The classifier holds a {type(value).__name__}, which cannot be saved without code. Use one of omva's own "
        "models, and text or numbers as names; or keep this classifier as a pickle."
    )


def _decoded(node: Any, archive: zipfile.ZipFile) -> Any:
    if isinstance(node, list):
        return [_decoded(part, archive) for part in node]
    if not isinstance(node, dict):
        return node
    ((kind, parts),) = node.items()
    if kind in _RECORDS:
        return _RECORDS[kind](**{name: _decoded(part, archive) for name, part in parts.items()})
    builders: dict[str, Any] = {
        "model": lambda parts: _own_models()[parts[0]](**parts[1]),
        "tuple": tuple,
        "slice": lambda parts: slice(*parts),
        "dict": dict,
        "csr": lambda parts: sparse.csr_array(*parts),
        "objects": lambda parts: np.fromiter(parts, dtype=object),
        "array": lambda name: np.lib.format.read_array(io.BytesIO(archive.read(name)), allow_pickle=False),
    }
    return builders[kind](_decoded(parts, archive))
