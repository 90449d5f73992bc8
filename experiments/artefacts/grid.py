"""A table of text cells, written as Markdown, LaTeX or HTML. A cell is always text, never markup."""

import html
import re
from dataclasses import dataclass, field
from typing import NamedTuple

_LATEX = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": "$<$",
    ">": "$>$",
    "|": "$|$",
    "±": r"$\pm$",
    "²": "$^2$",
    "↓": r"$\downarrow$",
    "↑": r"$\uparrow$",
    "†": r"$\dagger$",
    "[": "{[}",
    "]": "{]}",
} | {character: "\\" + character for character in "&%$#_{}"}


class Cell(NamedTuple):
    text: str
    bold: bool = False


def _latex(text: str) -> str:
    return "".join(_LATEX.get(character, character) for character in text)


def _markdown(text: str) -> str:
    return re.sub(r"([\\`*_\[\]|<>&])", r"\\\1", " ".join(text.split()))


@dataclass
class Grid:
    caption: str
    header: list[str]
    rows: list[list[Cell]] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def add(self, *cells: Cell | str) -> None:
        self.rows.append([cell if isinstance(cell, Cell) else Cell(cell) for cell in cells])

    def markdown(self) -> str:
        rows = [[_markdown(name) for name in self.header], ["---"] * len(self.header)]
        rows += [[f"**{_markdown(text)}**" if bold else _markdown(text) for text, bold in row] for row in self.rows]
        table = "\n".join(f"| {' | '.join(row)} |" for row in rows)
        return "\n\n".join([_markdown(self.caption), table, *map(_markdown, self.notes)]) + "\n"

    def latex(self) -> str:
        """A whole document, so that it compiles alone. The longtable inside can be pasted elsewhere."""
        rows = [[rf"\textbf{{{_latex(text)}}}" if bold else _latex(text) for text, bold in row] for row in self.rows]
        lines = [
            r"\documentclass{article}",
            r"\usepackage[a4paper,landscape,margin=15mm]{geometry}",
            r"\usepackage{booktabs,longtable}",
            r"\pagestyle{empty}\setlength{\parindent}{0pt}",
            r"\setcounter{LTchunksize}{1000} % columns line up after one pass",
            r"\begin{document}\small",
            _latex(self.caption),
            rf"\begin{{longtable}}{{{'l' * len(self.header)}}}",
            r"\toprule " + " & ".join(map(_latex, self.header)) + r" \\ \midrule",
            *(" & ".join(row) + r" \\" for row in rows),
            r"\bottomrule",
            r"\end{longtable}",
            *(_latex(text) + r"\par" for text in self.notes),
            r"\end{document}",
        ]
        return "\n".join(lines) + "\n"

    def html(self) -> str:
        def cell(text: str, bold: bool) -> str:
            return f"<td><b>{html.escape(text)}</b></td>" if bold else f"<td>{html.escape(text)}</td>"

        head = "".join(f"<th>{html.escape(name)}</th>" for name in self.header)
        body = "".join(f"<tr>{''.join(cell(*entry) for entry in row)}</tr>" for row in self.rows)
        notes = "".join(f'<p class="note">{html.escape(text)}</p>' for text in self.notes)
        table = f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
        return f'<p>{html.escape(self.caption)}</p><div class="scroll">{table}</div>{notes}'
