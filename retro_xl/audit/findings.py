"""What an audit finds, and the rule by which a printed figure agrees."""

import math
import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from retro_xl.audit.page.lines import Piece
from retro_xl.errors import Place, Problem
from retro_xl.importing.numbers import number
from retro_xl.spreadsheet.read.grid import Uncalculated
from retro_xl.words import fixed

# The statuses that an audit may end with.
AGREES = 0
DISAGREES = 1
UNCHECKED = 2

TYPED_OVER = "a formula was typed over"
UNFOUNDED = "it does not follow from the filing's inputs"
FROM_ROUNDING = "small enough to come from actuals rounded for print"
_MOST_DECIMALS = 9
_NOISE = 1e-12
"""Floating-point noise, as a share of a figure. It lets an exact tie print either way."""


class Key(NamedTuple):
    """Identifies a figure, except for its series."""

    table: str
    component: str
    fit: str = ""
    points: int | None = None
    first_year: int | str | None = None
    last_year: int | str | None = None
    year: int | str | None = None


COLUMNS = (*Key._fields, "series", "printed", "expected", "place", "note")


class Disagreement(NamedTuple):
    key: Key
    series: str
    printed: str
    expected: float
    decimals: int
    place: Place
    note: str
    is_an_effect: bool = False
    """True if it follows from another finding, which is the one to report."""


class Printed(NamedTuple):
    value: float
    """NaN for n/a."""
    decimals: int

    def __str__(self) -> str:
        return fixed(self.value, self.decimals)

    def agrees(self, expected: float, slack: float = 0.0) -> bool:
        if math.isnan(self.value) or math.isnan(expected):
            return math.isnan(self.value) and math.isnan(expected)
        half_a_digit = 0.5 * 10.0**-self.decimals
        noise = _NOISE * max(1, abs(expected))
        return abs(self.value - expected) <= half_a_digit + noise + slack


@dataclass
class Findings:
    checked: int = 0
    disagreements: list[Disagreement] = field(default_factory=list)
    altered: list[Problem] = field(default_factory=list)
    """Whatever else is not as it should be: a formula, a label, a row, or how a cell shows."""
    not_read: list[Problem] = field(default_factory=list)
    other_actuals: list[Problem] = field(default_factory=list)
    """Printed actuals that differ from those supplied, or that have no counterpart there."""
    remarks: list[str] = field(default_factory=list)
    """What is absent, and other things that do not fail the audit."""
    bureau_rows: int = 0
    """How many rows were seen, checked or not, of the kinds that only a bureau prints."""

    def unread(self, place: Place, text: str) -> None:
        self.not_read.append(Problem(text, place))

    def alteration(self, place: Place, text: str, kind: str = "") -> None:
        """Record an alteration.

        ``kind`` is a plural, such as 'wrong charts'. If one sheet has more than a few of a kind,
        the report sums them up.
        """
        kind_on_sheet = f"{kind} on sheet '{place.sheet}'" if kind else ""
        self.altered.append(Problem(text, place, kind_on_sheet))

    def take_in(self, other: "Findings") -> None:
        self.checked += other.checked
        self.disagreements += other.disagreements
        self.altered += other.altered
        self.not_read += other.not_read
        self.other_actuals += other.other_actuals
        self.remarks += other.remarks

    @property
    def agreeing(self) -> int:
        return self.checked - len(self.disagreements)

    @property
    def status(self) -> int:
        if not self.checked and not self.altered:
            return UNCHECKED
        if self.disagreements or self.altered or self.not_read or self.other_actuals:
            return DISAGREES
        return AGREES


def printed(piece: Piece | None, usual_decimals: int) -> Printed | None:
    """The figure that a piece shows, if any.

    A 0.285 among figures of four places has only lost its last zero.
    """
    if piece is None:
        return None
    value = number(piece.value)
    if value is None:
        return None
    if piece.decimals is not None and isinstance(piece.value, float):
        if abs(round(value, piece.decimals) - value) <= _NOISE * abs(value):
            return Printed(value, piece.decimals)
        # The cell holds more than it shows. What a reader sees is what is checked.
        return Printed(float(fixed(value, piece.decimals)), piece.decimals)
    return Printed(value, max(decimals_of(piece), usual_decimals))


def why_unread(piece: Piece | None) -> str:
    if piece is None:
        return "is blank"
    if piece.value is Uncalculated.FORMULA:
        return "is a formula with no stored value (open the workbook in Excel and save it)"
    return f"is '{piece.text}', which is no number"


def decimals_of(piece: Piece) -> int:
    if isinstance(piece.value, float):
        return decimals_held(piece.value)
    fraction = re.search(r"\.(\d+)", piece.text)
    decimals = len(fraction[1]) if fraction else 0
    # 5.1% is 0.051, which has two more.
    return decimals + 2 if "%" in piece.text else decimals


def decimals_held(value: float) -> int:
    """The number of decimals in a value, within the 15 digits that Excel keeps."""
    if not math.isfinite(value):
        return 0
    exponent = int(Decimal(f"{value:.15g}").as_tuple().exponent)
    return min(max(0, -exponent), _MOST_DECIMALS)


def usual_decimals(pieces: Iterable[Piece]) -> int:
    """The places to which most of a table's unformatted figures are written."""
    unformatted = (
        piece for piece in pieces if piece.decimals is None or isinstance(piece.value, str)
    )
    counts = Counter(decimals_of(piece) for piece in unformatted if re.search(r"\d", piece.text))
    return max(counts, key=lambda decimals: (counts[decimals], decimals), default=0)
