"""Finds the heading over each column of a table's figures."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from retro_xl.auditing.lines import Piece, PrintedLine
from retro_xl.auditing.printed.rows import PrintedRow
from retro_xl.model.headings import YEARS_SINCE

_SAYS_WHAT_IT_IS = re.compile(r"trended|differences?|fitted|residuals?|\bfit$|^actual\b", re.IGNORECASE)


@dataclass
class Columns:
    """The columns of a run of rows. In text laid out with spaces, a column is a range of characters."""

    spans: list[tuple[int, int]]
    labels_end: int
    is_spaced: bool
    count: int
    """How many figures most rows have."""

    @classmethod
    def of(cls, rows: Sequence[PrintedRow]) -> "Columns":
        is_spaced = rows[0].line.is_spaced
        labels_end = min(_span(row.line.pieces[row.labels - 1], is_spaced)[1] for row in rows)
        spans: list[tuple[int, int]] = []
        for left, right in sorted({_span(piece, is_spaced) for row in rows for piece in row.figures}):
            if spans and left < spans[-1][1]:
                spans[-1] = spans[-1][0], max(right, spans[-1][1])
            else:
                spans.append((left, right))
        return cls(spans, labels_end, is_spaced, Counter(len(row.figures) for row in rows).most_common(1)[0][0])

    def column_of(self, piece: Piece) -> int | None:
        """The column that a piece stands over, or None if it stands over the labels."""
        if not self.is_spaced:
            return piece.left if piece.left >= self.labels_end else None
        middle = sum(_span(piece, True)) / 2
        nearest = min(((0, self.labels_end), *self.spans), key=lambda span: max(span[0] - middle, middle - span[1]))
        return nearest[0] if nearest[1] > self.labels_end else None

    def is_heading(self, line: PrintedLine) -> bool:
        """True for a row of headings. A title, a footer or a group's name may also be repeated across a table."""
        over = {self.column_of(piece) for piece in line.pieces} - {None}
        is_varied = len({piece.text for piece in line.pieces}) > 1
        if self.is_spaced:
            return line.text.count(")") >= max(self.count - 1, 2) or is_varied and len(over) >= self.count
        return bool(over) and (is_varied or len(over) >= self.count and not _SAYS_WHAT_IT_IS.search(line.text))

    def is_upper_heading(self, line: PrintedLine) -> bool:
        """True if a line that stands right above a heading is part of it, and no title."""
        is_title = len({piece.text for piece in line.pieces}) == 1 and _SAYS_WHAT_IT_IS.search(line.text)
        is_over = self.is_spaced or any(self.column_of(piece) is not None for piece in line.pieces)
        return is_over and not is_title

    def headings(self, lines: Sequence[PrintedLine]) -> tuple[dict[int, str], list[str]]:
        """The heading of each column, and what the lines say over the labels."""
        over: dict[int, str] = {}
        corners = []
        for piece in (piece for line in lines for piece in line.pieces):
            if (column := self.column_of(piece)) is None:
                corners.append(piece.text)
            else:
                over[column] = f"{over.get(column, '')} {piece.text}".strip()
        if not self.is_spaced or not lines:
            return dict(sorted(over.items())), corners
        # Spaces keep headings over their columns only roughly, so their brackets are trusted first.
        names = [name for name in _bracketed(lines) if "#" not in name and not name.startswith("(Actual")]
        if len(names) == self.count - 1 and any("Since" in line.text for line in lines):
            names.append(YEARS_SINCE)
        if len(names) == self.count:
            return dict(enumerate(names, -len(names))), [corner.partition("(")[0] for corner in corners]
        return dict(sorted(over.items())) if len(over) == self.count else {}, corners


def _bracketed(lines: Sequence[PrintedLine]) -> Iterator[str]:
    """Each bracket that the last line closes, with its start from the lines above if it was wrapped."""
    *upper, last = ("".join(_in_place(line)) for line in lines)
    for match in re.finditer(r"\([^()]*\)|(?:[^\s()]+ )*[^\s()]+\)", last):
        text = match[0]
        for line in reversed(upper) if not text.startswith("(") else ():
            up_to_here = re.sub(r"\S+$", "", f"{line} "[: match.end() + 3])
            above = re.search(r"\(?(?:[^\s()]+ )*[^\s()]+ *$", up_to_here)
            if above and (above[0].startswith("(") or len(up_to_here.rstrip()) > match.start()):
                start = above[0].strip()
                text = f"{start}{'' if start.endswith('-') else ' '}{text}"
            if text.startswith("("):
                break
        if text.startswith("(") or not text.endswith("s)"):
            yield text


def _in_place(line: PrintedLine) -> Iterator[str]:
    end = 0
    for piece in line.pieces:
        yield " " * max(piece.left - end, 1) + piece.text
        end = piece.left + len(piece.text)


def _span(piece: Piece, is_spaced: bool) -> tuple[int, int]:
    return piece.left, piece.left + (len(piece.text) if is_spaced else 1)
