"""The page for rates or an average rate: each component's years, and short tables of results."""

from collections.abc import Sequence
from itertools import count
from typing import NamedTuple

from retro_xl.exhibits.indication.column_sources import (
    heading_of_the_losses,
    sources_of_the_results,
    sources_of_the_years,
)
from retro_xl.exhibits.indication.provision_cells import provision_cell
from retro_xl.exhibits.workings.context import FilingContext
from retro_xl.ratemaking.indication.calculation import Addresses, Calculation, ResultRow
from retro_xl.ratemaking.indication.results import PROVISIONS
from retro_xl.ratemaking.indication.scope import has_amounts
from retro_xl.spreadsheet.page.columns import Columns, number_row
from retro_xl.spreadsheet.page.legend import (
    for_each,
    in_one_note,
    numbers_listed,
    rules_note,
    sources_note,
)
from retro_xl.spreadsheet.page.page import Cell
from retro_xl.study import headings

_LINES_ON_A_PAGE = 40
_LINES_BESIDE_THE_YEARS = 3
"""A component has its name, its total and a gap."""
_NOTES_ON_THE_YEARS = 3
"""Their sources, their rules and their total."""


class _ShortTable(NamedTuple):
    title: str
    columns: Columns
    rows: dict[ResultRow, int]
    """Each with its number on the sheet."""
    numbers: dict[str, str]
    """By key. They run on from the table before."""


class IndicationTables:
    """Creating it starts the page and numbers its rows, so that the figures can cite each other."""

    def __init__(
        self, context: FilingContext, calculation: Calculation, titles: Sequence[str]
    ) -> None:
        self._context = context
        self._calculation = calculation
        looks = dict(next(iter(calculation.year_tables.values())).columns.figures)
        heading = heading_of_the_losses(calculation, looks["reported"].heading)
        looks["reported"] = looks["reported"]._replace(heading=heading)
        self._year_columns = Columns([calculation.study.experience_calendar.heading], **looks)
        top_rows = self._year_columns.numbered_headings
        self.page = context.new_page("Indication", titles, *top_rows, labels=1)
        self.addresses = Addresses(self._address_of_year, self._address_of_result)

        number = self.page.next_row
        self._year_rows: dict[tuple[str, int | None], int] = {}
        for name, years in calculation.years.items():
            number += 1  # The component's name.
            if self._repeats_the_headings(name):
                number += len(top_rows)
            for year in (*years, None):
                self._year_rows[name, year] = number
                number += 1
            number += 1  # A gap.
        number += _NOTES_ON_THE_YEARS + 1

        keys_by_title = {PROVISIONS: [column.key for column in calculation.provisions]}
        for block in calculation.blocks:
            keys_by_title.setdefault(block.title, []).extend(column.key for column in block.columns)
        in_use = calculation.result_table.columns.figures
        self._tables = []
        column_numbers = count(len(self._year_columns.headings) + 1)
        for title, keys in keys_by_title.items():
            figures = {key: in_use[key] for key in keys if key in in_use}
            rows = [row for row in calculation.rows if any(key in row.steps for key in figures)]
            if rows:
                # Its title, numbers and headings come first, and its note and a gap last.
                row_numbers = {row: number for number, row in enumerate(rows, number + 3)}
                columns = Columns([headings.COMPONENT], **figures)
                numbers = {key: f"({next(column_numbers)})" for key in figures}
                self._tables.append(_ShortTable(title, columns, row_numbers, numbers))
                number += len(rows) + 5
        self._numbers = {key: at for table in self._tables for key, at in table.numbers.items()}
        self._provision_numbers = {
            column.key: self._numbers[column.key]
            for column in calculation.provisions
            if column.key in self._numbers
        }

    def _repeats_the_headings(self, name: str) -> bool:
        """True where the years run over a page, whose top headings would not suit the results."""
        years = self._calculation.years
        lines = sum(len(of_one) + _LINES_BESIDE_THE_YEARS for of_one in years.values())
        return lines > _LINES_ON_A_PAGE and name != next(iter(years))

    def _address_of_year(self, name: str, year: int | None, key: str) -> str:
        return self._year_columns.at(key, self._year_rows[name, year])

    def _address_of_result(self, row: ResultRow, key: str) -> str:
        table = next(table for table in self._tables if key in table.columns.figures)
        return table.columns.at(key, table.rows[row])

    def add_rows(self) -> None:
        page = self.page
        for name in self._calculation.years:
            self._add_years(name)
        self._add_notes_on_the_years()
        # A page is as wide as its headings.
        spare = max(len(table.columns.headings) for table in self._tables) - len(page.headings[0])
        page.headings = [[*row, *[Cell(role="heading")] * spare] for row in page.headings]
        page.second_headings_row = page.next_row + 1
        if self._repeats_the_headings(list(self._calculation.years)[-1]):
            page.second_headings_row = page.next_row - len(page.rows)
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
        if self._repeats_the_headings(name):
            for row in self._year_columns.numbered_headings:
                page.add(*row)
        for year, steps in calculation.years[name].items():
            page.add(Cell(study.experience_calendar.cell(year)), *self._year_columns.cells(steps))
        label = Cell(self._total_label, "selected")
        number = page.add(label, *self._year_columns.cells(calculation.totals[name], "selected"))
        assert number == self._year_rows[name, None]

    @property
    def _total_label(self) -> str:
        return headings.TOTAL if has_amounts(self._calculation.study) else "Average"

    def _add_notes_on_the_years(self) -> None:
        calculation = self._calculation
        rules = {}
        totals = {}
        for name, table in calculation.year_tables.items():
            given = [key for figures in calculation.year_figures[name].values() for key in figures]
            given += [column.key for column in calculation.typed[name]]
            rules[name] = table.in_words(given, self._provision_numbers)
            totals[name] = {"": table.total_in_words(calculation.totals[name]).removesuffix(".")}
        sources = sources_of_the_years(self._context, calculation)
        self.page.gap()
        self.page.note(sources_note(self._year_columns.numbers, sources))
        self.page.note(rules_note(for_each(rules).values()))
        self.page.note(f"{self._total_label}: {for_each(totals)['']}.")

    def _note_on(self, table: _ShortTable) -> str:
        calculation = self._calculation
        totals = self._year_columns.numbers
        sources = sources_of_the_results(calculation, totals, self._provision_numbers)
        rules = for_each(
            {
                row.label: calculation.result_table.in_words(row.given, self._numbers)
                for row in calculation.of_premium
            }
        )
        of_the_total = ""
        if calculation.total and calculation.total in table.rows:
            weighed = [at for key, at in table.numbers.items() if key in calculation.total.steps]
            of_the_total = (
                f"{headings.TOTAL}: in {numbers_listed(weighed)}, the average "
                f"weighted by the projected premiums, the totals of {totals['premium']}."
            )
        return in_one_note(
            sources_note(table.numbers, sources),
            rules_note(rules[key] for key in table.numbers if key in rules),
            of_the_total,
        )

    def _add_short_table(self, table: _ShortTable) -> None:
        page = self.page
        calculation = self._calculation
        page.group(table.title)
        page.add(*number_row(table.columns.headings, [None, *table.numbers.values()]))
        top = page.add(*table.columns.headings)
        for row, number in table.rows.items():
            is_the_answer = table is self._tables[-1] and row is calculation.whole
            cells = table.columns.cells(row.steps, "selected" if is_the_answer else "figure")
            if table.title == PROVISIONS:
                for position, column in enumerate(calculation.provisions):
                    if column.key in row.steps:
                        cells[position] = provision_cell(column, row.steps.number(column.key))
            assert page.next_row == number
            page.add(Cell(row.label, "selected" if is_the_answer else "label"), *cells)
        if table.title == PROVISIONS and calculation.provisions:
            page.inputs = (top, 1, page.next_row - 1, len(calculation.provisions) + 1)
        page.note(self._note_on(table))
