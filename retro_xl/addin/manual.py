"""The manual as pages for a browser, made from its Markdown each time that it is asked for."""

import html
import posixpath
import re
import shutil
import webbrowser
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from tempfile import gettempdir
from urllib.parse import unquote, urlsplit

from markdown_it import MarkdownIt
from markdown_it.token import Token

from retro_xl.addin.replies import Reply
from retro_xl.spreadsheet.excel.safe_xlwings import xlwings

_FIRST_PAGE = "README.md"
_MARKDOWN = MarkdownIt().enable("table")
_ADDRESS_IN = {"link_open": "href", "image": "src"}
_PAGE = """<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<title>{title}</title>
<style>
body {{ font: 16px/1.5 system-ui, sans-serif; max-width: 60em; margin: 2em auto; padding: 0 1em }}
table {{ border-collapse: collapse }}
th, td {{ border: 1px solid #ccc; padding: .3em .6em; text-align: left; vertical-align: top }}
pre {{ background: #f4f4f4; padding: 1em; overflow-x: auto }}
img {{ max-width: 100% }}
</style>
<nav><a href="{first_page}">The retro-xl manual</a></nav>
{body}</html>
"""


def open_manual(book: xlwings.Book) -> Reply:
    first_page = write_manual(Path(gettempdir(), "retro-xl-manual"))
    if webbrowser.open(first_page.as_uri()):
        return Reply()
    return Reply([f"No browser could be started. Open {first_page} in one."])


def write_manual(folder: Path) -> Path:
    """Write the first page and all that it leads to, and return where that page is."""
    sources = _sources()
    names = [_FIRST_PAGE]
    # The list grows as each page is read.
    for name in names:
        target = folder / _in_a_browser(name)
        target.parent.mkdir(parents=True, exist_ok=True)
        if not name.endswith(".md"):
            shutil.copyfile(sources / name, target)
            continue
        tokens = _MARKDOWN.parse((sources / name).read_text("utf-8"))
        for address in _redirect_links(tokens):
            linked = posixpath.normpath(posixpath.join(posixpath.dirname(name), address))
            if linked not in names and (sources / linked).is_file():
                names.append(linked)
        target.write_text(_page(name, tokens), "utf-8")
    return folder / _in_a_browser(_FIRST_PAGE)


def _sources() -> Path:
    """The folder of the README: inside an installed package, or beside the one in a checkout."""
    package = Path(__file__).parent.parent
    installed = package / "manual"
    return installed if installed.is_dir() else package.parent


def _in_a_browser(address: str) -> str:
    return re.sub(r"\.md(?=#|$)", ".html", address)


def _redirect_links(tokens: Sequence[Token]) -> Iterator[str]:
    """Point each link within the manual at the browser's page, and yield the file that it named."""
    for token in (child for block in tokens for child in block.children or ()):
        if attribute := _ADDRESS_IN.get(token.type):
            address = str(token.attrs[attribute])
            parts = urlsplit(address)
            if parts.path and not parts.scheme:
                token.attrs[attribute] = _in_a_browser(address)
                yield unquote(parts.path)


def _page(name: str, tokens: Sequence[Token]) -> str:
    headings = [pair for pair in pairwise(tokens) if pair[0].type == "heading_open"]
    for heading, words in headings:
        # The anchor that GitHub gives a heading, which the links are written for.
        heading.attrs["id"] = re.sub(r"[^\w -]", "", words.content.lower()).replace(" ", "-")
    return _PAGE.format(
        title=html.escape(headings[0][1].content if headings else name),
        first_page="../" * name.count("/") + _in_a_browser(_FIRST_PAGE),
        body=_MARKDOWN.renderer.render(tokens, _MARKDOWN.options, {}),
    )
