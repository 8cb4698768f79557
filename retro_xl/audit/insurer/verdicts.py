"""Whether printed figures agree with what they should be, and the record of which have been dealt
with.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from retro_xl.audit.findings import Disagreement, Findings, Key
from retro_xl.audit.insurer.entries import Entry
from retro_xl.spreadsheet.formulas.figures import Floats
from retro_xl.words import fixed

_MOST_DIGITS_OUT = 2
_NOISE = 1e-9


def agreeing(
    entries: Sequence[Entry], expected: Floats, reach: Floats | float = 0.0
) -> NDArray[np.bool_]:
    """``reach`` is how far the rounding of what a figure rests on can move it.

    ``expected`` may have several rows.
    """
    shown = np.array([entry.shown.value for entry in entries])
    with np.errstate(invalid="ignore"):
        return np.asarray(
            abs(shown - expected) <= last_digits(entries) / 2 + reach + _NOISE * abs(shown)
        )


def last_digits(entries: Sequence[Entry]) -> Floats:
    return np.array([10.0**-entry.shown.decimals for entry in entries])


def is_exact(entries: Sequence[Entry], expected: Floats) -> bool:
    """True if so many agree with no allowance that what they rest on cannot have been rounded by
    much.
    """
    return len(entries) > 3 and agreeing(entries, expected).mean() >= 0.75


def narrowed(entries: Sequence[Entry], expected: Floats, reach: Floats) -> Floats:
    """Otherwise a count of 40 claims, which may stand for 40.4, would excuse a severity that is 1%
    out.
    """
    return (
        np.minimum(reach, _MOST_DIGITS_OUT * last_digits(entries))
        if is_exact(entries, expected)
        else reach
    )


@dataclass
class Verdicts:
    findings: Findings
    notes: str = ""
    """The exhibit's titles and footnotes, which may say that it does not use the plain method."""
    checked: dict[Entry, float] = field(default_factory=dict)
    """Each figure that was checked, with what it should be."""
    reported: set[Entry] = field(default_factory=set)
    """Those that were reported as ones that could not be."""

    def record(
        self, entry: Entry, agrees: bool, expected: float, key: Key, series: str, note: str = ""
    ) -> None:
        self.checked[entry] = entry.shown.value if agrees else expected
        self.findings.checked += 1
        if not agrees:
            decimals, is_percent = (
                entry.shown.decimals,
                entry.is_percent and entry.shown.decimals >= 2,
            )
            printed = (
                f"{fixed(100 * entry.shown.value, decimals - 2)}%"
                if is_percent
                else str(entry.shown)
            )
            self.findings.disagreements.append(
                Disagreement(key, series, printed, expected, decimals, entry.place, note)
            )

    def cannot_check(self, entries: Iterable[Entry], text: str) -> None:
        """For figures that claim to follow from others. It fails the audit, and accuses nobody."""
        first, *others = entries
        self.reported |= {first, *others}
        self.findings.unread(first.place, text)
