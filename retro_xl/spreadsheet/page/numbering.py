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
    """A run of tables under one heading, such as an exhibit."""

    title: str
    pages: list[Page]
    label: str = ""
    """Such as 'Exhibit 6 / As Filed'."""

    @property
    def label_lines(self) -> list[str]:
        return [line.strip() for line in re.split(r"\s/\s|\n", self.label) if line.strip()]

    @property
    def exhibit_number(self) -> str:
        """The number in its label, if that has one."""
        lines = self.label_lines
        number = NUMBER_IN_LABEL.search(lines[0]) if lines else None
        return number[0].rstrip(".") if number else ""

    @property
    def heading(self) -> str:
        """What the contents and the bookmarks call it."""
        lines = self.label_lines
        return f"{lines[0]}: {self.title}" if lines else self.title

    def page_number(self, pattern: str, page: str) -> str:
        """'6b.2' in the house style, or plain '2' where the label has no number."""
        if not self.exhibit_number and "{exhibit_number}" in pattern:
            return page
        return fill(pattern, {"exhibit_number": self.exhibit_number, "page": page})


@dataclass
class PageNumbers:
    """Knows where each table prints, once its section has been numbered."""

    pattern: str
    paging: Callable[[Page], Paging]
    run_through: bool = False
    """True if the numbers go on from one section to the next. Otherwise each starts at 1."""
    count: int = 0
    """The pages so far."""
    _starts: dict[Page, tuple[Section, int]] = field(default_factory=dict)
    """Each table's section, and the number of its first printed page in that."""

    def pass_over(self, pages: int) -> int:
        """Count pages that are of no table, such as a cover. Returns the first one's number."""
        self.count += pages
        return self.count - pages + 1

    def number(self, section: Section) -> None:
        before = 0 if self.run_through else self.count
        for page in section.pages:
            self._starts[page] = (section, self.count - before + 1)
            self.count += self.paging(page).pages

    def first_of(self, page: Page) -> int:
        _, first = self._start_of(page)
        return first

    def in_the_footer(self, section: Section) -> str:
        """What stands for {page}. There, &P is the page's number and && is an ampersand."""
        number = section.page_number(self.pattern.replace("&", "&&"), "&P")
        return f"{number} of {self.count}" if self.run_through else number

    def in_full(self, pages: Sequence[Page], row: int = 0) -> str:
        """Where some tables, or a row of the first, print: '9', or else 'Summary, page 2'.

        Of tables in several sections, only those of the first are cited.
        """
        section, _ = self._start_of(pages[0])
        together = [page for page in pages if self._start_of(page)[0] is section]
        numbers = self.of(sorted(together, key=self.first_of))
        if row and pages[0].is_printed:
            numbers = self.of_cell(pages[0], row, 1)
        if self.run_through or numbers == NOT_PRINTED:
            return numbers
        return f"{section.heading}, {_as_cited(numbers)}"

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
        return _as_cited(self.of(pages))

    def _start_of(self, page: Page) -> tuple[Section, int]:
        return self._starts[page.printed_as or page]

    def _label(self, page: Page, offset: int) -> str:
        section, first = self._start_of(page)
        return section.page_number(self.pattern, str(first + offset))


def _as_cited(numbers: str) -> str:
    return f"pages {numbers}" if " to " in numbers else f"page {numbers}"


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
    last_page: int = 0
    """The number of the workbook's last page, if its numbers run through it."""
    names: Mapping[str, str] = {}
    """Texts for the workbook to keep on no page, each under a defined name."""


def plain_parts(title: str, pages: list[Page], paging: Callable[[Page], Paging]) -> list[Part]:
    """The sheets of a workbook that is not a filing: no cover sheets, one run of page numbers."""
    numbers = PageNumbers("{page}", paging)
    numbers.number(Section(title, pages))
    fields = {"exhibit": title, "citation": title, "page": "&P"}
    return [Part(page, fields, first_page=numbers.first_of(page)) for page in pages]
