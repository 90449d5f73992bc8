"""The table of scores where width is short: on a terminal, and in a two-column paper."""

from textwrap import wrap

from rich.cells import cell_len

from ..console import out
from ..display import Cell, Grid
from ..display.latex import escape
from . import layouts, wording
from .results import Comparison

# What fits in LaTeX's two-column article at \footnotesize, in characters and lines.
_COLUMN, _PAGE, _LINES = 59, 112, 46


def fold(grids: list[Grid], width: int, gap: int, free: str = "") -> list[Grid]:
    """The tables cut into equal blocks of columns that fit `width`. Characters in `free` take no room."""
    blocks = []
    for grid in grids:
        lines = [grid.header, *([cell.text for cell in row] for row in grid.rows)]
        first, *rest = (max(cell_len(text.replace(free, "")) for text in column) for column in zip(*lines, strict=True))
        count = -(-len(rest) // max(1, (width - first) // (max(rest) + gap)))
        step = -(-len(rest) // count)
        for start in range(1, len(grid.header), step):
            rows = [[row[0], *row[start : start + step]] for row in grid.rows]
            blocks.append(Grid("", [grid.header[0], *grid.header[start : start + step]], rows))
    return blocks


def _stack(blocks: list[Grid]) -> list[Grid]:
    """The same blocks, each as wide as the widest."""
    width = max(len(block.header) for block in blocks)
    for block in blocks:
        missing = width - len(block.header)
        block.header += [""] * missing
        block.rows = [row + [Cell("")] * missing for row in block.rows]
    return blocks


def show(comparison: Comparison) -> None:
    first, *others = _stack(fold(layouts.score_tables(comparison), max(out.width, 120), gap=2))
    grid = Grid(wording.caption(comparison), first.header, first.rows, layouts.score_notes(comparison, bold="A star"))
    for block in others:
        grid.add(*[""] * len(block.header))
        grid.add(*block.header)
        grid.rows += block.rows
    grid.show()
    out.print("\n".join(["", *wording.findings(comparison), ""]), soft_wrap=True)


def tabular(comparison: Comparison) -> str:
    """One `tabular` that needs no package. It fits one column if it can, then the page, then drops the spreads."""
    for width, spread in (_COLUMN, True), (_PAGE, True), (_PAGE, False):
        blocks = _stack(fold(layouts.score_tables(comparison, spread), width, gap=2, free=" "))
        if sum(len(block.rows) + 2 for block in blocks) <= _LINES:
            break
    caption = (
        wording.caption(comparison) if spread else wording.caption(comparison).replace(" ± standard deviation", "")
    )
    place = "table" if width == _COLUMN else "table*"
    comments = [
        f"Put this inside \\begin{{{place}}} ... \\end{{{place}}}. It needs no package; booktabs is optional.",
        "For its caption:",
        *wrap(escape(" ".join([caption, *layouts.score_notes(comparison)])), 110, break_long_words=False),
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
