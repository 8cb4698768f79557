"""Breaks a heading into lines. Left to itself, a spreadsheet would break (Pd-20) at its hyphen, and (# Yrs) too."""

import re
from functools import lru_cache

from retro_xl.xlsx import text_size

_PIECE = re.compile(r"\S*\([^()]*\)\S*|\S+")
"""A word, or a bracket with all that is in it."""
_BREAKS_INSIDE = re.compile(r"[-( ]")
_WIDEST_BRACKET = 75.0
"""Points. No column is widened for a longer one, which breaks between its words."""


def widest_piece(text: str, face: text_size.Face) -> float:
    """The room that the heading needs if none of its names and short brackets is to break."""
    return max((text_size.width(piece, face) for piece in _pieces(text, face, _WIDEST_BRACKET)), default=0.0)


@lru_cache(maxsize=2**12)
def in_lines(text: str, face: text_size.Face, room: float) -> str:
    """The heading with a line break in place of some spaces. One that cannot break badly stays as it is."""
    pieces = _pieces(text, face, room)
    if not any(map(_BREAKS_INSIDE.search, pieces)):
        return text
    lines = pieces[:1]
    for piece in pieces[1:]:
        longer = f"{lines[-1]} {piece}"
        if piece.startswith("(") or text_size.width(longer, face) > room:
            lines.append(piece)
        else:
            lines[-1] = longer
    return "\n".join(lines)


def _pieces(text: str, face: text_size.Face, room: float) -> list[str]:
    whole = _PIECE.findall(text)
    return [each for piece in whole for each in ([piece] if text_size.width(piece, face) <= room else piece.split())]
