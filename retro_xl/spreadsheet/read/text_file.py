"""Reads a table in a text file.

Its cells are separated by commas, semicolons, tabs or bars, or are lined up with spaces.
"""

import csv
import io
import re
from collections import Counter

import charset_normalizer

from retro_xl import limits
from retro_xl.errors import Place, RetroError
from retro_xl.spreadsheet.read.grid import Grid, grid_of

_ENCODINGS = ["utf_8", "cp1252", "utf_16", "utf_16_le", "utf_16_be", "utf_32"]
"""The encodings to try. Where several fit a short file, the first of them is used."""
_SEPARATORS = "\t;|,"
"""The possible separators. The comma comes last, since it may be a decimal mark."""
_SAMPLE_LENGTH = 200_000
"""How many characters are looked at to find the separator."""
_HARD_SPACE = "\u00a0"

_MARKUP = re.compile(r"\s*<(\?xml|!doctype|html|table)", re.IGNORECASE)
_DECLARED_SEPARATOR = re.compile(r'"?sep=([^\r\n"])"?(?=[\r\n])', re.IGNORECASE)
"""A first line such as sep=; which Excel also obeys."""
_FIGURE = re.compile(r"[-($]*[\d.,]+%?\)?")
_UNPARTED_FIGURE = re.compile(rf"[\t;|] *{_FIGURE.pattern} *(?:[\t;|]|$)")
_INDENT = re.compile(r'(?m)^ +(?=[^\s"])')
_ALIGNED_CELL = re.compile(r"(?:^ +)?\S+(?: \S+)*")
"""Words with single spaces between them. The first of a line keeps its indent."""

_AlignedLine = list[re.Match[str]]
"""The cells of a line, each with its position."""


def read_text(data: bytes, file: str) -> Grid:
    text = decode(data, file)
    if _MARKUP.match(text):
        message = "This is a web page or XML. Open it in Excel and save it as .xlsx."
        raise RetroError(message, Place(file))

    declared = _DECLARED_SEPARATOR.match(text)
    if declared:
        separator = declared[1]
        text = text[declared.end() :]
    else:
        separator = _likeliest_separator(text)

    line_count = max(text.count("\n"), text.count("\r"))
    cell_count = text.count(separator) + line_count
    limits.check(cell_count, limits.SHEET_CELLS, "cells", "Cut it down to the table.", Place(file))

    rows = aligned_rows(text, file) if separator == " " else _parted_rows(text, separator, file)
    grid = grid_of(file, "", rows)
    grid.separator = separator
    return grid


def decode(data: bytes, file: str) -> str:
    remedy = "Cut it down to the table."
    limits.check(len(data), limits.TEXT_BYTES, "bytes of text", remedy, Place(file))
    # A table has more digits and marks than prose, which the usual threshold takes for a wrong
    # encoding.
    readings = charset_normalizer.from_bytes(data, cp_isolation=_ENCODINGS, threshold=1.0)
    if not readings:
        message = (
            "This is not a workbook, nor text in UTF-8, UTF-16 or Windows-1252. "
            "Save it as .xlsx or CSV UTF-8."
        )
        raise RetroError(message, Place(file))
    likeliest = min(readings, key=lambda reading: _ENCODINGS.index(reading.encoding))
    return str(likeliest)


def _likeliest_separator(text: str) -> str:
    """The mark that splits the most lines, or a space if runs of spaces split twice as many."""
    without_quoted_cells = re.sub(r'"[^"]*"', "0", text[:_SAMPLE_LENGTH])
    lines = without_quoted_cells.splitlines()
    mark = max(_SEPARATORS, key=lambda mark: _lines_parted_by(mark, lines))
    lines_parted_by_spaces = sum("  " in line.strip() for line in lines)
    if lines_parted_by_spaces > 2 * _lines_parted_by(mark, lines):
        return " "
    return mark


def _lines_parted_by(mark: str, lines: list[str]) -> int:
    """How many lines this mark splits into cells.

    A line does not count if a figure is left after another separator. So the comma does not
    split 2019;0,52.
    """
    count = 0
    for line in lines:
        if mark in line and not any(map(_UNPARTED_FIGURE.search, line.split(mark))):
            count += 1
    return count


def _parted_rows(text: str, separator: str, file: str) -> list[list[str]]:
    # Spaces before a cell are skipped, so that a quote may follow them.
    # A row's indent is kept, as hard spaces.
    text = _INDENT.sub(lambda indent: _HARD_SPACE * len(indent[0]), text)
    lines = io.StringIO(text, newline="")
    rows: list[list[str]] = []
    try:
        for row in csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True):
            rows.append(row)
    except csv.Error:
        message = (
            'A quote (") that starts a cell in this row does not close at the end of that cell. '
            "Close it there, or delete it."
        )
        raise RetroError(message, Place(file, row=len(rows) + 1)) from None
    return rows


def aligned_rows(text: str, file: str) -> list[list[str]]:
    """The rows of a table that is lined up with spaces.

    If a line has fewer cells than most, each goes in the column that it stands under.
    """
    lines = [list(_ALIGNED_CELL.finditer(line.expandtabs())) for line in text.splitlines()]
    columns = _column_spans(lines)
    rows = []
    for number, cells in enumerate(lines, 1):
        row = [cell[0] for cell in cells]
        if 1 < len(cells) < len(columns):
            lined_up = _with_blanks(cells, columns)
            if lined_up:
                row = lined_up
            elif any(_FIGURE.fullmatch(cell) for cell in row[1:]):
                message = (
                    "This line has fewer cells than the others, and does not line up with them. "
                    "Type n/a where a cell is blank."
                )
                raise RetroError(message, Place(file, row=number))
        rows.append(row)
    return rows


def _column_spans(lines: list[_AlignedLine]) -> list[range]:
    """The positions that each column covers, in the lines that have the usual number of cells."""
    lines_with = Counter(len(cells) for cells in lines if len(cells) > 1)
    usual_count = max(lines_with, key=lambda count: (lines_with[count], count), default=0)
    full_lines = [cells for cells in lines if len(cells) == usual_count]
    spans = []
    for column in zip(*full_lines, strict=True):
        start = min(_span(cell).start for cell in column)
        end = max(cell.end() for cell in column)
        spans.append(range(start, end))
    return spans


def _span(cell: re.Match[str]) -> range:
    """The positions that a cell covers, without its indent."""
    return range(cell.end() - len(cell[0].lstrip()), cell.end())


def _with_blanks(cells: _AlignedLine, columns: list[range]) -> list[str] | None:
    """The line with a blank in each column that it skips.

    Returns None unless each cell is under exactly one column, and no two share a column.
    """
    row = [""] * len(columns)
    for cell in cells:
        positions = set(_span(cell))
        under = [index for index, column in enumerate(columns) if positions.intersection(column)]
        if len(under) != 1:
            return None
        index = under[0]
        if row[index]:
            return None
        row[index] = cell[0]
    return row
