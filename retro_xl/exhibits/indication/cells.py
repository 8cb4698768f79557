"""The cells on other pages that the indication's formulas cite."""

from collections.abc import Mapping

from retro_xl.exhibits.factors import Factors
from retro_xl.exhibits.indication.event_factors import add_event_factors_page
from retro_xl.exhibits.workings.context import FilingContext
from retro_xl.exhibits.workings.events_page import add_events_page
from retro_xl.exhibits.workings.input_pages import experience_cell
from retro_xl.exhibits.workings.selections_page import add_selections_page
from retro_xl.exhibits.workings.year_factors import on_level_cell
from retro_xl.ratemaking.indication.sources import Sources
from retro_xl.ratemaking.selected import SelectedTrend
from retro_xl.spreadsheet.formulas.expressions import Expression
from retro_xl.study.component import TableColumn
from retro_xl.study.events import Event


class CellSources(Sources):
    def __init__(self, context: FilingContext, factors: Factors) -> None:
        super().__init__(context.study, factors.trends)
        self._context = context
        self._factors = factors

    def experience(self, name: str, column: TableColumn, year: int) -> Expression:
        return experience_cell(self._context, self.study.experiences[name], column, year)

    def trend_factor(self, name: str, year: int, key: str) -> Expression:
        page = self._factors.of_premium if key == "premium_factor" else self._factors.of_losses
        assert page
        return page.figure(key, name, year)

    def rates(
        self, name: str, selected: SelectedTrend | None = None
    ) -> tuple[Expression, Expression]:
        selections = add_selections_page(self._context)
        assert selections
        return selections.by_measure[name, selected.key] if selected else selections.combined[name]

    def on_level(self, name: str, year: int) -> Expression | None:
        return on_level_cell(self._context, name, year)

    def known_size(self, event: Event) -> Expression:
        events = add_events_page(self._context)
        assert events
        return events.sizes[event]

    def loss_sizes(self, name: str) -> Mapping[Event, Expression]:
        factors = add_event_factors_page(self._context, name)
        return factors.sizes if factors else {}

    def event_factor(self, name: str, year: int) -> Expression | None:
        factors = add_event_factors_page(self._context, name)
        return factors.by_year[year] if factors else None
