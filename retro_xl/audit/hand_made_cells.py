"""Checks that a hand-made workbook's cells show their figures, and that its formulas give them."""

from collections import defaultdict
from collections.abc import Collection, Iterable

from retro_xl.audit.bureau.claims import Agreeing
from retro_xl.audit.bureau.formulas import check_calculations
from retro_xl.audit.bureau.tables import PrintedTable
from retro_xl.audit.findings import Findings, summed_up
from retro_xl.audit.page import what_prints
from retro_xl.audit.page.lines import Piece
from retro_xl.audit.page.recalculation import CellSet, Recalculation, reached
from retro_xl.errors import Place
from retro_xl.spreadsheet.formulas.engine import IS_INSTALLED, NOT_INSTALLED
from retro_xl.spreadsheet.formulas.plain_formulas import formulas_by_cell
from retro_xl.spreadsheet.read.grid import Grid
from retro_xl.spreadsheet.read.xlsx_file import XlsxFile
from retro_xl.study.headings import YEARS_SINCE


class Workbook:
    def __init__(self, file: XlsxFile) -> None:
        self.file = file
        self.grids = {sheet: file.grid(sheet, detail=True) for sheet in file.sheet_parts}

    def check_as_a_bureau_s(
        self, tables: Collection[PrintedTable], agreeing: Agreeing, findings: Findings
    ) -> None:
        pieces = [piece for table in tables for row in table.rows for piece in row.line.pieces]
        for grid, cells in self._cells_of(pieces).items():
            what_prints.check_uncovered(self.file, grid, cells, findings)
            # The titles and the headings stand above the figures, and say what they are.
            last_row = max(cells)
            with_titles = {row: grid.rows[row] for row in grid.rows if row <= last_row}
            what_prints.check_not_hidden(self.file, grid, with_titles, findings)
            what_prints.check_styles(grid, with_titles, findings)
            # A column of times is one of retro-xl's workings, and need not print.
            blocks = (table.block for table in tables if table.where.sheet == grid.sheet)
            figures = (figure for block in blocks for figure in block.figures)
            times = {
                each.piece.place.column for each in figures if each.name.startswith(YEARS_SINCE)
            }
            what_prints.check_print_area(self.file, grid, with_titles, times, findings)
        if findings.checked and (book := self._check_formulas(pieces, findings)):
            check_calculations(book, agreeing, findings)

    def check_as_an_insurer_s(self, pieces: Collection[Piece], findings: Findings) -> None:
        """Insurers routinely hide old quarters and workings, so hiding only gets a remark.

        Each figure has been worked out afresh, so a formula that is unchecked fails nothing either.
        """
        hidden = Findings()
        for grid, cells in self._cells_of(pieces).items():
            what_prints.check_uncovered(self.file, grid, cells, findings)
            what_prints.check_styles(grid, cells, findings)
            what_prints.check_not_hidden(self.file, grid, cells, hidden)
        of_formulas = Findings()
        self._check_formulas(pieces, of_formulas)
        findings.altered += of_formulas.altered
        findings.remarks += map("Read as if shown: {}".format, summed_up(hidden.altered))
        findings.remarks += map(str, summed_up(of_formulas.not_read))

    def _cells_of(self, pieces: Iterable[Piece]) -> dict[Grid, dict[int, list[int]]]:
        cells = defaultdict[Grid, dict[int, list[int]]](dict)
        for _, sheet, row, column, _ in sorted(piece.place for piece in pieces):
            cells[self.grids[sheet]].setdefault(row, []).append(column)
        return cells

    def _check_formulas(
        self, pieces: Collection[Piece], findings: Findings
    ) -> Recalculation | None:
        """Report the first failures on the way to these cells. With none, return the book."""
        if not pieces or not any(grid.formulas for grid in self.grids.values()):
            return None
        if not IS_INSTALLED:
            text = f"Its formulas were not worked out. {NOT_INSTALLED}"
            findings.unread(Place(self.file.file), text)
            return None
        book = Recalculation(self.grids, formulas_by_cell(self.file), is_chained=True)
        failures = CellSet(filter(book.fails, book.formulas))

        def failures_cited(places: set[Place]) -> set[Place]:
            return {cited for at in places for cited in failures.cited_by(book.formulas[at], at)}

        printed = {piece.place for piece in pieces if book.fails(piece.place)}
        failing = sorted(reached(printed, failures_cited))
        # Formulas that go round in a circle have no first, so any one of them is reported.
        for place in book.first_failures(failing) or failing[:1]:
            may_hide_an_unknown_function = "IFERROR(" in book.formulas[place]
            is_trusted = book.is_trusted(place) and not may_hide_an_unknown_function
            book.report(place, is_trusted, findings)
        return None if failing else book
