"""The page of the Development table, whose factors a reader may change."""

from typing import NamedTuple

from retro_xl.exhibits.workings.context import FilingContext, once
from retro_xl.spreadsheet.formulas.expressions import Expression
from retro_xl.spreadsheet.page.columns import numbered
from retro_xl.spreadsheet.page.page import Cell, Page, figure_with, heading_row
from retro_xl.study.development import AgeRow, FactorsByAge
from retro_xl.study.side_tables import DEVELOPMENT
from retro_xl.words import NA_FORMULA, column_letter

FACTOR_TO_ULTIMATE = figure_with(4)
BY_AGE = "Factors to Ultimate"
_OF_FACTORS = ("losses", "claims")


class DevelopmentPage(NamedTuple):
    page: Page
    rows: dict[AgeRow, int]
    letters: dict[str, str]
    """By field."""


@once
def add_development_page(context: FilingContext) -> DevelopmentPage | None:
    """The rows for the components that are shown. A later build reads them back from here."""
    study = context.study
    age_rows = study.development_shown
    if not age_rows:
        return None
    columns = [
        column
        for column in DEVELOPMENT.columns
        if any(row.fields[column.field] is not None for row in age_rows)
    ]
    labels = [column for column in columns if column.field not in _OF_FACTORS]
    factors = [column for column in columns if column.field in _OF_FACTORS]
    top = heading_row([column.heading for column in labels], [column.heading for column in factors])
    titles = [f"{BY_AGE}, by Age in Months"]
    page = context.new_page(DEVELOPMENT.sheet, titles, *numbered(top), labels=len(labels))
    rows = {}
    for row in age_rows:
        cells = [Cell(row.fields[column.field], format="General") for column in labels]
        for column in factors:
            factor = row.fields[column.field]
            cells.append(Cell(factor, "figure", format=FACTOR_TO_ULTIMATE, is_input=True))
        rows[row] = page.add(*cells)
    page.gap()
    page.note(
        "The factors are given by the filer. "
        "A period's age is the months from its start to the date of the valuation."
    )
    letters = {
        column.field: column_letter(number) for number, column in enumerate(labels + factors, 1)
    }
    return DevelopmentPage(page, rows, letters)


def factor_cell(context: FilingContext, factors: FactorsByAge, period: int) -> Expression:
    """The cell that has the factor of a period's age."""
    development = add_development_page(context.whole)
    value = factors.series_by_period[0][period]
    row = factors.pattern.row_for(factors.ages[period])
    if development is None or row is None:
        return Expression(value, NA_FORMULA)
    letter = development.letters["claims" if factors.pattern.of_claims else "losses"]
    return Expression(value, development.page.ref(f"{letter}{development.rows[row]}"))
