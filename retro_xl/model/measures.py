"""A measure is what is trended, such as the loss ratio or the severity ratio."""

from dataclasses import dataclass

from retro_xl.model.headings import series_heading
from retro_xl.words import plural

LOSS_RATIO, SEVERITY_RATIO = "Loss Ratio", "Severity Ratio"
MIXED = "Value"
"""The measure of series that hold different things, such as premium and claim counts."""


@dataclass(frozen=True)
class Measure:
    name: str
    """In the singular, and with capitals as in a title."""
    decimals: int
    dividend: "Measure | None" = None
    """The data that are divided by claim frequency to give this measure. None if it is the data as they stand."""
    foreign: frozenset[str] = frozenset()
    """The series whose own names say that they hold something else."""

    def heading(self, series: str, stem: str = "") -> str:
        """'Loss Ratio (Incur)', or with another stem in place of the name. A foreign series stands alone."""
        return series if series in self.foreign else series_heading(stem or self.name, series)

    @property
    def plural(self) -> str:
        return plural(self.name)

    @property
    def in_prose(self) -> str:
        """The name as it stands within a sentence. A word in capitals, such as ALAE, keeps them."""
        return " ".join(word.lower() if word.istitle() else word for word in self.name.split())

    @property
    def definition(self) -> str:
        """How it is worked out, for the Method sheet. It is empty for data as they stand."""
        if self.dividend is None:
            return ""
        return f"{self.dividend.name} divided by claim frequency, in the periods that have one."

    def own_wording(self, text: str) -> str:
        """A title that the user gave the data, as it applies to this measure. It is empty if it does not apply."""
        return text if self.dividend is None else _as_severity(text)

    def per_claim(self) -> "Measure":
        """The measure that dividing this one by claim frequency gives."""
        return Measure(_as_severity(self.name) or SEVERITY_RATIO, self.decimals, self)


def _as_severity(text: str) -> str:
    """'Limited Loss Ratios' becomes 'Limited Severity Ratios'. Words with no loss ratio in them become nothing."""
    start = text.lower().find(LOSS_RATIO.lower())
    return "" if start < 0 else text[:start] + SEVERITY_RATIO + text[start + len(LOSS_RATIO) :]
