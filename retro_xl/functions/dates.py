"""ONLEVEL and TRENDYEARS: what follows for each year from the dates of its rates."""

from collections.abc import Callable
from datetime import date

from retro_xl.functions import options
from retro_xl.functions.failures import NA, VALUE, Failure, Result, Results
from retro_xl.functions.ranges import rows_of
from retro_xl.spreadsheet.read.grid import Value, text_of
from retro_xl.study import setting_values
from retro_xl.study.allowances import Restatement
from retro_xl.study.events import Event, Kind, Moment
from retro_xl.study.period_labels import DATE, DAY_NUMBERS, both_readings, parse_period
from retro_xl.study.periods import Calendar, months_at

_BASES = "accident", "calendar", "policy"


def on_level_factors(
    years: object, dates: object, changes: object, policy_months: object
) -> Results:
    term, days, sizes = (
        _months(policy_months, "policy_months"),
        options.column(dates, "dates"),
        options.column(changes, "changes"),
    )
    if len(days) != len(sizes):
        raise Failure(VALUE, "dates and changes differ in length. Give each date its change.")
    pairs = [pair for pair in zip(days, sizes, strict=True) if pair != (None, None)]
    events = tuple(
        Event("", Kind.RATE, Moment.of_day(_day(day, "dates")), size=_size(size))
        for day, size in pairs
    )

    def factor(period: int, step: int) -> float:
        return (
            Restatement(events, Calendar(step, "calendar", policy_months=term)).factors([period])[
                period
            ]
            if events
            else 1.0
        )

    return _for_each(years, factor)


def trend_years(
    years: object,
    effective_date: object,
    policy_months: object,
    rates_months: object,
    basis: object,
) -> Results:
    term, in_effect = _months(policy_months, "policy_months"), _months(rates_months, "rates_months")
    future = (
        months_at(_day(options.single(effective_date, "effective_date"), "effective_date"))
        + (term + in_effect) / 2
    )
    word = text_of(options.single(basis, "basis")).lower() or _BASES[0]
    if word not in _BASES:
        raise Failure(VALUE, f"basis cannot be '{word}'. Give accident, calendar or policy.")
    return _for_each(
        years,
        lambda period, step: (
            (future - Calendar(step, word, policy_months=term).middle(period)) / 12
        ),
    )


def _for_each(years: object, work_out: Callable[[int, int], float]) -> Results:
    """The results run as the years do. ``work_out`` is given a period and its length in months."""
    results: list[Result] = []
    for label in options.column(years, "years"):
        try:
            stamp = parse_period(options.passed(label, "One of the years"))
            if label is None:
                raise Failure(NA, "A cell among the years is blank.")
            if (
                stamp is None
                or stamp.step == DATE
                or stamp.year < 100
                or stamp.may_be_split
                or not text_of(label)[0].isdigit()
            ):
                raise Failure(
                    VALUE,
                    f"'{text_of(label)}' is not a year or a quarter. Write it like 2019 or 2019Q3.",
                )
            results.append(work_out(stamp.year * 12 + stamp.months[0], stamp.step))
        except Failure as failure:
            results.append(failure)
    return [results] if len(rows_of(years)[0]) > 1 else [[result] for result in results]


def _months(argument: object, name: str) -> int:
    text = text_of(options.single(argument, name))
    try:
        return setting_values.whole_number(1, 120)(text) if text else 12
    except ValueError as wanted:
        raise Failure(VALUE, f"{name} cannot be '{text}'. Give {wanted}.") from None


def _day(value: Value | None, name: str) -> date:
    """A date, Excel's number for one, or text that reads only one way."""
    is_a_day_number = isinstance(value, float) and value.is_integer() and int(value) in DAY_NUMBERS
    stamp = parse_period(options.passed(value, name), is_period_cell=is_a_day_number)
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
    size = setting_values.rate_in(text_of(options.passed(value, "changes")))
    if size is None:
        raise Failure(
            VALUE, f"A change cannot be '{text_of(value)}'. Give a percentage, such as 5% or -0.02."
        )
    return size
