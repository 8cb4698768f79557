"""What was read from an input, and what was set aside."""

from dataclasses import dataclass
from typing import NamedTuple


class TableRead(NamedTuple):
    sheet: str
    """It is empty for a text file."""
    cells: str
    """Such as A2:E21."""
    periods: str
    """Where its periods are, in words."""


class SetAside(NamedTuple):
    sheet: str
    where: str
    """Such as 'row 14' or 'column D'."""
    name: str
    """Its heading, its label or its first words."""
    reason: str
    """It follows 'it is'."""
    has_figures: bool


@dataclass(frozen=True)
class ReadingReport:
    file: str = ""
    """The name of the file that the data came from, with no folder."""
    tables: tuple[TableRead, ...] = ()
    set_asides: tuple[SetAside, ...] = ()
    other_sheets: tuple[str, ...] = ()
    """What became of the sheets that the study does not use. This never reaches a filing."""
    is_of_own_workbook: bool = False
    """True if the data came from a study or a built workbook."""
