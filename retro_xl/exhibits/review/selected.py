"""What is selected, as the review's rows and its cover sheet state it."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from retro_xl.exhibits.review.rows import ReviewRows
from retro_xl.exhibits.workings.basis import periods_in_words, trend_in_words
from retro_xl.exhibits.workings.context import FilingContext
from retro_xl.exhibits.workings.selection_rows import Rates
from retro_xl.exhibits.workings.selections_page import add_selections_page
from retro_xl.ratemaking.projection import plain_procedure, rates_of_the_factors, selected_series
from retro_xl.ratemaking.selected import ComponentTrend, SelectedTrend
from retro_xl.spreadsheet.formulas.expressions import Expression
from retro_xl.spreadsheet.page.columns import figure_cell
from retro_xl.spreadsheet.page.fields import Live, joined
from retro_xl.spreadsheet.page.page import PERCENT, Cell, percent_for
from retro_xl.study.component import Component
from retro_xl.study.selections import Procedure, procedures_in
from retro_xl.words import fixed, listed, plural

_BY_THE_FACTORS = "By the trend factors"
CHANGED_SINCE = (
    "The fit named here is the one selected at the build. Selected Trends now has another choice."
)


def if_changed(context: FilingContext, components: Sequence[Component], text: str) -> Live | None:
    """The text once another choice is made for any of the components. None if none can be."""
    selections = add_selections_page(context)
    subjects = [(component.name, context.measure.key) for component in components]
    choices = [selections.choices.get(subject) for subject in subjects] if selections else []
    conditions = ",".join(each.is_changed for each in choices if each)
    return Live(f'IF(OR({conditions}),"{text}","")', "") if conditions else None


@dataclass
class SelectedRows:
    """Adds the rows marked Selected to one component's page, and gives their notes."""

    context: FilingContext
    component: Component
    rows: ReviewRows

    def __post_init__(self) -> None:
        study = self.context.study
        self.selection = study.selection_for(self.component)
        self.procedure = plain_procedure(study, self.selection)
        if self._is_too_short():
            self.context.log.warn(
                f"{study.title_of(self.component)} is too short for the selected "
                f"{self.procedure}, so its page shows no selection."
            )
            self.selection = None
            self.procedure = None
        self.followed: SelectedTrend | ComponentTrend | None = None
        """What the factors follow: this measure's trend, or frequency × severity."""
        self.rates: Rates | None = None
        """Its cells on the page of selections."""
        self._find_rates_of_the_factors()
        self.shows_both = False
        """True if the selected procedure has one row, and the factors' rates another."""
        if self.procedure and self.rates:
            self.shows_both = not self._agrees_with_the_factors()

    def _is_too_short(self) -> bool:
        if self.procedure is None or self.procedure.fit is None:
            return False
        return not self.procedure.positions_in(self.component.periods)

    def _find_rates_of_the_factors(self) -> None:
        selections = add_selections_page(self.context)
        if selections is None:
            return  # Nothing is selected.
        study = self.context.study
        name = self.component.name
        trend = next(trend for trend in selections.trends if trend.name == name)
        self.followed = rates_of_the_factors(study, trend)
        if self._is_combined:
            self.rates = selections.combined[name]
        elif self.followed:
            self.rates = selections.by_measure[name, study.measure.key]

    @property
    def _is_combined(self) -> bool:
        return isinstance(self.followed, ComponentTrend)

    def _agrees_with_the_factors(self) -> bool:
        """True if the procedure projects as the factors do: from actuals, compounded yearly."""
        procedure = self.procedure
        trend = self.rows.trend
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
        """The future rate if it is typed, or 0 if it is worked out."""
        if self.selection and isinstance(self.selection.future, float):
            return self.selection.future
        return 0.0

    def add(self, series: int, row_of: Mapping[Procedure, int]) -> int | None:
        """Add a series' selected rows. Return the first row's number, or None if it has none."""
        page = self.rows.page
        first_row = page.next_row
        selection = self.selection
        is_selected = selection is not None and series in selected_series(selection, self.component)
        if is_selected and self.procedure:
            self.rows.add_selected_procedure(self.procedure, row_of[self.procedure])
        rates_apply = is_selected or self._is_combined
        if self.rates and rates_apply and (self.shows_both or not self.procedure):
            self._add_rates(series, self.rates)
        return first_row if page.next_row > first_row else None

    def _add_rates(self, series: int, rates: Rates) -> None:
        if self.shows_both:
            labels = [Cell(_BY_THE_FACTORS, span=2)]
        elif self._is_combined:
            labels = [Cell("Selected: Frequency × Severity", span=2)]
        else:
            labels = [Cell("Selected"), Cell("rate")]
        future = figure_cell(rates.future, PERCENT)
        self.rows.add_selected_rate(series, labels, future, self._past_rate(rates))

    def _past_rate(self, rates: Rates) -> Expression | None:
        """The past rate, or None if one rate serves for the past and the future."""
        selection = self.selection
        has_one_rate = (
            selection and selection.separate_future is None and not selection.full_credibility
        )
        if has_one_rate and not self._is_combined:
            return None
        if isinstance(rates.past.value, str):
            return Expression(math.nan, rates.past.formula)
        return rates.past

    def notes(self) -> Iterator[str]:
        study = self.context.study
        selection = self.selection
        if self.procedure:
            chosen = trend_in_words(study, self.component, self.procedure)
        elif self.rates:
            chosen = "the rates under Selected Trends, at the front"
            if selection and procedures_in(selection.future):
                chosen += f", from the {trend_in_words(study, self.component, selection.future)}"
        elif selection and isinstance(selection.future, float):
            # The factors have no rates, as when the past trend cannot be fitted.
            chosen = f"{selection.future:.2%} a year"
        else:
            return
        yield f"Selected by the actuary: {chosen}."
        if self.shows_both:
            yield (
                "The review's own projection differs from the trend factors, so both are shown. "
                f"{_BY_THE_FACTORS}, an actual is compounded at the selected past trend to the "
                "latest period, and at the future trend from there."
            )


_NO_RATE = "no figure"
_MOST_NAMED = 8
_MOST_RATES = 3
"""With more components, or more series in one, the cover sheet leaves the figures to the pages."""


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
        pieces += _phrase_for(selection, f" for {name}" if name else "")
    components = [selection.component for selection in selections]
    if caution := if_changed(context, components, " (as built: see Selected Trends for today's)"):
        pieces.append(caution)
    return joined(pieces) or None


def periods_fitted(context: FilingContext, selections: Sequence[ShownSelection]) -> str:
    """A sentence on the periods that the selected procedures were fitted on.

    It is empty if there are none.
    """
    if len(selections) > _MOST_NAMED:
        return ""
    names_by_periods: dict[str, list[str]] = {}
    for component, trend, _ in selections:
        for procedure in procedures_in(trend):
            periods = periods_in_words(context.study, component, procedure)
            names_by_periods.setdefault(periods, []).append(component.name)
    if not names_by_periods:
        return ""
    if len(names_by_periods) == 1:
        phrases = list(names_by_periods)
    else:
        phrases = [f"{periods}, for {listed(names)}" for periods, names in names_by_periods.items()]
    return f"The {plural(context.calendar.noun)} fitted are {'; '.join(phrases)}."


def _phrase_for(selection: ShownSelection, for_whom: str) -> list[str | Live]:
    trend = selection.trend
    rates = selection.rates
    if not isinstance(trend, Procedure):
        decimals = 2 if percent_for(trend) == PERCENT else 4
        return ["a trend of ", _yearly(next(iter(rates.values())), decimals), for_whom]
    if trend.fit is None:
        return [f"no trend{for_whom}"]
    pieces: list[str | Live] = [f"the {trend} fit{for_whom}"]
    if len(rates) > _MOST_RATES:
        return pieces
    has_one_series = len(selection.component.series) == 1
    for index, (series, rate) in enumerate(rates.items()):
        if index == 0:
            before = ", which gives "
        elif index == len(rates) - 1:
            before = " and "
        else:
            before = ", "
        pieces += [before, _yearly(rate, 2), "" if has_one_series else f" on {series}"]
    return pieces


def _yearly(rate: Live, decimals: int) -> Live:
    """A rate in words, such as '-2.76% a year'."""
    cell = rate.formula
    value = float(rate.value)
    formula = f'IF(ISNUMBER({cell}),FIXED(100*{cell},{decimals},TRUE)&"% a year","{_NO_RATE}")'
    if math.isnan(value):
        return Live(formula, _NO_RATE)
    return Live(formula, f"{fixed(100 * value, decimals)}% a year")
