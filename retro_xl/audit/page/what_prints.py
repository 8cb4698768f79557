"""Checks that cells show, on screen and on paper, what they hold."""

import re
from collections.abc import Collection, Iterator, Mapping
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
    if grid.sheet in file.hidden:
        findings.alteration(grid.place(), "This sheet is hidden. It should show.")
    for first, last in runs(sorted(grid.appearance.hidden_rows & cells.keys())):
        which = f"Rows {first} to {last} are" if last > first else "This row is"
        findings.alteration(
            grid.place(first),
            f"{which} hidden, or too low to read, and should show.",
            "hidden rows",
        )
    columns = set().union(*cells.values())
    for column in sorted(columns):
        if (width := grid.appearance.width_of(column)) is not None and width < _NARROWEST:
            text = "This column is hidden, or too narrow to read, and should show."
            findings.alteration(grid.place(column=column), text, "hidden columns")
    check_styles(grid, cells, findings)
    for areas, text in (
        (
            grid.appearance.conditional_formats,
            "A conditional format may change or hide this cell. It should have none.",
        ),
        (_merged_away(grid), "This cell is hidden under a merged one. It should show."),
    ):
        for row, column in filter(None, (next(_within(cells, area), None) for area in areas)):
            findings.alteration(grid.place(row, column), text, "covered cells")
    if areas := file.print_areas(grid.sheet):
        on_paper = {
            row: columns for row, columns in cells.items() if row < (first_unprinted_row or row + 1)
        }
        _check_print_area(grid, on_paper, areas, unprinted, findings)


def check_styles(grid: Grid, cells: Cells, findings: Findings) -> None:
    appearance = grid.appearance
    for row, columns in cells.items():
        styles, values = appearance.styles.get(row, {}), grid.rows.get(row, {})
        # Most rows have only styles that can do no harm, and need no look at their cells.
        if appearance.hides_zeros or not all(map(_is_harmless, set(styles.values()))):
            for column in (column for column in columns if column in values):
                if fault := _fault(styles[column], values[column], appearance.hides_zeros):
                    findings.alteration(
                        grid.place(row, column), fault, "cells that do not show what they hold"
                    )


def _is_harmless(style: CellStyle) -> bool:
    return not style.is_unseen and not any(
        distortion(style.number_format, sign) for sign in (1, 0, -1, None)
    )


def _fault(style: CellStyle, value: Value, hides_zeros: bool) -> str:
    held = f"{value:.10g}" if isinstance(value, float) else f"'{value}'"
    if style.is_unseen:
        return (
            f"This should show {held}, but some or all of its letters are too pale or too "
            "small to read."
        )
    if value == 0 and hides_zeros:
        return "This should show 0, but the sheet is set to hide zeros."
    if isinstance(value, float | str):
        sign = (value > 0) - (value < 0) if isinstance(value, float) else None
        if fault := distortion(style.number_format, sign):
            return (
                f"This should show {held}, but its number format, {style.number_format}, {fault}."
            )
    return ""


def _merged_away(grid: Grid) -> list[Area]:
    """The cells of each merged area but its first."""
    parts = (
        [(top, left + 1, top, right), (top + 1, left, bottom, right)]
        for top, left, bottom, right in grid.merges
    )
    return [area for both in parts for area in both]


def _within(cells: Cells, area: Area) -> Iterator[tuple[int, int]]:
    top, left, bottom, right = area
    rows = (
        range(top, bottom + 1)
        if bottom - top < len(cells)
        else (row for row in cells if top <= row <= bottom)
    )
    return (
        (row, column) for row in rows for column in cells.get(row, ()) if left <= column <= right
    )


def _check_print_area(
    grid: Grid, cells: Cells, areas: list[Area], unprinted: Collection[int], findings: Findings
) -> None:
    for row, columns in cells.items():
        spans = [(left, right) for top, left, bottom, right in areas if top <= row <= bottom]
        for column in columns:
            if column not in unprinted and not any(
                left <= column <= right for left, right in spans
            ):
                text = (
                    f"The print area leaves out {column_letter(column)}{row}, and perhaps more. "
                    "It should print."
                )
                findings.alteration(grid.place(row, column), text)
                return


def check_uncovered(file: XlsxFile, grid: Grid, cells: Cells, findings: Findings) -> None:
    """Report a chart, a picture or a shape that lies over any of these cells, or over a chart."""
    drawings = drawings_on(file, grid.sheet)
    if not drawings:
        return
    geometry = Geometry(file, grid)
    boxes = [geometry.box_of(drawing) for drawing in drawings]
    for index, (drawing, box) in enumerate(zip(drawings, boxes, strict=True)):
        # Each is drawn over those before it.
        charts_under = (
            under
            for other, under in zip(drawings[:index], boxes, strict=False)
            if other.kind == CHART
        )
        if covered := next(geometry.cells_under(box, cells), None):
            text = (
                f"A {drawing.kind} lies over the table, from this cell on. It should cover nothing."
            )
            findings.alteration(grid.place(*covered), text)
        elif any(box.holds(*under.middle) for under in charts_under):
            findings.alteration(
                grid.place(), f"A {drawing.kind} lies over a chart. It should cover nothing."
            )


_QUOTED = re.compile(r'"([^"]*)"|\\(.)|_.|\*.')
_SECTION = re.compile(r'((?:"[^"]*"|\[[^]]*]|[\\_*].|[^;])*);')
_DIGITS = re.compile(r"general|@|[#0?,]*[#0?](?:\.[#0?]*)?%?(?:e[-+]0+)?|\.[#0?]+%?")
_HARMLESS = set(" $€£¥\u00a0")
_WHITE = re.compile(r"\[(?:white|color ?0?2)]")


@cache
def distortion(code: str, sign: int | None) -> str:
    """What the format does wrong to a number of this sign, or with no sign to text.

    It is empty if it does nothing.
    """
    sections = _SECTION.findall(f"{code.lower()};")
    if sign is None:
        return _of_text(sections)
    if re.search(r"\[[<>=]", code):
        return "depends on the figure's size"
    index = {1: 0, -1: 1, 0: 2}[sign]
    has_its_own = index < len(sections) and "@" not in sections[index]
    section = sections[index if has_its_own else 0]
    literals, rest = _parted(section)
    digits = _DIGITS.search(rest)
    literals += rest.replace(digits[0], "", 1) if digits else rest
    if _WHITE.search(section) or (not digits and not (sign == 0 and set(literals) & set("-–0"))):
        return (
            "hides it" if not literals.strip() or digits else "prints something else in its place"
        )
    marks = set(literals) - _HARMLESS
    is_marked_negative = bool(marks & set("-−–")) or {"(", ")"} <= marks
    if marks - set("+-−–()") - ({"0", "."} if sign == 0 else set()):
        return "prints something else with it"
    if sign and is_marked_negative != (sign < 0 and has_its_own):
        return "prints it with the wrong sign"
    return ""


@cache
def places_shown(code: str, sign: int) -> int | None:
    """The decimals that it shows of a number of this sign, if it fixes them."""
    sections = _QUOTED.sub("", re.sub(r"\[[^]]*]", "", code.lower())).split(";")
    digits = _DIGITS.search(
        sections[1] if sign < 0 and len(sections) > 1 and "@" not in sections[1] else sections[0]
    )
    if not digits or digits[0] in ("general", "@"):
        return None
    return len(re.findall("[#0?]", digits[0].partition(".")[2].partition("e")[0])) + 2 * digits[
        0
    ].count("%")


def _of_text(sections: list[str]) -> str:
    candidates = sections[3:] or [part for part in sections if "@" in _parted(part)[1]]
    if not candidates:
        return ""
    literals, rest = _parted(candidates[0])
    if "@" not in rest or _WHITE.search(candidates[0]):
        return "prints something else in its place" if (literals + rest).strip() else "hides it"
    return "prints something else with it" if (literals + rest.replace("@", "", 1)).strip() else ""


def _parted(section: str) -> tuple[str, str]:
    """What a section prints as it stands, and the rest of it.

    Of a bracket, only a currency's sign prints.
    """
    section = re.sub(
        r'("[^"]*")|\[(?:\$([^]-]*))?[^]]*]',
        lambda match: match[1] or f'"{match[2] or ""}"',
        section,
    )
    literals = "".join(match[1] or match[2] or "" for match in _QUOTED.finditer(section))
    return literals, _QUOTED.sub("", section)
