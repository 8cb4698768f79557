"""The pages of trend factors: each experience year's past step, future step, and their product."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from retro_xl.exhibits.workings.basis import NOTES_ON_TRENDS
from retro_xl.exhibits.workings.context import FilingContext, once
from retro_xl.exhibits.workings.events_page import actual_figure
from retro_xl.exhibits.workings.exhibit import Content, Exhibit
from retro_xl.exhibits.workings.input_pages import add_table_page, experience_cell
from retro_xl.exhibits.workings.selections_page import SelectionsPage, add_selections_page
from retro_xl.exhibits.workings.statements import of_components_left_out, of_the_years
from retro_xl.exhibits.workings.year_factors import add_on_level_page, on_level_cell
from retro_xl.ratemaking.factors import (
    FACTOR,
    LOSS_FACTORS,
    ONE,
    PREMIUM_FACTORS,
    ActualPremium,
    average_premium,
    given_for_losses,
    given_for_premium,
    is_actual,
    premium_dating,
    selections_not_followed,
    trends_for_factors,
)
from retro_xl.ratemaking.selected import ComponentTrend, SelectedTrend
from retro_xl.spreadsheet.formulas.expressions import Expression, scaled
from retro_xl.spreadsheet.page.columns import Columns, figure_cell
from retro_xl.spreadsheet.page.legend import for_each, rules_note, sources_note
from retro_xl.spreadsheet.page.page import Cell, Page
from retro_xl.spreadsheet.page.table import Row, Table
from retro_xl.study.derivations import column_as_given, unit_of_figures
from retro_xl.study.events import DateBasis
from retro_xl.study.measures import PREMIUM_KIND
from retro_xl.study.periods import day_at, long_date
from retro_xl.study.trend_dates import TrendDates
from retro_xl.words import counted, listed

SELECTED = "Selected Trends"
METHOD_NOTES = NOTES_ON_TRENDS | {
    "Trend factor": "(1 + past trend) ^ past years × (1 + future trend) ^ future years. "
    "The past step runs from the experience year's midpoint to the latest period's. "
    "The future step runs from there to the future date. "
    "Time is counted to the nearest half month. "
    "A policy period's midpoint is half a policy's term after its middle."
}


@dataclass
class FactorsPage:
    page: Page
    title: str
    """Without its date."""
    columns: Columns
    rows: dict[tuple[str, int], int] = field(default_factory=dict)
    """By component and year."""

    def figure(self, column: str, name: str, year: int) -> Expression:
        return self.page.cite(self.page.cell(self.columns.letters[column], self.rows[name, year]))

    def source(self, column: str) -> str:
        """A column, as another page's note names it."""
        return f"column {self.columns.numbers[column]} of {self.title}"

    def copies(self, column: str, years: list[int]) -> dict[str, list[Cell]]:
        """By component, a cell for each of these years. An excluded year's is blank."""
        names = dict.fromkeys(name for name, _ in self.rows)
        return {name: [self._copy(column, name, year) for year in years] for name in names}

    def _copy(self, column: str, name: str, year: int) -> Cell:
        if (name, year) not in self.rows:
            return Cell(role="figure")
        return figure_cell(self.figure(column, name, year), FACTOR)


@dataclass
class Factors:
    trends: list[ComponentTrend]
    of_losses: FactorsPage
    of_premium: FactorsPage | None
    pages: list[Page]


@once
def add_factor_pages(context: FilingContext) -> Factors:
    study = context.study
    trends = trends_for_factors(study, context.log)
    selections = add_selections_page(context)
    assert selections
    years = study.experience_years
    loss_page = _add_loss_page(context, trends, selections)
    pages = [loss_page.page]
    tables = {loss_page.page.listed_as: loss_page.copies("factor", years)}
    premium_page = None
    if premiums := {trend.name: trend.premium for trend in trends if trend.premium}:
        premium_page = _add_premium_page(context, premiums, selections, loss_page)
        pages += [premium_page.page, *_on_level_pages(context, premiums)]
        tables["Factors Net of Premium Trend"] = premium_page.copies("net_factor", years)
    by_year = study.experience_calendar
    for title, copies in tables.items():
        rows = {context.name_of(name) or "All": cells for name, cells in copies.items()}
        selections.add_table(f"{title}, by {by_year.heading}", list(map(by_year.cell, years)), rows)
    return Factors(trends, loss_page, premium_page, pages)


def _on_level_pages(context: FilingContext, premiums: dict[str, SelectedTrend]) -> list[Page]:
    """The on-level pages that an actual change in average premium cites."""
    pages = []
    for name, premium in premiums.items():
        if not is_actual(premium):
            continue
        on_level = add_on_level_page(context, context.study.table_named(name))
        if on_level and on_level.page not in pages:
            pages.append(on_level.page)
    return pages


def _start_page(context: FilingContext, name: str, title: str, columns: Columns) -> FactorsPage:
    keys = list(columns.figures)
    past_end = keys.index("past_factor") + 1
    future_end = keys.index("future_factor") + 1
    over_the_headings = [
        Cell(role="label_heading", span=len(columns.headings) - len(keys)),
        Cell("Past Step", "label_heading", span=past_end),
        Cell("Future Step", "label_heading", span=future_end - past_end),
        Cell(role="heading", span=len(keys) - future_end),
    ]
    titles = [title, context.filer_and_subtitle]
    page = context.new_page(name, titles, over_the_headings, *columns.numbered_headings)
    page.listed_as = title
    return FactorsPage(page, title.partition(" to ")[0], columns)


def _keys_of(given: dict[tuple[str, int], Row]) -> set[str]:
    return {key for row in given.values() for key in row}


def _add_loss_page(
    context: FilingContext, trends: list[ComponentTrend], selections: SelectionsPage
) -> FactorsPage:
    study = context.study
    dates = {trend.name: study.dates_of(trend.name) for trend in trends}
    given = {}
    for name in dates:
        past, future = selections.combined[name]
        for year in study.years_of(name):
            given[name, year] = given_for_losses(study, name, year, past, future)
    table = Table(LOSS_FACTORS, _keys_of(given), [study.experience_calendar.heading, "Midpoint"])
    made = _start_page(context, "Trend Factors", _loss_title(dates), table.columns)
    page = made.page
    for trend in trends:
        page.group(context.name_of(trend.name))
        by_year = dates[trend.name].by_year
        for year in study.years_of(trend.name):
            steps = table.work_out(given[trend.name, year], page.next_row)
            labels = [Cell(by_year.cell(year)), Cell(long_date(by_year.midpoint(year)))]
            made.rows[trend.name, year] = page.add(*labels, *table.columns.cells(steps))
        _add_bases(context, page, trend.name, trend.used)
    _add_sources_and_rules(page, table, given, {})
    _add_notes(page, {name: _loss_dates(context, dates[name]) for name in dates})
    if note := " ".join(_of_what_is_lacking(context, trends)):
        page.note(note)
    if context.settings.round_trends is None:
        page.note("Nothing is rounded before it is multiplied.")
    return made


def _add_sources_and_rules(
    page: Page, table: Table, given: Mapping[tuple[str, int], Row], sources: Mapping[str, str]
) -> None:
    """``sources`` has those of the columns that the two pages do not share."""
    shared = {
        "past_trend": SELECTED,
        "future_trend": SELECTED,
        "past_years": "from (2) to the end of the past step",
        "future_years": "from there to the end of the future step",
    }
    rules = for_each({name: table.in_words(row) for (name, _), row in given.items()})
    numbers = table.columns.numbers
    page.note(sources_note(numbers, {**shared, **sources}))
    page.note(rules_note(rules[key] for key in numbers if key in rules))


def _of_what_is_lacking(context: FilingContext, trends: list[ComponentTrend]) -> Iterator[str]:
    study = context.study
    names = [trend.name for trend in trends]
    if study.calendar.is_basis_assumed:
        yield f"The data name no basis, and are taken to be by {study.calendar.noun}."
    yield from of_the_years(study, names)
    yield from of_components_left_out(study, names)
    yield from filter(None, map(selections_not_followed, trends))
    if unfitted := [trend.name for trend in trends if math.isnan(trend.past + trend.future)]:
        yield f"The trend of {listed(unfitted)} cannot be computed, so its factors are n/a."


def _loss_title(by_component: dict[str, TrendDates]) -> str:
    """The page's title, with the future date if every component has the same one."""
    days = {dates.future_date for dates in by_component.values()}
    day = days.pop() if len(days) == 1 else None
    return f"Trend Factors to {long_date(day)}" if day else "Trend Factors"


def _add_premium_page(
    context: FilingContext,
    premiums: dict[str, SelectedTrend],
    selections: SelectionsPage,
    loss_page: FactorsPage,
) -> FactorsPage:
    study = context.study
    given = {}
    for name, premium in premiums.items():
        rates = selections.by_measure[name, PREMIUM_KIND.key]
        for year in study.years_of(name):
            past: Expression | ActualPremium = rates.past
            if is_actual(premium):
                past = _actual_premium(context, name, premium, year)
            loss_factor = loss_page.figure("factor", name, year)
            given[name, year] = given_for_premium(
                study, name, year, past, rates.future, loss_factor
            )
    table = Table(
        PREMIUM_FACTORS, _keys_of(given), [study.experience_calendar.heading, "Written On"]
    )
    made = _start_page(context, "Premium Factors", "Premium Trend Factors", table.columns)
    page = made.page
    for name, premium in premiums.items():
        page.group(context.name_of(name))
        dates = study.dates_of(name)
        for year in study.years_of(name):
            steps = table.work_out(given[name, year], page.next_row)
            written = long_date(day_at(dates.year_written(year)))
            labels = [Cell(dates.by_year.cell(year)), Cell(written)]
            made.rows[name, year] = page.add(*labels, *table.columns.cells(steps))
        _add_bases(context, page, name, [premium])
    sources = {
        "latest_premium": "the latest period under Trend in Average Premium",
        "loss_factor": loss_page.source("factor"),
    }
    _add_sources_and_rules(page, table, given, sources)
    _add_notes(page, {name: _premium_dates(context, study.dates_of(name)) for name in premiums})
    if any(is_actual(premium) for premium in premiums.values()):
        page.note(
            "The actual past step is the latest average premium "
            "over the year's average earned premium, both at today's rates."
        )
    return made


def _actual_premium(
    context: FilingContext, name: str, premium: SelectedTrend, year: int
) -> ActualPremium:
    experience = context.study.experiences[name]
    view = context.view_of(premium.key)
    assert view and premium.component and premium.series is not None
    assert experience.premium and experience.exposures
    # The indication's page may not show the exposures, so their own page must.
    of_exposures = add_table_page(context.whole, column_as_given(experience.exposures).table)
    of_exposures.page.is_printed = True
    latest = actual_figure(view, premium.component, premium.series, context.study.latest)
    return ActualPremium(
        latest_premium=scaled(latest, unit_of_figures(average_premium(context.study, premium))),
        earned=experience_cell(context, experience, experience.premium, year),
        on_level=on_level_cell(context, name, year) or ONE,
        exposures=experience_cell(context, experience, experience.exposures, year),
    )


def _add_bases(context: FilingContext, page: Page, name: str, used: list[SelectedTrend]) -> None:
    """Say which fits a component's trends are taken from."""
    selections = add_selections_page(context)
    assert selections
    for selected in used:
        selections.note_basis(page, context, name, selected)
    page.gap()


def _add_notes(page: Page, by_component: dict[str, str]) -> None:
    """Add each distinct note, naming its components unless it applies to them all."""
    for note in dict.fromkeys(by_component.values()):
        names = [name for name in by_component if by_component[name] == note]
        page.note(note if len(names) == len(by_component) else f"{listed(names)}. {note}")


def _loss_dates(context: FilingContext, dates: TrendDates) -> str:
    calendar = dates.calendar
    settings = context.settings
    day = dates.future_date
    midpoint = (
        f"{long_date(calendar.midpoint(dates.latest))}, the midpoint of {calendar.noun} "
        f"{calendar.label(dates.latest)}"
    )
    until = f", to {long_date(day)}" if day else ""
    note = (
        f"The past step ends on {midpoint}. "
        f"The future step runs {counted(dates.trend_period or 0, 'year')} "
        f"from there{until}."
    )
    if settings.effective_date:
        note += (
            " That is the average accident date under rates that take effect on "
            f"{long_date(settings.effective_date)} "
            f"for {counted(settings.rates_months or 12, 'month')}, "
            f"on policies that run {counted(calendar.policy_months, 'month')}."
        )
    return note


def _premium_dates(context: FilingContext, dates: TrendDates) -> str:
    latest = dates.latest_written(premium_dating(context.study))
    future = dates.future_written()
    is_earned = premium_dating(context.study) is DateBasis.EARNED_PREMIUM
    premium = "earned" if is_earned else "new"
    return (
        "Premium is trended between average written dates. "
        f"The past step ends on {long_date(day_at(latest))}, when the {premium} premium of "
        f"{dates.calendar.label(dates.latest)} was written, on average. "
        f"The future step ends on {long_date(day_at(future))}."
    )


EXHIBIT = Exhibit(
    lambda context: Content(add_factor_pages(context).pages), method_notes=METHOD_NOTES
)
