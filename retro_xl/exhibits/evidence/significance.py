"""Each latest fit's standard error, p-value, interval and Durbin-Watson statistic.

SUMPRODUCT works through a range without array entry, so every sum of squares, and every logarithm,
stands inside one.
"""

from typing import NamedTuple

from retro_xl.exhibits.evidence.scope import series_in_evidence
from retro_xl.exhibits.workings.actuals import ActualPage, add_actual_page, latest_fits
from retro_xl.exhibits.workings.context import FilingContext
from retro_xl.exhibits.workings.formulas import figure_of_series, procedure_labels
from retro_xl.exhibits.workings.regressions import window_formulas
from retro_xl.exhibits.workings.terms_page import OVERLAP, p_value_formula
from retro_xl.exhibits.workings.windows import PlainWindow, RegressionWindow
from retro_xl.ratemaking.goodness import LatestFit
from retro_xl.ratemaking.significance import (
    NOISE_DIGITS,
    OUTSIDE_THE_INTERVAL,
    Significance,
    significance,
)
from retro_xl.spreadsheet.formulas.expressions import guarded
from retro_xl.spreadsheet.page.columns import Columns, PageColumn, figure_cell
from retro_xl.spreadsheet.page.page import FIGURE, PERCENT, Cell, Page, figure_with
from retro_xl.study.component import Component
from retro_xl.words import NA_FORMULA

_ENOUGH_POINTS = 6
"""The published tables of the Durbin-Watson statistic start here."""
_LEAST_USUAL = 1
_MOST_USUAL = 3
"""Between these, a Durbin-Watson statistic calls for no caution."""
_FEW = "Few points"
_CORRELATED = "Correlated"
_COLUMNS = Columns(
    ("Fit", "Points"),
    trend=PageColumn("Annual Trend"),
    low=PageColumn("95% Low"),
    high=PageColumn("95% High"),
    slope=PageColumn("Slope"),
    error=PageColumn("Standard Error"),
    p_value=PageColumn("p-value"),
    durbin_watson=PageColumn("Durbin-Watson"),
)
_NOTES = (
    "The exponential fit's slope and standard error are on the logarithms. "
    "The p-value is two-sided, against no trend.",
    f"{_FEW} marks a fit of under {_ENOUGH_POINTS}, whose standard error is a rough guess.",
    f"{_CORRELATED} marks a Durbin-Watson under {_LEAST_USUAL} or over {_MOST_USUAL}, "
    "whose residuals do not look independent. Where it is low, the interval is too narrow.",
)


class SignificancePage(NamedTuple):
    page: Page
    fits: list[LatestFit]
    rows: dict[tuple[LatestFit, int], int]
    """By fit and series."""

    def copy(self, column: str, latest: LatestFit, series: int) -> Cell:
        """One of its trends, for another page."""
        cell = self.page.cell(_COLUMNS.letters[column], self.rows[latest, series])
        return figure_cell(self.page.cite(cell), PERCENT)


def add_significance_page(context: FilingContext, component: Component) -> SignificancePage:
    row = [*_COLUMNS.headings, Cell("Caution", "label_heading")]
    title = f"Significance of the Trend in {context.measure.plural}"
    page = context.new_page("Significance", [title], row, of=component)
    fits = []
    for fit in context.settings.fits:
        fits += latest_fits(context, component, fit)
    statistics = [significance(latest.window, context.calendar.is_rolling) for latest in fits]
    rows = {}
    for series, name in series_in_evidence(context, component).items():
        page.group(context.measure.heading(name))
        for latest, tested in zip(fits, statistics, strict=True):
            cells = _figures(context, component, latest, tested, series, page.next_row)
            caution = _caution(latest, tested, series, page.next_row)
            rows[latest, series] = page.add(*procedure_labels(latest.procedure), *cells, caution)
        page.gap()
    if context.calendar.is_rolling:
        page.note(OVERLAP)
    for note in _NOTES:
        page.note(note)
    return SignificancePage(page, fits, rows)


class _Formulas(NamedTuple):
    freedom: int
    slope: str
    standard_error: str
    p_value: str
    durbin_watson: str


def _figures(
    context: FilingContext,
    component: Component,
    latest: LatestFit,
    tested: Significance,
    series: int,
    row: int,
) -> list[Cell]:
    fit = latest.curves.fit
    slope = _COLUMNS.at("slope", row)
    error = _COLUMNS.at("error", row)
    window = window_formulas(context, component, fit, latest.positions)

    def formulas_citing(standard_error: str) -> _Formulas:
        if isinstance(window, RegressionWindow):
            return _with_terms(window, slope, standard_error)
        actual = add_actual_page(context, component)
        return _on_time_alone(actual, window, latest.positions, slope, standard_error)

    formulas = formulas_citing(error)

    def end_of_the_interval(sign: str) -> str:
        margin = f"TINV({OUTSIDE_THE_INTERVAL},{formulas.freedom})*{error}"
        return guarded([error], fit.rate_formula(window.level(slope), f"{slope}{sign}{margin}"))

    # A slope in the data's own units has their decimals.
    slope_format = FIGURE if window.slope() else figure_with(4)
    if formulas.freedom < 1:
        formulas = formulas._replace(standard_error="", p_value="", durbin_watson="")
    elif context.calendar.is_rolling:
        # The Durbin-Watson statistic still needs the standard error that least squares gives.
        durbin_watson = formulas_citing(f"({formulas.standard_error})").durbin_watson
        formulas = formulas._replace(standard_error="", p_value="", durbin_watson=durbin_watson)
    low = end_of_the_interval("-") if formulas.standard_error else ""
    high = end_of_the_interval("+") if formulas.standard_error else ""
    columns = (
        (latest.curves.annual_trend()[0], window.trend(), PERCENT),
        (tested.low, low, PERCENT),
        (tested.high, high, PERCENT),
        (latest.curves.slope[0], window.guarded(formulas.slope), slope_format),
        (tested.standard_error, formulas.standard_error, slope_format),
        (tested.p_value, formulas.p_value, "0.000"),
        (tested.durbin_watson, formulas.durbin_watson, "0.00"),
    )
    return [figure_of_series(series, *column) for column in columns]


def _on_time_alone(
    actual: ActualPage, window: PlainWindow, positions: range, slope: str, error: str
) -> _Formulas:
    fit = window.fit
    points = window.points
    x = window.x
    freedom = window.points - 2
    y = fit.to_scale_formula(window.y)
    squares = f"SUMPRODUCT(({y}-SUMPRODUCT({y})/{points}-{slope}*({x}-AVERAGE({x})))^2)"
    is_perfect = f"{squares}<=10^-{NOISE_DIGITS}*({points}+SUMPRODUCT({y}^2))"
    # One residual less the one before is the step in the values, less the slope times the step in
    # time.
    later = actual.window(fit, positions[1:])
    earlier = actual.window(fit, positions[:-1])
    steps = (
        f"{fit.to_scale_formula(later.y)}-{fit.to_scale_formula(earlier.y)}"
        f"-{slope}*({later.x}-{earlier.x})"
    )
    standard_error = f"IF({is_perfect},0,SQRT({squares}/{freedom}/DEVSQ({x})))"
    perfect_fit_p_value = f"IF({slope}=0,{NA_FORMULA},0)"
    p_value = f"IF({error}=0,{perfect_fit_p_value},TDIST(ABS({slope}/{error}),{freedom},2))"
    durbin_watson = f"SUMPRODUCT(({steps})^2)/({error}^2*{freedom}*DEVSQ({x}))"
    return _Formulas(
        freedom=freedom,
        slope=f"IF(MAX({window.y})=MIN({window.y}),0,{window.gradient()})",
        standard_error=guarded([slope], standard_error),
        p_value=guarded([error], p_value),
        durbin_watson=guarded([error], f"IF({error}=0,{NA_FORMULA},{durbin_watson})"),
    )


def _with_terms(window: RegressionWindow, slope: str, error: str) -> _Formulas:
    rows = range(window.points)
    steps = f"SUMPRODUCT(({window.residuals(rows[1:])}-{window.residuals(rows[:-1])})^2)"
    return _Formulas(
        window.freedom,
        window.gradient(),
        window.standard_error(1),
        p_value_formula(slope, error, window.freedom),
        guarded([error], f"IF({error}=0,{NA_FORMULA},{steps}/{window.squares()})"),
    )


def _caution(latest: LatestFit, tested: Significance, series: int, row: int) -> Cell:
    if latest.curves.points < _ENOUGH_POINTS:
        return Cell(_FEW)
    cell = _COLUMNS.at("durbin_watson", row)
    is_usual = f"AND({cell}>={_LEAST_USUAL},{cell}<={_MOST_USUAL})"
    formula = f'IF(ISNUMBER({cell}),IF({is_usual},"","{_CORRELATED}"),"")'
    value = tested.durbin_watson[series]
    is_correlated = value < _LEAST_USUAL or value > _MOST_USUAL
    return Cell(_CORRELATED if is_correlated else "", formula=formula)
