"""The scorecard, with the two pages that it is worked from: the baseline's tests and the shared years."""

from dataclasses import dataclass

from retro_xl.analysis.scorecard import FEWEST_SHARED_YEARS, Errors, Scorecard, scorecard
from retro_xl.exhibits.actuals import actuals
from retro_xl.exhibits.exhibit import Exhibit, Fields, PageNumbers, left_out
from retro_xl.exhibits.formulas import NA, difference
from retro_xl.exhibits.page import AFTER_TWO, FIGURE, WHOLE, Cell, Figures, Page, for_series, heading_row
from retro_xl.exhibits.retro import Tested, target_heading, tested
from retro_xl.exhibits.retro_cover import tested_points
from retro_xl.exhibits.workings import FIT_LABELS, Workings, once
from retro_xl.headings import series_heading
from retro_xl.settings import FITS
from retro_xl.study import BASELINE, Component, Procedure
from retro_xl.words import spanned

LEFT_OUT = "left out"
MAE_COLUMN, RANK_COLUMN = "E", "G"
_STATISTICS = ("Tests", "Bias", "Mean Abs. Error", "Root Mean Sq. Error")
_WEAK = "Fewer than three target years are shared, so this ranking means little."


@dataclass(frozen=True)
class Scored:
    page: Page
    baseline: Page
    shared: Page
    card: Scorecard
    baseline_rows: range
    shared_rows: range
    """Both have a row for each of the baseline's targets."""
    first_rows: list[int]
    """Where each series' block starts. Its rows follow the card's procedures."""

    def ref(self, column: str, procedure: Procedure, series: int) -> str:
        return self.page.ref(f"{column}{self.first_rows[series] + self.card.procedures.index(procedure)}")


def score_exhibit(workings: Workings) -> Exhibit:
    every = list(filter(None, (scored(workings, component) for component in workings.study.components)))
    cards = [each.page for each in every]
    support = [page for each in every for page in (each.baseline, each.shared)]

    def cover(numbers: PageNumbers) -> Fields:
        return {
            **left_out(workings, lambda component: tested_points(workings, component)),
            "score_pages": numbers.cite(cards),
            "baseline_pages": numbers.cite(support),
        }

    return Exhibit("Scorecard", cards + support, "score", cover)


def procedure_labels(procedure: Procedure) -> tuple[Cell, Cell]:
    if procedure == BASELINE:
        return Cell("No trend"), Cell()
    return Cell(FIT_LABELS[procedure.fit]), Cell(procedure.points)


@once
def scored(workings: Workings, component: Component) -> Scored | None:
    tests = {fit: pages for fit in FITS if (pages := tested(workings, component, fit))}
    if not tests:
        return None
    settings, years = workings.settings, f"Target {workings.calendar.unit.title()}s"
    card = scorecard(component, settings.points, settings.horizon, workings.places)
    spans = [Cell(role="label_heading", span=2), Cell(f"Shared {years}", "label_heading", span=5)]
    page = workings.page(
        "Scorecard",
        ["Scorecard of Trend Procedures", "Errors: (Actual - Trended)"],
        [*spans, Cell(f"All {years}", "label_heading", span=4)],
        heading_row(("Fit", "Points"), (*_STATISTICS, "Rank", *_STATISTICS)),
        of=component,
    )
    baseline, rows = _baseline_page(workings, component, card)
    row = workings.headings(component, *(str(cell.value) for cell in baseline.headings[0][:2]))
    shared = workings.page("Shared Years", [f"Shared {years}"], row, of=component)
    made = Scored(page, baseline, shared, card, rows, range(shared.next_row, shared.next_row + len(rows)), [])
    for series, name in enumerate(component.series):
        page.group(series_heading(workings.study.measure, name))
        _add_block(workings, made, tests, series)
    if missing := sorted(set(settings.points) - tested_points(workings, component)):
        page.note(f"Left out, with no test in these data: both fits of {spanned(missing)} points.")
    page.note("Rank is by mean absolute error on the shared years. A procedure with no test at all is left out of it.")
    _fill_shared_page(made, tests)
    return made


def _baseline_page(workings: Workings, component: Component, card: Scorecard) -> tuple[Page, range]:
    actual, trials = actuals(workings, component), card.trials[0]
    row = workings.headings(component, "Latest Actual", target_heading(workings))
    page = workings.page("No Trend", ["No Trend", "Errors: (Actual - Latest Actual)"], row, of=component)
    first = page.next_row
    for window, values in zip(trials.windows, workings.rounded(trials.differences), strict=True):
        labels = (Cell(workings.calendar.cell(component.periods[position])) for position in window[1:])
        formula = difference(actual.value(window.target), actual.value(window.last), workings.places)
        page.add(*labels, Figures(values, formula))
    return page, range(first, page.next_row)


def _column(page: Page, rows: range) -> str:
    return page.ref(f"{AFTER_TWO}{rows[0]}:{AFTER_TWO}{rows[-1]}")


def _add_block(workings: Workings, made: Scored, tests: dict[str, Tested], series: int) -> None:
    page, card = made.page, made.card
    first, last = page.next_row, page.next_row + len(card.trials) - 1
    made.first_rows.append(first)
    for index, procedure in enumerate(card.procedures):
        own = tests.get(procedure.fit)
        rows = own.rows[procedure.points] if own else made.baseline_rows
        errors = for_series(_column(own.differences if own else made.baseline, rows), series)
        # A procedure's targets are the last of the baseline's.
        shared = for_series(_column(made.shared, made.shared_rows[-len(rows) :]), series)
        row = page.next_row
        on_shared = (
            f"IF(H{row}=0,0,SUM({shared}))",
            f"SUMIF({shared},1,{errors})/C{row}",
            f'ROUND((SUMIFS({errors},{shared},1,{errors},">0")-SUMIFS({errors},{shared},1,{errors},"<0"))/C{row},'
            f"{workings.places})",
            f"SQRT(SUMPRODUCT({shared},{errors},{errors})/C{row})",
        )
        on_all = (
            f"COUNT({errors})",
            f"AVERAGE({errors})",
            f'(SUMIF({errors},">0")-SUMIF({errors},"<0"))/H{row}',
            f"SQRT(SUMSQ({errors})/H{row})",
        )
        rank = Cell(
            float(card.rank[index, series]) if card.on_all.tests[index, series] else LEFT_OUT,
            "figure",
            f'IF(H{row}=0,"{LEFT_OUT}",IF(C{row}=0,{NA},RANK(E{row},E${first}:E${last},1)))',
            WHOLE,
        )
        page.add(
            *procedure_labels(procedure),
            *_statistics(card.on_shared, index, series, on_shared, f"C{row}"),
            rank,
            *_statistics(card.on_all, index, series, on_all, f"H{row}"),
        )
    is_weak = card.on_shared.tests[:, series].max() < FEWEST_SHARED_YEARS
    page.note(_WEAK if is_weak else "", f'IF(MAX(C{first}:C{last})<{FEWEST_SHARED_YEARS},"{_WEAK}","")')


def _statistics(errors: Errors, index: int, series: int, formulas: tuple[str, ...], count: str) -> list[Cell]:
    tests, *values = (float(each[index, series]) for each in errors)
    guarded = (f"IF({count}=0,{NA},{formula})" for formula in formulas[1:])
    figures = (Cell(value, "figure", formula, FIGURE) for value, formula in zip(values, guarded, strict=True))
    return [Cell(tests, "figure", formulas[0], WHOLE), *figures]


def _fill_shared_page(made: Scored, tests: dict[str, Tested]) -> None:
    page, card = made.shared, made.card
    total_row = made.shared_rows.stop + 1
    total = f"{AFTER_TWO}${total_row}"
    for row, flags, beside in zip(made.baseline_rows, card.shared, made.baseline.rows, strict=True):
        counts = [f"COUNT({made.baseline.ref(f'{AFTER_TWO}{row}')})"]
        for each in tests.values():
            rows = range(min(own.start for own in each.rows.values()), each.differences.next_row)
            targets = each.differences.ref(f"$B${rows[0]}:$B${rows[-1]}")
            counts.append(f"SUMPRODUCT(({targets}=$B{page.next_row})*ISNUMBER({_column(each.differences, rows)}))")
        page.add(*beside.cells[:2], Figures(flags, f"IF({'+'.join(counts)}=MAX({total},1),1,0)", format=WHOLE))
    page.gap()
    totals = []
    for series, first in enumerate(made.first_rows):
        block = made.page.ref(f"H{first}:H{first + len(card.trials) - 1}")
        totals.append(Cell(float((card.on_all.tests[:, series] > 0).sum()), "figure", f'COUNTIF({block},">0")', WHOLE))
    page.add(Cell("Procedures"), Cell("with a test"), *totals)
    page.note("1 marks a target in which every procedure that has any test has one.")
