"""How often each procedure beat no trend in the shared years, and how their average did."""

import numpy as np

from retro_xl.exhibits.evidence.scope import series_in_evidence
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
    """The track record page, or None if the component is too short for any test."""
    scores = add_score_pages(context, component)
    if scores is None:
        return None
    card = scores.card
    places = context.rounding.places
    years = f"{context.calendar.unit.title()}s"
    page = context.new_page(
        "Track Record",
        ["Track Record Against No Trend", which_test(context), "Errors: (Actual - Trended)"],
        heading_row(
            ("Fit", "Points"), (f"Shared {years}", f"{years} It Beat No Trend", *ERROR_HEADINGS)
        ),
        of=component,
    )
    average = context.rounding.values(average_differences(card))
    workings, to_beat, average_rows = _add_workings(context, component, scores, average)
    average_errors = errors_of(average[None])
    wins_by_procedure = [wins(card, differences, places) for differences in card.differences]
    wins_of_average = wins(card, average, places)

    def wins_cell(series: int, won: Floats, errors: str, count: int) -> Cell:
        """The count of wins. Text such as n/a is above every number, so it never wins."""
        size = column_range(workings, to_beat[-count:])
        formula = f"SUMPRODUCT(({errors}<{size})*({errors}>-{size}))"
        return figure_of_series(series, won, formula, WHOLE)

    def add_procedure(series: int, index: int) -> None:
        procedure = card.procedures[index]
        tests, *errors = _from_the_scorecard(scores, index, series)
        if procedure.fit:
            source, rows = scores.differences_of(procedure)
            won = wins_cell(series, wins_by_procedure[index], column_range(source, rows), len(rows))
        else:
            won = Cell(role="figure")
        page.add(*procedure_labels(procedure), tests, won, *errors)

    def add_average(series: int) -> None:
        errors = for_series(column_range(workings, average_rows), series)
        sums = (
            f"SUM({errors})",
            f'(SUMIF({errors},">0")-SUMIF({errors},"<0"))',
            f"SUMSQ({errors})",
        )
        page.add(
            Cell("Average of the fits", span=2),
            figure_of_series(series, average_errors.tests[0], f"COUNT({errors})", WHOLE),
            wins_cell(series, wins_of_average, errors, len(average_rows)),
            *error_cells(average_errors, 0, series, sums, TESTS.at("tests", page.next_row)),
        )

    for series, name in series_in_evidence(context, component).items():
        page.group(context.measure.heading(name))
        for index in range(len(card.procedures)):
            add_procedure(series, index)
        add_average(series)
        page.gap()
    page.note(
        "The average is the mean of all the fits' projections. "
        "A tie with no trend is not counted as a win."
    )
    page.note(
        "Neighbouring tests share most of their data, "
        "so the wins are not independent of one another."
    )
    return page


def _from_the_scorecard(scores: ScorePages, index: int, series: int) -> list[Cell]:
    """Copies of a procedure's number of tests and its errors, on the shared years."""
    procedure = scores.card.procedures[index]
    cells = []
    for column, values in zip(ERRORS, scores.card.on_shared, strict=True):
        formula = scores.ref(column, procedure, series)
        number_format = WHOLE if column == "tests" else FIGURE
        cells.append(figure_of_series(series, values[index], formula, number_format))
    return cells


def _add_workings(
    context: FilingContext, component: Component, scores: ScorePages, average: Floats
) -> tuple[Page, range, range]:
    """A page of figures by target, its rows of the error to beat, and those of the average's."""
    row = context.series_headings(component, "Figure", target_heading(context))
    page = context.new_page(
        "Average Errors", ["Figures Behind the Track Record"], row, of=component
    )
    page.is_printed = False
    card = scores.card
    rounding = context.rounding
    targets = [
        Cell(context.calendar.cell(component.periods[window.target]))
        for window in card.trials[0].windows
    ]
    is_shared = [
        scores.shared.ref(f"{RESULT_COLUMN}{number}") + "=1" for number in scores.shared_rows
    ]

    to_beat = range(page.next_row, page.next_row + len(targets))
    sizes = rounding.values(np.where(card.shared == 1, abs(card.differences[0]), 0))
    for index, number in enumerate(scores.baseline_rows):
        baseline_error = scores.baseline.ref(f"{RESULT_COLUMN}{number}")
        formula = f"IF({is_shared[index]},ABS({baseline_error}),0)"
        label = Cell(None if index else "Error to beat")
        page.add(label, targets[index], Figures(sizes[index], formula))
    page.gap()

    average_rows = range(page.next_row, page.next_row + len(targets))
    fits_taking_part = f"({scores.shared.ref(scores.taking_part)}-1)"
    for index in range(len(targets)):
        sums = (
            f"SUMPRODUCT(({targeted}=$B{page.next_row})*1,{errors})"
            for targeted, errors in scores.targets_and_errors()
        )
        mean = rounding.formula(f"({'+'.join(sums)})/{fits_taking_part}")
        formula = f"IF(AND({is_shared[index]},{fits_taking_part}>0),{mean},{NA_FORMULA})"
        label = Cell(None if index else "Average's error")
        page.add(label, targets[index], Figures(average[index], formula))
    page.gap()
    page.note(
        "The error to beat is the size of no trend's. "
        "It is 0, which nothing beats, in a year that is not shared."
    )
    return page, to_beat, average_rows
