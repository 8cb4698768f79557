"""Accounts for every filled cell of a sheet: it is used, or it is set aside for a stated reason."""

import math
from collections.abc import Callable, Collection, Iterable, Sequence
from itertools import groupby

from retro_xl.errors import Log, Place
from retro_xl.importing.layouts.layout import Address, Entry, Role, TableLayout, is_figure
from retro_xl.spreadsheet.read.grid import Grid, area_text, text_of
from retro_xl.study.inputs import FOOTNOTE, SetAside
from retro_xl.study.period_labels import parse_period
from retro_xl.words import column_letter, listed, runs

_LONGEST_QUOTE, _LONGEST_FOOTNOTE = 40, 160
_HEADING_ROWS = 2


class Ledger:
    def __init__(self, grid: Grid, log: Log) -> None:
        self.grid, self.log = grid, log
        self.set_asides: list[SetAside] = []
        self._unclaimed = {row: set(cells) for row, cells in grid.rows.items()}

    def use(self, row: int, columns: Iterable[int]) -> None:
        """These cells of a row are read: as figures, periods, names or headings."""
        self._unclaimed.get(row, set()).difference_update(columns)

    def set_aside(
        self, cells: Collection[Address], name: str, reason: str, remedy: str = ""
    ) -> None:
        """Leave cells out. ``reason`` follows 'it is'. With a remedy, which says how to keep them,
        this warns.
        """
        for row, column in cells:
            self.use(row, [column])
        if not cells:
            return
        rows, columns = (sorted({cell[which] for cell in cells}) for which in (0, 1))
        where = _where(rows, columns)
        longest = _LONGEST_FOOTNOTE if reason == FOOTNOTE else _LONGEST_QUOTE
        name = name if len(name) <= longest else f"{name[: longest - 3]}..."
        self.set_asides.append(
            SetAside(self.grid.sheet, where, name, reason, has_figures=bool(remedy))
        )
        if remedy:
            what = f"'{name}' ({where})" if name else where.capitalize()
            place = Place(self.grid.file, self.grid.sheet)
            self.log.warn(
                f"{what} is set aside: it is {reason}. {remedy}", place, f"set aside as {reason}"
            )

    def set_row_aside(
        self, row: int, columns: Iterable[int], name: str, reason: str, remedy: str = ""
    ) -> None:
        self.set_aside([(row, column) for column in columns], name, reason, remedy)

    def set_entries_aside(
        self,
        table: TableLayout,
        is_out: Callable[[Entry], bool],
        name: str,
        reason: str,
        remedy: str,
    ) -> None:
        """Take some of a table's figures out of it."""
        cells = [(entry.row, entry.column) for entry in table.entries if is_out(entry)]
        table.entries = [entry for entry in table.entries if not is_out(entry)]
        self.set_aside(cells, name, reason, remedy)

    def set_name_aside(
        self, table: TableLayout, label: int, name: str, reason: str, remedy: str
    ) -> None:
        """Take out the figures that have this name under one of the table's labels."""
        self.set_entries_aside(
            table, lambda entry: entry.names[label] == name, name, reason, remedy
        )

    def close(self, tables: Sequence[TableLayout]) -> None:
        """Account for whatever no rule has claimed.

        So no figure is passed over in silence, whatever the rules miss.
        """
        names: set[str] = set()
        for table in tables:
            names.update(
                [table.name],
                *(table.names_of(index) for index in table.having(Role.SECTION, Role.COMPONENT)),
            )
            for entry in table.entries:
                self._unclaimed.get(entry.row, set()).discard(entry.column)
        left = {row: sorted(columns) for row, columns in self._unclaimed.items() if columns}
        left = {
            row: in_row
            for row, in_row in left.items()
            if not {text_of(self.grid.get(row, c)) for c in in_row} <= names
        }
        position = {row: index for index, row in enumerate(self.grid.rows)}

        spans = [
            (area[0], area[2])
            for area in (table.area for table in tables if left and table.entries)
        ]

        def kind_and_run(numbered: tuple[int, int]) -> tuple[bool, bool, int]:
            """Rows of one kind go together while no other filled row comes between them."""
            count, row = numbered
            return (
                self._has_figures(row, left[row]),
                _is_under_a_table(row, spans),
                position[row] - count,
            )

        for (has_figures, is_under, _), rows in groupby(enumerate(left), key=kind_and_run):
            cells = [(row, column) for _, row in rows for column in left[row]]
            name = text_of(self.grid.get(*cells[0]))
            if has_figures:
                remedy = (
                    "To read it as a table, give it a column of periods and name its "
                    "cells with --range."
                )
                self.set_aside(cells, name, "outside the table", remedy)
            elif is_under:
                self.set_aside(
                    cells, " ".join(text_of(self.grid.get(*cell)) for cell in cells), FOOTNOTE
                )
            else:
                self.set_aside(cells, name, "a title or a note")

    def _has_figures(self, row: int, columns: list[int]) -> bool:
        """A year or a footnote's number that stands alone among words is part of them."""
        figures = [value for column in columns if is_figure(value := self.grid.get(row, column))]
        return len(figures) > 1 or any(not parse_period(value) for value in figures)


def _is_under_a_table(row: int, spans: Sequence[tuple[int, int]]) -> bool:
    """True if the row is nearer the foot of one table than the head of the next.

    A span is a first and a last row.
    """
    if any(top <= row <= bottom for top, bottom in spans):
        return False
    from_a_foot = min((row - bottom for _, bottom in spans if bottom < row), default=math.inf)
    to_a_head = min((top - _HEADING_ROWS - row for top, _ in spans if top > row), default=math.inf)
    return from_a_foot < to_a_head


def _where(rows: list[int], columns: list[int]) -> str:
    """'row 14', 'column D', 'rows 14, 27 and 40', or 'cells B20:D24'."""
    if len(rows) == 1:
        return f"row {rows[0]}"
    if len(columns) == 1 and rows[-1] - rows[0] < 2 * len(rows):
        return f"column {column_letter(columns[0])}"
    if len(runs(rows)) == 1:
        return f"cells {area_text((rows[0], columns[0], rows[-1], columns[-1]))}"
    return f"rows {listed(rows, 6)}"
