"""Every HTML page is one file that needs no other, and extends base.html.jinja."""

import base64
import struct
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markupsafe import Markup
from matplotlib.figure import Figure

from . import plotting
from .files import write


def picture(image: Figure | Path, alt: str) -> Markup:
    """Embed a figure, or a PNG file, in a page. It shrinks while its labels stay legible, and then scrolls.

    A figure of up to five inches fits a phone.
    """
    png = image.read_bytes() if isinstance(image, Path) else plotting.render(image, "png")
    (pixels,) = struct.unpack(">I", png[16:20])
    inches = pixels / plotting.DPI
    return Markup(
        '<div class="scroll"><img alt="{}" style="min-width:{:.0f}px;max-width:{:.0f}px" '
        'src="data:image/png;base64,{}"></div>'
    ).format(alt, 64 * inches, 100 * inches, base64.b64encode(png).decode())


def write_page(path: Path, template: Path, title: str, also_from: Path | None = None, **context: Any) -> Path:
    """Render `template`, whose values are all escaped, but for a TextTable or a picture.

    It may extend a template in its own folder, in this one, or in `also_from`.
    """
    loader = FileSystemLoader([template.parent, also_from or template.parent, Path(__file__).parent])
    environment = Environment(loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    return write(path, environment.get_template(template.name).render(title=title, **context) + "\n")
