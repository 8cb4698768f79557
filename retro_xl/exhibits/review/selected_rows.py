"""The review's rows for what is selected: by the review's own setting, and by the trend factors where those differ."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from retro_xl.analysis.projection import plain_procedure, rates_of_the_factors, selected_series
from retro_xl.analysis.selected import ComponentTrend, SelectedTrend
from retro_xl.exhibits.review.rows import ReviewRows
from retro_xl.exhibits.shared.basis import trend_in_words
from retro_xl.exhibits.shared.context import FilingContext
from retro_xl.exhibits.shared.selection_rows import Rates
from retro_xl.exhibits.shared.selections_page import add_selections_page
from retro_xl.model.component import Component
from retro_xl.model.expressions import Expression
from retro_xl.model.procedures import Procedure, procedures_in
from retro_xl.pages.columns import figure_cell, input_cell
from retro_xl.pages.page import PERCENT, Cell

_BY_THE_FACTORS = "By the trend factors"


@dataclass
class SelectedRows:
    context: FilingContext
    component: Component
    rows: ReviewRows

    def __post_init__(self) -> None:
        study, name = self.context.study, self.component.name
        self.selection = study.selection_for(self.component)
        self.procedure = plain_procedure(study, self.selection)
        if self.procedure and self.procedure.fit and not self.procedure.positions_in(self.component.periods):
            title = study.title_of(self.component)
            self.context.log.warn(
                f"{title} is too short for the selected {self.procedure}, so its page shows no selection."
            )
            self.selection = self.procedure = None
        self.followed: SelectedTrend | ComponentTrend | None = None
        """What the factors follow. There is none unless the filing has a page of selections."""
        self.rates: Rates | None = None
        if selections := add_selections_page(self.context):
            self.followed = rates_of_the_factors(study, next(own for own in selections.trends if own.name == name))
            if self.followed:
                is_combined = isinstance(self.followed, ComponentTrend)
                self.rates = (
                    selections.combined[name] if is_combined else selections.by_measure[name, study.measure.key]
                )
        self.shows_both = bool(self.procedure and self.rates) and not self._agrees_with_the_factors()

    def _agrees_with_the_factors(self) -> bool:
        """The factors start from the actuals, and compound each year."""
        procedure, trend = self.procedure, self.rows.trend
        assert procedure and self.selection
        has_one_rate = self.selection.past == procedure or not any(trend.past_years)
        compounds = procedure.fit is None or (
            trend.from_actuals and procedure.fit.has_relative_effects and not self.component.design.terms
        )
        return isinstance(self.followed, SelectedTrend) and has_one_rate and compounds

    @property
    def rate(self) -> float:
        """That of the future, where it is typed. It is 0 where it is worked out."""
        future = self.selection.future if self.selection else 0.0
        return future if isinstance(future, float) else 0.0

    def add(self, series: int, row_of: Mapping[Procedure, int]) -> int | None:
        """Return the number of the first row, if this series has any."""
        rows, selection, first = self.rows, self.selection, self.rows.page.next_row
        is_own = selection is not None and series in selected_series(selection, self.component)
        if is_own and self.procedure:
            rows.add_selected_procedure(self.procedure, row_of[self.procedure])
        elif is_own and selection and isinstance(selection.future, float) and not add_selections_page(self.context):
            rows.add_selected_rate(series, [Cell("Selected"), Cell("rate")], input_cell(selection.future), None)
        is_combined = isinstance(self.followed, ComponentTrend)
        if self.rates and (is_own or is_combined) and (self.shows_both or not self.procedure):
            labels = [Cell("Selected"), Cell("rate")]
            if self.shows_both or is_combined:
                labels = [Cell(_BY_THE_FACTORS if self.shows_both else "Selected: Frequency × Severity", span=2)]
            past, future = self.rates
            has_one_rate = (
                not is_combined and selection and selection.own_future is None and not selection.full_credibility
            )
            past = Expression(math.nan, past.formula) if isinstance(past.value, str) else past
            rows.add_selected_rate(series, labels, figure_cell(future, PERCENT), None if has_one_rate else past)
        return first if rows.page.next_row > first else None

    def notes(self) -> Iterator[str]:
        selection, settings = self.selection, self.context.settings
        if self.procedure and selection:
            chosen = trend_in_words(self.context.study, self.component, self.procedure)
        elif self.rates:
            chosen = "the rates under Selected Trends, at the front"
            if selection and procedures_in(selection.future):
                chosen += f", from the {trend_in_words(self.context.study, self.component, selection.future)}"
        elif selection and isinstance(selection.future, float):
            chosen = f"{selection.future:.2%} a year"
        else:
            return
        reason = settings.reason if selection and selection.is_a_setting else ""
        yield f"Selected by the actuary: {chosen}. {reason}".strip()
        if self.shows_both:
            yield (
                f"The review's own projection differs from the trend factors, so both are shown. {_BY_THE_FACTORS}, an "
                "actual is compounded at the selected past trend to the latest period, "
                "and at the future trend from there."
            )
