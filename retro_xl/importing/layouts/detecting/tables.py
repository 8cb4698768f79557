"""Finds the tables on a sheet, and applies the rules to each in turn."""

from itertools import islice

from retro_xl import limits
from retro_xl.importing import vocabulary
from retro_xl.importing.layouts.detecting.across import lay_out_across, second_table_column
from retro_xl.importing.layouts.detecting.axis import find_axis, lone_period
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
from retro_xl.importing.layouts.layout import Role, TableLayout, is_figure
from retro_xl.spreadsheet.read.grid import Grid
from retro_xl.words import listed

_RULES = (
    join_years_and_parts,
    leave_out_other_lengths,
    leave_out_periods,
    leave_out_names,
    settle_valuations,
)


def detect_tables(sheet: SheetContext) -> list[TableLayout]:
    grid = sheet.grid
    widest = max(map(len, grid.rows.values()), default=0)
    limits.check(
        widest, limits.SHEET_COLUMNS, "columns", "Split the data into several files.", grid.place()
    )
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
    """True if its figures start with an exhibit's windows or fits, which have years beside them but
    are no actuals.
    """
    rows = (
        cells
        for cells in grid.rows.values()
        if sum(map(is_figure, cells.values())) and len(cells) > 1
    )
    are_results = [
        next(iter(cells.values())) in vocabulary.RESULT_ROW for cells in islice(rows, 200)
    ]
    return any(are_results[:2]) and sum(are_results) > 2


def _with_wrapped_parts_joined(grid: Grid, tables: list[TableLayout]) -> list[TableLayout]:
    """A long table may be printed in parts, side by side, under the same headings."""
    joined: list[TableLayout] = []
    for table in tables:
        if joined and _continues(table, joined[-1]):
            joined[-1].entries += table.entries
            joined[-1].grid = grid
        else:
            joined.append(table)
    return joined


def _continues(part: TableLayout, table: TableLayout) -> bool:
    own_periods, periods = (
        {entry.period.value for entry in piece.entries} for piece in (part, table)
    )
    own_names, names = ({entry.names for entry in piece.entries} for piece in (part, table))
    has_no_title_of_its_own = part.name == table.name and all(
        title in table.titles or vocabulary.CONTINUED.search(title) for title in part.titles
    )
    is_headed_alike = part.period_heading == table.period_heading and own_names == names
    return has_no_title_of_its_own and is_headed_alike and own_periods.isdisjoint(periods)


def _lay_out(sheet: SheetContext) -> list[TableLayout]:
    axis = find_axis(sheet.grid, sheet.hints) or lone_period(sheet.grid, sheet.ledger.grid)
    if axis is None:
        return []
    if axis.down:
        table = lay_out_down(sheet, axis.lines[0], axis.are_headed)
    elif column := second_table_column(sheet.grid, axis.lines[0], axis.are_headed):
        return [
            table
            for part in cut_before_column(sheet.grid, column)
            for table in _lay_out(sheet.with_grid(part))
        ]
    else:
        table = lay_out_across(sheet, axis.lines, axis.are_headed)
    return [table] if table else []


def _name_tables(sheet: SheetContext, tables: list[TableLayout]) -> None:
    """Each of several tables is a component: named by its title, or else by the heading of its one
    series.
    """
    titles = section_names([table.titles for table in tables])
    unnamed = [table for table in tables if not table.name and not _names_its_components(table)]
    for names in (
        [titles[tables.index(table)] for table in unnamed],
        list(map(_only_series, unnamed)),
    ):
        if all(names) and len(set(names)) == len(names):
            break
    else:
        names = [f"Table {tables.index(table) + 1}" for table in unnamed]
        text = f"The tables here have no titles, so they are called {listed(names)}."
        sheet.log.warn(
            f"{text} Put each one's name above it, or pick one with --range.", sheet.grid.place()
        )
    for table, name in zip(unnamed, names, strict=True):
        table.name = name


def _names_its_components(table: TableLayout) -> bool:
    return any(all(table.names_of(index)) for index in table.having(Role.COMPONENT, Role.SECTION))


def _only_series(table: TableLayout) -> str:
    names = {
        name
        for index in table.having(Role.HEADING, Role.SERIES, Role.EITHER)
        for name in table.names_of(index)
    }
    return names.pop() if len(names) == 1 else ""
