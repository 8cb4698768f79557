"""The errors of the test as known at the time, beside those on today's estimates."""

import numpy as np

from retro_xl.exhibits.workings.actuals import add_actual_page
from retro_xl.exhibits.workings.context import FilingContext, once
from retro_xl.exhibits.workings.formulas import (
    ERROR_HEADINGS,
    TESTS,
    column_range,
    error_cells,
    procedure_labels,
)
from retro_xl.exhibits.workings.regressions import window_formulas
from retro_xl.exhibits.workings.retro_pages import (
    add_baseline_page,
    add_retro_pages,
    target_heading,
)
from retro_xl.ratemaking.scorecard import Scorecard, differences_in_hindsight, errors_of, scorecard
from retro_xl.spreadsheet.formulas.expressions import guarded
from retro_xl.spreadsheet.formulas.figures import Floats
from retro_xl.spreadsheet.page.page import (
    RESULT_COLUMN,
    WHOLE,
    Cell,
    Figures,
    Page,
    for_series,
    heading_row,
)
from retro_xl.study import headings
from retro_xl.study.component import Component
from retro_xl.study.selections import Procedure

_TODAY = "On Today's Estimates"


@once
def add_hindsight_pages(context: FilingContext, component: Component) -> list[Page]:
    """The page of both tests' errors, and the page of differences behind today's.

    The list is empty for the bureau's own test, which uses today's estimates only.
    """
    settings = context.settings
    if not component.known:
        return []
    card = scorecard(component, settings)
    if len(card.trials) == 1:
        return []  # Only the baseline has any test.
    over_the_errors = [
        Cell(title, "label_heading", span=len(ERROR_HEADINGS))
        for title in (headings.AS_KNOWN, _TODAY)
    ]
    page = context.new_page(
        "Both Tests",
        ["Both Tests, on the Same Windows", "Errors: (Actual - Trended)"],
        [Cell(role="label_heading", span=3), *over_the_errors],
        heading_row(("Fit", "Points"), ("Tests", *ERROR_HEADINGS, *ERROR_HEADINGS)),
        of=component,
    )
    row = context.series_headings(component, "Procedure", target_heading(context))
    behind = context.new_page(
        "Hindsight", [_TODAY, "Errors: (Actual - Trended)"], row, of=component
    )

    todays = differences_in_hindsight(component, card, settings)
    today_rows = _fill_differences(context, component, card, todays, behind)
    as_known_errors = errors_of(np.where(np.isnan(todays), np.nan, card.differences))
    todays_errors = errors_of(todays)
    for series, name in enumerate(component.series):
        page.group(context.measure.heading(name))
        for index, procedure in enumerate(card.procedures):
            known = for_series(column_range(*_as_known(context, component, procedure)), series)
            today = for_series(column_range(behind, today_rows[index]), series)
            is_in_both = f"ISNUMBER({today})*1"
            tests = TESTS.at("tests", page.next_row)
            page.add(
                *procedure_labels(procedure),
                Cell(float(todays_errors.tests[index, series]), "figure", f"COUNT({today})", WHOLE),
                *error_cells(as_known_errors, index, series, _sums(known, is_in_both), tests),
                *error_cells(todays_errors, index, series, _sums(today, is_in_both), tests),
            )
        page.gap()
    page.note(
        "Both are set against today's actual. "
        "They differ only in the estimates that each window is fitted to."
    )
    return [page, behind]


def _sums(errors: str, counts: str) -> tuple[str, str, str]:
    """The sum of the errors that count, of their sizes and of their squares.

    SUMPRODUCT treats n/a as zero in ranges that are separated by commas.
    """
    return (
        f"SUMPRODUCT({counts},{errors})",
        f"SUMPRODUCT({counts},({errors}>0)-({errors}<0),{errors})",
        f"SUMPRODUCT({counts},{errors},{errors})",
    )


def _as_known(
    context: FilingContext, component: Component, procedure: Procedure
) -> tuple[Page, range]:
    """The page and the rows that hold a procedure's differences as known at the time."""
    tests = procedure.fit and add_retro_pages(context, component, procedure.fit)
    if tests:
        return tests.differences, tests.rows[procedure.points]
    return add_baseline_page(context, component)


def _fill_differences(
    context: FilingContext, component: Component, card: Scorecard, todays: Floats, page: Page
) -> list[range]:
    """Add each procedure's differences on today's estimates, and return its rows."""
    actual = add_actual_page(context, component)
    rounding = context.rounding
    rows = []
    for trials, differences in zip(card.trials, todays, strict=True):
        fit = trials.procedure.fit
        points = trials.procedure.points
        known_page, known_rows = _as_known(context, component, trials.procedure)
        context.part_groups(page)
        rows.append(range(page.next_row, page.next_row + len(trials.windows)))
        for index, (_, last, target) in enumerate(trials.windows):
            # The known difference is a number only if the target has an actual.
            needed = [known_page.ref(f"{RESULT_COLUMN}{known_rows[index]}")]
            if fit:
                positions = range(last - points + 1, last + 1)
                window = window_formulas(context, component, fit, positions)
                trended = window.curve(actual.when(component, target))
                difference = window.guarded(rounding.formula(f"{actual.value(target)}-{trended}"))
            else:
                latest = actual.value(last)
                needed.append(latest)
                difference = rounding.formula(f"{actual.value(target)}-{latest}")
            name = None if index else str(trials.procedure).capitalize()
            target_label = Cell(context.calendar.cell(component.periods[target]))
            # A procedure's targets are the last of the baseline's, so they count from the end.
            values = rounding.values(differences[index - len(trials.windows)])
            figures = Figures(values, guarded(needed, difference))
            page.add(Cell(name), target_label, figures, starts_group=not index)
    return rows
