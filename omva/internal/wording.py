"""Lists and counts, as messages write them."""

from collections.abc import Iterable


def some(items: Iterable[object], limit: int = 8, separator: str = ", ") -> str:
    """Join the first `limit` items and count the rest.

    >>> some("abcde", 2)
    'a, b and 3 more'
    """
    texts = [str(item) for item in items]
    shown = separator.join(texts[:limit])
    return f"{shown} and {len(texts) - limit} more" if len(texts) > limit else shown


def listed(items: Iterable[object]) -> str:
    """Join all the items, with "and" before the last.

    >>> listed("abc")
    'a, b and c'
    """
    texts = [str(item) for item in items]
    return f"{', '.join(texts[:-1])} and {texts[-1]}" if len(texts) > 1 else "".join(texts)


def counted(number: int, noun: str) -> str:
    """Write a number with its noun, in the singular or the plural.

    >>> counted(1, "sample"), counted(2, "class")
    ('1 sample', '2 classes')
    """
    if number == 1:
        return f"1 {noun}"
    return f"{number} {noun}es" if noun.endswith("s") else f"{number} {noun}s"
