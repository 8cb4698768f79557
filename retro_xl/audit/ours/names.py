"""What a finding calls a figure on one of our pages."""

from collections.abc import Iterable
from itertools import takewhile

from retro_xl.audit.findings import Key
from retro_xl.exhibits.workings.context import FilingContext
from retro_xl.ratemaking import records
from retro_xl.spreadsheet.page.page import Cell, Page
from retro_xl.spreadsheet.page.text import single_cells
from retro_xl.spreadsheet.read.grid import as_value, text_of
from retro_xl.spreadsheet.read.references import references_in


def names_of(page: Page, row: int, column: int, context: FilingContext) -> tuple[Key, str]:
    """Its key and its series. One of the bureau's exhibits is named as `retro-xl table` has it."""
    for start, cell in page.row(row).in_columns() if page.repeats else ():
        # A sheet that prints several tables together cites each of their figures.
        if start == column - 1 and (cited := next(references_in(cell.formula), None)):
            table = next(table for table in page.repeats if table.sheet == cited.sheet)
            return names_of(table, *cited.area[:2], context)
    meaning = context.filing.meanings.get((page, row))
    if meaning is None or column <= page.labels:
        return _names_by_row_and_column(page, row, column - 1)
    component = meaning.component
    names_its_measure = len(context.study.measured) > 1 and meaning.kind != records.R2
    key = Key(
        meaning.kind, page.titles[0] if names_its_measure else component.name, meaning.fit.key
    )
    window = [component.periods[position] for position in meaning.window]
    period = None if meaning.period is None else component.periods[meaning.period]
    series = component.series[column - 1 - page.labels]
    return key.in_periods(context.calendar, window, period), series


def _names_by_row_and_column(page: Page, number: int, column: int) -> tuple[Key, str]:
    """Name a figure by the title, group, labels and heading of its own table or line."""
    *above, row = [*page.head, *page.rows][: number - page.top + 1]
    group = heading = ""
    for earlier in above:
        group = _words_in(earlier.cells, "group") or group
        if _words_in(earlier.cells, "heading"):
            over = [cell for start, cell in earlier.in_columns() if start <= column]
            is_within = column < len(single_cells(earlier.cells))
            heading = _words_in(over[-1:], "heading", "label_heading") if is_within else ""
    labels = takewhile(_is_a_label, single_cells(row.cells)[:column])
    names = [group, *(_words_in([label], label.role) for label in labels), heading]
    subject = page.full_titles[0]
    table = page.sheet.removeprefix(subject).strip().lower()
    return Key(table, subject), ", ".join(filter(None, names))


def _is_a_label(cell: Cell) -> bool:
    return cell.role == "label" or not isinstance(cell.value, float)


def _words_in(cells: Iterable[object], *roles: str) -> str:
    chosen = (cell for cell in cells if isinstance(cell, Cell) and cell.role in roles)
    return " ".join(" ".join(text_of(as_value(cell.value)) for cell in chosen).split())
