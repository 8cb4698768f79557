"""Checks that each chart is drawn from the cells that it should be, under its own titles."""

from collections.abc import Iterator, Mapping
from itertools import zip_longest

from retro_xl.audit.findings import Findings
from retro_xl.audit.ours.open_filing import OpenFiling
from retro_xl.audit.ours.wording import plain
from retro_xl.spreadsheet.page.page import Chart
from retro_xl.spreadsheet.read.grid import Grid, text_of
from retro_xl.spreadsheet.read.references import references_in
from retro_xl.spreadsheet.read.xlsx_drawings import CHART, Drawn, drawings_on
from retro_xl.spreadsheet.read.xlsx_geometry import Box, Geometry
from retro_xl.words import counted

_SMALLEST_CHART = 50
"""Points."""
_AXIS_TOLERANCE = 1e-9


def check_charts(filing: OpenFiling, grid: Grid, findings: Findings) -> None:
    on_sheet = [drawn for drawn in drawings_on(filing.file, grid.sheet) if drawn.kind == CHART]
    on_sheet.sort(key=lambda drawn: drawn.first_cell[0])
    expected = []
    if filing.is_of_this_release:
        expected = [chart for row in filing.pages[grid.sheet].rows for chart in row.charts]
        if len(on_sheet) != len(expected):
            charts = counted(len(on_sheet), "chart")
            text = f"This sheet has {charts}, and should have {len(expected)}."
            findings.alteration(grid.place(), text)
            return
    if not on_sheet:
        return
    geometry = Geometry(filing.file, grid)
    for drawn, chart in zip_longest(on_sheet, expected):
        faults = [
            *(_unlike(drawn, chart) if chart else _of_other_series(drawn, filing.grids)),
            *_out_of_sight(drawn, geometry.box_of(drawn), filing.grids),
        ]
        if faults:
            title = chart.title if chart else "".join(drawn.titles[:1])
            text = f"The chart '{title}' {faults[0]}."
            findings.alteration(grid.place(drawn.first_cell[0]), text, "wrong charts")


def _unlike(drawn: Drawn, chart: Chart) -> Iterator[str]:
    if len(drawn.lines) != len(chart.lines):
        yield f"has {counted(len(drawn.lines), 'line')}, and should have {len(chart.lines)}"
    for drawn_line, line in zip(drawn.lines, chart.lines, strict=False):
        for cells, column in ((drawn_line.y, line.column), (drawn_line.x, line.x_column)):
            cited = [(reference.sheet, reference.area) for reference in references_in(cells)]
            if cited != [(line.sheet, (line.rows[0], column, line.rows[-1], column))]:
                source = cells or "numbers of its own"
                yield f"draws '{line.name}' from {source}, and should from {line.cells(column)}"
        # A program may drop a name that is in no cell.
        if drawn_line.name and line.name and plain(drawn_line.name) != plain(line.name):
            yield f"calls a line '{drawn_line.name}', and should call it '{line.name}'"
    titles = filter(None, (chart.title, chart.x_title, chart.y_title))
    for drawn_title, title in zip_longest(filter(None, drawn.titles), titles, fillvalue=""):
        if plain(drawn_title) != plain(title):
            yield f"has the title '{drawn_title}', which should be '{title}'"


def _of_other_series(drawn: Drawn, grids: Mapping[str, Grid]) -> Iterator[str]:
    """With no page to go by: it must draw all its actuals, and no other series than its title's."""
    series = "".join(drawn.titles[:1]).rpartition(":")[0]
    for line in drawn.lines:
        cited = next(references_in(line.y), None)
        if cited is None or cited.sheet not in grids:
            yield "draws numbers of its own, and should draw cells"
            continue
        top, column, bottom, _ = cited.area
        next_to_it = (grids[cited.sheet].get(row, column) for row in (top - 1, bottom + 1))
        if line == drawn.lines[0] and any(isinstance(value, float) for value in next_to_it):
            yield f"draws '{line.name}' from {line.y}, and should from all of that column"
        headings = next((row for row in grids[cited.sheet].rows.values() if column in row), {})
        heading = text_of(headings.get(column))
        expected = f"{heading.partition('(')[0]}({series})"
        if heading != expected and expected in headings.values():
            yield f"draws '{line.name}' from '{heading}', and should from '{expected}'"


def _out_of_sight(drawn: Drawn, box: Box, grids: Mapping[str, Grid]) -> Iterator[str]:
    if drawn.is_hidden or min(box.right - box.left, box.bottom - box.top) < _SMALLEST_CHART:
        yield "is hidden, too small to read or set not to print. It should show"
    for line in drawn.lines:
        if not line.is_seen:
            yield f"draws '{line.name}' with no line or markers that can be seen. It should show"
    assert drawn.chart is not None
    along_the_axes = [[line.x for line in drawn.lines], [line.y for line in drawn.lines]]
    if drawn.chart.find(".//{*}barChart") is not None:
        del along_the_axes[0]
    axes = drawn.chart.iterfind(".//{*}valAx/{*}scaling")
    for axis, ranges in zip(axes, along_the_axes, strict=False):
        scaling = {element.tag.rpartition("}")[2]: element.get("val", "") for element in axis}
        least = float(scaling.get("min", "-inf")) - _AXIS_TOLERANCE
        most = float(scaling.get("max", "inf")) + _AXIS_TOLERANCE
        is_cut_off = any(not least <= point <= most for point in _points(",".join(ranges), grids))
        if is_cut_off or scaling.get("orientation") == "maxMin":
            yield "has an axis that is reversed or cuts off points. It should show them all"


def _points(ranges: str, grids: Mapping[str, Grid]) -> Iterator[float]:
    for reference in references_in(ranges):
        top, column, bottom, _ = reference.area
        for row, cells in grids.get(reference.sheet, Grid("")).rows.items():
            if top <= row <= bottom and isinstance(point := cells.get(column), float):
                yield point
