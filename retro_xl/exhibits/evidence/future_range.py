"""The range of the future trend, and how often it held in the retrospective test.

The range is shown beside the slope's own interval.

SUMPRODUCT works through a range without array entry, so every sum of residuals stands inside one.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from retro_xl.exhibits.evidence.scope import series_in_evidence
from retro_xl.exhibits.evidence.significance import SignificancePage
from retro_xl.exhibits.workings.actuals import add_actual_page
from retro_xl.exhibits.workings.context import FilingContext
from retro_xl.exhibits.workings.formulas import column_range, figure_of_series, procedure_labels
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
from retro_xl.spreadsheet.page.columns import Columns, PageColumn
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
    "s is the sample standard deviation of the residuals' changes over a year, h is the horizon, "
    "and y the years that the latest slope rests on. "
    "t has the fit's degrees of freedom; for periods shorter than a year, "
    "one fewer than the window's whole years, less its events."
)
_COLUMNS = Columns(
    ("Fit", "Points"),
    trend=PageColumn("Annual Trend"),
    low=PageColumn("Low"),
    high=PageColumn("High"),
    future_low=PageColumn("Low"),
    future_high=PageColumn("High"),
    tests=PageColumn("Tests"),
    held=PageColumn("Held"),
)
_MARGIN = "0.000000"
_MOST_RUNS = 2
"""With more runs of rows than this, the margin takes a shorter formula."""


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
    for series, name in series_in_evidence(context, component).items():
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
        "It lets each year's surprise last. "
        "It is n/a for a fit on under two years, or on too few for its terms."
    )
    page.note(
        "Its record counts the windows of the retrospective test "
        "in which the trend that followed, from the last actual to the target, "
        "fell within the range. "
        "Neighbouring tests share most of their data."
    )
    return page


def _figures(
    context: FilingContext, component: Component, latest: LatestFit, workings: Page
) -> list[tuple[Floats, str, str]]:
    """The values, formula and format of four columns: the range's ends, Tests and Held."""
    fit = latest.curves.fit
    horizon = context.settings.horizon
    window = window_formulas(context, component, fit, latest.positions)
    actual = add_actual_page(context, component)
    formula = _margin(component, latest.positions, window, actual.window, horizon)
    margins = Figures(margin_of(latest.window, horizon), formula, format=_MARGIN)
    row = workings.add(Cell(f"{latest.procedure}, latest"), Cell("Margin"), margins)
    margin = workings.ref(f"{RESULT_COLUMN}{row}")
    slope = f"({window.gradient()})"
    level = window.level(slope)
    low_formula = guarded([margin], fit.rate_formula(level, f"{slope}-{margin}"))
    high_formula = guarded([margin], fit.rate_formula(level, f"{slope}+{margin}"))
    held, cells = _add_tests(context, component, latest, workings)
    low, high = future_range(latest.window, horizon)
    tests = (~np.isnan(held)).sum(axis=0).astype(float)
    return [
        (low, low_formula, PERCENT),
        (high, high_formula, PERCENT),
        (tests, f"COUNT({cells})" if cells else "", WHOLE),
        (np.nansum(held, axis=0), f"SUM({cells})" if cells else "", WHOLE),
    ]


def _add_tests(
    context: FilingContext, component: Component, latest: LatestFit, workings: Page
) -> tuple[Floats, str]:
    """Add a row for each test of this procedure.

    Return whether the range held in each, and the range of those rows.
    """
    fit = latest.curves.fit
    periods = component.periods
    years = round(context.settings.horizon * 12) / 12
    actual = add_actual_page(context, component)
    estimates = estimates_fitted(context, component)

    def held_formula(positions: range, target: int) -> str:
        last = positions[-1]
        window = tested_formulas(context, component, fit, positions)
        part_of = partial(estimates.window, valued=last)
        margin = _margin(component, positions, window, part_of, years)
        if margin == NA_FORMULA:
            return NA_FORMULA
        if isinstance(window, RegressionWindow):
            at_last = window.on_scale(When(actual.time(last), periods[last]))
            at_target = window.on_scale(When(actual.time(target), periods[target]))
            expected = f"({at_target}-({at_last}))"
        else:
            expected = f"{years:.15g}*({window.gradient()})"
        outcome = actual.value(target)
        change = f"{fit.to_scale_formula(outcome)}-{fit.to_scale_formula(estimates.value(last))}"
        miss = f"ABS({change}-{expected})/{years:.15g}"
        verdict = window.guarded(f"IF({miss}<={margin}+10^-{TIE_DIGITS},1,0)")
        return f"IF({fit.count_formula(outcome)}<1,{NA_FORMULA},{verdict})"

    tests = list(range_tests(component, fit, latest.curves.points, years))
    first_row = workings.next_row
    for (first, last, target), _, held in tests:
        positions = range(first, last + 1)
        figures = Figures(held, held_formula(positions, target), format=WHOLE)
        label = context.calendar.window(periods[first], periods[last], len(positions))
        workings.add(Cell(f"{fit.label}, {label}"), Cell("Held"), figures)
    cells = column_range(workings, range(first_row, workings.next_row)) if tests else ""
    workings.gap()
    held_by_test = np.array([test.held for test in tests])
    return held_by_test.reshape(len(tests), len(component.series)), cells


def _margin(
    component: Component,
    positions: range,
    window: WindowFormulas,
    part_of: Callable[..., PlainWindow],
    horizon: float,
) -> str:
    """The margin's formula. ``part_of`` gives the ranges of some of a plain window's periods."""
    basis = range_basis(component.periods[positions.start : positions.stop], component.design)
    if basis is None:
        return NA_FORMULA

    def less_events(run: range) -> str:
        """The values without events. Their yearly change is the residuals' plus the slope."""
        if isinstance(window, RegressionWindow):
            return window.less_events(run)
        return window.fit.to_scale_formula(part_of(window.fit, positions[run.start : run.stop]).y)

    changes = [f"{less_events(later)}-{less_events(earlier)}" for earlier, later in _runs_of(basis)]
    count = len(basis.pairs)
    total = "+".join(f"SUMPRODUCT({change})" for change in changes)
    mean = f"({total})/{count}"
    if len(changes) <= _MOST_RUNS:
        squares = "+".join(f"SUMPRODUCT(({change}-{mean})^2)" for change in changes)
    else:
        # Taking the mean from each change keeps more digits, but would repeat it for every run.
        about_zero = "+".join(f"SUMPRODUCT(({change})^2)" for change in changes)
        squares = f"MAX(0,{about_zero}-{count}*({mean})^2)"
    spread = f"SQRT(({squares})/{count - 1}*(1/{horizon:.15g}+1/{basis.years:.15g}))"
    return window.guarded(f"TINV({OUTSIDE_THE_INTERVAL},{basis.freedom})*{spread}")


def _runs_of(basis: RangeBasis) -> list[tuple[range, range]]:
    """The pairs a year apart, in as few runs of rows as the gaps allow."""
    runs: list[tuple[range, range]] = []
    for earlier, later in basis.pairs:
        earlier_start = earlier
        later_start = later
        if runs:
            earlier_run, later_run = runs[-1]
            if earlier == earlier_run.stop and later == later_run.stop:
                # This pair carries the last run on.
                runs.pop()
                earlier_start = earlier_run.start
                later_start = later_run.start
        runs.append((range(earlier_start, earlier + 1), range(later_start, later + 1)))
    return runs
