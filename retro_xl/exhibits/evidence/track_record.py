"""How often each procedure beat no trend in the shared years, and how the average of
the fits did.
"""

import numpy as np

from retro_xl.exhibits.score import ERRORS, ScorePages, add_score_pages
from retro_xl.exhibits.workings.context import FilingContext
from retro_xl.exhibits.workings.formulas import (
    ERROR_HEADINGS,
    TESTS,
    column_range,
    error_cells,
    figure_of_series,
    procedure_labels,
)
from retro_xl.exhibits.workings.retro_pages import target_heading
from retro_xl.exhibits.workings.valuations_page import which_test
from retro_xl.ratemaking.scorecard import average_differences, errors_of, wins
from retro_xl.spreadsheet.formulas.figures import Floats
from retro_xl.spreadsheet.page.page import (
    FIGURE,
    RESULT_COLUMN,
    WHOLE,
    Cell,
    Figures,
    Page,
    for_series,
    heading_row,
)
from retro_xl.study.component import Component
from retro_xl.words import NA_FORMULA


def add_track_record_page(context: FilingContext, component: Component) -> Page | None:
    """There is none if the component is too short for any test."""
    scores = add_score_pages(context, component)
    if scores is None:
        return None
    card, places, years = scores.card, context.rounding.places, f"{context.calendar.unit.title()}s"
    page = context.new_page(
        "Track Record",
        ["Track Record Against No Trend", which_test(context), "Errors: (Actual - Trended)"],
        heading_row(
            ("Fit", "Points"), (f"Shared {years}", f"{years} It Beat No Trend", *ERROR_HEADINGS)
        ),
        of=component,
    )
    average = context.rounding.values(average_differences(card))
    workings, to_beat, of_average = _add_workings(context, component, scores, average)
    won, errors_of_average = (
        [wins(card, differences, places) for differences in (*card.differences, average)],
        errors_of(average[None]),
    )

    def beaten(series: int, index: int, errors: str, count: int) -> Cell:
        """Text such as n/a is above every number, so it is no win."""
        size = column_range(workings, to_beat[-count:])
        return figure_of_series(
            series, won[index], f"SUMPRODUCT(({errors}<{size})*({errors}>-{size}))", WHOLE
        )

    for series, name in enumerate(component.series):
        page.group(context.measure.heading(name))
        for index, procedure in enumerate(card.procedures):
            source, rows = scores.differences_of(procedure)
            tests, *errors = (
                figure_of_series(
                    series, values[index], scores.ref(column, procedure, series), number_format
                )
                for values, column, number_format in zip(
                    card.on_shared, ERRORS, (WHOLE, *[FIGURE] * 3), strict=True
                )
            )
            its_wins = (
                beaten(series, index, column_range(source, rows), len(rows))
                if procedure.fit
                else Cell(role="figure")
            )
            page.add(*procedure_labels(procedure), tests, its_wins, *errors)
        of_average_rows = for_series(column_range(workings, of_average), series)
        sums = (
            f"SUM({of_average_rows})",
            f'(SUMIF({of_average_rows},">0")-SUMIF({of_average_rows},"<0"))',
            f"SUMSQ({of_average_rows})",
        )
        page.add(
            Cell("Average of the fits", span=2),
            figure_of_series(
                series, errors_of_average.tests[0], f"COUNT({of_average_rows})", WHOLE
            ),
            beaten(series, -1, of_average_rows, len(of_average)),
            *error_cells(errors_of_average, 0, series, sums, TESTS.at("tests", page.next_row)),
        )
        page.gap()
    page.note(
        "The average is the mean of all the fits' projections. "
        "A tie with no trend is not counted as a win."
    )
    page.note(
        "Neighbouring tests share most of their data, so the wins are not independent "
        "of one another."
    )
    return page


def _add_workings(
    context: FilingContext, component: Component, scores: ScorePages, average: Floats
) -> tuple[Page, range, range]:
    """A page of figures by target, with the rows of the error to beat and those of the average's
    error.
    """
    row = context.series_headings(component, "Figure", target_heading(context))
    page = context.new_page(
        "Average Errors", ["Figures Behind the Track Record"], row, of=component
    )
    page.is_printed = False
    card, rounding = scores.card, context.rounding
    targets = [
        Cell(context.calendar.cell(component.periods[window.target]))
        for window in card.trials[0].windows
    ]
    is_shared = [
        f"{scores.shared.ref(f'{RESULT_COLUMN}{number}')}=1" for number in scores.shared_rows
    ]

    to_beat = range(page.next_row, page.next_row + len(targets))
    sizes = rounding.values(np.where(card.shared == 1, abs(card.differences[0]), 0))
    for index, number in enumerate(scores.baseline_rows):
        formula = f"IF({is_shared[index]},ABS({scores.baseline.ref(f'{RESULT_COLUMN}{number}')}),0)"
        page.add(
            Cell(None if index else "Error to beat"), targets[index], Figures(sizes[index], formula)
        )
    page.gap()

    of_average = range(page.next_row, page.next_row + len(targets))
    fits_taking_part = f"({scores.shared.ref(scores.taking_part)}-1)"
    for index in range(len(targets)):
        sums = (
            f"SUMPRODUCT(({targeted}=$B{page.next_row})*1,{errors})"
            for targeted, errors in scores.targets_and_errors()
        )
        mean = rounding.formula(f"({'+'.join(sums)})/{fits_taking_part}")
        formula = f"IF(AND({is_shared[index]},{fits_taking_part}>0),{mean},{NA_FORMULA})"
        page.add(
            Cell(None if index else "Average's error"),
            targets[index],
            Figures(average[index], formula),
        )
    page.gap()
    page.note(
        "The error to beat is the size of no trend's. "
        "It is 0, which nothing beats, in a year that is not shared."
    )
    return page, to_beat, of_average
