"""The indication: one page from each experience year's figures to the indicated change in rates."""

from dataclasses import replace
from typing import NamedTuple

from retro_xl.analysis.indication import IndicationRow, check_indication
from retro_xl.errors import Log
from retro_xl.exhibits import factors
from retro_xl.exhibits.indication.event_factors import add_event_factors_page
from retro_xl.exhibits.indication.results import ResultRows
from retro_xl.exhibits.indication.years import YearRows
from retro_xl.exhibits.shared.context import Filing, FilingContext, once
from retro_xl.exhibits.shared.exhibit import Content, Exhibit
from retro_xl.exhibits.shared.selections_page import add_selections_page
from retro_xl.exhibits.shared.year_factors import add_on_level_page
from retro_xl.model.periods import long_date
from retro_xl.model.study import Study
from retro_xl.pages.page import Page

METHOD_NOTES = factors.METHOD_NOTES | {
    "Projected premium": "Earned premium × on-level factor × premium trend factor.",
    "Projected losses": "Losses × development × event factor × loss trend factor × (1 + LAE).",
    "Indicated change": "(Loss ratio + fixed expense) / (1 - variable expense - profit) - 1. The total weighs each "
    "component by its projected premium. Where there are only loss ratios, each component's are averaged over the "
    "years, and the components are added.",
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
    check_indication(study, trends, context.log)
    years = YearRows(context, trend_factors)
    day = settings.effective_date
    title = f"Indicated Change in Rates on {long_date(day)}" if day else "Indicated Change in Rates"
    page = context.new_page("Indication", [title, context.filer_and_subtitle], years.columns.headings, labels=1)
    page.listed_as = title
    # The years cite the LAE, which stands in the table after them.
    results = ResultRows(context, years, page, first_row=page.next_row + years.height + 2)
    for trend in trends:
        years.add(page, trend, results.lae(trend.name))
    results.add()
    for note in years.notes():
        page.note(note)
    assert selections
    results.repeat_on(selections)
    behind = [add_event_factors_page(context, trend.name) for trend in trends]
    behind[:0] = [] if years.are_ratios else [add_on_level_page(context, study.table_named(own.name)) for own in trends]
    shown = trend_factors.pages if "factors" in settings.exhibits else []
    pages = (made.page for made in behind if made and made.page not in shown)
    return Indication([page, *dict.fromkeys(pages)], results.records())


def indication_of(study: Study, log: Log) -> Indication:
    """That of a study, with no workbook. So the command and Python give the very figures of the page."""
    filing = Filing(replace(study, settings=replace(study.settings, exhibits=("indication",))))
    filing.log = filing.whole.log = log
    return add_indication(filing.whole)


EXHIBIT = Exhibit(lambda context: Content(add_indication(context).pages), method_notes=METHOD_NOTES)
