"""The page of selections: every selection, its source and its reason.

Beside each, where it does not print, is a drop-down of its summary's fits, which also takes a rate.
With no summary, each typed rate is an input cell.

Its tables share columns of one width. At its side, where they do not print, the selections stand as
they were given, for a later build to read back.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from retro_xl.exhibits.workings.basis import selection_in_words
from retro_xl.exhibits.workings.choices_page import (
    STEPS,
    Choices,
)
from retro_xl.exhibits.workings.context import FilingContext, once
from retro_xl.exhibits.workings.selection_rows import (
    BASIS_SPAN,
    Rates,
    SelectionRows,
    columns_for,
    has_choices,
)
from retro_xl.exhibits.workings.statements import of_the_fits
from retro_xl.ratemaking.selected import (
    ComponentTrend,
    SelectedTrend,
    component_trends,
)
from retro_xl.spreadsheet.formulas.expressions import Expression
from retro_xl.spreadsheet.page.fields import Live, as_text, joined
from retro_xl.spreadsheet.page.page import (
    Cell,
    Page,
    heading_row,
)
from retro_xl.study import headings, side_tables
from retro_xl.words import counted

_LABEL_WIDTH = 17
_WIDEST_NAME = 34
_FIGURE_WIDTH = 12.6
_SIDE_WIDTH = 16
_CHOICE_WIDTH = 23


@dataclass
class SelectionsPage:
    page: Page
    trends: list[ComponentTrend]
    by_measure: dict[tuple[str, str], Rates]
    """By the component's name and the measure's key, as another page cites them."""
    combined: dict[str, Rates]
    """The trend that a component's factors follow."""
    choices: dict[tuple[str, str], Choices]
    """By the component's name and the measure's key, for each selection that has drop-downs."""
    reasons: dict[str, list[Expression]]
    """By component: the cells of the reasons under its rows."""
    table_rows: dict[str, int] = field(default_factory=dict)
    """By its title, the row at which each repeated table starts."""

    def note_basis(
        self, page: Page, context: FilingContext, name: str, selected: SelectedTrend
    ) -> None:
        """Say on another page which fits a trend is taken from, if it is from any."""
        if choices := self.choices.get((name, selected.key)):
            words = joined([f"{selected.title}. ", choices.sentence])
            assert isinstance(words, Live)
            note = choices.if_fitted(words)
            page.note(as_text(note), note.formula)
        elif selected.selection.procedures:
            view = context.whole.study.view_of(selected.key)
            basis = selection_in_words(view, selected.component, selected.selection)
            page.note(f"{selected.title}. {basis}")

    def add_table(
        self, title: str, columns: Sequence[int | str], rows: Mapping[str, Sequence[Cell]]
    ) -> None:
        """Repeat another page's results.

        Columns that are too many for one line are shared evenly among several.
        """
        page = self.page
        room = len(page.widths) - len(page.unprinted_columns) - page.labels
        self.table_rows[title] = page.next_row
        page.gap()
        page.group(title)
        for part in np.array_split(range(len(columns)), math.ceil(len(columns) / room)):
            heading_cells = [Cell(columns[index], "heading") for index in part]
            page.add(Cell("Component", "label_heading", span=2), *heading_cells)
            for name, cells in rows.items():
                role = "selected" if cells[0].role == "selected" else "label"
                page.add(Cell(name, role, span=2), *(cells[index] for index in part))


@once
def add_selections_page(context: FilingContext) -> SelectionsPage | None:
    """The page of selections, or None if nothing is selected."""
    context = context.whole
    settings = context.settings
    trends = component_trends(context.study)
    if not any(trend.selected for trend in trends):
        return None
    title = "Selected Trends and Factors" if "factors" in settings.exhibits else "Selected Trends"
    columns = columns_for(trends)
    side = heading_row(map(headings.as_given, side_tables.SELECTIONS.headings), ())
    if context.filing.follows_changes:
        side += heading_row([headings.REASON_AS_BUILT], ())
    side_widths = [_SIDE_WIDTH] * len(side)
    if has_choices(context):
        side = heading_row(headings.CHOICES.values(), ()) + side
        side_widths = [_CHOICE_WIDTH] * len(STEPS) + side_widths
    row = [*columns.headings, Cell("Basis", "label_heading", span=BASIS_SPAN), *side]
    page = context.new_page(headings.SELECTIONS, [settings.bureau, title, settings.subtitle], row)
    page.listed_as = title
    page.is_sealed = True
    figure_widths = [_FIGURE_WIDTH] * (len(columns.figures) + BASIS_SPAN)
    longest_name = max(len(trend.name) for trend in trends)
    name_width = min(max(_LABEL_WIDTH, longest_name), _WIDEST_NAME)
    page.widths = [name_width, _LABEL_WIDTH, *figure_widths, *side_widths]
    page.unprinted_columns = range(len(page.widths) - len(side) + 1, len(page.widths) + 1)
    rows = SelectionRows(context, page, trends, columns)
    rows.add_all()
    if settings.round_trends is not None:
        decimals = counted(settings.round_trends, "decimal")
        page.note(f"Each selected trend is rounded to {decimals} of a percent.")
    if statements := of_the_fits(context.study, trends):
        page.note(statements)
    by_measure = {key: Rates(*map(page.cite, rates)) for key, rates in rows.by_measure.items()}
    combined = {name: Rates(*map(page.cite, rates)) for name, rates in rows.combined.items()}
    return SelectionsPage(page, trends, by_measure, combined, rows.choices, rows.reasons)
