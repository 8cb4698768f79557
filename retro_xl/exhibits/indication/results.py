"""The lower part of the indication: each component's expenses, which are input cells, and its indicated change."""

import operator
from dataclasses import dataclass, field
from functools import reduce

from retro_xl.analysis.indication import POINT, IndicationRow, indicated_change
from retro_xl.exhibits.indication.years import RATIO, YearRows
from retro_xl.exhibits.shared.context import FilingContext
from retro_xl.exhibits.shared.events_page import FACTOR
from retro_xl.exhibits.shared.selections_page import SelectionsPage
from retro_xl.model import headings
from retro_xl.model.expressions import Expression, Steps, na_unless_numbers
from retro_xl.model.settings import EXPENSES, SETTINGS
from retro_xl.pages.columns import Column, Columns, figure_cell, input_cell
from retro_xl.pages.page import Cell, Page

_MOVES = {"indicated": 0.0, "higher": POINT, "lower": -POINT}
"""By how much the loss trend is moved in each column of results."""
_RESULTS = {
    "indicated": Column("Indicated Change", RATIO),
    "higher": Column("Trend a Point Higher", RATIO),
    "lower": Column("Trend a Point Lower", RATIO),
}


@dataclass
class ResultRows:
    context: FilingContext
    years: YearRows
    page: Page
    first_row: int
    rows: dict[str, Steps] = field(default_factory=dict)
    """By component."""
    overall: Steps | None = None
    """That of all the components, if there are several."""

    def __post_init__(self) -> None:
        self.names = [trend.name for trend in self.years.factors.trends]
        expenses = {key: Column(SETTINGS[key].label.title().replace("Lae", "LAE")) for key in EXPENSES}
        loss_ratio = Column("Loss Ratio", FACTOR if self.years.are_ratios else RATIO)
        self.columns = Columns(["Component"], **expenses, loss_ratio=loss_ratio, **_RESULTS)

    def lae(self, name: str) -> Expression:
        cell = self.columns.at("lae", f"${self.first_row + self.names.index(name)}")
        return Expression(self.context.settings.expenses_of(name)[0], cell)

    def add(self) -> None:
        page, shares_its_premium = self.page, self.years.are_ratios and len(self.names) > 1
        page.group("Expenses and the Indicated Change")
        page.add(*self.columns.headings)
        assert page.next_row == self.first_row
        for name in self.names:
            steps = self.rows[name] = self.columns.steps(page.next_row)
            steps.put("lae", self.lae(name).value)
            steps.put("loss_ratio", self.years.totals[name].cell("loss_ratio"))
            if not shares_its_premium:
                self._put_results(steps, name, [name])
            self._add_row(name, steps, "selected" if len(self.names) == 1 else "figure")
        if self.names[1:]:
            self.overall = self.columns.steps(page.next_row)
            (self._put_sum_of_ratios if shares_its_premium else self._put_weighted)(self.overall)
            self._add_row(headings.TOTAL, self.overall, "selected")
        page.inputs = self.first_row - 1, 1, page.next_row - 1, len(EXPENSES) + 1
        page.gap()
        page.note("Indicated change = (loss ratio + fixed expense) / (1 - variable expense - profit) - 1.")
        page.note("A point is added to, or taken from, both the past and the future trend of the losses.")

    def _put_results(self, steps: Steps, expenses_of: str, names: list[str]) -> None:
        """From the loss ratio in the row, which is the sum of those of these components."""
        given = dict(zip(EXPENSES, self.context.settings.expenses_of(expenses_of), strict=True))
        expenses = [steps.put(key, given[key]) for key in EXPENSES[1:]]
        for column, by in _MOVES.items():
            moved = [self.years.loss_ratio_with_trend_moved(name, by) for name in names] if by else []
            loss_ratio = reduce(operator.add, moved) if moved else steps.cell("loss_ratio")
            steps.put(column, na_unless_numbers([steps.cell("loss_ratio")], indicated_change(loss_ratio, *expenses)))

    def _put_sum_of_ratios(self, steps: Steps) -> None:
        ratios = [self.rows[name].cell("loss_ratio") for name in self.names]
        steps.put("loss_ratio", na_unless_numbers(ratios, reduce(operator.add, ratios)))
        self._put_results(steps, self.names[0], self.names)

    def _put_weighted(self, steps: Steps) -> None:
        """Each component counts by its projected premium."""
        premium = [self.years.totals[name].cell("premium") for name in self.names]
        for column in ("loss_ratio", *_MOVES):
            figures = [self.rows[name].cell(column) for name in self.names]
            weighted = reduce(operator.add, map(operator.mul, premium, figures))
            steps.put(column, na_unless_numbers(figures, weighted / reduce(operator.add, premium)))

    def _add_row(self, name: str, steps: Steps, role: str) -> None:
        cells = self.columns.cells(steps, role)
        for index, key in enumerate(EXPENSES):
            cells[index] = input_cell(steps.number(key))._replace(role=role) if key in steps else cells[index]
        self.page.add(Cell(name, "label" if role == "figure" else role), *cells)

    def repeat_on(self, selections: SelectionsPage) -> None:
        shown, rows = ("loss_ratio", *_RESULTS), {}
        for name, steps in (*self.rows.items(), *([(headings.TOTAL, self.overall)] if self.overall else [])):
            role = "selected" if steps is self.overall or len(self.names) == 1 else "figure"
            rows[name] = [
                figure_cell(self.page.cite(steps.cell(key)), self.columns.figures[key].format, role)
                if key in steps
                else Cell(role="figure")
                for key in shown
            ]
        names = [self.columns.figures[key].heading.replace(" Point", "\nPoint") for key in shown]
        selections.add_table(self.page.listed_as, names, rows)

    def records(self) -> list[IndicationRow]:
        study, found = self.context.study, []

        def record(name: str, year: int | str, steps: dict[str, Expression]) -> IndicationRow:
            figures = {key: float(steps[key].value) for key in IndicationRow._fields[2:] if key in steps}
            return IndicationRow(name, year, **figures)

        for name in self.names:
            years = zip(study.experience, self.years.years[name], strict=True)
            found += [record(name, study.experience_calendar.cell(year), steps) for year, steps in years]
            found.append(record(name, headings.TOTAL, {**self.years.totals[name], **self.rows[name]}))
        if self.overall:
            amounts = [key for key in ("premium", "losses") if not self.years.are_ratios]
            sums = {key: Expression(sum(own.number(key) for own in self.years.totals.values())) for key in amounts}
            found.append(record(headings.TOTAL, headings.TOTAL, {**sums, **self.overall}))
        return found
