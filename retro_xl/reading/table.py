"""A table found on a grid, whichever way it runs: each value's cell, its period's cell and its labels."""

from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple

from retro_xl.errors import RetroError
from retro_xl.files.grid import Cells, Grid, Uncalculated, Value, text_of
from retro_xl.reading import vocabulary
from retro_xl.reading.numbers import is_number
from retro_xl.words import column_letter, column_number, listed

Address = tuple[int, int]
NO_STORED_VALUE = "This formula has no stored value. Open the workbook in Excel, save it, and try again."


@dataclass(frozen=True)
class Hints:
    """What the user says of the input, where it cannot be told. A column is a heading or a letter."""

    sheet: str = ""
    range: str = ""
    year_column: str = ""
    component_column: str = ""
    series_column: str = ""
    value_columns: tuple[str, ...] = ()
    decimal: str = ""


class Role(Enum):
    COMPONENT = "component"
    SERIES = "series"
    EITHER = "either"
    DOUBTFUL = "a name only if the periods repeat without it"
    SECTION = "a title over some of the rows, which may be the component"
    HEADING = "the heading over the values"


class Label(NamedTuple):
    role: Role
    heading: str = ""
    column: int = 0


class Entry(NamedTuple):
    names: tuple[str, ...]
    """One for each of the table's labels."""
    period_at: Address
    row: int
    column: int


@dataclass
class Table:
    grid: Grid
    labels: list[Label]
    periods: dict[Address, Value]
    entries: list[Entry] = field(default_factory=list)
    period_heading: str = ""
    name: str = ""
    """The component, where the table's corner or title names one."""


def is_figure(value: Value | None) -> bool:
    return is_number(value) or value is Uncalculated.FORMULA


def row_text(cells: Cells) -> str:
    return " ".join(dict.fromkeys(map(text_of, cells.values())))


def named_component(grid: Grid, above: int) -> str:
    """The name in a row above the table that reads 'Component', then the name."""
    for number, cells in grid.rows.items():
        if number >= above:
            break
        texts = [text_of(value) for value in cells.values()]
        if len(texts) == 2 and texts[0].lower().rstrip(":") == "component":
            return texts[1]
    return ""


def section_names(titles: list[list[str]]) -> list[str]:
    """For each of several stacked tables, the nearest title line that they do not all have."""
    common = set(titles[0]).intersection(*titles[1:])
    return [next((line for line in reversed(own) if line not in common), "") for own in titles]


def label_roles(grid: Grid, headings: dict[int, str], hints: Hints) -> dict[int, Role]:
    """The columns whose role is given by a flag, or else by their heading."""
    roles = {}
    for role, name, words in (
        (Role.SERIES, hints.series_column, vocabulary.SERIES),
        (Role.COMPONENT, hints.component_column, vocabulary.COMPONENT),
    ):
        if not name:
            roles.update({column: role for column, heading in headings.items() if heading in words})
    for role, name in ((Role.SERIES, hints.series_column), (Role.COMPONENT, hints.component_column)):
        if name:
            roles[find_column(grid, headings, name)] = role
    return roles


def find_column(grid: Grid, headings: dict[int, str], name: str) -> int:
    for column, heading in headings.items():
        if heading.casefold() == text_of(name).casefold():
            return column
    if name.isascii() and name.isalpha() and column_number(name) in headings:
        return column_number(name)
    choices = listed((f"'{heading}'" if heading else column_letter(c) for c, heading in headings.items()), last="or")
    raise RetroError(f"There is no column '{name}'. Give a column's letter, or {choices}.", grid.place())
