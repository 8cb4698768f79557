"""The page that a filing opens with: every selection, its basis and its reason. Each typed rate is an input cell.

Its tables share columns of one width. At its side, where they do not print, the selections stand as they were given,
for a later build to read back.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from retro_xl.analysis.selected import ComponentTrend, SelectedTrend, combined, component_trends
from retro_xl.exhibits.shared.basis import selection_in_words
from retro_xl.exhibits.shared.context import FilingContext, once
from retro_xl.exhibits.shared.regressions import window_formulas
from retro_xl.exhibits.shared.summary_table import add_summary_table
from retro_xl.model import exhibit_list, headings
from retro_xl.model.expressions import Expression
from retro_xl.model.procedures import Procedure, Trend
from retro_xl.model.selections import Selection
from retro_xl.pages.columns import Column, Columns, figure_cell, input_cell
from retro_xl.pages.page import PERCENT, Cell, Page, for_series, heading_row

_COLUMNS = Columns(("Component", "Measure"), past=Column("Past Trend"), future=Column("Future Trend"))
_STEPS = tuple(_COLUMNS.letters)
_LABEL_WIDTHS, _FIGURE_WIDTH, _SIDE_WIDTH = (19, 17), 10.5, 16
_BASIS_SPAN = 4


class Rates(NamedTuple):
    """The cells of a past and a future rate."""

    past: Expression
    future: Expression


@dataclass
class SelectionsPage:
    page: Page
    trends: list[ComponentTrend]
    figure_columns: int
    """How many columns print beside the two of labels."""
    by_measure: dict[tuple[str, str], Rates] = field(default_factory=dict)
    """By the component's name and the measure's key, as another page cites them."""
    combined: dict[str, Rates] = field(default_factory=dict)
    """The trend that a component's factors follow."""


@once
def add_selections_page(context: FilingContext) -> SelectionsPage | None:
    """There is none if nothing is selected, or if the setting Selected trend serves only the review."""
    context = context.whole
    settings, trends = context.settings, component_trends(context.study)
    in_force = [selected.selection for trend in trends for selected in trend.selected]
    is_shown = any(exhibit_list.BY_KEY[key].spans_measures for key in settings.exhibits)
    if not in_force or (not is_shown and all(selection.is_a_setting for selection in in_force)):
        return None
    title = "Selected Trends and Factors" if "factors" in settings.exhibits else "Selected Trends"
    side = heading_row(map(headings.as_given, headings.SELECTION_COLUMNS), ())
    row = [*_COLUMNS.headings, Cell("Basis", "label_heading", span=_BASIS_SPAN), *side]
    page = context.new_page(headings.SELECTIONS, [settings.bureau, title, settings.subtitle], row)
    made = SelectionsPage(page, trends, len(_STEPS) + _BASIS_SPAN)
    page.listed_as, page.is_sealed = title, True
    page.widths = [*_LABEL_WIDTHS, *[_FIGURE_WIDTH] * made.figure_columns, *[_SIDE_WIDTH] * len(side)]
    page.unprinted_columns = range(len(page.widths) - len(side) + 1, len(page.widths) + 1)
    rows = _SelectionRows(context, made)
    for index, trend in enumerate(trends):
        rows.add_component(index, trend)
    if settings.reason and any(selection.is_a_setting for selection in in_force):
        page.note(f"Reason for the selection: {settings.reason}")
    return made


@dataclass
class _SelectionRows:
    context: FilingContext
    made: SelectionsPage
    first_rows: dict[Selection, int] = field(default_factory=dict)
    """A selection that holds for several components has its input cells in the first of its rows."""
    _reasons: list[str] = field(default_factory=list)
    """Those that are yet to be added under the component's rows."""

    def add_component(self, index: int, trend: ComponentTrend) -> None:
        made, page, rates = self.made, self.made.page, {}
        if page.rows:
            page.gap()
        if not trend.selected:
            self._add_row(trend.name, "None selected", [], "")
        for selected in trend.selected:
            rates[selected.key] = self._add_measure(index, trend.name, selected)
            made.by_measure[trend.name, selected.key] = Rates(*map(page.cite, rates[selected.key]))
            if selected.fault:
                self.context.log.warn(selected.fault.text, selected.fault.place)
        used = [rates[selected.key] for selected in trend.used]
        if len(used) > 1:
            cells = [figure_cell(combined(parts), PERCENT) for parts in zip(*used, strict=True)]
            basis = " × ".join(selected.title for selected in trend.used) + "."
            used = [self._add_row(trend.name, "Combined", cells, basis)]
        if used:
            made.combined[trend.name] = Rates(*map(page.cite, used[0]))
        while self._reasons:
            page.note(self._reasons.pop(0))

    def _add_row(self, name: str, measure: str, rates: list[Cell], basis: str, side: Sequence[Cell] = ()) -> Rates:
        page = self.made.page
        is_first = not page.rows or not page.rows[-1].cells
        labels = Cell(self.context.name_of(name) or None, "text"), Cell(measure, "text")
        figures = rates or [Cell(role="figure")] * len(_STEPS)
        row = page.add(*labels, *figures, Cell(basis, "text", span=_BASIS_SPAN), *side, starts_group=is_first)
        return Rates(*(page.cell(f"${letter}$", row) for letter in _COLUMNS.letters.values()))

    def _add_measure(self, index: int, name: str, selected: SelectedTrend) -> Rates:
        selection, row = selected.selection, self.made.page.next_row
        first_row = self.first_rows.setdefault(selection, row)
        rates = []
        for step in _STEPS:
            trend, rate = getattr(selection, step), getattr(selected, step)
            if isinstance(trend, float):
                rates.append(input_cell(rate)._replace(formula=_COLUMNS.at(step, first_row) if row > first_row else ""))
            else:
                rates.append(Cell(rate, "figure", self._fitted(index, selected, trend), PERCENT))
        if selection.own_future is None:
            rates[1] = rates[0]._replace(formula=_COLUMNS.at("past", row))
        side = self._as_given(selected) if row == first_row and not selection.is_a_setting else ()
        return self._add_row(name, selected.title, rates, self._basis(selected), side)

    def _view(self, selected: SelectedTrend) -> FilingContext | None:
        return next((view for view in self.context.by_measure if view.measure.key == selected.key), None)

    def _basis(self, selected: SelectedTrend) -> str:
        component = selected.component
        words = selection_in_words(self.context.study.view_of(selected.key), component, selected.selection)
        if selected.selection.procedures and component and selected.series is not None and component.series[1:]:
            words += f" Series: {component.series[selected.series]}."
        return words

    def _fitted(self, index: int, selected: SelectedTrend, trend: Procedure) -> str:
        """The formula of a procedure's trend. There is none for no trend, nor for one that cannot be fitted."""
        view, component, series = self._view(selected), selected.component, selected.series
        if not trend.fit or not view or not component or series is None:
            return ""
        positions = trend.positions_in(component.periods)
        if "summary" not in view.settings.exhibits:
            return for_series(window_formulas(view, component, trend.fit, positions).trend(), series)
        table = add_summary_table(self.context, index)
        columns = table.columns_of(component, series)
        assert columns
        return for_series(table.window(columns, trend.fit, positions).trend(), series)

    def _as_given(self, selected: SelectedTrend) -> list[Cell]:
        """The cells at the side. That of the reason has only the label that it stands under."""
        selection = selected.selection
        served = [other for trend in self.made.trends for other in trend.selected if other.selection == selection]
        scope = selected.title if len({other.key for other in served}) == 1 else "all measures"
        if not selection.component and len(self.made.trends) > 1:
            scope += ", all components"
        label = headings.reason_label(scope) if selection.reason else ""
        self._reasons += [label + selection.reason] if label else []

        def text(trend: Trend | None) -> str:
            return headings.TYPED if isinstance(trend, float) else str(trend or "")

        texts = (
            selection.component,
            selection.measure,
            selection.series,
            text(selection.past),
            text(selection.own_future),
        )
        return [Cell(given or None) for given in (*texts, label.strip())]
