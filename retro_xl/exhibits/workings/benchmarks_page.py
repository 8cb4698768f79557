"""A component's measures beside their benchmarks, with each trend and the net trends."""

import math
from dataclasses import dataclass
from functools import cached_property

from retro_xl.exhibits.workings.actuals import fitted_points, latest_fits, time_cell
from retro_xl.exhibits.workings.context import FilingContext, once
from retro_xl.exhibits.workings.data_notes import of_gaps_in
from retro_xl.exhibits.workings.events_page import actual_figure
from retro_xl.exhibits.workings.input_pages import CellsIn, input_formats
from retro_xl.exhibits.workings.regressions import (
    FittedFigures,
    add_regressions_page,
    needs_a_regression,
    window_formulas,
)
from retro_xl.exhibits.workings.windows import PlainWindow
from retro_xl.ratemaking.goodness import fit_of
from retro_xl.ratemaking.selected import net_of
from retro_xl.spreadsheet.formulas.expressions import Expression
from retro_xl.spreadsheet.page.columns import figure_cell
from retro_xl.spreadsheet.page.page import (
    FIGURE,
    PERCENT,
    Cell,
    Page,
    figure_with,
    for_series,
    heading_row,
)
from retro_xl.study import headings
from retro_xl.study.component import Component, TableColumn
from retro_xl.study.countrywide import CountrywideHeading
from retro_xl.study.derivations import AsGiven
from retro_xl.study.selections import Procedure
from retro_xl.words import column_letter

_BLANK = Cell(role="figure")
_OF_COUNTRYWIDE = (
    "Countrywide sums those that have every period of the selected fit, "
    "and is n/a in any other period that one of them lacks. "
    "Each is restated for its own events of known size. "
    "The fit allows for the events that they all have."
)


@dataclass
class _Block:
    """One measure's columns: its own series, and then its benchmarks."""

    context: FilingContext
    component: Component
    given: list[TableColumn]
    benchmarks: list[Component]
    """A table for each.

    A page of regressions takes its series from column B on, and they may differ in their terms.
    """
    first_column: int

    @property
    def names(self) -> list[str]:
        measure_headings = [self.context.measure.heading(name) for name in self.component.series]
        return measure_headings + [column.name for column in self.given]

    @cached_property
    def formats(self) -> list[str]:
        return [input_formats(benchmark)[0] for benchmark in self.benchmarks]

    @cached_property
    def tables(self) -> dict[Component, int]:
        """The measure's table and each benchmark's, with the column that it starts in."""
        tables = {self.component: self.first_column}
        after_the_measure = self.first_column + len(self.component.series)
        for column, benchmark in enumerate(self.benchmarks, after_the_measure):
            tables[benchmark] = column
        return tables

    def figures(self, period: int) -> list[Cell]:
        context = self.context
        component = self.component
        if period not in component.periods:
            return [_BLANK] * len(self.names)
        measure = context.measure
        measure_format = figure_with(measure.decimals) if context.settings.measures else FIGURE
        cells = [
            figure_cell(actual_figure(context, component, series, period), measure_format)
            for series in range(len(component.series))
        ]
        for column, input_format in zip(self.given, self.formats, strict=True):
            if period in column.table.periods:
                figure = AsGiven(column).worked_out(CellsIn(context, period))
            else:
                figure = Expression(math.nan)
            number_format = measure_format if measure.name in column.name else input_format
            cells.append(figure_cell(figure, number_format))
        return cells


@dataclass
class BenchmarksPage:
    page: Page
    blocks: dict[str, _Block]
    """By the measure's key."""
    rows: dict[int, int]
    """By period."""
    time_column: str

    def benchmark_trend(self, measure: str, procedure: Procedure, heading: str) -> str:
        block = self.blocks[measure]
        benchmark = next(table for table in block.benchmarks if table.series == (heading,))
        return self._trend(block, benchmark, procedure, 0)

    def _trend(self, block: _Block, figures: Component, procedure: Procedure, series: int) -> str:
        """The formula of a procedure's trend.

        It is on this page if it has no terms, and its rows are unbroken.
        """
        fit = procedure.fit
        positions = procedure.positions_in(figures.periods)
        assert fit
        first = self.rows[figures.periods[positions[0]]]
        last = self.rows[figures.periods[positions[-1]]]
        rows = range(first, last + 1)
        start = block.tables[figures]
        if len(rows) == len(positions) and not needs_a_regression(figures, positions):
            letter = column_letter(start + series)
            return PlainWindow.on_page(self.page, fit, rows, letter, self.time_column).trend()
        if figures is block.component:
            trend = window_formulas(block.context, figures, fit, positions).trend()
            return for_series(trend, series)

        def cell(period: int) -> str:
            return self.page.ref(f"{column_letter(start)}{self.rows[period]}")

        regressions = add_regressions_page(block.context, figures)
        window = regressions.window(FittedFigures("", figures, cell), fit, positions)
        return for_series(window.trend(), 0)

    def trends(self, block: _Block, procedure: Procedure) -> list[Cell]:
        cells = []
        for figures in block.tables:
            assert procedure.fit
            usual = latest_fits(block.context, figures, procedure.fit)
            latest = next((fitted for fitted in usual if fitted.procedure == procedure), None)
            if latest is None:
                latest = fit_of(figures, procedure)
            for series in range(len(figures.series)):
                formula = self._trend(block, figures, procedure, series) if latest else ""
                rate = float(latest.curves.annual_trend()[0, series]) if latest else math.nan
                cells.append(Cell(rate, "figure", formula.replace(self.page.ref(""), ""), PERCENT))
        return cells


@once
def add_benchmarks_page(context: FilingContext, table: Component) -> BenchmarksPage | None:
    """The page of benchmarks, or None if this table's component has none."""
    calendar = context.calendar
    blocks = {}
    names: list[str] = []
    for view in context.by_measure:
        component = view.study.component_named(table.name)
        if given := view.study.benchmark_columns(component):
            benchmarks = view.study.benchmarks_beside(component)
            block = _Block(view, component, given, benchmarks, first_column=len(names) + 2)
            blocks[view.measure.key] = block
            names += block.names
    if not blocks:
        return None
    periods = sorted({period for block in blocks.values() for period in block.component.periods})
    time_heading = f"{headings.YEARS_SINCE} {calendar.label(periods[0])}"
    row = heading_row([calendar.heading], [*names, time_heading])
    page = context.new_page(
        headings.BENCHMARKS, ["Trend Beside the Benchmarks"], row, labels=1, of=table
    )
    page.unprinted_columns = [len(row)]
    benchmarks_page = BenchmarksPage(page, blocks, {}, column_letter(len(row)))
    for period in periods:
        figures = (cell for block in blocks.values() for cell in block.figures(period))
        time = time_cell(calendar, period - periods[0])
        benchmarks_page.rows[period] = page.add(Cell(calendar.cell(period)), *figures, time)
    _add_trends(context, benchmarks_page)
    _add_notes(benchmarks_page, table)
    return benchmarks_page


def _add_notes(benchmarks: BenchmarksPage, table: Component) -> None:
    page = benchmarks.page
    blocks = benchmarks.blocks
    page.gap()
    page.note("The net trend is (1 + the measure's trend) / (1 + the benchmark's) - 1.")
    gaps = (of_gaps_in(block.benchmarks, block.context.calendar) for block in blocks.values())
    for note in dict.fromkeys(filter(None, gaps)):
        page.note(note)
    headings_given = [column.name for block in blocks.values() for column in block.given]
    countrywide_headings = list(filter(CountrywideHeading.parse, headings_given))
    has_events = any(block.context.study.adjustments_of(table).events for block in blocks.values())
    if countrywide_headings:
        page.note(_OF_COUNTRYWIDE)
    if has_events and countrywide_headings != headings_given:
        which = "Any other benchmark" if countrywide_headings else "A benchmark"
        page.note(
            f"{which} is fitted on the same periods as the measure beside it, "
            "but allows for no event."
        )


def _procedures(context: FilingContext, blocks: list[_Block]) -> list[Procedure]:
    """Each fit from its most points to its fewest, and then any other that is selected."""
    counts: set[int] = set()
    for block in blocks:
        counts |= fitted_points(context, block.component)
    procedures = []
    for fit in reversed(context.settings.fits):
        procedures += [Procedure(fit, points) for points in sorted(counts, reverse=True)]
    for block in blocks:
        if selection := block.context.study.selection_for(block.component):
            procedures += selection.procedures
    return list(dict.fromkeys(procedures))


def _add_trends(context: FilingContext, benchmarks: BenchmarksPage) -> None:
    page = benchmarks.page
    blocks = list(benchmarks.blocks.values())
    page.gap()
    page.group("Annual Trend")
    rows = {}
    for procedure in _procedures(context, blocks):
        cells = [cell for block in blocks for cell in benchmarks.trends(block, procedure)]
        rows[procedure] = page.add(Cell(str(procedure)), *cells)

    series_by_block = [block.component.series for block in blocks]
    most_series = max(map(len, series_by_block))
    for series in range(most_series):
        title = "Trend Net of Each Benchmark"
        if most_series > 1:
            names = [names[series] for names in series_by_block if series < len(names)]
            title += f": {', '.join(dict.fromkeys(names))}"
        page.gap()
        page.group(title)
        for procedure, row in rows.items():
            cells = [cell for block in blocks for cell in _net(page, block, series, row)]
            page.add(Cell(str(procedure)), *cells)


def _net(page: Page, block: _Block, series: int, row: int) -> list[Cell]:
    """One series' trend net of each benchmark, under that benchmark."""
    series_count = len(block.component.series)
    if series >= series_count:
        return [_BLANK] * len(block.names)
    trends = [
        page.cell(column_letter(block.first_column + index), row)
        for index in range(len(block.names))
    ]
    cells = [_BLANK] * series_count
    for benchmark in trends[series_count:]:
        cells.append(figure_cell(net_of(trends[series], benchmark), PERCENT))
    return cells
