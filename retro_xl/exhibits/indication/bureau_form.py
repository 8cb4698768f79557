"""A bureau's form of the indication: numbered lines down, and the components across."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

from retro_xl.exhibits.indication.column_sources import (
    heading_of_the_losses,
    sources_of_the_results,
    sources_of_the_years,
)
from retro_xl.exhibits.indication.provision_cells import provision_cell
from retro_xl.exhibits.workings.context import FilingContext
from retro_xl.ratemaking.indication.calculation import Addresses, Calculation, ResultRow
from retro_xl.ratemaking.indication.loss_costs import RATIOS, change_due_to
from retro_xl.ratemaking.indication.years import RATIO
from retro_xl.spreadsheet.formulas.expressions import Expression, Steps, na_unless_numbers, sum_of
from retro_xl.spreadsheet.page.columns import PageColumn, figure_cell
from retro_xl.spreadsheet.page.legend import as_printed, for_each, stand_in
from retro_xl.spreadsheet.page.page import Cell, heading_row
from retro_xl.spreadsheet.page.table import Table
from retro_xl.study import headings
from retro_xl.words import column_letter

_FIRST_COLUMN = 3
"""Of figures. The line's number and its words come before it."""
_LABEL_WIDTHS = (6, 33)
_FIGURE_WIDTH = 12
_RULE_WIDTH = 38
_OF_ALL_YEARS = 0
"""In place of a year: the line of their average, or their sum."""


class _Line(NamedTuple):
    words: str
    key: str
    look: PageColumn
    year: int | None = None
    """It is None for a line of results."""


class _Group(NamedTuple):
    title: str
    lines: list[_Line]
    has_inputs: bool = False


class BureauForm:
    """Creating it starts the page and numbers its lines, so that figures can cite each other."""

    def __init__(
        self, context: FilingContext, calculation: Calculation, titles: Sequence[str]
    ) -> None:
        self._context = context
        self._calculation = calculation
        self._year_table = next(iter(calculation.year_tables.values()))
        [self._whole] = calculation.of_premium
        names = [context.name_of(row.label) or "All" for row in calculation.rows]
        self._figure_headings = [*heading_row((), names), Cell("Rule or Source", "label_heading")]
        top_row = [*heading_row(("Line", ""), ()), *self._figure_headings]
        self.page = context.new_page("Indication", titles, top_row)
        self.page.widths = [*_LABEL_WIDTHS, *[_FIGURE_WIDTH] * len(names), _RULE_WIDTH]
        self.addresses = Addresses(self._address_of_year, self._address_of_result)

        self._groups = list(self._groups_of_lines())
        self._rows: dict[tuple[str, int | None], int] = {}
        self._numbers: dict[tuple[str, int | None], str] = {}
        """Both are by key and year: a line's row on the sheet, and the number that it prints."""
        row = self.page.next_row
        for group in self._groups:
            row += 1  # Its title, or the headings of the provisions.
            for line in group.lines:
                self._rows[line.key, line.year] = row
                self._numbers[line.key, line.year] = f"({len(self._numbers) + 1})"
                row += 1
        # The results start from the last average.
        self._rows["loss_ratio", None] = self._rows["loss_ratio", _OF_ALL_YEARS]
        self._numbers["loss_ratio", None] = self._numbers["loss_ratio", _OF_ALL_YEARS]

    def _groups_of_lines(self) -> Iterator[_Group]:
        calculation = self._calculation
        of_years = [self._of_years(key) for key in self._year_table.columns.figures]
        looks = calculation.result_table.columns.figures
        provisions = [column.key for column in calculation.provisions]
        loads = [
            _Line(column.heading, column.key, PageColumn(column.heading, column.format))
            for column in calculation.load_factors
        ]
        *before_loads, last = of_years
        yield from before_loads
        if not loads:
            yield last
        if provisions:
            lines = [_Line(looks[key].heading, key, looks[key]) for key in provisions]
            yield _Group("", lines, has_inputs=True)
        if loads:
            yield _Group("Loads", loads)
            yield last
        for block in calculation.blocks:
            keys = [column.key for column in block.columns if column.key in looks]
            lines = [
                _Line(looks[key].heading, key, looks[key]) for key in keys if key != "loss_ratio"
            ]
            if lines:
                yield _Group(block.title, lines)

    def _of_years(self, key: str) -> _Group:
        study = self._calculation.study
        calendar = study.experience_calendar
        look = self._year_table.columns.figures[key]
        lines = [
            _Line(f"{calendar.heading} {calendar.label(year)}", key, look, year)
            for year in study.experience_years
        ]
        if any(key in totals for totals in self._calculation.totals.values()):
            lines.append(_Line("Average" if key in RATIOS else "Sum", key, look, _OF_ALL_YEARS))
        return _Group(heading_of_the_losses(self._calculation, look.heading), lines)

    def _address(self, row: ResultRow, key: str, year: int | None) -> str:
        column = _FIRST_COLUMN + self._calculation.rows.index(row)
        return f"{column_letter(column)}{self._rows[key, year]}"

    def _address_of_year(self, name: str, year: int | None, key: str) -> str:
        return self._address(self._calculation.of_component[name], key, year or _OF_ALL_YEARS)

    def _address_of_result(self, row: ResultRow, key: str) -> str:
        return self._address(row, key, None)

    @cached_property
    def _sources(self) -> tuple[dict[str, str], dict[str, str]]:
        """By key, those of the years and those of the results."""
        calculation = self._calculation
        totals = {key: at for (key, year), at in self._numbers.items() if year == _OF_ALL_YEARS}
        of_results = sources_of_the_results(calculation, totals, provisions={})
        return sources_of_the_years(self._context, calculation), of_results

    def add_rows(self) -> None:
        page = self.page
        for group in self._groups:
            if group.has_inputs:
                labels = heading_row(("Line", headings.PROVISION), ())
                top = page.add(*labels, *self._figure_headings, starts_group=True)
                last_column = _FIRST_COLUMN + len(self._calculation.rows) - 1
                page.inputs = (top, _FIRST_COLUMN - 1, top + len(group.lines), last_column)
            else:
                page.group(group.title)
            for line in group.lines:
                assert page.next_row == self._rows[line.key, line.year]
                self._add_line(line)
        self._add_what_the_change_is_due_to()

    def _add_line(self, line: _Line) -> None:
        is_the_answer = line.key == "indicated"
        role = "selected" if is_the_answer else "figure"
        provisions = {column.key: column for column in self._calculation.provisions}
        cells = []
        for row in self._calculation.rows:
            figure = self._figure(row, line)
            if figure is None:
                cells.append(Cell(role=role))
            elif line.key in provisions:
                cells.append(provision_cell(provisions[line.key], figure.value))
            else:
                cells.append(figure_cell(figure, line.look.format, role))
        self._add(self._numbers[line.key, line.year], line.words, cells, self._rule(line))

    def _add(self, number: str, words: str, cells: Sequence[Cell], rule: str) -> None:
        role = "selected" if cells[0].role == "selected" else "text"
        self.page.add(Cell(number, role), Cell(words, role), *cells, Cell(rule or None, "text"))

    def _steps_of(self, name: str, year: int) -> Steps:
        if year == _OF_ALL_YEARS:
            return self._calculation.totals[name]
        return self._calculation.years[name].get(year, Steps())

    def _figure(self, row: ResultRow, line: _Line) -> Expression | None:
        if line.year is None:
            return row.steps.get(line.key)
        parts = [self._steps_of(name, line.year) for name in row.components]
        if len(parts) == 1:
            return parts[0].get(line.key)
        if line.key not in RATIOS or not all(parts):
            return None
        ratios = [part.cell(line.key) for part in parts]
        return na_unless_numbers(ratios, sum_of(ratios))

    def _rule(self, line: _Line) -> str:
        """How a line follows from those above it, or else where it is from."""
        calculation = self._calculation
        numbers = {key: number for (key, year), number in self._numbers.items() if year is None}
        if line.year is None:
            given = [*self._whole.given, *(column.key for column in calculation.provisions)]
            table = Table([*calculation.declared, *calculation.load_factors], given)
            rules = table.in_words(given, numbers)
        elif line.year == _OF_ALL_YEARS:
            return self._rule_of_all_years(line)
        else:
            numbers |= {
                key: number for (key, year), number in self._numbers.items() if year == line.year
            }
            given = [column.key for column in calculation.load_factors]
            for figures in calculation.year_figures.values():
                given += figures.get(line.year, ())
            rules = self._year_table.in_words(given, numbers)
        if line.key in rules:
            return rules[line.key].partition(" = ")[2]
        of_years, of_results = self._sources
        if line.year is None:
            source = of_results.get(line.key, "")
        else:
            is_first = line.year == calculation.study.experience_years[0]
            source = of_years.get(line.key, "") if is_first else "the same"
        return source[:1].upper() + source[1:]

    def _rule_of_all_years(self, line: _Line) -> str:
        calculation = self._calculation

        def lines_of(key: str) -> str:
            first, *later = (
                self._numbers[key, year] for year in calculation.study.experience_years
            )
            return f"{first} to {later[-1]}" if later else first

        rules = {}
        for name, table in calculation.year_tables.items():
            rule = f"{line.words} of {lines_of(line.key)}"
            weights = table.weights_of(line.key)
            rules[name] = {"": f"{rule}, weighted by {lines_of(weights)}" if weights else rule}
        return for_each(rules)[""]

    def _add_what_the_change_is_due_to(self) -> None:
        calculation = self._calculation
        components = []
        for name, totals in calculation.totals.items():
            loads = calculation.of_component[name].steps
            cells = {key: totals.cell(key) for key in RATIOS if key in totals}
            cells |= {column.key: loads.cell(column.key) for column in calculation.load_factors}
            components.append(cells)
        parts = dict(change_due_to(components, calculation.loads))
        rules = self._rules_of_what_is_due(list(components[0]))
        results = self._whole.steps
        if "before_credibility" in results:
            ends = [results.cell("indicated"), results.cell("before_credibility")]
            parts["Credibility"] = na_unless_numbers(ends, ends[0] - ends[1])
            keys = "indicated", "before_credibility"
            rules["Credibility"] = " - ".join(self._numbers[key, None] for key in keys)
        self.page.group("The Indicated Change Is Due To")
        blanks = [Cell(role="figure")] * (len(calculation.rows) - 1)
        lines_so_far = sum(len(group.lines) for group in self._groups)
        for number, (step, part) in enumerate(parts.items(), lines_so_far + 1):
            self._add(f"({number})", step, [*blanks, figure_cell(part, RATIO)], rules[step])

    def _rules_of_what_is_due(self, keys: Sequence[str]) -> dict[str, str]:
        """By step. ``keys`` are those of the averages and of the loads' factors."""
        calculation = self._calculation
        numbers = {
            key: self._numbers[key, _OF_ALL_YEARS if key in RATIOS else None] for key in keys
        }
        parts = change_due_to([{key: stand_in(key) for key in keys}], calculation.loads)
        rules = {step: as_printed(part, numbers) for step, part in parts.items()}
        if len(calculation.totals) > 1:
            for load in calculation.loads:
                rules[load.label] += ", summed over the components"
        return {step: "No change" if rule == "0" else rule for step, rule in rules.items()}
