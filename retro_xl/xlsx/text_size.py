"""Estimates how much room text takes, in points, with no font file to hand. It errs on the wide side."""

from functools import lru_cache
from typing import NamedTuple

# The width of a digit as a share of the font's size. Other characters are taken in proportion.
_DIGITS = {"arial": 0.556, "helvetica": 0.556, "liberation sans": 0.556, "calibri": 0.507, "carlito": 0.507}
_DIGITS |= {"aptos narrow": 0.507, "aptos": 0.562, "times new roman": 0.5, "cambria": 0.554, "tahoma": 0.546}
_DIGITS |= {"segoe ui": 0.539, "verdana": 0.636, "georgia": 0.614}
_UNKNOWN_DIGIT = 0.62
_FIXED_PITCH = ("courier", "consolas", "mono")
_RELATIVE = {
    **dict.fromkeys("abdeghnopquL0123456789#$?_", 1.0),
    **dict.fromkeys("cksvxyzJ", 0.92),
    **dict.fromkeys("ijl'|", 0.44),
    **dict.fromkeys(" .,:;!/\\[]ftI", 0.5),
    **dict.fromkeys('r()-"*²', 0.62),
    **dict.fromkeys("ABEFKPSTVXYZ&+=<>", 1.2),
    **dict.fromkeys("mMW%@", 1.65),
}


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


@lru_cache(maxsize=2**14)
def width(text: str, face: Face) -> float:
    if any(word in face.name.lower() for word in _FIXED_PITCH):
        return len(text) * face.digit
    digits = sum(_RELATIVE.get(letter, 1.36 if letter < "\u2e80" else 1.85) for letter in text)
    return digits * face.digit * (1.08 if face.bold else 1.0)


def lines(text: str, face: Face, room: float) -> int:
    """How many lines the text wraps to."""
    return len(line_starts(text, face, room))


def line_starts(text: str, face: Face, room: float) -> list[int]:
    """For each line, where its first word stands in the text."""
    starts, space = list[int](), width(" ", face)
    position = 0
    for paragraph in text.split("\n"):
        starts.append(position)
        used = -space
        for word in paragraph.split(" "):
            size = width(word, face)
            if used > 0 and used + space + size > room:
                starts.append(position)
                used = -space
            more, used = divmod(used + space + size, max(room, 1.0))
            starts += [position] * int(more)
            position += len(word) + 1
    return starts
