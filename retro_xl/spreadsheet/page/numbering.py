"""The order of a workbook's sheets, and their page numbers."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

from retro_xl.spreadsheet.page.fields import Cover, Fields, fill
from retro_xl.spreadsheet.page.page import Page

NUMBER_IN_LABEL = re.compile(r"\w*\d[\w.-]*|(?<= )[A-Z]{1,4}$")
"""The 6b of 'Exhibit 6b', or the IV of 'Exhibit IV'."""
NOT_PRINTED = "on screen"


class Paging(Protocol):
    """How a table falls on printed pages."""

    @property
    def pages(self) -> int: ...

    def page_of(self, row: int, column: int) -> int:
        """The printed page that a cell is on, counted from 0."""


@dataclass(eq=False)
class Section:
    """A run of tables whose printed pages are numbered from 1."""

    title: str
    pages: list[Page]
    label: str = ""
    """Such as 'Exhibit 6 / As Filed'."""

    @property
    def label_lines(self) -> list[str]:
        return [line.strip() for line in re.split(r"\s/\s|\n", self.label) if line.strip()]

    @property
    def heading(self) -> str:
        """What the contents and the bookmarks call it."""
        lines = self.label_lines
        return f"{lines[0]}: {self.title}" if lines else self.title

    def page_number(self, pattern: str, page: str) -> str:
        """'6b.2' in the house style, or plain '2' where the label has no number."""
        lines = self.label_lines
        number = NUMBER_IN_LABEL.search(lines[0]) if lines else None
        if number is None and "{exhibit_number}" in pattern:
            return page
        exhibit_number = number[0].rstrip(".") if number else ""
        return fill(pattern, {"exhibit_number": exhibit_number, "page": page})


@dataclass
class PageNumbers:
    """Knows where each table prints, once its section has been numbered."""

    pattern: str
    paging: Callable[[Page], Paging]
    _starts: dict[Page, tuple[Section, int]] = field(default_factory=dict)
    """Each table's section, and the number of its first printed page in that."""

    def number(self, section: Section) -> None:
        next_page = 1
        for page in section.pages:
            if page.printed_as:
                self._starts[page] = self._starts[page.printed_as]
            else:
                self._starts[page] = (section, next_page)
            next_page += self.paging(page).pages

    def first_of(self, page: Page) -> int:
        _, first = self._starts[page]
        return first

    def of_cell(self, page: Page, row: int, column: int) -> str:
        """The number of the printed page that a cell is on."""
        paging = self.paging(page.printed_as or page)
        return self._label(page, paging.page_of(row, column))

    def of(self, pages: Sequence[Page]) -> str:
        """The numbers that a run of tables prints on: '2', or '2 to 5'."""
        printed = [page for page in pages if page.is_printed]
        if not printed:
            printed = [page.printed_as for page in pages if page.printed_as]
        if not printed:
            return NOT_PRINTED
        first = self._label(printed[0], 0)
        last = self._label(printed[-1], self.paging(printed[-1]).pages - 1)
        return first if first == last else f"{first} to {last}"

    def cite(self, pages: Sequence[Page]) -> str | None:
        """'page 2' or 'pages 2 to 5'.

        With no tables it is None, which leaves out the sentence that cites them.
        """
        if not pages:
            return None
        numbers = self.of(pages)
        return f"pages {numbers}" if " to " in numbers else f"page {numbers}"

    def _label(self, page: Page, offset: int) -> str:
        section, first = self._starts[page]
        return section.page_number(self.pattern, str(first + offset))


class Part(NamedTuple):
    """A sheet of a workbook: a table, or else the template's sheet that ``cover`` names."""

    page: Page | None
    fields: Fields
    cover: str = ""
    first_page: int = 1
    section: str = ""
    words: Cover | None = None
    """For a cover sheet: what it says unless the template has reworded it."""
    additions: Mapping[str, str] = {}
    """By a placeholder's name: a sentence to follow the cover's first paragraph that has it."""


def plain_parts(title: str, pages: list[Page], paging: Callable[[Page], Paging]) -> list[Part]:
    """The sheets of a workbook that is not a filing: no cover sheets, one run of page numbers."""
    numbers = PageNumbers("{page}", paging)
    numbers.number(Section(title, pages))
    fields = {"exhibit": title, "citation": title, "page": "&P"}
    return [Part(page, fields, first_page=numbers.first_of(page)) for page in pages]
