"""Checks the settings against the data: their calendar, and the series and periods that
they name.
"""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from retro_xl.errors import Log, Place, RetroError
from retro_xl.importing.layouts.input_data import InputData
from retro_xl.importing.measures.column_roles import (
    AMOUNT_SETTINGS,
    Named,
    alae_columns,
    columns_of,
    development_columns,
    narrowed,
)
from retro_xl.spreadsheet.read.grid import text_of
from retro_xl.study import defaults
from retro_xl.study.component import Component
from retro_xl.study.inputs import Inputs
from retro_xl.study.period_labels import parse_period, period_among, periods_named, span_among
from retro_xl.study.periods import Calendar, NamedBy, long_date
from retro_xl.study.settings import BY_COMPONENT, SETTINGS, Settings
from retro_xl.study.study import Measured, Study
from retro_xl.words import listed

_BETWEEN_PERIODS = r"[;,\n]|(?<=\d{4}) +(?=\d{4})"
_YEARS_BACK = 100

Places = Mapping[str, Place | None]
"""Where each setting that was given was typed, by its key."""


def shared_calendar(
    data: InputData, components: Sequence[Component], settings: Settings, places: Places, log: Log
) -> Calendar:
    calendars = {component.name: data.periods[component.name].calendar for component in components}
    first, calendar = next(iter(calendars.items()))
    for name, other in calendars.items():
        if not other.is_like(calendar):
            kinds = f"{name} is by {other.heading}, and {first} by {calendar.heading}."
            if other.heading == calendar.heading:
                kinds = (
                    f"{name} has periods like {other.label(24_000)}, and {first} like "
                    f"{calendar.label(24_000)}."
                )
            log.problem(
                f"{kinds} Keep to one kind of period, or choose among them with --components.",
                data.place(name),
            )

    said = {
        its_calendar.basis: name
        for name, its_calendar in calendars.items()
        if data.periods[name].says_basis
    }
    basis = settings.basis if "basis" in places else next(iter(said), settings.basis)
    place = places.get("basis")
    # A study's Settings sheet may still say policy only because that is the default.
    may_be_a_slip = "basis" not in places or (basis == Settings.basis and place and place.sheet)
    for other_basis, name in said.items():
        if other_basis != basis and may_be_a_slip:
            text = (
                f"The heading of {name} suggests {other_basis} periods, but they are taken as "
                f"{basis} periods."
            )
            log.doubt(
                f"{text} That fixes their midpoints. Make the heading and Year basis agree.",
                data.place(name),
            )
    is_assumed = "basis" not in places and not said
    return replace(calendar, basis=basis, is_basis_assumed=is_assumed)


def check_calendar(inputs: Inputs, places: Places, log: Log) -> None:
    """To be trended to a date, a period needs a midpoint.

    So its basis must be known, and a fiscal year's start.
    """
    calendar, label = inputs.calendar, inputs.calendar.label(inputs.latest)
    if inputs.future_date is None:
        return
    if calendar.year_starts is not None:
        if basis := inputs.assumed_basis:
            log.doubt(basis.text, basis.place)
        return
    place = places.get("trend_to") or places.get("effective_date") or Place(inputs.source)
    remedy = "Give its first month in the setting Year starts, as with --set year_starts=July."
    if calendar.named_by is NamedBy.BOTH:
        log.problem(
            f"{label} cannot be trended to a date until it is known when the year starts. {remedy}",
            place,
        )
    else:
        log.doubt(f"It is not known when fiscal {label} starts. {remedy}", place)


def latest_years(inputs: Inputs, count: int) -> tuple[int, ...]:
    """Those of the Experience table; or else those that end by the latest period and start within
    the data.
    """
    if given := _years_given(inputs):
        return tuple(given[-count:])
    calendar, by_year = inputs.calendar, inputs.experience_calendar
    start = calendar.start(inputs.periods[0])
    end = calendar.start(inputs.latest) + calendar.length
    ended = [year for year in _years_near(inputs) if by_year.start(year) + 12 <= end]
    covered = [year for year in ended if by_year.start(year) >= start]
    return tuple(covered[-count:] or ended[-1:])


def _years_given(inputs: Inputs) -> range:
    """From the first year of the Experience table to its last."""
    years = [year for table in inputs.experience_data.values() for year in table.periods]
    return range(min(years), max(years) + 1, 12) if years else range(0)


def _years_near(inputs: Inputs) -> range:
    """Those that the setting Experience years may name."""
    last = max([inputs.latest + 12, *_years_given(inputs)])
    return range(inputs.latest // 12 * 12 - 12 * _YEARS_BACK, last + 1, 12)


class Chooser:
    """Applies the settings that name things in the data."""

    def __init__(
        self, settings: Settings, places: Places, source: str, components: Collection[str], log: Log
    ) -> None:
        """``components`` are the names that a setting may use."""
        self.settings, self.places, self.source, self.components, self.log = (
            settings,
            places,
            source,
            components,
            log,
        )

    def shown(self, components: Sequence[Component]) -> list[Component]:
        by_name = {component.name: component for component in components}
        chosen = self.names("components", list(dict.fromkeys([*by_name, *self.components])))
        shown = [by_name[name] for name in chosen if name in by_name]
        if not shown:
            raise RetroError(
                f"Its data have none of {listed(chosen)}. Change Components shown.",
                Place(self.source),
            )
        weights = [self._weights(component) for component in shown]
        if self.settings.series and self.settings.measures:
            named = self.amounts(components)
            columns = [column for component in shown for column in columns_of(component, named)]
            bases = [
                column.basis
                for column in columns
                if column.basis and column.quantity in AMOUNT_SETTINGS
            ]
            series = self.names("series", [*(column.name for column in columns), *bases])
            shown = [
                narrowed(component, series, named, self.settings.measures) for component in shown
            ]
        elif self.settings.series:
            series = self.names(
                "series", [name for component in shown for name in component.series]
            )
            shown = [component.with_series(series) for component in shown]
        for index, component in enumerate(shown):
            # Series shown does not take away the weights, the catastrophes, the ALAE or the
            # development.
            whole = by_name[component.name]
            beside = [
                *development_columns(whole),
                *(alae_columns(whole) if self.settings.measures else ()),
            ]
            needed = [name.casefold() for name in (weights[index], self.settings.catastrophes)]
            needed += [column.name.casefold() for column in beside]
            lost = [
                name
                for name in by_name[component.name].series
                if name.casefold() in needed and name not in component.series
            ]
            if lost and component.series:
                shown[index] = by_name[component.name].with_series([*component.series, *lost])
            if component.series == (weights[index],):
                self.problem(
                    "weights", f"names the only series of {component.name}. Name another column."
                )
            if not component.series and not self.log.problems:
                self.log.warn(
                    f"{component.name} has none of the series shown. It is left out.",
                    Place(self.source),
                )
        return [component for component in shown if component.series]

    def _weights(self, component: Component) -> str:
        """The name of its column of weights, if the settings give one."""
        wanted = self.settings.weights
        found = next(
            (name for name in component.series if name.casefold() == wanted.casefold()), ""
        )
        if wanted and not found:
            columns = listed(component.series, last="or")
            self.problem(
                "weights",
                f"names '{wanted}', which is no column of {component.name}. Choose {columns}.",
            )
        return found

    def amounts(self, components: Sequence[Component]) -> Named:
        """The columns that the settings name as losses, claim counts, exposures or premium."""
        known = [name for component in components for name in component.series]
        return {
            kind: self.names(key, known)
            for kind, key in AMOUNT_SETTINGS.items()
            if getattr(self.settings, key)
        }

    def study(self, inputs: Inputs, measured: tuple[Measured, ...]) -> Study:
        """The study of these inputs, with the periods and the charted series that its settings
        name.
        """
        settings, calendar, periods = self.settings, inputs.calendar, inputs.periods
        if not calendar.is_whole(settings.horizon):
            self.problem(
                "horizon", f"must be a whole number of {calendar.unit}s, to have actuals to test."
            )
        if settings.seasonal and (calendar.step == 12 or calendar.is_rolling):
            self.problem(
                "seasonal",
                f"needs single quarters or months, and these are {calendar.noun}s. Turn it off.",
            )
        window = span_among(settings.illustration_window, periods, calendar)
        if settings.illustration_window and not window:
            self.problem(
                "illustration_window", "must be a first and a last period, such as 1994-1997."
            )
        first_comparable = period_among(settings.first_comparable, periods, calendar)
        if settings.first_comparable and first_comparable is None:
            example = calendar.label(periods[-1])
            self.problem(
                "first_comparable",
                f"cannot be '{settings.first_comparable}'. Write it like {example}.",
            )
        if (
            inputs.future_date
            and min(inputs.dates_of(table.name).trend_period or 0 for table in inputs.shown) <= 0
        ):
            midpoint = (
                f"{long_date(calendar.midpoint(inputs.latest))}, the midpoint of the latest "
                f"{calendar.noun}"
            )
            if settings.trend_to:
                self.problem("trend_to", f"must come after {midpoint}.")
            else:
                self.problem(
                    "effective_date", f"must put the average accident date after {midpoint}."
                )
        has_premium = bool(inputs.experience_data) or any(
            measure.premium for measure, _ in measured
        )
        for key in (
            ("rates_months",) if calendar.basis == "policy" else ("policy_months", "rates_months")
        ):
            if (
                getattr(settings, key)
                and not settings.effective_date
                and not (key == "policy_months" and has_premium)
            ):
                self.log.warn(
                    f"{SETTINGS[key].label} is not used, since Effective date is blank.",
                    self.places[key],
                )
        self._check_components_named([table.name for table in inputs.shown])
        series = [
            name for _, actuals in measured for component in actuals for name in component.series
        ]
        return Study(
            **vars(inputs),
            measured=measured,
            excluded=self.excluded(periods, calendar),
            experience=self.experience(inputs),
            first_comparable=first_comparable,
            illustrated_window=window,
            charted_series=self.charted(series),
        )

    def _check_components_named(self, shown: Sequence[str]) -> None:
        known = {name.casefold() for name in self.components}
        for key in BY_COMPONENT:
            for name in (
                name for name, _ in self.settings.value(key).named if name.casefold() not in known
            ):
                self.problem(
                    key,
                    f"names '{name}', which is not a component. "
                    f"Choose from {listed(self.components)}.",
                )
        terms = self.settings.policy_months
        if terms and (lacking := [name for name in shown if terms.of(name) is None]):
            text = f"Policy months is not given for {listed(lacking)}, though it is for others."
            self.log.doubt(
                f"{text} Add that of the rest, as in: 12; {terms}.", self.places["policy_months"]
            )

    def problem(self, key: str, text: str) -> None:
        self.log.problem(
            f"{SETTINGS[key].label} {text}", self.places.get(key) or Place(self.source)
        )

    def names(self, key: str, known: Sequence[str]) -> list[str]:
        """A list with commas or semicolons between its names, which may have such marks of their
        own.
        """
        exact = {name: name for name in known}
        loose = {name.casefold(): name for name in reversed(known)}
        pieces = re.split(r"([;,\n])", getattr(self.settings, key))
        longest = 2 * max(len(re.findall("[;,]", name)) for name in known) + 1
        chosen, start = [], 0
        while start < len(pieces):
            for end in range(min(start + longest, len(pieces)), start, -2):
                text = text_of("".join(pieces[start:end]))
                if name := exact.get(text) or loose.get(text.casefold()):
                    chosen.append(name)
                    break
            else:
                if text:
                    self.problem(
                        key,
                        f"names '{text}', which is not in the data. Choose from {listed(exact)}.",
                    )
            start = end + 1
        return list(dict.fromkeys(chosen or known))

    def charted(self, shown: Sequence[str]) -> tuple[str, ...]:
        return (
            tuple(self.names("charted_series", shown)) if "charts" in self.settings.exhibits else ()
        )

    def excluded(self, periods: Sequence[int], calendar: Calendar) -> frozenset[int]:
        found = set()
        for text in filter(None, map(str.strip, re.split(_BETWEEN_PERIODS, self.settings.exclude))):
            named = periods_named(text, periods, calendar)
            if not named and (label := parse_period(text)) and label.may_be_split:
                both = f"{label.year}; {label.year + 1}"
                self.problem(
                    "exclude",
                    f"names '{text}', which is not one of the periods. "
                    f"For both years, write {both}.",
                )
            elif not named:
                self.problem(
                    "exclude",
                    f"names '{text}', which is not in the data: {calendar.span(periods)}.",
                )
            found.update(named)
        return frozenset(found)

    def experience(self, inputs: Inputs) -> tuple[int, ...]:
        """The years named, or else the latest."""
        if not self.settings.experience:
            count = (
                self.settings.averaged if self.settings.averaged > 1 else defaults.EXPERIENCE_YEARS
            )
            if len(given := _years_given(inputs)) > count:
                text = f"The experience has {len(given)} years, and the latest {count} are used."
                self.log.warn(f"{text} To use others, set Experience years.", Place(self.source))
            return latest_years(inputs, count)
        near, by_year = _years_near(inputs), inputs.experience_calendar
        found = set()
        for text in filter(
            None, map(str.strip, re.split(_BETWEEN_PERIODS, self.settings.experience))
        ):
            if not (named := periods_named(text, near, by_year)):
                example = f"{by_year.label(near[-6])}-{by_year.label(near[-2])}"
                self.problem(
                    "experience",
                    f"cannot be '{text}'. Give years up to the data's, such as {example}.",
                )
            found.update(named)
        return tuple(sorted(found))
