"""Each latest fit's standard error, p-value, interval and Durbin-Watson statistic.

SUMPRODUCT works through a range without array entry, so every sum of squares, and every logarithm, stands inside one.
"""

from retro_xl.analysis.goodness import LatestFit
from retro_xl.analysis.significance import NOISE_DIGITS, OUTSIDE_THE_INTERVAL, Significance, significance
from retro_xl.exhibits.shared.actuals import add_actual_page, latest_fits, latest_formulas
from retro_xl.exhibits.shared.context import FilingContext
from retro_xl.exhibits.shared.formulas import figure_of_series, procedure_labels
from retro_xl.model.component import Component
from retro_xl.model.expressions import guarded
from retro_xl.pages.columns import Column, Columns
from retro_xl.pages.page import FIGURE, PERCENT, Cell, Page, figure_with
from retro_xl.words import NA_FORMULA

OVERLAP = (
    "Rolling years overlap, so each is not a new observation. Their p-values and intervals overstate the certainty."
)
_ENOUGH_POINTS = 6
"""The published tables of the Durbin-Watson statistic start here."""
_USUAL_DURBIN_WATSON = 1, 3
_FEW, _CORRELATED = "Few points", "Correlated"
_COLUMNS = Columns(
    ("Fit", "Points"),
    trend=Column("Annual Trend"),
    low=Column("95% Low"),
    high=Column("95% High"),
    slope=Column("Slope"),
    error=Column("Standard Error"),
    p_value=Column("p-value"),
    durbin_watson=Column("Durbin-Watson"),
)
_NOTES = (
    "The exponential fit's slope and standard error are on the logarithms. The p-value is two-sided, against no trend.",
    f"{_FEW}: under {_ENOUGH_POINTS}, so the standard error is itself a rough guess.",
    f"{_CORRELATED}: Durbin-Watson is under {_USUAL_DURBIN_WATSON[0]} or over {_USUAL_DURBIN_WATSON[1]}, so the "
    "residuals do not look independent. Where it is low, the interval is too narrow.",
)


def add_significance_page(context: FilingContext, component: Component) -> Page:
    row = [*_COLUMNS.headings, Cell("Caution", "label_heading")]
    page = context.new_page(
        "Significance", [f"Significance of the Trend in {context.measure.plural}"], row, of=component
    )
    fits = [latest for fit in context.settings.fits for latest in latest_fits(context, component, fit)]
    windows = [slice(fit.positions.start, None) for fit in fits]
    statistics = [
        significance(component.periods[window], component.values[window], latest.curves)
        for latest, window in zip(fits, windows, strict=True)
    ]
    for series, name in enumerate(component.series):
        page.group(context.measure.heading(name))
        for latest, tested in zip(fits, statistics, strict=True):
            cells = _figures(context, component, latest, tested, series, page.next_row)
            page.add(*procedure_labels(latest.procedure), *cells, _caution(latest, tested, series, page.next_row))
        page.gap()
    for note in (*([OVERLAP] if context.calendar.is_rolling else []), *_NOTES):
        page.note(note)
    return page


def _figures(
    context: FilingContext, component: Component, latest: LatestFit, tested: Significance, series: int, row: int
) -> list[Cell]:
    window, curves = latest_formulas(context, component, latest), latest.curves
    fit, points, x = window.fit, window.points, window.x
    y, slope, error = fit.to_scale_formula(window.y), _COLUMNS.at("slope", row), _COLUMNS.at("error", row)
    is_constant, mean, freedom = f"MAX({window.y})=MIN({window.y})", f"SUMPRODUCT({y})/{points}", points - 2

    squares = f"SUMPRODUCT(({y}-{mean}-{slope}*({x}-AVERAGE({x})))^2)"
    is_perfect = f"{squares}<=10^-{NOISE_DIGITS}*({points}+SUMPRODUCT({y}^2))"
    level = f"{mean}+{slope}*({window.last_time}-AVERAGE({x}))"
    margin = f"TINV({OUTSIDE_THE_INTERVAL},{freedom})*{error}"
    # One residual less the one before is the step in the values, less the slope times the step in time.
    actual, last = add_actual_page(context, component), latest.positions[-1]
    later, earlier = (actual.window(fit, points - 1, end) for end in (last, last - 1))
    steps = f"{fit.to_scale_formula(later.y)}-{fit.to_scale_formula(earlier.y)}-{slope}*({later.x}-{earlier.x})"

    def given_the_error(formula: str) -> str:
        return guarded([error], formula) if freedom else ""

    standard_error = guarded([slope], f"IF({is_perfect},0,SQRT({squares}/{freedom}/DEVSQ({x})))") if freedom else ""
    p_value = f"IF({error}=0,IF({slope}=0,{NA_FORMULA},0),TDIST(ABS({slope}/{error}),{freedom},2))"
    durbin_watson = f"IF({error}=0,{NA_FORMULA},SUMPRODUCT(({steps})^2)/({error}^2*{freedom}*DEVSQ({x})))"
    # A slope in the data's own units has their decimals.
    of_slope = FIGURE if window.slope() else figure_with(4)
    columns = (
        (curves.annual_trend()[0], window.trend(), PERCENT),
        (tested.low, given_the_error(fit.rate_formula(level, f"{slope}-{margin}")), PERCENT),
        (tested.high, given_the_error(fit.rate_formula(level, f"{slope}+{margin}")), PERCENT),
        (
            curves.slope[0],
            window.guarded(f"IF({is_constant},0,SUMPRODUCT({y}*({x}-AVERAGE({x})))/DEVSQ({x}))"),
            of_slope,
        ),
        (tested.standard_error, standard_error, of_slope),
        (tested.p_value, given_the_error(p_value), "0.000"),
        (tested.durbin_watson, given_the_error(durbin_watson), "0.00"),
    )
    return [figure_of_series(series, *column) for column in columns]


def _caution(latest: LatestFit, tested: Significance, series: int, row: int) -> Cell:
    if latest.curves.points < _ENOUGH_POINTS:
        return Cell(_FEW)
    (low, high), cell, value = _USUAL_DURBIN_WATSON, _COLUMNS.at("durbin_watson", row), tested.durbin_watson[series]
    formula = f'IF(ISNUMBER({cell}),IF(AND({cell}>={low},{cell}<={high}),"","{_CORRELATED}"),"")'
    return Cell(_CORRELATED if value < low or value > high else "", formula=formula)
