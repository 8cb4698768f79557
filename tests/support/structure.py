"""Faults that make Excel repair a file, and that neither a schema check nor LibreOffice minds.

Also what would make a sound file look doubtful there: an @ in a formula, by pyopenvba's model, and
green triangles.
"""

import math
import re
import zipfile
from functools import cache
from itertools import pairwise
from xml.etree import ElementTree

from openpyxl.formula.tokenizer import Token, Tokenizer, TokenizerError
from openpyxl.utils.cell import coordinate_to_tuple, rows_from_range
from openxml_audit import OpenXmlValidator
from pyopenvba.formula._formula2 import formula2

# All date from Excel 2007 or before. None is volatile, and none needs array entry as it is used.
FUNCTIONS = {
    *(
        "FORECAST",
        "GROWTH",
        "RSQ",
        "LOGEST",
        "SLOPE",
        "INDEX",
        "IF",
        "AND",
        "N",
        "NA",
        "ISNUMBER",
        "CHOOSE",
        "SIGN",
    ),
    *(
        "COUNT",
        "COUNTIF",
        "MAX",
        "MIN",
        "SUM",
        "SUMIF",
        "SUMIFS",
        "SUMSQ",
        "SUMPRODUCT",
        "AVERAGE",
        "RANK",
        "SQRT",
    ),
    *("ROUND", "ABS", "FIXED", "LN", "EXP", "DEVSQ", "TDIST", "TINV", "LINEST"),
    *("OR", "NOT", "IFERROR", "MATCH", "VLOOKUP"),
    *("TRIM", "SUBSTITUTE", "UPPER", "LOWER", "LEFT", "MID", "LEN"),
}


def faults(path, functions=FUNCTIONS):
    with zipfile.ZipFile(path) as archive:
        parts = {
            name: ElementTree.fromstring(archive.read(name))
            for name in archive.namelist()
            if name.endswith(".xml")
        }
        found = [
            f"part {name}" for name in archive.namelist() if re.search("vba|externalLink", name)
        ]
    sheets = list(parts["xl/workbook.xml"].iterfind("{*}sheets/{*}sheet"))
    names = [sheet.get("name") for sheet in sheets]
    found += [
        f"name {name}" for name in names if len(name) > 31 or re.search(r"[][:*?/\\]|^'|'$", name)
    ]
    found += ["names that collide"] * (len({name.casefold() for name in names}) < len(names))
    found += ["a hidden sheet" for sheet in sheets if sheet.get("state", "visible") != "visible"]
    styles = len(parts["xl/styles.xml"].find("{*}cellXfs"))
    for name, sheet in parts.items():
        if name.startswith("xl/worksheets/"):
            found += [
                f"{name}: {fault}" for fault in _sheet_faults(sheet, styles, names, functions)
            ]
    return found


def _sheet_faults(sheet, styles, names, functions):
    rows = list(sheet.iterfind("{*}sheetData/{*}row"))
    if any(int(a.get("r")) >= int(b.get("r")) for a, b in pairwise(rows)):
        yield "rows out of order"
    seen = set()
    for row in rows:
        places = [coordinate_to_tuple(cell.get("r")) for cell in row]
        if places != sorted(set(places)) or any(
            number != int(row.get("r")) for number, _ in places
        ):
            yield "cells out of order, or twice"
        for cell in row:
            if int(cell.get("s", 0)) >= styles:
                yield "a style out of range"
            value, formula = cell.findtext("{*}v"), cell.find("{*}f")
            if value and cell.get("t", "n") == "n" and not math.isfinite(float(value)):
                yield "a value that is no number"
            if formula is not None and formula.get("t") == "array":
                yield "an array formula"
            if (
                formula is not None
                and (shape := re.sub(r"\b[A-Z]{1,3}\d+\b", "A1", formula.text)) not in seen
            ):
                seen.add(shape)
                yield from _formula_faults(formula.text, names, functions)
    merged = [
        c
        for merge in sheet.iterfind(".//{*}mergeCell")
        for row in rows_from_range(merge.get("ref"))
        for c in row
    ]
    if len(set(merged)) < len(merged):
        yield "merges that overlap"
    ignored = sheet.find("{*}ignoredErrors/{*}ignoredError")
    if ignored is None or not all(
        ignored.get(check) for check in ("formula", "formulaRange", "numberStoredAsText")
    ):
        yield "green triangles"
    if sheet.find("{*}sheetProtection") is not None:
        yield "protection"
    if any(len(part.text or "") > 255 for part in sheet.iterfind("{*}headerFooter/*")):
        yield "a header that is too long"


def _shape(formula):
    """Whether Excel adds an @ does not hang on the sheet that is cited, nor on the cells."""
    cell = r"\$?[A-Z]{1,3}\$?\d+\b"
    plain = re.sub(r"'(?:[^']|'')+'!", "S!", formula)
    return re.sub(rf"(?<!\w){cell}(:{cell})?", lambda found: "A1:A2" if found[1] else "A1", plain)


@cache
def _gains_an_at(formula):
    return formula2(f"={formula}", lambda name: None).count("@") > formula.count("@")


def _formula_faults(formula, names, functions):
    try:
        tokens = Tokenizer(f"={formula}").items
    except (TokenizerError, IndexError):
        tokens = []
    opened, closed = (
        sum(token.subtype == kind for token in tokens) for kind in (Token.OPEN, Token.CLOSE)
    )
    if not tokens or opened != closed or len(formula) > 8192 or tokens[-1].type == Token.OP_IN:
        yield f"a malformed formula: {formula}"
    elif functions is FUNCTIONS and _gains_an_at(_shape(formula)):
        yield f"an @ in Excel 365: {formula}"
    for token in tokens:
        if (
            token.type == Token.FUNC
            and token.subtype == Token.OPEN
            and token.value[:-1] not in functions
        ):
            yield f"the function {token.value[:-1]}"
        if token.subtype == Token.TEXT and len(token.value) > 257:
            yield "a text that is too long"
        if token.subtype == Token.RANGE and token.value not in ("TRUE", "FALSE"):
            sheet, _, cells = token.value.rpartition("!")
            is_known = not sheet or sheet[1:-1].replace("''", "'") in names
            if not is_known or not re.fullmatch(r"(:?\$?[A-Z]{1,3}\$?[1-9]\d*){1,2}", cells):
                yield f"a malformed formula: {formula}"


def schema_faults(path):
    """Less two notes of the validator's that are no faults.

    Inline strings are valid, and openpyxl writes them too. And Excel itself writes dispNaAsBlank
    with a plain val, as XlsxWriter does after it.
    """
    errors = map(str, OpenXmlValidator().validate(path).errors)
    no_faults = "inline-string", "dispNaAsBlank[1]: The 'val' attribute is not declared"
    return [error for error in errors if not any(note in error for note in no_faults)]
