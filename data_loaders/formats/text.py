"""Text files in the encodings that editors and spreadsheets write."""

import codecs
import re
from pathlib import Path

from omva.errors import InputError

from .reading import reading, require_memory

# UTF-32 comes first because its little-endian mark starts with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_OTHER_SCRIPTS = ["gbk", "cp932", "cp949", "cp950", "cp1251", "cp1253"]


def read_text(path: Path) -> tuple[str, str]:
    """Return a file's text, with "\\n" for every line ending, and the encoding it was read in."""
    with reading(path, "text", "Save it as UTF-8."):
        require_memory(4 * path.stat().st_size, f"Reading {path}")
        raw = path.read_bytes()
        text, encoding = _decode(raw)
    text = text.replace("\ufeff", "").rstrip("\x1a\0")  # DOS tools end a file with Ctrl-Z.
    if re.search("[\0-\x08]", text[:4096]):
        raise InputError(f"{path} is not a text file. Check that its extension matches its contents.")
    return text.replace("\r\n", "\n").replace("\r", "\n"), encoding


def _decode(raw: bytes) -> tuple[str, str]:
    for mark, encoding in _MARKS.items():
        if raw.startswith(mark):
            return raw.decode(encoding), encoding
    # Digits and separators in unmarked UTF-16 leave a zero in every other byte.
    head = raw[:4096]
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > len(high_bytes) / 2:
            return raw.decode(encoding), encoding
    # A stray byte does not make the rest any less UTF-8.
    text = raw.decode("utf-8", "surrogateescape")
    n_stray = 0 if text.isascii() else len(re.findall("[\udc80-\udcff]", text))
    if n_stray == 0 or 4 * n_stray < len(re.findall("[^\0-\x7f]", text)):
        return raw.decode("utf-8", "backslashreplace"), "utf-8"
    encoding = _code_page(raw)
    return raw.decode(encoding, "backslashreplace"), encoding


def _code_page(raw: bytes) -> str:
    """Guess a legacy encoding. A wrong guess garbles names, but leaves numbers and separators alone."""
    # Accents come singly and mislead a detector; other scripts come in runs.
    runs = re.findall(rb"(?:[\x80-\xff][\x40-\x7e]?){4,}", raw)
    if runs:
        from charset_normalizer import from_bytes

        if best := from_bytes(b" ".join(runs[:1000]), cp_isolation=_OTHER_SCRIPTS).best():
            return best.encoding
    return "cp1252"
