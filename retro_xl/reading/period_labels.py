"""Periods as people type them. One cell gives a stamp; a whole column of stamps gives periods."""

import math
import re
from collections.abc import Sequence
from datetime import date, timedelta
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from retro_xl.files.grid import Value
from retro_xl.model.periods import MONTHS, UNITS

FIRST_YEAR, LAST_YEAR = 1850, 2199
DATE = 0
"""The step of a date or a month, which only the spacing of its column can tell."""

_PREFIX = re.compile(r"^(?:(?:policy|accident|calendar|report|fiscal|year|yr|[pacfru]y|[pac]q)\.?[ -]*)+")
_FOOTNOTE = re.compile(r"\s*(?:[*†‡#¹²³]+|\((?:[a-z]+\.?|\d)\)|\[\w]|(?<=\d{4}) ?[ep])$")
_YEAR = r"'?(?P<year>\d{4}|\d\d)"
_PART = r"(?P<kind>q|qtr|quarter|h|half|s|m)\.? ?(?P<part>\d\d?)"
_NAME = r"(?P<name>[a-z]{3,9})\.?"
_TIME = r"(?:[ t]\d\d?:\d\d[\d:.+z]*(?: ?[ap]m)?)?"
_PATTERNS = [
    re.compile(pattern)
    for pattern in (
        r"'?(?P<year>\d{4}|\d\d?)(?:[.,]0+)?",
        rf"{_YEAR}[ /:.-]*{_PART}",
        rf"{_PART}[ /:.,'-]+{_YEAR}",
        rf"(?P<part>\d)(?:st|nd|rd|th)? ?(?P<kind>q|qtr|quarter|h|half)[ /.,-]*{_YEAR}",
        rf"(?P<year>\d{{4}})[-/.](?P<month>\d\d?)[-/.]\d\d?{_TIME}",
        r"(?P<year>\d{4})[-/](?P<month>\d\d?)",
        r"(?P<month>\d\d?)[-/](?P<year>\d{4})",
        r"(?P<year>\d{4}) ?[-/] ?(?P<next>\d{4})",
        rf"(?P<month>\d\d?)[-/.](?P<day>\d\d?)[-/.]{_YEAR}{_TIME}",
        rf"(?:\d\d?(?:st|nd|rd|th)?[ .-]*)?{_NAME}[ /-]*{_YEAR}",
        rf"{_NAME} \d\d?(?:st|nd|rd|th)?,? (?P<year>\d{{4}})",
        rf"(?P<year>\d{{4}})[ /-]+{_NAME}",
    )
]


class Stamp(NamedTuple):
    year: int
    """Under 100 where the century was left out."""
    months: tuple[int, ...]
    """The month, from 0. A date such as 01/04/2019 has two readings, month first and day first; -1 is none."""
    step: int
    may_span: bool = False
    """'2001-02' is February, or the year that runs into 2002."""


class Unreadable(ValueError):
    """The stamp at ``index`` does not go with the others."""

    def __init__(self, index: int, reason: str) -> None:
        super().__init__(reason)
        self.index = index


def stamp(value: Value | None, known: bool = False) -> Stamp | None:
    """Where the cell is ``known`` to hold a period, so are 2019.25, 201907 and Excel's day numbers."""
    if isinstance(value, date):
        return Stamp(value.year, (value.month - 1,), DATE) if FIRST_YEAR <= value.year <= LAST_YEAR else None
    if isinstance(value, float):
        return _text_stamp(f"{value:.15g}", known) if known or value.is_integer() else None
    return _text_stamp(value, known) if isinstance(value, str) and len(value) < 50 else None


@lru_cache(maxsize=2**14)
def _text_stamp(text: str, known: bool) -> Stamp | None:
    if text.startswith(("0.", "0,", "-")):
        return None
    text = _FOOTNOTE.sub("", _PREFIX.sub("", " ".join(text.lower().replace("–", "-").replace("’", "'").split())))
    for pattern in _PATTERNS:
        if match := pattern.fullmatch(text):
            return _from_parts(match.groupdict())
    return _from_number(text) if known and re.fullmatch(r"\d{4,8}(\.\d+)?", text) else None


def _from_parts(parts: dict[str, str]) -> Stamp | None:
    year = int(parts["year"])
    if len(parts["year"]) == 4 and not FIRST_YEAR <= year <= LAST_YEAR:
        return None
    if "kind" in parts:
        step = {"q": 3, "h": 6, "s": 6, "m": 1}[parts["kind"][0]]
        month = (int(parts["part"]) - 1) * step
        return Stamp(year, (month,), step) if 0 <= month < 12 else None
    if "name" in parts:
        named = [month for month, name in enumerate(MONTHS) if name.lower().startswith(parts["name"])]
        return Stamp(year, (named[0],), DATE) if named else None
    if "month" in parts:
        numbers = [int(parts[key]) for key in ("month", "day") if key in parts]
        months = tuple(number - 1 if 1 <= number <= 12 else -1 for number in numbers)
        may_span = numbers == [(year + 1) % 100]
        return Stamp(year, months, DATE, may_span) if may_span or max(months) >= 0 else None
    return Stamp(year, (0,), 12) if int(parts.get("next", year + 1)) == year + 1 else None


def _from_number(text: str) -> Stamp | None:
    number = float(text)
    if FIRST_YEAR <= number < LAST_YEAR:
        year, month = divmod(round(number * 12), 12)
        return Stamp(year, (month,), DATE) if abs(number * 12 - round(number * 12)) < 0.05 else None
    if len(text) in (6, 8) and text.isdigit():
        return _text_stamp(f"{text[:4]}-{text[4:6]}-01", False)
    return stamp(date(1899, 12, 30) + timedelta(int(number))) if 18_000 <= number < 74_000 else None


def periods_of(stamps: Sequence[Stamp]) -> tuple[list[int], int]:
    """The period of each stamp, and the length of a period in months."""
    years = _full_years([each.year for each in stamps])
    if all(each.may_span or each.step == 12 for each in stamps):
        return [year * 12 for year in years], 12
    readings = {tuple(each.months[which] for each in stamps) for which in (0, -1)}
    possible = [
        [year * 12 + month for year, month in zip(years, months, strict=True)]
        for months in sorted(readings)
        if min(months) >= 0
    ]
    if not possible:
        index = next(index for index, each in enumerate(stamps) if each.months[0] < 0)
        raise Unreadable(index, "is not written like the other dates. Write them all year first, as 2019-09-30")
    # A reading that puts different dates into one month is not the one meant.
    most = max(len(set(months)) for months in possible)
    results = [_stepped(stamps, months) for months in possible if len(set(months)) == most]
    if results[0] != results[-1]:
        index = next(index for index, each in enumerate(stamps) if each.months[0] != each.months[-1])
        raise Unreadable(index, "could have the month or the day first. Write it year first, as 2019-09-30")
    return results[0]


def _stepped(stamps: Sequence[Stamp], months: list[int]) -> tuple[list[int], int]:
    dates = sorted({month for month, each in zip(months, stamps, strict=True) if each.step == DATE})
    spacing = math.gcd(12, *(later - earlier for earlier, later in pairwise(dates)))
    steps = [each.step or (spacing if spacing in UNITS else 1) for each in stamps]
    step = max(sorted(set(steps)), key=steps.count)
    for index, own in enumerate(steps):
        if own != step:
            raise Unreadable(index, f"is a {UNITS[own]} among {UNITS[step]}s. Keep to one kind of period")
    return [month - month % step for month in months], step


def _full_years(years: list[int]) -> list[int]:
    """Two-digit years run on from the end of their widest gap, so 99 comes before 00."""
    short = sorted({year for year in years if year < 100})
    if not short:
        return years
    if max(years) >= 100:
        return [nearest_year(year, max(years)) for year in years]
    _, first = max(((year - before) % 100, year) for before, year in pairwise([short[-1], *short]))
    return [first + (1900 if first >= 50 else 2000) + (year - first) % 100 for year in years]


def nearest_year(year: int, near: int) -> int:
    return year if year >= 100 else near + (year - near + 50) % 100 - 50


def period_among(value: Value | None, periods: Sequence[int], step: int) -> int | None:
    """The period that one cell or setting names, read as data with these periods would be."""
    found = stamp(value, known=True)
    if found is None or found.step not in (step, DATE):
        return None
    start = nearest_year(found.year, (min(periods) + max(periods)) // 24) * 12
    if step == 12:
        return start
    named = {start + month - month % step for month in found.months if month >= 0}
    if len(named) > 1:
        named &= set(periods)
    return named.pop() if len(named) == 1 else None


def span_among(text: str, periods: Sequence[int], step: int) -> tuple[int, int] | None:
    """The two ends of '1994-1997', '94 to 97' or '2019Q1-2019Q4'."""
    for mark in re.finditer(r"\s*(?:-|–|—|\bto\b)\s*", text):
        first, last = (period_among(part, periods, step) for part in (text[: mark.start()], text[mark.end() :]))
        if first is not None and last is not None and first <= last:
            return first, last
    return None
