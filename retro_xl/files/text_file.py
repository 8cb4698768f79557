"""Comma, semicolon and tab separated text."""

import codecs
import csv
import io
import re

from retro_xl import limits
from retro_xl.errors import Place, RetroError
from retro_xl.files.grid import Grid, grid_of

_FEWEST_LINES = 4
"""With fewer lines of figures, as in a short table of selections, the other lines count too."""


def decode(data: bytes, file: str) -> str:
    """UTF-8, UTF-16 with or without its mark, or else Windows-1252."""
    limits.check(len(data), limits.TEXT_BYTES, "bytes of text", "Cut it down to the table.", Place(file))
    head = data[:2000]
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encodings = ["utf-32"]
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif head.count(0) > len(head) / 4:
        encodings = ["utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"]
    else:
        encodings = ["utf-8-sig", "cp1252"]
    for encoding in encodings:
        try:
            text = data.decode(encoding).rstrip("\x00\x1a")
        except UnicodeDecodeError:
            continue
        if "\x00" not in text:
            return text
    raise RetroError(
        "This is not a workbook, nor text in UTF-8, UTF-16 or Windows-1252. Save it as .xlsx or CSV UTF-8.",
        Place(file),
    )


def read_text(data: bytes, file: str) -> Grid:
    text = decode(data, file)
    if re.match(r"\s*<(\?xml|!doctype|html|table)", text, re.IGNORECASE):
        raise RetroError("This is a web page or XML. Open it in Excel and save it as .xlsx.", Place(file))
    declared = re.match(r'"?sep=([^\r\n"])"?(?=[\r\n])', text, re.IGNORECASE)
    separator = declared[1] if declared else _separator(text)
    text = text[declared.end() :] if declared else text
    if separator == " ":
        text, separator = re.sub(r"(?m)(?<=\S) {2,}", "\t", text), "\t"
    cells = text.count(separator) + max(text.count("\n"), text.count("\r"))
    limits.check(cells, limits.SHEET_CELLS, "cells", "Cut it down to the table.", Place(file))
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    try:
        rows = list(reader)
    except csv.Error:
        raise RetroError(
            "A cell runs on without end. Look above here for an unclosed quote.", Place(file, row=reader.line_num)
        ) from None
    for number, row in enumerate(rows, 1):
        if any("\n" in cell and re.search(rf"\n.*\d{re.escape(separator)}-?\d", cell) for cell in row):
            raise RetroError("A quote is opened here and swallows later rows. Close it.", Place(file, row=number))
    grid = grid_of(file, "", rows)
    grid.separator = separator
    return grid


def _separator(text: str) -> str:
    """The mark that most lines of figures have. The comma comes last, since it may be a decimal mark."""
    unquoted = re.sub(r'"[^"]*"', "0", text[:200_000])
    lines = [line for line in unquoted.splitlines() if re.search(r"\d", line)]
    if len(lines) < _FEWEST_LINES:
        lines = unquoted.splitlines()
    counts = {mark: sum(mark in line for line in lines) for mark in ("\t", ";", "|", ",")}
    most = max(counts.values())
    if most < sum("  " in line.strip() for line in lines) / 2:
        return " "
    return next(mark for mark, count in counts.items() if count >= 0.8 * most)
