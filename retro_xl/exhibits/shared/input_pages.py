"""The pages of the tables behind a measure that is worked out, and the formulas that cite them."""

from typing import NamedTuple

import numpy as np

from retro_xl.exhibits.shared.context import FilingContext, once
from retro_xl.model import headings
from retro_xl.model.component import Component, TableColumn
from retro_xl.model.derivations import AsGiven, Ratio
from retro_xl.model.expressions import Expression
from retro_xl.model.figures import Floats
from retro_xl.model.measures import MIXED
from retro_xl.pages.page import Cell, Figures, Page, figure_with, heading_row
from retro_xl.words import column_letter, listed, plural

_MOST_DECIMALS = 6


class TablePage(NamedTuple):
    """A page that has a table's series from column B on."""

    page: Page
    heading: str
    """What stands before each series' name in its heading."""
    rows: dict[int, int]
    """By period."""


class CellsIn(NamedTuple):
    """The operands that give a derivation's formula in one period."""

    context: FilingContext
    period: int

    def figure(self, column: TableColumn) -> Expression:
        page, _, rows = add_table_page(self.context.whole, column.table)
        value = column.table.values[column.table.periods.index(self.period), column.position]
        return Expression(value, page.ref(f"{column_letter(column.position + 2)}{rows[self.period]}"))


def reported_figure(cells: CellsIn, reported: Component, series: int) -> Expression:
    """One of a measure's figures before it is restated: as it is worked out, or else as it was given."""
    derivation = reported.derivations[series] if reported.derivations else AsGiven(TableColumn(reported, series))
    return derivation.worked_out(cells)


def is_on_the_summary(context: FilingContext, table: Component) -> bool:
    """A summary that divides amounts shows them, so they need no page of their own."""
    study = context.study
    if "summary" not in study.settings.exhibits or not study.settings.measures or table not in study.shown:
        return False
    measures = (actuals[study.shown.index(table)] for _, actuals in study.measured)
    return all(isinstance(derivation, Ratio) for measure in measures for derivation in measure.derivations)


@once
def start_summary_page(context: FilingContext, table: Component) -> TablePage:
    """The page with its rows numbered but not filled, so that formulas can cite it. The excluded periods come last."""
    study, index = context.study, context.study.shown.index(table)
    tables = [actuals[index] for _, actuals in study.measured] + [table] * is_on_the_summary(context, table)
    periods = sorted({period for shown in tables for period in shown.periods})
    title = f"Trend in {listed(measure.name for measure, _ in study.measured)}"
    page = context.new_page("Summary", [title, context.settings.subtitle], [], labels=1, of=table)
    fitted = [period for period in periods if period not in study.excluded_from_every_measure(table)]
    rows = {period: row for row, period in enumerate(fitted, page.next_row)}
    # A gap and a heading stand between the two runs of rows.
    excluded = enumerate((period for period in periods if period not in rows), page.next_row + len(fitted) + 2)
    return TablePage(page, "", rows | {period: row for row, period in list(excluded)})


@once
def add_table_page(context: FilingContext, table: Component) -> TablePage:
    """The page of a component's figures or of the claim frequencies. It is made when it is first needed."""
    if is_on_the_summary(context, table):
        return start_summary_page(context, table)
    study, calendar, measure = context.study, context.calendar, " ".join(context.settings.measure.split())
    if table is study.frequency:
        heading, name, title, of = headings.FREQUENCY, headings.FREQUENCY, "Claim Frequency", None
    elif study.settings.measures:
        is_named = measure != MIXED and any(view.measure.is_the_data for view in study.by_measure)
        heading, name, title, of = "", "Data", f"{plural(measure) if is_named else 'Data'} as Given", table
    elif study.settings.weights or not study.measure.dividend:
        heading = "" if study.settings.weights else measure
        name, title, of = plural(measure), f"{plural(measure)} as Given", table
    else:
        heading, name, title, of = measure, plural(measure), f"{plural(measure)} Before Dividing by Frequency", table
    row = heading_row([calendar.heading], (headings.series_heading(heading, series) for series in table.series))
    page = context.new_page(name, [title], row, labels=1, of=of)
    rows, formats = {}, input_formats(table)
    for period, values in zip(table.periods, table.values, strict=True):
        figures = input_cells(values, formats) if study.settings.measures or not heading else [Figures(values)]
        rows[period] = page.add(Cell(calendar.cell(period)), *figures)
    return TablePage(page, heading, rows)


def input_cells(values: Floats, formats: list[str]) -> list[Cell]:
    return [Cell(value, "figure", format=shown) for value, shown in zip(values.tolist(), formats, strict=True)]


def input_formats(table: Component) -> list[str]:
    """Each column shows the decimals that it holds, up to a few. Large amounts show none past the cents."""
    formats = []
    for column in table.values.T:
        filled = column[~np.isnan(column)]
        most = 2 if abs(filled).max(initial=0) >= 1_000 else _MOST_DECIMALS
        held = (places for places in range(most) if np.allclose(filled, filled.round(places), rtol=1e-12, atol=0))
        formats.append(figure_with(next(held, most)))
    return formats
