"""The pages behind a fit with terms or weights: the terms' values, and the regressions."""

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

_SHARE = "0.0000"
_WORKING = "0.000000"
_FIRST_TERM_COLUMN = 3
"""On the page of the terms' values, the period and the time come before it."""
_TERM_NOTE = (
    "A level or a temporary event has the share of the period that it touches. "
    "A change of slope has the years until it. A season has 1 in its own periods."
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
        after_the_terms = column_letter(_FIRST_TERM_COLUMN + len(self.letters))
        return self.page.cite(self.page.cell(f"${after_the_terms}", self.rows[period]))

    def cell(self, term: Term, period: float) -> str:
        row = self.rows.get(int(period)) if period == int(period) else None
        return self.page.ref(f"${self.letters[_subject(term)]}{row}") if row else ""


def _subject(term: Term) -> object:
    return term.event if isinstance(term, EventTerm) else term


@once
def add_term_values_page(context: FilingContext, component: Component) -> TermValuesPage:
    """The page of term values, excluded periods too. It prints only if a term is an event."""
    calendar = context.calendar
    terms = component.design.terms
    origin = component.periods[0]
    weights = context.study.weights_of(component.name)
    names = [f"{headings.YEARS_SINCE} {calendar.label(origin)}", *(term.name for term in terms)]
    if weights:
        names.append(f"Square Root of {weights.name}")
    row = heading_row([calendar.heading], names)
    page = context.new_page(
        "Term Values", ["Value of Each Term, by Period"], row, labels=1, of=component
    )
    page.is_printed = any(isinstance(term, EventTerm) for term in terms)
    letters = {
        _subject(term): column_letter(column)
        for column, term in enumerate(terms, _FIRST_TERM_COLUMN)
    }
    rows = {}
    for period in context.study.adjustments_of(component).reported.periods:
        cells = [Cell(term.value_in(period), "figure", format=_SHARE) for term in terms]
        if weights:
            weight = or_zero(CellsIn(context, period).figure(weights))
            not_negative = call("MAX", max, weight, Expression(0.0, "0"))
            cells.append(figure_cell(call("SQRT", np.sqrt, not_negative), _SHARE))
        time = time_cell(calendar, period - origin)
        rows[period] = page.add(Cell(calendar.cell(period)), time, *cells)
    page.gap()
    page.note(_TERM_NOTE)
    return TermValuesPage(page, rows, letters)


class FittedFigures(NamedTuple):
    """Figures that windows are fitted on."""

    label: str
    """Distinguishes these from the component's other figures. Empty for its actuals."""
    figures: Component
    cell: Callable[[int], str]
    """Gives a period's cell, with a token for the series' column."""
    factor: Callable[[int], str] = lambda period: ""
    """What that cell is to be multiplied by, if anything."""


@dataclass
class RegressionsPage:
    """Tables of the columns that windows share, and each window's coefficients.

    It grows as formulas need it.
    """

    context: FilingContext
    component: Component
    page: Page
    _tables: dict[tuple[str, Fit, tuple[int, ...]], int] = field(default_factory=dict)
    """The first row of each, by its source, its fit and its terms."""
    _windows: dict[tuple[str, Fit, range], RegressionWindow] = field(default_factory=dict)

    def window(self, source: FittedFigures, fit: Fit, positions: range) -> RegressionWindow:
        key = source.label, fit, positions
        if key not in self._windows:
            self._windows[key] = self._add_window(source, fit, positions)
        return self._windows[key]

    def _add_window(self, source: FittedFigures, fit: Fit, positions: range) -> RegressionWindow:
        page = self.page
        figures = source.figures
        values = add_term_values_page(self.context, self.component)
        periods = figures.periods[positions.start : positions.stop]
        regression = regression_on(periods, figures.design)
        terms = regression.terms_of(figures.design)
        key = source.label, fit, regression.kept
        if key not in self._tables:
            self._tables[key] = self._add_table(source, fit, terms)
        names = ["Constant", "Time", *(term.name for term in terms)]
        letters = [RESULT_COLUMN]
        cells = []
        for index in range(len(names)):
            letters.append(f"${column_letter(self._constant_column(figures) + index)}")
            cells.append(page.ref(f"{RESULT_COLUMN}{page.next_row + index}"))
        last_time = values.time(periods[-1])
        window = RegressionWindow(
            fit=fit,
            periods=periods,
            terms=terms,
            coefficients=cells,
            columns=letters,
            first_row=self._tables[key] + positions.start,
            on_page=page.ref,
            last_time=last_time.formula,
            term_cell=values.cell,
        )

        curves = fit_at(figures, fit, positions).curves
        with np.errstate(all="ignore"):
            last_fitted = fit.to_scale(curves.last_actual[0]) + curves.offset[0]
            constant = last_fitted - curves.slope[0] * last_time.value
        term_coefficients = (
            curves.terms.coefficients[0, list(regression.kept)] if curves.terms else ()
        )
        coefficients = [constant, curves.slope[0], *term_coefficients]
        here = window._replace(on_page=str)  # A formula on this page need not name its sheet.
        label = self.context.calendar.window(periods[0], periods[-1], len(periods))
        for index, (name, coefficient) in enumerate(zip(names, coefficients, strict=True)):
            formula = NA_FORMULA
            if regression.has_enough_points:
                lacks_a_value = f"COUNT({here.column(0)})<{len(periods)}"
                formula = f"IF({lacks_a_value},{NA_FORMULA},{here.linest(1, index)})"
            window_label = Cell(None if index else f"{fit.label}, {label}")
            page.add(window_label, Cell(name), Figures(coefficient, formula, format=_WORKING))
        page.gap()
        return window

    def _constant_column(self, figures: Component) -> int:
        """The constant's column: after the labels and series, and before the time and terms."""
        return self.page.labels + len(figures.series) + 1

    def _add_table(self, source: FittedFigures, fit: Fit, terms: list[Term]) -> int:
        """Add the values on the fit's scale and the columns beside them. Return the first row."""
        page = self.page
        figures = source.figures
        values = add_term_values_page(self.context, self.component)
        page.group(", ".join(filter(None, (fit.title, source.label))))
        names = [*figures.series, "Constant", "Time", *(term.name for term in terms)]
        page.add(*heading_row(("", ""), names))
        first_row = page.next_row
        is_weighted = figures.design.weights is not None
        with np.errstate(all="ignore"):
            scaled = fit.to_scale(fit.usable(figures.values))
        for period, row in zip(figures.periods, scaled, strict=True):
            cell = source.cell(period)
            factor = source.factor(period)
            is_usable = f"{fit.count_formula(cell)}=1"
            y = fit.to_scale_formula(f"{cell}*{factor}" if factor else cell)
            columns = [values.time(period)]
            for term in terms:
                columns.append(Expression(term.value_in(period), values.cell(term, period)))
            constant = Expression(1.0)
            if is_weighted:
                constant = values.root_of_weight(period)
                letter = column_letter(self._constant_column(figures))
                root = Expression(constant.value, f"${letter}{page.next_row}")
                row = row * (root.value or np.nan)
                columns = [root * column for column in columns]
                is_usable = f"AND({is_usable},{root.formula}>0)"
                y = f"{root.formula}*{y}"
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
    count = len(component.design.terms) + 2  # With the constant and the time.
    row = context.series_headings(component, "Window", "Period or Term")
    row += heading_row((), [f"Column {number}" for number in range(1, count + 1)])
    page = context.new_page("Regressions", ["Figures Behind the Regressions"], row, of=component)
    page.is_printed = False
    is_weighted = component.design.weights is not None
    times = ", all times the square root of its weight" if is_weighted else ""
    page.note(
        "Each table has a period's values on the fit's scale, "
        f"and the columns that they are fitted on{times}. "
        "A window's coefficients are LINEST of its rows in the table that has its terms."
    )
    page.gap()
    return RegressionsPage(context, component, page)


def needs_a_regression(component: Component, positions: range) -> bool:
    """True if the window has weights or can estimate a term. Others are fitted on time alone."""
    design = component.design
    if design.is_plain:
        return False
    if design.weights is not None:
        return True
    periods = component.periods[positions.start : positions.stop]
    return bool(regression_on(periods, design).kept)


def window_formulas(
    context: FilingContext, component: Component, fit: Fit, positions: range
) -> WindowFormulas:
    """The formulas of a fit to the component's actuals at these positions."""
    actual = add_actual_page(context, component)
    if not needs_a_regression(component, positions):
        return actual.window(fit, positions)
    actuals = FittedFigures("", component, actual.value_in)
    return add_regressions_page(context, component).window(actuals, fit, positions)
