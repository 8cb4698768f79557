"""The measures that can be trended, and the quantities that they are worked out from."""

import re
from dataclasses import dataclass
from enum import Enum
from functools import lru_cache
from typing import NamedTuple

from retro_xl.study.events import DateBasis, Event, Kind
from retro_xl.study.headings import series_heading
from retro_xl.words import plural


class Quantity(Enum):
    """Each value is the words that name it. A heading has the first kind that it names."""

    FACTOR = r"factors?$|^[lc]dfs?$|relativit(?:y|ies)"
    PURE_PREMIUM = (
        r"pure ?prem(?:ium)?s?|loss costs?|loss(?:es)? per (?:exposure|unit|member|car|vehicle)"
    )
    SEVERITY = (
        r"severit(?:y|ies)|sev|(?:average|avg) (?:claim|cost|loss(?! ratio)|payment)s?|per claim"
    )
    FREQUENCY = r"frequenc(?:y|ies)|freq|claims per"
    RATIO = r"ratios?|lr"
    INDEX = r"index|indices|cpi"
    PREMIUM = r"prem(?:ium)?s?|[gn]?[ew]p"
    EXPOSURES = (
        r"exposures?|(?:car|house|vehicle|member)[ -]?(?:years|months)|payroll|policies|units"
        r"|amounts? of insurance"
        r"|(?:policy|vehicle|car|member|insured|employee|risk|unit) (?:counts?|cnt)"
    )
    COUNTS = (
        r"counts?|cnt|(?:number|no\.?|#) (?:of )?(?:claims|losses)"
        r"|claims(?: ?\([^a-z]*\)| ?[$€£])?$|claim numbers"
    )
    LOSSES = r"loss(?:es)?|amounts?|dollars|payments|claims? (?:costs?|paid|incurred)"

    @property
    def is_an_amount(self) -> bool:
        """True for what a measure is worked out from.

        Such a word may also name a way of estimating a ratio.
        """
        return self in (Quantity.PREMIUM, Quantity.EXPOSURES, Quantity.COUNTS, Quantity.LOSSES)

    def is_named_in(self, heading: str) -> bool:
        return bool(re.search(rf"(?<![a-z])(?:{self.value})(?![a-z])", spaced(heading)))


def spaced(heading: str) -> str:
    """'PaidLosses' and 'paid_losses' are 'paid losses'."""
    return " ".join(re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", heading).lower().split())


@lru_cache(maxsize=2**15)
def quantity_named_in(heading: str) -> Quantity | None:
    """The quantity that a heading names. A method, such as Frequency-Severity, names none."""
    if re.search("method|approach|technique", heading, re.IGNORECASE):
        return None
    if Quantity.FREQUENCY.is_named_in(heading) and Quantity.SEVERITY.is_named_in(heading):
        return None
    return next((quantity for quantity in Quantity if quantity.is_named_in(heading)), None)


LOSS_RATIO = "Loss Ratio"
SEVERITY_RATIO = "Severity Ratio"
MIXED = "Value"
"""The measure of series that hold different things, such as premium and claim counts."""


class Role(Enum):
    """What a measure's trend stands for."""

    LOSSES = "the losses as a whole"
    PART = (
        "a part of them: the trends of frequency and severity multiply to give that of the losses"
    )
    PREMIUM = "the premium that they are set against"


class MeasureKind(NamedTuple):
    """A measure that the setting "Measures" can ask for."""

    title: str
    in_sheet_name: str
    numerator: Quantity
    denominator: Quantity
    quantity: Quantity
    """What the heading of a column names if it holds this measure ready-made."""
    role: Role = Role.LOSSES

    @property
    def key(self) -> str:
        return _as_key(self.title)


@lru_cache
def _as_key(name: str) -> str:
    return "-".join(re.findall(r"[^\W_]+", name.lower()))


LOSS_RATIO_KIND = MeasureKind(LOSS_RATIO, "LR", Quantity.LOSSES, Quantity.PREMIUM, Quantity.RATIO)
FREQUENCY_KIND = MeasureKind(
    "Frequency", "Freq", Quantity.COUNTS, Quantity.EXPOSURES, Quantity.FREQUENCY, Role.PART
)
SEVERITY_KIND = MeasureKind(
    "Severity", "Sev", Quantity.LOSSES, Quantity.COUNTS, Quantity.SEVERITY, Role.PART
)
PURE_PREMIUM_KIND = MeasureKind(
    "Pure Premium", "PP", Quantity.LOSSES, Quantity.EXPOSURES, Quantity.PURE_PREMIUM
)
PREMIUM_KIND = MeasureKind(
    "Average Premium", "Prem", Quantity.PREMIUM, Quantity.EXPOSURES, Quantity.PREMIUM, Role.PREMIUM
)
MEASURE_KINDS = {
    kind.key: kind
    for kind in (LOSS_RATIO_KIND, FREQUENCY_KIND, SEVERITY_KIND, PURE_PREMIUM_KIND, PREMIUM_KIND)
}


def keys_of(role: Role) -> list[str]:
    return [key for key, kind in MEASURE_KINDS.items() if kind.role is role]


@lru_cache
def measure_key(name: str) -> str:
    """What settings and CSV call a measure.

    'Limited Loss Ratio' is loss-ratio, and 'Cost Index' is cost-index.
    """
    key = _as_key(name)
    if re.fullmatch("(?:average|avg)-(?:(?:written|earned)-)?premiums?", key):
        return PREMIUM_KIND.key
    named = []
    for kind in MEASURE_KINDS.values():
        is_spelled_out = kind.key.replace("-", "") in key.replace("-", "")
        is_abbreviated = key == kind.in_sheet_name.lower()
        if is_spelled_out or is_abbreviated:
            named.append(kind.key)
    return named[0] if len(named) == 1 else key


@dataclass(frozen=True)
class Measure:
    """What a study trends, such as the severity or the loss ratio."""

    name: str
    """In the singular, and with capitals as in a title."""
    decimals: int
    before_frequency: "Measure | None" = None
    """The measure that is divided by claim frequency to give this one, if any."""
    foreign: frozenset[str] = frozenset()
    """The series whose own names say that they hold something else."""
    definition: str = ""
    """How it is worked out, for the Method sheet. It is empty for data as they stand."""
    is_the_data: bool = True
    """True if it is what the user's own titles speak of."""
    premium: DateBasis | None = None
    """The premium that it is worked out from or holds, if any."""
    is_at_todays_rates: bool = False
    """True for an average premium that was given ready-made. No change of rates restates it."""

    @property
    def key(self) -> str:
        return measure_key(self.name)

    @property
    def divides_by_premium(self) -> bool:
        """True for a loss ratio, and for a bureau's severity ratio, which comes from one."""
        return bool(self.before_frequency) or self.key == LOSS_RATIO_KIND.key

    def is_subject_to(self, event: Event) -> bool:
        """True if the event bears on this measure."""
        if event.kind is Kind.RATE:
            rests_on_premium = bool(self.premium) or self.divides_by_premium
            if not rests_on_premium or self.is_at_todays_rates:
                return False
            return event.measure in ("", self.key, PREMIUM_KIND.key)
        if event.measure:
            return event.measure == self.key
        if event.size is None:
            return True
        # A known size restates the losses once. Restating frequency too would count it twice.
        return self.key not in (PREMIUM_KIND.key, FREQUENCY_KIND.key)

    def heading(self, series: str, stem: str = "") -> str:
        """'Loss Ratio (Incur)', or with another stem in place of the name.

        A foreign series stands alone.
        """
        return series if series in self.foreign else series_heading(stem or self.name, series)

    @property
    def plural(self) -> str:
        return plural(self.name)

    @property
    def in_prose(self) -> str:
        """The name as it stands within a sentence. A word in capitals, such as ALAE, keeps them."""
        return " ".join(word.lower() if word.istitle() else word for word in self.name.split())

    def title_from(self, text: str) -> str:
        """A title that the user gave the data, as it applies to this measure.

        It is empty if it does not apply.
        """
        if self.before_frequency:
            return _as_severity(text)
        return text if self.is_the_data else ""

    def per_claim(self) -> "Measure":
        """The measure that dividing this one by claim frequency gives."""
        definition = f"{self.name} divided by claim frequency, in the periods that have one."
        name = _as_severity(self.name) or SEVERITY_RATIO
        return Measure(name, self.decimals, before_frequency=self, definition=definition)


def _as_severity(text: str) -> str:
    """'Limited Loss Ratios' becomes 'Limited Severity Ratios'.

    Words with no loss ratio in them become nothing.
    """
    start = text.lower().find(LOSS_RATIO.lower())
    if start < 0:
        return ""
    return text[:start] + SEVERITY_RATIO + text[start + len(LOSS_RATIO) :]
