"""Finds the data among the sheets of a book."""

from collections.abc import Sequence

from retro_xl import limits
from retro_xl.errors import Log, Place, RetroError
from retro_xl.files.grid import Book, Grid, Uncalculated, parse_area
from retro_xl.reading import vocabulary
from retro_xl.reading.across import read_across
from retro_xl.reading.axis import find_axis
from retro_xl.reading.components import InputData, assemble
from retro_xl.reading.down import read_down
from retro_xl.reading.table import NO_STORED_VALUE, Hints, Table, is_figure
from retro_xl.words import listed


def read_data(book: Book, sheets: Sequence[str], hints: Hints, in_study: bool, log: Log) -> InputData:
    """The components on these sheets, or on the one that the hints pick."""
    sheet, _, area = hints.range.rpartition("!")
    sheet = sheet.strip("'") or hints.sheet
    if sheet:
        sheets = [_named_sheet(book, sheet)]
    elif area and len(sheets) > 1:
        raise RetroError(f"Say which sheet {area} is on with --sheet: {listed(sheets, last='or')}.", Place(book.file))
    tables = []
    for name in sheets:
        if name in book.hidden and not sheet:
            log.warn("This sheet is hidden, and is not read.", Place(book.file, name), "hidden sheets")
            continue
        grid = book.load(name).within(parse_area(area)) if area else book.load(name)
        if table := find_table(grid, hints, log):
            tables.append(table)
        elif sum(is_figure(value) for cells in grid.rows.values() for value in cells.values()) > 2:
            _report_unread(grid, log)
    if not tables:
        log.problem(
            "No table of figures by year was found. Head a column 'Year', and put a series in each column beside it.",
            Place(book.file, sheets[0] if len(sheets) == 1 else ""),
        )
        log.raise_problems()
    return assemble(tables, hints.decimal, in_study, log)


def find_table(grid: Grid, hints: Hints, log: Log) -> Table | None:
    widest = max(map(len, grid.rows.values()), default=0)
    limits.check(widest, limits.SHEET_COLUMNS, "columns", "Split the data into several files.", grid.place())
    first_cells = [next(iter(cells.values())) for cells in grid.rows.values()]
    if sum(value in vocabulary.RESULT_ROW for value in first_cells[:200]) > 2:
        return None
    axis = find_axis(grid, hints)
    if axis is None:
        return None
    if axis.down:
        return read_down(grid, axis.lines[0], axis.known, hints, log)
    return read_across(grid, axis.lines, axis.known, hints, log)


def _report_unread(grid: Grid, log: Log) -> None:
    for row, cells in grid.rows.items():
        for column, value in cells.items():
            if value is Uncalculated.FORMULA:
                log.problem(NO_STORED_VALUE, grid.place(row, column))
                return
    log.warn("This sheet has figures but no table of actuals by year, and is not read.", grid.place(), "such sheets")


def _named_sheet(book: Book, name: str) -> str:
    for sheet in book.sheets:
        if sheet.strip().casefold() == name.strip().casefold():
            return sheet
    remedy = f"Choose {listed(book.sheets, last='or')}." if any(book.sheets) else "A text file has none: drop --sheet."
    raise RetroError(f"There is no sheet '{name}'. {remedy}", Place(book.file))
