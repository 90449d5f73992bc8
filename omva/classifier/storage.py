"""Write and read the file of a saved classifier. It holds only text and numbers, so reading it runs no code.

The file is a zip archive, without compression. It has one `.npy` member for each array, and `classifier.json`:

    format, version   "omva classifier", and a whole number
    written by        the version of omva
    content           the values that came from the user, such as parameters and names, as `encode` writes them
    structure, notes  plain JSON
    same as           for each array that equals an earlier one and so has no member, the name of that earlier one

In every version, the archive's comment, which ends the file, is the SHA-256 of all the bytes before it.
`saved_format` lists the entries and the arrays, and `saved_version1` converts the first version to them.
"""

import hashlib
import io
import json
import os
import zipfile
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

import omva

from ..errors import InputError
from ..internal.files import atomic_write
from ..models.transformer import MultiViewTransformer
from . import saved_version1
from .saved_format import SavedClassifier

FORMAT, VERSION = "omva classifier", 2

#: The largest file, and the largest `classifier.json` inside it, that is written or read.
MAX_FILE_BYTES, MAX_HEADER_BYTES = 16 * 2**30, 128 * 2**20

_HEADER = "classifier.json"
_DIGEST_LENGTH = 64
_CHUNK_BYTES = 2**20


def write(path: str | os.PathLike[str], saved: SavedClassifier) -> None:
    """Write the file. If writing is interrupted, an older file at the same path stays whole."""
    target = Path(path).expanduser().resolve()
    if target.is_dir() or not target.parent.is_dir():
        raise InputError(f"Cannot save to {path}. Give a file's name, in a folder that exists.")
    members, same_as = _array_members(saved.arrays)
    header = {
        "format": FORMAT,
        "version": VERSION,
        "written by": f"omva {omva.__version__}",
        "content": {name: encode(value) for name, value in saved.content.items()},
        "structure": saved.structure,
        "notes": saved.notes,
        "same as": same_as,
    }
    text = json.dumps(header, default=_plain_number).encode()
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.comment = bytes(_DIGEST_LENGTH)
        for name, data in ({_HEADER: text} | members).items():
            archive.writestr(zipfile.ZipInfo(name), data)
    body = buffer.getbuffer()[:-_DIGEST_LENGTH]
    _check_sizes(path, len(body) + _DIGEST_LENGTH, len(text), "Keep this classifier as a pickle instead.")
    with atomic_write(target, durable=True) as file:
        file.write(body)
        file.write(hashlib.sha256(body).hexdigest().encode())


def _array_members(arrays: Mapping[str, np.ndarray]) -> tuple[dict[str, bytes], dict[str, str]]:
    """Return the `.npy` members, and for each array that repeats another the name of that other."""
    members, same_as, name_by_digest = {}, {}, dict[bytes, str]()
    for name, array in arrays.items():
        np.save(buffer := io.BytesIO(), array, allow_pickle=False)
        first = name_by_digest.setdefault(hashlib.sha256(buffer.getbuffer()).digest(), name)
        if first == name:
            members[f"{name}.npy"] = buffer.getvalue()
        else:
            same_as[name] = first
    return members, same_as


def _plain_number(value: Any) -> Any:
    if isinstance(value, np.number | np.bool_):
        return value.item()
    raise InputError(
        f"notes_ holds a {type(value).__name__}, which cannot be saved. Use text, numbers, lists and dicts."
    )


def _check_sizes(path: object, file_bytes: int, header_bytes: int, remedy: str) -> None:
    if file_bytes > MAX_FILE_BYTES or header_bytes > MAX_HEADER_BYTES:
        raise InputError(
            f"{path} is past the size limit of a saved classifier, which is {MAX_FILE_BYTES / 2**30:g} GiB in all and "
            f"{MAX_HEADER_BYTES / 2**20:g} MiB of names and settings. {remedy}"
        )


def read(path: str | os.PathLike[str]) -> SavedClassifier:
    """Read a file of any version. Its size and its digest are checked before anything is unpacked."""
    try:
        with Path(path).expanduser().open("rb") as file:
            return _read_archive(path, _checked_archive(path, file))
    except OSError as error:
        raise InputError(f"Cannot read the classifier {path}: {error.strerror}.") from error


def _checked_archive(path: object, file: BinaryIO) -> zipfile.ZipFile:
    """Open the archive, provided that it is whole, unaltered and within the size limit."""
    size, remedy = os.fstat(file.fileno()).st_size, "Check that it is a file that MultiViewClassifier.save wrote."
    not_a_classifier = InputError(
        f"{path} is not a saved classifier. MultiViewClassifier.save writes one; a pickle is not read."
    )
    damaged = InputError(f"{path} was cut short or altered after it was saved. Copy it again, or save it afresh.")
    start = file.read(_CHUNK_BYTES)
    if not start.startswith(b"PK") or _HEADER.encode() not in start:
        raise not_a_classifier
    _check_sizes(path, size, 0, remedy)
    try:
        archive = zipfile.ZipFile(file)
        header_bytes = archive.getinfo(_HEADER).file_size
    except Exception as error:  # zipfile raises errors of many kinds on a damaged archive.
        raise damaged from error
    unpacked_bytes = sum(member.file_size for member in archive.infolist())
    _check_sizes(path, unpacked_bytes, header_bytes, remedy)
    # Nothing is ever compressed, so a sound file cannot unpack to more than its own size.
    if unpacked_bytes > size or not _digest_matches(file, size):
        raise damaged
    return archive


def _digest_matches(file: BinaryIO, size: int) -> bool:
    digest, body_bytes = hashlib.sha256(), size - _DIGEST_LENGTH
    file.seek(0)
    for start in range(0, body_bytes, _CHUNK_BYTES):
        digest.update(file.read(min(_CHUNK_BYTES, body_bytes - start)))
    return digest.hexdigest().encode() == file.read()


def _read_archive(path: object, archive: zipfile.ZipFile) -> SavedClassifier:
    """Read a saved classifier of any format version from its open archive."""

    def read_array(member: str) -> np.ndarray:
        with archive.open(member) as stream:
            return np.asarray(np.lib.format.read_array(stream, allow_pickle=False))

    try:
        header = json.loads(archive.read(_HEADER))
        if header["version"] == 1:
            return saved_version1.convert(header["content"], read_array, decode)
        if header["version"] == VERSION:
            members = [name for name in archive.namelist() if name != _HEADER]
            arrays = {member.removesuffix(".npy"): read_array(member) for member in members}
            arrays |= {name: arrays[first] for name, first in header["same as"].items()}
            content = {name: decode(node) for name, node in header["content"].items()}
            return SavedClassifier(content, header["structure"], arrays, header["notes"])
    except UNKNOWN_PART_ERRORS as error:
        raise unknown_part(path, error) from error
    raise InputError(
        f"{path} has format version {header['version']}, and this omva reads up to version {VERSION}. Upgrade omva."
    )


#: What Python raises when a file with a sound digest holds something that this version does not expect.
UNKNOWN_PART_ERRORS = (AttributeError, LookupError, MemoryError, RecursionError, TypeError, ValueError, zipfile.error)


def unknown_part(path: object, error: BaseException) -> InputError:
    """Return the error for a file that a later omva may have written."""
    return InputError(f"{path} holds a part that this omva does not know ({error}). Upgrade omva.")


def _own_models() -> dict[str, type[MultiViewTransformer]]:
    public = {name: getattr(omva, name) for name in dir(omva)}
    return {
        name: cls for name, cls in public.items() if isinstance(cls, type) and issubclass(cls, MultiViewTransformer)
    }


def encode(value: Any) -> Any:
    """Write a user's value as JSON without losing its type. What JSON lacks becomes an object {kind: parts}.

    >>> encode({7: ("a", slice(2, 4))})
    {'dict': [[7, {'tuple': ['a', {'slice': [2, 4, None]}]}]]}
    """
    if isinstance(value, np.number | np.bool_):
        return value.item()
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, MultiViewTransformer) and type(value) in _own_models().values():
        return {"model": [type(value).__name__, encode(value.get_params())]}
    if isinstance(value, list | range):
        return _encode_each(value)
    if isinstance(value, tuple):
        return {"tuple": _encode_each(value)}
    if isinstance(value, slice):
        return {"slice": _encode_each([value.start, value.stop, value.step])}
    if isinstance(value, Mapping):
        return {"dict": [_encode_each(item) for item in value.items()]}
    if isinstance(value, np.random.RandomState):  # The seed that fit drew from it is saved.
        return None
    if hasattr(value, "__array__"):
        array = np.asarray(value)
        if array.dtype == object:
            return {"objects": _encode_each(array)}
        if array.dtype.kind in "biufU":
            return {"values": [array.dtype.str, array.tolist()]}
        if array.dtype.kind in "mM":  # Dates and durations are counted in the unit that their type names.
            return {"values": [array.dtype.str, array.astype(np.int64).tolist()]}
    raise InputError(
        f"The classifier holds a {type(value).__name__}, which cannot be saved without code. Use one of omva's own "
        "models, and text or numbers as names; or keep this classifier as a pickle."
    )


def _encode_each(values: Iterable[Any]) -> list[Any]:
    return [encode(value) for value in values]


_BUILDERS: dict[str, Callable[[Any], Any]] = {
    "model": lambda parts: _own_models()[parts[0]](**parts[1]),
    "tuple": tuple,
    "slice": lambda parts: slice(*parts),
    "dict": dict,
    "objects": lambda parts: np.fromiter(parts, dtype=object),
    "values": lambda parts: np.array(parts[1], dtype=parts[0]),
}


def decode(node: Any, other_kind: Callable[[str, Any], Any] | None = None) -> Any:
    """Return the value that `encode` wrote. `other_kind` reads the further kinds of node that version 1 has."""
    if isinstance(node, list):
        return [decode(part, other_kind) for part in node]
    if not isinstance(node, dict):
        return node
    ((kind, parts),) = node.items()
    if other_kind and kind not in _BUILDERS:
        return other_kind(kind, parts)
    return _BUILDERS[kind](decode(parts, other_kind))
