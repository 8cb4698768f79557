"""The range of the future trend, beside the slope's own interval, and how often it held in the
retrospective test.

SUMPRODUCT works through a range without array entry, so every sum of residuals stands inside one.
"""

from collections.abc import Callable
from functools import partial
from itertools import groupby

import numpy as np

from retro_xl.exhibits.evidence.significance import SignificancePage
from retro_xl.exhibits.workings.actuals import add_actual_page
from retro_xl.exhibits.workings.context import FilingContext
from retro_xl.exhibits.workings.formulas import figure_of_series, procedure_labels
from retro_xl.exhibits.workings.regressions import window_formulas
from retro_xl.exhibits.workings.valuations_page import estimates_fitted, tested_formulas, which_test
from retro_xl.exhibits.workings.windows import PlainWindow, RegressionWindow, When, WindowFormulas
from retro_xl.ratemaking.future_range import (
    TIE_DIGITS,
    RangeBasis,
    future_range,
    margin_of,
    range_basis,
    range_tests,
)
from retro_xl.ratemaking.goodness import LatestFit
from retro_xl.ratemaking.significance import OUTSIDE_THE_INTERVAL
from retro_xl.spreadsheet.formulas.expressions import guarded
from retro_xl.spreadsheet.formulas.figures import Floats
from retro_xl.spreadsheet.page.columns import Column, Columns
from retro_xl.spreadsheet.page.page import (
    PERCENT,
    RESULT_COLUMN,
    WHOLE,
    Cell,
    Figures,
    Page,
    heading_row,
)
from retro_xl.study.component import Component
from retro_xl.words import NA_FORMULA, counted

METHOD_NOTE = (
    "The slope, plus or minus t × s × √(1/h + 1/y), on the fit's scale. "
    "s is the sample standard deviation of the "
    "residuals' changes over a year, h is the horizon, and y the years that the latest slope "
    "rests on. t has the fit's "
    "degrees of freedom; for periods shorter than a year, one fewer than the window's whole "
    "years, less its events."
)
_COLUMNS = Columns(
    ("Fit", "Points"),
    trend=Column("Annual Trend"),
    **{
        name: Column(name.rpartition("_")[2].title())
        for name in ("low", "high", "future_low", "future_high")
    },
    tests=Column("Tests"),
    held=Column("Held"),
)
_MARGIN = "0.000000"
_MOST_RUNS = 2


def add_future_range_page(
    context: FilingContext, component: Component, of_slopes: SignificancePage
) -> Page:
    horizon = counted(context.settings.horizon, "year")
    over = heading_row(
        ("Trend So Far: 95% Interval", f"Next {horizon.title()}: Range", "The Range's Record"), ()
    )
    page = context.new_page(
        "Future Range",
        [f"Range of the Future Trend in {context.measure.plural}", which_test(context)],
        [Cell(role="label_heading", span=3), *(cell._replace(span=2) for cell in over)],
        _COLUMNS.headings,
        of=component,
    )
    row = context.series_headings(component, "Window", "Figure")
    workings = context.new_page("Range Tests", ["Figures Behind the Range"], row, of=component)
    workings.is_printed = False
    rows = [_figures(context, component, latest, workings) for latest in of_slopes.fits]
    for series, name in enumerate(component.series):
        page.group(context.measure.heading(name))
        for latest, figures in zip(of_slopes.fits, rows, strict=True):
            so_far = [of_slopes.copy(column, latest, series) for column in ("trend", "low", "high")]
            cells = (figure_of_series(series, *figure) for figure in figures)
            page.add(*procedure_labels(latest.procedure), *so_far, *cells)
        page.gap()
    page.note(
        "The interval says how well the trend of the periods fitted is known. "
        "It is too narrow for a forecast."
    )
    page.note(
        f"The range is for the average annual trend of the {horizon} after the last period. "
        "It lets each year's "
        "surprise last. It is n/a for a fit on under two years, or on too few for its terms."
    )
    page.note(
        "Its record counts the windows of the retrospective test in which the trend that "
        "followed, from the last "
        "actual to the target, fell within the range. Neighbouring tests share most of their data."
    )
    return page


def _figures(
    context: FilingContext, component: Component, latest: LatestFit, workings: Page
) -> list[tuple[Floats, str, str]]:
    """The values, the formula and the format of the range's two ends, of its tests and of those in
    which it held.
    """
    fit, horizon = latest.curves.fit, context.settings.horizon
    window = window_formulas(context, component, fit, latest.positions)
    actual = add_actual_page(context, component)
    formula = _margin(component, latest.positions, window, actual.window, horizon)
    margins = Figures(margin_of(latest.window, horizon), formula, format=_MARGIN)
    row = workings.add(Cell(f"{latest.procedure}, latest"), Cell("Margin"), margins)
    margin = workings.ref(f"{RESULT_COLUMN}{row}")
    slope = f"({window.gradient()})"
    ends = (
        guarded([margin], fit.rate_formula(window.level(slope), f"{slope}{sign}{margin}"))
        for sign in "-+"
    )
    held, cells = _add_tests(context, component, latest, workings)
    return [
        *(
            (values, end, PERCENT)
            for values, end in zip(future_range(latest.window, horizon), ends, strict=True)
        ),
        ((~np.isnan(held)).sum(axis=0).astype(float), cells and f"COUNT({cells})", WHOLE),
        (np.nansum(held, axis=0), cells and f"SUM({cells})", WHOLE),
    ]


def _add_tests(
    context: FilingContext, component: Component, latest: LatestFit, workings: Page
) -> tuple[Floats, str]:
    """Add a row for each test of this procedure.

    Return whether the range held in each, and the range of those rows.
    """
    fit, periods, years = (
        latest.curves.fit,
        component.periods,
        round(context.settings.horizon * 12) / 12,
    )
    actual, estimates = add_actual_page(context, component), estimates_fitted(context, component)
    tests, first_row = (
        list(range_tests(component, fit, latest.curves.points, years)),
        workings.next_row,
    )
    for (first, last, target), _, held in tests:
        positions = range(first, last + 1)
        window = tested_formulas(context, component, fit, positions)
        margin = _margin(
            component, positions, window, partial(estimates.window, valued=last), years
        )
        ends = actual.value(target), estimates.value(last)
        expected = f"{years:.15g}*({window.gradient()})"
        if isinstance(window, RegressionWindow):
            then, later = (
                window.on_scale(When(actual.time(at), periods[at])) for at in (last, target)
            )
            expected = f"({later}-({then}))"
        miss = f"ABS({'-'.join(map(fit.to_scale_formula, ends))}-{expected})/{years:.15g}"
        verdict = window.guarded(f"IF({miss}<={margin}+10^-{TIE_DIGITS},1,0)")
        formula = (
            f"IF({fit.count_formula(ends[0])}<1,{NA_FORMULA},{verdict})"
            if margin != NA_FORMULA
            else margin
        )
        label = context.calendar.window(periods[first], periods[last], len(positions))
        workings.add(
            Cell(f"{fit.label}, {label}"), Cell("Held"), Figures(held, formula, format=WHOLE)
        )
    cells = (
        workings.ref(f"{RESULT_COLUMN}{first_row}:{RESULT_COLUMN}{workings.next_row - 1}")
        if tests
        else ""
    )
    workings.gap()
    return np.array([test.held for test in tests]).reshape(len(tests), len(component.series)), cells


def _margin(
    component: Component,
    positions: range,
    window: WindowFormulas,
    part_of: Callable[..., PlainWindow],
    horizon: float,
) -> str:
    """``part_of`` gives the ranges of some of a plain window's periods."""
    basis = range_basis(component.periods[positions.start : positions.stop], component.design)
    if basis is None:
        return NA_FORMULA

    def less_events(run: range) -> str:
        """Over a year these change as the residuals do, but for the slope, which is the same in
        each change.
        """
        if isinstance(window, RegressionWindow):
            return window.less_events(run)
        return window.fit.to_scale_formula(part_of(window.fit, positions[run.start : run.stop]).y)

    changes = [f"{less_events(later)}-{less_events(earlier)}" for earlier, later in _runs_of(basis)]
    count = len(basis.pairs)
    mean = f"({'+'.join(f'SUMPRODUCT({change})' for change in changes)})/{count}"
    squares = "+".join(f"SUMPRODUCT(({change}-{mean})^2)" for change in changes)
    if len(changes) > _MOST_RUNS:
        # Taking the mean from each change keeps more digits, but would repeat it for every run.
        squares = (
            f"MAX(0,{'+'.join(f'SUMPRODUCT(({change})^2)' for change in changes)}"
            f"-{count}*({mean})^2)"
        )
    spread = f"SQRT(({squares})/{count - 1}*(1/{horizon:.15g}+1/{basis.years:.15g}))"
    return window.guarded(f"TINV({OUTSIDE_THE_INTERVAL},{basis.freedom})*{spread}")


def _runs_of(basis: RangeBasis) -> list[tuple[range, range]]:
    """The pairs a year apart, in as few runs of rows as the gaps allow."""
    found = []
    for _, numbered in groupby(
        enumerate(basis.pairs), key=lambda pair: (pair[1][0] - pair[0], pair[1][1] - pair[0])
    ):
        pairs = [pair for _, pair in numbered]
        found.append((range(pairs[0][0], pairs[-1][0] + 1), range(pairs[0][1], pairs[-1][1] + 1)))
    return found
