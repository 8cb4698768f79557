"""The kinds of figure that a heading can name, such as premium or claim counts."""

import re
from enum import Enum
from functools import lru_cache


class Quantity(Enum):
    """Each value is the words that name it. A heading has the first kind that it names."""

    FACTOR = r"factors?$|^[lc]dfs?$|relativit(?:y|ies)"
    PURE_PREMIUM = r"pure ?prem(?:ium)?s?|loss costs?|loss(?:es)? per (?:exposure|unit|member|car|vehicle)"
    SEVERITY = r"severit(?:y|ies)|sev|(?:average|avg) (?:claim|cost|loss(?! ratio)|payment)s?|per claim"
    FREQUENCY = r"frequenc(?:y|ies)|freq|claims per"
    RATIO = r"ratios?|lr"
    INDEX = r"index|indices|cpi"
    PREMIUM = r"prem(?:ium)?s?|[gn]?[ew]p"
    EXPOSURES = (
        r"exposures?|(?:car|house|vehicle|member)[ -]?(?:years|months)|payroll|policies|units|amounts? of insurance"
        r"|(?:policy|vehicle|car|member|insured|employee|risk|unit) (?:counts?|cnt)"
    )
    COUNTS = r"counts?|cnt|(?:number|no\.?|#) (?:of )?(?:claims|losses)|claims(?: ?\([^a-z]*\)| ?[$€£])?$|claim numbers"
    LOSSES = r"loss(?:es)?|amounts?|dollars|payments|claims? (?:costs?|paid|incurred)"

    @property
    def is_an_amount(self) -> bool:
        """True for what a measure is worked out from. Such a word may also name a way of estimating a ratio."""
        return self in (Quantity.PREMIUM, Quantity.EXPOSURES, Quantity.COUNTS, Quantity.LOSSES)

    def is_named_in(self, heading: str) -> bool:
        return bool(re.search(rf"(?<![a-z])(?:{self.value})(?![a-z])", spaced(heading)))


def spaced(heading: str) -> str:
    """'PaidLosses' and 'paid_losses' are 'paid losses'."""
    return " ".join(re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", heading).lower().split())


@lru_cache(maxsize=2**15)
def quantity_named_in(heading: str) -> Quantity | None:
    """The name of a method, such as Frequency-Severity, names no quantity."""
    is_a_method = re.search("method|approach|technique", heading, re.IGNORECASE)
    if is_a_method or (Quantity.FREQUENCY.is_named_in(heading) and Quantity.SEVERITY.is_named_in(heading)):
        return None
    return next((quantity for quantity in Quantity if quantity.is_named_in(heading)), None)
