"""Any text as LaTeX that compiles under pdflatex with no package, whatever the font encoding."""

import re
import unicodedata
from itertools import groupby

_GREEK = (
    "alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu nu xi o pi rho varsigma sigma tau upsilon "
    "varphi chi psi omega"
)
_GREEK_CAPITALS = "A B Gamma Delta E Z H Theta I K Lambda M N Xi O Pi P - Sigma T Upsilon Phi X Psi Omega"
_MATHS = {
    "<": "<",
    ">": ">",
    "|": "|",
    "\N{MINUS SIGN}": "-",
    "\N{MULTIPLICATION SIGN}": r"\times",
    "\N{SCRIPT SMALL L}": r"\ell",
    "°": r"^\circ",
    "±": r"\pm",
    "·": r"\cdot",
    "↓": r"\downarrow",
    "↑": r"\uparrow",
    "→": r"\rightarrow",
    "†": r"\dagger",
    "≤": r"\leq",
    "≥": r"\geq",
    "≈": r"\approx",
    "∞": r"\infty",
    "▲": r"\bigtriangleup",
    "▼": r"\bigtriangledown",
    **{character: f"^{digit}" for digit, character in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")},
    **{character: f"_{digit}" for digit, character in enumerate("₀₁₂₃₄₅₆₇₈₉")},
    **{
        chr(first + offset): rf"\{name}" if len(name) > 1 else rf"\mathrm{{{name}}}"
        for first, names in ((0x3B1, _GREEK), (0x391, _GREEK_CAPITALS))
        for offset, name in enumerate(names.split())
    },
}
_COMMANDS = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    '"': r"\texttt{\char34}",
    "`": r"\`{}",
    "\N{EN DASH}": r"\textendash{}",
    "\N{EM DASH}": r"\textemdash{}",
    "\N{LEFT SINGLE QUOTATION MARK}": "{`}",
    "\N{RIGHT SINGLE QUOTATION MARK}": "'",
    "“": "{``}",
    "”": "''",
    **{character: "\\" + character for character in "&%$#_{}"},
    **{character: f"{{{character}}}" for character in "[]*"},  # after \\ they would be read as its options
    **{
        character: rf"\{name}{{}}"
        for character, name in zip("ßæÆœŒøØłŁ", ("ss", "ae", "AE", "oe", "OE", "o", "O", "l", "L"), strict=True)
    },
    **{character: f"${maths}$" for character, maths in _MATHS.items()},
}
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327", "`'^~=u.\"rHvdc", strict=True)
)


def _command(character: str) -> str | None:
    if character in _COMMANDS or " " <= character <= "~":
        return _COMMANDS.get(character, character)
    parts = unicodedata.normalize("NFKD", character)
    if parts == character:
        return None
    if len(parts) > 1 and set(parts[1:]) <= set(_ACCENTS) and (text := _command(parts[0])):
        for accent in parts[1:]:
            text = rf"\{_ACCENTS[accent]}{{{text}}}"
        return text
    return escape(parts) if all(map(_command, parts)) else None


def escape(text: str) -> str:
    """Convert any text to LaTeX that prints it.

    A script that pdflatex has no font for appears as code points there, and as itself under XeTeX and LuaTeX.
    """
    pieces = []
    text = unicodedata.normalize("NFC", re.sub(r"[\s\x00-\x1f\x7f]+", " ", text))
    for is_known, characters in groupby(text, key=lambda character: _command(character) is not None):
        run = "".join(characters)
        if is_known:
            pieces.append(re.sub("-(?=-)", "-{}", "".join(_command(character) or "" for character in run)))
        else:
            points = " ".join(f"U+{ord(character):04X}" for character in run)
            pieces.append(rf"{{\ifdefined\Umathchar{{}}{run}\else({points})\fi}}")
    return "".join(pieces)
