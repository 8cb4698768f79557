"""The words of a PDF, page by page and line by line, each with its place."""

from collections.abc import Iterator
from typing import NamedTuple

from retro_xl.errors import Place, RetroError

_SAME_LINE = 0.35
_SPACE = 0.2
"""Both are shares of the height of the type."""


class Word(NamedTuple):
    text: str
    left: float
    right: float
    middle: float
    size: float


def pdf_words(data: bytes, file: str) -> list[list[list[Word]]]:
    import pypdfium2

    try:
        pages = [page.get_textpage() for page in pypdfium2.PdfDocument(data)]
    except pypdfium2.PdfiumError as error:
        raise RetroError("This PDF is damaged. Ask for another copy.", Place(file)) from error
    found = []
    for page in pages:
        letters = []
        for index in range(page.count_chars()):
            left, bottom, right, top = page.get_charbox(index, loose=True)
            text = chr(pypdfium2.raw.FPDFText_GetUnicode(page, index)).replace("\x02", "-")
            letters.append(Word(text, left, right, -(top + bottom) / 2, top - bottom))
        found.append(_lines(list(_words(letters))))
    return found


def _words(letters: list[Word]) -> Iterator[Word]:
    word = None
    for letter in letters:
        if word and (
            letter.text.isspace()
            or abs(letter.middle - word.middle) > _SAME_LINE * word.size
            or not word.left <= letter.left < word.right + _SPACE * word.size
        ):
            yield word
            word = None
        if word:
            word = word._replace(text=word.text + letter.text, right=letter.right)
        elif not letter.text.isspace():
            word = letter
    if word:
        yield word


def _lines(words: list[Word]) -> list[list[Word]]:
    lines: list[list[Word]] = []
    for word in sorted(words, key=lambda word: word.middle):
        if not lines or word.middle - lines[-1][0].middle > _SAME_LINE * word.size:
            lines.append([])
        lines[-1].append(word)
    return [sorted(line, key=lambda word: word.left) for line in lines]
