"""The page that a filing opens with: every selection and its reason. Each selected rate is an input cell here."""

from dataclasses import dataclass, field
from typing import NamedTuple

from retro_xl.analysis.selected import ComponentTrend, SelectedTrend, combined, component_trends
from retro_xl.exhibits.shared.actuals import series_window
from retro_xl.exhibits.shared.context import FilingContext, once
from retro_xl.exhibits.shared.summary_table import add_summary_table
from retro_xl.model import exhibit_list, headings
from retro_xl.model.expressions import Expression
from retro_xl.model.procedures import Procedure, Trend
from retro_xl.model.selections import Selection
from retro_xl.pages.columns import Column, Columns, figure_cell
from retro_xl.pages.page import PERCENT, Cell, Page, heading_row, percent_for

_COLUMNS = Columns(("Component", "Measure"), past=Column("Past Trend"), future=Column("Future Trend"))
_HEADINGS = *_COLUMNS.headings, *heading_row(("Past Basis", "Future Basis", "Series"), ())
PAST, FUTURE = _COLUMNS.letters.values()
# A basis with either of these before it is not read back, since its selection stands elsewhere.
_AS_ABOVE, _FROM_SETTING = "As above: ", "Setting: "


class Rates(NamedTuple):
    """The cells of a past and a future rate, as another page cites them."""

    past: Expression
    future: Expression


@dataclass
class SelectionsPage:
    page: Page
    trends: list[ComponentTrend]
    by_measure: dict[tuple[str, str], Rates] = field(default_factory=dict)
    """By the component's name and the measure's key."""
    combined: dict[str, Rates] = field(default_factory=dict)
    """The trend that a component's factors follow."""

    def rates_in(self, row: int) -> Rates:
        return Rates(*(self.page.cite(self.page.cell(f"${letter}$", row)) for letter in (PAST, FUTURE)))


@once
def add_selections_page(context: FilingContext) -> SelectionsPage | None:
    """There is none if nothing is selected, or if the setting Selected trend serves only the review."""
    context = context.whole
    study, settings = context.study, context.settings
    trends = component_trends(study)
    in_force = list(dict.fromkeys(selected.selection for trend in trends for selected in trend.selected))
    is_shown = any(exhibit_list.BY_KEY[key].spans_measures for key in settings.exhibits)
    if not in_force or (not is_shown and all(selection.is_a_setting for selection in in_force)):
        return None
    titles = [settings.bureau, "Selected Trends and Factors" if "factors" in settings.exhibits else "Selected Trends"]
    page = context.new_page(headings.SELECTIONS, [*titles, settings.subtitle], list(_HEADINGS))
    page.listed_as, page.is_sealed = titles[-1], True
    rows = _SelectionRows(context, SelectionsPage(page, trends))
    for selection in in_force:
        rows.add_if_shared(selection)
    for index, trend in enumerate(trends):
        rows.add_component(index, trend)
    if settings.reason and any(selection.is_a_setting for selection in in_force):
        page.note(f"Reason for the selection: {settings.reason}")
    return rows.made


@dataclass
class _SelectionRows:
    context: FilingContext
    made: SelectionsPage
    shared: dict[Selection, int] = field(default_factory=dict)
    """The row of each selection that holds for several components or measures."""

    def add_if_shared(self, selection: Selection) -> None:
        """It stands once, above the rows that follow it."""
        served = [
            selected for trend in self.made.trends for selected in trend.selected if selected.selection == selection
        ]
        if len(served) == 1 and (selection.measure or len(self.context.by_measure) == 1):
            return
        page, titles = self.made.page, {measured.title for measured in served}
        labels = (
            selection.component or headings.EVERY_COMPONENT,
            titles.pop() if selection.measure or len(self.context.by_measure) == 1 else headings.EVERY_MEASURE,
        )
        rates = [
            Cell(role="figure") if isinstance(trend, Procedure) else _input(trend)
            for trend in (selection.past, selection.future)
        ]
        if selection.own_future is None and rates[0].value is not None:
            rates[1] = rates[0]._replace(formula=f"{PAST}{page.next_row}")
        self.shared[selection] = page.add(
            *map(Cell, labels), *rates, *_bases(selection), Cell(selection.series or None)
        )
        self._add_reason(selection, labels[1])

    def add_component(self, index: int, trend: ComponentTrend) -> None:
        made, page, rows = self.made, self.made.page, {}
        if page.rows:
            page.gap()
        if not trend.selected:
            page.add(Cell(trend.name), Cell("None selected"), starts_group=True)
        for selected in trend.selected:
            rows[selected.key] = self._add_measure(index, trend.name, selected)
            made.by_measure[trend.name, selected.key] = made.rates_in(rows[selected.key])
            if selected.fault:
                self.context.log.warn(selected.fault.text, selected.fault.place)
        used = [rows[used.key] for used in trend.used]
        if len(used) > 1:
            cells = (
                figure_cell(combined([page.cell(column, row) for row in used]), PERCENT) for column in (PAST, FUTURE)
            )
            basis = Cell(" × ".join(used.title for used in trend.used), span=2)
            used = [page.add(Cell(trend.name), Cell("Combined"), *cells, basis, Cell())]
        if used:
            made.combined[trend.name] = made.rates_in(used[0])
        for selected in trend.selected:
            if selected.selection not in self.shared:
                self._add_reason(selected.selection, selected.title)

    def _add_measure(self, index: int, name: str, selected: SelectedTrend) -> int:
        page, selection = self.made.page, selected.selection
        past = self._rate(index, selected, selection.past, selected.past, PAST)
        future = self._rate(index, selected, selection.future, selected.future, FUTURE)
        if selection.own_future is None:
            future = past._replace(formula=f"{PAST}{page.next_row}")
        is_fitted = any(isinstance(choice, Procedure) and choice.fit for choice in (selection.past, selection.future))
        series = selection.series
        if is_fitted and selected.component and selected.series is not None:
            series = selected.component.series[selected.series]
        bases = _bases(selection, _AS_ABOVE if selection in self.shared else "")
        is_first = not page.rows or not page.rows[-1].cells
        return page.add(
            Cell(name), Cell(selected.title), past, future, *bases, Cell(series or None), starts_group=is_first
        )

    def _rate(self, index: int, selected: SelectedTrend, trend: Trend, rate: float, column: str) -> Cell:
        """A typed rate, a copy of the one above, or a procedure's trend."""
        if not isinstance(trend, Procedure):
            above = self.shared.get(selected.selection)
            return _input(rate)._replace(formula=f"{column}{above}") if above else _input(rate)
        component, series, formula = selected.component, selected.series, ""
        if trend.fit and component and series is not None:
            view = next(
                measure_context
                for measure_context in self.context.by_measure
                if measure_context.measure.key == selected.key
            )
            if "summary" in view.settings.exhibits:
                table = add_summary_table(self.context, index)
                measure_columns = table.columns_of(component, series)
                assert measure_columns
                formula = table.window(measure_columns, trend.fit, trend.points).trend()
            else:
                formula = series_window(view, component, series, trend.fit, trend.points).trend()
        return Cell(rate, "figure", formula, PERCENT)

    def _add_reason(self, selection: Selection, measure: str) -> None:
        if selection.reason:
            self.made.page.note(f"{headings.reason_label(measure)}{selection.reason}")


def _input(rate: float) -> Cell:
    return Cell(rate, "figure", format=percent_for(rate))


def _bases(selection: Selection, before: str = "") -> list[Cell]:
    """What the past and the future trend each rest on."""

    def basis(trend: Trend | None) -> str:
        if trend is None:
            return headings.AS_PAST
        return str(trend).capitalize().replace("-point", "-pt") if isinstance(trend, Procedure) else headings.RATE

    before = before or (_FROM_SETTING if selection.is_a_setting else "")
    past = basis(selection.past)
    return [Cell(before + past.lower() if before else past), Cell(basis(selection.own_future))]
