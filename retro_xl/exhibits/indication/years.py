"""The upper part of the indication: each component's experience years, and their total."""

from collections.abc import Sequence

from retro_xl.exhibits.factors import Factors
from retro_xl.exhibits.indication.event_factors import add_event_factors_page
from retro_xl.exhibits.workings.context import FilingContext
from retro_xl.exhibits.workings.input_pages import experience_cell
from retro_xl.exhibits.workings.year_factors import add_on_level_page
from retro_xl.ratemaking.indication import (
    IndicationLine,
    has_amounts,
)
from retro_xl.ratemaking.indication_tables import (
    with_trend_moved,
    years_of_amounts,
    years_of_ratios,
)
from retro_xl.ratemaking.selected import ComponentTrend
from retro_xl.spreadsheet.formulas.expressions import Expression, Steps
from retro_xl.spreadsheet.page.page import Cell, Page
from retro_xl.spreadsheet.page.table import Row, Table, as_range
from retro_xl.study import headings
from retro_xl.study.heading_words import says_ultimate
from retro_xl.study.provisions import Provision

_ROWS_BESIDE_THE_YEARS = 3
"""Each component has its name, its total and a gap."""


class YearRows:
    """The rows of experience years. A figure or factor that no component uses has no column."""

    def __init__(
        self, context: FilingContext, factors: Factors, loads: Sequence[Provision]
    ) -> None:
        self.context = context
        self.factors = factors
        self.has_amounts = has_amounts(context.study)
        self.years: dict[str, list[Steps]] = {}
        self.totals: dict[str, Steps] = {}
        """Both are by component."""
        self._given: dict[tuple[str, int], dict[str, Expression]] = {}
        for trend in factors.trends:
            for year in context.study.years_of(trend.name):
                self._given[trend.name, year] = self._figures_of(trend, year)
        self._tables = {trend.name: self._table_of(trend.name, loads) for trend in factors.trends}
        self.headings = self._table_of(context.study.shown[0].name, loads).columns.headings
        self.height = len(self._given) + _ROWS_BESIDE_THE_YEARS * len(factors.trends)

    def _table_of(self, name: str, loads: Sequence[Provision]) -> Table:
        """A component's table. All have the same columns, but its ALAE may be ultimate already."""
        study = self.context.study
        if self.has_amounts:
            alae = study.experiences[name].alae
            is_alae_ultimate = alae is not None and says_ultimate(alae.name)
            declared = years_of_amounts(loads, is_alae_ultimate)
        else:
            declared = years_of_ratios(loads)
        keys = {key for figures in self._given.values() for key in figures}
        return Table(declared, keys, [study.experience_calendar.heading])

    def _figures_of(self, trend: ComponentTrend, year: int) -> dict[str, Expression]:
        """A year's figures and factors, each of which stands on another page."""
        context = self.context
        name = trend.name
        experience = context.study.experiences[name]
        columns = {
            "earned": experience.premium if self.has_amounts else None,
            "reported": experience.reported,
            "alae": experience.alae,
            "catastrophes": experience.catastrophes,
            "development": experience.development,
        }
        figures = {
            key: experience_cell(context, experience, column, year)
            for key, column in columns.items()
            if column
        }
        figures["loss_trend"] = self.factors.of_losses.figure("factor", name, year)
        if on_level := add_on_level_page(context, context.study.table_named(name)):
            figures["on_level"] = on_level.by_year[year]
        if events := add_event_factors_page(context, name):
            figures["events"] = events.by_year[year]
        if trend.premium and self.factors.of_premium:
            figures["premium_trend"] = self.factors.of_premium.figure("premium_factor", name, year)
        return figures

    def add(self, page: Page, name: str, loads: Row) -> None:
        """Add a component's years and their total. ``loads`` has the cells of its loads."""
        study = self.context.study
        table = self._tables[name]
        page.group(self.context.name_of(name))
        self.years[name] = []
        for year in study.years_of(name):
            steps = table.work_out({**self._given[name, year], **loads}, page.next_row)
            self.years[name].append(steps)
            page.add(Cell(study.experience_calendar.cell(year)), *table.columns.cells(steps))
        self.totals[name] = table.total_of(self.years[name], page.next_row)
        label = headings.TOTAL if self.has_amounts else "Average"
        page.add(Cell(label, "selected"), *table.columns.cells(self.totals[name], "selected"))
        page.gap()

    def lines(self, name: str) -> list[IndicationLine]:
        """The figures of a component's years, for a CSV."""
        study = self.context.study
        lines = []
        for year, steps in zip(study.years_of(name), self.years[name], strict=True):
            figures = self._tables[name].record(steps)
            if self.has_amounts:
                figures.setdefault("on_level", 1.0)
            lines.append(IndicationLine(name, study.experience_calendar.cell(year), figures))
        return lines

    def loss_ratio_with_trend_moved(self, name: str, by: float) -> Expression:
        """The component's loss ratio, if its past and future trends were both higher by ``by``."""
        years = self.context.study.years_of(name)
        loss_factors = self.factors.of_losses
        steps = []
        for step in ("past", "future"):
            rate = loss_factors.figure(f"{step}_trend", name, years[0])
            lengths = [loss_factors.figure(f"{step}_years", name, year) for year in years]
            steps.append((rate, as_range(lengths)))
        if self.has_amounts:
            losses = with_trend_moved(self._range_of(name, "losses"), steps, by)
            return losses / self.totals[name].cell("premium")
        return with_trend_moved(self._range_of(name, "loss_ratio"), steps, by) / len(years)

    def _range_of(self, name: str, key: str) -> Expression:
        """A column's cells in all of a component's years."""
        return as_range([steps.cell(key) for steps in self.years[name]])
