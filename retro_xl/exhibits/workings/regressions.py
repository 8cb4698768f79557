"""The pages behind a fit with terms or weights: each term's value by period, and the regressions
themselves.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from retro_xl.exhibits.workings.actuals import add_actual_page, time_cell
from retro_xl.exhibits.workings.context import FilingContext, once
from retro_xl.exhibits.workings.input_pages import CellsIn
from retro_xl.exhibits.workings.windows import RegressionWindow, WindowFormulas
from retro_xl.ratemaking.goodness import fit_at
from retro_xl.ratemaking.regression import regression_on
from retro_xl.spreadsheet.formulas.expressions import Expression, call, or_zero
from retro_xl.spreadsheet.page.columns import figure_cell
from retro_xl.spreadsheet.page.page import RESULT_COLUMN, Cell, Figures, Page, heading_row
from retro_xl.study import headings
from retro_xl.study.component import Component
from retro_xl.study.design import EventTerm, Term
from retro_xl.study.fits import Fit
from retro_xl.words import NA_FORMULA, column_letter

_SHARE, _WORKING = "0.0000", "0.000000"
_TERM_NOTE = (
    "A level or a temporary event has the share of the period that it touches. "
    "A change of slope has the years until "
    "it. A season has 1 in its own periods."
)


class TermValuesPage(NamedTuple):
    page: Page
    rows: dict[int, int]
    """By period."""
    letters: dict[object, str]
    """By event or season."""

    def time(self, period: int) -> Expression:
        return self.page.cite(self.page.cell("$B", self.rows[period]))

    def root_of_weight(self, period: int) -> Expression:
        return self.page.cite(
            self.page.cell(f"${column_letter(len(self.letters) + 3)}", self.rows[period])
        )

    def cell(self, term: Term, period: float) -> str:
        row = self.rows.get(int(period)) if period == int(period) else None
        return self.page.ref(f"${self.letters[_subject(term)]}{row}") if row else ""


def _subject(term: Term) -> object:
    return term.event if isinstance(term, EventTerm) else term


@once
def add_term_values_page(context: FilingContext, component: Component) -> TermValuesPage:
    """It has the excluded periods too. It prints only if an event is among the terms."""
    calendar, terms, origin = context.calendar, component.design.terms, component.periods[0]
    weights = context.study.weights_of(component.name)
    names = [f"{headings.YEARS_SINCE} {calendar.label(origin)}", *(term.name for term in terms)]
    row = heading_row(
        [calendar.heading], [*names, *([f"Square Root of {weights.name}"] if weights else [])]
    )
    page = context.new_page(
        "Term Values", ["Value of Each Term, by Period"], row, labels=1, of=component
    )
    page.is_printed = any(isinstance(term, EventTerm) for term in terms)
    made = TermValuesPage(
        page, {}, {_subject(term): column_letter(n) for n, term in enumerate(terms, 3)}
    )
    for period in context.study.allowance_of(component).reported.periods:
        cells = [Cell(term.value_in(period), "figure", format=_SHARE) for term in terms]
        if weights:
            weight = or_zero(CellsIn(context, period).figure(weights))
            cells.append(
                figure_cell(
                    call("SQRT", np.sqrt, call("MAX", max, weight, Expression(0.0, "0"))), _SHARE
                )
            )
        made.rows[period] = page.add(
            Cell(calendar.cell(period)), time_cell(calendar, period - origin), *cells
        )
    page.gap()
    page.note(_TERM_NOTE)
    return made


class Source(NamedTuple):
    """Figures that windows are fitted on."""

    label: str
    """It tells them from the component's other sources. That of its actuals is empty."""
    figures: Component
    cell: Callable[[int], str]
    """By period. It has a token for the series' column."""
    factor: Callable[[int], str] = lambda period: ""
    """What that cell is to be multiplied by, if anything."""


@dataclass
class RegressionsPage:
    """It grows as formulas need it: a table of the columns that windows share, and each window's
    coefficients.
    """

    context: FilingContext
    component: Component
    page: Page
    _tables: dict[tuple[str, Fit, tuple[int, ...]], int] = field(default_factory=dict)
    """The first row of each, by its source, its fit and its terms."""
    _windows: dict[tuple[str, Fit, range], RegressionWindow] = field(default_factory=dict)

    def window(self, source: Source, fit: Fit, positions: range) -> RegressionWindow:
        key = source.label, fit, positions
        if key not in self._windows:
            self._windows[key] = self._add_window(source, fit, positions)
        return self._windows[key]

    def _add_window(self, source: Source, fit: Fit, positions: range) -> RegressionWindow:
        page, figures, values = (
            self.page,
            source.figures,
            add_term_values_page(self.context, self.component),
        )
        periods = figures.periods[positions.start : positions.stop]
        regression = regression_on(periods, figures.design)
        terms = regression.terms_of(figures.design)
        if (key := (source.label, fit, regression.kept)) not in self._tables:
            self._tables[key] = self._add_table(source, fit, terms)
        after_the_series = len(figures.series) + 3
        letters = [
            RESULT_COLUMN,
            *(f"${column_letter(after_the_series + n)}" for n in range(len(terms) + 2)),
        ]
        cells = [page.ref(f"{RESULT_COLUMN}{page.next_row + n}") for n in range(len(terms) + 2)]
        last_time, first_row = values.time(periods[-1]), self._tables[key] + positions.start
        window = RegressionWindow(
            fit, periods, terms, cells, letters, first_row, page.ref, last_time.formula, values.cell
        )

        curves, own = fit_at(figures, fit, positions).curves, window._replace(on_page=str)
        with np.errstate(all="ignore"):
            constant = (
                fit.to_scale(curves.last_actual[0])
                + curves.offset[0]
                - curves.slope[0] * last_time.value
            )
        of_terms = curves.terms.coefficients[0, list(regression.kept)] if curves.terms else ()
        names = "Constant", "Time", *(term.name for term in terms)
        label = self.context.calendar.window(periods[0], periods[-1], len(periods))
        for index, (name, solved) in enumerate(
            zip(names, (constant, curves.slope[0], *of_terms), strict=True)
        ):
            formula = (
                f"IF(COUNT({own.column(0)})<{len(periods)},{NA_FORMULA},{own.linest(1, index)})"
            )
            coefficients = Figures(
                solved, formula if regression.has_enough_points else NA_FORMULA, format=_WORKING
            )
            page.add(Cell(None if index else f"{fit.label}, {label}"), Cell(name), coefficients)
        page.gap()
        return window

    def _add_table(self, source: Source, fit: Fit, terms: list[Term]) -> int:
        """Add the values on the fit's scale and the columns beside them, and return the
        first row.
        """
        page, figures, values = (
            self.page,
            source.figures,
            add_term_values_page(self.context, self.component),
        )
        page.group(", ".join(filter(None, (fit.title, source.label))))
        page.add(
            *heading_row(
                ("", ""), (*figures.series, "Constant", "Time", *(term.name for term in terms))
            )
        )
        first_row, is_weighted = page.next_row, figures.design.weights is not None
        with np.errstate(all="ignore"):
            scaled = fit.to_scale(fit.usable(figures.values))
        for period, row in zip(figures.periods, scaled, strict=True):
            cell, factor = source.cell(period), source.factor(period)
            is_usable = f"{fit.count_formula(cell)}=1"
            y = fit.to_scale_formula(f"{cell}*{factor}" if factor else cell)
            columns = [
                values.time(period),
                *(Expression(t.value_in(period), values.cell(t, period)) for t in terms),
            ]
            constant = Expression(1.0)
            if is_weighted:
                constant = values.root_of_weight(period)
                root = Expression(
                    constant.value, f"${column_letter(len(figures.series) + 3)}{page.next_row}"
                )
                row, columns = row * (root.value or np.nan), [root * column for column in columns]
                is_usable, y = f"AND({is_usable},{root.formula}>0)", f"{root.formula}*{y}"
            page.add(
                Cell(),
                Cell(self.context.calendar.cell(period)),
                Figures(row, f"IF({is_usable},{y},{NA_FORMULA})", format=_WORKING),
                *(figure_cell(column, _SHARE) for column in (constant, *columns)),
            )
        page.gap()
        return first_row


@once
def add_regressions_page(context: FilingContext, component: Component) -> RegressionsPage:
    columns = (f"Column {number}" for number in range(1, len(component.design.terms) + 3))
    row = [
        *context.series_headings(component, "Window", "Period or Term"),
        *heading_row((), columns),
    ]
    page = context.new_page("Regressions", ["Figures Behind the Regressions"], row, of=component)
    page.is_printed = False
    times = (
        ", all times the square root of its weight" if component.design.weights is not None else ""
    )
    page.note(
        "Each table has a period's values on the fit's scale, and the columns that they are "
        f"fitted on{times}. "
        "A window's coefficients are LINEST of its rows in the table that has its terms."
    )
    page.gap()
    return RegressionsPage(context, component, page)


def needs_a_regression(component: Component, positions: range) -> bool:
    """A window that has no weights, and can estimate none of the terms, is fitted on time alone."""
    design, periods = component.design, component.periods[positions.start : positions.stop]
    return not design.is_plain and (
        design.weights is not None or bool(regression_on(periods, design).kept)
    )


def window_formulas(
    context: FilingContext, component: Component, fit: Fit, positions: range
) -> WindowFormulas:
    """Those of the component's actuals at these positions."""
    actual = add_actual_page(context, component)
    if not needs_a_regression(component, positions):
        return actual.window(fit, positions)
    return add_regressions_page(context, component).window(
        Source("", component, actual.value_in), fit, positions
    )
