"""The scorecard, and the two pages behind it: the baseline's tests and the shared years."""

from dataclasses import dataclass

from retro_xl.exhibits.workings.context import FilingContext, once
from retro_xl.exhibits.workings.exhibit import ABOUT_THE_DATA, Content, Exhibit, points_fields
from retro_xl.exhibits.workings.formulas import ERROR_HEADINGS, column_range, procedure_labels
from retro_xl.exhibits.workings.hindsight import add_hindsight_pages
from retro_xl.exhibits.workings.retro_pages import (
    RetroPages,
    add_baseline_page,
    add_retro_pages,
    target_heading,
    tested_points,
)
from retro_xl.exhibits.workings.valuations_page import which_test
from retro_xl.ratemaking.scorecard import FEWEST_SHARED_YEARS, Errors, Scorecard, scorecard
from retro_xl.spreadsheet.page.columns import Columns, PageColumn
from retro_xl.spreadsheet.page.fields import Cover, Fields
from retro_xl.spreadsheet.page.numbering import PageNumbers
from retro_xl.spreadsheet.page.page import (
    FIGURE,
    RESULT_COLUMN,
    WHOLE,
    Cell,
    Figures,
    Page,
    Row,
    for_series,
)
from retro_xl.study.component import Component
from retro_xl.study.fits import Fit
from retro_xl.study.selections import Procedure
from retro_xl.words import NA_FORMULA, spanned

LEFT_OUT = "left out"
ERRORS = {
    name: PageColumn(heading)
    for name, heading in zip(Errors._fields, ("Tests", *ERROR_HEADINGS), strict=True)
}
_COLUMNS = Columns(
    ("Fit", "Points"),
    **ERRORS,
    rank=PageColumn("Rank"),
    **{f"all_{name}": ERRORS[name] for name in ERRORS},
)
"""The errors on the shared years come first."""
METHOD_NOTES = {
    "Scorecard": (
        "Bias is the mean of the differences. "
        "Rank is by their mean absolute size, "
        "on the target years in which every procedure that has any test has one. "
        "No trend carries the latest actual forward."
    ),
}
_WEAK = "Fewer than three target years are shared, so this ranking means little."
_COVER = Cover(
    "Scorecard of Trend Procedures for {Measures}",
    [
        "This exhibit sums up the retrospective test. "
        "A procedure is a fit and its number of points. "
        "For each, the scorecard on {score_pages} gives the number of tests and three measures of "
        "its errors {horizon} ahead: the bias, which is the mean of actual less trended, "
        "the mean absolute error, and the root mean square error.",
        "A short fit can be tested on more years than a long one. "
        "The procedures are therefore ranked, by mean absolute error, "
        "only on the target years that they all share. "
        "Their figures for all years stand beside those.",
        "No trend is the baseline: the latest actual, carried forward. "
        "Its errors and the shared years are on {baseline_pages}.",
        *ABOUT_THE_DATA,
        "The tests use {estimates}, and their windows overlap. "
        "A rank describes these years, and is no forecast of which procedure will do best.",
    ],
)


@dataclass(frozen=True)
class ScorePages:
    """One component's scorecard, and the pages that its formulas cite."""

    card: Scorecard
    page: Page
    baseline: Page
    shared: Page
    tests: dict[Fit, RetroPages]
    baseline_rows: range
    shared_rows: range
    """Both have a row for each of the baseline's targets."""
    first_rows: list[int]
    """Where each series' block starts on the scorecard. Its rows follow the card's procedures."""

    def ref(self, column: str, procedure: Procedure, series: int) -> str:
        """A cell of the scorecard, as another page's formula writes it."""
        row = self.first_rows[series] + self.card.procedures.index(procedure)
        return self.page.ref(_COLUMNS.at(column, row))

    def block(self, column: str, series: int) -> str:
        """One series' cells in a column of the scorecard."""
        first = self.first_rows[series]
        last = first + len(self.card.trials) - 1
        return f"{_COLUMNS.at(column, first)}:{_COLUMNS.at(column, last)}"

    def caution(self, series: int, is_on_the_scorecard: bool = False) -> Cell:
        """A note that is empty unless this series' ranking rests on too few years."""
        tests = self.block("tests", series)
        if not is_on_the_scorecard:
            tests = self.page.ref(tests)
        is_weak = self.card.on_shared.tests[:, series].max() < FEWEST_SHARED_YEARS
        formula = f'IF(MAX({tests})<{FEWEST_SHARED_YEARS},"{_WEAK}","")'
        return Cell(_WEAK if is_weak else "", "note", formula)

    @property
    def taking_part(self) -> str:
        """The cell, on the page of shared years, that counts the procedures with a test."""
        return f"{RESULT_COLUMN}${self.shared_rows.stop + 1}"

    def targets_and_errors(self) -> list[tuple[str, str]]:
        """For each fit, the range of all its tests' targets and that of their differences."""
        ranges = []
        for tests in self.tests.values():
            page = tests.differences
            first_row = min(rows.start for rows in tests.rows.values())
            rows = range(first_row, page.next_row)
            targets = page.ref(f"$B${rows[0]}:$B${rows[-1]}")
            ranges.append((targets, column_range(page, rows)))
        return ranges

    def differences_of(self, procedure: Procedure) -> tuple[Page, range]:
        """The page and the rows that hold a procedure's errors."""
        if procedure.fit is None:
            return self.baseline, self.baseline_rows
        tests = self.tests[procedure.fit]
        return tests.differences, tests.rows[procedure.points]


def _add_pages(context: FilingContext) -> Content:
    cards = []
    support = []
    for component in context.study.components:
        if scores := add_score_pages(context, component):
            cards.append(scores.page)
            support += [scores.baseline, scores.shared]
    for component in context.study.components:
        add_hindsight_pages(context, component)

    def cover_fields(numbers: PageNumbers) -> Fields:
        pages = {"score_pages": numbers.cite(cards), "baseline_pages": numbers.cite(support)}
        return {**points_fields(context, tested_points), **pages}

    return Content(cards + support, cover_fields)


@once
def add_score_pages(context: FilingContext, component: Component) -> ScorePages | None:
    """The scorecard's pages, or None if the component is too short for any test."""
    tests = {}
    for fit in context.settings.fits:
        if retro_pages := add_retro_pages(context, component, fit):
            tests[fit] = retro_pages
    if not tests:
        return None
    settings = context.settings
    years = f"Target {context.calendar.unit.title()}s"
    card = scorecard(component, settings, context.rounding.places)
    over_the_statistics = [
        Cell(role="label_heading", span=2),
        Cell(f"Shared {years}", "label_heading", span=5),
        Cell(f"All {years}", "label_heading", span=4),
    ]
    page = context.new_page(
        "Scorecard",
        ["Scorecard of Trend Procedures", "Errors: (Actual - Trended)", which_test(context)],
        over_the_statistics,
        _COLUMNS.headings,
        of=component,
    )
    by_target = context.series_headings(component, "Latest Actual", target_heading(context))
    baseline, baseline_rows = add_baseline_page(context, component)
    shared = context.new_page("Shared Years", [f"Shared {years}"], by_target, of=component)
    shared_rows = range(shared.next_row, shared.next_row + len(baseline_rows))

    pages = ScorePages(card, page, baseline, shared, tests, baseline_rows, shared_rows, [])
    for series, name in enumerate(component.series):
        page.group(context.measure.heading(name))
        _add_block(context, pages, series)
    if missing := sorted(set(settings.points) - tested_points(context, component)):
        which = "both fits" if len(settings.fits) == 2 else "the fits"
        page.note(f"Left out, with no test in these data: {which} of {spanned(missing)} points.")
    page.note(
        "Rank is by mean absolute error on the shared years. "
        "A procedure with no test at all is left out of it."
    )
    _fill_shared_page(pages)
    return pages


def _add_block(context: FilingContext, pages: ScorePages, series: int) -> None:
    """Add one series' rows to the scorecard, one for each procedure."""
    page = pages.page
    card = pages.card
    first = page.next_row
    last = page.next_row + len(card.trials) - 1
    pages.first_rows.append(first)
    every_mae = ":".join(_COLUMNS.at("mae", f"${row}") for row in (first, last))
    for index, procedure in enumerate(card.procedures):
        source, rows = pages.differences_of(procedure)
        errors = for_series(column_range(source, rows), series)
        # A procedure's targets are the last of the baseline's.
        is_shared = for_series(column_range(pages.shared, pages.shared_rows[-len(rows) :]), series)
        shared_tests = _COLUMNS.at("tests", page.next_row)
        mae = _COLUMNS.at("mae", page.next_row)
        all_tests = _COLUMNS.at("all_tests", page.next_row)
        above_zero = f'SUMIFS({errors},{is_shared},1,{errors},">0")'
        below_zero = f'SUMIFS({errors},{is_shared},1,{errors},"<0")'
        on_shared = (
            f"IF({all_tests}=0,0,SUM({is_shared}))",
            f"SUMIF({is_shared},1,{errors})/{shared_tests}",
            context.rounding.formula(f"({above_zero}-{below_zero})/{shared_tests}"),
            f"SQRT(SUMPRODUCT({is_shared},{errors},{errors})/{shared_tests})",
        )
        on_all = (
            f"COUNT({errors})",
            f"AVERAGE({errors})",
            f'(SUMIF({errors},">0")-SUMIF({errors},"<0"))/{all_tests}',
            f"SQRT(SUMSQ({errors})/{all_tests})",
        )
        rank = float(card.rank[index, series]) if card.on_all.tests[index, series] else LEFT_OUT
        ranked = f"IF({shared_tests}=0,{NA_FORMULA},RANK({mae},{every_mae},1))"
        page.add(
            *procedure_labels(procedure),
            *_statistics(card.on_shared, index, series, on_shared, shared_tests),
            Cell(rank, "figure", f'IF({all_tests}=0,"{LEFT_OUT}",{ranked})', WHOLE),
            *_statistics(card.on_all, index, series, on_all, all_tests),
        )
    page.rows.append(Row([pages.caution(series, is_on_the_scorecard=True)], is_banner=True))


def _statistics(
    errors: Errors, index: int, series: int, formulas: tuple[str, ...], count: str
) -> list[Cell]:
    """A procedure's number of tests, and its three errors: n/a where the cell ``count`` is 0."""
    tests, *values = (float(error[index, series]) for error in errors)
    cells = [Cell(tests, "figure", formulas[0], WHOLE)]
    for value, formula in zip(values, formulas[1:], strict=True):
        cells.append(Cell(value, "figure", f"IF({count}=0,{NA_FORMULA},{formula})", FIGURE))
    return cells


def _fill_shared_page(pages: ScorePages) -> None:
    """Mark the shared targets: those tested by every procedure that has any test."""
    page = pages.shared
    card = pages.card
    baseline = pages.baseline
    for row, flags, baseline_row in zip(
        pages.baseline_rows, card.shared, baseline.rows, strict=True
    ):
        baseline_error = baseline.ref(f"{RESULT_COLUMN}{row}")
        counts = [f"COUNT({baseline_error})"]
        for targets, errors in pages.targets_and_errors():
            counts.append(f"SUMPRODUCT(({targets}=$B{page.next_row})*ISNUMBER({errors}))")
        formula = f"IF({'+'.join(counts)}=MAX({pages.taking_part},1),1,0)"
        labels = baseline_row.cells[: baseline.labels]
        page.add(*labels, Figures(flags, formula, format=WHOLE))
    page.gap()
    totals = []
    for series in range(len(pages.first_rows)):
        all_tests = pages.page.ref(pages.block("all_tests", series))
        count = float((card.on_all.tests[:, series] > 0).sum())
        totals.append(Cell(count, "figure", f'COUNTIF({all_tests},">0")', WHOLE))
    page.add(Cell("Procedures"), Cell("with a test"), *totals)
    page.note("1 marks a target in which every procedure that has any test has one.")


EXHIBIT = Exhibit(_add_pages, _COVER, METHOD_NOTES)
