"""The trend factors: each experience year's past step, future step, and their product; for losses
and for premium.
"""

from dataclasses import dataclass, field

from retro_xl.exhibits import summary
from retro_xl.exhibits.workings.basis import selection_in_words
from retro_xl.exhibits.workings.context import FilingContext, once
from retro_xl.exhibits.workings.events_page import FACTOR, actual_figure
from retro_xl.exhibits.workings.exhibit import Content, Exhibit
from retro_xl.exhibits.workings.input_pages import experience_cell
from retro_xl.exhibits.workings.selections_page import SelectionsPage, add_selections_page
from retro_xl.exhibits.workings.statements import of_the_years
from retro_xl.exhibits.workings.year_factors import add_on_level_page, on_level_factor
from retro_xl.ratemaking.factors import (
    ActualPremium,
    average_premium,
    is_actual,
    net_factor,
    premium_dating,
    trends_for_factors,
    work_out_factor,
    work_out_premium_factor,
)
from retro_xl.ratemaking.selected import ComponentTrend, SelectedTrend
from retro_xl.spreadsheet.formulas.expressions import Expression, scaled
from retro_xl.spreadsheet.page.columns import Column, Columns, figure_cell
from retro_xl.spreadsheet.page.page import PERCENT, Cell, Page, figure_with
from retro_xl.study.derivations import unit_of_figures
from retro_xl.study.measures import PREMIUM_KIND
from retro_xl.study.periods import day_at, long_date
from retro_xl.study.trend_dates import TrendDates
from retro_xl.words import counted, listed

METHOD_NOTES = summary.METHOD_NOTES | {
    "Trend factor": "(1 + past trend) ^ past years × (1 + future trend) ^ future years. "
    "The past step runs from the "
    "experience year's midpoint to the latest period's. "
    "The future step runs from there to the future date. "
    "Time is counted to the nearest half month. "
    "A policy period's midpoint is half a policy's term after its middle."
}
_STEP = {
    "trend": Column("Trend", PERCENT),
    "years": Column("Years", FACTOR),
    "factor": Column("Factor", FACTOR),
}
_PAST, _FUTURE = (
    {f"{step}_{name}": column for name, column in _STEP.items()} for step in ("past", "future")
)
_ACTUAL = {
    "latest_premium": Column("Latest Average", figure_with(2)),
    "earned_premium": Column("Year's Average", figure_with(2)),
}
_NET = {
    "premium_factor": Column("Premium Factor", FACTOR),
    "loss_factor": Column("Loss Factor", FACTOR),
    "net_factor": Column("Net Factor", FACTOR),
}


@dataclass
class FactorsPage:
    page: Page
    columns: Columns
    rows: dict[tuple[str, int], int] = field(default_factory=dict)
    """By component and year."""

    def figure(self, column: str, name: str, year: int) -> Expression:
        return self.page.cite(self.page.cell(self.columns.letters[column], self.rows[name, year]))

    def copies(self, column: str, years: list[int]) -> dict[str, list[Cell]]:
        """By component, a cell for each of these years.

        It is blank in one that the component excludes.
        """
        return {
            name: [
                figure_cell(self.figure(column, name, year), FACTOR)
                if (name, year) in self.rows
                else Cell(role="figure")
                for year in years
            ]
            for name in dict.fromkeys(name for name, _ in self.rows)
        }


@dataclass
class Factors:
    trends: list[ComponentTrend]
    of_losses: FactorsPage
    of_premium: FactorsPage | None
    pages: list[Page]


@once
def add_factor_pages(context: FilingContext) -> Factors:
    study, by_year = context.study, context.study.experience_calendar
    trends, selections = trends_for_factors(study, context.log), add_selections_page(context)
    assert selections
    years = study.experience_years
    of_losses = _add_loss_page(context, trends, selections)
    with_premium = [trend for trend in trends if trend.premium]
    of_premium = (
        _add_premium_page(context, with_premium, selections, of_losses) if with_premium else None
    )
    pages = [of_losses.page]
    tables = {of_losses.page.listed_as: of_losses.copies("factor", years)}
    if of_premium:
        actual = (
            trend.name for trend in with_premium if trend.premium and is_actual(trend.premium)
        )
        on_level = filter(
            None, (add_on_level_page(context, study.table_named(name)) for name in actual)
        )
        pages += [of_premium.page, *dict.fromkeys(factors.page for factors in on_level)]
        tables["Factors Net of Premium Trend"] = of_premium.copies("net_factor", years)
    for title, copies in tables.items():
        rows = {context.name_of(name) or "All": cells for name, cells in copies.items()}
        selections.add_table(f"{title}, by {by_year.heading}", list(map(by_year.cell, years)), rows)
    return Factors(trends, of_losses, of_premium, pages)


def _start_page(context: FilingContext, name: str, title: str, columns: Columns) -> FactorsPage:
    past = sum(key in (*_PAST, *_ACTUAL) for key in columns.figures)
    steps = [
        Cell("Past Step", "label_heading", span=past),
        Cell("Future Step", "label_heading", span=len(_FUTURE)),
    ]
    after = Cell(role="heading", span=len(columns.figures) - past - len(_FUTURE))
    over = [Cell(role="label_heading", span=2), *steps, after]
    page = context.new_page(name, [title, context.filer_and_subtitle], over, columns.headings)
    page.listed_as = title
    return FactorsPage(page, columns)


def _add_loss_page(
    context: FilingContext, trends: list[ComponentTrend], selections: SelectionsPage
) -> FactorsPage:
    study, dates = (
        context.study,
        {trend.name: context.study.dates_of(trend.name) for trend in trends},
    )
    day, *other_days = {own.future_date for own in dates.values()}
    title = f"Trend Factors to {long_date(day)}" if day and not other_days else "Trend Factors"
    labels = study.experience_calendar.heading, "Midpoint"
    columns = Columns(labels, **_PAST, **_FUTURE, factor=Column("Trend Factor", FACTOR))
    made = _start_page(context, "Trend Factors", title, columns)
    page = made.page
    for trend in trends:
        page.group(context.name_of(trend.name))
        by_year = dates[trend.name].by_year
        for year in study.years_of(trend.name):
            steps = columns.steps(page.next_row)
            work_out_factor(steps, study, trend.name, year, *selections.combined[trend.name])
            midpoint = Cell(long_date(by_year.midpoint(year)))
            made.rows[trend.name, year] = page.add(
                Cell(by_year.cell(year)), midpoint, *columns.cells(steps)
            )
        _add_bases(context, page, trend.used)
    _add_notes(page, {name: _loss_dates(context, own) for name, own in dates.items()})
    for note in of_the_years(study, list(dates)):
        page.note(note)
    if context.settings.round_trends is None:
        page.note("Nothing is rounded before it is multiplied.")
    return made


def _add_premium_page(
    context: FilingContext,
    trends: list[ComponentTrend],
    selections: SelectionsPage,
    of_losses: FactorsPage,
) -> FactorsPage:
    study, are_actual = (
        context.study,
        {is_actual(trend.premium) for trend in trends if trend.premium},
    )
    past = (_ACTUAL if True in are_actual else {}) | (
        _PAST if False in are_actual else {"past_factor": _STEP["factor"]}
    )
    columns = Columns((study.experience_calendar.heading, "Written On"), **past, **_FUTURE, **_NET)
    made = _start_page(context, "Premium Factors", "Premium Trend Factors", columns)
    page = made.page
    for trend in trends:
        assert trend.premium
        page.group(context.name_of(trend.name))
        dates, rates = (
            study.dates_of(trend.name),
            selections.by_measure[trend.name, PREMIUM_KIND.key],
        )
        for year in study.years_of(trend.name):
            steps = columns.steps(page.next_row)
            start = (
                _actual_premium(context, trend.name, trend.premium, year)
                if is_actual(trend.premium)
                else rates.past
            )
            of_premium = work_out_premium_factor(
                steps, study, trend.name, year, start, rates.future
            )
            steps.put(
                "net_factor",
                net_factor(
                    steps.put("loss_factor", of_losses.figure("factor", trend.name, year)),
                    of_premium,
                ),
            )
            written = Cell(long_date(day_at(dates.year_written(year))))
            made.rows[trend.name, year] = page.add(
                Cell(dates.by_year.cell(year)), written, *columns.cells(steps)
            )
        _add_bases(context, page, [trend.premium])
    _add_notes(
        page, {trend.name: _premium_dates(context, study.dates_of(trend.name)) for trend in trends}
    )
    if True in are_actual:
        page.note(
            "The actual past step is the latest average premium over the year's average "
            "earned premium, "
            "both at today's rates."
        )
    page.note("The net factor is the loss factor over the premium factor.")
    return made


def _actual_premium(
    context: FilingContext, name: str, premium: SelectedTrend, year: int
) -> ActualPremium:
    experience, view = context.study.experiences[name], context.view_of(premium.key)
    assert (
        view
        and premium.component
        and premium.series is not None
        and experience.premium
        and experience.exposures
    )
    latest = actual_figure(view, premium.component, premium.series, context.study.latest)
    return ActualPremium(
        scaled(latest, unit_of_figures(average_premium(context.study, premium))),
        experience_cell(context, experience, experience.premium, year),
        on_level_factor(context, name, year),
        experience_cell(context, experience, experience.exposures, year),
    )


def _add_bases(context: FilingContext, page: Page, used: list[SelectedTrend]) -> None:
    for selected in (selected for selected in used if selected.selection.procedures):
        view = context.study.view_of(selected.key)
        page.note(
            f"{selected.title}. {selection_in_words(view, selected.component, selected.selection)}"
        )
    page.gap()


def _add_notes(page: Page, by_component: dict[str, str]) -> None:
    """A note that is not that of every component names those whose it is."""
    for note in dict.fromkeys(by_component.values()):
        names = [name for name, own in by_component.items() if own == note]
        page.note(note if len(names) == len(by_component) else f"{listed(names)}. {note}")


def _loss_dates(context: FilingContext, dates: TrendDates) -> str:
    calendar, settings, day = dates.calendar, context.settings, dates.future_date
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
    latest, future = dates.latest_written(premium_dating(context.study)), dates.future_written()
    return (
        "Premium is trended between average written dates. "
        f"The past step ends on {long_date(day_at(latest))}, that of "
        f"{dates.calendar.label(dates.latest)}. "
        f"The future step ends on {long_date(day_at(future))}."
    )


EXHIBIT = Exhibit(
    lambda context: Content(add_factor_pages(context).pages), method_notes=METHOD_NOTES
)
