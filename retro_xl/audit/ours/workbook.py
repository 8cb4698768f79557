"""Goes through every sheet of one of retro-xl's own workbooks."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace

from retro_xl import limits
from retro_xl.audit.findings import AGREES, Findings
from retro_xl.audit.ours.as_released import (
    as_released,
    as_then_read,
    has_page,
    is_laid_out_otherwise,
    remark_on_the_release,
)
from retro_xl.audit.ours.causes import report_wrong_cells
from retro_xl.audit.ours.changed_inputs import ChangedInputs
from retro_xl.audit.ours.charts import check_charts
from retro_xl.audit.ours.covers import check_cover
from retro_xl.audit.ours.front_and_back import (
    check_contents,
    check_method,
    covers_listed,
    listed_as,
)
from retro_xl.audit.ours.own_formulas import Formula, OwnFormulas
from retro_xl.audit.ours.rebuilding import rebuild
from retro_xl.audit.ours.relaid import check_figures_of
from retro_xl.audit.ours.table_cells import TableChecker
from retro_xl.audit.ours.wording import Wording
from retro_xl.audit.page.what_prints import check_uncovered, check_what_prints
from retro_xl.errors import Place
from retro_xl.exhibits.house_styles import HOUSE_STYLES
from retro_xl.importing.saved.own_books import OwnBook
from retro_xl.spreadsheet.formulas.engine import IS_INSTALLED, NOT_INSTALLED
from retro_xl.spreadsheet.page.page import Page
from retro_xl.spreadsheet.read.grid import Grid, Uncalculated, text_of
from retro_xl.spreadsheet.read.xlsx_file import XlsxFile
from retro_xl.spreadsheet.write import seal
from retro_xl.study import headings
from retro_xl.study.study import Study
from retro_xl.version import BUILT_BY
from retro_xl.words import UNNAMED, listed


class OwnAudit:
    def __init__(self, file: XlsxFile, own_book: OwnBook, study: Study, findings: Findings) -> None:
        study = as_then_read(own_book, study)
        self.file, self.own, self.study, self.findings = file, own_book, study, findings
        self.rebuilt = rebuild(study, own_book, file)
        self.tables = {page.sheet: page for page in self.rebuilt.tables if has_page(own_book, page)}
        for page in self.tables.values():
            as_released(own_book.release, page, study)
        self.seal = seal.read_seal(file)
        self.digests = {
            name.removeprefix(seal.OF_SHEET): mark
            for name, mark in self.seal.items()
            if name.startswith(seal.OF_SHEET)
        }
        """They are no signature. They only add to what is checked, where a sheet's words cannot be
        made afresh.
        """
        names = (
            name
            for view in study.by_measure
            for actuals in view.actuals
            for name in (actuals.name, *actuals.series, view.measure.name)
        )
        self.wording = Wording(names, self._are_tables_as_built)
        # In a workbook of plain numbers nothing follows a changed rate, so that is an alteration
        # like any other.
        self.inputs = ChangedInputs(self.seal if own_book.has_formulas else {})

    def run(self) -> None:
        findings = self.findings
        contents, method = (
            self._titled(title) for title in (headings.CONTENTS, headings.METHOD_TITLE)
        )
        checker = TableChecker(
            findings,
            self.study.measure.decimals,
            self.own.has_formulas,
            self.own.release.names_an_unnamed_component,
            self.wording,
        )
        first_pages, edited, relaid = {}, [], dict[Page, Grid]()
        of_words: dict[Page, Grid] = {}
        formulas = OwnFormulas()
        for page in self.tables.values():
            if grid := self._opened(page):
                first_pages[page.sheet] = grid.appearance.first_page
                self._take_inputs(page, grid)
                formulas.take(grid)
                edited += [grid.place()] if self._is_as_built(grid) is False else []
                if page in (contents, method):
                    of_words[page] = grid
                elif is_laid_out_otherwise(self.own.release, page, self.study):
                    relaid[page] = grid
                else:
                    checker.check(page, grid)
        self.inputs.follow_through(list(relaid.values()), checker.wrong)
        are_relaid_right = [
            check_figures_of(page, grid, self.inputs.values, findings)
            for page, grid in relaid.items()
        ]
        have_actuals_changed = self.study.checksum() not in self.own.checksum
        self._check_formulas(formulas, checker)
        report_wrong_cells(checker, self.rebuilt.context, have_actuals_changed)
        self._check_surroundings(checker.surroundings)
        if have_actuals_changed:
            text = (
                "The actuals have been changed since the workbook was built: its checksum differs."
            )
            findings.alteration(
                self.own.grid.place(self.own.checksum_row, 2),
                f"{text} Set them beside the source with --actuals.",
            )
        if contents in of_words:
            for page in relaid:
                page.listed_as = listed_as(of_words[contents], page.sheet) or page.listed_as
            check_contents(
                contents, of_words[contents], self.tables, first_pages, self.wording, findings
            )
        if method in of_words:
            check_method(
                method, of_words[method], self.own.built_by == BUILT_BY, self.wording, findings
            )
        covers = self._check_covers(
            covers_listed(of_words[contents]) if contents in of_words else [],
            have_actuals_changed or bool(checker.wrong),
        )
        self._check_other_sheets(covers)
        if self.wording.has_other_words and self.own.built_by == BUILT_BY:
            findings.remarks.append(
                "Some of its words are not this retro-xl's, though they are as it was built."
            )
        if checker.wrong or not all(are_relaid_right):
            remark_on_the_release(self.own, self.study, findings)
        places = [
            *(problem.place for problem in findings.altered),
            *(disagreement.place for disagreement in findings.disagreements),
        ]
        with_findings = {where.sheet for where in places if where}
        for place in (
            edited_cell for edited_cell in edited if edited_cell.sheet not in with_findings
        ):
            findings.alteration(
                place, "This sheet has been edited since it was built. To change it, build again."
            )
        if relaid and findings.status == AGREES and not self.wording.is_as_built():
            text = (
                f"A table has been edited since {self.own.built_by} built it. "
                "Its layout is not today's"
            )
            findings.alteration(
                Place(self.file.file), f"{text}, so the cell cannot be named. Build it again."
            )

    def _take_inputs(self, page: Page, grid: Grid) -> None:
        """On a page that was laid out otherwise, the seal alone says which cells are inputs."""
        is_relaid = is_laid_out_otherwise(self.own.release, page, self.study)
        self.inputs.remark_on(grid, None if is_relaid else page.input_cells(), self.findings)
        if self.own.has_formulas and self.own.release.lets_a_rate_be_typed_over:
            self.inputs.remark_on_typed_rates(grid, page, self.findings)

    def _check_formulas(self, formulas: OwnFormulas, checker: TableChecker) -> None:
        """What follows from a changed input is right if its formula gives it."""
        effects = self.inputs.effects_among(checker.wrong)
        formulas.add(
            Formula(cell.place, cell.formula, cell.value) for cell in effects if cell.formula
        )
        if not IS_INSTALLED:
            self.findings.remarks.append(
                f"Its formulas were compared with ours, and not worked out. {NOT_INSTALLED}"
            )
            return
        excused = {cell.place for cell in effects if cell.value is not Uncalculated.FORMULA}
        checker.wrong = [cell for cell in checker.wrong if cell.place not in excused]
        # Where a cell is wrong, the formulas that cite it fail too. The cell is the finding.
        if checker.wrong or checker.rearranged:
            return
        for formula, result in formulas.not_giving_their_values():
            if result is not None:
                text = (
                    f"This formula gives {text_of(result)}, and not the {text_of(formula.stored)} "
                    "that it shows."
                )
                self.findings.alteration(
                    formula.place, text, "formulas that do not give what they show"
                )
            elif formula.place in excused:
                self.findings.unread(
                    formula.place,
                    "This follows from a changed input, and cannot be evaluated here.",
                )

    def _titled(self, title: str) -> Page:
        return next(
            page for page in self.tables.values() if page.widths and page.titles[-1] == title
        )

    def _is_as_built(self, grid: Grid) -> bool | None:
        return (
            self.digests[grid.sheet] == seal.sheet_digest(self.inputs.undone(grid))
            if grid.sheet in self.digests
            else None
        )

    def _are_tables_as_built(self) -> bool:
        """A sheet with a digest of its own, such as a cover, may have been edited since."""
        others = (name for name in self.file.sheet_parts if name not in self.digests)
        digests = {
            name: seal.sheet_digest(self.inputs.undone(self.file.grid(name, detail=True)))
            for name in others
        }
        return self.seal.get(seal.CELLS) == seal.whole_digest(digests | self.digests)

    def _opened(self, page: Page) -> Grid | None:
        """A table's sheet, with all checked that is not in its cells."""
        if page.sheet not in self.file.sheet_parts:
            self.findings.alteration(
                Place(self.file.file, page.sheet),
                f"This sheet is missing. It should hold {page.name}.",
            )
            return None
        grid = self.file.grid(page.sheet, detail=True)
        cells = {row: in_row for row, in_row in grid.rows.items() if row >= page.top}
        unprinted = (
            page.unprinted_columns if page.is_printed else range(1, limits.SHEET_COLUMNS + 1)
        )
        first_unprinted_row = page.first_unprinted_row
        if page.kind == headings.METHOD_SHEET:
            # Its length hangs on the warnings of the build, so it says itself where its unprinted
            # rows start.
            rows = (
                row
                for row, in_row in cells.items()
                if in_row.get(1) == headings.OTHER_SETTINGS_SECTION
            )
            first_unprinted_row = next(rows, first_unprinted_row)
        elif page.kind == headings.CONTENTS and self.own.release.is_earlier:
            # It may list fewer pages than today's. A gap stands before the list of workings.
            rows = (row - 1 for row, in_row in cells.items() if in_row.get(1) == "Workings")
            first_unprinted_row = next(rows, first_unprinted_row)
        check_what_prints(self.file, grid, cells, self.findings, unprinted, first_unprinted_row)
        check_uncovered(self.file, grid, cells, self.findings)
        is_relaid = is_laid_out_otherwise(self.own.release, page, self.study)
        check_charts(self.file, grid, page, self.wording, self.findings, is_relaid)
        return grid

    def _check_surroundings(self, surroundings: Mapping[str, tuple[frozenset[str], Place]]) -> None:
        """A template's letterhead and closing lines are the same on every table.

        The shipped templates have none.
        """
        usual = next(
            (
                words
                for words, _ in Counter(words for words, _ in surroundings.values()).most_common(1)
            ),
            None,
        )
        for words, place in surroundings.values():
            if words != (frozenset() if self._has_shipped_template else usual):
                text = (
                    "The lines above or below the table differ from the template's, which every "
                    "table should have."
                )
                self.findings.alteration(
                    place,
                    "This is outside the table. There should be nothing here."
                    if self._has_shipped_template
                    else text,
                )

    @property
    def _has_shipped_template(self) -> bool:
        return self.study.settings.template.lower() in HOUSE_STYLES

    def _check_covers(self, sheets: list[str], are_tables_wrong: bool) -> list[str]:
        """The contents say which sheets the covers are, in their order."""
        parts = [part for part in self.rebuilt.parts if part.page is None]
        if len(sheets) != len(parts):
            text = (
                "The contents should list a cover for each of "
                f"{listed(part.section for part in parts)}."
            )
            self.findings.alteration(Place(self.file.file, headings.CONTENTS), text)
            return sheets
        for part, sheet in zip(parts, sheets, strict=True):
            if sheet not in self.file.sheet_parts:
                self.findings.alteration(
                    Place(self.file.file, sheet),
                    f"This sheet is missing. It should be the cover of {part.section}.",
                )
                continue
            grid = self.file.grid(sheet, detail=True)
            check_what_prints(self.file, grid, grid.rows, self.findings)
            if self._has_shipped_template:
                check_uncovered(self.file, grid, grid.rows, self.findings)
            is_as_built = self._is_as_built(grid)
            if self.own.release.names_an_unnamed_component and self.study.is_unnamed:
                part = part._replace(
                    fields={**part.fields, **dict.fromkeys(("component", "components"), UNNAMED)}
                )
            if are_tables_wrong:
                # What the cover's formulas take from the tables is then an effect, and no finding
                # of its own.
                for row, formulas in grid.formulas.items():
                    grid.rows[row] = {
                        c: value for c, value in grid.rows.get(row, {}).items() if c not in formulas
                    }
                grid = replace(grid, formulas={})
            check_cover(part, grid, self.tables, self.inputs, is_as_built, self.findings)
        return sheets

    def _check_other_sheets(self, covers: list[str]) -> None:
        """One that the template brought is the filer's own.

        The first release kept no list of those.
        """
        others = [
            name for name in self.file.every_sheet if name not in self.tables and name not in covers
        ]
        from_template = [
            name
            for name in others
            if name in self.digests or not (self.digests or self._has_shipped_template)
        ]
        for name in others:
            if name not in from_template:
                self.findings.alteration(
                    Place(self.file.file, name),
                    "This sheet has been added. It is no part of the filing as built.",
                )
            elif name in self.file.hidden:
                self.findings.alteration(
                    Place(self.file.file, name), "This sheet is hidden. It should show."
                )
        if from_template:
            self.findings.remarks.append(
                f"Not checked, since it is the template's own: {listed(from_template)}."
            )
