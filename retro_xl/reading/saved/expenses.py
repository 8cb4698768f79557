"""Reads back the expenses that stand in a filing's input cells, where a reader may have changed them."""

from collections.abc import Sequence
from dataclasses import replace

from retro_xl.errors import Log
from retro_xl.files.grid import Book, text_of
from retro_xl.model import headings
from retro_xl.model.settings import BY_COMPONENT, EXPENSES, Given, Settings, key_of
from retro_xl.reading.saved.own_books import OwnBook, input_area


def with_filed_expenses(settings: Settings, book: Book, filing: OwnBook, given: Sequence[Given], log: Log) -> Settings:
    """One that is ``given`` by a flag holds over the filing's. Components that the filing lacks are dropped."""
    names = {name.casefold() for _, _, name, _ in filing.data_sheets}
    keys = set(BY_COMPONENT) - {key_of(setting.name) for setting in given}
    for key in keys:
        named = tuple(pair for pair in getattr(settings, key).named if pair[0].casefold() in names)
        settings = replace(settings, **{key: replace(getattr(settings, key), named=named)})
    for key in keys.intersection(EXPENSES):
        expense = getattr(settings, key)
        for sheet in (sheet for _, sheet, holds, _ in filing.data_sheets if holds == headings.OF_EXPENSES):
            grid, (top, left, bottom, _) = book.load(sheet), input_area(book, sheet)
            column = left + 1 + EXPENSES.index(key)
            for row in (row for row in range(top + 1, bottom + 1) if grid.get(row, column) is not None):
                name, value = text_of(grid.get(row, left)), grid.get(row, column)
                whose = name if name.casefold() in names else ""
                if not isinstance(value, float):
                    log.problem(
                        f"'{text_of(value)}' is no percentage. Type one, such as 14.3%.", grid.place(row, column)
                    )
                elif abs(value - (expense.of(whose) or 0)) > 1e-12:
                    expense = expense.giving(whose, value)
        settings = replace(settings, **{key: expense})
    return settings
