"""One period's label, as people type it.

What a label leaves open, the reader settles from its neighbours.
"""

import re
from calendar import monthrange
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta
from functools import lru_cache
from typing import NamedTuple

from retro_xl.spreadsheet.read.grid import Value
from retro_xl.study.periods import MONTHS, Calendar, NamedBy, month_named

FIRST_YEAR, LAST_YEAR = 1850, 2199
DAY_NUMBERS = range(22_000, 74_000)
"""Excel's numbers for the days from 1960 to 2102."""
DATE = 0
"""The step of a date or a month, which only the spacing of its column can tell."""

NOT_ACTUAL_WORDS = (
    r"proj(?:ected|ection)?|forecast(?:ed)?|fcst|budget(?:ed)?|plan(?:ned)?|est(?:imated?)?|expected|outlook"
    r"|target|prospective|proposed|extrapolated|predicted|trended"
)
PART_YEAR_WORDS = (
    r"ytd|(?:year[ -])?to[ -]date|partial(?: year)?|part[ -]year|incomplete|annuali[sz]ed"
)
STATUS_WORDS = (
    rf"{NOT_ACTUAL_WORDS}|{PART_YEAR_WORDS}|actuals?|prelim(?:inary)?|provisional|revised|final"
)

_PREFIX = re.compile(
    r"^(?:(?:policy|accident|calendar|report|fiscal|year|yr|fye|ye|[pacfru]y|[pac]q|end(?:ing|ed)|beginning|ltm|ttm"
    r"|(?:12|twelve) months|(?:quarter|qtr)(?= (?:end|beg)))\.?[ -]*)+"
)
_FOOTNOTE = re.compile(r"\s*([*†‡#¹²³]+)$")
_IN_BRACKETS = re.compile(r"\s*[(\[]([^()\[\]]*)[)\]]$")
_LETTER_AFTER = re.compile(r"(?<=\d) ?([abefpr])$")
_STATUS = re.compile(rf"[ ,:-]*(?<![a-z])({STATUS_WORDS})\.?(?![a-z])[ ,:-]*")
_YEAR = r"'?(?P<year>\d{4}|\d\d)"
_FULL_YEAR = r"(?P<year>\d{4})"
_NEXT_YEAR = r" ?[-/] ?(?P<next>\d{4}|\d\d)"
_KIND = r"(?P<kind>q|qtr|quarter|h|half|s|m)"
_PART = rf"{_KIND}\.? ?(?P<part>\d\d?)"
_NAME = r"(?P<name>[a-z]{3,9})\.?"
_ORDINAL = "(?:st|nd|rd|th)?"
_TIME = r"(?:[ t]\d\d?:\d\d[\d:.+z]*(?: ?[ap]m)?)?"
_PATTERNS = [
    re.compile(pattern)
    for pattern in (
        r"'?(?P<year>\d{4}|\d\d?)(?:[.,]0+)?",
        rf"{_YEAR}(?:{_NEXT_YEAR})?[ /:._-]*{_PART}",
        rf"{_PART}[ /:.,'_-]+(?:fy ?)?{_YEAR}(?:{_NEXT_YEAR})?",
        rf"(?P<part>\d){_ORDINAL} ?{_KIND}[ /.,-]*(?:fy ?)?{_YEAR}",
        rf"{_FULL_YEAR}[ /-]+(?P<part>\d){_ORDINAL} ?{_KIND}",
        rf"{_FULL_YEAR}[ /:.-]+(?P<roman>iv|i{{1,3}})",
        rf"{_FULL_YEAR}[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?){_TIME}",
        rf"{_FULL_YEAR} ?[-/:_ ] ?(?P<number>\d\d?)",
        rf"(?P<number_first>\d\d?)[-/]{_FULL_YEAR}",
        rf"{_YEAR}{_NEXT_YEAR}",
        rf"(?P<month_or_day>\d\d?)[-/.](?P<day_or_month>\d\d?)[-/.]{_YEAR}{_TIME}",
        rf"(?:(?P<day>\d\d?){_ORDINAL}[ .-]*)?{_NAME}[ /-]*{_YEAR}",
        rf"{_NAME} (?P<day>\d\d?){_ORDINAL},? {_FULL_YEAR}",
        rf"{_FULL_YEAR}[ /-]+{_NAME}",
        rf"(?P<year_or_day>\d\d)-{_NAME}",
    )
]
_SHORT_YEAR_AND_NUMBER = [
    re.compile(r"'?(?P<year>\d\d) ?[-/:] ?(?P<number>\d)"),
    re.compile(r"'?(?P<year>00|1[3-9]|[2-9]\d) ?[-/:] ?(?P<number>\d\d)"),
    re.compile(r"(?P<number_first>\d)[-/]'?(?P<year>\d\d)"),
    re.compile(r"(?P<number_first>\d\d)[-/]'?(?P<year>00|1[3-9]|[2-9]\d)"),
]
"""95/1 and 1/95, where only one of the two numbers can be the year."""
_PERIOD_AMONG_WORDS = re.compile(r"(?<!\d)\d{4}(?:[ _-]?[qhm]\d\d?|[-/]\d{2,4})?(?!\d)")


class Stamp(NamedTuple):
    """What one label says by itself."""

    year: int
    """Under 100 where the century was left out."""
    step: int = 12
    months: tuple[int, ...] = (0,)
    """The month, from 0. A date such as 01/04/2019 has two readings, month first and day first; -1
    is none.
    """
    days: tuple[int, ...] = (0,)
    """The day of the month under each reading, or 0."""
    number: str = ""
    """The digits after the year of 2020-1 or 202001, which may count quarters, halves or months."""
    is_decimal: bool = False
    """True if those digits came after a point, and so may be a fraction of the year."""
    may_be_split: bool = False
    """True if it may name a year that runs into the next, as 2001-02 does if it is not February."""
    may_be_a_day: bool = False
    """True for 21-Jan, which is January 2021 or else the 21st."""
    prefix: str = ""
    """The words before it that say what kind of period it is, such as 'fy'."""
    remark: str = ""
    """Whatever else stands with it, such as 'projected' or a footnote's mark."""

    def readings(self) -> list[date]:
        """The days that it may name, with the month-first reading before the day-first one."""
        found: list[date] = []
        for month, day in zip(self.months, self.days, strict=True):
            is_in_the_calendar = (
                self.year >= 100 and month >= 0 and 1 <= day <= monthrange(self.year, month + 1)[1]
            )
            if is_in_the_calendar and date(self.year, month + 1, day) not in found:
                found.append(date(self.year, month + 1, day))
        return found


def parse_period(value: Value | None, is_period_cell: bool = False) -> Stamp | None:
    """The cell as a period, if it is one.

    In a cell that is meant for one, so are 2019.25, 201907 and day numbers.
    """
    if isinstance(value, date):
        is_in_range = FIRST_YEAR <= value.year <= LAST_YEAR
        return Stamp(value.year, DATE, (value.month - 1,), (value.day,)) if is_in_range else None
    if isinstance(value, float):
        return (
            _text_stamp(f"{value:.15g}", is_period_cell)
            if is_period_cell or value.is_integer()
            else None
        )
    return (
        _text_stamp(value, is_period_cell) if isinstance(value, str) and len(value) < 80 else None
    )


def period_among_words(value: Value | None) -> Stamp | None:
    """The one period in a text such as '2014__Cost' or '2025 all claims'.

    The other words are its remark.
    """
    if not isinstance(value, str) or len(value) > 80:
        return None
    text = _tidied(value)
    found = list(_PERIOD_AMONG_WORDS.finditer(text))
    if len(found) != 1 or not (period := _bare_stamp(found[0][0], False)):
        return None
    rest = f"{text[: found[0].start()]} {text[found[0].end() :]}"
    return period._replace(remark=" ".join(rest.replace("_", " ").split()).strip(" .,:-"))


def any_period(value: Value | None) -> Stamp | None:
    """A label that has been taken for a period, however it is written."""
    return parse_period(value, is_period_cell=True) or period_among_words(value)


def _tidied(text: str) -> str:
    return " ".join(text.lower().replace("–", "-").replace("’", "'").split())


@lru_cache(maxsize=2**14)
def _text_stamp(text: str, is_period_cell: bool) -> Stamp | None:
    if text.startswith(("0.", "0,", "-")) or not re.search(r"\d", text):
        return None
    text, remarks = _tidied(text), []
    for pattern in (_FOOTNOTE, _IN_BRACKETS, _FOOTNOTE, _STATUS, _LETTER_AFTER):
        if match := pattern.search(text):
            remarks.append(match[1])
            text = f"{text[: match.start()]} {text[match.end() :]}".strip()
    prefix = _PREFIX.match(text)
    found = _bare_stamp(text[prefix.end() :] if prefix else text, is_period_cell)
    words = prefix[0].strip() if prefix else "fy" if "fy" in text else ""
    return found._replace(prefix=words, remark=" ".join(remarks)) if found else None


def _bare_stamp(text: str, is_period_cell: bool) -> Stamp | None:
    for pattern in _PATTERNS:
        if match := pattern.fullmatch(text):
            found = _from_parts(_parts_of(match))
            return found or (_with_short_year(text) if is_period_cell else None)
    if is_period_cell and re.fullmatch(r"\d{4,8}([.,]\d+)?", text):
        return _from_number(text.replace(",", "."))
    return _with_short_year(text) if is_period_cell else None


def _parts_of(match: re.Match[str]) -> dict[str, str]:
    return {name: part for name, part in match.groupdict().items() if part}


def _with_short_year(text: str) -> Stamp | None:
    for pattern in _SHORT_YEAR_AND_NUMBER:
        if (match := pattern.fullmatch(text)) and (found := _from_parts(_parts_of(match))):
            return found._replace(
                may_be_a_day="number_first" in pattern.groupindex and 0 < found.year <= 31
            )
    return None


def _from_parts(parts: dict[str, str]) -> Stamp | None:
    digits = parts.get("year") or parts["year_or_day"]
    year, day = int(digits), int(parts.get("day", 0))
    if len(digits) == 4 and not FIRST_YEAR <= year <= LAST_YEAR:
        return None
    if "next" in parts and int(parts["next"]) not in (year + 1, (year + 1) % 100):
        return None
    if "roman" in parts:
        return Stamp(year, 3, (3 * ("i", "ii", "iii", "iv").index(parts["roman"]),))
    if "kind" in parts:
        step = {"q": 3, "h": 6, "s": 6, "m": 1}[parts["kind"][0]]
        first_month = (int(parts["part"]) - 1) * step
        return (
            Stamp(year, step, (first_month,), may_be_split="next" in parts)
            if 0 <= first_month < 12
            else None
        )
    if "name" in parts:
        month = month_named(parts["name"])
        return (
            None
            if month is None
            else Stamp(year, DATE, (month,), (day,), may_be_a_day="year_or_day" in parts)
        )
    if number := parts.get("number") or parts.get("number_first"):
        may_be_split = len(parts.get("number", "")) == 2 and int(number) == (year + 1) % 100
        found = Stamp(year, DATE, (_month(number),), number=number, may_be_split=may_be_split)
        return found if may_be_split or found.months[0] >= 0 else None
    if "month" in parts:
        return (
            Stamp(year, DATE, (_month(parts["month"]),), (day,))
            if _month(parts["month"]) >= 0
            else None
        )
    if "month_or_day" in parts:
        first, second = parts["month_or_day"], parts["day_or_month"]
        months = _month(first), _month(second)
        return Stamp(year, DATE, months, (int(second), int(first))) if max(months) >= 0 else None
    return Stamp(year, may_be_split="next" in parts)


def _month(digits: str) -> int:
    return int(digits) - 1 if 1 <= int(digits) <= 12 else -1


def _from_number(text: str) -> Stamp | None:
    """2020.1 or 2019.25; 20201, 202001 or 20200131; or one of Excel's day numbers."""
    whole, _, fraction = text.partition(".")
    year, rest = int(whole[:4]), whole[4:]
    if len(whole) == 4:
        is_in_range = FIRST_YEAR <= year <= LAST_YEAR
        return (
            Stamp(year, DATE, (_month(fraction),), number=fraction, is_decimal=True)
            if is_in_range
            else None
        )
    if int(whole) in DAY_NUMBERS:
        return parse_period(date(1899, 12, 30) + timedelta(int(whole)))
    if (
        fraction.strip("0")
        or not FIRST_YEAR <= year <= LAST_YEAR
        or len(rest) == 3
        or _month(rest[:2]) < 0
    ):
        return None
    if len(rest) == 4:
        return Stamp(year, DATE, (_month(rest[:2]),), (int(rest[2:]),))
    return Stamp(year, DATE, (_month(rest),), number=rest)


def nearest_year(year: int, near: int) -> int:
    """A year of two digits, in the century that puts it nearest to another year."""
    return year if year >= 100 else near + (year - near + 50) % 100 - 50


def period_among(value: Value | None, periods: Sequence[int], calendar: Calendar) -> int | None:
    """The period that one cell or setting names, read as the data with these periods were."""
    found, step = parse_period(value, is_period_cell=True), calendar.step
    if found is None or found.step not in (step, DATE):
        return None
    year = nearest_year(found.year, (min(periods) + max(periods)) // 24) * 12
    if step == 12:
        if found.may_be_split:
            # Among plain years, 2020/21 is no one year.
            return year if calendar.named_by is NamedBy.BOTH else None
        if found.number:
            # Nor is 2001-05, which may be a range of them.
            return None
        if found.step == DATE and calendar.year_starts and found.months[0] >= 0:
            # A date names the year that it falls in.
            return (year + found.months[0] - calendar.start(0)) // 12 * 12
        return year
    if (
        found.number
        and step > 1
        and 0 < int(found.number) <= 12 // step
        and not calendar.is_off_cycle
    ):
        return year + (int(found.number) - 1) * step
    named = {
        year + month - (0 if calendar.is_off_cycle else month % step)
        for month in found.months
        if month >= 0
    }
    if len(named) > 1:
        named &= set(periods)
    return named.pop() if len(named) == 1 else None


def span_among(text: str, periods: Sequence[int], calendar: Calendar) -> tuple[int, int] | None:
    """The two ends of '1994-1997', '94 to 97' or '2019Q1-2019Q4'."""
    for mark in re.finditer(r"\s*(?:-|–|—|\bto\b)\s*", text):
        first, last = (
            period_among(part, periods, calendar)
            for part in (text[: mark.start()], text[mark.end() :])
        )
        if first is not None and last is not None and first <= last:
            return first, last
    return None


def periods_named(text: str, periods: Sequence[int], calendar: Calendar) -> list[int]:
    """The periods that one label or one range of them names.

    A year names all its quarters or months.
    """
    by_year = replace(calendar, step=12, is_off_cycle=False)
    for candidate in (calendar, by_year):
        one = period_among(text, periods, candidate)
        span = span_among(text, periods, candidate) if one is None else (one, one)
        if span:
            return [period for period in periods if span[0] <= period < span[1] + candidate.step]
    return []


def both_readings(days: Sequence[date]) -> str:
    """What to write in place of a date such as 7/1/2022, to follow the word 'Write' or 'Give'."""
    return " or ".join(f"{day} for {day.day} {MONTHS[day.month - 1]}" for day in days)
