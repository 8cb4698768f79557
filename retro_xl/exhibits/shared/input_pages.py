"""The pages of figures as they were given, behind a measure that is worked out, and the formulas that cite them."""

from typing import NamedTuple

import numpy as np

from retro_xl.exhibits.shared.context import FilingContext
from retro_xl.model import headings
from retro_xl.model.component import Component, InputColumn, Quotient
from retro_xl.model.figures import Floats
from retro_xl.model.measures import MIXED
from retro_xl.pages.page import Cell, Figures, Page, figure_with, heading_row
from retro_xl.words import NA_FORMULA, column_letter, plural

_MOST_DECIMALS = 6


class InputPage(NamedTuple):
    """A page that holds one of the study's input tables, from column B on. A later build reads it back."""

    page: Page
    heading: str
    """What stands before each series' name in its heading."""
    rows: dict[int, int]
    """By period."""


def quotient_formula(context: FilingContext, quotient: Quotient, period: int) -> str:
    above = _input_cell(context, quotient.numerator, period)
    if quotient.denominator is None:
        return f"IF(ISNUMBER({above}),{above},{NA_FORMULA})"
    below = _input_cell(context, quotient.denominator, period)
    return f"IF(AND(ISNUMBER({above}),N({below})>0),{above}/{below},{NA_FORMULA})"


def _input_cell(context: FilingContext, column: InputColumn, period: int) -> str:
    inputs = add_input_page(context, column.table)
    return inputs.page.ref(f"{column_letter(column.position + 2)}{inputs.rows[period]}")


def hold_inputs(context: FilingContext, table: Component, inputs: InputPage) -> None:
    """Say that a page holds this table, so that none is made for it. Call this before any formula cites the table."""
    context.made[InputPage, table] = inputs


def add_input_page(context: FilingContext, table: Component) -> InputPage:
    """The page of a component's figures or of the claim frequencies. It is made when it is first needed."""
    if (InputPage, table) not in context.made:
        hold_inputs(context, table, _new_input_page(context.whole, table))
    inputs: InputPage = context.made[InputPage, table]
    return inputs


def _new_input_page(context: FilingContext, table: Component) -> InputPage:
    study, calendar, measure = context.study, context.calendar, " ".join(context.settings.measure.split())
    if table is study.frequency:
        heading, name, title, of = headings.FREQUENCY, headings.FREQUENCY, "Claim Frequency", None
    elif study.measured:
        is_named = measure != MIXED and any(view.measure.is_the_data for view in study.by_measure)
        heading, name, title, of = "", "Data", f"{plural(measure) if is_named else 'Data'} as Given", table
    else:
        heading, name, title, of = measure, plural(measure), f"{plural(measure)} Before Dividing by Frequency", table
    row = heading_row([calendar.heading], (headings.series_heading(heading, each) for each in table.series))
    page = context.new_page(name, [title], row, labels=1, of=of)
    rows, formats = {}, input_formats(table)
    for period, values in zip(table.periods, table.values, strict=True):
        figures = input_cells(values, formats) if study.measured else [Figures(values)]
        rows[period] = page.add(Cell(calendar.cell(period)), *figures)
    return InputPage(page, heading, rows)


def input_cells(values: Floats, formats: list[str]) -> list[Cell]:
    return [Cell(value, "figure", format=own) for value, own in zip(values.tolist(), formats, strict=True)]


def input_formats(table: Component) -> list[str]:
    """Each column shows the decimals that it holds, up to a few. Large amounts show none past the cents."""
    formats = []
    for column in table.values.T:
        filled = column[~np.isnan(column)]
        most = 2 if abs(filled).max(initial=0) >= 1_000 else _MOST_DECIMALS
        held = (places for places in range(most) if np.allclose(filled, filled.round(places), rtol=1e-12, atol=0))
        formats.append(figure_with(next(held, most)))
    return formats
