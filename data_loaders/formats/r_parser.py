"""The parser of the package rdata, extended so that objects which hold no data cannot stop it.

Importing this module needs rdata.
"""

import re
from collections import defaultdict
from typing import Any

from rdata import parser
from rdata.parser._parser import BYTECODE_SPECIAL_SET, RObject, RObjectType, parse_r_object_info
from rdata.parser._xdr import ParserXDR

from omva.internal.memory import require_memory

from .variables import Budget

_XDR_START = re.compile(rb"(RDX[23]\n)?X\n")  # R's default format
_BYTES_PER_NODE = 400  # What rdata takes for each string or item of a list

# R's type codes. rdata lacks all but those on the first line.
_PAIR, _CHAR, _STRINGS, _LIST = 2, 9, 16, 19
_WEAK_REFERENCE, _RAW, _PERSISTENT_NAME, _PACKAGE, _BASE_NAMESPACE, _UNBOUND = 23, 24, 247, 248, 250, 252
_SKIPPED = {_WEAK_REFERENCE, _RAW, _PERSISTENT_NAME, _PACKAGE, _BASE_NAMESPACE, _UNBOUND}
_HAS_ATTRIBUTES, _HAS_TAG = 0x200, 0x400
_CHAR_INFO = parse_r_object_info(_CHAR)


def parse(content: bytes, source: str) -> RObject:
    """Return the object in an unpacked .rds file, or the list of objects in an .rda file."""
    expanders = _expanders(source)
    if not (start := _XDR_START.match(content)):
        return parser.parse_data(content, altrep_constructor_dict=expanders).object
    reader = _Parser(memoryview(content)[start.end() :], expand_altrep=True, altrep_constructor_dict=expanders)
    reader.source = source
    top = reader.parse_all().object
    reader.check_complete()
    return top


def _opaque_info() -> Any:
    """Return the type that stands for an object whose content is not read."""
    return parse_r_object_info(RObjectType.ANY.value)


def _expanders(source: str) -> dict[bytes, Any]:
    """Return the functions that expand R's compact vectors. Those of an unknown kind, or too large, are left unread."""
    standard, budget = parser.DEFAULT_ALTREP_MAP, Budget()

    def expand_sequence(kind: bytes, state: Any) -> tuple[Any, Any]:
        # R saves 1:n as its length, start and step, so a tiny file can declare a huge vector.
        too_large = budget.take(8 * state.value[0])
        return (_opaque_info(), too_large) if too_large else standard[kind](state)

    def expand_strings(state: Any) -> tuple[Any, Any]:
        numbers = state.value[0]
        if numbers.info.type == RObjectType.ANY:
            return _opaque_info(), numbers.value
        require_memory(_BYTES_PER_NODE * len(numbers.value), f"Reading {source}")
        return standard[b"deferred_string"](state)

    expanders: dict[bytes, Any] = defaultdict(lambda: lambda state: (_opaque_info(), None), standard)
    expanders[b"wrap_list"] = standard[b"wrap_real"]
    expanders[b"deferred_string"] = expand_strings
    expanders[b"compact_intseq"] = lambda state: expand_sequence(b"compact_intseq", state)
    expanders[b"compact_realseq"] = lambda state: expand_sequence(b"compact_realseq", state)
    return expanders


class _Parser(ParserXDR):
    """Skips raw vectors and references to packages, and checks the memory that a long list would take."""

    source = ""
    n_nodes = 0

    def parse_int(self) -> int:
        return int.from_bytes(self._read(4), "big", signed=True)

    def _read(self, n_bytes: int) -> bytes:
        if len(content := self.file.read(n_bytes)) != n_bytes:
            raise EOFError("it ends inside an object")
        return content

    def parse_R_object(self, reference_list: Any = None, bytecode_rep_list: Any = None, info_int: Any = None) -> Any:
        """Parse the next object in the file."""
        references = [] if reference_list is None else reference_list
        if info_int is not None and RObjectType(info_int) in BYTECODE_SPECIAL_SET:
            return super().parse_R_object(references, bytecode_rep_list, info_int)
        start, flags = self.file.tell(), self.parse_int()
        kind = flags & 0xFF
        if kind == _CHAR and not flags & _HAS_ATTRIBUTES:  # Most objects are names, and this way is much faster.
            length = self.parse_int()
            return RObject(_CHAR_INFO, None if length < 0 else self._read(length), None)
        if kind == _PAIR:
            return self._parse_pairs(flags, references, bytecode_rep_list)
        if kind in _SKIPPED:
            return self._skip(kind, flags, references)
        if kind in (_STRINGS, _LIST):
            self._count_nodes(self.parse_int())
        self.file.seek(start)
        return super().parse_R_object(references, bytecode_rep_list, info_int)

    def _parse_pairs(self, flags: int, references: list[RObject], bytecode: Any) -> RObject:
        """Parse a linked list in a loop. rdata recurses, which fails on a workspace of a thousand objects."""
        links = []
        while flags & 0xFF == _PAIR:
            attributes = self.parse_R_object(references, bytecode) if flags & _HAS_ATTRIBUTES else None
            tag = self.parse_R_object(references, bytecode) if flags & _HAS_TAG else None
            links.append((parse_r_object_info(flags), self.parse_R_object(references, bytecode), attributes, tag))
            flags = self.parse_int()
        self.file.seek(self.file.tell() - 4)
        rest = self.parse_R_object(references, bytecode)
        for info, value, attributes, tag in reversed(links):
            rest = RObject(info, (value, rest), attributes, tag)
        return rest

    def _count_nodes(self, length: int) -> None:
        self.n_nodes += length
        if length > 1000:
            require_memory(_BYTES_PER_NODE * self.n_nodes, f"Reading {self.source}")

    def _skip(self, kind: int, flags: int, references: list[RObject]) -> RObject:
        """Move past an object that holds no table, and return a placeholder for it."""
        placeholder = RObject(_opaque_info(), None, None)
        if kind == _RAW:
            self._read(self.parse_int())
        if kind in (_PERSISTENT_NAME, _PACKAGE):  # A zero, and then strings
            self.parse_int()
            for _ in range(self.parse_int()):
                self.parse_R_object(references)
        if kind in (_PERSISTENT_NAME, _PACKAGE, _WEAK_REFERENCE):  # Later objects refer to these by their number.
            references.append(placeholder)
        if flags & _HAS_ATTRIBUTES:
            self.parse_R_object(references)
        return placeholder
