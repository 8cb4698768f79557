"""The page for rates or an average rate: each component's years, and short tables of results."""

from collections.abc import Sequence
from typing import NamedTuple

from retro_xl.exhibits.indication.provision_cells import provision_cell
from retro_xl.exhibits.workings.context import FilingContext
from retro_xl.ratemaking.indication.calculation import Addresses, Calculation, ResultRow
from retro_xl.ratemaking.indication.scope import has_amounts
from retro_xl.spreadsheet.page.columns import Columns
from retro_xl.spreadsheet.page.page import Cell
from retro_xl.study import headings

_PROVISIONS = "Provisions"


class _ShortTable(NamedTuple):
    title: str
    columns: Columns
    rows: dict[ResultRow, int]
    """Each with its number on the sheet."""


class IndicationTables:
    """Creating it starts the page and numbers its rows, so that the figures can cite each other."""

    def __init__(
        self, context: FilingContext, calculation: Calculation, titles: Sequence[str]
    ) -> None:
        self._context = context
        self._calculation = calculation
        self._year_columns = next(iter(calculation.year_tables.values())).columns
        self.page = context.new_page("Indication", titles, self._year_columns.headings, labels=1)
        self.addresses = Addresses(self._address_of_year, self._address_of_result)

        number = self.page.next_row
        self._year_rows: dict[tuple[str, int | None], int] = {}
        for name, years in calculation.years.items():
            number += 1  # The component's name.
            for year in (*years, None):
                self._year_rows[name, year] = number
                number += 1
            number += 1  # A gap.

        keys_by_title = {_PROVISIONS: [column.key for column in calculation.provisions]}
        for block in calculation.blocks:
            keys_by_title[block.title] = [column.key for column in block.columns]
        in_use = calculation.result_table.columns.figures
        self._tables = []
        for title, keys in keys_by_title.items():
            figures = {key: in_use[key] for key in keys if key in in_use}
            rows = [row for row in calculation.rows if any(key in row.steps for key in figures)]
            if rows:
                # Its title and its headings come first, and a gap last.
                numbers = {row: number for number, row in enumerate(rows, number + 2)}
                columns = Columns([headings.COMPONENT], **figures)
                self._tables.append(_ShortTable(title, columns, numbers))
                number += len(rows) + 3

    def _address_of_year(self, name: str, year: int | None, key: str) -> str:
        return self._year_columns.at(key, self._year_rows[name, year])

    def _address_of_result(self, row: ResultRow, key: str) -> str:
        table = next(table for table in self._tables if key in table.columns.figures)
        return table.columns.at(key, table.rows[row])

    def add_rows(self) -> None:
        page = self.page
        for name in self._calculation.years:
            self._add_years(name)
        # A page is as wide as its headings.
        spare = max(len(table.columns.headings) for table in self._tables) - len(page.headings[0])
        page.headings = [[*page.headings[0], *[Cell(role="heading")] * spare]]
        page.second_headings_row = page.next_row + 1
        for table in self._tables:
            page.gap()
            self._add_short_table(table)

    def _add_years(self, name: str) -> None:
        page = self.page
        calculation = self._calculation
        study = calculation.study
        if page.rows:
            page.gap()
        page.group(self._context.name_of(name))
        for year, steps in calculation.years[name].items():
            page.add(Cell(study.experience_calendar.cell(year)), *self._year_columns.cells(steps))
        label = Cell(headings.TOTAL if has_amounts(study) else "Average", "selected")
        number = page.add(label, *self._year_columns.cells(calculation.totals[name], "selected"))
        assert number == self._year_rows[name, None]

    def _add_short_table(self, table: _ShortTable) -> None:
        page = self.page
        calculation = self._calculation
        page.group(table.title)
        top = page.add(*table.columns.headings)
        for row, number in table.rows.items():
            is_the_answer = table is self._tables[-1] and row is calculation.whole
            cells = table.columns.cells(row.steps, "selected" if is_the_answer else "figure")
            if table.title == _PROVISIONS:
                for position, column in enumerate(calculation.provisions):
                    if column.key in row.steps:
                        cells[position] = provision_cell(column, row.steps.number(column.key))
            assert page.next_row == number
            page.add(Cell(row.label, "selected" if is_the_answer else "label"), *cells)
        if table.title == _PROVISIONS:
            page.inputs = (top, 1, page.next_row - 1, len(table.columns.headings))
