"""What a fit allows for besides time: its terms, and the weight of each period."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple, Protocol

from retro_xl.study.events import AppliesTo, DateBasis, Event, Exposure, Kind
from retro_xl.study.periods import MONTHS, Calendar


class CurveUse(Enum):
    """What a curve's value is wanted for. Each takes the terms in its own way."""

    IN_A_PERIOD = "every term has the period's own value"
    AT_A_DATE = (
        "the seasons are averaged, since a date that is trended to stands for a year of accidents"
    )
    FOR_THE_TREND = "the seasons are averaged, and temporary effects are off"


class Term(Protocol):
    """A further column of the regression, such as a season or a period's share after a reform."""

    @property
    def name(self) -> str: ...

    def value_in(self, period: float, valued: CurveUse = CurveUse.IN_A_PERIOD) -> float: ...


class Season(NamedTuple):
    name: str
    month: int
    step: int

    def value_in(self, period: float, valued: CurveUse = CurveUse.IN_A_PERIOD) -> float:
        if valued is CurveUse.IN_A_PERIOD:
            return float(period % 12 == self.month)
        # Averaged over a year, a season counts for its share of the year.
        return self.step / 12


def seasons_of(calendar: Calendar, any_period: int) -> tuple[Season, ...]:
    """Each half, quarter or month but the first, which the others are measured from."""
    step = calendar.step
    first_month = any_period % step
    seasons = []
    for month in range(first_month + step, 12, step):
        if step == 1 or calendar.is_off_cycle:
            name = MONTHS[month][:3]
        else:
            name = calendar.label(month)[-2:]  # Such as Q2 or H2.
        seasons.append(Season(name, month, step))
    return tuple(seasons)


class EventTerm(NamedTuple):
    name: str
    event: Event
    calendar: Calendar
    date_basis: DateBasis = DateBasis.ACCIDENTS

    def value_in(self, period: float, valued: CurveUse = CurveUse.IN_A_PERIOD) -> float:
        if self.event.kind is Kind.SLOPE:
            # It counts the years before the change, so that the fit's own slope is the latest one.
            return max(0.0, self.change_in - period) / 12
        if self.event.kind is Kind.TEMPORARY and valued is CurveUse.FOR_THE_TREND:
            return 0.0
        return self.event.share_of(period, self.calendar, self.date_basis)

    @property
    def change_in(self) -> float:
        """Where among the periods it starts. A day is compared with their midpoints.

        For new policies, those are the average dates on which their policies were written.
        """
        start = self.event.start
        if self.event.applies_to:
            exposure = Exposure.of_period(0, self.calendar, self.date_basis)
            middle = exposure.start + exposure.length / 2
            if self.event.applies_to is not exposure.spans:
                is_for_new_policies = self.event.applies_to is AppliesTo.NEW_POLICIES
                middle += -exposure.term / 2 if is_for_new_policies else exposure.term / 2
            return start.months - middle
        if start.is_a_day:
            return start.months - self.calendar.middle(0)
        return start.months - self.calendar.start(0)


@dataclass(frozen=True, eq=False)
class Design:
    """The regression's terms besides time, and its weights."""

    terms: tuple[Term, ...] = ()
    weights: Mapping[int, float] | None = None
    """By period. With none, all weigh the same."""

    @property
    def is_plain(self) -> bool:
        return not self.terms and self.weights is None


PLAIN = Design()
