"""A component's measures beside their benchmarks: each one's own trend, and the measure's trend net
of each.
"""

import math
from dataclasses import dataclass
from functools import cached_property

from retro_xl.exhibits.workings.actuals import fitted_points, latest_fits, time_cell
from retro_xl.exhibits.workings.context import FilingContext, once
from retro_xl.exhibits.workings.events_page import actual_figure
from retro_xl.exhibits.workings.input_pages import CellsIn, input_formats
from retro_xl.exhibits.workings.regressions import (
    Source,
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
    "Countrywide sums those that have every period of the selected fit, and is n/a in any other "
    "period that one of "
    "them lacks. Each is restated for its own events of known size. "
    "The fit allows for the events that they all have."
)


@dataclass
class _Block:
    """One measure's columns: its own series, and then its benchmarks."""

    context: FilingContext
    component: Component
    given: list[TableColumn]
    benchmarks: list[Component]
    """A table for each. A page of regressions takes its series from column B on, and they may
    differ in their terms.
    """
    first_column: int

    @property
    def names(self) -> list[str]:
        return [
            *map(self.context.measure.heading, self.component.series),
            *(column.name for column in self.given),
        ]

    @cached_property
    def formats(self) -> list[str]:
        return [input_formats(benchmark)[0] for benchmark in self.benchmarks]

    @cached_property
    def tables(self) -> dict[Component, int]:
        """The measure's own, and each benchmark's, with the column that it starts in."""
        after_its_own = self.first_column + len(self.component.series)
        return {self.component: self.first_column} | {
            own: n for n, own in enumerate(self.benchmarks, after_its_own)
        }

    def figures(self, period: int) -> list[Cell]:
        context, component = self.context, self.component
        if period not in component.periods:
            return [_BLANK] * len(self.names)
        shown = figure_with(context.measure.decimals) if context.settings.measures else FIGURE
        cells = [
            figure_cell(actual_figure(context, component, n, period), shown)
            for n in range(len(component.series))
        ]
        for column, number_format in zip(self.given, self.formats, strict=True):
            is_there = period in column.table.periods
            figure = (
                AsGiven(column).worked_out(CellsIn(context, period))
                if is_there
                else Expression(math.nan)
            )
            cells.append(
                figure_cell(figure, shown if context.measure.name in column.name else number_format)
            )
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
        return self._trend(
            block, next(own for own in block.benchmarks if own.series == (heading,)), procedure, 0
        )

    def _trend(self, block: _Block, figures: Component, procedure: Procedure, series: int) -> str:
        """The formula of a procedure's trend.

        It is on this page if it has no terms, and its rows are unbroken.
        """
        fit, positions = procedure.fit, procedure.positions_in(figures.periods)
        assert fit
        first, last = (self.rows[figures.periods[positions[end]]] for end in (0, -1))
        start = block.tables[figures]
        if last - first + 1 == len(positions) and not needs_a_regression(figures, positions):
            y, x = column_letter(start + series), f"${self.time_column}"
            ranges = f"{y}{first}:{y}{last}", f"{x}{first}:{x}{last}", f"{x}{last}"
            return PlainWindow(fit, len(positions), *map(self.page.ref, ranges)).trend()
        if figures is block.component:
            return for_series(
                window_formulas(block.context, figures, fit, positions).trend(), series
            )
        source = Source(
            "", figures, lambda period: self.page.ref(f"{column_letter(start)}{self.rows[period]}")
        )
        window = add_regressions_page(block.context, figures).window(source, fit, positions)
        return for_series(window.trend(), 0)

    def trends(self, block: _Block, procedure: Procedure) -> list[Cell]:
        cells = []
        for figures in block.tables:
            assert procedure.fit
            usual = latest_fits(block.context, figures, procedure.fit)
            latest = next((own for own in usual if own.procedure == procedure), None) or fit_of(
                figures, procedure
            )
            for series in range(len(figures.series)):
                formula = self._trend(block, figures, procedure, series) if latest else ""
                rate = float(latest.curves.annual_trend()[0, series]) if latest else math.nan
                cells.append(Cell(rate, "figure", formula.replace(self.page.ref(""), ""), PERCENT))
        return cells


@once
def add_benchmarks_page(context: FilingContext, table: Component) -> BenchmarksPage | None:
    """There is none unless the component of this table has benchmarks."""
    calendar, blocks, names = context.calendar, {}, list[str]()
    for view in context.by_measure:
        component = view.study.component_named(table.name)
        if given := view.study.benchmark_columns(component):
            block = _Block(
                view, component, given, view.study.benchmarks_beside(component), len(names) + 2
            )
            blocks[view.measure.key], names = block, names + block.names
    if not blocks:
        return None
    periods = sorted({period for block in blocks.values() for period in block.component.periods})
    row = heading_row(
        [calendar.heading], [*names, f"{headings.YEARS_SINCE} {calendar.label(periods[0])}"]
    )
    page = context.new_page(
        headings.BENCHMARKS, ["Trend Beside the Benchmarks"], row, labels=1, of=table
    )
    page.unprinted_columns = [len(row)]
    made = BenchmarksPage(page, blocks, {}, column_letter(len(row)))
    for period in periods:
        figures = (cell for block in blocks.values() for cell in block.figures(period))
        made.rows[period] = page.add(
            Cell(calendar.cell(period)), *figures, time_cell(calendar, period - periods[0])
        )
    _add_trends(context, made)
    page.gap()
    page.note("The net trend is (1 + the measure's trend) / (1 + the benchmark's) - 1.")
    headings_given = [column.name for block in blocks.values() for column in block.given]
    of_countrywide = list(filter(CountrywideHeading.parse, headings_given))
    has_events = any(block.context.study.allowance_of(table).events for block in blocks.values())
    if of_countrywide:
        page.note(_OF_COUNTRYWIDE)
    if has_events and of_countrywide != headings_given:
        which = "Any other benchmark" if of_countrywide else "A benchmark"
        page.note(
            f"{which} is fitted on the same periods as the measure beside it, but "
            "allows for no event."
        )
    return made


def _add_trends(context: FilingContext, made: BenchmarksPage) -> None:
    page, blocks = made.page, list(made.blocks.values())
    counts = sorted(
        {points for block in blocks for points in fitted_points(context, block.component)},
        reverse=True,
    )
    every = [Procedure(fit, points) for fit in reversed(context.settings.fits) for points in counts]
    selections = filter(
        None, (block.context.study.selection_for(block.component) for block in blocks)
    )
    page.gap()
    page.group("Annual Trend")
    rows = {
        procedure: page.add(
            Cell(str(procedure)),
            *(cell for block in blocks for cell in made.trends(block, procedure)),
        )
        for procedure in dict.fromkeys(
            [*every, *(own for selection in selections for own in selection.procedures)]
        )
    }
    most = max(len(block.component.series) for block in blocks)
    for series in range(most):
        names = dict.fromkeys(
            block.component.series[series] for block in blocks if block.component.series[series:]
        )
        page.gap()
        page.group("Trend Net of Each Benchmark" + (f": {', '.join(names)}" if most > 1 else ""))
        for procedure, row in rows.items():
            page.add(
                Cell(str(procedure)),
                *(cell for block in blocks for cell in _net(page, block, series, row)),
            )


def _net(page: Page, block: _Block, series: int, row: int) -> list[Cell]:
    """One series' trend net of each benchmark, under that benchmark."""
    own = len(block.component.series)
    if series >= own:
        return [_BLANK] * len(block.names)
    trends = [
        page.cell(column_letter(block.first_column + index), row)
        for index in range(len(block.names))
    ]
    return [_BLANK] * own + [
        figure_cell(net_of(trends[series], benchmark), PERCENT) for benchmark in trends[own:]
    ]
