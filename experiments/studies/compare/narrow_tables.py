"""The table of scores where width is short: on a terminal, and in a two-column paper."""

from collections.abc import Callable, Iterator
from itertools import zip_longest
from textwrap import wrap

from rich.cells import cell_len

from ...console import out
from ...output import Cell, TextTable
from ...output.latex import escape
from . import layouts, wording
from .comparison import Comparison

# What fits in LaTeX's two-column article at \footnotesize, in the widths of a digit and in lines.
_COLUMN, _PAGE, _LINES = 53, 110, 46


def _blocks(grid: TextTable, most: int) -> Iterator[TextTable]:
    columns = len(grid.header) - 1
    step = -(-columns // -(-columns // most))
    for start in range(1, columns + 1, step):
        rows = [[row[0], *row[start : start + step]] for row in grid.rows]
        yield TextTable("", [grid.header[0], *grid.header[start : start + step]], rows)


def fold(
    grids: list[TextTable], width: float, measure: Callable[[str], float] = lambda text: cell_len(text) + 2
) -> list[TextTable]:
    """Cut the tables into as few blocks of columns as fit `width`, when set one below the other."""
    for most in range(max(len(grid.header) for grid in grids) - 1, 0, -1):
        blocks = [block for grid in grids for block in _blocks(grid, most)]
        lines = [
            line for block in blocks for line in (block.header, *([cell.text for cell in row] for row in block.rows))
        ]
        if sum(max(map(measure, column)) for column in zip_longest(*lines, fillvalue="")) <= width:
            break
    return blocks


def _typeset_width(text: str) -> float:
    """Estimate a cell's width in LaTeX, with its share of the space between columns."""

    def width(character: str) -> float:
        if character in " .,()-filtj":
            return 0.6
        if character.isupper() or character in "@±▲▼mw":
            return 1.55
        return escape(character).count("U+") * 8.5 or 1

    return 1.1 + sum(map(width, text.replace(" ± ", "±").replace(" ▲", "▲").replace(" ▼", "▼")))


def _stack(blocks: list[TextTable]) -> list[TextTable]:
    """Pad the blocks with empty columns, so that each is as wide as the widest."""
    width = max(len(block.header) for block in blocks)
    for block in blocks:
        missing = width - len(block.header)
        block.header += [""] * missing
        block.rows = [row + [Cell("")] * missing for row in block.rows]
    return blocks


def for_terminal(comparison: Comparison) -> TextTable:
    """Return the table of scores, folded to the terminal's width."""
    first, *others = _stack(fold(layouts.score_tables(comparison), max(out.width, 120)))
    grid = TextTable(
        wording.caption(comparison), first.header, first.rows, layouts.score_notes(comparison, bold="A star")
    )
    for block in others:
        grid.add(*[""] * len(block.header))
        grid.add(*block.header)
        grid.rows += block.rows
    return grid


def tabular(comparison: Comparison) -> str:
    """Return one `tabular` that needs no package, as narrow as it can be. If it is too long, the spreads go."""
    for width, spread in (_COLUMN, True), (_PAGE, True), (_PAGE, False):
        blocks = _stack(fold(layouts.score_tables(comparison, spread), width, _typeset_width))
        if sum(len(block.rows) + 2 for block in blocks) <= _LINES:
            break
    caption = (
        wording.caption(comparison) if spread else wording.caption(comparison).replace(" ± standard deviation", "")
    )
    place = "table" if width == _COLUMN else "table*"
    comments = [
        f"Put this inside \\begin{{{place}}} ... \\end{{{place}}}. It needs no package; booktabs is optional.",
        "For its caption:",
        *wrap(
            escape(" ".join([caption, *layouts.score_notes(comparison)])),
            110,
            break_long_words=False,
            break_on_hyphens=False,
        ),
    ]
    lines = [
        *(f"% {comment}" for comment in comments),
        r"\begingroup\footnotesize\setlength{\tabcolsep}{3pt}",
        "".join(rf"\providecommand{{\{rule}rule}}{{\hline}}" for rule in ("top", "mid", "bottom")) + "%",
        rf"\begin{{tabular}}{{@{{}}{'l' * len(blocks[0].header)}@{{}}}}",
    ]
    for number, block in enumerate(blocks):
        header, *rows = block.latex_rows()
        tight = [row.replace(r" $\pm$ ", r"$\pm$").replace(r" $\bigtriangle", r"$^\bigtriangle") for row in rows]
        lines += [r"\midrule" if number else r"\toprule", header, r"\midrule", *tight]
    return "\n".join([*lines, r"\bottomrule", r"\end{tabular}\endgroup", ""])
