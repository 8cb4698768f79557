"""A PDF as words, each with its place. This is the one module that imports pypdfium2."""

from typing import TYPE_CHECKING, NamedTuple

from retro_xl import limits
from retro_xl.errors import Place, RetroError

if TYPE_CHECKING:
    from pypdfium2 import PdfPage

# As shares of the height of the type:
_SPACE = 0.2
_SAME_LINE = 0.35


class Word(NamedTuple):
    text: str
    left: float
    right: float
    middle: float
    """Its distance from the top of the page, less a constant."""
    size: float
    spaces_before: int = 0
    """The number of typed spaces before it. A gap with none separates two cells."""


PageWords = list[list[Word]]
"""Line by line, in reading order."""


def pdf_words(data: bytes, file: str) -> list[PageWords]:
    import pypdfium2

    try:
        document = pypdfium2.PdfDocument(data)
        limits.check(
            len(document), limits.PDF_PAGES, "pages", "Cut it down to the exhibit.", Place(file)
        )
        pages = [_in_lines(_words(page)) for page in document]
    except pypdfium2.PdfiumError as error:
        raise RetroError(
            "This PDF is damaged, or is protected by a password. Ask for another copy.", Place(file)
        ) from error
    if not any(pages):
        raise RetroError(
            "This PDF has no text, only pictures of pages. Have its text recognised first.",
            Place(file),
        )
    return pages


def _words(page: "PdfPage") -> list[Word]:
    """The page's words as it is shown, in the order in which they were drawn."""
    from pypdfium2 import raw

    text = page.get_textpage()
    quarter_turns = page.get_rotation() // 90
    words: list[Word] = []
    spaces = ""
    typed_spaces = 0
    for index in range(text.count_chars()):
        # A hyphen that ends a line comes as a control character.
        character = chr(raw.FPDFText_GetUnicode(text, index)).replace("\x02", "-")
        if character.isspace():
            spaces += character
            typed_spaces += not raw.FPDFText_IsGenerated(text, index)
            continue
        left, bottom, right, top = text.get_charbox(index, loose=True)
        for _ in range(quarter_turns):
            left, bottom, right, top = bottom, -right, top, -left
        letter = Word(character, left, right, -(top + bottom) / 2, top - bottom, typed_spaces)
        if words and not spaces and _goes_on(words[-1], letter):
            words[-1] = words[-1]._replace(text=words[-1].text + character, right=right)
        elif letter.size > 0:
            words.append(letter)
        spaces = ""
        typed_spaces = 0
    return words


def _goes_on(word: Word, letter: Word) -> bool:
    is_level = abs(letter.middle - word.middle) <= _SAME_LINE * word.size
    return is_level and word.left <= letter.left < word.right + _SPACE * word.size


def _in_lines(words: list[Word]) -> PageWords:
    lines: PageWords = []
    for word in sorted(words, key=lambda word: word.middle):
        if not lines or word.middle - lines[-1][0].middle > _SAME_LINE * word.size:
            lines.append([])
        lines[-1].append(word)
    return [sorted(line, key=lambda word: word.left) for line in lines]
