"""Finds the tables on a sheet, and applies the rules to each in turn."""

from itertools import islice

from retro_xl import limits
from retro_xl.importing import vocabulary
from retro_xl.importing.layouts.detecting.across import lay_out_across, second_table_column
from retro_xl.importing.layouts.detecting.axis import find_axis, lone_period, only_period
from retro_xl.importing.layouts.detecting.context import SheetContext, section_names
from retro_xl.importing.layouts.detecting.down import lay_out_down
from retro_xl.importing.layouts.detecting.left_out import (
    leave_out_names,
    leave_out_other_lengths,
    leave_out_periods,
    settle_valuations,
)
from retro_xl.importing.layouts.detecting.regions import cut_before_column, table_regions
from retro_xl.importing.layouts.detecting.trend_blocks import without_trend_blocks
from retro_xl.importing.layouts.detecting.year_parts import join_years_and_parts
from retro_xl.importing.layouts.layout import Role, TableLayout, has_figures
from retro_xl.spreadsheet.read.grid import Grid
from retro_xl.words import listed

_RULES = (
    join_years_and_parts,
    leave_out_other_lengths,
    leave_out_periods,
    leave_out_names,
    settle_valuations,
)
_ROWS_SEARCHED_FOR_RESULTS = 200


def detect_tables(sheet: SheetContext) -> list[TableLayout]:
    grid = sheet.grid
    widest = max(map(len, grid.rows.values()), default=0)
    remedy = "Split the data into several files."
    limits.check(widest, limits.SHEET_COLUMNS, "columns", remedy, grid.place())
    if is_a_page_of_results(grid):
        return []
    grid = without_trend_blocks(sheet)
    regions = [grid] if sheet.hints.year_column else table_regions(grid)
    tables = [table for region in regions for table in _lay_out(sheet.with_grid(region))]
    for table in tables:
        for rule in _RULES:
            if table.entries:
                rule(sheet, table)
    tables = _with_wrapped_parts_joined(grid, [table for table in tables if table.entries])
    if len(tables) > 1:
        _name_tables(sheet, tables)
    return tables


def is_a_page_of_results(grid: Grid) -> bool:
    """True if its figures start with an exhibit's windows or fits.

    Those have years beside them, but are not actuals.
    """
    rows = (cells for cells in grid.rows.values() if len(cells) > 1 and has_figures(cells))
    are_results = []
    for cells in islice(rows, _ROWS_SEARCHED_FOR_RESULTS):
        first_cell = next(iter(cells.values()))
        are_results.append(first_cell in vocabulary.RESULT_ROW)
    return any(are_results[:2]) and sum(are_results) > 2


def _with_wrapped_parts_joined(grid: Grid, tables: list[TableLayout]) -> list[TableLayout]:
    """The tables, joining a long one that is printed in parts under the same headings."""
    joined: list[TableLayout] = []
    for table in tables:
        if joined and _continues(table, joined[-1]):
            joined[-1].entries += table.entries
            joined[-1].grid = grid
        else:
            joined.append(table)
    return joined


def _continues(part: TableLayout, table: TableLayout) -> bool:
    """True if the part has the table's titles, headings and names, and other periods."""
    if part.name != table.name or part.period_heading != table.period_heading:
        return False
    for title in part.titles:
        if title not in table.titles and not vocabulary.CONTINUED.search(title):
            return False
    if {entry.names for entry in part.entries} != {entry.names for entry in table.entries}:
        return False
    periods = {entry.period.value for entry in table.entries}
    return periods.isdisjoint(entry.period.value for entry in part.entries)


def _lay_out(sheet: SheetContext) -> list[TableLayout]:
    axis = find_axis(sheet.grid, sheet.hints) or lone_period(sheet.grid, sheet.ledger.grid)
    if axis is None and sheet.one_is_enough:
        axis = only_period(sheet.grid)
    if axis is None:
        return []
    if axis.runs_down:
        table = lay_out_down(sheet, axis.lines[0], axis.are_headed)
    elif column := second_table_column(sheet.grid, axis.lines[0], axis.are_headed):
        left, right = cut_before_column(sheet.grid, column)
        return _lay_out(sheet.with_grid(left)) + _lay_out(sheet.with_grid(right))
    else:
        table = lay_out_across(sheet, axis.lines, axis.are_headed)
    return [table] if table else []


def _name_tables(sheet: SheetContext, tables: list[TableLayout]) -> None:
    """Each of several tables is a component, named by its title or else by its one series."""
    titles = section_names([table.titles for table in tables])
    unnamed = [table for table in tables if not table.name and not _names_its_components(table)]
    by_title = [titles[tables.index(table)] for table in unnamed]
    by_series = [_only_series(table) for table in unnamed]
    if _tell_tables_apart(by_title):
        names = by_title
    elif _tell_tables_apart(by_series):
        names = by_series
    else:
        names = [f"Table {tables.index(table) + 1}" for table in unnamed]
        text = f"The tables here have no titles, so they are called {listed(names)}."
        remedy = "Put each one's name above it, or pick one with --range."
        sheet.log.warn(f"{text} {remedy}", sheet.grid.place())
    for table, name in zip(unnamed, names, strict=True):
        table.name = name


def _tell_tables_apart(names: list[str]) -> bool:
    return all(names) and len(set(names)) == len(names)


def _names_its_components(table: TableLayout) -> bool:
    return any(all(table.names_of(index)) for index in table.having(Role.COMPONENT, Role.SECTION))


def _only_series(table: TableLayout) -> str:
    """The name of its series, if it has just one."""
    names = set()
    for index in table.having(Role.HEADING, Role.SERIES, Role.EITHER):
        names.update(table.names_of(index))
    return names.pop() if len(names) == 1 else ""
