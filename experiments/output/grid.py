"""A table of text cells, for the terminal, Markdown, LaTeX or HTML. A cell is always text, never markup."""

import html
import re
from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd
from rich.cells import cell_len

from ..console import out
from .latex import escape

_LONGEST_UNBROKEN = 24  # characters; a longer cell may wrap on a page


class Cell(NamedTuple):
    text: str
    bold: bool = False


def with_spread(mean: float, std: float, digits: int = 4) -> str:
    if pd.isna(mean):
        return "-"
    # A CSV keeps ten digits, so a mean such as 0.7575 must round alike before and after it is saved.
    mean = float(f"{mean:.10g}")
    return f"{mean:.{digits}f}" if pd.isna(std) else f"{mean:.{digits}f} ± {std:.{digits}f}"


def _markdown(text: str) -> str:
    return re.sub(r"([\\`*_\[\]|<>&$~])", r"\\\1", " ".join(text.split()))


@dataclass
class TextTable:
    """A table whose cells are already text, with its caption and its footnotes."""

    caption: str
    header: list[str]
    rows: list[list[Cell]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def add(self, *cells: Cell | str) -> None:
        self.rows.append([cell if isinstance(cell, Cell) else Cell(cell) for cell in cells])

    def show(self) -> None:
        """Print the table. A narrow terminal wraps the lines and cuts no digit."""
        out.print(self.text(), soft_wrap=True)

    def text(self) -> str:
        """Lay the table out in plain text, with a star for bold."""
        rows = [self.header, *([cell.text + "*" * cell.bold for cell in row] for row in self.rows)]
        widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
        lines = [
            "  ".join(text + " " * (width - cell_len(text)) for text, width in zip(row, widths, strict=True)).rstrip()
            for row in rows
        ]
        return "\n".join(["", self.caption, "", *lines, "", *self.notes])

    def markdown(self) -> str:
        rows = [[_markdown(name) for name in self.header], ["---"] * len(self.header)]
        rows += [[f"**{_markdown(text)}**" if bold else _markdown(text) for text, bold in row] for row in self.rows]
        table = "\n".join(f"| {' | '.join(row)} |" for row in rows)
        return "\n\n".join([_markdown(self.caption), table, *map(_markdown, self.notes)]) + "\n"

    def latex_rows(self) -> list[str]:
        """Return the header, and then each row, as LaTeX."""
        rows = [[rf"\textbf{{{escape(text)}}}" if bold else escape(text) for text, bold in row] for row in self.rows]
        return [" & ".join(row) + r" \\" for row in [list(map(escape, self.header)), *rows]]

    def latex(self) -> str:
        """Return a whole document, so that it compiles alone. The longtable inside can be pasted elsewhere."""
        header, *rows = self.latex_rows()
        lines = [
            r"\documentclass{article}",
            r"\usepackage[a4paper,landscape,margin=15mm]{geometry}",
            r"\usepackage{booktabs,longtable}",
            r"\pagestyle{empty}\setlength{\parindent}{0pt}",
            r"\setcounter{LTchunksize}{1000} % columns line up after one pass",
            r"\begin{document}\small",
            escape(self.caption),
            rf"\begin{{longtable}}{{{'l' * len(self.header)}}}",
            rf"\toprule {header} \midrule",
            *rows,
            r"\bottomrule",
            r"\end{longtable}",
            *(escape(text) + r"\par" for text in self.notes),
            r"\end{document}",
        ]
        return "\n".join(lines) + "\n"

    def html(self) -> str:
        def cell(text: str, bold: bool) -> str:
            opening = '<td class="long">' if len(text) > _LONGEST_UNBROKEN and " / " not in text else "<td>"
            return opening + (f"<b>{html.escape(text)}</b>" if bold else html.escape(text)) + "</td>"

        head = "".join(f"<th>{html.escape(name)}</th>" for name in self.header)
        body = "".join(f"<tr>{''.join(cell(*entry) for entry in row)}</tr>" for row in self.rows)
        notes = "".join(f'<p class="note">{html.escape(text)}</p>' for text in self.notes)
        table = f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
        caption = f"<p>{html.escape(self.caption)}</p>" if self.caption else ""
        return f'{caption}<div class="scroll" tabindex="0">{table}</div>{notes}'

    __html__ = html  # so that a template can say {{ grid }}
