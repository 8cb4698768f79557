"""The workings that give the indication under other trends than the selected ones."""

from collections.abc import Mapping

import numpy as np

from retro_xl.exhibits.workings.context import FilingContext
from retro_xl.ratemaking.factors import FACTOR
from retro_xl.ratemaking.indication.calculation import Calculation, ResultRow, trend_of_parts
from retro_xl.spreadsheet.formulas.expressions import (
    Expression,
    call,
    na_unless,
    na_unless_numbers,
    sum_of,
)
from retro_xl.spreadsheet.page.columns import Columns, PageColumn
from retro_xl.spreadsheet.page.page import PERCENT, Cell, Page
from retro_xl.spreadsheet.page.table import Cited, GivenColumn, Row, Table, WorkedColumn, column_of

_OF_YEARS = Columns(
    ["Component and Year"],
    share=PageColumn("Part of the Total, Before Trend", FACTOR),
    past_years=PageColumn("Past Years", FACTOR),
    future_years=PageColumn("Future Years", FACTOR),
)
_TREND = GivenColumn("trend", "Trend", PERCENT)
Trends = Mapping[str, tuple[Expression, Expression]]
"""By component, a past and a future trend."""


class WhatIf:
    """A page with a row for each other trend. It has the indication's own rules."""

    def __init__(self, context: FilingContext, calculation: Calculation, indication: Page) -> None:
        self._calculation = calculation
        self._indication = indication
        self._moved_keys = {calculation.losses_key, "future_loss_trend"}
        declared: list[GivenColumn | WorkedColumn | Cited] = [_TREND]
        for column in calculation.declared:
            if isinstance(column, GivenColumn) and column.key not in self._moved_keys:
                declared.append(Cited(column.key, column.heading))
            elif column.key != "as_proposed":
                declared.append(column)
        given = [_TREND.key, *(key for row in calculation.of_premium for key in row.given)]
        self._table = Table(declared, given, ["What If"])
        lower_headings = self._table.columns.headings
        spare = [Cell(role="heading")] * (len(lower_headings) - len(_OF_YEARS.headings))
        title = "The Indication Under Other Trends"
        self.page = context.new_page("What If", [title], [*_OF_YEARS.headings, *spare], labels=1)
        self._years = {name: self._add_years(name) for name in calculation.years}
        self.page.gap()
        self.page.second_headings_row = self.page.next_row
        self.page.add(*lower_headings)

    def _add_years(self, name: str) -> dict[str, Expression]:
        """Add a component's years, and return each column's range."""
        calculation = self._calculation
        cite = self._indication.cite
        totals = calculation.totals[name]
        base = "exposures" if calculation.losses_key == "pure_premium" else "premium"
        weights = next((key for key in ("weight", base) if key in totals), None)
        rows = []
        for year, figures in calculation.years[name].items():
            needed = [cite(figures.cell(calculation.losses_key)), cite(figures.cell("loss_trend"))]
            untrended = needed[0] / needed[1]
            if weights:
                share = untrended * cite(figures.cell(weights)) / cite(totals.cell(weights))
            else:
                share = untrended / len(calculation.years[name])
            steps = _OF_YEARS.steps(self.page.next_row)
            whole = cite(totals.cell(calculation.losses_key))
            steps.put("share", na_unless_numbers([whole], share))
            for key in ("past_years", "future_years"):
                steps.put(key, calculation.sources.trend_factor(name, year, key))
            label = f"{name}, {calculation.study.experience_calendar.label(year)}"
            self.page.add(Cell(label), *_OF_YEARS.cells(steps))
            rows.append(steps)
        return {key: column_of(rows, key) for key in _OF_YEARS.figures}

    def with_trend_moved(self, row: ResultRow, by: float) -> Expression:
        """A premium's answer, if its past and future loss trends were both ``by`` higher."""
        trends = {}
        for name in row.components:
            past, future = self._calculation.sources.rates(name)
            # The formula is to read C7-0.01, and not C7+-0.01.
            trends[name] = (
                (past + by, future + by) if by > 0 else (past - abs(by), future - abs(by))
            )
        label = f"{row.label}, a point {'higher' if by > 0 else 'lower'}"
        return self._add_row(label, row, trends, {})

    def with_trend(self, name: str, label: str, trend: Expression) -> Expression:
        """The answer, if this were one component's past and future trend."""
        cell = Expression(trend.value, self._table.columns.at(_TREND.key, self.page.next_row))
        row = self._calculation.premium_of(name)
        return self._add_row(f"{name}, {label}", row, {name: (cell, cell)}, {_TREND.key: trend})

    def _add_row(self, label: str, row: ResultRow, trends: Trends, shown: Row) -> Expression:
        calculation = self._calculation
        key = calculation.losses_key
        given = {cited: self._indication.cite(row.steps.cell(cited)) for cited in row.given}
        as_selected = given[key]
        given |= shown
        losses = []
        futures = []
        for name in row.components:
            if name in trends:
                past, future = trends[name]
                losses.append(self._losses_at(name, past, future))
            else:
                _, future = calculation.sources.rates(name)
                losses.append(self._indication.cite(calculation.totals[name].cell(key)))
            futures.append(future)
        moved = {key: sum_of(losses), "future_loss_trend": trend_of_parts(futures, losses)}
        for moved_key, figure in moved.items():
            if moved_key in given:
                if shown:
                    trend, _ = next(iter(trends.values()))
                    figure = na_unless_numbers([trend], na_unless(trend > -1, figure))
                given[moved_key] = na_unless_numbers([as_selected], figure)
        steps = self._table.work_out(given, self.page.next_row)
        self.page.add(Cell(label), *self._table.columns.cells(steps))
        return self.page.cite(steps.cell(calculation.answer_key))

    def _losses_at(self, name: str, past: Expression, future: Expression) -> Expression:
        years = self._years[name]
        trended = years["share"] * (1 + past) ** years["past_years"]
        trended = trended * (1 + future) ** years["future_years"]
        return call("SUMPRODUCT", np.sum, trended)
