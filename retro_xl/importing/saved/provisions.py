"""Reads back the provisions in a filing's input cells, where a reader may have changed them."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

from retro_xl.errors import Log
from retro_xl.importing.saved.saved_workbooks import SavedWorkbook, input_area
from retro_xl.spreadsheet.read.grid import Area, Book, Grid, text_of
from retro_xl.study import headings, side_tables
from retro_xl.study.provisions import PROVISIONS, Provision
from retro_xl.study.setting_values import ByComponent
from retro_xl.study.settings import BY_COMPONENT, Given, Settings, key_of

_ROUNDING_ERROR = 1e-12


def with_filed_provisions(
    settings: Settings, book: Book, filing: SavedWorkbook, given: Sequence[Given], log: Log
) -> Settings:
    """The settings, with the provisions that are in the filing's cells.

    A provision ``given`` by a flag overrides the filing's. Components that the filing lacks are
    dropped.
    """
    names = {
        listed.holds.casefold()
        for listed in filing.data_sheets
        if listed.holds not in side_tables.OF_NO_COMPONENT
    }
    keys = set(BY_COMPONENT) - {key_of(setting.name) for setting in given}
    for key in keys:
        value = settings.value(key)
        named = tuple((name, figure) for name, figure in value.named if name.casefold() in names)
        settings = settings.with_value(key, replace(value, named=named))
    for listed in filing.data_sheets:
        if listed.holds != headings.OF_EXPENSES:
            continue
        grid = book.load(listed.sheet)
        area = input_area(book, listed.sheet)
        for provision, column in _columns(grid, area, log):
            if provision.key in keys:
                cells = _cells(grid, area, column, names, log)
                filed = _as_filed(settings.value(provision.key), cells, len(names))
                settings = settings.with_value(provision.key, filed)
    return settings


def _columns(grid: Grid, area: Area, log: Log) -> Iterator[tuple[Provision, int]]:
    """Each provision with its column, which is found by its heading and never by position."""
    top, left, _, right = area
    by_heading = {provision.heading.casefold(): provision for provision in PROVISIONS}
    for column in range(left + 1, right + 1):
        heading = text_of(grid.get(top, column))
        if heading.casefold() in by_heading:
            yield by_heading[heading.casefold()], column
        else:
            text = (
                f"'{heading}' heads no provision. "
                "Undo the change to this heading, or to the columns beside it."
            )
            log.problem(text, grid.place(top, column))


def _cells(
    grid: Grid, area: Area, column: int, components: Collection[str], log: Log
) -> dict[str, float]:
    """The figures in one column, by component.

    Those that share one premium have a blank, and take the figure in the row of their total.
    """
    top, left, bottom, _ = area
    figures: dict[str, float] = {}
    blank_rows: dict[str, int] = {}
    for row in range(top + 1, bottom + 1):
        name = text_of(grid.get(row, left))
        value = grid.get(row, column)
        is_seen = name in figures or name in blank_rows
        is_a_component = name.casefold() in components and not is_seen
        if value is None:
            if is_a_component:
                blank_rows[name] = row
        elif not isinstance(value, float):
            text = f"'{text_of(value)}' is no percentage. Type one, such as 14.3%."
            log.problem(text, grid.place(row, column))
        elif is_a_component:
            figures[name] = value
        else:
            figures |= dict.fromkeys(blank_rows, value)
            blank_rows = {}
    if blank_rows:
        text = "This is blank, which is not zero. Type a percentage, such as 0%."
        log.problem(text, grid.place(min(blank_rows.values()), column))
    return figures


def _as_filed(
    setting: ByComponent[float], cells: dict[str, float], components: int
) -> ByComponent[float]:
    """The setting, updated from the cells that changed. A provision not given shows as 0."""
    changed = {}
    for name, value in cells.items():
        as_built = setting.of(name) or 0
        if abs(value - as_built) > _ROUNDING_ERROR:
            changed[name] = value
    values = set(changed.values())
    if len(changed) == components and len(values) == 1:
        return replace(setting, usual=values.pop(), named=())
    for name, value in changed.items():
        setting = setting.giving(name, value)
    return setting
