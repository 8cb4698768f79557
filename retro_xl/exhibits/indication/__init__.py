"""The indication: one page from each experience year's figures to the indicated change in rates."""

from dataclasses import replace
from typing import NamedTuple

from retro_xl.errors import Log
from retro_xl.exhibits import factors
from retro_xl.exhibits.indication.event_factors import add_event_factors_page
from retro_xl.exhibits.indication.results import ResultRows
from retro_xl.exhibits.indication.years import YearRows
from retro_xl.exhibits.workings.context import Filing, FilingContext, once
from retro_xl.exhibits.workings.exhibit import Content, Exhibit
from retro_xl.exhibits.workings.selections_page import add_selections_page
from retro_xl.exhibits.workings.statements import of_the_experience
from retro_xl.exhibits.workings.year_factors import add_on_level_page
from retro_xl.ratemaking.indication import (
    IndicationLine,
    IndicationRow,
    indicates,
    loads_among,
    provisions_used,
)
from retro_xl.ratemaking.indication_tables import change_in_words, losses_in_words
from retro_xl.ratemaking.questions.asking import ask_open_questions
from retro_xl.spreadsheet.page.page import Page
from retro_xl.study.periods import long_date
from retro_xl.study.provisions import PROVISIONS
from retro_xl.study.settings import RATES
from retro_xl.study.study import Study


def _formulas_in_words(study: Study) -> dict[str, str]:
    """For the Method sheet. A provision that may be blank is named only if the study gives it."""
    used = provisions_used(study, [component.name for component in study.shown])
    provisions = [
        provision for provision in PROVISIONS if provision in used or not provision.may_be_blank
    ]
    return {
        "Projected premium": "Earned premium × on-level factor × premium trend factor.",
        "Projected losses": f"{losses_in_words(loads_among(provisions))}. "
        "A step that the study does not use has no column.",
        "Indicated change": f"In rates: {change_in_words(provisions)}. "
        "In loss costs: the ratio to expected losses, less 1. "
        "Components that share one premium have their loss ratios added. "
        "The total weighs each premium once, by its projected amount. "
        "Ratios with no amounts are averaged over the years.",
    }


class Indication(NamedTuple):
    pages: list[Page]
    """The indication itself, and then the pages of its factors."""
    lines: list[IndicationLine]

    @property
    def records(self) -> list[IndicationRow]:
        rows = []
        for component, year, figures in self.lines:
            main = {key: figures[key] for key in IndicationRow._fields if key in figures}
            rows.append(IndicationRow(component, year, **main))
        return rows


@once
def add_indication(context: FilingContext) -> Indication:
    study = context.study
    trend_factors = factors.add_factor_pages(context)
    names = [trend.name for trend in trend_factors.trends]
    selections = add_selections_page(context)
    assert selections
    provisions = provisions_used(study, names)
    years = YearRows(context, trend_factors, loads_among(provisions))
    title = _title(study)
    titles = [title, context.filer_and_subtitle]
    page = context.new_page("Indication", titles, years.headings, labels=1)
    page.listed_as = title
    # The years cite the loads, which stand after them, under a title and a row of headings.
    results = ResultRows(context, years, provisions, first_row=page.next_row + years.height + 2)
    for name in names:
        years.add(page, name, results.load_cells(name))
    results.add(page)
    for note in of_the_experience(study, trend_factors.trends):
        page.note(note)
    results.repeat_on(selections, page)
    return Indication([page, *_pages_behind(context, trend_factors)], results.lines())


def _title(study: Study) -> str:
    title = f"Indicated Change in {'Rates' if indicates(study) == RATES else 'Loss Costs'}"
    if study.settings.effective_date:
        title += f" on {long_date(study.settings.effective_date)}"
    return title


def _pages_behind(context: FilingContext, trend_factors: factors.Factors) -> list[Page]:
    """The on-level and event factor pages, except those in the trend factors' exhibit."""
    names = [trend.name for trend in trend_factors.trends]
    behind = [add_on_level_page(context, context.study.table_named(name)) for name in names]
    behind += [add_event_factors_page(context, name) for name in names]
    shown = trend_factors.pages if "factors" in context.settings.exhibits else []
    pages = [made.page for made in behind if made and made.page not in shown]
    return list(dict.fromkeys(pages))


def indication_of(study: Study, log: Log) -> Indication:
    """A study's indication with no workbook, so the command and Python match the page exactly."""
    ask_open_questions(study, ["indication"])
    settings = replace(study.settings, exhibits=("indication",))
    filing = Filing(replace(study, settings=settings))
    filing.log = log
    filing.whole.log = log
    return add_indication(filing.whole)


EXHIBIT = Exhibit(
    lambda context: Content(add_indication(context).pages),
    method_notes=factors.METHOD_NOTES,
    notes_of_the_study=_formulas_in_words,
)
