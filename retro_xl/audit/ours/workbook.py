"""Goes through every sheet of a workbook that this release built."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

from retro_xl import limits
from retro_xl.audit.findings import Findings
from retro_xl.audit.ours.causes import report_wrong_cells
from retro_xl.audit.ours.changed_inputs import ChangedInputs
from retro_xl.audit.ours.charts import check_charts
from retro_xl.audit.ours.covers import check_cover, formulas_to_check
from retro_xl.audit.ours.front_and_back import (
    check_checksum,
    check_contents,
    check_method,
    covers_listed,
)
from retro_xl.audit.ours.rebuilding import rebuild, row_that_starts
from retro_xl.audit.ours.table_cells import TableChecker, WrongCell
from retro_xl.audit.page.recalculation import Recalculation, formulas_on
from retro_xl.audit.page.what_prints import check_uncovered, check_what_prints
from retro_xl.errors import Place
from retro_xl.exhibits.house_styles import HOUSE_STYLES
from retro_xl.importing.saved.saved_workbooks import SavedWorkbook
from retro_xl.spreadsheet.formulas.engine import IS_INSTALLED, NOT_INSTALLED
from retro_xl.spreadsheet.page.numbering import Part
from retro_xl.spreadsheet.page.page import Page
from retro_xl.spreadsheet.read.grid import Grid, Uncalculated
from retro_xl.spreadsheet.read.xlsx_file import XlsxFile
from retro_xl.spreadsheet.write import seal
from retro_xl.study import headings
from retro_xl.study.study import Study
from retro_xl.words import listed

_MOST_IN_A_ROW = 24
"""A longer row repeats one formula for each series, so its first two and its last are enough."""


class OwnAudit:
    def __init__(
        self, file: XlsxFile, filing: SavedWorkbook, study: Study, findings: Findings
    ) -> None:
        self.file = file
        self.filing = filing
        self.study = study
        self.findings = findings
        self.rebuilt = rebuild(study, filing, file)
        self.tables = {page.sheet: page for page in self.rebuilt.tables}
        self.contents = self._titled(headings.CONTENTS)
        self.method = self._titled(headings.METHOD_TITLE)
        self.seal = seal.read_seal(file)
        self.digests = {
            name.removeprefix(seal.OF_SHEET): digest
            for name, digest in self.seal.items()
            if name.startswith(seal.OF_SHEET)
        }
        """Not a signature: digests only add checks, where a sheet's words cannot be rebuilt."""
        # In a workbook of plain numbers nothing follows a changed rate, so that is an alteration
        # like any other.
        self.inputs = ChangedInputs(self.seal if filing.has_formulas else {})
        self.checker = TableChecker(findings, study.measure.decimals, filing.has_formulas)
        self.values: dict[str, Grid] = {}
        """The sheets that have been read, without their looks, which take much memory."""
        self.formulas: dict[Place, str] = {}
        """Those to work out. That can show a fault in our own code, which rebuilding cannot."""
        self.edited: list[Place] = []
        """The sheets that differ from their digests."""

    def run(self) -> None:
        checker, context = self.checker, self.rebuilt.context
        contents = self._check_tables()
        as_built = replace(self.study, development=self.inputs.development_as_built(context))
        have_actuals_changed = check_checksum(as_built, self.filing, self.findings)
        effects = self.inputs.effects_among(checker.wrong)
        covers = covers_listed(contents) if contents else []
        self._check_covers(covers, have_actuals_changed or len(checker.wrong) > len(effects))
        self._check_formulas(effects, have_actuals_changed)
        report_wrong_cells(checker, context, have_actuals_changed)
        self._check_surroundings(checker.surroundings)
        self._check_other_sheets(covers)
        self._report_other_edits()

    @property
    def _has_shipped_template(self) -> bool:
        return self.study.settings.template.lower() in HOUSE_STYLES

    def _titled(self, title: str) -> Page:
        return next(
            page for page in self.tables.values() if page.widths and page.titles[-1] == title
        )

    def _report_sheet(self, sheet: str, text: str) -> None:
        self.findings.alteration(Place(self.file.file, sheet), text)

    def _check_tables(self) -> Grid | None:
        """Return the sheet of contents."""
        contents = None
        first_pages = {}
        for page in self.tables.values():
            grid = self._opened(page)
            if not grid:
                continue
            first_pages[page.sheet] = grid.appearance.first_page
            self._take_inputs(page, grid)
            self._keep(grid, _sample_of_formulas(grid))
            if self._is_edited(grid):
                self.edited.append(grid.place())
            if page is self.contents:
                contents = grid
            elif page is self.method:
                check_method(page, grid, self.findings)
            else:
                self.checker.check(page, grid)
        if contents:
            check_contents(self.contents, contents, self.tables, first_pages, self.findings)
        return contents

    def _keep(self, grid: Grid, formulas: Mapping[Place, str]) -> None:
        self.values[grid.sheet] = Grid(grid.file, grid.sheet, grid.rows)
        self.formulas |= formulas

    def _opened(self, page: Page) -> Grid | None:
        """Read a table's sheet, and check everything about it except its cells' contents."""
        if page.sheet not in self.file.sheet_parts:
            self._report_sheet(page.sheet, f"This sheet is missing. It should hold {page.name}.")
            return None
        grid = self.file.grid(page.sheet, detail=True)
        rows = {row: cells for row, cells in grid.rows.items() if row >= page.top}
        every_column = range(1, limits.SHEET_COLUMNS + 1)
        unprinted = page.unprinted_columns if page.is_printed else every_column
        first_unprinted_row = page.first_unprinted_row
        if page.kind == headings.METHOD_SHEET:
            # Its length depends on what was read, so find where printing stops on the sheet.
            section_row = row_that_starts(rows, headings.WARNING_SECTION)
            first_unprinted_row = section_row or first_unprinted_row
        check_what_prints(self.file, grid, rows, self.findings, unprinted, first_unprinted_row)
        check_uncovered(self.file, grid, rows, self.findings)
        check_charts(self.file, grid, page, self.findings)
        return grid

    def _take_inputs(self, page: Page, grid: Grid) -> None:
        self.inputs.remark_on(grid, page.input_cells(), self.findings)
        if self.filing.has_formulas:
            self.inputs.remark_on_typed_rates(grid, page, self.findings)

    def _is_edited(self, grid: Grid) -> bool:
        digest = self.digests.get(grid.sheet)
        return digest is not None and digest != seal.sheet_digest(self.inputs.undone(grid))

    def _check_formulas(self, effects: list[WrongCell], have_actuals_changed: bool) -> None:
        """Work out the formulas. The ``effects`` of a changed input need only match theirs."""
        if not IS_INSTALLED:
            self.findings.remarks.append(
                f"Its formulas were compared with ours, and not worked out. {NOT_INSTALLED}"
            )
            return
        checker = self.checker
        self.formulas |= {cell.place: cell.formula for cell in effects if cell.formula}
        excused = {cell.place for cell in effects if cell.value is not Uncalculated.FORMULA}
        checker.wrong = [cell for cell in checker.wrong if cell.place not in excused]
        if have_actuals_changed or checker.rearranged:
            return
        wrong = {cell.place for cell in checker.wrong}
        formulas = {place: text for place, text in self.formulas.items() if place not in wrong}
        on_covers = {place for place in formulas if place.sheet not in self.tables}
        book = Recalculation(self.values, formulas)
        book.report_causes(wrong, excused | on_covers, self.findings)

    def _check_surroundings(self, surroundings: Mapping[str, tuple[frozenset[str], Place]]) -> None:
        """Check that the template's letterhead and closing lines are the same on every table.

        The shipped templates have none.
        """
        if not surroundings:
            return
        if self._has_shipped_template:
            usual = frozenset[str]()
            text = "This is outside the table. There should be nothing here."
        else:
            counts = Counter(words for words, _ in surroundings.values())
            [(usual, _)] = counts.most_common(1)
            text = (
                "The lines above or below the table differ from the template's, "
                "which every table should have."
            )
        for words, place in surroundings.values():
            if words != usual:
                self.findings.alteration(place, text)

    def _check_covers(self, covers: list[str], are_tables_wrong: bool) -> None:
        """Check the cover sheets, which ``covers`` names in the order of the contents."""
        parts = [part for part in self.rebuilt.parts if part.page is None]
        if len(covers) != len(parts):
            sections = listed(part.section for part in parts)
            text = f"The contents should list a cover for each of {sections}."
            self._report_sheet(headings.CONTENTS, text)
            return
        for part, sheet in zip(parts, covers, strict=True):
            if sheet in self.file.sheet_parts:
                self._check_cover(part, sheet, are_tables_wrong)
            else:
                text = f"This sheet is missing. It should be the cover of {part.section}."
                self._report_sheet(sheet, text)

    def _check_cover(self, part: Part, sheet: str, are_tables_wrong: bool) -> None:
        grid = self.file.grid(sheet, detail=True)
        check_what_prints(self.file, grid, grid.rows, self.findings)
        if self._has_shipped_template:
            check_uncovered(self.file, grid, grid.rows, self.findings)
        is_edited = self._is_edited(grid)
        self._keep(grid, formulas_to_check(grid, self.tables))
        if are_tables_wrong:
            # What the cover sheet's formulas take from the tables is then only an effect.
            grid = _without_formula_cells(grid)
        check_cover(part, grid, self.inputs, is_edited, self.findings)

    def _check_other_sheets(self, covers: list[str]) -> None:
        """Report added sheets. A sheet from the template is the filer's own, and is allowed."""
        from_template = []
        for name in self.file.every_sheet:
            if name in self.tables or name in covers:
                continue
            if name not in self.digests:
                text = "This sheet has been added. It is no part of the filing as built."
                self._report_sheet(name, text)
                continue
            from_template.append(name)
            if name in self.file.hidden:
                self._report_sheet(name, "This sheet is hidden. It should show.")
        if from_template:
            self.findings.remarks.append(
                f"Not checked, since it is the template's own: {listed(from_template)}."
            )

    def _report_other_edits(self) -> None:
        """Report edits that only the seal's digests show, since no cell was found wrong."""
        findings = self.findings
        places = [problem.place for problem in findings.altered]
        places += [disagreement.place for disagreement in findings.disagreements]
        with_findings = {place.sheet for place in places if place}
        for place in self.edited:
            if place.sheet not in with_findings:
                text = "This sheet has been edited since it was built. To change it, build again."
                findings.alteration(place, text)


def _sample_of_formulas(grid: Grid) -> dict[Place, str]:
    sample = {}
    for row, formulas in grid.formulas.items():
        cells = list(formulas.items())
        sample[row] = dict(cells if len(cells) <= _MOST_IN_A_ROW else [*cells[:2], cells[-1]])
    return formulas_on(replace(grid, formulas=sample))


def _without_formula_cells(grid: Grid) -> Grid:
    rows = dict(grid.rows)
    for row, formulas in grid.formulas.items():
        cells = rows.get(row, {})
        rows[row] = {column: value for column, value in cells.items() if column not in formulas}
    return replace(grid, rows=rows, formulas={})
