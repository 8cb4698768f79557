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

_LONGEST_QUOTE = 40
_LONGEST_FOOTNOTE = 160
_HEADING_ROWS = 2
"""The rows allowed for above a table's first figures."""
_MAKE_IT_A_TABLE = (
    "To read it as a table, give it a column of periods and name its cells with --range."
)


class Ledger:
    def __init__(self, grid: Grid, log: Log) -> None:
        self.grid = grid
        self.log = log
        self.set_asides: list[SetAside] = []
        self._unclaimed = {row: set(cells) for row, cells in grid.rows.items()}

    def use(self, row: int, columns: Iterable[int]) -> None:
        """Mark these cells of a row as read: as figures, periods, names or headings."""
        self._unclaimed.get(row, set()).difference_update(columns)

    def set_aside(
        self, cells: Collection[Address], name: str, reason: str, remedy: str = ""
    ) -> None:
        """Leave cells out. ``reason`` follows 'it is'.

        With a remedy, which says how to keep them, this warns.
        """
        if not cells:
            return
        for row, column in cells:
            self.use(row, [column])
        where = _where(cells)
        longest = _LONGEST_FOOTNOTE if reason == FOOTNOTE else _LONGEST_QUOTE
        if len(name) > longest:
            name = f"{name[: longest - 3]}..."
        self.set_asides.append(
            SetAside(self.grid.sheet, where, name, reason, has_figures=bool(remedy))
        )
        if remedy:
            what = f"'{name}' ({where})" if name else where.capitalize()
            text = f"{what} is set aside: it is {reason}. {remedy}"
            self.log.warn(text, Place(self.grid.file, self.grid.sheet), f"set aside as {reason}")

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

        So no figure is silently ignored, whatever the rules miss.
        """
        for table in tables:
            for entry in table.entries:
                self._unclaimed.get(entry.row, set()).discard(entry.column)
        left_over = self._left_over(_component_names(tables))
        if not left_over:
            return
        spans = [_first_and_last_row(table) for table in tables if table.entries]
        among_filled_rows = {row: position for position, row in enumerate(self.grid.rows)}
        among_left_over = {row: position for position, row in enumerate(left_over)}

        def kind_and_run(row: int) -> tuple[bool, bool, int]:
            """Rows of one kind go together while no other filled row comes between them."""
            claimed_rows_above = among_filled_rows[row] - among_left_over[row]
            has_figures = self._has_figures(row, left_over[row])
            return has_figures, _is_under_a_table(row, spans), claimed_rows_above

        for (has_figures, is_under_a_table, _), rows in groupby(left_over, key=kind_and_run):
            cells = [(row, column) for row in rows for column in left_over[row]]
            first_text = text_of(self.grid.get(*cells[0]))
            if has_figures:
                self.set_aside(cells, first_text, "outside the table", _MAKE_IT_A_TABLE)
            elif is_under_a_table:
                whole_text = " ".join(text_of(self.grid.get(*cell)) for cell in cells)
                self.set_aside(cells, whole_text, FOOTNOTE)
            else:
                self.set_aside(cells, first_text, "a title or a note")

    def _left_over(self, component_names: set[str]) -> dict[int, list[int]]:
        """The unclaimed columns of each row, except rows that only name a component."""
        left_over = {}
        for row, columns in self._unclaimed.items():
            if not columns:
                continue
            texts = {text_of(self.grid.get(row, column)) for column in columns}
            if not texts <= component_names:
                left_over[row] = sorted(columns)
        return left_over

    def _has_figures(self, row: int, columns: list[int]) -> bool:
        """True if the cells have figures. A lone year or footnote number counts as text."""
        values = (self.grid.get(row, column) for column in columns)
        figures = list(filter(is_figure, values))
        return len(figures) > 1 or any(not parse_period(value) for value in figures)


def _component_names(tables: Sequence[TableLayout]) -> set[str]:
    names = set()
    for table in tables:
        names.add(table.name)
        for index in table.having(Role.SECTION, Role.COMPONENT):
            names.update(table.names_of(index))
    return names


def _first_and_last_row(table: TableLayout) -> tuple[int, int]:
    top, _, bottom, _ = table.area
    return top, bottom


def _is_under_a_table(row: int, spans: Sequence[tuple[int, int]]) -> bool:
    """True if the row is nearer the foot of one table than the head of the next.

    A span is a first and a last row.
    """
    if any(top <= row <= bottom for top, bottom in spans):
        return False
    from_a_foot = min((row - bottom for _, bottom in spans if bottom < row), default=math.inf)
    to_a_head = min((top - _HEADING_ROWS - row for top, _ in spans if top > row), default=math.inf)
    return from_a_foot < to_a_head


def _where(cells: Collection[Address]) -> str:
    """'row 14', 'column D', 'rows 14, 27 and 40', or 'cells B20:D24'."""
    rows = sorted({row for row, _ in cells})
    columns = sorted({column for _, column in cells})
    if len(rows) == 1:
        return f"row {rows[0]}"
    are_close_together = rows[-1] - rows[0] < 2 * len(rows)
    if len(columns) == 1 and are_close_together:
        return f"column {column_letter(columns[0])}"
    if len(runs(rows)) == 1:
        return f"cells {area_text((rows[0], columns[0], rows[-1], columns[-1]))}"
    return f"rows {listed(rows, 6)}"
