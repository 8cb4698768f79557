"""The trend factors: each experience year's past step, future step, and their product."""

import math

import numpy as np

from retro_xl.analysis.factors import trends_for_factors, work_out_factor
from retro_xl.exhibits import summary
from retro_xl.exhibits.shared.basis import selection_in_words
from retro_xl.exhibits.shared.context import FilingContext
from retro_xl.exhibits.shared.exhibit import Content, Exhibit
from retro_xl.exhibits.shared.selections_page import SelectionsPage, add_selections_page
from retro_xl.model.periods import long_date
from retro_xl.pages.columns import Column, Columns, figure_cell
from retro_xl.pages.page import PERCENT, Cell, Page
from retro_xl.words import counted

FOUR_PLACES = "0.0000"
METHOD_NOTES = summary.METHOD_NOTES | {
    "Trend factor": "(1 + past trend) ^ past years × (1 + future trend) ^ future years. The past step runs from the "
    "experience year's midpoint to the latest period's. The future step runs from there to the future date. "
    "Time is counted to the nearest half month. A policy period's midpoint is half a policy's term after its middle."
}
_STEP = {
    "trend": Column("Trend", PERCENT),
    "years": Column("Years", FOUR_PLACES),
    "factor": Column("Factor", FOUR_PLACES),
}
_STEPS = {f"{step}_{name}": column for step in ("past", "future") for name, column in _STEP.items()}


def add_factors_page(context: FilingContext) -> Page:
    study, by_year = context.study, context.study.experience_calendar
    trends, selections = trends_for_factors(study, context.log), add_selections_page(context)
    assert selections
    day = context.settings.future_date
    title = f"Trend Factors to {long_date(day)}" if day else "Trend Factors"
    columns = Columns((by_year.heading, "Midpoint"), **_STEPS, factor=Column("Trend Factor", FOUR_PLACES))
    over_the_steps = [Cell(f"{step} Step", "label_heading", span=len(_STEP)) for step in ("Past", "Future")]
    page = context.new_page(
        "Trend Factors",
        [title, context.settings.subtitle],
        [Cell(role="label_heading", span=2), *over_the_steps, Cell(role="heading")],
        columns.headings,
    )
    page.listed_as = title
    copies = {}
    for trend in trends:
        page.group(context.name_of(trend.name))
        for year in study.experience:
            steps = columns.steps(page.next_row)
            factor = work_out_factor(steps, study, year, *selections.combined[trend.name])
            page.add(Cell(by_year.cell(year)), Cell(long_date(by_year.midpoint(year))), *columns.cells(steps))
            copies[trend.name, year] = figure_cell(page.cite(factor), FOUR_PLACES)
        for selected in trend.used:
            if selected.selection.procedures:
                view = study.view_of(selected.key)
                page.note(f"{selected.title}. {selection_in_words(view, selected.component, selected.selection)}")
        page.gap()
    for note in _dates(context):
        page.note(note)
    _add_to_selections(context, selections, title, copies)
    return page


def _dates(context: FilingContext) -> list[str]:
    study, settings, calendar = context.study, context.settings, context.calendar
    latest = (
        f"{long_date(calendar.midpoint(study.latest))}, the midpoint of {calendar.noun} {calendar.label(study.latest)}"
    )
    day, future = settings.future_date, counted(study.trend_period or 0, "year")
    until = f", to {long_date(day)}" if day else ""
    notes = [f"The past step ends on {latest}. The future step runs {future} from there{until}."]
    if settings.effective_date:
        policy, rates = (counted(months, "month") for months in settings.terms)
        notes.append(
            f"That is the average accident date under rates that take effect on {long_date(settings.effective_date)} "
            f"for {rates}, on policies that run {policy}."
        )
    return [*notes, "Nothing is rounded before it is multiplied."]


def _add_to_selections(
    context: FilingContext, selections: SelectionsPage, title: str, copies: dict[tuple[str, int], Cell]
) -> None:
    """The opening page repeats each factor, with the years across. Too many for one line are shared evenly."""
    page, years, by_year = selections.page, context.study.experience, context.study.experience_calendar
    page.gap()
    page.group(f"{title}, by {by_year.heading}")
    lines = math.ceil(len(years) / selections.figure_columns)
    for on_line in (part.tolist() for part in np.array_split(years, lines)):
        page.add(Cell("Component", "label_heading", span=2), *(Cell(by_year.cell(year), "heading") for year in on_line))
        for name in dict.fromkeys(name for name, _ in copies):
            page.add(Cell(context.name_of(name) or "Factor", span=2), *(copies[name, year] for year in on_line))


EXHIBIT = Exhibit(lambda context: Content([add_factors_page(context)]), method_notes=METHOD_NOTES)
