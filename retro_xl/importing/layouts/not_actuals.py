"""Tells the periods whose figures are no actuals: those projected, budgeted or estimated, and parts
of a year.
"""

from collections import Counter
from collections.abc import Sequence

from retro_xl.importing import vocabulary
from retro_xl.study.period_labels import DATE, Stamp

WHOLE_YEAR = "a whole year among its parts"
_LETTERS = {"e": "an estimate", "p": "projected or provisional", "f": "a forecast", "b": "a budget"}


def why_no_actuals(stamps: Sequence[Stamp], statuses: Sequence[str]) -> dict[int, str]:
    """What is wrong with each such period, by its position. Each reason follows 'It is'.

    ``statuses`` has what a footnote, a status column or a heading says of each. A mark that every
    period has tells none from another: it is how the table describes its actuals, as in 'estimated
    ultimate'.
    """
    marked = {}
    for index, (label, status) in enumerate(zip(stamps, statuses, strict=True)):
        if reason := _by_words(label.remark) or _by_words(status) or _by_letter(label.remark):
            marked[index] = reason
    return _odd_lengths(stamps) | (marked if len(marked) < len(stamps) else {})


def lengths_of(stamps: Sequence[Stamp]) -> list[int]:
    """The months in each, as far as its label tells.

    A date counts as a month, unless all are such as 2011-12.
    """
    are_split_years = all(stamp.may_be_split for stamp in stamps if stamp.step == DATE)
    return [stamp.step or (12 if are_split_years else 1) for stamp in stamps]


def _by_words(text: str) -> str:
    if text in vocabulary.PART_YEAR:
        return "only part of a period"
    return "projected, budgeted or estimated" if text in vocabulary.NOT_ACTUAL else ""


def _by_letter(remark: str) -> str:
    """The E of 2026E."""
    return f"marked as {_LETTERS[remark]}" if remark in _LETTERS else ""


def _odd_lengths(stamps: Sequence[Stamp]) -> dict[int, str]:
    """A part of a year after whole years, and whole years among their own parts."""
    years = [stamp for stamp in stamps if stamp.step == 12]
    parts = [stamp for stamp in stamps if stamp.step != 12 and not stamp.may_be_split]
    if any(stamp.is_decimal for stamp in stamps):
        # Among 2024.25 and 2024.5, 2024 is the first quarter.
        return {}
    if years and parts:
        whole, parted = ({stamp.year for stamp in of_kind} for of_kind in (years, parts))
        if len(years) > len(parts) and min(parted) > max(whole):
            return {
                index: "only part of a year"
                for index, stamp in enumerate(stamps)
                if stamp.step != 12
            }
        if len(parts) > len(years) and whole <= parted and len({part.step for part in parts}) == 1:
            return {index: WHOLE_YEAR for index, stamp in enumerate(stamps) if stamp.step == 12}
    elif parts and all(part.step == DATE and not part.number for part in parts):
        # Dates that are a year apart, but for the last.
        dates = {(part.year, _month(part)) for part in parts}
        months, last = Counter(month for _, month in dates), max(dates)
        if len(dates) > 3 and len(months) == 2 and months[last[1]] == 1:
            return {
                index: "only part of a year"
                for index, stamp in enumerate(stamps)
                if (stamp.year, _month(stamp)) == last
            }
    return {}


def _month(date: Stamp) -> int:
    """Month first, where that can be."""
    return next((month for month in date.months if month >= 0), -1)
