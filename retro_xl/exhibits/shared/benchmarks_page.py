"""A measure beside its benchmarks: each one's own trend, and the measure's trend net of each."""

from dataclasses import dataclass

from retro_xl.analysis.benchmarks import net_of
from retro_xl.analysis.goodness import fit_of
from retro_xl.exhibits.shared.actuals import add_actual_page, fitted_points, time_cell
from retro_xl.exhibits.shared.context import FilingContext, once
from retro_xl.exhibits.shared.input_pages import CellsIn, input_formats
from retro_xl.exhibits.shared.regressions import Source, add_regressions_page, needs_a_regression, window_formulas
from retro_xl.exhibits.shared.windows import PlainWindow
from retro_xl.model import headings
from retro_xl.model.component import Component
from retro_xl.model.derivations import AsGiven
from retro_xl.model.procedures import Procedure
from retro_xl.pages.columns import figure_cell
from retro_xl.pages.page import ACTUAL_COLUMN, FIGURE, PERCENT, Cell, Page, for_series, heading_row
from retro_xl.words import NA_FORMULA, column_letter


@dataclass
class BenchmarksPage:
    """The benchmarks stand from column B on, and then the measure's own series."""

    context: FilingContext
    page: Page
    benchmarks: Component
    first_row: int
    time_column: str

    def trend(self, procedure: Procedure, benchmark: int) -> str:
        """The formula of a procedure's trend in one of the benchmarks."""
        figures, fit = self.benchmarks, procedure.fit
        positions = procedure.positions_in(figures.periods)
        assert fit
        if needs_a_regression(figures, positions):
            rows = {period: row for row, period in enumerate(figures.periods, self.first_row)}
            source = Source("", figures, lambda period: self.page.ref(f"{ACTUAL_COLUMN}{rows[period]}"))
            return for_series(
                add_regressions_page(self.context, figures).window(source, fit, positions).trend(), benchmark
            )
        first, last = self.first_row + positions[0], self.first_row + positions[-1]
        y, x = column_letter(benchmark + 2), f"${self.time_column}"
        ranges = f"{y}{first}:{y}{last}", f"{x}{first}:{x}{last}", f"{x}{last}"
        return PlainWindow(fit, len(positions), *map(self.page.ref, ranges)).trend()


@once
def add_benchmarks_page(context: FilingContext, component: Component) -> BenchmarksPage | None:
    """There is none unless some benchmark goes with this measure."""
    study, calendar = context.study, context.calendar
    columns, benchmarks = study.benchmark_columns(component), study.benchmarks_beside(component)
    if not columns:
        return None
    names = [*benchmarks.series, *map(context.measure.heading, component.series)]
    row = heading_row([calendar.heading], [*names, f"{headings.YEARS_SINCE} {calendar.label(component.periods[0])}"])
    title = f"{context.measure.plural} Beside the Benchmarks"
    page = context.new_page(headings.BENCHMARKS, [title], row, labels=1, of=component)
    page.unprinted_columns = [len(row)]
    made = BenchmarksPage(context, page, benchmarks, page.next_row, column_letter(len(row)))
    actual, formats = add_actual_page(context, component), input_formats(benchmarks)
    for position, period in enumerate(component.periods):
        theirs = [
            figure_cell(AsGiven(column).worked_out(CellsIn(context, period)), shown)
            if period in column.table.periods
            else Cell(float("nan"), "figure")
            for column, shown in zip(columns, formats, strict=True)
        ]
        cells = (for_series(actual.value(position), series) for series in range(len(component.series)))
        ours = [
            Cell(value, "figure", f"IF(ISNUMBER({cell}),{cell},{NA_FORMULA})", FIGURE)
            for value, cell in zip(component.values[position].tolist(), cells, strict=True)
        ]
        page.add(Cell(calendar.cell(period)), *theirs, *ours, time_cell(calendar, period - component.periods[0]))
    _add_trends(made, component)
    page.gap()
    page.note("The net trend is (1 + the measure's trend) / (1 + the benchmark's) - 1.")
    if study.allowance_of(component).events:
        page.note("A benchmark is fitted on the same periods as the measure, but allows for no event.")
    return made


def _add_trends(made: BenchmarksPage, component: Component) -> None:
    context, page, count = made.context, made.page, len(made.benchmarks.series)
    selection = context.study.selection_for(component)
    counts = sorted(fitted_points(context, component), reverse=True)
    every = [Procedure(fit, points) for fit in reversed(context.settings.fits) for points in counts]
    page.gap()
    page.group("Annual Trend")
    rows = {}
    for procedure in dict.fromkeys([*every, *(selection.procedures if selection else ())]):
        theirs, ours = fit_of(made.benchmarks, procedure), fit_of(component, procedure)
        if theirs and ours:
            own = window_formulas(context, component, ours.curves.fit, ours.positions).trend()
            formulas = [made.trend(procedure, index).replace(page.ref(""), "") for index in range(count)]
            formulas += [for_series(own, series) for series in range(len(component.series))]
            trends = [*theirs.curves.annual_trend()[0].tolist(), *ours.curves.annual_trend()[0].tolist()]
            cells = (Cell(trend, "figure", formula, PERCENT) for trend, formula in zip(trends, formulas, strict=True))
            rows[procedure] = page.add(Cell(str(procedure)), *cells)
    for series, name in enumerate(component.series):
        page.gap()
        page.group(f"Trend in {context.measure.heading(name)}, Net of Each Benchmark")
        for procedure, row in rows.items():
            trend = page.cell(column_letter(count + series + 2), row)
            nets = (net_of(trend, page.cell(column_letter(index + 2), row)) for index in range(count))
            page.add(Cell(str(procedure)), *(figure_cell(net, PERCENT) for net in nets))
