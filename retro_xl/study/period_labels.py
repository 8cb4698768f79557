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

FIRST_YEAR = 1850
LAST_YEAR = 2199
DAY_NUMBERS = range(22_000, 74_000)
"""Excel's numbers for the days from 1960 to 2102."""
EXCEL_DAY_ZERO = date(1899, 12, 30)
_LONGEST_LABEL = 80
_ROMAN_QUARTERS = ("i", "ii", "iii", "iv")
_STEP_OF_LETTER = {"q": 3, "h": 6, "s": 6, "m": 1}
DATE = 0
"""The `step` of a date or a month. Only its column's spacing shows the months per period."""

NOT_ACTUAL_WORDS = (
    r"proj(?:ected|ection)?|forecast(?:ed)?|fcst|budget(?:ed)?|plan(?:ned)?|est(?:imated?)?"
    r"|expected|outlook|target|prospective|proposed|extrapolated|predicted|trended"
)
PART_YEAR_WORDS = (
    r"ytd|(?:year[ -])?to[ -]date|partial(?: year)?|part[ -]year|incomplete|annuali[sz]ed"
)
STATUS_WORDS = (
    rf"{NOT_ACTUAL_WORDS}|{PART_YEAR_WORDS}|actuals?|prelim(?:inary)?|provisional|revised|final"
)

_PREFIX = re.compile(
    r"^(?:(?:policy|accident|calendar|report|fiscal|year|yr|fye|ye|[pacfru]y|[pac]q"
    r"|end(?:ing|ed)|beginning|ltm|ttm"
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
        r"'?(?P<year>\d{4}|\d\d?)(?:[.,]0+)?",  # 2019
        rf"{_YEAR}(?:{_NEXT_YEAR})?[ /:._-]*{_PART}",  # 2019Q3
        rf"{_PART}[ /:.,'_-]+(?:fy ?)?{_YEAR}(?:{_NEXT_YEAR})?",  # Q3 2019
        rf"(?P<part>\d){_ORDINAL} ?{_KIND}[ /.,-]*(?:fy ?)?{_YEAR}",  # 3rd quarter 2019
        rf"{_FULL_YEAR}[ /-]+(?P<part>\d){_ORDINAL} ?{_KIND}",  # 2019 3Q
        rf"{_FULL_YEAR}[ /:.-]+(?P<roman>iv|i{{1,3}})",  # 2019 III
        rf"{_FULL_YEAR}[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?){_TIME}",  # 2019-07-01
        rf"{_FULL_YEAR} ?[-/:_ ] ?(?P<number>\d\d?)",  # 2019-3
        rf"(?P<number_first>\d\d?)[-/]{_FULL_YEAR}",  # 3/2019
        rf"{_YEAR}{_NEXT_YEAR}",  # 2019/2020
        rf"(?P<month_or_day>\d\d?)[-/.](?P<day_or_month>\d\d?)[-/.]{_YEAR}{_TIME}",  # 7/1/2019
        rf"(?:(?P<day>\d\d?){_ORDINAL}[ .-]*)?{_NAME}[ /-]*{_YEAR}",  # 1 July 2019, Jul-19
        rf"{_NAME} (?P<day>\d\d?){_ORDINAL},? {_FULL_YEAR}",  # July 1, 2019
        rf"{_FULL_YEAR}[ /-]+{_NAME}",  # 2019 July
        rf"(?P<year_or_day>\d\d)-{_NAME}",  # 19-Jul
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


class PeriodLabel(NamedTuple):
    """What one label says by itself."""

    year: int
    """Under 100 where the century was left out."""
    step: int = 12
    months: tuple[int, ...] = (0,)
    """The month under each reading, from 0, or -1 for none.

    A date such as 01/04/2019 has two readings: month first, and day first.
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
        dates: list[date] = []
        for month, day in zip(self.months, self.days, strict=True):
            if self.year < 100 or month < 0:
                continue
            _, days_in_month = monthrange(self.year, month + 1)
            if 1 <= day <= days_in_month:
                reading = date(self.year, month + 1, day)
                if reading not in dates:
                    dates.append(reading)
        return dates


def parse_period(value: Value | None, is_period_cell: bool = False) -> PeriodLabel | None:
    """The cell as a period, if it is one.

    With ``is_period_cell``, 2019.25, 201907 and Excel's day numbers also count as periods.
    """
    if isinstance(value, date):
        is_in_range = FIRST_YEAR <= value.year <= LAST_YEAR
        return (
            PeriodLabel(value.year, DATE, (value.month - 1,), (value.day,)) if is_in_range else None
        )
    if isinstance(value, float) and (is_period_cell or value.is_integer()):
        return _text_stamp(f"{value:.15g}", is_period_cell)
    if isinstance(value, str) and len(value) < _LONGEST_LABEL:
        return _text_stamp(value, is_period_cell)
    return None


def period_among_words(value: Value | None) -> PeriodLabel | None:
    """The one period in a text such as '2014__Cost' or '2025 all claims'.

    The other words are its remark.
    """
    if not isinstance(value, str) or len(value) > _LONGEST_LABEL:
        return None
    text = _tidied(value)
    matches = list(_PERIOD_AMONG_WORDS.finditer(text))
    if len(matches) != 1:
        return None
    match = matches[0]
    stamp = _bare_stamp(match[0], is_period_cell=False)
    if stamp is None:
        return None
    other_words = _without(match, text).replace("_", " ").split()
    return stamp._replace(remark=" ".join(other_words).strip(" .,:-"))


def _without(match: re.Match[str], text: str) -> str:
    """The text with a space in place of what was matched."""
    return f"{text[: match.start()]} {text[match.end() :]}"


def any_period(value: Value | None) -> PeriodLabel | None:
    """A label that has been taken for a period, however it is written."""
    return parse_period(value, is_period_cell=True) or period_among_words(value)


def _tidied(text: str) -> str:
    return " ".join(text.lower().replace("–", "-").replace("’", "'").split())


@lru_cache(maxsize=2**14)
def _text_stamp(text: str, is_period_cell: bool) -> PeriodLabel | None:
    """A label, with any words before its period and any remarks after it."""
    if text.startswith(("0.", "0,", "-")) or not re.search(r"\d", text):
        return None
    text = _tidied(text)
    remarks = []
    for pattern in (_FOOTNOTE, _IN_BRACKETS, _FOOTNOTE, _STATUS, _LETTER_AFTER):
        if match := pattern.search(text):
            remarks.append(match[1])
            text = _without(match, text).strip()
    if match := _PREFIX.match(text):
        prefix = match[0].strip()
        text = text[match.end() :]
    else:
        prefix = "fy" if "fy" in text else ""
    stamp = _bare_stamp(text, is_period_cell)
    return stamp._replace(prefix=prefix, remark=" ".join(remarks)) if stamp else None


def _bare_stamp(text: str, is_period_cell: bool) -> PeriodLabel | None:
    """A label that has nothing but its period."""
    for pattern in _PATTERNS:
        if match := pattern.fullmatch(text):
            stamp = _from_parts(_parts_of(match))
            if stamp is None and is_period_cell:
                return _with_short_year(text)
            return stamp
    if not is_period_cell:
        return None
    if re.fullmatch(r"\d{4,8}([.,]\d+)?", text):
        return _from_number(text.replace(",", "."))
    return _with_short_year(text)


def _parts_of(match: re.Match[str]) -> dict[str, str]:
    return {name: part for name, part in match.groupdict().items() if part}


def _with_short_year(text: str) -> PeriodLabel | None:
    for pattern in _SHORT_YEAR_AND_NUMBER:
        match = pattern.fullmatch(text)
        stamp = _from_parts(_parts_of(match)) if match else None
        if stamp:
            is_year_last = "number_first" in pattern.groupindex
            return stamp._replace(may_be_a_day=is_year_last and 0 < stamp.year <= 31)
    return None


def _from_parts(parts: dict[str, str]) -> PeriodLabel | None:
    """A label built from the named groups of the pattern that matched."""
    digits = parts.get("year") or parts["year_or_day"]
    year = int(digits)
    day = int(parts.get("day", 0))
    if len(digits) == 4 and not FIRST_YEAR <= year <= LAST_YEAR:
        return None
    if "next" in parts and int(parts["next"]) not in (year + 1, (year + 1) % 100):
        return None
    if "roman" in parts:
        first_month = 3 * _ROMAN_QUARTERS.index(parts["roman"])
        return PeriodLabel(year, step=3, months=(first_month,))
    if "kind" in parts:
        step = _STEP_OF_LETTER[parts["kind"][0]]
        first_month = (int(parts["part"]) - 1) * step
        if not 0 <= first_month < 12:
            return None
        return PeriodLabel(year, step, (first_month,), may_be_split="next" in parts)
    if "name" in parts:
        month = month_named(parts["name"])
        if month is None:
            return None
        return PeriodLabel(year, DATE, (month,), (day,), may_be_a_day="year_or_day" in parts)
    if number := parts.get("number") or parts.get("number_first"):
        month = _month(number)
        may_be_split = len(parts.get("number", "")) == 2 and int(number) == (year + 1) % 100
        if month < 0 and not may_be_split:
            return None
        return PeriodLabel(year, DATE, (month,), number=number, may_be_split=may_be_split)
    if "month" in parts:
        month = _month(parts["month"])
        return PeriodLabel(year, DATE, (month,), (day,)) if month >= 0 else None
    if "month_or_day" in parts:
        first = parts["month_or_day"]
        second = parts["day_or_month"]
        months = (_month(first), _month(second))
        days = (int(second), int(first))
        return PeriodLabel(year, DATE, months, days) if max(months) >= 0 else None
    return PeriodLabel(year, may_be_split="next" in parts)


def _month(digits: str) -> int:
    """The month from 0, or -1 if no month has this number."""
    return int(digits) - 1 if 1 <= int(digits) <= 12 else -1


def _from_number(text: str) -> PeriodLabel | None:
    """2020.1 or 2019.25; 20201, 202001 or 20200131; or one of Excel's day numbers."""
    whole, _, fraction = text.partition(".")
    year = int(whole[:4])
    after_year = whole[4:]
    if after_year and int(whole) in DAY_NUMBERS:
        return parse_period(EXCEL_DAY_ZERO + timedelta(days=int(whole)))
    if not FIRST_YEAR <= year <= LAST_YEAR:
        return None
    if not after_year:
        return PeriodLabel(year, DATE, (_month(fraction),), number=fraction, is_decimal=True)
    month = _month(after_year[:2])
    if fraction.strip("0") or len(after_year) == 3 or month < 0:
        return None
    if len(after_year) == 4:
        day = int(after_year[2:])
        return PeriodLabel(year, DATE, (month,), (day,))
    return PeriodLabel(year, DATE, (month,), number=after_year)


def nearest_year(year: int, near: int) -> int:
    """A year of two digits, in the century that puts it nearest to another year."""
    return year if year >= 100 else near + (year - near + 50) % 100 - 50


def period_among(value: Value | None, periods: Sequence[int], calendar: Calendar) -> int | None:
    """The period that one cell or setting names, read as the data with these periods were."""
    stamp = parse_period(value, is_period_cell=True)
    step = calendar.step
    if stamp is None or stamp.step not in (step, DATE):
        return None
    middle_year = (min(periods) + max(periods)) // 2 // 12
    january = nearest_year(stamp.year, middle_year) * 12
    if step == 12:
        return _year_named(stamp, january, calendar)
    if stamp.number and step > 1 and not calendar.is_off_cycle:
        quarter_or_half = int(stamp.number)
        if 0 < quarter_or_half <= 12 // step:
            return january + (quarter_or_half - 1) * step
    months = [month for month in stamp.months if month >= 0]
    if not calendar.is_off_cycle:
        # A month names the quarter or half that it falls in.
        months = [month - month % step for month in months]
    candidates = {january + month for month in months}
    if len(candidates) > 1:
        candidates &= set(periods)
    return candidates.pop() if len(candidates) == 1 else None


def _year_named(stamp: PeriodLabel, january: int, calendar: Calendar) -> int | None:
    """The period that a label names where the data are by year. ``january`` is of its year."""
    if stamp.may_be_split:
        # Among plain years, 2020/21 does not name a single year.
        return january if calendar.named_by is NamedBy.BOTH else None
    if stamp.number:
        # Nor does 2001-05, which may be a range of years.
        return None
    if stamp.step == DATE and calendar.year_starts and stamp.months[0] >= 0:
        # A date names the year that it falls in.
        return (january + stamp.months[0] - calendar.start(0)) // 12 * 12
    return january


def span_among(text: str, periods: Sequence[int], calendar: Calendar) -> tuple[int, int] | None:
    """The two ends of '1994-1997', '94 to 97' or '2019Q1-2019Q4'."""
    for mark in re.finditer(r"\s*(?:-|–|—|\bto\b)\s*", text):
        first = period_among(text[: mark.start()], periods, calendar)
        last = period_among(text[mark.end() :], periods, calendar)
        if first is not None and last is not None and first <= last:
            return first, last
    return None


def periods_named(text: str, periods: Sequence[int], calendar: Calendar) -> list[int]:
    """The periods that one label or one range of them names.

    A year names all its quarters or months.
    """
    by_year = replace(calendar, step=12, is_off_cycle=False)
    for candidate in (calendar, by_year):
        single = period_among(text, periods, candidate)
        span = span_among(text, periods, candidate) if single is None else (single, single)
        if span:
            first, last = span
            return [period for period in periods if first <= period < last + candidate.step]
    return []


def both_readings(days: Sequence[date]) -> str:
    """What to write in place of a date such as 7/1/2022, to follow the word 'Write' or 'Give'."""
    return " or ".join(f"{day} for {day.day} {MONTHS[day.month - 1]}" for day in days)


def period_texts(listing: str) -> list[str]:
    """Each label, or range of labels, in a text that lists periods."""
    texts = [text.strip() for text in re.split(r"[;,\n]|(?<=\d{4}) +(?=\d{4})", listing)]
    return [text for text in texts if text]
