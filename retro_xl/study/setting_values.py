"""Reads the value of a setting from its text, and writes it back. A value may differ by component.

Each reader raises a ValueError whose message says what is wanted, to follow the word 'Give'.
"""

import re
from calendar import monthrange
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Generic, TypeVar

from retro_xl import limits
from retro_xl.study import exhibit_list
from retro_xl.study.fits import FITS, Fit, parse_fit
from retro_xl.study.measures import MEASURE_KINDS, measure_key
from retro_xl.study.period_labels import DATE, both_readings, parse_period
from retro_xl.study.periods import MONTHS, month_named
from retro_xl.words import YES_OR_NO, listed, runs

SUMS = "rolling-years", "years"
_A_DATE = "a date with its whole year, such as 2027-03-15"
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
    """A reader that ignores case, hyphens and a last s, so that 'Loss Cost' is loss-costs."""

    def letters_of(text: str) -> str:
        return re.sub("[^a-z]", "", text.lower()).removesuffix("s")

    def parse(text: str) -> str:
        for choice in choices:
            if letters_of(choice) == letters_of(text):
                return choice
        raise ValueError(listed(choices, last="or"))

    return parse


def yes_or_no(text: str) -> bool:
    if text.lower() not in YES_OR_NO:
        raise ValueError("yes or no")
    return YES_OR_NO[text.lower()]


def whole_number(least: int, most: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        digits = _without_a_zero_fraction(text)
        if not re.fullmatch(r"[0-9]{1,6}", digits) or not least <= int(digits) <= most:
            raise ValueError(f"a whole number from {least} to {most}")
        return int(digits)

    return parse


def _without_a_zero_fraction(text: str) -> str:
    """6 from 6.0 or 6,00, as a program may write it. 6,000 stays, since it may be thousands."""
    return re.sub(r"^(\d+)[.,]00?$", r"\1", text)


def years(text: str) -> float:
    number = text.replace(",", ".")
    if not re.fullmatch(r"\d*\.?\d+", number) or not 0 < float(number) <= 100:
        raise ValueError("a number of years above 0 and up to 100, such as 3")
    return float(number)


def point_counts(text: str) -> tuple[int, ...]:
    """'4-10', '4,7,10', or a mixture of the two."""
    wanted = f"a range such as 4-10 or a list such as 4,7,10, from 2 to {limits.PERIODS}"
    counts: set[int] = set()
    for part in re.split("[,;]", _without_a_zero_fraction(text)):
        match = re.fullmatch(r"\s*(\d{1,4})\s*(?:(?:-|–|to)\s*(\d{1,4})\s*)?", part)
        if match is None:
            raise ValueError(wanted)
        first = int(match[1])
        last = int(match[2]) if match[2] else first
        if not 2 <= first <= last <= limits.PERIODS:
            raise ValueError(wanted)
        counts.update(range(first, last + 1))
    return tuple(sorted(counts))


def point_counts_text(counts: Iterable[int]) -> str:
    return ",".join(
        str(first) if first == last else f"{first}-{last}" for first, last in runs(counts)
    )


def exhibit_keys(text: str) -> tuple[str, ...]:
    """The exhibits' keys in the order of a filing, whatever order they were typed in."""
    keys = set(re.findall(r"[^,;\s]+", text.lower()))
    if not keys or any(key not in exhibit_list.BY_KEY for key in keys):
        raise ValueError(f"one or more of {', '.join(exhibit_list.BY_KEY)}")
    return tuple(key for key in exhibit_list.BY_KEY if key in keys)


def measure_keys(text: str) -> tuple[str, ...]:
    """The measures' keys in the order typed, which is also the order of their exhibits."""
    joined = re.sub(r"(?i)\b(loss|pure|average) ", r"\1-", text)
    words = re.findall(r"[^,;\s]+", joined)
    keys = dict.fromkeys(measure_key(word) for word in words if word != "and")
    if not keys or any(key not in MEASURE_KINDS for key in keys):
        raise ValueError(f"one or more of {', '.join(MEASURE_KINDS)}")
    return tuple(keys)


def fits(text: str) -> tuple[Fit, ...]:
    named = {parse_fit(word) for word in re.split(r"(?:[,;\s]|\band\b)+", text)}
    return tuple(fit for fit in FITS if fit in named)


def month(text: str) -> int:
    """A month's name or number, as a count from 0."""
    digits = _without_a_zero_fraction(text)
    number = int(digits) - 1 if digits.isdecimal() else month_named(text)
    if number is None or not 0 <= number < 12:
        raise ValueError("a month, such as July")
    return number


def month_text(number: int | None) -> str:
    return "" if number is None else MONTHS[number]


def day(text: str) -> date:
    """A date in any spelling that a data file may have, if it reads only one way.

    A month is its first day.
    """
    if text.isdecimal() and len(text) != len("YYYYMMDD"):
        raise ValueError(_A_DATE)
    stamp = parse_period(text, is_period_cell=True)
    if stamp is None or stamp.step != DATE or stamp.is_decimal or stamp.remark:
        raise ValueError(_A_DATE)
    if not any(stamp.days):
        stamp = stamp._replace(days=(1,))
    days = stamp.readings()
    if len(days) > 1:
        raise ValueError(f"it year first, so that it reads one way: {both_readings(days)}")
    if not days:
        raise ValueError(_A_DATE)
    return days[0]


def closing_day(text: str) -> date:
    """As `day`, but a month is its last day."""
    first = day(text)
    stamp = parse_period(text, is_period_cell=True)
    if stamp and any(stamp.days):
        return first
    return first.replace(day=monthrange(first.year, first.month)[1])


def as_text(value: object) -> str:
    """A value from a cell, a flag or Python, as one would type it."""
    if value is None:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return f"{value:.15g}"
    if isinstance(value, date):
        return value.isoformat()[: len("YYYY-MM-DD")]
    if isinstance(value, Mapping):
        return "; ".join(f"{as_text(name)}: {as_text(part)}" for name, part in value.items())
    if isinstance(value, Iterable) and not isinstance(value, str):
        return "; ".join(as_text(part) for part in value)
    return _UNPRINTABLE.sub(" ", str(value)).strip()


T = TypeVar("T")


@dataclass(frozen=True)
class ByComponent(Generic[T]):
    """A setting's value where it may differ by component, as in '12; Collision: 6'."""

    usual: T | None = None
    """The value for any component that is not named."""
    named: tuple[tuple[str, T], ...] = ()
    as_text: Callable[[T], str] = field(default=str, compare=False)

    def of(self, component: str) -> T | None:
        for name, value in self.named:
            if name.casefold() == component.casefold():
                return value
        return self.usual

    def giving(self, component: str, value: T) -> "ByComponent[T]":
        """A copy with a new value for one component. An empty name sets the usual value."""
        if not component:
            return replace(self, usual=value)
        others = (pair for pair in self.named if pair[0].casefold() != component.casefold())
        return replace(self, named=(*others, (component, value)))

    def __bool__(self) -> bool:
        return self.usual is not None or bool(self.named)

    def __str__(self) -> str:
        parts = [] if self.usual is None else [self.as_text(self.usual)]
        parts += [f"{name}: {self.as_text(value)}" for name, value in self.named]
        return "; ".join(parts)


def by_component(
    parse: Callable[[str], T], as_text: Callable[[T], str] = str
) -> Callable[[str], ByComponent[T]]:
    """A reader of a `ByComponent` setting, made from the reader of a single value."""

    def read(text: str) -> ByComponent[T]:
        values = ByComponent(None, (), as_text)
        seen = set()
        for part in re.split(r"[;\n]", text):
            if not part.strip():
                continue
            name, _, value = part.rpartition(":")
            name = " ".join(name.split())
            value = " ".join(value.split())
            if name.casefold() in seen:
                raise ValueError(f"one value for {name or 'the components that are not named'}")
            seen.add(name.casefold())
            values = values.giving(name, parse(value))
        return values

    return read
