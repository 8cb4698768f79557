"""What a provision may be, such as a percentage or dollars, and how each is read and written.

Each reader raises a ValueError whose message says what is wanted, to follow the word 'Give'.
"""

import re
from collections.abc import Callable
from typing import NamedTuple

from retro_xl.study.headings import COUNTRYWIDE
from retro_xl.study.percentages import percent_text, rate_in
from retro_xl.words import squeezed

TRENDED_PRESENT_RATES = "trended present rates"
_AMOUNT = r"(?:\d{1,3}(?:,\d{3})+|\d+)(?:\.\d*)?|\.\d+"
_WITH_A_DECIMAL_COMMA = r"\d+,\d\d?"


class Dollars(NamedTuple):
    """So much for each exposure."""

    amount: float


class Countrywide(NamedTuple):
    """As a complement: the indication of all the states together.

    It has no figure until they are summed. One state's filing keeps the figure that it was given.
    """

    figure: float | Dollars | None = None
    states: str = ""
    """Such as '12 states'."""


Provided = float | Dollars | Countrywide | str
"""The one text that a provision may be is `TRENDED_PRESENT_RATES`."""


def figure_in(provided: Provided | None) -> float | Dollars | None:
    """What stands in a provision's input cell."""
    if isinstance(provided, Countrywide):
        return provided.figure
    return None if isinstance(provided, str) else provided


def as_text(provided: Provided) -> str:
    if isinstance(provided, Dollars):
        return f"${provided.amount:.12g}"
    if isinstance(provided, Countrywide):
        if provided.figure is None:
            return COUNTRYWIDE
        return f"{COUNTRYWIDE} {as_text(provided.figure)} from {provided.states}"
    return provided if isinstance(provided, str) else percent_text(provided)


def _percentage(text: str, least: float, under: float, bounds: str) -> float:
    rate = rate_in(text)
    if rate is None or not least <= rate < under:
        raise ValueError(f"a percentage {bounds}, with its sign, such as 14.3%")
    return rate


def share(text: str) -> float:
    return _percentage(text, 0, 1, "from 0% to under 100%")


def margin(text: str) -> float:
    return _percentage(text, -1, 1, "between -100% and 100%")


def load(text: str) -> float:
    return _percentage(text, 0, float("inf"), "of 0% or more")


def change(text: str) -> float:
    return _percentage(text, -1, float("inf"), "above -100%")


def _amount_in(text: str) -> float | None:
    if re.fullmatch(_AMOUNT, text):
        return float(text.replace(",", ""))
    if re.fullmatch(_WITH_A_DECIMAL_COMMA, text):
        return float(text.replace(",", "."))
    return None


def claims(text: str) -> float:
    count = _amount_in(text.lower().removesuffix("claims").replace(" ", ""))
    # 1.082 may be a count with a point between its thousands.
    if count is None or count < 1 or re.fullmatch(r"\d\.\d{3}", text):
        raise ValueError("a count of claims, such as 1082")
    return count


def claims_text(count: Provided) -> str:
    return f"{count:.12g}"


def or_dollars(percentage: Callable[[str], float]) -> Callable[[str], float | Dollars]:
    """A reader that also takes dollars, which must have their sign."""

    def parse(text: str) -> float | Dollars:
        if text.count("$") == 1:
            amount = _amount_in(text.strip("$ "))
            if amount is not None:
                return Dollars(amount)
        if re.fullmatch(r"\.\d+", text):
            # This is what a shell leaves of $7.50.
            raise ValueError("it with its % or $ sign. In a terminal, put dollars in single quotes")
        try:
            return percentage(text)
        except ValueError as wanted:
            raise ValueError(f"{wanted}; or dollars for each exposure, such as $77.83") from None

    return parse


def complement(text: str) -> Provided:
    change_or_dollars = or_dollars(change)
    if squeezed(text).removesuffix("s") + "s" == squeezed(TRENDED_PRESENT_RATES):
        return TRENDED_PRESENT_RATES
    if squeezed(text) == squeezed(COUNTRYWIDE):
        return Countrywide()
    summed = re.fullmatch(rf"{COUNTRYWIDE} (\S+) from (.+)", text, re.IGNORECASE)
    try:
        if summed:
            return Countrywide(change_or_dollars(summed[1]), states=summed[2])
        return change_or_dollars(text)
    except ValueError:
        raise ValueError(
            "a change such as 2%, a pure premium such as $585.75, "
            f"{COUNTRYWIDE}, or {TRENDED_PRESENT_RATES}"
        ) from None
