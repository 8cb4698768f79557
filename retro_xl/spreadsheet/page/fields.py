"""A cover sheet's words, their placeholders such as {measure}, and what fills those."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from retro_xl.words import fixed

PLACEHOLDER = re.compile(r"\{(\w+)\}")
TODAYS_ESTIMATES = "today's estimates, not those known at the time"
"""What {estimates} usually says."""
WE_SELECTED = "We have selected {selected}."
NONE_IS_MADE_HERE = "A row marked Selected is the actuary's own choice. Nothing here makes one."
REWORDED = {
    TODAYS_ESTIMATES: "{estimates}",
    NONE_IS_MADE_HERE: WE_SELECTED,
    "A straight line and an exponential curve are": "{Curves_are}",
    "a straight line and an exponential curve": "{curves}",
    "the linear fit and then the exponential": "{fit_order}",
}
"""Words on the covers of earlier templates, and what is read in their place."""
_LONGEST_LITERAL = 120
"""The most characters between one pair of quotes in a formula. Longer text is joined with &."""


class Live(NamedTuple):
    """A placeholder's value with its formula, so that it updates when the cells change."""

    formula: str
    value: float | str
    decimals: int = 0
    """The decimals to show, if the value is a figure."""
    longest: str = ""
    """The longest text that it is likely to give, if that is longer than today's."""


Fields = Mapping[str, str | Live | None]
"""What fills each placeholder. A cell that has a placeholder of None is left out."""


def fill(text: str, fields: Mapping[str, str]) -> str:
    """The text with its placeholders filled. Any that is not among the fields stays as it is."""
    return PLACEHOLDER.sub(lambda match: fields.get(match[1], match[0]), text)


def as_text(piece: str | Live) -> str:
    """What the piece shows today."""
    if isinstance(piece, str):
        return piece
    if isinstance(piece.value, str):
        return piece.value
    return fixed(piece.value, piece.decimals)


def longest_text(piece: str | Live) -> str:
    if isinstance(piece, Live) and piece.longest:
        return piece.longest
    return as_text(piece)


def joined(pieces: Sequence[str | Live]) -> str | Live:
    """The pieces as one text, which is `Live` if any of them is."""
    text = "".join(map(as_text, pieces))
    if not any(isinstance(piece, Live) for piece in pieces):
        return text
    formula = "&".join(_as_formula(piece) for piece in pieces if piece)
    longest = map(longest_text, pieces)
    return Live(formula, text, longest="".join(longest))


def _as_formula(piece: str | Live) -> str:
    if isinstance(piece, str):
        return in_quotes(piece)
    if isinstance(piece.value, str):
        return piece.formula
    # FIXED, unlike TEXT, means the same in every language of Excel.
    return f'IF(ISNUMBER({piece.formula}),FIXED({piece.formula},{piece.decimals},TRUE),"n/a")'


def in_quotes(text: str) -> str:
    """Plain text as a formula spells it."""
    literals = []
    for start in range(0, len(text), _LONGEST_LITERAL):
        part = text[start : start + _LONGEST_LITERAL]
        literals.append('"' + part.replace('"', '""') + '"')
    return "&".join(literals)


def out_of_quotes(formula: str) -> str:
    """The inverse of `in_quotes`."""
    return "".join(re.findall(r'"((?:[^"]|"")*)"', formula)).replace('""', '"')


class HeadedLines(NamedTuple):
    """A heading, and the short paragraphs under it."""

    heading: str
    lines: Sequence[str]


class Cover(NamedTuple):
    title: str
    paragraphs: Sequence[str | HeadedLines]
    """Each paragraph gets one cell, and is left out if any of its placeholders is None."""
