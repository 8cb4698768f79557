"""The first page of a filing that has an indication: whose it is, and its answer."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from retro_xl.exhibits.indication import Indication, add_indication
from retro_xl.exhibits.workings.context import FilingContext
from retro_xl.exhibits.workings.selections_page import add_selections_page
from retro_xl.ratemaking.indication.calculation import Calculation, ResultRow
from retro_xl.spreadsheet.formulas.expressions import Expression
from retro_xl.spreadsheet.page.columns import figure_cell
from retro_xl.spreadsheet.page.page import (
    PERCENT,
    Cell,
    Chart,
    ChartLine,
    LineLook,
    Page,
    Row,
    heading_row,
)
from retro_xl.study import headings
from retro_xl.study.measures import PREMIUM_KIND
from retro_xl.study.periods import long_date
from retro_xl.words import listed

_HEADINGS = {
    "average_premium": "Projected\nAverage\nPremium",
    "average_rate": "Indicated\nAverage Rate",
    "indicated": "Indicated\nChange",
    "as_proposed": "Proposed\nChange",
}
_CHARTED = (_HEADINGS["indicated"], _HEADINGS["as_proposed"])
_BARS = (LineLook("", "", colour="595959"), LineLook("", "", colour="BFBFBF"))
_LABEL_WIDTH = 30
_FIGURE_WIDTH = 15.5
_FIGURE_COLUMNS = 4
_CHART_HEIGHT = 230.0
_MOST_LEVEL_LETTERS = 80
_ROOM_FOR_LONG_NAMES = 120.0
"""Points added to the chart where its names have more letters than that in all."""


class _Column(NamedTuple):
    heading: str
    format: str
    figures: Mapping[str, Expression]
    """By the row's label, as this page cites them."""


def add_first_page(context: FilingContext) -> Page:
    settings = context.settings
    indication = add_indication(context)
    titles = [settings.bureau, indication.pages[0].titles[0], settings.subtitle]
    page = context.new_page(headings.RESULTS, titles, labels=1)
    page.listed_as = "The Indication in Brief"
    page.widths = [_LABEL_WIDTH, *[_FIGURE_WIDTH] * _FIGURE_COLUMNS]
    facts = {
        "Filer": settings.bureau,
        "State": settings.state,
        "Line of business": settings.line,
        "Effective date": long_date(settings.effective_date) if settings.effective_date else "",
    }
    for label, fact in facts.items():
        if fact:
            page.add(Cell(label), Cell(fact, "text", span=_FIGURE_COLUMNS))
    page.gap()

    calculation = indication.calculation
    total = calculation.total.label if calculation.total else None
    answers = _answers(context, indication)
    rows = _add_table(page, answers, total)
    for row in calculation.of_premium:
        if len(row.components) > 1:
            page.note(f"{listed(row.components)} are priced together, and so have one answer.")
    has_a_chart = _add_chart(page, answers, rows, _CHARTED)

    page.gap()
    page.group("Selected Annual Trends")
    trends = _trends(context)
    rows = _add_table(page, trends, None)
    if not has_a_chart:
        _add_chart(page, trends, rows, [column.heading for column in trends[:2]])
    return page


def label_of(context: FilingContext, row: ResultRow) -> str:
    """A row's name. Components that share all the premium are named, as there is no other row."""
    if row is add_indication(context).calculation.total:
        return row.label
    return listed(map(context.name_of, row.components)) or "All"


def _answer_rows(calculation: Calculation) -> list[ResultRow]:
    return [*calculation.of_premium, *filter(None, [calculation.total])]


def _answers(context: FilingContext, indication: Indication) -> list[_Column]:
    calculation = indication.calculation
    shown = calculation.result_table.columns.figures
    keys = [key for key in _HEADINGS if key in shown]
    if "average_rate" not in keys:
        keys = [key for key in keys if key != "average_premium"]
    columns = []
    for key in keys:
        figures = {
            label_of(context, row): indication.pages[0].cite(row.steps.cell(key))
            for row in _answer_rows(calculation)
            if key in row.steps
        }
        columns.append(_Column(_HEADINGS[key], shown[key].format, figures))
    return columns


def _trends(context: FilingContext) -> list[_Column]:
    selections = add_selections_page(context)
    assert selections
    of_premium = {
        name: rates
        for (name, key), rates in selections.by_measure.items()
        if key == PREMIUM_KIND.key
    }
    columns = []
    for subject, by_name in (("Loss", selections.combined), ("Premium", of_premium)):
        for step in ("past", "future"):
            figures = {
                context.name_of(name) or "All": getattr(rates, step)
                for name, rates in by_name.items()
            }
            if figures:
                columns.append(_Column(f"{step.capitalize()} {subject}\nTrend", PERCENT, figures))
    return columns


def _add_table(page: Page, columns: Sequence[_Column], total: str | None) -> dict[str, int]:
    """Add a table as wide as the page, and return the number of each row by its label."""
    blanks = _FIGURE_COLUMNS - len(columns)
    [over_labels, *over_figures] = heading_row(
        [headings.COMPONENT], (column.heading for column in columns)
    )
    page.add(over_labels._replace(span=blanks + 1), *over_figures)
    rows = {}
    for label in dict.fromkeys(label for column in columns for label in column.figures):
        role = "selected" if label == total else "figure"
        cells = [Cell(label, "selected" if label == total else "text", span=blanks + 1)]
        for column in columns:
            figure = column.figures.get(label)
            if figure:
                cells.append(_figure_cell(figure, column.format, role))
            else:
                cells.append(Cell(role=role))
        rows[label] = page.add(*cells)
    return rows


def _figure_cell(figure: Expression, number_format: str, role: str) -> Cell:
    if isinstance(figure.value, str):
        return Cell(figure.value, role, figure.formula)  # The word for an actual change.
    return figure_cell(figure, number_format, role)


def _add_chart(
    page: Page, columns: Sequence[_Column], rows: Mapping[str, int], charted: Sequence[str]
) -> bool:
    """Chart the columns that have these headings. Returns false if the table has none."""
    numbers = range(min(rows.values()), max(rows.values()) + 1)
    first_column = 2 + _FIGURE_COLUMNS - len(columns)
    lines: list[ChartLine] = []
    for number, column in enumerate(columns, first_column):
        if column.heading in charted:
            figures = column.figures
            y = [float(figures[label].value) if label in figures else math.nan for label in rows]
            x = list(range(len(rows)))
            name = column.heading.replace("\n", " ")
            look = _BARS[len(lines)]
            lines.append(ChartLine(name, look, False, page.sheet, numbers, number, x, y, 1))
    if lines:
        title = listed(line.name for line in lines)
        height = _CHART_HEIGHT
        if len(rows) * max(map(len, rows)) > _MOST_LEVEL_LETTERS:
            height += _ROOM_FOR_LONG_NAMES
        chart = Chart(title, "", "", lines, height=height, categories=list(rows))
        page.gap()
        page.rows.append(Row(charts=[chart]))
    return bool(lines)
