"""Reads the events from a sheet, a file or a filing's page."""

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta

from retro_xl.errors import Log, Place
from retro_xl.importing.side_tables.typed_table import WITH_ITS_SIGN, TypedRow
from retro_xl.study import headings
from retro_xl.study.events import AppliesTo, Event, Kind, Moment
from retro_xl.study.inputs import Inputs
from retro_xl.study.percentages import rate_in
from retro_xl.study.period_labels import (
    DATE,
    PeriodLabel,
    both_readings,
    nearest_year,
    parse_period,
    periods_named,
)
from retro_xl.study.periods import Calendar, NamedBy, day_at
from retro_xl.words import listed, squeezed

_LARGE_SIZE = 0.5
"""A size this large may be a factor, as 0.9 for -10%."""
_HAVE_AN_END = Kind.TEMPORARY, Kind.EXCLUDE
_MONTH_FIRST = 0
_DAY_FIRST = 1
"""The two readings of a date such as 3/4/2020, as positions in its stamp."""
_MONTHS_BACK = 100 * 12
_MONTHS_AHEAD = 50 * 12
"""How far from the latest period an event's quarter or month is looked for."""
_SPELLINGS = {
    AppliesTo.NEW_POLICIES: re.compile(
        r"(new|new(business)?(and|or)?renewals?|written)(polic(y|ies))?(only)?"
        r"|new(and)?renewalbusiness|polic(y|ies)written"
    ),
    AppliesTo.IN_FORCE: re.compile(
        r"(all)?(polic(y|ies))?(inforce|outstanding)(polic(y|ies)|business)?|allpolicies|midterm"
    ),
}
"""For Applies to, with no spaces or punctuation."""


def checked_events(
    rows: Sequence[TypedRow],
    inputs: Inputs,
    components: Collection[str],
    first_measure: str,
    log: Log,
) -> tuple[Event, ...]:
    """The events in these rows, checked. ``components`` are all those in the data."""
    reader = _EventReader(inputs, _orders_that_suit(rows), log)
    events = []
    for row in rows:
        event = reader.event(row, row.component(components, log), row.measure(first_measure, log))
        if event:
            events.append((event, row.is_a_filings_own))
    log.raise_problems()
    replaced = {_subject(event) for event, is_own in events if is_own}
    return tuple(event for event, is_own in events if is_own or _subject(event) not in replaced)


def _orders_that_suit(rows: Sequence[TypedRow]) -> list[int]:
    orders = [_MONTH_FIRST, _DAY_FIRST]
    for row in rows:
        for field in ("from", "to"):
            stamp = parse_period(row.texts[field])
            if stamp and len(stamp.months) == 2:
                orders = [order for order in orders if stamp.months[order] >= 0]
    return orders


def _subject(event: Event) -> tuple[object, ...]:
    """What identifies an event. A filing's own row replaces a shared row that matches in this."""
    return event.name.casefold(), event.kind, event.start, event.component, event.measure


@dataclass
class _EventReader:
    inputs: Inputs
    orders: list[int]
    """The readings, month first and day first, that suit every date in the table."""
    log: Log

    def event(self, row: TypedRow, component: str, measure: str) -> Event | None:
        kind = self._kind(row)
        if kind is None:
            return None
        from_span = self._span(row, "from", kind)
        to_span = self._span(row, "to", kind) if row.texts["to"] else from_span
        size = self._size(row, kind)
        if from_span is None or to_span is None:
            return None
        start, _ = from_span
        _, end = to_span
        self._check_its_end(row, kind, start, end)
        in_countrywide = row.texts["in_countrywide"].lower()
        if in_countrywide not in ("", "yes", "no"):
            text = f"{headings.IN_COUNTRYWIDE} must be yes or no."
            self.log.problem(text, row.places["in_countrywide"])
        name = row.texts["event"] or kind.value.capitalize()
        ending = end if kind in _HAVE_AN_END else None
        reason = row.texts["reason"]
        is_local = row.is_a_filings_own or in_countrywide == "no"
        event = Event(
            name, kind, start, ending, size, component, measure, reason, row.place, is_local
        )
        return replace(event, applies_to=self._applies_to(row, event))

    def _applies_to(self, row: TypedRow, event: Event) -> AppliesTo | None:
        text = row.texts["applies_to"]
        if not text:
            return None
        column = headings.APPLIES_TO
        meanings = [meant for meant, words in _SPELLINGS.items() if words.fullmatch(squeezed(text))]
        is_a_slope_by_period = event.kind is Kind.SLOPE and not event.start.is_a_day
        if event.kind is Kind.EXCLUDE:
            problem = f"An event of the kind exclude leaves out whole periods. Clear {column}."
        elif not meanings:
            choices = listed((choice.value for choice in AppliesTo), last="or")
            problem = f"{column} cannot be '{text}'. Write {choices}, or leave it blank."
        elif is_a_slope_by_period or any(moment.is_rolling for moment in event.moments):
            remedy = f"Give the day, such as 2019-07-01, or clear {column}."
            problem = f"{column} needs the day of this change, and not its period. {remedy}"
        else:
            return meanings[0]
        self.log.problem(problem, row.places["applies_to"])
        return None

    def _kind(self, row: TypedRow) -> Kind | None:
        text = row.texts["kind"]
        for kind in Kind:
            if text.lower().removesuffix(" change") == kind.value:
                return kind
        kinds = listed((kind.value for kind in Kind), last="or")
        self.log.problem(f"Kind cannot be {_quoted(text)}. Write {kinds}.", row.places["kind"])
        return None

    def _check_its_end(self, row: TypedRow, kind: Kind, start: Moment, end: Moment) -> None:
        is_to_filled = bool(row.texts["to"])
        if kind not in _HAVE_AN_END:
            if is_to_filled:
                text = f"An event of the kind {kind.value} lasts, so it has no end."
                remedy = "Clear To; or, if it ends, make it temporary."
                self.log.problem(f"{text} {remedy}", row.places["to"])
            elif end.months - start.months > 12:
                text = "From names several years. Give the one in which it starts."
                self.log.problem(text, row.places["from"])
        elif is_to_filled:
            are_days_in_order = start.is_a_day and start.text <= end.text
            if end.months <= start.months and not are_days_in_order:
                self.log.problem("To comes before From. Correct one of them.", row.places["to"])
        elif start.is_a_day and start.text == end.text:
            text = "This event starts on a day, so it needs the day that it ends. Fill in To."
            self.log.problem(text, row.place)

    def _size(self, row: TypedRow, kind: Kind) -> float | None:
        text = row.texts["size"]
        place = row.places["size"] if row.places["size"].column else row.place
        size = rate_in(text)
        if text.lower() in ("", headings.ESTIMATED.lower()):
            if kind is Kind.RATE:
                self.log.problem(
                    "A change of rates needs its Size. Give it, such as 5% or -2.5%.", place
                )
        elif kind in (Kind.SLOPE, Kind.EXCLUDE):
            self.log.problem(f"An event of the kind {kind.value} has no Size. Clear it.", place)
        elif size is None:
            self.log.problem(
                f"Size cannot be '{text}'. Give the change with its % sign, above -100%, as -12%.",
                place,
            )
        elif size >= _LARGE_SIZE and "%" not in text:
            readings = f"a change of {size:+.0%}, or a factor that means {size - 1:.0%}"
            self.log.problem(f"The size {text} could be {readings}. {WITH_ITS_SIGN}", place)
        return size

    def _span(self, row: TypedRow, field: str, kind: Kind) -> tuple[Moment, Moment] | None:
        """The start and the end of the day or the periods that a cell names."""
        text = row.texts[field]
        place = row.places[field]
        calendar = self.inputs.calendar
        stamp = parse_period(text, is_period_cell=True)
        is_a_date = stamp is not None and any(stamp.days)
        if not is_a_date:
            single = self._single_periods(text, kind)
            if single:
                return single
        readings = self._days(stamp, kind) if stamp else []
        if readings:
            return self._span_of_days(readings, text, place)
        if not is_a_date:
            periods = periods_named(text, self.inputs.periods_around, calendar)
            if periods:
                return _span_of_periods(periods, calendar)
        latest = calendar.label(self.inputs.latest)
        remedy = f"Write a period such as {latest}, or a day such as 2019-07-01."
        self.log.problem(f"{field.title()} cannot be {_quoted(text)}. {remedy}", place)
        return None

    def _span_of_days(
        self, readings: list[tuple[date, date]], text: str, place: Place
    ) -> tuple[Moment, Moment] | None:
        if len(readings) > 1:
            both = both_readings([first for first, _ in readings])
            self.log.problem(f"'{text}' can be read two ways. Write the year first: {both}.", place)
            return None
        if self.inputs.calendar.year_starts is None:
            remedy = "Give the first month of the fiscal year, as with --set year_starts=July."
            self.log.problem(f"It is not known which period '{text}' falls in. {remedy}", place)
            return None
        first, last = readings[0]
        return Moment.of_day(first), Moment.of_day(last, is_an_end=True)

    def _single_periods(self, text: str, kind: Kind) -> tuple[Moment, Moment] | None:
        """The start and end of single quarters or months, where years roll or are summed.

        There, 2023Q3 is that one quarter. It enters the years a quarter at a time.
        """
        single = replace(self.inputs.given_calendar, is_rolling=False)
        is_a_rolling_rate = kind is Kind.RATE and self.inputs.calendar.is_rolling
        has_a_share = kind in (Kind.LEVEL, Kind.TEMPORARY) or is_a_rolling_rate
        is_a_year = text.isdecimal() and len(text) <= 4
        if single.length == self.inputs.calendar.length or not has_a_share or is_a_year:
            return None
        last = max(table.periods[-1] for table in self.inputs.given)
        around = range(last - _MONTHS_BACK, last + _MONTHS_AHEAD, single.step)
        periods = periods_named(text, around, single)
        return _span_of_periods(periods, single) if periods else None

    def _days(self, stamp: PeriodLabel, kind: Kind) -> list[tuple[date, date]]:
        """The first and last day, in each reading, of a label that is not a period of the data."""
        calendar = self.inputs.calendar
        year = nearest_year(stamp.year, self.inputs.latest // 12)
        if any(stamp.days):
            orders = self.orders if len(stamp.months) == 2 else [0]
            days = dict.fromkeys(
                _day(year, stamp.months[order] + 1, stamp.days[order]) for order in orders
            )
            return [(day, day) for day in days if day]
        months = stamp.step or 1
        is_a_part = stamp.is_decimal or (len(stamp.number) == 1 and calendar.step < 12)
        is_split = stamp.may_be_split and (calendar.named_by is NamedBy.BOTH or months == 12)
        is_finer = months < calendar.step and not (stamp.step == DATE and calendar.is_off_cycle)
        is_a_year_among_rolling = months == 12 and calendar.is_rolling and kind is not Kind.EXCLUDE
        if is_a_part or is_split or stamp.months[0] < 0:
            return []
        if not is_finer and not is_a_year_among_rolling:
            return []
        first = year * 12 + stamp.months[0]
        return [(day_at(first), day_at(first + months) - timedelta(1))]


def _span_of_periods(periods: Sequence[int], calendar: Calendar) -> tuple[Moment, Moment]:
    start = Moment.of_period(periods[0], calendar)
    end = Moment.of_period(periods[-1], calendar, is_an_end=True)
    return start, end


def _day(year: int, month: int, day: int) -> date | None:
    try:
        return date(year, month, day)
    except ValueError:
        return None


def _quoted(text: str) -> str:
    return f"'{text}'" if text else "blank"
