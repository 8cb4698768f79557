"""Checks that cells show, on screen and on paper, what they hold."""

import re
from collections.abc import Collection, Iterable, Mapping
from functools import cache

from retro_xl.audit.findings import Findings
from retro_xl.spreadsheet.read.grid import Grid, Value
from retro_xl.spreadsheet.read.xlsx_drawings import CHART, drawings_on
from retro_xl.spreadsheet.read.xlsx_file import XlsxFile
from retro_xl.spreadsheet.read.xlsx_geometry import Geometry
from retro_xl.spreadsheet.read.xlsx_styles import Area, CellStyle
from retro_xl.words import column_letter, runs

Cells = Mapping[int, Collection[int]]
"""Columns, by row."""
_NARROWEST = 2.0
"""The width, in characters, of the narrowest column that can be read."""
_SIGNS = (1, 0, -1, None)
"""Those of a number, and None for text."""


def check_what_prints(
    file: XlsxFile,
    grid: Grid,
    cells: Cells,
    findings: Findings,
    unprinted: Collection[int] = (),
    first_unprinted_row: int | None = None,
) -> None:
    """Report whatever keeps these cells from being seen as they are.

    Some columns may be meant to be ``unprinted``, and so may the last rows.
    """
    _check_not_hidden(file, grid, cells, findings)
    check_styles(grid, cells, findings)
    text = "A conditional format may change or hide this cell. It should have none."
    _report_covered(grid, cells, grid.appearance.conditional_formats, text, findings)
    text = "This cell is hidden under a merged one. It should show."
    _report_covered(grid, cells, _merged_away(grid), text, findings)
    if areas := file.print_areas(grid.sheet):
        on_paper = cells
        if first_unprinted_row:
            on_paper = {row: cells[row] for row in cells if row < first_unprinted_row}
        _check_print_area(grid, on_paper, areas, unprinted, findings)


def _check_not_hidden(file: XlsxFile, grid: Grid, cells: Cells, findings: Findings) -> None:
    if grid.sheet in file.hidden:
        findings.alteration(grid.place(), "This sheet is hidden. It should show.")
    for first, last in runs(sorted(grid.appearance.hidden_rows & cells.keys())):
        which = f"Rows {first} to {last} are" if last > first else "This row is"
        text = f"{which} hidden, or too low to read, and should show."
        findings.alteration(grid.place(first), text, "hidden rows")
    columns = set().union(*cells.values())
    for column in sorted(columns):
        width = grid.appearance.width_of(column)
        if width is not None and width < _NARROWEST:
            text = "This column is hidden, or too narrow to read, and should show."
            findings.alteration(grid.place(column=column), text, "hidden columns")


def _report_covered(
    grid: Grid, cells: Cells, areas: Iterable[Area], text: str, findings: Findings
) -> None:
    """Report the first of the cells in each area."""
    for area in areas:
        if cell := _first_within(cells, area):
            findings.alteration(grid.place(*cell), text, "covered cells")


def check_styles(grid: Grid, cells: Cells, findings: Findings) -> None:
    """Report each cell whose font or number format keeps it from showing what it holds."""
    hides_zeros = grid.appearance.hides_zeros
    for row, columns in cells.items():
        styles = grid.appearance.styles.get(row, {})
        # Most rows have only styles that can do no harm, and need no look at their cells.
        if not hides_zeros and all(map(_is_harmless, set(styles.values()))):
            continue
        values = grid.rows.get(row, {})
        for column in columns:
            if column not in values:
                continue
            if fault := _fault(styles[column], values[column], hides_zeros):
                kind = "cells that do not show what they hold"
                findings.alteration(grid.place(row, column), fault, kind)


def _is_harmless(style: CellStyle) -> bool:
    if style.is_unseen:
        return False
    return not any(distortion(style.number_format, sign) for sign in _SIGNS)


def _fault(style: CellStyle, value: Value, hides_zeros: bool) -> str:
    held = f"{value:.10g}" if isinstance(value, float) else f"'{value}'"
    if style.is_unseen:
        return (
            f"This should show {held}, "
            "but some or all of its letters are too pale or too small to read."
        )
    if value == 0 and hides_zeros:
        return "This should show 0, but the sheet is set to hide zeros."
    if not isinstance(value, float | str):
        return ""
    sign = _sign_of(value) if isinstance(value, float) else None
    if fault := distortion(style.number_format, sign):
        return f"This should show {held}, but its number format, {style.number_format}, {fault}."
    return ""


def _sign_of(value: float) -> int:
    if value > 0:
        return 1
    return -1 if value < 0 else 0


def _merged_away(grid: Grid) -> list[Area]:
    """The cells of each merged area but its first."""
    areas = []
    for top, left, bottom, right in grid.merges:
        rest_of_top_row = (top, left + 1, top, right)
        lower_rows = (top + 1, left, bottom, right)
        areas += [rest_of_top_row, lower_rows]
    return areas


def _first_within(cells: Cells, area: Area) -> tuple[int, int] | None:
    top, left, bottom, right = area
    # Go through whichever has fewer rows, since an area may be a whole column.
    rows: Iterable[int]
    if bottom - top < len(cells):
        rows = range(top, bottom + 1)
    else:
        rows = (row for row in cells if top <= row <= bottom)
    for row in rows:
        for column in cells.get(row, ()):
            if left <= column <= right:
                return row, column
    return None


def _check_print_area(
    grid: Grid, cells: Cells, areas: list[Area], unprinted: Collection[int], findings: Findings
) -> None:
    for row, columns in cells.items():
        spans = [(left, right) for top, left, bottom, right in areas if top <= row <= bottom]
        for column in columns:
            if column in unprinted or any(left <= column <= right for left, right in spans):
                continue
            address = f"{column_letter(column)}{row}"
            text = f"The print area leaves out {address}, and perhaps more. It should print."
            findings.alteration(grid.place(row, column), text)
            return


def check_uncovered(file: XlsxFile, grid: Grid, cells: Cells, findings: Findings) -> None:
    """Report a chart, a picture or a shape that lies over any of these cells, or over a chart."""
    drawings = drawings_on(file, grid.sheet)
    if not drawings:
        return
    geometry = Geometry(file, grid)
    boxes = [geometry.box_of(drawing) for drawing in drawings]
    chart_middles: list[tuple[float, float]] = []
    for drawing, box in zip(drawings, boxes, strict=True):
        if covered := next(geometry.cells_under(box, cells), None):
            text = f"A {drawing.kind} lies over the table, from this cell on."
            findings.alteration(grid.place(*covered), f"{text} It should cover nothing.")
        elif any(box.holds(*middle) for middle in chart_middles):
            text = f"A {drawing.kind} lies over a chart."
            findings.alteration(grid.place(), f"{text} It should cover nothing.")
        # Each is drawn over those before it.
        if drawing.kind == CHART:
            chart_middles.append(box.middle)


_QUOTED = re.compile(r'"([^"]*)"|\\(.)|_.|\*.')
_SECTION = re.compile(r'((?:"[^"]*"|\[[^]]*]|[\\_*].|[^;])*);')
_DIGITS = re.compile(r"general|@|[#0?,]*[#0?](?:\.[#0?]*)?%?(?:e[-+]0+)?|\.[#0?]+%?")
_HARMLESS = set(" $€£¥\u00a0")
_WHITE = re.compile(r"\[(?:white|color ?0?2)]")
_SECTION_FOR_SIGN = {1: 0, -1: 1, 0: 2}
"""A number format is written positive;negative;zero;text."""
_TEXT_SECTION = 3


@cache
def distortion(code: str, sign: int | None) -> str:
    """How the format misrepresents a number of this sign, or text if ``sign`` is None.

    The result is empty if the format does no harm.
    """
    sections = _SECTION.findall(f"{code.lower()};")
    if sign is None:
        return _text_distortion(sections)
    if re.search(r"\[[<>=]", code):
        return "depends on the figure's size"
    index = _SECTION_FOR_SIGN[sign]
    sign_has_a_section = index < len(sections) and "@" not in sections[index]
    section = sections[index] if sign_has_a_section else sections[0]
    literals, rest = _literals_and_rest(section)
    digits = _DIGITS.search(rest)
    literals += rest.replace(digits[0], "", 1) if digits else rest

    is_spelt_out_zero = sign == 0 and bool(set(literals) & set("-–0"))
    shows_the_figure = bool(digits) or is_spelt_out_zero
    if _WHITE.search(section) or not shows_the_figure:
        if digits or not literals.strip():
            return "hides it"
        return "prints something else in its place"

    marks = set(literals) - _HARMLESS
    allowed_marks = set("+-−–()")
    if sign == 0:
        allowed_marks |= {"0", "."}
    if marks - allowed_marks:
        return "prints something else with it"

    is_marked_negative = bool(marks & set("-−–")) or {"(", ")"} <= marks
    # Excel adds the minus sign itself, unless negative numbers have a section.
    should_be_marked_negative = sign < 0 and sign_has_a_section
    if sign and is_marked_negative != should_be_marked_negative:
        return "prints it with the wrong sign"
    return ""


@cache
def places_shown(code: str, sign: int) -> int | None:
    """The decimals that a number format shows for a number of this sign, if it fixes them."""
    without_brackets = re.sub(r"\[[^]]*]", "", code.lower())
    sections = _QUOTED.sub("", without_brackets).split(";")
    has_negative_section = len(sections) > 1 and "@" not in sections[1]
    section = sections[1] if sign < 0 and has_negative_section else sections[0]
    match = _DIGITS.search(section)
    if not match or match[0] in ("general", "@"):
        return None
    digits = match[0]
    after_point = digits.partition(".")[2]
    before_exponent = after_point.partition("e")[0]
    places = len(re.findall("[#0?]", before_exponent))
    return places + 2 * digits.count("%")


def _text_distortion(sections: list[str]) -> str:
    if len(sections) > _TEXT_SECTION:
        section = sections[_TEXT_SECTION]
    else:
        for_text = [section for section in sections if "@" in _literals_and_rest(section)[1]]
        if not for_text:
            return ""
        section = for_text[0]
    literals, rest = _literals_and_rest(section)
    if "@" not in rest or _WHITE.search(section):
        return "prints something else in its place" if (literals + rest).strip() else "hides it"
    besides_the_text = literals + rest.replace("@", "", 1)
    return "prints something else with it" if besides_the_text.strip() else ""


def _literals_and_rest(section: str) -> tuple[str, str]:
    """What a section prints as it stands, and the rest of it."""
    section = re.sub(r'("[^"]*")|\[(?:\$([^]-]*))?[^]]*]', _as_quoted, section)
    literals = "".join(match[1] or match[2] or "" for match in _QUOTED.finditer(section))
    return literals, _QUOTED.sub("", section)


def _as_quoted(quote_or_bracket: re.Match[str]) -> str:
    """Of a bracket, only a currency's sign prints."""
    quoted, currency = quote_or_bracket.groups(default="")
    return quoted or f'"{currency}"'
