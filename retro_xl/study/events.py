"""Events, such as a reform or COVID, and the share of each period that one of them touches."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from enum import Enum
from itertools import product
from typing import NamedTuple

from retro_xl.errors import Place
from retro_xl.study.periods import Calendar, months_at


class Kind(Enum):
    """Each value is what the column Kind calls it."""

    LEVEL = "level"
    TEMPORARY = "temporary"
    SLOPE = "slope"
    EXCLUDE = "exclude"
    RATE = "rate"


class AppliesTo(Enum):
    """Each value is what the column Applies to calls it."""

    NEW_POLICIES = "new policies"
    """The whole term of each policy that is written from then on."""
    IN_FORCE = "in force"
    """The exposure from then on, whenever its policy was written."""


class DateBasis(Enum):
    """Which dates within a period an event is compared with."""

    ACCIDENTS = "the dates of its accidents"
    WRITTEN_PREMIUM = "the dates on which its written premium was written"
    EARNED_PREMIUM = "the dates on which its earned premium was written"


class Moment(NamedTuple):
    """The instant at which an event starts, or the first instant after it."""

    months: float
    """From the start of year 0."""
    text: str
    """The day or the period, as a table of events has it."""
    is_a_day: bool = False
    is_rolling: bool = False
    """True for a rolling year. It and later ones count in full, though earlier ones overlap."""

    @classmethod
    def of_day(cls, day: date, is_an_end: bool = False) -> "Moment":
        starts_on = day + timedelta(days=1) if is_an_end else day
        return cls(months_at(starts_on), day.isoformat(), is_a_day=True)

    @classmethod
    def of_period(cls, period: int, calendar: Calendar, is_an_end: bool = False) -> "Moment":
        months = calendar.start(period + calendar.step if is_an_end else period)
        return cls(months, calendar.label(period), is_rolling=calendar.is_rolling)


class Exposure(NamedTuple):
    """The exposure of a period or of the new rates, on policies that are written evenly.

    Each part of it has two dates: when its policy was written, and when it is earned.
    """

    start: float
    """In months from the start of year 0."""
    length: int
    term: int
    """How long a policy runs."""
    spans: AppliesTo
    """What its months hold: the policies that are written in them, or all that are in force."""
    from_a_period: AppliesTo
    from_a_day: AppliesTo
    """What an event applies to unless it says. From a day, a rate is for new policies."""

    @classmethod
    def of_period(cls, period: float, calendar: Calendar, date_basis: DateBasis) -> "Exposure":
        is_by_policy = calendar.basis == "policy"
        is_written = is_by_policy or date_basis is DateBasis.WRITTEN_PREMIUM
        spans = AppliesTo.NEW_POLICIES if is_written else AppliesTo.IN_FORCE
        from_a_day = AppliesTo.IN_FORCE if is_by_policy else spans
        start = calendar.start(0) + period
        return cls(start, calendar.length, calendar.policy_months, spans, spans, from_a_day)

    def applies_to(self, event: "Event", moment: Moment) -> AppliesTo:
        """What the event applies to here, at its start or at its end."""
        if event.applies_to:
            return event.applies_to
        if not moment.is_a_day:
            return self.from_a_period
        return AppliesTo.NEW_POLICIES if event.kind is Kind.RATE else self.from_a_day

    def share_of(self, events: Sequence["Event"]) -> float:
        """The share that all these events touch.

        An event touches what is after its start, less what is after its end.
        """
        share = 0.0
        for moments in product(*(event.moments for event in events)):
            latest: dict[AppliesTo, float] = {}
            sign = 1
            for event, moment in zip(events, moments, strict=True):
                applies_to = self.applies_to(event, moment)
                latest[applies_to] = max(moment.months, latest.get(applies_to, moment.months))
                if moment is not event.start:
                    sign = -sign
            share += sign * self._share_after(latest)
        return max(0.0, share)

    def _share_after(self, months: dict[AppliesTo, float]) -> float:
        """The share that is written from one time on, and earned from another. One may lack."""
        months_in = max(0.0, months.get(self.spans, self.start) - self.start)
        if months_in >= self.length:
            return 0.0
        share = 1 - months_in / self.length
        for applies_to, time in months.items():
            if applies_to is not self.spans:
                # The first exposure that is earned in a span was written a whole term before it.
                lead = self.term if applies_to is AppliesTo.NEW_POLICIES else 0
                into_the_rest = time - self.start - months_in + lead
                share *= _parallelogram(into_the_rest, self.length - months_in, self.term)
        return share


class NewRates(NamedTuple):
    """The policies that will be written at the new rates."""

    start: float
    """In months from the start of year 0."""
    months: int
    """For how long they are written."""
    calendar: Calendar
    """The data's calendar, with the policies' own term."""

    @property
    def exposure(self) -> Exposure:
        """Unless an event says what it applies to, a policy period counts its policies in full."""
        is_by_policy = self.calendar.basis == "policy"
        return Exposure(
            self.start,
            self.months,
            self.calendar.policy_months,
            spans=AppliesTo.NEW_POLICIES,
            from_a_period=AppliesTo.NEW_POLICIES if is_by_policy else AppliesTo.IN_FORCE,
            from_a_day=AppliesTo.IN_FORCE,
        )


def _parallelogram(months_in: float, length: float, term: int) -> float:
    """The share of dates that come after ``months_in``, by the parallelogram method.

    The dates are spread evenly over ``length`` months, and each again over a policy's ``term``.
    """

    def triangle(side: float) -> float:
        return max(side, 0.0) ** 2 / 2

    before = triangle(months_in) - triangle(months_in - length) - triangle(months_in - term)
    before += triangle(months_in - length - term)
    return 1 - before / (length * term)


@dataclass(frozen=True, eq=False)
class Event:
    """A row of the Events sheet."""

    name: str
    kind: Kind
    start: Moment
    end: Moment | None = None
    size: float | None = None
    """The change that it made, as a fraction. With none, the fit estimates it."""
    component: str = ""
    measure: str = ""
    """A measure's key. A blank component or measure means all."""
    reason: str = ""
    place: Place | None = field(default=None, repr=False)
    is_local: bool = False
    """True if it is of one state alone, and so does not bear on Countrywide."""
    applies_to: AppliesTo | None = None
    """None unless its row says. If it does, a period in From or To stands for its days."""

    @property
    def moments(self) -> tuple[Moment, ...]:
        """Its start, and its end if it has one."""
        return (self.start, self.end) if self.end else (self.start,)

    @property
    def is_estimated(self) -> bool:
        return self.size is None and self.kind is not Kind.EXCLUDE

    @property
    def dates(self) -> str:
        """'from 2019-07-01', '2020 to 2021' or '2020'."""
        if self.end is None:
            return f"from {self.start.text}"
        if self.end.text == self.start.text:
            return self.start.text
        return f"{self.start.text} to {self.end.text}"

    def share_of(
        self, period: float, calendar: Calendar, date_basis: DateBasis = DateBasis.ACCIDENTS
    ) -> float:
        """The share of a period that the event touches."""
        exposure = Exposure.of_period(period, calendar, date_basis)
        if not any(moment.is_rolling for moment in self.moments):
            return exposure.share_of([self])

        def share_after(moment: Moment) -> float:
            if moment.is_rolling:
                return float(moment.months <= exposure.start)
            return exposure.share_of([replace(self, start=moment, end=None)])

        after_it = share_after(self.end) if self.end else 0.0
        return max(0.0, share_after(self.start) - after_it)

    def share_today(self, new_rates: NewRates | None) -> float:
        """Its share of today's level, which is that under the new rates.

        With no date, a lasting event is all in.
        """
        if new_rates is None or self.kind is Kind.RATE:
            return 0.0 if self.end else 1.0
        return new_rates.exposure.share_of([self])
