"""What is selected, as the review's rows and its cover state it."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from retro_xl.exhibits.review.rows import ReviewRows
from retro_xl.exhibits.workings.basis import periods_in_words, trend_in_words
from retro_xl.exhibits.workings.context import FilingContext
from retro_xl.exhibits.workings.selections_page import Rates, add_selections_page
from retro_xl.ratemaking.projection import plain_procedure, rates_of_the_factors, selected_series
from retro_xl.ratemaking.selected import ComponentTrend, SelectedTrend
from retro_xl.spreadsheet.formulas.expressions import Expression
from retro_xl.spreadsheet.page.columns import figure_cell, input_cell
from retro_xl.spreadsheet.page.fields import Live, joined
from retro_xl.spreadsheet.page.page import PERCENT, Cell, percent_for
from retro_xl.study.component import Component
from retro_xl.study.selections import Procedure, procedures_in
from retro_xl.words import fixed, listed, plural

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
        if (
            self.procedure
            and self.procedure.fit
            and not self.procedure.positions_in(self.component.periods)
        ):
            title = study.title_of(self.component)
            self.context.log.warn(
                f"{title} is too short for the selected {self.procedure}, so its page "
                "shows no selection."
            )
            self.selection = self.procedure = None
        self.followed: SelectedTrend | ComponentTrend | None = None
        """What the factors follow. There is none unless the filing has a page of selections."""
        self.rates: Rates | None = None
        if selections := add_selections_page(self.context):
            self.followed = rates_of_the_factors(
                study, next(own for own in selections.trends if own.name == name)
            )
            if self.followed:
                is_combined = isinstance(self.followed, ComponentTrend)
                self.rates = (
                    selections.combined[name]
                    if is_combined
                    else selections.by_measure[name, study.measure.key]
                )
        self.shows_both = (
            bool(self.procedure and self.rates) and not self._agrees_with_the_factors()
        )

    def _agrees_with_the_factors(self) -> bool:
        """The factors start from the actuals, and compound each year."""
        procedure, trend = self.procedure, self.rows.trend
        assert procedure and self.selection
        has_one_rate = self.selection.past == procedure or not any(trend.past_years)
        compounds = procedure.fit is None or (
            trend.from_actuals
            and procedure.fit.has_relative_effects
            and not self.component.design.terms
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
        elif (
            is_own
            and selection
            and isinstance(selection.future, float)
            and not add_selections_page(self.context)
        ):
            rows.add_selected_rate(
                series, [Cell("Selected"), Cell("rate")], input_cell(selection.future), None
            )
        is_combined = isinstance(self.followed, ComponentTrend)
        if self.rates and (is_own or is_combined) and (self.shows_both or not self.procedure):
            labels = [Cell("Selected"), Cell("rate")]
            if self.shows_both or is_combined:
                labels = [
                    Cell(
                        _BY_THE_FACTORS if self.shows_both else "Selected: Frequency × Severity",
                        span=2,
                    )
                ]
            past, future = self.rates
            has_one_rate = (
                not is_combined
                and selection
                and selection.own_future is None
                and not selection.full_credibility
            )
            past = Expression(math.nan, past.formula) if isinstance(past.value, str) else past
            rows.add_selected_rate(
                series, labels, figure_cell(future, PERCENT), None if has_one_rate else past
            )
        return first if rows.page.next_row > first else None

    def notes(self) -> Iterator[str]:
        selection = self.selection
        if self.procedure and selection:
            chosen = trend_in_words(self.context.study, self.component, self.procedure)
        elif self.rates:
            chosen = "the rates under Selected Trends, at the front"
            if selection and procedures_in(selection.future):
                chosen += (
                    ", from the "
                    f"{trend_in_words(self.context.study, self.component, selection.future)}"
                )
        elif selection and isinstance(selection.future, float):
            chosen = f"{selection.future:.2%} a year"
        else:
            return
        yield f"Selected by the actuary: {chosen}."
        if self.shows_both:
            yield (
                "The review's own projection differs from the trend factors, so both are shown. "
                f"{_BY_THE_FACTORS}, an "
                "actual is compounded at the selected past trend to the latest period, "
                "and at the future trend from there."
            )


_NO_RATE = "no figure"
_MOST_NAMED, _MOST_RATES = 8, 3
"""With more components, or more series in one, the cover leaves the figures to the pages."""


class ShownSelection(NamedTuple):
    """A component's future trend, as its page of the review shows it."""

    component: Component
    trend: Procedure | float
    rates: Mapping[str, Live]
    """The annual trend of each series that it applies to."""


def in_words(context: FilingContext, selections: Sequence[ShownSelection]) -> str | Live | None:
    """What follows 'We have selected'. It is None if nothing is selected."""
    if len(selections) > _MOST_NAMED:
        return "the trends in the rows marked Selected"
    pieces: list[str | Live] = []
    for index, selection in enumerate(selections):
        if index:
            pieces.append("; and " if index == len(selections) - 1 else "; ")
        name = context.name_of(selection.component.name)
        pieces += _one(selection, f" for {name}" if name else "")
    return joined(pieces) or None


def periods_fitted(context: FilingContext, selections: Sequence[ShownSelection]) -> str:
    """A sentence on the periods that the selected procedures were fitted on.

    It is empty if there are none.
    """
    names: dict[str, list[str]] = {}
    for component, trend, _ in selections if len(selections) <= _MOST_NAMED else ():
        for procedure in procedures_in(trend):
            names.setdefault(periods_in_words(context.study, component, procedure), []).append(
                component.name
            )
    phrases = (
        periods if len(names) == 1 else f"{periods}, for {listed(whose)}"
        for periods, whose in names.items()
    )
    return f"The {plural(context.calendar.noun)} fitted are {'; '.join(phrases)}." if names else ""


def _one(selection: ShownSelection, for_whom: str) -> list[str | Live]:
    trend, rates = selection.trend, selection.rates
    if not isinstance(trend, Procedure):
        decimals = 2 if percent_for(trend) == PERCENT else 4
        return ["a trend of ", _yearly(next(iter(rates.values())), decimals), for_whom]
    if trend.fit is None:
        return [f"no trend{for_whom}"]
    pieces: list[str | Live] = [f"the {trend} fit{for_whom}"]
    has_one_series = len(selection.component.series) == 1
    for index, (series, rate) in enumerate(rates.items() if len(rates) <= _MOST_RATES else ()):
        before = ", which gives " if not index else " and " if index == len(rates) - 1 else ", "
        pieces += [before, _yearly(rate, 2), "" if has_one_series else f" on {series}"]
    return pieces


def _yearly(rate: Live, decimals: int) -> Live:
    """'-2.76% a year'."""
    cell, value = rate.formula, float(rate.value)
    formula = f'IF(ISNUMBER({cell}),FIXED(100*{cell},{decimals},TRUE)&"% a year","{_NO_RATE}")'
    return Live(formula, f"{fixed(100 * value, decimals)}% a year" if value == value else _NO_RATE)
