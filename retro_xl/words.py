"""Small pieces of wording that messages and pages share."""

import math
import re
from collections.abc import Iterable
from decimal import ROUND_HALF_UP, Context, Decimal
from functools import cache, lru_cache

NOT_AVAILABLE = "n/a"
UNNAMED = "All"
"""What flags, CSV and messages call the component of data that name none. It is in no title."""
YES_OR_NO = {"yes": True, "true": True, "no": False, "false": False}
NA_FORMULA = f'"{NOT_AVAILABLE}"'
"""The same, as a formula gives it."""
_EVERY_DIGIT = Context(prec=400)
_PREPOSITION = re.compile(r"(?i)(?<=\w) (per|of|to|for|in|by|at|on|with|excluding|including) ")
_NAMES_A_MEASURE = re.compile(r"(?i) (ratio|index|rate|factor|severity|frequency)$")


@cache
def column_letter(column: int) -> str:
    """1 is A, 27 is AA."""
    before, last = divmod(column - 1, 26)
    return (column_letter(before) if before else "") + chr(ord("A") + last)


@cache
def column_number(letters: str) -> int:
    return sum(
        26**power * (ord(letter) - 64) for power, letter in enumerate(reversed(letters.upper()))
    )


def plural(noun: str) -> str:
    """'Loss Ratios', 'Cost Indexes', 'Costs per Claim', 'Loss Ratios (Paid)'."""
    bracket = re.search(r" \(.*\)$", noun)
    phrase = noun[: bracket.start()] if bracket else noun
    # In 'Loss to Premium Ratio' the last word is the noun, though another stands before a
    # preposition.
    preposition = None if _NAMES_A_MEASURE.search(phrase) else _PREPOSITION.search(phrase)
    end = preposition.start() if preposition else len(phrase)
    return _with_s(noun[:end]) + noun[end:]


def _with_s(noun: str) -> str:
    if noun.endswith(("ss", "x", "ch", "sh")):
        return noun + "es"
    if noun.endswith("y") and noun[-2:-1] not in "aeiou":
        return noun[:-1] + "ies"
    return noun + "s" if noun[-1:].islower() and not noun.endswith("s") else noun


def counted(count: float, noun: str) -> str:
    """'1 year', '2.9167 years', '1,512 figures'."""
    return f"{short_number(count)} {noun if count == 1 else plural(noun)}"


def short_number(number: float) -> str:
    return f"{number:,.4f}".rstrip("0").rstrip(".")


def listed(names: Iterable[object], most: int = 25, last: str = "and") -> str:
    """'A, B and C'. A long list ends in a count."""
    words = [str(name) for name in names]
    if len(words) > most:
        words[most - 1 :] = [f"{len(words) - most + 1:,} more"]
    return f"{', '.join(words[:-1])} {last} {words[-1]}" if len(words) > 1 else "".join(words)


def runs(numbers: Iterable[int]) -> list[tuple[int, int]]:
    """The first and last of each unbroken run in ascending numbers."""
    found: list[tuple[int, int]] = []
    for number in numbers:
        if found and found[-1][1] == number - 1:
            found[-1] = (found[-1][0], number)
        else:
            found.append((number, number))
    return found


def spanned(numbers: Iterable[int]) -> str:
    """'4 to 7 and 10'."""
    return listed(first if first == last else f"{first} to {last}" for first, last in runs(numbers))


def fixed(number: float, decimals: int) -> str:
    """A figure as a spreadsheet prints it: from 15 digits, rounded half away from zero."""
    if not math.isfinite(number):
        return NOT_AVAILABLE
    unit = Decimal(1).scaleb(-decimals)
    rounded = Decimal(f"{number:.15g}").quantize(unit, ROUND_HALF_UP, _EVERY_DIGIT)
    return f"{rounded or abs(rounded):f}"


@lru_cache(maxsize=2**12)
def quoted_sheet(name: str) -> str:
    """A sheet's name as a formula spells it."""
    return "'" + name.replace("'", "''") + "'"


def squeezed(heading: object) -> str:
    """A heading or a name, whatever its case, its spaces and its punctuation."""
    return re.sub(r"[\W_]", "", str(heading).lower())
