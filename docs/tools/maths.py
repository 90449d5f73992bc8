"""Turn the pages' LaTeX into MathML when the site is built, so that a browser needs no script or network to show it."""

import html
import re
from typing import Any

from latex2mathml.converter import convert
from mkdocs.exceptions import PluginError
from mkdocs.structure.pages import Page

# pymdownx.arithmatex marks $...$ as a span and $$...$$ as a div.
_FORMULA = re.compile(r'<(?P<tag>span|div) class="arithmatex">\\[(\[](?P<latex>.*?)\\[)\]]</(?P=tag)>', re.DOTALL)


def on_page_content(content: str, page: Page, **_: Any) -> str:
    """Replace each formula of a page by MathML."""

    def as_mathml(formula: re.Match[str]) -> str:
        latex = html.unescape(formula["latex"])
        mathml = convert(latex, display="block" if formula["tag"] == "div" else "inline")
        # The converter copies a command that it does not know into its output.
        if unknown := re.search(r"\\[A-Za-z]+", mathml):
            raise PluginError(f"{page.file.src_uri}: {unknown[0]} cannot be rendered, in {latex}")
        return f'<{formula["tag"]} class="maths">{mathml}</{formula["tag"]}>'

    return _FORMULA.sub(as_mathml, content)
