"""Compares a filing that this release built with its pages, cell by cell."""

import re

from retro_xl import limits
from retro_xl.audit.findings import Findings
from retro_xl.audit.ours.causes import WrongCell
from retro_xl.audit.ours.changed_inputs import ChangedInputs
from retro_xl.audit.ours.covers import check_cover
from retro_xl.audit.ours.front_and_back import check_contents, check_method
from retro_xl.audit.ours.open_filing import OpenFiling
from retro_xl.audit.ours.table_cells import CellChecker
from retro_xl.audit.ours.table_rows import MatchedTable, check_surroundings
from retro_xl.audit.page.recalculation import formulas_on
from retro_xl.audit.page.what_prints import check_print_area
from retro_xl.errors import Place
from retro_xl.spreadsheet.page.page import Page
from retro_xl.spreadsheet.read.grid import Grid, text_of
from retro_xl.spreadsheet.read.references import references_in
from retro_xl.spreadsheet.write import seal
from retro_xl.study import headings
from retro_xl.words import listed

_MOST_IN_A_ROW = 24
"""A longer row repeats one formula for each series, so its first two and its last are enough."""
_OF_WORDS_ALONE = re.compile(r'(?:"[^"]*"|[-\d.&])*')
"""A formula that only joins texts and numbers."""


class ByPages:
    def __init__(self, filing: OpenFiling, inputs: ChangedInputs, findings: Findings) -> None:
        self.filing = filing
        self.inputs = inputs
        self.findings = findings
        self.tables = list(filing.pages)
        self._covers = filing.grids_of(filing.covers)
        self._have_cells_moved = False

    def wrong_cells(self) -> list[WrongCell]:
        filing, findings = self.filing, self.findings
        matched = []
        for grid in filing.grids_of(self.tables):
            page = filing.pages[grid.sheet]
            if page.is_printed:
                self._check_print_area(page, grid)
            if page.kind == headings.CONTENTS:
                check_contents(filing, page, grid, findings)
            elif page.kind == headings.METHOD_SHEET:
                check_method(page, grid, findings)
            else:
                matched.append(MatchedTable(page, grid, findings))
        check_surroundings(matched, filing.has_shipped_template, findings)
        self._have_cells_moved = any(table.is_rearranged for table in matched)
        checker = CellChecker(filing, findings, self._have_cells_moved)
        for table in matched:
            for row in table.rows():
                checker.check_row(row)
        return checker.wrong

    def _check_print_area(self, page: Page, grid: Grid) -> None:
        end = page.first_unprinted_row
        if page.kind == headings.METHOD_SHEET:
            # Its length depends on what was read, so find where printing stops on the sheet.
            end = self.filing.method_row(headings.WARNING_SECTION) or end
        printed = range(page.top, end or limits.SHEET_ROWS)
        rows = {row: cells for row, cells in grid.rows.items() if row in printed}
        check_print_area(self.filing.file, grid, rows, page.unprinted_columns, self.findings)

    def formulas_to_work_out(self) -> dict[Place, str]:
        """That can show a fault in our own code, which making the pages again cannot."""
        formulas: dict[Place, str] = {}
        for grid in self.filing.grids_of(self.tables):
            for row, in_row in grid.formulas.items():
                columns = list(in_row)
                if len(columns) > _MOST_IN_A_ROW:
                    del columns[2:-1]
                formulas |= {grid.place(row, column): in_row[column] for column in columns}
        # On a cover, any formula that neither cites a table nor gives words is the filer's own.
        for place, formula in formulas_on(self._covers).items():
            cites_a_table = any(cited.sheet in self.tables for cited in references_in(formula))
            if cites_a_table or _OF_WORDS_ALONE.fullmatch(formula):
                formulas[place] = formula
        return {} if self._have_cells_moved else formulas

    def check_words(self, are_figures_wrong: bool) -> None:
        """Call this last, since it passes over a sheet that has other findings."""
        self._check_covers(are_figures_wrong)
        findings = self.findings
        with_findings = {problem.place.sheet for problem in findings.altered if problem.place}
        with_findings |= {wrong.place.sheet for wrong in findings.disagreements}
        for grid in self.filing.grids_of(self.filing.digests):
            if self.filing.digests[grid.sheet] == seal.sheet_digest(self.inputs.undone(grid)):
                continue
            if grid in self._covers:
                text = f"The cover '{grid.sheet}' has been edited since it was built."
                findings.remarks.append(f"{text} Its verdict and our figures in it were checked.")
            elif grid.sheet in self.tables and grid.sheet not in with_findings:
                text = "This sheet has been edited since it was built. To change it, build again."
                findings.alteration(grid.place(), text)

    def _check_covers(self, are_figures_wrong: bool) -> None:
        # What a cover's formulas take from wrong tables is only an effect.
        followers = formulas_on(self._covers) if are_figures_wrong else self.inputs.moved
        parts = [part for part in self.filing.parts if part.page is None]
        if len(parts) != len(self.filing.covers):
            sections = listed(part.section for part in parts)
            text = f"The contents should list a cover for each of {sections}."
            self.findings.alteration(self.filing.contents.place(), text)
        elif len(parts) == len(self._covers):
            for part, grid in zip(parts, self._covers, strict=True):
                check_print_area(self.filing.file, grid, grid.rows, (), self.findings)
                texts = {at: text_of(value) for at, value in grid.cells() if at not in followers}
                check_cover(part, texts, self.findings)
