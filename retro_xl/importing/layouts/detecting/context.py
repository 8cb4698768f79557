"""What the rules share while they look at one sheet, or at one table's part of it."""

from dataclasses import dataclass, replace

from retro_xl.errors import Log
from retro_xl.importing import vocabulary
from retro_xl.importing.hints import Hints, find_column
from retro_xl.importing.layouts.layout import Role
from retro_xl.importing.layouts.ledger import Ledger
from retro_xl.spreadsheet.read.grid import Cells, Grid, text_of

GIVE_IT_A_PERIOD = "To keep it, give it a period."
_HEADINGS_OF_ROLES = {Role.SERIES: vocabulary.SERIES, Role.COMPONENT: vocabulary.COMPONENT}


@dataclass(frozen=True)
class SheetContext:
    grid: Grid
    hints: Hints
    ledger: Ledger
    log: Log
    in_study: bool = False
    """True for a study's sheet.

    That holds only what is to be trended, so its columns are series whatever their names.
    """
    one_is_enough: bool = False
    """True if a table may have a single period, as the experience may."""

    def with_grid(self, grid: Grid) -> "SheetContext":
        return replace(self, grid=grid)

    def flagged_roles(self, headings: dict[int, str]) -> dict[int, Role]:
        """The columns whose role a flag gives."""
        flags = {
            Role.SERIES: self.hints.series_column,
            Role.COMPONENT: self.hints.component_column,
            Role.VALUATION: self.hints.valuation_column,
        }
        return {
            find_column(self.grid, headings, name): role for role, name in flags.items() if name
        }

    def label_roles(self, headings: dict[int, str]) -> dict[int, Role]:
        """The columns whose role is given by a flag, or else by their heading."""
        flagged = self.flagged_roles(headings)
        by_heading = {}
        for role, words in _HEADINGS_OF_ROLES.items():
            if role in flagged.values():
                continue
            for column, heading in headings.items():
                if heading in words:
                    by_heading[column] = role
        return by_heading | flagged

    def named_component(self, above: int) -> str:
        """The name in a row above the table that reads 'Component', then the name."""
        for row, cells in self.grid.rows.items():
            if row >= above:
                break
            texts = [text_of(value) for value in cells.values()]
            if len(texts) == 2 and texts[0].lower().rstrip(":") == "component":
                self.ledger.use(row, cells)
                return texts[1]
        return ""


def row_text(cells: Cells) -> str:
    return " ".join(dict.fromkeys(map(text_of, cells.values())))


def section_names(titles: list[list[str]]) -> list[str]:
    """For each of several tables, the nearest title line that they do not all have."""
    common = set(titles[0]).intersection(*titles[1:])
    names = []
    for lines in titles:
        distinctive = [line for line in lines if line not in common]
        names.append(distinctive[-1] if distinctive else "")
    return names
