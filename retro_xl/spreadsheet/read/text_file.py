"""Reads a table in a text file: parted by commas, semicolons, tabs or bars, or lined up with
spaces.
"""

import csv
import io
import re
from collections import Counter

import charset_normalizer

from retro_xl import limits
from retro_xl.errors import Place, RetroError
from retro_xl.spreadsheet.read.grid import Grid, grid_of

_CELL = re.compile(r"(?:^ +)?\S+(?: \S+)*")
"""Words with single spaces between them. The first of a line keeps its indent."""


def aligned_rows(text: str, file: str) -> list[list[str]]:
    """A line with fewer cells than most has each put in the column that it stands under."""
    lines = [list(_CELL.finditer(line.expandtabs())) for line in text.splitlines()]
    counts = Counter(len(cells) for cells in lines if len(cells) > 1)
    width = max(counts, key=lambda count: (counts[count], count), default=0)
    columns = [
        range(min(_span(cell).start for cell in cells), max(cell.end() for cell in cells))
        for cells in zip(*(cells for cells in lines if len(cells) == width), strict=True)
    ]
    rows = []
    for number, cells in enumerate(lines, 1):
        row = [cell[0] for cell in cells]
        if 1 < len(cells) < width:
            if placed := _placed(cells, columns):
                row = placed
            elif any(re.fullmatch(r"[-($]*[\d.,]+%?\)?", cell) for cell in row[1:]):
                fault = "This line has fewer cells than the others, and does not line up with them."
                raise RetroError(
                    f"{fault} Type n/a where a cell is blank.", Place(file, row=number)
                )
        rows.append(row)
    return rows


def _span(cell: re.Match[str]) -> range:
    return range(cell.end() - len(cell[0].lstrip()), cell.end())


def _placed(cells: list[re.Match[str]], columns: list[range]) -> list[str] | None:
    """The line with a blank in each column that it skips, or None unless each cell is under a
    column of its own.
    """
    row = [""] * len(columns)
    for cell in cells:
        under = [
            index for index, column in enumerate(columns) if set(column).intersection(_span(cell))
        ]
        if len(under) != 1 or row[under[0]]:
            return None
        row[under[0]] = cell[0]
    return row


_ENCODINGS = ["utf_8", "cp1252", "utf_16", "utf_16_le", "utf_16_be", "utf_32"]
"""Where several fit a short file, the first of them is meant."""
_SEPARATORS = "\t;|,"
"""The comma comes last, since it may be a decimal mark."""
_UNPARTED_FIGURE = re.compile(r"[\t;|] *[-($]*[\d.,]+%?\)? *(?:[\t;|]|$)")
_INDENT = re.compile(r'(?m)^ +(?=[^\s"])')


def decode(data: bytes, file: str) -> str:
    limits.check(
        len(data), limits.TEXT_BYTES, "bytes of text", "Cut it down to the table.", Place(file)
    )
    # A table has more digits and marks than prose, which the usual threshold takes for a wrong
    # encoding.
    readings = charset_normalizer.from_bytes(data, cp_isolation=_ENCODINGS, threshold=1.0)
    if not readings:
        text = (
            "This is not a workbook, nor text in UTF-8, UTF-16 or Windows-1252. "
            "Save it as .xlsx or CSV UTF-8."
        )
        raise RetroError(text, Place(file))
    return str(min(readings, key=lambda reading: _ENCODINGS.index(reading.encoding)))


def read_text(data: bytes, file: str) -> Grid:
    text = decode(data, file)
    if re.match(r"\s*<(\?xml|!doctype|html|table)", text, re.IGNORECASE):
        raise RetroError(
            "This is a web page or XML. Open it in Excel and save it as .xlsx.", Place(file)
        )
    declared = re.match(r'"?sep=([^\r\n"])"?(?=[\r\n])', text, re.IGNORECASE)
    separator = declared[1] if declared else _separator(text)
    text = text[declared.end() :] if declared else text
    cells = text.count(separator) + max(text.count("\n"), text.count("\r"))
    limits.check(cells, limits.SHEET_CELLS, "cells", "Cut it down to the table.", Place(file))
    grid = grid_of(
        file, "", aligned_rows(text, file) if separator == " " else _rows(text, separator, file)
    )
    grid.separator = separator
    return grid


def _rows(text: str, separator: str, file: str) -> list[list[str]]:
    # Spaces before a cell are skipped, so that a quote may follow them. A row's indent is kept, as
    # hard spaces.
    text = _INDENT.sub(lambda indent: "\u00a0" * len(indent[0]), text)
    rows: list[list[str]] = []
    try:
        rows.extend(
            csv.reader(
                io.StringIO(text, newline=""),
                delimiter=separator,
                skipinitialspace=True,
                strict=True,
            )
        )
    except csv.Error:
        fault = 'A quote (") that starts a cell in this row does not close at the end of that cell.'
        raise RetroError(
            f"{fault} Close it there, or delete it.", Place(file, row=len(rows) + 1)
        ) from None
    return rows


def _separator(text: str) -> str:
    """The mark that parts the most lines, or a space if runs of spaces part twice as many."""
    lines = re.sub(r'"[^"]*"', "0", text[:200_000]).splitlines()

    def lines_parted_by(mark: str) -> int:
        """A line does not count if it leaves a figure behind another mark, as the comma does in
        2019;0,52.
        """
        parted = (line.split(mark) for line in lines if mark in line)
        return sum(not any(map(_UNPARTED_FIGURE.search, cells)) for cells in parted)

    mark = max(_SEPARATORS, key=lines_parted_by)
    return " " if sum("  " in line.strip() for line in lines) > 2 * lines_parted_by(mark) else mark
