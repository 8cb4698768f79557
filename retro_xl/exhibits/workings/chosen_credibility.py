"""What a trend's credibility takes from the chosen fit: its claims, and a fitted complement."""

import math
from collections.abc import Callable
from typing import NamedTuple

from retro_xl.exhibits.workings.basis import claims_in_words, trend_in_words
from retro_xl.exhibits.workings.choices_page import STEPS, Choices, live_sentence
from retro_xl.exhibits.workings.context import FilingContext
from retro_xl.exhibits.workings.input_pages import cells_of
from retro_xl.ratemaking.selected import (
    ComplementFit,
    SelectedTrend,
    claim_periods_under,
    complement_under,
)
from retro_xl.spreadsheet.formulas.expressions import Expression, total
from retro_xl.spreadsheet.page.columns import figure_cell
from retro_xl.spreadsheet.page.fields import Live
from retro_xl.spreadsheet.page.page import PERCENT, Cell, figure_with

_NO_FIGURE = Cell(math.nan, "figure")
_NO_WORDS = Cell("n/a", "text", span=3)


class ChosenCredibility(NamedTuple):
    claims: Expression
    claims_in_words: Live
    complement: list[Expression]
    """The past and future rates of a complement that is fitted. Any other has none."""
    complement_in_words: Live | None


def add_chosen_credibility(
    context: FilingContext,
    name: str,
    selected: SelectedTrend,
    choices: Choices,
    trend_of: Callable[[ComplementFit], Expression],
) -> ChosenCredibility:
    study = context.study
    leading = choices.add_figure("Fit of the claims", choices.leading_fit())
    counts = study.claims[name, selected.selection]
    figures, words = [], []
    for option in choices.options:
        if periods := claim_periods_under(study, name, selected, option):
            figures.append(figure_cell(total(cells_of(context, counts, periods)), figure_with(0)))
            words.append(_NO_WORDS._replace(value=claims_in_words(context.calendar, periods)))
        else:
            figures.append(_NO_FIGURE)
            words.append(_NO_WORDS)
    claims = choices.add_lookups("Its Claims", {"Claims": figures, "In Words": words})
    of_claims = claims("Claims", leading), _live(claims("In Words", leading))
    if not (selected.credibility and selected.credibility.source):
        return ChosenCredibility(*of_claims, [], None)

    view = study.view_of(selected.key)
    figures, words = [], []
    for option in choices.options:
        if source := complement_under(study, name, selected, option):
            figures.append(figure_cell(trend_of(source), PERCENT))
            in_words = trend_in_words(view, source.component, source.past)
            words.append(_NO_WORDS._replace(value=in_words))
        else:
            figures.append(_NO_FIGURE)
            words.append(_NO_WORDS)
    look_up = choices.add_lookups("Its Complement", {"Annual Trend": figures, "In Words": words})
    places = [
        choices.add_figure(f"Fit of the {step} step", choices.fit_of_complement(step, leading))
        for step in STEPS
    ]
    rates = [look_up("Annual Trend", place) for place in places]
    sentence = live_sentence(*(_live(look_up("In Words", place)) for place in places))
    return ChosenCredibility(*of_claims, rates, sentence)


def _live(words: Expression) -> Live:
    return Live(words.formula, words.value)
