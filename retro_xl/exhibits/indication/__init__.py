"""The indication: one page from each experience year's figures to the indicated change."""

from dataclasses import replace
from typing import NamedTuple

from retro_xl.errors import Log
from retro_xl.exhibits import factors
from retro_xl.exhibits.indication import notes
from retro_xl.exhibits.indication.bureau_form import BureauForm
from retro_xl.exhibits.indication.cells import CellSources
from retro_xl.exhibits.indication.event_factors import add_event_factors_page
from retro_xl.exhibits.indication.tables import IndicationTables
from retro_xl.exhibits.indication.what_if import WhatIf
from retro_xl.exhibits.workings.context import Filing, FilingContext, once
from retro_xl.exhibits.workings.exhibit import Content, Exhibit
from retro_xl.exhibits.workings.selections_page import add_selections_page
from retro_xl.exhibits.workings.statements import of_the_experience, periods_after_the_experience
from retro_xl.exhibits.workings.year_factors import add_on_level_page
from retro_xl.ratemaking.indication.calculation import Calculation
from retro_xl.ratemaking.indication.results import MOVES
from retro_xl.ratemaking.questions.asking import ask_open_questions
from retro_xl.ratemaking.questions.credibility import warn_of_unused_provisions
from retro_xl.spreadsheet.page.columns import figure_cell
from retro_xl.spreadsheet.page.page import Cell, Page
from retro_xl.study.periods import long_date
from retro_xl.study.settings import AVERAGE_RATE, LOSS_COSTS, RATES
from retro_xl.study.study import Study

_TITLES = {
    RATES: "Indicated Change in Rates",
    AVERAGE_RATE: "Indicated Average Rate",
    LOSS_COSTS: "Indicated Change in Loss Costs",
}
_REPEATED = ("loss_ratio", "pure_premium", "average_rate", "indicated", "as_proposed", *MOVES)


class Indication(NamedTuple):
    pages: list[Page]
    """The indication itself, and then the pages of its factors."""
    calculation: Calculation
    """Its figures, each with its cell on the first of those pages."""
    what_if: WhatIf


@once
def add_indication(context: FilingContext) -> Indication:
    study = context.study
    trend_factors = factors.add_factor_pages(context)
    warn_of_unused_provisions(study, context.log)
    if not study.experience_data and (left_out := periods_after_the_experience(study)):
        remedy = "To have the years end with them, give their first month in Year starts."
        context.log.warn(f"{left_out} {remedy}", study.place_of_setting("year_starts"))
    # The first working shows which figures there are. The second has their cells.
    calculation = Calculation(CellSources(context, trend_factors)).work_out()
    title = _TITLES[calculation.method]
    if study.settings.effective_date:
        title += f" on {long_date(study.settings.effective_date)}"
    kind_of_layout = BureauForm if calculation.method == LOSS_COSTS else IndicationTables
    layout = kind_of_layout(context, calculation, [title, context.filer_and_subtitle])
    page = layout.page
    page.listed_as = title
    calculation.work_out(layout.addresses)
    what_if = WhatIf(context, calculation, page)
    for row in calculation.of_premium:
        for key, by in MOVES.items():
            row.steps.put(key, what_if.with_trend_moved(row, by))
    calculation.work_out_total()
    layout.add_rows()
    page.gap()
    for note in notes.on_the_page(calculation):
        page.note(note)
    if note := " ".join(of_the_experience(study, trend_factors.trends)):
        page.note(note)
    _repeat_under_the_selections(context, calculation, page)
    return Indication([page, *_pages_behind(context, trend_factors)], calculation, what_if)


def _repeat_under_the_selections(
    context: FilingContext, calculation: Calculation, page: Page
) -> None:
    """Copy the results to where a reader sees what a change of selection does."""
    selections = add_selections_page(context)
    assert selections
    shown = calculation.result_table.columns.figures
    columns = {key: shown[key] for key in _REPEATED if key in shown}
    copies = {}
    for row in calculation.rows:
        role = "selected" if row is calculation.whole else "figure"
        cells = []
        for key, column in columns.items():
            if key in row.steps:
                cells.append(figure_cell(page.cite(row.steps.cell(key)), column.format, role))
            else:
                cells.append(Cell(role=role))
        copies[row.label] = cells
    names = [column.heading.replace(" Point", "\nPoint") for column in columns.values()]
    selections.add_table(page.listed_as, names, copies)


def _pages_behind(context: FilingContext, trend_factors: factors.Factors) -> list[Page]:
    """The on-level and event factor pages, except those in the trend factors' exhibit."""
    names = [trend.name for trend in trend_factors.trends]
    behind = [add_on_level_page(context, context.study.table_named(name)) for name in names]
    behind += [add_event_factors_page(context, name) for name in names]
    shown = trend_factors.pages if "factors" in context.settings.exhibits else []
    pages = [made.page for made in behind if made and made.page not in shown]
    return list(dict.fromkeys(pages))


def indication_page(study: Study, log: Log) -> Page:
    """A study's page of the indication, with no workbook."""
    ask_open_questions(study, ["indication"])
    settings = replace(study.settings, exhibits=("indication",))
    filing = Filing(replace(study, settings=settings))
    filing.log = log
    filing.whole.log = log
    return add_indication(filing.whole).pages[0]


EXHIBIT = Exhibit(
    lambda context: Content(add_indication(context).pages),
    method_notes=factors.METHOD_NOTES,
    notes_of_the_study=notes.on_the_method_sheet,
)
