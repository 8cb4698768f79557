"""The phrases of a PDF, each with its place. This is the one module that imports pypdfium2.

A spreadsheet that is too wide for its paper prints its last columns on later pages, with no labels.
Those are put back beside the rows that they belong to, which stand at the same heights.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from itertools import pairwise
from statistics import median_high
from typing import NamedTuple

import pypdfium2

from retro_xl.audit.insurer.entries import Entry, Line, Span, entry_of
from retro_xl.audit.insurer.numbered_labels import may_be_a_year
from retro_xl.errors import Place, RetroError
from retro_xl.importing.numbers import is_number

# As shares of the height of the type:
_SPACE = 0.12
_WIDE_SPACE = 0.6
_SAME_LINE = 0.35
_LINE_SPACING = 1.15

_FEWEST_ROWS = 3
_SHARE_IN_LINE = 0.8
"""This share of a page's rows must line up with those of the page that has their labels."""


class _Letter(NamedTuple):
    text: str
    span: Span
    middle: float
    """Its distance from the top of the page, less a constant."""
    size: float
    spaces_before: int
    """The number of typed spaces before it. A gap with none separates two cells."""


_Word = list[_Letter]


@dataclass
class _Page:
    number: int
    width: float
    lines: list[tuple[float, list[Entry]]]
    """Each with its height on the page."""
    size: float
    """The usual height of its type."""

    @property
    def rows(self) -> list[float]:
        """The heights of its lines of figures."""
        return [
            height for height, entries in self.lines if any(entry.is_figure for entry in entries)
        ]

    @property
    def lacks_labels(self) -> bool:
        starts = [entries[0] for _, entries in self.lines]
        unlabelled = sum(start.is_figure and not may_be_a_year(start) for start in starts)
        return unlabelled >= max(_FEWEST_ROWS, len(self.rows) / 2)

    def is_level(self, height: float, other_height: float) -> bool:
        return abs(height - other_height) < _SAME_LINE * self.size

    def rows_shared_with(self, other: "_Page") -> int:
        heights = [height for height, _ in other.lines]
        return sum(any(self.is_level(row, height) for height in heights) for row in self.rows)


def pdf_entries(data: bytes, file: str, numbers: Collection[int]) -> Iterator[Line]:
    """The lines of the pages with these numbers, which count from 1."""
    try:
        document = pypdfium2.PdfDocument(data)
        as_printed = [_page(document[number - 1], number, file) for number in sorted(numbers)]
    except pypdfium2.PdfiumError as error:
        raise RetroError("This PDF is damaged. Ask for another copy.", Place(file)) from error
    pages: list[_Page] = []
    for page in as_printed:
        start = _start_of(page, pages) if page.lacks_labels else None
        if start:
            _join(start, page)
        else:
            pages.append(page)
    for page in pages:
        for height, entries in page.lines:
            yield Line(entries, f"page {page.number}", height / page.size / _LINE_SPACING)


def _start_of(page: _Page, earlier: list[_Page]) -> _Page | None:
    """The earlier page that has the labels of this page's rows.

    Of several, the best match is taken, and then the one with least beside it.
    """
    fewest_shared = _SHARE_IN_LINE * len(page.rows)
    candidates = [other for other in earlier if page.rows_shared_with(other) >= fewest_shared]

    def likeness(other: _Page) -> tuple[int, float, int]:
        rows_left_over = len(other.rows) - other.rows_shared_with(page)
        return page.rows_shared_with(other), -other.width, -rows_left_over

    return max(candidates, key=likeness, default=None)


def _join(start: _Page, rest: _Page) -> None:
    """Put the rest of a wide sheet to the right of its start."""
    for height, entries in rest.lines:
        for entry in entries:
            entry.span = Span(entry.span.left + start.width, entry.span.right + start.width)
        for start_height, start_entries in start.lines:
            if start.is_level(start_height, height):
                start_entries.extend(entries)
                break
        else:
            start.lines.append((height, entries))
    start.lines.sort(key=lambda line: line[0])
    start.width += rest.width


def _page(page: pypdfium2.PdfPage, number: int, file: str) -> _Page:
    letters = sorted(_letters(page), key=lambda letter: letter.middle)
    has_typed_spaces = any(letter.spaces_before for letter in letters)
    lines = []
    for count, row in enumerate(_in_rows(letters), 1):
        place = Place(file, row=count, unit=f"page {number}, line")
        phrases = _phrases(sorted(row, key=lambda letter: letter.span), has_typed_spaces)
        entries = [entry_of(text, span, place) for text, span in phrases if text != "$"]
        if entries:
            height = median_high(letter.middle for letter in row)
            lines.append((height, entries))
    usual_size = median_high(letter.size for letter in letters) if letters else 1.0
    return _Page(number, page.get_width(), lines, usual_size)


def _in_rows(letters: list[_Letter]) -> list[list[_Letter]]:
    """Group letters into lines. They must come in order down the page."""
    rows: list[list[_Letter]] = []
    for letter in letters:
        if not rows or letter.middle - rows[-1][0].middle > _SAME_LINE * letter.size:
            rows.append([])
        rows[-1].append(letter)
    return rows


def _letters(page: pypdfium2.PdfPage) -> Iterator[_Letter]:
    """The letters that read across the page as it is shown.

    The title of a chart's vertical axis is left out.
    """
    text = page.get_textpage()
    quarter_turns = page.get_rotation() // 90
    spaces = 0
    for index in range(text.count_chars()):
        character = chr(pypdfium2.raw.FPDFText_GetUnicode(text, index))
        if character.isspace():
            if not pypdfium2.raw.FPDFText_IsGenerated(text, index):
                spaces += 1
            continue
        left, bottom, right, top = text.get_charbox(index, loose=True)
        for _ in range(quarter_turns):
            left, bottom, right, top = bottom, -right, top, -left
        if top > bottom:
            # A hyphen that ends a line comes as this control character.
            character = character.replace("\x02", "-")
            middle = -(top + bottom) / 2
            yield _Letter(character, Span(left, right), middle, top - bottom, spaces)
        spaces = 0


def _phrases(letters: list[_Letter], has_typed_spaces: bool) -> Iterator[tuple[str, Span]]:
    """The phrases of one line. Numbers that are only a space apart are each a phrase."""
    for words in _words_by_phrase(letters, has_typed_spaces):
        texts = ["".join(letter.text for letter in word) for word in words]
        spans = [Span.around(letter.span for letter in word) for word in words]
        if all(map(is_number, texts)):
            yield from zip(texts, spans, strict=True)
        else:
            yield " ".join(texts), Span.around(spans)


def _words_by_phrase(letters: list[_Letter], has_typed_spaces: bool) -> list[list[_Word]]:
    word = [letters[0]]
    phrases = [[word]]
    for before, letter in pairwise(letters):
        gap = (letter.span.left - before.span.right) / letter.size
        is_a_space = gap > _SPACE or letter.spaces_before > 0
        if is_a_space:
            parts_cells = has_typed_spaces and letter.spaces_before != 1
            starts_phrase = gap > _WIDE_SPACE or parts_cells
        else:
            starts_phrase = _runs_into_next_heading(before.text, letter.text)
        if starts_phrase:
            word = []
            phrases.append([word])
        elif is_a_space:
            word = []
            phrases[-1].append(word)
        word.append(letter)
    return phrases


def _runs_into_next_heading(before: str, letter: str) -> bool:
    """True if this letter starts a heading that the one before, cut off at its cell, runs into.

    The capital in 2020Q1 or 2020H1 does not start a heading.
    """
    return letter.isupper() and letter not in "QH" and (before.islower() or before == "0")
