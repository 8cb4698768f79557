"""The page behind the drop-downs of selected trends: what each choice gives, and which is chosen.

A selection's block has a row for each choice, and then its past and future steps, which look the
chosen rows up. Whatever rests on the selected fit cites those steps.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from retro_xl.exhibits.workings.basis import sentence_on
from retro_xl.exhibits.workings.context import FilingContext, once
from retro_xl.ratemaking.selected import rounded
from retro_xl.spreadsheet.formulas.expressions import Expression
from retro_xl.spreadsheet.page.columns import figure_cell
from retro_xl.spreadsheet.page.fields import Live
from retro_xl.spreadsheet.page.page import PERCENT, Cell, Page, heading_row
from retro_xl.study.selections import (
    BASELINE,
    SAME_AS_PAST,
    Average,
    Procedure,
    Selection,
    Trend,
    TypedOver,
    fit_behind,
    procedures_in,
)
from retro_xl.words import NA_FORMULA, NOT_AVAILABLE, column_letter

Choice = Procedure | Average
STEPS = "past", "future"
_STEP_COLUMNS = ("Place in List", "Rate", "Typed Rate", "Fit Behind It", "In Words")
_WIDTHS = (30, 22, 22, 22, 22, 60)


def choices_for(selection: Selection, on_the_summary: Sequence[Procedure]) -> list[Choice]:
    """The summary's fits, whatever else the selection rests on, and no trend."""
    selected = [fit_behind(selection.past), fit_behind(selection.future), *selection.procedures]
    others = [trend for trend in selected if isinstance(trend, Procedure | Average)]
    return list(dict.fromkeys([*on_the_summary, *others, BASELINE]))


def typed_rate_in(trend: Trend) -> float | None:
    if isinstance(trend, TypedOver):
        return trend.rate
    return trend if isinstance(trend, float) else None


@once
def add_choices_page(context: FilingContext) -> Page:
    page = context.new_page("Choices", ["What Each Choice of Trend Gives"], labels=1)
    page.is_printed = False
    page.widths = _WIDTHS
    page.note("The drop-downs beside the selected trends look their figures up here.")
    return page


class StepCells(NamedTuple):
    """The past or the future step of a selection, on the page of selections."""

    choice: str
    """It is empty for a step that cannot be chosen."""
    shown: str
    rate: float
    words: str
    """Both are as built."""


class Step(NamedTuple):
    """What is chosen for a step, as any page cites it."""

    rate: Expression
    typed: str
    """The cell of the rate that is typed. It holds n/a if none is."""
    fit: Expression
    """The place in the list of the fit behind it, from 1. With none, it is that of no trend."""
    words: Live


@dataclass
class Choices:
    """One selection's block."""

    page: Page
    title: str
    selection: Selection
    options: Sequence[Choice]
    steps: dict[str, Step] = field(default_factory=dict)
    lists: dict[str, str] = field(default_factory=dict)
    """The range of each step's drop-down."""
    longest_words: str = ""
    _first_fits: str = ""
    _is_changed: list[str] = field(default_factory=list)

    def place_of(self, trend: Trend) -> int:
        behind = fit_behind(trend)
        return 1 + self.options.index(behind if behind in self.options else BASELINE)

    def add_table(self, title: str, columns: Mapping[str, Sequence[Cell]]) -> list[str]:
        """Add figures for each choice, and return where VLOOKUP finds each column.

        INDEX would do, but Excel 365 shows it with an @.
        """
        page = self.page
        page.gap()
        page.group(title)
        page.add(*heading_row(["Choice"], [_STEP_COLUMNS[0], *columns]))
        top = page.next_row
        for place, (option, *cells) in enumerate(
            zip(self.options, *columns.values(), strict=True), 1
        ):
            page.add(Cell(str(option), "text"), Cell(place, "figure"), *cells)
        table = page.ref(f"$B${top}:${column_letter(len(columns) + 2)}${page.next_row - 1}")
        return [f"{table},{column}" for column in range(2, len(columns) + 2)]

    def add_steps(
        self,
        rates: Sequence[Expression],
        words: Sequence[str],
        cells: Mapping[str, StepCells],
        needs_the_fit: bool,
        decimals: int | None,
    ) -> None:
        """Add the list, and the steps. With ``needs_the_fit``, a typed rate keeps its fit."""
        page = self.page
        first_fits = [
            Cell(self.place_of(fits[0]) if fits else 0, "figure")
            for fits in map(procedures_in, self.options)
        ]
        columns = {
            "Annual Trend": [figure_cell(rate, PERCENT) for rate in rates],
            "Its First Fit": first_fits,
            "In Words": [Cell(text, "text", span=2) for text in words],
        }
        rate_range, self._first_fits, word_range = self.add_table(self.title, columns)
        self.longest_words = max(words, key=len)
        last = page.add(Cell(SAME_AS_PAST, "text"))
        top = last - len(self.options)
        self.lists = {
            "past": page.ref(f"$A${top}:$A${last - 1}"),
            "future": page.ref(f"$A${top}:$A${last}"),
        }
        page.add(*heading_row(["Step"], _STEP_COLUMNS))
        for step in STEPS:
            self._add_step(step, cells, rate_range, word_range, needs_the_fit, decimals)

    def _add_step(
        self,
        step: str,
        cells: Mapping[str, StepCells],
        rate_range: str,
        word_range: str,
        needs_the_fit: bool,
        decimals: int | None,
    ) -> None:
        page = self.page
        choice, shown, rate_as_built, words_as_built = cells[step]
        trend = getattr(self.selection, step)
        built = self.place_of(trend)
        no_fit = self.place_of(BASELINE)
        row = page.next_row
        place, rate, typed, fit, words = (f"${letter}${row}" for letter in "BCDEF")
        follows = step == "future" and self.selection.separate_future is None
        typed_as_built = None if follows else typed_rate_in(trend)

        formulas = dict.fromkeys((place, rate, typed, fit, words), "")
        if choice:
            # MATCH would take * and ? for wildcards.
            name = f'SUBSTITUTE(SUBSTITUTE(TRIM({choice}),"*","#"),"?","#")'
            match = f"IFERROR(MATCH({name},{self.lists['past']},0),{NA_FORMULA})"
            formulas[place] = f"IF(ISNUMBER({choice}),{built},{match})"
            formulas[rate] = f"IF(ISNUMBER({choice}),{choice},{_looked_up(rate_range, place)})"
            formulas[typed] = (
                f"IF(AND(ISNUMBER({shown}),{shown}<>{rate}),{shown},"
                f"IF(ISNUMBER({choice}),{choice},{NA_FORMULA}))"
            )
            drops_the_fit = f"ISNUMBER({typed})"
            if isinstance(trend, TypedOver):
                drops_the_fit = f"AND({drops_the_fit},NOT(ISNUMBER({choice})))"
            formulas[fit] = place if needs_the_fit else f"IF({drops_the_fit},{no_fit},{place})"
            in_words = _looked_up(word_range, fit)
            judgment = (
                f'IF({self._has_a_fit(fit)},"judgment, in place of the "&{in_words},"judgment")'
            )
            if step == "future":
                past = self.steps["past"]
                is_same = f'OR(TRIM({choice})="",LOWER(TRIM({choice}))="{SAME_AS_PAST}")'
                past_shown = cells["past"].shown
                past_rate = f"IF(ISNUMBER({past_shown}),{past_shown},{NA_FORMULA})"
                formulas[place] = f"IF({is_same},{past.fit.formula},{formulas[place]})"
                formulas[rate] = f"IF({is_same},{past_rate},{formulas[rate]})"
                in_words = f"IF({is_same},{past.words.formula},{in_words})"
            formulas[words] = f"IF(ISNUMBER({typed}),{judgment},{in_words})"
            is_typed = f"ISNUMBER({page.ref(typed)})"
            self._is_changed.append(is_typed if typed_as_built is None else f"NOT({is_typed})")
            self._is_changed.append(f"{page.ref(fit)}<>{built}")

        typed_value = math.nan if typed_as_built is None else typed_as_built
        looks = {
            place: Cell(built, "figure"),
            rate: Cell(rate_as_built, "figure", format=PERCENT),
            typed: Cell(typed_value, "figure", format=PERCENT),
            fit: Cell(built, "figure"),
            words: Cell(words_as_built, "text"),
        }
        if choice and decimals is not None:
            formulas[rate] = rounded(Expression(rate_as_built, formulas[rate]), decimals).formula
            looks[rate] = looks[rate]._replace(
                value=float(rounded(Expression(rate_as_built), decimals).value)
            )
        row_cells = [
            look._replace(formula=formulas[address].replace(page.ref(""), ""))
            for address, look in looks.items()
        ]
        page.add(Cell(step.title(), "text"), *row_cells)
        self.steps[step] = Step(
            Expression(looks[rate].value, page.ref(rate)),
            page.ref(typed),
            Expression(built, page.ref(fit)),
            Live(page.ref(words), words_as_built),
        )

    def _first_fit(self, place: str) -> str:
        """The place of a choice's first fit, or 0 if it has none."""
        return f"IF(ISNUMBER({place}),VLOOKUP({place},{self._first_fits},0),0)"

    def _has_a_fit(self, place: str) -> str:
        return f"{self._first_fit(place)}>0"

    def if_fitted(self, text: Live) -> Live:
        """The text while the selection rests on a fit, and otherwise none."""
        past, future = (self._has_a_fit(step.fit.formula) for step in self.steps.values())
        value = text.value if self.selection.procedures else ""
        return Live(f'IF(OR({past},{future}),{text.formula},"")', value)

    @property
    def is_changed(self) -> str:
        """The formula that is true once the selection rests on other fits than it was built on."""
        return f"OR({','.join(self._is_changed)})"

    @property
    def sentence(self) -> Live:
        return live_sentence(*(step.words for step in self.steps.values()))

    @property
    def longest_sentence(self) -> str:
        return sentence_on(self.longest_words, f"{self.longest_words} ")

    def add_figure(self, label: str, figure: Expression, number_format: str = "") -> Expression:
        """Give a figure a cell of its own, and return that."""
        formula = figure.formula.replace(self.page.ref(""), "")
        cell = Cell(figure.value, "figure", formula, number_format)
        row = self.page.add(Cell(label, "text"), cell)
        return Expression(figure.value, self.page.ref(f"$B${row}"))

    def leading_fit(self) -> Expression:
        """The place of the past step's fit, or else of the future's."""
        past, future = (step.fit for step in self.steps.values())
        value = past.value if procedures_in(self.selection.past) else future.value
        unless_lost = f"IF(ISNUMBER({past.formula}),{future.formula},{NA_FORMULA})"
        return Expression(
            value, f"IF({self._has_a_fit(past.formula)},{past.formula},{unless_lost})"
        )

    def fit_of_complement(self, step: str, leading: Expression) -> Expression:
        """The place of the step's own fit, or else of the selection's first."""
        own = self.steps[step].fit
        fits = self.selection.procedures
        value = own.value
        if fits and not procedures_in(getattr(self.selection, step)):
            value = self.place_of(fits[0])
        lead = leading.formula
        other = f"IF({self._has_a_fit(lead)},{self._first_fit(lead)},{lead})"
        return Expression(value, f"IF({self._has_a_fit(own.formula)},{own.formula},{other})")

    def add_lookups(
        self, title: str, columns: Mapping[str, Sequence[Cell]]
    ) -> Callable[[str, Expression], Expression]:
        """Add figures for each choice. The function returned looks one up, by heading and place."""
        ranges = dict(zip(columns, self.add_table(title, columns), strict=True))

        def look_up(heading: str, place: Expression) -> Expression:
            value = columns[heading][place.value - 1].value
            return Expression(value, _looked_up(ranges[heading], place.formula))

        return look_up


def _looked_up(cells: str, place: str) -> str:
    return f"IF(ISNUMBER({place}),VLOOKUP({place},{cells},0),{NA_FORMULA})"


def live_sentence(past: Live, future: Live) -> Live:
    """`sentence_on`, of the words in two cells."""
    one, other = past.formula, future.formula
    alone = f'IF({one}="{NOT_AVAILABLE}",{one},UPPER(LEFT({one},1))&MID({one},2,LEN({one})))&"."'
    formula = f'IF({one}={other},{alone},"Past: "&{one}&". Future: "&{other}&".")'
    return Live(formula, sentence_on(str(past.value), str(future.value)))
