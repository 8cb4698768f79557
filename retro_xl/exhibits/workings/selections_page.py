"""The page that a filing opens with: every selection, its basis and its reason.

Each typed rate is an input cell.

Its tables share columns of one width. At its side, where they do not print, the selections stand as
they were given, for a later build to read back.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from retro_xl.exhibits.workings.basis import claims_in_words, selection_in_words
from retro_xl.exhibits.workings.benchmarks_page import add_benchmarks_page
from retro_xl.exhibits.workings.context import FilingContext, once
from retro_xl.exhibits.workings.input_pages import cells_of
from retro_xl.exhibits.workings.regressions import window_formulas
from retro_xl.exhibits.workings.statements import of_the_fits
from retro_xl.exhibits.workings.summary_table import add_summary_table
from retro_xl.ratemaking.selected import (
    ComponentTrend,
    SelectedTrend,
    Source,
    averaged,
    combined,
    component_trends,
    credibility_of,
    rate_of,
    rounded,
    weighted,
)
from retro_xl.spreadsheet.formulas.expressions import Expression, total
from retro_xl.spreadsheet.page.columns import Column, Columns, figure_cell, input_cell
from retro_xl.spreadsheet.page.page import (
    PERCENT,
    Cell,
    Page,
    figure_with,
    for_series,
    heading_row,
    percent_for,
)
from retro_xl.study import headings, side_tables
from retro_xl.study.component import Component
from retro_xl.study.countrywide import CountrywideHeading
from retro_xl.study.selections import ACTUAL_CHANGE, Average, Procedure, Selection, Trend, TypedOver
from retro_xl.words import counted

BASIS_SPAN = 4
_RATES = {"past": Column("Past Trend"), "future": Column("Future Trend")}
_CREDIBILITY = {
    "claims": Column("Claims", figure_with(0)),
    "full": Column("Full Credibility", figure_with(0)),
    "z": Column("Z", "0.000"),
}
_BLANK = Cell(role="figure")


def columns_for(trends: Sequence[ComponentTrend]) -> Columns:
    has_credibility = any(
        selected.selection.full_credibility for trend in trends for selected in trend.selected
    )
    return Columns(("Component", "Measure"), **_RATES, **(_CREDIBILITY if has_credibility else {}))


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
    _first_rows: dict[Selection, int] = field(default_factory=dict)
    """A selection that holds for several components has its input cells in the first of
    its rows.
    """
    _reasons: list[str] = field(default_factory=list)
    """Those that are yet to be added under the component's rows."""
    _complements: dict[int, tuple[str, str]] = field(default_factory=dict)
    """By row: the component and the measure whose selection it copies, which may stand further
    down.
    """

    def add_all(self) -> None:
        for trend in self.trends:
            self._add_component(trend)
        for number, other in self._complements.items():
            cells = list(self.page.row(number).cells)
            cells[2:4] = (self._rate_cell(rate) for rate in self.by_measure[other])
            self.page.rows[number - self.page.next_row] = self.page.row(number)._replace(
                cells=cells
            )

    def _add_component(self, trend: ComponentTrend) -> None:
        if self.page.rows:
            self.page.gap()
        if not trend.selected:
            self._add_row(trend.name, "None selected", [], "")
        of_losses = [selected for selected in trend.selected if selected is not trend.premium]
        for selected in of_losses:
            self.by_measure[trend.name, selected.key] = self._add_measure(trend.name, selected)
        used = [self.by_measure[trend.name, selected.key] for selected in trend.used]
        if len(used) > 1:
            cells = [
                self._rate_cell(combined(parts), is_final=True) for parts in zip(*used, strict=True)
            ]
            basis = " × ".join(selected.title for selected in trend.used) + "."
            used = [self._add_row(trend.name, headings.COMBINED, cells, basis, is_a_product=True)]
        if used:
            self.combined[trend.name] = used[0]
        if trend.premium:
            self.by_measure[trend.name, trend.premium.key] = self._add_measure(
                trend.name, trend.premium
            )
        while self._reasons:
            self.page.note(self._reasons.pop(0))

    def _add_row(
        self,
        name: str,
        measure: str,
        figures: list[Cell],
        basis: str,
        side: Sequence[Cell] = (),
        is_a_product: bool = False,
    ) -> Rates:
        page = self.page
        labels = Cell(self.context.name_of(name) or None, "text"), Cell(measure, "text")
        figures = figures + [_BLANK] * (len(self.columns.figures) - len(figures))
        is_first = not page.rows or not page.rows[-1].cells
        if measure != headings.COMPLEMENT and not is_a_product:
            figures[:2] = (
                cell._replace(may_be_typed_over=isinstance(cell.value, float) and not cell.is_input)
                for cell in figures[:2]
            )
        row = page.add(
            *labels, *figures, Cell(basis, "text", span=BASIS_SPAN), *side, starts_group=is_first
        )
        return Rates(*(page.cell(f"${self.columns.letters[step]}$", row) for step in _RATES))

    def _rate_cell(self, rate: Expression, is_final: bool = False) -> Cell:
        """A rate that is selected in the end is rounded, if the settings say so."""
        decimals = self.context.settings.round_trends if is_final else None
        return figure_cell(
            rounded(rate, decimals), "0.0000%" if decimals and decimals > 2 else PERCENT
        )

    def _add_measure(self, name: str, selected: SelectedTrend) -> Rates:
        selection, row = selected.selection, self.page.next_row
        first_row = self._first_rows.setdefault(selection, row)
        if selected.fault:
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
                cells.append(
                    input_cell(rate, self.columns.at(step, first_row) if row > first_row else "")
                )
            elif trend is ACTUAL_CHANGE:
                cells.append(Cell("Actual", "figure"))
            else:
                cells.append(
                    self._rate_cell(
                        self._fitted(selected, selected.component, selected.series, trend), is_final
                    )
                )
        if selection.own_future is None:
            cells[1] = figure_cell(
                Expression(cells[0].value, self.columns.at("past", row)), cells[0].format
            )
        side = self._as_given(selected) if row == first_row else ()
        cells += self._credibility_cells(name, selected, first_row)
        own = self._add_row(
            name,
            selected.title + ("" if is_final else headings.OWN),
            cells,
            self._basis(name, selected),
            side,
        )
        if is_final:
            return own
        if selection.full_credibility:
            return self._add_weighted(name, selected, own, first_row)
        cells = [
            Cell("Actual", "figure") if isinstance(rate.value, str) else self._rate_cell(rate, True)
            for rate in own
        ]
        return self._add_row(name, selected.title, cells, "Rounded.")

    def _credibility_cells(self, name: str, selected: SelectedTrend, first_row: int) -> list[Cell]:
        selection, steps = selected.selection, self.columns.steps(self.page.next_row)
        if not selection.full_credibility:
            return []
        claims = Expression(float("nan"))
        if selected.credibility:
            claims = total(
                cells_of(
                    self.context,
                    self.context.study.claims[name, selection],
                    selected.credibility.periods,
                )
            )
        is_a_copy = self.page.next_row > first_row
        standard = Expression(
            selection.full_credibility, self.columns.at("full", first_row) if is_a_copy else ""
        )
        steps.put("z", credibility_of(steps.put("claims", claims), steps.put("full", standard)))
        cells = [figure_cell(steps[step], column.format) for step, column in _CREDIBILITY.items()]
        return [cells[0], cells[1]._replace(is_input=not is_a_copy), cells[2]]

    def _add_weighted(
        self, name: str, selected: SelectedTrend, own: Rates, first_row: int
    ) -> Rates:
        """Add the complement, and the trend that the two make."""
        complement, credibility, row = (
            selected.selection.complement,
            selected.credibility,
            self.page.next_row,
        )
        z = self.page.cell(self.columns.letters["z"], row - 1)
        basis = "Judgment." if isinstance(complement, float) else f"{complement}, as selected."
        if isinstance(complement, float):
            past = input_cell(
                complement, self.columns.at("past", first_row + 1) if row > first_row + 1 else ""
            )
            cells = [
                past,
                figure_cell(
                    Expression(complement, self.columns.at("past", row)), percent_for(complement)
                ),
            ]
        elif credibility is None:
            cells = [Cell(float("nan"), "figure")] * 2
        elif source := credibility.source:
            cells = [
                self._rate_cell(self._of_source(selected, source, step))
                for step in (source.past, source.future)
            ]
            fitted = Selection("", "", source.past, source.future)
            words = selection_in_words(
                self.context.study.view_of(selected.key), source.component, fitted
            )
            countrywide = CountrywideHeading.parse(source.component.series[source.series])
            basis = (
                f"{complement}, the sum of {countrywide.states}. {words}"
                if countrywide
                else f"{complement}. {words}"
            )
        elif complement == name:
            cells = [self._rate_cell(rate) for rate in own]
        else:
            cells = [Cell(rate, "figure") for rate in (credibility.past, credibility.future)]
            self._complements[row] = complement, selected.key
        other = self._add_row(name, headings.COMPLEMENT, cells, basis)
        cells = [
            self._rate_cell(weighted(z, *pair), is_final=True)
            for pair in zip(own, other, strict=True)
        ]
        claims = (
            f" {claims_in_words(self.context.calendar, credibility.periods)}" if credibility else ""
        )
        return self._add_row(
            name, selected.title, cells, f"Z × own + (1 - Z) × complement.{claims}"
        )

    def _basis(self, name: str, selected: SelectedTrend) -> str:
        component = selected.component
        words = selection_in_words(
            self.context.study.view_of(selected.key), component, selected.selection
        )
        if (
            selected.selection.procedures
            and component
            and selected.series is not None
            and component.series[1:]
        ):
            words += f" Series: {component.series[selected.series]}."
        trend = next(trend for trend in self.trends if trend.name == name)
        has_factors = not {"factors", "indication"}.isdisjoint(self.context.settings.exhibits)
        if (
            has_factors
            and trend.used
            and not any(selected is own for own in (*trend.used, trend.premium))
        ):
            words += " The factors do not use it."
        return words

    def _of_source(self, selected: SelectedTrend, source: Source, trend: Trend) -> Expression:
        """A complement that is fitted: another component, or a benchmark."""
        view = self.context.view_of(selected.key)
        assert view and selected.component
        if source.component in view.study.components:
            return self._fitted(selected, source.component, source.series, trend)
        if isinstance(trend, Average):
            return averaged([self._of_source(selected, source, part) for part in trend.parts])
        benchmarks = add_benchmarks_page(
            self.context, self.context.study.table_named(selected.component.name)
        )
        assert benchmarks and isinstance(trend, Procedure)
        formula = (
            benchmarks.benchmark_trend(selected.key, trend, source.component.series[0])
            if trend.fit
            else "0"
        )
        return Expression(rate_of(trend, source.component, source.series), formula)

    def _fitted(
        self, selected: SelectedTrend, component: Component | None, series: int | None, trend: Trend
    ) -> Expression:
        """The trend of a procedure or of an average. One that cannot be fitted has no formula."""
        view, rate = self.context.view_of(selected.key), rate_of(trend, component, series)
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
            table = add_summary_table(
                self.context, view.study.components.index(component), view.is_of_premium
            )
            columns = table.columns_of(component, series)
            assert columns
            return Expression(
                rate, for_series(table.window(columns, trend.fit, positions).trend(), series)
            )
        return Expression(
            rate, for_series(window_formulas(view, component, trend.fit, positions).trend(), series)
        )

    def _as_given(self, selected: SelectedTrend) -> list[Cell]:
        """The cells at the side. That of the reason has only the label that it stands under."""
        selection = selected.selection
        served = [
            other
            for trend in self.trends
            for other in trend.selected
            if other.selection == selection
        ]
        scope = selected.title if len({other.key for other in served}) == 1 else "all measures"
        if not selection.component and len(self.trends) > 1:
            scope += ", all components"
        label = headings.reason_label(scope) if selection.reason else ""
        self._reasons += [label + selection.reason] if label else []
        rates = selection.past, selection.own_future
        credibility = (
            (selection.full_credibility, selection.complement)
            if selection.full_credibility
            else (None, None)
        )
        given = (
            selection.component,
            selection.measure,
            selection.series,
            *rates,
            label.strip(),
            *credibility,
        )
        return [
            Cell(headings.TYPED if isinstance(part, float) else str(part or "") or None)
            for part in given
        ]


_LABEL_WIDTHS, _FIGURE_WIDTH, _SIDE_WIDTH = (17, 17), 12.6, 16


@dataclass
class SelectionsPage:
    page: Page
    trends: list[ComponentTrend]
    by_measure: dict[tuple[str, str], Rates]
    """By the component's name and the measure's key, as another page cites them."""
    combined: dict[str, Rates]
    """The trend that a component's factors follow."""

    def add_table(
        self, title: str, columns: Sequence[int | str], rows: Mapping[str, Sequence[Cell]]
    ) -> None:
        """Repeat another page's results.

        Columns that are too many for one line are shared evenly among several.
        """
        page = self.page
        room = len(page.widths) - len(page.unprinted_columns) - page.labels
        page.gap()
        page.group(title)
        for part in np.array_split(range(len(columns)), math.ceil(len(columns) / room)):
            page.add(
                Cell("Component", "label_heading", span=2),
                *(Cell(columns[index], "heading") for index in part),
            )
            for name, cells in rows.items():
                page.add(
                    Cell(name, "selected" if cells[0].role == "selected" else "label", span=2),
                    *(cells[n] for n in part),
                )


@once
def add_selections_page(context: FilingContext) -> SelectionsPage | None:
    """There is none if nothing is selected."""
    context = context.whole
    settings = context.settings
    trends = component_trends(context.study)
    if not any(trend.selected for trend in trends):
        return None
    title = "Selected Trends and Factors" if "factors" in settings.exhibits else "Selected Trends"
    columns, side = (
        columns_for(trends),
        heading_row(map(headings.as_given, side_tables.SELECTIONS.headings), ()),
    )
    row = [*columns.headings, Cell("Basis", "label_heading", span=BASIS_SPAN), *side]
    page = context.new_page(headings.SELECTIONS, [settings.bureau, title, settings.subtitle], row)
    page.listed_as, page.is_sealed = title, True
    page.widths = [
        *_LABEL_WIDTHS,
        *[_FIGURE_WIDTH] * (len(columns.figures) + BASIS_SPAN),
        *[_SIDE_WIDTH] * len(side),
    ]
    page.unprinted_columns = range(len(page.widths) - len(side) + 1, len(page.widths) + 1)
    rows = SelectionRows(context, page, trends, columns)
    rows.add_all()
    if settings.round_trends is not None:
        page.note(
            "Each selected trend is rounded to "
            f"{counted(settings.round_trends, 'decimal')} of a percent."
        )
    if statements := of_the_fits(context.study, trends):
        page.note(statements)
    by_measure = {key: Rates(*map(page.cite, rates)) for key, rates in rows.by_measure.items()}
    combined = {name: Rates(*map(page.cite, rates)) for name, rates in rows.combined.items()}
    return SelectionsPage(page, trends, by_measure, combined)
