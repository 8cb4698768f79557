"""How a sheet shows its cells: their styles, and whatever hides or covers them."""

from dataclasses import dataclass, field
from typing import NamedTuple

Area = tuple[int, int, int, int]
"""First row, first column, last row, last column, counted from 1."""


class CellStyle(NamedTuple):
    number_format: str = "General"
    is_date: bool = False
    decimals: int | None = None
    """How many places of the number it shows, if the format fixes that."""
    is_unseen: bool = False
    """True if its letters have the colour of its background, or are too small to read."""
    size: float = 10.0
    indent: int = 0
    background: float = 1.0
    """Its lightness, from 0 for black to 1 for white."""


@dataclass
class Appearance:
    styles: dict[int, dict[int, CellStyle]] = field(default_factory=dict)
    """By row and column, for the cells that hold something."""
    hidden_rows: set[int] = field(default_factory=set)
    """With those that are too low to read."""
    widths: list[tuple[int, int, float]] = field(default_factory=list)
    """The first and last of a run of columns, and their width in digits. That of a hidden one is 0."""
    conditional_formats: list[Area] = field(default_factory=list)
    """Where a rule may change a number format, or the colour of the letters or of their background to hide them."""
    hides_zeros: bool = False
    first_page: int | None = None
    links: dict[tuple[int, int], str] = field(default_factory=dict)
    """The sheet that a click on a cell goes to."""
    headers_and_footers: list[str] = field(default_factory=list)

    def width_of(self, column: int) -> float | None:
        return next((width for first, last, width in self.widths if first <= column <= last), None)
