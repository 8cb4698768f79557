"""Checks the settings against the data: their calendar, and the series and periods named."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace

from retro_xl.errors import Log, Place, RetroError
from retro_xl.importing.layouts.input_data import InputData
from retro_xl.importing.measures.column_roles import (
    AMOUNT_SETTINGS,
    NamedAmounts,
    alae_columns,
    columns_of,
    development_columns,
    narrowed,
)
from retro_xl.spreadsheet.read.grid import text_of
from retro_xl.study import defaults
from retro_xl.study.component import Component
from retro_xl.study.events import AppliesTo
from retro_xl.study.inputs import Inputs
from retro_xl.study.period_labels import (
    parse_period,
    period_among,
    period_texts,
    periods_named,
    span_among,
)
from retro_xl.study.periods import Calendar, NamedBy, long_date
from retro_xl.study.settings import BY_COMPONENT, SETTINGS, Settings
from retro_xl.study.study import Measured, Study
from retro_xl.words import listed

_YEARS_BACK = 100
_SAMPLE_PERIOD = 2000 * 12
"""The year 2000, whose label a message uses as an example of a calendar's labels."""

Places = Mapping[str, Place | None]
"""Where each setting that was given was typed, by its key."""


def shared_calendar(
    data: InputData, components: Sequence[Component], settings: Settings, places: Places, log: Log
) -> Calendar:
    """The calendar that all the components share.

    Its year basis (policy, accident or calendar) comes from a setting or a heading.
    """
    calendars = {component.name: data.periods[component.name].calendar for component in components}
    _check_calendars_alike(calendars, data, log)

    component_by_basis = {
        calendar.basis: name
        for name, calendar in calendars.items()
        if data.periods[name].says_basis
    }
    if "basis" in places:
        basis = settings.basis
        place = places["basis"]
        # A study's Settings sheet may still say policy only because that is the default.
        may_be_a_slip = basis == Settings.basis and bool(place and place.sheet)
    else:
        basis = next(iter(component_by_basis), settings.basis)
        may_be_a_slip = True
    for other_basis, name in component_by_basis.items():
        if other_basis != basis and may_be_a_slip:
            text = (
                f"The heading of {name} suggests {other_basis} periods, "
                f"but they are taken as {basis} periods."
            )
            remedy = "That fixes their midpoints. Make the heading and Year basis agree."
            log.doubt(f"{text} {remedy}", data.place(name))
    is_assumed = "basis" not in places and not component_by_basis
    return replace(calendars[components[0].name], basis=basis, is_basis_assumed=is_assumed)


def _check_calendars_alike(calendars: Mapping[str, Calendar], data: InputData, log: Log) -> None:
    """Every component must have the first one's kind of period."""
    first, calendar = next(iter(calendars.items()))
    for name, other in calendars.items():
        if other.is_like(calendar):
            continue
        if other.heading == calendar.heading:
            text = (
                f"{name} has periods like {other.label(_SAMPLE_PERIOD)}, "
                f"and {first} like {calendar.label(_SAMPLE_PERIOD)}."
            )
        else:
            text = f"{name} is by {other.heading}, and {first} by {calendar.heading}."
        remedy = "Keep to one kind of period, or choose among them with --components."
        log.problem(f"{text} {remedy}", data.place(name))


def check_calendar(inputs: Inputs, places: Places, log: Log) -> None:
    """Check that the periods have known midpoints, which trending to a date needs.

    That takes the year basis and, for a fiscal year, its first month.
    """
    calendar = inputs.calendar
    label = calendar.label(inputs.latest)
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
    """The latest experience years.

    They are those of the Experience table, or else the whole years that lie within the data.
    """
    if given := _years_given(inputs):
        return tuple(given[-count:])
    calendar = inputs.calendar
    by_year = inputs.experience_calendar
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
    """The years that the setting "Experience years" may name."""
    last = max([inputs.latest + 12, *_years_given(inputs)])
    first = (inputs.latest // 12 - _YEARS_BACK) * 12
    return range(first, last + 1, 12)


class Chooser:
    """Applies the settings that name things in the data."""

    def __init__(
        self, settings: Settings, places: Places, source: str, components: Collection[str], log: Log
    ) -> None:
        """``components`` are the names that a setting may use."""
        self.settings = settings
        self.places = places
        self.source = source
        self.components = components
        self.log = log

    def shown(self, components: Sequence[Component]) -> list[Component]:
        """The components and series that the settings choose."""
        by_name = {component.name: component for component in components}
        known = list(dict.fromkeys([*by_name, *self.components]))
        names = self.names("components", known)
        chosen = [by_name[name] for name in names if name in by_name]
        if not chosen:
            text = f"Its data have none of {listed(names)}."
            raise RetroError(f"{text} Change Components shown.", Place(self.source))

        weight_columns = [self._weights(component) for component in chosen]
        narrowed_tables = self._with_series_shown(chosen, components)
        shown = []
        for whole, component, weights in zip(chosen, narrowed_tables, weight_columns, strict=True):
            if component.series == (weights,):
                self.problem(
                    "weights", f"names the only series of {component.name}. Name another column."
                )
            if component.series:
                shown.append(self._with_supporting_columns(component, whole, weights))
            elif not self.log.problems:
                text = f"{component.name} has none of the series shown. It is left out."
                self.log.warn(text, Place(self.source))
        return shown

    def _with_series_shown(
        self, chosen: list[Component], every_component: Sequence[Component]
    ) -> list[Component]:
        """The chosen components, each with what the setting "Series shown" leaves of it."""
        if not self.settings.series:
            return chosen
        if not self.settings.measures:
            headings = [name for component in chosen for name in component.series]
            series = self.names("series", headings)
            return [component.with_series(series) for component in chosen]
        named = self.amounts(every_component)
        columns = [column for component in chosen for column in columns_of(component, named)]
        headings = [column.name for column in columns]
        bases = [
            column.basis
            for column in columns
            if column.basis and column.quantity in AMOUNT_SETTINGS
        ]
        series = self.names("series", headings + bases)
        return [narrowed(component, series, named, self.settings.measures) for component in chosen]

    def _with_supporting_columns(
        self, component: Component, whole: Component, weights: str
    ) -> Component:
        """Put back any weights, catastrophes, ALAE or development that "Series shown" removed."""
        supporting = [weights, self.settings.catastrophes]
        supporting += [column.name for column in development_columns(whole)]
        if self.settings.measures:
            supporting += [column.name for column in alae_columns(whole)]
        needed = {name.casefold() for name in supporting}
        lost = [
            name
            for name in whole.series
            if name.casefold() in needed and name not in component.series
        ]
        return whole.with_series([*component.series, *lost]) if lost else component

    def _weights(self, component: Component) -> str:
        """The name of its column of weights, if the settings give one."""
        wanted = self.settings.weights
        for name in component.series:
            if name.casefold() == wanted.casefold():
                return name
        if wanted:
            columns = listed(component.series, last="or")
            text = f"names '{wanted}', which is no column of {component.name}."
            self.problem("weights", f"{text} Choose {columns}.")
        return ""

    def amounts(self, components: Sequence[Component]) -> NamedAmounts:
        """The columns that the settings name as losses, claim counts, exposures or premium."""
        known = [name for component in components for name in component.series]
        return {
            kind: self.names(key, known)
            for kind, key in AMOUNT_SETTINGS.items()
            if getattr(self.settings, key)
        }

    def study(self, inputs: Inputs, measured: tuple[Measured, ...]) -> Study:
        """The study of these inputs, with the periods and charted series that the settings name."""
        calendar = inputs.calendar
        periods = inputs.periods
        self._check_horizon_and_seasons(calendar)
        window = self._illustrated_window(periods, calendar)
        first_comparable = self._first_comparable(periods, calendar)
        self._check_future_date(inputs)
        self._check_components_named([table.name for table in inputs.shown])
        series: list[str] = []
        for _, reported in measured:
            for component in reported:
                series += component.series
        return Study(
            **vars(inputs),
            measured=measured,
            excluded=self.excluded(periods, calendar),
            experience=self.experience(inputs),
            first_comparable=first_comparable,
            illustrated_window=window,
            charted_series=self.charted(series),
        )

    def _check_horizon_and_seasons(self, calendar: Calendar) -> None:
        if not calendar.is_whole(self.settings.horizon):
            text = f"must be a whole number of {calendar.unit}s, to have actuals to test."
            self.problem("horizon", text)
        if self.settings.seasonal and (calendar.step == 12 or calendar.is_rolling):
            text = f"needs single quarters or months, and these are {calendar.noun}s."
            self.problem("seasonal", f"{text} Turn it off.")

    def _illustrated_window(
        self, periods: Sequence[int], calendar: Calendar
    ) -> tuple[int, int] | None:
        typed = self.settings.illustration_window
        window = span_among(typed, periods, calendar)
        if typed and not window:
            text = "must be a first and a last period, such as 1994-1997."
            self.problem("illustration_window", text)
        return window

    def _first_comparable(self, periods: Sequence[int], calendar: Calendar) -> int | None:
        typed = self.settings.first_comparable
        period = period_among(typed, periods, calendar)
        if typed and period is None:
            example = calendar.label(periods[-1])
            self.problem("first_comparable", f"cannot be '{typed}'. Write it like {example}.")
        return period

    def _check_future_date(self, inputs: Inputs) -> None:
        """Check that every component's trend period is above zero."""
        if not inputs.future_date:
            return
        shortest = min(inputs.dates_of(table.name).trend_period or 0 for table in inputs.shown)
        if shortest > 0:
            return
        day = long_date(inputs.calendar.midpoint(inputs.latest))
        midpoint = f"{day}, the midpoint of the latest {inputs.calendar.noun}"
        if self.settings.trend_to:
            self.problem("trend_to", f"must come after {midpoint}.")
        else:
            self.problem("effective_date", f"must put the average accident date after {midpoint}.")

    def warn_of_unused_months(self, study: Study) -> None:
        """Warn of settings in months that are not used because there is no effective date.

        With no effective date, the policy term matters only to policy periods, to premium, and to
        events for new policies.
        """
        if self.settings.effective_date:
            return
        has_premium = bool(study.experience_data) or any(
            measure.premium for measure, _ in study.measured
        )
        has_applies_to = any(event.applies_to is AppliesTo.NEW_POLICIES for event in study.events)
        uses_the_term = study.calendar.basis == "policy" or has_premium or has_applies_to
        unused = []
        if self.settings.policy_months and not uses_the_term:
            unused.append("policy_months")
        if self.settings.rates_months:
            unused.append("rates_months")
        for key in unused:
            text = f"{SETTINGS[key].label} is not used, since Effective date is blank."
            self.log.warn(text, self.places[key])

    def _check_components_named(self, shown: Sequence[str]) -> None:
        """Check the names in the settings that may differ by component."""
        known = {name.casefold() for name in self.components}
        for key in BY_COMPONENT:
            for name, _ in self.settings.value(key).named:
                if name.casefold() not in known:
                    text = f"names '{name}', which is not a component."
                    self.problem(key, f"{text} Choose from {listed(self.components)}.")
        terms = self.settings.policy_months
        if not terms:
            return
        lacking = [name for name in shown if terms.of(name) is None]
        if lacking:
            text = f"Policy months is not given for {listed(lacking)}, though it is for others."
            remedy = f"Add that of the rest, as in: 12; {terms}."
            self.log.doubt(f"{text} {remedy}", self.places["policy_months"])

    def problem(self, key: str, text: str) -> None:
        """Log a problem with a setting. The text follows the setting's label."""
        place = self.places.get(key) or Place(self.source)
        self.log.problem(f"{SETTINGS[key].label} {text}", place)

    def names(self, key: str, known: Sequence[str]) -> list[str]:
        """The known names that a setting lists, or all of them if it lists none.

        Commas or semicolons stand between the names, which may have such marks of their own.
        """
        exact = {name: name for name in known}
        in_any_case = {name.casefold(): name for name in reversed(known)}
        # The pieces alternate between words and marks: 'A, B' is 'A', ',' and ' B'.
        pieces = re.split(r"([;,\n])", getattr(self.settings, key))
        most_marks = max(len(re.findall("[;,]", name)) for name in known)
        most_pieces = 2 * most_marks + 1
        chosen = []
        start = 0
        while start < len(pieces):
            # The longest run of pieces that is a name is taken.
            for end in range(min(start + most_pieces, len(pieces)), start, -2):
                text = text_of("".join(pieces[start:end]))
                name = exact.get(text) or in_any_case.get(text.casefold())
                if name:
                    chosen.append(name)
                    break
            if text and not name:
                remedy = f"Choose from {listed(exact)}."
                self.problem(key, f"names '{text}', which is not in the data. {remedy}")
            start = end + 1
        return list(dict.fromkeys(chosen or known))

    def charted(self, shown: Sequence[str]) -> tuple[str, ...]:
        if "charts" not in self.settings.exhibits:
            return ()
        return tuple(self.names("charted_series", shown))

    def excluded(self, periods: Sequence[int], calendar: Calendar) -> frozenset[int]:
        """The periods that the setting excludes."""
        excluded = set()
        for text in period_texts(self.settings.exclude):
            named = periods_named(text, periods, calendar)
            if named:
                excluded.update(named)
                continue
            label = parse_period(text)
            if label and label.may_be_split:
                both = f"{label.year}; {label.year + 1}"
                fault = f"is not one of the periods. For both years, write {both}."
            else:
                fault = f"is not in the data: {calendar.span(periods)}."
            self.problem("exclude", f"names '{text}', which {fault}")
        return frozenset(excluded)

    def experience(self, inputs: Inputs) -> tuple[int, ...]:
        """The experience years that the settings name, or else the latest ones."""
        if not self.settings.experience:
            return self._latest_experience(inputs)
        near = _years_near(inputs)
        by_year = inputs.experience_calendar
        years = set()
        for text in period_texts(self.settings.experience):
            named = periods_named(text, near, by_year)
            if not named:
                # The example is of five years. It stops short of the last, which may be to come.
                example = f"{by_year.label(near[-6])}-{by_year.label(near[-2])}"
                remedy = f"Give years up to the data's, such as {example}."
                self.problem("experience", f"cannot be '{text}'. {remedy}")
            years.update(named)
        return tuple(sorted(years))

    def _latest_experience(self, inputs: Inputs) -> tuple[int, ...]:
        count = self.settings.averaged if self.settings.averaged > 1 else defaults.EXPERIENCE_YEARS
        given = _years_given(inputs)
        if len(given) > count:
            text = f"The experience has {len(given)} years, and the latest {count} are used."
            self.log.warn(f"{text} To use others, set Experience years.", Place(self.source))
        return latest_years(inputs, count)
