"""Reads the arguments of the worksheet functions, other than their values and years."""

import math

from retro_xl import limits
from retro_xl.functions.failures import VALUE, Failure
from retro_xl.functions.ranges import rows_of
from retro_xl.importing.numbers import is_error, number
from retro_xl.spreadsheet.read.grid import Value, text_of
from retro_xl.study import defaults
from retro_xl.study.fits import DEFAULT_FIT, Fit, parse_fit

FIRST_YEAR = 1850
"""A number from this up is a year or a date, and no count of years."""


def column(argument: object, name: str) -> list[Value | None]:
    """One value, or a column or row of values without its trailing blanks."""
    rows = rows_of(argument)
    if len(rows) > 1 and len(rows[0]) > 1:
        raise Failure(VALUE, f"{name} must be one cell, or one column.")
    cells = [cell for row in rows for cell in row]
    while cells and cells[-1] is None:
        cells.pop()
    return cells or [None]


def side_by_side(**arguments: object) -> list[tuple[Value | None, ...]]:
    """The arguments as a row for each result. An argument of one cell is repeated in every row."""
    columns = [column(argument, name) for name, argument in arguments.items()]
    height = max(map(len, columns))
    if any(len(cells) not in (1, height) for cells in columns):
        raise Failure(VALUE, f"The columns of {' and '.join(arguments)} differ in length.")
    full_columns = [cells * height if len(cells) == 1 else cells for cells in columns]
    return list(zip(*full_columns, strict=True))


def single(argument: object, name: str) -> Value | None:
    cells = column(argument, name)
    if len(cells) > 1:
        raise Failure(VALUE, f"{name} must be one cell here.")
    return unless_error(cells[0], name)


def unless_error(value: Value | None, name: str) -> Value | None:
    """The value as it is. If it is one of Excel's errors, the call fails with that error."""
    if is_error(value):
        raise Failure(str(value), f"{name} is this error.")
    return value


def points(value: Value | None, name: str = "points") -> int | None:
    if value is None:
        return None
    count = number(unless_error(value, name))
    if count is None or not count.is_integer() or count < 2:
        raise Failure(VALUE, f"{name} cannot be '{text_of(value)}'. Give a whole number from 2 up.")
    return int(count)


def point_range(min_points: object, max_points: object) -> tuple[int, ...]:
    """Each number of points between the limits. A default limit adjusts to fit the given one."""
    fewest = points(single(min_points, "min_points"), "min_points")
    most = points(single(max_points, "max_points"), "max_points")
    if fewest is None:
        fewest = min(defaults.MIN_POINTS, most or limits.PERIODS)
    if most is None:
        most = max(defaults.MAX_POINTS, fewest)
    if fewest > most:
        raise Failure(VALUE, "min_points is more than max_points.")
    longer_than_any_data = limits.PERIODS + 1
    fewest = min(fewest, longer_than_any_data)
    most = min(most, longer_than_any_data)
    return tuple(range(fewest, most + 1))


def horizon(value: Value | None) -> float:
    if value is None:
        return defaults.HORIZON
    years = number(unless_error(value, "horizon"))
    if years is None or math.isnan(years) or years < 0:
        raise Failure(
            VALUE, f"horizon cannot be '{text_of(value)}'. Give a number of years, from 0 up."
        )
    if years >= FIRST_YEAR:
        raise Failure(
            VALUE, f"horizon cannot be '{text_of(value)}'. Give how many years ahead, such as 3."
        )
    return years


def fit(argument: object) -> Fit:
    value = single(argument, "fit")
    if value is None:
        return DEFAULT_FIT
    try:
        return parse_fit(text_of(value))
    except ValueError as wanted:
        raise Failure(VALUE, f"fit cannot be '{text_of(value)}'. Give {wanted}.") from None


def is_differences(argument: object) -> bool:
    text = text_of(single(argument, "table"))
    if text.lower() in ("difference", "differences"):
        return True
    if text.lower() in ("", "trended"):
        return False
    raise Failure(VALUE, f"table cannot be '{text}'. Give trended or differences.")


def is_seasonal(argument: object) -> bool:
    text = text_of(single(argument, "seasonal"))
    if text.lower() in ("true", "yes", "1"):
        return True
    if text.lower() in ("", "false", "no", "0"):
        return False
    raise Failure(VALUE, f"seasonal cannot be '{text}'. Give TRUE or FALSE.")
