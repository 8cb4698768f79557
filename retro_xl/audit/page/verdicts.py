"""The record of what has become of each figure on another's exhibit."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from retro_xl.audit.findings import Disagreement, Findings, Key
from retro_xl.audit.page.lines import Piece


@dataclass
class Verdicts:
    findings: Findings = field(default_factory=Findings)
    notes: str = ""
    """The exhibit's titles and footnotes, which may say that it does not use the plain method."""
    checked: set[Piece] = field(default_factory=set)
    inputs: set[Piece] = field(default_factory=set)
    """The data, and the figures that a checked one was worked out from."""
    doubts: dict[Piece, str] = field(default_factory=dict)
    """Why each could not be checked."""
    has_trend: bool = False
    """True once a trend has been checked."""

    def confirm(self, piece: Piece) -> None:
        self.checked.add(piece)
        self.findings.checked += 1

    def record(
        self, piece: Piece, agrees: bool, expected: float, key: Key, series: str, note: str = ""
    ) -> None:
        self.confirm(piece)
        if not agrees:
            decimals = piece.shown.decimals
            self.findings.disagreements.append(
                Disagreement(key, series, piece.as_printed, expected, decimals, piece.place, note)
            )

    def cannot_check(self, pieces: Iterable[Piece], text: str) -> None:
        """Fail the audit for figures that should follow from others, without calling them wrong."""
        self.doubts |= dict.fromkeys(pieces, text)
