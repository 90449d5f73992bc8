"""Opening a user's file: unpacking it, decoding its text, and explaining a failure."""

import bz2
import codecs
import gzip
import io
import lzma
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from ..errors import InputError
from .memory import require_memory

# UTF-32 comes first because its little-endian mark starts with UTF-16's.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_OTHER_SCRIPTS = ["gbk", "cp932", "cp949", "cp950", "cp1251", "cp1253"]
_COMPRESSED: dict[bytes, Callable[..., Any]] = {b"\x1f\x8b": gzip.open, rb"BZh\d1AY": bz2.open, b"\xfd7zXZ": lzma.open}
_ZSTD_SIGNATURE = b"\x28\xb5\x2f\xfd"
_COPIES = 4  # Decoding and splitting a file keeps about this many copies of it in memory.


@contextmanager
def reading(path: Path, kind: str, remedy: str = "It may be damaged or cut short; save it again.") -> Iterator[None]:
    """Turn a failure to open or parse `path` into an error that the user can act on."""
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give the path of a file.")
    if not path.exists():
        raise InputError(f"There is no file {path.absolute()}. Check the path.")
    try:
        if path.is_file() and path.stat().st_size == 0:
            raise InputError(f"{path} is empty. Save or copy it again.")
        yield
    except InputError:
        raise
    except PermissionError as error:
        raise InputError(f"{path} may not be read. Check its permissions, and close it in other programs.") from error
    except Exception as error:  # On damaged bytes, parsers raise anything from IndexError to zlib.error.
        raise InputError(f"{path} cannot be read as {kind} ({error or type(error).__name__}). {remedy}") from error


def plain_name(path: Path) -> Path:
    """Return the path without the ending of a compressed file."""
    return path.with_suffix("") if path.suffix.lower() in (".gz", ".bz2", ".xz") else path


def read_text(path: Path, encoding: str | None = None) -> tuple[str, str]:
    """Return a file's text, with "\\n" for every line ending, and the encoding it was read in.

    `encoding` is for a file that has no byte-order mark and is not UTF-8. The file may be compressed.
    """
    with reading(path, "text", "It may be damaged. Save it as UTF-8, or give its encoding in dataset.encoding."):
        text, encoding = _decode(read_unpacked(path), encoding)
    text = text.replace("\ufeff", "").rstrip("\x1a\0")  # DOS tools end a file with Ctrl-Z.
    if re.search("[\0-\x08]", text[:4096]):
        raise InputError(f"{path} is not a text file. Check that its extension matches its contents.")
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    return text, encoding


def read_unpacked(path: Path) -> bytes:
    """Return a file's bytes, unpacked if it is compressed."""
    require_memory(_COPIES * path.stat().st_size, f"Reading {path}")
    raw = path.read_bytes()
    if raw.startswith(_ZSTD_SIGNATURE):
        raise InputError(
            f"{path} is compressed with zstd, and omva unpacks only gzip, bzip2 and xz. Unpack it with "
            f"`zstd -dc {path} > plain{path.suffix}`, or save it again with another compression."
        )
    for signature, open_compressed in _COMPRESSED.items():
        if re.match(signature, raw):
            with open_compressed(io.BytesIO(raw)) as file, io.BytesIO() as unpacked:
                while unpacked.write(file.read(2**24)):
                    require_memory(_COPIES * unpacked.tell(), f"Reading {path}")
                return unpacked.getvalue()
    return raw


def _decode(raw: bytes, given: str | None) -> tuple[str, str]:
    """Return the text and its encoding: the one that the bytes show, else the given one, else a guess."""
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if raw.startswith(mark):
            return raw.decode(encoding), encoding
    # Digits and separators in unmarked UTF-16 leave a zero in every other byte.
    head = raw[:4096]
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > len(high_bytes) / 2:
            return raw.decode(encoding), encoding
    with suppress(UnicodeDecodeError):
        return raw.decode("utf-8"), "utf-8"
    if given:
        return raw.decode(given), given
    # A file with a few stray bytes is still UTF-8, if most of what is not ASCII decodes well.
    text = raw.decode("utf-8", "surrogateescape")
    n_stray = len(re.findall("[\udc80-\udcff]", text))
    n_beyond_ascii = len(re.findall("[^\0-\x7f]", text))
    if n_stray < n_beyond_ascii / 4:
        return raw.decode("utf-8", "backslashreplace"), "utf-8"
    encoding = _code_page(raw)
    return raw.decode(encoding, "backslashreplace"), encoding


def _code_page(raw: bytes) -> str:
    """Guess a legacy encoding. A wrong guess garbles names, but leaves numbers and separators alone."""
    # The detector is shown only runs of non-ASCII bytes, as other scripts have. Single accented letters mislead it.
    runs = re.findall(rb"(?:[\x80-\xff][\x40-\x7e]?){4,}", raw)
    if runs:
        from charset_normalizer import from_bytes

        if best := from_bytes(b" ".join(runs[:1000]), cp_isolation=_OTHER_SCRIPTS).best():
            return best.encoding
    return "cp1252"
