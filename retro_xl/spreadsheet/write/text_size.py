"""Estimates how much room text takes, in points, with no font file to hand.

It errs on the wide side.
"""

from functools import lru_cache
from typing import NamedTuple

# The width of a digit as a share of the font's size. Other characters are taken in proportion.
_DIGITS = {
    "arial": 0.556,
    "helvetica": 0.556,
    "liberation sans": 0.556,
    "calibri": 0.507,
    "carlito": 0.507,
    "aptos narrow": 0.507,
    "aptos": 0.562,
    "times new roman": 0.5,
    "cambria": 0.554,
    "tahoma": 0.546,
    "segoe ui": 0.539,
    "verdana": 0.636,
    "georgia": 0.614,
}
_UNKNOWN_DIGIT = 0.62
_FIXED_PITCH = ("courier", "consolas", "mono")
# Each character of Arial, in digits.
_RELATIVE = {
    **dict.fromkeys("ijl'|", 0.4),
    **dict.fromkeys(" .,:;!/\\[]ftI", 0.5),
    **dict.fromkeys('r()-"*²', 0.6),
    **dict.fromkeys("cksvxyzJ", 0.9),
    **dict.fromkeys("abdeghnopquL0123456789#$?_", 1.0),
    **dict.fromkeys("FTZ+=<>", 1.1),
    **dict.fromkeys("ABEKPSVXY&", 1.2),
    **dict.fromkeys("CDHNRUw", 1.3),
    **dict.fromkeys("mM", 1.5),
    **dict.fromkeys("W%@", 1.7),
}
_OTHER_LETTER = 1.4
_EAST_ASIAN_LETTER = 1.85
_FIRST_EAST_ASIAN = "\u2e80"
_BOLD = 1.08
"""How much wider bold text is."""
PIXEL = 0.75
"""In points."""
SLACK = 1.02
"""How much wider than the truth an estimate is meant to be."""


class Face(NamedTuple):
    """A font, with its size in points."""

    name: str
    size: float
    bold: bool = False

    @property
    def digit(self) -> float:
        return _DIGITS.get(self.name.lower(), _UNKNOWN_DIGIT) * self.size

    @property
    def line_height(self) -> float:
        """The height of a line in points, rounded to whole pixels as Excel keeps it."""
        return _in_whole_pixels(self.size * 1.27)

    @property
    def row_height(self) -> float:
        """The height of a row of figures, which are set closer than prose."""
        return _in_whole_pixels(self.size * 1.2)


def _in_whole_pixels(points: float) -> float:
    return round(points / PIXEL) * PIXEL


@lru_cache(maxsize=2**14)
def width(text: str, face: Face) -> float:
    if any(word in face.name.lower() for word in _FIXED_PITCH):
        return SLACK * len(text) * face.digit
    digits = sum(map(_in_digits, text))
    plain = SLACK * digits * face.digit
    return plain * _BOLD if face.bold else plain


def _in_digits(letter: str) -> float:
    if letter in _RELATIVE:
        return _RELATIVE[letter]
    return _OTHER_LETTER if letter < _FIRST_EAST_ASIAN else _EAST_ASIAN_LETTER


@lru_cache(maxsize=2**14)
def lines(text: str, face: Face, room: float) -> int:
    """How many lines the text wraps to."""
    count = 0
    space = width(" ", face)
    for paragraph in text.split("\n"):
        count += 1
        used = -space  # since a line's first word has no space before it
        for word in paragraph.split(" "):
            word_width = width(word, face)
            if used > 0 and used + space + word_width > room:
                count += 1
                used = -space
            # A word that is wider than the room is cut across lines.
            more_lines, used = divmod(used + space + word_width, max(room, 1.0))
            count += int(more_lines)
    return count
