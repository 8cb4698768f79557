"""The pages of the tables behind a measure that is worked out, and the formulas that cite them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from retro_xl.exhibits.workings.context import FilingContext, once
from retro_xl.spreadsheet.formulas.expressions import (
    Expression,
    is_number,
    na_unless,
    or_zero,
    scaled,
)
from retro_xl.spreadsheet.formulas.figures import Floats
from retro_xl.spreadsheet.page.columns import figure_cell
from retro_xl.spreadsheet.page.page import Cell, Figures, Page, figure_with, heading_row
from retro_xl.study import headings
from retro_xl.study.component import Component, TableColumn
from retro_xl.study.defaults import LEAST_AMOUNT
from retro_xl.study.derivations import AsGiven, Developed, Less, Ratio, steps_behind
from retro_xl.study.experience import Experience
from retro_xl.study.heading_words import unit_of
from retro_xl.study.measures import MIXED
from retro_xl.words import column_letter, listed, plural, runs

_MOST_DECIMALS = 6
_DONE = {Less: "Ex-Cat", Developed: "Developed"}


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
        value = column.table.values.item(column.table.periods.index(self.period), column.position)
        return Expression(
            value, page.ref(f"{column_letter(column.position + 2)}{rows[self.period]}")
        )

    def run(self, column: TableColumn, offsets: Sequence[int]) -> Expression:
        return cells_of(self.context, column, [self.period + offset for offset in offsets])


def reported_figure(cells: CellsIn, reported: Component, series: int) -> Expression:
    """One of a measure's figures before it is restated: as it is worked out, or else as it was
    given.
    """
    derivation = (
        reported.derivations[series]
        if reported.derivations
        else AsGiven(TableColumn(reported, series))
    )
    return derivation.worked_out(cells)


def cells_of(context: FilingContext, column: TableColumn, periods: Sequence[int]) -> Expression:
    """A column's cells in these periods, as the fewest ranges."""
    page, _, rows = add_table_page(context.whole, column.table)
    letter, figures = column_letter(column.position + 2), column.by_period()
    ranges = (
        f"{letter}{first}:{letter}{last}"
        for first, last in runs(sorted(rows[period] for period in periods))
    )
    return Expression([figures[period] for period in periods], ",".join(map(page.ref, ranges)))


def experience_cell(
    context: FilingContext, experience: Experience, column: TableColumn, year: int
) -> Expression:
    """In dollars, though its heading says thousands. A blank among the catastrophes is none."""
    cell, unit = CellsIn(context, experience.periods[year]).figure(column), unit_of(column.name)
    if column == experience.catastrophes:
        return scaled(or_zero(cell), unit)
    return na_unless(is_number(cell), scaled(cell, unit))


def summary_views(context: FilingContext, of_premium: bool) -> list[FilingContext]:
    """Average premium has a summary of its own."""
    return [view for view in context.filing.by_measure if view.is_of_premium == of_premium]


def amounts_divided(
    context: FilingContext, table: Component, of_premium: bool
) -> list[TableColumn]:
    """The columns of a table that a summary divides.

    There are none if any of its measures is not such a ratio.
    """
    tables = (
        view.study.allowance_of(table).reported for view in summary_views(context, of_premium)
    )
    derivations = [derivation for reported in tables for derivation in reported.derivations]
    if not context.settings.measures or not all(
        isinstance(derivation, Ratio) for derivation in derivations
    ):
        return []
    used = [
        column
        for derivation in derivations
        if isinstance(derivation, Ratio)
        for column in derivation
    ]
    return [column for column in table.columns if column in used]


def is_on_the_summary(context: FilingContext, table: Component) -> bool:
    """Where a component has one summary, and that divides amounts, those need no page
    of their own.
    """
    if (
        "summary" not in context.settings.exhibits
        or table not in context.study.shown
        or table.derivations
    ):
        return False
    return not summary_views(context, of_premium=True) and bool(
        amounts_divided(context, table, of_premium=False)
    )


@once
def start_summary_page(context: FilingContext, table: Component, of_premium: bool) -> TablePage:
    """The page with its rows numbered but not filled, so that formulas can cite it.

    The excluded periods come last.
    """
    views = summary_views(context, of_premium)
    allowances = [view.study.allowance_of(table) for view in views]
    tables = [allowance.reported for allowance in allowances] + [table] * is_on_the_summary(
        context, table
    )
    periods = sorted({period for shown in tables for period in shown.periods})
    titles = [f"Trend in {listed(view.measure.name for view in views)}", context.filer_and_subtitle]
    page = context.new_page("Premium" if of_premium else "Summary", titles, [], labels=1, of=table)
    fitted = [
        period
        for period in periods
        if not all(period in allowance.excluded for allowance in allowances)
    ]
    rows = {period: row for row, period in enumerate(fitted, page.next_row)}
    # A gap and a heading stand between the two runs of rows.
    excluded = enumerate(
        (period for period in periods if period not in rows), page.next_row + len(fitted) + 2
    )
    return TablePage(page, "", rows | {period: row for row, period in list(excluded)})


@once
def add_table_page(context: FilingContext, table: Component) -> TablePage:
    """The page of a component's figures or of the claim frequencies.

    It is made when it is first needed.
    """
    if is_on_the_summary(context, table):
        return start_summary_page(context, table, False)
    study, calendar, measure = (
        context.study,
        context.study.calendar_of(table),
        " ".join(context.settings.measure.split()),
    )
    if table is study.frequency:
        heading, name, title, of = headings.FREQUENCY, headings.FREQUENCY, "Claim Frequency", None
    elif kind := study.further_tables.get(table):
        heading, name, title, of = (
            "",
            kind if kind == headings.EXPERIENCE else "Indexes",
            f"{kind} as Given",
            table if study.whose(table) else None,
        )
    elif table.derivations:
        return _add_prepared_page(context, table)
    elif study.settings.measures or study.extract:
        is_named = measure != MIXED and any(view.measure.is_the_data for view in study.by_measure)
        heading, name, title, of = (
            "",
            "Data",
            f"{plural(measure) if is_named else 'Data'} as Given",
            table,
        )
    elif study.settings.weights or not study.measure.dividend:
        heading = "" if study.settings.weights else measure
        name, title, of = plural(measure), f"{plural(measure)} as Given", table
    else:
        heading, name, title, of = (
            measure,
            plural(measure),
            f"{plural(measure)} Before Dividing by Frequency",
            table,
        )
    row = heading_row(
        [calendar.heading], (headings.series_heading(heading, series) for series in table.series)
    )
    page = context.new_page(name, [title], row, labels=1, of=of)
    # The indication's own page shows the experience.
    page.is_printed = study.further_tables.get(table) != headings.EXPERIENCE
    rows, formats = {}, input_formats(table)
    for period, values in zip(table.periods, table.values, strict=True):
        figures = (
            input_cells(values, formats)
            if study.settings.measures or not heading
            else [Figures(values)]
        )
        rows[period] = page.add(Cell(calendar.cell(period)), *figures)
    if study.settings.data_note and table in study.given:
        page.gap()
        page.note(study.settings.data_note)
    return TablePage(page, heading, rows)


def _add_prepared_page(context: FilingContext, table: Component) -> TablePage:
    """The page of the amounts less their catastrophes, or developed, or summed.

    The catastrophes or the factors stand at its right.
    """
    study, calendar = context.study, context.study.calendar_of(table)
    taken_out = list(
        dict.fromkeys(own.catastrophes for own in table.derivations if isinstance(own, Less))
    )
    factors = list(
        dict.fromkeys(own.factor for own in table.derivations if isinstance(own, Developed))
    )
    if taken_out:
        name, title = "Ex-Cat", "Losses Less Catastrophes"
    elif factors:
        name, title = "Developed", "Developed to Ultimate"
    else:
        name, title = "Sums", f"Sums for Each {calendar.noun.title()}"
    beside = *taken_out, *factors
    names = [*map(column_heading, table.columns), *(column.name for column in beside)]
    page = context.new_page(
        name, [title], heading_row([calendar.heading], names), labels=1, of=table
    )
    formats, rows = (
        [*input_formats(table), *(input_formats(own.table)[own.position] for own in beside)],
        {},
    )
    for period in table.periods:
        cells = CellsIn(context, period)
        figures = [derivation.worked_out(cells) for derivation in table.derivations]
        figures += [or_zero(cells.figure(column)) for column in taken_out]
        figures += [AsGiven(column).worked_out(cells) for column in factors]
        rows[period] = page.add(Cell(calendar.cell(period)), *map(figure_cell, figures, formats))
    page.is_printed = bool(beside) or "summary" not in study.settings.exhibits
    return TablePage(page, "", rows)


def column_heading(column: TableColumn) -> str:
    """Its name, and whether its catastrophes have been taken out and it has been developed."""
    done = {type(step) for step in steps_behind(column)}
    return ", ".join([column.name, *(words for step, words in _DONE.items() if step in done)])


def input_cells(values: Floats, formats: list[str]) -> list[Cell]:
    return [
        Cell(value, "figure", format=shown)
        for value, shown in zip(values.tolist(), formats, strict=True)
    ]


def input_formats(table: Component) -> list[str]:
    """Each column shows the decimals that it holds, up to a few.

    Large amounts show none past the cents.
    """
    formats = []
    for column in table.values.T:
        filled = column[~np.isnan(column)]
        most = 2 if abs(filled).max(initial=0) >= LEAST_AMOUNT else _MOST_DECIMALS
        held = (
            places
            for places in range(most)
            if (abs(filled - filled.round(places)) <= 1e-12 * abs(filled)).all()
        )
        formats.append(figure_with(next(held, most)))
    return formats
