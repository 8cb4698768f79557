"""Where an indication's figures come from."""

from collections.abc import Mapping, Sequence

from retro_xl.ratemaking.factors import factors_of, on_level_factor
from retro_xl.ratemaking.indication.events import estimated_size, loss_events
from retro_xl.ratemaking.selected import ComponentTrend, SelectedTrend
from retro_xl.spreadsheet.formulas.expressions import Expression, InOneFormula, or_zero
from retro_xl.study.adjustments import Restatement
from retro_xl.study.component import TableColumn
from retro_xl.study.events import Event
from retro_xl.study.study import Study


class Sources:
    """The figures as plain numbers. A workbook's own sources give the cells that hold them."""

    def __init__(self, study: Study, trends: Sequence[ComponentTrend]) -> None:
        self.study = study
        self.trends = {trend.name: trend for trend in trends}

    def experience(self, name: str, column: TableColumn, year: int) -> Expression:
        experience = self.study.experiences[name]
        figure = experience.figure(column, year)
        return or_zero(figure) if column == experience.catastrophes else figure

    def trend_factor(self, name: str, year: int, key: str) -> Expression:
        """One of a year's figures in the tables of trend factors, such as past_years."""
        factors = factors_of(self.study, self.trends[name])
        position = self.study.years_of(name).index(year)
        return Expression(getattr(factors[position], key))

    def rates(
        self, name: str, selected: SelectedTrend | None = None
    ) -> tuple[Expression, Expression]:
        """The past and the future trend of one measure, or else of the losses."""
        trend = selected or self.trends[name]
        return Expression(trend.past), Expression(trend.future)

    def on_level(self, name: str, year: int) -> Expression | None:
        return on_level_factor(self.study, name, year)

    def known_size(self, event: Event) -> Expression:
        return Expression(event.size)

    def loss_sizes(self, name: str) -> Mapping[Event, Expression]:
        """The size of each event that changes one of a component's years, known or estimated."""
        trend = self.trends[name]
        sizes = {}
        for event in loss_events(self.study, trend):
            if event.size is not None:
                sizes[event] = self.known_size(event)
            elif estimate := estimated_size(trend, event):
                sizes[event] = estimate
        return sizes

    def event_factor(self, name: str, year: int) -> Expression | None:
        sizes = self.loss_sizes(name)
        return self.factor_for(sizes, name, year) if sizes else None

    def factor_for(self, sizes: Mapping[Event, Expression], name: str, year: int) -> Expression:
        """What brings a year's losses to today's level for these events, as one formula."""
        restatement = restatement_for(self.study, name, list(sizes))
        return restatement.work_out(InOneFormula(), year, list(sizes.values()))


def restatement_for(study: Study, name: str, events: Sequence[Event]) -> Restatement:
    """What these events do to a component's experience years.

    >>> study = insurer(events=["Reform,level,2025-01-01,-10%"])
    >>> factors = restatement_for(study, "Auto", study.events).factors(study.experience_years)
    >>> show(list(factors.values()))
    [0.9, 1.0]
    """
    dates = study.dates_of(name)
    return Restatement(tuple(events), dates.by_year, new_rates=dates.new_rates)
