"""Keeps a heading clear of its neighbours, and from breaking inside a name or a bracket.

Left alone, (Pd-20) would break at its hyphen and (# Yrs) at its space. A column is widened to
prevent that where there is room. Only where there is none does the heading get explicit line
breaks, since those would make a lookup of its words fail.
"""

import re
from functools import lru_cache

from retro_xl.spreadsheet.write import text_size
from retro_xl.spreadsheet.write.text_size import Face

_PIECE = re.compile(r"\S*\([^()]*\)\S*|\S+")
"""A word, or a bracket with all that is in it."""
_UP_TO_A_BREAK = re.compile(r"[^\s-]*-+\s*|[^\s-]+\s*")
"""A spreadsheet may start a line after a space or a hyphen."""
_ROOM_FACTORS = (0.97, 1.03, 1.1)
"""A program may find this much less or more room for a heading than is estimated."""
_ROOM_FACTOR_AT_A_HYPHEN = 1.2
_GUTTER = 3.0
"""Points. A line of a heading with less to spare would seem to run on from its neighbour."""
_PADDING_USED = 5.0
"""Points of a cell's padding that a program may fill before it starts another line."""
_MOST_OVERESTIMATED = 1.06
"""How many times its true width the estimate of a line may be."""


def widest_piece(text: str, face: Face, widest_bracket: float) -> float:
    """The room that the heading needs if none of its pieces is to break.

    A bracket of more points than ``widest_bracket`` may break between its words.
    """
    widths = (text_size.width(piece, face) for piece in _pieces(text, face, widest_bracket))
    return max(widths, default=0.0) / min(_ROOM_FACTORS)


@lru_cache(maxsize=2**14)
def wraps_well(text: str, face: Face, room: float) -> bool:
    """True if, left to wrap, the heading breaks only between pieces and clears its neighbour."""
    if "\n" in text:
        return all(wraps_well(line, face, room) for line in text.split("\n"))
    # Whatever fits is put on a line, right up to the cell's edge.
    most_room = (room + _PADDING_USED) * _MOST_OVERESTIMATED
    if _line_starts(text, face, most_room) != _line_starts(text, face, room - _GUTTER):
        return False
    return breaks_between_pieces(text, face, room)


def breaks_between_pieces(text: str, face: Face, room: float) -> bool:
    """True if, left to wrap, the heading breaks inside no name and no bracket."""
    piece_starts = {piece.start() for piece in _PIECE.finditer(text)}
    factors = list(_ROOM_FACTORS)
    if "-" in text:
        factors.append(_ROOM_FACTOR_AT_A_HYPHEN)
    return all(
        piece_starts.issuperset(_line_starts(text, face, room * factor)) for factor in factors
    )


@lru_cache(maxsize=2**12)
def in_lines(text: str, face: Face, room: float) -> str:
    """The heading, with line breaks in place of some spaces unless it wraps well as it is."""
    if wraps_well(text, face, room):
        return text
    if "\n" in text:
        return "\n".join(in_lines(line, face, room) for line in text.split("\n"))
    first, *others = _pieces(text, face, room)
    lines = [first]
    for piece in others:
        longer = f"{lines[-1]} {piece}"
        # A word such as 'a' looks lost on a line of its own.
        gutter = _GUTTER if len(piece) > 1 else 0
        # A bracket of words starts a line. A column's number, as in (2) × (3), need not.
        is_a_remark = piece.startswith("(") and any(map(str.isalpha, piece))
        if is_a_remark or text_size.width(longer, face) > room - gutter:
            lines.append(piece)
        else:
            lines[-1] = longer
    return "\n".join(lines)


def _line_starts(text: str, face: Face, room: float) -> list[int]:
    """Where in the text each line but the first starts."""
    starts = []
    line_start = 0
    for part in _UP_TO_A_BREAK.finditer(text):
        if part.start() == line_start:
            continue  # a line takes its first part, however wide that is
        line = text[line_start : part.end()].rstrip()
        if text_size.width(line, face) > room:
            line_start = part.start()
            starts.append(line_start)
    return starts


def _pieces(text: str, face: Face, room: float) -> list[str]:
    """Its words and brackets. A bracket that is wider than the room is cut into words."""
    pieces = []
    for piece in _PIECE.findall(text):
        if text_size.width(piece, face) <= room:
            pieces.append(piece)
        else:
            pieces += piece.split()
    return pieces
