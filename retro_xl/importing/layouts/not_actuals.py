"""Detects periods that are not actuals: projections, budgets, estimates and part years."""

from collections import Counter
from collections.abc import Sequence

from retro_xl.importing import vocabulary
from retro_xl.study.period_labels import DATE, PeriodLabel

WHOLE_YEAR = "a whole year among its parts"
PART_OF_A_YEAR = "only part of a year"
_LETTERS = {"e": "an estimate", "p": "projected or provisional", "f": "a forecast", "b": "a budget"}


def why_not_actuals(stamps: Sequence[PeriodLabel], statuses: Sequence[str]) -> dict[int, str]:
    """Why each period that is not an actual is left out, by its position.

    Each reason follows 'It is'. ``statuses`` has what a footnote, a status column or a heading says
    of each period. If every period is marked, the marks are all ignored: they are then how the
    table describes its actuals, as in 'estimated ultimate'.
    """
    marked = {}
    for index, (stamp, status) in enumerate(zip(stamps, statuses, strict=True)):
        reason = _by_words(stamp.remark) or _by_words(status) or _by_letter(stamp.remark)
        if reason:
            marked[index] = reason
    reasons = _odd_lengths(stamps)
    if len(marked) < len(stamps):
        reasons.update(marked)
    return reasons


def lengths_of(stamps: Sequence[PeriodLabel]) -> list[int]:
    """The months in each period, as far as its label shows.

    A date has no length (its step is DATE, which is 0), so it counts as one month. But if every
    date could be a split year, as 2011-12 could, each counts as 12.
    """
    are_split_years = all(stamp.may_be_split for stamp in stamps if stamp.step == DATE)
    length_of_a_date = 12 if are_split_years else 1
    return [stamp.step or length_of_a_date for stamp in stamps]


def _by_words(text: str) -> str:
    if text in vocabulary.PART_YEAR:
        return "only part of a period"
    return "projected, budgeted or estimated" if text in vocabulary.NOT_ACTUAL else ""


def _by_letter(remark: str) -> str:
    """The reason that a letter after the year gives, such as the E of 2026E, or ""."""
    return f"marked as {_LETTERS[remark]}" if remark in _LETTERS else ""


def _odd_lengths(stamps: Sequence[PeriodLabel]) -> dict[int, str]:
    """A part of a year after whole years, and whole years among their own parts."""
    if any(stamp.is_decimal for stamp in stamps):
        # Among 2024.25 and 2024.5, 2024 is the first quarter.
        return {}
    wholes = [stamp for stamp in stamps if stamp.step == 12]
    parts = [stamp for stamp in stamps if stamp.step != 12 and not stamp.may_be_split]
    if not parts:
        return {}
    if not wholes:
        return _early_last_date(stamps, parts)

    whole_years = {stamp.year for stamp in wholes}
    years_in_parts = {stamp.year for stamp in parts}
    if len(wholes) > len(parts) and min(years_in_parts) > max(whole_years):
        return {index: PART_OF_A_YEAR for index, stamp in enumerate(stamps) if stamp.step != 12}
    parts_have_one_length = len({part.step for part in parts}) == 1
    if len(parts) > len(wholes) and whole_years <= years_in_parts and parts_have_one_length:
        return {index: WHOLE_YEAR for index, stamp in enumerate(stamps) if stamp.step == 12}
    return {}


def _early_last_date(stamps: Sequence[PeriodLabel], parts: Sequence[PeriodLabel]) -> dict[int, str]:
    """The last of several dates that are otherwise a year apart."""
    if not all(part.step == DATE and not part.number for part in parts):
        return {}
    dates = {(part.year, _month(part)) for part in parts}
    dates_per_month = Counter(month for _, month in dates)
    last_year, last_month = max(dates)
    only_the_last_differs = len(dates_per_month) == 2 and dates_per_month[last_month] == 1
    if len(dates) <= 3 or not only_the_last_differs:
        return {}
    return {
        index: PART_OF_A_YEAR
        for index, stamp in enumerate(stamps)
        if stamp.year == last_year and _month(stamp) == last_month
    }


def _month(date: PeriodLabel) -> int:
    """A date's month from 0, or -1. Read 3/4/2019 month first, and 13/4/2019 day first."""
    return next((month for month in date.months if month >= 0), -1)
