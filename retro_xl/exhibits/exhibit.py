"""What an exhibit's module must give, and the way from an exhibit's key to it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from importlib import import_module
from typing import NamedTuple

from retro_xl.exhibits.context import FilingContext
from retro_xl.pages.cover import Cover
from retro_xl.pages.fields import Fields
from retro_xl.pages.numbering import PageNumbers
from retro_xl.pages.page import Page


class Content(NamedTuple):
    """An exhibit, made for one study."""

    pages: list[Page]
    cover_fields: Callable[[PageNumbers], Fields] = lambda numbers: {}
    """Fills the placeholders that only its cover has. It is called once the pages are numbered."""
    cover_additions: Mapping[str, str] = {}
    """Sentences that no template need have. Each follows the paragraph with the placeholder of its name."""


@dataclass(frozen=True)
class Exhibit:
    add_pages: Callable[[FilingContext], Content]
    cover: Cover | None = None
    method_notes: Mapping[str, str] = field(default_factory=dict)
    """What it adds to the Method sheet's formulas, by their labels."""


def exhibit_of(key: str) -> Exhibit:
    """The ``EXHIBIT`` of the module that has this key for its name."""
    exhibit: Exhibit = import_module(f"retro_xl.exhibits.{key}").EXHIBIT
    return exhibit
