"""Reads the events from a sheet, a file or a filing's page."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta

from retro_xl.errors import Log
from retro_xl.importing.side_tables.typed_table import WITH_ITS_SIGN, TypedRow
from retro_xl.study import headings
from retro_xl.study.events import Event, Kind, Moment
from retro_xl.study.inputs import Inputs
from retro_xl.study.period_labels import (
    DATE,
    Stamp,
    both_readings,
    nearest_year,
    parse_period,
    periods_named,
)
from retro_xl.study.periods import NamedBy, day_at
from retro_xl.study.setting_values import rate_in
from retro_xl.words import listed

_LARGE_SIZE = 0.5
"""A size this large may be a factor, as 0.9 for -10%."""
_HAVE_AN_END = Kind.TEMPORARY, Kind.EXCLUDE


def checked_events(
    rows: Sequence[TypedRow],
    inputs: Inputs,
    components: Collection[str],
    first_measure: str,
    log: Log,
) -> tuple[Event, ...]:
    """``components`` are all that the data have."""
    stamps = (parse_period(row.texts[field]) for row in rows for field in ("from", "to"))
    two_way = [stamp.months for stamp in stamps if stamp and len(stamp.months) == 2]
    reader = _EventReader(
        inputs, [order for order in (0, 1) if all(months[order] >= 0 for months in two_way)], log
    )
    events = [
        reader.event(row, row.component(components, log), row.measure(first_measure, log))
        for row in rows
    ]
    log.raise_problems()
    found = [
        (event, row.is_a_filings_own) for event, row in zip(events, rows, strict=True) if event
    ]
    own = {_subject(event) for event, is_own in found if is_own}
    return tuple(event for event, is_own in found if is_own or _subject(event) not in own)


def _subject(event: Event) -> tuple[object, ...]:
    """A filing's own row takes the place of one for all the filings that is alike in these."""
    return event.name.casefold(), event.kind, event.start, event.component, event.measure


@dataclass
class _EventReader:
    inputs: Inputs
    orders: list[int]
    """The readings, month first and day first, that suit every date in the table."""
    log: Log

    def event(self, row: TypedRow, component: str, measure: str) -> Event | None:
        texts, places = row.texts, row.places
        kind = next(
            (kind for kind in Kind if texts["kind"].lower().removesuffix(" change") == kind.value),
            None,
        )
        if kind is None:
            kinds = listed((kind.value for kind in Kind), last="or")
            self.log.problem(
                f"Kind cannot be {_quoted(texts['kind'])}. Write {kinds}.", places["kind"]
            )
            return None
        starts = self._span(row, "from", kind)
        ends = self._span(row, "to", kind) if texts["to"] else starts
        size = self._size(row, kind)
        if starts is None or ends is None:
            return None
        start, end = starts[0], ends[1]
        if kind not in _HAVE_AN_END and texts["to"]:
            remedy = "Clear To; or, if it ends, make it temporary."
            self.log.problem(
                f"An event of the kind {kind.value} lasts, so it has no end. {remedy}", places["to"]
            )
        elif kind not in _HAVE_AN_END and end.months - start.months > 12:
            self.log.problem(
                "From names several years. Give the one in which it starts.", places["from"]
            )
        elif kind in _HAVE_AN_END and not texts["to"] and start.is_a_day and start.text == end.text:
            self.log.problem(
                "This event starts on a day, so it needs the day that it ends. Fill in To.",
                row.place,
            )
        elif (
            texts["to"]
            and end.months <= start.months
            and not (start.is_a_day and start.text <= end.text)
        ):
            self.log.problem("To comes before From. Correct one of them.", places["to"])
        name, ending = (
            texts["event"] or kind.value.capitalize(),
            end if kind in _HAVE_AN_END else None,
        )
        if texts["in_countrywide"].lower() not in ("", "yes", "no"):
            self.log.problem(
                f"{headings.IN_COUNTRYWIDE} must be yes or no.", places["in_countrywide"]
            )
        is_local = row.is_a_filings_own or texts["in_countrywide"].lower() == "no"
        return Event(
            name,
            kind,
            start,
            ending,
            size,
            component,
            measure,
            texts["reason"],
            row.place,
            is_local,
        )

    def _size(self, row: TypedRow, kind: Kind) -> float | None:
        text, place = (
            row.texts["size"],
            row.places["size"] if row.places["size"].column else row.place,
        )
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
        text, place, calendar = row.texts[field], row.places[field], self.inputs.calendar
        stamp = parse_period(text, is_period_cell=True)
        if not (stamp and any(stamp.days)) and (single := self._single_periods(text, kind)):
            return single
        days = self._days(stamp, kind) if stamp else []
        if len(days) > 1:
            readings = both_readings([first for first, _ in days])
            self.log.problem(
                f"'{text}' can be read two ways. Write the year first: {readings}.", place
            )
        elif days and calendar.year_starts is None:
            remedy = "Give the first month of the fiscal year, as with --set year_starts=July."
            self.log.problem(f"It is not known which period '{text}' falls in. {remedy}", place)
        elif days:
            return Moment.of_day(days[0][0]), Moment.of_day(days[0][1], is_an_end=True)
        elif not (stamp and any(stamp.days)) and (
            periods := periods_named(text, self.inputs.periods_around, calendar)
        ):
            return Moment.of_period(periods[0], calendar), Moment.of_period(
                periods[-1], calendar, is_an_end=True
            )
        else:
            remedy = (
                f"Write a period such as {calendar.label(self.inputs.latest)}, or a day such "
                "as 2019-07-01."
            )
            self.log.problem(f"{field.title()} cannot be {_quoted(text)}. {remedy}", place)
        return None

    def _single_periods(self, text: str, kind: Kind) -> tuple[Moment, Moment] | None:
        """Where years roll or are summed, 2023Q3 is that one quarter.

        It enters the years a quarter at a time.
        """
        single = replace(self.inputs.given_calendar, is_rolling=False)
        has_a_share = kind in (Kind.LEVEL, Kind.TEMPORARY) or (
            kind is Kind.RATE and self.inputs.calendar.is_rolling
        )
        is_a_year = text.isdecimal() and len(text) <= 4
        if single.length == self.inputs.calendar.length or not has_a_share or is_a_year:
            return None
        last = max(table.periods[-1] for table in self.inputs.given)
        periods = periods_named(text, range(last - 1_200, last + 600, single.step), single)
        if not periods:
            return None
        return Moment.of_period(periods[0], single), Moment.of_period(
            periods[-1], single, is_an_end=True
        )

    def _days(self, stamp: Stamp, kind: Kind) -> list[tuple[date, date]]:
        """Each reading of the first and last day of a label that is none of the data's periods,
        such as a date.
        """
        calendar, year = self.inputs.calendar, nearest_year(stamp.year, self.inputs.latest // 12)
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
        if (
            is_a_part
            or is_split
            or stamp.months[0] < 0
            or not (is_finer or is_a_year_among_rolling)
        ):
            return []
        first = year * 12 + stamp.months[0]
        return [(day_at(first), day_at(first + months) - timedelta(1))]


def _day(year: int, month: int, day: int) -> date | None:
    try:
        return date(year, month, day)
    except ValueError:
        return None


def _quoted(text: str) -> str:
    return f"'{text}'" if text else "blank"
