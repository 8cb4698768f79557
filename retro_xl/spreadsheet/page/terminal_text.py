"""A page as plain text, no wider than a terminal.

Headings and words wrap. A table that is still too wide is printed in parts, each with its labels.
"""

import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import zip_longest
from typing import NamedTuple

from retro_xl.spreadsheet.page.page import Page, Row
from retro_xl.spreadsheet.page.text import shown, single_cells

WIDTH = 120
_GAP = 2
"""The spaces between two columns."""
_LEAST_FOR_WORDS = 30


class _Entry(NamedTuple):
    text: str = ""
    is_at_the_right: bool = False
    may_wrap: bool = False
    span: int = 1


class _Line(NamedTuple):
    """A row of a table, or else a banner's one text. A gap has neither."""

    entries: Sequence[_Entry] = ()
    banner: str = ""
    is_of_headings: bool = False


def page_text(page: Page, decimals: int) -> str:
    head = replace(page, titles=page.full_titles).head
    lines = [_line_of(row, decimals) for row in (*head, *page.rows)]
    printed = []
    for table in _tables(lines):
        printed += _table_text(table, page.labels)
    return "\n".join(printed).rstrip() + "\n"


def _line_of(row: Row, decimals: int) -> _Line:
    cells = single_cells(row.cells)
    texts = [" ".join(shown(cell.value, cell.format, decimals).split("\n")) for cell in cells]
    if row.is_banner:
        return _Line(banner=" ".join(filter(None, texts)))
    entries = []
    for cell, text in zip(cells, texts, strict=True):
        is_at_the_right = cell.role in ("figure", "heading") or isinstance(cell.value, float)
        is_of_words = cell.role == "text" and isinstance(cell.value, str)
        entries.append(
            _Entry(text, is_at_the_right, is_of_words or cell.role.endswith("heading"), cell.span)
        )
    return _Line(entries, is_of_headings=bool(cells) and cells[0].role.endswith("heading"))


def _tables(lines: Sequence[_Line]) -> Iterator[list[_Line]]:
    """Headings that follow a gap start a table with widths of its own."""
    table: list[_Line] = []
    has_figures = False
    after_the_last_gap = 0
    for line in lines:
        is_after_a_gap = not any(earlier.entries for earlier in table[after_the_last_gap:])
        if line.is_of_headings and has_figures and is_after_a_gap:
            yield table[:after_the_last_gap]
            table = table[after_the_last_gap:]
            has_figures = False
            after_the_last_gap = 0
        table.append(line)
        if not line.entries and not line.banner:
            after_the_last_gap = len(table)
        elif line.entries and not line.is_of_headings:
            has_figures = True
    yield table


def _table_text(table: Sequence[_Line], labels: int) -> list[str]:
    widths = _widths(table)
    filled = [number for number, line in enumerate(table) if line.entries]
    if not filled:
        return [text for line in table for text in _texts(line, {})]
    # The titles and the notes stand once, around all the parts.
    start = filled[0]
    stop = filled[-1] + 1
    printed = [text for line in table[:start] for text in _texts(line, {})]
    for number, part in enumerate(_parts(widths, labels)):
        if number:
            printed.append("")
        printed += [text for line in table[start:stop] for text in _texts(line, part)]
    return printed + [text for line in table[stop:] for text in _texts(line, {})]


def _widths(table: Sequence[_Line]) -> list[int]:
    """Each column's width, narrowed where its texts may wrap until the table fits."""
    count = max((len(line.entries) for line in table), default=0)
    widths = [0] * count
    least = [0] * count
    for line in table:
        for column, entry in enumerate(line.entries):
            if entry.span > 1 or not entry.text:
                continue
            needed = len(entry.text)
            widths[column] = max(widths[column], needed)
            if entry.may_wrap:
                longest_word = max(map(len, entry.text.split()), default=0)
                floor = 0 if line.is_of_headings else min(needed, _LEAST_FOR_WORDS)
                needed = max(longest_word, floor)
            least[column] = max(least[column], needed)
    while _length(widths) > WIDTH and widths != least:
        spare = [width - needed for width, needed in zip(widths, least, strict=True)]
        widths[spare.index(max(spare))] -= 1
    return widths


def _length(widths: Sequence[int]) -> int:
    return sum(widths) + _GAP * (len(widths) - 1)


def _parts(widths: Sequence[int], labels: int) -> Iterator[dict[int, int]]:
    """The widths by column, for each run of columns that fits beside the labels."""
    of_labels = dict(enumerate(widths[:labels]))
    part = dict(of_labels)
    for column, width in list(enumerate(widths))[labels:]:
        is_full = _length([*part.values(), width]) > WIDTH
        if is_full and width and len(part) > len(of_labels):
            yield part
            part = dict(of_labels)
        part[column] = width
    yield part


def _texts(line: _Line, widths: dict[int, int]) -> list[str]:
    """A row's lines of text. Headings end on the same line, and other words start on it."""
    if not line.entries:
        return _wrapped(line.banner, WIDTH)
    starts = []
    pieces = []
    start = 0
    for column, width in widths.items():
        entry = line.entries[column] if column < len(line.entries) else _Entry()
        room = width if entry.span == 1 else WIDTH - start
        texts = _wrapped(entry.text, room) if entry.may_wrap else [entry.text]
        if entry.is_at_the_right:
            texts = [text.rjust(width) if text else "" for text in texts]
        starts.append(start)
        pieces.append(texts[::-1] if line.is_of_headings else texts)
        start += width + _GAP
    printed = []
    for texts_across in zip_longest(*pieces, fillvalue=""):
        text = ""
        for start, piece in zip(starts, texts_across, strict=True):
            if piece:
                text = text.ljust(start) + piece
        printed.append(text)
    return printed[::-1] if line.is_of_headings else printed


def _wrapped(text: str, width: int) -> list[str]:
    if len(text) <= width:
        return [text]
    return textwrap.wrap(text, max(width, 1), break_long_words=False, break_on_hyphens=False)
