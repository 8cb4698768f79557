"""The usual slips in a call that fails, each with the call that was probably meant."""

from collections.abc import Mapping
from datetime import date, timedelta

from retro_xl.functions import options
from retro_xl.functions.failures import Failure
from retro_xl.functions.ranges import RangeData, read_data, rows_of
from retro_xl.importing.numbers import is_error, number
from retro_xl.spreadsheet.read.grid import Value, text_of
from retro_xl.study.fits import parse_fit
from retro_xl.study.period_labels import DAY_NUMBERS, EXCEL_DAY_ZERO, any_period, period_among
from retro_xl.study.periods import months_at

_Arguments = Mapping[str, object]


def likely_slip(function: str, arguments: _Arguments) -> str:
    """What went wrong and the remedy, or "". ``arguments`` has all of the function's, in order."""
    if "values" not in arguments:
        return ""
    call = _Call(function, arguments)
    data = _readable(arguments["values"], arguments["years"], arguments["exclude"])
    if data is None:
        return _swapped(call) or _stray_heading(call) or _other_sizes(call)
    return (
        _misplaced_fit(call)
        or _period_for_points(call, data)
        or _target_for_last_year(call, data)
        or _target_for_horizon(call, data)
        or _stray_heading(call)
    )


class _Call:
    def __init__(self, function: str, arguments: _Arguments) -> None:
        self.function = function
        self.arguments = arguments

    def cells(self, name: str) -> list[Value | None]:
        return [cell for row in rows_of(self.arguments.get(name)) for cell in row]

    def single(self, name: str) -> Value | None:
        """The argument's value, or None if it is left out or is several."""
        cells = self.cells(name)
        return cells[0] if len(cells) == 1 else None

    def written(self, **changes: Value | None) -> str:
        """The call with these arguments changed. A range is shown by its argument's name."""
        texts = []
        for name in self.arguments:
            if name in changes:
                texts.append(_typed(changes[name]))
            else:
                texts.append(name if len(self.cells(name)) > 1 else _typed(self.single(name)))
        return f"{self.function}({', '.join(texts).rstrip(', ')})"


def _typed(value: Value | None) -> str:
    return f'"{text_of(value)}"' if isinstance(value, str | date) else text_of(value)


def _readable(values: object, years: object, exclude: object = None) -> RangeData | None:
    try:
        return read_data(values, years, exclude)
    except Failure:
        return None


def _swapped(call: _Call) -> str:
    values, years = call.arguments["values"], call.arguments["years"]
    if _readable(values, years) or not _readable(years, values):
        return ""
    return f"The two ranges seem to be swapped. The figures come first: {call.written()}."


def _is_words(cell: Value | None) -> bool:
    return isinstance(cell, str) and number(cell) is None and not is_error(cell)


def _is_heading_of_years(cell: Value | None) -> bool:
    return _is_words(cell) and any_period(cell) is None


def _stray_heading(call: _Call) -> str:
    values, years = call.cells("values"), call.cells("years")
    if not values or not years:
        return ""
    remedy = "Start both ranges at their headings, or both at their first period."
    if _is_words(values[0]) and any_period(years[0]):
        return f"values starts with the heading '{values[0]}', and years has none. {remedy}"
    if _is_heading_of_years(years[0]) and isinstance(values[0], float):
        return f"years starts with the heading '{years[0]}', and values has none. {remedy}"
    has_begun = False
    for label in years:
        if has_begun and _is_heading_of_years(label):
            return f"'{label}' seems to be a heading or a total. End both ranges before it."
        has_begun = has_begun or any_period(label) is not None
    return ""


def _other_sizes(call: _Call) -> str:
    rows = rows_of(call.arguments["values"])
    periods = len(call.cells("years"))
    if not rows or periods in (len(rows), len(rows[0])):
        return ""
    return "Check that values and years start in the same row or column, and end in the same."


def _misplaced_fit(call: _Call) -> str:
    for name in ("points", "last_year", "horizon"):
        word = call.single(name)
        if not isinstance(word, str):
            continue
        try:
            parse_fit(word)
        except ValueError:
            continue
        slip = f"'{word}' stands in the place of {name}."
        if "fit" in call.arguments:
            return f"{slip} Write {call.written(**{name: None, 'fit': word})}."
        return f"{slip} {call.function} has its own curve. Write {call.written(**{name: None})}."
    return ""


def _period_for_points(call: _Call, data: RangeData) -> str:
    given = call.single("points")
    if not _is_a_time(given):
        return ""
    slip = f"{text_of(given)} stands in the place of points, which is how many periods are fitted."
    if _period(given, data) in data.component.periods and call.single("last_year") is None:
        return (
            f"{slip} To end the window there, write {call.written(points=None, last_year=given)}."
        )
    return f"{slip} {_projecting(call, data, given, 'points')}".strip()


def _target_for_last_year(call: _Call, data: RangeData) -> str:
    given = call.single("last_year")
    if given is None or not _is_a_time(given):
        is_a_count = isinstance(given, float) and "horizon" in call.arguments
        if not is_a_count or _period(given, data) in data.component.periods:
            return ""
        meant = call.written(last_year=None, horizon=given)
        return f"{text_of(given)} stands in the place of last_year. For a horizon, write {meant}."
    remedy = _projecting(call, data, given, "last_year")
    return remedy and f"last_year is where the window ends, among the data. {remedy}"


def _target_for_horizon(call: _Call, data: RangeData) -> str:
    given = call.single("horizon")
    if not _is_a_time(given):
        return ""
    slip = "horizon is a count of years from the window's last period, and not a year or a date."
    return f"{slip} {_projecting(call, data, given, 'horizon')}".strip()


def _is_a_time(value: Value | None) -> bool:
    """True for a period or a day, and False for a count."""
    count = number(value) if isinstance(value, float | str) else None
    if count is None:
        return value is not None and any_period(value) is not None
    return count >= options.FIRST_YEAR


def _period(value: Value | None, data: RangeData) -> int | None:
    named = period_among(value, data.component.periods, data.calendar)
    return data.period_by_label.get(value) or named


def _projecting(call: _Call, data: RangeData, target: Value | None, given_as: str) -> str:
    """How to project to a period or a day that was given as this argument, or "" if none can."""
    if not {"horizon", "last_year"} <= call.arguments.keys():
        return ""
    periods = data.component.periods
    last_year = None if given_as == "last_year" else call.single("last_year")
    last = periods[-1] if last_year is None else _period(last_year, data)
    if last is None:
        return ""
    if isinstance(target, float) and target.is_integer() and int(target) in DAY_NUMBERS:
        target = EXCEL_DAY_ZERO + timedelta(target)
    if isinstance(target, date):
        months = months_at(target) - (last + data.calendar.step / 2)
        start = f"the middle of {data.calendar.label(last)}"
    elif period := _period(target, data):
        months = period - last
        start = data.calendar.label(last)
    else:
        return ""
    is_ahead = months > 0 and (given_as != "last_year" or _period(target, data) not in periods)
    if not is_ahead:
        return ""
    meant = call.written(**{given_as: None} | {"horizon": round(months / 12, 4)})
    return f"To project from {start} to {text_of(target)}, write {meant}."
