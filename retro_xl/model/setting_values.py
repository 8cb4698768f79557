"""Reads the value of a setting from its text, and writes it back.

Each reader raises a ValueError whose message says what is wanted, to follow the word 'Give'.
"""

import re
from collections.abc import Callable, Iterable, Mapping
from datetime import date

from retro_xl import limits
from retro_xl.model import exhibit_list
from retro_xl.model.fits import FITS, Fit, parse_fit
from retro_xl.model.measures import MEASURE_KINDS, measure_key
from retro_xl.model.periods import MONTHS, month_named
from retro_xl.words import listed, runs

SUMS = "rolling-years", "years"
_UNPRINTABLE = re.compile(r"[\x00-\x09\x0b-\x1f\ud800-\udfff\ufffe\uffff]")


def one_of(*choices: str) -> Callable[[str], str]:
    """A reader that goes by the first word, so that 'Accident Year' is accident."""

    def parse(text: str) -> str:
        word = text.lower().split()[0]
        if word not in choices:
            raise ValueError(listed(choices, last="or"))
        return word

    return parse


def phrase_among(*choices: str) -> Callable[[str], str]:
    """A reader of a few words, whatever their case, their hyphens and a last s: 'Loss Cost' is loss-costs."""

    def letters_of(text: str) -> str:
        return re.sub("[^a-z]", "", text.lower()).removesuffix("s")

    def parse(text: str) -> str:
        for choice in choices:
            if letters_of(choice) == letters_of(text):
                return choice
        raise ValueError(listed(choices, last="or"))

    return parse


def yes_or_no(text: str) -> bool:
    if text.lower() not in ("yes", "no", "true", "false"):
        raise ValueError("yes or no")
    return text.lower() in ("yes", "true")


def whole_number(least: int, most: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not re.fullmatch(r"[0-9]{1,6}", text) or not least <= int(text) <= most:
            raise ValueError(f"a whole number from {least} to {most}")
        return int(text)

    return parse


def years(text: str) -> float:
    if not re.fullmatch(r"\d*[.,]?\d+", text) or not 0 < float(text.replace(",", ".")) <= 100:
        raise ValueError("a number of years above 0 and up to 100, such as 3")
    return float(text.replace(",", "."))


def rate_in(text: str) -> float | None:
    """A percentage above -100%, such as -2.5% or (2.5%). Excel stores that as -0.025.

    A bare number of 1 or more might be a percentage, a factor or a count, so it is none.
    """
    signed = re.sub(r"^\((\d.*)\)$", r"-\1", text.lower().replace("\u2212", "-").strip())
    match = re.fullmatch(r"([-+]?\d*[.,]?\d+(?:e-\d+)?) ?(%?)", signed)
    if match is None:
        return None
    number = match[1].replace(",", ".")
    rate = float(f"{float(number) / 100:.15g}" if match[2] else number)
    return rate if rate > -1 and (match[2] or rate < 1) else None


def percentage(may_be_negative: bool, may_pass_100_percent: bool) -> Callable[[str], float]:
    def parse(text: str) -> float:
        rate = rate_in(text)
        if rate is None or (rate < 0 and not may_be_negative) or (rate >= 1 and not may_pass_100_percent):
            bounds = "of 0% or more" if may_pass_100_percent else "from 0% to under 100%"
            raise ValueError(f"a percentage {bounds}, with its sign, such as 14.3%")
        return rate

    return parse


def percent_text(rate: float) -> str:
    return f"{rate * 100:.12g}%"


def point_counts(text: str) -> tuple[int, ...]:
    """'4-10', '4,7,10', or a mixture of the two."""
    counts: set[int] = set()
    for part in re.split("[,;]", text):
        match = re.fullmatch(r"\s*(\d{1,4})\s*(?:(?:-|–|to)\s*(\d{1,4})\s*)?", part)
        first, last = (int(match[1]), int(match[2] or match[1])) if match else (0, 0)
        if not 2 <= first <= last <= limits.PERIODS:
            raise ValueError(f"a range such as 4-10 or a list such as 4,7,10, from 2 to {limits.PERIODS}")
        counts.update(range(first, last + 1))
    return tuple(sorted(counts))


def point_counts_text(counts: Iterable[int]) -> str:
    return ",".join(str(first) if first == last else f"{first}-{last}" for first, last in runs(counts))


def exhibit_keys(text: str) -> tuple[str, ...]:
    """They come back in the order of a filing, whatever order they were typed in."""
    keys = set(re.findall(r"[^,;\s]+", text.lower()))
    if not keys or keys - set(exhibit_list.BY_KEY):
        raise ValueError(f"one or more of {', '.join(exhibit_list.BY_KEY)}")
    return tuple(key for key in exhibit_list.BY_KEY if key in keys)


def measure_keys(text: str) -> tuple[str, ...]:
    """They stay in the order in which they were typed, which is that of their exhibits."""
    joined = re.sub(r"(?i)\b(loss|pure|average) ", r"\1-", text)
    keys = dict.fromkeys(measure_key(word) for word in re.findall(r"[^,;\s]+", joined) if word != "and")
    if not keys or keys.keys() - MEASURE_KINDS.keys():
        raise ValueError(f"one or more of {', '.join(MEASURE_KINDS)}")
    return tuple(keys)


def fits(text: str) -> tuple[Fit, ...]:
    named = {parse_fit(word) for word in re.split(r"(?:[,;\s]|\band\b)+", text)}
    return tuple(fit for fit in FITS if fit in named)


def month(text: str) -> int:
    """A month's name or number, as a count from 0."""
    number = int(text) - 1 if text.isdecimal() else month_named(text)
    if number is None or not 0 <= number < 12:
        raise ValueError("a month, such as July")
    return number


def month_text(number: int | None) -> str:
    return "" if number is None else MONTHS[number]


def day(text: str) -> date:
    """A date written year first, or an American one that cannot be read day first."""
    year_first = re.fullmatch(r"((?:19|20|21)\d\d)-(\d\d?)(?:-(\d\d?))?", text)
    american = re.fullmatch(r"(\d\d?)/(\d\d?)/((?:19|20|21)\d\d)", text)
    parts = 0, 0, 0
    if year_first:
        parts = int(year_first[1]), int(year_first[2]), int(year_first[3] or 1)
    elif american and (int(american[2]) > 12 or int(american[1]) == int(american[2])):
        parts = int(american[3]), int(american[1]), int(american[2])
    try:
        return date(*parts)
    except ValueError:
        raise ValueError("a date written year first, such as 2008-12-01, so that it reads one way") from None


def as_text(value: object) -> str:
    """A value from a cell, a flag or Python, as one would type it."""
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.15g}"
    if isinstance(value, date):
        return value.isoformat()[:10]
    if isinstance(value, Mapping):
        return "; ".join(f"{as_text(name)}: {as_text(part)}" for name, part in value.items())
    if isinstance(value, Iterable) and not isinstance(value, str):
        return "; ".join(as_text(part) for part in value)
    return _UNPRINTABLE.sub(" ", str(value)).strip()
