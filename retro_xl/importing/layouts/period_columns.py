"""Reads a run of period labels together, with their heading: the time of each, and their calendar.

The reader, the worksheet functions and the audit all come here.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import NamedTuple

from retro_xl.importing import vocabulary
from retro_xl.study.period_labels import DATE, PeriodLabel, nearest_year
from retro_xl.study.periods import MONTHS, UNITS, Calendar, NamedBy, month_named

_MONTH_END = 28
"""A date on this day or later is taken for the end of its month."""
_JANUARY = 0
_DECEMBER = 11
_MONTH_FIRST = 0
_DAY_FIRST = -1
"""Where each reading of a date such as 3/4/2019 stands in a stamp's months and days."""
_HALF_MONTH_TOLERANCE = 0.13
"""How far a fraction of a year, such as the rounded .08 of February, may be from a half month."""
_EARLIEST_SHORT_YEAR = 50
"""Two-digit years that start at this or later start in the 1900s."""


class PeriodHints(NamedTuple):
    """What the flags and settings say of the periods. It overrides their heading."""

    step: int | None = None
    is_rolling: bool | None = None
    year_starts: int | None = None


class Doubt(NamedTuple):
    """A reading that was chosen among others. Its text follows the label at ``position``."""

    position: int
    text: str
    remedy: str
    changes_the_fits: bool = False
    """False if only the midpoints depend on it."""
    is_settled: bool = False
    """True if the reading follows a setting or a fixed rule, so the user is only told of it."""


class Unreadable(ValueError):
    """The label at ``index`` does not go with the others. The message follows that label."""

    def __init__(self, index: int, reason: str) -> None:
        super().__init__(reason)
        self.index = index


class MixedLengths(Unreadable):
    """The labels are of periods of several lengths."""


class PeriodColumn(NamedTuple):
    periods: list[int]
    calendar: Calendar
    says_basis: bool
    """True if the heading or the labels name the basis, or rule out policy periods."""
    doubts: list[Doubt]


NO_PERIOD_HINTS = PeriodHints()


def read_periods(
    stamps: Sequence[PeriodLabel], heading: str = "", period_hints: PeriodHints = NO_PERIOD_HINTS
) -> PeriodColumn:
    reader = _Reader(f"{heading} {stamps[0].prefix}".strip(), period_hints)
    if are_short_numbers(stamps):
        _refuse_counted_parts(heading)
    stamps = reader.with_numbers_settled(stamps)
    years = _full_years([stamp.year for stamp in stamps])
    if all(map(_names_a_whole_year, stamps)):
        periods = [year * 12 for year in years]
        calendar = reader.of_years(stamps)
    else:
        periods, calendar = reader.of_months(stamps, years)
    basis = reader.basis(calendar)
    if basis:
        calendar = replace(calendar, basis=basis)
    return PeriodColumn(periods, calendar, says_basis=bool(basis), doubts=reader.doubts)


def _refuse_counted_parts(heading: str) -> None:
    """Refuse 1, 2, 3 under a heading such as Month, since they are not years."""
    unit = vocabulary.unit_counted_by(heading)
    if unit:
        example = "2019Q3" if unit == "quarter" else "2019-07"
        fault = f"is a number under '{heading}', and says nothing of its year."
        remedy = f"Write each with its year, like {example}, or add a Year column"
        raise Unreadable(0, f"{fault} {remedy}")


def _names_a_whole_year(stamp: PeriodLabel) -> bool:
    """True for 2019, and for 2019-20."""
    return stamp.step == 12 or (stamp.may_be_split and stamp.step == DATE)


def are_short_numbers(stamps: Sequence[PeriodLabel]) -> bool:
    """True for labels such as 1, 2, 3 or 98, 99, 00, which may count something other than years."""
    return all(
        stamp.year < 100 and stamp.step == 12 and not stamp.may_be_split and not stamp.prefix
        for stamp in stamps
    )


@dataclass
class _Reader:
    words: str
    """The heading, and the words before the first label."""
    period_hints: PeriodHints
    doubts: list[Doubt] = field(default_factory=list)

    def basis(self, calendar: Calendar) -> str:
        """The year basis (policy, accident or calendar) that the words imply, or "".

        Fiscal periods, and those named by their end, are calendar ones unless the words say
        otherwise.
        """
        named = vocabulary.basis_in_heading(self.words)
        if named:
            return named
        is_by_its_end = (
            calendar.is_rolling
            or calendar.named_by is NamedBy.END
            or self.words in vocabulary.ENDING
        )
        if is_by_its_end or self.words in vocabulary.FISCAL:
            return "calendar"
        return ""

    def with_numbers_settled(self, stamps: Sequence[PeriodLabel]) -> Sequence[PeriodLabel]:
        """Decide what the 1 of 2020-1, 2020.1 or 202001 counts."""
        if any(stamp.is_decimal for stamp in stamps):
            stamps = _with_decimals_settled(stamps)
        if not all(stamp.number for stamp in stamps) or all(stamp.may_be_split for stamp in stamps):
            return stamps
        numbers = {int(stamp.number) for stamp in stamps}
        step = self.period_hints.step or vocabulary.step_named_in(self.words)
        if step is None:
            step = self._guess_step(stamps, numbers)
        if step in (3, 6) and max(numbers) <= 12 // step:
            return [_as_part_of_year(stamp, step) for stamp in stamps]
        return stamps

    def _guess_step(self, stamps: Sequence[PeriodLabel], numbers: set[int]) -> int | None:
        """Numbers that go no higher than 4 are taken for quarters or halves, with a doubt."""
        if len(numbers) == 1 or max(numbers) > 4:
            return None
        is_one_year = len({stamp.year for stamp in stamps}) == 1
        if is_one_year and stamps[0].number.startswith("0"):
            return None  # They are its first months.
        step = 3 if max(numbers) > 2 else 6
        unit = UNITS[step]
        text = f"could be a {unit} or a month."
        remedy = f"It is read as a {unit}. Say which with --periods {unit}s or --periods months."
        self.doubts.append(Doubt(0, text, remedy, changes_the_fits=True))
        return step

    def of_years(self, stamps: Sequence[PeriodLabel]) -> Calendar:
        """The calendar of labels that name whole years."""
        starts = self._year_starts(self._start_in_heading())
        if any(stamp.may_be_split for stamp in stamps):
            return Calendar(year_starts=starts, named_by=NamedBy.BOTH)
        if self.words in vocabulary.FISCAL and starts is None:
            return Calendar(year_starts=None, named_by=NamedBy.END)
        is_by_end = self.words in vocabulary.FISCAL or self.words in vocabulary.ENDING
        return _years_from(starts or _JANUARY, is_by_end and self.words not in vocabulary.BEGINNING)

    def of_months(
        self, stamps: Sequence[PeriodLabel], years: list[int]
    ) -> tuple[list[int], Calendar]:
        """The periods and the calendar of dates, and of labels that name a part of a year."""
        if stamps[0].may_be_a_day:
            text = f"could be {MONTHS[stamps[0].months[0]]} {years[0]} or a day of that month."
            remedy = (
                "It is read as the first. "
                "If the years are lost, type the months again with four-digit years."
            )
            self.doubts.append(Doubt(0, text, remedy, changes_the_fits=True))
        months, days = _months_and_days(stamps, years)
        step = _step(stamps, months)
        if step == 12:
            return self._of_annual_dates(months, days)

        is_rolling = self._is_rolling(step)
        calendar = Calendar(step, is_rolling=is_rolling)
        are_dates = all(stamp.step == DATE for stamp in stamps)
        if not are_dates:
            calendar = self._of_fiscal_parts(calendar, stamps)
        elif step > 1:
            months = self._as_last_months(months, days)
            end = self._off_cycle_end(months[0] % step, step, days, is_rolling)
            if end:
                return months, replace(calendar, named_by=end, is_off_cycle=True)
        first_months = [month - month % step for month in months]
        return first_months, calendar

    def _is_rolling(self, step: int) -> bool:
        """True if each label stands for the year that ends with it."""
        if self.period_hints.is_rolling is not None:
            return self.period_hints.is_rolling
        if self.words in vocabulary.YEAR_BEGINNING:
            fault = f"begins a year, but the labels are a {UNITS[step]} apart."
            remedy = (
                "Label each by the period that it ends in; or, if they are no years, set rolling=no"
            )
            raise Unreadable(0, f"{fault} {remedy}")
        return self.words in vocabulary.ROLLING

    def _of_fiscal_parts(self, calendar: Calendar, stamps: Sequence[PeriodLabel]) -> Calendar:
        """The calendar, adjusted if its quarters or halves are those of a fiscal year.

        The first quarter of a fiscal year that starts in July is July to September. Quarters that
        are not fiscal never move.
        """
        starts = self.period_hints.year_starts
        if calendar.step == 1:
            return calendar
        if any(stamp.may_be_split for stamp in stamps):
            return replace(calendar, year_starts=starts, named_by=NamedBy.BOTH)
        if self.words in vocabulary.FISCAL and starts != _JANUARY:
            return replace(calendar, year_starts=starts, named_by=NamedBy.END)
        return calendar

    def _of_annual_dates(self, months: list[int], days: list[int]) -> tuple[list[int], Calendar]:
        """The periods and the calendar of dates that are a year apart."""
        months = self._as_last_months(months, days)
        month = months[0] % 12
        next_month = (month + 1) % 12
        starts = self.period_hints.year_starts
        is_end = self.words in vocabulary.ENDING or next_month == starts
        is_start = self.words in vocabulary.BEGINNING or month == starts
        nothing_says = not is_end and not is_start and starts is None
        if nothing_says and month not in (_JANUARY, _DECEMBER):
            is_end = min(days) >= _MONTH_END
            self.doubts.append(_doubt_of_annual_date(month, is_end))

        if is_end:
            implied_start = next_month
        elif is_start:
            implied_start = month
        else:
            implied_start = None
        first_month = self._year_starts(implied_start) or _JANUARY
        januaries = [month - month % 12 for month in months]
        return januaries, _years_from(first_month, is_end)

    def _as_last_months(self, months: list[int], days: list[int]) -> list[int]:
        """The dates' months, where a period said to end on 1 July has June as its last month."""
        are_first_days_of_quarters = set(days) == {1} and months[0] % 3 == 0
        if self.words not in vocabulary.ENDING or not are_first_days_of_quarters:
            return months
        named = MONTHS[months[0] % 12]
        last = MONTHS[(months[0] - 1) % 12]
        remedy = f"If the period takes in {named}, date it at the end of that month."
        self.doubts.append(Doubt(0, f"is read as the end of {last}.", remedy, is_settled=True))
        return [month - 1 for month in months]

    def _off_cycle_end(
        self, position: int, step: int, days: list[int], is_rolling: bool
    ) -> NamedBy | None:
        """Which end of its period a date names, if the periods are not the calendar's own.

        ``position`` is that of the date's month within a calendar quarter or half, from 0.
        """
        end: NamedBy | None
        if is_rolling or self.words in vocabulary.ENDING:
            end = NamedBy.END
        elif self.words in vocabulary.BEGINNING:
            end = NamedBy.START
        else:
            end = self._guess_end(position, step, days)
        position_on_cycle = step - 1 if end is NamedBy.END else 0
        return None if position == position_on_cycle else end

    def _guess_end(self, position: int, step: int, days: list[int]) -> NamedBy | None:
        """Guess from the day of the month which end of its period a date names."""
        is_month_end = min(days) >= _MONTH_END
        ends_calendar_period = position == step - 1
        starts_calendar_period = position == 0 and not is_month_end
        if ends_calendar_period or starts_calendar_period:
            return None
        unit = UNITS[step]
        if is_month_end:
            end = NamedBy.END
            reading = f"the end of a {unit}"
        elif set(days) == {1}:
            end = NamedBy.START
            reading = f"the start of a {unit}"
        else:
            end = None
            reading = f"the calendar {unit} that it falls in"
        headings = f"'{unit.title()} Beginning' or '{unit.title()} Ending'"
        remedy = f"To say which it is, head the periods {headings}."
        self.doubts.append(Doubt(0, f"is read as {reading}.", remedy))
        return end

    def _start_in_heading(self) -> int | None:
        """The year's first month, if the heading gives it.

        Examples are 'Year Ending June 30', 'Year Beginning July' and 'Fiscal Year (July to June)'.
        """
        words = re.findall("[A-Za-z]+", self.words)
        months = [month for month in map(month_named, words) if month is not None]
        if not months:
            return None
        if len(months) == 1 and self.words in vocabulary.ENDING:
            return (months[0] + 1) % 12
        spans_a_year = len(months) == 2 and (months[1] + 1) % 12 == months[0]
        if spans_a_year or self.words in vocabulary.BEGINNING:
            return months[0]
        return None

    def _year_starts(self, implied: int | None) -> int | None:
        """The year's first month: the setting's, or else the one that the labels imply."""
        starts = self.period_hints.year_starts
        if starts is None:
            return implied
        if implied is not None and implied != starts:
            text = f"seems to be of a year that starts in {MONTHS[implied]}."
            remedy = f"The setting Year starts says {MONTHS[starts]}, and is followed."
            self.doubts.append(Doubt(0, text, remedy, is_settled=True))
        return starts


def _years_from(first_month: int, is_named_by_end: bool) -> Calendar:
    if is_named_by_end and first_month != _JANUARY:
        return Calendar(year_starts=first_month, named_by=NamedBy.END)
    return Calendar(year_starts=first_month, named_by=NamedBy.START)


def _doubt_of_annual_date(month: int, is_end: bool) -> Doubt:
    if is_end:
        reading = f"the year that ends in {MONTHS[month]}"
        other_start = "January, if it is a calendar year"
    else:
        reading = "its calendar year"
        other_start = f"{MONTHS[month]}, if the year begins then"
    return Doubt(0, f"is read as {reading}.", f"To change that, set year_starts={other_start}.")


def _as_part_of_year(stamp: PeriodLabel, step: int) -> PeriodLabel:
    """2020-2 as the second quarter, or the second half."""
    first_month = (int(stamp.number) - 1) * step
    return stamp._replace(step=step, months=(first_month,), may_be_split=False, may_be_a_day=False)


def _with_decimals_settled(stamps: Sequence[PeriodLabel]) -> list[PeriodLabel]:
    """2019.25 is a quarter into its year. 2019.2 is its second part, 2019.02 its second month."""
    decimals = [stamp.number if stamp.is_decimal else "0" for stamp in stamps]
    half_months = [float(f"0.{digits}") * 24 for digits in decimals]
    are_fractions = all(abs(count - round(count)) < _HALF_MONTH_TOLERANCE for count in half_months)
    if are_fractions:
        months = [round(count) // 2 for count in half_months]
        return [
            PeriodLabel(stamp.year, DATE, (month,))
            for stamp, month in zip(stamps, months, strict=True)
        ]

    if any(digits.startswith("0") for digits in decimals):
        # As a number, 2019.10 has lost its last zero.
        decimals = [digits.ljust(2, "0") for digits in decimals]
    settled = []
    for index, (stamp, digits) in enumerate(zip(stamps, decimals, strict=True)):
        if not 1 <= int(digits) <= 12:
            fault = "is no quarter or month, nor a fraction of a year."
            raise Unreadable(index, f"{fault} Write it like 2019Q3")
        settled.append(PeriodLabel(stamp.year, DATE, (int(digits) - 1,), number=digits))
    return settled


class _Dates(NamedTuple):
    months: list[int]
    """Counted from year 0."""
    days: list[int]


def _months_and_days(stamps: Sequence[PeriodLabel], years: list[int]) -> _Dates:
    """Each label's month and day. Dates are all month first, or all day first."""
    readings = []
    for order in (_MONTH_FIRST, _DAY_FIRST):
        if all(stamp.months[order] >= 0 for stamp in stamps):
            months = [
                year * 12 + stamp.months[order] for year, stamp in zip(years, stamps, strict=True)
            ]
            readings.append(_Dates(months, [stamp.days[order] for stamp in stamps]))
    if not readings:
        index = next(index for index, stamp in enumerate(stamps) if stamp.months[_MONTH_FIRST] < 0)
        fault = "is not written like the other dates."
        raise Unreadable(index, f"{fault} Write them all year first, as 2019-09-30")

    # A reading that puts different dates into one month is not the one meant.
    most_months = max(len(set(reading.months)) for reading in readings)
    readings = [reading for reading in readings if len(set(reading.months)) == most_months]
    if len(readings) == 1:
        return readings[0]
    month_first, day_first = readings
    if month_first.months == day_first.months:
        return month_first
    # Dates that are a year apart have the same times under either reading.
    steps = {_step(stamps, reading.months) for reading in readings}
    if steps == {12}:
        return month_first
    index = next(
        index
        for index, stamp in enumerate(stamps)
        if stamp.months[_MONTH_FIRST] != stamp.months[_DAY_FIRST]
    )
    fault = "could have the month or the day first."
    raise Unreadable(index, f"{fault} Write it year first, as 2019-09-30")


def _step(stamps: Sequence[PeriodLabel], months: list[int]) -> int:
    """The months from one period to the next.

    Dates have the longest step that their spacing allows.
    """
    dates = {month for month, stamp in zip(months, stamps, strict=True) if stamp.step == DATE}
    gaps = [later - earlier for earlier, later in pairwise(sorted(dates))]
    spacing = math.gcd(12, *gaps)
    step_of_dates = spacing if spacing in UNITS else 1
    steps = [stamp.step or step_of_dates for stamp in stamps]
    commonest = max(sorted(set(steps)), key=steps.count)
    for index, step in enumerate(steps):
        if step != commonest:
            fault = f"is a {UNITS[step]} among {UNITS[commonest]}s."
            raise MixedLengths(index, f"{fault} Keep to one kind of period")
    return commonest


def _full_years(years: list[int]) -> list[int]:
    """The years in full. Two-digit ones start after their widest gap, so 99 comes before 00."""
    short_years = sorted({year for year in years if year < 100})
    if not short_years:
        return years
    if max(years) >= 100:
        return [nearest_year(year, max(years)) for year in years]
    round_the_century = [short_years[-1], *short_years]
    gaps = [((year - before) % 100, year) for before, year in pairwise(round_the_century)]
    _, first_year = max(gaps)
    century = 1900 if first_year >= _EARLIEST_SHORT_YEAR else 2000
    return [century + first_year + (year - first_year) % 100 for year in years]
