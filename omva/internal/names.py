"""Matching the names of samples, features and classes, after other programs have changed their spelling.

A spreadsheet turns 007 into 7, R turns 1-a into X1.a, and people vary the letter case. A name is therefore compared
in three steps: exactly, then by `canonical`, then by its letters and digits alone. A match after the first step counts
only if no other name would fit as well.
"""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Iterable
from decimal import Decimal
from functools import lru_cache

_NUMBER = re.compile(r"[+-]?(\d+([.,]\d*)?|[.,]\d+)(e[+-]?\d{1,3})?")
_R_PREFIX = re.compile(r"^X(?=\d)")  # R puts an X before a name that starts with a digit.
_PART = re.compile(r"^-|\d+|[^\W\d_]+")
_TRUTH_VALUES = {"true": Decimal(1), "false": Decimal(0)}
_MOST_PARTS = 20  # A longer text is a description, and is not searched for an id.

Parts = tuple[str, ...]
Link = tuple[str, str]  # A given name, and a known name that it may stand for


@lru_cache(maxsize=2**16)
def canonical(name: str) -> Decimal | str:
    """Return a number's value, or else the text in lower case. 7, 007, 7.0 and 7,0 are equal, as are TRUE and 1."""
    text = _R_PREFIX.sub("", unicodedata.normalize("NFKC", name).strip().strip("'")).casefold()
    if _NUMBER.fullmatch(text):
        return Decimal(text.replace(",", "."))
    return _TRUTH_VALUES.get(text, text)


@lru_cache(maxsize=2**16)
def _parts(name: str) -> Parts:
    """Return the runs of letters and of digits in a name, and the minus sign that it may start with."""
    return tuple(_PART.findall(_R_PREFIX.sub("", unicodedata.normalize("NFKC", name)).casefold()))


_LOOSE_KEYS = (canonical, _parts)


def _have_opposite_signs(name: str, other: str) -> bool:
    """Return whether one name ends with + and the other with -, as the different cell types CD4+ and CD4- do."""
    return {name[-1:], other[-1:]} == {"+", "-"}


class NameIndex:
    """Finds the position of a name in a list, under any of its spellings."""

    def __init__(self, names: Iterable[object]) -> None:
        self.names = list(map(str, names))
        self._positions: dict[Hashable, list[int]] = defaultdict(list)
        for position, name in enumerate(self.names):
            for key in (str, *_LOOSE_KEYS):
                self._positions[key, key(name)].append(position)

    def find(self, text: str) -> int | None:
        """Return the position of the one name that `text` stands for, or None if there are none or several."""
        for key in (str, *_LOOSE_KEYS):
            if key(text) != () and (positions := self._positions.get((key, key(text)))):
                is_certain = len(positions) == 1 and not _have_opposite_signs(text, self.names[positions[0]])
                return positions[0] if is_certain else None
        return None

    def __str__(self) -> str:
        return ", ".join(self.names if len(self.names) <= 8 else [*self.names[:3], "...", self.names[-1]])


def match_names(given: Collection[str], known: Collection[str], *, sample_ids: bool = False) -> dict[str, str]:
    """Return the known name that each given name stands for. No two given names get the same one.

    With `sample_ids`, there is a last step for lists that have no name in common: an id also matches a longer name
    that holds it, such as a barcode that starts with it, or the heading "map/s1.bam" for the id "s1".
    """
    given, known = set(given) - {""}, set(known) - {""}
    matches = {name: name for name in given & known}
    for key in _LOOSE_KEYS:
        if len(matches) == min(len(given), len(known)):
            return matches
        links = _links(((key(name), name) for name in given), ((key(name), name) for name in known))
        taken = set(matches.values())
        for name, other in _one_to_one(links).items():
            if name not in matches and other not in taken and not _have_opposite_signs(name, other):
                matches[name] = other
    if matches or not sample_ids:
        return matches
    for find_links in (_links_by_start, _links_by_pattern):
        if matches := _one_to_one(find_links(given, known)):
            return matches
        if matches := _one_to_one(find_links(known, given)):
            return {name: other for other, name in matches.items()}
    return {}


def _links(given: Iterable[tuple[Hashable, str]], known: Iterable[tuple[Hashable, str]]) -> set[Link]:
    """Return the pairs of names that have the same key. Each argument holds (key, name) pairs."""
    known_by_key = defaultdict(list)
    for key, name in known:
        known_by_key[key].append(name)
    # Two names are enough to show that a key is ambiguous.
    return {(name, other) for key, name in given if key != () for other in known_by_key.get(key, [])[:2]}


def _one_to_one(links: set[Link]) -> dict[str, str]:
    """Keep the links whose two names are in no other link."""
    given_counts = Counter(name for name, _ in links)
    known_counts = Counter(other for _, other in links)
    return {name: other for name, other in links if given_counts[name] == known_counts[other] == 1}


def _links_by_start(long_names: set[str], ids: set[str]) -> set[Link]:
    """Link each long name to the ids that it starts with, as a sample's barcode starts with its patient's."""
    texts = [name for name in long_names if isinstance(canonical(name), str) or name.startswith("X")]
    starts = ((_parts(name)[:length], name) for name in texts for length in range(1, len(_parts(name))))
    return _links(starts, ((_parts(name), name) for name in ids))


def _links_by_pattern(long_names: set[str], ids: set[str]) -> set[Link]:
    """Link the long names that wrap the same text around an id, provided that most of the ids appear so.

    Ids that are plain numbers are not sought, since GENE1 and GENE2 hold 1 and 2 by chance.
    """
    ids_by_parts = defaultdict(list)
    for name in ids:
        if isinstance(canonical(name), str) and _parts(name):
            ids_by_parts[_parts(name)].append(name)
    lengths = set(map(len, ids_by_parts))
    links_by_pattern: dict[tuple[Parts, Parts], set[Link]] = defaultdict(set)
    for name in long_names if lengths else ():
        parts = _parts(name)
        for length in lengths if len(parts) <= _MOST_PARTS else ():
            for start in range(1, len(parts) - length + 1):
                for inner in ids_by_parts.get(parts[start : start + length], ()):
                    links_by_pattern[parts[:start], parts[start + length :]].add((name, inner))
    enough = max(2, min(len(ids), len(long_names)) // 2 + 1)
    return {link for links in links_by_pattern.values() if len(links) >= enough for link in links}


def make_distinct(names: Iterable[object]) -> list[str]:
    """Number the repeats of a name as pandas and R do: a, a, a becomes a, a.1, a.2. Other names stay as they are."""
    texts = list(map(str, names))
    taken = set(texts)
    if len(taken) == len(texts):
        return texts
    last_number: dict[str, int] = {}
    for position, name in enumerate(texts):
        if name not in last_number:
            last_number[name] = 0
            continue
        while texts[position] in taken:
            last_number[name] += 1
            texts[position] = f"{name}.{last_number[name]}"
        taken.add(texts[position])
    return texts
