"""The indication: one page from each experience year's figures to the indicated change in rates."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from retro_xl.errors import Log
from retro_xl.exhibits import factors
from retro_xl.exhibits.indication.results import ResultRows
from retro_xl.exhibits.indication.years import YearRows, add_event_factors_page
from retro_xl.exhibits.workings.context import Filing, FilingContext, once
from retro_xl.exhibits.workings.exhibit import Content, Exhibit
from retro_xl.exhibits.workings.selections_page import add_selections_page
from retro_xl.exhibits.workings.statements import of_the_experience
from retro_xl.exhibits.workings.year_factors import add_on_level_page
from retro_xl.ratemaking.indication import IndicationRow, indicates
from retro_xl.ratemaking.questions.asking import ask_open_questions
from retro_xl.spreadsheet.page.page import Page
from retro_xl.study.periods import long_date
from retro_xl.study.provisions import CATASTROPHE_LOAD, LAE, Provision
from retro_xl.study.settings import RATES
from retro_xl.study.study import Study

METHOD_NOTES = factors.METHOD_NOTES | {
    "Projected premium": "Earned premium × on-level factor × premium trend factor.",
    "Projected losses": "(Losses + ALAE - catastrophes) × development × "
    "event factor × loss trend factor × "
    "(1 + catastrophe load) × (1 + LAE). A step that the study does not use has no column.",
    "Indicated change": "In rates: (loss ratio + fixed expense) / "
    "(1 - variable expense - profit) - 1. "
    "In loss costs: "
    "the ratio to expected losses, less 1. "
    "Components that share one premium have their loss ratios added. The total "
    "weighs each premium once, by its projected amount. "
    "Ratios with no amounts are averaged over the years.",
}


class Indication(NamedTuple):
    pages: list[Page]
    """The indication itself, and then the pages of its factors."""
    records: list[IndicationRow]


@once
def add_indication(context: FilingContext) -> Indication:
    study, settings = context.study, context.settings
    trend_factors = factors.add_factor_pages(context)
    trends, selections = trend_factors.trends, add_selections_page(context)
    assert selections
    loads = _loads(study, [trend.name for trend in trends])
    years = YearRows(context, trend_factors, loads)
    title = f"Indicated Change in {'Rates' if indicates(study) == RATES else 'Loss Costs'}"
    if settings.effective_date:
        title += f" on {long_date(settings.effective_date)}"
    page = context.new_page(
        "Indication", [title, context.filer_and_subtitle], years.columns.headings, labels=1
    )
    page.listed_as = title
    # The years cite the loads, which stand in the table after them.
    results = ResultRows(context, years, loads, first_row=page.next_row + years.height + 2)
    for trend in trends:
        years.add(page, trend.name, results.put_loads(trend.name))
    results.add(page)
    for note in of_the_experience(study, trends):
        page.note(note)
    results.repeat_on(selections, page)
    behind = [add_on_level_page(context, study.table_named(trend.name)) for trend in trends]
    behind += [add_event_factors_page(context, trend.name) for trend in trends]
    shown = trend_factors.pages if "factors" in settings.exhibits else []
    pages = (made.page for made in behind if made and made.page not in shown)
    return Indication([page, *dict.fromkeys(pages)], results.records())


def _loads(study: Study, names: Sequence[str]) -> list[Provision]:
    """The provisions that go on the losses."""
    has_load = any(
        study.settings.provision_of(CATASTROPHE_LOAD, name) is not None for name in names
    )
    loads = [CATASTROPHE_LOAD] if has_load else []
    return [*loads, LAE] if indicates(study) == RATES else loads


def indication_of(study: Study, log: Log) -> Indication:
    """That of a study, with no workbook.

    So the command and Python give the very figures of the page.
    """
    ask_open_questions(study, ["indication"])
    filing = Filing(replace(study, settings=replace(study.settings, exhibits=("indication",))))
    filing.log = filing.whole.log = log
    return add_indication(filing.whole)


EXHIBIT = Exhibit(lambda context: Content(add_indication(context).pages), method_notes=METHOD_NOTES)
