"""The trend factors: each experience year's past step, future step, and their product."""

from retro_xl.analysis.factors import Factor, factors_of, trends_for_factors
from retro_xl.analysis.selected import ComponentTrend
from retro_xl.exhibits import summary
from retro_xl.exhibits.shared.context import FilingContext
from retro_xl.exhibits.shared.exhibit import Content, Exhibit
from retro_xl.exhibits.shared.formulas import needing
from retro_xl.exhibits.shared.selections_page import Rates, add_selections_page
from retro_xl.model.periods import long_date
from retro_xl.pages.page import PERCENT, Cell, Page, heading_row
from retro_xl.words import NA_FORMULA, counted

FOUR_PLACES = "0.0000"
METHOD_NOTES = summary.METHOD_NOTES | {
    "Trend factor": "(1 + past trend) ^ past years × (1 + future trend) ^ future years. The past step runs from the "
    "experience year's midpoint to the latest period's. The future step runs from there to the future date. "
    "Time is counted to the nearest half month. A policy period's midpoint is half a policy's term after its middle."
}
_STEP = ("Trend", "Years", "Factor")
# The columns are A year, B midpoint, then the trend, years and factor of each step, and then their product.
_PAST, _FUTURE, _PRODUCT = "CDE", "FGH", "I"
_YEARS_ACROSS = 5
"""So many fit beside the names on the Selections page."""


def add_factors_page(context: FilingContext) -> Page:
    study, by_year = context.study, context.study.experience_calendar
    trends, selections = trends_for_factors(study, context.log), add_selections_page(context)
    assert selections
    day = context.settings.future_date
    title = f"Trend Factors to {long_date(day)}" if day else "Trend Factors"
    steps = [Cell(f"{step} Step", "label_heading", span=len(_STEP)) for step in ("Past", "Future")]
    page = context.new_page(
        "Trend Factors",
        [title, context.settings.subtitle],
        [Cell(role="label_heading", span=2), *steps, Cell(role="heading")],
        heading_row((by_year.heading, "Midpoint"), (*_STEP, *_STEP, "Trend Factor")),
    )
    page.listed_as = title
    copies = {}
    for trend in trends:
        page.group(context.name_of(trend.name))
        for year, factor in zip(study.experience, factors_of(study, trend), strict=True):
            labels = Cell(factor.year), Cell(long_date(by_year.midpoint(year)))
            row = page.add(*labels, *_figures(page.next_row, trend, selections.combined[trend.name], factor))
            copies[trend.name, year] = Cell(factor.factor, "figure", page.ref(f"{_PRODUCT}{row}"), FOUR_PLACES)
        page.gap()
    for note in _dates(context):
        page.note(note)
    _add_to_selections(context, selections.page, title, copies)
    return page


def _figures(row: int, trend: ComponentTrend, rates: Rates, factor: Factor) -> list[Cell]:
    def step(columns: str, source: str, rate: float, years: float, result: float) -> list[Cell]:
        rate_cell, years_cell = f"{columns[0]}{row}", f"{columns[1]}{row}"
        formula = needing([rate_cell], f"IF({rate_cell}>-1,(1+{rate_cell})^{years_cell},{NA_FORMULA})")
        return [
            Cell(rate, "figure", source, PERCENT),
            Cell(years, "figure", format=FOUR_PLACES),
            Cell(result, "figure", formula, FOUR_PLACES),
        ]

    both = [f"{_PAST[2]}{row}", f"{_FUTURE[2]}{row}"]
    return [
        *step(_PAST, rates.past, trend.past, factor.past_years, factor.past_factor),
        *step(_FUTURE, rates.future, trend.future, factor.future_years, factor.future_factor),
        Cell(factor.factor, "figure", needing(both, "*".join(both)), FOUR_PLACES),
    ]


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


def _add_to_selections(context: FilingContext, page: Page, title: str, copies: dict[tuple[str, int], Cell]) -> None:
    """The opening page repeats each factor, with the years across."""
    years, by_year = context.study.experience, context.study.experience_calendar
    page.gap()
    page.group(f"{title}, by {by_year.heading}")
    for start in range(0, len(years), _YEARS_ACROSS):
        own = years[start : start + _YEARS_ACROSS]
        page.add(Cell("Component", "label_heading", span=2), *(Cell(by_year.cell(year), "heading") for year in own))
        for name in dict.fromkeys(name for name, _ in copies):
            page.add(Cell(name, span=2), *(copies[name, year] for year in own))


EXHIBIT = Exhibit(lambda context: Content([add_factors_page(context)]), method_notes=METHOD_NOTES)
