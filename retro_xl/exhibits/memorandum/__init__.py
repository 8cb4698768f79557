"""The Memorandum: what was done, in plain sentences, each with its figure and its page."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from retro_xl.exhibits.memorandum.steps import Paragraph, StepsTaken
from retro_xl.exhibits.method import add_typed_page
from retro_xl.exhibits.workings.context import FilingContext
from retro_xl.spreadsheet.page.fields import Live, as_text, longest_text
from retro_xl.spreadsheet.page.numbering import PageNumbers
from retro_xl.spreadsheet.page.page import Cell, Page, heading_row
from retro_xl.spreadsheet.page.sentences import Words, words_in
from retro_xl.study import headings, side_tables

_WIDTH = 98
_GUTTER = 2
_PAGE_WIDTH = 9
_EXHIBIT_AND_PAGE_WIDTH = 23
_ROOM_TO_GROW = " 00.00%"
"""A sentence's row has room for this much more, since its figures may change."""


@dataclass
class Memorandum:
    page: Page
    fallback: Page
    """The indication, which is cited for a step whose own pages do not print."""
    citing: dict[int, Paragraph] = field(default_factory=dict)
    """By the index of its row."""

    def add(self, paragraph: Paragraph) -> None:
        if self.page.rows[-1].cells[0].role == "note" and not paragraph.is_quoted:
            self.page.gap()
        if paragraph.pages:
            self.citing[len(self.page.rows)] = paragraph
        self.page.add(_cell_of(paragraph.words, "note" if paragraph.is_quoted else "text"))

    def cite_pages(self, numbers: PageNumbers) -> None:
        """Give each step its page. This may be done again, when the numbers change."""
        page_width = _PAGE_WIDTH if numbers.run_through else _EXHIBIT_AND_PAGE_WIDTH
        self.page.widths = [_WIDTH - page_width, _GUTTER, page_width]
        for index, paragraph in self.citing.items():
            pages = [page for page in paragraph.pages if page.is_printed or page.printed_as]
            pages = pages or [self.fallback]
            citation = Cell(numbers.in_full(pages, paragraph.row), "text", link=pages[0].sheet)
            row = self.page.rows[index]
            self.page.rows[index] = row._replace(cells=[row.cells[0], Cell(), citation])


def add_memorandum(context: FilingContext) -> Memorandum:
    steps = StepsTaken(context)
    titles = [headings.MEMORANDUM, context.filer_and_subtitle]
    over_the_columns = heading_row(("Step", "", "Page"), ())
    page = context.new_page(headings.MEMORANDUM, titles, over_the_columns, labels=0)
    page.listed_as = headings.MEMORANDUM
    page.widths = [_WIDTH - _PAGE_WIDTH, _GUTTER, _PAGE_WIDTH]
    page.is_sealed = True
    memorandum = Memorandum(page, steps.page)
    for title, paragraphs in steps.by_title():
        if paragraphs:
            _start_group(page, title)
        for paragraph in paragraphs:
            memorandum.add(paragraph)
    notes = list(_notes(context))
    if notes:
        _start_group(page, "The Actuary's Notes")
    for topic, text in notes:
        if topic:
            _start_group(page, topic)
        page.add(_cell_of(text, "text"))
    return memorandum


def _start_group(page: Page, title: Words) -> None:
    if page.rows:
        page.gap()
    page.group(as_text(title))
    page.rows[-1] = page.rows[-1]._replace(cells=[_cell_of(title, "group")._replace(room_for="")])


def _cell_of(words: Words, role: str) -> Cell:
    if isinstance(words, Live):
        room_for = longest_text(words) + _ROOM_TO_GROW
        return Cell(as_text(words), role, words.formula, room_for=room_for)
    return Cell(words, role)


def _notes(context: FilingContext) -> Iterator[tuple[Words, Words]]:
    """The actuary's notes. One with no topic, or with the same as the last, goes on from it."""
    notes = context.study.typed_tables.get(side_tables.NOTES.key, ())
    if not notes:
        return
    page = add_typed_page(context, side_tables.NOTES)
    last_topic = ""
    for row, note in enumerate(notes, page.next_row - len(page.rows)):
        topic: Words = ""
        if note["topic"] and note["topic"] != last_topic:
            topic = words_in(page.cite(page.cell("A", row)))
        last_topic = note["topic"] or last_topic
        yield topic, words_in(page.cite(page.cell("B", row))) if note["text"] else ""
