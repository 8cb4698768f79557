"""Small pieces of wording that messages and pages share."""

import math
import re
from collections.abc import Iterable
from decimal import ROUND_HALF_UP, Context, Decimal
from functools import cache, lru_cache

NOT_AVAILABLE = "n/a"
NA_FORMULA = f'"{NOT_AVAILABLE}"'
"""'n/a' in quotes, for use in a formula."""
UNNAMED = "All"
"""What flags, CSV and messages call the component of data that name none. It is in no title."""
YES_OR_NO = {"yes": True, "true": True, "no": False, "false": False}
_EVERY_DIGIT = Context(prec=400)
_PREPOSITION = re.compile(r"(?i)(?<=\w) (per|of|to|for|in|by|at|on|with|excluding|including) ")
_NAMES_A_MEASURE = re.compile(r"(?i) (ratio|index|rate|factor|severity|frequency)$")


@cache
def column_letter(column: int) -> str:
    """1 is A, 27 is AA."""
    before, last = divmod(column - 1, 26)
    last_letter = chr(ord("A") + last)
    return column_letter(before) + last_letter if before else last_letter


@cache
def column_number(letters: str) -> int:
    """A is 1, AA is 27."""
    number = 0
    for letter in letters.upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number


def plural(noun: str) -> str:
    """'Loss Ratios', 'Cost Indexes', 'Costs per Claim', 'Loss Ratios (Paid)'."""
    bracket = re.search(r" \(.*\)$", noun)
    phrase = noun[: bracket.start()] if bracket else noun
    # The noun stands before the preposition, except in the likes of 'Loss to Premium Ratio'.
    preposition = None if _NAMES_A_MEASURE.search(phrase) else _PREPOSITION.search(phrase)
    end = preposition.start() if preposition else len(phrase)
    return _with_s(noun[:end]) + noun[end:]


def _with_s(noun: str) -> str:
    if noun.endswith(("ss", "x", "ch", "sh")):
        return noun + "es"
    if noun.endswith("y") and noun[-2:-1] not in "aeiou":
        return noun[:-1] + "ies"
    if noun[-1:].islower() and not noun.endswith("s"):
        return noun + "s"
    return noun


def counted(count: float, noun: str) -> str:
    """'1 year', '2.9167 years', '1,512 figures'."""
    return f"{short_number(count)} {noun if count == 1 else plural(noun)}"


def short_number(number: float) -> str:
    return f"{number:,.4f}".rstrip("0").rstrip(".")


def listed(names: Iterable[object], most: int = 25, last: str = "and") -> str:
    """'A, B and C'. A long list ends in a count."""
    words = [str(name) for name in names]
    if len(words) > most:
        unlisted = len(words) - most + 1
        words = words[: most - 1]
        words.append(f"{unlisted:,} more")
    if len(words) <= 1:
        return "".join(words)
    return f"{', '.join(words[:-1])} {last} {words[-1]}"


def runs(numbers: Iterable[int]) -> list[tuple[int, int]]:
    """The first and last of each unbroken run in ascending numbers."""
    spans: list[tuple[int, int]] = []
    for number in numbers:
        if spans:
            first, last = spans[-1]
            if last == number - 1:
                spans[-1] = (first, number)
                continue
        spans.append((number, number))
    return spans


def spanned(numbers: Iterable[int]) -> str:
    """'4 to 7 and 10'."""
    return listed(first if first == last else f"{first} to {last}" for first, last in runs(numbers))


def fixed(number: float, decimals: int) -> str:
    """A figure as a spreadsheet prints it: from 15 digits, rounded half away from zero."""
    if not math.isfinite(number):
        return NOT_AVAILABLE
    unit = Decimal(1).scaleb(-decimals)
    rounded = Decimal(f"{number:.15g}").quantize(unit, ROUND_HALF_UP, _EVERY_DIGIT)
    if rounded == 0:
        rounded = abs(rounded)  # Never -0.00.
    return f"{rounded:f}"


@lru_cache(maxsize=2**12)
def quoted_sheet(name: str) -> str:
    """A sheet's name as a formula spells it."""
    return "'" + name.replace("'", "''") + "'"


def squeezed(heading: object) -> str:
    """A heading or a name in lower case, without spaces or punctuation, for comparing."""
    return re.sub(r"[\W_]", "", str(heading).lower())
