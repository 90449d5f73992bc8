"""Make links from the manual to the rest of the repository work on the site, as they do on GitHub.

A page may link to a file outside docs/, such as ../examples/own_model.py. The site then gets a copy of it under
repository/, and the link is pointed there. Source code and folders are given a page, since a browser would not show
them. A link to a file that does not exist is left alone, so MkDocs reports it.
"""

import posixpath
import re
from pathlib import Path
from typing import Any

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files, InclusionLevel
from mkdocs.structure.pages import Page

ROOT = Path(__file__).resolve().parents[2]
DOCS = ROOT / "docs"
COPIES = "repository"

_LINK = re.compile(r"(?<=\]\()(?![a-z]+:)[^)#\s]+")
# The language in which each kind of source file is highlighted. A file of any other kind is copied as it is.
_LANGUAGES = {".py": "python", ".m": "matlab", ".yaml": "yaml", ".yml": "yaml", ".cff": "yaml", ".toml": "toml", "": ""}
_LEFT_OUT_OF_SEARCH = "---\nsearch:\n  exclude: true\n---\n"

# For each page of the site, the folder of the repository from which its links start.
_folders: dict[str, Path] = {}


def _needs_a_page(path: Path) -> bool:
    return path.is_dir() or path.suffix in _LANGUAGES


def _address_on_site(path: Path) -> str:
    """Return where a file or folder of the repository is found on the site."""
    if path.is_relative_to(DOCS) and path.is_file() and path.parent.name != "tools":
        return path.relative_to(DOCS).as_posix()
    address = f"{COPIES}/{path.relative_to(ROOT).as_posix()}"
    return f"{address}.md" if _needs_a_page(path) else address


def _target(link: str, folder: Path) -> Path | None:
    """Return the file or folder of the repository that a link names, if there is one."""
    path = (folder / link).resolve()
    return path if path.exists() and path.is_relative_to(ROOT) else None


def _page_for(path: Path) -> str:
    """Return the Markdown that shows a source file, or lists a folder."""
    heading = f"{_LEFT_OUT_OF_SEARCH}# {path.relative_to(ROOT).as_posix()}\n\n"
    if path.is_file():
        return f"{heading}````{_LANGUAGES[path.suffix]}\n{path.read_text('utf-8')}\n````\n"
    names = sorted(entry.name for entry in path.iterdir() if entry.name[0] not in "._" and entry.name != "runs")
    return heading + "".join(f"- [`{name}`]({name})\n" for name in names)


def _add(path: Path, files: Files, config: MkDocsConfig) -> File:
    """Add a file or folder of the repository to the site."""
    address, inclusion = _address_on_site(path), InclusionLevel.NOT_IN_NAV
    if _needs_a_page(path):
        file = File.generated(config, address, content=_page_for(path), inclusion=inclusion)
    else:
        file = File.generated(config, address, abs_src_path=str(path), inclusion=inclusion)
    files.append(file)
    _folders[address] = path if path.is_dir() else path.parent
    return file


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Add everything outside docs/ that a page links to, and what those pages link to in turn."""
    unread = list(files.documentation_pages())
    _folders.update({page.src_uri: (DOCS / page.src_uri).parent for page in unread})
    # The committed pages of results link to each other.
    for path in [*ROOT.glob("results/*.html"), *ROOT.glob("results/*/*.html")]:
        _add(path, files, config)
    while unread:
        page = unread.pop()
        for link in _LINK.findall(page.content_string):
            path = _target(link, _folders[page.src_uri])
            if path and not files.get_file_from_path(_address_on_site(path)):
                file = _add(path, files, config)
                if file.is_documentation_page():
                    unread.append(file)
    return files


def on_page_markdown(markdown: str, page: Page, **_: Any) -> str:
    """Point each of a page's links to the place of its target on the site."""
    here = page.file.src_uri

    def on_site(link: re.Match[str]) -> str:
        path = _target(link[0], _folders[here])
        return posixpath.relpath(_address_on_site(path), posixpath.dirname(here) or ".") if path else link[0]

    return _LINK.sub(on_site, markdown)
