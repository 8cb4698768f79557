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
from retro_xl.study.period_labels import DATE, Stamp, nearest_year
from retro_xl.study.periods import MONTHS, UNITS, Calendar, NamedBy, month_named

_MONTH_END = 28
"""A date on this day or later is taken for the end of its month."""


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
    is_settled: bool = False
    """True if the reading follows a setting or a fixed rule, so that the user is only
    told of it.
    """
    """False if only the midpoints hang on it."""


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
    """True if the heading or the labels name the basis, or say that the periods are no policy
    periods.
    """
    doubts: list[Doubt]


NO_PERIOD_HINTS = PeriodHints()


def read_periods(
    stamps: Sequence[Stamp], heading: str = "", period_hints: PeriodHints = NO_PERIOD_HINTS
) -> PeriodColumn:
    reader = _Reader(f"{heading} {stamps[0].prefix}".strip(), period_hints)
    if are_short_numbers(stamps) and (unit := vocabulary.unit_counted_by(heading)):
        remedy = (
            f"Write each with its year, like {'2019Q3' if unit == 'quarter' else '2019-07'}, or "
            "add a Year column"
        )
        raise Unreadable(
            0, f"is a number under '{heading}', and says nothing of its year. {remedy}"
        )
    stamps = reader.with_numbers_settled(stamps)
    years = _full_years([stamp.year for stamp in stamps])
    if all(stamp.step == 12 or (stamp.may_be_split and stamp.step == DATE) for stamp in stamps):
        periods, calendar = [year * 12 for year in years], reader.of_years(stamps)
    else:
        periods, calendar = reader.of_months(stamps, years)
    basis = reader.basis(calendar)
    return PeriodColumn(
        periods, replace(calendar, basis=basis or calendar.basis), bool(basis), reader.doubts
    )


def are_short_numbers(stamps: Sequence[Stamp]) -> bool:
    """True for labels such as 1, 2, 3 or 98, 99, 00, which are years only if they count nothing
    else.
    """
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
        """Periods that are known by when they end are no policy periods, unless the
        words say so.
        """
        named = vocabulary.basis_in_heading(self.words)
        is_by_its_end = (
            calendar.is_rolling
            or calendar.named_by is NamedBy.END
            or self.words in vocabulary.ENDING
        )
        return named or ("calendar" if is_by_its_end or self.words in vocabulary.FISCAL else "")

    def with_numbers_settled(self, stamps: Sequence[Stamp]) -> Sequence[Stamp]:
        """Decide what the 1 of 2020-1, 2020.1 or 202001 counts."""
        if any(stamp.is_decimal for stamp in stamps):
            stamps = _with_decimals_settled(stamps)
        if not all(stamp.number for stamp in stamps) or all(stamp.may_be_split for stamp in stamps):
            return stamps
        numbers = {int(stamp.number) for stamp in stamps}
        step = self.period_hints.step or vocabulary.step_named_in(self.words)
        if step is None and len(numbers) > 1 and max(numbers) <= 4:
            is_one_year_s_months = len({stamp.year for stamp in stamps}) == 1 and stamps[
                0
            ].number.startswith("0")
            if not is_one_year_s_months:
                step = 3 if max(numbers) > 2 else 6
                text = f"could be a {UNITS[step]} or a month."
                remedy = (
                    f"It is read as a {UNITS[step]}. "
                    f"Say which with --periods {UNITS[step]}s or --periods months."
                )
                self.doubts.append(Doubt(0, text, remedy, changes_the_fits=True))
        if step in (3, 6) and max(numbers) <= 12 // step:
            as_parts = [
                stamp._replace(step=step, may_be_split=False, may_be_a_day=False)
                for stamp in stamps
            ]
            return [part._replace(months=((int(part.number) - 1) * step,)) for part in as_parts]
        return stamps

    def of_years(self, stamps: Sequence[Stamp]) -> Calendar:
        """The calendar of labels that name whole years."""
        starts = self._year_starts(self._start_in_heading())
        if any(stamp.may_be_split for stamp in stamps):
            return Calendar(year_starts=starts, named_by=NamedBy.BOTH)
        if self.words in vocabulary.FISCAL and starts is None:
            return Calendar(year_starts=None, named_by=NamedBy.END)
        is_by_end = self.words in vocabulary.FISCAL or self.words in vocabulary.ENDING
        return _years_from(starts or 0, is_by_end and self.words not in vocabulary.BEGINNING)

    def of_months(self, stamps: Sequence[Stamp], years: list[int]) -> tuple[list[int], Calendar]:
        """The periods and the calendar of dates, and of labels that name a part of a year."""
        if stamps[0].may_be_a_day:
            text = f"could be {MONTHS[stamps[0].months[0]]} {years[0]} or a day of that month."
            remedy = (
                "It is read as the first. If the years are lost, type the months again with "
                "four-digit years."
            )
            self.doubts.append(Doubt(0, text, remedy, changes_the_fits=True))
        months, days = _months_and_days(stamps, years)
        step = _step(stamps, months)
        if step == 12:
            return self._of_annual_dates(months, days)
        is_rolling = (
            self.words in vocabulary.ROLLING
            if self.period_hints.is_rolling is None
            else self.period_hints.is_rolling
        )
        if self.period_hints.is_rolling is None and self.words in vocabulary.YEAR_BEGINNING:
            remedy = (
                "Label each by the period that it ends in; or, if they are no years, set rolling=no"
            )
            raise Unreadable(
                0, f"begins a year, but the labels are a {UNITS[step]} apart. {remedy}"
            )
        are_dates = all(stamp.step == DATE for stamp in stamps)
        if are_dates and step > 1:
            months = self._as_last_months(months, days)
            if end := self._off_cycle_end(months[0] % step, step, days, is_rolling):
                return months, Calendar(
                    step, is_rolling=is_rolling, named_by=end, is_off_cycle=True
                )
        calendar = Calendar(step, is_rolling=is_rolling)
        if not are_dates:
            calendar = self._of_fiscal_parts(calendar, stamps)
        return [month - month % step for month in months], calendar

    def _of_fiscal_parts(self, calendar: Calendar, stamps: Sequence[Stamp]) -> Calendar:
        """The first quarter of a fiscal year that starts in July is July to September.

        Other quarters never move.
        """
        starts = self.period_hints.year_starts
        if calendar.step == 1:
            return calendar
        if any(stamp.may_be_split for stamp in stamps):
            return replace(calendar, year_starts=starts, named_by=NamedBy.BOTH)
        if self.words in vocabulary.FISCAL and starts != 0:
            return replace(calendar, year_starts=starts, named_by=NamedBy.END)
        return calendar

    def _of_annual_dates(self, months: list[int], days: list[int]) -> tuple[list[int], Calendar]:
        months = self._as_last_months(months, days)
        month, starts = months[0] % 12, self.period_hints.year_starts
        is_end = self.words in vocabulary.ENDING or (month + 1) % 12 == starts
        is_start = self.words in vocabulary.BEGINNING or month == starts
        if not is_end and not is_start and starts is None and month not in (0, 11):
            is_end = min(days) >= _MONTH_END
            reading = f"the year that ends in {MONTHS[month]}" if is_end else "its calendar year"
            other = (
                "January, if it is a calendar year"
                if is_end
                else f"{MONTHS[month]}, if the year begins then"
            )
            self.doubts.append(
                Doubt(0, f"is read as {reading}.", f"To change that, set year_starts={other}.")
            )
        implied = (month + 1) % 12 if is_end else month if is_start else None
        return [month - month % 12 for month in months], _years_from(
            self._year_starts(implied) or 0, is_end
        )

    def _as_last_months(self, months: list[int], days: list[int]) -> list[int]:
        """A period that is said to end on 1 July has June for its last month."""
        if self.words not in vocabulary.ENDING or set(days) != {1} or months[0] % 3:
            return months
        last, named = MONTHS[(months[0] - 1) % 12], MONTHS[months[0] % 12]
        remedy = f"If the period takes in {named}, date it at the end of that month."
        self.doubts.append(Doubt(0, f"is read as the end of {last}.", remedy, is_settled=True))
        return [month - 1 for month in months]

    def _off_cycle_end(
        self, position: int, step: int, days: list[int], is_rolling: bool
    ) -> NamedBy | None:
        """Which end of its period a date names, if the periods are not the calendar's own.

        ``position`` is that of the date's month within a calendar quarter or half, from 0.
        """
        end = NamedBy.END if is_rolling or self.words in vocabulary.ENDING else None
        end = end or (NamedBy.START if self.words in vocabulary.BEGINNING else None)
        is_month_end = min(days) >= _MONTH_END
        if end is None and position != step - 1 and (position or is_month_end):
            unit = UNITS[step]
            if is_month_end or set(days) == {1}:
                end = NamedBy.END if is_month_end else NamedBy.START
            reading = {NamedBy.END: f"the end of a {unit}", NamedBy.START: f"the start of a {unit}"}
            text = f"is read as {reading[end] if end else f'the calendar {unit} that it falls in'}."
            remedy = (
                f"To say which it is, head the periods '{unit.title()} Beginning' or "
                f"'{unit.title()} Ending'."
            )
            self.doubts.append(Doubt(0, text, remedy))
        is_on_cycle = position == (step - 1 if end is NamedBy.END else 0)
        return None if is_on_cycle else end

    def _start_in_heading(self) -> int | None:
        """From 'Year Ending June 30', 'Year Beginning July' or 'Fiscal Year (July to June)'."""
        named = [
            month
            for word in re.findall("[A-Za-z]+", self.words)
            if (month := month_named(word)) is not None
        ]
        if len(named) == 1 and self.words in vocabulary.ENDING:
            return (named[0] + 1) % 12
        is_a_span = len(named) == 2 and (named[1] + 1) % 12 == named[0]
        return named[0] if is_a_span or (named and self.words in vocabulary.BEGINNING) else None

    def _year_starts(self, implied: int | None) -> int | None:
        starts = self.period_hints.year_starts
        if starts is not None and implied not in (None, starts):
            text = f"seems to be of a year that starts in {MONTHS[implied or 0]}."
            remedy = f"The setting Year starts says {MONTHS[starts]}, and is followed."
            self.doubts.append(Doubt(0, text, remedy, is_settled=True))
        return implied if starts is None else starts


def _years_from(first_month: int, is_named_by_end: bool) -> Calendar:
    return Calendar(
        year_starts=first_month,
        named_by=NamedBy.END if first_month and is_named_by_end else NamedBy.START,
    )


def _with_decimals_settled(stamps: Sequence[Stamp]) -> list[Stamp]:
    """2019.25 is a quarter into its year. 2019.2 is its second part, and 2019.02 its
    second month.
    """
    digits = [stamp.number if stamp.is_decimal else "0" for stamp in stamps]
    half_months = [float(f"0.{stamp}") * 24 for stamp in digits]
    if all(abs(stamp - round(stamp)) < 0.13 for stamp in half_months):
        months = (round(stamp) // 2 for stamp in half_months)
        return [
            Stamp(stamp.year, DATE, (month,)) for stamp, month in zip(stamps, months, strict=True)
        ]
    if any(stamp.startswith("0") for stamp in digits):
        # As a number, 2019.10 has lost its last zero.
        digits = [stamp.ljust(2, "0") for stamp in digits]
    for index, digit_stamp in enumerate(digits):
        if not 1 <= int(digit_stamp) <= 12:
            raise Unreadable(
                index, "is no quarter or month, nor a fraction of a year. Write it like 2019Q3"
            )
    return [
        Stamp(stamp.year, DATE, (int(as_digits) - 1,), number=as_digits)
        for stamp, as_digits in zip(stamps, digits, strict=True)
    ]


def _months_and_days(stamps: Sequence[Stamp], years: list[int]) -> tuple[list[int], list[int]]:
    """Each label's month, counted from year 0, and its day.

    Dates are all month first, or all day first.
    """
    readings = []
    for which in (0, -1):
        if all(stamp.months[which] >= 0 for stamp in stamps):
            months = [
                year * 12 + stamp.months[which] for year, stamp in zip(years, stamps, strict=True)
            ]
            readings.append((months, [stamp.days[which] for stamp in stamps]))
    if not readings:
        index = next(index for index, stamp in enumerate(stamps) if stamp.months[0] < 0)
        raise Unreadable(
            index, "is not written like the other dates. Write them all year first, as 2019-09-30"
        )
    # A reading that puts different dates into one month is not the one meant.
    most = max(len(set(months)) for months, _ in readings)
    first, *other = [reading for reading in readings if len(set(reading[0])) == most]
    # Dates that are a year apart have the same times under either reading.
    if (
        other
        and other[0][0] != first[0]
        and (_step(stamps, first[0]), _step(stamps, other[0][0])) != (12, 12)
    ):
        index = next(
            index for index, stamp in enumerate(stamps) if stamp.months[0] != stamp.months[-1]
        )
        raise Unreadable(
            index, "could have the month or the day first. Write it year first, as 2019-09-30"
        )
    return first


def _step(stamps: Sequence[Stamp], months: list[int]) -> int:
    """The months from one period to the next.

    Dates have the longest step that their spacing allows.
    """
    dates = sorted(
        {month for month, stamp in zip(months, stamps, strict=True) if stamp.step == DATE}
    )
    spacing = math.gcd(12, *(later - earlier for earlier, later in pairwise(dates)))
    steps = [stamp.step or (spacing if spacing in UNITS else 1) for stamp in stamps]
    step = max(sorted(set(steps)), key=steps.count)
    for index, gap in enumerate(steps):
        if gap != step:
            raise MixedLengths(
                index, f"is a {UNITS[gap]} among {UNITS[step]}s. Keep to one kind of period"
            )
    return step


def _full_years(years: list[int]) -> list[int]:
    """Two-digit years run on from the end of their widest gap, so 99 comes before 00."""
    short = sorted({year for year in years if year < 100})
    if not short:
        return years
    if max(years) >= 100:
        return [nearest_year(year, max(years)) for year in years]
    _, first = max(((year - before) % 100, year) for before, year in pairwise([short[-1], *short]))
    century = 1900 if first >= 50 else 2000
    return [century + first + (year - first) % 100 for year in years]
