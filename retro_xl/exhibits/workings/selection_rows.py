"""The rows of the page of selections: each trend with its basis, credibility and reason."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from retro_xl.exhibits.workings.basis import claims_in_words, selection_in_words, trend_in_words
from retro_xl.exhibits.workings.benchmarks_page import add_benchmarks_page
from retro_xl.exhibits.workings.choices_page import (
    STEPS,
    Choices,
    StepCells,
    add_choices_page,
    choices_for,
    typed_rate_in,
)
from retro_xl.exhibits.workings.chosen_credibility import ChosenCredibility, add_chosen_credibility
from retro_xl.exhibits.workings.context import FilingContext
from retro_xl.exhibits.workings.input_pages import cells_of
from retro_xl.exhibits.workings.regressions import window_formulas
from retro_xl.exhibits.workings.summary_table import add_summary_table
from retro_xl.ratemaking.selected import (
    ComplementFit,
    ComponentTrend,
    SelectedTrend,
    averaged,
    combined,
    credibility_of,
    needs_its_fit,
    rate_of,
    rounded,
    weighted,
)
from retro_xl.spreadsheet.formulas.expressions import Expression, total
from retro_xl.spreadsheet.page.columns import Columns, PageColumn, figure_cell, input_cell
from retro_xl.spreadsheet.page.fields import Live, as_text, in_quotes, joined
from retro_xl.spreadsheet.page.page import (
    PERCENT,
    Cell,
    Page,
    Row,
    figure_with,
    for_series,
    percent_for,
)
from retro_xl.study import exhibit_list, headings
from retro_xl.study.component import Component
from retro_xl.study.countrywide import CountrywideHeading
from retro_xl.study.percentages import percent_text
from retro_xl.study.selections import (
    ACTUAL_CHANGE,
    SAME_AS_PAST,
    Average,
    Procedure,
    Selection,
    Trend,
    TypedOver,
)
from retro_xl.words import column_letter

BASIS_SPAN = 4
_RATES = {"past": PageColumn("Past Trend"), "future": PageColumn("Future Trend")}
_CREDIBILITY = {
    "claims": PageColumn("Claims", figure_with(0)),
    "full": PageColumn("Full Credibility", figure_with(0)),
    "z": PageColumn("Z", "0.000"),
}
_BLANK = Cell(role="figure")
_ACTUAL = Cell("Actual", "figure")
"""Shown in place of a rate where each year's actual change is selected."""


def columns_for(trends: Sequence[ComponentTrend]) -> Columns:
    selections = [selected.selection for trend in trends for selected in trend.selected]
    figures = dict(_RATES)
    if any(selection.full_credibility for selection in selections):
        figures |= _CREDIBILITY
    return Columns(("Component", "Measure"), **figures)


class Rates(NamedTuple):
    """The cells of a past and a future rate."""

    past: Expression
    future: Expression


@dataclass
class SelectionRows:
    context: FilingContext
    page: Page
    trends: Sequence[ComponentTrend]
    columns: Columns
    by_measure: dict[tuple[str, str], Rates] = field(default_factory=dict)
    """By the component's name and the measure's key."""
    combined: dict[str, Rates] = field(default_factory=dict)
    """The trend that a component's factors follow."""
    choices: dict[tuple[str, str], Choices] = field(default_factory=dict)
    """By the component's name and the measure's key, for each selection that has drop-downs."""
    reasons: dict[str, list[Expression]] = field(default_factory=dict)
    """By component: the cells of the reasons under its rows."""
    _shared_rates: dict[tuple[Selection, str], str] = field(default_factory=dict)
    """By step: the formula of a typed rate, for the later rows of its selection."""
    _first_rows: dict[Selection, int] = field(default_factory=dict)
    """A selection for several components has its input cells in the first of its rows."""
    _reasons: list[str] = field(default_factory=list)
    """The reasons that are yet to be added under the component's rows."""
    _complements: dict[int, tuple[str, str]] = field(default_factory=dict)
    """By row: the component and the measure whose selection it copies, perhaps from below."""

    def add_all(self) -> None:
        for trend in self.trends:
            self._add_component(trend)
        # Only now has every selection that a complement copies got its cells.
        for number, copied in self._complements.items():
            row = self.page.row(number)
            component, measure, _past, _future, *rest = row.cells
            past, future = (self._rate_cell(rate) for rate in self.by_measure[copied])
            cells = [component, measure, past, future, *rest]
            self.page.rows[number - self.page.next_row] = row._replace(cells=cells)

    def _add_component(self, trend: ComponentTrend) -> None:
        if self.page.rows:
            self.page.gap()
        if not trend.selected:
            self._add_row(trend.name, "None selected", [], "")
        loss_selections = [selected for selected in trend.selected if selected is not trend.premium]
        for selected in loss_selections:
            self.by_measure[trend.name, selected.key] = self._add_measure(trend.name, selected)
        used = [self.by_measure[trend.name, selected.key] for selected in trend.used]
        if len(used) > 1:
            past = combined([rates.past for rates in used])
            future = combined([rates.future for rates in used])
            cells = [self._rate_cell(past, is_final=True), self._rate_cell(future, is_final=True)]
            basis = " × ".join(selected.title for selected in trend.used) + "."
            self.combined[trend.name] = self._add_row(
                trend.name, headings.COMBINED, cells, basis, is_a_product=True
            )
        elif used:
            self.combined[trend.name] = used[0]
        if premium := trend.premium:
            self.by_measure[trend.name, premium.key] = self._add_measure(trend.name, premium)
        for reason in self._reasons:
            note = Cell(reason, "note", is_editable=self.context.filing.follows_changes)
            cell = self.page.cite(Expression(reason, f"$A${self.page.next_row}"))
            self.reasons.setdefault(trend.name, []).append(cell)
            self.page.rows.append(Row([note], is_banner=True))
        self._reasons.clear()

    def _add_row(
        self,
        name: str,
        measure: str,
        figures: list[Cell],
        basis: str | Live,
        side: Sequence[Cell] = (),
        is_a_product: bool = False,
        room_for: str = "",
    ) -> Rates:
        page = self.page
        labels = Cell(self.context.name_of(name) or None, "text"), Cell(measure, "text")
        figures = figures + [_BLANK] * (len(self.columns.figures) - len(figures))
        is_first = not page.rows or not page.rows[-1].cells
        if measure != headings.COMPLEMENT and not is_a_product:
            for index in range(len(_RATES)):
                cell = figures[index]
                is_worked_out = isinstance(cell.value, float) and not cell.is_input
                figures[index] = cell._replace(may_be_typed_over=is_worked_out)
        basis_cell = Cell(
            as_text(basis), "text", _formula_of(basis), span=BASIS_SPAN, room_for=room_for
        )
        row = page.add(*labels, *figures, basis_cell, *side, starts_group=is_first)
        letters = self.columns.letters
        return Rates(
            past=page.cell(f"${letters['past']}$", row),
            future=page.cell(f"${letters['future']}$", row),
        )

    def _rate_cell(self, rate: Expression, is_final: bool = False) -> Cell:
        """A rate's cell. A final selected rate is rounded, if the settings say so."""
        decimals = self.context.settings.round_trends if is_final else None
        number_format = "0.0000%" if decimals and decimals > 2 else PERCENT
        return figure_cell(rounded(rate, decimals), number_format)

    def _typed_cell(self, rate: float, step: str, first_row: int) -> Cell:
        """A typed rate in the next row: an input cell in ``first_row``, and a copy below it."""
        is_a_copy = self.page.next_row > first_row
        return input_cell(rate, self.columns.at(step, first_row) if is_a_copy else "")

    def _may_be_chosen(self, name: str, selected: SelectedTrend) -> bool:
        """True if the summary has its fits, and a choice would not displace the trends in use.

        A choice is for one component and measure, so it would win over a more general selection.
        """
        if not has_choices(self.context) or selected.fault or selected.series is None:
            return False
        trend = next(trend for trend in self.trends if trend.name == name)
        is_used = any(selected is used for used in (*trend.used, trend.premium))
        return is_used or not trend.used or all(selected.selection.precedence)

    def _add_choices(self, name: str, selected: SelectedTrend) -> Choices:
        """Add what lies behind the drop-downs of the next row."""
        context = self.context
        selection = selected.selection
        component = selected.component
        view = context.view_of(selected.key)
        assert view and component and selected.series is not None
        table = add_summary_table(
            context, view.study.components.index(component), view.is_of_premium
        )
        columns = table.columns_of(component, selected.series)
        assert columns
        on_the_summary = {
            procedure: table.page.cite(table.page.cell(column_letter(columns.column), row))
            for procedure, row in table.fit_rows.items()
            if procedure.positions_in(component.periods)
        }
        options = choices_for(selection, list(on_the_summary))
        rates = []
        for option in options:
            if isinstance(option, Procedure) and option in on_the_summary:
                rates.append(on_the_summary[option])
            else:
                rates.append(self._fitted(selected, component, selected.series, option))
        row = self.page.next_row
        first_column = len(self.columns.headings) + BASIS_SPAN + 1
        cells = {}
        for column, (step, rate) in enumerate(zip(STEPS, selected.own, strict=True), first_column):
            trend = getattr(selection, step)
            choice = (
                "" if trend is ACTUAL_CHANGE else self.page.ref(f"{column_letter(column)}{row}")
            )
            shown = self.page.ref(self.columns.at(step, row))
            cells[step] = StepCells(
                choice, shown, rate, trend_in_words(view.study, component, trend)
            )
        title = ", ".join(filter(None, (context.name_of(name), selected.title)))
        choices = Choices(add_choices_page(context), title, selection, options)
        choices.add_steps(
            rates,
            [trend_in_words(view.study, component, option) for option in options],
            cells,
            needs_its_fit(context.study, name, selection),
            None if selection.full_credibility else context.settings.round_trends,
        )
        self.choices[name, selected.key] = choices
        return choices

    def _drop_down(self, choices: Choices, step: str, first_row: int) -> Cell:
        """A step's choice. A rate typed in a selection's first row is for its others too."""
        selection = choices.selection
        trend = selection.past if step == "past" else selection.separate_future
        if trend is ACTUAL_CHANGE:
            return Cell()
        cell = Cell(role="boxed", format=PERCENT, is_editable=True, choices_in=choices.lists[step])
        rate = None if trend is None else typed_rate_in(trend)
        if rate is None:
            return cell._replace(value=str(trend or SAME_AS_PAST))
        formula = self._shared_rate(selection, step, first_row)
        if not formula:
            typed = choices.steps[step].typed
            self._shared_rates[selection, step] = f"IF(ISNUMBER({typed}),{typed},{rate:.12g})"
        return cell._replace(value=rate, formula=formula, format=percent_for(rate))

    def _shared_rate(self, selection: Selection, step: str, first_row: int) -> str:
        """The formula that repeats a typed rate in the next row. The first row has none."""
        if self.page.next_row == first_row:
            return ""
        return self._shared_rates.get((selection, step), self.columns.at(step, first_row))

    def _add_chosen_measure(self, name: str, selected: SelectedTrend, first_row: int) -> Rates:
        selection = selected.selection
        choices = self._add_choices(name, selected)
        is_final = not selection.full_credibility
        cells = []
        for step in STEPS:
            trend = getattr(selection, step)
            rate = choices.steps[step].rate
            number_format = self._rate_cell(rate, is_final).format
            if typed_rate_in(trend) is not None and number_format == PERCENT:
                number_format = percent_for(rate.value)
            cells.append(_ACTUAL if trend is ACTUAL_CHANGE else figure_cell(rate, number_format))
        side = [self._drop_down(choices, step, first_row) for step in STEPS]
        if self.page.next_row == first_row:
            side += self._as_given(selected)
        series = self._series_in_words(selected)
        pieces = [choices.sentence]
        if series:
            pieces.append(choices.if_fitted(Live(in_quotes(series), series)))
        basis = joined([*pieces, self._if_unused(name, selected)])
        room_for = choices.longest_sentence + series
        if is_final:
            return self._add_row(name, selected.title, cells, basis, side, room_for=room_for)
        chosen = add_chosen_credibility(
            self.context,
            name,
            selected,
            choices,
            lambda source: self._of_source(selected, source, source.past),
        )
        cells += self._credibility_cells(name, selected, first_row, chosen)
        title = selected.title + headings.OWN
        rates = self._add_row(name, title, cells, basis, side, room_for=room_for)
        return self._add_weighted(name, selected, rates, first_row, chosen)

    def _add_measure(self, name: str, selected: SelectedTrend) -> Rates:
        selection = selected.selection
        row = self.page.next_row
        first_row = self._first_rows.setdefault(selection, row)
        if self._may_be_chosen(name, selected):
            return self._add_chosen_measure(name, selected, first_row)
        basis = self._basis(name, selected)
        if self._is_for_each_series(selected):
            basis += " Each series has its own trend, which the review shows."
        elif selected.fault:
            self.context.log.warn(selected.fault.text, selected.fault.place)
        steps = list(zip(_RATES, (selection.past, selection.future), selected.own, strict=True))
        # An input cell cannot round itself, so a typed rate with more decimals gets a second row.
        typed = [
            (step, rate) for step, trend, rate in steps if isinstance(trend, float | TypedOver)
        ]
        is_unrounded = any(rate != getattr(selected, step) for step, rate in typed)
        is_final = not selection.full_credibility and not is_unrounded
        cells = []
        for step, trend, rate in steps:
            if isinstance(trend, float | TypedOver):
                cells.append(input_cell(rate, self._shared_rate(selection, step, first_row)))
            elif trend is ACTUAL_CHANGE:
                cells.append(_ACTUAL)
            else:
                fitted = self._fitted(selected, selected.component, selected.series, trend)
                cells.append(self._rate_cell(fitted, is_final))
        if selection.separate_future is None:
            # The future trend follows the past one.
            past = cells[0]
            cells[1] = figure_cell(
                Expression(past.value, self.columns.at("past", row)), past.format
            )
        side = [Cell()] * len(STEPS) if has_choices(self.context) else []
        side = [*side, *self._as_given(selected)] if row == first_row else []
        cells += self._credibility_cells(name, selected, first_row)
        title = selected.title if is_final else selected.title + headings.OWN
        rates = self._add_row(name, title, cells, basis, side)
        if is_final:
            return rates
        if selection.full_credibility:
            return self._add_weighted(name, selected, rates, first_row)
        cells = [
            _ACTUAL if isinstance(rate.value, str) else self._rate_cell(rate, is_final=True)
            for rate in rates
        ]
        return self._add_row(name, selected.title, cells, "Rounded.")

    def _is_for_each_series(self, selected: SelectedTrend) -> bool:
        """True if the procedure names no series and only the review, which fits all, uses it."""
        exhibits = self.context.settings.exhibits
        needs_one_rate = any(exhibit_list.BY_KEY[key].spans_measures for key in exhibits)
        if "review" not in exhibits or needs_one_rate:
            return False
        if selected.component is None or len(selected.component.series) == 1:
            return False
        selection = selected.selection
        is_plain = selection.separate_future is None and not selection.full_credibility
        return is_plain and isinstance(selection.past, Procedure) and not selection.series

    def _credibility_cells(
        self,
        name: str,
        selected: SelectedTrend,
        first_row: int,
        chosen: ChosenCredibility | None = None,
    ) -> list[Cell]:
        selection = selected.selection
        steps = self.columns.steps(self.page.next_row)
        if not selection.full_credibility:
            return []
        claims = Expression(math.nan)
        if chosen:
            claims = chosen.claims
        elif selected.credibility:
            counts = self.context.study.claims[name, selection]
            claims = total(cells_of(self.context, counts, selected.credibility.periods))
        is_a_copy = self.page.next_row > first_row
        formula = self.columns.at("full", first_row) if is_a_copy else ""
        standard = Expression(selection.full_credibility, formula)
        steps.put("z", credibility_of(steps.put("claims", claims), steps.put("full", standard)))
        claims_cell, standard_cell, z_cell = (
            figure_cell(steps[step], column.format) for step, column in _CREDIBILITY.items()
        )
        return [claims_cell, standard_cell._replace(is_input=not is_a_copy), z_cell]

    def _add_weighted(
        self,
        name: str,
        selected: SelectedTrend,
        unweighted: Rates,
        first_row: int,
        chosen: ChosenCredibility | None = None,
    ) -> Rates:
        """Add the complement, and the trend that it makes with the row above."""
        z = self.page.cell(self.columns.letters["z"], self.page.next_row - 1)
        complement = self._add_complement(name, selected, unweighted, first_row, chosen)
        cells = [
            self._rate_cell(weighted(z, unweighted.past, complement.past), is_final=True),
            self._rate_cell(weighted(z, unweighted.future, complement.future), is_final=True),
        ]
        basis = "Z × own + (1 - Z) × complement."
        if chosen:
            return self._add_row(
                name, selected.title, cells, joined([basis, " ", chosen.claims_in_words])
            )
        if selected.credibility:
            basis += f" {claims_in_words(self.context.calendar, selected.credibility.periods)}"
        return self._add_row(name, selected.title, cells, basis)

    def _add_complement(
        self,
        name: str,
        selected: SelectedTrend,
        unweighted: Rates,
        first_row: int,
        chosen: ChosenCredibility | None,
    ) -> Rates:
        complement = selected.selection.complement
        credibility = selected.credibility
        row = self.page.next_row
        basis: str | Live = f"{complement}, as selected."
        room_for = ""
        if isinstance(complement, float):
            past = self._typed_cell(complement, "past", first_row + 1)
            future = Expression(complement, self.columns.at("past", row))
            cells = [past, figure_cell(future, percent_for(complement))]
            basis = "Judgment."
        elif credibility is None:
            cells = [Cell(math.nan, "figure")] * 2
        elif chosen and chosen.complement_in_words and credibility.source:
            cells = [self._rate_cell(rate) for rate in chosen.complement]
            whose = self._name_of_source(selected, credibility.source)
            basis = joined([whose, chosen.complement_in_words])
            room_for = whose + self.choices[name, selected.key].longest_sentence
        elif source := credibility.source:
            cells = [
                self._rate_cell(self._of_source(selected, source, trend))
                for trend in (source.past, source.future)
            ]
            basis = self._basis_of_source(selected, source)
        elif complement == name:
            cells = [self._rate_cell(rate) for rate in unweighted]
        else:
            cells = [Cell(credibility.past, "figure"), Cell(credibility.future, "figure")]
            self._complements[row] = complement, selected.key
        return self._add_row(name, headings.COMPLEMENT, cells, basis, room_for=room_for)

    def _basis_of_source(self, selected: SelectedTrend, source: ComplementFit) -> str:
        view = self.context.study.view_of(selected.key)
        fitted = Selection("", "", source.past, source.future)
        words = selection_in_words(view, source.component, fitted)
        return self._name_of_source(selected, source) + words

    def _name_of_source(self, selected: SelectedTrend, source: ComplementFit) -> str:
        complement = selected.selection.complement
        if countrywide := CountrywideHeading.parse(source.component.series[source.series]):
            return f"{complement}, the sum of {countrywide.states}. "
        return f"{complement}. "

    def _basis(self, name: str, selected: SelectedTrend) -> str:
        component = selected.component
        view = self.context.study.view_of(selected.key)
        words = selection_in_words(view, component, selected.selection)
        if selected.selection.procedures:
            words += self._series_in_words(selected)
        return words + self._if_unused(name, selected)

    def _series_in_words(self, selected: SelectedTrend) -> str:
        component = selected.component
        if component and selected.series is not None and len(component.series) > 1:
            return f" Series: {component.series[selected.series]}."
        return ""

    def _if_unused(self, name: str, selected: SelectedTrend) -> str:
        trend = next(trend for trend in self.trends if trend.name == name)
        has_factors = not {"factors", "indication"}.isdisjoint(self.context.settings.exhibits)
        is_used = any(selected is used for used in (*trend.used, trend.premium))
        if has_factors and trend.used and not is_used:
            return " The factors do not use it."
        return ""

    def _of_source(
        self, selected: SelectedTrend, source: ComplementFit, trend: Trend
    ) -> Expression:
        """A complement that is fitted: another component, or a benchmark."""
        view = self.context.view_of(selected.key)
        assert view and selected.component
        if source.component in view.study.components:
            return self._fitted(selected, source.component, source.series, trend)
        if isinstance(trend, Average):
            return averaged([self._of_source(selected, source, part) for part in trend.parts])
        table = self.context.study.table_named(selected.component.name)
        benchmarks = add_benchmarks_page(self.context, table)
        assert benchmarks and isinstance(trend, Procedure)
        if trend.fit:
            formula = benchmarks.benchmark_trend(selected.key, trend, source.component.series[0])
        else:
            formula = "0"
        return Expression(rate_of(trend, source.component, source.series), formula)

    def _fitted(
        self, selected: SelectedTrend, component: Component | None, series: int | None, trend: Trend
    ) -> Expression:
        """The trend of a procedure or of an average. One that cannot be fitted has no formula."""
        view = self.context.view_of(selected.key)
        rate = rate_of(trend, component, series)
        if isinstance(trend, Procedure) and trend.fit is None:
            return Expression(rate, "0" if self.context.settings.round_trends is not None else "")
        if not view or not component or series is None:
            return Expression(rate, '"n/a"')
        if isinstance(trend, Average):
            parts = (self._fitted(selected, component, series, part) for part in trend.parts)
            return averaged([Expression(part.value, part.formula or "0") for part in parts])
        assert isinstance(trend, Procedure) and trend.fit
        positions = trend.positions_in(component.periods)
        if "summary" in view.settings.exhibits:
            index = view.study.components.index(component)
            table = add_summary_table(self.context, index, view.is_of_premium)
            columns = table.columns_of(component, series)
            assert columns
            window = table.window(columns, trend.fit, positions)
        else:
            window = window_formulas(view, component, trend.fit, positions)
        return Expression(rate, for_series(window.trend(), series))

    def _as_given(self, selected: SelectedTrend) -> list[Cell]:
        """The cells at the side. The reason's cell has only the label of its note."""
        selection = selected.selection
        label = ""
        if selection.reason:
            label = headings.reason_label(self._scope(selected))
            self._reasons.append(label + selection.reason)
        trends: list[object] = [selection.past, selection.separate_future]
        as_built = []
        if self.context.filing.follows_changes:
            # What was built stays here, so that a change can be told from it.
            trends = [percent_text(each) if isinstance(each, float) else each for each in trends]
            as_built = [Cell(selection.reason or None)]
        given = (
            selection.component,
            selection.measure,
            selection.series,
            *trends,
            label.strip(),
            selection.full_credibility or None,
            selection.complement if selection.full_credibility else None,
        )
        return [*map(_side_cell, given), *as_built]

    def _scope(self, selected: SelectedTrend) -> str:
        """The measures and components that a selection holds for, in words."""
        measures = set()
        for trend in self.trends:
            for other in trend.selected:
                if other.selection == selected.selection:
                    measures.add(other.key)
        scope = selected.title if len(measures) == 1 else "all measures"
        if not selected.selection.component and len(self.trends) > 1:
            followers = [
                trend
                for trend in self.trends
                if any(other.selection == selected.selection for other in trend.selected)
            ]
            are_all = len(followers) == len(self.trends)
            scope += ", all components" if are_all else ", unless given apart"
        return scope


def has_choices(context: FilingContext) -> bool:
    return context.filing.follows_changes and "summary" in context.settings.exhibits


def _formula_of(words: str | Live) -> str:
    return words.formula if isinstance(words, Live) else ""


def _side_cell(given: object) -> Cell:
    """A cell at the side. A typed number gets only a word, as its input cell is in the table."""
    if isinstance(given, float):
        return Cell(headings.TYPED)
    return Cell(str(given or "") or None)
