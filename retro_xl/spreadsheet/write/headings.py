"""Keeps a heading from breaking inside a name or a bracket, as (Pd-20) would at its hyphen and (#
Yrs) at its space.

A column is widened for that where there is room. Only where there is none does the heading get line
breaks of its own, since those would make a lookup of its words fail.
"""

import re
from functools import lru_cache

from retro_xl.spreadsheet.write import text_size
from retro_xl.spreadsheet.write.text_size import Face

_PIECE = re.compile(r"\S*\([^()]*\)\S*|\S+")
"""A word, or a bracket with all that is in it."""
_UP_TO_A_BREAK = re.compile(r"[^\s-]*-+\s*|[^\s-]+\s*")
"""A spreadsheet may start a line after a space or a hyphen."""
_DOUBTS = (0.97, 1.03, 1.1)
"""A program may find this much less or more room for a heading than is estimated."""
_DOUBT_AT_A_HYPHEN = 1.2
_GUTTER = 4.0
"""Points. A line of a heading with less to spare would seem to run on from its neighbour."""


def widest_piece(text: str, face: Face, widest_bracket: float) -> float:
    """The room that the heading needs if none of its names is to break, nor a bracket of up to so
    many points.
    """
    widths = (text_size.width(piece, face) for piece in _pieces(text, face, widest_bracket))
    return max(widths, default=0.0) / min(_DOUBTS)


@lru_cache(maxsize=2**14)
def wraps_well(text: str, face: Face, room: float) -> bool:
    """True if, left to wrap by itself, the heading breaks only between its pieces, and keeps clear
    of the next.
    """
    if _line_starts(text, face, room) != _line_starts(text, face, room - _GUTTER):
        return False
    starts = {piece.start() for piece in _PIECE.finditer(text)}
    doubts = (*_DOUBTS, _DOUBT_AT_A_HYPHEN) if "-" in text else _DOUBTS
    return all(starts.issuperset(_line_starts(text, face, room * doubt)) for doubt in doubts)


@lru_cache(maxsize=2**12)
def in_lines(text: str, face: Face, room: float) -> str:
    """The heading as it is if it wraps well, and otherwise with a line break in place of some
    spaces.
    """
    if "\n" in text or wraps_well(text, face, room):
        return text
    first, *others = _pieces(text, face, room)
    lines = [first]
    for piece in others:
        longer = f"{lines[-1]} {piece}"
        # A word such as 'a' looks lost on a line of its own.
        gutter = _GUTTER if len(piece) > 1 else 0
        if piece.startswith("(") or text_size.width(longer, face) > room - gutter:
            lines.append(piece)
        else:
            lines[-1] = longer
    return "\n".join(lines)


def _line_starts(text: str, face: Face, room: float) -> list[int]:
    """Where in the text each line but the first starts."""
    starts = [0]
    for part in _UP_TO_A_BREAK.finditer(text):
        if (
            part.start() > starts[-1]
            and text_size.width(text[starts[-1] : part.end()].rstrip(), face) > room
        ):
            starts.append(part.start())
    return starts[1:]


def _pieces(text: str, face: Face, room: float) -> list[str]:
    whole = _PIECE.findall(text)
    return [
        word
        for piece in whole
        for word in ([piece] if text_size.width(piece, face) <= room else piece.split())
    ]
