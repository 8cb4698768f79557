"""The Filings sheet: a row for each filing, and a column for each setting that is its own."""

from retro_xl.errors import Log, Place, RetroError
from retro_xl.importing.dollar_signs import with_dollar_signs
from retro_xl.importing.layouts.layout import NO_STORED_VALUE
from retro_xl.importing.numbers import is_error
from retro_xl.importing.opening import Sheets
from retro_xl.importing.side_tables.short_selections import is_a_short_selection
from retro_xl.importing.upgrade.stored import upgraded_settings, was_a_setting
from retro_xl.spreadsheet.read.grid import Grid, Uncalculated, text_of
from retro_xl.study.settings import SETTINGS, Given, key_of
from retro_xl.words import squeezed


def settings_by_filing(table: Sheets, by: str, log: Log) -> dict[str, list[Given]]:
    """Each filing's settings, by its name as typed.

    Those under the key "" are for every filing. A blank cell leaves the study's setting.
    """
    filled = [grid for grid in table.grids if grid.rows]
    if not filled and not table.in_study:
        remedy = f"Give it a column {by}, and one for each setting; or leave it out."
        raise RetroError(f"The table of filings is empty. {remedy}", Place(table.book.file))
    by_filing: dict[str, list[Given]] = {}
    for grid in filled:
        # A study's own sheet keeps the headings that it was made with, though its data may be split
        # otherwise now.
        is_left_ready = table.in_study and len(grid.rows) == 1
        if not is_left_ready:
            _add_rows(grid, by, by_filing, log)
    return {
        name: upgraded_settings(with_dollar_signs(given, table.book))
        for name, given in by_filing.items()
    }


def _find_the_names(grid: Grid, by: str) -> tuple[int, int]:
    """The row of headings, and the column of the filings' names."""
    for row, cells in grid.rows.items():
        for column, cell in cells.items():
            if len(cells) > 1 and squeezed(cell) in (squeezed(by), "filing"):
                return row, column
    text = f"The table of filings needs a column {by}, and one for each setting."
    raise RetroError(text, grid.place())


def _add_rows(grid: Grid, by: str, by_filing: dict[str, list[Given]], log: Log) -> None:
    top, names_column = _find_the_names(grid, by)
    for row, cells in grid.rows.items():
        if row <= top:
            continue
        name = text_of(grid.get(row, names_column))
        if name.casefold() in map(str.casefold, by_filing):
            log.problem("An earlier row is for the same filing. Keep one of them.", grid.place(row))
        by_filing[name] = []
        for column, value in cells.items():
            if column == names_column:
                continue
            setting = text_of(grid.get(top, column))
            place = grid.place(row, column)
            if not _may_differ_by_filing(setting):
                text = f"'{setting}' is no setting that a filing can have."
                remedy = "Head it with a setting, such as Effective date."
                log.problem(f"{text} {remedy}", grid.place(top, column))
            elif value is Uncalculated.FORMULA:
                log.problem(NO_STORED_VALUE, place)
            elif is_error(value):
                remedy = "Mend its formula, or type the setting."
                log.problem(f"This cell shows the error {value}. {remedy}", place)
            else:
                by_filing[name].append(Given(setting, value, place))


def _may_differ_by_filing(name: str) -> bool:
    key = key_of(name)
    if key is None:
        return is_a_short_selection(name) or was_a_setting(name)
    return SETTINGS[key].is_filed
