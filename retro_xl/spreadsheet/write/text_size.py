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
}
_DIGITS |= {
    "aptos narrow": 0.507,
    "aptos": 0.562,
    "times new roman": 0.5,
    "cambria": 0.554,
    "tahoma": 0.546,
}
_DIGITS |= {"segoe ui": 0.539, "verdana": 0.636, "georgia": 0.614}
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
SLACK = 1.02
"""How much wider than the truth an estimate is meant to be."""


class Face(NamedTuple):
    name: str
    size: float
    bold: bool = False

    @property
    def digit(self) -> float:
        return _DIGITS.get(self.name.lower(), _UNKNOWN_DIGIT) * self.size

    @property
    def line_height(self) -> float:
        """In whole pixels, as Excel keeps it."""
        return round(self.size * 1.27 / 0.75) * 0.75

    @property
    def row_height(self) -> float:
        """Of a row of figures, which are set closer than prose."""
        return round(self.size * 1.2 / 0.75) * 0.75


@lru_cache(maxsize=2**14)
def width(text: str, face: Face) -> float:
    if any(word in face.name.lower() for word in _FIXED_PITCH):
        return SLACK * len(text) * face.digit
    digits = sum(_RELATIVE.get(letter, 1.4 if letter < "\u2e80" else 1.85) for letter in text)
    return SLACK * digits * face.digit * (1.08 if face.bold else 1.0)


@lru_cache(maxsize=2**14)
def lines(text: str, face: Face, room: float) -> int:
    """How many lines the text wraps to."""
    count, space = 0, width(" ", face)
    for paragraph in text.split("\n"):
        count += 1
        used = -space
        for word in paragraph.split(" "):
            size = width(word, face)
            if used > 0 and used + space + size > room:
                count += 1
                used = -space
            # A word that is wider than the room is cut across lines.
            more, used = divmod(used + space + size, max(room, 1.0))
            count += int(more)
    return count
