"""The optional arguments of the worksheet functions."""

from retro_xl import limits
from retro_xl.functions.failures import VALUE, Failure
from retro_xl.functions.ranges import rows_of
from retro_xl.importing.numbers import is_error, number
from retro_xl.spreadsheet.read.grid import Value, text_of
from retro_xl.study import defaults
from retro_xl.study.fits import DEFAULT_FIT, Fit, parse_fit


def column(argument: object, name: str) -> list[Value | None]:
    """One value, or a column or row of them less the blanks at its end."""
    rows = rows_of(argument)
    if len(rows) > 1 and len(rows[0]) > 1:
        raise Failure(VALUE, f"{name} must be one cell, or one column.")
    cells = [cell for row in rows for cell in row]
    while cells and cells[-1] is None:
        cells.pop()
    return cells or [None]


def side_by_side(**arguments: object) -> list[tuple[Value | None, ...]]:
    """A row for each result. An argument of one cell serves every row."""
    columns = [column(argument, name) for name, argument in arguments.items()]
    count = max(map(len, columns))
    if any(len(column) not in (1, count) for column in columns):
        raise Failure(VALUE, f"The columns of {' and '.join(arguments)} differ in length.")
    return list(zip(*(column * (count // len(column)) for column in columns), strict=True))


def single(argument: object, name: str) -> Value | None:
    first, *rest = column(argument, name)
    if rest:
        raise Failure(VALUE, f"{name} must be one cell here.")
    return passed(first, name)


def passed(value: Value | None, name: str) -> Value | None:
    if is_error(value):
        raise Failure(str(value), f"{name} is this error.")
    return value


def points(value: Value | None, name: str = "points") -> int | None:
    count = number(passed(value, name))
    if value is not None and (count is None or not count.is_integer() or count < 2):
        raise Failure(VALUE, f"{name} cannot be '{text_of(value)}'. Give a whole number from 2 up.")
    return None if value is None or count is None else int(count)


def point_range(least: object, most: object) -> tuple[int, ...]:
    """A limit that is left out gives way to the other."""
    low, high = (
        points(single(given, name), name)
        for given, name in ((least, "min_points"), (most, "max_points"))
    )
    low = low or min(defaults.MIN_POINTS, high or limits.PERIODS)
    high = high or max(defaults.MAX_POINTS, low)
    if low > high:
        raise Failure(VALUE, "min_points is more than max_points.")
    return tuple(range(min(low, limits.PERIODS + 1), min(high, limits.PERIODS + 1) + 1))


def horizon(value: Value | None) -> float:
    years = defaults.HORIZON if value is None else number(passed(value, "horizon"))
    if years is None or not years >= 0:
        raise Failure(
            VALUE, f"horizon cannot be '{text_of(value)}'. Give a number of years, from 0 up."
        )
    return years


def fit(argument: object) -> Fit:
    value = single(argument, "fit")
    try:
        return DEFAULT_FIT if value is None else parse_fit(text_of(value))
    except ValueError as wanted:
        raise Failure(VALUE, f"fit cannot be '{text_of(value)}'. Give {wanted}.") from None


def is_differences(argument: object) -> bool:
    text = text_of(single(argument, "table"))
    if text.lower() not in ("", "trended", "difference", "differences"):
        raise Failure(VALUE, f"table cannot be '{text}'. Give trended or differences.")
    return text.lower().startswith("diff")


def is_seasonal(argument: object) -> bool:
    text = text_of(single(argument, "seasonal"))
    if text.lower() not in ("", "true", "yes", "1", "false", "no", "0"):
        raise Failure(VALUE, f"seasonal cannot be '{text}'. Give TRUE or FALSE.")
    return text.lower() in ("true", "yes", "1")
