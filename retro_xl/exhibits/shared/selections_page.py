"""The page that a filing opens with: every selection, its basis and its reason. Each typed rate is an input cell.

Its tables share columns of one width. At its side, where they do not print, the selections stand as they were given,
for a later build to read back.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from retro_xl.analysis.selected import ComponentTrend, component_trends
from retro_xl.exhibits.shared.context import FilingContext, once
from retro_xl.exhibits.shared.selection_rows import BASIS_SPAN, Rates, SelectionRows, columns_for
from retro_xl.exhibits.shared.statements import of_the_fits
from retro_xl.model import exhibit_list, headings
from retro_xl.model.procedures import Average, TypedOver
from retro_xl.pages.page import Cell, Page, heading_row
from retro_xl.words import counted

_LABEL_WIDTHS, _FIGURE_WIDTH, _SIDE_WIDTH = (17, 17), 12.6, 16


@dataclass
class SelectionsPage:
    page: Page
    trends: list[ComponentTrend]
    by_measure: dict[tuple[str, str], Rates]
    """By the component's name and the measure's key, as another page cites them."""
    combined: dict[str, Rates]
    """The trend that a component's factors follow."""

    def add_table(self, title: str, columns: Sequence[int | str], rows: Mapping[str, Sequence[Cell]]) -> None:
        """Repeat another page's results. Columns that are too many for one line are shared evenly among several."""
        page = self.page
        room = len(page.widths) - len(page.unprinted_columns) - page.labels
        page.gap()
        page.group(title)
        for part in np.array_split(range(len(columns)), math.ceil(len(columns) / room)):
            page.add(Cell("Component", "label_heading", span=2), *(Cell(columns[index], "heading") for index in part))
            for name, cells in rows.items():
                page.add(
                    Cell(name, "selected" if cells[0].role == "selected" else "label", span=2),
                    *(cells[n] for n in part),
                )


@once
def add_selections_page(context: FilingContext) -> SelectionsPage | None:
    """There is none if nothing is selected, or if the setting Selected trend serves only the review."""
    context = context.whole
    settings, trends = context.settings, component_trends(context.study)
    in_force = [selected.selection for trend in trends for selected in trend.selected]
    is_shown = any(exhibit_list.BY_KEY[key].spans_measures for key in settings.exhibits)
    is_needed = settings.round_trends is not None or any(isinstance(own.past, Average | TypedOver) for own in in_force)
    if not in_force or not (is_shown or is_needed or any(not selection.is_a_setting for selection in in_force)):
        return None
    title = "Selected Trends and Factors" if "factors" in settings.exhibits else "Selected Trends"
    columns, side = columns_for(trends), heading_row(map(headings.as_given, headings.SELECTION_COLUMNS), ())
    row = [*columns.headings, Cell("Basis", "label_heading", span=BASIS_SPAN), *side]
    page = context.new_page(headings.SELECTIONS, [settings.bureau, title, settings.subtitle], row)
    page.listed_as, page.is_sealed = title, True
    page.widths = [*_LABEL_WIDTHS, *[_FIGURE_WIDTH] * (len(columns.figures) + BASIS_SPAN), *[_SIDE_WIDTH] * len(side)]
    page.unprinted_columns = range(len(page.widths) - len(side) + 1, len(page.widths) + 1)
    rows = SelectionRows(context, page, trends, columns)
    rows.add_all()
    if settings.reason and any(selection.is_a_setting for selection in in_force):
        page.note(f"Reason for the selection: {settings.reason}")
    if settings.round_trends is not None:
        page.note(f"Each selected trend is rounded to {counted(settings.round_trends, 'decimal')} of a percent.")
    if statements := of_the_fits(context.study, trends):
        page.note(statements)
    by_measure = {key: Rates(*map(page.cite, rates)) for key, rates in rows.by_measure.items()}
    combined = {name: Rates(*map(page.cite, rates)) for name, rates in rows.combined.items()}
    return SelectionsPage(page, trends, by_measure, combined)
