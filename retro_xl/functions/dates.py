"""ONLEVEL and TRENDYEARS: each year's on-level factor and trend period."""

from collections.abc import Callable
from datetime import date

from retro_xl.functions import options
from retro_xl.functions.failures import NA, VALUE, Failure, Result, Results
from retro_xl.functions.ranges import rows_of
from retro_xl.spreadsheet.read.grid import Value, text_of
from retro_xl.study import setting_values
from retro_xl.study.adjustments import Restatement
from retro_xl.study.events import Event, Kind, Moment
from retro_xl.study.percentages import rate_in
from retro_xl.study.period_labels import DATE, DAY_NUMBERS, PeriodLabel, both_readings, parse_period
from retro_xl.study.periods import Calendar, months_at

_BASES = ("accident", "calendar", "policy")
_DEFAULT_BASIS = "accident"
_DEFAULT_MONTHS = 12
_MOST_MONTHS = 120


def on_level_factors(
    years: object, dates: object, changes: object, policy_months: object, basis: object
) -> Results:
    term = _months(policy_months, "policy_months")
    rate_changes = _rate_changes(dates, changes)
    kind_of_year = _basis(basis)

    def factor(period: int, step: int) -> float:
        if not rate_changes:
            return 1.0
        calendar = Calendar(step, kind_of_year, policy_months=term)
        factors = Restatement(rate_changes, calendar).factors([period])
        return factors[period]

    return _for_each_year(years, factor)


def _rate_changes(dates: object, changes: object) -> tuple[Event, ...]:
    days = options.column(dates, "dates")
    sizes = options.column(changes, "changes")
    if len(days) != len(sizes):
        raise Failure(VALUE, "dates and changes differ in length. Give each date its change.")
    events = []
    for day, size in zip(days, sizes, strict=True):
        if day is None and size is None:
            continue
        moment = Moment.of_day(_day(day, "dates"))
        events.append(Event("", Kind.RATE, moment, size=_size(size)))
    return tuple(events)


def trend_years(
    years: object,
    effective_date: object,
    policy_months: object,
    rates_months: object,
    basis: object,
) -> Results:
    term = _months(policy_months, "policy_months")
    months_in_effect = _months(rates_months, "rates_months")
    first_day = _day(options.single(effective_date, "effective_date"), "effective_date")
    average_future_accident = months_at(first_day) + (term + months_in_effect) / 2
    kind_of_year = _basis(basis)

    def trend_period(period: int, step: int) -> float:
        average_accident = Calendar(step, kind_of_year, policy_months=term).middle(period)
        return (average_future_accident - average_accident) / 12

    return _for_each_year(years, trend_period)


def _for_each_year(years: object, work_out: Callable[[int, int], float]) -> Results:
    """A result for each year, in a row or a column to match the years.

    ``work_out`` is given a period and its length in months.
    """
    results: list[Result] = []
    for label in options.column(years, "years"):
        try:
            stamp = _year_or_quarter(label)
            period = stamp.year * 12 + stamp.months[0]
            results.append(work_out(period, stamp.step))
        except Failure as failure:
            results.append(failure)
    years_run_across = len(rows_of(years)[0]) > 1
    if years_run_across:
        return [results]
    return [[result] for result in results]


def _year_or_quarter(label: Value | None) -> PeriodLabel:
    stamp = parse_period(options.unless_error(label, "One of the years"))
    if label is None:
        raise Failure(NA, "A cell among the years is blank.")
    text = text_of(label)
    if (
        stamp is None
        or stamp.step == DATE
        or stamp.year < 100  # The century is left out.
        or stamp.may_be_split
        or not text[0].isdigit()
    ):
        raise Failure(VALUE, f"'{text}' is not a year or a quarter. Write it like 2019 or 2019Q3.")
    return stamp


def _basis(argument: object) -> str:
    basis = text_of(options.single(argument, "basis")).lower() or _DEFAULT_BASIS
    if basis not in _BASES:
        raise Failure(VALUE, f"basis cannot be '{basis}'. Give accident, calendar or policy.")
    return basis


def _months(argument: object, name: str) -> int:
    text = text_of(options.single(argument, name))
    if not text:
        return _DEFAULT_MONTHS
    read_months = setting_values.whole_number(1, _MOST_MONTHS)
    try:
        return read_months(text)
    except ValueError as wanted:
        raise Failure(VALUE, f"{name} cannot be '{text}'. Give {wanted}.") from None


def _day(value: Value | None, name: str) -> date:
    """Read a date from a date, Excel's number for one, or unambiguous text."""
    is_a_day_number = isinstance(value, float) and value.is_integer() and int(value) in DAY_NUMBERS
    stamp = parse_period(options.unless_error(value, name), is_period_cell=is_a_day_number)
    days = stamp.readings() if stamp else []
    if len(days) > 1:
        raise Failure(
            VALUE, f"{name} '{text_of(value)}' can be read two ways. Write {both_readings(days)}."
        )
    if not days:
        raise Failure(
            VALUE, f"{name} cannot be '{text_of(value)}'. Give a date, or text such as 2027-01-01."
        )
    return days[0]


def _size(value: Value | None) -> float:
    size = rate_in(text_of(options.unless_error(value, "changes")))
    if size is None:
        raise Failure(
            VALUE, f"A change cannot be '{text_of(value)}'. Give a percentage, such as 5% or -0.02."
        )
    return size
