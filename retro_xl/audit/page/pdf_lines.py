"""A PDF as lines of words and figures. This is the one module that imports pypdfium2."""

from collections.abc import Iterator
from itertools import pairwise
from statistics import median_high
from typing import NamedTuple

import pypdfium2

from retro_xl import limits
from retro_xl.audit.page.lines import IF_TOO_LONG, Piece, PrintedLine, Span
from retro_xl.errors import Place, RetroError
from retro_xl.importing.numbers import is_number

# As shares of the height of the type:
_SPACE = 0.12
_WIDE_SPACE = 0.6
_SAME_LINE = 0.35
_LINE_SPACING = 1.15


class _Letter(NamedTuple):
    text: str
    span: Span
    middle: float
    """Its distance from the top of the page, less a constant."""
    size: float
    spaces_before: int
    """The number of typed spaces before it. A gap with none separates two cells."""


_Word = list[_Letter]


def pdf_lines(data: bytes, file: str) -> list[PrintedLine]:
    """The lines of every page, in reading order, each with its page's number."""
    lines: list[PrintedLine] = []
    try:
        document = pypdfium2.PdfDocument(data)
        limits.check(len(document), limits.PDF_PAGES, "pages", IF_TOO_LONG, Place(file))
        for number, page in enumerate(document, 1):
            lines += _page_lines(page, number, file)
    except pypdfium2.PdfiumError as error:
        raise RetroError(
            "This PDF is damaged, or is protected by a password. Ask for another copy.", Place(file)
        ) from error
    if not lines:
        raise RetroError(
            "This PDF has no text, only pictures of pages. Have its text recognised first.",
            Place(file),
        )
    return lines


def _page_lines(page: pypdfium2.PdfPage, number: int, file: str) -> Iterator[PrintedLine]:
    letters = sorted(_letters(page), key=lambda letter: letter.middle)
    if not letters:
        return
    has_typed_spaces = any(letter.spaces_before for letter in letters)
    line_spacing = _LINE_SPACING * median_high(letter.size for letter in letters)
    for count, row in enumerate(_in_rows(letters), 1):
        place = Place(file, row=count, unit=f"page {number}, line")
        phrases = _phrases(sorted(row, key=lambda letter: letter.span), has_typed_spaces)
        pieces = [Piece.of(text, span, place) for text, span in phrases if text != "$"]
        if pieces:
            height = median_high(letter.middle for letter in row) / line_spacing
            yield PrintedLine(place, pieces, height, number, is_spaced=True, is_typeset=True)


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
