"""The page of terms: the effect that each of the latest fits gives to each event and season."""

from itertools import groupby

from retro_xl.exhibits.workings.actuals import latest_fits
from retro_xl.exhibits.workings.basis import selected_fits
from retro_xl.exhibits.workings.context import FilingContext, once
from retro_xl.exhibits.workings.formulas import figure_of_series
from retro_xl.exhibits.workings.regressions import window_formulas
from retro_xl.exhibits.workings.windows import RegressionWindow
from retro_xl.ratemaking.goodness import LatestFit
from retro_xl.ratemaking.significance import ZERO_WITH_TERMS, term_estimates
from retro_xl.spreadsheet.formulas.expressions import guarded
from retro_xl.spreadsheet.page.columns import Columns, PageColumn
from retro_xl.spreadsheet.page.page import FIGURE, PERCENT, Cell, Page
from retro_xl.study.component import Component
from retro_xl.study.design import EventTerm, Season
from retro_xl.study.events import Kind
from retro_xl.words import NA_FORMULA, listed

OVERLAP = (
    "Rolling years overlap, so each is not a new observation. "
    "Their standard errors, p-values and intervals would overstate the certainty, "
    "and are left out."
)
_COLUMNS = Columns(
    ("Fit", "Periods", "Term"),
    effect=PageColumn("Effect"),
    error=PageColumn("Standard Error"),
    p_value=PageColumn("p-value"),
)
_NOTES = (
    "An exponential fit's effect is a change in the figure, "
    "and its standard error is on the logarithms. A line's are in the data's own units. "
    "The effect of a change of slope is the change in the trend.",
    "A fit lists only the terms that its periods can estimate. "
    "With no more points than coefficients it is n/a.",
)
_FIRST_TERM = 2
"""The first term's position among a window's coefficients, after the constant and the slope."""


@once
def add_terms_page(context: FilingContext, component: Component) -> Page | None:
    """The page of terms, or None if the component's fits have no terms."""
    if not component.design.terms:
        return None
    fits = []
    for fit in context.settings.fits:
        fits += latest_fits(context, component, fit)
    shown = {(latest.curves.fit, latest.positions) for latest in fits}
    for selected in selected_fits(context, component):
        if (selected.curves.fit, selected.positions) not in shown:
            fits.append(selected)
    title = f"Effect of Each Term on {context.measure.plural}"
    page = context.new_page("Terms", [title], _COLUMNS.headings, labels=3, of=component)
    for series, name in enumerate(component.series):
        page.group(context.measure.heading(name))
        for latest in fits:
            _add_rows(context, component, latest, series, page)
        page.gap()
    seasons = [term.name for term in component.design.terms if isinstance(term, Season)]
    if seasons:
        page.note(f"{listed(seasons)} are measured from the year's first {context.calendar.unit}.")
    if context.calendar.is_rolling:
        page.note(OVERLAP)
    for note in _NOTES:
        page.note(note)
    for term in component.design.terms:
        if isinstance(term, EventTerm):
            page.note(_values_in_words(context, component, term))
    return page


def _values_in_words(context: FilingContext, component: Component, term: EventTerm) -> str:
    """What the term is in each period, so that a reader can make the fit again."""
    if term.event.kind is Kind.SLOPE:
        return f"The term {term.name} is the years from a period to the change, and 0 after it."
    parts = []
    by_value = groupby(component.periods, key=lambda period: round(term.value_in(period), 4))
    for value, periods in by_value:
        if value:
            parts.append(f"{value:g} in {context.calendar.span(list(periods))}")
    parts.append("0 in any other period")
    return f"The term {term.name} is {listed(parts, most=len(parts))}."


def _add_rows(
    context: FilingContext, component: Component, latest: LatestFit, series: int, page: Page
) -> None:
    fit = latest.curves.fit
    periods = latest.window.periods
    window = window_formulas(context, component, fit, latest.positions)
    labels = [Cell(fit.label), Cell(context.calendar.window(periods[0], periods[-1], len(periods)))]
    if not isinstance(window, RegressionWindow) or not window.terms:
        page.add(*labels, Cell("None"))
        return
    effect_format = PERCENT if fit.has_relative_effects else FIGURE
    error_format = "0.0000" if fit.has_relative_effects else FIGURE
    overlaps = context.calendar.is_rolling
    for index, estimate in enumerate(term_estimates(latest.window, overlaps), _FIRST_TERM):
        coefficient = window.coefficients[index]
        error = _COLUMNS.at("error", page.next_row)
        standard_error = "" if overlaps else window.standard_error(index)
        p_value = "" if overlaps else p_value_formula(coefficient, error, window.freedom)
        effect = window.guarded(fit.effect_formula(coefficient))
        page.add(
            *labels,
            Cell(estimate.term.name),
            figure_of_series(series, estimate.effect, effect, effect_format),
            figure_of_series(series, estimate.standard_error, standard_error, error_format),
            figure_of_series(series, estimate.p_value, p_value, "0.000"),
            starts_group=index == _FIRST_TERM,
        )
        labels = [Cell(), Cell()]  # Only the fit's first row names it.


def p_value_formula(coefficient: str, error: str, freedom: int) -> str:
    perfect_fit_p_value = f"IF(ABS({coefficient})<={ZERO_WITH_TERMS:.9f},{NA_FORMULA},0)"
    two_sided = f"TDIST(ABS({coefficient}/{error}),{max(freedom, 1)},2)"
    return guarded([error], f"IF({error}=0,{perfect_fit_p_value},{two_sided})")
