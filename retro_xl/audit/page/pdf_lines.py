"""A PDF as lines of pieces."""

from collections.abc import Iterator
from itertools import pairwise
from statistics import median_high

from retro_xl.audit.page.lines import Piece, PrintedLine, Span
from retro_xl.errors import Place
from retro_xl.importing.numbers import is_number
from retro_xl.spreadsheet.read.pdf_words import PageWords, Word

# As shares of the height of the type:
_WIDE_SPACE = 0.6
_LINE_SPACING = 1.15


def pdf_lines(pages: list[PageWords], file: str) -> Iterator[PrintedLine]:
    for number, page in enumerate(pages, 1):
        words = [word for line in page for word in line]
        has_typed_spaces = any(word.spaces_before for word in words)
        line_spacing = _LINE_SPACING * median_high([word.size for word in words] or [1])
        for count, line in enumerate(page, 1):
            place = Place(file, row=count, unit=f"page {number}, line")
            phrases = _phrases(line, has_typed_spaces)
            pieces = [Piece.of(text, span, place) for text, span in phrases if text != "$"]
            if pieces:
                height = median_high(word.middle for word in line) / line_spacing
                yield PrintedLine(
                    place, pieces, height, number, is_spaced=True, spacing=line_spacing
                )


def _phrases(line: list[Word], has_typed_spaces: bool) -> Iterator[tuple[str, Span]]:
    """The phrases of one line. Numbers that are only a space apart are each a phrase."""
    phrases = [[line[0]]]
    for before, word in pairwise(line):
        is_far = word.left - before.right > _WIDE_SPACE * word.size
        if is_far or (has_typed_spaces and word.spaces_before != 1):
            phrases.append([])
        phrases[-1].append(word)
    for words in phrases:
        if all(is_number(word.text) for word in words):
            yield from ((word.text, Span(word.left, word.right)) for word in words)
        else:
            yield " ".join(word.text for word in words), Span(words[0].left, words[-1].right)
