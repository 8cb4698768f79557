"""A sheet as a sparse grid of cells, and a book of them."""

import math
import re
import unicodedata
from collections.abc import (
    Callable,
    Collection,
    Iterable,
    Iterator,
    Mapping,
    MutableMapping,
    Sequence,
)
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from enum import Enum
from numbers import Real
from typing import NamedTuple

from retro_xl.errors import Place, RetroError
from retro_xl.spreadsheet.read.xlsx_styles import Appearance
from retro_xl.spreadsheet.read.xlsx_styles import Area as Area
from retro_xl.words import column_letter, column_number


class Uncalculated(Enum):
    """A formula with no stored value."""

    FORMULA = "a formula with no stored value"


class Indented(str):
    """Text that is indented in its cell, as a part is under its total."""

    indent: int

    @classmethod
    def by(cls, indent: int, text: str) -> "Indented":
        indented = cls(text)
        indented.indent = indent
        return indented


Value = float | str | bool | date | Uncalculated
"""What a cell holds. An error is its text, such as '#N/A', and a blank cell is absent."""
Cells = dict[int, Value]

# Excel's errors as COM hands them over. xlwings names only the older ones.
_COM_ERRORS = {
    2000: "#NULL!",
    2007: "#DIV/0!",
    2015: "#VALUE!",
    2023: "#REF!",
    2029: "#NAME?",
    2036: "#NUM!",
    2042: "#N/A",
    2043: "#GETTING_DATA",
    2045: "#SPILL!",
    2046: "#CONNECT!",
    2047: "#BLOCKED!",
    2048: "#UNKNOWN!",
    2049: "#FIELD!",
    2050: "#CALC!",
    2051: "#BUSY!",
}
_COM_ERROR_BASE = -2146828288
_COM_FAILURES = range(-(2**31), _COM_ERROR_BASE + 2**16)
"""Excel's numbers arrive as floats, so any of these integers is an error, listed or not."""
ERROR_NUMBERS = {text: number for number, text in _COM_ERRORS.items()}
_INVISIBLE = re.compile(
    "[\x00-\x08\x0e-\x1b\x7f\u00ad\u200b-\u200f\u2060\ud800-\udfff\ufeff\ufffe\uffff]"
)
_RANGE = re.compile(
    r"(?P<left>[A-Z]{1,3})(?P<top>\d{1,7})?:(?P<right>[A-Z]{1,3})(?P<bottom>\d{1,7})?"
)
_PAST_THE_LAST_ROW = 10**7


@dataclass(eq=False)
class Grid:
    """The cells of one sheet. Rows and columns are counted from 1."""

    file: str
    sheet: str = ""
    rows: dict[int, Cells] = field(default_factory=dict)
    """Only the rows that hold something, in order, each with its cells in order."""
    merges: list[Area] = field(default_factory=list)
    separator: str = ""
    """What stood between the cells, if they came from text."""
    formulas: MutableMapping[int, dict[int, str]] = field(default_factory=dict)
    appearance: Appearance = field(default_factory=Appearance)
    """The formulas and the appearance are read only when they are asked for."""
    counts_days_from_1904: bool | None = None
    """Which of Excel's two date systems its workbook has, if that is known."""
    own_rows: Collection[int] = ()
    """In one part of a sheet, the rows that are not in the other parts too."""

    def place(self, row: int = 0, column: int = 0) -> Place:
        return Place(self.file, self.sheet, row, column)

    def get(self, row: int, column: int) -> Value | None:
        return self.rows.get(row, {}).get(column)

    def formula_in(self, row: int, column: int) -> str:
        return self.formulas.get(row, {}).get(column, "")

    def cells(self) -> Iterator[tuple[Place, Value]]:
        for row, cells in self.rows.items():
            for column, value in cells.items():
                yield self.place(row, column), value

    def shown_in(self, row: int, column: int) -> Value | None:
        """What a reader sees there: a merged cell shows in each of its rows and columns."""
        for top, left, bottom, right in self.merges:
            if top <= row <= bottom and left <= column <= right:
                return self.get(top, left)
        return self.get(row, column)

    def columns(self) -> dict[int, Cells]:
        """Each column that holds something, in order, with its cells by row."""
        by_column: dict[int, Cells] = {}
        for row, cells in self.rows.items():
            for column, value in cells.items():
                by_column.setdefault(column, {})[row] = value
        return dict(sorted(by_column.items()))

    def within(self, area: Area) -> "Grid":
        top, left, bottom, right = area
        rows = {}
        for row, cells in self.rows.items():
            if top <= row <= bottom:
                kept = {column: value for column, value in cells.items() if left <= column <= right}
                if kept:
                    rows[row] = kept
        return replace(self, rows=rows)


class CellDetail(NamedTuple):
    """What a cell has besides its value."""

    has_formula: bool
    number_format: str

    @property
    def is_a_percentage(self) -> bool:
        return "%" in self.number_format

    @property
    def is_in_dollars(self) -> bool:
        # [$-409] names a locale, and [$$-409] is a dollar sign in one.
        return "$" in self.number_format.replace("[$", "[")


@dataclass(frozen=True)
class Book:
    """A workbook's sheets. Each is loaded on request, so the unused ones cost nothing."""

    file: str
    sheets: Sequence[str]
    load: Callable[[str], Grid]
    hidden: Collection[str] = ()
    load_part: Callable[[str, Area], Grid] | None = None
    """Loads an area of a sheet, for a book that can do that faster than loading all of it."""
    names: Callable[[], Mapping[str, str]] = dict
    """Gives the formula of each defined name."""
    detail_of: Callable[[Place], CellDetail | None] = lambda place: None
    """Gives a cell's detail, or None where that cannot be read. It is slow."""

    def load_around(self, sheet: str, area: Area | None) -> Grid:
        """A grid that has at least this area, and the cells next to it.

        With no area it is the whole sheet.
        """
        if area is None or self.load_part is None:
            return self.load(sheet)
        top, left, bottom, right = area
        with_border = (max(top - 1, 1), max(left - 1, 1), bottom + 1, right + 1)
        return self.load_part(sheet, with_border)

    @classmethod
    def of(cls, grid: Grid) -> "Book":
        return cls(grid.file, [grid.sheet], lambda _: grid)


def grid_of(
    file: str, sheet: str, rows: Iterable[Iterable[object]], top: int = 1, left: int = 1
) -> Grid:
    grid = Grid(file, sheet)
    for number, row in enumerate(rows, top):
        cells: Cells = {}
        for column, raw in enumerate(row, left):
            value = as_value(raw)
            if value is not None:
                cells[column] = value
        if cells:
            grid.rows[number] = cells
    return grid


def as_value(raw: object) -> Value | None:
    """Whatever a library hands over for a cell, as a `Value`."""
    if isinstance(raw, str):
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", raw)).rstrip()
        words = text.lstrip()
        if words != text:
            return Indented.by(len(text) - len(words), words)
        return words or None
    if isinstance(raw, float):
        return None if math.isnan(raw) else float(raw)
    if raw is None or isinstance(raw, bool | date | Uncalculated):
        return raw
    if isinstance(raw, int) and raw in _COM_FAILURES:
        return _COM_ERRORS.get(raw - _COM_ERROR_BASE, "#VALUE!")
    if isinstance(raw, Real | Decimal):
        return as_value(float(raw))
    return as_value(str(raw))


def text_of(value: Value | None) -> str:
    """A cell as a name, on one line."""
    if isinstance(value, str):
        return " ".join(value.split())
    if isinstance(value, float):
        return f"{value:.15g}"
    if isinstance(value, date):
        return value.isoformat()[: len("yyyy-mm-dd")]
    if value is None or value is Uncalculated.FORMULA:
        return ""
    return str(value).upper()


def parse_area(text: str) -> Area:
    """'B4:F22', or whole columns 'B:F'."""
    match = _RANGE.fullmatch(text.upper().replace("$", "").strip())
    if not match:
        raise RetroError(f"'{text}' is not a range. Write it like B4:F22.")
    rows = [int(match["top"] or 1), int(match["bottom"] or _PAST_THE_LAST_ROW)]
    columns = [column_number(match["left"]), column_number(match["right"])]
    return min(rows), min(columns), max(rows), max(columns)


def area_text(area: Area) -> str:
    """The inverse of `parse_area`."""
    top, left, bottom, right = area
    return f"{column_letter(left)}{top}:{column_letter(right)}{bottom}"
