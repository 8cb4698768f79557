"""What an exhibit's module must give, and the placeholders and text that cover sheets share."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from importlib import import_module
from typing import NamedTuple

from retro_xl.exhibits.workings.context import FilingContext
from retro_xl.ratemaking.projection import periods_averaged
from retro_xl.spreadsheet.page.fields import TODAYS_ESTIMATES, Cover, Fields
from retro_xl.spreadsheet.page.numbering import PageNumbers
from retro_xl.spreadsheet.page.page import Page
from retro_xl.study.component import Component
from retro_xl.study.periods import long_date
from retro_xl.study.study import Study
from retro_xl.study.trend_dates import TrendDates
from retro_xl.words import counted, listed, plural, short_number, spanned


class Content(NamedTuple):
    """An exhibit, made for one study."""

    pages: list[Page]
    cover_fields: Callable[[PageNumbers], Fields] = lambda numbers: {}
    """Fills the placeholders that only its cover sheet has. Called once the pages are numbered."""
    cover_additions: Mapping[str, str] = {}
    """Sentences added to the cover sheet, so that no template has to include them.

    Each follows the paragraph with the placeholder of its name.
    """


@dataclass(frozen=True)
class Exhibit:
    add_pages: Callable[[FilingContext], Content]
    cover: Cover | None = None
    method_notes: Mapping[str, str] = field(default_factory=dict)
    """What it adds to the Method sheet's formulas, by their labels."""
    notes_of_the_study: Callable[[Study], Mapping[str, str]] = lambda study: {}
    """The same, for formulas whose words depend on the study."""


def exhibit_of(key: str) -> Exhibit:
    """The ``EXHIBIT`` of the module that has this key for its name."""
    exhibit: Exhibit = import_module(f"retro_xl.exhibits.{key}").EXHIBIT
    return exhibit


TOO_SHORT = "The data are too short for fits of {left_out}, so those are left out."
ABOUT_THE_DATA = (
    TOO_SHORT,
    "Excluded on purpose: {excluded}. "
    "An excluded {period} is in no window and is no target; it is shown under the actuals.",
    "The {measures} are {divided} divided by claim frequency, "
    "over the {periods} that have a frequency.",
)


def study_fields(study: Study, of_all_measures: bool = True) -> Fields:
    """The placeholders that any sheet, header or footer may use."""
    settings = study.settings
    calendar = study.calendar
    before_frequency = study.measure.before_frequency
    measures = [view.measure for view in study.by_measure] if of_all_measures else [study.measure]
    series = dict.fromkeys(name for component in study.components for name in component.series)
    curves = listed(fit.in_prose for fit in settings.fits)
    first_fit, *other_fits = settings.fits
    are_names_short = sum(map(len, series)) < 300
    if study.is_unnamed:
        components = "the data as a whole"
    else:
        components = listed((component.name for component in study.components), 8)
    return {
        "bureau": settings.bureau or None,
        "BUREAU": settings.bureau.upper() or None,
        "subtitle": settings.subtitle or None,
        "Measure": listed(measure.name for measure in measures),
        "Measures": listed(measure.plural for measure in measures),
        "measure": listed(measure.in_prose for measure in measures),
        "measures": listed(plural(measure.in_prose) for measure in measures),
        "period": calendar.noun,
        "periods": plural(calendar.noun),
        "span": calendar.span(_fitted_periods(study)),
        "components": components,
        "series": listed(series, 21 if are_names_short else 4),
        "points": spanned(settings.points),
        "curves": curves,
        "Curves_are": f"{curves.capitalize()} {'are' if other_fits else 'is'}",
        "fit_order": " and then the ".join([f"the {first_fit} fit", *map(str, other_fits)]),
        "horizon": counted(settings.horizon, "year"),
        "excluded": listed(map(calendar.label, sorted(study.excluded))) or None,
        "divided": before_frequency.plural.lower() if before_frequency else None,
        "trend_period": _trend_period(study),
        "estimates": "the estimates known at the time" if settings.as_known else TODAYS_ESTIMATES,
    }


def points_fields(
    context: FilingContext, shown: Callable[[FilingContext, Component], set[int]]
) -> Fields:
    """The point counts that an exhibit has, and those that the data are too short for."""
    wanted = context.settings.points
    components = context.study.components
    lacked_by: dict[str, list[str]] = {}
    used: set[int] = set()
    for component in components:
        counts = shown(context, component)
        used |= counts
        if missing := sorted(set(wanted) - counts):
            lacked_by.setdefault(f"{spanned(missing)} points", []).append(component.name)
    phrases = [
        points if len(names) == len(components) else f"{points} for {listed(names, 4)}"
        for points, names in lacked_by.items()
    ]
    return {"points": spanned(sorted(used) or wanted), "left_out": "; ".join(phrases) or None}


def _fitted_periods(study: Study) -> list[int]:
    return sorted({period for component in study.components for period in component.periods})


def _trend_period(study: Study) -> str | None:
    """What the review trends and by how long, to follow the word 'trends'."""
    if not study.trend_period:
        return None
    names_by_words: dict[str, list[str]] = {}
    for component in study.components:
        words = _trend_period_of(study, study.dates_of(component.name))
        names_by_words.setdefault(words, []).append(component.name)
    if len(names_by_words) == 1:
        return next(iter(names_by_words))
    phrases = (f"for {listed(names, 4)}, {words}" for words, names in names_by_words.items())
    return "; ".join(phrases) or None


def _trend_period_of(study: Study, dates: TrendDates) -> str:
    calendar = dates.calendar
    years = dates.trend_period or 0.0
    day = dates.future_date
    averaged = {
        period for component in study.components for period in periods_averaged(study, component)
    }
    latest_first = sorted(averaged, reverse=True)
    if latest_first == [study.latest]:
        text = f"{calendar.noun} {calendar.label(study.latest)} by {counted(years, 'year')}"
        if day:
            midpoint = calendar.midpoint(study.latest)
            text += f", from its midpoint, {long_date(midpoint)}, to {long_date(day)}"
        return text
    are_several = len(latest_first) > 1
    noun = plural(calendar.noun) if are_several else calendar.noun
    lengths = listed(short_number(years + (study.latest - period) / 12) for period in latest_first)
    text = f"{noun} {listed(map(calendar.label, latest_first))} by {lengths} years"
    if day:
        text += f", to {long_date(day)}"
    return f"{text}, and averages the results" if are_several else text
