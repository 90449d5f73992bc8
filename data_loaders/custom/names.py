"""What the name of a variable or column suggests about its role."""

import re
from collections.abc import Collection

from omva import InputError

ROW_NUMBER_NAMES = ("", "Unnamed: 0", "X", "...1", "index", "row")  # as pandas and R call them
_LABEL = re.compile(
    r"y|gt|gnd|g?truth|groundtruth|(true|class|all)?(labels?|labs?|lbls?)|class(es|id)?|targets?"
    r"|categor(y|ies)|tags|annot(ations?)?"
)
_VIEW = re.compile(r"xs?|v|views?|data|feas?|feats?|features?")
_BOOKKEEPING = re.compile(r"idx|inds?|index(es)?|indices|masks?|folds?|splits?|perm|missing|pred\w*")
_SAMPLE_ID = re.compile(
    r"((sample|subject|patient|row|case|file) ?)(id|name|no|number)?s?|(.* )?ids?|name|index|unnamed 0"
)
_SAMPLE_ID_WORD = re.compile("sample|subject|patient|row|case|file|id|name|index")
_SUBJECT = re.compile(
    r"(subj(ect)?|patient|participant|person|individual|donor|animal|mouse|rat|speaker|writer|family|litter)s?"
    r" ?(id|no|number|code|name)?"
)
# The short forms count only as words of their own, as in X_tr, dataTr or Xtr.
_PARTS = {
    part: re.compile(rf"(?i:{part}(ing)?)|((?<![A-Za-z])|(?<=\b[XxYy])|(?<=[a-z])(?=T))(?i:{short})(?![a-z])")
    for part, short in (("train", "trn?"), ("test", "te|tst?"))
}


def words(name: str) -> list[str]:
    """Split `trueLabel_2` into true, label and 2."""
    return re.findall(r"[^\W\d_]+|\d+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())


def _last_part(name: str) -> str:
    """Return the letters of the innermost name: `data.true_label.2` gives truelabel."""
    parts = ("".join(filter(str.isalpha, words(part))) for part in reversed(name.split(".")))
    return next(filter(None, parts), "")


def label_rank(name: str) -> int:
    """Return 2 for a usual name of labels, 1 for a name that contains one, and otherwise 0."""
    if _LABEL.fullmatch(_last_part(name)):
        return 2
    return int(any(map(_LABEL.fullmatch, words(name))))


def is_view_name(name: str) -> bool:
    """Return whether this is a usual name of views, such as X, view_2 or data.fea.1."""
    return bool(_VIEW.fullmatch(_last_part(name)))


def is_bookkeeping(name: str) -> bool:
    """Return whether the name suggests indices, masks or folds."""
    return any(map(_BOOKKEEPING.fullmatch, words(name)))


def is_part_name(name: str) -> bool:
    """Return whether the name says no more than "train" or "test", as that of a split's mask may."""
    return _last_part(name) in ("train", "test", "istrain", "istest")


def without_part(name: str, part: str) -> str | None:
    """Return the name without its last mention of `part`, "train" or "test", or None if it has none."""
    if not (mentions := list(_PARTS[part].finditer(name))):
        return None
    before, after = name[: mentions[-1].start()], name[mentions[-1].end() :]
    return before.rstrip("_-. ") + after if before else after.lstrip("_-. ")


def is_subject_name(name: str) -> bool:
    """Return whether the name suggests the person or animal that a sample was taken from."""
    texts = (" ".join(words(name)), _last_part(name)) if _SUBJECT.search(name.lower()) else ()
    return any(map(_SUBJECT.fullmatch, texts))


def is_id_name(name: str) -> bool:
    """Return whether a column of this name would identify samples."""
    # The quick search spares splitting the names of thousands of features.
    return bool(_SAMPLE_ID_WORD.search(name.lower()) and _SAMPLE_ID.fullmatch(" ".join(words(name))))


def resolve(wanted: str, names: Collection[str], who: str) -> str | None:
    """Return the name that the user means: as spelt, or else the only one that differs in letter case alone.

    `who` starts the message if there are several, and says which key gave the name.
    """
    if wanted in names:
        return wanted
    found = sorted({name for name in names if name.casefold() == wanted.casefold()})
    if len(found) > 1:
        raise InputError(f"{who} names {wanted}, which could be {' or '.join(found)}. Spell it as the file does.")
    return found[0] if found else None


def natural_order(name: str) -> list[str | int]:
    """Return a sort key that puts X2 before X10."""
    return [int(part) if i % 2 else part.lower() for i, part in enumerate(re.split(r"(\d+)", name))]
