"""The phrases of a PDF, each with its place. This is the one module that imports pypdfium2.

A spreadsheet that is too wide for its paper prints its last columns on later pages, with no labels.
Those are put back beside the rows that they belong to, which stand at the same heights.
"""

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import pypdfium2

from retro_xl.audit.insurer.entries import Entry, Line, Span, entry_of
from retro_xl.audit.insurer.numbered_labels import may_be_a_year
from retro_xl.errors import Place, RetroError
from retro_xl.importing.numbers import is_number

# As shares of the height of the type:
_SPACE, _WIDE_SPACE, _SAME_LINE, _LINE_SPACING = 0.12, 0.6, 0.35, 1.15
_FEWEST_ROWS = 3


class _Letter(NamedTuple):
    text: str
    span: Span
    middle: float
    """Its distance from the top of the page, less a constant."""
    size: float
    spaces_before: int
    """Those that were typed. A gap with none parts two cells."""


@dataclass
class _Page:
    number: int
    width: float
    lines: list[tuple[float, list[Entry]]]
    """Each with its height on the page."""
    size: float

    @property
    def rows(self) -> list[float]:
        """The heights of its lines of figures."""
        return [
            height for height, entries in self.lines if any(entry.is_figure for entry in entries)
        ]

    @property
    def lacks_labels(self) -> bool:
        bare = [
            entries
            for _, entries in self.lines
            if entries[0].is_figure and not may_be_a_year(entries[0])
        ]
        return len(bare) >= max(_FEWEST_ROWS, len(self.rows) / 2)

    def rows_shared_with(self, other: "_Page") -> int:
        heights = [height for height, _ in other.lines]
        return sum(
            any(abs(row - height) < _SAME_LINE * self.size for height in heights)
            for row in self.rows
        )


def pdf_entries(data: bytes, file: str, numbers: Collection[int]) -> Iterator[Line]:
    """The lines of the pages with these numbers, which count from 1."""
    pages: list[_Page] = []
    try:
        document = pypdfium2.PdfDocument(data)
        read = [_page(document[number - 1], number, file) for number in sorted(numbers)]
    except pypdfium2.PdfiumError as error:
        raise RetroError("This PDF is damaged. Ask for another copy.", Place(file)) from error
    for page in read:
        if page.lacks_labels and (start := _start_of(page, pages)):
            _join(start, page)
        else:
            pages.append(page)
    for page in pages:
        for height, entries in page.lines:
            yield Line(entries, f"page {page.number}", height / page.size / _LINE_SPACING)


def _start_of(page: _Page, earlier: list[_Page]) -> _Page | None:
    """The page with the labels of its rows.

    Of several, it is the best match, and then the one with least beside it.
    """
    fitting = [other for other in earlier if page.rows_shared_with(other) >= 0.8 * len(page.rows)]

    def likeness(other: _Page) -> tuple[int, float, int]:
        return (
            page.rows_shared_with(other),
            -other.width,
            other.rows_shared_with(page) - len(other.rows),
        )

    return max(fitting, key=likeness, default=None)


def _join(start: _Page, rest: _Page) -> None:
    for height, entries in rest.lines:
        for entry in entries:
            entry.span = Span(entry.span.left + start.width, entry.span.right + start.width)
        beside = next(
            (line for at, line in start.lines if abs(at - height) < _SAME_LINE * start.size), None
        )
        if beside is None:
            start.lines.append((height, entries))
        else:
            beside += entries
    start.lines.sort(key=lambda line: line[0])
    start.width += rest.width


def _page(page: pypdfium2.PdfPage, number: int, file: str) -> _Page:
    letters = sorted(_letters(page), key=lambda letter: letter.middle)
    has_typed_spaces = any(letter.spaces_before for letter in letters)
    rows: list[list[_Letter]] = []
    for letter in letters:
        if not rows or letter.middle - rows[-1][0].middle > _SAME_LINE * letter.size:
            rows.append([])
        rows[-1].append(letter)
    lines = []
    for count, row in enumerate(rows, 1):
        place = Place(file, row=count, unit=f"page {number}, line")
        phrases = _phrases(sorted(row, key=lambda letter: letter.span), has_typed_spaces)
        if entries := [entry_of(text, span, place) for text, span in phrases if text != "$"]:
            lines.append((row[len(row) // 2].middle, entries))
    sizes = sorted(letter.size for letter in letters) or [1.0]
    return _Page(number, page.get_width(), lines, sizes[len(sizes) // 2])


def _letters(page: pypdfium2.PdfPage) -> Iterator[_Letter]:
    """Those that read across the page as it is shown.

    The title of a chart's upright axis is left out.
    """
    text, turns, spaces = page.get_textpage(), page.get_rotation() // 90, 0
    for index in range(text.count_chars()):
        character = chr(pypdfium2.raw.FPDFText_GetUnicode(text, index))
        if character.isspace():
            spaces += not pypdfium2.raw.FPDFText_IsGenerated(text, index)
            continue
        left, bottom, right, top = text.get_charbox(index, loose=True)
        for _ in range(turns):
            left, bottom, right, top = bottom, -right, top, -left
        if top > bottom:
            # A hyphen that ends a line comes as this control character.
            yield _Letter(
                character.replace("\x02", "-"),
                Span(left, right),
                -(top + bottom) / 2,
                top - bottom,
                spaces,
            )
        spaces = 0


def _phrases(letters: list[_Letter], has_typed_spaces: bool) -> Iterator[tuple[str, Span]]:
    phrases: list[list[list[_Letter]]] = []
    for before, letter in zip([None, *letters], letters, strict=False):
        gap = (letter.span.left - before.span.right) / letter.size if before else float("inf")
        is_a_space = gap > _SPACE or letter.spaces_before
        # A heading that is too long for its cell is cut off, and runs into the next.
        runs_on = (
            before
            and not is_a_space
            and letter.text.isupper()
            and (before.text.islower() or before.text == "0")
        )
        if (
            runs_on
            and letter.text not in "QH"
            or gap > _WIDE_SPACE
            or (is_a_space and has_typed_spaces and letter.spaces_before != 1)
        ):
            phrases.append([[]])
        elif is_a_space:
            phrases[-1].append([])
        phrases[-1][-1].append(letter)
    for words in phrases:
        texts = ["".join(letter.text for letter in word) for word in words]
        spans = [Span.around(letter.span for letter in word) for word in words]
        if all(map(is_number, texts)):
            yield from zip(texts, spans, strict=True)
        else:
            yield " ".join(texts), Span.around(spans)
